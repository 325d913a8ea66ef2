"""Prints, as JSON, the PETSc of the petsc4py that this Python imports. Otherwise it fails with the reason."""

import importlib
import json
import os
import runpy
import sys
import sysconfig
from pathlib import Path

import probe

DEBIANS = "/usr/lib/petscdir/petsc-complex"


def main() -> None:
    # As the package will, look inside PETSc for a petsc4py that is not on the path.
    root = Path(os.environ.get("PETSC_DIR") or DEBIANS)
    runpy.run_path(str(probe.PACKAGE / "_petsc4py.py"))["prefer_own"](root / os.environ.get("PETSC_ARCH", ""))
    try:
        petsc4py, loader = (importlib.import_module(name) for name in ("petsc4py", "petsc4py.lib"))
        petsc = loader.ImportPETSc()
    except (ImportError, AttributeError) as error:
        sys.exit(f"{sys.executable} cannot import petsc4py: {error}.")
    config = petsc4py.get_config()
    if petsc.ScalarType is petsc.RealType:
        sys.exit(f"The petsc4py of {sys.executable} is on the PETSc in {config['PETSC_DIR']}, which has real scalars.")
    json.dump({
        "petsc_dir": config["PETSC_DIR"],
        "petsc_arch": loader.getPathArchPETSc()[1],
        "has_pybind11": probe.pybind11_headers() is not None,
        "suffix": sysconfig.get_config_var("EXT_SUFFIX"),
    }, sys.stdout)


if __name__ == "__main__":
    main()
