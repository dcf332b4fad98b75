"""How HDF5 files are written: by all ranks together, through a bounded buffer, and whole or not at all."""
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from test_survival import BLOCK, assert_readable, listed_files

CASE = BLOCK | {"lattice": BLOCK["lattice"] | {"repeat": [3, 3, 2]}, "steps": {"count": 3}}
IN_ORDER = ("-mat_partitioning_type", "current")  # PT-Scotch may partition differently each time


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("library") / "faulty_disk.so"
    subprocess.run(["mpicc", "-shared", "-fPIC", "-o", path, Path(__file__).with_name("faulty_disk.c")], check=True)
    return path


@pytest.fixture(scope="module")
def unbroken(module_run):
    return module_run(CASE, *IN_ORDER, ranks=3)


@pytest.fixture
def run_watched(run, library, monkeypatch):
    def call(variables, *options, **settings):
        with monkeypatch.context() as patch:
            for name, value in (variables | {"LD_PRELOAD": library}).items():
                patch.setenv(name, str(value))
            return run(CASE, *options, **settings)
    return call


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found


def test_every_byte_goes_through_collective_writes_no_larger_than_the_buffer(run_watched, tmp_path, unbroken):
    log = tmp_path / "writes.txt"
    result = run_watched({"WRITE_LOG": log}, "-output_buffer", 0.03, *IN_ORDER, ranks=3)
    sizes = np.loadtxt(log)
    assert sizes.max() <= 30000 < listed_files(result.folder)[-1].stat().st_size / 3 / 4
    for path in listed_files(result.folder):
        written, expected = datasets(path), datasets(unbroken.folder / path.name)
        assert written.keys() == expected.keys()
        for name, values in expected.items():
            np.testing.assert_allclose(written[name], values, atol=1e-6 * np.abs(values).max(), err_msg=name)
    log.unlink()
    folder = run_watched({"WRITE_LOG": log}, "-output_buffer", 0.03, "-check", ranks=3).folder
    assert np.loadtxt(log).sum() == sum(path.stat().st_size for path in folder.glob("*.hdf"))


def test_small_writes_gathered_by_several_ranks_arrive_whole(run_watched):
    """As on several nodes. With its data sieving on, Open MPI 4.1 loses some of them in a race."""
    result = run_watched({"OMPI_MCA_io_ompio_num_aggregators": 2}, "-output_buffer", 0.01, ranks=4)
    assert_readable(result.folder)


def test_a_checkpoint_written_in_many_rounds_restarts(run, unbroken):
    folder = run(CASE, "-output_buffer", 0.001, "-set", "output.fields=none", ranks=3).folder
    before = (folder / "history.csv").stat().st_size
    result = run(CASE, "-restart", ranks=2, folder=folder)
    assert (folder / "provenance-restart-1.json").exists() and (folder / "history.csv").stat().st_size == before
    assert result.column("energy") == pytest.approx(unbroken.column("energy"))


@pytest.mark.parametrize("ranks, name, missing, variables", [
    (1, "fields-", 0.5, {}),
    (1, "checkpoint.h5", 1e-4, {}),
    (2, "fields-", 0.5, {}),
    (3, "checkpoint.h5", 1e-4, {}),  # the last write is only cut short, which Open MPI does not report
    (3, "fields-", 0.5, {"FAULT_RANK": 0}),
    (2, "fields-", 0.5, {"OMPI_MCA_io": "romio321"}),  # Open MPI's other implementation of MPI-IO
    # A write in several cycles. Open MPI's gathering rank leaves it, reports success, and strands the others.
    (3, "fields-", 0.5, {"OMPI_MCA_io_ompio_bytes_per_agg": 4096}),
])
def test_a_write_that_fails_after_its_space_was_claimed(run, run_watched, unbroken, ranks, name, missing, variables):
    victim = sorted(unbroken.folder.glob(name + "*"))[-1]
    fault = {"FAULT_FILE": victim.name, "FAULT_BYTES": int((1 - missing) * victim.stat().st_size)}
    result = run_watched(variables | fault, ranks=ranks, status=1)
    assert "claim granted" in result.stdout
    assert f"{victim.name}: cannot write: File too large" in result.stderr
    assert "PETSC ERROR" not in result.stderr and "HDF5" not in result.stderr
    assert not list(result.folder.glob(victim.name + "*"))
    assert_readable(result.folder)
    assert run(CASE, "-restart", folder=result.folder).column("energy") == pytest.approx(unbroken.column("energy"))


def test_ranks_stranded_in_a_failed_write_are_ended(run_watched):
    result = run_watched({"DESERTING_RANK": 1}, "-check", ranks=3, status=1)
    assert result.stderr.count("undeformed.hdf: cannot write: No space left on device") == 1
    assert not list(result.folder.glob("undeformed*"))


@pytest.mark.parametrize("implementation", ["ompio", "romio321"])
def test_a_colon_in_the_path_is_not_taken_for_a_file_system(run, tmp_path, monkeypatch, implementation):
    monkeypatch.setenv("OMPI_MCA_io", implementation)
    folder = run(CASE, "-check", ranks=2, folder=tmp_path / "12:30" / "nfs:out").folder
    assert datasets(folder / "undeformed.hdf")["VTKHDF/NumberOfCells"] > 0
