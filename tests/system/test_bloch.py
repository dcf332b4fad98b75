"""Bloch analysis, against frame theory and against the bifurcations of supercells."""
import math

import numpy as np
import pytest
from conftest import read_table

# Two critical loads, each bracketed to 0.04%, and a `repeat` that is chosen to 0.05%.
SAME_LOAD = 1e-3


def cell(name, load, radius=0.02, joints="point", **stability):
    return {
        "material": {"model": "svk", "young": 1, "poisson": 0.3},
        "lattice": {"cell": name, "size": 1, "section": {"shape": "circle", "radius": radius}, "joints": joints},
        "homogenization": load,
        "steps": {"count": 2},
        "stability": {"bloch": True, "on_critical": "stop"} | stability,
        "output": {"fields": "none"},
    }


def stretches(*diagonal):
    return {"F": np.diag(diagonal).tolist()}


def first(result):
    return result.summary["critical"][0]


def supercell_load(run, case, repeat):
    return first(run(case, "-set", f"lattice.repeat={repeat},stability={{on_critical: stop, modes: 1}}"))["load"]


def sway_stress(radius):
    """Columns and beams of length 1, all bent in double curvature: tan(u) / u = 3 / u^2 at P = 4 u^2 EI."""
    u = 1.19245882934
    assert u * math.tan(u) == pytest.approx(3)
    return 4 * u**2 * math.pi * radius**4 / 4


def test_long_wave_is_the_sway_of_a_frame(run):
    critical = first(run(cell("sc", stretches(1, 0.9999, 1), radius=0.005)))
    assert (critical["type"], critical["normal"], critical["repeat"]) == ("long_wave", [0, 1, 0], [1, 0, 1])
    assert -critical["P"][1][1] == pytest.approx(sway_stress(0.005), rel=0.005)


def test_long_wave_is_found_in_any_direction(run):
    x, y, z = np.linalg.qr(np.array([[3.0, 1, 2], [-1, 4, 1], [2, 1, -5]]))[0].T
    graph = {"vectors": [x.tolist(), y.tolist(), z.tolist()], "nodes": [[0, 0, 0], x.tolist(), y.tolist(), z.tolist()],
             "struts": [[0, 1], [0, 2], [0, 3]]}
    case = cell(graph, {"F": (np.eye(3) - 1e-4 * np.outer(y, y)).tolist()}, radius=0.005)
    del case["lattice"]["size"]
    critical = first(run(case))
    assert critical["type"] == "long_wave" and abs(y @ critical["normal"]) == pytest.approx(1, abs=1e-4)
    assert -y @ critical["P"] @ y == pytest.approx(sway_stress(0.005), rel=0.005)


@pytest.mark.parametrize("case", [
    cell("fcc", stretches(1, 1, 0.97)),
    cell("sc_bcc", stretches(1, 1, 0.97)),
    cell("octet", stretches(0.99, 0.99, 1), joints="solid"),
], ids=["fcc", "sc_bcc", "solid-octet"])
def test_load_is_that_of_the_supercell_that_holds_the_wave(run, case):
    critical = first(run(case))
    assert critical["type"] == "bloch"
    turns = np.multiply(critical["wave_vector"], critical["repeat"])
    assert turns == pytest.approx(np.round(turns)) and turns.any()
    assert critical["load"] == pytest.approx(supercell_load(run, case, critical["repeat"]), rel=SAME_LOAD)
    assert critical["load"] < (1 - 2 * SAME_LOAD) * supercell_load(run, case, [1, 1, 1])


def test_wave_between_grid_points_is_found_on_any_ranks(run):
    coarse = cell("octet", stretches(0.996, 0.996, 0.996), bloch_grid=2)
    serial, parallel = first(run(coarse)), first(run(coarse, ranks=2))
    assert max(serial["repeat"]) > 2
    for key in "load", "wave_vector", "repeat":
        assert parallel[key] == pytest.approx(serial[key], abs=1e-9)
    fine = first(run(coarse, "-set", "stability.bloch_grid=12,steps.count=5"))
    assert serial["load"] == pytest.approx(fine["load"], rel=SAME_LOAD)
    assert serial["load"] < (1 - 2 * SAME_LOAD) * supercell_load(run, coarse, [2, 2, 2])


def test_stretched_lattice_gives_no_alarm(run):
    result = run(cell("sc", stretches(1.02, 1.01, 1.03), radius=0.001, joints="solid"))
    assert result.summary["critical"] == [] and result.last["load"] == 1


def test_run_goes_on_with_a_warning_and_restarts(run):
    case = cell("sc", stretches(1, 0.999, 1), on_critical="switch")
    result = run(case)
    assert [critical["type"] for critical in result.summary["critical"]] == ["long_wave"]
    assert result.last["P22"] == pytest.approx(run(case, "-set", "stability=null").last["P22"], rel=1e-8)
    resumed = run(case, "-restart", folder=result.folder)
    assert resumed.summary["critical"] == result.summary["critical"]
    for summary in result.summary, resumed.summary:
        assert any("past a Bloch instability" in note for note in summary["notes"])


def test_bifurcation_of_the_volume_itself_may_come_first(run):
    case = cell("fcc", stretches(1, 1, 0.97))
    critical = first(run(case, "-set", "lattice.repeat=[2,2,1]"))
    assert critical["type"] == "bifurcation"
    assert critical["load"] == pytest.approx(first(run(case))["load"], rel=SAME_LOAD)


@pytest.mark.parametrize("override, words", [
    ("lattice.repeat=[8,8,8]", "at most 8000 unknowns"),
    ("steps.arc_length=true", "arc_length"),
    ("homogenization.boundary=affine", "periodic"),
])
def test_refusals_come_before_any_solve(run, override, words):
    result = run(cell("octet", stretches(1, 1, 0.99)), "-set", override, status=2)
    assert words in result.stderr and not result.folder.exists()


def test_strength_surface_of_a_frame(run):
    stress = sway_stress(0.005)
    case = cell("sc", {"biaxial": {"components": ["xx", "yy"], "stress": 1.3 * stress, "directions": 4}}, radius=0.005)
    rows = read_table(run(case, ranks=2).folder / "sweep.csv")
    surface = [[row["critical_P11"], row["critical_P22"]] for row in rows]
    assert np.isnan(surface[:2]).all()
    assert np.array(surface[2:]) == pytest.approx(-stress * np.eye(2), abs=0.005 * stress)
