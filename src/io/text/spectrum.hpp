// A complex quantity as a table over frequency, such as a wall's impedance.
#pragma once

#include "io/bytes.hpp"

#include <complex>
#include <optional>
#include <vector>

namespace shifttg::io
{

struct Spectrum {
  std::vector<double> frequencies; ///< in Hz, rising
  std::vector<std::complex<double>> values;

  /// Linear between the rows; nothing beyond them.
  [[nodiscard]] std::optional<std::complex<double>> at(double frequency) const;
};

/// A frequency, a real part and any imaginary part on each line. A header may put them in another order, and say kHz or MHz.
Spectrum readSpectrum(const ByteSource &source);

} // namespace shifttg::io
