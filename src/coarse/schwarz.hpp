// An inexact coarse solve whose memory grows linearly: GMRES on PETSc's restricted overlapping Schwarz.
#pragma once

#include "coarse/solver.hpp"

namespace shifttg
{

/// Each rank splits its unknowns into subdomains of at most the size asked for, whose cut edges absorb outgoing waves. Collective.
template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeSchwarz(CooMatrix matrix, const SchwarzRequest &request);

} // namespace shifttg
