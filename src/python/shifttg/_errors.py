"""PETSc's error codes as ordinary exceptions."""

import re


class ConvergenceError(RuntimeError):
    """A solve did not reach its tolerance."""


class ShiftTGWarning(UserWarning):
    """The answer may be poor, or slow to come."""


# The numbers of petscerror.h, which no release has changed.
_CLASSES: dict[type[Exception], tuple[int, ...]] = {
    MemoryError: (55,),  # MEM
    ConvergenceError: (82, 91),  # CONV_FAILED, NOT_CONVERGED
    OSError: (65, 66, 67),  # FILE_OPEN, FILE_READ, FILE_WRITE
    ValueError: (
        *(60, 61, 62, 63, 75, 85, 86),  # ARG_SIZ, ARG_IDN, ARG_WRONG, ARG_OUTOFRANGE, ARG_INCOMP, ARG_NULL, ARG_UNKNOWN_TYPE
        *(72, 79, 83, 84, 95),  # FP, FILE_UNEXPECTED, USER, INT_OVERFLOW, USER_INPUT
    ),
}


def exception_for(code: int, message: str) -> Exception:
    """The exception to raise for a PETSc error code."""
    kind = next((kind for kind, codes in _CLASSES.items() if code in codes), RuntimeError)
    if kind is OSError and re.search("no such file|does not exist|is missing|cannot find", message, re.IGNORECASE):
        return FileNotFoundError(message)
    if kind is OSError and "Permission denied" in message:
        return PermissionError(message)
    return kind(message)
