"""No kind of run leaks: neither PETSc's objects and memory, nor our own allocations."""
import re
import subprocess
from pathlib import Path

import pytest

from conftest import TIMEOUT
from test_options import block, swaying_cell
from test_stability import column, cubic, euler_strain, shallow_truss

SANITIZER = Path(subprocess.run(["cc", "-print-file-name=liblsan.so"], capture_output=True, text=True).stdout.strip())
SOLID = cubic([1, 1, 1], 1.001, steps=1, output={"fields": "all", "export": ["material_card", "3mf"]})
SOLID["lattice"] |= {"joints": "solid", "size": 5}
SOLID["homogenization"] |= {"stiffness": True, "tangent": True}
# Each is a case, its options, and its exit status.
RUNS = {
    "branch": (column(1.2, steps={"count": 2}, output={"fields": "all"}), "-snes_linesearch_type bt", 0),
    "arc": (shallow_truss(count=2, arc_length=True), "-pc_type gamg", 0),
    "imperfection": (column(1.05, steps={"count": 1}, stability={"mode_imperfection": 0.5}), "", 0),
    "two levels": (swaying_cell(), "-pc_type twolevel -coarse_ksp_type richardson -coarse_ksp_richardson_scale -5", 0),
    "multigrid": (block(), "-pc_type twolevel -coarse_direct_limit 0 -coarse_pc_gamg_coarse_eq_limit 100", 0),
    "bloch": (cubic([1, 1, 1], 1 - euler_strain(1), steps=1, stability={"bloch": True}), "", 0),
    "solid joints": (SOLID, "", 0),
    "continuum": ("inputs/nurbs-tee.yaml", "-check", 0),
    "sweep": (column(0.1, steps={"count": 1}, sweep={"material.young": [900, 1000]}), "", 0),
    "no memory": (block(), "-pc_type cholesky -mat_mumps_icntl_23 1", 1),
    "refused": (column(0.1, supports=[]), "", 2),
}


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("kind", RUNS)
def test_a_run_and_its_restart_release_everything(run, tmp_path, kind, ranks):
    case, options, status = RUNS[kind]
    command = run.command(case, *options.split(), "-restart", "-malloc_dump", "-objects_dump", "all", ranks=ranks,
                          folder=tmp_path / "out")
    if SANITIZER.is_absolute():
        # Open MPI leaks by design, so the sanitizer's report is read, and its verdict is not taken.
        start = command.index("-output_dir") - 2
        command[start:start] = ["env", f"LD_PRELOAD={SANITIZER}", "LSAN_OPTIONS=exitcode=0:symbolize=0"]

    for _ in range(2 if kind in ("branch", "sweep") else 1):
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=TIMEOUT)
        assert done.returncode == status, done.stderr[-2000:]
        assert re.findall(r"\[ *\d+\] *\d+ bytes .*|.*never freed.*", done.stdout) == []
        assert re.findall(r"#1 .*libisobeam.*", done.stderr) == []
