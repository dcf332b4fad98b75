"""Skins on a block: against closed forms, and against resolved solids from scripts/compare_skins.py."""
import json
import math
import zipfile
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

FAR = 10


def panel(cell, radius, skins, poisson=0.3, **lattice):
    return {
        "material": {"model": "svk", "young": 1, "poisson": poisson},
        "lattice": {"cell": cell, "size": 1, "section": {"shape": "circle", "radius": radius}, "skins": skins,
                    **lattice},
        "supports": [{"at": "zmin", "displacement": [0, 0, 0]}, {"at": "zmax", "displacement": [0, 0, -1e-6]}],
        "steps": {"count": 1},
        "stability": {"check": False},
        "probes": {"moved": "zmax"},
        "output": {"fields": "none"},
    }


def both(thickness):
    return {"zmin": thickness, "zmax": thickness}


def sheet(thickness, move, **more):
    """A skin of 2 x 1 with clamped ends, on a core that is too soft to matter."""
    case = panel("sc", 0.2, {"zmin": {"thickness": thickness, "material": "sheet"}}, repeat=[2, 1, 1])
    return case | {
        "material": {"model": "svk", "young": 1e-12, "poisson": 0},
        "materials": {"sheet": {"model": "svk", "young": 1, "poisson": 0}},
        "supports": [{"at": "xmin", "displacement": [0, 0, 0]}, {"at": "xmax", "displacement": move}],
        "probes": {"moved": "xmax"},
    } | more


def test_a_skin_stretches_as_its_law_says(run):
    stretch = 1.2
    result = run(sheet(0.05, [2 * (stretch - 1), 0, 0]))
    assert result.last["moved.fx"] == pytest.approx(0.05 * stretch * (stretch**2 - 1) / 2, rel=1e-6)


def test_a_thin_skin_does_not_lock(run):
    thickness, move = 0.002, 1e-6
    result = run(sheet(thickness, [0, 0, move]))
    assert result.last["moved.fz"] == pytest.approx(thickness**3 * move / 2**3, rel=1e-3)


def test_a_skin_buckles_at_eulers_load(run):
    thickness = 0.01
    shortening = 2 * math.pi**2 * thickness**2 / 12
    case = sheet(thickness, [-1.25 * shortening, 0, 0], stability={"on_critical": "stop"})
    result = run(case, "-set", "lattice.skin_refinement=2")
    assert result.summary["critical"][0]["load"] == pytest.approx(0.8, rel=5e-3)


def test_pressure_acts_on_the_outer_surface(run):
    case = panel("sc", 0.2, both(0.1)) | {"supports": [{"at": "zmin", "displacement": [0, 0, 0]}],
                                          "loads": [{"at": "zmax", "pressure": 1e-7}], "probes": {"base": "zmin"}}
    assert run(case).last["base.fz"] == pytest.approx(1e-7, rel=1e-4)


def ends_move(move):
    """Only the skins' edges are held."""
    return [{"at": {"box": [[x, -FAR, low], [x, FAR, high]]}, "displacement": [x / 2 * value for value in move]}
            for x in (0, 2) for low, high in ((-FAR, 0), (1, FAR))]


# The stiffness and the volume of 2 x 2 x 1 cells, from CalculiX and Gmsh. The last has ribs that come out of its skins.
@pytest.mark.parametrize("cell, radius, skins, supports, stiffness, volume", [
    ("bcc", 0.08, both(0.15), None, 0.061786, 1.69083),
    ("sc", 0.1, both(0.03), ends_move([0, 0, 1e-6]), 3.7641e-4, 0.57174),
    ("sc_bcc", 0.06, both(0.08), ends_move([1e-6, 0, 0]), 0.19319, 1.17185),
    ("bcc", 0.08, both(0.08) | {"ymin": 0.08, "ymax": 0.08}, None, 0.36406, 1.49534),
    ("octet", 0.06, both(0.02), ends_move([1e-6, 0, 0]), 0.077604, 0.98679),
])
def test_a_panel_matches_a_resolved_solid(run, cell, radius, skins, supports, stiffness, volume):
    case = panel(cell, radius, skins, repeat=[2, 2, 1])
    result = run(case | ({"supports": supports} if supports else {}))
    assert 2 * result.last["energy"] / 1e-12 == pytest.approx(stiffness, rel=0.03)
    assert result.summary["volume"] == pytest.approx(volume, rel=2e-3)
    assert not result.summary["warnings"]


def test_a_refined_thin_skin_does_not_bend_beneath_its_joints(run):
    case = panel("sc", 0.1, both(0.03), repeat=[2, 2, 1], skin_refinement=2) | {"supports": ends_move([0, 0, 1e-6])}
    assert 2 * run(case).last["energy"] / 1e-12 == pytest.approx(3.7641e-4, rel=0.06)


def test_the_sandwich_beam_matches_a_resolved_solid(run):
    """CalculiX at finite strain."""
    result = run("inputs/sandwich-beam.yaml", "-set", "steps.count=1,output.fields=none")
    assert result.last["roller.fz"] == pytest.approx(-0.5839, rel=0.04)


def test_six_skins_close_a_box(run):
    """Three bars that cross fill 3 pi r^2 - 8 sqrt(2) r^3."""
    skins = {face: 0.1 for face in ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")}
    result = run(panel("sc", 0.2, skins), "-check")
    assert result.summary["volume"] == pytest.approx(1.2**3 - 1 + 3 * math.pi * 0.2**2 - 8 * 2**0.5 * 0.2**3, rel=1e-4)


def test_the_tips_of_struts_count_where_they_come_out_of_a_skin(run):
    """The volume is that of Gmsh's union. Without the tips it would be 0.4% less."""
    result = run(panel("bcc", 0.08, both(0.03), repeat=[2, 2, 1]), "-check")
    assert result.summary["volume"] == pytest.approx(0.733798, rel=5e-4)


def test_a_rigid_turn_strains_nothing(run):
    """Two lines turn the panel about y. The bonds of footprints, ribs and caps must all follow."""
    case = panel("fcc", 0.1, {"zmin": 0.06}, skin_refinement=0.3, joint_fidelity=1, elements=1)
    angle = 0.5
    case["supports"] = [{"at": {"box": [[0, 0, 0], [0, 1, 0]]}, "displacement": [0, 0, 0]},
                        {"at": {"box": [[1, 0, 0], [1, 1, 0]]}, "displacement": ["free", "free", math.sin(angle)]}]
    case["probes"] = {"end": {"box": [[1, 0, 0], [1, 1, 0]]}}
    result = run(case | {"loads": [{"at": "zmin", "force": [0, 0, 1e-9]}]})
    assert result.last["end.ux"] == pytest.approx(math.cos(angle) - 1, rel=1e-4)
    assert abs(result.last["energy"]) < 1e-12


def test_an_imperfect_panel_is_the_same_on_any_number_of_ranks(run):
    flaws = {"seed": 3, "node_shift": 0.02, "radius_scatter": 0.1, "waviness": 0.02}
    case = panel("fcc", 0.08, both(0.07), imperfections=flaws, skin_refinement=0.4, joint_fidelity=1, taper=0.8)
    case["supports"][1]["displacement"] = [0.03, 0, -0.02]
    alone, shared = run(case), run(case, ranks=3)
    assert shared.summary["volume"] == pytest.approx(alone.summary["volume"], rel=1e-10)
    assert shared.last["energy"] == pytest.approx(alone.last["energy"], rel=1e-6)


def test_the_drawing_fills_the_true_shape(run):
    result = run(panel("fcc", 0.1, both(0.06), skin_refinement=0.3) | {"output": {"fields": "last"}})
    name = json.loads((result.folder / "fields.hdf.series").read_text())["files"][-1]["name"]
    with h5py.File(result.folder / name) as file:
        points = file["VTKHDF/Points"][:]
        corners = points[file["VTKHDF/Connectivity"][:].reshape(-1, 8)]

    # Each hexahedron as six tetrahedra around one diagonal.
    ring = corners[:, [1, 2, 3, 7, 4, 5, 1]] - corners[:, :1]
    volume = np.einsum("cki,ci->", np.cross(ring[:, :-1], ring[:, 1:]), corners[:, 6] - corners[:, 0]) / 6
    assert volume == pytest.approx(result.summary["volume"], rel=0.04)


def test_a_3mf_export_has_the_skins_and_the_struts_in_them(run):
    result = run(panel("fcc", 0.05, both(0.03)) | {"output": {"export": ["3mf"]}}, "-check")
    with zipfile.ZipFile(next(result.folder.glob("*.3mf"))) as archive:
        lattice, *skins = ElementTree.fromstring(archive.read("3D/3dmodel.model")).findall(".//{*}object")

    def read(mesh, tag, keys):
        vertices = np.array([[float(vertex.get(x)) for x in "xyz"] for vertex in mesh.findall(".//{*}vertex")])
        return vertices[[[int(item.get(key)) for key in keys] for item in mesh.findall(".//{*}" + tag)]]

    beams = read(lattice, "beam", ("v1", "v2"))
    assert np.linalg.norm(beams[:, 1] - beams[:, 0], axis=1).sum() == pytest.approx(12 * 2**0.5)
    volumes = [np.linalg.det(read(skin, "triangle", ("v1", "v2", "v3"))).sum() / 6 for skin in skins]
    assert volumes == pytest.approx([0.03, 0.03])


def part(nodes, struts, **cell):
    return {"nodes": nodes, "struts": struts} | cell


PYRAMID = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0.02], [0.5, 0.5, 1]]
LEGS = [[n, 4] for n in range(4)]
PLAIN = panel("sc", 0.1, both(0.1))


def test_a_node_just_off_a_skin_earns_a_warning(run):
    result = run(panel(part(PYRAMID, LEGS), 0.05, both(0.05)), "-check")
    assert [warning for warning in result.summary["warnings"] if "1 strut end(s) reach into a skin" in warning]


def test_a_foil_on_thick_struts_earns_a_warning(run):
    assert "only 0.1 times as thick" in run(panel("sc", 0.1, both(0.01)), "-check").summary["warnings"][0]


def test_coarse_skins_earn_a_warning(run):
    assert "too stiff" in run(panel("sc", 0.1, both(0.1), skin_refinement=0.5), "-check").summary["warnings"][0]


def test_a_node_within_rounding_of_a_skin_sits_on_it(run):
    nodes = [*PYRAMID[:3], [1, 1, 1e-4], PYRAMID[4]]
    assert not run(panel(part(nodes, LEGS), 0.05, both(0.05)), "-check").summary["warnings"]


@pytest.mark.parametrize("case, message", [
    ({"material": PLAIN["material"], "lattice": PLAIN["lattice"], "homogenization": {"stiffness": True}},
     "a homogenized lattice has no faces"),
    (panel("sc", 0.1, both(0.1), joints="point"), "only solid joints"),
    (panel("sc", 0.1, {"top": 0.1}), "top"),
    (panel("sc", 0.1, {"zmin": -0.1}), "positive"),
    (panel("sc", 0.1, {"zmin": {"material": "x"}}), "thickness"),
    (panel("sc", 0.1, {}, skin_refinement=2), "needs 'skins'"),
    (panel("sc", 0.1, both(1e-5)), "lost in rounding"),
    (PLAIN | {"output": {"export": ["calculix"]}}, "skins are not meshed"),
    (PLAIN | {"stability": {"mode_imperfection": 0.01}}, "cannot move skins"),
    (panel(part(PYRAMID, LEGS, vectors=[[1, 0, 0], [0.1, 1, 0], [0, 0, 1]]), 0.05, both(0.05)), "along x, y and z"),
    (panel(part(PYRAMID, LEGS, vectors=[[1, 0, 0], [0, 1, 0], [0, 0, 2]]), 0.05, both(0.05)), "nothing holds its skin"),
])
def test_what_cannot_have_skins_is_refused(run, case, message):
    result = run(case, "-check", status=None)
    assert result.status != 0 and message in result.stderr
