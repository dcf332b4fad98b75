#!/usr/bin/python3
"""Measure isobeam's speed, memory and scaling, and print a Markdown table.

The two sides of each ratio are measured in this run, and sections that need the same solve share it. A block is simple
cubic, with 20 x 1 x 1 struts of 8 quadratic elements and cube joints, sheared by 10% in 5 steps between clamped faces.
Imperfect lattices have shifted nodes and wavy struts, and with solid joints scattered radii too. Progress goes to
standard error. The exit status is 1 if a run failed; a missed target only shows in the table.
"""
import argparse
import csv
import itertools
import json
import math
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

Case = dict[str, Any]
RANKS = 2  # of every solve that does not vary them, and CalculiX's threads
MATERIAL = {"model": "svk", "young": 80, "poisson": 0.22}
# Wraps a rank whose run is refused, and so writes no summary.
REPORT_PEAK = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], stderr=subprocess.STDOUT, close_fds=False)
print("peak %d kB" % resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


@dataclass(frozen=True)
class Sizes:
    """Cells along an edge, but for the last two."""
    peer: int = 8
    speedup: int = 16
    growth: tuple[int, int] = (10, 22)
    krylov: tuple[int, ...] = (4, 12, 24)
    solid: int = 10
    largest: int = 33
    supercell: int = 17
    part: int = 70
    many_ranks: tuple[int, ...] = (8, 16, 32)
    element_rounds: int = 1000


QUICK = Sizes(peer=2, speedup=4, growth=(2, 4), krylov=(1, 2), solid=1, largest=4, supercell=1, part=8,
              many_ranks=(4,), element_rounds=30)


@dataclass
class Row:
    what: str
    figure: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None

    def cells(self) -> list[str]:
        if self.at_least is not None:
            verdict = [f"at least {format_figure(self.at_least)}", "yes" if self.figure >= self.at_least else "**no**"]
        elif self.at_most is not None:
            verdict = [f"at most {format_figure(self.at_most)}", "yes" if self.figure <= self.at_most else "**no**"]
        else:
            verdict = ["", ""]
        return [self.what, format_figure(self.figure), *verdict, self.detail]


@dataclass
class Run:
    seconds: float  # of the whole process
    folder: Path
    summary: dict[str, Any]

    @property
    def krylov_per_solve(self) -> float:
        return float(self.summary["solver"]["krylov_iterations"] / self.summary["solver"]["linear_solves"])

    @property
    def peak(self) -> float:
        return float(self.summary["memory"]["peak"])


class RunFailed(Exception):
    pass


def format_figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def execute(command: Sequence[str], folder: Path, environment: dict[str, str]) -> tuple[float, str]:
    """Returns the wall time and the standard output."""
    settings = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    try:
        done = subprocess.run(command, cwd=folder, env={**os.environ, **settings, **environment},
                              stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    except OSError as error:
        raise RunFailed(str(error)) from error
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        lines = (done.stderr or done.stdout).strip().splitlines()
        cause = next((line for line in lines if line.startswith("isobeam:")), " ".join(lines[-3:]))
        raise RunFailed(f"exit status {done.returncode} after {seconds:.3g} s: {cause}")
    return seconds, done.stdout


def clamped_shear(lattice: Case, strain: float, steps: int) -> Case:
    shift = strain * lattice["size"] * lattice["repeat"]
    return {"material": MATERIAL, "lattice": lattice, "steps": {"count": steps}, "probes": {"top": "ymax"},
            "supports": [{"at": "ymin", "displacement": [0, 0, 0]}, {"at": "ymax", "displacement": [shift, 0, 0]}],
            "output": {"fields": "none"}}


def block(cells: int, imperfect: bool) -> Case:
    lattice = {"cell": "sc", "size": 21, "repeat": cells, "section": {"shape": "rectangle", "width": 1, "height": 1},
               "joints": "cube", "elements": 8}
    if imperfect:
        lattice["imperfections"] = {"seed": 1, "node_shift": 0.2, "waviness": 0.005}
    return {**clamped_shear(lattice, 0.1, 5), "element": {"degree": 2}}


def solid_lattice(cell: str, cells: int, imperfect: bool) -> Case:
    lattice = {"cell": cell, "size": 1, "repeat": cells, "section": {"shape": "circle", "radius": 0.04}}
    if imperfect:
        lattice["imperfections"] = {"seed": 1, "node_shift": 0.005, "waviness": 0.005, "radius_scatter": 0.05}
    return lattice


def solid_block(cell: str, cells: int, imperfect: bool) -> Case:
    return clamped_shear(solid_lattice(cell, cells, imperfect), 0.01, 1)


@dataclass
class Bench:
    build: Path
    scratch: Path
    sizes: Sizes
    repeats: int

    def __post_init__(self) -> None:
        self.runs: dict[str, list[Run]] = {}

    def prepare(self, case: Case, ranks: int, *wrapper: str) -> tuple[Path, list[str], dict[str, str]]:
        """A folder with the case, and the command and environment that run it there."""
        folder = Path(tempfile.mkdtemp(prefix="run-", dir=self.scratch))
        (folder / "case.yaml").write_text(json.dumps(case), encoding="utf-8")
        launcher = [*shlex.split(os.environ.get("MPIEXEC", "mpirun")), "-n", str(ranks)]
        placing = {"OMPI_MCA_rmaps_base_oversubscribe": "1"} if ranks > RANKS else {}
        return folder, [*launcher, *wrapper, str(self.build / "isobeam"), "case.yaml"], placing

    def launch(self, case: Case, options: Sequence[str], ranks: int, bound: bool = True) -> Run:
        folder, command, placing = self.prepare(case, ranks)
        lattice = case["lattice"]
        print(f"{folder.name}: {lattice['cell']} {lattice['repeat']}^3 on {ranks} ranks", *options, file=sys.stderr)
        if not bound:
            placing["OMPI_MCA_hwloc_base_binding_policy"] = "none"
        seconds, log = execute([*command, *options], folder, placing)
        (folder / "log.txt").write_text(log, encoding="utf-8")
        return Run(seconds, folder, json.loads((folder / "case.out" / "summary.json").read_text(encoding="utf-8")))

    def run(self, case: Case, *options: str, ranks: int = RANKS, repeats: int = 1) -> Run:
        """The fastest of so many runs."""
        runs = self.runs.setdefault(json.dumps([case, options, ranks]), [])
        while len(runs) < repeats:
            runs.append(self.launch(case, options, ranks))
        return min(runs, key=lambda run: run.seconds)

    def twins(self, case: Case) -> float:
        """The seconds that two separate runs of one rank take side by side. Bound, both would get the first core."""
        with ThreadPoolExecutor() as pool:
            return max(run.seconds for run in pool.map(lambda _: self.launch(case, (), 1, bound=False), range(2)))

    def race(self, *jobs: tuple[Case, int]) -> list[Run]:
        """The fastest run of each case on its ranks. They take turns, so that a slow spell of the machine hits all."""
        rounds = [[self.run(case, ranks=ranks, repeats=turn + 1) for case, ranks in jobs]
                  for turn in range(self.repeats)]
        return rounds[-1]


def calculix(bench: Bench, imperfect: bool) -> Iterator[Row]:
    if not shutil.which("ccx"):
        raise RunFailed("CalculiX (ccx) is not installed")
    case = block(bench.sizes.peer, imperfect)
    ours = bench.run(case, repeats=bench.repeats)
    folder = bench.run({**case, "output": {"fields": "none", "export": ["calculix"]}}, "-check").folder / "case.out"
    seconds, log = execute(["ccx", "export-calculix"], folder, {"OMP_NUM_THREADS": str(RANKS)})
    if "*ERROR" in log:
        raise RunFailed("CalculiX: " + log[log.index("*ERROR"):][:200])
    iterations = len(re.findall(r"^ iteration \d+", log, re.MULTILINE))
    yield Row(f"Times faster than CalculiX, {bench.sizes.peer}^3 block", seconds / ours.seconds,
              f"{ours.seconds:.3g} s against {seconds:.3g} s; {ours.summary['solver']['newton_iterations']} and "
              f"{iterations} Newton iterations", at_least=30)
    theirs = [float(word) for word in (folder / "export-calculix.dat").read_text(encoding="utf-8").split()[-3:]]
    with open(ours.folder / "case.out" / "history.csv", newline="", encoding="utf-8") as file:
        last = list(csv.DictReader(file))[-1]
    yield Row("Largest difference from its support forces, %",
              100 * max(abs(float(last[f"top.f{axis}"]) / force - 1) for axis, force in zip("xy", theirs)),
              f"fx {float(last['top.fx']):.5g} against {theirs[0]:.5g}, fy {float(last['top.fy']):.5g} against "
              f"{theirs[1]:.5g}", at_most=1)


def element(bench: Bench, _: bool) -> Iterator[Row]:
    def measure(environment: dict[str, str]) -> Any:
        command = [str(bench.build / "benchmark_element"), "best", "svk", str(bench.sizes.element_rounds)]
        return json.loads(execute(command, bench.scratch, environment)[1])

    results = [measure({})]
    # OPENBLAS_CORETYPE, or a CPU newer than the library, can leave it on a narrow kernel, which flatters the element.
    if results[0]["kernel"] == "avx512" and results[0]["blas_kernel"] in ("Prescott", "Haswell", "Zen"):
        results.append(measure({"OPENBLAS_CORETYPE": "SkylakeX"}))
    for result, how in zip(results, ["the default here", "forced"]):
        times = result["microseconds"]
        yield Row(f"One element over one dense product, BLAS kernel {result['blas_kernel']} ({how})", result["ratio"],
                  f"{times['element']:.3g} µs with {result['kernel']} against {times['product']:.3g} µs", at_most=2)


def speedup(bench: Bench, imperfect: bool) -> Iterator[Row]:
    case, twins = block(bench.sizes.speedup, imperfect), math.inf
    for turn in range(bench.repeats):
        one, two = (bench.run(case, ranks=ranks, repeats=turn + 1) for ranks in (1, 2))
        twins = min(twins, bench.twins(case))
    yield Row(f"Times faster on 2 ranks than on 1, {bench.sizes.speedup}^3 block", one.seconds / two.seconds,
              f"{two.seconds:.3g} s against {one.seconds:.3g} s", at_least=1.7)
    yield Row("What the machine's second core gives two runs that share nothing", 2 * one.seconds / twins,
              f"{twins:.3g} s side by side against {one.seconds:.3g} s alone")


def growth(bench: Bench, imperfect: bool) -> Iterator[Row]:
    runs = [run.summary for run in bench.race(*((block(cells, imperfect), RANKS) for cells in bench.sizes.growth))]
    small, large = (1e9 * (run["timings"]["total"] - run["timings"]["setup"]) / run["unknowns"]
                    / run["solver"]["newton_iterations"] for run in runs)
    first, last = bench.sizes.growth
    yield Row(f"Growth of the solve time per unknown and Newton iteration, {first}^3 to {last}^3 block",
              large / small, f"{small:.0f} ns at {runs[0]['unknowns']:,} unknowns, {large:.0f} ns at "
              f"{runs[1]['unknowns']:,}", at_most=1.5)


def krylov(cell: str) -> "Section":
    def section(bench: Bench, imperfect: bool) -> Iterator[Row]:
        counts: list[float] = []
        for cells in bench.sizes.krylov:
            # The smallest would default to a direct solver, which has no iterations to compare with.
            run = bench.run(solid_block(cell, cells, imperfect), "-pc_type", "twolevel")
            counts.append(run.krylov_per_solve)
            yield Row(f"Krylov iterations per Newton step, {cells}^3 {cell} with solid joints, 1% shear", counts[-1],
                      f"{run.summary['unknowns']:,} unknowns, {run.summary['fallback_joints']} fallback joints, "
                      f"{run.seconds:.3g} s", at_most=30)
        yield Row(f"Their growth, {cell}", counts[-1] / counts[0], "largest over smallest", at_most=1.5)
    return section


def memory_rows(bench: Bench, case: Case, name: str) -> Iterator[Row]:
    run, expected = bench.run(case), bench.run(case, "-check").summary["memory"]["expected"]
    yield Row(f"Peak bytes per unknown, {name}", run.peak / run.summary["unknowns"],
              f"{run.peak / 1e9:.3g} GB on all ranks, {run.summary['unknowns']:,} unknowns", at_most=1000)
    yield Row(f"Error of the memory that -check predicts, {name}, %", 100 * abs(expected / run.peak - 1),
              f"{expected / 1e9:.3g} GB against {run.peak / 1e9:.3g} GB", at_most=25)


def memory(bench: Bench, imperfect: bool) -> Iterator[Row]:
    cells, solid = bench.sizes.growth[1], bench.sizes.solid
    yield from memory_rows(bench, block(cells, imperfect), f"{cells}^3 block")
    yield from memory_rows(bench, solid_block("octet", solid, imperfect), f"{solid}^3 octet with solid joints")


def effort(run: Run) -> str:
    return (f"{run.seconds:,.0f} s, {run.summary['solver']['newton_iterations']} Newton iterations of "
            f"{run.krylov_per_solve:.3g} Krylov iterations")


def largest(bench: Bench, imperfect: bool) -> Iterator[Row]:
    case, name = block(bench.sizes.largest, imperfect), f"{bench.sizes.largest}^3 block"
    run = bench.run(case)
    yield Row(f"Unknowns solved to 10% shear, {name}", run.summary["unknowns"], effort(run), at_least=10_000_000)
    yield from memory_rows(bench, case, name)


def supercell(bench: Bench, imperfect: bool) -> Iterator[Row]:
    case = {"material": MATERIAL, "lattice": solid_lattice("octet", bench.sizes.supercell, imperfect),
            "homogenization": {"uniaxial": {"axis": "z", "stretch": 1.05}}, "steps": {"count": 5},
            "output": {"fields": "none"}}
    run = bench.run(case)
    yield Row(f"Struts of a periodic {bench.sizes.supercell}^3 octet with solid joints, solved to 5% uniaxial tension",
              run.summary["struts"], f"{effort(run)}, {run.peak / 1e9:.3g} GB, {run.summary['fallback_joints']} "
              "fallback joints", at_least=100_000)


def stability(bench: Bench, imperfect: bool) -> Iterator[Row]:
    case = block(bench.sizes.speedup, imperfect)
    checked, plain = bench.race((case, RANKS), ({**case, "stability": {"check": False}}, RANKS))
    yield Row(f"Overhead of the stability check, {bench.sizes.speedup}^3 block, %",
              100 * (checked.seconds / plain.seconds - 1),
              f"{checked.seconds:.3g} s against {plain.seconds:.3g} s; the check's own timer has "
              f"{checked.summary['timings']['stability']:.3g} s")


def output(bench: Bench, imperfect: bool) -> Iterator[Row]:
    cells = bench.sizes.growth[1]
    run = bench.run({**block(cells, imperfect), "output": {"fields": "all"}})
    timings, written = run.summary["timings"], sum(path.stat().st_size for path in (run.folder / "case.out").iterdir())
    yield Row(f"Share of the time in output, {cells}^3 block with fields at each step, %",
              100 * timings["output"] / timings["total"],
              f"{timings['output']:.3g} s of {timings['total']:.3g} s for {written / 1e6:.3g} MB", at_most=10)


def count_communication(run: Run) -> tuple[float, float]:
    """Messages of all ranks, and reductions, in the skeleton's solves. PETSc does not see those inside MUMPS."""
    lines = re.findall(r"^IsoSkeleton .*", (run.folder / "log.txt").read_text(encoding="utf-8"), re.MULTILINE)
    if not lines:
        raise RunFailed("-log_view has no event IsoSkeleton")
    # Columns may run together. Those with exponents are time, flop, messages, their length, and reductions.
    events = [[float(number) for number in re.findall(r"\d\.\d+e[+-]\d\d", line)] for line in lines]
    return sum(event[2] for event in events), sum(event[4] for event in events)


def many_ranks(bench: Bench, imperfect: bool) -> Iterator[Row]:
    case = {**block(bench.sizes.speedup, imperfect), "steps": {"count": 2}}
    for ranks in (RANKS, *bench.sizes.many_ranks):
        run, name = bench.run(case, "-log_view", ranks=ranks), f"{bench.sizes.speedup}^3 block on {ranks} ranks"
        messages, reductions = count_communication(run)
        iterations = run.summary["solver"]["krylov_iterations"]
        yield Row(f"Krylov iterations per Newton step, {name}", run.krylov_per_solve, "", at_most=30)
        yield Row(f"Peak MB of a rank, {name}", run.summary["memory"]["peak_of_a_rank"] / 1e6,
                  f"the mean is {run.peak / ranks / 1e6:.0f} MB")
        yield Row(f"Imbalance of struts, {name}, %", 100 * run.summary["solver"]["imbalance"], "", at_most=10)
        yield Row(f"Messages of a rank per Krylov iteration, {name}", messages / ranks / iterations, "without MUMPS's")
        yield Row(f"Reductions per Krylov iteration, {name}", reductions / iterations, "without MUMPS's")


def write_grid(path: Path, cells: int) -> int:
    """Writes a cubic grid as OBJ, and returns its number of struts."""
    count = cells + 1
    with open(path, "w", encoding="ascii") as file:
        file.writelines(f"v {x} {y} {z}\n" for z, y, x in itertools.product(range(count), repeat=3))
        file.writelines(f"l {node + 1} {node + step + 1}\n" for node in range(count ** 3)
                        for step in (1, count, count * count) if node // step % count < cells)
    return 3 * cells * count * count


def build_graph(bench: Bench, cells: int, ranks: int) -> tuple[int, float, float]:
    """The struts, the seconds, and the peak bytes of the largest rank, of a run that ends once its graph is built."""
    lattice = {"cell": {"file": "grid.obj"}, "section": {"shape": "circle", "radius": 0.04}}
    case = {"material": MATERIAL, "lattice": lattice, "supports": [{"at": "ymin", "displacement": [0, 0, 0]}]}
    folder, command, placing = bench.prepare(case, ranks, sys.executable, "-c", REPORT_PEAK)
    struts = write_grid(folder / "grid.obj", cells)
    print(f"{folder.name}: the graph of {struts} struts on {ranks} ranks", file=sys.stderr)
    seconds, log = execute([*command, "-memory_limit", "1e-9"], folder, placing)
    peaks = [1024.0 * int(word) for word in re.findall(r"peak (\d+) kB", log)]
    if "-memory_limit GB overrides" not in log or len(peaks) != ranks:
        raise RunFailed("the run did not reach the test of its size: " + log[:200])
    return struts, seconds, max(peaks)


def part(bench: Bench, _: bool) -> Iterator[Row]:
    for ranks in (1, RANKS, *bench.sizes.many_ranks):
        empty = build_graph(bench, 1, ranks)[2]
        struts, seconds, peak = build_graph(bench, bench.sizes.part, ranks)
        yield Row(f"MB of the largest rank to read and repair {struts:,} struts from a file, on {ranks} ranks",
                  (peak - empty) / 1e6, f"beyond the {empty / 1e6:.0f} MB for one cell; {seconds:.3g} s")


# A section gives its rows for perfect or for imperfect lattices.
Section = Callable[[Bench, bool], Iterator[Row]]
SECTIONS: dict[str, list[Section]] = {
    "calculix": [calculix], "element": [element], "speedup": [speedup], "growth": [growth],
    **{f"krylov-{cell}": [krylov(cell)] for cell in ("sc", "bcc", "octet", "kelvin")},
    "memory": [memory], "largest": [largest],
    "supercell": [supercell], "stability": [stability], "output": [output], "ranks": [many_ranks], "part": [part],
}


def describe_machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text(encoding="utf-8") if info.exists() else "")
    gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") / 1e9
    tuning = [f"{key}={value}" for key, value in sorted(os.environ.items())
              if key.startswith("OMPI_MCA_") or key in ("OPENBLAS_CORETYPE", "PETSC_OPTIONS")]
    return (f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {math.floor(gigabytes)} GB; load "
            f"average {os.getloadavg()[0]:.1f} at the start." + (f" Set: `{' '.join(tuning)}`." if tuning else ""))


def print_row(cells: Sequence[str]) -> None:
    print("| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |", flush=True)


def report(bench: Bench, name: str, lattices: Sequence[str]) -> bool:
    """Prints the rows of a section. A failed run gets a row too, and the rest go on."""
    succeeded = True
    for section in SECTIONS[name]:
        for lattice in [""] if name in ("element", "part") else lattices:
            try:
                for row in section(bench, lattice == "imperfect"):
                    print_row([lattice, *row.cells()])
            except RunFailed as error:
                print_row([lattice, name, "failed", "", "**no**", str(error)])
                succeeded = False
    return succeeded


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="tiny models, to try the script; the targets do not apply")
    parser.add_argument("--lattice", choices=["perfect", "imperfect"], help="only this kind")
    parser.add_argument("--repeats", type=int, metavar="N", help="time the best of N runs (default: 3; quick: 1)")
    parser.add_argument("--size", action="append", default=[], metavar="NAME=N[,N]",
                        help="change one of " + ", ".join(f"{key} {value}" for key, value in vars(Sizes()).items()))
    parser.add_argument("--build", type=Path, default=Path(__file__).resolve().parents[1] / "build", metavar="DIR")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the cases, logs and results there")
    arguments = parser.parse_args()
    for name in set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {name}")
    if arguments.repeats is not None and arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    sizes = dict(vars(QUICK if arguments.quick else Sizes()))
    for setting in arguments.size:
        name, _, text = setting.partition("=")
        if name not in sizes or not re.fullmatch(r"[1-9]\d*(,[1-9]\d*)*", text):
            parser.error(f"cannot read --size {setting}")
        values, is_list = tuple(int(word) for word in text.split(",")), isinstance(sizes[name], tuple)
        if (len(values) != 2 if name == "growth" else not is_list and len(values) != 1):
            parser.error(f"--size {setting} has the wrong number of values")
        sizes[name] = values if is_list else values[0]
    arguments.sizes = Sizes(**sizes)
    return arguments


def main() -> int:
    arguments = parse_arguments()
    lattices = [arguments.lattice] if arguments.lattice else ["perfect", "imperfect"]
    print(describe_machine() + (" Quick sizes: the targets do not apply." if arguments.quick else "") + "\n")
    print_row(["Lattice", "What", "Figure", "Target", "Met", "Detail"])
    print_row(["---", "---", "---:", "---", "---", "---"])
    with tempfile.TemporaryDirectory(prefix="isobeam-benchmark-") as temporary:
        scratch = (arguments.keep or Path(temporary)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        repeats = arguments.repeats or (1 if arguments.quick else 3)
        bench = Bench(arguments.build.resolve(), scratch, arguments.sizes, repeats)
        outcomes = [report(bench, name, lattices) for name in arguments.sections or SECTIONS]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
