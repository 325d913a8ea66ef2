// The medium at one frequency, as the library's callbacks.
#pragma once

#include "tools/common/medium.hpp"

#include <petscshifttg.h>

namespace shifttg::tools
{

/// The context of its own callbacks.
struct MediumFields {
  const Medium *medium;
  PetscScalar factor; ///< the wavenumber is this over the velocity, or in the paper's setting times it
  bool physical;

  [[nodiscard]] static MatShiftTGFieldFn *wavenumber();
  /// Null if the medium has none.
  [[nodiscard]] MatShiftTGFieldFn *density() const;
  [[nodiscard]] MatShiftTGFieldFn *quality() const;
};

} // namespace shifttg::tools
