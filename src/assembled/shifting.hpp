// Adds a shift to k^2 in an application's matrix.
#pragma once

#include "assembled/analysis.hpp"
#include "assembled/hints.hpp"

#include <functional>

namespace shifttg::assembled
{

/// The number to add to k^2, for the time factor exp(-i omega t).
using ShiftOf = std::function<Scalar(double k)>;

/// Subtracts the shift times the mass matrix, conjugated if the matrix has the other time convention. The hints' mass matrix
/// and wavenumbers go before the analysis's. Returns what it used, for -ksp_view. Collective.
std::string addShift(ScaledMatrix &scaled, const RowAnalysis &analysis, const Hints &hints, const ShiftOf &shift);

/// Whether `pmat` absorbs more or less than `amat` does, as a shifted copy of it would. Collective.
bool isShiftedCopy(Mat pmat, Mat amat, const Form &form, DM dm);

} // namespace shifttg::assembled
