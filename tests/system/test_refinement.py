"""`element.refinement` multiplies the elements of every kind of structure."""
import pytest

from lattice_files import MATERIAL

ROUND = {"shape": "circle", "radius": 0.05}
BOX = {"degrees": [1, 1, 1], "knots": [[0, 0, 1, 1]] * 3,
       "points": [[x, y, z] for z in (0, 1) for y in (0, 1) for x in (0, 1)]}
BAR = {**BOX, "points": [[x, y, 20 * z] for x, y, z in BOX["points"]]}


def held(**beam):
    return {"beams": [{"name": "b", **beam}], "supports": [{"at": "b.start", "displacement": [0, 0, 0]}]}


@pytest.mark.parametrize("structure", [
    lambda count: held(line=[[0, 0, 0], [1, 0, 0]], section=ROUND, elements=count),
    lambda count: held(solid=BAR, elements=count),
    lambda count: {"beams": [{"name": "b", "solid": {**BOX, "model": "continuum"}, "elements": count}],
                   "supports": [{"at": "b.wmin", "displacement": [0, 0, 0]}]},
    lambda count: {"lattice": {"cell": "sc", "size": 1, "section": ROUND, "elements": count},
                   "homogenization": {"stiffness": True}},
], ids=["beam", "solid", "continuum", "lattice"])
def test_refining_two_elements_by_a_half_gives_three(run, structure):
    def unknowns(count, refinement):
        case = {"material": MATERIAL, "element": {"refinement": refinement}, **structure(count)}
        return run(case, "-check").summary["unknowns"]

    assert unknowns(2, 1) < unknowns(2, 1.5) == unknowns(3, 1)


def test_it_does_not_coarsen(run):
    case = {"material": MATERIAL, "element": {"refinement": 0.5}, **held(solid=BAR)}
    assert "'refinement' must be from 1 to 100" in run(case, "-check", status=2).stderr
