"""Measures shifttg beside its peers, and prints the ratios as Markdown tables. Run it on a quiet machine."""

import argparse
import fnmatch
import inspect
import json
import math
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import answers
import numpy as np
import plot
import rival
import surveys

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("SHIFTTG_BUILD", "build"))
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
MARMOUSI = Path(os.environ.get("SHIFTTG_DATA", "../shared/data")) / "velocity" / "marmvz.bin"
# Each is tried, and the direct solver is credited with the best time and the best memory of any.
DIRECT = {"MUMPS, tuned": "-method dissection", "MUMPS in PETSc": "-ksp_type preonly -pc_type cholesky"}
ITERATIVE = {"paper": "-pc_shifttg_variant paper", "PCMG": "-method multigrid -mg_coarse_mat_mumps_icntl_14 100"}
REPEATED = ("again_seconds", "together_seconds", "product_seconds", "aij_seconds")  # timed after the solve, or in its place
HINTS = {"bare": "no hint", "positions": "positions", "interpolation": "positions and P"}
MILLION = "cabin-P2-10"  # the kind that is too large for MUMPS
CROWDED = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_mpi_yield_when_idle": "1"}


@dataclass(frozen=True)
class Case:
    dim: int
    order: int
    cells: int
    kmax: float

    def scaled(self, factor):
        """The same k h on another mesh, of an even number of cells."""
        cells = max(2 * round(self.cells * factor / 2), 4)
        return Case(self.dim, self.order, cells, self.kmax * cells / self.cells)

    @property
    def name(self):
        return f"{self.dim}D Q{self.order}"


def at_level(dim, level):
    return Case(dim, 1, 2**level, 600 * 2 ** (level - 10))


PLANE = [at_level(2, 10), Case(2, 2, 512, 625), Case(2, 3, 342, 635)]
SPACE = [at_level(3, 7), Case(3, 2, 48, 56), Case(3, 3, 24, 42)]


class Bench:
    def __init__(self, arguments):
        self.arguments = arguments
        self.model = ["-model", str(MARMOUSI), "-model_shape", "737,240"] if MARMOUSI.exists() else ["-model", "wedge"]

    def sized(self, case):
        return case.scaled(2 ** -self.arguments.coarsen)

    def measure(self, case, options="", ranks=None):
        source = "0.5421,0.8946" + ",0.5" * (case.dim - 2)
        words = [*self.model, "-dim", case.dim, "-order", case.order, "-cells", ",".join([str(case.cells)] * case.dim)]
        return self.fastest([*words, "-kmax", case.kmax, "-source", source, *options.split()], ranks)

    def fastest(self, words, ranks=None, program="bench_measure", may_stall=False, most_runs=None, tolerance=1.01e-8):
        """The figures of the fastest run, each in processes of its own. Every method gets the same number of runs or time."""
        ranks = ranks or self.arguments.ranks
        command = [*MPIEXEC, "-n", ranks, BUILD / "bin" / program, *words]
        crowded = CROWDED if ranks > os.cpu_count() else {}
        runs, end = [], time.monotonic() + self.arguments.patience
        with tempfile.TemporaryDirectory() as scratch:
            while not runs or (len(runs) < (most_runs or self.arguments.runs) and time.monotonic() < end):
                result = subprocess.run([*map(str, command), "-report", f"{scratch}/r.json"], capture_output=True, text=True,
                                        env={**os.environ, **crowded})
                if result.returncode:
                    sys.exit(f"{shlex.join(map(str, command))} failed:\n{result.stderr}")
                figures = json.loads(Path(scratch, "r.json").read_text())
                if (residual := figures.get("relative_residual", 0)) is None or residual > tolerance:
                    if may_stall:
                        return {**figures, "stalled": True}
                    sys.exit(f"{shlex.join(map(str, command))} left a residual of {residual}")
                runs.append({"seconds": figures.get("setup_seconds", 0) + figures.get("solve_seconds", 0), **figures})
        best = min(runs, key=lambda run: run["seconds"])
        return {**best, **{key: min(run[key] for run in runs) for key in REPEATED if key in best}}

    def solvers(self):
        """Time and memory of a whole solve, set-up included."""
        header("case", "unknowns", "method", "iterations", "seconds", "MiB", "time ÷ ours", "memory ÷ ours")
        drawn = {}
        for case in map(self.sized, [*PLANE, at_level(3, 6)]):
            ours = self.measure(case)
            found = {}
            for method, options in {"shifttg": None, **DIRECT, **ITERATIVE}.items():
                if case.dim == 3 and method == "MUMPS in PETSc":
                    continue  # minutes more, for an ordering with more fill
                run = found[method] = self.measure(case, options) if options else ours
                row(case.name, f"{run['unknowns']:,}", method, "" if method in DIRECT else run["iterations"], run["seconds"],
                    mebibytes(run), run["seconds"] / ours["seconds"], run["peak_memory_bytes"] / ours["peak_memory_bytes"])
            best = {key: min(found[method][key] for method in DIRECT.keys() & found) for key in ("seconds", "peak_memory_bytes")}
            drawn[case.name] = {"shifttg": ours, "MUMPS at its best": best, **{method: found[method] for method in ITERATIVE}}
        plot.draw(drawn, self.arguments.plot)
        print(f"\nThe plot is {self.arguments.plot}.")

    def full(self):
        """The paper's full 2D sizes."""
        header("order", "kmax", "unknowns", "iterations", "set-up, s", "solve, s", "MiB")
        for case in map(self.sized, [Case(2, 1, 1024, 600), Case(2, 2, 1024, 1250), Case(2, 3, 1024, 1900)]):
            run = self.measure(case)
            row(case.order, f"{case.kmax:g}", f"{run['unknowns']:,}", *size_cells(run)[2:])

    def settings(self):
        """Iterations with a point source and default options."""
        header("setting", "iterations")
        salt = ["-model", MARMOUSI.with_name("SEGmodel2Dsalt.dat"), "-model_layout", "zx"]
        uniform = ["-model", "constant", "-kmax", 80 * math.pi / 2**self.arguments.coarsen]
        hole = [*uniform, "-mesh", MARMOUSI.parents[1] / "meshes" / "helmholtz.msh", "-source", "0.15,0.2"]
        open_box = [*uniform, "-bc", "pml", "-points_per_wavelength"]
        levels = range(8 - self.arguments.coarsen, 12 - self.arguments.coarsen)
        for label, runs in {
            "salt": [[*salt, "-level", level, "-kmax", 0.6 * 2**level] for level in levels],
            "uniform": [[*open_box, 12, "-order", order] for order in (1, 3)],
            "triangles": [[*hole, "-refine", 1, "-order", 2]],
        }.items():
            if all(word.exists() for word in runs[0] if isinstance(word, Path)):
                row(label, ", ".join(str(self.run_once(*words, "-source_type", "point")["iterations"]) for words in runs))

    def time_domain(self):
        """Time against error in 3D on one rank, beside steps in time. Then the times over the rival's at the same error."""
        with tempfile.TemporaryDirectory() as scratch:
            race = rival.Race(self.run_to_accuracy, Path(scratch), MARMOUSI.parents[2] / "cases", self.arguments.coarsen)
            header("medium", "method", "setting", "unknowns", "error, %", "seconds", "MiB")
            for *labels, error, run in race.curves():
                row(*labels, f"{run['unknowns']:,}", error, rival.seconds(run), mebibytes(run))
            print()
            header("case", "iterations", "seconds", "MiB", "÷ our leapfrog", "÷ leapfrog.c")
            for label, run, each, *ratios in race.ratios():
                row(label, run["iterations"], each, mebibytes(run), *ratios)

    def echoes(self):
        """The gradient medium at an accuracy of 0.01 between rigid walls, on one rank."""
        header("walls", "Q", "iterations", "seconds", "MiB")
        with tempfile.TemporaryDirectory() as scratch:
            options = [*rival.model_options("gradient", Path(scratch)), "-frequency", rival.FREQUENCY / 2**self.arguments.coarsen]
            sides = [word for side in ("left", "right", "front", "back") for word in (f"-bc_{side}", "rigid")]
            for label, quality, walls in (("PML", 100, []), ("rigid sides and bottom", 100, [*sides, "-bc_bottom", "rigid"]),
                                          ("PML", "inf", []), ("rigid sides", "inf", sides)):
                run = self.run_to_accuracy(*options, "-accuracy", 0.01, "-quality", quality, *walls)
                row(label, quality, run["iterations"], rival.seconds(run), mebibytes(run))

    def large(self):
        """3D surveys with -accuracy alone: 8 times the unknowns, the thrust model, and the ranks' memory."""
        header("case", "ranks", *SIZE_TITLES[1:], "largest rank ÷ mean")
        with tempfile.TemporaryDirectory() as scratch:
            for name, ranks, words in rival.large_cases(Path(scratch), MARMOUSI.parent, self.arguments.coarsen):
                run = self.run_to_accuracy(*words, ranks=ranks, runs=1 if ranks > os.cpu_count() else None)
                row(name, ranks, *size_cells(run), ranks * run["largest_rank_memory_bytes"] / run["peak_memory_bytes"])

    def run_to_accuracy(self, *words, program="shifttg-solve", ranks=1, runs=None):
        return self.fastest(words, ranks, program, most_runs=runs, tolerance=1)

    def products(self):
        """One product in double precision on one rank, in million unknowns a second."""
        mfem = build_mfem_product()
        header("case", "shifttg", "AIJ", "ours ÷ AIJ", "% of bandwidth", "MFEM", "ours ÷ MFEM")
        for case in map(self.sized, PLANE + SPACE):
            run = self.measure(case, "-method product", ranks=1)
            ours, millions = run["product_seconds"], run["unknowns"] / 1e6
            peer = mfem and float(subprocess.check_output([mfem, *map(str, (case.dim, case.order, case.cells))]))
            row(case.name, *product_cells(run), *([millions / peer, peer / ours] if mfem else "--"))
        for dim, order, cells, refinements in ((2, 2, 32, 4), (2, 3, 21, 4), (3, 2, 10, 2), (3, 3, 6, 2)):
            case = Case(dim, order, cells, 10)
            run = self.measure(case, f"-method product -distorted {max(refinements - self.arguments.coarsen, 0)}", ranks=1)
            row(f"{case.name}, distorted", *product_cells(run), *"--")
        for dim, order, cells in ((2, 5, 160), (2, 8, 80), (3, 5, 12)):
            for rule in ("Gauss", "Lobatto"):
                case = self.sized(Case(dim, order, cells, 10))
                run = self.measure(case, "-method product" + " -lobatto" * (rule == "Lobatto"), ranks=1)
                row(f"{case.name}, {rule}", *product_cells(run), *"--")
        print(f"\nKernels: {run['kernels']}. Bandwidth: {run['bytes_per_second'] / 1e9:.1f} GB/s.")

    def survey(self):
        """Seconds a source after the set-up, for one source, for another after it, and for 32 together."""
        header("case", "method", "alone", "again", "together", "alone ÷ together", "again ÷ together")
        for case, methods in ((PLANE[0], {"shifttg": "", "MUMPS": "-method dissection"}), (at_level(3, 6), {"shifttg": ""})):
            for method, options in methods.items():
                run = self.measure(self.sized(case), f"{options} -survey 32")
                alone, again, together = (run[f"{key}_seconds"] for key in ("solve", "again", "together"))
                row(case.name, method, alone, again, together, alone / together, again / together)

    def ranks(self):
        """Seconds of a whole solve on one rank and on two."""
        header("case", "unknowns", "1 rank", "2 ranks", "speed-up")
        for case in map(self.sized, [*PLANE, at_level(3, 6)]):
            one, two = (self.measure(case, ranks=ranks) for ranks in (1, 2))
            row(case.name, f"{one['unknowns']:,}", one["seconds"], two["seconds"], one["seconds"] / two["seconds"])

    def growth(self):
        """The same k h on ten times the unknowns."""
        header("case", "unknowns", "iterations", "seconds", "MiB", "time grows by", "memory grows by")
        for case in map(self.sized, [PLANE[0], at_level(3, 6)]):
            small, large = self.measure(case), self.measure(case.scaled(10 ** (1 / case.dim)))
            row(case.name, f"{small['unknowns']:,}", small["iterations"], small["seconds"], mebibytes(small), "", "")
            row(case.name, f"{large['unknowns']:,}", large["iterations"], large["seconds"], mebibytes(large),
                large["seconds"] / small["seconds"], large["peak_memory_bytes"] / small["peak_memory_bytes"])

    def accuracy(self):
        """-accuracy 0.01 beside Q3 meshes of no larger error, on the public models."""
        header("model", "mesh", "unknowns", "iterations", "error, %", "seconds", "time ÷ planned")
        for cells in surveys.at_equal_error(self.run_tool, MARMOUSI.parent, self.arguments.coarsen):
            row(*cells)

    def estimates(self):
        """The error over the accuracy that was asked for, against exact answers."""
        header("medium", "surveys", "% that meet it", "median", "largest without a warning")
        for cells in surveys.error_over_accuracy(lambda *words: self.run_tool(*words, runs=1), 150 >> 2 * self.arguments.coarsen):
            row(*cells)

    def gradients(self):
        """A misfit with its gradient, against the data alone. Each follows a change of the model, on one rank."""
        header("model", "shots", "by", "unknowns", "forward, s", "gradient, s", "ratio")
        rows_of("gradients.py", self.arguments.runs, self.arguments.coarsen)

    def traces(self):
        """The worst trace of a shot at the default accuracy, and the CPU seconds on one rank."""
        header("model", "Ricker, record", "frequencies", "error, %", "seconds")
        rows_of("traces.py", self.arguments.coarsen)

    def shapes(self):
        """Slopes, tilted media and a curved mesh, against known answers."""
        header("case", "dimension", "`-accuracy`", "error, %", "iterations")
        self.known(answers.Answers.shapes)

    def skulls(self):
        """A bowl's focus behind flat layers."""
        header("benchmark", "focus", "iterations", "from Stride's field in the brain, %")
        self.known(answers.Answers.skulls)

    def known(self, table):
        with tempfile.TemporaryDirectory() as scratch:
            for cells in table(answers.Answers(self.run_once, Path(scratch), MARMOUSI.parents[1], self.arguments.coarsen)):
                row(*cells)

    def run_tool(self, *words, runs=None):
        return self.fastest(words, program="shifttg-solve", may_stall=runs == 1, most_runs=runs)

    def run_once(self, *words):
        return self.fastest(words, program="shifttg-solve", most_runs=1)

    def assembled(self, kind, method, loads=1):
        scale = 2.0 ** (-kind["dim"] * self.arguments.coarsen)
        words = ["-kind", kind["name"], "-scale", scale, "-method", method, "-loads", loads]
        return self.fastest(words, program="bench_kinds", may_stall=method != "mumps")

    def matrices(self):
        """Assembled matrices beside PETSc's MUMPS, set-up included: times faster, times smaller (iterations).
        A name ends in its nodes a wavelength. Memory is what the solver adds to the peak."""
        kinds = listed_kinds()
        cases = {name: (kind, 1) for name, kind in kinds.items() if name != MILLION}
        cases["nine-10, 64 loads"] = (kinds["nine-10"], 64)
        header("case", "unknowns", "MUMPS, s", "MUMPS, MiB", *HINTS.values())
        for name in fnmatch.filter(cases, self.arguments.only):
            kind, loads = cases[name]
            direct = self.assembled(kind, "mumps", loads)
            cells = ["" if method == "interpolation" and kind["order"] < 2 else gain(self.assembled(kind, method, loads), direct)
                     for method in HINTS]
            row(name, f"{direct['unknowns']:,}", direct["seconds"], mebibytes(direct, "added_memory_bytes"), *cells)

    def million(self):
        """The cabin with P2 at 10 nodes a wavelength. The peak includes the matrix."""
        header("hints", "unknowns", "iterations", "set-up, s", "solve, s", "MiB added", "MiB at the peak")
        for method in ("positions", "interpolation"):
            run = self.assembled(listed_kinds()[MILLION], method)
            row(HINTS[method], f"{run['unknowns']:,}", f"fails ({run['iterations']})" if "stalled" in run else run["iterations"],
                run["setup_seconds"], run["solve_seconds"], mebibytes(run, "added_memory_bytes"), mebibytes(run))

    def levels(self):
        """3D Q1 from level 5 to level 8, and Q2 at level 7."""
        header(*SIZE_TITLES)
        for case in map(self.sized, [*(at_level(3, level) for level in range(5, 9)), Case(3, 2, 128, 150)]):
            row(case.name, *size_cells(self.measure(case)))

    def dome(self):
        """Folded layers and a salt dome, 3 x 3 x 2 km at 10.2 Hz, with a free surface and a PML."""
        x, y, z = np.meshgrid(*(np.linspace(0, 1, count) for count in (121, 121, 81)), indexing="ij")
        folded = z + 0.05 * np.sqrt(z) * (np.sin(9 * x + 2 * y) + np.cos(7 * y - 3 * x))
        velocity = 1500 + 275 * np.floor(8 * folded).clip(0, 8)
        velocity[(x - 0.55) ** 2 + (y - 0.45) ** 2 < 0.06 * (z - 0.3)] = 4500
        with tempfile.TemporaryDirectory() as scratch:
            np.save(f"{scratch}/dome.npy", velocity)
            options = "-model_spacing 25 -order 3 -bc pml -bc_top free -source 1000,1200,50".split()
            run = self.fastest(["-model", f"{scratch}/dome.npy", "-frequency", 10.2 / 2**self.arguments.coarsen, *options])
        header(*SIZE_TITLES)
        row("3D Q3", *size_cells(run))

    def messages(self):
        """What all ranks send through PETSc during the solve of 3D Q1 at level 6. Ranks may outnumber the cores."""
        header("coarse solver", "ranks", "iterations", "messages", "MiB sent")
        for solver in ("sweep", "direct", "schwarz"):
            for ranks in (2, 4, 8, 16):
                run = self.measure(self.sized(at_level(3, 6)), f"-pc_shifttg_coarse_solver {solver} -pc_shifttg_coarse_ratio 2",
                                   ranks=ranks)
                row(solver, ranks, run["iterations"], f"{run['messages']:,.0f}", run["message_bytes"] / 2**20)


def rows_of(script, *words):
    """A script that imports the package runs apart, since a process that has initialised MPI cannot launch mpiexec."""
    for cells in json.loads(subprocess.check_output([*map(str, (sys.executable, HERE / script, MARMOUSI, *words))])):
        row(*cells)


def build_mfem_product():
    """The program that times MFEM, if MFEM_DIR names an installation."""
    if "MFEM_DIR" not in os.environ:
        return None
    prefix, program = Path(os.environ["MFEM_DIR"]), BUILD / "bin" / "bench_mfem"
    libraries = [f"-l{name}" for name in ("mfem", "mpi") if (prefix / "lib" / f"lib{name}.so").exists()]
    subprocess.run([os.environ.get("CXX", "c++"), "-O2", HERE / "mfem" / "product.cxx", "-o", program, f"-I{prefix}/include",
                    f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", *libraries], check=True)
    return program


def listed_kinds():
    listing = subprocess.check_output([*MPIEXEC, "-n", "1", BUILD / "bin" / "bench_kinds"])
    return {kind["name"]: kind for kind in json.loads(listing)["kinds"]}


def describe_blas():
    """MUMPS spends more of its time in the BLAS than we do, so slow kernels would flatter every ratio."""
    result = subprocess.run([*MPIEXEC, "-n", "1", BUILD / "bin" / "bench_kinds"], capture_output=True, text=True, check=True,
                            env={**os.environ, "OPENBLAS_VERBOSE": "2"})
    core = re.search(r"^Core: (\w+)", result.stderr, re.MULTILINE)
    if core and core[1] == "Prescott":
        print("warning: OpenBLAS uses its generic kernels, which slow MUMPS down. Set OPENBLAS_CORETYPE to Haswell for AVX2, "
              "or to SkylakeX for AVX-512.", file=sys.stderr)
    return f"OpenBLAS for {core[1]}" if core else "not known"


def gain(run, direct):
    if "stalled" in run:
        return f"fails ({run['iterations']})"
    faster, smaller = direct["seconds"] / run["seconds"], direct["added_memory_bytes"] / max(run["added_memory_bytes"], 1)
    return f"{faster:.1f}, {smaller:.1f} ({run['iterations']})"


SIZE_TITLES = ("case", "unknowns", "coarse unknowns", "iterations", "set-up, s", "solve, s", "MiB")


def size_cells(run):
    counts = (f"{run[key]:,}" for key in ("unknowns", "coarse_unknowns", "iterations"))
    return *counts, run["setup_seconds"], run["solve_seconds"], mebibytes(run)


def product_cells(run):
    ours, theirs, millions = run["product_seconds"], run["aij_seconds"], run["unknowns"] / 1e6
    return millions / ours, millions / theirs, theirs / ours, round(100 * run["product_bytes"] / ours / run["bytes_per_second"])


def mebibytes(run, key="peak_memory_bytes"):
    return f"{run[key] / 2**20:,.0f}"


def row(*cells):
    def shown(cell):
        return f"{cell:.{max(2 - math.floor(math.log10(cell)), 0)}f}" if isinstance(cell, float) and cell > 0 else str(cell)

    print("| " + " | ".join(map(shown, cells)) + " |", flush=True)


def header(*titles):
    row(*titles)
    print("|---" * len(titles) + "|")


def main():
    usual = ["solvers", "time_domain", "products", "survey", "ranks", "growth", "accuracy", "matrices", "gradients"]
    long = ["full", "settings", "echoes", "estimates", "shapes", "skulls", "traces", "large", "levels", "dome", "messages",
            "million"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"by default {' '.join(usual)}; there are also {' '.join(long)}")
    parser.add_argument("--ranks", type=int, default=2, help="for every method (2)")
    parser.add_argument("--coarsen", type=int, default=0, help="halve the cells along each axis this many times (0)")
    parser.add_argument("--runs", type=int, default=3, help="the most of each measurement; the fastest counts (3)")
    parser.add_argument("--patience", type=float, default=15, help="the seconds after which no further run starts (15)")
    parser.add_argument("--only", default="*", help="a pattern for the cases of the part matrices, such as 'cabin*'")
    parser.add_argument("--plot", default=str(BUILD / "bench.png"))
    arguments = parser.parse_args()
    for part in set(arguments.parts) - {*usual, *long}:
        parser.error(f"there is no part named {part}")
    bench = Bench(arguments)
    print(f"Model: {'Marmousi' if MARMOUSI.exists() else f'the wedge, since there is no {MARMOUSI}'}. Ranks: {arguments.ranks}.",
          f"BLAS: {describe_blas()}.")
    for part in arguments.parts or usual:
        print(f"\n{inspect.getdoc(getattr(bench, part))}\n")
        getattr(bench, part)()


if __name__ == "__main__":
    main()
