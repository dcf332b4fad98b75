"""Lattices, beams and solids in one case, against closed forms and against the same structure written another way."""
import math
import re

import pytest
from pytest import approx
from test_continuum import block, box, hold, vector

YOUNG = 1000
TINY = 1e-6  # a load or a displacement that keeps the response linear
HARD = {"materials": {"hard": {"model": "svk", "young": 1e5 * YOUNG, "poisson": 0}}}


def solid(name, lower, upper, elements=2, **keys):
    return {"name": name, "solid": block(lower, upper) | keys, "elements": elements}


def quadratic(name, lower, upper, elements):
    return solid(name, lower, upper, elements, model="continuum", mesh_degree=2)


def rod(name, start, end, radius=0.05, **keys):
    return {"name": name, "line": [start, end], "section": {"shape": "circle", "radius": radius}, "elements": 6, **keys}


def bar(name, start, end, width, height, **keys):
    return rod(name, start, end, **keys) | {"section": {"shape": "rectangle", "width": width, "height": height}}


def mixed(beams, supports, loads, probes, lattice=None, poisson=0.3):
    case = {"material": {"model": "svk", "young": YOUNG, "poisson": poisson}, "beams": beams, "lattice": lattice,
            "supports": supports, "loads": loads, "probes": probes, "steps": {"count": 1}, "output": {"fields": "none"}}
    return {key: value for key, value in case.items() if value}


def warnings(result):
    return " ".join(result.summary["warnings"])


def half_bar(supports, loads, start=2, side=0.2, poisson=0.3, elements=4):
    """A square bar 4 long: a continuum up to x = 2, and a strut from `start` on."""
    beams = [solid("root", [0, 0, 0], [2, side, side], elements, model="continuum"),
             bar("tip", [start, side / 2, side / 2], [4, side / 2, side / 2], side, side)]
    return mixed(beams, supports, loads, {"end": "tip.end"}, poisson=poisson)


@pytest.mark.parametrize("start", [2, 1.3])
def test_a_bar_of_solid_and_strut_passes_the_patch_test(run, start):
    supports = [hold("xmin", "x"), hold("root.vmin", "y"), hold("root.wmin", "z")]
    result = run(half_bar(supports, [{"at": "xmax", "force": [0.04 * TINY, 0, 0]}], start))
    strain = TINY / YOUNG
    assert vector(result, "end.u") == approx([4 * strain, -0.03 * strain, -0.03 * strain], rel=1e-4)
    assert result.summary["volume"] == approx(4 * 0.04)
    assert "1 section(s) of struts are tied" in result.stdout and not warnings(result)
    assert re.search(r"1 struts, 2 joints, 1 patches, \d+ control points", result.stdout)


@pytest.mark.parametrize("angle", [TINY, math.pi])
def test_a_moment_bends_the_bar_into_an_arc(run, angle):
    side = 0.04
    moment = YOUNG * side**4 / 12 * angle / 4
    case = half_bar([hold("xmin")], [{"at": "tip.end", "moment": [0, 0, moment]}], side=side, poisson=0, elements=8)
    result = run(case | {"steps": {"count": 1 if angle < 1 else 6}})
    radius = 4 / angle
    assert result.last["end.uy"] == approx(2 * radius * math.sin(angle / 2)**2, rel=2e-3)
    assert result.last["end.ux"] == approx(radius * math.sin(angle) - 4, abs=5e-3)


@pytest.mark.parametrize("start, end", [([0.5, 0.5, 0.1], [1.4, 0.9, 0.8]), ([1, 1, 0.2], [1.5, 1.5, 0.9]),
                                        ([0.1, 0.5, 0.25], [0.9, 0.5, 0.25])], ids=["oblique", "corner", "rib"])
def test_a_rigid_turn_of_the_solid_strains_no_tie(run, start, end):
    """The plate turns by 60 degrees about the y axis, led by one point."""
    cosine, sine = 0.5, math.sqrt(0.75)
    supports = [hold({"node": [0, 0, 0]}), hold({"node": [0, 1, 0]}, "xz"), hold({"node": [1, 0, 0]}, "z", sine)]
    case = mixed([quadratic("plate", [0, 0, 0], [1, 1, 0.2], 1), rod("arm", start, end)], supports, None,
                 {"end": "arm.end"})
    result = run(case | {"steps": {"count": 4}})
    x, _, z = end
    assert vector(result, "end.u") == approx([cosine * x - sine * z - x, 0, sine * x + cosine * z - z], abs=1e-7)
    assert abs(result.last["energy"]) < 1e-12


def test_a_rib_bends_with_its_plate_as_one_section(run):
    beams = [solid("flange", [0, -0.1, 0], [4, 0.1, 0.05], 12), bar("web", [0, 0, 0.125], [4, 0, 0.125], 0.05, 0.15)]
    loads = [{"at": "flange.umax", "force": [0, 0, TINY]}]
    case = mixed(beams, [hold("xmin")], loads, {"end": "flange.umax"}, poisson=0)
    parts = [(0.2, 0.05, 0.025), (0.05, 0.15, 0.125)]
    centroid = sum(b * h * z for b, h, z in parts) / sum(b * h for b, h, _ in parts)
    inertia = sum(b * h**3 / 12 + b * h * (z - centroid)**2 for b, h, z in parts)
    result = run(case)
    assert result.last["end.uz"] == approx(TINY * 4**3 / (3 * YOUNG * inertia), rel=0.02)
    assert "1 strut(s) run along a solid" in result.stdout and "counts twice" not in warnings(result)


TRIPOD = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0.3, 0.3, 1]]


def graph(nodes, struts, joints="solid"):
    return {"cell": {"nodes": nodes, "struts": struts}, "section": {"shape": "circle", "radius": 0.05},
            "joints": joints, "elements": 6}


@pytest.mark.parametrize("joints", ["solid", "point"])
@pytest.mark.parametrize("passes_through", [False, True])
def test_a_beam_at_a_node_is_a_strut_of_the_lattice(run, joints, passes_through):
    ends = [[1.1, 0.5, 1.4], [-0.5, 0.1, 0.6]]
    legs, loads = [[0, 3], [1, 3], [2, 3]], [{"at": {"node": ends[0]}, "force": [TINY, 2 * TINY, -TINY]}]
    supports, probes = [hold("zmin")], {"end": {"node": ends[0]}}
    whole = graph(TRIPOD + ends[:1 + passes_through], legs + [[3, 4], [5, 3]][:1 + passes_through], joints)
    expected = run(mixed(None, supports, loads, probes, whole))
    beam = rod("arm", ends[1] if passes_through else TRIPOD[3], ends[0], elements=10 if passes_through else 6)
    result = run(mixed([beam], supports, loads, probes, graph(TRIPOD, legs, joints)), ranks=1 + passes_through)
    assert vector(result, "end.u") == approx(vector(expected, "end.u"), rel=2e-3)
    assert result.summary["volume"] == approx(expected.summary["volume"], rel=1e-6)
    assert "joined to the lattice at 1 node" in result.stdout and "NOT" not in warnings(result)


def sandwich(lattice, depth=0, elements=2):
    """A unit cube of lattice between two blocks, which reach `depth` into it."""
    beams = [quadratic("lower", [-0.2, -0.2, -0.3], [1.2, 1.2, depth], elements),
             quadratic("upper", [-0.2, -0.2, 1 - depth], [1.2, 1.2, 1.3], elements)]
    return mixed(beams, [hold("zmin"), {"at": "zmax", "displacement": [0, 0, -TINY]}], None, {"top": "zmax"}, lattice)


def with_rigid_solids(case):
    return case | HARD | {"beams": [beam | {"material": "hard"} for beam in case["beams"]]}


@pytest.mark.parametrize("depth", [0, 0.2])
def test_separate_pillars_between_blocks_carry_by_their_bare_length(run, depth):
    nodes = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    case = with_rigid_solids(sandwich(graph(nodes, [[n, n + 1] for n in range(0, 8, 2)]), depth))
    case["material"]["poisson"] = 0
    result = run(case)
    area = 4 * math.pi * 0.05**2
    assert result.last["top.fz"] == approx(-TINY * YOUNG * area / (1 - 2 * depth), rel=2e-4)
    assert result.summary["relative_density"] == approx(area) and "block" not in result.summary
    assert result.summary["volume"] == approx(area * (1 - 2 * depth) + 2 * 1.4**2 * (0.3 + depth))


BCC = {"cell": "bcc", "size": 0.5, "repeat": [2, 2, 2], "section": {"shape": "circle", "radius": 0.025},
       "joints": "point"}


def test_a_graph_that_is_divided_among_ranks_gets_the_same_ties(run):
    corners = [[i / 2, j / 2, k / 2] for i in range(3) for j in range(3) for k in range(3)]
    centers = [[0.25 + i / 2, 0.25 + j / 2, 0.25 + k / 2] for i in range(2) for j in range(2) for k in range(2)]
    struts = [[c, 27 + m] for c, corner in enumerate(corners) for m, center in enumerate(centers)
              if math.dist(corner, center) < 0.5]
    named = sandwich(BCC, 0.3)
    drawn = sandwich(graph(corners + centers, struts, "point") | {"section": BCC["section"]}, 0.3)
    for case in named, drawn:
        case["lattice"] = case["lattice"] | {"elements": 4}
        case["beams"].append(rod("arm", [1, 0.5, 0.5], [1.2, 0.5, 0.7], 0.025))
    one, three = run(named), run(drawn, "-pc_type", "twolevel", ranks=3)
    assert three.last["top.fz"] == approx(one.last["top.fz"], rel=1e-5)
    for result in one, three:
        assert "33 section(s) of struts are tied" in result.stdout and "32 lie within one" in result.stdout


def test_a_mixed_case_restarts_on_other_ranks(run, tmp_path):
    case = half_bar([hold("xmin")], [{"at": "tip.end", "force": [0, 1e-3, 0]}], start=1.3)
    case |= {"output": {"fields": "last"}}
    first = run(case, folder=tmp_path / "out")
    again = run(case, "-restart", folder=tmp_path / "out", ranks=2)
    assert again.last == first.last


def test_a_side_is_that_of_the_whole_and_a_lattice_keeps_its_own_faces(run):
    mast = rod("mast", [0.5, 0.5, 1], [0.5, 0.5, 2], 0.025)
    probes = {"side": "zmax", "tip": "mast.end", "face": "wmax", "foot": "mast.start", "node": {"node": [0.5, 0.5, 1]}}
    result = run(mixed([mast], [hold("zmin")], [{"at": "zmax", "force": [0, 0, TINY]}], probes, BCC))
    assert vector(result, "side.u") == vector(result, "tip.u") and vector(result, "foot.u") == vector(result, "node.u")
    stretch = result.last["tip.uz"] - result.last["foot.uz"]
    assert stretch == approx(TINY / (YOUNG * math.pi * 0.025**2), rel=0.01)
    assert 0 < result.last["face.uz"] < result.last["foot.uz"]
    assert "z = 2, which is reached by the beams alone" in result.stdout


def test_a_beam_is_tied_to_a_skin(run):
    lattice = {"cell": "bcc", "size": 1, "section": {"shape": "circle", "radius": 0.1}, "skins": {"zmax": 0.2}}
    alone = run(mixed(None, [hold("zmin")], None, {"top": "zmax"}, lattice), "-check")
    case = mixed([rod("mast", [0.5, 0.5, 1.1], [0.5, 0.5, 2.2], 0.02)], [hold("zmin")],
                 [{"at": "zmax", "force": [TINY, 0, 0]}], {"tip": "mast.end"}, lattice)
    result = run(case, ranks=2)
    assert result.last["tip.ux"] == approx(TINY / (3 * YOUNG * math.pi * 0.02**4 / 4), rel=0.03)
    assert result.summary["relative_density"] == approx(alone.summary["relative_density"])


def test_a_coupling_turns_a_solid_with_the_strut_that_it_holds(run):
    case = half_bar([{"at": "grip", "displacement": [0, 0, 0], "rotation": [0, 0, 30]}], None, start=1.3, elements=2)
    result = run(case | {"couplings": {"grip": "xmin"}, "steps": {"count": 2}})
    assert vector(result, "end.u") == approx([4 * math.sqrt(0.75) - 4, 2, 0], abs=1e-6)


@pytest.mark.parametrize("move, stiffness", [([0, 0, TINY], 0.1142), ([TINY, 0, 0], 0.005835)])
def test_pillars_dent_their_plates_as_in_a_resolved_model(run, move, stiffness):
    """The stiffnesses are those of CalculiX on the true union, from scripts/compare_skins.py, over Young's modulus."""
    plates = [quadratic(name, [0, 0, z], [2, 2, z + 0.2], 16)
              for name, z in (("lower", -0.2), ("upper", 1))]
    lattice = {"cell": "sc", "size": 1, "repeat": [2, 2, 1], "section": {"shape": "circle", "radius": 0.1}}
    result = run(mixed(plates, [hold("zmin"), {"at": "zmax", "displacement": move}], None, {"top": "zmax"}, lattice))
    assert math.hypot(*vector(result, "top.f")) == approx(stiffness * YOUNG * TINY, rel=0.04)


def test_a_bulky_solid_is_solved_by_clusters_in_few_iterations(run):
    """A rod presses on a cube that is far stiffer, and so shortens by its own compliance."""
    cube = quadratic("cube", [0, 0, -1], [1, 1, 0], 14)
    loads = [{"at": "zmax", "force": [0, 0, TINY]}]
    case = with_rigid_solids(mixed([cube], [hold("zmin")], loads, {"end": "zmax"}, poisson=0))
    case["beams"].append(rod("rod", [0.5, 0.5, 0], [0.5, 0.5, 1]))
    result = run(case, "-ksp_converged_reason", ranks=2)
    assert result.last["end.uz"] == approx(TINY / (YOUNG * math.pi * 0.05**2), rel=1e-4)
    assert 1 < max(map(int, re.findall(r"CONVERGED_RTOL iterations (\d+)", result.stdout))) < 30


def test_a_continuum_may_have_over_100000_control_points(run):
    case = mixed([quadratic("cube", [0, 0, 0], [1, 1, 1], 46)], [hold("zmin")], None, None)
    assert f"about {3 * 48**3:.3g} unknowns need" in run(case, "-check", "-memory_limit", 0.1, status=2).stderr


PLATE = solid("plate", [0, 0, 0], [1, 1, 0.2])


@pytest.mark.parametrize("beams, lattice, words", [
    ([PLATE, rod("a", [0.5, 0.5, 0.21], [0.5, 0.5, 1])], None, "short of a solid"),
    ([PLATE, rod("a", [0.6, 0.5, 0.64], [1.4, 0.5, -0.16])], None, "graze a solid"),
    ([PLATE, rod("a", [0.1, 0.5, 0.2], [0.9, 0.5, 0.2])], None, "counts twice"),
    ([PLATE, rod("a", [0.5, 0.5, 0.2], [0.5, 0.5, 1])], None, "too wide to yield"),
    ([solid("plate", [0, 0, 0], [2, 0.2, 0.2], model="strut"), rod("a", [1, 0.1, 0.2], [1, 0.1, 1])], None,
     "takes no ties"),
    ([PLATE, rod("a", [0.1, 0.5, 0.1], [1.5, 0.5, 0.1], material="hard")], None, "do NOT reinforce"),
    ([rod("a", [0.125, 0.125, 0.125], [0.125, -1, 0.125], 0.025)], BCC, "beams overlap 1 strut"),
])
def test_what_touches_without_a_good_tie_earns_a_warning(run, beams, lattice, words):
    supports = [hold("a.end"), hold("zmin" if lattice else "plate.start")]
    case = mixed(beams, supports, None, {"end": "a.end"}, lattice) | HARD
    assert words in warnings(run(case, "-check"))


def test_a_face_that_loses_nodes_to_a_solid_earns_a_warning(run):
    case = sandwich(BCC) | {"probes": {"side": "umin"}}
    assert "leaves out 6 of its nodes" in warnings(run(case, "-check"))


def test_bits_that_a_solid_would_hold_earn_a_warning(run):
    case = sandwich(dict(BCC))
    case["lattice"]["cell"] = {"vectors": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
                               "nodes": [[0.2, 0.5, 0.3], [1.2, 0.5, 0.3], [0.2, 1.5, 0.3], [0.2, 0.5, 1.3],
                                         [-0.8, 0.5, -0.7]],
                               "struts": [[0, 1], [0, 2], [0, 3], [0, 4]]}
    assert "a solid might hold them" in warnings(run(case, "-check"))


@pytest.mark.parametrize("change, words", [
    ({"homogenization": {"stiffness": True}, "supports": None, "probes": None}, "lattice alone"),
    ({"output": {"export": "3mf"}}, "cannot be exported"),
    ({"output": {"export": "calculix"}}, "cannot be exported"),
    ({"supports": [hold("boundary")]}, "no one 'boundary'"),
    ({"lattice": BCC | {"joints": "solid", "skins": {"xmin": 0.1}}}, "lattice with skins"),
    ({"probes": {"p": box([3, 3, 3], [4, 4, 4])}}, "lies at this place"),
])
def test_what_has_no_meaning_is_refused(run, change, words):
    case = {key: value for key, value in (sandwich(BCC) | change).items() if value}
    assert words in run(case, "-check", status=2).stderr
