"""A matrix from SciPy, solved through petsc4py. The node positions reach shifttg on the matrix, so it needs no binding.

mpiexec -n 2 python3 scipy_matrix.py -dll_append PREFIX/lib/libshifttg.so
"""

import sys

import numpy as np
import petsc4py
import scipy.sparse as sparse

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402

# Five-point differences on the unit square, with a sponge along its sides.
n, k = 200, 2 * np.pi * 16
h = 1 / (n + 1)
x, y = (axis.ravel() for axis in np.meshgrid(h * np.arange(1, n + 1), h * np.arange(1, n + 1)))
sponge = np.maximum(0, np.maximum(abs(x - 0.5), abs(y - 0.5)) - 0.38) ** 2 / 0.12**2
second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) / h**2
matrix = (sparse.kronsum(second, second) - sparse.diags(k**2 * (1 + 1j * sponge))).tocsr()
source = np.exp(-((x - 0.3) ** 2 + (y - 0.4) ** 2) * k**2)

# Each rank hands over its own rows.
b = PETSc.Vec().createMPI(n * n)
mine = slice(*b.getOwnershipRange())
b.setArray(source[mine])
rows = matrix[mine]
csr = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
A = PETSc.Mat().createAIJ((b.getSizes(), b.getSizes()), csr=csr)
coordinates = PETSc.Vec().createWithArray(np.column_stack((x, y))[mine].astype(PETSc.ScalarType).ravel())
A.compose("shifttg_coordinates", coordinates)

ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setType("fgmres")
ksp.getPC().setType("shifttg")
ksp.setTolerances(rtol=1e-8)
ksp.setFromOptions()
u = b.duplicate()
ksp.solve(b, u)

residual = b.duplicate()
A.mult(u, residual)
PETSc.Sys.Print(f"iterations: {ksp.getIterationNumber()}\nresidual: {(residual - b).norm() / b.norm():.2g}")
