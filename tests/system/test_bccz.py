"""The named cell `bccz`, against the same cell as a table."""
import numpy as np
from pytest import approx

from conftest import ROOT


def test_the_named_cell_is_the_tutorials_graph(run):
    def stiffness(**cell):
        return np.array(run({"material": {"model": "svk", "young": 1, "poisson": 0.3}, "output": {"fields": "none"},
                             "lattice": {**cell, "joints": "point", "section": {"shape": "circle", "radius": 0.1}},
                             "homogenization": {"stiffness": True}}).summary["stiffness"])

    assert stiffness(cell="bccz", size=4) == approx(stiffness(cell={"file": str(ROOT / "inputs/bccz.csv")}), abs=1e-11)
