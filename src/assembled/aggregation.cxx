// A coarse space from the matrix alone: PETSc's aggregates within each rank, smoothed by the matrix's Laplacian part.
#include "assembled/galerkin.hpp"
#include "assembled/space.hpp"
#include "method/coarsening.hpp"
#include "method/smoothing.hpp"
#include "method/tuning/coarsening.hpp"

#include <petsc/private/matimpl.h> // MatCoarsenGetData() hands over lists that later versions give no public way to free

namespace shifttg::assembled
{
namespace
{

using OwnedCoarsen = Handle<MatCoarsen, MatCoarsenDestroy>;

/// Aggregates are about 2 or 3 nodes across.
enum class Aggregates { Small, Large };

/// For each row, the local row that its aggregate grew from; -1 at fixed unknowns.
std::vector<Index> aggregate(const ScaledMatrix &scaled, Aggregates size)
{
  const CsrMatrix &matrix = scaled.matrix;
  std::vector<Index> roots(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) roots[row] = scaled.fixed[row] ? -1 : row;
  if (roots.empty()) return roots;

  const double threshold = size == Aggregates::Large ? tuned::largeAggregateThreshold : tuned::smallAggregateThreshold;
  std::vector<PetscInt> starts{0}, columns;
  for (Index row = 0; row < matrix.rows(); ++row) {
    double strongest = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (column != row) strongest = std::max(strongest, std::norm(value));
    });
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (column < matrix.rows() && (column == row || std::norm(value) >= threshold * threshold * strongest))
        columns.push_back(column);
    });
    std::sort(columns.begin() + starts.back(), columns.end());
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  std::vector<PetscScalar> ones(columns.size(), 1);
  OwnedMat graph;
  OwnedCoarsen coarsen;
  check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, matrix.rows(), matrix.rows(), starts.data(), columns.data(), ones.data(),
                                  graph.out()));
  check(MatCoarsenCreate(PETSC_COMM_SELF, coarsen.out()));
  check(MatCoarsenSetType(coarsen, MATCOARSENMIS));
  OwnedMat square;
  if (size == Aggregates::Large) check(MatMatMult(graph, graph, MAT_INITIAL_MATRIX, PETSC_DEFAULT, square.out()));
  check(MatCoarsenSetAdjacency(coarsen, square ? square : graph));
  check(MatCoarsenSetStrictAggs(coarsen, PETSC_TRUE));
  check(MatCoarsenApply(coarsen));
  for (Index root = 0; root < matrix.rows(); ++root)
    for (const PetscCDIntNd *member = coarsen.get()->agg_lists->array[root]; member; member = member->next)
      if (!scaled.fixed[member->gid]) roots[member->gid] = root;
  if (size == Aggregates::Small) return roots;
  // A root claims all that is free within two steps; its neighbours go back to it from earlier roots.
  for (Index root = 0; root < matrix.rows(); ++root)
    if (coarsen.get()->agg_lists->array[root] && roots[root] == root)
      for (PetscInt e = starts[root]; e < starts[root + 1]; ++e) roots[columns[e]] = root;
  return roots;
}

/// A Jacobi step on the matrix's Laplacian part: theory (3.3).
Interpolation jacobiStep(const CsrMatrix &matrix, const RowAnalysis &analysis, double weight)
{
  Interpolation step{{matrix.start, matrix.column, {}}, matrix.layout};
  for (Index row = 0; row < matrix.rows(); ++row) {
    const Scalar diagonal = matrix.at(row, row), turn = std::conj(diagonal) / std::abs(diagonal);
    double neighbours = 0, rowSum = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      rowSum += value.real();
      if (column != row) neighbours -= (turn * value).real();
    });
    const double total = neighbours + (analysis.truncated[row] ? rowSum : 0), own = neighbours > 0 ? weight : 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      step.value.push_back(column == row ? 1 - own : own > 0 ? -own * (turn * value).real() / total : 0);
    });
  }
  return step;
}

/// Lumps the weights that are too small to matter into the others.
Interpolation withoutSmallWeights(Interpolation interpolation)
{
  std::vector<double> all(interpolation.rows()), kept(all.size());
  interpolation.removeIf([&](Index row, Index, double weight) {
    const bool small = std::abs(weight) < tuned::leastAggregateWeight;
    all[row] += weight;
    kept[row] += small ? 0 : weight;
    return small;
  });
  interpolation.edit([&](Index row, Index, double weight) { return kept[row] > 0 ? weight * all[row] / kept[row] : weight; });
  return interpolation;
}

} // namespace

CoarseSpace aggregatedSpace(const ScaledMatrix &scaled, const RowAnalysis &analysis)
{
  const int ratio = ratioOfAggregates(analysis.kmax * analysis.typicalSpacing);
  if (ratio == 1) return wholeSpace(scaled);
  const Aggregates size = ratio == 3 ? Aggregates::Large : Aggregates::Small;
  std::vector<Index> roots;
  collectively(scaled.comm(), [&] { roots = aggregate(scaled, size); });
  KeyedRows tentative;
  for (const Index root : roots) {
    if (root >= 0) tentative.add(scaled.matrix.layout.global(root), 1);
    tentative.endRow();
  }
  CoarseSpace space{
      numberColumns(scaled.comm(), std::move(tentative), scaled.fixed).interpolation, {}, {}, "smoothed aggregation"};
  for (const double weight : roughModeWeights(tuned::aggregateSmoothingSteps))
    space.interpolation = withoutSmallWeights(smoothedBy(jacobiStep(scaled.matrix, analysis, weight), space.interpolation));
  space.ratio = ratioOf(space.interpolation, analysis.dim);
  return space;
}

} // namespace shifttg::assembled
