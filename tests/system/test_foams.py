"""Voronoi foams, against the theory of random tessellations and against SciPy's."""
import itertools
import math
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial import KDTree, Voronoi

from lattice_files import MATERIAL

RADIUS = 1e-4


def foam(**lattice):
    return {"material": MATERIAL, "homogenization": {"stiffness": True}, "output": {"fields": "none"},
            "lattice": {"cell": "voronoi", "size": 1, "section": {"shape": "circle", "radius": RADIUS},
                        "joints": "point", **lattice}}


def thick_foam(**lattice):
    return foam(cells=8, regularity=0.7, section={"shape": "circle", "radius": 0.01}, **lattice)


def block(case, steps=1):
    return {**{key: value for key, value in case.items() if key != "homogenization"}, "steps": {"count": steps},
            "supports": [{"at": "zmin", "displacement": [0, 0, 0]}, {"at": "zmax", "displacement": [0, 0, 1e-4]}],
            "probes": {"top": "zmax"}}


def total_length(result):
    return result.summary["volume"] / (math.pi * RADIUS ** 2)


def exported_struts(run, case, ranks=1):
    result = run({**case, "output": {"export": ["3mf"]}}, "-check", ranks=ranks)
    with zipfile.ZipFile(result.folder / "export-lattice.3mf") as archive:
        model = ElementTree.fromstring(archive.read("3D/3dmodel.model"))
    vertices = np.array([[float(vertex.get(axis)) for axis in "xyz"] for vertex in model.iterfind(".//{*}vertex")])
    return vertices[[[int(beam.get("v1")), int(beam.get("v2"))] for beam in model.iterfind(".//{*}beam")]]


def splitmix(x):
    x = (x + 0x9e3779b97f4a7c15) % 2 ** 64
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9 % 2 ** 64
    x = (x ^ x >> 27) * 0x94d049bb133111eb % 2 ** 64
    return x ^ x >> 31


def random_seeds(cells, seed, regularity, size):
    """Sequential addition from the program's stream of draws, with the least distance of Zhu, Hobdell and Windle."""
    least = regularity * math.sqrt(6) / 2 * (np.prod(size) / (math.sqrt(2) * cells)) ** (1 / 3)
    seeds = np.empty((0, 3))
    for draw in itertools.count():
        stream = splitmix(splitmix(2 ** 64 - 1 - seed) ^ draw)
        point = size * [((splitmix(stream ^ k) >> 11) + 0.5) / 2 ** 53 for k in range(3)]
        gaps = (seeds - point + size / 2) % size - size / 2
        if np.all(np.linalg.norm(gaps, axis=1) >= least):
            seeds = np.vstack([seeds, point])
        if len(seeds) == cells:
            return seeds


def scipy_edges_in_box(seeds, size):
    """The Voronoi edges among 5 x 5 x 5 images of the seeds, cut to the middle box."""
    diagram = Voronoi(np.vstack([seeds + size * image for image in itertools.product(range(-2, 3), repeat=3)]))
    pairs = {tuple(sorted(pair)) for face in diagram.ridge_vertices for pair in zip(face, face[1:] + face[:1])}
    start, end = diagram.vertices[[pair for pair in pairs if pair[0] >= 0]].transpose(1, 0, 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.sort([-start / (end - start), (size - start) / (end - start)], axis=0)
    fractions = np.stack([crossings[0].max(axis=1).clip(0, 1), crossings[1].min(axis=1).clip(0, 1)], axis=1)
    return (start[:, None] + fractions[:, :, None] * (end - start)[:, None])[fractions[:, 0] < fractions[:, 1]]


@pytest.mark.parametrize("cells, seed, regularity, size", [(20, 0, 0, [1, 1, 1]), (30, 5, 0.7, [3, 2, 5])])
def test_the_struts_are_scipys_voronoi_edges(run, cells, seed, regularity, size):
    expected = scipy_edges_in_box(random_seeds(cells, seed, regularity, np.array(size)), np.array(size))
    struts = exported_struts(run, foam(cells=cells, seed=seed, regularity=regularity, size=size))
    either_way = np.vstack([struts, struts[:, ::-1]]).reshape(-1, 6)
    assert len(struts) == len(expected)
    assert KDTree(either_way).query(expected.reshape(-1, 6))[0].max() < 1e-5


def test_a_poisson_foam_has_meijerings_means(run):
    """24 pi^2 / 35 nodes a cell, four struts a node, and struts of 0.4309 cell widths."""
    result = run(foam(cells=1000, size=10, elements=1), "-check")
    struts, joints = result.summary["struts"], result.summary["joints"]
    assert joints / 1000 == pytest.approx(24 * math.pi ** 2 / 35, rel=0.01)
    assert 2 * struts / joints == pytest.approx(4, rel=1e-3)
    assert total_length(result) / struts == pytest.approx(0.4309, rel=0.01)


def test_one_cell_is_the_simple_cubic_lattice(run):
    result = run(foam(cells=1, size=2), "-check")
    assert (result.summary["joints"], result.summary["struts"]) == (1, 3)
    assert total_length(result) == pytest.approx(6)


def test_the_greatest_regularity_is_reached_by_few_cells_and_by_many(run):
    assert run({**foam(regularity=0.8, elements=1), "sweep": {"lattice.cells": [2, 3, 5, 100]}}, "-check").status == 0


def test_a_block_is_the_foam_clipped_to_its_box(run):
    """It lacks only the bits that the faces cut loose, and every face is a place."""
    case = foam(cells=100, size=[4, 5, 6])
    faces = [axis + end for axis in "xyz" for end in ("min", "max")]
    clipped = {**block(case), "probes": {face: face for face in faces}}
    points = exported_struts(run, clipped).reshape(-1, 3)
    assert points.min(axis=0) == pytest.approx([0, 0, 0], abs=1e-6)
    assert points.max(axis=0) == pytest.approx([4, 5, 6])
    assert 0.97 < total_length(run(clipped, "-check")) / total_length(run(case, "-check")) < 1.001


def test_repeating_a_periodic_foam_keeps_its_stiffness(run):
    one, two = (np.array(run(thick_foam(repeat=[count, 1, 1])).summary["stiffness"]) for count in (1, 2))
    assert two == pytest.approx(one, abs=1e-6 * one.max())


def test_the_name_alone_gives_a_foam_of_the_density_asked_for(run):
    case = {**foam(), "lattice": {"cell": "voronoi", "size": 1, "relative_density": 0.02}}
    assert run(case, "-check").summary["relative_density"] == pytest.approx(0.02, rel=1e-3)


def test_an_imperfect_block_is_the_same_on_three_ranks_and_restarts_on_them(run):
    case = block(thick_foam(imperfections={"waviness": 0.02, "radius_scatter": 0.1, "missing": 0.05}), steps=2)
    case["steps"].update(arc_length=True)
    whole = run(case)
    begun = run(case, "-set", "steps.max_steps=1", status=1)
    resumed = run(case, "-restart", ranks=3, folder=begun.folder)
    assert resumed.last["top.fz"] == pytest.approx(whole.last["top.fz"], rel=1e-6)


@pytest.mark.parametrize("keys, message", [
    ({"regularity": 0.9}, "'regularity' of at most 0.8"),
    ({"cells": 0}, "cells"),
    ({"size": [10, 10, 1]}, "this size needs 100 or more"),
    ({"cell": "bcc", "seed": 1}, "'seed' is only for the voronoi cell"),
    ({"cell": "voronoy"}, "voronoi"),
])
def test_what_cannot_be_built_is_refused(run, keys, message):
    assert message in run(foam(**keys), "-check", status=2).stderr
