"""A twogrid solver for the Helmholtz equation. Importing it registers PETSc's types "shifttg", a PC and a KSP."""

from ._errors import ConvergenceError, ShiftTGWarning
from ._fenicsx import attach
from ._helmholtz import Helmholtz
from ._linear import Solver, solve
from ._petsc import core as _loaded
from ._seismograms import Gather, seismograms
from ._wavelets import ricker

__version__: str = _loaded.version
__all__ = ["ConvergenceError", "Gather", "Helmholtz", "ShiftTGWarning", "Solver", "attach", "ricker", "seismograms", "solve"]
