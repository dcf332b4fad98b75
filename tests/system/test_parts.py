"""Graphs from files that are large enough to be divided among the ranks: above 1,000 struts."""
import itertools
import math
import os
import random
import subprocess
import zipfile

import h5py
import numpy as np
import pytest


def write_part(path, count):
    """A crooked cubic grid whose nodes are numbered in no order, with every strut in two halves."""
    generator = np.random.default_rng(5)
    sites = [tuple(site) for site in generator.permutation(list(itertools.product(range(count), repeat=3)))]
    numbers = {site: number for number, site in enumerate(sites)}
    points = [[c + generator.uniform(-0.1, 0.1) * (0 < c < count - 1) for c in site] for site in sites]
    pairs = [(numbers[site], numbers[other]) for site in sites for step in np.eye(3, dtype=int)
             if (other := tuple(site + step)) in numbers]
    points += [np.add(points[a], points[b]) / 2 for a, b in pairs]
    path.write_text("".join([*("v {} {} {}\n".format(*point) for point in points),
                             *(f"l {a + 1} {len(sites) + i + 1} {b + 1}\n" for i, (a, b) in enumerate(pairs))]))


PART = {"material": {"model": "svk", "young": 1, "poisson": 0.3}, "element": {"degree": 2},
        "lattice": {"cell": {"file": "part.obj"}, "joints": "point", "elements": 1, "relative_density": 0.02,
                    "imperfections": {"radius_scatter": 0.1, "missing": 0.02}},
        "supports": [{"at": "ymin", "displacement": [0, 0, 0]}, {"at": "ymax", "displacement": [0, 1e-4, 0]}],
        "steps": {"count": 1}, "stability": {"check": False}, "probes": {"top": "ymax"}}


def test_a_whole_part_is_the_same_on_any_number_of_ranks(run, tmp_path):
    write_part(tmp_path / "part.obj", 8)
    alone, together = run(PART), run(PART, ranks=3)
    assert together.last["top.fy"] == pytest.approx(alone.last["top.fy"], rel=1e-8)
    assert together.summary["notes"] == alone.summary["notes"] != []
    assert run(PART, "-restart", ranks=2, folder=alone.folder).history == alone.history


def test_only_one_rank_reads_a_graph(run, tmp_path):
    """A named pipe gives its content once."""
    write_part(tmp_path / "content", 3)
    os.mkfifo(tmp_path / "part.obj")
    with subprocess.Popen(["cp", "content", "part.obj"], cwd=tmp_path) as writer:
        try:
            case = PART | {"lattice": PART["lattice"] | {"imperfections": {}}}
            assert run(case, "-check", ranks=3).summary["struts"] == 3 * 3 * 3 * 2
        finally:
            writer.kill()


def test_a_part_numbered_in_no_order_is_partitioned_by_its_struts(run, tmp_path):
    """Dealt out by number, nearly every joint would have struts on several ranks. Two planes pass 36% of them."""
    write_part(tmp_path / "part.obj", 10)
    result = run(PART | {"output": {"form": "light"}}, "-check", ranks=4)
    with h5py.File(result.folder / "undeformed.hdf") as file:
        grid = file["VTKHDF"]
        points = grid["Points"][:][grid["Connectivity"][:]].round(6)
        ranks = np.repeat(grid["CellData/rank"], 2)
    _, places, valences = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    ranks_met = np.bincount(np.unique(np.column_stack([places, ranks]), axis=0)[:, 0])
    assert np.mean(ranks_met[valences > 2] > 1) < 0.4
    assert result.summary["solver"]["imbalance"] < 0.1


def grid(count):
    """The nodes of a cubic grid in no order, and its struts, each with whether it runs along x."""
    generator = random.Random(3)
    sites = list(itertools.product(range(count), repeat=3))
    generator.shuffle(sites)
    numbers = {site: number for number, site in enumerate(sites)}
    struts = [(numbers[site], numbers[other], axis == 0) for site in sites for axis in range(3)
              if (other := tuple(c + (k == axis) for k, c in enumerate(site))) in numbers]
    return sites, struts


def as_obj(nodes, struts):
    return [*("v {} {} {}".format(*node) for node in nodes),
            *(f"g {'thick' if is_thick else 'thin'}\nl {a + 1} {b + 1}" for a, b, is_thick in struts)]


def as_tables(nodes, struts):
    return ["n1,n2,group", *(f"{-a},{-b},{'Thick' * is_thick}" for a, b, is_thick in struts),
            "id,x,y,z", *("{},{},{},{}".format(-n, *node) for n, node in enumerate(nodes))]


def as_gmsh(nodes, struts):
    """Each strut is a curve."""
    return ["$MeshFormat", "4.1 0 8", "$EndMeshFormat", "$PhysicalNames", "1", '1 5 "thick"', "$EndPhysicalNames",
            "$Entities", f"0 {len(struts)} 0 0",
            *(f"{s + 1} 0 0 0 0 0 0 1 {5 if strut[2] else 6} 0" for s, strut in enumerate(struts)), "$EndEntities",
            "$Nodes", f"1 {len(nodes)} 1 1", f"1 1 0 {len(nodes)}", *(str(3 * n + 1) for n in range(len(nodes))),
            *("{} {} {}".format(*node) for node in nodes), "$EndNodes", "$Elements", f"{len(struts)} 1 1 1",
            *(f"1 {s + 1} 1 1\n{s + 1} {3 * a + 1} {3 * b + 1}" for s, (a, b, _) in enumerate(struts)), "$EndElements"]


def as_abaqus(nodes, struts):
    """Each thick strut has a set of its own, and the instance gathers those."""
    thick = [len(struts) - s for s, strut in enumerate(struts) if strut[2]]
    return ["*Part, name=P", "*Node", *("{}, {}, {}, {}".format(n + 1, *node) for n, node in enumerate(nodes)),
            "*Element, type=B31", *(f"{len(struts) - s}, {a + 1}, {b + 1}" for s, (a, b, _) in enumerate(struts)),
            *(f"*Elset, elset=e{element}\n{element}" for element in thick), "*End Part", "*Instance, name=I, part=P",
            "5, 0, 0", "*Elset, elset=thick", *(f"E{element}" for element in thick), "*End Instance"]


def as_3mf(nodes, struts):
    """Its first beam is below the least length, which shifts the indices in the set."""
    return ['<model xmlns:b="beams"><resources><object id="1"><mesh><vertices>',
            *('<vertex x="{}" y="{}" z="{}"/>'.format(*node) for node in nodes),
            '</vertices><b:beamlattice radius="0.5" minlength="0.1"><b:beams><b:beam v1="0" v2="0"/>',
            *(f'<b:beam v1="{a}" v2="{b}"/>' for a, b, _ in struts), '</b:beams><b:beamset name="thick">',
            *(f'<b:ref index="{s + 1}"/>' for s, strut in enumerate(struts) if strut[2]),
            '</b:beamset></b:beamlattice></mesh></object></resources><build><item objectid="1"/></build></model>']


def part(**cell):
    return PART | {"lattice": {"cell": {"file": "part", **cell}, "joints": "point", "elements": 1,
                               "section": {"shape": "circle", "radius": 0.01}}, "output": {"form": "light"}}


@pytest.mark.parametrize("write", [as_obj, as_tables, as_gmsh, as_abaqus, as_3mf])
def test_groups_reach_their_struts_on_any_rank(run, tmp_path, write):
    count = 14
    (tmp_path / "part").write_text("\r\n".join(write(*grid(count))), encoding="utf-16")
    result = run(part(groups={"thick": {"radius": 0.03}}), "-check", ranks=3)
    along_an_axis = count * count * (count - 1)
    assert (result.summary["joints"], result.summary["struts"]) == (count ** 3, 3 * along_an_axis)
    assert result.summary["volume"] == pytest.approx(along_an_axis * math.pi * (0.03 ** 2 + 2 * 0.01 ** 2), rel=1e-12)
    with h5py.File(result.folder / "undeformed.hdf") as file:
        lines = file["VTKHDF/Connectivity"][:].reshape(-1, 2)
        points, radii = file["VTKHDF/Points"][:][lines], file["VTKHDF/PointData/radius"][:][lines[:, 0]]
    assert np.array_equal(radii > 0.02, abs(points[:, 1, 0] - points[:, 0, 0]) > 1e-3)


@pytest.mark.parametrize("extra, cause", [("l 1 9999", "part:{line}: a strut ends at node 9999"),
                                          ("v 1 2 x", "part:{line}: 'x' is not a number"),
                                          ("g thick\nl {a} {b}", "differ in radius")])
def test_a_fault_in_the_last_line_is_reported_once(run, tmp_path, extra, cause):
    nodes, struts = grid(14)
    a, b, _ = next(strut for strut in struts if not strut[2])
    text = "\n".join([*as_obj(nodes, struts), extra.format(a=a + 1, b=b + 1)])
    (tmp_path / "part").write_text(text)
    result = run(part(groups={"thick": {"radius": 0.03}}), "-check", ranks=3, status=2)
    assert result.stderr.count(cause.format(line=text.count("\n") + 1)) == 1


def write_diagonals(path, counts, shift=0.0, extra=()):
    """Body-centred cubic as a table of whole diagonals, with no node where they cross, in no order."""
    corners = [(0, y, z) for y in (0, 1) for z in (0, 1)]
    rows = [[*np.add(cell, corner) + shift, *np.add(cell, 1) - corner + shift]
            for cell in itertools.product(*map(range, counts)) for corner in corners]
    rows += extra
    random.Random(1).shuffle(rows)
    path.write_text("\n".join(" ".join(map(str, row)) for row in rows))


@pytest.mark.parametrize("ranks", [1, 4])
def test_each_repair_is_made_across_the_ranks(run, tmp_path, ranks):
    """It is long enough for several ranks to search it for crossings."""
    counts, cells = (40, 3, 3), 360
    doubled = [[x, 0, 0, x + 1, 1, 1] for x in range(0, 40, 8)]
    without_length = [[x, 1, 1, x, 1, 1] for x in range(3)]
    loose = [[x + 0.4, 1, 0.5, x + 0.6, 1, 0.5] for x in range(7)]
    along_an_edge = [[x / 4, 0, 0, (x + 1) / 4 + 1e-3 * (x == 7), 0, 0] for x in range(160)]
    write_diagonals(tmp_path / "part", counts, extra=doubled + without_length + loose + along_an_edge)
    summary = run(part(), "-check", ranks=ranks).summary
    assert (summary["joints"], summary["struts"]) == (41 * 4 * 4 + cells, 8 * cells + 40)
    assert summary["volume"] == pytest.approx((4 * math.sqrt(3) * cells + 40) * math.pi * 0.01 ** 2, rel=1e-12)
    for note in ("merged 1 pair", "dropped 3 strut(s) of zero", "dropped 5 doubled", "removed 120 node",
                 f"split struts in {4 * cells} place", "dropped 7 loose"):
        assert sum(line.startswith(note) for line in summary["notes"]) == 1, note


def test_a_periodic_volume_from_a_file_is_as_stiff_as_one_cell_of_it(run, tmp_path):
    write_diagonals(tmp_path / "part", (6, 5, 5))
    case = {"material": PART["material"], "homogenization": {"stiffness": True}, "output": {"fields": "none"}}
    lattice = {"relative_density": 0.1, "joint_fidelity": 2}
    cell = run(case | {"lattice": lattice | {"cell": "bcc", "size": 1}})
    volume = run(case | {"lattice": lattice | {"cell": {"file": "part"}}}, ranks=3)
    expected = np.array(cell.summary["stiffness"])
    assert np.array(volume.summary["stiffness"]) == pytest.approx(expected, rel=1e-3, abs=1e-7)


def test_a_large_cell_cut_by_the_faces_of_a_block_is_exported_alike_by_any_number_of_ranks(run, tmp_path):
    write_diagonals(tmp_path / "part", (6, 5, 5), shift=np.array([0.1, 0.2, 0.7]))
    case = part(vectors=np.diag([6, 5, 5]).tolist()) | {"output": {"form": "light", "export": ["3mf"]}}
    case["lattice"] |= {"repeat": [2, 2, 2], "imperfections": {"missing": 0.1, "node_shift": 0.002}}
    alone, together = (zipfile.ZipFile(next(run(case, "-check", ranks=ranks).folder.glob("*.3mf"))) for ranks in (1, 3))
    assert together.read("3D/3dmodel.model") == alone.read("3D/3dmodel.model")
    assert alone.read("3D/3dmodel.model").count(b"<b:beam ") > 0.8 * 8 * 8 * 150


def test_a_part_is_solved_after_its_export_to_calculix(run, tmp_path):
    """Eight by eight columns of the grid carry the load, each with about the stiffness E A / L."""
    (tmp_path / "part").write_text("\n".join(as_obj(*grid(8))))
    case = part() | {"output": {"fields": "none", "export": ["calculix"]}}
    case["lattice"] |= {"joints": "cube", "section": {"shape": "rectangle", "width": 0.02, "height": 0.02}}
    alone, together = run(case, "-check"), run(case, ranks=3)
    assert (together.folder / "export-calculix.inp").read_text() == (alone.folder / "export-calculix.inp").read_text()
    assert together.last["top.fy"] == pytest.approx(64 * 0.02 ** 2 * 1e-4 / 7, rel=0.05)
