// What the Arnoldi process shows of the preconditioned operator's spectrum.
#pragma once

#include "support/array.hpp"

#include <vector>

namespace shifttg
{

/// By columns, of which number j has j + 2 entries.
using Hessenberg = std::vector<std::vector<Scalar>>;

/// From the largest to the least.
std::vector<double> singularValues(const Hessenberg &matrix);
/// The eigenvalues of its square part, by ascending real part.
std::vector<Scalar> ritzValues(const Hessenberg &matrix);

} // namespace shifttg
