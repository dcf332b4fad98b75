"""Struts that are resolved as solids where they overlap, against geometry and against CalculiX."""
import itertools
import math
import zipfile

import numpy as np
import pytest

MATERIAL = {"model": "svk", "young": 1, "poisson": 0.3}


# Three bars of a period's length. The first two cross at a distance `gap`, and the third passes through both.
def crossed_bars(gap):
    return {"vectors": np.eye(3).tolist(), "struts": [[0, 1], [2, 3], [4, 5]],
            "nodes": [[0, 0.5, 0.5], [1, 0.5, 0.5], [0.5, 0, 0.5 + gap], [0.5, 1, 0.5 + gap], [0.5, 0.5, 0],
                      [0.5, 0.5, 1]]}


def circle(radius):
    return {"shape": "circle", "radius": radius}


def moduli(**lattice):
    return {"material": MATERIAL, "lattice": lattice, "homogenization": {"stiffness": True},
            "output": {"fields": "none"}}


def dense_foam():
    return moduli(cell="voronoi", size=1, cells=2, seed=2, relative_density=0.2)


def elbow(travel):
    return {"material": {**MATERIAL, "model": "neo_hooke"}, "steps": {"count": 8}, "probes": {"top": "zmax"},
            "lattice": {"cell": {"nodes": [[0, 0, 0], [1, 0, 0.7], [0, 0, 1.4]], "struts": [[0, 1], [1, 2]]},
                        "section": circle(0.1)},
            "supports": [{"at": "zmin", "displacement": [0, 0, 0]}, {"at": "zmax", "displacement": [0, 0, -travel]}]}


def test_three_crossed_cylinders_have_the_volume_of_their_union(run):
    radius = 0.2
    result = run(moduli(cell="sc", size=1, section=circle(radius), joints="resolved"), "-check")
    assert result.summary["volume"] == pytest.approx(3 * math.pi * radius ** 2 - 8 * 2 ** 0.5 * radius ** 3, rel=1e-3)
    assert (result.summary["struts"], result.summary["joints"]) == (3, 1)


def test_a_dense_kelvin_cell_has_the_moduli_of_a_solid_mesh(run):
    # CalculiX, quadratic tetrahedra.
    summary = run(moduli(cell="kelvin", size=1, section=circle(0.18))).summary
    assert summary["fallback_joints"] == 0 and not summary["warnings"]
    assert summary["relative_density"] == pytest.approx(0.5118, rel=2e-3)
    found = [summary["stiffness"][0][0], summary["stiffness"][3][3], summary["moduli"]["E1"]]
    assert found == pytest.approx([0.3317, 0.093183, 0.28549], rel=0.04)


def test_nodes_that_draw_together_approach_one_node(run):
    apart = run(moduli(cell=crossed_bars(0.004), section=circle(0.1))).summary
    together = run(moduli(cell=crossed_bars(0), section=circle(0.1))).summary
    assert apart["joints"] == together["joints"] + 1 and apart["fallback_joints"] == 0
    assert apart["volume"] == pytest.approx(together["volume"], rel=2e-3)
    assert np.diag(apart["stiffness"]) == pytest.approx(np.diag(together["stiffness"]), rel=0.05)


def test_struts_whose_axes_miss_are_joined_where_they_cut(run):
    # The first bar misses the axes of the others. A thin brace makes the graph one piece.
    cell = crossed_bars(0.03)
    cell["nodes"][4:] = [[0.5, 0.53, 0], [0.5, 0.53, 1], [0.3, 0.5, 0.5], [0.5, 0.53, 0.2]]
    cell["struts"].append({"nodes": [6, 7], "radius": 0.005})
    welded = run(moduli(cell=cell, section=circle(0.1))).summary
    concurrent = run(moduli(cell=crossed_bars(0), section=circle(0.1))).summary
    assert np.diag(welded["stiffness"]) == pytest.approx(np.diag(concurrent["stiffness"]), rel=0.1)


def test_a_foam_reaches_its_density_with_one_answer_on_any_ranks_and_solver(run):
    alone = run(dense_foam()).summary
    assert alone["fallback_joints"] == 0
    assert alone["relative_density"] == pytest.approx(0.2, rel=1e-3)
    shared = run(dense_foam(), "-pc_type", "twolevel", ranks=2).summary
    assert np.array(shared["stiffness"]) == pytest.approx(np.array(alone["stiffness"]), abs=1e-8)


def test_a_graph_that_is_divided_among_ranks_gives_the_same_force(run, tmp_path):
    # A grid, in which two of the bars along x set out with a short kink.
    grid = list(itertools.product(range(20), range(20), range(5)))
    numbers = {point: number for number, point in enumerate(grid, 1)}
    lines = [f"v {x} {y} {z}" for x, y, z in grid] + ["v 3 3.02 2.06", "v 15 12.02 2.06"]
    kinks = {(numbers[3, 3, 2], 0): f" {len(grid) + 1}", (numbers[15, 12, 2], 0): f" {len(grid) + 2}"}
    for point, axis in itertools.product(grid, range(3)):
        if end := numbers.get(tuple(x + (k == axis) for k, x in enumerate(point))):
            lines.append(f"l {numbers[point]}{kinks.get((numbers[point], axis), '')} {end}")
    (tmp_path / "grid.obj").write_text("\n".join(lines))

    case = {**elbow(0.001), "steps": {"count": 1}, "stability": {"check": False},
            "output": {"fields": "none", "export": ["3mf"]}}
    case["lattice"]["cell"] = {"file": "grid.obj"}
    alone, shared = run(case), run(case, ranks=2)
    assert "resolved as solids" in alone.stdout
    assert shared.last["top.fz"] == pytest.approx(alone.last["top.fz"], rel=1e-6)


def test_a_rigid_rotation_stores_no_energy(run):
    cosine, sine = math.cos(0.2), math.sin(0.2)
    case = moduli(cell="kelvin", size=1, section=circle(0.18))
    case["homogenization"] = {"F": [[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]]}
    assert abs(run({**case, "steps": {"count": 1}}).last["energy"]) < 1e-14


def test_a_joint_that_folds_follows_a_solid_mesh(run):
    # CalculiX, quadratic tetrahedra.
    result = run(elbow(0.72))
    assert "all joints are resolved" in result.stdout
    assert [result.history[-5]["top.fz"], result.last["top.fz"]] == pytest.approx([-1.29e-4, -2.276e-4], rel=0.02)


def test_small_strains_keep_reduced_joints(run):
    assert "resolved" not in run(elbow(0.1), "-check").stdout


def test_large_strain_in_reduced_joints_is_a_warning(run):
    case = elbow(0.72)
    case["lattice"]["section"] = {"shape": "ellipse", "width": 0.2, "height": 0.15}
    assert "reduced joints are linear" in run(case, "-check").stdout


def test_reduced_joints_can_be_asked_for(run):
    summary = run(moduli(cell="kelvin", size=1, section=circle(0.18), joints="reduced"), "-check").summary
    assert summary["fallback_joints"] == 12 and any("too soft" in warning for warning in summary["warnings"])


def test_the_reactions_balance_a_force_and_the_weight(run):
    case = elbow(0)
    case["lattice"]["joints"] = "resolved"
    case["supports"].pop()
    case.update(probes={"foot": "zmin"}, steps={"count": 1},
                loads=[{"at": {"node": [1, 0, 0.7]}, "force": [1e-7, 0, 0]}, {"body_force": [0, 0, -1e-6]}])
    result = run(case)
    assert [result.last["foot.fx"], result.last["foot.fz"]] == pytest.approx([-1e-7, 1e-6 * result.summary["volume"]])


def test_a_finished_run_restarts_on_other_ranks(run):
    first = run(elbow(0.72))
    assert run(elbow(0.72), "-restart", folder=first.folder, ranks=2).last == first.last


def test_the_export_has_whole_struts(run):
    result = run({**moduli(cell="kelvin", size=1, section=circle(0.18)), "output": {"export": ["3mf"]}}, "-check")
    with zipfile.ZipFile(result.folder / "export-lattice.3mf") as archive:
        assert archive.read("3D/3dmodel.model").count(b":beam ") >= 24


@pytest.mark.parametrize("lattice, obstacle", [({"taper": 0.8}, "taper"),
                                               ({"section": {"shape": "rectangle", "width": 0.1, "height": 0.1}},
                                                "sections other than circles")])
def test_what_cannot_be_resolved_is_refused(run, lattice, obstacle):
    case = moduli(**{"cell": "bcc", "size": 1, "section": circle(0.1), "joints": "resolved", **lattice})
    assert f"resolved joints do not go with {obstacle}" in run(case, status=2).stderr
