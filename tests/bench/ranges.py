"""Moves each tuned constant alone to each end of its safe range, and compares the iterations of many small problems.

A copy of the source is built in which a constant takes its value from the environment, and says when it is read.
"""

import argparse
import fnmatch
import math
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = Path(os.environ.get("SHIFTTG_BUILD", "build")).resolve() / "ranges"
PROGRAMS = ("bench_counts_operator", "bench_counts_matrices")
CONSTANT = re.compile(r"Safe from (\S+) to (\S+)\.\nconstexpr (double|int) (\w+) = (.*);")
READER = """#include <cstdio>
#include <cstdlib>
inline double readConstant(const char *name, double value)
{
  std::fprintf(stderr, "reads %s\\n", name);
  return std::getenv(name) ? std::atof(std::getenv(name)) : value;
}
"""


def most_allowed(usual):
    return 1.25 * usual + 2


def build():
    """Returns the ends of each constant's range."""
    found = [match for header in ROOT.glob("src/method/tuning/*") for match in CONSTANT.findall(header.read_text())]
    ranges = {name: (lower, upper) for lower, upper, _, name, _ in found}
    for path in [ROOT / "CMakeLists.txt", *(p for d in ("include", "share", "src", "tests") for p in (ROOT / d).rglob("*"))]:
        copy = WORK / "source" / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix in (".cxx", ".hpp"):
            text = re.sub(rf"tuned::({'|'.join(ranges)})\b", r"tuned::\1()", path.read_text())
            if path.parent.name == "tuning":
                function = r'\ninline \3 \4() { static const \3 value = readConstant("\4", \5); return value; }'
                text = '#include "reader.hpp"\n' + re.sub(r"///.*\n", "\n", CONSTANT.sub(function, text))
            if not copy.exists() or copy.read_text() != text:
                copy.write_text(text)
        elif path.is_file():
            shutil.copy2(path, copy)
    if not (reader := WORK / "source/src/reader.hpp").exists():
        reader.write_text("#pragma once\n" + READER)
    options = ["-DSHIFTTG_UNITY=ON", "-DSHIFTTG_TOOLS=OFF", "--log-level=WARNING"]
    subprocess.run(["cmake", "-S", WORK / "source", "-B", WORK, *options], check=True)
    subprocess.run(["cmake", "--build", WORK, "--parallel", str(os.cpu_count()), "--target", *PROGRAMS], check=True)
    return ranges


def run(program, **constants):
    """The iterations of each case, and the constants that were read."""
    result = subprocess.run([WORK / "bin" / program], capture_output=True, text=True, env={**os.environ, **constants})
    counts = {case: float(count) for case, count in (line.rsplit(": ", 1) for line in result.stdout.splitlines())}
    return counts, set(re.findall(r"^reads (\w+)", result.stderr, re.MULTILINE))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["*"], help="constants, with wildcards; NAME=VALUE tries that value")
    arguments = parser.parse_args()
    ranges = build()
    usual = {program: run(program) for program in PROGRAMS}
    trials = [tuple(word.split("=")) for word in arguments.names if "=" in word]
    trials += [(name, end) for word in arguments.names for name in fnmatch.filter(ranges, word) for end in ranges[name]]
    if not trials or any(name not in ranges for name, _ in trials):
        parser.error("there is no such constant")

    def judge(trial):
        name, value = trial
        readers = {program: before for program, (before, read) in usual.items() if name in read}
        changes = []
        for program, before in readers.items():
            after = run(program, **{name: value})[0]
            changes += [(case, old, new) for case, old in before.items() if (new := after.get(case, math.inf)) != old]
        if not changes:
            print(f"{name} = {value}:", "no count changes" if readers else "no case reads it", flush=True)
            return True
        case, old, new = max(changes, key=lambda change: change[2] - most_allowed(change[1]))
        safe = new <= most_allowed(old)
        print(f"{name} = {value}: {'safe' if safe else 'UNSAFE'}; {case} goes from {old:g} to {new:g}", flush=True)
        return safe

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return 0 if all(list(pool.map(judge, trials))) else 1


if __name__ == "__main__":
    sys.exit(main())
