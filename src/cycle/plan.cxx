#include "cycle/plan.hpp"

#include "support/mpi.hpp"
#include "support/tune.hpp"

#include <cmath>

namespace shifttg
{

CoarsePlan planCoarseLevel(const Space &fine, const WaveResolution &resolution, const Settings &settings)
{
  const int order = fine.order();
  const bool cartesian = fine.topology().mesh().cartesian;
  const double target = fine.dim() == 2 ? TUNE("PHASE", 1.7) : TUNE("PHASE", 2.0), widest = 4.0 / order;
  const double shrink = std::min(target / resolution.largestPhase(), widest);
  Point ratio{};
  for (int axis = 0; axis < fine.dim(); ++axis)
    ratio[axis] = settings.coarseRatio.value_or(
        cartesian && resolution.phase[axis] > 0 ? std::min(shrink * resolution.largestPhase() / resolution.phase[axis], widest)
                                                : shrink);
  return {[=](const Patch &patch, int axis) {
            const double r = (patch.stretchedAxes() >> axis & 1) ? ratio[axis] / TUNE("PMLFINER", 1) : ratio[axis];
            return std::clamp(static_cast<int>(std::ceil(patch.cells[axis] / r - 1e-6)), 1, patch.cells[axis] * order);
          },
          fine.dim() == 2 && TUNE("CONDENSE", 1) && settings.coarseSolver <= PC_SHIFTTG_COARSE_DIRECT, settings.coarseRatio ? "as asked" : "the coarsest that pays"};
}

double leastMemory(int dim, int order, double cells, double kh)
{
  const double unknowns = cells * std::pow(order, dim), points = cells * std::pow(order + 1, dim);
  const double coarse = cells * std::pow(std::clamp(kh / 2.4, order / 4.0, 1.0 * order), dim);
  return 12 * points + (80 + krylovBytesPerUnknown) * unknowns + (dim == 2 ? 700 : 3000) * coarse;
}

bool canHalve(const Space &space)
{
  bool some = false;
  for (std::size_t b = 0; b < space.batchCount(); ++b) some = some || product(space.cells(b)) > 1;
  return onAnyRank(space.comm(), some);
}

} // namespace shifttg
