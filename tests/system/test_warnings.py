"""Peaks of stress and strain, and warnings: given where a number may be wrong, and nowhere else."""
import math
import re

import pytest
import yaml

from conftest import ROOT, read_table
from test_stability import RADIUS, SIZE, YOUNG, column, cubic, euler_strain


def warnings(result, words):
    return [warning for warning in result.summary["warnings"] if words in warning]


def rod(section, **more):
    return {"material": {"model": "svk", "young": 1000, "poisson": 0},
            "beams": [{"name": "rod", "line": [[0, 0, 0], [100, 0, 0]], "up": [0, 0, 1], "section": section}],
            "supports": [{"at": "rod.start", "displacement": [0, 0, 0]}], "steps": {"count": 1},
            "output": {"fields": "none"}, **more}


@pytest.mark.parametrize("section, modulus, ranks", [({"shape": "circle", "radius": 1}, math.pi / 4, 1),
                                                     ({"shape": "rectangle", "width": 1, "height": 3}, 9 / 6, 2)])
def test_the_peak_stress_of_a_cantilever_is_its_moment_over_the_section_modulus(run, section, modulus, ranks):
    result = run(rod(section, loads=[{"at": "rod.end", "force": [0, 0, 1e-4]}],
                     steps={"count": 2, "factors": [1, 0.25]}), ranks=ranks)
    peak = 1e-4 * 100 / modulus
    assert list(result.last)[-2:] == ["peak_von_mises", "peak_strain"]
    assert result.column("peak_von_mises") == pytest.approx([peak * share for share in (0.5, 1, 0.625, 0.25)], rel=2e-3)
    assert result.last["peak_strain"] == pytest.approx(0.25 * peak / 1000, rel=2e-3)
    assert float(re.search(r"peak von Mises stress (\S+)", result.stdout)[1]) == pytest.approx(peak, rel=2e-3)
    restarted = run(result.folder / "solved-case.yaml", "-restart", folder=result.folder, ranks=ranks)
    for summary in result.summary, restarted.summary:
        assert (summary["peak_von_mises"], summary["peak_strain"]) == pytest.approx((peak, peak / 1000), rel=2e-3)


def test_the_readmes_example_has_no_warning(run):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    assert run(yaml.safe_load(example), "-set", "output.fields=none").summary["warnings"] == []


@pytest.mark.parametrize("name", ["euler-column", "cantilever-moment", "cubic-cell-shear", "nurbs-hook"])
def test_tidy_cases_have_no_warning(run, name):
    assert run(f"inputs/{name}.yaml", "-set", "output.fields=none").summary["warnings"] == []


@pytest.mark.parametrize("share, more, cause", [
    (0.1, {}, None), (-3, {}, None), (0.9, {}, "longer than the periodic volume"),
    (0.1, {"stability": {"check": False}}, None), (0.9, {"stability": {"check": False}}, "not checked")])
def test_unexamined_stability_is_a_warning_where_struts_are_near_buckling(run, share, more, cause):
    found = run(cubic([1, 1, 1], 1 - share * euler_strain(1), steps=1, **more), ranks=2).summary["warnings"]
    assert len(found) == (cause is not None)
    if cause:
        assert cause in found[0]
        assert float(re.search(r"bears (\S+) times", found[0])[1]) == pytest.approx(share, rel=0.12)


def test_rows_past_a_bloch_instability_are_marked(run):
    """A frame of equal members sways where x tan x = 3, with x = k L / 2: at 0.576 of Euler's load."""
    result = run(cubic([1, 1, 1], 1 - euler_strain(1), steps=4, stability={"bloch": True}))
    assert list(result.last)[-1] == "past_bloch" and result.column("past_bloch") == [0, 0, 1, 1]
    assert len(warnings(result, "past a Bloch instability")) == len(result.summary["warnings"]) == 1
    strain, stress = re.search(r"strain F22 - 1 is (\S+), and the stress P22 is (\S+)", result.stdout).groups()
    assert -float(strain) == pytest.approx(0.576 * euler_strain(1), rel=0.01)
    assert float(stress) == pytest.approx(float(strain) * YOUNG * math.pi * RADIUS**2 / SIZE**2, rel=0.01)


def test_the_log_gives_a_critical_force_and_shows_the_switch(run):
    log = run("inputs/euler-column.yaml", "-set", "steps.count=2,output.fields=none").stdout
    assert float(re.search(r"the force in line \d+ is (\S+)", log)[1]) == pytest.approx(0.24674, rel=1e-3)
    assert "relaxing to a stable state" in log


@pytest.mark.parametrize("degree", [1, 3])
def test_a_twisted_square_that_cannot_warp_is_a_warning(run, degree):
    """A crank whose arm is loaded at its end. A square's polar moment is 18% above its torsion constant."""
    case = rod({"shape": "rectangle", "width": 1, "height": 1}, element={"section_degree": degree},
               loads=[{"at": "arm.end", "force": [0, 0, 1e-5]}])
    shaft = case["beams"][0] | {"line": [[0, 0, 0], [30, 0, 0]], "elements": 4}
    case["beams"] = [shaft, shaft | {"name": "arm", "line": [[30, 0, 0], [30, 30, 0]]}]
    found = warnings(run(case), "cannot warp")
    assert len(found) == (degree == 1)
    if found:
        # Torsion has F^2 L^3 / (2 G J), and the bending of both arms F^2 L^3 / (3 E I): 6 to 4.
        assert float(re.search(r"about (\d+)%", found[0])[1]) == pytest.approx(0.6 * 18.3, abs=1.5)


@pytest.mark.parametrize("model, shortening, count", [("svk", 0.25, 1), ("svk", 0.05, 0), ("neo_hooke", 0.25, 0)])
def test_svk_under_strong_compression_is_a_warning(run, model, shortening, count):
    case = rod({"shape": "circle", "radius": 200})
    case["material"]["model"] = model
    case["supports"].append({"at": "rod.end", "displacement": [-100 * shortening, 0, 0]})
    result = run(case)
    assert len(warnings(result, "neo_hooke")) == count
    assert result.last["peak_strain"] == pytest.approx((1 - (1 - shortening)**2) / 2, rel=1e-4)


def test_an_imperfection_without_a_mode_is_a_warning(run):
    assert warnings(run(column(0.5, stability={"mode_imperfection": 0.05}, steps={"count": 1})), "no mode was added")


def test_a_sweep_warns_where_its_modulus_falls_as_the_density_rises(run):
    folder = run({"material": {"model": "svk", "young": 1, "poisson": 0.3},
                  "lattice": {"cell": "kelvin", "size": 1, "section": {"shape": "circle"}, "relative_density": 0.4},
                  "homogenization": {"stiffness": True}, "output": {"fields": "none"},
                  "sweep": {"lattice.relative_density": [0.48, 0.50]}}).folder
    thin, thick = read_table(folder / "sweep.csv")
    assert thick["E1"] > thin["E1"] or thick["warnings"] > thin["warnings"]
    assert list(thin)[-5:] == ["run", "peak_von_mises", "peak_strain", "warnings", "error_estimate"]
