"""Homogenization: energy and derivatives, mixed control, boundaries, tiling, sweeps, and the two linear solvers."""
import numpy as np
import pytest
from conftest import read_table

F = np.array([[1.04, 0.05, 0.0], [-0.01, 1.01, 0.02], [0.03, 0.0, 0.995]])
ENTRIES = [f"{i}{j}" for i in "123" for j in "123"]
SIZE = [2, 2.4, 1.8]
VOLUME = np.prod(SIZE)


def cell(homogenization, steps=1, **lattice):
    return {
        "material": {"model": "neo_hooke", "young": 100, "poisson": 0.3},
        "lattice": {"cell": "sc_bcc", "size": SIZE, "section": {"shape": "circle", "radius": 0.15}} | lattice,
        "homogenization": homogenization,
        "steps": {"count": steps},
        "output": {"fields": "none"},
    }


def matrix(row, name):
    return np.array([row[name + entry] for entry in ENTRIES]).reshape(3, 3)


def cauchy(row):
    return matrix(row, "P") @ matrix(row, "F").T / np.linalg.det(matrix(row, "F"))


def near(expected, tolerance):
    return pytest.approx(np.array(expected), abs=tolerance * np.abs(expected).max())


def stiffness(result):
    return np.array(result.summary["stiffness"])


@pytest.mark.parametrize("boundary", ["periodic", "affine"])
def test_energy_is_the_work_of_the_average_stress(run, boundary):
    history = run(cell({"F": F.tolist(), "boundary": boundary}, steps=8)).history
    power = [0] + [np.sum(matrix(row, "P") * (F - np.eye(3))) for row in history]
    simpson = np.dot(power, [1, 4, 2, 4, 2, 4, 2, 4, 1]) / (3 * 8)
    assert history[-1]["energy"] == pytest.approx(VOLUME * simpson, rel=1e-6)
    assert cauchy(history[-1]) == near(cauchy(history[-1]).T, 1e-7)


@pytest.mark.parametrize("joints", ["solid", "point"])
def test_tangent_is_the_derivative_of_the_stress(run, joints):
    step = 1e-5
    moves = [F + sign * step * entry.reshape(3, 3) for entry in np.eye(9) for sign in (1, -1)]
    path = [{"F": gradient.tolist()} for gradient in [F, *moves]]
    center, *moved = run(cell({"path": path, "tangent": True}, joints=joints)).history
    slopes = [(matrix(ahead, "P") - matrix(behind, "P")).ravel() / (2 * step)
              for ahead, behind in zip(moved[::2], moved[1::2])]
    tangent = np.array([[center[f"A{p}{f}"] for p in ENTRIES] for f in ENTRIES])
    assert tangent == near(slopes, 1e-6)


def test_small_uniaxial_stress_gives_the_moduli(run):
    strain = 1e-6
    result = run(cell({"uniaxial": {"axis": "x", "stretch": 1 + strain}, "stiffness": True}))
    compliance = np.linalg.inv(stiffness(result))
    assert result.last["P11"] / strain == pytest.approx(1 / compliance[0, 0], rel=1e-4)
    assert result.last["P11"] / strain == pytest.approx(result.summary["moduli"]["E1"], rel=1e-4)
    assert np.diag(matrix(result.last, "F")) - 1 == near(compliance[0, :3] * result.last["P11"], 1e-4)


def test_small_pressure_gives_the_bulk_modulus(run):
    pressure = 1e-6
    result = run(cell({"pressure": pressure, "stiffness": True}))
    bulk = pressure / (1 - np.linalg.det(matrix(result.last, "F")))
    assert bulk == pytest.approx(1 / np.linalg.inv(stiffness(result))[:3, :3].sum(), rel=1e-4)
    assert bulk == pytest.approx(result.summary["moduli"]["bulk"], rel=1e-4)


@pytest.mark.parametrize("measure", ["P", "cauchy"])
def test_held_stresses_are_met_at_finite_strain(run, measure):
    load = {"F": [[1.05, 0.03, "free"], [0, "free", 0], [0, 0, "free"]],
            measure: [[0, 0, 0.04], [0, 0.2, 0], [0, 0, 0.1]]}
    last = run(cell(load, steps=2), ranks=2).last
    stress = matrix(last, "P") if measure == "P" else cauchy(last)
    assert [stress[0, 2], stress[1, 1], stress[2, 2]] == pytest.approx([0.04, 0.2, 0.1], rel=1e-6)
    assert (last["F11"], last["F12"], last["F21"]) == pytest.approx((1.05, 0.03, 0))
    prescribed = run(cell({"F": matrix(last, "F").tolist()})).last
    assert matrix(prescribed, "P") == near(matrix(last, "P"), 1e-6)


def test_finite_pressure_is_a_cauchy_stress(run):
    last = run(cell({"pressure": 0.1})).last
    assert np.linalg.det(matrix(last, "F")) < 0.98
    assert cauchy(last) == near(-0.1 * np.eye(3), 1e-6)


@pytest.mark.parametrize("legs", [
    [{"F": F.tolist()}, {"F": np.eye(3).tolist()}],
    [{"uniaxial": {"axis": "y", "stress": stress}} for stress in (0.2, 0)],
], ids=["strain", "stress"])
def test_unloading_retraces_the_path(run, legs):
    up, top, down, rest = run(cell({"path": legs}, steps=2)).history
    assert matrix(down, "P") == near(matrix(up, "P"), 1e-6)
    assert matrix(down, "F") == near(matrix(up, "F"), 1e-8)
    assert matrix(rest, "F") == near(np.eye(3), 1e-9)
    assert np.abs(matrix(rest, "P")).max() < 1e-8 * np.abs(matrix(top, "P")).max()
    assert abs(rest["energy"]) < 1e-14 * top["energy"]


def test_affine_boundaries_converge_to_periodic_ones_from_above(run):
    def measure(boundary, repeat):
        return stiffness(run(cell({"stiffness": True, "boundary": boundary}, cell="sc", repeat=[repeat] * 3)))

    periodic = measure("periodic", 1)
    excess = [measure("affine", repeat) - periodic for repeat in (2, 4, 8)]
    for difference in excess:
        assert np.linalg.eigvalsh(difference).min() > -1e-8 * periodic.max()
    # The boundary layer's share of the volume halves with each doubling.
    shear = [np.trace(difference[3:, 3:]) for difference in excess]
    assert shear[0] > shear[1] and shear[1] / shear[2] == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("joints", ["solid", "point"])
def test_tiling_changes_nothing(run, joints):
    load = {"F": F.tolist(), "stiffness": True}
    one, tiled = run(cell(load, joints=joints)), run(cell(load, joints=joints, repeat=[2, 1, 3]), ranks=2)
    assert stiffness(tiled) == near(stiffness(one), 1e-8)
    assert matrix(tiled.last, "P") == near(matrix(one.last, "P"), 1e-7)
    assert tiled.last["energy"] == pytest.approx(6 * one.last["energy"], rel=1e-8)
    assert tiled.summary["relative_density"] == pytest.approx(one.summary["relative_density"], rel=1e-12)


def test_sweep_equals_single_runs(run):
    case = cell({"uniaxial": {"axis": "x", "stretch": 1.01}, "stiffness": True}, joints="point")
    keys = {"lattice.cell": ["bcc", "octet"], "homogenization.uniaxial.stretch": [1.01, 1.02]}
    tables = [read_table(run(case | {"sweep": keys}, ranks=ranks).folder / "sweep.csv") for ranks in (1, 3)]
    assert [[row[key] for key in keys] for row in tables[0]] == [[a, b] for a in ("bcc", "octet") for b in (1.01, 1.02)]
    for rows in zip(*tables, strict=True):
        single = run(case, "-set", ",".join(f"{key}={rows[0][key]}" for key in keys))
        for row in rows:
            assert matrix(row, "P") == near(matrix(single.last, "P"), 1e-8)
            assert matrix(row, "F") == near(matrix(single.last, "F"), 1e-10)
            assert row["E1"] == pytest.approx(single.summary["moduli"]["E1"], rel=1e-8)


def cubic(size, elements, section_elements=1, repeat=1):
    """The lattice of Shafqat, Weeger and Xu: square struts on the faces of unit cubes."""
    return {
        "material": {"model": "svk", "young": 80, "poisson": 0.22},
        "element": {"degree": 2, "section_elements": section_elements},
        "lattice": {"cell": "sc", "size": size, "repeat": [repeat] * 3, "joints": "cube", "elements": elements,
                    "section": {"shape": "rectangle", "width": 1, "height": 1}},
        "steps": {"count": 5},
        "output": {"fields": "none"},
    }


# P11, P12, P21 and P22 from an independent NumPy implementation of the element.
@pytest.mark.parametrize("case, expected", [
    (cubic(41, 16), [2.25489e-05, 2.68004e-05, 2.3002e-06, 0.000245002]),
    (cubic(21, 8, 2), [8.87781e-05, 0.000124727, 2.83064e-05, 0.00096421]),
    (cubic(11, 8, 2), [0.00038743, 0.000727712, 0.00036277, 0.00364942]),
], ids=["20", "10", "5"])
def test_sheared_cubic_cell(run, case, expected):
    last = run(case | {"homogenization": {"F": [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]]}}).last
    for name, value, tolerance in zip(("P11", "P12", "P21", "P22"), expected, (0.04, 0.015, 0.03, 0.015)):
        assert last[name] == pytest.approx(value, rel=tolerance)


BLOCK = cubic(21, 8, repeat=2) | {
    "supports": [{"at": "ymin", "displacement": [0, 0, 0]}, {"at": "ymax", "displacement": [4.2, 0, 0]}],
    "probes": {"top": "ymax"},
}


def test_sheared_block_against_calculix(run):
    """The expected forces are those of a resolved model of C3D8I bricks."""
    last = run(BLOCK).last
    assert (last["top.fx"], last["top.fy"]) == pytest.approx((0.262078, 1.80481), rel=0.01)


SOLVER_CASES = {
    "block": BLOCK,
    "mixed": cell({"uniaxial": {"axis": "x", "stretch": 1.02}, "stiffness": True}, repeat=[2, 2, 1]),
}


@pytest.fixture(scope="module")
def direct(module_run):
    return {name: module_run(case, "-pc_type", "cholesky") for name, case in SOLVER_CASES.items()}


@pytest.mark.parametrize("name, ranks", [("block", 1), ("mixed", 1), ("mixed", 2), ("block", 3), ("mixed", 4)])
def test_two_level_solver_equals_the_direct_one(run, direct, name, ranks):
    result, expected = run(SOLVER_CASES[name], "-pc_type", "twolevel", ranks=ranks), direct[name]
    assert result.summary["solver"]["krylov_iterations"] > 2 * result.summary["solver"]["linear_solves"]
    for key in ("energy", "top.fx", "top.fy") if name == "block" else ("energy", "P11", "F22", "F33"):
        assert result.column(key) == pytest.approx(expected.column(key), rel=1e-6)
    if name == "mixed":
        assert stiffness(result) == near(stiffness(expected), 1e-7)
