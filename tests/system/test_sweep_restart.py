"""Sweeps that go on: finished runs are known by what they solved, and their warnings reach the table and the log."""
import json
import math
import re
import shutil

import pytest
import yaml

from conftest import ROOT, read_table

RELEASED = ROOT / "tests" / "released"
MODULI, COLUMNS = RELEASED / "moduli.yaml", RELEASED / "columns.yaml"
RADII, YOUNGS = "sweep.lattice.section.radius", "sweep.material.young"
# Only one strut has a material, which earns a warning unless the lattice names one for all.
PARTLY_STEEL = """*NODE
1, 0, 0, 0
2, 1, 0, 0
3, 0, 1, 0
4, 0, 0, 1
*ELEMENT, TYPE=B31, ELSET=first
1, 1, 2
*ELEMENT, TYPE=B31, ELSET=others
2, 1, 3
3, 1, 4
*BEAM SECTION, ELSET=first, MATERIAL=steel, SECTION=CIRC
0.02
"""


def snapshot(folder):
    """A file that was written again has another inode, even if its content is the same."""
    return {path.relative_to(folder): (path.stat().st_ino, path.read_bytes())
            for path in folder.rglob("*") if path.is_file()}


def table(result):
    return read_table(result.folder / "sweep.csv")


def lines(result):
    return (result.folder / "sweep.csv").read_text().splitlines()


def earlier_sweep(run, tmp_path, case, is_released):
    if is_released:
        return shutil.copytree(RELEASED / f"{case.stem}-results", tmp_path / "results")
    return run(case).folder


def partly_steel(tmp_path):
    (tmp_path / "cell.inp").write_text(PARTLY_STEEL)
    case = yaml.safe_load(MODULI.read_text())
    del case["sweep"], case["lattice"]["size"]
    case["lattice"]["cell"] = {"file": str(tmp_path / "cell.inp")}
    return case | {"materials": {"resin": case["material"]}}


@pytest.mark.parametrize("is_released, ranks", [(False, 1), (True, 2)])
def test_a_stiffness_sweep_solves_only_the_value_that_was_inserted(run, tmp_path, is_released, ranks):
    folder = earlier_sweep(run, tmp_path, MODULI, is_released)
    before, old = [snapshot(folder / f"run-000{n}") for n in (1, 2)], (folder / "sweep.csv").read_text().splitlines()
    result = run(MODULI, "-restart", "-set", f"{RADII}=[2e-2,0.03,0.04]", folder=folder, ranks=ranks)
    assert [snapshot(folder / f"run-000{n}") for n in (1, 2)] == before
    rows = table(result)
    assert [row["run"] for row in rows] == [1, 3, 2]
    assert [row["E1"] for row in rows] == pytest.approx([100 * math.pi * r**2 for r in (0.02, 0.03, 0.04)], rel=0.02)
    assert lines(result)[3].startswith(old[2])
    assert [math.isnan(row["warnings"]) for row in rows] == [is_released, False, is_released]
    assert (folder / "sweep-before-restart-1.csv").read_text().splitlines() == old


@pytest.mark.parametrize("is_released, ranks", [(False, 2), (True, 1)])
def test_rows_of_load_steps_stay_good_after_an_insertion(run, tmp_path, is_released, ranks):
    folder = earlier_sweep(run, tmp_path, COLUMNS, is_released)
    before, old = snapshot(folder / "run-0001"), (folder / "sweep.csv").read_text().splitlines()
    result = run(COLUMNS, "-restart", "-set", f"{YOUNGS}=[500,4000,1000]", "-sweep_ranks", ranks, folder=folder,
                 ranks=ranks)
    assert snapshot(folder / "run-0001") == before
    for line, old_line in zip([lines(result)[i] for i in (0, 3, 2)], old):
        assert line.startswith(old_line)  # the columns of the release keep their places, too
    euler = math.pi**2 * 500 * (2 / 12) / (4 * 50**2)
    assert 0.4 * table(result)[0]["critical_load"] == pytest.approx(euler, rel=0.01)
    assert lines(result)[0].endswith(",run,peak_von_mises,peak_strain,warnings,error_estimate")
    assert [math.isnan(row["peak_von_mises"]) for row in table(result)] == [False, is_released, is_released]


def test_a_run_that_was_dropped_stays_and_is_found_again(run):
    folder = run(MODULI).folder
    before = snapshot(folder / "run-0001")
    assert [row["run"] for row in table(run(MODULI, "-restart", "-set", f"{RADII}=[0.05]", folder=folder))] == [3]
    assert [row["run"] for row in table(run(MODULI, "-restart", folder=folder))] == [1, 2]
    assert snapshot(folder / "run-0001") == before


def test_an_unfinished_run_goes_on_in_its_own_folder(run):
    case = yaml.safe_load((RELEASED / "frame.yaml").read_text()) | {"sweep": {"material.young": [2400]}}
    first = run(case, "-set", "steps.max_steps=2", status=1)
    history = (first.folder / "run-0001/history.csv").read_text()
    rows = table(run(case, "-restart", "-set", f"{YOUNGS}=[4800,2400]", folder=first.folder))
    assert [(row["status"], row["run"]) for row in rows] == [("solved", 2), ("solved", 1)]
    assert (first.folder / "run-0001/history.csv").read_text().startswith(history)
    assert not list(first.folder.rglob("earlier-*"))


def test_a_run_is_done_again_if_its_summary_is_cut_or_more_files_are_asked_for(run):
    first = run(MODULI)
    expected, summary = lines(first), first.folder / "run-0002/summary.json"
    summary.write_text(summary.read_text()[:400])
    assert lines(run(MODULI, "-restart", folder=first.folder)) == expected
    assert json.loads(summary.read_text())["status"] == "solved"
    run(MODULI, "-restart", "-set", "output.export=[material_card]", folder=first.folder)
    assert len(list(first.folder.glob("run-*/export-material.inp"))) == 2


@pytest.mark.parametrize("case, settings", [(MODULI, "sweep=null"), (COLUMNS, "sweep=null"),
                                            (COLUMNS, f"{YOUNGS}=[1000,4000]")])
def test_checking_a_restart_changes_no_file(run, case, settings):
    folder = run(case, "-set", settings).folder
    before = snapshot(folder)
    run(case, "-check", "-restart", "-set", settings.replace("[", "[500,"), folder=folder, ranks=2)
    assert snapshot(folder) == before


def test_checking_a_restart_refuses_a_checkpoint_of_another_model(run):
    folder = run(COLUMNS, "-set", "sweep=null").folder
    result = run(COLUMNS, "-check", "-restart", "-set", "sweep=null,material.young=7", folder=folder, status=2)
    assert "different model" in result.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_warnings_are_counted_shown_and_repeated(run, tmp_path, ranks):
    case = partly_steel(tmp_path) | {"sweep": [{"lattice.material": "resin"}, {"title": "unnamed"}]}
    for options in [], ["-restart"]:
        result = run(case, *options, ranks=ranks, folder=tmp_path / "out")
        assert [row["warnings"] for row in table(result)] == [0, 1]
        assert re.search(r"run 2 of 2: solved.*\n  warning: .*steel", result.stdout)
        assert re.match("warning: run 2: .*steel", result.stdout.splitlines()[-1])


def test_the_case_is_parsed_once_for_all_runs(run, tmp_path):
    """Parsing it for each run takes quadratic time. Here the file is gone once the first run has begun."""
    folder = tmp_path / "out"
    (folder / "run-0001").mkdir(parents=True)
    (folder / "run-0001/case.yaml").write_text(MODULI.read_text())  # set aside with the earlier results
    assert [row["status"] for row in table(run(folder / "run-0001/case.yaml", folder=folder))] == ["solved"] * 2


def test_groups_share_the_memory_of_their_node(run):
    def gigabytes(settings):
        result = run(MODULI, "-set", f"lattice.repeat=900,{settings}", ranks=2, status=2)
        return float(re.search(r"these ranks have (\S+) GB", result.stderr)[1])

    assert gigabytes("title=two groups") == pytest.approx(gigabytes("sweep=null") / 2, rel=0.01)
