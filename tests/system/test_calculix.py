"""The CalculiX export: CalculiX solves the deck, and agrees with us."""
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

needs_ccx = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

SQUARE = {"shape": "rectangle", "width": 1, "height": 1}
COMMON = {"material": {"model": "svk", "young": 80, "poisson": 0.22}, "output": {"export": ["calculix"]}}
LATTICE = {"cell": "sc", "size": 21, "section": SQUARE, "joints": "cube", "elements": 8}
BLOCK = {
    **COMMON,
    "element": {"degree": 2},
    "lattice": {**LATTICE, "repeat": 2},
    "supports": [{"at": "ymin", "displacement": [0, 0, 0]}, {"at": "ymax", "displacement": [4.2, 0, 0]}],
    "steps": {"count": 5},
    "probes": {"top": "ymax"},
}
BEAM = {
    **COMMON,
    "beams": [{"name": "b", "line": [[0, 0, 0], [30, 0, 0]], "section": SQUARE}],
    "supports": [{"at": "b.start", "displacement": [0, 0, 0]}],
    "loads": [{"at": "b.end", "force": [0, 0, 1e-3]}],
    "steps": {"count": 3},
    "probes": {"tip": "b.end"},
}
CELL = {**COMMON, "lattice": LATTICE, "steps": {"count": 3}, "probes": {"node": {"node": [10.5, 10.5, 10.5]}}}
# Simple cubic, turned about z, with struts that run against its periods.
TURNED_CELL = {"vectors": [[12.6, 16.8, 0], [-16.8, 12.6, 0], [0, 0, 21]],
               "nodes": [[0, 0, 0], [12.6, 16.8, 0], [-16.8, 12.6, 0], [0, 0, 21]], "struts": [[1, 0], [0, 2], [3, 0]]}


def solve_deck(result):
    """Maps (quantity, set) to CalculiX's tables of three components, one for each time at which it printed."""
    done = subprocess.run(["ccx", "export-calculix"], cwd=result.folder, capture_output=True, text=True,
                          env={**os.environ, "OMP_NUM_THREADS": "1"})
    assert done.returncode == 0 and "*ERROR" not in done.stdout, done.stdout[-1000:]
    # It always remarks on a first increment that ends on a time point.
    assert set(re.findall(r"\*WARNING.*", done.stdout)) <= {"*WARNING in checktime: a time point"}
    tables = {}
    text = (result.folder / "export-calculix.dat").read_text()
    for quantity, name, rows in re.findall(r" ([a-z ]+) \(.*\) for set (\w+) and time.*\n\n((?:.+\n)+)", text):
        tables.setdefault((quantity, name), []).append([row.split()[-3:] for row in rows.splitlines()])
    return {key: np.array(value, dtype=float) for key, value in tables.items()}


def ours(result, names):
    return np.array([result.column(name) for name in names]).T


def assert_close(theirs, expected, tolerance):
    assert theirs.shape == expected.shape
    assert np.abs(theirs - expected).max() <= tolerance * np.abs(expected).max()


def assert_same_motion(result, tables, probe, tolerance):
    assert_close(tables["displacements", "PROBE_1"].mean(axis=1), ours(result, [f"{probe}.u{x}" for x in "xyz"]),
                 tolerance)


@needs_ccx
@pytest.mark.parametrize("imperfections", [{}, {"seed": 3, "node_shift": 0.3, "waviness": 0.01}])
def test_sheared_block(run, imperfections):
    result = run({**BLOCK, "lattice": {**BLOCK["lattice"], "imperfections": imperfections}})
    forces = solve_deck(result)["total force", "PROBE_1"][:, 0]
    for k, name in enumerate(["top.fx", "top.fy"]):
        assert_close(forces[:, k], np.array(result.column(name)), 0.01)


def test_brick_count_and_ranks(run):
    decks = [(run(BLOCK, "-check", ranks=ranks).folder / "export-calculix.inp").read_text() for ranks in (1, 2)]
    assert decks[0] == decks[1]
    whole_struts, half_struts, joints = 12, 24, 8
    assert f"ELSET=BRICKS, GENERATE\n1,{16 * whole_struts + 8 * half_struts + joints}\n" in decks[0]


@needs_ccx
@pytest.mark.parametrize("shape, element", [
    ({"arc": {"start": [0, 0, 0], "center": [30, 0, 0], "axis": [0, 0, -1], "angle": 45}, "taper": 0.7}, {}),
    ({"polyline": [[0, 0, 0], [20, 0, 0], [20, 20, 0]], "patches": "single"}, {"section_degree": 2}),
    ({"polyline": [[0, 0, 0], [20, 0, 0], [20, 20, 0]], "patches": "multi"}, {"section_degree": 2}),
], ids=["arc", "single", "multi"])
def test_beam_under_dead_loads_and_unloading(run, shape, element):
    loads = [{"at": "b.end", "force": [0, 0, 2e-3]}, {"at": "b.end", "force": [1e-3, 0, 1e-3], "ramp": False},
             {"body_force": [0, -1e-4, 1e-4]}]
    result = run({**BEAM, "beams": [{"name": "b", "section": SQUARE, "up": [0, 0, 1], **shape}], "loads": loads,
                  "element": element, "steps": {"count": 2, "factors": [1, -0.5]}})
    assert_same_motion(result, solve_deck(result), "tip", 0.02)


def force_moments(result, tables):
    """The volume times the transpose of P at each time, by the recipe in the deck's comments."""
    deck = (result.folder / "export-calculix.inp").read_text()
    shifts = re.findall(r"\*\* Shift (.*)\n\*NSET, NSET=(\w+)", deck)
    if shifts:
        return sum(np.loadtxt([shift])[:, None] * tables["total force", name] for shift, name in shifts)
    positions = np.loadtxt(deck.split("NSET=NODES\n")[1].split("*")[0].splitlines(), delimiter=",")[:, 1:]
    ranges = re.findall(r"(\d+),(\d+)", deck.split("NSET=BOUNDARY_1, GENERATE")[1].split("*")[0])
    return np.vstack([positions[int(first) - 1:int(last)] for first, last in ranges]).T @ tables["forces", "BOUNDARY_1"]


@needs_ccx
@pytest.mark.parametrize("changes", [
    {"homogenization": {"F": [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]]}},
    {"homogenization": {"F": [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]]}, "element": {"section_elements": 2}},
    # An affine boundary strains the end faces. That dies away within a brick, so both programs need the same mesh.
    {"homogenization": {"F": [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]], "boundary": "affine"}, "element": {"degree": 1},
     "lattice": {**LATTICE, "elements": 16}},
    {"homogenization": {"uniaxial": {"axis": "y", "stress": 0.01}}, "lattice": {**LATTICE, "repeat": [2, 1, 1]}},
    {"homogenization": {"F": [[1.01, 0, 0.03], [0.02, 1.01, 0], [0, 0, 1.01]]},
     "probes": {"origin": {"node": [0, 0, 0]}},
     "lattice": {"cell": TURNED_CELL, "section": SQUARE, "joints": "cube", "elements": 8,
                 "imperfections": {"seed": 2, "waviness": 0.01}}},
], ids=["periodic", "refined", "affine", "stress", "turned"])
def test_homogenized_cell(run, changes):
    result = run({**CELL, **changes})
    tables = solve_deck(result)
    length = 21 * np.prod(changes.get("lattice", {}).get("repeat", 1)) ** (1 / 3)
    by_columns = [f"{i}{j}" for j in "123" for i in "123"]
    assert_close(tables["displacements", "MACRO"].reshape(-1, 9) / length,
                 ours(result, ["F" + ij for ij in by_columns]) - np.eye(3).ravel(), 0.01)
    assert_close(force_moments(result, tables).reshape(-1, 9) / length**3,
                 ours(result, ["P" + ij for ij in by_columns]), 0.01)
    # With free entries in F the two differ by a translation, and a node at the origin stays there.
    if "F" in changes["homogenization"] and "probes" not in changes:
        assert_same_motion(result, tables, "node", 0.01)


@needs_ccx
def test_two_materials(run):
    beams = [{"name": "a", "line": [[-30, 0, 0], [0, 0, 0]], "section": SQUARE, "material": "stiff"}, *BEAM["beams"]]
    materials = {"stiff": {"model": "svk", "young": 400, "poisson": 0.22},
                 "unused": {"model": "neo_hooke", "young": 1, "poisson": 0.3}}
    result = run({**BEAM, "beams": beams, "materials": materials,
                  "supports": [{"at": "a.start", "displacement": [0, 0, 0]}]})
    assert_same_motion(result, solve_deck(result), "tip", 0.01)


def test_title_stays_a_comment(run):
    result = run({**BEAM, "title": "one\n*INCLUDE, INPUT=two"}, "-check")
    assert "\n** one *INCLUDE, INPUT=two\n" in (result.folder / "export-calculix.inp").read_text()


@pytest.mark.parametrize("case, overrides, cause", [
    (BEAM, "beams.b.section={shape: circle, radius: 0.5}", "rectangular sections"),
    (BLOCK, "lattice.joints=point,lattice.section={shape: circle, radius: 0.5}", "rectangular sections"),
    (BLOCK, "lattice.joints=point", "joints: cube"),
    (BLOCK, "lattice.joints=solid,lattice.repeat=1", "joints: cube"),
    (BLOCK, "material.model=neo_hooke", "neo_hooke"),
    (BEAM, "loads.0={at: b.end, moment: [0, 0, 0.01]}", "dead loads only"),
    (BEAM, "supports.1={at: b.end, displacement: [0, 0, free], hinge: true}", "hinges"),
    (BEAM, "steps.arc_length=true", "arc-length"),
    (BEAM, "stability.mode_imperfection=0.1", "mode imperfection"),
    (CELL, "homogenization.stiffness=true", "stiffness alone"),
    (CELL, "homogenization.pressure=0.0001", "Cauchy"),
])
def test_refusals(run, case, overrides, cause):
    result = run(case, "-set", overrides, status=2)
    assert result.stderr.count("cannot export to CalculiX") == 1 and cause in result.stderr
    assert not result.folder.exists()


def test_refusal_on_two_ranks(run):
    result = run(BLOCK, "-set", "lattice.joints=point", ranks=2, status=2)
    assert result.stderr.count("cannot export to CalculiX") == 1
