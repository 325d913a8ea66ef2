#!/usr/bin/env python3
"""Compiles the sources that use PETSc against the headers of conda-forge's newest one. Needs micromamba.

Nothing is linked, so any build of PETSc will do: its configuration is made complex and debugging here. The headers of MPI and
the other libraries are those of a configured build directory.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import tidy


def fetch(package: str, prefix: Path) -> bool:
    """Unpacks one package, without those that it depends on."""
    command = ["micromamba", "create", "-y", "-q", "-p", str(prefix), "--no-deps", "--override-channels", "-c", "conda-forge"]
    return subprocess.run([*command, package], stdout=subprocess.DEVNULL, check=False).returncode == 0


def version(include: Path) -> list[str]:
    text = (include / "petscversion.h").read_text()
    return re.findall(r"^#define PETSC_VERSION_(?:MAJOR|MINOR|SUBMINOR) +(\d+)", text, re.MULTILINE)


def rewrite(header: Path, unwanted: str, addition: str = "") -> None:
    """Drops the lines that match, and adds others."""
    lines = [line for line in header.read_text().splitlines(keepends=True) if not re.search(unwanted, line)]
    header.unlink()  # it may be a hard link into micromamba's cache
    header.write_text("".join(lines) + addition)


def reconfigure(include: Path) -> None:
    """Complex scalars, PETSc's argument checks, and any MPI in place of the one that it was built on."""
    wanted = "".join(f"#undef {macro}\n#define {macro} 1\n" for macro in ("PETSC_USE_COMPLEX", "PETSC_USE_DEBUG"))
    rewrite(include / "petscconf.h", r"define PETSC_HAVE_MPI_LARGE_COUNT ", wanted)
    rewrite(include / "petscsys.h", r'# *error "PETSc was configured with .*MPI')


def is_petsc_path(flag: str) -> bool:
    """Whether it leads to the build's own PETSc or SLEPc, which would supply a header that the other has dropped."""
    directory = Path(flag.removeprefix("-isystem").removeprefix("-I"))
    return any((directory / header).exists() for header in ("petsc.h", "slepc.h"))


@cache
def includes(file: Path) -> list[str]:
    return re.findall(r'^# *include [<"](.*?)[>"]', file.read_text(), re.MULTILINE)


def uses(source: Path, library: str) -> bool:
    """Whether it includes one of the library's headers, itself or through the project's."""
    files = [source]
    for file in files:
        for name in includes(file):
            if name.startswith(library):
                return True
            places = (file.parent, tidy.ROOT / "src", tidy.ROOT / "tests")
            files += [place / name for place in places if (place / name).is_file() and place / name not in files]
    return False


def compiles(batch: list[Path], flags: list[str], has_slepc: bool) -> bool:
    batch = [source for source in batch if (has_slepc if uses(source, "slepc") else uses(source, "petsc"))]
    if not batch:
        return True
    program = ["cc" if batch[0].suffix == ".c" else "c++", "-fsyntax-only", "-Wall", "-Wextra", "-Werror"]
    return tidy.passes(batch, lambda source, own_flags: [*program, *flags, *own_flags, source])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", help="a release of PETSc, such as 3.25, in place of the newest")
    parser.add_argument("paths", nargs="*", help="files or directories; by default the whole source")
    arguments = parser.parse_args()
    flags = [flag for flag in tidy.preprocessor_flags() if not is_petsc_path(flag)]
    with tempfile.TemporaryDirectory() as scratch:
        petsc, slepc = Path(scratch, "petsc"), Path(scratch, "slepc")
        if not fetch(f"petsc={arguments.release}" if arguments.release else "petsc", petsc):
            sys.exit("micromamba could not fetch PETSc")
        major, minor, patch = version(petsc / "include")
        print(f"Compiling against the headers of PETSc {major}.{minor}.{patch}", flush=True)
        reconfigure(petsc / "include")
        # SLEPc's release comes after PETSc's, and must not hold it back.
        has_slepc = fetch(f"slepc={major}.{minor}", slepc)
        if not has_slepc:
            print(f"Leaving out the sources that need SLEPc: micromamba could not fetch its release {major}.{minor}", flush=True)
        # As system headers, whose own warnings are not ours. A use of something deprecated still fails.
        flags = [f"-isystem{petsc}/include", f"-isystem{slepc}/include", *flags]
        return tidy.check_all(arguments.paths, lambda batch: compiles(batch, flags, has_slepc))


if __name__ == "__main__":
    sys.exit(main())
