"""G+Smo and GeoPDEs files, held against their formats. Volumes and stiffnesses are closed forms, or SciPy's."""
import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import BSpline

from test_nurbs_solids import LINEAR, clamped, geopdes, words

OPEN = '<KnotVector degree="1">0 0 1 1</KnotVector>'
PULL = [{"at": "part.end", "force": [1e-3, 0, 0]}]


def bar_points(stations):
    return [[x, y, z] for z in (0, 1) for y in (0, 1) for x in stations]


def bar(start, end):
    return {"degrees": [1, 1, 1], "knots": [LINEAR] * 3, "points": bar_points([start, end]), "weights": [1] * 8}


def solid(points, knots=OPEN, number=0, coefs="", more=""):
    bases = "".join(f"<Basis>{vector}</Basis>" for vector in (knots, OPEN, OPEN))
    return (f'<Geometry type="TensorBSpline3" id="{number}"><Basis>{bases}</Basis>\n'
            f'<coefs geoDim="3" {coefs}>{words(np.ravel(points))}</coefs>{more}</Geometry>\n')


def two_bars(second=(10, 20), listed="0 1", topology=""):
    return (f'<xml>{solid(bar_points([0, 10]))}{solid(bar_points(second), number=1)}'
            f'<MultiPatch><patches type="id_index">{listed}</patches>{topology}</MultiPatch></xml>')


@pytest.fixture
def read(run, tmp_path):
    def check(text, root="part.start", status=0):
        (tmp_path / "part").write_text(text)
        case = clamped({"solid": {"file": "part"}}, []) | {"probes": {}}
        case["supports"][0]["at"] = root
        return run(case, "-check", status=status)
    return check


def warnings(result):
    return "\n".join(line for line in result.stdout.splitlines() if "warning" in line.lower())


@pytest.mark.parametrize("text", [
    "<xml>" + solid(bar_points([0, 5, 15, 20]), '<KnotVector degree="2" mode="uniform" csize="4"/>') + "</xml>",
    "<xml>" + solid(bar_points([0, 5, 20]), '<KnotVector degree="1">0 0 1/4 1 1</KnotVector>') + "</xml>",
    "<xml>" + solid(np.transpose(bar_points([0, 20])), coefs='order="coordinates"') + "</xml>",
    '<!-- one -- two -->\n<!---->\n<?xml version="1.0"?><xml>' + solid(bar_points([0, 20])) + "</xml>",
    "<xml>" + solid(bar_points([0, 20])).replace("</coefs>", " " * 11_000_000 + "</coefs>") + "</xml>",
    two_bars(topology="<interfaces>0 2 1 1 0 1 2 1 1 1</interfaces>"),
], ids=["uniform", "fractions", "by-coordinate", "comments-first", "11-MB", "interface"])
def test_gismo_forms_of_one_bar(read, text):
    result = read(text)
    assert result.summary["volume"] == approx(20)
    assert not warnings(result)


@pytest.mark.parametrize("degree, knots", [(1, [0, 1, 2, 3]), (2, range(8)), (3, [0, 1, 1.5, 3, 5, 6, 6.5, 9, 10])])
def test_knots_that_are_not_open_keep_their_shape(read, degree, knots):
    """A bar whose height is a spline too."""
    count = len(knots) - degree - 1
    stations, heights = np.arange(count) ** 1.5 * 10, 1 + np.arange(count) % 2 / 2
    points = [[x, y, z * height] for z in (0, 1) for y in (0, 1) for x, height in zip(stations, heights)]
    at = np.linspace(knots[degree], knots[count], 20001)
    volume = np.trapz(BSpline(knots, heights, degree)(at), BSpline(knots, stations, degree)(at))
    text = solid(points, f'<KnotVector degree="{degree}">{words(knots)}</KnotVector>')
    assert read(f"<xml>{text}</xml>").summary["volume"] == approx(volume, rel=1e-6)


@pytest.mark.parametrize("text, cause", [
    (two_bars(listed="1"), "left out 1 <Geometry>"),
    (two_bars(topology="<boundary>0 2 1 1</boundary>"), "lists no interface there"),
    (two_bars(topology="<interfaces>0 2 1 1 0 1 2 1 1 1  1 2 0 1 0 1 2 1 1 1</interfaces>"), "1 interface(s) are NOT"),
    (two_bars().replace("<Basis><Knot", '<Basis index="1"><Knot', 1)
     .replace("<Basis><Knot", '<Basis index="0"><Knot', 1),
     "another order"),
    (geopdes([bar(0, 10), bar(10, 20)]), "lists no interface there"),
    (geopdes([bar(0, 10), bar(10, 20)]) + "steel\n2\n", "2 subdomains"),
], ids=["unlisted", "slit", "periodic", "index", "geopdes-slit", "subdomains"])
def test_what_a_solid_does_not_follow_is_a_warning(read, text, cause):
    assert cause in warnings(read(text))


@pytest.mark.parametrize("text, cause", [
    ("<!--\n-->\n<xml>" + solid(bar_points([0, 20]), more="<transform><scale>2</scale></transform>") + "</xml>",
     "part:4: a <transform>"),
    ("<xml>" + solid(bar_points([0, 20]), '<KnotVector degree="1" mode="uniform"/>') + "</xml>", "no 'csize'"),
    (two_bars(listed="0 1 0"), "twice"),
    (two_bars(listed="0 7"), "the id 7"),
    (geopdes([bar(x, x + 10) for x in (0, 10, 20)], "# v.2.1\n3 3 4 3").replace("SUBDOMAIN 1\n1\n", ""), "file ends"),
], ids=["transform", "csize", "twice", "absent", "cut-short"])
def test_what_would_be_another_solid_is_refused(read, text, cause):
    assert cause in read(text, status=2).stderr


@pytest.mark.parametrize("header, count", [("3 3", 1), ("3 3 1 0", 1), ("3 3 2", 2), ("3 3 2 1", 2), ("3 3 4 3", 4),
                                           ("3 3 2 1", 3), ("3 3", 3), ("3 2 1 1", 2)])
def test_geopdes_headers_of_either_version(read, header, count):
    text = geopdes([bar(10 * p, 10 * p + 10) for p in range(count)], header)
    assert read(text).summary["volume"] == approx(10 * count)


RECORDS = "glue\n1 2\n2 1\n1 1 1\nall\n1 2\nnothing\n0\n2nd end\n1\n2 2\n17\n1\n1 3\nCLAMP\n1\n1 1\n"


@pytest.mark.parametrize("count, records, root, end", [
    (2, RECORDS, "clamp", "2nd end"), (2, RECORDS, "4", "2"), (1, "", "1", "2")])
def test_geopdes_boundaries_go_by_any_name_or_by_their_number(run, tmp_path, count, records, root, end):
    text = geopdes([bar(10 * p, 10 * p + 10) for p in range(count)], f"3 3 {count} {count - 1} {count - 1}")
    (tmp_path / "part").write_text(text.replace("SUBDOMAIN 1\n1\n", records))
    case = clamped({"solid": {"file": "part"}}, [{**PULL[0], "at": f"part.boundary.{end}"}])
    case["supports"][0]["at"] = f"part.boundary.{root}"
    result = run(case)
    assert result.last["tip.ux"] == approx(1e-3 * 10 * count / 1000, rel=1e-4)
    assert not warnings(result)


def curve(points, degree=1, knots=LINEAR, weights=None, label=""):
    basis = f'<Basis type="BSplineBasis"><KnotVector degree="{degree}">{words(knots)}</KnotVector></Basis>'
    if weights:
        basis = f'<Basis type="NurbsBasis">{basis}<weights>{words(weights)}</weights></Basis>'
    return (f'<Geometry type="{"Nurbs" if weights else "BSpline"}" label="{label}">{basis}'
            f'<coefs geoDim="{len(points[0])}">{words(np.ravel(points))}</coefs></Geometry>\n')


def lattice_case(tmp_path, curves, ends, **cell):
    (tmp_path / "curves.xml").write_text(f"<xml>\n{''.join(curves)}</xml>")
    return {"material": {"model": "svk", "young": 1000, "poisson": 0},
            "lattice": {"cell": {"file": "curves.xml", **cell}, "joints": "point",
                        "section": {"shape": "circle", "radius": 0.1}},
            "supports": [{"at": {"node": ends[0]}, "displacement": [0, 0, 0]}], "probes": {"tip": {"node": ends[1]}},
            "steps": {"count": 1}, "output": {"fields": "none"}}


@pytest.mark.parametrize("ranks", [1, 2])
def test_straight_centrelines_are_exact_struts(run, tmp_path, ranks):
    corners = list(itertools.product((0, 10), repeat=3))
    curves = [curve([corners[0], [5, 5, 5], corners[1]], knots=[0, 0, 1, 2, 2], label="thick"),
              curve([corners[2], [1, 9, 1], [5, 5, 5]], 2, [0, 0, 0, 1, 1, 1], [1, 3, 1]),
              *(curve([corner, [5, 5, 5]]) for corner in corners[3:])]
    case = lattice_case(tmp_path, curves, [[0, 0, 0], [5, 5, 5]], groups={"thick": {"radius": 0.2}})
    result = run(case, "-check", ranks=ranks)
    assert result.summary["volume"] == approx(math.pi * math.sqrt(75) * (6 * 0.1**2 + 2 * 0.2**2))
    assert not warnings(result)


def test_a_curved_centreline_bends_as_a_curve_and_earns_a_warning(run, tmp_path):
    """A quarter circle under a radial force at its tip: Castigliano gives pi F R^3 / 4 E I."""
    arc = curve([[10, 0], [10, 10], [0, 10]], 2, [0, 0, 0, 1, 1, 1], [1, math.sqrt(0.5), 1])
    case = lattice_case(tmp_path, [arc], [[10, 0, 0], [0, 10, 0]])
    result = run(case | {"loads": [{"at": {"node": [0, 10, 0]}, "force": [0, 1e-8, 0]}]})
    assert result.last["tip.uy"] == approx(1e-8 * 10**3 / (1000 * 0.1**4), rel=0.01)
    assert "1 curved centreline(s) became chains" in warnings(result)


def test_the_links_of_a_thick_chain_do_not_count_as_overlapping(run, tmp_path):
    bend = curve([[10, 0], [10, 10], [0, 10]], 2, [0, 0, 0, 1, 1, 1])
    case = lattice_case(tmp_path, [bend], [[10, 0, 0], [0, 10, 0]])
    assert "NOT joined" not in run(case, "-check", "-set", "lattice.section.radius=1").stdout


def test_solids_among_centrelines_are_named(run, tmp_path):
    block, ends = solid(bar_points([0, 20])), [[0, 0, 0], [5, 5, 5]]
    assert "left out 1 <Geometry>" in warnings(run(lattice_case(tmp_path, [curve(ends), block], ends), "-check"))
    assert "goes under 'beams'" in run(lattice_case(tmp_path, [block], ends), "-check", status=2).stderr
