// The route of an application that brings its own coarse matrix, as one with a MATSHELL must.
#pragma once

#include "assembled/hints.hpp"
#include "assembled/space.hpp"

namespace shifttg::assembled
{

/// Reads a shell's diagonal, and finds its Dirichlet rows with one product. Collective.
ScaledShell readShell(Mat matrix, const Form &form, DM dm);

/// The real part of exp(-i k.x) A exp(i k.x) at each node. Collective.
std::vector<double> probeShell(const ScaledShell &shell, const std::vector<Point> &points, const Point &wavevector);

struct GivenCoarseLevel {
  CoarseSpace space;
  CsrMatrix matrix;
};

/// The hints' interpolation and coarse matrix in the user's numbering, the matrix times `scale`. Neither takes part at a
/// fixed unknown of either level. Collective.
GivenCoarseLevel readCoarseLevel(const Hints &hints, const std::vector<char> &fixed, Scalar scale);

} // namespace shifttg::assembled
