// Gives way to the builder for applications' own matrices when that is linked.
#include "assembled/build.hpp"

namespace shifttg
{
template <>
__attribute__((weak)) Hierarchy<float> buildAssembledHierarchy(PC, const Settings &)
{
  fail(PETSC_ERR_SUP, "Not yet");
}
template <>
__attribute__((weak)) Hierarchy<double> buildAssembledHierarchy(PC, const Settings &)
{
  fail(PETSC_ERR_SUP, "Not yet");
}
__attribute__((weak)) void storeCoordinates(PC, PetscInt, PetscInt, const PetscReal[]) {}
__attribute__((weak)) void forgetHints(PC) {}
} // namespace shifttg
