"""What version 0.1.0 stored still opens. Never write the files in tests/released again with a later version.

`cell`, `part` and `slender` were stopped by SIGTERM, and `frame` by `-set steps.max_steps=14`. The sweeps `moduli` and
`columns` ran to their end. Only the paths in provenance.json were changed.
"""
import json
import math
import shutil
import subprocess

import h5py
import pytest

from conftest import ROOT, TIMEOUT, read_table
from test_survival import listed_files

RELEASED = ROOT / "tests" / "released"


def copy(tmp_path, name):
    return shutil.copytree(RELEASED / f"{name}-results", tmp_path / "results")


def restart(run, tmp_path, name, ranks):
    folder = copy(tmp_path, name)
    header, *rows = (folder / "history.csv").read_text().splitlines()
    result = run(RELEASED / f"{name}.yaml", "-restart", ranks=ranks, folder=folder)
    assert (folder / "provenance-restart-1.json").exists() and not list(folder.glob("earlier-*"))
    new_header, *new_rows = (folder / "history.csv").read_text().splitlines()
    padding = "," * (new_header.count(",") - header.count(","))
    assert new_header.startswith(header) and new_rows[:len(rows)] == [row + padding for row in rows]
    assert [math.isnan(peak) for peak in result.column("peak_strain")] == [k < len(rows) for k in range(len(new_rows))]
    assert result.summary["peak_von_mises"] == max(result.column("peak_von_mises")[len(rows):])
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
    # The three stored rows are those of the release's element, which differs in the second order of the shear.
    assert result.column("top.fy")[:3] == pytest.approx(unbroken.column("top.fy")[:3], rel=1e-5)
    assert result.column("top.fy")[3:] == pytest.approx(unbroken.column("top.fy")[3:], rel=1e-6)
    assert sum(result.column("iterations")) <= sum(unbroken.column("iterations")) + 2


def test_arc_length_continuation_goes_on_past_a_stored_limit_point(run, tmp_path):
    """Lee's frame snaps through at a force of 1.86, and the case applies 2."""
    result, unbroken = restart(run, tmp_path, "frame", 2), run(RELEASED / "frame.yaml")
    assert 2 * result.summary["critical"][0]["load"] == pytest.approx(1.86, rel=0.02)
    assert len(result.summary["critical"]) == len(unbroken.summary["critical"])
    assert result.last["point.uy"] == pytest.approx(unbroken.last["point.uy"], rel=1e-5)


@pytest.mark.parametrize("name, array, index, value", [
    ("frame", "critical", 1, 1e6), ("frame", "critical", 1, 0), ("frame", "critical", 0, 0.5),
    ("frame", "critical", 2, float("nan")), ("frame", "last_row", 3, 80), ("frame", "progress", 0, 13),
    ("cell", "progress", 0, -1), ("cell", "progress", 2, 1), ("cell", "progress", 1, 0.2), ("cell", "progress", 7, 1)])
def test_a_checkpoint_without_checksums_is_held_to_the_files_beside_it(run, tmp_path, name, array, index, value):
    folder = copy(tmp_path, name)
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        file["arrays"][array][index] = value
    assert "damaged" in run(RELEASED / f"{name}.yaml", "-restart", folder=folder, status=2).stderr


def test_a_history_that_lacks_the_last_columns_is_padded(run, tmp_path):
    folder = copy(tmp_path, "part")
    rows = [line.rsplit(",", 2)[0] for line in (folder / "history.csv").read_text().splitlines()]
    (folder / "history.csv").write_text("".join(row + "\n" for row in rows))
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        file["arrays/last_row"] = file["arrays"].pop("last_row")[:-2]
    result = run(RELEASED / "part.yaml", "-restart", folder=folder)
    assert [force > 0 for force in result.column("top.fy")] == [False] * 3 + [True] * 9
    assert all(math.isnan(row["top.fz"]) for row in result.history[:3])


def test_the_notes_of_the_summary_go_on_into_the_next_checkpoint(run, tmp_path):
    folder, text = copy(tmp_path, "cell"), 'what "went" before'
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"notes": ["plain", text], "warnings": [text]}))
    for ranks in 2, 1:
        result = run(RELEASED / "cell.yaml", "-restart", folder=folder, ranks=ranks)
        assert result.summary["notes"].count("plain") == result.summary["warnings"].count(text) == 1
        assert "plain" not in result.summary["warnings"]
        assert f"warning: {text}" in result.stdout.split("results are in")[1]


@pytest.mark.parametrize("name, label", [("cell", "stress"), ("frame", "point")])
def test_the_results_are_plotted(tmp_path, name, label):
    subprocess.run([ROOT / "scripts" / "isobeam-plot", RELEASED / f"{name}-results", "-o", tmp_path / "plot.svg"],
                   check=True, timeout=TIMEOUT)
    assert label in (tmp_path / "plot.svg").read_text().lower()
