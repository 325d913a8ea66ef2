"""Shares out the rows of arrays that every rank has whole, and gathers them again."""

from typing import Any

import numpy as np

from ._arrays import Array
from ._petsc import PETSc


def communicator(comm: Any) -> Any:
    """petsc4py's, from one of its own or of mpi4py."""
    try:
        converted = PETSc.Comm(comm)
    except TypeError:
        raise TypeError(f"comm must be a communicator of mpi4py or petsc4py, not {type(comm).__name__}") from None
    if not converted:
        raise ValueError("comm is the null communicator")
    return converted


class Rows:
    """This rank's run of `size` rows. Without a communicator it has them all."""

    def __init__(self, size: int, comm: Any) -> None:
        self.comm = PETSc.COMM_SELF if comm is None else communicator(comm)
        self._user_comm = comm  # mpi4py may free one that nothing refers to
        self.rank: int = self.comm.getRank()
        self.ranks: int = self.comm.getSize()
        self.own = slice(size * self.rank // self.ranks, size * (self.rank + 1) // self.ranks)
        self.sizes = (self.own.stop - self.own.start, size)

    def vector(self, local: Array) -> Any:
        """A Vec on this rank's entries. It shares their memory if they are complex and contiguous."""
        entries = np.ascontiguousarray(local, dtype=complex).reshape(-1)
        return PETSc.Vec().createWithArray(entries, size=(entries.size, PETSc.DETERMINE), comm=self.comm)

    def block(self, local: Array) -> Any:
        """A dense Mat on a contiguous complex array, with a column for each row of that."""
        block = PETSc.Mat().createDense((self.sizes, (PETSc.DECIDE, len(local))), array=local.reshape(-1), comm=self.comm)
        block.assemble()
        return block

    def matrix(self, whole: Any) -> Any:
        """A Mat with this rank's rows of a CSR matrix."""
        if max(whole.nnz // self.ranks, *whole.shape) > np.iinfo(PETSc.IntType).max:
            raise ValueError(f"a matrix of {whole.nnz} entries needs more ranks, or a PETSc with 64-bit indices")
        starts = whole.indptr[self.own.start:self.own.stop + 1]
        own = slice(starts[0], starts[-1])
        indices = (array.astype(PETSc.IntType, copy=False) for array in (starts - starts[0], whole.indices[own]))
        columns = self.sizes if whole.shape[1] == whole.shape[0] else (PETSc.DECIDE, whole.shape[1])
        csr = (*indices, whole.data[own].astype(complex, copy=False))
        return PETSc.Mat().createAIJ((self.sizes, columns), csr=csr, comm=self.comm)

    def gather(self, local: Array) -> Array:
        """All ranks' entries, joined along the last of two axes."""
        if self.ranks == 1:
            return local
        part = self.vector(np.empty(local.shape[1]))
        scatter, whole = PETSc.Scatter.toAll(part)
        result = np.empty((len(local), whole.getSize()), complex)
        for row, entries in zip(result, local):
            part.setArray(entries)
            scatter.scatter(part, whole)
            row[:] = whole.array_r
        for item in (scatter, whole, part):
            item.destroy()
        return result

    def each(self, value: complex) -> Array:
        """Every rank's value."""
        return self.gather(np.full((1, 1), value, complex)).ravel()

    def require_same(self, name: str, shape: tuple[int, ...], entries: Array) -> None:
        """Ranks with different data would otherwise wait for each other, or solve a mixture."""
        if self.ranks == 1:
            return
        weighted = np.abs(entries).reshape(-1) @ np.linspace(1, 2, entries.size)
        marks = self.each(complex(weighted, hash(shape) % 2**50))
        if np.ptp(marks.imag) or np.ptp(marks.real) > 1e-10 * marks.real.max():
            raise ValueError(f"with comm, every rank must give the same {name}, and whole")
