"""probe.py PETSC_JSON: whether this Python can have the package for that PETSc.

It prints a CMake list: the suffix of a module, the directory of packages under a prefix, and the directories of the headers.
Otherwise it fails with the reason.
"""

from __future__ import annotations

import importlib.util
import os
import re
import runpy
import sys
import sysconfig
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2] / "src" / "python" / "shifttg"


def pybind11_headers() -> Path | None:
    """The first pybind11 that is new enough for this Python's NumPy."""
    import numpy

    oldest = (2, 10) if numpy.__version__.startswith("1.") else (2, 12)
    places = [Path(sys.base_prefix, "include"), Path("/usr/local/include"), Path("/usr/include")]
    if (spec := importlib.util.find_spec("pybind11")) and spec.origin:
        places.insert(0, Path(spec.origin).parent / "include")
    for place in places:
        if (header := place / "pybind11" / "detail" / "common.h").is_file():
            version = re.findall(r"^#define PYBIND11_VERSION_(?:MAJOR|MINOR) +(\d+)", header.read_text(), re.MULTILINE)
            if tuple(map(int, version)) >= oldest:
                return place
    return None


def main() -> None:
    if sys.hexversion < 0x030B0000:
        sys.exit(f"{sys.executable} is older than Python 3.11.")
    try:
        runpy.run_path(str(PACKAGE / "_petsc4py.py"))["load"](Path(sys.argv[1]))
    except ImportError as error:
        sys.exit(str(error))
    paths = sysconfig.get_paths()
    if not Path(paths["include"], "Python.h").is_file():
        sys.exit(f"{sys.executable} has no Python.h. Debian's is in python3-dev.")
    if not (pybind11 := pybind11_headers()):
        sys.exit(f"{sys.executable} has no pybind11 2.10 or later, or 2.12 or later beside NumPy 2.")
    packages = os.path.relpath(paths["platlib"], paths["data"])
    print(sysconfig.get_config_var("EXT_SUFFIX"), packages, paths["include"], pybind11, sep=";")


if __name__ == "__main__":
    main()
