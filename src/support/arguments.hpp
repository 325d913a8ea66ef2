// The checks at the top of each C function.
#pragma once

#include "support/basis.hpp"
#include "support/handle.hpp"

#include <petsc/private/petscimpl.h>

namespace shifttg
{

inline std::pair<PetscClassId, const char *> classOf(DM) { return {DM_CLASSID, "DM"}; }
inline std::pair<PetscClassId, const char *> classOf(KSP) { return {KSP_CLASSID, "KSP"}; }
inline std::pair<PetscClassId, const char *> classOf(Mat) { return {MAT_CLASSID, "Mat"}; }
inline std::pair<PetscClassId, const char *> classOf(PC) { return {PC_CLASSID, "PC"}; }
inline std::pair<PetscClassId, const char *> classOf(Vec) { return {VEC_CLASSID, "Vec"}; }

template <class T, class = void>
constexpr bool isObject = false;
template <class T>
inline constexpr bool isObject<T, std::void_t<decltype(classOf(T()))>> = true;

/// `what` is the parts of its name, for the message.
template <class Object, class... Parts>
void requireClass(Object object, const Parts &...what)
{
  if (asObject(object)->classid != classOf(object).first)
    fail(PETSC_ERR_ARG_WRONG, what..., " must be a ", classOf(object).second);
}

inline void requireDimension(PetscInt dim)
{
  if (dim != 2 && dim != 3) fail(PETSC_ERR_ARG_OUTOFRANGE, "The dimension must be 2 or 3, not ", dim);
}

inline void requireOrder(PetscInt order)
{
  if (order < 1 || order > maxOrder) fail(PETSC_ERR_ARG_OUTOFRANGE, "The order must be from 1 to ", maxOrder, ", not ", order);
}

/// From a MatShiftTGQuadratureType.
inline Rule ruleOf(int type)
{
  if (type < 0 || type > static_cast<int>(Rule::Lobatto)) fail(PETSC_ERR_ARG_OUTOFRANGE, "Unknown quadrature type ", type);
  return static_cast<Rule>(type);
}

/// Marks an argument that may be null, or that is not ours to check.
template <class T>
struct Optional {
  explicit Optional(T given) : value(given) {}
  T value;
};

/// PETSc's own checks, which only its debugging build expands. `first` is the function's first argument.
template <class First, class T>
PetscErrorCode checkAsPetscDoes([[maybe_unused]] First first, [[maybe_unused]] T argument, [[maybe_unused]] int position)
{
  if constexpr (isObject<T>) {
    PetscValidHeaderSpecific(argument, classOf(argument).first, position);
    PetscCheckSameComm(first, 1, argument, position);
  } else if constexpr (std::is_pointer_v<T>) {
    if constexpr (!std::is_function_v<std::remove_pointer_t<T>>) PetscAssertPointer(argument, position);
  } else if constexpr (isObject<First>) {
    if constexpr (std::is_same_v<T, PetscScalar>) PetscValidLogicalCollectiveScalar(first, argument, position);
    else if constexpr (std::is_same_v<T, PetscReal>) PetscValidLogicalCollectiveReal(first, argument, position);
    else PetscValidLogicalCollectiveInt(first, static_cast<PetscInt>(argument), position);
  }
  return PETSC_SUCCESS;
}

/// A null pointer, or an object of another class, is refused in an optimised build too.
template <class First, class T>
void checkArgument(First first, T argument, int position)
{
  if constexpr (std::is_pointer_v<T>)
    if (!argument) throw Error(PETSC_ERR_ARG_NULL, text("Argument ", position, " is null"), ErrorScope::ThisRank);
  if constexpr (isObject<T>) requireClass(argument, "Argument ", position);
  check(checkAsPetscDoes(first, argument, position));
}

template <class First, class T>
void checkArgument(First, [[maybe_unused]] Optional<T> argument, [[maybe_unused]] int position)
{
  if constexpr (isObject<T>)
    if (argument.value) checkArgument(argument.value, argument.value, position);
}

/// Takes a C function's arguments in their order. Objects must be valid and share a communicator, pointers must not be null, and
/// numbers must be the same on all ranks of a first argument that is an object.
template <class First, class... Others>
void checkArguments(First first, Others... others)
{
  int position = 1;
  checkArgument(first, first, position);
  (checkArgument(first, others, ++position), ...);
}

} // namespace shifttg
