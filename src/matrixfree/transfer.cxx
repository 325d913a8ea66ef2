#include "matrixfree/transfer.hpp"

#include "matrixfree/entries.hpp"
#include "method/pml_chain.hpp"
#include "method/tuning/smoothing.hpp"
#include "scalars/entries.hpp"
#include "support/basis.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

/// Theory (3.1) along one axis.
LineOperator interpolationLine(int fineCells, int fineOrder, int coarseCells, int coarseOrder)
{
  const Lagrange &basis = Lagrange::ofOrder(coarseOrder);
  LineOperator line{coarseCells * coarseOrder + 1, {}};
  for (const double position : nodePositions(fineCells, fineOrder)) {
    const int cell = std::min(static_cast<int>(position * coarseCells), coarseCells - 1);
    auto &row = line.rows.emplace_back();
    for (int i = 0; i < basis.size(); ++i)
      if (const double weight = basis.value(i, position * coarseCells - cell); std::abs(weight) > 1e-12)
        row[cell * coarseOrder + i] = weight;
  }
  return line;
}

/// Theory (3.6) along one axis.
LineOperator projectionLine(int fineCells, int order, int coarseCells)
{
  const Lagrange &basis = Lagrange::ofOrder(order);
  const Quadrature &rule = FiniteElement{order}.quadrature();
  const double width = static_cast<double>(fineCells) / coarseCells;
  LineOperator line{coarseCells + 1, std::vector<std::map<int, double>>(fineCells * order + 1)};
  for (int cell = 0; cell < coarseCells; ++cell)
    for (int fine = cell * fineCells / coarseCells; fine * coarseCells < (cell + 1) * fineCells; ++fine) {
      const double from = std::max<double>(fine, cell * width), to = std::min<double>(fine + 1, (cell + 1) * width);
      for (int q = 0; q <= order; ++q)
        for (int i = 0; i <= order; ++i) {
          const double x = from + (to - from) * rule.points[q], weight = (to - from) * rule.weights[q] * basis.value(i, x - fine);
          line.rows[fine * order + i][cell] += weight * (cell + 1 - x / width);
          line.rows[fine * order + i][cell + 1] += weight * (x / width - cell);
        }
    }
  // Patches must agree on their common nodes.
  line.rows.front() = {{0, 1}};
  line.rows.back() = {{coarseCells, 1}};
  for (auto &row : line.rows) {
    double sum = 0;
    for (const auto &entry : row) sum += entry.second;
    for (auto &entry : row) entry.second /= sum;
  }
  return line;
}

/// Across a graded PML the coarse functions are those of its chain.
LineOperator chainLine(const PmlChain &chain, int end)
{
  const auto size = static_cast<int>(chain.masses.size());
  const auto place = [&](int outwards) { return end ? outwards : size - 1 - outwards; };
  LineOperator line{size, std::vector<std::map<int, double>>(size)};
  for (int j = 0; j < size; ++j)
    for (int node = 0; node < size; ++node)
      if (const double weight = chain.functions[j][node]; std::abs(weight) > 1e-12) line.rows[place(node)][place(j)] = weight;
  return line;
}

} // namespace

template <class Real>
Transfer<Real>::Transfer(std::shared_ptr<const Space> fine, Halo<Real> &fineHalo, const std::vector<std::int32_t> &fineFixed,
                         std::shared_ptr<const Space> coarse, std::vector<std::int32_t> coarseFixed, bool matched)
    : fine_(std::move(fine)), coarse_(std::move(coarse)), fineHalo_(fineHalo), coarseHalo_(coarse_),
      coarseFixed_(std::move(coarseFixed)), shares_(fine_->ownedCount()), up_(fine_->batchCount()), down_(up_.size())
{
  for (std::size_t b = 0; b < fine_->batchCount(); ++b) {
    for (int axis = 0; axis < fine_->dim(); ++axis) {
      const int fineCells = fine_->cells(b)[axis], coarseCells = coarse_->cells(b)[axis];
      const PatchMesh &mesh = fine_->topology().mesh();
      const int chainEnd = matched && mesh.graded() ? fine_->patch(b, 0).pmlEnd(axis) : -1;
      const auto [line, isNew] = lines_.try_emplace({fineCells, coarseCells, chainEnd < 0 ? -1 : 2 * axis + chainEnd});
      if (isNew) {
        const LineOperator interpolation = chainEnd >= 0 ? chainLine({fine_->element(), mesh.grid[axis].pml[chainEnd]}, chainEnd)
                                           : matched && fine_->order() >= tuned::firstHighOrder
                                               ? projectionLine(fineCells, fine_->order(), coarseCells)
                                               : interpolationLine(fineCells, fine_->order(), coarseCells, coarse_->order());
        line->second = {BandMatrix<Real>(interpolation), BandMatrix<Real>(interpolation.transposed())};
      }
      up_[b][axis] = &line->second[0];
      down_[b][axis] = &line->second[1];
    }
    const Extent nodes = fine_->nodes(b);
    grid_.reserve(std::max(product(nodes), product(coarse_->nodes(b))) * kernels::lanes);
    const std::size_t shared = product(nodes) - product(gridOf(fine_->dim(), [&](int axis) { return nodes[axis] - 2; }));
    std::for_each_n(fine_->batch(b).skeleton, shared * kernels::lanes, [&](std::size_t node) {
      if (node < shares_.size()) ++shares_[node];
    });
  }
  for (Real &share : shares_) share = 1 / share;
  for (const std::int32_t node : fineFixed) shares_[node] = 0;
}

template <class Real>
void Transfer<Real>::addInterpolated(const Complex *coarse, Complex *fine)
{
  coarseHalo_.spread(coarse, coarseFixed_);
  fineHalo_.clearSums();
  for (std::size_t b = 0; b < fine_->batchCount(); ++b) {
    coarseHalo_.readBatch(b, coarse, grid_.data());
    const Real *result = product_(fine_->dim(), up_[b], 2 * kernels::lanes, reinterpret_cast<Real *>(grid_.data()));
    fineHalo_.addBatch(b, reinterpret_cast<const Complex *>(result), fine);
  }
  Complex *skeleton = fine + fine_->innerCount();
  for (std::size_t i = 0; i < shares_.size(); ++i) skeleton[i] += shares_[i] * fineHalo_.sums()[i];
}

template <class Real>
void Transfer<Real>::restrict(const Complex *fine, Complex *coarse)
{
  const Complex *skeleton = fine + fine_->innerCount();
  Complex *values = fineHalo_.values();
  for (std::size_t i = 0; i < shares_.size(); ++i) values[i] = shares_[i] * skeleton[i];
  std::fill(values + shares_.size(), values + fine_->skeletonSize(), Complex());
  std::fill_n(coarse, coarse_->localSize(), Complex());
  coarseHalo_.clearSums();
  for (std::size_t b = 0; b < fine_->batchCount(); ++b) {
    fineHalo_.readBatch(b, fine, grid_.data());
    const Real *result = product_(fine_->dim(), down_[b], 2 * kernels::lanes, reinterpret_cast<Real *>(grid_.data()));
    coarseHalo_.addBatch(b, reinterpret_cast<const Complex *>(result), coarse);
  }
  coarseHalo_.collectInto(coarse);
  for (const std::int32_t node : coarseFixed_) coarse[coarse_->innerCount() + node] = 0;
}

template <class Real>
OwnedMat Transfer<Real>::assemble() const
{
  std::vector<PetscInt> columns(coarse_->localSize() + coarse_->ghostCount());
  for (std::size_t i = 0; i < coarse_->localSize(); ++i) columns[i] = coarse_->globalNumber(i);
  PetscInt *skeleton = columns.data() + coarse_->innerCount();
  for (const std::int32_t node : coarseFixed_) skeleton[node] = -1;
  coarse_->ghostExchange().fetch(skeleton, skeleton + coarse_->ownedCount());
  CooMatrix entries{fine_->comm(), static_cast<PetscInt>(fine_->localSize())};
  const auto addRow = [&](std::size_t b, int lane, const Extent &node) {
    const std::size_t row = fine_->localNumber(b, lane, node);
    if (row >= fine_->localSize()) return;
    const double share = row < fine_->innerCount() ? 1 : shares_[row - fine_->innerCount()];
    const auto band = [&](int axis) { return up_[b][axis]->view(); };
    const auto length = [&](int axis) { return band(axis).start[node[axis] + 1] - band(axis).start[node[axis]]; };
    forEach(gridOf(fine_->dim(), length), [&](Extent from) {
      double weight = share;
      for (int axis = 0; axis < fine_->dim(); ++axis) {
        weight *= band(axis).weights[band(axis).start[node[axis]] + from[axis]];
        from[axis] += band(axis).firstColumn[node[axis]];
      }
      forEachIndependent(*coarse_, coarse_->localNumber(b, lane, from), [&](std::size_t column, double part) {
        if (columns[column] >= 0 && weight != 0) entries.add(fine_->globalNumber(row), columns[column], weight * part);
      });
    });
  };
  collectively(fine_->comm(), [&] {
    for (std::size_t b = 0; b < fine_->batchCount(); ++b)
      for (int lane = 0; lane < fine_->batch(b).used; ++lane)
        forEach(fine_->nodes(b), [&](const Extent &node) { addRow(b, lane, node); });
  });
  return toAij(entries, static_cast<PetscInt>(coarse_->localSize()));
}

template class Transfer<float>;
template class Transfer<double>;

} // namespace shifttg
