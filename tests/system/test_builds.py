"""Other builds of the same sources: under the sanitizers, with 64-bit indices, and installed."""
import os
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import PROGRAM, ROOT, TIMEOUT

PETSC_64 = sorted(Path("/usr/lib/petscdir").glob("petsc64-*/*-real"))
# Between them these reach the readers, both joint bodies, stability, the writers and a restart, on 1 to 3 ranks.
SAMPLE = ["test_card.py", "test_fields.py::test_a_periodic_cell_is_drawn_as_a_cell_on_any_number_of_ranks",
          "test_fields.py::test_a_buckling_mode_has_the_shape_of_eulers",
          "test_plot.py::test_the_command_on_real_results",
          "test_survival.py::test_a_checkpoint_that_does_not_fit_is_refused"]


def call(*command, folder=ROOT, **variables):
    done = subprocess.run(command, cwd=folder, env=os.environ | variables, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, errors="replace", timeout=2 * TIMEOUT)
    assert done.returncode == 0, done.stdout[-8000:]
    return done.stdout


def run_sample(build, **variables):
    call(sys.executable, "-m", "pytest", "-q", "-x", "--basetemp", build / "scratch", *SAMPLE,
         folder=Path(__file__).parent, ISOBEAM=str(build / "isobeam"), **variables)


@pytest.mark.slow
def test_under_the_address_and_undefined_behaviour_sanitizers(tmp_path):
    # Exit status 99 is none of the program's own. Open MPI leaks by design, so only tests without it look for leaks.
    options = {"ASAN_OPTIONS": "exitcode=99", "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1:exitcode=99"}
    call("meson", "setup", tmp_path, "-Doptimization=1", "-Dc_args=-g1", "-Db_sanitize=address,undefined")
    # The strut's finite differences and the paths take minutes here; the sample runs the same code.
    with_mpi = ["model", "linear"]
    every_unit = {path.stem.removeprefix("test_") for path in ROOT.glob("tests/unit/test_*.c")}
    units = sorted(every_unit - {"strut", "path", *with_mpi})
    call("meson", "compile", "-C", tmp_path)
    call("meson", "test", "-C", tmp_path, "--print-errorlogs", *units, **options)
    options["ASAN_OPTIONS"] += ":detect_leaks=0"
    call("meson", "test", "-C", tmp_path, "--print-errorlogs", *with_mpi, **options)
    run_sample(tmp_path, **options)


@pytest.mark.slow
@pytest.mark.skipif(not PETSC_64, reason="needs Debian's libpetsc64-real-dev")
def test_with_64_bit_indices_and_without_slepc(tmp_path):
    log = call("meson", "setup", tmp_path, "-Doptimization=1", "-Dwerror=true", "-Dtests=false",
               PETSC_DIR=str(PETSC_64[0].parent), PETSC_ARCH=PETSC_64[0].name)
    assert "64-bit indices" in log
    call("meson", "compile", "-C", tmp_path)
    run_sample(tmp_path)


@pytest.mark.skipif(not (PROGRAM.parent / "build.ninja").exists(), reason="$ISOBEAM is not in a build folder")
def test_the_installed_program_runs_from_any_folder(tmp_path):
    call("meson", "install", "-C", PROGRAM.parent, "--no-rebuild", "--destdir", tmp_path / "root")
    prefix = next((tmp_path / "root").rglob("bin/isobeam")).parents[1]
    assert str(ROOT) not in call("ldd", prefix / "bin/isobeam").replace(str(tmp_path), "")
    call(prefix / "bin/isobeam", prefix / "share/isobeam/inputs/octet-cell.yaml", folder=tmp_path)
    call(prefix / "bin/isobeam-plot", "octet-cell.out", folder=tmp_path)
    assert (tmp_path / "octet-cell-plot.png").exists() and (prefix / "share/man/man1/isobeam.1").exists()
