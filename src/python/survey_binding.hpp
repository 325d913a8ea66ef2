// The class Survey of the module, on which shifttg.Helmholtz is built.
#pragma once

#include <pybind11/pybind11.h>

namespace shifttg::python
{

/// Also adds the exception LibraryError, whose arguments are PETSc's code and the message.
void bindSurvey(pybind11::module_ &module);

} // namespace shifttg::python
