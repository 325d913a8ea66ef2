// The level above a coarse matrix that is the whole matrix.
#pragma once

#include "cycle/hierarchy.hpp"
#include "support/mpi.hpp"

namespace shifttg
{

/// It only copies, and x is 0 until the coarse solution arrives.
template <class Real>
class WholeLevel final : public Level<Real>
{
  using Complex = std::complex<Real>;
  using Iterate = typename Level<Real>::Iterate;

public:
  /// Collective.
  WholeLevel(MPI_Comm comm, std::size_t size) : comm_(comm), size_(size), total_(allReduce<PetscInt64>(comm, size, MPI_SUM)) {}

  [[nodiscard]] std::size_t localSize() const override { return size_; }
  [[nodiscard]] std::size_t coarseLocalSize() const override { return size_; }

  void relaxFromZero(JacobiStep, const Complex *, Iterate &) override {}
  void relax(Transpose, JacobiStep, const Complex *, Iterate &) override {}
  const Complex *residual(Transpose, Rows, const Complex *b, Iterate &) override { return b; }
  void restrictResidual(Transpose, const Complex *b, Iterate &, Complex *coarse) override { std::copy_n(b, size_, coarse); }
  void addInterpolated(Transpose, const Complex *coarse, Iterate &x) override { std::copy_n(coarse, size_, x.data()); }

  [[nodiscard]] std::optional<Submatrix> submatrix(const RowSet &) const override { return std::nullopt; }

  [[nodiscard]] OwnedMat interpolation() const override
  {
    CooMatrix identity{comm_, static_cast<PetscInt>(size_)};
    const PetscInt first = sumBelow(comm_, identity.localSize);
    for (PetscInt row = first; row < first + identity.localSize; ++row) identity.add(row, row, 1);
    return toAij(identity);
  }
  [[nodiscard]] std::string description() const override { return text(total_, " unknowns"); }

private:
  MPI_Comm comm_;
  std::size_t size_;
  PetscInt64 total_;
};

} // namespace shifttg
