// A coarse space from the matrix alone: PETSc's aggregates within each rank, smoothed by the matrix's Laplacian part.
#include "assembled/smoother.hpp"
#include "assembled/space.hpp"
#include "support/handle.hpp"

#include <petsc/private/matimpl.h> // MatCoarsenGetData() hands over lists that later versions give no public way to free

namespace shifttg::assembled
{
namespace
{

using OwnedCoarsen = Handle<MatCoarsen, MatCoarsenDestroy>;

/// Nothing corrects the dispersion on aggregates, so they may span less of a wave than matched cells do.
constexpr double largestAggregatePhase = 1.15;

/// Aggregates are about 2 or 3 nodes across.
enum class Aggregates { Small, Large };

/// For each row, the local row that its aggregate grew from; -1 at fixed unknowns.
std::vector<Index> aggregate(const System &system, Aggregates size)
{
  const Matrix &matrix = system.matrix;
  std::vector<Index> roots(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) roots[row] = system.fixed[row] ? -1 : row;
  if (roots.empty()) return roots;

  std::vector<PetscInt> starts{0}, columns;
  for (Index row = 0; row < matrix.rows(); ++row) {
    double strongest = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (column != row) strongest = std::max(strongest, std::norm(value));
    });
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (column < matrix.rows() && (column == row || std::norm(value) >= (size == Aggregates::Large ? 0.04 : 0.3) * strongest))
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
      if (!system.fixed[member->gid]) roots[member->gid] = root;
  if (size == Aggregates::Small) return roots;
  // A root claims all that is free within two steps; its neighbours go back to it from earlier roots.
  for (Index root = 0; root < matrix.rows(); ++root)
    if (coarsen.get()->agg_lists->array[root] && roots[root] == root)
      for (PetscInt e = starts[root]; e < starts[root + 1]; ++e) roots[columns[e]] = root;
  return roots;
}

/// One damped Jacobi step on each column. Weights too small to matter are lumped into the others.
Interpolation smoothColumns(const Interpolation &interpolation, const System &system, const Survey &survey, double step)
{
  const Matrix &matrix = system.matrix;
  const GlobalRows<double> ghosts = ghostRows(interpolation, matrix.halo);
  GlobalRows<double> smoothed;
  std::vector<std::pair<PetscInt, double>> sums;
  for (Index row = 0; row < matrix.rows(); ++row) {
    sums.clear();
    const auto addRow = [&](Index source, double factor) {
      const auto add = [&](PetscInt column, double weight) {
        const auto stored = std::find_if(sums.begin(), sums.end(), [&](const auto &sum) { return sum.first == column; });
        if (stored == sums.end()) sums.emplace_back(column, factor * weight);
        else stored->second += factor * weight;
      };
      if (source >= matrix.rows()) ghosts.forRow(source - matrix.rows(), add);
      else interpolation.forRow(source, [&](Index column, double weight) { add(interpolation.halo.global(column), weight); });
    };
    // The mass term is left out, so that constants stay constant; what a Dirichlet boundary adds to the diagonal is kept.
    const Scalar diagonal = matrix.at(row, row), turn = std::conj(diagonal) / std::abs(diagonal);
    double neighbours = 0, rowSum = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      rowSum += value.real();
      if (column != row) neighbours -= (turn * value).real();
    });
    const double total = neighbours + (survey.truncated[row] ? rowSum : 0);
    const double damping = neighbours > 0 ? step : 0;
    addRow(row, 1 - damping);
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (column != row && damping > 0) addRow(column, -damping * (turn * value).real() / total);
    });
    double all = 0, kept = 0;
    const double least = 0.02;
    for (const auto &[column, weight] : sums) {
      all += weight;
      if (std::abs(weight) >= least) kept += weight;
    }
    for (const auto &[column, weight] : sums)
      if (std::abs(weight) >= least) smoothed.add(column, kept > 0 ? weight * all / kept : weight);
    smoothed.endRow();
  }
  return localise(std::move(smoothed), interpolation.halo);
}

} // namespace

CoarseSpace aggregatedSpace(const System &system, const Survey &survey)
{
  const double phase = survey.kmax * survey.typicalSpacing;
  if (phase > 0.7 * largestAggregatePhase) return wholeSpace(system, nullptr);
  const Aggregates size = 3 * phase <= largestAggregatePhase ? Aggregates::Large : Aggregates::Small;
  std::vector<Index> roots;
  collectively(system.comm(), [&] { roots = aggregate(system, size); });
  KeyedRows tentative;
  for (const Index root : roots) {
    if (root >= 0) tentative.add(system.matrix.halo.global(root), 1);
    tentative.endRow();
  }
  CoarseSpace space{
      numberColumns(system.comm(), std::move(tentative), system.fixed).interpolation, {}, {}, "smoothed aggregation"};
  for (const double step : chebyshevDampings(2, 0.7, 2))
    space.interpolation = smoothColumns(space.interpolation, system, survey, step);
  space.ratio = ratioOf(space.interpolation, survey.dim);
  return space;
}

} // namespace shifttg::assembled
