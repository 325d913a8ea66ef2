#include "coarse/dense_front.hpp"

#include "kernels/fronts.hpp"
#include "method/tuning/solvers.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

using kernels::groupWidth;
using kernels::lanes;

/// Several times quicker than the library's, which guards against overflow in the square.
Scalar inverseRoot(Scalar z)
{
  const double modulus = std::sqrt(z.real() * z.real() + z.imag() * z.imag());
  const double larger = std::sqrt((modulus + std::abs(z.real())) / 2), smaller = z.imag() / (2 * larger);
  return (z.real() >= 0 ? Scalar(larger, -smaller) : Scalar(smaller, -larger)) * (1 / modulus);
}

} // namespace

std::size_t FrontNodes::factorEntries() const
{
  const std::size_t whole = pivots / groupWidth * groupWidth;
  return whole * (2 * size - whole + groupWidth) / 2 + (pivots - whole) * (size - whole);
}

template <class Real>
DenseFront<Real>::DenseFront(int sides, std::size_t unknowns, int largestFront)
    : sides_(sides), storage_(sides * entriesFor(largestFront)), places_(unknowns), rows_(largestFront)
{
  for (std::vector<Complex *> &columns : columns_) columns.resize(largestFront);
  runs_.reserve(largestFront);
  panels_.reserve(largestFront / tuned::panelWidth + 2);
}

template <class Real>
std::size_t DenseFront<Real>::entriesFor(int size)
{
  return static_cast<std::size_t>(size) * ((size + std::min(size, tuned::panelWidth)) / 2 + 2 * lanes);
}

template <class Real>
void DenseFront<Real>::open(const FrontNodes &front)
{
  front_ = front;
  for (int i = 0; i < front.size; ++i) places_[front.nodes[i]] = i;
  panels_.clear();
  Complex *next = storage_.data();
  for (int first = 0; first < front.size; first = panels_.back().end) {
    // Equal panels leave no thin one, which BLAS is slow on.
    const int left = (first < front.pivots ? front.pivots : front.size) - first, count = (left - 1) / tuned::panelWidth + 1;
    const Panel &panel = panels_.emplace_back(Panel{first, first + (left - 1) / count + 1, front.size - first + lanes});
    for (int side = 0; side < sides_; ++side)
      for (int j = first; j < panel.end; ++j, next += panel.stride) columns_[side][j] = next - first;
  }
  std::fill(storage_.data(), next, Complex());
}

template <class Real>
void DenseFront<Real>::add(const std::int32_t *nodes, int count, const Complex *packed)
{
  int *const rows = rows_.data();
  for (int i = 0; i < count; ++i) rows[i] = places_[nodes[i]];
  if (!std::is_sorted(rows, rows + count)) {
    for (int j = 0; j < count; ++j)
      for (int i = j; i < count; ++i) columns_[0][std::min(rows[i], rows[j])][std::max(rows[i], rows[j])] += *packed++;
    return;
  }
  runs_.clear(); // the ends of those of consecutive rows
  for (int i = 1; i <= count; ++i)
    if (i == count || rows[i] != rows[i - 1] + 1) runs_.push_back(i);
  const bool inRuns = static_cast<int>(runs_.size()) * tuned::shortestAddedRun <= count;
  const auto addRun = kernels::best<Real>().add;
  for (int side = 0; side < sides_; ++side)
    for (int j = 0, firstRun = 0; j < count; packed += count - j, ++j) {
      Complex *const column = columns_[side][rows[j]];
      if (!inRuns) {
        for (int i = j; i < count; ++i) column[rows[i]] += packed[i - j];
        continue;
      }
      if (runs_[firstRun] == j) ++firstRun;
      for (int i = j, run = firstRun; i < count; i = runs_[run++]) addRun(runs_[run] - i, packed + (i - j), column + rows[i]);
    }
}

/// Subtracts what some eliminated columns of one panel give to some columns of another, or of the same.
template <class Real>
void DenseFront<Real>::update(const Panel &from, int firstPivot, int endPivot, const Panel &to, int first, int end)
{
  const int rows = front_.size - first, columns = end - first, depth = endPivot - firstPivot;
  const bool large = std::min(columns, depth) >= tuned::narrowestForBlas && rows >= tuned::shortestForBlas;
  const auto subtract = large ? subtractProduct<Real> : kernels::bestFronts<Real>().panels.update;
  for (int side = 0; side < sides_; ++side)
    subtract(rows, columns, depth, columns_[side][firstPivot] + first, columns_[sides_ - 1 - side][firstPivot] + first,
             from.stride, columns_[side][first] + first, to.stride);
}

template <class Real>
void DenseFront<Real>::eliminateColumns(const Panel &panel, int first, int end, const Real *smallest)
{
  if (end - first > 1) {
    const int middle = (first + end) / 2;
    eliminateColumns(panel, first, middle, smallest);
    update(panel, first, middle, panel, middle, end);
    return eliminateColumns(panel, middle, end, smallest);
  }
  const Scalar pivot = columns_[0][first][first];
  const double least = smallest[front_.nodes[first]];
  const auto inverse = Complex(inverseRoot(std::norm(pivot) < least * least ? Scalar(0, -least) : pivot));
  for (int side = 0; side < sides_; ++side) {
    kernels::bestFronts<Real>().panels.scale(front_.size - first, inverse, columns_[side][first] + first);
    columns_[side][first][first] = inverse;
  }
}

template <class Real>
void DenseFront<Real>::eliminate(const Real *smallest, const std::array<Complex *, 2> &factors, Complex *schur)
{
  for (auto panel = panels_.begin(); panel != panels_.end() && panel->first < front_.pivots; ++panel) {
    eliminateColumns(*panel, panel->first, panel->end, smallest);
    for (auto later = panel + 1; later != panels_.end(); ++later)
      update(*panel, panel->first, panel->end, *later, later->first, later->end);
  }
  const int size = front_.size;
  for (int side = 0; side < sides_; ++side) {
    Complex *factor = factors[side];
    for (int j = 0; j < front_.pivots; ++j)
      factor = std::copy(columns_[side][j] + j, columns_[side][j] + size, std::fill_n(factor, j % groupWidth, Complex()));
    for (int j = front_.pivots; j < size; ++j) schur = std::copy(columns_[side][j] + j, columns_[side][j] + size, schur);
  }
}

template <class Real>
void FrontSolver<Real>::reserve(int largestFront, std::size_t vectors)
{
  work_.reserve((largestFront + lanes) * vectors);
}

template <class Real>
void FrontSolver<Real>::gather(const FrontNodes &front, const std::vector<Complex *> &vectors)
{
  reserve(front.size, vectors.size());
  Complex *work = work_.data();
  for (const Complex *vector : vectors) {
    for (int i = 0; i < front.size; ++i) work[i] = vector[front.nodes[i]];
    work = std::fill_n(work + front.size, lanes, Complex());
  }
}

template <class Real>
void FrontSolver<Real>::scatter(const FrontNodes &front, int count, const std::vector<Complex *> &vectors)
{
  const Complex *work = work_.data();
  for (Complex *vector : vectors) {
    for (int i = 0; i < count; ++i) vector[front.nodes[i]] = work[i];
    work += front.size + lanes;
  }
}

template <class Real>
void FrontSolver<Real>::forward(const FrontNodes &front, const Complex *factor, const std::vector<Complex *> &vectors)
{
  gather(front, vectors);
  kernels::bestFronts<Real>().panels.forward(front.size, front.pivots, factor, static_cast<int>(vectors.size()), work_.data());
  scatter(front, front.size, vectors);
}

template <class Real>
void FrontSolver<Real>::backward(const FrontNodes &front, const Complex *factor, const std::vector<Complex *> &vectors)
{
  gather(front, vectors);
  kernels::bestFronts<Real>().panels.backward(front.size, front.pivots, factor, static_cast<int>(vectors.size()), work_.data());
  scatter(front, front.pivots, vectors);
}

template <class Real>
ComplexArray<Real> allocateFactors(std::size_t entries)
{
  ComplexArray<Real> factors(entries + lanes);
  std::fill_n(factors.data() + entries, lanes, std::complex<Real>());
  return factors;
}

template class DenseFront<float>;
template class DenseFront<double>;
template class FrontSolver<float>;
template class FrontSolver<double>;
template ComplexArray<float> allocateFactors(std::size_t);
template ComplexArray<double> allocateFactors(std::size_t);

} // namespace shifttg
