"""The hints of a FEniCSx function space."""

from typing import Any

import numpy as np

from ._calls import call
from ._petsc import PETSc

# KSPSetFromOptions() leaves these when nothing was asked for, and they cannot be told from a choice.
_DEFAULT_PCS, _DEFAULT_KSPS = (None, "ilu", "icc", "bjacobi"), (None, "gmres")


def _nodes(V: Any) -> Any:
    """The positions of the unknowns that this rank owns."""
    if not hasattr(V, "tabulate_dof_coordinates"):
        raise TypeError(f"V must be a FEniCSx function space, not {type(V).__name__}")
    if V.num_sub_spaces or V.ufl_element().reference_value_shape:
        raise ValueError("shifttg needs a scalar space, and V is a vector or mixed one. Attach the KSP of each Helmholtz block.")
    if len(V.component()):
        raise ValueError("V is a view of part of another space. Give V.collapse()[0], with the KSP of that block.")
    if not V.element.interpolation_ident:
        raise ValueError("shifttg needs a nodal space, such as Lagrange's, whose unknowns are values at points")
    return np.array(V.tabulate_dof_coordinates()[:V.dofmap.index_map.size_local, :V.mesh.geometry.dim], dtype=float, order="C")


def _interpolation(V: Any) -> Any:
    """From degree 1, under quadratic tetrahedra. Elsewhere the coarse space that shifttg builds from the nodes is as good."""
    element = V.ufl_element()
    if V.mesh.topology.cell_type.name != "tetrahedron" or element.degree != 2 or element.discontinuous:
        return None
    from dolfinx import fem
    from dolfinx.fem.petsc import interpolation_matrix

    P = interpolation_matrix(fem.functionspace(V.mesh, ("Lagrange", 1)), V)
    P.assemble()
    return P


def attach(ksp: Any, V: Any) -> None:
    """Makes a petsc4py KSP solve with shifttg, and gives it the hints of the scalar FEniCSx space V. All ranks call it.

    The operators may be set before or after. A type that you have chosen stays, unless it is one of PETSc's defaults.
    """
    if not isinstance(ksp, PETSc.KSP):
        raise TypeError(f"ksp must be a petsc4py KSP, such as a LinearProblem's solver, not {type(ksp).__name__}")
    if not ksp:
        raise ValueError("ksp has not been created: use PETSc.KSP().create(comm)")
    nodes = _nodes(V)

    def work() -> None:
        pc = ksp.getPC()
        # The options are read again for a new type's own, and they bring back a default that they had asked for.
        if pc.getType() in _DEFAULT_PCS:
            pc.setType("shifttg")
            pc.setFromOptions()
        if pc.getType() == "shifttg" and ksp.getType() in _DEFAULT_KSPS:
            ksp.setType("shifttg")
            ksp.setFromOptions()
        pc.compose("shifttg_interpolation", _interpolation(V))
        if pc.getType() == "shifttg":
            pc.setCoordinates(nodes)  # unlike composing, this brings a new set-up
        else:
            pc.compose("shifttg_coordinates", PETSc.Vec().createWithArray(nodes.astype(complex).ravel(), comm=PETSc.COMM_SELF))

    call(work)
