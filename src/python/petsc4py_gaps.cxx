#include "python/petsc4py_gaps.hpp"

#include "support/compat.hpp"

#include <petscksp.h>
#include <string>

namespace shifttg::python
{
namespace
{

/// A callback in Python has left its own exception.
void raiseAsPetsc4py(PetscErrorCode code)
{
  if (code == PETSC_SUCCESS) return;
  if (!PyErr_Occurred()) {
    const pybind11::object kind = pybind11::module_::import("petsc4py.PETSc").attr("Error");
    PyErr_SetObject(kind.ptr(), kind(static_cast<int>(code)).ptr());
  }
  throw pybind11::error_already_set();
}

} // namespace

void bindPetsc4pyGaps(pybind11::module_ &module)
{
  module.def("option_was_read", [](const std::string &name) {
    PetscBool read = PETSC_FALSE;
    raiseAsPetsc4py(PetscOptionsUsed(nullptr, name.c_str(), &read));
    return read == PETSC_TRUE;
  });
  module.def("solve_block", [](const pybind11::object &ksp, const pybind11::object &B, const pybind11::object &X) {
    raiseAsPetsc4py(KSPMatSolve(fromPetsc4py<KSP>(ksp), fromPetsc4py<Mat>(B), fromPetsc4py<Mat>(X)));
  });
}

} // namespace shifttg::python
