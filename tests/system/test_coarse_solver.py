"""The coarse problem's solvers, against theory and against a factorisation of the whole skeleton."""
import math
import re

import pytest

from build_facts import lacks

needs_mumps = pytest.mark.skipif(lacks("ISO_CALLS_MUMPS"), reason="this build cannot call MUMPS itself")
TWO_LEVEL = ["-pc_type", "twolevel", "-snes_view"]


def sheared_block(radius, size=1, young=1):
    return {"material": {"model": "svk", "young": young, "poisson": 0.3},
            "lattice": {"cell": "kelvin", "size": size, "repeat": 3, "joints": "point", "elements": 2,
                        "section": {"shape": "circle", "radius": radius * size}},
            "supports": [{"at": "ymin", "displacement": [0, 0, 0]},
                         {"at": "ymax", "displacement": [1e-4 * size, 0, 0]}],
            "probes": {"top": "ymax"}, "steps": {"count": 1}, "stability": {"check": False},
            "output": {"fields": "none"}}


def precision(result):
    return re.search(r"factorisation by MUMPS.*?in (\w+) precision", result.stdout, re.DOTALL)[1]


@needs_mumps
@pytest.mark.parametrize("size, young, ranks", [(1, 1, 1), (1e-7, 1e-12, 2), (1e4, 1e20, 3)])
def test_single_precision_costs_no_accuracy_in_any_units(run, size, young, ranks):
    exact = run(sheared_block(0.02), "-pc_type", "cholesky")
    result = run(sheared_block(0.02, size, young), *TWO_LEVEL, ranks=ranks)
    assert result.last["top.fx"] / (young * size**2) == pytest.approx(exact.last["top.fx"], rel=1e-8, abs=0)
    assert precision(result) == "single"


@needs_mumps
def test_a_lattice_too_slender_for_single_precision_gets_double(run):
    exact, result = run(sheared_block(3e-5), "-pc_type", "cholesky"), run(sheared_block(3e-5), *TWO_LEVEL, ranks=2)
    assert result.last["top.fx"] == pytest.approx(exact.last["top.fx"], rel=1e-5, abs=0)
    assert precision(result) == "double"
    assert result.summary["solver"]["krylov_iterations"] <= 30 * result.summary["solver"]["linear_solves"]


@pytest.mark.parametrize("option", [["-coarse_mat_mumps_icntl_14", 50], ["-coarse_pc_type", "cholesky"]])
def test_options_for_petscs_factorisation_select_it(run, option):
    result = run(sheared_block(0.02), *TWO_LEVEL, *option)
    assert "type: cholesky" in result.stdout and "warning" not in result.stderr


def test_the_multilevel_coarse_solver_gives_the_same_answer(run):
    settings = ["-set", "lattice.repeat=[3,3,3],steps.count=1,output.fields=none,homogenization.stiffness=false",
                "-set", "lattice.joints=point,lattice.elements=1,lattice.imperfections={node_shift: 0.01}"]
    direct = run("inputs/octet-cell.yaml", *settings, "-pc_type", "cholesky")
    multilevel = run("inputs/octet-cell.yaml", *settings, "-pc_type", "twolevel", "-coarse_direct_limit", 0,
                     "-coarse_pc_gamg_coarse_eq_limit", 100, "-snes_view", ranks=2)
    assert "type: gamg" in multilevel.stdout
    assert multilevel.last["P33"] == pytest.approx(direct.last["P33"], rel=1e-7)


def test_multigrid_recovers_from_too_low_an_estimate_of_its_eigenvalues(run):
    case = sheared_block(0.05)
    case["lattice"] |= {"cell": "octet", "repeat": 5, "elements": 1}
    exact = run(case, "-pc_type", "twolevel").summary["solver"]
    result = run(case, "-pc_type", "twolevel", "-coarse_pc_type", "gamg", "-coarse_direct_limit", 0,
                 "-coarse_pc_gamg_coarse_eq_limit", 100, "-coarse_mg_levels_ksp_chebyshev_esteig", "0,0.1,0,0.6",
                 "-coarse_ksp_converged_reason", ranks=2)
    assert "DIVERGED_INDEFINITE_PC" in result.stdout
    assert result.summary["solver"]["krylov_iterations"] <= 2 * exact["krylov_iterations"]


def test_multigrid_gives_way_to_a_factorisation_where_it_is_slow(run):
    case = {"material": {"model": "svk", "young": 1, "poisson": 0.3},
            "lattice": {"cell": "sc", "size": 1, "repeat": 6, "joints": "point", "elements": 1,
                        "section": {"shape": "circle", "radius": 0.002}},
            "homogenization": {"F": [[1.0001, 0, 0], [0, 1, 0], [0, 0, 1]]}, "steps": {"count": 1},
            "stability": {"check": False}, "output": {"fields": "none"}}
    result = run(case, "-pc_type", "twolevel", "-coarse_direct_limit", 0, "-coarse_pc_gamg_coarse_eq_limit", 50,
                 "-snes_view")
    assert "type: gamg" not in result.stdout
    assert result.last["P11"] == pytest.approx(1e-4 * math.pi * 0.002**2, rel=0.05)


def test_a_periodic_volume_takes_multigrid_from_100000_coarse_unknowns(run):
    case = {"material": {"model": "svk", "young": 1, "poisson": 0.3},
            "lattice": {"cell": "octet", "size": 1, "repeat": 17, "joints": "point", "elements": 1,
                        "section": {"shape": "circle", "radius": 0.02}},
            "element": {"degree": 2}, "homogenization": {"F": [[1.00001, 0, 0], [0, 1, 0], [0, 0, 1]]},
            "steps": {"count": 1}, "stability": {"check": False}, "output": {"fields": "none"}}
    result = run(case, "-snes_view", ranks=2)
    assert "type: gamg" in result.stdout
    # So large a model has its size announced before it is set up.
    millions = float(re.search(r"setting up about (\S+) million unknowns", result.stdout)[1])
    assert 1e6 * millions == pytest.approx(result.summary["unknowns"], rel=0.02)
