"""Starts PETSc through petsc4py, loads the compiled module, and registers the types. Import this before `_core`."""

import importlib.util
import sys
from pathlib import Path
from typing import Any

from . import _petsc4py


def honour_later_init() -> None:
    """petsc4py.init(args) silently drops its options once PETSc runs. We started it, so we see that they still arrive."""
    petsc4py: Any = sys.modules["petsc4py"]
    first = petsc4py.init

    def init(args: Any = None, arch: Any = None, comm: Any = None) -> None:
        first(args, arch, comm)
        if comm is not None:
            raise RuntimeError("PETSc already runs on all ranks. Call petsc4py.init(comm=...) before importing shifttg.")
        words = petsc4py.lib.getInitArgs(args)[1:]
        options = PETSc.Options()
        options.insertString(" ".join(f'"{word}"' if " " in word else word for word in words))
        if options.hasName("log_view"):
            PETSc.Log.begin()

    petsc4py.init = init


_facts = Path(__file__).with_name("petsc.json")
if not importlib.util.find_spec("._core", __package__):
    raise ImportError(
        f"The shifttg in {_facts.parent} is not compiled for this Python. Install it with pip, or run `make`, then "
        "`. build/env.sh`, and use $SHIFTTG_PYTHON."
    )
PETSc: Any = _petsc4py.load(_facts)
if not PETSc.Sys.isInitialized():
    sys.modules["petsc4py"].init()
    honour_later_init()
core: Any = importlib.import_module("._core", __package__)
core.register_types()
