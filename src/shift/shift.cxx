#include "shift/shift.hpp"

#include "shift/fourier/critical.hpp"
#include "shift/map.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace shifttg
{
namespace
{

double evaluate(const PowerLaw &law, double k) { return k > 0 && law.scale != 0 ? law.scale * std::pow(k, law.sigma) : 0; }

void requireFinite(const std::optional<PowerLaw> &law)
{
  if (law && !(std::isfinite(law->scale) && std::isfinite(law->sigma)))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "A shift needs a finite scale and exponent, not ", law->scale, " and ", law->sigma);
}

class FixedShift final : public Shift
{
public:
  explicit FixedShift(PowerLaw law) : law_(law) {}
  std::complex<double> operator()(double k, const ShiftContext & /*context*/) const override { return {0, evaluate(law_, k)}; }
  [[nodiscard]] std::string describe() const override
  {
    return law_.scale == 0 ? "none" : text("i ", law_.scale, " k^", law_.sigma);
  }

private:
  PowerLaw law_;
};

class WithRealShift final : public Shift
{
public:
  WithRealShift(std::shared_ptr<const Shift> base, PowerLaw law) : base_(std::move(base)), law_(law) {}
  std::complex<double> operator()(double k, const ShiftContext &context) const override
  {
    return (*base_)(k, context) + evaluate(law_, k);
  }
  [[nodiscard]] std::string describe() const override
  {
    return text(base_->describe(), ", plus the real shift ", law_.scale, " k^", law_.sigma);
  }
  [[nodiscard]] std::string rangeWarning(double kmin, double kmax, const ShiftContext &context) const override
  {
    return base_->rangeWarning(kmin, kmax, context);
  }

private:
  std::shared_ptr<const Shift> base_;
  PowerLaw law_;
};

/// Scales the user's domain to the size of the training domain, evaluates the map there, and scales the shift back.
class MappedShift final : public Shift
{
public:
  MappedShift(std::vector<ShiftMap> maps, std::string name, const ShiftRequest &request)
      : maps_(std::move(maps)), name_(std::move(name)), smoothingSteps_(request.smoothingSteps), damping_(request.damping)
  {
  }

  std::complex<double> operator()(double k, const ShiftContext &context) const override
  {
    if (k <= 0) return 0;
    const ShiftMap &map = nearestMap(maps_, context.dim, context.order);
    const double unit = context.extent / map.range.domainSize, level = std::log2(unit / context.cellSize), scaled = k * unit;
    const std::complex<double> shift(map.real ? map.real->shift(scaled, level) : 0,
                                     std::pow(scaled, map.weights.sigma(scaled, level)));
    return shift / (unit * unit);
  }

  [[nodiscard]] std::string describe() const override
  {
    const bool real = std::any_of(maps_.begin(), maps_.end(), [](const ShiftMap &map) { return map.real.has_value(); });
    return text(real ? "i k^sigma and a real shift, both from " : "i k^sigma, with sigma from ", name_);
  }

  [[nodiscard]] std::string rangeWarning(double kmin, double kmax, const ShiftContext &context) const override
  {
    const ShiftMap &map = nearestMap(maps_, context.dim, context.order);
    const TrainedRange &range = map.range;
    std::string causes;
    const auto add = [&](const auto &...parts) { causes += text(causes.empty() ? "" : "; ", std::setprecision(3), parts...); };
    if (range.order != context.order) add("it is for order ", range.order, ", not ", context.order);
    if (std::find(range.dims.begin(), range.dims.end(), context.dim) == range.dims.end())
      add("it is for ", range.dims.front(), "D, not ", context.dim, "D");
    const double h = context.cellSize, level = std::log2(context.extent / range.domainSize / h), slack = 1e-6;
    if (level < range.levels.lower - slack || level > range.levels.upper + slack)
      add("it covers levels ", range.levels.lower, " to ", range.levels.upper, ", and the mesh has level ", level);
    // Slow parts of a medium may lie below the range if the map has reached its floor there: nothing is extrapolated.
    const bool flatBelow = map.weights.sigma(range.kh.lower * std::exp2(level), level) == 1;
    if (kmax * h > range.kh.upper + slack)
      add("it covers k h from ", range.kh.lower, " to ", range.kh.upper, ", and k h reaches ", kmax * h);
    else if ((flatBelow ? kmax : kmin) * h < range.kh.lower - slack)
      add("it covers k h from ", range.kh.lower, " to ", range.kh.upper, ", and k h falls to ", kmin * h);
    if (range.smoothingSteps != smoothingSteps_ || std::abs(range.damping - damping_) > 0.01)
      add("it is for ", range.smoothingSteps, " smoothing steps damped by ", range.damping, ", not ", smoothingSteps_,
          " damped by ", damping_);
    if (causes.empty()) return {};
    return text(name_, " is used outside the range it was trained on: ", causes,
                ". That can cost iterations, never accuracy; shifttg-train makes a map for this case");
  }

private:
  std::vector<ShiftMap> maps_;
  std::string name_;
  int smoothingSteps_;
  double damping_;
};

std::shared_ptr<const Shift> makeImaginaryShift(MPI_Comm comm, const ShiftRequest &request)
{
  if (request.imaginary) return std::make_shared<FixedShift>(*request.imaginary);
  const std::string source = request.map.value_or("");
  if (source.empty() || source == "paper") return std::make_shared<MappedShift>(publishedMaps(), "the published map", request);
  if (source == "lfa") return fourier::makeCriticalShift(request.smoothingSteps, request.damping);
  std::string contents;
  collectively(comm, [&] {
    if (rankOf(comm) == 0) contents = readMapFile(source);
  });
  broadcast(comm, contents, 0);
  return std::make_shared<MappedShift>(parseMaps(contents, source), "the map " + source, request);
}

} // namespace

std::shared_ptr<const Shift> makeShift(MPI_Comm comm, const ShiftRequest &request)
{
  if (request.map && request.imaginary)
    fail(PETSC_ERR_ARG_INCOMP, "Give either a shift map (-pc_shifttg_sigma_map) or a fixed shift (-pc_shifttg_sigma, ",
         "-pc_shifttg_shift_scale), not both");
  requireFinite(request.imaginary);
  requireFinite(request.real);
  std::shared_ptr<const Shift> shift = makeImaginaryShift(comm, request);
  if (request.real && request.real->scale != 0) return std::make_shared<WithRealShift>(std::move(shift), *request.real);
  return shift;
}

} // namespace shifttg
