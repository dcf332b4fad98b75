"""The benchmark script, on tiny models. Its times and memory are not judged here."""
import subprocess

from conftest import PROGRAM, ROOT, TIMEOUT


def test_every_section_runs_and_the_counts_meet_their_targets():
    done = subprocess.run([ROOT / "scripts/benchmark.py", "--quick", "--lattice", "imperfect", "--build",
                           PROGRAM.parent], capture_output=True, text=True, timeout=TIMEOUT)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = [line.split(" | ") for line in done.stdout.splitlines() if line.startswith("| imperfect")]
    for start in ("Largest difference from its support forces", "Krylov iterations per", "Imbalance of struts"):
        assert {met for _, what, _, _, met, _ in rows if what.startswith(start)} == {"yes"}, start
