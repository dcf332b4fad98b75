"""No option of PETSc's changes a verdict, and a factorisation that lacks memory is not taken for mechanics."""
import math

import pytest

from test_api import F, FAILED, apply, library  # noqa: F401
from test_stability import RADIUS, SIZE, YOUNG, column, cubic, euler_strain, shallow_truss

OF_NEWTON = ["-snes_lag_jacobian -2", "-snes_lag_jacobian 3 -snes_lag_jacobian_persists -snes_lag_preconditioner -2",
             "-snes_mf", "-snes_mf_operator", "-snes_fd", "-snes_type ksponly", "-snes_type ngmres",
             "-snes_atol 1e3 -snes_stol 0.5", "-snes_convergence_test skip", "-condensed_pc_type none",
             "-ksp_diagonal_scale -pc_factor_in_place", "-eps_smallest_magnitude -stability_mat_mumps_icntl_24 1"]
OF_FACTORS = ["-ksp_reuse_preconditioner", "-mat_mumps_icntl_24 1 -mat_mumps_cntl_3 1e-2",
              "-mat_mumps_icntl_35 2 -mat_mumps_cntl_7 0.5", "-mat_mumps_cntl_4 1e3",
              "-pc_factor_mat_solver_type petsc -pc_factor_shift_type positive_definite",
              "-pc_type jacobi -ksp_max_it 2", "-pc_type none -ksp_convergence_test skip -ksp_max_it 1",
              "-snes_linesearch_type basic -snes_linesearch_damping 0.01"]
OF_TWO_LEVELS = ["-ksp_rtol 0.5 -ksp_atol 1e3", "-ksp_max_it 1", "-ksp_convergence_test skip -ksp_max_it 1",
                 "-ksp_type preonly -ksp_reuse_preconditioner", "-ksp_norm_type none -ksp_max_it 2",
                 "-coarse_pc_type none",
                 "-ksp_rtol 1e-30", "-coarse_pc_type lu", "-coarse_pc_type cholesky -coarse_direct_limit 0",
                 "-coarse_ksp_type richardson -coarse_ksp_richardson_scale -5 -coarse_ksp_max_it 1",
                 "-coarse_mat_mumps_icntl_24 1 -coarse_mat_mumps_cntl_3 0.5", "-coarse_mat_mumps_cntl_4 1e3"]
ELLIPSE = {"shape": "ellipse", "width": 2 * RADIUS, "height": 2.4 * RADIUS}


def swaying_cell(**more):
    case = cubic([1, 2, 1], 0.9995, steps=2, **more)
    case["lattice"]["section"] = ELLIPSE
    return case


def assert_elastica(result):
    """At 1.152 times Euler's load the tip has turned by 60 degrees, and lies 0.593 of the length to the side."""
    assert [point["type"] for point in result.summary["critical"]] == ["bifurcation"]
    assert result.summary["critical"][0]["load"] == pytest.approx(1 / 1.1517, rel=2e-3)
    assert abs(result.last["tip.uy"]) == pytest.approx(59.3, rel=0.01)


@pytest.mark.parametrize("options", OF_NEWTON)
def test_options_that_would_undermine_the_solver_are_dropped_aloud(run, options):
    result = run(column(1.1517, steps={"count": 2}), *options.split())
    assert_elastica(result)
    assert f"the option {options.split()[0]} is ignored" in result.stderr


@pytest.mark.parametrize("arc_length", [False, True])
@pytest.mark.parametrize("options", OF_FACTORS)
def test_a_tuned_solver_finds_the_elastica(run, options, arc_length):
    assert_elastica(run(column(1.1517, steps={"count": 4, "arc_length": arc_length}), *options.split()))


@pytest.mark.parametrize("options", ["-pc_type jacobi -ksp_max_it 2", "-snes_linesearch_type bt"])
def test_a_tuned_solver_tells_a_limit_point(run, options):
    critical = run(shallow_truss(count=2), *options.split()).summary["critical"]
    assert [(point["type"], round(1.5 * point["load"], 2)) for point in critical] == [("limit", 1)]


@pytest.mark.parametrize("options, arc_length, ranks", [(options, False, 1) for options in OF_TWO_LEVELS]
                         + [("-ksp_max_it 1", True, 2), ("-coarse_pc_type none", True, 2)])
def test_a_tuned_two_level_solver_finds_the_sway(run, options, arc_length, ranks):
    case = swaying_cell()
    case["steps"]["arc_length"] = arc_length
    result = run(case, "-pc_type", "twolevel", *options.split(), ranks=ranks)
    assert [point["type"] for point in result.summary["critical"]] == ["bifurcation"]
    assert 0.0005 * result.summary["critical"][0]["load"] == pytest.approx(euler_strain(1), rel=0.01)
    assert -result.last["P22"] * SIZE**2 == pytest.approx(YOUNG * 1.2 * math.pi * RADIUS**2 * euler_strain(1), rel=0.01)


@pytest.mark.parametrize("options", ["-mat_mumps_icntl_24 1 -mat_mumps_cntl_3 0.5", "-pc_type jacobi -ksp_rtol 0.5",
                                     "-pc_type twolevel -ksp_convergence_test skip -ksp_max_it 1"])
def test_a_tuned_solver_finds_the_shear_modulus_of_a_frame(run, options):
    case = cubic([2, 2, 2], 1, homogenization={"stiffness": True})
    del case["steps"]
    shear = 6 * YOUNG * math.pi * RADIUS**4 / 4 / SIZE**4
    assert run(case, *options.split()).summary["moduli"]["G12"] == pytest.approx(shear, rel=0.01)


@pytest.mark.parametrize("option, value", [("-snes_rtol", 1e-2), ("-snes_max_it", 10)])
def test_asking_less_of_newtons_method_earns_a_warning(run, option, value):
    assert [option in warning for warning in run(column(0.1), option, value).summary["warnings"]] == [True]


def block(**more):
    return {"material": {"model": "svk", "young": 1, "poisson": 0.3},
            "lattice": {"cell": "octet", "size": 1, "repeat": 3, "joints": "point", "elements": 1,
                        "section": {"shape": "circle", "radius": 0.02}},
            "homogenization": {"F": [[1.0001, 0, 0], [0, 1, 0], [0, 0, 1]]}, "steps": {"count": 1},
            "output": {"fields": "none"}, **more}


@pytest.mark.parametrize("solver, prefix, more, ranks", [
    ("cholesky", "", {}, 1), ("cholesky", "", {"steps": {"count": 1, "arc_length": True}}, 2), ("lu", "", {}, 1),
    ("lu", "stability_", {}, 1), ("twolevel", "coarse_", {}, 2),
    ("cholesky", "", {"homogenization": {"stiffness": True}, "steps": {}}, 1),
    ("cholesky", "", {"stability": {"mode_imperfection": 0.01}}, 1)])
def test_a_factorisation_without_memory_says_so(run, solver, prefix, more, ranks):
    limit = f"-{prefix}mat_mumps_icntl_23"
    result = run(block(**more), "-pc_type", solver, limit, 1, ranks=ranks, status=1)
    assert "out of memory" in result.stderr and limit in result.stderr and "equilibrium" not in result.stderr
    if "stability" not in more:
        assert (result.summary["status"], result.summary["critical"]) == ("out of memory", [])
    assert run(block(**more), "-restart", folder=result.folder).summary["status"] == "solved"


def test_a_factorisation_without_room_gets_more(run):
    """An octet's strut along a face diagonal adds E A cos^4 / (area per strut) to C11, which sums to 2 sqrt(2) E A."""
    result = run(block(), "-pc_type", "cholesky", "-mat_mumps_icntl_14", -50, "-info", ":ksp")
    assert "more room" in result.stdout and result.summary["critical"] == []
    assert result.last["P11"] == pytest.approx(1e-4 * 2 * math.sqrt(2) * math.pi * 0.02**2, rel=0.05)


@pytest.mark.parametrize("model, steps, absent", [("neo_hooke", {"count": 1}, "neo_hooke"),
                                                  ("svk", {"count": 1, "arc_length": True}, "arc_length")])
def test_advice_leaves_out_what_the_case_has(run, model, steps, absent):
    case = column(0.5, steps=steps)
    case["material"]["model"] = model
    advice = run(case, "-snes_max_it", 0, status=1).stderr
    assert "a higher -snes_max_it" in advice and absent not in advice.split("Try")[1]


def test_the_c_interface_names_a_lack_of_memory(library):  # noqa: F811
    lattice = "lattice={cell: octet, size: 1, repeat: 3, section: {shape: circle, radius: 0.02}, joints: point}"
    create = library.create(overrides=lattice, options="-pc_type cholesky -mat_mumps_icntl_23 1")
    answer = library.drive(create, apply(F))[1]
    assert answer["status"] == FAILED and "out of memory" in answer["message"]
