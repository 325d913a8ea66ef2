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
    check(PetscOptionsInt(name, help, function, value, &value, &set_));
    return ifSet(value);
  }
  std::optional<PetscReal> real(const char *name, const char *help, const char *function, PetscReal value)
  {
    check(PetscOptionsReal(name, help, function, value, &value, &set_));
    return ifSet(value);
  }
  std::optional<PetscBool> flag(const char *name, const char *help, const char *function, bool current)
  {
    PetscBool value = current ? PETSC_TRUE : PETSC_FALSE;
    check(PetscOptionsBool(name, help, function, value, &value, &set_));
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
  template <class Value>
  [[nodiscard]] std::optional<Value> ifSet(Value value) const
  {
    return set_ ? std::optional(value) : std::nullopt;
  }

  compat::OptionItems PetscOptionsObject; ///< PETSc's macros look for this name
  PetscBool set_ = PETSC_FALSE;
};

} // namespace shifttg
