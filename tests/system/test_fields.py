"""The field files: true shapes, stresses against beam theory, periodic cells, and ParaView's own reader."""
import json
import math
import runpy
import shutil
import subprocess
from pathlib import Path

import h5py
import matplotlib.image
import numpy as np
import pytest
from scipy.interpolate import BSpline

from conftest import ROOT, TIMEOUT

YOUNG, LENGTH, RADIUS, BORE = 1000.0, 50.0, 1.0, 0.6
POLYGON = 8 * math.sin(math.pi / 8)  # the area of the 16-gon in a unit circle
TUBE = {"shape": "tube", "radius": RADIUS, "inner_radius": BORE}
SHEAR = [[1, 0.02, 0], [0, 1.01, 0], [0, 0, 1]]


def cantilever(section, force, **more):
    return {
        "material": {"model": "svk", "young": YOUNG, "poisson": 0},
        "element": {"degree": 3},
        "beams": [{"name": "rod", "line": [[0, 0, 0], [LENGTH, 0, 0]], "section": section, "up": [0, 0, 1],
                   "elements": 4}],
        "supports": [{"at": "rod.start", "displacement": [0, 0, 0]}],
        "loads": [{"at": "rod.end", "force": force}],
        "steps": {"count": 1},
        "probes": {"tip": "rod.end"},
    } | more


def cubic_cell(**more):
    return {
        "material": {"model": "svk", "young": 80, "poisson": 0.2},
        "lattice": {"cell": "sc", "size": 10, "repeat": [2, 1, 1], "joints": "cube",
                    "section": {"shape": "rectangle", "width": 1, "height": 1}},
        "homogenization": {"F": SHEAR},
        "steps": {"count": 2},
    } | more


def last_file(result):
    return result.folder / json.loads((result.folder / "fields.hdf.series").read_text())["files"][-1]["name"]


def read_points(path):
    with h5py.File(path) as file:
        grid = file["VTKHDF"]
        return {"position": grid["Points"][:]} | {name: values[:] for name, values in grid["PointData"].items()}


@pytest.mark.parametrize("section, inertia", [
    ({"shape": "circle", "radius": RADIUS}, math.pi / 4),
    (TUBE, math.pi / 4 * (1 - BORE**4)),
    ({"shape": "rectangle", "width": 3, "height": 2 * RADIUS}, 2),
])
def test_bending_stress_follows_beam_theory_without_oscillation(run, section, inertia):
    force = 1e-6
    points = read_points(last_file(run(cantilever(section, [0, 0, force]))))
    x, _, z = points["position"].T
    peak = force * LENGTH * RADIUS / inertia
    assert z.max() == pytest.approx(RADIUS)
    assert points["cauchy_stress"][:, 0] == pytest.approx(-force * (LENGTH - x) * z / inertia, abs=0.01 * peak)
    assert points["strain"][:, 0] == pytest.approx(points["cauchy_stress"][:, 0] / YOUNG, abs=0.01 * peak / YOUNG)
    assert points["von_mises"].max() == pytest.approx(peak, rel=0.01)


def test_tensors_are_in_vtk_order(run):
    direction = np.array([2, 3, 6]) / 7
    case = cantilever({"shape": "circle", "radius": RADIUS}, (1e-4 * math.pi * direction).tolist())
    case["beams"][0]["line"][1] = (LENGTH * direction).tolist()
    stress = read_points(last_file(run(case)))["cauchy_stress"].mean(axis=0)
    x, y, z = direction
    assert stress == pytest.approx(1e-4 * np.array([x * x, y * y, z * z, x * y, y * z, x * z]), rel=1e-3)


def test_the_spline_solution_gives_the_deflection_curve(run):
    force = 1e-6
    with h5py.File(last_file(run(cantilever({"shape": "circle", "radius": RADIUS}, [0, 0, force])))) as file:
        spline = {name: values[:] for name, values in file["Spline"].items()}
    _, kind, first_row = spline["struts"][0]
    degree, stations, first_knot, *_, functions, _ = spline["kinds"][kind]
    knots = spline["knots"][first_knot:first_knot + stations + degree + 1]
    parameters = np.linspace(knots[0], knots[-1], 7)
    x, deflection = (BSpline(knots, spline[name][first_row::functions, component], degree)(parameters)
                     for name, component in [("reference", 0), ("displacement", 2)])
    theory = force * x**2 * (3 * LENGTH - x) / (6 * YOUNG * math.pi / 4)
    assert x[-1] == pytest.approx(LENGTH)
    assert deflection == pytest.approx(theory, abs=2e-3 * theory[-1])


@pytest.mark.parametrize("form", ["solid", "light"])
def test_a_periodic_cell_is_drawn_as_a_cell_on_any_number_of_ranks(run, form):
    one, three = (read_points(last_file(run(cubic_cell(output={"form": form}), ranks=ranks))) for ranks in (1, 3))
    position, displacement = three["position"], three["displacement"]
    assert np.ptp(position, axis=0) == pytest.approx([20, 10, 10])
    # The cut ends on opposite faces differ by (F - I) times the period.
    for axis, period in enumerate([20, 10, 10]):
        lower, upper = (displacement[np.isclose(position[:, axis], end(position[:, axis]))].mean(axis=0)
                        for end in (np.min, np.max))
        assert upper - lower == pytest.approx((np.array(SHEAR) - np.eye(3))[:, axis] * period, abs=1e-9)
    for name, values in one.items():
        assert np.sort(three[name], axis=0) == pytest.approx(np.sort(values, axis=0), abs=1e-5 * np.abs(values).max())


def test_pieces_in_a_face_are_repeated_and_marked(run):
    case = cubic_cell(output={"form": "light"})
    case["lattice"] = {"cell": "octet", "size": 1, "joints": "point", "section": {"shape": "circle", "radius": 0.03}}
    with h5py.File(last_file(run(case, ranks=2))) as file:
        ends = file["VTKHDF/Points"][:][file["VTKHDF/Connectivity"][:].reshape(-1, 2)]
        is_copy = file["VTKHDF/CellData/copy"][:] == 1
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) * math.sqrt(2)
    assert np.ptp(ends, axis=(0, 1)) == pytest.approx([1, 1, 1])
    assert (lengths.sum(), lengths[~is_copy].sum()) == pytest.approx((36, 24))  # of a cell alone, and in the lattice


def test_joints_are_hexahedra_whose_volumes_add_up_in_every_vtk(run):
    """Three cylinders through one point have the volume 3 pi r^2 L - 8 sqrt(2) r^3."""
    radius = 0.15
    case = cubic_cell(lattice={"cell": "sc", "size": 1, "section": {"shape": "circle", "radius": radius}})
    with h5py.File(run(case, "-check").folder / "undeformed.hdf") as file:
        assert set(file["VTKHDF/Types"][:]) == {12} and -1 in file["VTKHDF/CellData/strut"][:]
        bricks = file["VTKHDF/Points"][:][file["VTKHDF/Connectivity"][:].reshape(-1, 8)]
    ring = [1, 2, 3, 7, 4, 5, 1]  # six tetrahedra around the diagonal from corner 0 to corner 6
    volumes = sum(np.linalg.det(bricks[:, [a, b, 6]] - bricks[:, [0]]) for a, b in zip(ring, ring[1:])) / 6
    assert volumes.min() > -1e-12
    assert volumes.sum() == pytest.approx(3 * math.pi * radius**2 - 8 * math.sqrt(2) * radius**3, rel=0.04)


def round_struts(cells):
    return cubic_cell(lattice={"cell": "sc", "size": 1, "repeat": [cells] * 3, "joints": "point",
                               "section": {"shape": "circle", "radius": 0.1}})


def test_a_file_larger_than_the_write_buffers_is_whole(run):
    path = run(round_struts(12), "-check", ranks=2).folder / "undeformed.hdf"
    with h5py.File(path) as file:
        grid = file["VTKHDF"]
        assert grid["Connectivity"].nbytes > 2 * 8 * 2**20
        assert (np.diff(grid["Offsets"][:]) == 8).all()
        assert len(np.unique(grid["CellData/strut"][:])) == 3 * 12**3
        edges = grid["Points"][:][grid["Connectivity"][:].reshape(-1, 8)[:, [0, 4]]]
    assert np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1).sum() == pytest.approx(8 * 3 * 12**3)  # 8 cells a ring
    path.unlink()


def test_a_large_model_turns_to_the_light_form_and_says_so(run):
    result = run(round_struts(16), "-check", ranks=2)
    assert result.stdout.count("centrelines") == 1
    assert read_points(result.folder / "undeformed.hdf")["radius"].mean() == pytest.approx(0.1)


def test_a_buckling_mode_has_the_shape_of_eulers(run):
    euler = math.pi**2 * YOUNG * (2 / 12) / (4 * LENGTH**2)
    result = run(cantilever({"shape": "rectangle", "width": 2, "height": 1}, [-1.05 * euler, 0, 0]), ranks=2)
    points = read_points(result.folder / "mode-1-1.hdf")
    x, sway = points["position"][:, 0], np.abs(points["displacement"][:, 2])
    assert 0.01 * LENGTH < sway.max() < 0.3 * LENGTH
    assert sway / sway.max() == pytest.approx(1 - np.cos(math.pi * x / (2 * LENGTH)), abs=0.01)


def test_paraview_reads_the_series(run):
    stress = 1e-3
    tube = run(cantilever(TUBE, [stress * math.pi * (RADIUS**2 - BORE**2), 0, 0], steps={"count": 2}))
    solid, light = (run(cubic_cell(output={"form": form}), ranks=2) for form in ("solid", "light"))
    command = ["xvfb-run", "-a", "pvpython", Path(__file__).with_name("read_with_paraview.py"),
               *(result.folder / "fields.hdf.series" for result in (tube, solid, light))]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    assert done.returncode == 0 and "ERR" not in done.stderr, done.stderr
    tube_steps, solid_steps, light_steps = json.loads(done.stdout.splitlines()[-1])

    assert [step["time"] for step in tube_steps][-2:] == [0.5, 1]
    for step in tube_steps:
        assert step["most"]["load"] == step["time"]
        assert step["volume"] == pytest.approx(POLYGON * (RADIUS**2 - BORE**2) * LENGTH)
        assert step["most"]["displacement"][0] == pytest.approx(step["time"] * stress / YOUNG * LENGTH, rel=1e-4)
        assert step["least"]["von_mises"] == pytest.approx(step["time"] * stress, rel=1e-4)
    assert solid_steps[-1]["volume"] == pytest.approx(2 * (3 * 10 - 2))
    assert solid_steps[-1]["least"]["Volume"] > 0
    assert (solid_steps[-1]["least"]["strut"], solid_steps[-1]["most"]["rank"]) == (-1, 1)
    assert light_steps[-1]["length"] == pytest.approx(2 * 3 * 10)
    assert light_steps[-1]["most"]["radius"] == pytest.approx(1 / math.sqrt(math.pi))


def render(source, tmp_path, *options):
    """The picture's pixels."""
    subprocess.run([ROOT / "scripts/isobeam-render", source, "-o", tmp_path / "picture.png", "--size", "400", "300",
                    *options], check=True, timeout=TIMEOUT)
    return matplotlib.image.imread(tmp_path / "picture.png")[:, :, :3]


@pytest.mark.parametrize("form", ["solid", "light"])
def test_render_draws_a_coloured_picture(run, tmp_path, form):
    pixels = render(run(cubic_cell(output={"form": form})).folder, tmp_path)[:, :300]  # without the colour bar
    # The unloaded first step would be all of one dark colour.
    assert np.mean(np.ptp(pixels, axis=2) > 0.3) > 0.02


def test_a_file_of_the_release_is_rendered_with_its_load_in_the_caption(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/released/cell-results/fields-0001.hdf", tmp_path))
    before = render(path, tmp_path)
    with h5py.File(path, "r+") as file:
        file["VTKHDF/FieldData/load"][0] = 0.75
    assert np.abs(render(path, tmp_path) - before)[:30].max() > 0.5


def test_one_hot_point_leaves_the_colours_of_a_render_as_they_were(run, tmp_path):
    path = last_file(run(cantilever({"shape": "circle", "radius": RADIUS}, [0, 0, 1e-6])))
    before = render(path, tmp_path)
    with h5py.File(path, "r+") as file:
        file["VTKHDF/PointData/von_mises"][0] = 1  # 15,000 times the true peak
    shape = np.s_[40:, :300]  # without the caption and the colour bar
    is_changed, is_coloured = np.abs(render(path, tmp_path) - before).max(axis=2) > 0.3, np.ptp(before, axis=2) > 0.3
    assert is_changed[shape].sum() < 0.1 * is_coloured[shape].sum()


def test_the_colours_leave_out_a_small_hot_spot_but_not_the_end_of_an_even_spread():
    choose = runpy.run_path(str(ROOT / "scripts/isobeam-render"))["range_without_outliers"]
    values, areas = np.linspace(0, 1, 1001), np.ones(1001)
    assert choose(values, areas, [0, 1]) == [0, 1]
    # Half of all facets, on a thousandth of the area.
    limits = choose(np.append(values, 50 + values), np.append(areas, areas / 1000), [0, 51])
    assert limits == pytest.approx([0, 1], abs=0.02)
