"""A matrix from SciPy: one source, and then many with one set-up.

python3 scipy_matrix.py
"""

import numpy as np
import scipy.sparse as sparse

import shifttg

# Five-point differences on the unit square, with a sponge along its sides.
n, k = 200, 2 * np.pi * 16
h = 1 / (n + 1)
x, y = (axis.ravel() for axis in np.meshgrid(h * np.arange(1, n + 1), h * np.arange(1, n + 1)))
sponge = np.maximum(0, np.maximum(abs(x - 0.5), abs(y - 0.5)) - 0.38) ** 2 / 0.12**2
second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) / h**2
A = sparse.kronsum(second, second) - sparse.diags(k**2 * (1 + 1j * sponge))
nodes = np.column_stack((x, y))
sources = np.column_stack([np.exp(-((x - place) ** 2 + (y - 0.4) ** 2) * k**2) for place in (0.3, 0.5, 0.7)])

u = shifttg.solve(A, sources[:, 0], coordinates=nodes)
print(f"residual: {np.linalg.norm(A @ u - sources[:, 0]) / np.linalg.norm(sources[:, 0]):.2g}")

inverse = shifttg.Solver(A, coordinates=nodes)
fields = inverse @ sources
print(f"iterations: {inverse.iterations}")

# The adjoint solve gives the same datum as the forward one.
receiver = sources[:, 2]
print(f"forward datum: {abs(np.vdot(receiver, fields[:, 0])):.8g}")
print(f"adjoint datum: {abs(np.vdot(inverse.H @ receiver, sources[:, 0])):.8g}")
