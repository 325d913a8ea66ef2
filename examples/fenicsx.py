"""FEniCSx with P2 triangles: a plane wave let in through absorbing sides. shifttg gets the nodes, and P1 as its coarse space.

mpiexec -n 2 python3 fenicsx.py -dll_append PREFIX/lib/libshifttg.so
"""

import sys

import numpy as np
import petsc4py

petsc4py.init(sys.argv)
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from dolfinx.fem import petsc  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

wavelengths = PETSc.Options().getInt("wavelengths", 12)
domain = mesh.create_unit_square(MPI.COMM_WORLD, 6 * wavelengths, 6 * wavelengths)
V = fem.functionspace(domain, ("Lagrange", 2))
k = fem.Constant(domain, PETSc.ScalarType(2 * np.pi * wavelengths))
x, normal = ufl.SpatialCoordinate(domain), ufl.FacetNormal(domain)
wave = ufl.exp(1j * k * (0.8 * x[0] - 0.6 * x[1]))
u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
a = (ufl.inner(ufl.grad(u), ufl.grad(v)) - k**2 * ufl.inner(u, v)) * ufl.dx - 1j * k * ufl.inner(u, v) * ufl.ds
L = ufl.inner(ufl.dot(ufl.grad(wave), normal) - 1j * k * wave, v) * ufl.ds

options = {"ksp_type": "fgmres", "pc_type": "shifttg", "ksp_rtol": 1e-8, "ksp_error_if_not_converged": True}
problem = petsc.LinearProblem(a, L, petsc_options_prefix="wave_", petsc_options=options)

# The two hints.
nodes = V.tabulate_dof_coordinates()[: V.dofmap.index_map.size_local, :2]
coordinates = PETSc.Vec().createWithArray(nodes.astype(PETSc.ScalarType).ravel())
interpolation = petsc.interpolation_matrix(fem.functionspace(domain, ("Lagrange", 1)), V)
interpolation.assemble()
problem.A.compose("shifttg_coordinates", coordinates)
problem.A.compose("shifttg_interpolation", interpolation)

difference = problem.solve() - wave
squared = domain.comm.allreduce(fem.assemble_scalar(fem.form(ufl.inner(difference, difference) * ufl.dx(degree=6))))
PETSc.Sys.Print(f"iterations: {problem.solver.getIterationNumber()}\nerror: {np.sqrt(squared.real):.3g}")
