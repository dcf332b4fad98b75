"""A place means what it says, or is refused."""
import math

import pytest
from pytest import approx

from test_nurbs_solids import ring
from test_spline_files import bar, warnings

HELD = [0, 0, 0]
ROUND = {"section": {"shape": "circle", "radius": 0.1}}
BLOCK = {"degrees": [1, 1, 1], "knots": [[0, 0, 1, 1]] * 3,
         "points": [[x, y, z] for z in (0, 1) for y in (0, 2) for x in (0, 3)]}
LINE = {"line": [[0, 0, 0], [10, 0, 0]], **ROUND}
ARCH = {"arc": {"start": [5, 0, 0], "center": [0, 0, 0], "axis": [0, -1, 0], "angle": 180}, **ROUND}


def held(place, **more):
    return {"material": {"model": "svk", "young": 1000, "poisson": 0}, "steps": {"count": 1},
            "output": {"fields": "none"}, "supports": [{"at": place, "displacement": HELD}], **more}


def beams(*shapes):
    return [{"name": f"b{number}", "elements": 2, **shape} for number, shape in enumerate(shapes)]


@pytest.mark.parametrize("lower, upper, axis, compliance, is_continuum", [
    ("xmin", "xmax", 0, 3 / 2, False),
    ("zmin", "zmax", 2, 1 / 6, True),
    ({"box": [[-1, -1, -1], [0, 3, 2]]}, "xmax", 0, 3 / 2, False),
    ({"box": [[-1, -1, -1], [1, 3, 2]]}, "xmax", 0, 2 / 2, True),
])
def test_a_block_is_pressed_between_the_places_named(run, lower, upper, axis, compliance, is_continuum):
    force = [-1e-3 * (i == axis) for i in range(3)]
    result = run(held(lower, beams=beams({"solid": BLOCK}), loads=[{"at": upper, "force": force}],
                      probes={"top": upper}))
    assert result.last[f"top.u{'xyz'[axis]}"] == approx(-1e-6 * compliance, rel=1e-4)
    assert ("as a continuum" in result.stdout) == is_continuum
    assert not warnings(result)


@pytest.mark.parametrize("shape, place, cause", [
    ({"solid": BLOCK | {"model": "strut"}}, "zmin", "zmin is not just end faces"),
    ({"solid": BLOCK | {"model": "strut"}}, "boundary", "the boundary is not just end faces"),
    ({"solid": ring([9, 10], [0, 1], [0])}, "xmax", "no flat face"),
    (LINE, "zmax", "they have no zmax"),
    (ARCH, "zmax", "no joint"),
], ids=["flank", "boundary", "edge", "flat", "crown"])
def test_a_side_that_is_not_there_is_refused(run, shape, place, cause):
    assert cause in run(held(place, beams=beams(shape)), "-check", status=2).stderr


def test_the_boundary_of_a_flat_frame_leaves_its_middle_free(run):
    """A bar that is clamped at both ends, under an axial force in its middle."""
    halves = beams({"line": [[0, 0, 0], [5, 0, 0]], **ROUND}, {"line": [[5, 0, 0], [10, 0, 0]], **ROUND})
    result = run(held("boundary", beams=halves, loads=[{"at": "b0.end", "force": [1e-4, 0, 0]}],
                      probes={"mid": "b0.end"}))
    assert result.last["mid.ux"] == approx(1e-4 * 2.5 / (1000 * math.pi * 0.01), rel=1e-4)


@pytest.mark.parametrize("shape, place, cause", [
    (LINE, {"box": [[-1, -1, -1], [4, 1, 1]]}, "not on the beam between"),
    ({"solid": bar(0, 10) | {"model": "strut"}}, {"box": [[0, 0, 0], [0, 0.6, 1]]}, "more or less of 'b0'"),
    ({"solid": ring([1, 2], [0, 1], [0])}, "boundary", "leaves out the rest of the surface"),
], ids=["stretch", "half-an-end", "curved"])
def test_a_place_that_acts_on_less_or_more_is_a_warning(run, shape, place, cause):
    assert cause in warnings(run(held(place, beams=beams(shape)), "-check"))


def cross(vectors, repeat=2):
    cell = {"vectors": vectors, "nodes": [HELD, *vectors], "struts": [[0, 1], [0, 2], [0, 3]]}
    return {"cell": cell, "repeat": repeat, "joints": "point", **ROUND}


def test_the_faces_of_a_turned_cell_go_by_its_periods(run):
    turned = cross([[0, 0, 2], [2, 0, 0], [0, 2, 0]])
    assert "turned 90 degrees away from x" in run(held("xmin", lattice=turned), "-check", status=2).stderr
    case = held("umin", lattice=turned, probes={"top": "umax"})
    case["supports"].append({"at": "umax", "displacement": [0, 0, 4e-5]})
    assert run(case).last["top.fz"] == approx(9 * 1000 * math.pi * 0.01 * 1e-5, rel=1e-3)


def test_a_face_that_leans_is_a_warning(run):
    hexagonal = cross([[2, 0, 0], [-1, math.sqrt(3), 0], [0, 0, 2]])
    assert "turned 30 degrees" in warnings(run(held("xmin", lattice=hexagonal), "-check"))
    assert not warnings(run(held("ymin", lattice=hexagonal), "-check"))


def test_a_face_within_a_part_is_refused(run):
    lattice = cross([[2, 0, 0], [0, 2, 0], [0, 0, 2]], repeat=1)
    lattice["cell"]["nodes"].append([1, 0, 4])
    lattice["cell"]["struts"].append([3, 4])
    assert "would lie within it" in run(held("zmax", lattice=lattice), "-check", status=2).stderr


@pytest.mark.parametrize("shapes, cause", [
    ([LINE, {"line": [[5, 0.15, 0], [5, 5, 0]], **ROUND}], "NOT joined"),
    ([LINE, {"line": [[5, 0, 0], [5, 1, 0]], **ROUND}], "too soft in bending"),
    ([{"solid": bar(0, 10) | {"points": [[x + y, y, z] for z in (0, 1) for y in (0, 1) for x in (0, 10)]}}], "skewed"),
], ids=["near-miss", "stocky-joint", "skew"])
def test_geometry_that_makes_a_result_doubtful_is_a_warning(run, shapes, cause):
    case = held("b0.start", beams=beams(*shapes))
    case["supports"].append({"at": f"b{len(shapes) - 1}.end", "displacement": HELD})
    assert cause in warnings(run(case, "-check"))
