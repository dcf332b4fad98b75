"""The work that Newton's method spares itself, counted by -log_view, and that sparing it changes no answer."""
import re

import pytest

BEND = "inputs/bend-45.yaml"


def calls(result, event):
    return sum(int(count) for count in re.findall(rf"^{event} +(\d+)", result.stdout, re.MULTILINE))


def test_a_converged_force_is_evaluated_once(run):
    # A linear problem needs a force without its tangent only where each step ends.
    result = run(BEND, "-set", "loads.0.force=[0,0,1e-6],steps.count=7", "-log_view", ranks=2)
    assert calls(result, "IsoForce") == 7


def test_a_kept_tangent_changes_no_answer(run):
    kept, fresh = (run(BEND, "-log_view", *options) for options in ([], ["-snes_linesearch_type", "basic"]))
    assert calls(kept, "IsoTangent") < calls(fresh, "IsoTangent")
    assert calls(kept, "IsoSkeleton") == calls(fresh, "IsoSkeleton")
    for column in ("tip.ux", "tip.uy", "tip.uz"):
        assert kept.column(column) == pytest.approx(fresh.column(column), rel=1e-8)
