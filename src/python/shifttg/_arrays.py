"""The user's matrices and vectors, checked and in the form that PETSc takes. Theirs are never changed."""

from typing import Any

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

Array = NDArray[Any]


def numbers(given: Any, name: str) -> Array:
    """A dense array of finite doubles, real or complex. It may be the user's own."""
    array: Array = np.asarray(given.toarray() if sparse.issparse(given) else given)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be an array of numbers, not {type(given).__name__} of {array.dtype}")
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    if not (finite := np.isfinite(array)).all():
        raise ValueError(f"{name} holds NaN or infinity, first at {np.argwhere(~finite)[0].tolist()}")
    return array


def real_array(given: Any, name: str) -> Array:
    if isinstance(given, np.ma.MaskedArray) and np.any(given.mask):
        raise ValueError(f"{name} has masked entries")
    array: Array = np.asarray(given)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be an array of real numbers, not {type(given).__name__} of {array.dtype}")
    return array.astype(float, copy=False)


def matrix(given: Any, name: str) -> Any:
    """A copy in CSR form, with sorted and summed entries."""
    if not sparse.issparse(given):
        raise TypeError(f"{name} must be a SciPy sparse matrix or array, not {type(given).__name__}")
    if len(given.shape) != 2:
        raise ValueError(f"{name} must have two dimensions, and its shape is {given.shape}")
    # Duplicates are summed in the new type, where they cannot overflow.
    copy = sparse.csr_matrix(given.astype(complex if given.dtype.kind == "c" else float, copy=True))
    copy.check_format()
    copy.sum_duplicates()
    if len(bad := np.flatnonzero(~np.isfinite(copy.data))):
        row = np.searchsorted(copy.indptr, bad[0], side="right") - 1
        raise ValueError(f"{name} holds NaN or infinity, first at [{row}, {copy.indices[bad[0]]}]")
    return copy


def system_matrix(given: Any) -> Any:
    A = matrix(given, "A")
    if A.shape[0] != A.shape[1] or A.shape[0] == 0:
        raise ValueError(f"A must be square and not empty, and its shape is {A.shape}")
    return A


def interpolation(given: Any, rows: int) -> Any:
    P = matrix(given, "interpolation")
    if P.shape[0] != rows or not 0 < P.shape[1] <= rows:
        raise ValueError(f"interpolation must have A's {rows} rows and a column for each coarse unknown, not the shape {P.shape}")
    if np.any(P.data.imag):
        raise ValueError("interpolation must be real")
    return P


def coordinates(given: Any, rows: int) -> Array:
    points = numbers(given, "coordinates")
    if points.shape not in ((rows,), (rows, 1), (rows, 2), (rows, 3)):
        raise ValueError(f"coordinates must have the shape ({rows}, 2) or ({rows}, 3), a row for each of A's, not {points.shape}")
    if np.any(points.imag):
        raise ValueError("coordinates must be real")
    return points.reshape(rows, -1)


def vectors(given: Any, name: str, rows: int) -> Array:
    array = numbers(given, name)
    if array.ndim not in (1, 2) or len(array) != rows:
        raise ValueError(f"{name} must have the shape ({rows},) or ({rows}, columns), not {array.shape}")
    return array
