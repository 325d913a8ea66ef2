// Tables and pictures of the Fourier analysis.
#pragma once

#include "shift/fourier/factor.hpp"

#include <string>

namespace shifttg::lfa
{

struct Case {
  fourier::Twogrid twogrid;
  std::string title; ///< of the twogrid
  int level;
  double k;
  double sigma;

  [[nodiscard]] fourier::ErrorSymbol symbol(double exponent) const;
};

/// The exponents of the paper's figures.
constexpr std::array<double, 5> shownExponents{1, 1.25, 1.5, 1.75, 2};

/// rho over the low frequencies, in 3D those in the plane through the peak. Each file is a .png or a .csv.
void writeRadiusFiles(const Case &analysed, const fourier::Peak &peak, const std::vector<std::string> &files);
/// sigma_c against k h, on each of the levels.
void writeCriticalFiles(const Case &analysed, const std::vector<int> &levels, const std::vector<std::string> &files);

} // namespace shifttg::lfa
