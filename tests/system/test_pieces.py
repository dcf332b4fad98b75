"""Parts in several pieces. Each piece is a stack of posts in tension, whose force is E A times the strain."""
import math
import shutil

import pytest
from pytest import approx

from conftest import ROOT
from test_spline_files import warnings

STRAIN = 1e-5
POST = 1000 * math.pi * 0.1**2 * STRAIN


def ladder(x, posts, top=10):
    """Posts in a row, joined at their feet."""
    return [[[x + p, 0, 0], [x + p, 0, top]] for p in range(posts)] + \
           [[[x + p, 0, 0], [x + p + 1, 0, 0]] for p in range(posts - 1)]


def stretched(struts, **cell):
    graph = {"nodes": [node for strut in struts for node in strut],
             "struts": [[2 * s, 2 * s + 1] for s in range(len(struts))], **cell}
    return {"material": {"model": "svk", "young": 1000, "poisson": 0},
            "lattice": {"cell": graph, "joints": "point", "section": {"shape": "circle", "radius": 0.1}},
            "supports": [{"at": "zmin", "displacement": [0, 0, 0]},
                         {"at": "zmax", "displacement": [0, 0, 10 * STRAIN]}],
            "probes": {"top": "zmax"}, "steps": {"count": 1}, "output": {"fields": "none"}}


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("posts", [3, 12], ids=["alike", "one-small"])
def test_pieces_that_are_held_all_carry_load(run, posts, ranks):
    result = run(stretched(ladder(0, 1) + ladder(5, posts)), ranks=ranks)
    assert result.last["top.fz"] == approx((1 + posts) * POST, rel=1e-3)
    assert "2 separate pieces" in result.stdout


def test_a_run_that_the_release_began_goes_on_without_the_piece_that_it_dropped(run, tmp_path):
    case = ROOT / "tests" / "released" / "posts.yaml"
    folder = shutil.copytree(case.with_name("posts-results"), tmp_path / "results")
    result = run(case, "-restart", folder=folder)
    assert result.last["top.fz"] == approx(6 * POST, rel=1e-3) and "dropped 1 loose strut" in warnings(result)


@pytest.mark.parametrize("piece, force, ranks", [(1, 3, 1), (2, 4, 2)])
def test_a_key_picks_a_piece_by_size_with_a_box_of_its_own(run, piece, force, ranks):
    case = stretched(ladder(0, 2, top=5) + ladder(5, 3), piece=piece)
    assert run(case, ranks=ranks).last["top.fz"] == approx(force * POST, rel=1e-3)


def test_a_picked_piece_may_be_a_cell(run):
    struts = [[[x + 1 + (i == k) * side for i in range(3)] for side in (0, way)]
              for x in (0, 7) for k in range(3) for way in (-1, 1)]
    case = stretched(struts, piece=2) | {"supports": [], "probes": {}, "homogenization": {"stiffness": True}}
    del case["steps"]
    assert run(case).summary["stiffness"][0][0] == approx(1000 * math.pi * 0.1**2 / 4, rel=1e-3)


FLOATING = [[[0.5, 0, 4], [0.5, 0, 6]]]


def test_a_small_piece_that_nothing_holds_is_dropped_with_a_warning(run):
    result = run(stretched(ladder(0, 4) + ladder(5, 4) + FLOATING), ranks=2)
    assert result.last["top.fz"] == approx(8 * POST, rel=1e-3)
    assert "dropped 1 loose strut" in warnings(result)


@pytest.mark.parametrize("cell, cause", [({}, "that no support holds"), ({"piece": 3}, "the graph is in 2 piece")])
def test_a_large_one_is_refused_and_so_is_a_piece_that_is_not_there(run, cell, cause):
    assert cause in run(stretched(ladder(0, 2) + FLOATING, **cell), "-check", status=2).stderr


def test_struts_that_a_picked_piece_surrounds_are_named(run):
    result = run(stretched(ladder(0, 2) + FLOATING + ladder(5, 1), piece=1), "-check", ranks=2)
    assert "1 strut(s) of other pieces" in warnings(result)


def test_a_picked_piece_keeps_the_sets_of_its_file(run, tmp_path):
    (tmp_path / "posts.inp").write_text("*Node\n1,0,0,0\n2,0,0,10\n3,5,0,0\n4,5,0,10\n"
                                        "*Element, type=B31\n1,1,2\n2,3,4\n"
                                        "*Nset, nset=zmin\n1,3\n*Nset, nset=zmax\n2,4\n")
    case = stretched([]) | {"probes": {"top": {"set": "zmax"}}}
    case["lattice"]["cell"] = {"file": "posts.inp", "piece": 2}
    case["supports"] = [support | {"at": {"set": support["at"]}} for support in case["supports"]]
    assert run(case, ranks=2).last["top.fz"] == approx(POST, rel=1e-3)
