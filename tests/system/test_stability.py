"""Critical points of lattices, and what follows them."""
import math

import pytest

from build_facts import lacks

RADIUS = 0.5
SIZE = 41
YOUNG = 80


def cubic(repeat, stretch, steps=4, **more):
    """Round struts with point joints, compressed along y: a frame for which beam theory has closed forms."""
    return {
        "material": {"model": "svk", "young": YOUNG, "poisson": 0},
        "lattice": {"cell": "sc", "size": SIZE, "repeat": repeat, "joints": "point", "elements": 6,
                    "section": {"shape": "circle", "radius": RADIUS}},
        "homogenization": {"F": [[1, 0, 0], [0, stretch, 0], [0, 0, 1]]},
        "steps": {"count": steps},
        "output": {"fields": "none"},
        **more,
    }


def euler_strain(waves):
    """Of a strut that holds this many half waves."""
    return (waves * math.pi * RADIUS / 2 / SIZE) ** 2


@pytest.mark.parametrize("solver", ["cholesky", "twolevel", "lu"])
def test_a_strut_buckles_between_joints_that_stand_still(run, solver):
    """One periodic cell clamps its strut. The skeleton's matrix stays definite there, so only the interior shows it."""
    result = run(cubic([1, 1, 1], 0.998, output={"fields": "last"}), "-pc_type", solver)
    first = result.summary["critical"][0]
    assert first["type"] == "bifurcation"
    assert 0.002 * first["load"] == pytest.approx(euler_strain(2), rel=0.01)
    assert (result.folder / "mode-1-1.hdf").is_file()
    # After buckling, the force hardly grows.
    force = -result.last["P22"] * SIZE**2
    assert force == pytest.approx(YOUNG * math.pi * RADIUS**2 * euler_strain(2), rel=0.01)


@pytest.mark.skipif(lacks("ISO_HAVE_SLEPC"), reason="further modes need SLEPc")
def test_a_double_mode_is_reported_twice(run):
    result = run(cubic([1, 1, 1], 0.998, stability={"on_critical": "stop"}, output={"fields": "last"}))
    assert result.summary["status"] == "critical"
    assert result.summary["critical"][0]["modes"] == 2
    assert (result.folder / "mode-1-2.hdf").is_file()
    assert result.last["load"] == pytest.approx(result.summary["critical"][0]["load"], rel=1e-3)


def test_two_cells_sway_with_their_joints_unturned(run):
    """Alternate storeys sway in opposite directions, so each column is clamped and free to slide."""
    result = run(cubic([1, 2, 1], 0.999))
    assert 0.001 * result.summary["critical"][0]["load"] == pytest.approx(euler_strain(1), rel=0.01)


def test_the_critical_load_does_not_depend_on_the_steps(run):
    loads = [run(cubic([1, 2, 1], stretch, steps, stability={"on_critical": "stop"})).summary["critical"][0]["load"]
             * (1 - stretch) for stretch, steps in [(0.999, 1), (0.999, 7), (0.9, 2)]]
    assert loads[1:] == pytest.approx([loads[0]] * 2, rel=1e-3)


def test_the_branch_is_the_same_on_any_ranks_and_solver(run):
    case = cubic([2, 2, 2], 0.999, probes={"node": {"node": [SIZE / 2] * 3}})
    case["probes"]["other"] = {"node": [SIZE / 2, 1.5 * SIZE, SIZE / 2]}
    case["lattice"]["section"] = {"shape": "ellipse", "width": 1, "height": 1.2}
    reference = run(case)
    assert math.hypot(reference.last["other.ux"], reference.last["other.uz"]) > 0.1 * RADIUS
    for ranks, solver in [(3, "cholesky"), (2, "twolevel")]:
        result = run(case, "-pc_type", solver, ranks=ranks)
        for column in ["other.ux", "other.uz"]:
            assert result.last[column] == pytest.approx(reference.last[column], abs=1e-4)
        assert result.last["P22"] == pytest.approx(reference.last["P22"], rel=1e-6)


def test_without_the_check_the_straight_branch_is_followed(run):
    result = run(cubic([1, 2, 1], 0.999, stability={"check": False}))
    assert result.summary["critical"] == []
    assert not result.summary["solver"]["stability_checked"]
    assert -result.last["P22"] * SIZE**2 == pytest.approx(YOUNG * math.pi * RADIUS**2 * 0.001, rel=0.01)


def test_a_periodic_run_says_that_longer_modes_were_not_examined(run):
    assert "not examined" in run(cubic([1, 1, 1], 0.9999, steps=1)).stdout


def column(load, **more):
    """A cantilever, weak about z, under this multiple of its Euler load."""
    euler = math.pi**2 * 1000 * (2 * 0.5**3 / 12) / (4 * 100**2)
    return {
        "material": {"model": "svk", "young": 1000, "poisson": 0},
        "beams": [{"name": "rod", "line": [[0, 0, 0], [100, 0, 0]], "up": [0, 0, 1], "elements": 12,
                   "section": {"shape": "rectangle", "width": 0.5, "height": 2}}],
        "supports": [{"at": "rod.start", "displacement": [0, 0, 0]}],
        "loads": [{"at": "rod.end", "force": [-load * euler, 0, 0]}],
        "probes": {"tip": "rod.end"},
        "output": {"fields": "none"},
        **more,
    }


def test_a_mode_imperfection_grows_as_southwell_says(run):
    result = run(column(1.2, stability={"mode_imperfection": 0.05}, steps={"count": 12}))
    half = result.history[4]
    assert abs(half["tip.uy"]) == pytest.approx(0.05 * 0.5 / (1 - 0.5), rel=0.02)
    assert result.summary["critical"] == []


def test_arc_length_turns_onto_the_same_branch_as_load_steps(run):
    by_load = run(column(1.2))
    by_arc = run(column(1.2, steps={"arc_length": True}))
    assert by_arc.summary["critical"][0]["type"] == "bifurcation"
    assert by_arc.summary["critical"][0]["load"] == pytest.approx(1 / 1.2, rel=2e-3)
    assert by_arc.last["load"] == 1 and by_arc.last["unstable_modes"] == 0
    assert by_arc.last["tip.uy"] == pytest.approx(by_load.last["tip.uy"], rel=1e-5)


def shallow_truss(**steps):
    """Half of a von Mises truss: a bar between hinges, one of which slides. Its peak is E A (h / L)^3 / sqrt(27)."""
    peak = 1000 * 36 * (2 / math.hypot(100, 2)) ** 3 / math.sqrt(27)
    return {
        "material": {"model": "svk", "young": 1000, "poisson": 0},
        "beams": [{"name": "bar", "line": [[0, 0, 0], [100, 2, 0]], "up": [0, 0, 1], "elements": 4,
                   "section": {"shape": "rectangle", "width": 6, "height": 6}}],
        "supports": [{"at": "bar.start", "displacement": [0, 0, 0], "hinge": "z"},
                     {"at": "bar.end", "displacement": [0, "free", 0], "hinge": "z"}],
        "loads": [{"at": "bar.end", "force": [0, -1.5 * peak, 0]}],
        "probes": {"tip": "bar.end"},
        "steps": steps,
        "output": {"fields": "none"},
    }


@pytest.mark.parametrize("count", [1, 4, 10])
def test_load_steps_report_a_snap_through(run, count):
    result = run(shallow_truss(count=count))
    assert [point["type"] for point in result.summary["critical"]] == ["limit"]
    assert result.summary["critical"][0]["load"] == pytest.approx(1 / 1.5, rel=1e-3)
    assert result.last["tip.uy"] < -4


def test_arc_length_follows_the_falling_branch(run):
    result = run(shallow_truss(arc_length=True))
    assert [point["load"] for point in result.summary["critical"]] == pytest.approx([1 / 1.5, -1 / 1.5], rel=1e-3)
    for row in result.history:
        rise = 1 + row["tip.uy"] / 2
        assert 1.5 * row["load"] == pytest.approx(math.sqrt(27) / 2 * rise * (1 - rise**2), abs=1e-3)
        if abs(abs(rise) - 3**-0.5) > 0.01:
            assert row["unstable_modes"] == (abs(rise) < 3**-0.5)


def test_a_collapse_keeps_its_steps_and_ends_with_status_1(run):
    """St. Venant-Kirchhoff material bears at most E / sqrt(27) in compression, and nothing stable lies beyond."""
    block = column(0, steps={"count": 4})
    block["beams"][0].update(line=[[0, 0, 0], [0.1, 0, 0]], elements=1)
    block["loads"][0]["force"] = [-1.5 * 1000 / math.sqrt(27), 0, 0]
    result = run(block, status=1)
    assert result.stderr.count("isobeam:") == 1 and "Try" in result.stderr
    assert result.history[0]["load"] == 0.25
    assert result.last["load"] <= 1.001 / 1.5


@pytest.mark.parametrize("count", [1, 6, 7, 9, 13])
def test_a_nearly_perfect_frame_buckles_towards_its_perturbation(run, count):
    result = run("inputs/right-angle-frame.yaml", "-set", f"steps.count={count},output.fields=none")
    assert result.last["tip.uz"] > 0.1 * 240


@pytest.mark.parametrize("search", ["bt", "l2", "cp"])
def test_other_line_searches_reach_the_same_branch(run, search):
    case = cubic([1, 2, 1], 0.999)
    case["lattice"]["section"] = {"shape": "ellipse", "width": 1, "height": 1.2}  # so that one direction is weakest
    result = run(case, "-snes_linesearch_type", search)
    assert result.last["P22"] == pytest.approx(run(case).last["P22"], rel=1e-6)
