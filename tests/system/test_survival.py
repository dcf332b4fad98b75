"""Jobs that survive: restarts, signals, kills and failed writes. Earlier results are never lost."""
import contextlib
import fcntl
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import h5py
import pytest

from conftest import TIMEOUT, read_table

STEPS = 40
BLOCK = {
    "material": {"model": "neo_hooke", "young": 80, "poisson": 0.22},
    "element": {"degree": 2},
    "lattice": {"cell": "sc", "size": 10, "repeat": [2, 2, 2], "joints": "cube", "elements": 4,
                "section": {"shape": "rectangle", "width": 1, "height": 1}},
    "supports": [{"at": "ymin", "displacement": [0, 0, 0]}, {"at": "ymax", "displacement": [4, 1, 0]}],
    "steps": {"count": STEPS},
    "probes": {"top": "ymax"},
}
SHORT = ("-set", "steps.count=2")
# Buckles at a load factor of about 0.08.
COLUMN = {
    "material": {"model": "svk", "young": 1000, "poisson": 0},
    "beams": [{"name": "rod", "line": [[0, 0, 0], [50, 0, 0]], "up": [0, 0, 1], "elements": 8,
               "section": {"shape": "rectangle", "width": 2, "height": 1}}],
    "supports": [{"at": "rod.start", "displacement": [0, 0, 0]}],
    "loads": [{"at": "rod.end", "force": [-2, 0, 0]}],
    "steps": {"count": 100},
    "probes": {"tip": "rod.end"},
}


@pytest.fixture(scope="module")
def unbroken(module_run):
    return module_run(BLOCK)


def count_rows(folder):
    with contextlib.suppress(FileNotFoundError):
        return (folder / "history.csv").read_bytes().count(b"\n") - 1
    return 0


def find_ranks(pid):
    """The leaves of a process's tree: MPICH's launcher has a proxy between itself and the ranks."""
    with open(f"/proc/{pid}/task/{pid}/children") as file:
        return [rank for word in file.read().split() for rank in find_ranks(int(word))] or [pid]


@contextlib.contextmanager
def running(run, case, folder, rows, *options, ranks):
    """Starts a run and waits until its history has so many rows. Gives the process, and the ids of its ranks."""
    with subprocess.Popen(run.command(case, *options, ranks=ranks, folder=folder), stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            deadline = time.monotonic() + TIMEOUT
            while count_rows(folder) < rows:
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.001)
            yield process, find_ranks(process.pid) if ranks > 1 else [process.pid]
            process.wait(TIMEOUT)
        finally:
            process.terminate()


def listed_files(folder):
    series = folder / "fields.hdf.series"
    return [folder / entry["name"] for entry in json.loads(series.read_text())["files"]] if series.exists() else []


def assert_readable(folder):
    for path in listed_files(folder):
        with h5py.File(path) as file:
            grid = file["VTKHDF"]
            assert grid["Offsets"][-1] == len(grid["Connectivity"]) > 0
            assert grid["PointData/von_mises"][:].shape == (grid["NumberOfPoints"][0],)
    assert all(isinstance(value, float) for row in read_table(folder / "history.csv") for value in row.values())
    assert (folder / "history.csv").read_text().endswith("\n")


def assert_same_results(result, expected, columns=("load", "energy", "top.fx", "top.fy")):
    assert result.column("step") == expected.column("step")
    for name in columns:
        scale = max(map(abs, expected.column(name)))
        assert result.column(name) == pytest.approx(expected.column(name), abs=1e-6 * scale)
    assert [path.name for path in listed_files(result.folder)] == [path.name for path in listed_files(expected.folder)]
    assert_readable(result.folder)
    assert not list(result.folder.glob("*-part*"))


@pytest.mark.parametrize("number, before, after", [(signal.SIGTERM, 1, 3), (signal.SIGUSR1, 3, 2),
                                                   (signal.SIGTERM, 2, 1)])
def test_a_signal_to_one_rank_stops_all_and_other_ranks_go_on(run, tmp_path, unbroken, number, before, after):
    folder = tmp_path / "out"
    with running(run, BLOCK, folder, 3, ranks=before) as (process, ranks):
        os.kill(ranks[-1], number)
    assert process.returncode == 1
    first_rows = (folder / "history.csv").read_text()
    assert count_rows(folder) < STEPS
    first_step = listed_files(folder)[0].stat()
    assert_same_results(run(BLOCK, "-restart", ranks=after, folder=folder), unbroken)
    assert (folder / "history.csv").read_text().startswith(first_rows)
    assert listed_files(folder)[0].stat().st_mtime_ns == first_step.st_mtime_ns  # it did not simply start again
    assert json.loads((folder / "provenance-restart-1.json").read_text())["ranks"] == after


def test_a_restart_after_a_bifurcation_stays_on_its_branch(run, tmp_path):
    expected, folder = run(COLUMN), tmp_path / "out"
    with running(run, COLUMN, folder, 15, ranks=1) as (process, _):
        process.terminate()
    assert process.returncode == 1
    result = run(COLUMN, "-restart", ranks=2, folder=folder)
    assert_same_results(result, expected, ("load", "tip.ux", "tip.uz"))
    assert [point["load"] for point in result.summary["critical"]] == pytest.approx([3.1416**2 / 120], rel=0.01)


def test_repeated_kills_lose_nothing(run, tmp_path, unbroken):
    folder, generator = tmp_path / "out", random.Random(6)
    for _ in range(6):
        rows = count_rows(folder) + generator.randint(1, 2)
        if rows > STEPS - 10:
            break
        with running(run, BLOCK, folder, rows, "-restart", ranks=generator.randint(1, 3)) as (_, ranks):
            time.sleep(generator.uniform(0, 0.03))
            for pid in generator.sample(ranks, generator.randint(1, len(ranks))):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        assert_readable(folder)
    assert (folder / "checkpoint.h5").exists()
    assert_same_results(run(BLOCK, "-restart", ranks=2, folder=folder), unbroken)


def fill_the_disk(pids, folder):
    """To the program, a full disk looks like a limit on file size. Space that it has claimed for a file stays its own
    on a real disk, so the limit is set between files."""
    is_set = False
    while not is_set:
        for pid in pids:
            os.kill(pid, signal.SIGSTOP)
        time.sleep(0.02)
        is_set = not any(".isobeam-part" in path.name for path in folder.iterdir())
        for pid in pids:
            if is_set:
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (10000, 10000))
            os.kill(pid, signal.SIGCONT)
        time.sleep(0.002)


@pytest.mark.parametrize("ranks, fields", [(1, "all"), (2, "all"), (2, "none")])
def test_a_failed_write_is_one_error_and_the_run_can_go_on(run, tmp_path, unbroken, ranks, fields):
    folder, case = tmp_path / "out", BLOCK | {"output": {"fields": fields}}
    with running(run, case, folder, 2, ranks=ranks) as (process, pids):
        fill_the_disk(pids, folder)
        errors = process.communicate(timeout=TIMEOUT)[1]
    assert process.returncode == 1, errors
    assert errors.count("cannot write") == 1 and "PETSC ERROR" not in errors and "HDF5" not in errors
    assert_readable(folder)
    assert run(case, "-restart", folder=folder).column("energy") == pytest.approx(unbroken.column("energy"))


def test_a_checkpoint_that_does_not_fit_is_refused(run):
    folder = run(BLOCK, *SHORT).folder
    history = (folder / "history.csv").read_bytes()

    def assert_refused(cause, case=BLOCK):
        result = run(case, *SHORT, "-restart", ranks=2, folder=folder, status=2)
        assert result.stderr.count(cause) == 1
        assert (folder / "history.csv").read_bytes() == history

    assert_refused("different model", BLOCK | {"material": BLOCK["material"] | {"young": 81}})
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        for state in file["states"].values():
            state[5] += 1e-9
    assert_refused("damaged")
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        file.attrs["format_version"] += 1
    assert_refused("newer isobeam")
    os.truncate(folder / "checkpoint.h5", 3000)
    assert_refused("damaged")


@pytest.fixture(scope="module")
def buckled(module_run):
    return module_run(COLUMN | {"steps": {"count": 2}, "stability": {"on_critical": "stop"}}, "-restart").folder


@pytest.mark.parametrize("name, index", [("arrays/critical", 0), ("arrays/critical", 1), ("arrays/progress", 2),
                                         ("arrays/last_row", 3), ("notes", 5), ("index", (1, 1))])
def test_any_changed_number_of_a_checkpoint_is_found(run, tmp_path, buckled, name, index):
    folder = shutil.copytree(buckled, tmp_path / "out")
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        file[name][index] += 1
        if name == "arrays/progress":
            file.attrs["format_version"] = 1  # which had no checksums
    assert "damaged" in run(folder / "solved-case.yaml", "-restart", folder=folder, status=2).stderr
    assert (folder / "summary.json").read_bytes() == (buckled / "summary.json").read_bytes()


def test_notes_outlive_a_restart_and_come_once(run, tmp_path, buckled):
    folder = shutil.copytree(buckled, tmp_path / "out")
    notes = json.loads((folder / "summary.json").read_text())["notes"]
    assert any("starting from zero load" in note for note in notes)
    (folder / "summary.json").unlink()  # that of a killed run is out of date
    result = run(folder / "solved-case.yaml", "-restart", folder=folder, ranks=2)
    assert sorted(result.summary["notes"]) == sorted(notes)


def test_the_folder_is_locked_by_a_regular_file(run, tmp_path):
    """A lock on a directory does not reach the other nodes of NFS or Lustre."""
    folder = tmp_path / "out"
    with running(run, BLOCK, folder, 1, ranks=1) as (process, _):
        process.send_signal(signal.SIGSTOP)
        try:
            with open(folder / ".isobeam-lock", "r+") as file, pytest.raises(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            assert "another run" in run(BLOCK, folder=folder, status=2).stderr
        finally:
            process.kill()
    run(BLOCK, *SHORT, folder=folder)
    assert not (folder / ".isobeam-lock").exists()


def test_earlier_results_are_set_aside_and_other_files_stay(run):
    first = run(BLOCK, "-set", "steps.count=3")
    before = {path.name: path.read_bytes() for path in first.folder.iterdir()}
    (first.folder / "notes.txt").write_text("mine")
    second = run(BLOCK, *SHORT, ranks=2, folder=first.folder)
    assert {path.name: path.read_bytes() for path in (first.folder / "earlier-1").iterdir()} == before
    assert (second.stdout + second.stderr).count("earlier-1") == 1
    assert (first.folder / "notes.txt").read_text() == "mine"
    assert sorted(first.folder.glob("fields-*")) == listed_files(first.folder)


def test_the_recorded_case_gives_the_same_results(run):
    first = run(BLOCK | {"title": 'a "quoted"\ntitle, é'}, *SHORT)
    record = json.loads((first.folder / "provenance.json").read_text(encoding="utf-8"))
    assert "steps.count=2" in record["command"] and {"isobeam", "petsc", "hdf5"} <= set(record["versions"])
    assert run(first.folder / "solved-case.yaml").column("energy") == pytest.approx(first.column("energy"), rel=1e-12)


def test_an_output_folder_that_cannot_be_made_is_one_error(run, tmp_path):
    (tmp_path / "file").touch()
    result = run(BLOCK, ranks=2, folder=tmp_path / "file" / "out", status=None)
    assert result.status in (1, 2) and result.stderr.count("cannot create the output folder") == 1
