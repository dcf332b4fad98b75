#!/usr/bin/python3
"""Draw the named cells and compute their moduli, and put both into doc/lattices.md."""
import argparse
import itertools
import json
import re
import subprocess
import tempfile
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[1]
CELLS = ["sc", "bcc", "fcc", "octet", "sc_bcc", "bccz", "kelvin", "diamond", "rhombic_dodecahedron", "octahedron",
         "reentrant"]
FOAM = {"cell": "voronoi", "size": 1, "cells": 27, "regularity": 0.7, "relative_density": 0.01}
DENSITY = 0.1
# Rows: to the right, up, and towards the viewer.
AZIMUTH, ELEVATION = np.radians([-66, 17])
CAMERA = np.array([[-np.sin(AZIMUTH), np.cos(AZIMUTH), 0],
                   [-np.cos(AZIMUTH) * np.sin(ELEVATION), -np.sin(AZIMUTH) * np.sin(ELEVATION), np.cos(ELEVATION)],
                   [np.cos(AZIMUTH) * np.cos(ELEVATION), np.sin(AZIMUTH) * np.cos(ELEVATION), np.sin(ELEVATION)]])


def run(program: Path, folder: Path, case: dict[str, Any]) -> Path:
    path = folder.with_suffix(".yaml")
    path.write_text(json.dumps({"material": {"model": "svk", "young": 1, "poisson": 0.3}, **case}), encoding="utf-8")
    subprocess.run([str(program), str(path), "-output_dir", str(folder)], check=True, stdout=subprocess.DEVNULL)
    return folder


def read_struts(path: Path) -> Array:
    with zipfile.ZipFile(path) as archive:
        model = ElementTree.fromstring(archive.read("3D/3dmodel.model"))
    vertices = np.array([[float(vertex.attrib[axis]) for axis in "xyz"] for vertex in model.iterfind(".//{*}vertex")])
    ends = [[int(beam.attrib["v1"]), int(beam.attrib["v2"])] for beam in model.iterfind(".//{*}beam")]
    return np.array(vertices[ends])


def draw(struts: Array, path: Path, width: float) -> None:
    """Paints short pieces of the struts from the back to the front, the far ones paler."""
    figure = Figure(figsize=(1.5, 1.5))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.76, 0.76), ylim=(-0.76, 0.76))
    axes.axis("off")
    for edge in itertools.combinations(itertools.product((-0.5, 0.5), repeat=3), 2):
        if np.abs(np.subtract(*edge)).sum() == 1:
            axes.plot(*(CAMERA @ np.transpose(edge))[:2], color="0.75", linewidth=0.6)
    points = np.linspace(struts[:, 0] - 0.5, struts[:, 1] - 0.5, 9) @ CAMERA.T
    pieces = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 3)
    for piece in pieces[np.argsort(pieces[:, :, 2].sum(axis=1))]:
        haze = 0.45 - 0.55 * piece[:, 2].mean()
        axes.plot(*piece.T[:2], color=(0.05 + 0.75 * haze, 0.2 + 0.68 * haze, 0.45 + 0.5 * haze),
                  linewidth=width, solid_capstyle="round")
    figure.savefig(path, dpi=100, metadata={"Software": None})


def illustrate(program: Path, scratch: Path, lattice: dict[str, Any], width: float) -> str:
    """Draws a cell with lines of this width, and returns the start of its row of the table."""
    cell = lattice["cell"]
    block = run(program, scratch / f"{cell}-block",
                {"lattice": {**lattice, "joints": "point"}, "output": {"export": ["3mf"], "fields": "none"},
                 "supports": [{"at": "boundary", "displacement": [0, 0, 0]}]})
    draw(read_struts(block / "export-lattice.3mf"), ROOT / "doc" / "cells" / f"{cell}.png", width)
    return f"| ![{cell}](cells/{cell}.png) | `{cell}` |"


def describe(program: Path, scratch: Path, cell: str) -> str:
    """Draws a cell, and returns its row of the table."""
    lattice = {"cell": cell, "size": 1, "relative_density": DENSITY}
    solved = run(program, scratch / cell,
                 {"lattice": lattice, "homogenization": {"stiffness": True}, "output": {"fields": "none"}})
    summary = json.loads((solved / "summary.json").read_text(encoding="utf-8"))
    compliance = np.linalg.inv(summary["stiffness"])
    moduli = [1 / compliance[2, 2], 1 / compliance[4, 4], 1 / compliance[:3, :3].sum()]
    numbers = [f"{1000 * modulus:#.3g}" for modulus in moduli] + [f"{-compliance[0, 2] / compliance[2, 2]:.2f}"]
    return f"{illustrate(program, scratch, lattice, 3)} {' | '.join(numbers)} |\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "isobeam")
    program = parser.parse_args().program
    (ROOT / "doc" / "cells").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        rows = "".join(describe(program, Path(scratch), cell) for cell in CELLS)
        rows += illustrate(program, Path(scratch), FOAM, 1) + " See [Foams](#foams) | | | |\n"
    page = ROOT / "doc" / "lattices.md"
    page.write_text(re.sub(r"(?m)(^\| !\[.*\n)+", rows, page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
