"""The material card, read by CalculiX: a brick of that material must answer a strain with the stiffness's stress."""
import subprocess

import numpy as np
import pytest

from conftest import TIMEOUT

# Skew periods leave no symmetry that could hide a wrong order of the 21 entries.
CASE = {
    "title": "two lines\n*STEP",
    "material": {"model": "svk", "young": 1000, "poisson": 0.3},
    "lattice": {"cell": {"vectors": [[1, 0, 0], [0.3, 1.2, 0], [0.2, 0.5, 0.9]], "nodes": [[0, 0, 0], [1, 0, 0],
                [0.3, 1.2, 0], [0.2, 0.5, 0.9]], "struts": [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]},
                "section": {"shape": "circle", "radius": 0.03}, "joints": "point"},
    "homogenization": {"stiffness": True},
    "output": {"fields": "none", "export": ["material_card"]},
}
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])


def test_calculix_reads_the_card_as_the_effective_stiffness(run):
    result = run(CASE)
    e11, e22, e33, g23, g13, g12 = strain = np.array([1, -2, 3, 5, -7, 11]) * 1e-4
    displacements = CORNERS @ np.array([[e11, 0, 0], [g12, e22, 0], [g13, g23, e33]])
    deck = ["*NODE", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(CORNERS, 1)),
            "*ELEMENT, TYPE=C3D8, ELSET=BRICK", "1, 1, 2, 3, 4, 5, 6, 7, 8", "*INCLUDE, INPUT=export-material.inp",
            "*SOLID SECTION, ELSET=BRICK, MATERIAL=LATTICE", "*STEP", "*STATIC", "*BOUNDARY",
            *(f"{n + 1}, {i + 1}, {i + 1}, {value:.10e}" for (n, i), value in np.ndenumerate(displacements)),
            "*EL PRINT, ELSET=BRICK", "S", "*END STEP"]
    (result.folder / "brick.inp").write_text("\n".join(deck) + "\n")
    subprocess.run(["ccx", "brick"], cwd=result.folder, check=True, capture_output=True, timeout=TIMEOUT)
    xx, yy, zz, xy, xz, yz = map(float, (result.folder / "brick.dat").read_text().split()[-6:])
    assert [xx, yy, zz, yz, xz, xy] == pytest.approx(np.array(result.summary["stiffness"]) @ strain, rel=1e-5)
