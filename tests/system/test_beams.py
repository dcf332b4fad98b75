"""Beams against published values, closed forms and a separate NumPy implementation of the element."""
import math

import pytest
from pytest import approx

BEND = "inputs/bend-45.yaml"
NEO_HOOKE = "material.model=neo_hooke,material.poisson=0.3"
LENGTH, YOUNG = 50.0, 1000.0
SQUARE = {"shape": "rectangle", "width": 1, "height": 1}
ROUND = {"shape": "circle", "radius": 0.5}
CLAMPED = [0, 0, 0]


def tip(result):
    return [result.last[f"tip.u{axis}"] for axis in "xyz"]


def cantilever(loads, section=SQUARE, poisson=0.0, **beam):
    shape = {} if {"arc", "polyline"} & beam.keys() else {"line": [[0, 0, 0], [LENGTH, 0, 0]]}
    return {
        "material": {"model": "svk", "young": YOUNG, "poisson": poisson},
        "beams": [{"name": "rod", "section": section, "up": [0, 0, 1], **shape, **beam}],
        "supports": [{"at": "rod.start", "displacement": CLAMPED}],
        "loads": loads,
        "steps": {"count": 1},
        "probes": {"tip": "rod.end", "root": "rod.start"},
        "output": {"fields": "none"},
    }


def end_force(*force):
    return [{"at": "rod.end", "force": list(force)}]


def tee(force):
    """A bar clamped at both ends, and a stem from its middle with a force at the tip: three struts."""
    case = cantilever(end_force(*force), {"shape": "circle", "radius": 0.25}, line=[[0, 0, 0], [0, LENGTH, 0]])
    case["beams"].append({**case["beams"][0], "name": "bar", "line": [[-LENGTH, 0, 0], [LENGTH, 0, 0]]})
    case["supports"] = [{"at": face, "displacement": CLAMPED} for face in ("xmin", "xmax")]
    case["probes"] = {"tip": "rod.end", "root": "bar.start"}
    return case


# From the NumPy implementation, on the same meshes.
@pytest.mark.parametrize("case, settings, expected", [
    (BEND, "element.mip=false", [-23.3215, -13.642, 53.1705]),
    (BEND, NEO_HOOKE, [-23.6423, -13.8153, 53.2788]),
    (BEND, NEO_HOOKE + ",element.eas=false", [-21.3839, -12.5578, 51.1421]),
    ("inputs/cantilever-shear.yaml", "steps.count=10", [-98.583, 0, 200.817]),
    ("inputs/cantilever-moment.yaml", "element.degree=1,loads.0.moment.1=-1.963495408", [-99.215, 0, 63.738]),
])
def test_the_papers_examples_match_a_separate_implementation(run, case, settings, expected):
    assert tip(run(case, "-set", settings + ",output.fields=none")) == approx(expected, rel=3e-3, abs=1e-6)


def test_the_bend_takes_one_step_as_in_the_papers_tables_1_and_2(run):
    result = run(BEND, "-set", "steps.count=1")
    assert tip(result) == approx([-23.26, -13.67, 53.14], rel=0.01)
    assert result.last["iterations"] <= 8


def test_the_plain_solid_matches_the_papers_table_3(run):
    settings = ",element.degree=5,element.ans=false,element.eas=false,beams.0.elements=64,output.fields=none"
    assert tip(run(BEND, "-set", NEO_HOOKE + settings)) == approx([-21.689, -12.5818, 51.5366], rel=1e-3)


@pytest.mark.parametrize("thickness", [0.25, 0.005])
def test_a_moment_rolls_a_beam_into_a_circle_with_the_default_mesh(run, thickness):
    moment = 2 * math.pi * YOUNG * thickness**4 / 12 / LENGTH
    section = {**SQUARE, "width": thickness, "height": thickness}
    case = cantilever([{"at": "rod.end", "moment": [0, -moment, 0]}], section)
    result = run({**case, "steps": {"count": 8}})
    for row in result.history[-8:]:
        angle = 2 * math.pi * row["load"]
        expected = [math.sin(angle) / angle - 1, (1 - math.cos(angle)) / angle]
        assert [row["tip.ux"] / LENGTH, row["tip.uz"] / LENGTH] == approx(expected, abs=1e-3)


def test_the_frame_buckles_alike_as_one_patch_or_two(run):
    quick = "steps.count=25,output.fields=none"
    single, multi = (run("inputs/right-angle-frame.yaml", "-set", f"beams.0.patches={patches},{quick}")
                     for patches in ("single", "multi"))
    assert single.last["tip.uz"] == approx(56.626, rel=0.05)
    assert tip(multi) == approx(tip(single), rel=1e-6)


@pytest.mark.parametrize("section, area, about_z, about_y", [
    (ROUND, math.pi / 4, math.pi / 64, math.pi / 64),
    ({"shape": "ellipse", "width": 1, "height": 0.5}, math.pi / 8, math.pi / 128, math.pi / 512),
    ({"shape": "tube", "radius": 0.5, "inner_radius": 0.4}, 0.09 * math.pi, 0.0369 * math.pi / 4, 0.0369 * math.pi / 4),
    ({"shape": "rectangle", "width": 1, "height": 0.5}, 0.5, 1 / 24, 1 / 96),
])
def test_sections_have_their_area_and_second_moments(run, section, area, about_z, about_y):
    force = 1e-13  # so that the shortening by bending is far below the stretch
    bending = force * LENGTH**3 / (3 * YOUNG)
    expected = [force * LENGTH / (YOUNG * area), bending / about_z, bending / about_y]
    result = run(cantilever(end_force(force, force, force), section, poisson=0.3, elements=64))
    assert tip(result) == approx(expected, rel=3e-3, abs=0)


def test_a_short_round_beam_shears_as_timoshenkos(run):
    force, length = 1e-6, 4
    result = run(cantilever(end_force(0, 0, force), {"shape": "circle", "radius": 1}, line=[[0, 0, 0], [length, 0, 0]]))
    expected = force * length**3 / (3 * YOUNG * math.pi / 4) + force * length / (6 / 7 * YOUNG / 2 * math.pi)
    assert result.last["tip.uz"] == approx(expected, rel=1e-3)


def test_a_round_arc_bends_and_twists(run):
    force, rigidity = 1e-7, YOUNG * math.pi / 64  # EI, which equals GJ without Poisson's effect
    arc = {"start": [LENGTH, 0, 0], "center": [0, 0, 0], "axis": [0, 0, 1], "angle": 270}
    result = run(cantilever(end_force(0, 0, force), ROUND, arc=arc))
    assert result.last["tip.uz"] == approx(force * LENGTH**3 / rigidity * (3 * math.pi + 2), rel=1e-3)


@pytest.mark.parametrize("section, rigidity", [(SQUARE, YOUNG / 12), (ROUND, YOUNG * math.pi / 64)])
def test_a_mitred_corner_carries_bending_round(run, section, rigidity):
    force, leg = 1e-9, 400
    result = run(cantilever(end_force(force, 0, 0), section, polyline=[[0, 0, 0], [leg, 0, 0], [leg, leg, 0]]))
    assert result.last["tip.ux"] == approx(4 / 3 * force * leg**3 / rigidity, rel=5e-3)


def test_a_closed_ring_flattens_between_two_forces(run):
    force = 1e-7
    ring = {"start": [LENGTH, 0, 0], "center": [0, 0, 0], "axis": [0, 0, 1], "angle": 360}
    case = cantilever([{"at": "rod@0.5", "force": [force, 0, 0]}], arc=ring)
    result = run({**case, "probes": {"tip": {"node": [-LENGTH, 0, 0]}}})
    assert result.last["tip.ux"] == approx((math.pi / 4 - 2 / math.pi) * force * LENGTH**3 / (YOUNG / 12), rel=2e-3)


def test_a_tapered_rod_stretches_as_a_cone(run):
    result = run(cantilever(end_force(1e-6, 0, 0), {"shape": "circle", "radius": 1}, taper=0.5))
    assert result.last["tip.ux"] == approx(1e-6 * LENGTH / (YOUNG * math.pi * 0.5), rel=1e-3)


def test_a_stem_turns_the_bar_that_it_ends_on(run):
    force, rigidity = 1e-8, YOUNG * math.pi / 1024
    # The stem bends (1/3), and the bar twists (1/2) and sags (8/192).
    assert run(tee([0, 0, force])).last["tip.uz"] == approx(force * LENGTH**3 / rigidity * 7 / 8, rel=2e-3)


def test_own_weight_bends_a_beam_and_rests_on_its_support(run):
    weight = 1e-8
    result = run(cantilever([{"body_force": [0, 0, -weight]}]))
    assert result.last["tip.uz"] == approx(-weight * LENGTH**4 / (8 * YOUNG / 12), rel=1e-3)
    assert result.last["root.fz"] == approx(weight * LENGTH, rel=1e-6)


def test_pressure_acts_on_the_deformed_area(run):
    stretch, poisson = 1.2, 0.3
    strain = (stretch**2 - 1) / 2
    cauchy = YOUNG * strain * stretch / (1 - 2 * poisson * strain)
    case = cantilever([{"at": "rod.end", "pressure": -cauchy}], poisson=poisson)
    case["supports"] = [{"at": "rod.start", "displacement": CLAMPED, "hinge": "z"},
                        {"at": "rod.end", "displacement": ["free", 0, 0], "hinge": True}]
    assert run({**case, "steps": {"count": 4}}).last["tip.ux"] == approx((stretch - 1) * LENGTH, rel=1e-6)


def test_a_prescribed_end_displacement_gives_its_reaction(run):
    case = cantilever([])
    case["supports"].append({"at": "rod.end", "displacement": ["free", 0, 1e-4], "hinge": True})
    result = run(case)
    assert result.last["tip.fz"] == approx(3 * YOUNG / 12 * 1e-4 / LENGTH**3, rel=1e-3)
    assert result.last["root.fz"] == approx(-result.last["tip.fz"], rel=1e-6)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_of_length_does_not_matter(run, scale):
    def solve(unit):
        section = {**SQUARE, "width": unit, "height": unit}
        corner = [[0, 0, 0], [20 * unit, 0, 0], [30 * unit, 20 * unit, 0]]
        return [u / unit for u in tip(run(cantilever(end_force(0, 0, 0.1 * unit**2), section, polyline=corner)))]
    assert solve(scale) == approx(solve(1), rel=1e-7)


LARGE_TEE = {**tee([2e-4, 0, 1e-3]), "steps": {"count": 4}}


@pytest.fixture(scope="module")
def serial_tee(module_run):
    return module_run(LARGE_TEE)


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_any_number_of_ranks_gives_the_same_answer(run, serial_tee, ranks):
    result = run(LARGE_TEE, ranks=ranks)
    assert serial_tee.last["tip.uz"] > 0.3 * LENGTH
    for column in ("energy", "tip.ux", "tip.uy", "tip.uz", "root.fz"):
        assert result.column(column) == approx(serial_tee.column(column), rel=1e-7)


@pytest.mark.parametrize("option, value", [
    *(("-snes_linesearch_type", search) for search in ("bt", "basic", "l2", "cp")),
    ("-pc_type", "lu"), ("-pc_type", "gamg"), ("-ksp_type", "gmres"),
])
def test_petsc_options_take_effect_and_keep_the_answer(run, serial_tee, option, value):
    result = run(LARGE_TEE, option, value, "-snes_view")
    assert f"type: {value}" in result.stdout
    assert tip(result) == approx(tip(serial_tee), rel=1e-6)


PULL = end_force(1, 0, 0)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("case, cause", [
    (cantilever(PULL, elemnts=4), "elements"),
    (cantilever(PULL, poisson=0.5), "poisson"),
    (cantilever(PULL, up=[1, 0, 0]), "parallel"),
    (cantilever(PULL, polyline=[[0, 0, 0], [5, 0, 0], [0, 0.5, 0]]), "'rod' is inverted"),
    ({**cantilever(PULL), "supports": [{"at": "rod.start", "displacement": [0, 0, "free"]}]}, "support"),
    (cantilever([{"at": {"node": [1, 2, 3]}, "force": [1, 0, 0]}]), "place"),
])
def test_bad_input_gets_one_message_and_status_2(run, case, cause, ranks):
    result = run(case, ranks=ranks, status=2)
    messages = [line for line in result.stderr.splitlines() if ".yaml" in line]
    assert len(messages) == 1 and cause in messages[0]
    assert "PETSC ERROR" not in result.stderr
