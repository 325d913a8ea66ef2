#include "kernels/fronts.hpp"
#include "kernels/sparse.hpp"
#include "support/basis.hpp"

#include <cstdlib>
#include <string_view>

namespace shifttg::kernels
{
namespace
{

const InstructionSet &chooseInstructionSet()
{
#ifdef SHIFTTG_WIDE_KERNELS
  const char *variable = std::getenv("SHIFTTG_KERNELS");
  const std::string_view limit = variable ? variable : "";
  if (limit == "generic" || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return generic;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq");
  return wide && limit != "avx2" ? avx512 : avx2;
#else
  return generic;
#endif
}

template <class Real, class Set>
const auto &ofPrecision(const Set &set)
{
  if constexpr (sizeof(Real) == sizeof(float)) return set.singlePrecision;
  else return set.doublePrecision;
}

template <class Real>
void fold(int n, Real *matrix)
{
  for (Real *row = matrix; row < matrix + n * n; row += n) {
    const std::vector<Real> plain(row, row + n);
    for (int j = 0; j < n / 2; ++j) {
      row[j] = (plain[j] + plain[n - 1 - j]) / 2;
      row[n - n / 2 + j] = (plain[j] - plain[n - 1 - j]) / 2;
    }
  }
}

} // namespace

const InstructionSet &instructionSet()
{
  static const InstructionSet &chosen = chooseInstructionSet();
  return chosen;
}

// The member for this precision of the set that goes with instructionSet().
#ifdef SHIFTTG_WIDE_KERNELS
#define SHIFTTG_BEST(Set)                                                                                                        \
  ofPrecision<Real>(&instructionSet() == &avx512 ? avx512##Set : &instructionSet() == &avx2 ? avx2##Set : generic##Set)
#else
#define SHIFTTG_BEST(Set) ofPrecision<Real>(generic##Set)
#endif

template <class Real>
const FrontKernels<Real> &bestFronts()
{
  return SHIFTTG_BEST(Fronts);
}

template <class Real>
const SparseKernels<Real> &bestSparse()
{
  return SHIFTTG_BEST(Sparse);
}

template const FrontKernels<float> &bestFronts();
template const FrontKernels<double> &bestFronts();
template const SparseKernels<float> &bestSparse();
template const SparseKernels<double> &bestSparse();

template <class Real>
CellMatrices<Real> cellMatrices(const FiniteElement &element)
{
  static_assert(maxPoints == maxOrder + 1);
  const int order = element.order, n = order + 1;
  const Quadrature &rule = element.quadrature();
  const Lagrange &nodal = Lagrange::ofOrder(order);
  const Lagrange collocated(rule.points);
  const auto gradient = [&](int q, int r) { return collocated.slope(r, rule.points[q]); };
  const auto divergence = [&](int q, int r) { return gradient(r, q) * rule.weights[r] / rule.weights[q]; };
  CellMatrices<Real> matrices{};
  matrices.collocated = element.rule == Rule::Lobatto;
  std::copy(rule.weights.begin(), rule.weights.end(), matrices.weights);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      double laplacian = 0;
      for (int q = 0; q < n; ++q) laplacian += divergence(i, q) * gradient(q, j);
      matrices.trial[i * n + j] = static_cast<Real>(nodal.value(j, rule.points[i]));
      matrices.test[i * n + j] = static_cast<Real>(nodal.value(i, rule.points[j]) * rule.weights[j]);
      matrices.gradient[i * n + j] = static_cast<Real>(gradient(i, j));
      matrices.divergence[i * n + j] = static_cast<Real>(divergence(i, j));
      matrices.laplacian[i * n + j] = static_cast<Real>(laplacian);
    }
  if (order > 1)
    for (Real *matrix : {matrices.trial, matrices.test, matrices.laplacian, matrices.gradient, matrices.divergence})
      fold(n, matrix);
  return matrices;
}

template CellMatrices<float> cellMatrices(const FiniteElement &);
template CellMatrices<double> cellMatrices(const FiniteElement &);

} // namespace shifttg::kernels
