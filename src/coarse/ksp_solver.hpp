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

  /// Sets up a KSP that has its operators. -ksp_view shows `title`, and the KSP's own view if `detailed`. Collective.
  KspSolver(OwnedKSP ksp, std::string title, bool detailed);
  void solve(Transpose transpose, int columns, Complex *block) override;
  [[nodiscard]] bool iterative() const override { return true; }
  [[nodiscard]] double reusableBytes() const override { return HUGE_VAL; } // unknown
  void view(PetscViewer viewer) const override;

private:
  OwnedKSP ksp_;
  std::string title_;
  bool detailed_;
  PetscInt solves_ = 0, iterations_ = 0;
  OwnedVec right_, solution_;
};

} // namespace shifttg
