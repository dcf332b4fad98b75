"""A lattice from a user's file gives the result of the same lattice from the library."""
import itertools
import math
import shutil
import subprocess
import zipfile

import numpy as np
import pytest
from conftest import read_table
from test_parts import PART

SIZE, RADIUS = 10 / 3, 0.125
CORNERS = [[SIZE * c for c in corner] for corner in itertools.product((0, 1), repeat=3)]
NODES = [*CORNERS, [SIZE / 2] * 3]
STRUTS = [(corner, 8) for corner in range(8)]


def case(**lattice):
    return {"material": {"model": "svk", "young": 1, "poisson": 0.3}, "lattice": {"joints": "point", **lattice},
            "homogenization": {"stiffness": True}, "output": {"fields": "none"}}


def write_spreadsheet(path):
    """As a German spreadsheet saves it, with four digits."""
    rows = ["Gitter (Maße in mm)", "Nr;X;Y;Z",
            *(f"{i + 1};{x:.4g};{y:.4g};{z:.4g}" for i, (x, y, z) in enumerate(NODES)),
            ";;;", "from;to;diameter", *(f"{a + 1};{b + 1};{2 * RADIUS}" for a, b in STRUTS)]
    path.write_bytes("\r\n".join(rows).replace(".", ",").encode("utf-16"))


def write_abaqus(path):
    """Each strut has three elements, and the coordinates four digits."""
    inner = [np.add(NODES[a], np.subtract(NODES[b], NODES[a]) * t / 3) for a, b in STRUTS for t in (1, 2)]
    chains = [(a + 1, 10 + 2 * a, 11 + 2 * a, b + 1) for a, b in STRUTS]
    elements = [pair for chain in chains for pair in itertools.pairwise(chain)]
    path.write_text("\n".join([
        "*NODE", *(f"{i + 1}, {x:.4g}, {y:.4g}, {z:.4g}" for i, (x, y, z) in enumerate(NODES + inner)),
        "*ELEMENT, TYPE=B31, ELSET=ALL", *(f"{i + 1}, {a}, {b}" for i, (a, b) in enumerate(elements)),
        "*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=CIRC", str(RADIUS)]))


def write_3mf(path):
    """In inches."""
    vertices = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*np.divide(node, 25.4)) for node in NODES)
    beams = "".join(f'<b:beam v1="{a}" v2="{b}"/>' for a, b in STRUTS)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("3D/3dmodel.model", f"""<model unit="inch" xmlns:b="beams"><resources><object id="1"><mesh>
            <vertices>{vertices}</vertices><b:beamlattice radius="{RADIUS / 25.4}"><b:beams>{beams}</b:beams>
            </b:beamlattice></mesh></object></resources><build><item objectid="1"/></build></model>""")


@pytest.fixture(scope="module")
def library_stiffness(module_run):
    result = module_run(case(cell="bcc", size=SIZE, section={"shape": "circle", "radius": RADIUS}))
    return np.array(result.summary["stiffness"])


@pytest.mark.parametrize("write, ranks", [(write_spreadsheet, 1), (write_abaqus, 2), (write_3mf, 1)])
def test_file_matches_library(run, tmp_path, library_stiffness, write, ranks):
    write(tmp_path / "my cell.dat")
    result = run(case(cell={"file": "my cell.dat"}), ranks=ranks)
    moduli = np.linalg.eigvalsh(result.summary["stiffness"])
    assert moduli == pytest.approx(np.linalg.eigvalsh(library_stiffness), rel=2e-3)


@pytest.mark.skipif(not shutil.which("gmsh"), reason="needs Gmsh")
@pytest.mark.parametrize("form, options", [("msh22", ""), ("msh41", ""), ("msh22", "-order 2 -save_parametric"),
                                           ("msh41", "-order 3 -save_parametric -save_all")])
def test_a_binary_mesh_by_gmsh_matches_library(run, tmp_path, library_stiffness, form, options):
    (tmp_path / "cell.geo").write_text("\n".join([
        *("Point({}) = {{{}, {}, {}, 1}};".format(i + 1, *node) for i, node in enumerate(NODES)),
        *(f"Line({i + 1}) = {{{a + 1}, {b + 1}}};" for i, (a, b) in enumerate(STRUTS)),
        'Physical Curve("low") = {1:4};', 'Physical Curve("high") = {5:8};', 'Physical Point("centre") = {9};', ""]))
    subprocess.run(["gmsh", "cell.geo", "-1", "-bin", "-format", form, *options.split()], cwd=tmp_path, check=True,
                   capture_output=True)
    assert b"\0" in (tmp_path / "cell.msh").read_bytes()
    result = run(case(cell={"file": "cell.msh", "groups": {"low": {"radius": RADIUS}, "high": {"radius": RADIUS}}}))
    assert np.array(result.summary["stiffness"]) == pytest.approx(library_stiffness, abs=1e-7 * library_stiffness.max())


def test_a_lone_strut_across_a_corner_of_a_part_is_dropped_and_one_that_spans_it_is_not(run, tmp_path):
    def check(end, status):
        lines = [*("v {} {} {}".format(*node) for node in [*NODES, (1, 0, 0.2), end]),
                 *(f"l {a + 1} {b + 1}" for a, b in [*STRUTS, (9, 10)])]
        (tmp_path / "part.obj").write_text("\n".join(lines))
        return run(PART | {"lattice": PART["lattice"] | {"imperfections": {}}}, "-check", status=status)

    assert "dropped 1 loose strut" in check((1.2, 0.2, 0), 0).stdout
    assert "2 separate pieces" in check((1, SIZE, 0.2), 0).stdout


def test_catalogue_is_swept(run, tmp_path):
    """A slender orthorhombic cell with struts along its edges has E1 = A / (b c)."""
    edges = {"cube": (1, 1, 1), "brick": (1, 0.5, 0.8)}
    (tmp_path / "cells.txt").write_text("".join(
        f"-----\nName: {name}\nNormalized unit cell parameters (a,b,c,alpha,beta,gamma):\n{a}, {b}, {c}, 90, 90, 90\n"
        "Nodal positions:\n0 0 0\n1 0 0\n0 1 0\n0 0 1\nBar connectivities:\n1 2\n1 3\n1 4\n"
        for name, (a, b, c) in edges.items()))
    result = run(case(cell={"file": "cells.txt", "name": "all"}, section={"shape": "circle", "radius": 0.005}), ranks=2)
    rows = read_table(result.folder / "sweep.csv")
    assert {row["lattice.cell.name"]: row["E1"] for row in rows} == pytest.approx(
        {name: math.pi * 0.005**2 / (b * c) for name, (_, b, c) in edges.items()}, rel=5e-3)


def test_bad_file_is_refused_once(run, tmp_path):
    (tmp_path / "cell.obj").write_text("v 0 0 0\nv 1 1 1\nl 1 3\n")
    result = run(case(cell={"file": "cell.obj"}, relative_density=0.1), ranks=2, status=2)
    assert result.stderr.count("cell.obj:3: a strut ends at node 3") == 1
