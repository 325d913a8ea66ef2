#include "cycle/vcycle.hpp"

#include "cycle/slow_rows.hpp"
#include "kernels/kernels.hpp"
#include "support/events.hpp"
#include "support/sampling.hpp"
#include "support/subnormals.hpp"

#include <cmath>

namespace shifttg
{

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
      for (const SmoothedLevel<Real> &each : hierarchy_.levels)
        column.push_back({ComplexArray<Real>(each.level->localSize()), ComplexArray<Real>(each.level->iterateSize())});
    coarsest_.reserve(columns * hierarchy_.levels.back().level->coarseLocalSize());
    if (hierarchy_.reduction) reduced_.reserve(columns * hierarchy_.reduction->reducedLocalSize());
  });
  std::move(more.begin(), more.end(), std::back_inserter(vectors_));
}

template <class Real>
std::complex<Real> *VCycle<Real>::coarsestOf(int column)
{
  return coarsest_.data() + column * hierarchy_.levels.back().level->coarseLocalSize();
}

template <class Real>
typename Level<Real>::Columns VCycle<Real>::columnsOn(std::size_t level, int first, int end)
{
  typename Level<Real>::Columns columns;
  for (int column = first; column < end; ++column)
    columns.push_back({vectors_[column][level].b.data(), &vectors_[column][level].x});
  return columns;
}

template <class Real>
void VCycle<Real>::descend(Transpose transpose, int first, int end)
{
  const LoggedEvent event(Event::Smooth);
  for (std::size_t l = 0; l < hierarchy_.levels.size(); ++l) {
    const SmoothedLevel<Real> &here = hierarchy_.levels[l];
    const typename Level<Real>::Columns columns = columnsOn(l, first, end);
    for (std::size_t c = 0; c < columns.size() && here.block; ++c)
      here.block->relaxFromZero(transpose, columns[c].b, *columns[c].x);
    here.smoother->presmooth(*here.level, transpose, columns, here.block ? InnerKsp::Guess::Given : InnerKsp::Guess::Zero);
    for (int column = end - 1; column >= first; --column) {
      std::vector<Vectors> &on = vectors_[column];
      here.level->restrictResidual(transpose, on[l].b.data(), on[l].x,
                                   l + 1 < on.size() ? on[l + 1].b.data() : coarsestOf(column));
    }
  }
}

template <class Real>
void VCycle<Real>::solveCoarsest(Transpose transpose, int columns)
{
  const LoggedEvent event(Event::CoarseSolve);
  Reduction<Real> *reduction = hierarchy_.reduction.get();
  if (reduction) reduction->reduce(columns, coarsestOf(0), reduced_.data());
  coarse_->solve(transpose, columns, reduction ? reduced_.data() : coarsestOf(0));
  if (reduction) reduction->expand(columns, coarsestOf(0), reduced_.data());
}

template <class Real>
void VCycle<Real>::ascend(Transpose transpose, int first, int end)
{
  const LoggedEvent event(Event::Smooth);
  for (std::size_t l = hierarchy_.levels.size(); l-- > 0;) {
    const SmoothedLevel<Real> &here = hierarchy_.levels[l];
    for (int column = first; column < end; ++column) {
      std::vector<Vectors> &on = vectors_[column];
      here.level->addInterpolated(transpose, l + 1 < on.size() ? on[l + 1].x.data() : coarsestOf(column), on[l].x);
    }
    const typename Level<Real>::Columns columns = columnsOn(l, first, end);
    here.smoother->postsmooth(*here.level, transpose, columns);
    for (std::size_t c = 0; c < columns.size() && here.block; ++c)
      here.block->relax(*here.level, transpose, columns[c].b, *columns[c].x);
  }
}

/// Theory (1.3).
template <class Real>
void VCycle<Real>::apply(Transpose transpose, int columns, Columns<const Scalar> b, Columns<Scalar> x)
{
  makeRoom(columns);
  const std::size_t size = hierarchy_.levels.front().level->localSize();
  const std::vector<std::int32_t> &order = hierarchy_.order;
  const kernels::Kernels<Real> &kernel = kernels::best<Real>();

  // A power of two brings each column into single precision's range, and changes no digit.
  std::vector<double> scales(columns);
  for (int column = 0; column < columns; ++column)
    scales[column] = kernels::best<double>().dot(size, b[column], b[column]).real();
  allReduce(comm_, scales.data(), columns, MPI_SUM);
  for (double &scale : scales) scale = std::isnormal(scale) ? std::ldexp(1.0, std::ilogb(scale) / 2) : 1;

  [[maybe_unused]] const FlushSubnormals flush;
  const int together = hierarchy_.levels.front().level->columnsTogether();
  for (int column = 0; column < columns; ++column) {
    std::complex<Real> *const narrowed = vectors_[column][0].b.data();
    if (order.empty()) kernel.narrow(size, 1 / scales[column], b[column], narrowed);
    for (std::size_t i = 0; i < order.size(); ++i) narrowed[i] = std::complex<Real>(1 / scales[column] * b[column][order[i]]);
    if ((column + 1) % together == 0 || column + 1 == columns) descend(transpose, column / together * together, column + 1);
  }
  solveCoarsest(transpose, columns);
  for (int column = columns - 1; column >= 0; --column) {
    if ((column + 1) % together == 0 || column + 1 == columns) ascend(transpose, column / together * together, column + 1);
    const std::complex<Real> *const solution = vectors_[column][0].x.data();
    if (order.empty()) kernel.widen(size, scales[column], solution, x[column]);
    for (std::size_t i = 0; i < order.size(); ++i) x[column][order[i]] = scales[column] * Scalar(solution[i]);
  }
}

template <class Real>
double VCycle<Real>::coarseEntries() const
{
  return coarse_->entriesRead() + (hierarchy_.reduction ? hierarchy_.reduction->entriesRead() : 0);
}

template <class Real>
double VCycle<Real>::cost(const ProblemSize &size, double earlier) const
{
  const SmoothedLevel<Real> &finest = hierarchy_.levels.front();
  const double entries = coarseEntries() + (finest.block ? 2 * finest.block->solver().entriesRead() : 0);
  return iterationCost(size, 2 * finest.smoother->steps() + (finest.block ? 1 : 0), entries, sizeof(Real), earlier);
}

template <class Real>
PetscInt64 VCycle<Real>::strengthen(const CoarseRequest &request)
{
  makeRoom(1);
  SmoothedLevel<Real> &finest = hierarchy_.levels.front();
  Vectors &on = vectors_[0][0];
  RowSet rows = findSlowRows<Real>(comm_, *finest.level, [&](const std::complex<Real> *b) {
    std::copy_n(b, on.b.size(), on.b.data());
    descend(Transpose::No, 0, 1);
    solveCoarsest(Transpose::No, 1);
    ascend(Transpose::No, 0, 1);
    return on.x.data();
  });
  if (countOnAllRanks(comm_, rows, 1) == 0) return 0;
  for (std::size_t row = 0; finest.block && row < rows.size(); ++row)
    rows[row] = static_cast<char>(rows[row] || finest.block->rows()[row]);
  const PetscInt64 count = countOnAllRanks(comm_, rows, 1);
  std::unique_ptr<BlockSolve<Real>> block;
  try {
    block = BlockSolve<Real>::create(comm_, *finest.level, std::move(rows), Rows::All, request);
  } catch (const FactorizationFailure &) {
    check(PetscInfo(nullptr, "The block of the slow rows is singular\n"));
  }
  if (!block) return 0;
  finest.block = std::move(block);
  return count;
}

template <class Real>
OwnedMat VCycle<Real>::interpolation() const
{
  OwnedMat whole;
  if (onAnyRank(comm_, !hierarchy_.order.empty())) {
    CooMatrix renumbering{comm_, static_cast<PetscInt>(hierarchy_.order.size())};
    const PetscInt first = sumBelow(comm_, renumbering.localSize);
    for (PetscInt i = 0; i < renumbering.localSize; ++i) renumbering.add(first + hierarchy_.order[i], first + i, 1);
    whole = toAij(renumbering);
  }
  for (const SmoothedLevel<Real> &each : hierarchy_.levels) {
    OwnedMat next = each.level->interpolation();
    whole = whole ? matrixProduct(whole, next) : std::move(next);
  }
  return whole;
}

template <class Real>
OwnedMat VCycle<Real>::coarseMatrix() const
{
  CooMatrix matrix = hierarchy_.reduction ? hierarchy_.reduction->wholeEntries() : coarse_->heldEntries();
  for (Scalar &value : matrix.values) value /= hierarchy_.coarseScale;
  return toAij(matrix);
}

template <class Real>
void VCycle<Real>::view(PetscViewer viewer) const
{
  printLine(viewer, "cycle in ", sizeof(Real) == sizeof(float) ? "single" : "double", " precision:");
  check(PetscViewerASCIIPushTab(viewer));
  for (const SmoothedLevel<Real> &each : hierarchy_.levels) {
    each.smoother->view(each.level->description(), viewer);
    if (each.block) each.block->view(viewer);
  }
  if (hierarchy_.reduction) hierarchy_.reduction->view(viewer);
  coarse_->view(viewer);
  check(PetscViewerASCIIPopTab(viewer));
}

template class VCycle<float>;
template class VCycle<double>;

} // namespace shifttg
