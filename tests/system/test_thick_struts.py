"""Struts that are too thick for their cell, or for their joints."""
import itertools
import math
import re

import pytest
from pytest import approx

from test_spline_files import warnings

CORNERS = [list(corner) for corner in itertools.product((0, 1), repeat=3)]
STAR = {"nodes": [*CORNERS, [0.5] * 3], "struts": [[corner, 8] for corner in range(8)]}


def block(cell, radius, **lattice):
    size = {"size": 1} if isinstance(cell, str) else {}
    return {"material": {"model": "svk", "young": 1, "poisson": 0.3}, "output": {"fields": "none"},
            "lattice": {"cell": cell, **size, "section": {"shape": "circle", "radius": radius}, **lattice},
            "supports": [{"at": "boundary", "displacement": [0, 0, 0]}]}


@pytest.mark.parametrize("case", [
    block("sc", 0.6),
    block("sc", 0.6, joints="point", repeat=2),
    block("sc", 0, joints="cube", section={"shape": "rectangle", "width": 1.1, "height": 1.1}),
    block("sc", 0, section={"shape": "rectangle", "width": 1.5, "height": 0.05}),
    block("sc", 0.2, size=[1, 1, 0.3]),
    block("bcc", 0.4),
    block("bcc", 0.25, joints="point"),
    block("octet", 0.25),
    block("bcc", 0.1, grading=[1, 1, 5], repeat=2),
    block("sc", 0.3, taper=2),
    block("sc", 0.3, imperfections={"radius_scatter": 0.3}),
    block(STAR, 5),
    block(STAR, 500, joints="point"),
], ids=["solid", "point", "cube", "wide", "low-cell", "bcc", "density-1.4", "octet", "graded", "taper",
        "scatter", "part", "units"])
def test_struts_too_thick_for_their_cell_are_refused(run, case):
    refusal = run(case, "-check", status=2).stderr
    assert re.search("thicker than its cell|too thick|too short for its cube", refusal)


def test_point_joints_warn_by_how_much_they_overcount(run):
    """Steinmetz's solids give the true union."""
    radius = 0.25
    excess = 3 * math.pi * radius**2 / (3 * math.pi * radius**2 - 8 * math.sqrt(2) * radius**3) - 1
    said = re.search(r"about (\d+)% too high", warnings(run(block("sc", radius, joints="point"), "-check")))
    assert int(said[1]) == approx(100 * excess, abs=3)


@pytest.mark.parametrize("radius, joints, is_past",
                         [(0.1, "point", False), (0.25, "solid", False), (0.35, "solid", True)])
def test_a_warning_marks_the_end_of_the_checked_range(run, radius, joints, is_past):
    assert ("thick" in warnings(run(block("sc", radius, joints=joints), "-check"))) == is_past
