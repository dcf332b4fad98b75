"""`output.error_estimate`: a second, finer solve tells how far the results are from settled."""
import math
import signal
import subprocess

import pytest

from conftest import read_table
from lattice_files import MATERIAL, warnings

ESTIMATE = {"fields": "none", "error_estimate": True}
RADIUS = 0.01
BENDING_STIFFNESS = MATERIAL["young"] * math.pi * RADIUS ** 4 / 4
EULER_LOAD = math.pi ** 2 * BENDING_STIFFNESS / 4
CELL = {"material": MATERIAL, "lattice": {"cell": "sc", "size": 1, "section": {"shape": "circle", "radius": 0.1}},
        "homogenization": {"stiffness": True}, "output": ESTIMATE}


def cantilever(load, elements=8, **keys):
    return {"material": {**MATERIAL, "poisson": 0},
            "beams": [{"name": "b", "line": [[0, 0, 0], [1, 0, 0]], "section": {"shape": "circle", "radius": RADIUS},
                       "elements": elements}],
            "supports": [{"at": "b.start", "displacement": [0, 0, 0]}], "loads": [{"at": "b.end", **load}],
            "probes": {"tip": "b.end", "root": "b.start"}, "steps": {"count": 1}, "output": ESTIMATE, **keys}


def changes(result):
    return result.summary["error_estimate"]["results"]


def test_linear_elements_show_their_known_error_and_earn_a_warning(run):
    """N linear elements under a tip force deflect by 1 - 1 / (4 N^2) of F L^3 / (3 E I)."""
    result = run(cantilever({"force": [0, 0, 3e-3 * BENDING_STIFFNESS]}, elements=2, element={"degree": 1}))
    tip = changes(result)["tip.uz"]
    assert result.last["tip.uz"] == tip["value"] == pytest.approx(1e-3 * (1 - 1 / 16), rel=2e-3)
    assert tip["finer"] == pytest.approx(1e-3 * (1 - 1 / 36), rel=2e-3)
    assert tip["change"] == pytest.approx(1 - (1 - 1 / 16) / (1 - 1 / 36), rel=0.02)
    assert "moved by more than 3%" in warnings(result)
    assert "tip.uz" in result.stdout


def test_it_finds_that_a_square_section_cannot_warp(run):
    """The torsion constant of a square is 0.1406 a^4, and its polar moment a^4 / 6."""
    case = cantilever({"at": "grip", "moment": [1e-7, 0, 0]}, 2, couplings={"grip": "b.end"})
    case["beams"][0]["section"] = {"shape": "rectangle", "width": 0.02, "height": 0.02}
    assert changes(run(case))["energy"]["change"] == pytest.approx(1 - 6 * 0.1406, abs=0.01)


@pytest.mark.parametrize("case", [
    cantilever({"moment": [0, 0.1 * BENDING_STIFFNESS, 0]}),
    cantilever({"force": [0, 0, 0.3 * BENDING_STIFFNESS]}, steps={"count": 2, "factors": [1, 0]}),
    cantilever({"force": [0, 0, 0]}, supports=[{"at": "b.start", "displacement": [1, 2, 3]}]),
    {**CELL, "homogenization": {"uniaxial": {"axis": "z", "stretch": 1.01}, "tangent": True}, "steps": {"count": 1}},
], ids=["no reaction", "unloaded", "rigid motion", "free faces"])
def test_zeros_raise_no_alarm(run, case):
    result = run(case)
    assert result.summary["error_estimate"]["largest"] < 0.03
    assert "finer" not in warnings(result)
    assert not {"root.fx", "P11", "P12", "A1112"} & set(changes(result))


def test_a_buckled_column_is_compared_whichever_way_it_fell(run):
    result = run(cantilever({"force": [-1.1 * EULER_LOAD, 0, 0]}, 3, steps={"count": 2}))
    assert changes(result)["critical_load"]["finer"] == pytest.approx(1 / 1.1, rel=5e-3)
    assert changes(result)["|tip.u|"]["value"] > 0.4
    assert result.summary["error_estimate"]["largest"] < 0.03


def test_a_critical_point_that_only_the_finer_solve_meets_is_reported(run):
    """One linear element buckles at 4 E I / L^2, which is 1.62 times Euler's load."""
    case = cantilever({"force": [-1.4 * EULER_LOAD, 0, 0]}, 1, element={"degree": 1}, stability={"on_critical": "stop"})
    result = run(case)
    critical = changes(result)["critical_load"]
    assert critical["value"] is None and critical["change"] == pytest.approx(1 - critical["finer"])
    assert "moved by more than 3%" in warnings(result)


def test_the_first_solve_stays_the_result_and_the_settings_repeat_the_second(run):
    result, plain = run(CELL, ranks=2), {**CELL, "output": {"fields": "none"}}
    settings = result.summary["error_estimate"]["settings"]
    assert settings == "element.refinement=1.5,element.section_degree=2,lattice.joint_fidelity=4"
    assert result.summary["moduli"]["G12"] == pytest.approx(run(plain).summary["moduli"]["G12"], rel=1e-6)
    assert changes(result)["G12"]["finer"] == pytest.approx(run(plain, "-set", settings).summary["moduli"]["G12"], 1e-6)

    assert "error_estimate" not in run(plain, folder=result.folder).summary
    assert (result.folder / "earlier-1" / "error-estimate" / "summary.json").is_file()


def test_a_finer_solve_that_fails_leaves_the_results_and_a_warning(run):
    result = run({**CELL, "element": {"refinement": 100}})
    assert result.summary["status"] == "solved" and "error_estimate" not in result.summary
    assert "there is no error estimate" in warnings(result)


def test_a_sweep_has_it_in_its_last_column_also_after_a_restart(run):
    case = cantilever({"force": [0, 0, 3e-3 * BENDING_STIFFNESS]}, 2, element={"degree": 1},
                      sweep={"output.error_estimate": [True, False]})
    folder = run(case).folder
    first = read_table(folder / "sweep.csv")
    assert run(case, "-restart", folder=folder).stdout.count("before the restart") == 2
    for asked, not_asked in (first, read_table(folder / "sweep.csv")):
        assert list(asked)[-1] == "error_estimate"
        assert asked["error_estimate"] == first[0]["error_estimate"] > 0.03
        assert math.isnan(not_asked["error_estimate"])


def test_a_restart_adds_it_and_goes_on_after_a_signal(run):
    case = cantilever({"force": [0, 0, BENDING_STIFFNESS]}, 3, steps={"count": 50})
    plain = run({**case, "output": {"fields": "none"}})
    # The solver's views fill the pipe, so the program cannot end before the signal is sent.
    command = run.command(case, "-restart", "-snes_view", folder=plain.folder)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("step   2"))
        process.send_signal(signal.SIGTERM)
        assert "stopped by a signal in the error estimate" in process.communicate()[1]
    assert process.returncode == 1

    resumed = run(case, "-restart", folder=plain.folder)
    assert "step   1 " not in resumed.stdout
    assert resumed.summary["status"] == "solved" and resumed.history == plain.history
    assert changes(resumed)["tip.uz"]["finer"] == pytest.approx(0.30172, rel=1e-3)  # the elastica
