"""Lattices as JSON, ltcx, catalogues and tables: what is read, what earns a warning, and what is refused."""
import json
import math

import pytest
from lattice_files import NODES, STRUTS, cell_case, look, refusal, volume, warnings

RADII = [0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55]
SIZED = [(a, b, r) for (a, b), r in zip(STRUTS, RADII)]
NAMES = "aAbBcCdDe"
SECTION = {"shape": "circle", "radius": 0.5}


def xyz(node):
    return dict(zip("xyz", NODES[node]))


SHAPES = {
    "lists": {"name": "star \U0001f31f \\ud83d", "nodes": NODES, "struts": STRUTS, "radii": RADII},
    "from 1, struts first": {"edges": [[a + 1, b + 1] for a, b in STRUTS], "vertices": NODES,
                             "diameters": [2 * r for r in RADII]},
    "records": {"nodes": [{"id": 90 - 10 * n, **xyz(n)} for n in range(9)],
                "beams": [{"id": a, "n1": 90 - 10 * a, "n2": 10, "diameter": 2 * r, "group": None}
                          for a, _, r in SIZED]},
    "labels": {"nodes": [{"label": 8 - n, **xyz(n)} for n in range(9)],
               "struts": [{"a": 8 - a, "b": 0, "r": r, "length": 8.66} for a, _, r in SIZED]},
    "networkx": {"directed": False, "multigraph": False, "graph": {},
                 "nodes": [{"pos": node, "id": name} for name, node in zip(NAMES, NODES)],
                 "links": [{"radius": r, "source": NAMES[a], "target": NAMES[b]} for a, b, r in SIZED]},
    "maps": {"nodes": dict(zip(NAMES, NODES)),
             "members": {f"m{a}": {"nodes": [NAMES[a], NAMES[b]], "r": [r, r]} for a, b, r in SIZED}},
    "wrapped, in cm": {"metadata": {"units": "cm"}, "lattice": {
        "points": [[n, *(x / 10 for x in node)] for n, node in enumerate(NODES)],
        "edges": [[a, b, {"radius": r / 10}] for a, b, r in SIZED]}},
    "segments": [{"start": NODES[a], "end": xyz(b), "radius": r} for a, b, r in SIZED],
    "pairs of points": {"radius": RADII, "lines": [[NODES[a], NODES[b]] for a, b in STRUTS]},
    "six numbers": {"radius": RADII, "segments": [NODES[a] + NODES[b] for a, b in STRUTS]}}


@pytest.mark.parametrize("shape", SHAPES)
def test_json_in_the_shapes_that_scripts_write(run, shape):
    result = look(run, json.dumps(SHAPES[shape], indent="\t" if len(shape) % 2 else None))
    assert result.summary["volume"] == volume(RADII)
    assert not warnings(result)


def test_json_by_name_with_groups_on_two_ranks(run):
    struts = [{"from": a, "to": b, "group": "thin" if a < 3 else "thick"} for a, b in STRUTS]
    text = json.dumps({"one": SHAPES["lists"], "two": {"nodes": NODES, "struts": struts, "radius": 0.5}})
    result = look(run, text, cell_case({"name": "two", "groups": {"thin": {"radius": 0.1}}}), ranks=2)
    assert result.summary["volume"] == volume([0.1] * 3 + [0.5] * 5)
    assert "2 lattices" in refusal(run, text)


def ltcx(of_graph="", of_node='r="0.5"', more=""):
    nodes = "".join('<node id="{}" x="{}" y="{}" z="{}" {}/>'.format(n, *node, of_node) for n, node in enumerate(NODES))
    beams = "".join(f'<beam n1="{a}" n2="{b}"/>' for a, b in STRUTS)
    return f"<graph {of_graph}><nodegroup>{nodes}</nodegroup><beamgroup>{beams}</beamgroup>{more}</graph>"


def tables(header="n1,n2,radius", row="{a},{b},0.5", of_nodes=("", "")):
    return "\n".join(["x,y,z" + of_nodes[0], *("{},{},{}".format(*node) + of_nodes[1] for node in NODES), header,
                      *(row.format(a=a, b=b) for a, b in STRUTS)])


@pytest.mark.parametrize("text, words", [
    (json.dumps({"nodes": NODES, "struts": STRUTS, "radius": 0.5, "faces": [[0, 1, 2]], "scale": 2}),
     "'faces', 'scale'"),
    (json.dumps({"nodes": NODES, "struts": STRUTS, "radius": 0.5, "node_radii": 1}), "balls"),
    (tables(of_nodes=(",r", ",1")), "balls"),
    (json.dumps([{"p1": NODES[a], "p2": NODES[b], "r": 0.5, "shape": "square"} for a, b in STRUTS]), "'shape'"),
    (json.dumps([[NODES[a], NODES[b], 0.5] for a, b in STRUTS]), "taken as the radius"),
    (json.dumps({"nodes": NODES, "struts": [[a, b, 0.5] for a, b in STRUTS]}), "taken as the radius"),
    (ltcx('type="rib"'), "'rib'"),
    (ltcx(of_node='r="0.5" xs="0" xe="1"'), "'rib'"),
    (ltcx(of_node='D="1"', more='<facegroup><face n1="0" n2="1" n3="8"/></facegroup>'), "1 faces"),
    (ltcx(more="<volumegroup/>"), "'volumegroup'"),
    (tables("n1,n2,r,thickness", "{a},{b},0.5,2"), "'thickness'"),
    (tables("area,n1,n2,r", "2,{a},{b},0.5"), "'area'"),
    (tables(of_nodes=(",material", ",gum")), "'material'"),
    (tables("struts"), "taken as the radius")], ids=lambda value: value[:20])
def test_what_is_left_out_or_guessed_is_a_warning(run, text, words):
    result = look(run, text)
    assert result.summary["volume"] == volume(0.5)
    assert words in warnings(result)


@pytest.mark.parametrize("text, cause", [
    ('{"nodes": [[0, 0, 0], [1, 0, 0]],\n"struts": [[0, 1]', "not valid JSON"),
    ('{"nodes": [[0, 0, 0],\n[1, NaN, 0]], "struts": [[0, 1]]}', "lattice:2:"),
    ('{"nodes": [[0, 0], [1, 0]], "struts": [[0, 1]]}', "these 2 values"),
    ('{"nodes": {"a": [0, 0, 0]}, "struts": [["a", "b"]]}', "node 'b'"),
    ('{"nodes": [[0, 0, 0], [1, 0, 0]], "struts": [[0, 1]], "radii": [1, 2]}', "2 sizes for 1 struts"),
    ('{"nodes": [[0, 0, 0], [1, 0, 0]], "struts": [[0, 1]], "bars": [[0, 1]]}', "second list"),
    ("[[[0, 0, 0], [1, 0, 0], [1, 1, 0]]]", "too many points"),
    ("[[0, 0, 0, 1, 1, 1]]\n[[0, 0, 0, 1, 1, 2]]", "not valid JSON"),
    ("// a cell\n[[0, 0, 0, 1, 1, 1]]", "text before the first bracket"),
    ('{"a": ' + "[" * 100, "32 levels"),
    (tables("n1,n2,r,d", "{a},{b},0.5,3"), "not half the diameter")], ids=lambda value: value[:20])
def test_refusals(run, text, cause):
    assert cause in refusal(run, text)


DECK = "\n".join(["*Node", *("{}, {}, {}, {}".format(n + 1, *node) for n, node in enumerate(NODES)),
                  "*Element, type=B31, elset=all", *(f"{a + 1}, {a + 1}, {b + 1}" for a, b in STRUTS),
                  "*Beam Section, elset=all, section=CIRC", "0."])


@pytest.mark.parametrize("text", [DECK, ltcx(of_node='r="0"'), tables(row="{a},{b},0"),
                                  tables("n1,n2,d", "{a},{b},0.0"),
                                  json.dumps({"nodes": NODES, "struts": STRUTS, "radius": 0})],
                         ids=lambda text: text[:9])
def test_the_case_replaces_radii_of_zero(run, text):
    assert look(run, text, cell_case(section=SECTION)).summary["volume"] == volume(0.5)


def test_a_density_replaces_radii_of_zero(run):
    result = look(run, ltcx(of_node='r="0"'), cell_case(relative_density=0.05))
    assert result.summary["volume"] == pytest.approx(50, rel=1e-6)


def test_a_zero_among_other_radii_must_be_replaced(run):
    text = tables("n1,n2,r,group", "{a},{b},0.5,kept").replace("7,8,0.5,kept", "7,8,0,gone")
    assert "lattice:19: " in refusal(run, text, cell_case({"radii": "file"}, section=SECTION), ranks=2)
    result = look(run, text, cell_case({"groups": {"gone": {"radius": 0.1}}}))
    assert result.summary["volume"] == volume([0.5] * 7 + [0.1])


# Three struts cross in a box of 2 x 3 x 4. Each is cut in two bars by the cell's faces.
CATALOGUE = """Name: cross
Normalized unit cell parameters (a,b,c,alpha,beta,gamma):
2, 3, 4, 90, 90, 90
Fundamental edge radii start
-> at relative density 0.001:
0.01,0.02,0.03
{}Fundamental edge radii end
Nodal positions:
0.3 0.4 0.5\n0 0.4 0.5\n1 0.4 0.5\n0.3 0 0.5\n0.3 1 0.5\n0.3 0.4 0\n0.3 0.4 1
Bar connectivities:
0 5\n1 0\n0 2\n0 3\n0 4\n0 6
Fundamental edge adjacency
0 0\n0 0\n0 0
Fundamental tesselation vectors
1 0 0\n0 -1 0\n0 0 1 0 0 2
"""


def test_a_catalogue_gives_each_bar_the_radius_of_its_edge(run):
    result = look(run, CATALOGUE.format(""), ranks=2)
    assert result.summary["volume"] == pytest.approx(math.pi * (2 * 0.01 ** 2 + 3 * 0.02 ** 2 + 4 * 0.03 ** 2))


def test_a_catalogue_gives_the_radii_of_the_nearest_density(run):
    """A strut along an axis gives the modulus of its share of the section, to within its joint."""
    text = CATALOGUE.format("-> at relative density 0.01:\n0.09,0.06,0.03\n")
    assert "2 relative densities" in refusal(run, text)
    stiffness = run(cell_case(relative_density=0.005)).summary["stiffness"]
    assert stiffness[0][0] / stiffness[2][2] == pytest.approx(0.09 ** 2 * 2 / (0.03 ** 2 * 4), rel=0.02)
