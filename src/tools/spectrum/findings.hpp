// What was found for each preconditioner, and the files that show it. Nothing here is collective.
#pragma once

#include <complex>
#include <string>
#include <vector>

namespace shifttg::spectrum
{

struct Findings {
  std::string name;
  double radius;                                 ///< of the error operator
  std::vector<std::complex<double>> eigenvalues; ///< of the preconditioned operator, the farthest from 1 first
  std::vector<double> residuals;                 ///< relative, from iteration 0
  int iterations;
  bool converged;
};

/// What the findings mean, as lines for the user.
std::string summary(const Findings &findings);

/// The keys of the first at the top, and all of them under "variants".
void writeReport(const std::string &path, const std::vector<Findings> &all);
/// A .png or a .csv.
void writeSpectra(const std::string &path, const std::string &title, const std::vector<Findings> &all);

} // namespace shifttg::spectrum
