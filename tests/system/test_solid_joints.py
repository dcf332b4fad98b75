"""Solid joints against resolved solids. The expected values are CalculiX's, from scripts/compare_joints.py."""
import numpy as np
import pytest


def cell_case(cell, section, model="svk", poisson=0.3, **lattice):
    return {"material": {"model": model, "young": 1, "poisson": poisson},
            "lattice": {"cell": cell, "size": 1, "section": section, **lattice}, "output": {"fields": "none"}}


def circle(radius):
    return {"shape": "circle", "radius": radius}


@pytest.mark.parametrize("cell, section, moduli, tolerance", [
    ("bcc", circle(0.125), (0.060944, 0.043371, 0.020187), 0.02),
    ("octet", circle(0.1), (0.14101, 0.061078, 0.10352), 0.02),
    ("kelvin", circle(0.09), (0.048234, 0.0088440, 0.032781), 0.02),
    ("bcc", {"shape": "tube", "radius": 0.1, "inner_radius": 0.05}, (0.022355, 0.016555, 0.0047518), 0.03),
])
def test_moduli_are_those_of_the_resolved_solid(run, cell, section, moduli, tolerance):
    stiffness = np.array(run({**cell_case(cell, section), "homogenization": {"stiffness": True}}).summary["stiffness"])
    found = (stiffness[0, 0], stiffness[3, 3], 1 / np.linalg.inv(stiffness)[0, 0])
    assert found == pytest.approx(moduli, rel=tolerance)


@pytest.mark.parametrize("cell, radius, model, poisson, stretch, lateral, stress", [
    ("bcc", 0.1, "svk", 0.3, 1.1, 1, 4.1554e-3),
    ("octet", 0.075, "neo_hooke", 0.48, 1.2, "free", 1.1067e-2),
])
def test_finite_stretch_gives_the_resolved_stress(run, cell, radius, model, poisson, stretch, lateral, stress):
    result = run({**cell_case(cell, circle(radius), model, poisson), "steps": {"count": 2},
                  "stability": {"check": False},
                  "homogenization": {"F": [[stretch, 0, 0], [0, lateral, 0], [0, 0, lateral]]}})
    assert result.last["P11"] == pytest.approx(stress, rel=0.05)


def test_ranks_that_reduce_different_twins_agree(run):
    """A block has many congruent joints, and each rank reduces the one that it meets first."""
    case = {**cell_case("kelvin", circle(0.06), "neo_hooke", repeat=[2, 1, 1]), "steps": {"count": 2},
            "supports": [{"at": "xmin", "displacement": [0, 0, 0]}, {"at": "xmax", "displacement": [0.1, 0.05, 0.02]}],
            "probes": {"end": "xmax"}}
    one, three = (run(case, ranks=ranks).last for ranks in (1, 3))
    for column in ("energy", "end.fx", "end.fy"):
        assert three[column] == pytest.approx(one[column], rel=1e-8)
