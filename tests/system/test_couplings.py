"""Rigid couplings, and hinges and rollers on solid joints."""
import math

import numpy as np
import pytest
from pytest import approx

YOUNG, RADIUS, LENGTH = 1000.0, 0.1, 10.0
INERTIA, AREA = math.pi * RADIUS ** 4 / 4, math.pi * RADIUS ** 2
SHEAR = YOUNG / 2
MATERIAL = {"model": "svk", "young": YOUNG, "poisson": 0}
STILL, FREE = [0, 0, 0], ["free"] * 3


def rod(*supports, loads=(), grip="rod.end", count=1, **more):
    return {"material": MATERIAL,
            "beams": [{"name": "rod", "line": [[0, 0, 0], [LENGTH, 0, 0]], "elements": 16,
                       "section": {"shape": "circle", "radius": RADIUS}}],
            "couplings": {"grip": grip},
            "supports": [{"at": "rod.start", "displacement": STILL}, *supports], "loads": list(loads),
            "steps": {"count": count}, "probes": {"grip": "grip", "root": "rod.start"},
            "output": {"fields": "none"}} | more


def block(top, cell="bcc", repeat=(2, 2, 2), **more):
    return {"material": MATERIAL | {"poisson": 0.3},
            "lattice": {"cell": cell, "size": 1, "repeat": list(repeat),
                        "section": {"shape": "circle", "radius": 0.06}},
            "couplings": {"platen": "zmax"},
            "supports": [{"at": "zmin", "displacement": STILL}, {"at": "platen"} | top],
            "steps": {"count": 1}, "probes": {"top": "platen", "base": "zmin"}, "output": {"fields": "none"}} | more


def vector(row, name):
    return np.array([row[name + axis] for axis in "xyz"])


def test_a_torque_twists_a_rod_as_saint_venant_says(run):
    torque = 0.01 * SHEAR * 2 * INERTIA / LENGTH
    last = run(rod(loads=[{"at": "grip", "moment": [torque, 0, 0]}])).last
    assert vector(last, "grip.r") == approx([math.degrees(0.01), 0, 0], rel=1e-3, abs=1e-8)


def test_a_twist_of_more_than_a_turn_takes_the_linear_torque(run):
    last = run(rod({"at": "grip", "displacement": ["free", 0, 0], "rotation": [400, 0, 0]}, count=20)).last
    assert last["grip.rx"] == approx(400)
    assert last["grip.mx"] == approx(SHEAR * 2 * INERTIA * math.radians(400) / LENGTH, rel=5e-3)


@pytest.mark.parametrize("ranks, steps", [(1, {"count": 8}), (3, {"count": 8}), (1, {"count": 8, "arc_length": True})])
def test_a_prescribed_rotation_bends_a_rod_into_an_arc(run, ranks, steps):
    angle = math.radians(150)
    last = run(rod({"at": "grip", "displacement": FREE, "rotation": [0, 0, 150]}, steps=steps), ranks=ranks).last
    tip = [LENGTH * (math.sin(angle) / angle - 1), LENGTH * (1 - math.cos(angle)) / angle, 0]
    assert vector(last, "grip.u") == approx(tip, abs=2e-3 * LENGTH)
    assert vector(last, "grip.m") == approx([0, 0, YOUNG * INERTIA * angle / LENGTH], rel=2e-3, abs=1e-8)


def test_a_moment_turns_a_coupling_by_a_large_angle(run):
    moment = YOUNG * INERTIA * math.radians(170) / LENGTH
    last = run(rod(loads=[{"at": "grip", "moment": [0, -moment, 0]}], count=10)).last
    assert vector(last, "grip.r") == approx([0, -170, 0], abs=0.3)


def test_a_force_at_a_distant_point_acts_through_its_lever(run):
    force, arm = 1e-7, 3.0
    case = rod(loads=[{"at": "grip", "force": [0, 0, force]}], grip={"at": "rod.end", "point": [LENGTH, arm, 0]})
    bending, twist = force * LENGTH ** 3 / (3 * YOUNG * INERTIA), force * arm * LENGTH / (SHEAR * 2 * INERTIA)
    last = run(case).last
    assert last["grip.uz"] == approx(bending + arm * twist, rel=1e-3)
    assert last["grip.rx"] == approx(math.degrees(twist), rel=1e-3)


@pytest.mark.parametrize("turning, factor", [
    ({}, 12), ({"hinge": True}, 3), ({"hinge": "z"}, 3), ({"hinge": "y"}, 12), ({"rotation": ["free", "free", 0]}, 12),
    ({"rotation": [0, "free", "free"]}, 3)])
def test_a_coupling_turns_only_where_it_is_free(run, turning, factor):
    last = run(rod({"at": "grip", "displacement": ["free", 1e-3, 0]} | turning)).last
    assert last["grip.fy"] == approx(factor * YOUNG * INERTIA * 1e-3 / LENGTH ** 3, rel=3e-3)
    assert last["grip.mz"] == approx(-last["grip.fy"] * LENGTH / 2 * (factor == 12), rel=1e-3, abs=1e-12)


def test_a_coupling_that_does_not_turn_is_a_support(run):
    coupled = block({"displacement": [0.02, 0, -0.04]})
    plain = coupled | {"couplings": {}, "probes": {"top": "zmax"},
                       "supports": [coupled["supports"][0], {"at": "zmax", "displacement": [0.02, 0, -0.04]}]}
    result = run(coupled)
    assert vector(result.last, "top.f") == approx(vector(run(plain).last, "top.f"), rel=1e-4, abs=1e-8)
    assert not result.summary["warnings"]


def test_a_twisted_block_is_the_same_on_any_solver_and_after_a_restart(run):
    case = block({"displacement": [0, 0, "free"], "rotation": [0, 0, 2]}, repeat=(3, 3, 2), steps={"count": 2})
    direct = run(case, "-pc_type", "cholesky")
    iterative = run(case, "-pc_type", "twolevel", ranks=2)
    solver = iterative.summary["solver"]
    assert solver["krylov_iterations"] < 15 * solver["linear_solves"]
    assert [iterative.last[key] for key in ("top.mz", "top.uz")] == approx(
        [direct.last[key] for key in ("top.mz", "top.uz")], rel=1e-5)
    halfway, last = direct.column("top.mz")
    assert (4 * halfway + last) * math.radians(2) / 6 == approx(direct.last["energy"], rel=0.01)  # Simpson's rule
    assert run(case, "-restart", folder=iterative.folder, ranks=3).last == iterative.last


def test_a_rigid_face_of_a_solid_bends_it_purely(run):
    corners = [[x, y, z] for z in (0, 0.2) for y in (0, 0.4) for x in (0, 2)]
    case = {"material": MATERIAL,
            "beams": [{"name": "bar", "solid": {"degrees": [1, 1, 1], "knots": [[0, 0, 1, 1]] * 3, "points": corners,
                                                "model": "continuum"}}],
            "couplings": {"end": "xmax"},
            "supports": [{"at": "xmin", "displacement": STILL},
                         {"at": "end", "displacement": FREE, "rotation": [0, 1, 0]}],
            "steps": {"count": 1}, "probes": {"end": "end"}}
    assert run(case, ranks=2).last["end.my"] == approx(YOUNG * 0.4 * 0.2 ** 3 / 12 * math.radians(1) / 2, rel=1e-3)


def test_supports_that_tear_a_coupling_are_warned_of(run):
    case = block({"displacement": [0, 0, -1e-4]})
    case["supports"].append({"at": {"node": [1, 1, 2]}, "displacement": STILL})
    assert any("forced apart" in warning for warning in run(case).summary["warnings"])


def girder(ends):
    """A span with short stubs across its ends, so that both end in solid joints. It is loaded in the middle."""
    nodes = [[x, y, 0] for x in (0, LENGTH) for y in (0, -0.5, 0.5)]
    return {"material": MATERIAL,
            "lattice": {"cell": {"nodes": nodes, "struts": [[0, 3], [0, 1], [0, 2], [3, 4], [3, 5]]},
                        "section": {"shape": "circle", "radius": RADIUS}, "elements": 8},
            "supports": [{"at": {"node": [0, 0, 0]}, "displacement": STILL} | ends[0],
                         {"at": {"node": [LENGTH, 0, 0]}, "displacement": ["free", 0, 0]} | ends[1]],
            "steps": {"count": 1}, "output": {"fields": "none"},
            "probes": {"left": {"node": [0, 0, 0]}, "right": {"node": [LENGTH, 0, 0]}}}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_span_between_a_hinge_and_a_roller_buckles_at_eulers_load(run, ranks):
    euler = math.pi ** 2 * YOUNG * INERTIA / LENGTH ** 2
    case = girder([{"hinge": "y"}, {"hinge": True}])
    case |= {"loads": [{"at": {"node": [LENGTH, 0, 0]}, "force": [-1.2 * euler, 0, 0]}], "steps": {"count": 4},
             "stability": {"on_critical": "stop"}}
    result = run(case, ranks=ranks)
    assert 1.2 * result.summary["critical"][0]["load"] == approx(1, rel=5e-3)
    assert result.last["left.fx"] == approx(1.2 * euler * result.last["load"], rel=1e-6)


@pytest.mark.parametrize("left, share", [({"hinge": "y"}, 1 / 2), ({"hinge": "x"}, 3 / 8), ({}, 3 / 8)])
def test_a_roller_takes_its_share_of_the_weight(run, left, share):
    """Of the span, by statics or by the propped cantilever; the stubs weigh on their own joints."""
    result = run(girder([left, {"hinge": "y"}]) | {"loads": [{"body_force": [0, 0, -1e-5]}]})
    stubs = (result.summary["volume"] - AREA * LENGTH) / 2
    assert result.last["right.fz"] == approx(1e-5 * (share * AREA * LENGTH + stubs), rel=0.02)


def test_a_block_on_rollers_widens_freely(run):
    """Between frictionless supports it is far softer than when they are bonded, and as soft as with point joints."""
    def force(joints, hinge):
        case = block({}, couplings={}, probes={"top": "zmax"})
        case["lattice"] |= {"joints": joints, "section": {"shape": "circle", "radius": 0.01}}
        case["supports"] = [{"at": "zmin", "displacement": ["free", "free", 0], "hinge": hinge},
                            {"at": "zmax", "displacement": ["free", "free", -1e-4], "hinge": hinge},
                            {"at": {"node": [1, 1, 0]}, "displacement": [0, 0, "free"], "hinge": hinge},
                            {"at": {"node": [1, 1, 2]}, "displacement": [0, 0, "free"], "hinge": hinge},
                            {"at": {"node": [2, 1, 0]}, "displacement": ["free", 0, "free"], "hinge": hinge}]
        return run(case).last["top.fz"]
    assert force("solid", True) == approx(force("point", True), rel=0.12)
    assert force("solid", True) / force("solid", False) < 0.8


@pytest.mark.parametrize("case, words", [
    (rod({"at": "rod.end", "displacement": FREE, "rotation": [0, 0, 5]}), "needs a rigid place"),
    (rod({"at": "grip", "displacement": FREE, "rotation": ["free", 0, 5]}), "only beside zeros"),
    (rod({"at": "grip", "displacement": STILL, "rotation": STILL, "hinge": "z"}), "does not go with 'rotation'"),
    (rod({"at": "grip", "displacement": STILL}, {"at": "grip", "displacement": STILL}), "has a support already"),
    (rod({"at": "grip", "displacement": FREE, "hinge": True}), "holds nothing"),
    (rod(loads=[{"at": "grip", "pressure": 1}]), "stands for a point"),
    (rod(couplings={"xmax": "rod.end"}), "not that of a place"),
    (rod(grip={"node": [3, 3, 3]}), "no joint or strut end"),
    (rod(output={"export": "calculix"}, beams=[rod()["beams"][0] | {"section": {"shape": "rectangle", "width": 1,
                                                                                "height": 1}}]), "no couplings"),
    (block({}, supports=[], homogenization={"stiffness": True}), "do not go with 'homogenization'")])
def test_bad_couplings_are_refused_with_their_line(run, case, words):
    error = run(case, status=2).stderr
    assert words in error and ".yaml:" in error
