#include "cycle/plan.hpp"

#include "support/host.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// The phase of the shortest wave across a coarse cell. Iterations hardly fall below the first, which is 4.5 points a
/// wavelength, and rise steeply beyond the second, which is 2.6.
constexpr double easyPhase = 1.4, steepestPhase = 2.4;
/// The most fine nodes across a coarse cell, where the waves are long: the smoother must do the rest.
constexpr double widestInNodes = 8;
/// Smoothing steps grow with the elongation of the cells, up to this one.
constexpr double mostElongation = 10;

/// Bytes for the single-precision factors of a grid, with their matrix.
double factorBytes(int dim, double unknowns)
{
  return unknowns * (dim == 2 ? 35 * std::log2(unknowns + 2) : 130 * std::cbrt(unknowns) + 500);
}

/// The root mean square over all patches, which leaves a few slivers to the Krylov method. Collective.
template <class Measure>
double typical(const PatchMesh &mesh, Measure measure)
{
  std::array<double, 2> sums{0, static_cast<double>(mesh.patches.size())};
  for (const Patch &patch : mesh.patches) sums[0] += std::pow(measure(patch), 2);
  allReduce(mesh.comm, sums.data(), 2, MPI_SUM);
  return std::sqrt(sums[0] / sums[1]);
}

/// The most that the long side of a Cartesian cell can be coarsened, if the coarse cell is to be square.
double widestIfSquare(const Space &fine, const WaveResolution &resolution)
{
  if (!fine.topology().mesh().cartesian || resolution.largestPhase() == 0) return HUGE_VAL;
  const double least = *std::min_element(resolution.phase.begin(), resolution.phase.begin() + fine.dim());
  return widestInNodes / fine.order() * least / resolution.largestPhase();
}

/// The cells of a patch along an axis, for a coarse cell as wide as `widest` times the widest fine one.
class Coarsening
{
public:
  Coarsening(const Space &fine, const WaveResolution &resolution, double widest)
      : order_(fine.order()), stretch_(resolution.stretch)
  {
    const bool cartesian = fine.topology().mesh().cartesian && resolution.largestPhase() > 0;
    for (int axis = 0; axis < fine.dim(); ++axis) {
      // Narrow cells are coarsened more, so that coarse cells come out nearly square.
      const double ratio =
          std::min(cartesian ? widest * resolution.largestPhase() / resolution.phase[axis] : widest, widestInNodes / order_);
      const double nested = std::exp2(std::floor(std::log2(ratio)));
      ratio_[axis] = nested > 0.8 * ratio ? nested : ratio; // a nested grid has fewer aliases
    }
  }
  Coarsening(const Space &fine, const WaveResolution &resolution, const Point &ratio)
      : order_(fine.order()), ratio_(ratio), stretch_(resolution.stretch)
  {
  }

  int operator()(const Patch &patch, int axis) const
  {
    double ratio = ratio_[axis];
    if ((patch.stretchedAxes() >> axis & 1) && stretch_[axis] > 1.1) {
      // A PML's cells are long across the layer, and no point smoother reaches what oscillates that way.
      ratio /= stretch_[axis] * stretch_[axis];
      if (ratio * order_ < 1.6) ratio = 1.0 / order_;
    }
    return std::clamp(static_cast<int>(std::ceil(patch.cells[axis] / ratio - 1e-6)), 1, patch.cells[axis] * order_);
  }

  /// Roughly the unknowns of the coarse level. Collective.
  [[nodiscard]] double cellsOn(const Space &fine) const
  {
    double cells = 0;
    for (std::size_t b = 0; b < fine.batchCount(); ++b)
      cells += static_cast<double>(fine.batch(b).used *
                                   product(gridOf(fine.dim(), [&](int axis) { return (*this)(fine.patch(b, 0), axis); })));
    return allReduce(fine.comm(), cells, MPI_SUM);
  }

private:
  int order_;
  Point ratio_{}, stretch_;
};

} // namespace

CoarsePlan planCoarseLevel(const Space &fine, const WaveResolution &resolution, const Settings &settings)
{
  const int dim = fine.dim();
  const auto unknowns = static_cast<double>(fine.globalSize());
  const double budget =
      memoryAtHand(fine.comm(), settings.memoryLimit) + settings.memoryToReuse - krylovBytesPerUnknown * unknowns;
  // A Cartesian mesh gets square coarse cells, whatever its own are.
  const PatchMesh &mesh = fine.topology().mesh();
  const double elongation =
      mesh.cartesian ? 1 : typical(mesh, [&](const Patch &patch) { return std::min(patch.elongation(dim), mostElongation); });
  // No compact stencil matches every direction on a sheared cell, and what is left falls only with the square of its size.
  const double finestPhase = easyPhase / (1 + 1.2 * typical(mesh, [&](const Patch &patch) { return patch.shear(dim); }));
  const auto fits = [&](double cells) { return factorBytes(dim, cells) <= budget; };
  const auto plan = [&](const Coarsening &coarsening, const char *reason) {
    const bool direct = settings.coarseSolver == PC_SHIFTTG_COARSE_DIRECT || settings.coarseSolver == PC_SHIFTTG_COARSE_AUTO;
    return CoarsePlan{coarsening, dim == 2 && direct && fits(coarsening.cellsOn(fine)), elongation, reason};
  };
  if (const auto ratio = settings.coarseRatio) return plan({fine, resolution, Point{*ratio, *ratio, *ratio}}, "as asked");

  // A 3D factorisation takes the square of its size, and should not outweigh the iterations on the fine level.
  const double affordable = dim == 2 ? unknowns : std::sqrt(300 * unknowns);
  const char *reason = "fine enough for few iterations";
  constexpr int steps = 10;
  for (int step = 0;; ++step) {
    const double phase = finestPhase + (steepestPhase - finestPhase) * step / steps;
    // The smoother misses what oscillates along a long coarse cell, so those are allowed only as the cost demands.
    const double widest = step < steps ? 1.1 * widestIfSquare(fine, resolution) * steps / (steps - step) : HUGE_VAL;
    const Coarsening coarsening(fine, resolution, std::min({phase / resolution.largestPhase(), widestInNodes, widest}));
    const double cells = coarsening.cellsOn(fine);
    if (step == steps || (cells <= affordable && fits(cells))) return plan(coarsening, reason);
    reason = fits(cells) ? "made coarser to save time in the factorisation" : "made coarser to save memory";
  }
}

double leastMemory(int dim, int order, double cells, double kh)
{
  const double unknowns = cells * std::pow(order, dim), points = cells * std::pow(order + 1, dim);
  const double coarse = cells * std::pow(std::clamp(kh / steepestPhase, order / widestInNodes, 1.0 * order), dim);
  constexpr double smallSubdomainBytes = 3000;
  return 12 * points + (60 + krylovBytesPerUnknown) * unknowns + std::min(factorBytes(dim, coarse), smallSubdomainBytes * coarse);
}

bool canHalve(const Space &space)
{
  bool some = false;
  for (std::size_t b = 0; b < space.batchCount(); ++b) some = some || product(space.cells(b)) > 1;
  return onAnyRank(space.comm(), some);
}

} // namespace shifttg
