#include "shift/fourier/critical.hpp"

#include "shift/fourier/factor.hpp"
#include "support/basis.hpp"
#include "support/error.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace shifttg::fourier
{
namespace
{

/// The symbols of higher orders are too large to search in 3D.
constexpr int highestAnalysedOrder = 3;
constexpr double nodesPerOctave = 4;
/// Longer waves and smaller shifts than these matter only on domains of a million wavelengths.
constexpr double smallestKh = 1.0 / 1024, smallestRelativeShift = 1e-7;

/// The critical epsilon / k^2 depends on k h alone. It is interpolated between nodes that are computed when first needed.
class CriticalShift final : public Shift
{
public:
  CriticalShift(int smoothingSteps, double damping) : smoothingSteps_(smoothingSteps), damping_(damping) {}

  std::complex<double> operator()(double k, const ShiftContext &context) const override
  {
    if (k <= 0) return 0;
    const double position = tablePosition(k, context), below = std::floor(position), share = position - below;
    const int index = static_cast<int>(below);
    const double logRelative = (1 - share) * node(context, index).value_or(0) + share * node(context, index + 1).value_or(0);
    return {0, std::max(k * k * std::exp(logRelative), k / context.extent)};
  }

  [[nodiscard]] std::string describe() const override { return "i k^sigma, with the critical sigma of Fourier analysis"; }

  [[nodiscard]] std::string rangeWarning(double /*kmin*/, double kmax, const ShiftContext &context) const override
  {
    if (context.order > highestAnalysedOrder)
      return text("Fourier analysis covers orders 1 to ", highestAnalysedOrder, "; order ", context.order,
                  " gets the shift of the highest");
    if (kmax > 0 && !node(context, static_cast<int>(std::floor(tablePosition(kmax, context)))))
      return text("Fourier analysis finds that the twogrid diverges at k h = ", kmax * context.cellSize,
                  " even with the shift k^2, which it then takes; refine the mesh or lower -pc_shifttg_damping");
    return {};
  }

private:
  static double tablePosition(double k, const ShiftContext &context)
  {
    return nodesPerOctave * std::log2(std::clamp(k * context.cellSize, smallestKh, PETSC_PI * context.order));
  }

  /// log(epsilon / k^2), or none if the twogrid diverges at k^2.
  [[nodiscard]] std::optional<double> node(const ShiftContext &context, int index) const
  {
    const int order = std::min(context.order, highestAnalysedOrder);
    const auto [entry, isNew] = nodes_.try_emplace({context.dim, order, index});
    if (isNew) {
      const Twogrid twogrid = paperTwogrid(context.dim, order, smoothingSteps_, damping_);
      const double kh = std::exp2(index / nodesPerOctave);
      if (const auto relative = criticalRelativeShift(twogrid, kh, smallestRelativeShift, Search::AlongMainRays))
        entry->second = std::log(*relative);
    }
    return entry->second;
  }

  int smoothingSteps_;
  double damping_;
  mutable std::map<std::array<int, 3>, std::optional<double>> nodes_;
};

} // namespace

std::shared_ptr<const Shift> makeCriticalShift(int smoothingSteps, double damping)
{
  return std::make_shared<CriticalShift>(smoothingSteps, damping);
}

} // namespace shifttg::fourier
