#!/usr/bin/env python3
"""Runs clang-tidy on the C and C++ sources under the given paths, or on all. Needs a configured build directory.

clang-tidy spends most of its time in the headers of PETSc and the standard library, so it is given many sources as one file.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("SHIFTTG_BUILD", "build")


def preprocessor_flags() -> list[str]:
    """The include paths and definitions of all targets together."""
    flags: dict[str, None] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace(" -isystem ", " -isystem"))
        flags.update(dict.fromkeys(word for word in words if word.startswith(("-I", "-D", "-isystem"))))
    return list(flags)


def is_program(source: Path) -> bool:
    return source.relative_to(ROOT).parts[0] != "src"


def group_of(source: Path) -> Path:
    """The library and the tools are grouped as in a unity build, and so their names do not clash."""
    parts = source.relative_to(ROOT).parts
    if source.suffix == ".c":
        return source
    if is_program(source):  # the tests of assembled matrices have helpers of their own, with the same names
        return source.parent / "assembled" if '#include "assembled/' in source.read_text() else source.parent
    return ROOT.joinpath(*parts[: 3 if parts[1] == "tools" else 2])


def batches(paths: list[Path]) -> list[list[Path]]:
    groups: dict[Path, list[Path]] = defaultdict(list)
    for path in paths:
        for source in [path] if path.is_file() else sorted([*path.rglob("*.cxx"), *path.rglob("*.c")]):
            if source.parent.name == "mfem" and "MFEM_DIR" not in os.environ:
                continue
            if source.parent == ROOT / "src" / "python" and not (BUILD / "python" / "shifttg").is_dir():
                continue  # the build knows no headers of Python
            groups[group_of(source)].append(source)
    return sorted(groups.values(), key=lambda batch: -sum(source.stat().st_size for source in batch))


def joined(batch: list[Path]) -> str:
    """One translation unit. Programs each get a namespace, and so their headers must come before it."""
    if not is_program(batch[0]):
        return "".join(f'#include "{source}"\n' for source in batch)
    headers = [line for source in batch for line in source.read_text().splitlines() if line.startswith("#include")]
    # A program that opens the project's namespaces gets new ones inside its own.
    declared = ["namespace shifttg::test {}"]
    reopened = "namespace shifttg { using namespace ::shifttg; namespace test { using namespace ::shifttg::test; } }"
    bodies = [f'namespace program{n} {{\n{reopened}\n#include "{source}"\n}}' for n, source in enumerate(batch)]
    return "\n".join(headers + declared + bodies)


def passes(batch: list[Path], command: Callable[[str, list[str]], list[str]]) -> bool:
    """Runs command(source, flags) on the batch as one file, and prints what it says if it fails."""
    flags = [f"-I{batch[0].parent}", "-std=c99" if batch[0].suffix == ".c" else "-std=c++17"]
    with tempfile.NamedTemporaryFile("w", suffix=".cxx", dir=BUILD) as unit:
        unit.write(joined(batch))
        unit.flush()
        source = unit.name if len(batch) > 1 else str(batch[0])
        result = subprocess.run(command(source, flags), capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def check_all(words: list[str], check: Callable[[list[Path]], bool]) -> int:
    """Checks each batch under the paths given, or in the whole source, JOBS at a time. Returns the exit status."""
    paths = [Path(word).resolve() for word in words] or [ROOT / name for name in ("src", "tests", "examples")]
    with ThreadPoolExecutor(int(os.environ.get("JOBS", "1"))) as pool:
        results = list(pool.map(check, batches(paths)))
    return 0 if results and all(results) else 1


def is_tidy(batch: list[Path], flags: list[str]) -> bool:
    if batch[0].parent.name == "mfem":  # it brings its own MPI
        flags = [f"-isystem{os.environ['MFEM_DIR']}/include"]
    program = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    return passes(batch, lambda source, own_flags: [*program, source, "--", *flags, *own_flags])


def main() -> int:
    flags = preprocessor_flags()
    return check_all(sys.argv[1:], lambda batch: is_tidy(batch, flags))


if __name__ == "__main__":
    sys.exit(main())
