"""Each layout on a real PETSc beside the complex build. Run it in the real build's environment, and name the complex build."""

import argparse
import os
import shlex
import subprocess
from pathlib import Path

KINDS = ("five-12", "cabin-P2-20")


def solves(build, ranks, *words):
    """{(layout, KSP): (iterations, seconds)} of bench_layouts, under that build's own PETSc and launcher."""
    yielding = '. "$1"; [ ! -f lib/libyield.so ] || export LD_PRELOAD=$PWD/lib/libyield.so'
    crowded = yielding if ranks > len(os.sched_getaffinity(0)) else ":"
    script = f". ./env.sh; {crowded}; $MPIEXEC -n {ranks} bin/bench_layouts {shlex.join(map(str, words))}"
    environment = Path(__file__).resolve().parents[2] / "share/scripts/test-environment.sh"
    printed = subprocess.check_output(["env", "-u", "MPIEXEC", "sh", "-ec", script, "sh", environment], cwd=build, text=True)
    rows = (line.split("|") for line in printed.splitlines())
    return {(layout, ksp): (int(iterations), float(seconds)) for layout, ksp, iterations, seconds in rows}


def fastest(builds, ranks, kind, rounds):
    """The builds take turns, so that both meet the machine in the same state."""
    best = {}
    for build in builds * rounds:
        for key, run in solves(build, ranks, "-kind", kind, "-runs", 2).items():
            best[key] = min(best.get(key, run), run, key=lambda each: each[1])
    return best


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("complex", help="the directory of a complex build, after `make bench` or `make test` there")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--rounds", type=int, default=2, help="of two runs each; the fastest counts (2)")
    parser.add_argument("--kinds", nargs="+", default=KINDS)
    arguments = parser.parse_args()
    builds = [arguments.complex, os.environ.get("SHIFTTG_BUILD", "build")]
    print("A cell reads: time ÷ that of the complex build with the same KSP (iterations).\n")
    for kind in arguments.kinds:
        runs = {ranks: fastest(builds, ranks, kind, arguments.rounds) for ranks in arguments.ranks}
        columns = [(ksp, ranks) for ksp in ("shifttg", "fgmres") for ranks in runs]
        print(f"| {kind} | " + " | ".join(f"`{ksp}`, {ranks}" for ksp, ranks in columns) + " |")
        print("|---" * (len(columns) + 1) + "|")
        for layout in dict.fromkeys(layout for layout, _ in runs[arguments.ranks[0]]):
            cells = []
            for ksp, ranks in columns:
                (iterations, seconds), (_, peer) = runs[ranks][layout, ksp], runs[ranks]["single", ksp]
                cells.append(f"{seconds:.3f} s ({iterations})" if layout == "single" else f"{seconds / peer:.2f} ({iterations})")
            print(f"| {'complex' if layout == 'single' else layout} | " + " | ".join(cells) + " |", flush=True)
        print()


if __name__ == "__main__":
    main()
