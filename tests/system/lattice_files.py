"""What the tests of lattice files share: a cell, and a look at what was read without solving."""
import itertools
import math

import numpy as np
import pytest

MATERIAL = {"model": "svk", "young": 1000, "poisson": 0.3}

# A body-centred cell, whose centre is the last node.
NODES = [*map(list, itertools.product((0, 10), repeat=3)), [5, 5, 5]]
STRUTS = [[corner, 8] for corner in range(8)]


def volume(radii):
    """Of the cell with point joints, given one radius or one for each strut."""
    return pytest.approx(math.pi * math.sqrt(75) * np.sum(np.broadcast_to(radii, 8) ** 2), rel=1e-9)


def cell_case(cell=None, **lattice):
    return {"material": MATERIAL, "homogenization": {"stiffness": True}, "output": {"fields": "none"},
            "lattice": {"cell": {"file": "lattice", **(cell or {})}, "joints": "point", **lattice}}


def look(run, text, case=None, **options):
    (run.scratch / "lattice").write_text(text, encoding="utf-8")
    return run(case or cell_case(), "-check", **options)


def warnings(result):
    return "\n".join(result.summary["warnings"])


def refusal(run, text, case=None, **options):
    return look(run, text, case, status=2, **options).stderr
