// The module shifttg._core. The package imports it once petsc4py has initialised PETSc.
#include "python/petsc4py_gaps.hpp"
#include "python/survey_binding.hpp"
#include "python/warnings.hpp"
#include "support/error.hpp"

#include <petscshifttg.h>
#include <pybind11/pybind11.h>

PYBIND11_MODULE(_core, module)
{
  module.attr("version") = SHIFTTG_VERSION;
  module.def("register_types", [] { shifttg::check(PetscShiftTGInitializePackage()); });
  shifttg::python::bindPetsc4pyGaps(module);
  shifttg::python::bindSurvey(module);
  shifttg::python::bindWarnings(module);
}
