// The functions of PETSc that the package needs and petsc4py 3.18 lacks.
#pragma once

#include <cstdint>
#include <pybind11/pybind11.h>

namespace shifttg::python
{

template <class Object>
Object fromPetsc4py(const pybind11::object &object)
{
  return reinterpret_cast<Object>(object.attr("handle").cast<std::uintptr_t>());
}

/// Adds option_was_read(name), and solve_block(ksp, B, X), which takes petsc4py's objects and raises its errors.
void bindPetsc4pyGaps(pybind11::module_ &module);

} // namespace shifttg::python
