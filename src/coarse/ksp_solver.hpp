// Any PETSc solver on the coarsest level.
#pragma once

#include "coarse/solver.hpp"
#include "scalars/entries.hpp"
#include "scalars/inner_ksp.hpp"
#include "support/events.hpp"

namespace shifttg
{

template <class Real>
class KspSolver final : public CoarseSolver<Real>
{
public:
  /// Sets up a KSP whose operator is from toAij(). -ksp_view shows `title`, and the KSP's own view if `detailed`. Collective.
  KspSolver(KSP ksp, const Form &form, std::string title, bool detailed)
      : ksp_(ksp, form), title_(std::move(title)), detailed_(detailed)
  {
    const LoggedEvent event(Event::CoarseFactor);
    const SerialBlas serial;
    if (const PCFailedReason reason = setUpOnAllRanks(ksp); reason != PC_NOERROR)
      throw FactorizationFailure(text("The set-up of the coarse KSP failed: ", PCFailedReasons[reason]));
  }

  void solve(Transpose transpose, int columns, std::complex<Real> *block) override
  {
    const SerialBlas serial;
    for (int column = 0; column < columns; ++column, ++solves_, block += ksp_.form().size())
      iterations_ += ksp_.solve(transpose, block, block, InnerKsp::Guess::Zero);
  }
  [[nodiscard]] bool iterative() const override { return true; }
  [[nodiscard]] double reusableBytes() const override { return HUGE_VAL; } // unknown
  [[nodiscard]] CooMatrix heldEntries() const override
  {
    return listEntries(readMatrix({ksp_.matrix(), ksp_.form(), ksp_.form()}, "the coarse matrix"));
  }
  void view(PetscViewer viewer) const override
  {
    PetscInt size = 0;
    check(MatGetSize(ksp_.matrix(), &size, nullptr));
    printLine(viewer, size / rowsAnUnknown, " coarse unknowns, ", title_, "; ", iterations_, " iterations in ", solves_,
              " solves");
    if (detailed_) ksp_.view(viewer);
  }

private:
  InnerKsp ksp_;
  std::string title_;
  bool detailed_;
  PetscInt solves_ = 0, iterations_ = 0;
};

} // namespace shifttg
