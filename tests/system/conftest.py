"""What the system tests share: running the program on any number of ranks and reading its results.

    def test_tip(run):
        result = run({"material": ..., "beams": ...}, "-snes_monitor", ranks=2)
        assert result.last["tip.uz"] == pytest.approx(...)

The program is $ISOBEAM, or build/isobeam. The launcher is $MPIEXEC, or mpirun.
"""
import csv
import itertools
import json
import os
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("ISOBEAM", ROOT / "build" / "isobeam")).resolve()
TIMEOUT = 600  # seconds; only there to end a hang

# A case is its content, or the path of its file.
Case = dict[str, Any] | Path | str

# Open MPI: allow containers and small machines, and skip the search for network hardware. Others ignore these.
for variable, setting in {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OPENBLAS_NUM_THREADS": "1",
}.items():
    os.environ.setdefault(variable, setting)

# Runs that start and end at the same time race for Open MPI's session folder, so each test process has its own.
SESSIONS = tempfile.TemporaryDirectory(prefix="isobeam-")
os.environ["OMPI_MCA_orte_tmpdir_base"] = SESSIONS.name


def launcher(ranks: int) -> list[str]:
    return [*shlex.split(os.environ.get("MPIEXEC", "mpirun")), "-n", str(ranks)] if ranks > 1 else []


def read_cell(text: str) -> float | str:
    try:
        return float(text or "nan")
    except ValueError:
        return text


def read_table(path: Path) -> list[dict[str, Any]]:
    """The rows of a CSV file, with numbers as floats and empty cells as NaN."""
    with open(path, newline="", encoding="utf-8") as file:
        return [{key: read_cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str
    folder: Path
    history: list[dict[str, Any]]  # empty if the run wrote none
    summary: dict[str, Any]  # likewise

    @property
    def last(self) -> dict[str, Any]:
        return self.history[-1]

    def column(self, name: str) -> list[float]:
        return [row[name] for row in self.history]


class Runner:
    """Runs cases in a scratch folder, each with an output folder of its own unless one is given."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.numbers = itertools.count(1)

    def command(self, case: Case, *options: object, ranks: int = 1, folder: Path) -> list[str]:
        if isinstance(case, dict):
            path = self.scratch / f"case-{next(self.numbers)}.yaml"
            path.write_text(yaml.safe_dump(case, sort_keys=False), encoding="utf-8")
        else:
            path = ROOT / case
        return [*launcher(ranks), str(PROGRAM), str(path), "-output_dir", str(folder), *map(str, options)]

    def __call__(self, case: Case, *options: object, ranks: int = 1, folder: Path | None = None,
                 status: int | None = 0) -> Result:
        """Fails the test unless the exit status is `status`; None takes any. A relative path starts at the project."""
        folder = folder or self.scratch / f"out-{next(self.numbers)}"
        done = subprocess.run(self.command(case, *options, ranks=ranks, folder=folder), cwd=self.scratch,
                              stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=TIMEOUT)
        assert status in (None, done.returncode), f"exit status {done.returncode}\n{done.stdout[-2000:]}{done.stderr}"
        history, summary = folder / "history.csv", folder / "summary.json"
        return Result(done.returncode, done.stdout, done.stderr, folder,
                      read_table(history) if history.is_file() else [],
                      json.loads(summary.read_text(encoding="utf-8")) if summary.is_file() else {})


@pytest.fixture
def run(tmp_path: Path) -> Runner:
    return Runner(tmp_path)


@pytest.fixture(scope="module")
def module_run(tmp_path_factory: pytest.TempPathFactory) -> Runner:
    """For fixtures whose result several tests share."""
    return Runner(tmp_path_factory.mktemp("shared"))
