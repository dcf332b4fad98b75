"""NURBS solids as a continuum: side faces, boxes, branches and general weights, against theory and CalculiX."""
import itertools
import math
import re
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from pytest import approx
from test_nurbs_solids import LINEAR, QUADRATIC, YOUNG, geopdes, gismo, rational_basis, ring

POISSON = 0.3


def block(lower, upper, order=(0, 1, 2), flipped=()):
    """A box whose u, v and w run along the axes in `order`, backwards for those in `flipped`."""
    points = [[(lower, upper)[uvw[order.index(x)] ^ (x in flipped)][x] for x in range(3)]
              for uvw in (wvu[::-1] for wvu in itertools.product((0, 1), repeat=3))]
    return {"degrees": [1, 1, 1], "knots": [LINEAR] * 3, "points": points, "weights": [1] * 8}


def hold(at, axes="xyz", value=0):
    return {"at": at, "displacement": [value if axis in axes else "free" for axis in "xyz"]}


def box(lower, upper):
    return {"box": [list(lower), list(upper)]}


def case_of(solid, supports, loads, probes, elements=None, poisson=POISSON):
    return {
        "material": {"model": "svk", "young": YOUNG, "poisson": poisson},
        "beams": [{"name": "part", "solid": solid, **({"elements": elements} if elements else {})}],
        "supports": supports, "loads": loads, "probes": probes,
        "steps": {"count": 1}, "output": {"fields": "none"},
    }


def vector(result, name):
    return [result.last[name + axis] for axis in "xyz"]


ROLLERS = [hold("xmin", "x"), hold("ymin", "y"), hold("zmin", "z")]
PRESSURE = 1e-4


def lame(radius):
    """The radial displacement in plane strain, for radii 1 and 2."""
    return (1 + POISSON) * PRESSURE / (3 * YOUNG) * ((1 - 2 * POISSON) * radius + 4 / radius)


def evaluate_spline(group, at):
    """The position and the displacement in the only patch, as doc/results.md describes them."""
    degrees, counts = group["patches"][0, :3], group["patches"][0, 3:6]
    knots = np.split(group["patch_knots"][()], np.cumsum(degrees + counts + 1))
    lines = [rational_basis(knots[d], np.ones(counts[d]), degrees[d], at[d]) for d in range(3)]
    values = np.einsum("i,j,k->kji", *lines).ravel() * group["patch_weights"]
    return [values @ group[name][()][group["patch_nodes"][()]] / values.sum()
            for name in ("node_reference", "node_displacement")]


def test_a_quarter_cylinder_under_pressure_follows_lame(run):
    case = case_of(ring([1, 2], [0, 0.4], [0]),
                   [hold("part.vmin", "y"), hold("part.vmax", "x"), hold("part.wmin", "z"), hold("part.wmax", "z")],
                   [{"at": "part.umin", "pressure": PRESSURE}],
                   {"bore": {"node": [0.6, 0.8, 0.1]}, "wall": {"node": [0, 1.3, 0]}, "cut": "part.vmin"}, elements=8)
    result = run(case | {"output": {"fields": "last"}}, ranks=2)
    assert vector(result, "bore.u") == approx([0.6 * lame(1), 0.8 * lame(1), 0], abs=1e-4 * lame(1))
    assert result.last["wall.uy"] == approx(lame(1.3), rel=1e-4)
    points, unknowns = map(int, re.search(r"1 patches, (\d+) control points, (\d+) unknowns", result.stdout).groups())
    assert unknowns == 3 * points == result.summary["unknowns"]
    # The supports on the faces that border on the cut do not count.
    assert vector(result, "cut.f") == approx([0, -0.4 * PRESSURE, 0], rel=1e-6, abs=1e-15)
    with h5py.File(result.folder / "fields-0001.hdf") as file:
        points, data = file["VTKHDF/Points"][()], {name: x[()] for name, x in file["VTKHDF/PointData"].items()}
        cells = points[file["VTKHDF/Connectivity"][()].reshape(-1, 8)]
        position, displacement = evaluate_spline(file["Spline"], [0.3, 0.6, 0.8])
    radius = math.hypot(*position[:2])
    assert displacement[:2] == approx(position[:2] * lame(radius) / radius, rel=1e-4)
    radii = np.hypot(points[:, 0], points[:, 1])
    assert data["displacement"][:, :2] == approx(points[:, :2] * (lame(radii) / radii)[:, None], abs=2e-4 * lame(1))
    assert data["cauchy_stress"][:, 2] == approx(2 * POISSON * PRESSURE / 3, abs=0.01 * PRESSURE)
    assert np.linalg.det(cells[:, [1, 3, 4]] - cells[:, [0]]).sum() == approx(0.4 * 0.75 * math.pi, rel=0.05)


def test_a_whole_tube_of_four_patches_held_by_flat_boxes_does_too(run, tmp_path):
    patches = [ring([1, 2], [0, 1], [quadrant]) for quadrant in (2, 0, 3, 1)]
    (tmp_path / "tube.txt").write_text(geopdes(patches) + "BOUNDARY 1\n1\n1 2\nBOUNDARY 2 # bore\n3\n1 1\n2 1\n4 1\n")
    supports = [hold(box([0, -3, -1], [0, 3, 2]), "x"), hold(box([-3, -0.001, -1], [3, 0.001, 2]), "y"),
                hold("zmin", "z"), hold("zmax", "z")]
    loads = [{"at": at, "pressure": PRESSURE} for at in ("part.boundary.2", "part.patch3.umin")]
    case = case_of({"file": "tube.txt"}, supports, loads, {"second": "part.patch2.umax"}, elements=12)
    result = run(case, "-set", "element.section_elements=2")
    assert vector(result, "second.u") == approx([2 / math.pi * lame(2)] * 2 + [0], abs=1e-3 * lame(2))


def test_named_boundaries_that_are_ends_leave_a_strut_a_strut(run, tmp_path):
    text = gismo([block([0, 0, 0], [40, 1, 1]), block([0, 1, 0], [40, 2, 1], flipped=[0])])
    names = '<boundary name="Root">1 1 2 2</boundary><boundary name="tip">2 1 1 2</boundary>\n<boundary name="odd">1 7'
    (tmp_path / "bar.xml").write_text(text.replace("</patches>", f"</patches>{names}</boundary>"))
    case = case_of({"file": "bar.xml", "model": "strut"}, [hold("part.boundary.root")],
                   [{"at": "part.boundary.tip", "force": [1e-4, 0, 0]}], {"tip": "part.end"}, elements=2, poisson=0)
    assert run(case).last["tip.ux"] == approx(1e-4 * 40 / (2 * YOUNG), rel=1e-6)
    assert "bar.xml:4: boundary 'odd'" in run(case | {"probes": {"p": "part.boundary.odd"}}, status=2).stderr
    assert "names no boundary" in run(case | {"probes": {"p": "part.boundary.top"}}, status=2).stderr


def distorted_cube():
    """The unit cube, with its middle control point moved and weights that are no product."""
    points = [[i / 2, j / 2, k / 2] for k in range(3) for j in range(3) for i in range(3)]
    points[13] = [0.6, 0.45, 0.4]
    weights = [1 + 0.3 * (p in (4, 13, 15)) for p in range(27)]
    return {"degrees": [2, 2, 2], "knots": [QUADRATIC] * 3, "points": points, "weights": weights}


def test_general_weights_pass_the_patch_test_at_finite_strain(run):
    stretch = 1.2
    case = case_of(distorted_cube(), [*ROLLERS, hold("xmax", "x", stretch - 1)], [],
                   {"point": {"node": [0.3, 0.7, 0.2]}, "end": "part.umax"}, elements=2)
    result = run(case | {"output": {"form": "light"}})
    strain = (stretch**2 - 1) / 2
    lateral = math.sqrt(1 - 2 * POISSON * strain) - 1
    assert vector(result, "point.u") == approx([0.3 * (stretch - 1), 0.7 * lateral, 0.2 * lateral], rel=1e-4)
    assert result.last["end.fx"] == approx(YOUNG * strain * stretch, rel=1e-5)
    with h5py.File(result.folder / "fields-0001.hdf") as file:
        cauchy = file["VTKHDF/PointData/peak_von_mises"][()]
    assert cauchy == approx([YOUNG * strain * stretch / (1 + lateral)**2] * 64, rel=1e-2)


@pytest.mark.parametrize("steps", [{"count": 1}, {"count": 2, "arc_length": True}], ids=["load", "arc-length"])
def test_pressure_follows_the_surface(run, steps):
    """Under a pressure all round, the Cauchy stress is S / stretch."""
    stretch, modulus = 0.9, YOUNG / (1 - 2 * POISSON)
    pressure = modulus * (1 - stretch**2) / 2 / stretch
    case = case_of(block([0, 0, 0], [1, 1, 1], (1, 0, 2)) | {"model": "continuum"}, ROLLERS,
                   [{"at": "boundary", "pressure": pressure}], {"top": "zmax"}, elements=1)
    result = run(case | {"steps": steps})
    reached = 1 + result.last["top.uz"]
    assert result.last["load"] * pressure == approx(modulus * (1 - reached**2) / 2 / reached, rel=1e-7)
    assert result.last["load"] >= 1 and result.last["iterations"] <= 6


def test_a_wedge_with_a_collapsed_face_passes_it_too(run):
    case = case_of(ring([0, 1], [0, 1], [0]), ROLLERS, [{"at": "part.umax", "pressure": PRESSURE}], {"top": "zmax"}, 2)
    assert run(case).last["top.uz"] == approx(2 * POISSON * PRESSURE / YOUNG, rel=1e-5)


def test_a_slender_cantilever_does_not_lock_under_a_side_pressure(run):
    length, pressure = 1000, 1e-13
    case = case_of(block([0, 0, 0], [length, 1, 1]), [hold("part.start")], [{"at": "part.wmax", "pressure": pressure}],
                   {"tip": "part.end", "middle": "part@0.5"}, elements=4, poisson=0)
    result = run(case)
    tip = -pressure * length**4 / (8 * YOUNG / 12)
    assert [result.last["tip.uz"], result.last["middle.uz"]] == approx([tip, 17 / 48 * tip], rel=1e-4)


def test_nor_does_a_slender_arch(run):
    radius, force = 500, 1e-12
    case = case_of(ring([radius - 0.5, radius + 0.5], [0, 1], [0]) | {"model": "continuum"}, [hold("part.start")],
                   [{"at": "part.end", "force": [0, -force, 0]}], {"tip": "part.end"}, poisson=0)
    assert run(case).last["tip.uy"] == approx(-math.pi / 4 * force * radius**3 / (YOUNG / 12), rel=1e-3)


def test_a_moment_rolls_a_bar_into_a_quarter_circle(run):
    length = 100
    case = case_of(block([0, 0, 0], [length, 1, 1]) | {"model": "continuum"}, [hold({"node": [0, 0.5, 0.5]})],
                   [{"at": "part.end", "moment": [0, 0, math.pi / 2 * YOUNG / 12 / length]}], {"tip": "part.end"}, 8, 0)
    result = run(case | {"steps": {"count": 2}})
    assert vector(result, "tip.u") == approx([(2 / math.pi - 1) * length, 2 / math.pi * length, 0], abs=1e-3 * length)


def test_boxes_support_and_load_parts_of_a_beam(run):
    """Two line supports, one of them part-way along, and a pressure between x = 13.7 and 41.3."""
    span, start, end, pressure = 83, 13.7, 41.3, 1e-9
    supports = [hold(box([0, 0, 0], [0, 1, 0])), hold(box([span - 0.01, -1, -0.01], [span + 0.01, 2, 0.01]), "z")]
    case = case_of(block([0, 0, 0], [100, 1, 1]), supports,
                   [{"at": box([start, -1, 1], [end, 2, 2]), "pressure": pressure}],
                   {"middle": {"node": [60, 0.5, 0.5]}, "roller": supports[1]["at"]}, elements=12, poisson=0)
    result = run(case)
    first, third = (end**2 - start**2) / 2, (end**4 - start**4) / 4
    assert result.last["roller.fz"] == approx(pressure * first / span, rel=1e-6)
    rest = span - 60
    sag = pressure * rest * ((span**2 - rest**2) * first - third) / (6 * span * YOUNG / 12)
    assert result.last["middle.uz"] == approx(-sag, rel=1e-3)


def test_a_box_clamps_all_that_lies_in_it(run):
    case = case_of(block([0, 0, 0], [100, 1, 1]), [hold(box([20, -1, -1], [37.3, 2, 2]))],
                   [{"body_force": [0, 0, -1e-10]}], {"tip": "xmax", "clamp": box([19, -1, -1], [38, 2, 2])}, 8, 0)
    result = run(case)
    assert result.last["tip.uz"] == approx(-1e-10 * 62.7**4 / (8 * YOUNG / 12), rel=1e-3)
    assert result.last["clamp.fz"] == approx(1e-8, rel=1e-6)


def column(factor):
    euler = math.pi**2 * YOUNG / 12 / (4 * 50**2)
    case = case_of(block([0, 0, 0], [50, 1, 2]) | {"model": "continuum"}, [hold("xmin")],
                   [{"at": "xmax", "force": [-2 * factor * euler, 0, 0]}], {"tip": "xmax"}, elements=4, poisson=0)
    return case | {"steps": {"count": 2}}


def test_a_column_buckles_at_eulers_load(run):
    result = run(column(1.25) | {"stability": {"on_critical": "stop"}, "output": {"fields": "last"}}, ranks=2)
    assert result.summary["critical"][0]["load"] == approx(0.8, rel=2e-3)
    with h5py.File(result.folder / "mode-1-1.hdf") as file:
        x, sway = file["VTKHDF/Points"][:, 0], file["VTKHDF/PointData/displacement"][:, 1]
    assert sway / sway[x.argmax()] == approx(1 - np.cos(math.pi * x / 100), abs=2e-3)


def test_and_goes_on_along_the_elastica(run):
    """The tip turns by 60 degrees at this load, so the modulus of the elliptic integral is 1/2."""
    integral = 1.6857503548
    result = run(column((2 * integral / math.pi)**2))
    assert abs(result.last["tip.uy"]) == approx(50 / integral, rel=5e-3)


TEE = [([0, 0, 0], [1, 1, 4]), ([0, 0, 4], [1, 1, 5]), ([-3, 0, 4], [0, 1, 5]), ([1, 0, 4], [4, 1, 5])]
TEE_PULL = [2, 3, -3]


def tee(tmp_path):
    """Each patch has its own orientation, and two are left-handed."""
    turns = [((0, 1, 2), ()), ((2, 0, 1), (1,)), ((1, 0, 2), (0, 2)), ((1, 2, 0), (0, 1))]
    (tmp_path / "tee.xml").write_text(gismo([block(*corners, *turn) for corners, turn in zip(TEE, turns)]))
    return case_of({"file": "tee.xml"}, [hold("part.patch1.wmin")],
                   [{"at": "part.patch4.wmin", "force": [0.1 * force for force in TEE_PULL]}],
                   {"tip": {"node": [-3, 0, 5]}, "foot": "zmin"}, elements=8)


def tee_by_calculix(folder, per_unit=3):
    """Twenty-node bricks. The force is spread as a consistent load: -1/12 at a face's corners, 1/3 at its edges."""
    corners = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)]
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]
    offsets = np.array([*corners, *(np.add(corners[a], corners[b]) // 2 for a, b in edges)])
    scale, nodes, bricks, shares = 2 * per_unit, {}, [], {}
    for lower, upper in TEE:
        for origin in itertools.product(*(range(scale * a, scale * b, 2) for a, b in zip(lower, upper))):
            points = [tuple(origin + offset) for offset in offsets]
            bricks.append([nodes.setdefault(point, len(nodes) + 1) for point in points])
            for index, point in enumerate(points):
                if point[0] == 4 * scale:
                    shares[nodes[point]] = shares.get(nodes[point], 0) + (-1 / 12 if index < 8 else 1 / 3) / per_unit**2
    lines = ["*NODE", *(f"{n},{x / scale},{y / scale},{z / scale}" for (x, y, z), n in nodes.items()),
             "*ELEMENT,TYPE=C3D20R,ELSET=ALL",
             *(f"{n},{','.join(map(str, b[:10]))},\n{','.join(map(str, b[10:]))}" for n, b in enumerate(bricks, 1)),
             "*NSET,NSET=TIP", str(nodes[-3 * scale, 0, 5 * scale]),
             "*MATERIAL,NAME=M", "*ELASTIC", f"{YOUNG},{POISSON}",
             "*SOLID SECTION,ELSET=ALL,MATERIAL=M", "*BOUNDARY", *(f"{n},1,3" for p, n in nodes.items() if p[2] == 0),
             "*STEP,NLGEOM", "*STATIC", "*CLOAD",
             *(f"{n},{x + 1},{0.1 * share * TEE_PULL[x]:.10g}" for n, share in shares.items() for x in range(3)),
             "*NODE PRINT,NSET=TIP", "U", "*END STEP", ""]
    (folder / "tee.inp").write_text("\n".join(lines))
    subprocess.run(["ccx", "tee"], cwd=folder, check=True, capture_output=True)
    return [float(word) for word in (folder / "tee.dat").read_text().split()[-3:]]


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_a_tee_agrees_with_calculix(run, tmp_path):
    result = run(tee(tmp_path))
    assert vector(result, "tip.u") == approx(tee_by_calculix(tmp_path), rel=5e-3)
    assert vector(result, "foot.f") == approx([-0.1 * force for force in TEE_PULL], rel=1e-6)


def test_a_restart_on_other_ranks_ends_at_the_same_result(run, tmp_path):
    case = tee(tmp_path) | {"steps": {"count": 3, "arc_length": True}}
    case["beams"][0]["elements"] = 2
    whole = run(case)
    first = run(case, "-set", "steps.max_steps=1", ranks=3, status=None)
    assert len(first.history) < len(whole.history)
    assert run(case, "-restart", ranks=2, folder=first.folder).last | {"iterations": 0} == \
        approx(whole.last | {"iterations": 0}, rel=1e-6)


def test_solids_of_two_materials_are_joined_side_by_side(run):
    case = case_of(block([0, 0, 0], [4, 1, 1]), [hold("xmin"), hold("part.end", "x", 4e-6)], [], {"root": "xmin"}, 2, 0)
    case["materials"] = {"stiff": {"model": "svk", "young": 3 * YOUNG, "poisson": 0}}
    case["beams"].append({"name": "top", "material": "stiff", "solid": block([0, 0, 1], [4, 1, 2]), "elements": 2})
    case["supports"] += [hold("top.end", "x", 4e-6), hold("top.wmax", "z")]
    result = run(case)
    assert result.last["root.fx"] == approx(-4 * YOUNG * 1e-6, rel=1e-5)
    assert "1 pairs of faces are joined" in result.stdout


BAR = block([0, 0, 0], [4, 1, 1])
ELL = [BAR, block([4, 0, 0], [5, 1, 1]), block([4, 1, 0], [5, 4, 1])]
SIDE = {"at": "part.patch1.wmax", "pressure": 1}
ROD = {"name": "rod", "line": [[9, 0, 0], [19, 0, 0]], "section": {"shape": "circle", "radius": 1}}


@pytest.mark.parametrize("patches, changes, cause", [
    ([BAR, block([1, 1, 0], [2, 4, 1])], {}, "do not share a whole face"),
    ([BAR, BAR], {}, "touches or overlaps"),
    ([BAR, block([0, 2, 0], [4, 3, 1])], {"supports": [hold("part.patch1.umin")]}, "too few supports"),
    ([block([0, 0, 0], [5000, 1, 1])], {}, "times as long as it is thick"),
    (ELL, {"probes": {"p": "part.end"}}, "as in part.patch1.umin"),
    (ELL, {"probes": {"p": "part.patch0.umin"}}, "numbered from 1 to 3"),
    (ELL, {"probes": {"p": {"node": [2, 2, 0.5]}}}, "no part of a solid"),
    (ELL, {"probes": {"p": box([1, 2, 0], [2, 3, 1])}}, "no part of a solid"),
    (ELL, {"loads": [{"at": "part.patch2.umin", "pressure": 1}]}, "within the material"),
    (ELL, {"loads": [{"at": "boundary", "moment": [1, 0, 0]}]}, "not flat"),
    (ELL, {"loads": [{"at": "xmax", "moment": [1, 0, 0]}]}, "twists"),
    (ELL, {"supports": [hold("xmin") | {"hinge": True}]}, "cannot be hinged"),
    (ELL, {"supports": [hold("xmin"), hold("zmin", "x", 1)]}, "different x displacements"),
    (ELL, {"stability": {"mode_imperfection": 0.1}, "loads": [{"at": "xmax", "force": [-1, 0, 0]}]}, "needs struts"),
    ([BAR], {"beams": [{"name": "part", "solid": BAR}, ROD]}, "the part at (9, 0, 0) is free"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_what_a_continuum_cannot_do_is_refused(run, patches, changes, cause):
    result = run(case_of({"patches": patches}, [hold("xmin")], [SIDE], {}, elements=2) | changes, "-check", status=2)
    assert cause in result.stderr and ".yaml:" in result.stderr
