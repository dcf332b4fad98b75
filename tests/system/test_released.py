"""What version 0.1.0 stored still opens. Never write the files in tests/released again with a later version.

`cell` and `part` were stopped by SIGTERM, and `frame` by `-set steps.max_steps=14`. Only the paths in provenance.json
were changed.
"""
import shutil
import subprocess

import pytest

from conftest import ROOT, TIMEOUT, read_table
from test_survival import listed_files

RELEASED = ROOT / "tests" / "released"


def restart(run, tmp_path, name, ranks):
    folder = shutil.copytree(RELEASED / f"{name}-results", tmp_path / "results")
    stored = (folder / "history.csv").read_text()
    result = run(RELEASED / f"{name}.yaml", "-restart", ranks=ranks, folder=folder)
    assert (folder / "provenance-restart-1.json").exists() and not list(folder.glob("earlier-*"))
    assert (folder / "history.csv").read_text().startswith(stored)
    assert len(result.history) > len(read_table(RELEASED / f"{name}-results" / "history.csv")) > 0
    return result


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_cell_from_a_file_goes_on_to_the_result_of_an_unbroken_run(run, tmp_path, ranks):
    result, unbroken = restart(run, tmp_path, "cell", ranks), run(RELEASED / "cell.yaml")
    for name in ("load", "energy", "P11", "P12", "P33"):
        assert result.last[name] == pytest.approx(unbroken.last[name], rel=1e-6)
    # From a misread state, Newton's method might still arrive, but not as fast.
    assert sum(result.column("iterations")) <= sum(unbroken.column("iterations")) + 2
    assert [path.name for path in listed_files(result.folder)] == [path.name for path in listed_files(unbroken.folder)]


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_repaired_part_keeps_the_numbers_that_its_state_and_its_imperfections_go_by(run, tmp_path, ranks):
    result, unbroken = restart(run, tmp_path, "part", ranks), run(RELEASED / "part.yaml", ranks=ranks)
    assert result.column("top.fy") == pytest.approx(unbroken.column("top.fy"), rel=1e-6)
    assert sum(result.column("iterations")) <= sum(unbroken.column("iterations")) + 2


def test_arc_length_continuation_goes_on_past_a_stored_limit_point(run, tmp_path):
    """Lee's frame snaps through at a force of 1.86, and the case applies 2."""
    result, unbroken = restart(run, tmp_path, "frame", 2), run(RELEASED / "frame.yaml")
    assert 2 * result.summary["critical"][0]["load"] == pytest.approx(1.86, rel=0.02)
    assert len(result.summary["critical"]) == len(unbroken.summary["critical"])
    assert result.last["point.uy"] == pytest.approx(unbroken.last["point.uy"], rel=1e-5)


@pytest.mark.parametrize("name, label", [("cell", "stress"), ("frame", "point")])
def test_the_results_are_plotted(tmp_path, name, label):
    subprocess.run([ROOT / "scripts" / "isobeam-plot", RELEASED / f"{name}-results", "-o", tmp_path / "plot.svg"],
                   check=True, timeout=TIMEOUT)
    assert label in (tmp_path / "plot.svg").read_text().lower()
