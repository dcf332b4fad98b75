"""isobeam-plot, on small result folders written by hand. The tests read the curves back from the figure."""
import json
import re
import runpy
import shlex
import subprocess

import numpy as np
import pytest

from conftest import ROOT, TIMEOUT

SCRIPT = ROOT / "scripts/isobeam-plot"
PLOT = runpy.run_path(str(SCRIPT))
PAIRS = [f"{i}{j}" for i in "123" for j in "123"]


def write(folder, summary=None, **tables):
    folder.mkdir()
    for name, rows in tables.items():
        lines = [rows[0].keys(), *(map(str, row.values()) for row in rows)]
        (folder / f"{name}.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    if summary:
        (folder / "summary.json").write_text(json.dumps(summary))
    return folder


def curves(*words):
    figure = PLOT["create_figure"](PLOT["parse_arguments"](list(map(str, words))))
    return {line.get_label().strip(): line.get_xydata() for axes in figure.axes for line in axes.get_lines()}


def compression(step, stress):
    gradient = {f"F{ij}": float(ij[0] == ij[1]) for ij in PAIRS} | {"F22": 1 - 0.01 * step}
    return {"step": step, "load": step / 2} | gradient | {f"P{ij}": 0 for ij in PAIRS} | {"P22": stress}


def test_stress_curves_overlay_and_mark_critical_points(tmp_path):
    first = write(tmp_path / "a.out", {"critical": [{"load": 0.25, "type": "bifurcation"}]},
                  history=[compression(1, -4), compression(2, -5)])
    second = write(tmp_path / "b.out", history=[compression(1, -1)])
    found = curves(first, second)
    assert set(found) == {"a: compression along y", "b: compression along y", "buckling (bifurcation)"}
    assert found["a: compression along y"] == pytest.approx(np.array([[0, 0], [0.01, 4], [0.02, 5]]))
    assert found["buckling (bifurcation)"] == pytest.approx(np.array([[0.005, 2]]))


def test_a_path_through_compression_and_tension_keeps_its_signs(tmp_path):
    rows = [compression(1, -4), compression(2, 4) | {"F22": 1.01}]
    found = curves(write(tmp_path / "a", history=rows))
    assert found["along y, tension positive"] == pytest.approx(np.array([[0, 0], [-0.01, -4], [0.01, 4]]))


@pytest.mark.parametrize("loading", [
    {"supports": [{"at": "zmin", "displacement": [0, 0, 0]}, {"at": "zmax", "displacement": [0, 0, -6e-5]}],
     "probes": {"top": "zmax"}},
    {"supports": [{"at": "zmax", "displacement": [0, 0, 0]}], "loads": [{"at": "zmin", "force": [0, 0, 4e-4]}],
     "probes": {"top": "zmax", "bottom": "zmin"}}])
def test_a_block_has_a_stress_strain_curve(run, loading):
    """Four upright struts of area 0.01 and length 6 carry the load, on a face of 2 x 4."""
    corners = [[0, 0], [2, 0], [2, 4], [0, 4]]
    rims = [[first + n, first + (n + 1) % 4] for first in (0, 4) for n in range(4)]
    cell = {"nodes": [[x, y, z] for z in (0, 6) for x, y in corners], "struts": [[n, n + 4] for n in range(4)] + rims}
    case = {"material": {"model": "svk", "young": 1000, "poisson": 0}, "steps": {"count": 1},
            "lattice": {"cell": cell, "joints": "point",
                        "section": {"shape": "rectangle", "width": 0.1, "height": 0.1}}}
    found = curves(run(case | loading).folder)
    assert found["compression along z"][-1] == pytest.approx([1e-5, 1000 * 1e-5 * 4 * 0.01 / 8], rel=1e-3)


def test_the_tutorials_plots_have_names_of_their_own():
    tutorial = (ROOT / "doc/tutorial.md").read_text(encoding="utf-8")
    commands = [shlex.split(words) for words in re.findall(r"(?m)^    isobeam-plot (.*)", tutorial)]
    names = {str(PLOT["default_output"](PLOT["parse_arguments"](words))) for words in commands}
    assert len(names) == len(commands) > 1 and all(f"`{name}`" in tutorial for name in names)


def test_a_limit_point_is_marked_where_the_load_turns_and_not_where_it_returns(tmp_path):
    rows = [{"step": i + 1, "load": load, "top.uy": i + 1, "top.fy": 0} for i, load in enumerate([1, 1.9, 1, 3])]
    found = curves(write(tmp_path / "arch", {"critical": [{"load": 2, "type": "limit"}]}, history=rows))
    assert found["limit point"] == pytest.approx(np.array([[2, 1.9]]))


def test_directional_modulus_of_a_cubic_material(tmp_path):
    s11, s12, s44 = 1.0, -0.3, 10.0
    compliance = np.diag([s11 - s12] * 3 + [s44] * 3)
    compliance[:3, :3] += s12
    found = curves(write(tmp_path / "c", {"stiffness": np.linalg.inv(compliance).tolist()}))
    angles, moduli = found["from x (0°) to z (90°)"].T
    assert 1 / moduli == pytest.approx(s11 - (2 * (s11 - s12) - s44) * (np.cos(angles) * np.sin(angles))**2)


def test_strength_surface_runs_in_order_of_direction(tmp_path):
    points = [(-1, -1), (0.5, -2), ("", ""), (-2, 0.5)]
    rows = [{"angle": i, "status": "solved", "critical_load": 1} | {f"critical_P{ij}": 0 for ij in PAIRS}
            | {"critical_P11": x, "critical_P33": y} for i, (x, y) in enumerate(points)]
    found = curves(write(tmp_path / "s", sweep=rows), "--kind", "strength")
    assert found["first buckling"].tolist() == [[2, -0.5], [1, 1], [-0.5, 2]]


def test_a_sweep_has_a_curve_per_setting_and_leaves_out_failed_runs(tmp_path):
    rows = [{"r": r, "cell": cell, "status": "failed" if r == 3 else "solved", "energy": r * len(cell),
             "warnings": int((r, cell) == (2, "sc"))} for r in (2, 1, 3) for cell in ("sc", "bcc")]
    found = curves(write(tmp_path / "w", sweep=rows))
    np.testing.assert_array_equal(found["cell = bcc"], [[1, 3], [2, 6], [3, np.nan]])
    assert found["run with warnings"].tolist() == [[2, 4]]


def test_the_command_on_real_results(run, tmp_path):
    folder = run("inputs/octet-cell.yaml").folder

    def plot(*words):
        return subprocess.run([SCRIPT, *words], cwd=tmp_path, capture_output=True, text=True, timeout=TIMEOUT)

    assert plot(folder, "-o", "plot.svg", "--label", r"$\broken{$").returncode == 0
    assert "Young's modulus" in (tmp_path / "plot.svg").read_text()
    for words, cause in [((folder, "-y", "enrgy"), "energy"), ((tmp_path / "nowhere",), "no history.csv")]:
        done = plot(*words)
        assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr
