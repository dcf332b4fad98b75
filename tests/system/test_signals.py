"""A signal ends every long search at once, and the restart ends where an unbroken run does.

A run is held at a known point by the pipe of its log, which is not read on until the signal has been sent.
"""
import fcntl
import os
import signal
import subprocess

import pytest

from conftest import TIMEOUT, read_table
from test_stability import column, cubic, euler_strain, shallow_truss

# Each Newton iteration then prints several kilobytes, so a run cannot get further ahead of its reader than that.
CHATTY = ["-snes_monitor", "-ksp_view"]


def interrupt(run, case, folder, cue, count=1):
    """Signals the run at the `count`th line of its log that holds `cue`. Gives the rest of the log, and the errors."""
    with subprocess.Popen(run.command(case, *CHATTY, folder=folder), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, bufsize=0) as process:
        fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, 4096)
        for line in process.stdout:
            count -= cue in line.decode()
            if not count:
                break
        process.send_signal(signal.SIGUSR1)
        log, errors = (text.decode() for text in process.communicate(timeout=TIMEOUT))
    assert process.returncode == 1 and "stopped by a signal" in errors, log[-1000:] + errors
    assert log.count("KSP Object") <= 3
    return errors


PRELOADED = column(0.5, steps={"count": 2})
PRELOADED["loads"].append({"at": "rod.end", "force": [0, 0.01, 0], "ramp": False})
WITH_TANGENT = cubic([1, 2, 1], 1.001, steps=2)
WITH_TANGENT["homogenization"]["tangent"] = True
WITH_STIFFNESS = cubic([1, 2, 1], 1.001, steps=1)
WITH_STIFFNESS["homogenization"]["stiffness"] = True


@pytest.mark.parametrize("case, cue, count", [
    (column(1.2, steps={"count": 2}), "relaxing", 1),
    (column(1.2, steps={"count": 4, "arc_length": True}), "turning onto the mode", 1),
    (shallow_truss(count=2), "relaxing", 1),
    (shallow_truss(count=2), "SNES Function", 60),
    (shallow_truss(count=4, arc_length=True), "SNES Function", 30),
    (PRELOADED, "SNES Function", 1),
    (column(1.2, steps={"count": 2}, stability={"mode_imperfection": 0.05}), "SNES Function", 3),
    (cubic([1, 1, 1], 1 - euler_strain(1), steps=2, stability={"bloch": True}), "SNES Function", 12),
    (WITH_STIFFNESS, "KSP Object", 1),
    (WITH_TANGENT, "KSP Object", 6),
], ids=["relaxation", "switch", "snap", "bisection", "arc", "preload", "imperfection", "bloch", "stiffness", "tangent"])
def test_a_search_stops_within_an_iteration_and_restarts_to_the_same_answer(run, tmp_path, case, cue, count):
    unbroken, folder = run(case), tmp_path / "out"
    interrupt(run, case, folder, cue, count)
    result = run(case, "-restart", folder=folder)
    assert [point["type"] for point in result.summary["critical"]] == [
        point["type"] for point in unbroken.summary["critical"]]
    for point, expected in zip(result.summary["critical"], unbroken.summary["critical"]):
        assert point["load"] == pytest.approx(expected["load"], rel=5e-4)
    assert len(result.summary["warnings"]) == len(unbroken.summary["warnings"])
    for name in {"load", "energy", "tip.uy", "A2222"} & set(result.last):
        assert result.column(name) == pytest.approx(unbroken.column(name), rel=1e-4, abs=1e-6)


def test_a_sweep_stops_within_its_run(run, tmp_path):
    case = column(1.2, steps={"count": 2}, sweep={"material.young": [1000, 1100]})
    interrupt(run, case, tmp_path / "out", "SNES Function", 20)
    assert [row["status"] for row in read_table(tmp_path / "out" / "sweep.csv")] == ["interrupted"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
@pytest.mark.parametrize("stage", ["options", "case"])
def test_a_signal_at_start_up_ends_the_run_with_status_1(run, tmp_path, number, stage):
    """PETSc's start, or the reading of the case, waits at a named pipe."""
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    arguments = [pipe] if stage == "case" else [column(0.5), "-options_file", pipe]
    command = run.command(*arguments, folder=tmp_path / "out")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        with open(pipe, "w"):
            process.send_signal(number)
            assert "during start-up" in process.communicate(timeout=TIMEOUT)[1]
    assert process.returncode == 1 and not (tmp_path / "out").exists()
