#include "matrixfree/assembly.hpp"

#include "mesh/halo.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

using kernels::lanes;

/// Calls put(row, column, value) with local numbers, on one triangle of a batch's pairs.
template <class Put>
void forEachEntry(const Space &space, std::size_t b, const std::vector<Scalar> &pairs, Put put)
{
  const int n = space.order() + 1, used = space.batch(b).used;
  const Extent nodes = space.nodes(b);
  std::vector<std::size_t> numbers(product(nodes) * lanes);
  forEach(nodes, [&](const Extent &node) {
    for (int lane = 0; lane < used; ++lane) numbers[flatIndex(node, nodes) * lanes + lane] = space.localNumber(b, lane, node);
  });
  std::array<std::vector<std::pair<int, int>>, 3> lines{{{{0, 0}}, {{0, 0}}, {{0, 0}}}};
  for (int axis = 0; axis < space.dim(); ++axis)
    for (int first = 0; first + 1 < nodes[axis]; first += n - 1)
      for (int pair = 1; pair < n * n; ++pair) lines[axis].emplace_back(first + pair / n, first + pair % n);

  const Scalar *value = pairs.data();
  forEach(gridOf(3, [&](int axis) { return static_cast<int>(lines[axis].size()); }), [&](const Extent &pair) {
    const std::size_t *rows =
        &numbers[lanes * flatIndex(gridOf(3, [&](int axis) { return lines[axis][pair[axis]].first; }), nodes)];
    const std::size_t *columns =
        &numbers[lanes * flatIndex(gridOf(3, [&](int axis) { return lines[axis][pair[axis]].second; }), nodes)];
    for (int lane = 0; lane < used && rows <= columns; ++lane) put(rows[lane], columns[lane], value[lane]);
    value += lanes;
  });
}

bool hasHangingNodes(const Space &space, std::size_t b)
{
  for (int lane = 0; lane < space.batch(b).used; ++lane)
    for (const Entity &entity : space.patch(b, lane).entities)
      if (entity.hangingAxes) return true;
  return false;
}

bool touches(const Space &space, std::size_t b, const EntrySink &sink)
{
  bool found = false;
  forEach(space.nodes(b), [&](const Extent &node) {
    for (int lane = 0; lane < space.batch(b).used && !found; ++lane) found = sink.keeps(space.localNumber(b, lane, node));
  });
  return found;
}

void addBatches(const Space &space, const PairIntegrals &integrals, EntrySink &sink)
{
  const Integrator shapes(space, space);
  std::vector<Scalar> pairs;
  for (std::size_t b = 0; b < space.batchCount(); ++b) {
    if (!touches(space, b, sink)) continue;
    pairs.assign(product(shapes.extent(b, Entries::Pairs)) * lanes, 0);
    integrals(b, pairs);
    forEachEntry(space, b, pairs,
                 [&](std::size_t row, std::size_t column, Scalar value) { sink.addSymmetric(row, column, value); });
  }
}

} // namespace

CooMatrix assemblePairs(const std::shared_ptr<const Space> &space, const FixedNodes &fixed, const PairIntegrals &integrals)
{
  EntrySink sink(space, fixed);
  collectively(space->comm(), [&] {
    const Integrator shapes(*space, *space);
    std::size_t entries = fixed.nodes.size();
    for (std::size_t b = 0; b < space->batchCount(); ++b)
      entries += (product(shapes.extent(b, Entries::Pairs)) + product(space->nodes(b))) / 2 * space->batch(b).used;
    sink.reserve(entries);
    addBatches(*space, integrals, sink);
  });
  return sink.finish();
}

CooMatrix assembleRows(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients,
                       const std::vector<char> &rows)
{
  std::vector<std::int32_t> chosen;
  for (std::size_t row = 0; row < rows.size(); ++row)
    if (rows[row]) chosen.push_back(static_cast<std::int32_t>(row));
  EntrySink sink(space, {coefficients.dirichletNodes, coefficients.dirichletDiagonal}, &chosen);
  collectively(space->comm(), [&] { addBatches(*space, galerkinIntegrals(*space, coefficients, *space), sink); });
  CooMatrix matrix = sink.finish();
  matrix.dim = space->dim();
  std::vector<double> positions(space->localSize() * matrix.dim);
  positionsOfUnknowns(*space, positions.data());
  for (const std::size_t row : chosen)
    std::copy_n(&positions[row * matrix.dim], matrix.dim, std::back_inserter(matrix.positions));
  return matrix;
}

PairIntegrals galerkinIntegrals(const Space &source, const Coefficients<double> &coefficients, const Space &target)
{
  const auto terms = std::make_shared<TermSource>(source, coefficients);
  const auto integrator = std::make_shared<Integrator>(source, target);
  return [=](std::size_t b, std::vector<Scalar> &pairs) {
    terms->all(b, [&](const Term &term) { integrator->accumulate(b, term, Entries::Pairs, pairs); });
  };
}

CooMatrix assembleOperator(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients)
{
  return assemblePairs(space, {coefficients.dirichletNodes, coefficients.dirichletDiagonal},
                       galerkinIntegrals(*space, coefficients, *space));
}

void computeDiagonal(const std::shared_ptr<const Space> &space, const Coefficients<double> &coefficients, Scalar *diagonal)
{
  TermSource terms(*space, coefficients);
  Integrator integrator(*space, *space);
  Halo<double> halo(space);
  halo.clearSums();
  std::fill_n(diagonal, space->localSize(), Scalar());
  std::vector<Scalar> sums;
  for (std::size_t b = 0; b < space->batchCount(); ++b) {
    // A hanging node brings entries from off the patch's diagonal onto the matrix's.
    const Entries entries = hasHangingNodes(*space, b) ? Entries::Pairs : Entries::Diagonal;
    sums.assign(product(integrator.extent(b, entries)) * lanes, 0);
    terms.all(b, [&](const Term &term) { integrator.accumulate(b, term, entries, sums); });
    if (entries == Entries::Diagonal) halo.addBatch(b, sums.data(), diagonal);
    else
      forEachEntry(*space, b, sums, [&](std::size_t i, std::size_t j, Scalar entry) {
        spreadSymmetric(*space, i, j, entry, [&](std::size_t row, std::size_t column, Scalar value) {
          if (row == column) (row < space->innerCount() ? diagonal[row] : halo.sums()[row - space->innerCount()]) += value;
        });
      });
  }
  halo.collectInto(diagonal);
  for (const std::int32_t node : coefficients.dirichletNodes)
    diagonal[space->innerCount() + node] = coefficients.dirichletDiagonal;
}

} // namespace shifttg
