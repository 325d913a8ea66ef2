"""solve() and Solver, for SciPy's sparse matrices."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _arrays
from ._arrays import Array
from ._calls import Result, call
from ._errors import ConvergenceError
from ._monitor import Monitor
from ._options import Options
from ._petsc import PETSc, core
from ._rows import Rows

# From the left, their default, these would not watch the true residual.
_EITHER_SIDE = ("gmres", "lgmres", "dgmres", "bcgs", "bcgsl", "cgs", "tfqmr")


class Solver(LinearOperator):  # type: ignore[misc]
    """The inverse of a sparse Helmholtz matrix, as a LinearOperator that keeps its set-up. `.T` and `.H` share that.

    A: a square SciPy sparse matrix or array, real or complex. It is copied.
    coordinates: the position of each unknown, of shape (rows, 2) or (rows, 3). Of all hints this helps most.
    interpolation: a real sparse matrix from a coarse space, such as P1 under P2. Give the coordinates too.
    rtol: each column reaches |b - A x| <= rtol |b|, or ConvergenceError is raised.
    max_iterations: for each column.
    progress: whether a long solve shows a bar.
    comm: a communicator of mpi4py or petsc4py, whose ranks make the same calls with the same whole arrays, share the work, and
        all get the whole solution. By default each process solves alone.
    options: PETSc's, for this solver alone, such as pc_shifttg_variant="paper" or ksp_view=True.
    """

    iterations: int
    """The most that a column of the last solve took."""
    residual: float
    """The largest |b - A x| / |b| of the last solve."""

    def __init__(self, A: Any, *, coordinates: ArrayLike | None = None, interpolation: Any = None, rtol: float = 1e-8,
                 max_iterations: int = 1000, progress: bool = True, comm: Any = None, **options: object) -> None:
        if not isinstance(rtol, (float, np.floating)) or not 0 < rtol < 1:
            raise ValueError(f"rtol must lie between 0 and 1, and is {rtol!r}")
        if not isinstance(max_iterations, (int, np.integer)) or max_iterations < 1:
            raise ValueError(f"max_iterations must be a positive integer, and is {max_iterations!r}")
        self._tolerances = {"rtol": rtol, "atol": 0.0, "divtol": 1e300, "max_it": min(int(max_iterations), 2**31 - 1)}
        self._progress, self._options = progress, Options(options)
        A = _arrays.system_matrix(A)
        super().__init__(A.dtype, A.shape)
        points = None if coordinates is None else _arrays.coordinates(coordinates, A.shape[0])
        P = None if interpolation is None else _arrays.interpolation(interpolation, A.shape[0])
        self.iterations, self.residual = 0, 0.0
        self._rows = Rows(A.shape[0], comm)
        self._monitor = Monitor(self._rows)
        self._ksp: Any = None
        self._matrix: Any = None
        self._hints: dict[str, Any] = {}
        try:
            self._run(lambda: self._take(A, points, P))
        except BaseException:
            self.close()
            raise

    def solve(self, b: ArrayLike, x0: ArrayLike | None = None, trans: Literal["N", "T", "H"] = "N") -> Array:
        """The solution of A x = b, or with A's transpose "T" or adjoint "H". It has b's shape, and is real if A and b are."""
        self._require_open()
        if trans not in ("N", "T", "H"):
            raise ValueError(f'trans must be "N", "T" or "H", not {trans!r}')
        right = _arrays.vectors(b, "b", self.shape[0])
        guess = np.broadcast_to(0.0, right.shape) if x0 is None else _arrays.vectors(x0, "x0", self.shape[0])
        if guess.shape != right.shape:
            raise ValueError(f"x0 must have b's shape {right.shape}, not {guess.shape}")

        def work() -> Array:
            self._rows.require_same("b", (*right.shape, x0 is None), right)
            # From here on each right-hand side is a contiguous row.
            B, X = (np.array(np.atleast_2d(array[self._rows.own].T), np.complex128, order="C") for array in (right, guess))
            if trans == "H":
                B, X = B.conj(), X.conj()
            if x0 is not None:
                X[~np.atleast_1d(right.any(axis=0))] = 0  # no iteration would bring it to a residual of zero
            self._solve(B, X, transposed=trans != "N", guessed=x0 is not None)
            return self._rows.gather(X.conj() if trans == "H" else X)

        x: Array = self._run(work).T.reshape(right.shape)
        # The imaginary part of a real system's solution is all error, and the residual is smaller without it.
        return x if "c" in (self.dtype.kind, right.dtype.kind) else x.real.copy()

    def update(self, A: Any) -> None:
        """Takes a new matrix on the same unknowns, and sets up for it. The hints and the options stay."""
        self._require_open()
        A = _arrays.system_matrix(A)
        if A.shape != self.shape:
            raise ValueError(f"the new A must have the shape {self.shape}, not {A.shape}")
        self._run(lambda: self._take(A))

    def close(self) -> None:
        """Frees the set-up at once, as the end of a `with` block does. With `comm`, all ranks call it."""
        self._drop_ksp()
        for item in (self._matrix, *self._hints.values()):
            if item is not None:
                item.destroy()
        self._matrix, self._hints = None, {}

    def __del__(self) -> None:
        # petsc4py would put it off, in 3.18 even on one rank. Several cannot count on coming here together.
        if hasattr(self, "_hints") and self._rows.ranks == 1 and not PETSc.Sys.isFinalized():
            self.close()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _matvec(self, b: Array) -> Array:
        return self.solve(b)

    def _rmatvec(self, b: Array) -> Array:
        return self.solve(b, trans="H")

    _matmat, _rmatmat = _matvec, _rmatvec

    def _require_open(self) -> None:
        if self._matrix is None:
            raise ValueError("the Solver is closed")

    def _run(self, work: Callable[[], Result]) -> Result:
        try:
            with self._monitor.interruptible():
                return call(work)
        except (ConvergenceError, Warning):
            raise
        except BaseException:
            self._drop_ksp()  # PETSc was left in the middle of a call. The next solve sets up again.
            raise

    def _drop_ksp(self) -> None:
        if self._ksp is not None:
            self._ksp.destroy()
        self._ksp = None

    def _take(self, A: Any, points: Array | None = None, P: Any = None) -> None:
        self._rows.require_same("A", A.shape, A.data)
        PETSc.garbage_cleanup(self._rows.comm)  # of solvers that were dropped without close()
        if points is not None:
            self._hints["shifttg_coordinates"] = self._rows.vector(points[self._rows.own].copy())
        if P is not None:
            self._hints["shifttg_interpolation"] = self._rows.matrix(P)
        self._drop_ksp()
        old, self._matrix, self.dtype = self._matrix, self._rows.matrix(A), A.dtype
        if old is not None:
            old.destroy()
        for name, hint in self._hints.items():
            self._matrix.compose(name, hint)
        self._set_up()

    def _set_up(self) -> Any:
        ksp = self._ksp = PETSc.KSP().create(self._rows.comm)
        ksp.setOptionsPrefix(self._options.prefix)
        ksp.setOperators(self._matrix)
        ksp.setType("shifttg")
        ksp.getPC().setType("shifttg")
        ksp.setTolerances(**self._tolerances)
        with self._options.in_force():
            ksp.setFromOptions()
        self._options.refuse_unread(after_set_up=False)
        if ksp.getType() in _EITHER_SIDE and not {"ksp_pc_side", "ksp_norm_type"} & self._options.words.keys():
            ksp.setPCSide(PETSc.PC.Side.RIGHT)
        ksp.setMonitor(self._monitor)
        with self._options.in_force():
            ksp.setUp()
        self._options.refuse_unread(after_set_up=True)
        if ksp.getConvergedReason() == PETSc.KSP.ConvergedReason.DIVERGED_PCSETUP_FAILED:
            self._drop_ksp()
            raise ConvergenceError("The set-up failed, so A is probably singular")
        return ksp

    def _solve(self, B: Array, X: Array, transposed: bool, guessed: bool) -> None:
        ksp = self._ksp or self._set_up()
        ksp.setInitialGuessNonzero(guessed and ksp.getType() != "preonly")
        self.iterations, self.residual = 0, 0.0
        with self._options.in_force(), self._monitor.following(X, self._progress):
            if len(B) > 1 and not transposed and ksp.getType() == "shifttg":
                self._step(partial(core.solve_block, ksp), self._rows.block(B), self._rows.block(X))
            else:
                for b, x in zip(B, X):
                    self._step(ksp.solveTranspose if transposed else ksp.solve, self._rows.vector(b), self._rows.vector(x))
        self._judge(B, X, transposed)

    def _step(self, method: Callable[[Any, Any], None], right: Any, solution: Any) -> None:
        method(right, solution)
        self.iterations = max(self.iterations, self._ksp.getIterationNumber())
        right.destroy()
        solution.destroy()

    def _judge(self, B: Array, X: Array, transposed: bool) -> None:
        """By the true residual, whatever the KSP says."""
        rtol, atol, _, limit = self._ksp.getTolerances()
        failures = 0
        for column in zip(B, X):
            b, x, r = (self._rows.vector(array) for array in (*column, np.empty(B.shape[1])))
            (self._matrix.multTranspose if transposed else self._matrix.mult)(x, r)
            r.axpy(-1, b)
            size, left = b.norm(), float(np.nan_to_num(r.norm(), nan=np.inf, posinf=np.inf))
            for vector in (b, x, r):
                vector.destroy()
            self.residual = max(self.residual, left / size if size else left)
            failures += not left <= 1.001 * max(rtol * size, atol)  # the KSP may have summed in another order
        if not failures:
            return
        if np.isinf(self.residual):
            raise ConvergenceError("The solve broke down, so A is probably singular")
        where = f" in {failures} of {len(B)} columns" if len(B) > 1 else ""
        hints = "" if self._hints else ", or give coordinates"
        advice = f"Raise max_iterations{hints}" if self.iterations >= limit else "A may be singular, or rtol too small for it"
        raise ConvergenceError(f"The relative residual is {self.residual:.2g} after {self.iterations} iterations, "
                               f"above rtol={rtol:g}{where}. {advice}")


def solve(A: Any, b: ArrayLike, *, coordinates: ArrayLike | None = None, interpolation: Any = None, x0: ArrayLike | None = None,
          rtol: float = 1e-8, max_iterations: int = 1000, progress: bool = True, comm: Any = None, **options: object) -> Array:
    """The solution of A x = b for a sparse Helmholtz matrix. It has b's shape, and is real if A and b are.

    b has one column or many, and x0 is a first guess of the same shape. `Solver` describes the other arguments.
    """
    shape: tuple[int, ...] = getattr(A, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        b = _arrays.vectors(b, "b", shape[0])  # before the set-up, which may be long
    with Solver(A, coordinates=coordinates, interpolation=interpolation, rtol=rtol, max_iterations=max_iterations,
                progress=progress, comm=comm, **options) as solver:
        return solver.solve(b, x0)
