"""petsc4py on a real PETSc: a plane wave in a square, whose system is the symmetric MATNEST [R -I; -I -R].

mpiexec -n 2 python3 real_form.py -dll_append PREFIX/lib/libshifttg.so
"""

import sys
from typing import Any

import numpy as np
import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402

n = PETSc.Options().getInt("n", 241)
h, kh = 1 / (n - 1), 2 * np.pi / 12
owned = PETSc.Vec().createMPI(n * n)
rows = np.arange(*owned.getOwnershipRange())
i, j = rows % n, rows // n

# Five-point differences, times h^2. On the sides, a value outside is this one's with a phase of kh more.
steps = [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]
inside = np.stack([(0 <= i + a) & (i + a < n) & (0 <= j + b) & (j + b < n) for a, b in steps], axis=1)
columns = np.stack([rows + a + n * b for a, b in steps], axis=1)
entries = np.full(inside.shape, -1, complex)
entries[:, 0] = 4 - kh**2 - (~inside).sum(axis=1) * np.exp(1j * kh)

# The load for which a plane wave is the exact answer.
wave = np.exp(1j * kh * (0.8 * (columns % n) + 0.6 * (columns // n)))
load = (entries * wave * inside).sum(axis=1)


def block(values: Any) -> Any:
    stored = inside & (values != 0)
    starts = np.concatenate([[0], np.cumsum(stored.sum(axis=1))])
    csr = (starts.astype(PETSc.IntType), columns[stored].astype(PETSc.IntType), values[stored])
    return PETSc.Mat().createAIJ(((len(rows), n * n),) * 2, csr=csr)


coupling = block(-entries.imag)
A = PETSc.Mat().createNest([[block(entries.real), coupling], [coupling, block(-entries.real)]])
u, f = A.createVecs()
f.array[:] = np.concatenate([load.real, -load.imag])

# The position of each row: those of the real parts, and then the same again.
A.compose("shifttg_coordinates", PETSc.Vec().createWithArray(np.tile(np.stack([i * h, j * h], axis=1).ravel(), 2)))
ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setType("shifttg")
ksp.getPC().setType("shifttg")
ksp.setTolerances(rtol=1e-8)
ksp.setFromOptions()
ksp.solve(f, u)

u.array[:] -= np.concatenate([wave[:, 0].real, wave[:, 0].imag])
PETSc.Sys.Print(f"iterations: {ksp.getIterationNumber()}\nerror: {u.norm() / n:.3g}")
