#!/usr/bin/python3
"""Compares isobeam's skins with resolved Gmsh + CalculiX models, and prints the tables of doc/skins.md.

Needs Debian's python3-gmsh and calculix-ccx. CalculiX's results are kept in the work folder and used again.
"""
import argparse
import csv
import functools
import itertools
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from compare_joints import OCTANTS, deviation, parse_options, print_header, print_row
from resolved_cell import HALF, Point, Strut
from resolved_panel import FAR, Block, Hold, PanelMesh, create_mesh, mirror, solve

ROOT = Path(__file__).resolve().parents[1]
MOVE = 1e-6  # small enough for a linear answer


@dataclass(frozen=True)
class Load:
    """Moves the upper face across `axis` along `direction`, against the lower face. Only the skins are held."""
    axis: int
    direction: int


LOADS = {"pressed": Load(2, 2), "sheared": Load(2, 0), "stretched": Load(0, 0), "bent": Load(0, 2)}


@dataclass(frozen=True)
class Panel:
    cell: str
    radius: float
    thickness: float
    skin_young: float = 1  # over that of the struts
    has_sides: bool = False  # skins on ymin and ymax too
    repeat: tuple[int, int, int] = (2, 2, 1)
    per_radius: float = 2  # tetrahedra

    def label(self) -> str:
        details = [f"{self.cell} {self.radius}", str(self.thickness), "four skins" if self.has_sides else "",
                   f"{self.skin_young:g} times as stiff" if self.skin_young != 1 else ""]
        return ", ".join(filter(None, details))

    def middle(self) -> Point:
        return self.repeat[0] / 2, self.repeat[1] / 2, self.repeat[2] / 2

    def struts(self, middle: Point) -> list[Strut]:
        """Those below `middle`. The octant of sc has its node at the origin, and isobeam's cell in the middle."""
        lines: set[tuple[Any, ...]] = set()
        for octant in itertools.product(*(range(round(x / HALF)) for x in middle)):
            is_mirrored = (np.array(octant) + (self.cell == "sc")) % 2
            for line in np.array(OCTANTS[self.cell]):
                ends = HALF * np.array(octant) + np.where(is_mirrored, HALF - line, line)
                lines.add(tuple(sorted(map(tuple, ends))))
        return [Strut(start, end, self.radius) for start, end in sorted(lines)]


PANELS = [
    Panel("bcc", 0.08, 0.15), Panel("bcc", 0.08, 0.03), Panel("bcc", 0.03, 0.1), Panel("bcc", 0.03, 0.01),
    Panel("bcc", 0.08, 0.05, skin_young=20), Panel("sc", 0.1, 0.2), Panel("sc", 0.1, 0.03),
    Panel("octet", 0.06, 0.15), Panel("octet", 0.04, 0.05), Panel("kelvin", 0.06, 0.15), Panel("kelvin", 0.04, 0.05),
    Panel("sc_bcc", 0.06, 0.08), Panel("bcc", 0.08, 0.08, has_sides=True), Panel("octet", 0.06, 0.08, has_sides=True),
    Panel("octet", 0.06, 0.02), Panel("kelvin", 0.06, 0.02),
]
# As in inputs/sandwich-beam.yaml.
BEAM = Panel("bcc", 0.08, 0.05, repeat=(8, 2, 1), per_radius=1.5)
BEAM_YOUNG, BEAM_ROLLER, BEAM_DEFLECTION = 1000, 1, 0.1


@functools.lru_cache(maxsize=1)
def get_mesh(panel: Panel, refine: float) -> PanelMesh:
    skins = (0, panel.thickness * panel.has_sides, panel.thickness)
    block = Block(panel.repeat, skins, panel.middle())
    return create_mesh(panel.struts(block.middle), block, panel.per_radius * refine)


def get_holds(panel: Panel, load: Load) -> list[Hold]:
    """The lower face moves back by half of a unit."""
    x, y, z = (FAR if k != load.axis else -panel.thickness if k == 2 else 0 for k in range(3))
    face = Hold((-FAR, -FAR, -FAR), (x, y, z), {k: -HALF * (k == load.direction) for k in range(3)})
    is_odd = [load.axis != load.direction and k in (load.axis, load.direction) for k in range(3)]
    return [face] + [mirror(panel.middle(), k, not is_odd[k]) for k in range(3)]


def resolve(panel: Panel, load: str, options: argparse.Namespace) -> dict[str, float]:
    """The stiffness and the volume of the whole panel."""
    name = f"{panel.label()} {load} {panel.per_radius * options.refine}".replace(",", "").replace(" ", "_")
    record = options.work / f"{name}.json"
    if not record.exists():
        mesh = get_mesh(panel, options.refine)
        force = solve(mesh, panel.skin_young, get_holds(panel, LOADS[load]), False, options.work / "job")
        record.write_text(json.dumps({"stiffness": -4 * force[LOADS[load].direction], "volume": 8 * mesh.volume}))
    result: dict[str, float] = json.loads(record.read_text())
    return result


def resolve_beam(options: argparse.Namespace) -> float:
    """The force on the middle roller, at finite strain, from a quarter of the beam."""
    record = options.work / f"beam_{BEAM.per_radius * options.refine}.json"
    if not record.exists():
        (x, y, _), bottom, top = BEAM.middle(), -BEAM.thickness, BEAM.repeat[2] + BEAM.thickness
        block = Block(BEAM.repeat, (0, 0, BEAM.thickness), (x, y, FAR), (BEAM_ROLLER,))
        mesh = create_mesh(BEAM.struts((x, y, BEAM.repeat[2])), block, BEAM.per_radius * options.refine)
        holds = [Hold((x, 0, top), (x, y, top), {2: -BEAM_DEFLECTION}),
                 Hold((BEAM_ROLLER, 0, bottom), (BEAM_ROLLER, y, bottom), {2: 0}),
                 mirror(block.middle, 0, True), mirror(block.middle, 1, True)]
        record.write_text(json.dumps(4 * BEAM_YOUNG * solve(mesh, 1, holds, True, options.work / "beam")[2]))
    return float(record.read_text())


def run_isobeam(case: str, options: argparse.Namespace) -> tuple[dict[str, str], float]:
    """Returns the last row of the history, and the volume."""
    with tempfile.TemporaryDirectory(dir=options.work) as name:
        folder = Path(name)
        (folder / "case.yaml").write_text(case)
        subprocess.run([options.isobeam, folder / "case.yaml", "-output_dir", folder / "out"], check=True,
                       stdout=subprocess.DEVNULL)
        with (folder / "out" / "history.csv").open() as history:
            row = list(csv.DictReader(history))[-1]
        return row, json.loads((folder / "out" / "summary.json").read_text())["volume"]


def get_places(panel: Panel, axis: int, is_upper: bool) -> list[Any]:
    """The face across z, or the skins' edges in that across x."""
    if axis == 2:
        return ["zmax" if is_upper else "zmin"]
    x, (_, width, height) = is_upper * panel.repeat[0], panel.repeat
    boxes = [[[x, -FAR, -FAR], [x, FAR, 0]], [[x, -FAR, height], [x, FAR, FAR]]]
    if panel.has_sides:
        boxes += [[[x, -FAR, 0], [x, 0, height]], [[x, width, 0], [x, FAR, height]]]
    return [{"box": box} for box in boxes]


def create_case(panel: Panel, load: Load, options: argparse.Namespace) -> dict[str, Any]:
    faces = ["zmin", "zmax"] + ["ymin", "ymax"] * panel.has_sides
    skins: dict[str, Any] = {face: {"thickness": panel.thickness, "material": "skin"} for face in faces}
    move = [MOVE * (k == load.direction) for k in range(3)]
    return {"materials": {name: {"model": "svk", "young": young, "poisson": 0.3}
                          for name, young in (("core", 1), ("skin", panel.skin_young))},
            "lattice": {"cell": panel.cell, "size": 1, "repeat": panel.repeat, "material": "core", "skins": skins,
                        "section": {"shape": "circle", "radius": panel.radius},
                        "skin_refinement": options.skin_refinement},
            "supports": [{"at": place, "displacement": move if is_upper else [0, 0, 0]}
                         for is_upper in (False, True) for place in get_places(panel, load.axis, is_upper)],
            "steps": {"count": 1}, "stability": {"check": False}, "output": {"fields": "none"}}


def compare_panel(panel: Panel, options: argparse.Namespace) -> None:
    """Where struts come out through a skin, its outer surface is no place to hold."""
    entries = []
    for name, load in LOADS.items():
        if load.axis == 2 and panel.cell in ("octet", "kelvin") and panel.radius > panel.thickness:
            entries.append("")
            continue
        resolved = resolve(panel, name, options)
        row, volume = run_isobeam(json.dumps(create_case(panel, load, options)), options)
        entries.append(deviation(2 * float(row["energy"]) / MOVE**2, resolved["stiffness"]))
    print_row(panel.label(), deviation(volume, resolved["volume"]), *entries)


def compare_panels(options: argparse.Namespace) -> None:
    print_header("Cell and radius, thickness", "Volume", *(name.capitalize() for name in LOADS))
    for panel in (panel for panel in PANELS if options.only in panel.label()):
        compare_panel(panel, options)


def compare_beam(options: argparse.Namespace) -> None:
    resolved = resolve_beam(options)
    force = float(run_isobeam((ROOT / "inputs" / "sandwich-beam.yaml").read_text(), options)[0]["roller.fz"])
    print_header("Force, CalculiX", "Force, isobeam", "Difference, %")
    print_row(f"{resolved:.4f}", f"{force:.4f}", deviation(force, resolved))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("panels", "beam"))
    parser.add_argument("--skin-refinement", type=float, default=1, help="isobeam's skin_refinement, for the panels")
    options = parse_options(parser, "compare_skins.out")
    (compare_panels if options.table == "panels" else compare_beam)(options)


if __name__ == "__main__":
    main()
