#include "assembled/choice.hpp"

#include "method/coarsening.hpp"
#include "method/tuning/coarsening.hpp"
#include "method/tuning/costs.hpp"
#include "method/tuning/matching.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{
namespace
{

double phaseOf(const RowAnalysis &analysis) { return analysis.kmax * analysis.typicalSpacing; }

bool isGraded(const Known &known)
{
  const std::vector<double> spacing = sortedSample(known.scaled.comm(), known.analysis.spacing);
  const std::size_t tenth = spacing.size() / 10;
  return !spacing.empty() && spacing[spacing.size() - 1 - tenth] > tuned::gradedSpacings * spacing[spacing.size() / 2];
}

/// Why the twogrid would take many iterations, and longer than a factorisation that fits; or nothing.
const char *predictedTrouble(const Known &known, const Settings &settings, std::size_t realBytes)
{
  const RowAnalysis &analysis = known.analysis;
  const ProblemSize &size = *known.size;
  const double phase = phaseOf(analysis), radians = phase * std::pow(size.unknowns, 1.0 / size.dim);
  const double quality = std::abs(analysis.ofConstants.real()) / std::max(std::abs(analysis.ofConstants.imag()), 1e-300);
  const double mismatch = !known.nodes   ? tuned::unmatchedMismatch * phase * phase
                          : known.onGrid ? tuned::gridMismatch
                                         : tuned::meshMismatch;
  // The inner nodes of such elements cost a factorisation next to nothing, and a point smoother much.
  const bool highOrder = size.entries > size.unknowns * (size.dim == 2 ? tuned::highOrderRow2D : tuned::highOrderRow3D) &&
                         (!known.nodes || (size.dim == 2 && !known.onGrid));
  const double iterations = expectedIterations(size.dim, mismatch, radians, quality);
  const WholeCost whole = wholeCost(size, realBytes);
  if (!highOrder && (iterations <= tuned::slowIterations || twogridCost(size, iterations, realBytes) < whole.setUp + whole.solve))
    return nullptr;
  if (!settings.coarse.allows(known.scaled.comm(), whole.setUp, whole.bytes)) return nullptr;
  return highOrder     ? "with elements of high order that is quicker"
         : known.nodes ? "the domain resonates, which would magnify every error of a coarse level"
                       : "that is quicker than a coarse level that cannot be matched";
}

} // namespace

PetscInt64 entriesOf(const CsrMatrix &matrix)
{
  return allReduce<PetscInt64>(matrix.layout.comm(), matrix.column.size(), MPI_SUM);
}

ProblemSize sizeOf(const ScaledMatrix &scaled, const Nodes *nodes)
{
  ProblemSize size{nodes ? nodes->dim : dimensionOfGraph(scaled.matrix), static_cast<double>(scaled.matrix.layout.total()),
                   static_cast<double>(entriesOf(scaled.matrix))};
  size.symmetric = scaled.symmetric;
  for (int a = 0; nodes && a < size.dim; ++a) size.across[a] = nodes->box.side(a);
  return size;
}

bool needsMatching(const Known &known, double ratio)
{
  // Linear elements err in the wavenumber by a 24th of their squared phase.
  const double phase = ratio * phaseOf(known.analysis), radians = known.analysis.kmax * known.nodes->box.longestSide();
  return radians * phase * phase / 24 > tuned::negligibleDrift;
}

Choice chooseOwnSpace(const Known &known, const Settings &settings)
{
  if (!worthCoarsening(countOnAllRanks(known.scaled.comm(), known.scaled.fixed, 0)))
    return {SpaceKind::Whole, "the matrix is small"};
  if (known.hints.nodes && !known.nodes) return {SpaceKind::Whole, "the nodes lie on a line"};
  if (!known.nodes) return {SpaceKind::Aggregates};
  const bool linear = known.onGrid || settings.variant == PC_SHIFTTG_VARIANT_PAPER || settings.coarseRatio;
  return {!linear && (known.nodes->dim == 3 || isGraded(known)) ? SpaceKind::Splines : SpaceKind::Overlay};
}

Choice chooseSpace(const Known &known, const Settings &settings, std::size_t realBytes)
{
  if (!known.finest) return chooseOwnSpace(known, settings);
  if (settings.strength.whole) return {SpaceKind::Whole, settings.strength.whole};
  const bool heedsHints = !(settings.strength.finer && known.nodes);
  if (known.hints.coarse && heedsHints) return {SpaceKind::GivenMatrix};
  if (massOutweighsStiffness(known.scaled)) {
    warn(known.scaled.comm(),
         "the mesh cannot resolve the wave: it has about 3 nodes a wavelength, or fewer. Check the units of k, "
         "refine the mesh or lower the frequency");
    return {SpaceKind::Whole, "the wave is too short for this mesh", true};
  }
  Choice own = chooseOwnSpace(known, settings);
  if (settings.open && known.size && own.kind != SpaceKind::Whole)
    if (const char *reason = predictedTrouble(known, settings, realBytes)) return {SpaceKind::Whole, reason};
  if (!known.hints.interpolation) return own;

  const PetscInt rows = known.hints.interpolation.rows.total(), columns = known.hints.interpolation.columns.total();
  const double ratio = std::pow(static_cast<double>(rows) / std::max<PetscInt>(columns, 1), 1.0 / known.analysis.dim);
  // Linear tetrahedra are hard to match, and too far from elements of high order.
  const bool poor =
      own.kind == SpaceKind::Splines && known.analysis.dim == 3 && (known.analysis.order > 2 || needsMatching(known, ratio));
  if (heedsHints && !(settings.open && poor)) return {SpaceKind::GivenInterpolation};
  own.reason =
      "the given interpolation is not used, since it would take more iterations; -pc_shifttg_variant matched insists on it";
  return own;
}

} // namespace shifttg::assembled
