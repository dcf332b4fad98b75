"""NURBS solids from files and from the case, against closed forms and the built-in beams."""
import math
import random

import h5py
import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import BSpline

YOUNG = 1000.0
LINEAR, QUADRATIC = [0, 0, 1, 1], [0, 0, 0, 1, 1, 1]


def ring(radii, heights, quadrants):
    """Part of a tube about z: u is radial, v goes round through these consecutive quadrants, and w runs along z."""
    steps = range(2 * quadrants[0], 2 * quadrants[-1] + 3)
    net = [(radius, step, z) for z in heights for step in steps for radius in radii]
    weights = [math.sqrt(0.5) ** (step % 2) for _, step, _ in net]
    points = [[radius / weight * math.cos(step * math.pi / 4), radius / weight * math.sin(step * math.pi / 4), z]
              for (radius, step, z), weight in zip(net, weights)]
    around = [0, *sorted(2 * list(range(len(quadrants) + 1))), len(quadrants)]
    return {"degrees": [1, 2, 1], "knots": [LINEAR, around, LINEAR], "points": points, "weights": weights}


def words(numbers):
    return " ".join(f"{number:.15g}" for number in numbers)


def gismo(patches):
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n<xml>\n<MultiPatch parDim="3" id="0">' \
           f'<patches type="id_range">1 {len(patches)}</patches></MultiPatch>\n'
    for number, patch in enumerate(patches, 1):
        bases = [f'<Basis type="BSplineBasis" index="{d}"><KnotVector degree="{patch["degrees"][d]}">'
                 f'{words(patch["knots"][d])}</KnotVector></Basis>\n' for d in (2, 0, 1)]
        text += (f'<Geometry type="TensorNurbs3" id="{number}"><Basis type="TensorNurbsBasis3">\n'
                 f'<Basis type="TensorBSplineBasis3">{"".join(bases)}</Basis>\n'
                 f'<weights>{words(patch["weights"])}</weights></Basis>\n'
                 f'<coefs geoDim="3">{words(sum(patch["points"], []))}</coefs></Geometry>\n')
    return text + "</xml>\n"


def geopdes(patches, header="# nurbs mesh v.2.1\n3 3 {} 0 1"):
    lines = [header.format(len(patches))]
    for number, patch in enumerate(patches, 1):
        counts = [len(knots) - degree - 1 for knots, degree in zip(patch["knots"], patch["degrees"])]
        lines += [f"PATCH {number}", words(patch["degrees"]), words(counts), *map(words, patch["knots"])]
        lines += [words(p[x] * weight for p, weight in zip(patch["points"], patch["weights"])) for x in range(3)]
        lines.append(words(patch["weights"]))
    return "\n".join([*lines, "SUBDOMAIN 1", "1", ""])


def clamped(shape, loads):
    return {
        "material": {"model": "svk", "young": YOUNG, "poisson": 0},
        "beams": [{"name": "part", "elements": 4, **shape}],
        "supports": [{"at": "part.start", "displacement": [0, 0, 0]}],
        "loads": loads,
        "steps": {"count": 1},
        "probes": {"tip": "part.end", "root": "part.start"},
        "output": {"fields": "none"},
    }


def tip(result):
    return [result.last[f"tip.u{axis}"] for axis in "xyz"]


ELBOW = [ring([19.5, 20.5], [0, 1], [quadrant]) for quadrant in (0, 1)]
LIFT = [{"at": "part.end", "force": [0, 0, 0.02]}]


@pytest.fixture(scope="module")
def built_in_elbow(module_run):
    arc = {"start": [20, 0, 0.5], "center": [0, 0, 0.5], "axis": [0, 0, 1], "angle": 180}
    section = {"shape": "rectangle", "width": 1, "height": 1}
    return tip(module_run(clamped({"arc": arc, "section": section}, LIFT)))


@pytest.mark.parametrize("content", [
    gismo(ELBOW).encode(),
    gismo(ELBOW).encode("utf-16"),
    geopdes(ELBOW).encode(),
    geopdes(ELBOW, "# v.0.7\n3 {} 0 1").replace("\n", "\r\n\r\n").replace("20.5", "2.05D+1").encode("utf-8-sig"),
], ids=["gismo", "gismo-utf16", "geopdes", "geopdes-old-windows"])
def test_patches_from_a_file_equal_the_built_in_arc(run, tmp_path, built_in_elbow, content):
    (tmp_path / "elbow.dat").write_bytes(content)
    assert tip(run(clamped({"solid": {"file": "elbow.dat"}}, LIFT))) == approx(built_in_elbow, rel=1e-7)


def test_patches_in_the_case_do_too_on_two_ranks(run, built_in_elbow):
    case = clamped({"solid": {"patches": ELBOW, "axis": "v"}}, [{**LIFT[0], "at": "part.vmax"}])
    case["probes"]["middle"] = "part@0.5"
    assert tip(run(case, ranks=2)) == approx(built_in_elbow, rel=1e-7)


TUBE = ring([0.5, 1], [0, 100], range(4))
TUBE_RIGIDITY = YOUNG * math.pi / 4 * (1 - 0.5**4)


def test_a_tube_is_joined_along_its_seam(run):
    """Slit, it would twist under a force through its centre, and be softer one way than the other."""
    force = 1e-8
    result = run(clamped({"solid": TUBE}, [{"at": "part.end", "force": [force, force, 0]}]))
    assert result.last["tip.ux"] == approx(force * 100**3 / (3 * TUBE_RIGIDITY), rel=2e-3)
    assert result.last["tip.uy"] == approx(result.last["tip.ux"], rel=1e-6)
    assert "rectangular" not in result.stdout


def test_a_moment_on_a_tube_is_pure_bending(run):
    result = run(clamped({"solid": ring([0.5, 1], [0, 2], range(4)) | {"axis": "w"}},
                         [{"at": "part.end", "moment": [0, 1e-4, 0]}]))
    assert result.last["tip.ux"] == approx(1e-4 * 2**2 / (2 * TUBE_RIGIDITY), rel=1e-4)
    assert result.last["root.fz"] == approx(0, abs=1e-10)


def test_a_force_is_spread_over_the_true_section(run):
    """The middle of a sector's parameters is not its centroid; a force there would bend the bar."""
    result = run(clamped({"solid": ring([1, 2], [0, 50], [0])}, [{"at": "part.end", "force": [0, 0, 1e-4]}]))
    stretch = 1e-4 * 50 / (YOUNG * 0.75 * math.pi)
    assert tip(result) == approx([0, 0, stretch], abs=1e-4 * stretch)


def test_the_support_bears_the_weight_of_the_volume(run):
    result = run(clamped({"solid": ring([1, 2], [0, 1], [0])}, [{"body_force": [0, 0, -1e-3]}]))
    assert result.last["root.fz"] == approx(1e-3 * 0.75 * math.pi, rel=1e-6)


def test_skewed_sections_are_reported_and_cured_by_their_degree(run):
    points = [[x + y, y, z] for x in (0, 100) for z in (0, 1) for y in (0, 1)]
    case = clamped({"solid": {"degrees": [1, 1, 1], "knots": [LINEAR] * 3, "points": points}},
                   [{"at": "part.end", "force": [0, 1e-8, 0]}])
    assert "skewed by 45 degrees" in run(case, "-check").stdout
    cured = run(case, "-set", "element.section_degree=2,beams.0.elements=16")
    assert cured.last["tip.uy"] == approx(1e-8 * 100**3 / (3 * YOUNG / 12), rel=0.02)


def rational_basis(knots, weights, degree, parameter):
    values = BSpline(knots, np.diag(weights), degree)(parameter)
    return values / values.sum()


def section_line(group, row, degree, x):
    count, knot, weight, closed = group["section_lines"][row]
    knots = group["section_knots"][knot:knot + count + degree + 1]
    basis = rational_basis(knots, group["section_weights"][weight:weight + count], degree, (x + 1) / 2)
    linear = sum((2 * knots[i + 1:i + 1 + degree].mean() - 1) * basis[i] for i in range(count))
    return [1, *([] if closed else [linear]), *basis[1:-1]]


@pytest.mark.parametrize("quadrants", [range(1), range(4)], ids=["open", "closed"])
def test_the_stored_spline_gives_a_stretched_tube_anywhere(run, quadrants):
    """Follows doc/results.md."""
    case = clamped({"solid": ring([1, 2], [0, 50], quadrants)}, []) | {"output": {"fields": "last"}}
    case["supports"].append({"at": "part.end", "displacement": [0, 0, 0.5]})
    with h5py.File(max(run(case).folder.glob("fields*.hdf"))) as file:
        group = {name: array[()] for name, array in file["Spline"].items()}
    degree, stations, _, _, _, across, _, functions, _ = group["kinds"][0]
    f, g = section_line(group, 0, across, 0.3), section_line(group, 1, across, -0.6)
    pairs = [pair for n in range(9) for pair in [*((n, j) for j in range(n)), *((i, n) for i in range(n + 1))]]
    phi = group["mixing"].reshape(functions, -1) @ [f[i] * g[j] for i, j in pairs if i < len(f) and j < len(g)]
    values = np.outer(rational_basis(group["knots"], group["weights"], degree, 0.7), phi).ravel()
    x, y, z = values @ group["reference"]
    assert (math.hypot(x, y), z) == approx((1.65, 35))
    assert values @ group["displacement"] == approx([0, 0, 0.35], abs=1e-8)


WARPED = {**ELBOW[0], "weights": [*ELBOW[0]["weights"][:-1], 1.5]}


@pytest.mark.parametrize("text, place, cause", [
    (gismo([WARPED]), "part.end", "part.dat:4: weight 12"),
    (gismo([ELBOW[0], ring([20.5, 21.5], [0, 0.5], [0])]), "part.patch1.vmax", "patch 2 does not continue"),
    (gismo(ELBOW), "part.umax", "is not an end of its axis"),
    (gismo(ELBOW).replace("TensorNurbs3", "TensorNurbs2"), "part.end", "TensorNurbs2"),
    (gismo(ELBOW).replace("<xml>", '<!DOCTYPE xml [<!ENTITY a "1">]><xml>'), "part.end", "DOCTYPE"),
    (gismo(ELBOW)[:-9], "part.end", "not valid XML"),
    (geopdes(ELBOW, "3 3 1 0 1"), "part.end", "more here than"),
    (geopdes(ELBOW, "2 3 2 0 1"), "part.end", "2 parametric directions"),
    (geopdes(ELBOW).replace("0 0 0 1 1 1\n", "0 0 0 1 1\n", 1), "part.end", "part.dat:8: the knots"),
    (geopdes(ELBOW).replace("0 0 1 1\n", "0 1 1 3\n", 1), "part.end", "repeated too often"),
], ids=lambda value: value if len(value) < 40 else "file")
def test_what_cannot_be_read_or_be_a_strut_is_refused(run, tmp_path, text, place, cause):
    (tmp_path / "part.dat").write_text(text)
    case = clamped({"solid": {"file": "part.dat", "model": "strut"}}, []) | {"probes": {}}
    case["supports"][0]["at"] = place
    result = run(case, status=2)
    assert cause in result.stderr


def test_a_hinge_that_would_miss_the_centroid_is_refused(run):
    case = clamped({"solid": ring([1, 2], [0, 50], [0])}, LIFT)
    case["supports"].append({"at": "part.end", "displacement": [0, 0, "free"], "hinge": True})
    assert "hinge" in run(case, status=2).stderr


@pytest.mark.parametrize("write", [gismo, geopdes])
def test_a_damaged_file_never_crashes_the_reader(run, tmp_path, write):
    chance = random.Random(1)
    for _ in range(4):
        tokens = write(ELBOW).split(" ")
        tokens[chance.randrange(len(tokens))] = chance.choice(["", "-1", "1e300", "0 0", "x", "\n"])
        (tmp_path / "part.dat").write_text(" ".join(tokens))
        result = run(clamped({"solid": {"file": "part.dat"}}, LIFT), "-check", status=None)
        assert result.status == 0 or (result.status == 2 and result.stderr.count("\n") == 1)
