// Any PETSc solver on the coarsest level.
#pragma once

#include "coarse/solver.hpp"

namespace shifttg
{

template <class Real>
class KspSolver final : public CoarseSolver<Real>
{
public:
  using Complex = std::complex<Real>;

  /// Sets up a KSP that has its operators. `title` is for -ksp_view. Collective.
  KspSolver(OwnedKSP ksp, std::string title);
  void solve(Transpose transpose, int columns, Complex *block) override;
  void view(PetscViewer viewer) const override;

private:
  OwnedKSP ksp_;
  std::string title_;
  OwnedVec right_, solution_;
};

} // namespace shifttg
