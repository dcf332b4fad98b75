"""YAML's merge key. PyYAML says what each case means."""
import pytest
import yaml

CASE = """
materials:
  a: &a {model: svk, young: 1000, poisson: 0}
  b: &b {model: svk, young: 5, poisson: 0}
  c: &c {<<: [*b, *a]}
material: %s
beams: [{name: bar, line: [[0, 0, 0], [10, 0, 0]], section: {shape: rectangle, width: 1, height: 1}, elements: 1}]
supports: [{at: bar.start, displacement: [0, 0, 0]}]
loads: [{at: bar.end, force: [1.0e-5, 0, 0]}]
probes: {tip: bar.end}
steps: {count: 1}
output: {fields: none}
"""


@pytest.mark.parametrize("material", ["{<<: [*a, *b]}", "{<<: [*c, *a]}", "{young: 70, <<: [*a, *b]}",
                                      "{<<: [{young: 9}, *a]}", "{<<: [], model: svk, young: 3, poisson: 0}"])
def test_own_keys_win_and_then_the_earlier_map(run, tmp_path, material):
    (tmp_path / "case.yaml").write_text(CASE % material)
    young = yaml.safe_load(CASE % material)["material"]["young"]
    assert run(tmp_path / "case.yaml").last["tip.ux"] == pytest.approx(1e-4 / young, rel=1e-4)


@pytest.mark.parametrize("material, cause", [("{<<: [*a, 3]}", "a list of maps"), ("{<<: [[*a]]}", "a list of maps"),
                                             ("{<<: ~}", "a list of maps"), ("{<<: *a, <<: *b}", "[*first, *second]")])
def test_anything_but_maps_is_refused(run, tmp_path, material, cause):
    (tmp_path / "case.yaml").write_text(CASE % material)
    assert cause in run(tmp_path / "case.yaml", "-check", status=2).stderr
