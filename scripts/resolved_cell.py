"""A lattice cell as a resolved solid: quadratic tetrahedra from Gmsh, solved by CalculiX.

The cells here are unit cubes with three mirror planes, so one eighth of a cell, [0, 1/2]^3, is enough: on its faces
periodicity becomes symmetry under a stretch, and antisymmetry under a shear.
"""
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import gmsh
import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float, float]
Entities = list[tuple[int, int]]

HALF = 0.5
TETRAHEDRON_10 = 11  # Gmsh's type number
TO_CALCULIX_ORDER = [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]  # of the mid-side nodes, in that order


@dataclass(frozen=True)
class Strut:
    start: Point
    end: Point
    radius: float  # or half the side of a square


@dataclass(frozen=True)
class Mesh:
    nodes: NDArray[np.float64]  # row i is node i + 1
    tetrahedra: NDArray[np.int64]
    density: float


def child_seconds() -> float:
    """The processor time of all finished child processes, which other load on the machine leaves nearly alone."""
    times = os.times()
    return times.children_user + times.children_system


def add_prism(strut: Strut, is_square: bool, scale: float) -> tuple[int, int]:
    """The height of a square leans towards z, or lies along y on a strut along z, as in isobeam."""
    occ = gmsh.model.occ
    start, vector, radius = np.array(strut.start), np.subtract(strut.end, strut.start), scale * strut.radius
    if not is_square:
        return 3, occ.addCylinder(*start, *vector, radius)
    width = np.cross((0, 0, 1) if vector[:2].any() else (0, 1, 0), vector)
    height = np.cross(vector, width)
    width, height = (radius * side / np.linalg.norm(side) for side in (width, height))
    corners = [occ.addPoint(*(start + a * width + b * height)) for a, b in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
    outline = occ.addCurveLoop([occ.addLine(corners[k - 1], corners[k]) for k in range(4)])
    return 3, next(tag for dim, tag in occ.extrude([(2, occ.addPlaneSurface([outline]))], *vector) if dim == 3)


def add_union(struts: list[Strut], is_square: bool, scale: float) -> Entities:
    occ = gmsh.model.occ
    union: Entities = []
    for strut in struts:
        part = occ.intersect([add_prism(strut, is_square, scale)], [(3, occ.addBox(0, 0, 0, HALF, HALF, HALF))])[0]
        union = occ.fuse(union, part)[0] if union else part
    return union


def straighten_slivers(nodes: NDArray[np.float64], tetrahedra: NDArray[np.int64]) -> None:
    """Curving a flat tetrahedron can turn it inside out. The few that come close get straight edges."""
    first, second = np.array(EDGES).T
    corners = nodes[tetrahedra[:, :4]]
    chords = (corners[:, first] + corners[:, second]) / 2
    bulge = np.linalg.norm(nodes[tetrahedra[:, 4:]] - chords, axis=2).max(axis=1)
    sides = corners[:, 1:] - corners[:, :1]
    area = np.linalg.norm(np.cross(corners - np.roll(corners, 1, 1), corners - np.roll(corners, 2, 1)), axis=2)
    is_sliver = 4 * bulge > np.abs(np.linalg.det(sides)) / area.max(axis=1)
    nodes[tetrahedra[is_sliver, 4:]] = chords[is_sliver]


def refine_crotches(is_square: bool, size: float) -> None:
    """Round struts meet along the model's only curves that are neither lines nor circles. Squares meet along lines."""
    curves = [tag for _, tag in gmsh.model.getEntities(1)
              if is_square or gmsh.model.getType(1, tag) not in ("Line", "Circle")]
    field = gmsh.model.mesh.field
    distance, threshold = field.add("Distance"), field.add("Threshold")
    field.setNumbers(distance, "CurvesList", curves)
    field.setNumber(distance, "NumPointsPerCurve", 200)
    for option, value in {"InField": distance, "SizeMin": size / 4, "SizeMax": size, "DistMin": 0,
                          "DistMax": 1.5 * size}.items():
        field.setNumber(threshold, option, value)
    field.setAsBackgroundMesh(threshold)


def create_mesh(struts: list[Strut], is_square: bool, bore: float, per_radius: float) -> Mesh:
    """`per_radius` is the number of elements along the smallest radius. They are four times finer in the crotches."""
    gmsh.initialize()
    try:
        size = min(strut.radius for strut in struts) / per_radius
        for option, value in {"General.Terminal": 0, "Mesh.MeshSizeMax": size, "Mesh.ElementOrder": 2,
                              "Mesh.MeshSizeExtendFromBoundary": 0}.items():
            gmsh.option.setNumber(option, value)
        solid = add_union(struts, is_square, 1)
        if bore > 0:
            solid = gmsh.model.occ.cut(solid, add_union(struts, is_square, bore))[0]
        volume = sum(gmsh.model.occ.getMass(*entity) for entity in solid)
        gmsh.model.occ.synchronize()
        refine_crotches(is_square, size)
        gmsh.model.mesh.generate(3)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        used, tetrahedra = np.unique(gmsh.model.mesh.getElementsByType(TETRAHEDRON_10)[1], return_inverse=True)
    finally:
        gmsh.finalize()
    order = np.argsort(tags)
    nodes = coordinates.reshape(-1, 3)[order[np.searchsorted(tags[order], used)]]
    tetrahedra = tetrahedra.reshape(-1, 10)[:, TO_CALCULIX_ORDER]
    straighten_slivers(nodes, tetrahedra)
    return Mesh(nodes, 1 + tetrahedra, volume / HALF**3)


def face_nodes(mesh: Mesh, axis: int, level: float) -> list[int]:
    return [int(node) for node in 1 + np.flatnonzero(np.abs(mesh.nodes[:, axis] - level) < 1e-6)]


def material_card(model: str, poisson: float) -> list[str]:
    """Young's modulus is 1. *ELASTIC is St. Venant-Kirchhoff. CalculiX's Neo-Hooke law treats a change of volume in
    another way than isobeam's, so the two can be compared only if the material is nearly incompressible."""
    if model == "svk":
        return ["*ELASTIC", f"1,{poisson}"]
    return ["*HYPERELASTIC,NEO HOOKE", f"{0.25 / (1 + poisson):.12g},{6 * (1 - 2 * poisson):.12g}"]


def load_cards(mesh: Mesh, load: str, amount: float) -> tuple[list[str], list[str]]:
    """Model cards, and the supports of the step. `load` is `strain` or `stress`, uniaxial along x, or `shear` in yz."""
    if load == "shear":
        return [], ["LOW0,1,1", "HIGH0,1,1", "LOW2,1,2", "HIGH2,1,2", "LOW1,1,1", "HIGH1,1,1", "LOW1,3,3",
                    f"HIGH1,3,3,{amount * HALF}"]
    supports = ["LOW0,1,1", "LOW1,2,2", "LOW2,3,3", f"HIGH0,1,1,{amount * HALF}"]
    if load == "strain":
        return [], supports + ["HIGH1,2,2", "HIGH2,3,3"]
    ties = ["*EQUATION"]
    for axis in (1, 2):
        leader, *followers = face_nodes(mesh, axis, HALF)
        ties += [f"2\n{node},{axis + 1},1,{leader},{axis + 1},-1" for node in followers]
    return ties, supports


def solve(mesh: Mesh, material: list[str], load: str, amount: float, is_finite: bool, job: Path) -> tuple[float, float]:
    """Returns the mean first Piola stress that works on the load, and CalculiX's processor seconds."""
    ties, supports = load_cards(mesh, load, amount)
    cards = ["*NODE"] + [f"{n},{x:.12g},{y:.12g},{z:.12g}" for n, (x, y, z) in enumerate(mesh.nodes, 1)]
    cards += ["*ELEMENT,TYPE=C3D10,ELSET=SOLID"]
    cards += [f"{e}," + ",".join(map(str, nodes)) for e, nodes in enumerate(mesh.tetrahedra, 1)]
    for axis in range(3):
        for name, level in (("LOW", 0), ("HIGH", HALF)):
            cards += [f"*NSET,NSET={name}{axis}", *map(str, face_nodes(mesh, axis, level))]
    face, component = ("HIGH1", 2) if load == "shear" else ("HIGH0", 0)
    cards += [*ties, "*MATERIAL,NAME=BASE", *material, "*SOLID SECTION,ELSET=SOLID,MATERIAL=BASE"]
    cards += ["*STEP,NLGEOM", "*STATIC", "0.5,1"] if is_finite else ["*STEP", "*STATIC"]
    cards += ["*BOUNDARY", *supports, f"*NODE PRINT,NSET={face},TOTALS=ONLY", "RF", "*END STEP"]
    (job.parent / f"{job.name}.inp").write_text("\n".join(cards) + "\n")
    start = child_seconds()
    run = subprocess.run(["ccx", job.name], cwd=job.parent, capture_output=True, text=True,
                         env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    seconds = child_seconds() - start
    if run.returncode != 0 or "*ERROR" in run.stdout:
        raise RuntimeError(f"CalculiX failed on {job}.inp:\n{run.stdout[-500:]}")
    force = float((job.parent / f"{job.name}.dat").read_text().split()[component - 3])
    return force / HALF**2, seconds
