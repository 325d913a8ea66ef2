"""Finds the petsc4py that goes with a build, and refuses any other. The build runs this too, so it stands alone."""

import importlib
import importlib.util
import json
import os
import re
import sys
from pathlib import Path
from typing import Any


def prefer_own(prefix: Path) -> None:
    """Puts the petsc4py inside a PETSc on the path, unless the user has chosen one."""
    if "petsc4py" in sys.modules:
        return
    found = importlib.util.find_spec("petsc4py")
    # Without PETSC_DIR, Debian offers that of its default PETSc, which is real.
    if found and (os.environ.get("PETSC_DIR") or not str(found.origin).startswith("/usr/lib/petsc/")):
        return
    for place in (prefix / "lib" / "python3" / "dist-packages", prefix / "lib"):
        if (place / "petsc4py").is_dir():
            sys.path.insert(0, str(place))
            return


def loaded_libraries() -> set[str]:
    return set(re.findall(r" (/.*/libpetsc[^/\n]*)$", Path("/proc/self/maps").read_text(errors="replace"), re.MULTILINE))


def difference(petsc: Any, built: dict[str, Any]) -> str | None:
    """How petsc4py's PETSc differs from that of the build."""
    import numpy

    if petsc.ScalarType is not numpy.complex128:
        return "has real scalars" if petsc.ScalarType is petsc.RealType else "is not in double precision"
    if (bits := 8 * numpy.dtype(petsc.IntType).itemsize) != built["index_bits"]:
        return f"has {bits}-bit indices"
    version = [str(number) for number in petsc.Sys.getVersion()]
    if version[:2] != built["version"].split(".")[:2]:
        return f"is on PETSc {'.'.join(version)}"
    # The name that we linked may have gone with a package of headers.
    loaded = loaded_libraries()
    if loaded and os.path.exists(built["library"]) and os.path.realpath(built["library"]) not in loaded:
        return f"is on {min(loaded)}"
    return None


def load(facts: Path) -> Any:
    """The module petsc4py.PETSc for the build that wrote these facts. It initialises neither PETSc nor MPI."""
    built = json.loads(facts.read_text())
    need = f"shifttg needs petsc4py for the complex PETSc {built['version']} in {built['prefix']}"
    prefer_own(Path(built["prefix"]))
    try:
        petsc = importlib.import_module("petsc4py.lib").ImportPETSc()
    except (ImportError, AttributeError) as error:  # the latter if its module is for another Python
        raise ImportError(f"{need}, and {sys.executable} cannot import it: {error}") from None
    if fault := difference(petsc, built):
        raise ImportError(
            f"{need}, but the one in {Path(sys.modules['petsc4py'].__path__[0]).parent} {fault}. Choose the right one, on Debian "
            f"by PETSC_DIR={built['prefix']}, or build shifttg again beside the complex petsc4py that you use."
        )
    return petsc
