#!/usr/bin/python3
"""Solves random periodic graphs as their struts thicken, and lists what is refused, falls back or gets softer.

Each graph is the Delaunay edges of a few random points in a periodic box, less some that it can spare.
"""
import argparse
import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

PROGRAM = Path(__file__).resolve().parent.parent / "build" / "isobeam"
KEPT_SHARE = 0.6
# Of the densities at which a graph is solved: one step that is small enough to show a jump, and a large one.
GROWTH = (1, 1.01, 1.3)


def random_cell(random: np.random.Generator) -> dict[str, Any]:
    count = int(random.integers(2, 6))
    shifts = np.array(sorted(itertools.product((-1, 0, 1), repeat=3), key=any))
    points = (shifts[:, None] + random.random((count, 3))).reshape(-1, 3)
    edges = {(a, b) for simplex in Delaunay(points).simplices for a, b in itertools.permutations(map(int, simplex), 2)
             if a < count and (a, 0, 0, 0) < (b % count, *shifts[b // count])}
    kept = [edge for edge in sorted(edges) if random.random() < KEPT_SHARE]
    return {"vectors": np.eye(3).tolist(), "nodes": [points[node].tolist() for edge in kept for node in edge],
            "struts": [[2 * k, 2 * k + 1] for k in range(len(kept))]}


def solve(cell: dict[str, Any], density: float) -> NDArray[np.float64] | str:
    """The eigenvalues of the stiffness, or what went wrong."""
    case = {"material": {"model": "svk", "young": 1, "poisson": 0.3}, "homogenization": {"stiffness": True},
            "lattice": {"cell": cell, "relative_density": density}, "output": {"fields": "none"}}
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "case.yaml").write_text(json.dumps(case))
        done = subprocess.run([PROGRAM, "case.yaml", "-output_dir", "out"], cwd=scratch, capture_output=True, text=True)
        if done.returncode:
            return done.stderr.strip().splitlines()[-1]
        summary = json.loads((Path(scratch) / "out" / "summary.json").read_text())
    if summary["fallback_joints"]:
        return f"{summary['fallback_joints']} joints fell back"
    weights = np.sqrt([1, 1, 1, 2, 2, 2])
    return np.array(np.linalg.eigvalsh(np.outer(weights, weights) * summary["stiffness"]), dtype=np.float64)


def check(seed: int) -> bool:
    random = np.random.default_rng(seed)
    cell, density = random_cell(random), random.uniform(0.05, 0.5 / GROWTH[-1])
    print(f"seed {seed}: {len(cell['struts'])} struts, density {density:.3f}: ", end="")
    moduli = []
    for growth in GROWTH:
        found = solve(cell, density * growth)
        if isinstance(found, str):
            print(found, flush=True)
            return "not periodic" in found or "one piece" in found  # the thinning has broken it
        moduli.append(found)
    small, large = (100 * (later / moduli[0] - 1) for later in moduli[1:])
    print(f"moduli rise by {small.min():+.1f} to {small.max():+.1f}%, and then by {large.min():+.0f}% or more",
          flush=True)
    return bool(small.min() > 0 and small.max() < 5 and large.min() > 0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="the number of graphs")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    faulty = [seed for seed in range(options.first, options.first + options.count) if not check(seed)]
    print(f"{len(faulty)} of {options.count} graphs are at fault:", *faulty)
    return 1 if faulty else 0


if __name__ == "__main__":
    sys.exit(main())
