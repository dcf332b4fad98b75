"""Lattice geometry, seen through the effective stiffness."""
import itertools
import math

import numpy as np
import pytest

POISSON = 0.3
VOIGT = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
IMPERFECTIONS = {"seed": 7, "node_shift": 0.02, "waviness": 0.01, "radius_scatter": 0.1, "missing": 0.1}


def homogenize(run, ranks=1, **lattice):
    case = {"material": {"model": "svk", "young": 1, "poisson": POISSON}, "lattice": {"size": 1, **lattice},
            "homogenization": {"stiffness": True}, "output": {"fields": "none"}}
    return run(case, ranks=ranks).summary


def stiffness(run, **lattice):
    return np.array(homogenize(run, **lattice)["stiffness"])


def circle(radius):
    return {"shape": "circle", "radius": radius}


def assert_same(actual, expected, tolerance):
    """Compares energies under every strain, so that a soft mode counts as much as a stiff one."""
    assert np.linalg.eigvals(np.linalg.solve(expected, actual)) == pytest.approx(np.ones(6), abs=tolerance)


def rotate(voigt, rotation):
    tensor = np.zeros((3, 3, 3, 3))
    for (a, (i, j)), (b, (k, m)) in itertools.product(enumerate(VOIGT), repeat=2):
        tensor[i, j, k, m] = tensor[j, i, k, m] = tensor[i, j, m, k] = tensor[j, i, m, k] = voigt[a, b]
    tensor = np.einsum("ai,bj,ck,dl,ijkl->abcd", rotation, rotation, rotation, rotation, tensor)
    return np.array([[tensor[row + column] for column in VOIGT] for row in VOIGT])


def bcc_graph(shift=(0, 0, 0), rotation=np.eye(3)):
    """What the unit cube shows of a BCC lattice with a node at `shift`: its struts are cut at the faces."""
    nodes = []
    for centre in itertools.product((-1, 0, 1), repeat=3):
        for step in map(np.array, itertools.product((-0.5, 0.5), repeat=3)):
            start = np.add(centre, shift) + 0.5
            crossings = np.sort([-start / step, (1 - start) / step], axis=0)
            first, last = max(0, *crossings[0]), min(1, *crossings[1])
            if last > first + 1e-9:
                nodes += [start + first * step, start + last * step]
    return {"vectors": rotation.T.tolist(), "nodes": (np.array(nodes) @ rotation.T).tolist(),
            "struts": [[n, n + 1] for n in range(0, len(nodes), 2)]}


@pytest.mark.parametrize("joints", ["point", "solid"])
@pytest.mark.parametrize("cell, modulus, share", [("octet", "E", 1 / 9), ("bcc", "C44", 1 / 9), ("sc", "E", 1 / 3)])
def test_slender_limits(run, cell, modulus, share, joints):
    summary = homogenize(run, cell=cell, section=circle(0.0005), joints=joints)
    matrix = np.array(summary["stiffness"])
    value = matrix[3, 3] if modulus == "C44" else 1 / np.linalg.inv(matrix)[0, 0]
    assert value == pytest.approx(share * summary["relative_density"], rel=0.005)


@pytest.mark.parametrize("section, inertia", [
    (circle(0.004), math.pi * 0.004**4 / 4),
    ({"shape": "tube", "radius": 0.004, "thickness": 0.001}, math.pi * (0.004**4 - 0.003**4) / 4),
    ({"shape": "rectangle", "width": 0.008, "height": 0.004}, 0.004 * 0.008**3 / 12),
    ({"shape": "ellipse", "width": 0.008, "height": 0.004}, math.pi * 0.002 * 0.004**3 / 4),
])
def test_simple_cubic_shears_by_bending_across_the_width(run, section, inertia):
    """G12 = 6 E I / L^4. The struts along x and y have their height along z."""
    assert stiffness(run, cell="sc", section=section, joints="point")[5, 5] == pytest.approx(6 * inertia, rel=0.005)


def test_waisted_struts_act_as_springs_in_series(run):
    along = (np.arange(1000) + 0.5) / 1000
    area = math.pi * (0.002 * (1 - 0.3 * 4 * along * (1 - along)))**2
    matrix = stiffness(run, cell="sc", section=circle(0.002), taper=0.7, joints="point")
    assert matrix[0, 0] == pytest.approx(1 / np.mean(1 / area), rel=0.005)


@pytest.mark.parametrize("angle", [60, 110])
def test_reentrant_cell_is_auxetic_below_a_right_angle(run, angle):
    """Slender ribs turn without stretching, which gives a Poisson ratio of -cot(angle)."""
    compliance = np.linalg.inv(stiffness(run, cell="reentrant", angle=angle, section=circle(0.003), joints="point"))
    assert compliance[0, 2] / compliance[2, 2] == pytest.approx(1 / math.tan(math.radians(angle)), rel=0.005)


@pytest.fixture(scope="module", params=["point", "solid"])
def bcc(request, module_run):
    lattice = {"section": circle(0.06), "joints": request.param}
    return lattice, stiffness(module_run, cell="bcc", **lattice)


def test_shifting_the_origin_changes_nothing(run, bcc):
    lattice, expected = bcc
    assert_same(stiffness(run, cell=bcc_graph(shift=(0.13, 0.29, 0.41)), **lattice), expected, 1e-6)


def test_tiling_changes_nothing(run, bcc):
    lattice, expected = bcc
    assert_same(stiffness(run, cell="bcc", repeat=[2, 1, 3], ranks=2, **lattice), expected, 1e-6)


def test_rotating_the_cell_rotates_the_stiffness(run, bcc):
    lattice, expected = bcc
    rotation = np.linalg.qr(np.array([[2.0, 1, -1], [0.3, 1, 2], [1, -2, 0.5]]))[0]
    rotation *= np.linalg.det(rotation)
    assert_same(stiffness(run, cell=bcc_graph(rotation=rotation), **lattice), rotate(expected, rotation), 1e-6)


def test_the_primitive_cell_changes_nothing(run, bcc):
    lattice, expected = bcc
    vectors = [[-0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0.5, 0.5, -0.5]]
    cell = {"vectors": vectors, "nodes": [[0, 0, 0], *vectors, [0.5, 0.5, 0.5]],
            "struts": [[0, n] for n in range(1, 5)]}
    assert_same(stiffness(run, cell=cell, **lattice), expected, 1e-6)


@pytest.mark.parametrize("joints", ["point", "solid"])
def test_imperfections_depend_on_the_seed_and_not_on_the_ranks(run, joints):
    lattice = {"cell": "bcc", "repeat": [2, 2, 1], "section": circle(0.04), "joints": joints}
    serial = stiffness(run, imperfections=IMPERFECTIONS, **lattice)
    assert_same(stiffness(run, imperfections=IMPERFECTIONS, ranks=2, **lattice), serial, 1e-6)
    assert not np.allclose(stiffness(run, imperfections={**IMPERFECTIONS, "seed": 8}, **lattice), serial, 1e-2, 0)


def test_the_log_names_repairs_and_fallbacks(run):
    cell = bcc_graph()
    cell["struts"].append(cell["struts"][2])
    case = {"material": {"model": "svk", "young": 1, "poisson": POISSON}, "homogenization": {"stiffness": True},
            "lattice": {"cell": cell, "section": circle(0.32), "taper": 0.99}}
    log = run(case, "-check").stdout
    assert "doubled strut" in log and "strut 8" in log
    assert "point joint stands in" in log
