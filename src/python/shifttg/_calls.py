"""Calls into PETSc, with Python's exceptions and warnings."""

import re
import sys
import threading
import warnings
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from ._errors import ConvergenceError, ShiftTGWarning, exception_for
from ._petsc import PETSc, core

Result = TypeVar("Result")
# PETSc's state is global, and a callback in Python lets other threads run.
LOCK = threading.RLock()


def _users_level() -> int:
    """The stacklevel of the code that called the package, directly or through a LinearOperator."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and re.match(r"(shifttg|scipy)\b", frame.f_globals.get("__name__", "")):
        frame, level = frame.f_back, level + 1
    return level


def warn(message: str) -> None:
    warnings.warn(message, ShiftTGWarning, stacklevel=_users_level())


def call(work: Callable[[], Result], reword: Callable[[str], str] = str) -> Result:
    """Returns work(). The library's warnings are issued, or join the message of an error that they may explain."""
    caught: list[str] = []
    try:
        with LOCK:
            result: Result = core.catch_warnings(work, caught)
    except PETSc.Error as error:
        if error.__cause__:  # later releases of petsc4py wrap what a callback raises, such as KeyboardInterrupt
            raise error.__cause__ from None
        # It is a traceback, whose last line is the message.
        message = re.sub(r"^\[\d+\] ", "", str(error).rstrip().rsplit("\n", 1)[-1])
        raise exception_for(error.ierr, re.sub(r"-py\d+_", "-", message)) from None
    except (ConvergenceError, MemoryError) as error:
        raise (MemoryError if isinstance(error, MemoryError) else ConvergenceError)(
            ". ".join([str(error), *map(reword, dict.fromkeys(caught))])) from None
    for message in caught:
        warn(reword(message))
    return result
