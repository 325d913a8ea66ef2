#include "cycle/vcycle.hpp"

#include "kernels/kernels.hpp"
#include "support/events.hpp"
#include "support/mpi.hpp"

#include <cmath>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace shifttg
{
namespace
{

/// Far from a source the smoothed values pass through the subnormal numbers, which many processors handle a hundred times slower.
class FlushSubnormals
{
#ifdef __x86_64__
public:
  FlushSubnormals() { _mm_setcsr(saved_ | 0x8040U); }
  FlushSubnormals(const FlushSubnormals &) = delete;
  FlushSubnormals &operator=(const FlushSubnormals &) = delete;
  ~FlushSubnormals() { _mm_setcsr(saved_); }

private:
  unsigned saved_ = _mm_getcsr();
#endif
};

} // namespace

template <class Real>
VCycle<Real>::VCycle(MPI_Comm comm, std::vector<std::unique_ptr<Level<Real>>> levels, std::unique_ptr<Reduction<Real>> reduction,
                     std::unique_ptr<CoarseSolver<Real>> coarse)
    : comm_(comm), levels_(std::move(levels)), reduction_(std::move(reduction)), coarse_(std::move(coarse)),
      rights_(levels_.size() + 1), solutions_(levels_.size())
{
}

template <class Real>
void VCycle<Real>::apply(Transpose transpose, int columns, Columns<const PetscScalar> b, Columns<PetscScalar> x)
{
  const std::size_t count = levels_.size(), size = levels_.front()->localSize();
  const kernels::Kernels<Real> &kernel = kernels::best<Real>();
  // Fine columns start on cache lines. The coarse solver wants its own without gaps.
  const auto stride = [&](std::size_t l) {
    return l < count ? (levels_[l]->localSize() + 7) / 8 * 8 : levels_.back()->coarseLocalSize();
  };
  const auto right = [&](std::size_t l, int column) { return rights_[l].data() + column * stride(l); };
  const auto solution = [&](std::size_t l, int column) {
    return l < count ? solutions_[l].data() + column * stride(l) : right(l, column);
  };
  if (columns > capacity_) {
    collectively(comm_, [&] {
      for (std::size_t l = 0; l <= count; ++l) rights_[l].reserve(columns * stride(l));
      for (std::size_t l = 0; l < count; ++l) solutions_[l].reserve(columns * stride(l));
      if (reduction_) reduced_.reserve(columns * reduction_->reducedLocalSize());
    });
    capacity_ = columns;
  }

  // A power of two brings each column into single precision's range, and changes no digit.
  std::vector<double> scales(columns);
  for (int column = 0; column < columns; ++column)
    scales[column] = kernels::best<double>().dot(size, b[column], b[column]).real();
  allReduce(comm_, scales.data(), columns, MPI_SUM);
  for (double &scale : scales) scale = std::isnormal(scale) ? std::ldexp(1.0, std::ilogb(scale) / 2) : 1;

  [[maybe_unused]] const FlushSubnormals flush;
  for (int column = 0; column < columns; ++column) {
    const LoggedEvent event(Event::Smooth);
    kernel.narrow(size, 1 / scales[column], b[column], right(0, column));
    for (std::size_t l = 0; l < count; ++l)
      levels_[l]->descend(transpose, right(l, column), solution(l, column), right(l + 1, column));
  }
  {
    const LoggedEvent event(Event::CoarseSolve);
    if (reduction_) reduction_->reduce(columns, right(count, 0), reduced_.data());
    coarse_->solve(transpose, columns, reduction_ ? reduced_.data() : right(count, 0));
    if (reduction_) reduction_->expand(columns, right(count, 0), reduced_.data());
  }
  for (int column = columns - 1; column >= 0; --column) {
    const LoggedEvent event(Event::Smooth);
    for (std::size_t l = count; l-- > 0;)
      levels_[l]->ascend(transpose, right(l, column), solution(l, column), solution(l + 1, column));
    kernel.widen(size, scales[column], solution(0, column), x[column]);
  }
}

template <class Real>
void VCycle<Real>::view(PetscViewer viewer) const
{
  check(PetscViewerASCIIPrintf(viewer, "cycle in %s precision:\n", sizeof(Real) == sizeof(float) ? "single" : "double"));
  check(PetscViewerASCIIPushTab(viewer));
  for (const auto &level : levels_) level->view(viewer);
  if (reduction_) reduction_->view(viewer);
  coarse_->view(viewer);
  check(PetscViewerASCIIPopTab(viewer));
}

template class VCycle<float>;
template class VCycle<double>;

} // namespace shifttg
