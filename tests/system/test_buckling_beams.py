"""Buckling and snap-through of beams, against closed forms and classical benchmarks."""
import math

import pytest
import yaml
from conftest import ROOT
from pytest import approx

COLUMN = "inputs/euler-column.yaml"
LENGTH, RIGIDITY = 100, 1000
EULER = math.pi**2 * RIGIDITY / LENGTH**2
QUIET = ("-set", "output.fields=none")
COARSE = ("-set", "output.fields=none,steps.count=6")


def elliptic_integrals(modulus):
    """K and E, by the midpoint rule, which converges geometrically on periodic functions."""
    roots = [math.sqrt(1 - (modulus * math.sin((i + 0.5) * math.pi / 100)) ** 2) for i in range(50)]
    return sum(1 / root for root in roots) * math.pi / 100, sum(roots) * math.pi / 100


@pytest.mark.parametrize("supports, factor", [
    ([{"at": "column.start", "displacement": [0, 0, 0]}], 0.25),
    ([{"at": "column.start", "displacement": [0, 0, 0], "hinge": "z"},
      {"at": "column.end", "displacement": ["free", 0, 0], "hinge": "z"}], 1),
    ([{"at": "column.start", "displacement": [0, 0, 0]},
      {"at": "column.end", "displacement": ["free", 0, 0], "hinge": "z"}], (4.493409 / math.pi) ** 2),
], ids=["clamped-free", "hinged-hinged", "clamped-hinged"])
def test_a_column_buckles_at_eulers_load(run, supports, factor):
    case = yaml.safe_load((ROOT / COLUMN).read_text())
    case.update(supports=supports, loads=[{"at": "column.end", "force": [-1.3 * factor * EULER, 0, 0]}],
                steps={"count": 2}, stability={"on_critical": "stop"})
    first = run(case, *QUIET, status=None).summary["critical"][0]
    assert 1.3 * first["load"] == approx(1, rel=2e-3)
    assert first["type"] == "bifurcation"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_perfect_column_goes_on_along_the_elastica(run, ranks):
    modulus = math.sin(math.radians(100 / 2))
    first_kind, second_kind = elliptic_integrals(modulus)
    force = first_kind**2 * RIGIDITY / LENGTH**2
    result = run(COLUMN, "-set", f"loads.0.force.0={-force},output.fields=none", ranks=ranks)
    assert result.last["load"] == 1
    assert abs(result.last["tip.uy"]) == approx(2 * modulus / first_kind * LENGTH, rel=1e-3)
    assert result.last["tip.ux"] == approx((2 * second_kind / first_kind - 2) * LENGTH, rel=1e-3)


def test_the_deep_arch_is_traced_past_its_limit(run):
    result = run("inputs/deep-arch.yaml", *COARSE)
    first = result.summary["critical"][0]
    assert 10 * first["load"] == approx(8.97, rel=3e-3)
    assert first["type"] == "limit"
    loads = result.column("load")
    peak = next(i for i in range(len(loads) - 1) if loads[i + 1] < loads[i])
    assert min(loads[peak:]) < 0.5 * first["load"]
    assert max(map(abs, result.column("crown.uz"))) < 1e-6


def test_lees_frame_snaps_through_and_back(run):
    result = run("inputs/lee-frame.yaml", *COARSE)
    first = result.summary["critical"][0]
    assert 2 * first["load"] == approx(1.86, rel=0.01)
    assert first["type"] == "limit"
    sag = result.column("point.uy")
    assert any(later > earlier for earlier, later in zip(sag, sag[1:]))
    assert min(result.column("load")) < 0
    assert result.last["load"] == approx(1)
    assert max(map(abs, result.column("point.uz"))) < 1e-6
