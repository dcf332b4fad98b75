#!/usr/bin/python3
"""Compares isobeam's solid joints with resolved Gmsh + CalculiX models, and prints the tables of doc/joints.md.

Needs Debian's python3-gmsh and calculix-ccx. CalculiX's results are kept in the work folder and used again.
"""
import argparse
import csv
import itertools
import json
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from resolved_cell import HALF, Point, Strut, child_seconds, create_mesh, material_card, solve

Line = tuple[Point, Point]

ORIGIN, CENTER = (0.0, 0.0, 0.0), (HALF, HALF, HALF)
AXES = [(HALF, 0.0, 0.0), (0.0, HALF, 0.0), (0.0, 0.0, HALF)]
FACES = [(0.0, HALF, HALF), (HALF, 0.0, HALF), (HALF, HALF, 0.0)]
HEXAGON = [(0, 0.25, HALF), (0, HALF, 0.25), (0.25, HALF, 0), (HALF, 0.25, 0), (HALF, 0, 0.25), (0.25, 0, HALF)]
# The struts of each cell within [0, 1/2]^3.
OCTANTS: dict[str, list[Line]] = {
    "sc": [(ORIGIN, end) for end in AXES],
    "bcc": [(ORIGIN, CENTER)],
    "sc_bcc": [(ORIGIN, end) for end in [CENTER, *AXES]],
    "fcc": [(ORIGIN, end) for end in FACES],
    "octet": list(itertools.combinations([ORIGIN, *FACES], 2)),
    "kelvin": [(HEXAGON[k - 1], HEXAGON[k]) for k in range(6)],
}


@dataclass(frozen=True)
class Cell:
    name: str
    radius: float
    shape: str = "circle"
    bore: float = 0  # a tube's inner radius over its outer one
    first_radius: float = 0  # of the first strut of the octant, if it differs
    poisson: float = 0.3
    per_radius: float = 4  # tetrahedra

    def label(self) -> str:
        details = [f"{self.name} {self.radius}", f"bore {self.bore}" if self.bore else "",
                   "square" if self.shape == "rectangle" else "",
                   f"diagonals {self.first_radius}" if self.first_radius else "",
                   f"nu {self.poisson}" if self.poisson != 0.3 else ""]
        return ", ".join(filter(None, details))

    def struts(self) -> list[Strut]:
        return [Strut(*line, self.first_radius if k == 0 and self.first_radius else self.radius)
                for k, line in enumerate(OCTANTS[self.name])]


LINEAR = [
    Cell("sc", 0.1), Cell("sc", 0.2), Cell("sc", 0.3), Cell("bcc", 0.05), Cell("bcc", 0.125), Cell("bcc", 0.175),
    Cell("fcc", 0.04), Cell("fcc", 0.11), Cell("octet", 0.05), Cell("octet", 0.1),
    Cell("kelvin", 0.05), Cell("kelvin", 0.09), Cell("kelvin", 0.125), Cell("sc_bcc", 0.11),
    Cell("sc_bcc", 0.05, first_radius=0.1, per_radius=2.5), Cell("sc_bcc", 0.12, first_radius=0.05, per_radius=2.5),
    Cell("bcc", 0.1, poisson=0.01), Cell("bcc", 0.1, poisson=0.45),
    Cell("sc", 0.1, "rectangle", per_radius=2.5), Cell("bcc", 0.08, "rectangle", per_radius=2),
    Cell("bcc", 0.1, "tube", 0.5), Cell("octet", 0.07, "tube", 0.7), Cell("bcc", 0.1, "tube", 0.85, per_radius=5),
]
# The cell, the law, the load and the strain.
BCC, OCTET = Cell("bcc", 0.1, per_radius=2.5), Cell("octet", 0.075, per_radius=2)
FINITE = [
    (BCC, "svk", "strain", 0.1), (BCC, "svk", "stress", 0.2), (OCTET, "svk", "strain", 0.1),
    (replace(BCC, poisson=0.48), "neo_hooke", "strain", 0.2),
    (replace(OCTET, poisson=0.48), "neo_hooke", "stress", 0.2),
    (replace(BCC, poisson=0.48), "neo_hooke", "stress", -0.1),
]


def resolve(cell: Cell, model: str, load: str, strain: float, options: argparse.Namespace) -> dict[str, float]:
    """A strain of 0 asks for the linear modulus in place of the stress."""
    per_radius = cell.per_radius * options.refine
    name = "_".join(map(str, (cell.label(), model, load, strain, per_radius))).replace(",", "").replace(" ", "_")
    record = options.work / f"{name}.json"
    if not record.exists():
        mesh = create_mesh(cell.struts(), cell.shape == "rectangle", cell.bore, per_radius)
        job = options.work / name.replace(".", "p")
        stress, seconds = solve(mesh, material_card(model, cell.poisson), load, strain or 1, strain != 0, job)
        record.write_text(json.dumps({"stress": stress, "seconds": seconds, "density": mesh.density}))
    result: dict[str, float] = json.loads(record.read_text())
    return result


def mirrored_graph(struts: list[Strut]) -> dict[str, Any]:
    nodes: dict[tuple[float, ...], int] = {}
    radii = {}
    for strut, signs in itertools.product(struts, itertools.product((1, -1), repeat=3)):
        ends = [tuple(HALF + sign * x for sign, x in zip(signs, end)) for end in (strut.start, strut.end)]
        radii[tuple(nodes.setdefault(end, len(nodes)) for end in ends)] = strut.radius
    return {"vectors": np.eye(3).tolist(), "nodes": list(nodes),
            "struts": [{"nodes": ends, "radius": radius} for ends, radius in radii.items()]}


def run_isobeam(cell: Cell, model: str, loading: dict[str, Any], options: argparse.Namespace) -> tuple[Path, float]:
    """Returns the result folder and the processor seconds taken."""
    sizes = {"circle": {"radius": cell.radius}, "rectangle": {"width": 2 * cell.radius, "height": 2 * cell.radius},
             "tube": {"radius": cell.radius, "inner_radius": cell.bore * cell.radius}}
    lattice: dict[str, Any] = {"cell": mirrored_graph(cell.struts()) if cell.first_radius else cell.name, "size": 1,
                               "section": {"shape": cell.shape, **sizes[cell.shape]}}
    if options.fidelity:
        lattice["joint_fidelity"] = options.fidelity
    case = {"material": {"model": model, "young": 1, "poisson": cell.poisson}, "lattice": lattice,
            "element": {"section_degree": 3 if cell.shape == "rectangle" else 1}, "output": {"fields": "none"}}
    folder = Path(tempfile.mkdtemp(prefix="isobeam", dir=options.work))
    (folder / "case.yaml").write_text(json.dumps({**case, **loading}))
    start = child_seconds()
    subprocess.run([options.isobeam, folder / "case.yaml", "-output_dir", folder / "out"], check=True,
                   stdout=subprocess.DEVNULL)
    return folder / "out", child_seconds() - start


def print_row(*entries: str) -> None:
    print("| " + " | ".join(entries) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))


def deviation(value: float, reference: float) -> str:
    return f"{100 * (value / reference - 1):+.1f}"


def compare_moduli(options: argparse.Namespace) -> None:
    print_header("Cell, radius", "Density", "Density, %", "C11, %", "C44, %", "E1, %", "CalculiX, s", "isobeam, s")
    for cell in (cell for cell in LINEAR if options.only in cell.label()):
        resolved = [resolve(cell, "svk", load, 0, options) for load in ("strain", "shear", "stress")]
        folder, seconds = run_isobeam(cell, "svk", {"homogenization": {"stiffness": True}}, options)
        summary = json.loads((folder / "summary.json").read_text())
        stiffness = np.array(summary["stiffness"])
        moduli = (stiffness[0, 0], stiffness[3, 3], 1 / np.linalg.inv(stiffness)[0, 0])
        density = resolved[0]["density"]
        print_row(cell.label(), f"{density:.3f}", deviation(summary["relative_density"], density),
                  *(deviation(modulus, result["stress"]) for modulus, result in zip(moduli, resolved)),
                  f"{sum(result['seconds'] for result in resolved):.1f}", f"{seconds:.2f}")


def compare_stresses(options: argparse.Namespace) -> None:
    print_header("Cell, radius", "Law", "Uniaxial", "Stretch", "P11, CalculiX", "P11, isobeam", "Difference, %")
    for cell, model, load, strain in (row for row in FINITE if options.only in row[0].label()):
        resolved = resolve(cell, model, load, strain, options)["stress"]
        lateral = "free" if load == "stress" else 1
        loading = {"homogenization": {"F": [[1 + strain, 0, 0], [0, lateral, 0], [0, 0, lateral]]},
                   "steps": {"count": 4}, "stability": {"check": False}}
        with (run_isobeam(cell, model, loading, options)[0] / "history.csv").open() as history:
            stress = float(list(csv.DictReader(history))[-1]["P11"])
        print_row(cell.label(), model, load, f"{1 + strain:g}", f"{resolved:.4e}", f"{stress:.4e}",
                  deviation(stress, resolved))


def parse_options(parser: argparse.ArgumentParser, work: str) -> argparse.Namespace:
    """Adds the options that all comparisons have, and makes the work folder."""
    parser.add_argument("--isobeam", type=Path, default=Path(__file__).resolve().parents[1] / "build" / "isobeam")
    parser.add_argument("--work", type=Path, default=Path(work), help="the work folder")
    parser.add_argument("--only", default="", help="keep the rows whose label contains this")
    parser.add_argument("--refine", type=float, default=1, help="a factor on the tetrahedra per radius")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    return options


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("moduli", "finite"))
    parser.add_argument("--fidelity", type=int, help="isobeam's joint_fidelity")
    options = parse_options(parser, "compare_joints.out")
    (compare_moduli if options.table == "moduli" else compare_stresses)(options)


if __name__ == "__main__":
    main()
