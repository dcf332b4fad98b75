"""3MF against its specifications: materials, object types, extensions, and clipping."""
import itertools
import math

import numpy as np
import pytest
from lattice_files import MATERIAL, NODES, STRUTS, cell_case, look, refusal, volume, warnings
from scipy.spatial import ConvexHull, Voronoi

SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
BOOLEANS = "http://schemas.3mf.io/3dmanufacturing/booleanoperations/2023/07"


def model(resources, items=(1,), required="b", head=""):
    build = "".join(f'<item objectid="{item}"/>' for item in items)
    return (f'<model xmlns="{SCHEMAS}/core/2015/02" xmlns:b="{SCHEMAS}/beamlattice/2017/02" xmlns:bo="{BOOLEANS}" '
            f'xmlns:m="{SCHEMAS}/material/2015/02" xmlns:b2="{SCHEMAS}/beamlattice/balls/2020/07" xmlns:x="urn:other" '
            f'requiredextensions="{required}">{head}<resources>{resources}</resources><build>{build}</build></model>')


def vertices(points):
    return "<vertices>{}</vertices>".format("".join('<vertex x="{}" y="{}" z="{}"/>\n'.format(*p) for p in points))


def lattice(number=1, nodes=NODES, struts=STRUTS, radius=0.5, of_object="", of_lattice="", of_beams=(), after=""):
    beams = "".join(f'<b:beam v1="{a}" v2="{b}" {more}/>\n'
                    for (a, b), more in itertools.zip_longest(struts, of_beams, fillvalue=""))
    return (f'<object id="{number}" {of_object}><mesh>{vertices(nodes)}<b:beamlattice radius="{radius}" '
            f'minlength="1e-6" {of_lattice}><b:beams>{beams}</b:beams>{after}</b:beamlattice></mesh></object>')


def solid(number, triangles, of_object=""):
    """Each triangle has vertices of its own."""
    faces = "".join(f'<triangle v1="{3 * t}" v2="{3 * t + 1}" v3="{3 * t + 2}"/>' for t in range(len(triangles)))
    points = vertices(np.reshape(triangles, (-1, 3)))
    return f'<object id="{number}" {of_object}><mesh>{points}<triangles>{faces}</triangles></mesh></object>'


def hull(points):
    """The triangles of a convex body, with their normals outward."""
    body = ConvexHull(points)
    triangles = body.points[body.simplices]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return [t if n @ plane[:3] > 0 else t[::-1] for t, n, plane in zip(triangles, normals, body.equations)]


def box(lower, upper):
    return hull(list(itertools.product(*zip(np.broadcast_to(lower, 3), np.broadcast_to(upper, 3)))))


PROPERTIES = """<basematerials id="5"><base name="steel"/><base name="gum"/></basematerials>
    <m:colorgroup id="6"><m:color color="#FF0000"/><m:color color="#00FF00"/></m:colorgroup>
    <m:compositematerials id="7" matid="5" matindices="1 0"><m:composite values="1"/><m:composite values="0.2 0.6"/>
    </m:compositematerials>
    <m:multiproperties id="8" pids="5 6"><m:multi pindices="0 1"/><m:multi pindices="1 0"/></m:multiproperties>"""


@pytest.mark.parametrize("of_object, of_lattice, of_beam, name", [
    ('pid="5" pindex="0"', "", 'p1="1"', "gum"),
    ('pid="5" pindex="1"', 'pindex="0"', 'p1="1" p2="1"', "gum"),
    ('pid="6" pindex="1"', 'pid="5" pindex="0"', 'pid="8" p1="1"', "gum"),
    ('pid="8" pindex="0"', "", 'pid="7"', "gum"),
    ('pid="5" pindex="0"', "", 'pid="7" p1="1"', "25% gum + 75% steel"),
    ('pid="6" pindex="0"', "", 'p1="1"', "#00FF00")])
def test_a_beam_takes_the_innermost_property(run, of_object, of_lattice, of_beam, name):
    text = model(PROPERTIES + lattice(of_object=of_object, of_lattice=of_lattice, of_beams=[of_beam] * 3))
    case = cell_case({"groups": {name: {"radius": 0.25}}}) | {"materials": {"steel": MATERIAL, name: MATERIAL}}
    result = look(run, text, case)
    assert result.summary["volume"] == volume([0.25] * 3 + [0.5] * 5)
    assert not warnings(result)


def test_the_case_replaces_a_radius_of_zero(run):
    case = cell_case(section={"shape": "circle", "radius": 0.5})
    assert look(run, model(lattice(radius=0)), case).summary["volume"] == volume(0.5)


def test_base_materials_set_the_stiffness(run):
    text = model(PROPERTIES + lattice(of_object='pid="5" pindex="1"'))
    (run.scratch / "lattice").write_text(text)
    plain = run(cell_case(elements=1))
    soft = run(cell_case(elements=1) | {"materials": {"gum": MATERIAL | {"young": 10}}}, ranks=2)
    assert np.trace(soft.summary["stiffness"]) == pytest.approx(np.trace(plain.summary["stiffness"]) / 100)


@pytest.mark.parametrize("text, cause", [
    (model(PROPERTIES + lattice(of_object='pid="5" pindex="0"', of_beams=['p1="1"'])), "several materials"),
    (model(PROPERTIES + lattice(of_object='pid="5" pindex="2"')), "no property 2"),
    (model(lattice(), required="b bo"), "booleanoperations"),
    (model(lattice(), required="x"), "urn:other"),
    (model(lattice(of_object='type="scaffold"')), "no type 'scaffold'"),
    (model(lattice(of_lattice='clippingmode="inside" clippingmesh="1"')), "no mesh of triangles"),
    (model(solid(2, box(20, 30)) + lattice(of_lattice='clippingmode="inside" clippingmesh="2"')), "removes all beams")],
    ids=lambda value: value[:20])
def test_refusals(run, text, cause):
    assert cause in refusal(run, text)


@pytest.mark.parametrize("resources, items, words", [
    (lattice() + lattice(2, struts=[[0, 1]], of_object='type="solidsupport"'), (1, 2), "solidsupport"),
    (lattice() + solid(2, box(0, 1)), (1, 2), "12 triangles"),
    (lattice() + '<object id="2"><bo:booleanshape objectid="1"/></object>', (1, 2), "<booleanshape>"),
    (lattice(after='<x:beams><b:beam v1="0" v2="1"/></x:beams><x:beam v1="0" v2="2"/>'), (1,), "<beams>"),
    (lattice(of_lattice='b2:ballmode="all" b2:ballradius="1"'), (1,), "balls at 9 node"),
    (lattice(of_lattice='b2:ballmode="mixed" b2:ballradius="0.5"',
             after='<b2:balls><b2:ball vindex="8" r="2"/><b2:ball vindex="0"/></b2:balls>'), (1,), "balls at 1 node"),
    (lattice(of_beams=['pid="9" p1="0"']), (1,), "'pid' of 1 beam"),
    (PROPERTIES + lattice(of_object='pid="5" pindex="0"', of_beams=['p2="1"']), (1,), "changes along 1 beam"),
    (PROPERTIES + lattice(of_beams=['pid="5" p1="1"']), (1,), "'gum' to only some struts")],
    ids=lambda value: value[:20] if isinstance(value, str) else "")
def test_what_is_left_out_is_a_warning(run, resources, items, words):
    result = look(run, model(resources, items))
    assert result.summary["volume"] == volume(0.5)
    assert words in warnings(result)


@pytest.mark.parametrize("cap, count", [("sphere", 1), ("butt", 0)])
def test_a_cap_that_is_a_ball_to_the_other_beams_is_a_warning(run, cap, count):
    result = look(run, model(lattice(of_beams=[f'r1="0.5" r2="1" cap2="{cap}"'])))
    assert warnings(result).count("at 1 node(s) the round cap") == count


SETTINGS = ", ".join(f'"key{k}": "v"' for k in range(2000))


@pytest.mark.parametrize("text", [
    model(lattice(of_beams=['x:r1="2" x:v2="1"']) + '<x:object id="1"/>'),
    model(lattice(of_object='type="solidsupport"')),
    model(lattice(), head=f"<metadata name='x:a'>{SETTINGS}</metadata><!--{SETTINGS}-->"
                          f"<metadata name='x:b' x:c='{SETTINGS}'><![CDATA[{SETTINGS}]]></metadata>"),
    model(lattice()).replace("<model xmlns=", f'<c:model xmlns:c="{SCHEMAS}/core/2015/02" xmlns=')
                    .replace("</model", "</c:model")],
    ids=["foreign names", "only a support", "long metadata", "prefixed root"])
def test_what_does_not_shape_the_lattice_changes_nothing(run, text):
    result = look(run, text)
    assert result.summary["volume"] == volume(0.5)
    assert not warnings(result)


def beam_set(attributes, members):
    return "<b:beamset {}>{}</b:beamset>".format(attributes, "".join(f'<b:ref index="{m}"/>' for m in members))


def test_sets_go_by_name_and_by_identifier(run):
    sets = beam_set('name="a &amp; &#x3c;b&gt;"', [0, 1, 5]) + beam_set('name="c" identifier="7f"', [3, 2, 2])
    case = cell_case({"groups": {"a & <b>": {"radius": 0.2}, "7f": {"radius": 0.3}}})
    result = look(run, model(lattice(after=f"<b:beamsets>{sets}</b:beamsets>")), case)
    assert result.summary["volume"] == volume([0.2] * 3 + [0.3] * 2 + [0.5] * 3)


def part_case(**cell):
    return {"material": MATERIAL, "lattice": {"cell": {"file": "lattice", **cell}, "joints": "point", "elements": 1},
            "supports": [{"at": "zmin", "displacement": [0, 0, 0]}], "output": {"form": "light"}}


def grid(count):
    nodes = list(itertools.product(range(count + 1), repeat=3))
    numbers = {node: n for n, node in enumerate(nodes)}
    ends = ((node, tuple(np.add(node, step))) for node in nodes for step in np.eye(3, dtype=int))
    return np.array(nodes), [(numbers[a], numbers[b]) for a, b in ends if b in numbers]


def length_inside(nodes, struts, triangles):
    """Each strut is narrowed by each face of a convex body in turn. What lies on a face is inside."""
    planes = ConvexHull(np.reshape(triangles, (-1, 3))).equations
    total = 0
    for start, end in nodes[np.array(struts)]:
        height, rise = planes[:, :3] @ start + planes[:, 3] - 1e-11, planes[:, :3] @ (end - start)
        enters = max([0, *(-height[rise < -1e-13] / rise[rise < -1e-13])])
        leaves = min([1, *(-height[rise > 1e-13] / rise[rise > 1e-13])])
        if not np.any((abs(rise) <= 1e-13) & (height > 0)):
            total += max(0, leaves - enters) * math.dist(start, end)
    return total


def clipped(nodes, struts, triangles, mode, **more):
    return model(lattice(1, nodes, struts, 0.01, of_lattice=f'clippingmode="{mode}" clippingmesh="2"', **more)
                 + solid(2, triangles))


def clipped_length(result):
    return result.summary["volume"] / (math.pi * 0.01 ** 2)


OCTAHEDRON = hull(np.vstack([2 + 2 * np.eye(3), 2 - 2 * np.eye(3)]))
BODIES = {"between nodes": box(0.5, 3.25), "struts on faces and edges": box(1, 3), "nodes at corners": OCTAHEDRON,
          "struts through edges": hull(np.vstack([2 + 1.5 * np.eye(3), 2 - 1.5 * np.eye(3)]))}


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("turn", [np.eye(3), np.linalg.qr([[3, 1, 2], [1, -4, 2], [2, 2, 9]])[0]], ids=["", "rounded"])
def test_clipping_keeps_the_inside_and_the_surface(run, body, turn):
    nodes, struts = grid(4)
    turn = turn * np.linalg.det(turn)
    text = clipped((nodes @ turn).round(6), struts, (BODIES[body] @ turn).round(6), "inside")
    result = look(run, text, part_case())
    assert clipped_length(result) == pytest.approx(length_inside(nodes, struts, BODIES[body]), rel=1e-5)
    assert ("lengthwise" in warnings(result)) == (body == "struts on faces and edges")


@pytest.mark.parametrize("triangles, mode, length, words", [
    (box(0.5, 3.5), "outside", 300 - 81, ""),
    (box(1, 3), "outside", 300 - 6, "lengthwise"),
    (box([0.25, 1.5, 1.5], [0.75, 2.5, 2.5]), "outside", 300 - 0.5, ""),
    (box(0.5, 2.5) + box(1.5, 3.5), "inside", 24 + 24 - 3, ""),
    (box(-1, 5) + [t[::-1] for t in box(0.5, 3.5)], "inside", 300 - 81, ""),
    ([t[::-1] for t in box(0.5, 3.5)], "inside", 81, "inside out"),
    ([t[::-1] if k % 3 else t for k, t in enumerate(box(0.5, 3.5))], "inside", 81, "flipped triangles")],
    ids=["outside", "on faces", "within a beam", "union", "cavity", "inside out", "flipped"])
def test_clipping_follows_the_fill_rule(run, triangles, mode, length, words):
    """The grid has 300 struts of length 1. A box over n x n x n nodes, out to halfway, holds 3 n^3 of that."""
    result = look(run, clipped(*grid(4), triangles, mode), part_case())
    assert clipped_length(result) == pytest.approx(length)
    assert words in warnings(result)


def test_cut_beams_keep_their_taper_their_set_and_their_transform(run):
    nodes = np.multiply(NODES, 2) - 5
    text = model(solid(2, box(0, 10)) + lattice(
        1, nodes, of_lattice='clippingmode="inside" clippingmesh="2"', of_beams=['r1="0.2" r2="0.6"'] * 8,
        after=beam_set('name="thin"', [7]))).replace('objectid="1"', 'objectid="1" transform="2 0 0 0 2 0 0 0 2 7 8 9"')
    result = look(run, text, cell_case({"groups": {"thin": {"radius": 0.1}}}))
    cone = (0.8 ** 2 + 0.8 * 1.2 + 1.2 ** 2) / 3
    assert result.summary["volume"] == pytest.approx(math.pi * math.sqrt(300) * (7 * cone + 0.1 ** 2), rel=1e-6)


def test_a_foam_in_a_curved_mesh_is_the_same_on_any_ranks(run):
    random = np.random.default_rng(1)
    cells = Voronoi(grid(8)[0] + random.uniform(-0.3, 0.3, (729, 3)))
    struts = sorted({tuple(sorted(pair)) for face in cells.ridge_vertices if -1 not in face
                     for pair in zip(face, np.roll(face, 1))})
    directions = random.normal(size=(200, 3))
    ball = hull(4 + 3 * directions / np.linalg.norm(directions, axis=1)[:, None])
    text = clipped(cells.vertices, struts, ball, "inside")
    alone, together = (look(run, text, part_case(), ranks=ranks) for ranks in (1, 3))
    # The struts that the cut leaves loose are dropped.
    assert 0.97 < clipped_length(alone) / length_inside(cells.vertices, struts, ball) < 1.001
    assert together.summary["notes"] == alone.summary["notes"]
    assert together.summary["volume"] == pytest.approx(alone.summary["volume"], rel=1e-12)
