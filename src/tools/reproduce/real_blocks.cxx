#include "tools/reproduce/real_blocks.hpp"

#include "support/handle.hpp"
#include "tools/common/tool.hpp"

#include <cmath>

namespace shifttg::reproduce
{
namespace
{

/// GMRES's small least-squares problem, kept triangular by Givens rotations.
class ProjectedProblem
{
public:
  explicit ProjectedProblem(double initialResidual) : load_{initialResidual} {}

  [[nodiscard]] double residual() const { return std::abs(load_.back()); }

  void addColumn(std::vector<double> column)
  {
    const std::size_t j = columns_.size();
    for (std::size_t i = 0; i < j; ++i) rotate(i, column);
    angles_.push_back(std::atan2(column[j + 1], column[j]));
    load_.push_back(0);
    rotate(j, column);
    rotate(j, load_);
    columns_.push_back(std::move(column));
  }

  [[nodiscard]] std::vector<PetscScalar> solution() const
  {
    std::vector<PetscScalar> values(load_.begin(), load_.end() - 1);
    for (std::size_t j = values.size(); j-- > 0;) {
      values[j] /= columns_[j][j];
      for (std::size_t i = 0; i < j; ++i) values[i] -= columns_[j][i] * values[j];
    }
    return values;
  }

private:
  void rotate(std::size_t i, std::vector<double> &values) const
  {
    const std::complex<double> pair = std::complex(values[i], values[i + 1]) * std::polar(1.0, -angles_[i]);
    values[i] = pair.real();
    values[i + 1] = pair.imag();
  }

  std::vector<std::vector<double>> columns_;
  std::vector<double> angles_, load_;
};

/// Classical Gram-Schmidt, twice. Returns the components along the basis and then the length of the rest.
std::vector<double> orthonormalise(Vec next, std::vector<Vec> &basis)
{
  const auto size = static_cast<PetscInt>(basis.size());
  std::vector<double> column(size + 1);
  std::vector<PetscScalar> products(size);
  for (int pass = 0; pass < 2; ++pass) {
    check(VecMDot(next, size, basis.data(), products.data()));
    for (PetscInt i = 0; i < size; ++i) {
      column[i] += products[i].real();
      products[i] = -products[i].real();
    }
    check(VecMAXPY(next, size, products.data(), basis.data()));
  }
  check(VecNormalize(next, &column.back()));
  return column;
}

} // namespace

int solveInRealBlocks(KSP ksp, Vec load, Vec solution)
{
  Mat A = nullptr;
  PC pc = nullptr;
  PetscReal tolerance = 0, initial = 0;
  PetscInt limit = 0;
  check(KSPGetOperators(ksp, &A, nullptr));
  check(KSPGetPC(ksp, &pc));
  check(KSPGetTolerances(ksp, &tolerance, nullptr, nullptr, &limit));

  std::vector<OwnedVec> owners;
  const auto newVector = [&] {
    check(VecDuplicate(load, owners.emplace_back().out()));
    return owners.back().get();
  };
  Vec work = newVector();
  std::vector<Vec> basis{newVector()};
  check(VecCopy(load, basis[0]));
  check(VecNormalize(basis[0], &initial));
  ProjectedProblem projected(initial);
  tools::Progress progress(commOf(ksp), 20);
  int iterations = 0;
  for (; iterations < limit && projected.residual() > tolerance * initial; ++iterations) {
    progress.update(text("iteration ", iterations, ", residual ", projected.residual() / initial));
    Vec next = newVector();
    check(PCApply(pc, basis.back(), work));
    check(MatMult(A, work, next));
    projected.addColumn(orthonormalise(next, basis));
    basis.push_back(next);
  }
  check(VecZeroEntries(work));
  check(VecMAXPY(work, iterations, projected.solution().data(), basis.data()));
  check(PCApply(pc, work, solution));
  return iterations;
}

} // namespace shifttg::reproduce
