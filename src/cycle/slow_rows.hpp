// Finds the rows that a cycle cannot handle, by trying it on a random error: theory (7.12).
#pragma once

#include "cycle/level.hpp"

namespace shifttg
{

/// Gives the cycle's solution for a right-hand side.
template <class Real>
using CycleOn = std::function<const std::complex<Real> *(const std::complex<Real> *b)>;

/// The rows where far more of the error is left than at most, and their neighbours. None if it is spread evenly, as a wave that the
/// coarse level misses is. Collective.
template <class Real>
RowSet findSlowRows(MPI_Comm comm, Level<Real> &level, const CycleOn<Real> &cycle);

} // namespace shifttg
