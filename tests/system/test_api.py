"""The C interface, through programs that are built against an installed copy of the library."""
import csv
import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml
from conftest import PROGRAM, ROOT, TIMEOUT, launcher
from test_sweep_restart import partly_steel

OK, BAD_INPUT, NOT_CONVERGED, UNSTABLE, FAILED = range(5)
BCC = {
    "material": {"model": "neo_hooke", "young": 100, "poisson": 0.3},
    "lattice": {"cell": "bcc", "size": 2, "section": {"shape": "circle", "radius": 0.12}, "joints": "point"},
}
# This cell buckles at a strain of about 0.008.
SLENDER = "lattice={cell: sc, size: 21, section: {shape: rectangle, width: 1, height: 1.3}, joints: point}"
F = np.array([[1.03, 0.04, 0.0], [-0.01, 1.01, 0.02], [0.03, 0.0, 0.99]])
IDENTITY = np.eye(3)


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=TIMEOUT,
                          stdin=subprocess.DEVNULL, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


class Installation:
    """The build, installed below a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
        output("meson", "install", "-C", PROGRAM.parent, "--no-rebuild", "--destdir", folder)
        config = next(folder.rglob("isobeam.pc"))
        prefix = folder / output("pkg-config", "--variable=prefix", config).strip().lstrip("/")
        self.flags = shlex.split(output("pkg-config", f"--define-variable=prefix={prefix}", "--cflags", "--libs",
                                        "isobeam", env=os.environ | {"PKG_CONFIG_PATH": str(config.parent)}))
        self.case = folder / "cell.yaml"
        self.case.write_text(yaml.safe_dump(BCC))
        self.driver = self.compile(ROOT / "tests/system/cell_driver.c")

    def compile(self, source: Path):
        program = self.folder / source.stem
        output(os.environ.get("CC", "cc"), "-std=c11", "-Wall", "-Werror", source, *self.flags, "-lm", "-o", program)
        return program

    def create(self, cell=0, overrides="", options="", comm="world"):
        return f"create {cell} {comm}|{self.case}|{overrides}|{options}"

    def drive(self, *lines, ranks=1, arguments=()):
        """The answer to each line."""
        script = self.folder / "script"
        script.write_text("".join(f"{line} \n" for line in lines))
        answers = map(json.loads, output(*launcher(ranks), self.driver, script, *arguments).splitlines())
        return [{key: np.array(value, float) if isinstance(value, list) else value for key, value in answer.items()}
                for answer in answers]

    def responses(self, *lines, **options):
        """Those of the answers that hold numbers, after checking that nothing failed."""
        answers = self.drive(*lines, **options)
        assert [answer["message"] for answer in answers if answer["status"] != OK] == []
        return [answer for answer in answers if "P" in answer or "A" in answer]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if not (PROGRAM.parent / "build.ninja").is_file():
        pytest.skip("the program under test is not in a build folder")
    return Installation(tmp_path_factory.mktemp("installed"))


def apply(gradient, cell=0):
    return f"apply {cell} " + " ".join(map(repr, np.ravel(gradient).tolist()))


def solve(gradient, cell=0):
    return [apply(gradient, cell), f"response {cell}"]


def near(expected, tolerance):
    return pytest.approx(expected, abs=tolerance * np.abs(expected).max())


def turn(degrees):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def test_the_library_exports_what_its_headers_declare_and_no_more(library):
    headers = "".join(path.read_text() for path in library.folder.rglob("include/isobeam/*.h"))
    symbols = output("nm", "--dynamic", "--defined-only", next(library.folder.rglob("libisobeam.so")))
    exported = {line.split()[-1] for line in symbols.splitlines()}
    of_the_linker = {name for name in exported if name.startswith("_")}
    assert exported - of_the_linker == set(re.findall(r"\b(Iso\w+)\(", headers))


def test_installed_example_matches_uniaxial_stress(library, run):
    example = library.compile(next(library.folder.rglob("examples/uniaxial.c")))
    rows = list(csv.DictReader(output(*launcher(2), example, library.case, 1.05).splitlines()))
    expected = run(BCC | {"homogenization": {"uniaxial": {"axis": "x", "stretch": 1.05}}, "steps": {"count": 5}})
    for name in "F11", "F22", "F33", "P11":
        assert [float(row[name]) for row in rows] == pytest.approx(expected.column(name), rel=1e-6)
    assert float(rows[-1]["energy"]) == pytest.approx(expected.last["energy"] / 2**3, rel=1e-6)


@pytest.mark.parametrize("overrides", ["homogenization={pressure: 1}", "homogenization.boundary=affine"])
def test_stress_and_tangent_are_derivatives(library, overrides):
    gradient, step = turn(40) @ F, 1e-5
    moves = [line for entry in np.eye(9) for sign in (1, -1) for line in solve(gradient.ravel() + sign * step * entry)]
    center, tangent, *moved = library.responses(library.create(0, overrides), *solve(gradient), "tangent 0", "commit 0",
                                                *moves)
    slopes = {key: np.array([(ahead[key] - behind[key]) / (2 * step) for ahead, behind in zip(moved[::2], moved[1::2])])
              for key in ("P", "energy")}
    assert center["P"] == near(slopes["energy"].ravel(), 1e-6)
    assert tangent["A"] == near(slopes["P"].T.ravel(), 1e-6)


def test_rollback_leaves_no_trace(library):
    first, other, back, again = library.responses(
        library.create(), *solve(F), "commit 0", *solve(F @ F.T), "rollback 0", "response 0", *solve(F @ F.T))
    assert other["energy"] > 2 * first["energy"]
    for key in "F", "P", "energy":
        assert back[key].tolist() == first[key].tolist()
        assert again[key].tolist() == other[key].tolist()


def test_rotations_tiny_increments_and_the_way_back(library):
    at_rest, first, turned, nudged, unloaded = library.responses(
        library.create(), *solve(IDENTITY), *solve(F), "commit 0", *solve(turn(180) @ F), *solve(F + 1e-13), "commit 0",
        *solve(IDENTITY))
    assert turned["P"] == near((turn(180) @ first["P"].reshape(3, 3)).ravel(), 1e-9)
    assert nudged["P"] == near(first["P"], 1e-9)
    assert np.abs([at_rest["P"], unloaded["P"]]).max() < 1e-8 * np.abs(first["P"]).max()
    assert turned["critical_points"] == nudged["critical_points"] == unloaded["critical_points"] == 0


def test_buckling_is_followed_and_undone(library):
    squeezed = np.diag([1, 0.985, 1])
    straight, = library.responses(library.create(0, SLENDER + ",stability.check=false"), *solve(squeezed))
    buckled, unloaded = library.responses(library.create(0, SLENDER), *solve(squeezed), "commit 0", *solve(IDENTITY))
    assert buckled["critical_points"] > 0 and buckled["energy"] < 0.9 * straight["energy"]
    assert np.abs(unloaded["P"]).max() < 1e-6 * np.abs(buckled["P"]).max()
    _, refused, kept = library.drive(library.create(0, SLENDER + ",stability.on_critical=stop"), *solve(squeezed))
    assert refused["status"] == UNSTABLE and "critical point" in refused["message"]
    assert kept["status"] == OK and kept["F"].tolist() == IDENTITY.ravel().tolist()


@pytest.mark.parametrize("arguments", [(), ("-host_petsc", "-pc_type", "none", "-snes_max_it", 0, "-options_left", 0)])
def test_cells_keep_apart_from_each_other_and_from_the_host(library, arguments):
    shared, own, later = library.responses(
        library.create(0), library.create(1, "material.young=200", comm="self"), apply(F, 0), apply(F, 1), "response 0",
        "response 1", "destroy 0", "destroy 1", library.create(2, SLENDER), apply(np.diag([1, 0.985, 1]), 2),
        library.create(3, options="-pc_type twolevel"), *solve(F, 3), ranks=2, arguments=arguments)
    assert own["P"] == near(2 * shared["P"], 1e-8)
    assert later["P"] == near(shared["P"], 1e-7)


def test_errors_are_told(library):
    cases = [
        (f"create 0 world|{library.folder}/absent.yaml||", BAD_INPUT, "absent.yaml"),
        (apply(F), BAD_INPUT, "absent.yaml"),
        (library.create(1, "stability.bloch=true"), BAD_INPUT, "stability.bloch"),
        (library.create(2, options="-pc_type nonsense"), FAILED, "nonsense"),
        (library.create(3, options="-snes_max_it 0"), OK, ""),
        (apply(-F, 3), BAD_INPUT, "det F"),
        (apply(F * np.nan, 3), BAD_INPUT, "det F"),
        (apply(F, 3), NOT_CONVERGED, "no equilibrium"),
        ("tangent 3", OK, ""),
    ]
    answers = library.drive(*(line for line, _, _ in cases))
    assert [answer["status"] for answer in answers] == [status for _, status, _ in cases]
    for answer, (_, _, words) in zip(answers, cases):
        assert words in answer["message"]


def test_warnings_are_told_from_notes(library, run, tmp_path):
    case = partly_steel(tmp_path)
    summary = run(case, "-check").summary
    create = library.create(overrides=f"lattice={json.dumps(case['lattice'])}")
    flags = library.drive(create, "notes 0")[1]["is_warning"].tolist()
    assert flags == [note in summary["warnings"] for note in summary["notes"]] + [0]
    assert 0 < sum(flags) < len(summary["notes"])
