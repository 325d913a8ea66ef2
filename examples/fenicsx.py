"""FEniCSx with P2 triangles: a plane wave let in through absorbing sides.

mpiexec -n 2 python3 fenicsx.py
"""

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI

import shifttg

wavelengths = 12
domain = mesh.create_unit_square(MPI.COMM_WORLD, 6 * wavelengths, 6 * wavelengths)
V = fem.functionspace(domain, ("Lagrange", 2))
k = fem.Constant(domain, np.complex128(2 * np.pi * wavelengths))
x, normal = ufl.SpatialCoordinate(domain), ufl.FacetNormal(domain)
wave = ufl.exp(1j * k * (0.8 * x[0] - 0.6 * x[1]))
u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
a = (ufl.inner(ufl.grad(u), ufl.grad(v)) - k**2 * ufl.inner(u, v)) * ufl.dx - 1j * k * ufl.inner(u, v) * ufl.ds
L = ufl.inner(ufl.dot(ufl.grad(wave), normal) - 1j * k * wave, v) * ufl.ds

options = {"ksp_rtol": 1e-8, "ksp_error_if_not_converged": True}
problem = LinearProblem(a, L, petsc_options_prefix="wave_", petsc_options=options)
shifttg.attach(problem.solver, V)

difference = problem.solve() - wave
squared = domain.comm.allreduce(fem.assemble_scalar(fem.form(ufl.inner(difference, difference) * ufl.dx(degree=6))))
if domain.comm.rank == 0:
    print(f"iterations: {problem.solver.getIterationNumber()}\nerror: {np.sqrt(squared.real):.3g}")
