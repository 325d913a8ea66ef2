#include "survey/echoes.hpp"

#include "method/tuning/accuracy.hpp"

#include <numeric>

namespace shifttg
{
namespace
{

Scalar turnForWaves() { return std::polar(1.0, tuned::pmlTurnDegrees * M_PI / 180); }

/// How far the cells' reflection of a wave with this wavenumber across them is from an exact PML's.
double reflectionError(const Dispersion &element, const PmlCells &cells, Scalar across)
{
  const Scalar i(0, 1);
  Scalar stiffness = 0, thickness = 0;
  for (auto cell = cells.rbegin(); cell != cells.rend(); ++cell) {
    const auto [even, odd] = element.condensed(across * across * *cell * *cell);
    const Scalar mean = (even + odd) / (2.0 * *cell);
    stiffness = (even * odd / (*cell * *cell) + mean * stiffness) / (mean + stiffness);
    thickness += *cell;
  }
  return std::abs((i * across + stiffness) / (i * across - stiffness) - std::exp(2.0 * i * across * thickness));
}

/// The largest of a function up to any argument, from its values on a geometric ladder below the greatest.
class Envelope
{
public:
  template <class Function>
  Envelope(double least, double greatest, Function function) : greatest_(greatest)
  {
    const double rungs = std::max(std::log(greatest / least) / std::log(tuned::spectrumRatio), 0.0);
    for (int rung = 0; rung <= rungs; ++rung) values_.push_back(function(greatest * std::pow(tuned::spectrumRatio, -rung)));
    for (std::size_t rung = values_.size() - 1; rung > 0; --rung) values_[rung - 1] = std::max(values_[rung - 1], values_[rung]);
  }

  double operator()(double argument) const
  {
    const double rung = std::round(std::log(greatest_ / argument) / std::log(tuned::spectrumRatio));
    return values_[static_cast<std::size_t>(std::clamp(rung, 0.0, static_cast<double>(values_.size() - 1)))];
  }

private:
  double greatest_;
  std::vector<double> values_;
};

} // namespace

Scalar plannedTurn(const Scan &scan) { return scan.decays ? 1 : turnForWaves(); }

double together(const Scan &scan, const std::array<double, sidesOfBox> &errors)
{
  const double power = 1 + std::min(scan.kmin * scan.box.longestSide() / tuned::incoherentPhase, 1.0);
  double sum = 0;
  for (const double error : errors) sum += std::pow(error, power);
  return std::pow(sum, 1 / power);
}

Echoes::Echoes(const Scan &scan, const std::vector<Band> &bands, int side)
    : scan_(scan), axis_(side / 2), end_(side % 2), kmin_(scan.axes[axis_].leastAt(end_)),
      kmax_(scan.along(axis_, scan.axes[axis_].largestAt(end_))), ownTurn_(turnForWaves() / plannedTurn(scan))
{
  for (int axis = 0; axis < scan.dim; ++axis) {
    if (axis == axis_ || !scan.traps(axis)) continue;
    guided_ = true;
    leakage_ = std::min(leakage_, -std::log(scan.roundTrip(axis)) / (2 * scan.box.side(axis)));
  }
  tailPower_ = scan.dim - 2;
  for (int other = 0; other < 2 * scan.dim; ++other) tailPower_ += other != side && scan.sides[other].isFree() ? 2 : 0;
  for (const Band &band : bands) {
    std::vector<Echo> &echoes = bands_.emplace_back();
    for (const Path &path : band) echoes.push_back(echoOf(path));
  }
}

double Echoes::apparentDistance(const Path &path, double distance, double along) const
{
  const std::vector<double> &k = scan_.axes[axis_].least;
  if (scan_.unevenness == 0 || along == 0) return distance;
  std::vector<std::pair<double, double>> layers; // thicknesses and wavenumbers
  double fastest = kmin_;
  const double extent = scan_.box.side(axis_), last = static_cast<double>(k.size() - 1);
  for (const Path::End &end : path.ends)
    for (int i = 0; i < tuned::rayLayers; ++i) {
      const double start = (end.point[axis_] - scan_.box.lower[axis_]) / extent, step = (end_ - start) / tuned::rayLayers;
      layers.emplace_back(std::abs(step) * extent, k[static_cast<std::size_t>(std::round(last * (start + (i + 0.5) * step)))]);
      fastest = std::min(fastest, layers.back().second);
    }
  double low = 0, high = M_PI / 2;
  for (int step = 0; step < 12; ++step) {
    const double angle = (low + high) / 2, tangential = fastest * std::sin(angle);
    double reach = 0;
    for (const auto &[thickness, wavenumber] : layers)
      reach += thickness * tangential / std::sqrt(wavenumber * wavenumber - tangential * tangential);
    (reach < along ? low : high) = angle;
  }
  return std::min(distance, along / std::tan(std::asin(fastest / kmin_ * std::sin(high))));
}

Echoes::Echo Echoes::echoOf(const Path &path) const
{
  const double wall = (end_ ? scan_.box.upper : scan_.box.lower)[axis_], width = scan_.box.side(axis_);
  const double first = std::abs(path.ends[0].point[axis_] - wall), second = std::abs(path.ends[1].point[axis_] - wall);
  Point step = path.step();
  step[axis_] = 0;
  const double distance = apparentDistance(path, first + second, norm(step));
  const double k = std::sqrt(kmin_ * std::clamp(path.wavenumber(), kmin_, scan_.axes[axis_].largestAt(end_)));
  Echo echo{Images(scan_, path, {scan_.decays ? 0 : k, scan_.leastLoss}),
            Images::byWayOf(scan_, path, axis_, wall, distance),
            0,
            0,
            0,
            0,
            0,
            {}};
  const double detour = std::hypot(distance, norm(step));
  echo.unit = echo.images.strengthAlone();
  // At a low frequency a mirror's echo has nulls, which that of the cells does not share. A complex distance fills them.
  echo.bare = std::max(echo.images.echo(axis_, echo.distances, 1e-9 * width),
                       (1 + 2 * norm(step) / std::max(detour, 1e-9 * width)) *
                           echo.images.echo(axis_, echo.distances, 1e-9 * width + turnForWaves() * norm(step) / 2.0));
  echo.squaredSignal = std::pow(path.signal * echo.unit, 2);
  // A wave that a reflector has sent along the side meets it at a grazing angle.
  for (const Path::Reflected &wave : path.reflected) {
    if (wave.axis == axis_) continue;
    Point along = step;
    along[wave.axis] = wave.distance;
    const double before = std::hypot(norm(along), path.step()[axis_]), after = std::hypot(norm(along), first + second);
    const double amplitude = echo.unit * wave.amplitude * std::pow(before / after, (scan_.dim - 1) / 2.0);
    echo.grazing.push_back({(wave.isReal ? tuned::reflectedMargin : 1) * amplitude, k * (first + second), k * norm(along), k});
    echo.bare = std::hypot(echo.bare, amplitude);
  }
  // A guide's modes spread along one axis fewer.
  for (const Guide &guide : scan_.guides) {
    if (guide.axis == axis_) continue;
    Point along = step;
    along[guide.axis] = 0;
    const double way = std::max(std::hypot(norm(along), first + second), 1 / guide.slow),
                 offset = std::max(path.offset(), 1 / guide.slow);
    const double share = std::min(std::sqrt(4 * M_PI * offset / guide.slow) / std::abs(guide.thickness), 1.0) * path.signal;
    const double amplitude = echo.unit * share * std::pow(std::min(offset / way, 1.0), (scan_.dim - 2) / 2.0);
    echo.grazing.push_back(
        {amplitude, guide.leastTrapped * (first + second), guide.leastTrapped * norm(along), guide.leastTrapped});
    echo.bare = std::hypot(echo.bare, amplitude);
  }
  if (const double diffuse = scan_.scattering * path.signal * echo.unit; diffuse > 0) {
    echo.grazing.push_back({tuned::diffuseShare * diffuse, tuned::diffuseSlope * kmin_ * scan_.box.longestSide(),
                            kmin_ * scan_.box.longestSide(), kmin_});
    echo.bare = std::hypot(echo.bare, diffuse);
  }
  if (guided_) echo.bare = std::max(echo.bare, std::sqrt(echo.squaredSignal));
  const double range = std::max(detour, 1e-9 * width), spread = std::sqrt(kmax_ / range + 1 / (range * range));
  const double cosine =
      guided_ ? 1 : std::max(std::min(first + second, range) / range, scan_.unevenness * tuned::scatteredCosine);
  echo.steepest = std::min(std::hypot(kmax_ * cosine, spread), kmax_);
  echo.mostEvanescent = std::max(2 / std::max(1 / spread, first + second), scan_.decays ? kmax_ : 0);
  return echo;
}

template <class Size>
double Echoes::worstBand(Size size) const
{
  double worst = 0;
  for (const std::vector<Echo> &band : bands_) {
    double error = 0, signal = 0;
    for (const Echo &echo : band) {
      error += std::pow(size(echo) / echo.unit, 2);
      signal += echo.squaredSignal / (echo.unit * echo.unit);
    }
    if (signal > 0) worst = std::max(worst, std::sqrt(error / signal));
  }
  const auto isLayered = [](const AxisScan &axis) { return !axis.interfaces.empty(); };
  return worst * (std::any_of(scan_.axes.begin(), scan_.axes.end(), isLayered) ? tuned::layeredMargin : 1);
}

double Echoes::truncation(Scalar thickness) const
{
  const Scalar turned = ownTurn_ * thickness;
  const double images = worstBand([&](const Echo &echo) {
    double squared = std::pow(echo.images.echo(axis_, echo.distances, thickness), 2);
    for (const auto &[amplitude, across, along, k] : echo.grazing)
      squared += amplitude * amplitude * std::exp(-2 * std::sqrt(std::pow(across + 2 * k * turned, 2) + along * along).imag());
    return std::sqrt(squared);
  });
  if (!guided_) return images;
  // A guide's mode may be close to its cut-off, on either side of it.
  const Scalar loss(0, 2 * kmin_ * (scan_.leastLoss + leakage_)), cutOff = std::pow(tuned::nearestCutOff * kmin_, 2);
  const double decay = std::min((std::sqrt(cutOff + loss) * turned).imag(), (std::sqrt(loss - cutOff) * turned).imag());
  return std::max(images, std::exp(-2 * decay));
}

double Echoes::discretisation(const Dispersion &element, const PmlCells &cells, double cellSize) const
{
  // Longer waves hardly notice the cells, and the near field has the shorter ones.
  const double least = 1 / std::abs(std::accumulate(cells.begin(), cells.end(), Scalar()));
  double steepest = 0, mostEvanescent = guided_ ? kmin_ / 2 : 0;
  for (const std::vector<Echo> &band : bands_)
    for (const Echo &echo : band)
      steepest = std::max(steepest, echo.steepest), mostEvanescent = std::max(mostEvanescent, echo.mostEvanescent);
  const Envelope waves(least, steepest, [&](double across) { return reflectionError(element, cells, ownTurn_ * across); });
  const Envelope tails(least,
                       std::min(tuned::tailReach * mostEvanescent,
                                std::max((scan_.decays ? tuned::tailReach : 2) / cellSize, tuned::nearestDecay * kmax_)),
                       [&](double decay) {
                         return reflectionError(element, cells, {0, decay});
                       });
  // Faster decays carry less of an echo, but a long cell of high order reflects them far more.
  const auto ofTails = [&](double decay) {
    double largest = 0;
    for (int multiple = 1; multiple <= tuned::tailReach; ++multiple)
      largest = std::max(largest, std::pow(multiple, tailPower_) * std::exp(2 - 2 * multiple) * tails(multiple * decay));
    return (scan_.decays ? 1 : tuned::evanescentShare) * largest;
  };
  return worstBand([&](const Echo &echo) {
    return echo.bare * std::max(waves(echo.steepest), ofTails(guided_ ? mostEvanescent : echo.mostEvanescent));
  });
}

double Echoes::error(const Dispersion &element, const PmlCells &cells, double cellSize) const
{
  return std::hypot(truncation(std::accumulate(cells.begin(), cells.end(), Scalar())), discretisation(element, cells, cellSize));
}

double Echoes::ofReflection(const std::function<double(double)> &reflection) const
{
  const Envelope largest(0.5, 1, reflection);
  return worstBand([&](const Echo &echo) { return echo.bare * largest(echo.steepest / kmax_); });
}

double Echoes::thicknessAt(int step) const { return std::pow(tuned::thicknessRatio, step) / kmin_; }

double Echoes::truncationAt(int step) const
{
  const auto [entry, isNew] = truncations_.try_emplace(step);
  if (isNew) entry->second = truncation(plannedTurn(scan_) * thicknessAt(step));
  return entry->second;
}

Echoes::Design Echoes::design(const Dispersion &element, int cells, double cellSize, double wanted) const
{
  // The smoother needs cells that are no shorter than the domain's.
  auto first = static_cast<int>(std::ceil(std::log(cells * cellSize * kmin_) / std::log(tuned::thicknessRatio)));
  first = std::max(first, 0);
  for (int leap = 64; leap > 0; leap /= 2)
    if (truncationAt(first + leap) > wanted) first += leap;
  Design best{{}, HUGE_VAL};
  for (int step = first; step == first || (truncationAt(step - 1) > best.error / 3 && best.error > wanted / 10); ++step) {
    const double thickness = thicknessAt(step), before = best.error;
    // The first cell's share is tried in equal steps of its logarithm, from that of equal cells down to a cell of the domain.
    const int trials = cells == 1 ? 1 : tuned::gradingTrials;
    for (int trial = 0; trial < trials; ++trial) {
      const double shortest = thickness / cells * std::pow(cells * cellSize / thickness, trial / std::max(trials - 1.0, 1.0));
      double low = 1, high = cells == 1 ? 1 : std::pow(thickness / shortest, 1.0 / (cells - 1));
      std::vector<double> lengths(cells);
      for (int halving = 0; halving < 16; ++halving) {
        const double growth = (low + high) / 2;
        for (int i = 0; i < cells; ++i) lengths[i] = i == 0 ? shortest : growth * lengths[i - 1];
        (std::accumulate(lengths.begin(), lengths.end(), 0.0) < thickness ? low : high) = growth;
      }
      PmlCells turned;
      for (const double length : lengths) turned.push_back(plannedTurn(scan_) * length);
      const double error = std::hypot(truncationAt(step), discretisation(element, turned, cellSize));
      if (error < best.error || best.lengths.empty()) best = {lengths, error};
    }
    if (best.error == before) break;
  }
  return best;
}

} // namespace shifttg
