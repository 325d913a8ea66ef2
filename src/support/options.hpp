// Typed reading of the options of a PETSc type, with their -help text.
#pragma once

#include "support/error.hpp"

#include <array>
#include <optional>

namespace shifttg
{

/// Each reader gives a value only if the option is set. `function` is the C function that does the same.
class OptionSection
{
public:
  OptionSection(compat::OptionItems items, const char *title) : PetscOptionsObject(items)
  {
    check([&]() -> PetscErrorCode {
      PetscOptionsHeadBegin(PetscOptionsObject, title);
      return PETSC_SUCCESS;
    }());
  }

  std::optional<PetscInt> integer(const char *name, const char *help, const char *function, PetscInt value)
  {
    read(name, "a whole number", [&] { return PetscOptionsInt(name, help, function, value, &value, &set_); });
    return ifSet(value);
  }
  std::optional<PetscReal> real(const char *name, const char *help, const char *function, PetscReal value)
  {
    read(name, "a number", [&] { return PetscOptionsReal(name, help, function, value, &value, &set_); });
    return ifSet(value);
  }
  std::optional<PetscBool> flag(const char *name, const char *help, const char *function, bool current)
  {
    PetscBool value = current ? PETSC_TRUE : PETSC_FALSE;
    read(name, "true or false", [&] { return PetscOptionsBool(name, help, function, value, &value, &set_); });
    return ifSet(value);
  }
  /// Empty if the option has no value.
  std::optional<std::string> word(const char *name, const char *help, const char *function, const std::string &current)
  {
    std::array<char, PETSC_MAX_PATH_LEN> value{};
    check(PetscOptionsString(name, help, function, current.c_str(), value.data(), value.size(), &set_));
    return ifSet(std::string(value.data()));
  }
  /// `names` is in the form that PetscOptionsEnum() takes.
  template <class Enum>
  std::optional<Enum> choice(const char *name, const char *help, const char *function, const char *const *names, Enum current)
  {
    PetscInt count = 0, index = current;
    while (names[count + 2]) ++count;
    check(PetscOptionsEList(name, help, function, names, count, names[index], &index, &set_));
    return ifSet(static_cast<Enum>(index));
  }

private:
  /// PETSc's own message for a bad value does not name the option.
  template <class Reader>
  static void read(const char *name, const char *expected, Reader reader)
  {
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    const PetscErrorCode code = reader();
    check(PetscPopErrorHandler());
    if (code != PETSC_SUCCESS) fail(PETSC_ERR_ARG_WRONG, name, " takes ", expected);
  }

  template <class Value>
  [[nodiscard]] std::optional<Value> ifSet(Value value) const
  {
    return set_ ? std::optional(value) : std::nullopt;
  }

  compat::OptionItems PetscOptionsObject; ///< PETSc's macros look for this name
  PetscBool set_ = PETSC_FALSE;
};

} // namespace shifttg
