#include "method/coarsening.hpp"

#include "method/tuning/coarsening.hpp"
#include "method/tuning/solvers.hpp"
#include "method/tuning/sweeps.hpp"
#include "support/error.hpp"

namespace shifttg
{
namespace
{

/// The one rule: theory (6.1).
double coarseningRatio(double phase, double wantedPhase, double least, double most)
{
  return phase > 0 ? std::min(std::clamp(wantedPhase / phase, least, most), tuned::steepestPhase / phase) : most;
}

double ratioOnMatrix(double phase, double wantedPhase, double least, double most)
{
  return coarseningRatio(phase / tuned::matrixPhaseShare, wantedPhase, least, most);
}

/// Theory (6.4).
double factorBytes(int dim, double unknowns)
{
  return unknowns * (dim == 2 ? tuned::factorBytes2D * std::log2(unknowns + 2)
                              : tuned::factorBytes3D * std::cbrt(unknowns) + tuned::coarseMatrixBytes);
}

/// The phase at which a coarse level under sweeps stops, since its own error grows with the distance: theory (6.6).
double steepestSwept(double radians) { return tuned::steepestOnGraded * std::pow(tuned::radiansOfSteepest / radians, 1.0 / 10); }

} // namespace

double affordableIn3D(double unknowns, bool pmlRegion)
{
  return std::sqrt(tuned::affordableSquare * (pmlRegion ? tuned::regionSolveFactor : 1) * unknowns);
}

bool tooCoarse(double phase) { return phase > tuned::steepestPhase; }

bool tooCoarseForMatrix(double phase) { return tooCoarse(phase / tuned::matrixPhaseShare); }

std::string pointsAWavelength(double phase) { return phase > 0 ? text(std::round(20 * M_PI / phase) / 10) : "unlimited"; }

int ratioOnGridLines(int order, double phase)
{
  const auto gaps = static_cast<int>(ratioOnMatrix(phase, tuned::easyPhase, 2, tuned::widestOnGridLines));
  // Whole elements keep the stencil narrow.
  return tooCoarseForMatrix(order * phase) ? std::max(gaps, 1) : order * std::max(gaps / order, 1);
}

double ratioInElements(int order, double phase)
{
  const bool whole = order == 3 && order * phase <= tuned::highOrderPhase;
  return coarseningRatio(phase, whole ? tuned::highOrderPhase : tuned::easyPhase, 0,
                         tuned::unevenLineSlack * tuned::widestOnGridLines);
}

double ratioOverlaid(int dim, int order, double phase)
{
  const double ratio =
      ratioOnMatrix(phase, tuned::overlaidPhaseShare * tuned::easyPhase, tuned::narrowestOverlaid, tuned::widestOverlaid);
  // In 2D a factorisation is cheaper than the many iterations that follow; in 3D it is not.
  return ratio < tuned::leastUsefulRatio || (dim == 2 && order > 1 && ratio * phase > tuned::highOrderPhase) ? 1 : ratio;
}

int ratioOfAggregates(double phase)
{
  const double ratio = coarseningRatio(phase, tuned::aggregatePhase, 1, 3);
  return ratio == 3 ? 3 : ratio < tuned::leastUsefulRatio ? 1 : 2;
}

bool worthCoarsening(double unknowns) { return unknowns >= tuned::fewestWorthCoarsening; }

bool aggregatesPay(double entries, double fineEntries) { return entries <= tuned::mostAggregateEntries * fineEntries; }

int PatchCoarsening::along(int axis, int fineCells, bool acrossPml, int zone) const
{
  if (acrossPml && !ofZones[axis].empty()) return fineCells * order; // the springs of its chain
  double ratio = this->ratio(axis, zone);
  if (acrossPml && stretch[axis] > tuned::leastPmlStretch) { // theory (6.3)
    ratio /= stretch[axis] * stretch[axis];
    if (ratio * order < tuned::leastRatioAcrossPml) ratio = 1.0 / order;
  }
  return std::clamp(static_cast<int>(std::ceil(fineCells / ratio - 1e-6)), 1, fineCells * order);
}

/// Theory (6.2).
PatchPlan planPatchCoarsening(const CellFacts &fine, std::optional<double> askedCells, double budget,
                              const std::function<double(const PatchCoarsening &)> &count)
{
  PatchPlan plan{{fine.order, {}, fine.stretch}, false, askedCells ? "as asked" : "fine enough for few iterations"};
  const auto [least, largest] = std::minmax_element(fine.phase.begin(), fine.phase.begin() + fine.dim);
  const bool square = fine.cartesian && *largest > 0;
  const double firstPhase = tuned::easyPhase / (1 + tuned::shearPenalty * fine.shear);
  const double affordable = fine.dim == 2 ? fine.unknowns : affordableIn3D(fine.unknowns, fine.pmlRegion);
  PatchPlan leanest = plan;
  double leastBytes = HUGE_VAL;
  for (int step = 0;; ++step) {
    const double progress = 1.0 * step / tuned::coarseningSteps;
    const double phase = firstPhase + progress * (tuned::steepestPhase - firstPhase);
    double ratio = coarseningRatio(*largest / fine.order, phase, 0, tuned::widestOnPatches);
    if (square && progress < 1)
      ratio = std::min(ratio, tuned::coarseElongation / (1 - progress) * tuned::widestOnPatches * *least / *largest);
    for (int axis = 0; axis < fine.dim; ++axis) {
      const double cells = std::min(square ? ratio * *largest / fine.phase[axis] : ratio, tuned::widestOnPatches) / fine.order;
      const double nested = std::exp2(std::floor(std::log2(cells)));
      plan.coarsening.cells[axis] = askedCells.value_or(nested > tuned::nestedShare * cells ? nested : cells);
    }
    const double gradedPhase = firstPhase + progress * (tuned::steepestOnGraded - firstPhase);
    const double widest = tuned::widestOnGraded / (1 + (1 - progress) * tuned::bendPenalty * fine.shear * fine.shear);
    plan.coarsening.ofZones = fine.zonePhases;
    for (std::vector<double> &zones : plan.coarsening.ofZones)
      for (double &zone : zones)
        zone = askedCells.value_or(coarseningRatio(zone / fine.order, gradedPhase, 0, widest) / fine.order);
    const double cells = count(plan.coarsening);
    const double basis = tuned::steepKrylovBytes * progress * progress * fine.unknowns; // theory (6.5)
    const double direct = basis + factorBytes(fine.dim, cells), bySchwarz = basis + leastSchwarzBytes(cells, sizeof(float));
    const bool last = progress == 1, quick = cells <= affordable || last;
    plan.fits = direct <= budget;
    if (fine.sweptRadians && !askedCells && !(quick && plan.fits) && basis + tuned::sweepBytes * cells <= budget &&
        (last || cells <= tuned::sweptShare * fine.unknowns ||
         (fine.zonePhases[0].empty() ? phase : gradedPhase) >= steepestSwept(*fine.sweptRadians))) {
      if (step > 0) plan.reason = "as coarse as is quickest";
      return plan;
    }
    if (askedCells || (quick && plan.fits) || (last && bySchwarz <= budget)) return plan;
    if (const double bytes = std::min({direct, bySchwarz, fine.sweptRadians ? basis + tuned::sweepBytes * cells : HUGE_VAL});
        quick && bytes < leastBytes) {
      leastBytes = bytes;
      leanest = plan;
      leanest.reason = "as coarse as needs least memory";
    }
    if (last) return leanest;
    plan.reason = plan.fits ? "made coarser to save time in the factorisation" : "made coarser to save memory";
  }
}

double neededCoarseCells(int order, double phase) { return std::max(phase / tuned::easyPhase, order / tuned::widestOnPatches); }

bool paysToCoarsenFurther(int dim, double needed, double cells)
{
  return cells > std::max(std::pow(tuned::leastFurtherRatio, dim) * needed,
                          dim == 2 ? tuned::fewestForFurther2D : tuned::fewestForFurther3D);
}

PatchCoarsening madeFiner(int dim, PatchCoarsening coarsening)
{
  const double least = tuned::leastRatioInElement / coarsening.order;
  const auto refine = [&](double &cells) { cells = std::max(tuned::finerCells * cells, std::min(least, cells)); };
  for (int axis = 0; axis < dim; ++axis) {
    refine(coarsening.cells[axis]);
    std::for_each(coarsening.ofZones[axis].begin(), coarsening.ofZones[axis].end(), refine);
  }
  return coarsening;
}

double leastMemory(int dim, int order, double cells, double kh)
{
  const double unknowns = cells * std::pow(order, dim), points = cells * std::pow(order + 1, dim);
  const double coarse =
      unknowns / std::pow(std::max(coarseningRatio(kh / order, tuned::steepestPhase, 0, tuned::widestOnPatches), 1.0), dim);
  return (sizeof(double) + sizeof(float)) * points + (tuned::operatorBytes + tuned::krylovBytes) * unknowns +
         std::min(factorBytes(dim, coarse), dim == 3 ? tuned::sweepBytes * coarse : HUGE_VAL);
}

double leastSchwarzBytes(double unknowns, std::size_t realBytes)
{
  return unknowns *
         (tuned::schwarzBytes + tuned::factorBytes3D * realBytes / sizeof(float) * std::cbrt(tuned::smallestSubdomain));
}

double subdomainSize(double budget, double unknowns, std::size_t realBytes)
{
  const double side = (budget / unknowns - tuned::schwarzBytes) / (tuned::factorBytes3D * realBytes / sizeof(float));
  return std::clamp(std::pow(side, 3), tuned::smallestSubdomain, tuned::largestSubdomain);
}

} // namespace shifttg
