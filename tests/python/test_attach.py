"""attach(), against a plane wave and the direct solver."""

import pytest

START = """
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc
import shifttg

def problem(cell, cells, degree, wavelengths):
    create = mesh.create_unit_square if len(cells) == 2 else mesh.create_unit_cube
    domain = create(MPI.COMM_WORLD, *cells, getattr(mesh.CellType, cell))
    V = fem.functionspace(domain, ("Lagrange", degree))
    k = fem.Constant(domain, np.complex128(2 * np.pi * wavelengths))
    u, v, wave = ufl.TrialFunction(V), ufl.TestFunction(V), fem.Function(V)
    wave.interpolate(lambda x: np.exp(1j * k.value * x[0]))
    a = (ufl.inner(ufl.grad(u), ufl.grad(v)) - k**2 * ufl.inner(u, v)) * ufl.dx - 1j * k * ufl.inner(u, v) * ufl.ds
    L = ufl.inner(1j * k * (ufl.FacetNormal(domain)[0] - 1) * wave, v) * ufl.ds
    quick = {"cffi_extra_compile_args": ["-O0"]}
    return petsc.LinearProblem(a, L, petsc_options_prefix="wave_", petsc_options={"ksp_rtol": 1e-8}, jit_options=quick), V, wave

def types(ksp):
    return ksp.getType(), ksp.getPC().getType()
"""
pytestmark = [pytest.mark.smoke, pytest.mark.usefixtures("dolfinx")]


@pytest.mark.parametrize("ranks", [1, 2])
def test_plain_solve_gives_the_plane_wave(ranks, python):
    views = python(START + """
for case in (("triangle", (30, 30), 2, 3), ("quadrilateral", (60, 60), 1, 2), ("tetrahedron", (8, 8, 8), 2, 0.5)):
    linear, V, wave = problem(*case)
    shifttg.attach(linear.solver, V)
    error = (linear.solve().x.petsc_vec - wave.x.petsc_vec).norm() / wave.x.petsc_vec.norm()
    assert error < 0.02 and linear.solver.getIterationNumber() < 20, (case, error)
    linear.solver.view()
""", ranks=ranks).stdout.split("KSP Object")[1:]
    assert [view.count("type: shifttg") for view in views] == [2, 2, 2]
    assert all("given coordinates" in view for view in views)
    assert ["given interpolation" in view for view in views] == [False, False, True]


def test_order_choices_and_refusals(python, root):
    views = python(START + f"import sys; sys.path.insert(0, {str(root / 'tests' / 'python')!r})" + """
import basix.ufl
from systems import refused
linear, V, wave = problem("triangle", (30, 30), 2, 3)
linear.solver.setType("preonly")
linear.solver.getPC().setType("lu")
shifttg.attach(linear.solver, V)
assert types(linear.solver) == ("preonly", "lu")
direct = linear.solve().x.petsc_vec

def finish(ksp):
    ksp.setTolerances(rtol=1e-10)
    x = direct.duplicate()
    ksp.solve(linear.b, x)
    assert (x - direct).norm() < 1e-7 * direct.norm()

early = PETSc.KSP().create()
shifttg.attach(early, V)
early.setOperators(linear.A)
early.setFromOptions()
assert types(early) == ("shifttg", "shifttg")
finish(early)
early.view()

late = PETSc.KSP().create()
late.setOperators(linear.A)
late.setType("fgmres")
late.getPC().setType("shifttg")
finish(late)
shifttg.attach(late, V)
assert types(late) == ("fgmres", "shifttg")
finish(late)
late.view()

changed = PETSc.KSP().create()
changed.setOptionsPrefix("changed_")
PETSc.Options().insertString("-changed_pc_type ilu -changed_ksp_type fgmres")
changed.setOperators(linear.A)
changed.setFromOptions()
shifttg.attach(changed, V)
assert types(changed) == ("fgmres", "ilu")
changed.getPC().setType("shifttg")
finish(changed)
changed.view()

scalar = V.ufl_element()
mixed = fem.functionspace(V.mesh, basix.ufl.mixed_element([scalar, scalar]))
for space in (mixed, fem.functionspace(V.mesh, ("Lagrange", 1, (2,))), fem.functionspace(V.mesh, ("N1curl", 1))):
    refused(ValueError, "scalar space", shifttg.attach, early, space)
refused(ValueError, "collapse", shifttg.attach, early, mixed.sub(0))
refused(TypeError, "KSP", shifttg.attach, linear, V)
refused(TypeError, "function space", shifttg.attach, early, V.mesh)
""").stdout.split("KSP Object")[1:]
    assert ["given coordinates" in view for view in views] == [True, True, True]
