"""A block of cubic cells between skins as a resolved solid: quadratic tetrahedra from Gmsh, solved by CalculiX.

The block has three mirror planes. Where a load is symmetric or antisymmetric about one, only the part below it is
meshed.
"""
import itertools
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import gmsh
import numpy as np
from numpy.typing import NDArray
from resolved_cell import TETRAHEDRON_10, TO_CALCULIX_ORDER, Entities, Point, Strut, add_prism, straighten_slivers

FAR = 10.0
CLOSE = 1e-6


@dataclass(frozen=True)
class Hold:
    """Prescribes components of the displacement in a box."""
    lower: Point
    upper: Point
    values: dict[int, float]
    skin_only: bool = True


@dataclass(frozen=True)
class Block:
    size: Point
    skins: Point  # the thickness across each axis
    middle: Point  # the upper corner of what is meshed
    seams: tuple[float, ...] = ()  # the skins get nodes all over their sections at these x


@dataclass(frozen=True)
class PanelMesh:
    nodes: NDArray[np.float64]  # row i is node i + 1
    core: NDArray[np.int64]
    skin: NDArray[np.int64]
    volume: float


def add_box(lower: Point, upper: Point) -> tuple[int, int]:
    return 3, gmsh.model.occ.addBox(*lower, *np.subtract(upper, lower))


def fuse(parts: Entities) -> Entities:
    union = parts[:1]
    for part in parts[1:]:
        union = gmsh.model.occ.fuse(union, [part])[0]
    return union


def add_skins(block: Block) -> Entities:
    """Skins that meet fill the edge between them."""
    lower, upper = np.negative(block.skins), np.minimum(np.add(block.size, block.skins), block.middle)
    stops = [lower[0], *block.seams, upper[0]]
    slabs = [add_box((start, lower[1], lower[2]), (end, upper[1], upper[2])) for start, end in zip(stops, stops[1:])]
    return list(gmsh.model.occ.cut(slabs, [add_box((0, 0, 0), block.size)])[0])


def add_core(struts: list[Strut], middle: Point) -> Entities:
    occ = gmsh.model.occ
    parts = [occ.intersect([add_prism(strut, False, 1)], [add_box((-FAR, -FAR, -FAR), middle)])[0] for strut in struts]
    return fuse(list(itertools.chain(*parts)))


def grade_sizes(size: float) -> None:
    """Tetrahedra are finest where a strut meets another or a skin, and grow away from the struts."""
    field = gmsh.model.mesh.field
    curves = [tag for _, tag in gmsh.model.getEntities(1) if gmsh.model.getType(1, tag) != "Line"]
    mantles = [tag for _, tag in gmsh.model.getEntities(2) if gmsh.model.getType(2, tag) != "Plane"]
    thresholds = []
    for key, entities, least, reach in (("CurvesList", curves, size / 2.5, 3), ("SurfacesList", mantles, size, 6)):
        distance, threshold = field.add("Distance"), field.add("Threshold")
        field.setNumbers(distance, key, entities)
        field.setNumber(distance, "NumPointsPerCurve", 100)
        for option, value in {"InField": distance, "SizeMin": least, "SizeMax": 3 * size, "DistMin": 0,
                              "DistMax": reach * size}.items():
            field.setNumber(threshold, option, value)
        thresholds.append(threshold)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", thresholds)
    field.setAsBackgroundMesh(least)


def get_tetrahedra(volumes: Entities) -> NDArray[np.int64]:
    tags = [gmsh.model.mesh.getElementsByType(TETRAHEDRON_10, tag)[1] for _, tag in volumes]
    return np.array(np.concatenate(tags).reshape(-1, 10)[:, TO_CALCULIX_ORDER], dtype=np.int64)


def create_mesh(struts: list[Strut], block: Block, per_radius: float) -> PanelMesh:
    gmsh.initialize()
    try:
        for option, value in {"General.Terminal": 0, "Mesh.ElementOrder": 2,
                              "Mesh.MeshSizeExtendFromBoundary": 0}.items():
            gmsh.option.setNumber(option, value)
        occ = gmsh.model.occ
        sheets = add_skins(block)
        bare = occ.cut(add_core(struts, block.middle), sheets, removeTool=False)[0]
        solid, origins = occ.fragment(sheets, bare)
        sheets = list(itertools.chain(*origins[:len(sheets)]))
        volume = sum(occ.getMass(*entity) for entity in solid)
        occ.synchronize()

        grade_sizes(min(strut.radius for strut in struts) / per_radius)
        gmsh.model.mesh.generate(3)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        core, skin = get_tetrahedra([part for part in solid if part not in sheets]), get_tetrahedra(sheets)
    finally:
        gmsh.finalize()

    used, tetrahedra = np.unique(np.concatenate([core, skin]), return_inverse=True)
    order = np.argsort(tags)
    nodes = coordinates.reshape(-1, 3)[order[np.searchsorted(tags[order], used)]]
    tetrahedra = tetrahedra.reshape(-1, 10)
    straighten_slivers(nodes, tetrahedra)
    return PanelMesh(nodes, 1 + tetrahedra[:len(core)], 1 + tetrahedra[len(core):], volume)


def find_nodes(mesh: PanelMesh, hold: Hold) -> NDArray[np.int64]:
    is_inside = (mesh.nodes > np.subtract(hold.lower, CLOSE)) & (mesh.nodes < np.add(hold.upper, CLOSE))
    nodes = 1 + np.flatnonzero(is_inside.all(axis=1))
    return np.array(np.intersect1d(nodes, mesh.skin) if hold.skin_only else nodes, dtype=np.int64)


def mirror(middle: Point, axis: int, is_symmetric: bool) -> Hold:
    x, y, z = (middle[k] if k == axis else -FAR for k in range(3))
    return Hold((x, y, z), middle, {k: 0 for k in range(3) if (k == axis) == is_symmetric}, skin_only=False)


def solve(mesh: PanelMesh, skin_young: float, holds: list[Hold], is_finite: bool, job: Path) -> list[float]:
    """Returns the force on the first hold. The core has Young's modulus 1, and Poisson's ratio is 0.3."""
    cards = ["*NODE"] + [f"{n},{x:.12g},{y:.12g},{z:.12g}" for n, (x, y, z) in enumerate(mesh.nodes, 1)]
    sets = (("CORE", mesh.core, 1, 1), ("SKIN", mesh.skin, 1 + len(mesh.core), skin_young))
    for name, elements, first, young in sets:
        cards += [f"*ELEMENT,TYPE=C3D10,ELSET={name}"]
        cards += [f"{e}," + ",".join(map(str, nodes)) for e, nodes in enumerate(elements, first)]
        cards += [f"*MATERIAL,NAME={name}", "*ELASTIC", f"{young},0.3", f"*SOLID SECTION,ELSET={name},MATERIAL={name}"]
    for h, hold in enumerate(holds):
        cards += [f"*NSET,NSET=HOLD{h}", *map(str, find_nodes(mesh, hold))]

    cards += ["*STEP,NLGEOM", "*STATIC", "1,1"] if is_finite else ["*STEP", "*STATIC"]
    cards += ["*BOUNDARY"]
    cards += [f"HOLD{h},{k + 1},{k + 1},{value}" for h, hold in enumerate(holds) for k, value in hold.values.items()]
    cards += ["*NODE PRINT,NSET=HOLD0,TOTALS=ONLY", "RF", "*END STEP"]
    (job.parent / f"{job.name}.inp").write_text("\n".join(cards) + "\n")
    run = subprocess.run(["ccx", job.name], cwd=job.parent, capture_output=True, text=True,
                         env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    if run.returncode != 0 or "*ERROR" in run.stdout:
        raise RuntimeError(f"CalculiX failed on {job}.inp:\n{run.stdout[-500:]}")
    return [float(word) for word in (job.parent / f"{job.name}.dat").read_text().split()[-3:]]
