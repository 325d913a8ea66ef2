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
VCycle<Real>::VCycle(MPI_Comm comm, Hierarchy<Real> hierarchy, std::unique_ptr<CoarseSolver<Real>> coarse)
    : comm_(comm), hierarchy_(std::move(hierarchy)), coarse_(std::move(coarse))
{
}

template <class Real>
void VCycle<Real>::makeRoom(std::size_t columns)
{
  if (columns <= vectors_.size()) return;
  std::vector<std::vector<Vectors>> more;
  collectively(comm_, [&] {
    more.resize(columns - vectors_.size());
    for (std::vector<Vectors> &column : more)
      for (const auto &[level, smoother] : hierarchy_.levels)
        column.push_back({ComplexArray<Real>(level->localSize()), ComplexArray<Real>(level->iterateSize())});
    coarsest_.reserve(columns * hierarchy_.levels.back().level->coarseLocalSize());
    if (hierarchy_.reduction) reduced_.reserve(columns * hierarchy_.reduction->reducedLocalSize());
  });
  std::move(more.begin(), more.end(), std::back_inserter(vectors_));
}

/// Theory (1.3).
template <class Real>
void VCycle<Real>::apply(Transpose transpose, int columns, Columns<const PetscScalar> b, Columns<PetscScalar> x)
{
  makeRoom(columns);
  const auto &levels = hierarchy_.levels;
  const std::size_t last = levels.size() - 1, size = levels.front().level->localSize();
  const Columns<std::complex<Real>> coarsest{coarsest_.data(), levels.back().level->coarseLocalSize()};
  const kernels::Kernels<Real> &kernel = kernels::best<Real>();

  // A power of two brings each column into single precision's range, and changes no digit.
  std::vector<double> scales(columns);
  for (int column = 0; column < columns; ++column)
    scales[column] = kernels::best<double>().dot(size, b[column], b[column]).real();
  allReduce(comm_, scales.data(), columns, MPI_SUM);
  for (double &scale : scales) scale = std::isnormal(scale) ? std::ldexp(1.0, std::ilogb(scale) / 2) : 1;

  [[maybe_unused]] const FlushSubnormals flush;
  for (int column = 0; column < columns; ++column) {
    const LoggedEvent event(Event::Smooth);
    std::vector<Vectors> &on = vectors_[column];
    kernel.narrow(size, 1 / scales[column], b[column], on[0].b.data());
    for (std::size_t l = 0; l <= last; ++l) {
      levels[l].smoother->presmooth(*levels[l].level, transpose, on[l].b.data(), on[l].x);
      levels[l].level->restrictResidual(transpose, on[l].b.data(), on[l].x, l < last ? on[l + 1].b.data() : coarsest[column]);
    }
  }
  {
    const LoggedEvent event(Event::CoarseSolve);
    Reduction<Real> *reduction = hierarchy_.reduction.get();
    if (reduction) reduction->reduce(columns, coarsest[0], reduced_.data());
    coarse_->solve(transpose, columns, reduction ? reduced_.data() : coarsest[0]);
    if (reduction) reduction->expand(columns, coarsest[0], reduced_.data());
  }
  for (int column = columns - 1; column >= 0; --column) {
    const LoggedEvent event(Event::Smooth);
    std::vector<Vectors> &on = vectors_[column];
    for (std::size_t l = last + 1; l-- > 0;) {
      levels[l].level->addInterpolated(transpose, l < last ? on[l + 1].x.data() : coarsest[column], on[l].x);
      levels[l].smoother->postsmooth(*levels[l].level, transpose, on[l].b.data(), on[l].x);
    }
    kernel.widen(size, scales[column], on[0].x.data(), x[column]);
  }
}

template <class Real>
OwnedMat VCycle<Real>::interpolation() const
{
  OwnedMat whole;
  for (const auto &[level, smoother] : hierarchy_.levels) {
    OwnedMat next = level->interpolation();
    whole = whole ? matrixProduct(whole, next) : std::move(next);
  }
  return whole;
}

template <class Real>
OwnedMat VCycle<Real>::coarseMatrix() const
{
  OwnedMat matrix = hierarchy_.reduction ? hierarchy_.reduction->matrix() : coarse_->matrix();
  check(MatScale(matrix, 1.0 / hierarchy_.coarseScale));
  return matrix;
}

template <class Real>
void VCycle<Real>::view(PetscViewer viewer) const
{
  printLine(viewer, "cycle in ", sizeof(Real) == sizeof(float) ? "single" : "double", " precision:");
  check(PetscViewerASCIIPushTab(viewer));
  for (const auto &[level, smoother] : hierarchy_.levels) smoother->view(level->description(), viewer);
  if (hierarchy_.reduction) hierarchy_.reduction->view(viewer);
  coarse_->view(viewer);
  check(PetscViewerASCIIPopTab(viewer));
}

template class VCycle<float>;
template class VCycle<double>;

} // namespace shifttg
