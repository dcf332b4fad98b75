"""Struts at large strain with default settings: no false mode, no locking, and no failure near incompressibility."""
import math
import shutil

import pytest

from conftest import ROOT

SECTIONS = {"square": ({"shape": "rectangle", "width": 1, "height": 1}, 1),
            "circle": ({"shape": "circle", "radius": 0.5}, math.pi / 4),
            "ellipse": ({"shape": "ellipse", "width": 1.4, "height": 1}, 1.4 * math.pi / 4)}


def bonded(shape, length, stretch, poisson):
    return {"material": {"model": "neo_hooke", "young": 1, "poisson": poisson},
            "beams": [{"name": "pad", "line": [[0, 0, 0], [0, 0, length]], "section": SECTIONS[shape][0],
                       "elements": 16}],
            "supports": [{"at": "pad.start", "displacement": [0, 0, 0]},
                         {"at": "pad.end", "displacement": [0, 0, (stretch - 1) * length]}],
            "probes": {"top": "pad.end"}, "steps": {"count": 5}, "output": {"fields": "none"}}


@pytest.mark.parametrize("shape", SECTIONS)
@pytest.mark.parametrize("poisson, stretch", [(0.3, 0.5), (0.499, 0.64)])
def test_a_bonded_pad_does_not_buckle(run, shape, poisson, stretch):
    """It is too stocky to bend, and a free surface of rubber wrinkles only at 56% compression (Biot)."""
    result = run(bonded(shape, 1, stretch, poisson))
    assert result.last["load"] == 1 and not result.summary["critical"]


@pytest.mark.parametrize("shape", SECTIONS)
def test_a_clamped_rubber_band_has_the_force_of_uniaxial_tension(run, shape):
    """At the clamps the hydrostatic tension is many times the shear modulus. They stiffen about a width of the band."""
    stretch, shear_modulus = 1.3, 1 / 3
    result = run(bonded(shape, 10, stretch, 0.499) | {"stability": {"check": False}})
    free = shear_modulus * SECTIONS[shape][1] * (stretch - stretch**-2)
    assert free < result.last["top.fz"] < 1.2 * free


def test_a_round_rubber_rod_bends_alike_in_every_direction(run):
    """The moment would give Euler's beam a quarter turn, and its surface a strain of 16%."""
    moment, radius, length = 0.32 * math.pi * 0.5**4 / 4, 0.5, 5
    deflections = []
    for angle in 0, math.pi / 4:
        tip = run({"material": {"model": "neo_hooke", "young": 1, "poisson": 0.499},
                   "beams": [{"name": "rod", "line": [[0, 0, 0], [0, 0, length]], "elements": 8,
                              "section": {"shape": "circle", "radius": radius}}],
                   "supports": [{"at": "rod.start", "displacement": [0, 0, 0]}],
                   "loads": [{"at": "rod.end", "moment": [moment * math.cos(angle), moment * math.sin(angle), 0]}],
                   "probes": {"tip": "rod.end"}, "output": {"fields": "none"}}).last
        deflections.append(math.hypot(tip["tip.ux"], tip["tip.uy"]))
    assert deflections[0] == pytest.approx(deflections[1], rel=0.01)
    assert deflections[0] == pytest.approx((1 - math.cos(0.32 * length)) / 0.32, rel=0.02)


@pytest.mark.parametrize("shape", SECTIONS)
def test_a_nearly_incompressible_cell_is_like_a_less_incompressible_one(run, shape):
    """Slender struts feel Young's modulus alone, and the joints are a small part of this cell."""
    stresses = [run({"material": {"model": "neo_hooke", "young": 1, "poisson": poisson},
                     "lattice": {"cell": "bcc", "size": 1, "relative_density": 0.02, "section": SECTIONS[shape][0]},
                     "homogenization": {"uniaxial": {"axis": "z", "stretch": 0.7}},
                     "output": {"fields": "none"}}).last["P33"] for poisson in (0.39, 0.499)]
    assert stresses[1] == pytest.approx(stresses[0], rel=0.05)


def slender_cell(radius):
    return {"material": {"model": "neo_hooke", "young": 1000, "poisson": 0.3},
            "lattice": {"cell": "bcc", "size": 1, "section": {"shape": "circle", "radius": radius}},
            "homogenization": {"uniaxial": {"axis": "z", "stretch": 0.7}}, "output": {"fields": "none"}}


@pytest.mark.parametrize("radius, ranks", [(1e-3, 1), (3e-4, 2), (1e-4, 1)])
def test_very_slender_struts_bend_as_the_elastica(run, radius, ranks):
    """Each strut is an inextensible elastica between parallel ends, whose stress is -10.709 E r^4 here."""
    result = run(slender_cell(radius), ranks=ranks)
    assert result.last["P33"] == pytest.approx(-1.0709e4 * radius**4, rel=0.01)
    assert not result.summary["critical"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_run_that_the_release_began_keeps_its_mesh_through_every_restart(run, tmp_path, ranks):
    case = ROOT / "tests" / "released" / "slender.yaml"
    folder = shutil.copytree(case.with_name("slender-results"), tmp_path / "results")
    coarse = run(case, "-set", "lattice.elements=4")
    for _ in range(2):
        result = run(case, "-restart", folder=folder, ranks=ranks)
        assert result.last["P33"] == pytest.approx(coarse.last["P33"], rel=1e-6)
    assert "576 unknowns" in result.stdout and not list(folder.glob("earlier-*"))

    fresh = run(case)
    assert "576 unknowns" not in fresh.stdout
    assert run(case, "-restart", folder=fresh.folder, ranks=ranks).last["load"] == 1


def test_a_thin_column_buckles_beside_a_wide_disc(run):
    """The push along the mode starts from the struts' mean thickness, here as much as the column's length."""
    radius, shortening = 0.01, 0.02
    result = run({"material": {"model": "neo_hooke", "young": 1, "poisson": 0.3},
                  "beams": [{"name": "thin", "line": [[0, 0, 0], [0, 0, 1]], "elements": 16,
                             "section": {"shape": "rectangle", "width": 2 * radius, "height": 3 * radius}},
                            {"name": "thick", "line": [[999, 0, 0], [999, 0, 0.1]], "elements": 1,
                             "section": {"shape": "circle", "radius": 8}}],
                  "supports": [{"at": place, "displacement": [0, 0, 0]}
                               for place in ("thin.start", "thick.start", "thick.end")]
                  + [{"at": "thin.end", "displacement": [0, 0, -shortening]}],
                  "probes": {"top": "thin.end"}, "steps": {"count": 4}, "output": {"fields": "none"}})
    euler = 4 * math.pi**2 * 3 * radius * (2 * radius)**3 / 12
    assert -result.last["top.fz"] == pytest.approx(euler * (1 + shortening / 2), rel=0.02)
