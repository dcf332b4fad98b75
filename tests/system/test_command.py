"""The command line, and that every example in inputs/ and in the manual is accepted."""
import re
import subprocess

import pytest
import yaml
from build_facts import has_64_bit_indices
from conftest import PROGRAM, ROOT

BEND = "inputs/bend-45.yaml"
PAGES = [ROOT / "README.md", *sorted((ROOT / "doc").glob("*.md"))]
# A fenced YAML block with a material is a whole case; the others are fragments.
DOC_CASES = [pytest.param(page, text, id=f"{page.stem}-{number}")
             for page in PAGES
             for number, text in enumerate(re.findall(r"```yaml\n(.*?)```", page.read_text(encoding="utf-8"), re.S), 1)
             if re.search(r"^materials?:", text, re.M)]


def accepted(run, case):
    settings = "output={form: light}"
    if "imperfections" in case.read_text(encoding="utf-8"):
        settings += ",lattice.joint_fidelity=1"  # every joint has a shape of its own
    result = run(case, "-check", "-set", settings)
    assert (result.folder / "sweep.csv").is_file() or result.summary["status"] == "checked"
    return result


@pytest.mark.parametrize("case", sorted((ROOT / "inputs").glob("*.yaml")), ids=lambda path: path.stem)
def test_every_input_is_accepted(run, case):
    assert accepted(run, case).history == []


@pytest.mark.parametrize("page, text", DOC_CASES)
def test_every_case_in_the_manual_is_accepted(run, tmp_path, page, text):
    (tmp_path / "inputs").symlink_to(ROOT / "inputs")
    (tmp_path / "case.yaml").write_text(text, encoding="utf-8")
    accepted(run, tmp_path / "case.yaml")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_manuals_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"](doc/{page.name}) |" not in readme] == []


def test_check_writes_the_shape_and_counts_the_unknowns(run):
    result = run(BEND, "-check", "-set", "element.degree=2,beams.0.elements=8")
    assert result.summary["unknowns"] == (8 + 2) * 12
    assert (result.folder / "undeformed.hdf").is_file()


def test_repeated_overrides_all_count(run):
    result = run(BEND, "-check", "-set", "element.degree=3", "-set", "beams.0.elements=5")
    assert result.summary["unknowns"] == (5 + 3) * 12


def test_results_go_to_a_folder_named_after_the_case(tmp_path):
    subprocess.run([PROGRAM, ROOT / BEND], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "bend-45.out" / "history.csv").is_file()


def test_an_option_that_nothing_read_gets_one_warning(run):
    result = run(BEND, "-snes_monitr", "-log_view", ranks=2)
    assert result.stderr.count("warning") == 1 and "-snes_monitr" in result.stderr
    assert "IsoTangent" in result.stdout


@pytest.mark.parametrize("options", [["-pc_type", "nonesuch"], ["-snes_max_it", "many"], ["-kernel", "mmx"], ["-set"]])
def test_a_wrong_option_is_bad_input(run, options):
    result = run(BEND, *options, ranks=2, status=2)
    assert result.stderr.count("isobeam:") == 1 and "PETSC ERROR" not in result.stderr


def test_a_solver_that_does_not_solve_cannot_spoil_the_stiffness(run):
    case = yaml.safe_load((ROOT / "inputs/octet-cell.yaml").read_text(encoding="utf-8"))
    case["homogenization"] = {"stiffness": True}
    exact, sloppy = run(case), run(case, "-ksp_type", "preonly", "-pc_type", "twolevel")
    assert sloppy.summary["moduli"] == pytest.approx(exact.summary["moduli"], rel=1e-7)


@pytest.mark.parametrize("repeat, options, cause", [(900, [], "GB"), (400, ["-memory_limit", 1e9], "32-bit")])
def test_a_model_that_is_too_large_is_refused_with_its_size(run, repeat, options, cause):
    if cause == "32-bit" and has_64_bit_indices():
        pytest.skip("this PETSc has 64-bit indices")
    result = run("inputs/octet-cell.yaml", "-set", f"lattice.repeat={repeat}", *options, status=2)
    assert "unknowns" in result.stderr and cause in result.stderr


def test_help_and_version_need_no_case():
    assert "-output_dir" in subprocess.check_output([PROGRAM, "-help"], text=True)
    assert re.match(r"isobeam \d+\.\d+", subprocess.check_output([PROGRAM, "-version"], text=True))
    assert subprocess.run([PROGRAM], capture_output=True).returncode == 2


def test_restarting_a_sweep_keeps_the_old_table(run):
    first = run(BEND, "-set", "sweep.beams.0.elements=[2,3]")
    table = (first.folder / "sweep.csv").read_text(encoding="utf-8")
    run(BEND, "-set", "sweep.beams.0.elements=[2]", "-restart", folder=first.folder)
    assert (first.folder / "sweep-before-restart-1.csv").read_text(encoding="utf-8") == table
    assert (first.folder / "sweep.csv").read_text(encoding="utf-8").splitlines() == table.splitlines()[:2]
