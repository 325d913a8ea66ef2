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
  double decibelFactor = 1; ///< from the frequency that the attenuation is given at

  [[nodiscard]] static MatShiftTGFieldFn *wavenumber();
  /// Null if the medium has none.
  [[nodiscard]] MatShiftTGFieldFn *density() const;
  [[nodiscard]] MatShiftTGFieldFn *quality() const;
  [[nodiscard]] MatShiftTGFieldFn *attenuation() const;
  [[nodiscard]] MatShiftTGTensorFn *anisotropy() const;
  /// In the domain's unit.
  [[nodiscard]] double centimetre() const;
  [[nodiscard]] PetscScalar wavenumberOf(const MaterialChoice &material) const;
};

} // namespace shifttg::tools
