// Eigenvalues of a preconditioned operator, by SLEPc and without any matrix entries. All of it is collective.
#pragma once

#include "support/handle.hpp"

#include <complex>
#include <vector>

namespace shifttg::spectrum
{

/// Keeps SLEPc initialised, inside PETSc's lifetime.
class SlepcSession
{
public:
  SlepcSession();
  SlepcSession(const SlepcSession &) = delete;
  SlepcSession &operator=(const SlepcSession &) = delete;
  ~SlepcSession();
};

/// The spectral radius of I - B S, where the cycle B works on the shifted matrix S; NaN if SLEPc does not converge.
double errorRadius(PC pc, Mat A);

/// The `count` eigenvalues of B A that lie farthest from 1, in that order; fewer if SLEPc does not converge.
std::vector<std::complex<double>> outlyingEigenvalues(PC pc, Mat A, PetscInt count);

} // namespace shifttg::spectrum
