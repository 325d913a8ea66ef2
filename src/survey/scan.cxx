#include "survey/scan.hpp"

#include "method/tuning/accuracy.hpp"

namespace shifttg
{
namespace
{

using Values = MediumProbe::Values;

double jumpBetween(const Values &a, const Values &b)
{
  return std::abs(std::log(b.wavenumber / a.wavenumber)) + std::abs(b.logDensity - a.logDensity);
}

/// Parallel lines from one side of the box to the other.
class ScanLines
{
public:
  /// Collective.
  ScanLines(const MediumProbe &probe, int axis, const Sweep &sweep)
      : probe_(probe), axis_(axis), count_(probe.planes(axis)), swept_(sweep.largest[axis])
  {
    const double most = std::min(probe.dim == 2 ? tuned::mostScanLines2D : tuned::mostScanLines3D, tuned::scanBudget / count_);
    const Extent lattice = gridOf(probe.dim, [&](int a) {
      return a == axis ? 1 : static_cast<int>(std::min(std::pow(most, 1.0 / (probe.dim - 1)), probe.features(a) + 1));
    });
    std::vector<Point> starts;
    forEach(lattice, [&](const Extent &index) {
      Point &start = starts.emplace_back();
      for (int a = 0; a < probe.dim; ++a)
        start[a] = probe.box.lower[a] + probe.box.side(a) * index[a] / std::max(lattice[a] - 1, 1);
    });
    addLines(starts);
    const std::vector<Values> extremes = probe.at({sweep.extremes.begin(), sweep.extremes.end()});
    for (std::size_t m = 0; m < extremes.size(); ++m) {
      const auto comesClose = [&](const Values &seen) {
        const double excess =
            m < 2 ? std::log(extremes[m].wavenumber / seen.wavenumber) : extremes[m].logDensity - seen.logDensity;
        return (m % 2 ? -excess : excess) < tuned::unseenContrast;
      };
      if (std::none_of(values_.begin(), values_.end(), comesClose)) addLines({sweep.extremes[m]});
    }
  }

  [[nodiscard]] const std::vector<Values> &values() const { return values_; }

  /// Collective.
  [[nodiscard]] AxisScan scan(double negligible) const
  {
    AxisScan result;
    result.least.assign(count_, Bounds::far);
    result.largest = swept_;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      result.least[i % count_] = std::min(result.least[i % count_], values_[i].wavenumber);
      result.largest[i % count_] = std::max(result.largest[i % count_], values_[i].wavenumber);
    }
    const auto [runs, crowded] = flatRuns(result.largest, negligible);
    const auto cutAt = [&](const FlatInterface &interface) {
      for (const int half : {-1, 0, 1}) result.cuts.push_back(interface.middle + half * interface.width / 2);
    };
    for (const Run &run : crowded) cutAt(sharpened(run));
    double from = position(0);
    int first = 0;
    for (const Run &run : runs) {
      const FlatInterface &interface = result.interfaces.emplace_back(sharpened(run));
      cutAt(interface);
      result.slabs.push_back(slabOf(result.largest, first, run.first, from, interface.middle - interface.width / 2));
      from = interface.middle + interface.width / 2;
      result.slabs.push_back({result.slabs.back().to, from, {interface.wavenumber}, true});
      first = run.last;
    }
    result.slabs.push_back(slabOf(result.largest, first, count_ - 1, from, position(count_ - 1)));
    result.octaves = octaves(runs);
    std::sort(result.cuts.begin(), result.cuts.end());
    return result;
  }

private:
  /// The samples on either side of an interface.
  struct Run {
    int first, last;
    double jump;
  };

  [[nodiscard]] double spacing() const { return probe_.box.side(axis_) / (count_ - 1); }
  [[nodiscard]] double position(int i) const { return probe_.position(axis_, i); }
  [[nodiscard]] const Values &at(std::size_t line, int i) const { return values_[line * count_ + i]; }

  /// Collective.
  void addLines(const std::vector<Point> &starts)
  {
    std::vector<Point> points;
    for (const Point &start : starts)
      for (int i = 0; i < count_; ++i) points.emplace_back(start)[axis_] = position(i);
    const std::vector<Values> values = probe_.at(points);
    starts_.insert(starts_.end(), starts.begin(), starts.end());
    values_.insert(values_.end(), values.begin(), values.end());
  }

  /// Between each sample and the next, what at least half of the lines reach.
  [[nodiscard]] std::vector<double> commonJumps() const
  {
    std::vector<double> jumps, ofLines(starts_.size());
    for (int i = 0; i + 1 < count_; ++i) {
      for (std::size_t line = 0; line < starts_.size(); ++line) ofLines[line] = jumpBetween(at(line, i), at(line, i + 1));
      const auto median = ofLines.begin() + static_cast<std::ptrdiff_t>((ofLines.size() - 1) / 2);
      std::nth_element(ofLines.begin(), median, ofLines.end());
      jumps.push_back(*median);
    }
    return jumps;
  }

  /// The strongest that leave room for cells between them, in rising order, and the strongest of the others.
  [[nodiscard]] std::pair<std::vector<Run>, std::vector<Run>> flatRuns(const std::vector<double> &largest,
                                                                       double negligible) const
  {
    const std::vector<double> jumps = commonJumps();
    std::vector<Run> found;
    for (int peak = 0; peak + 1 < count_; ++peak) {
      if (jumps[peak] == 0 || (peak > 0 && jumps[peak - 1] >= jumps[peak])) continue;
      Run run{peak, peak + 1, 0};
      while (run.first > 0 && jumps[run.first - 1] > tuned::interfaceFlank * jumps[peak]) --run.first;
      while (run.last + 1 < count_ && jumps[run.last] > tuned::interfaceFlank * jumps[peak]) ++run.last;
      run.jump = std::accumulate(jumps.begin() + run.first, jumps.begin() + run.last, 0.0);
      const double phase = (run.last - run.first) * spacing() * largest[peak];
      if (run.jump > 2 * negligible && (phase < M_PI || run.last - run.first <= 2)) found.push_back(run);
      peak = run.last - 1;
    }
    std::stable_sort(found.begin(), found.end(), [](const Run &a, const Run &b) { return a.jump > b.jump; });
    const double wavelengths = std::accumulate(largest.begin(), largest.end(), 0.0) * spacing() / (2 * M_PI);
    std::vector<Run> kept, crowded;
    for (const Run &run : found) {
      const double gap = std::min(tuned::thinnestSlabPhase / std::max(largest[run.first], largest[run.last]) / spacing(),
                                  tuned::thinnestSlabShare * count_);
      const auto crowds = [&](const Run &other) { return run.first - other.last < gap && other.first - run.last < gap; };
      if (run.first >= gap && count_ - 1 - run.last >= gap && std::none_of(kept.begin(), kept.end(), crowds) &&
          static_cast<double>(kept.size()) < tuned::freeInterfaces + wavelengths)
        kept.push_back(run);
      else if (static_cast<double>(crowded.size()) < tuned::freeInterfaces) crowded.push_back(run);
    }
    std::sort(kept.begin(), kept.end(), [](const Run &a, const Run &b) { return a.first < b.first; });
    return {kept, crowded};
  }

  /// Closes in on it along a typical line. Collective.
  [[nodiscard]] FlatInterface sharpened(const Run &run) const
  {
    std::vector<std::pair<double, std::size_t>> jumps;
    for (std::size_t line = 0; line < starts_.size(); ++line)
      jumps.emplace_back(jumpBetween(at(line, run.first), at(line, run.last)), line);
    std::sort(jumps.begin(), jumps.end());
    const std::size_t line = jumps[jumps.size() / 2].second;
    const Values &before = at(line, run.first), &after = at(line, run.last);
    FlatInterface interface {
      0, 0, std::max(before.wavenumber, after.wavenumber), std::log(after.wavenumber / before.wavenumber),
          after.logDensity - before.logDensity
    };
    double from = position(run.first), to = position(run.last);
    constexpr int parts = 256, zooms = 4;
    for (int zoom = 0; zoom < zooms; ++zoom) {
      const double step = (to - from) / parts;
      std::vector<Point> points(parts + 1, starts_[line]);
      for (int i = 0; i <= parts; ++i) points[i][axis_] = from + i * step;
      const std::vector<Values> values = probe_.at(points);
      std::vector<double> fine(parts);
      for (int i = 0; i < parts; ++i) fine[i] = jumpBetween(values[i], values[i + 1]);
      const double flank = tuned::interfaceFlank * std::accumulate(fine.begin(), fine.end(), 0.0) / parts;
      const auto steep = [&](double jump) { return jump >= flank; };
      const auto first = static_cast<double>(std::find_if(fine.begin(), fine.end(), steep) - fine.begin());
      const auto last = static_cast<double>(fine.rend() - std::find_if(fine.rbegin(), fine.rend(), steep));
      to = from + last * step, from += first * step;
      if (2 * (last - first) > parts) break;
    }
    interface.middle = (from + to) / 2, interface.width = to - from;
    return interface;
  }

  static Slab slabOf(const std::vector<double> &largest, int first, int last, double from, double to)
  {
    const int parts = std::clamp(last - first, 1, tuned::slabParts);
    Slab slab{from, to, {}};
    for (int part = 0; part < parts; ++part)
      slab.wavenumbers.push_back(*std::max_element(largest.begin() + first + (last - first) * part / parts,
                                                   largest.begin() + first + (last - first) * (part + 1) / parts + 1));
    return slab;
  }

  /// Takes the finest octave out of samples by the lifting steps of a cubic wavelet, and returns its sum of weighted squares.
  static double takeOctave(std::vector<double> &values, const std::vector<double> &weights, std::size_t stride)
  {
    const std::size_t pairs = (values.size() - 1) / 2;
    std::vector<double> coarse(pairs + 1);
    for (std::size_t i = 0; i <= pairs; ++i) coarse[i] = values[2 * i];
    double sum = 0;
    for (std::size_t i = 0; i < pairs; ++i) {
      // At either end the second difference is that of the next node inwards.
      const auto curvature = [&](std::size_t j) {
        j = 2 * std::clamp<std::size_t>(j, 1, pairs - 1);
        return values[j - 2] - 2 * values[j] + values[j + 2];
      };
      const double detail = values[2 * i + 1] - (values[2 * i] + values[2 * i + 2]) / 2 + (curvature(i) + curvature(i + 1)) / 16;
      sum += std::pow(weights[(2 * i + 1) * stride] * detail, 2);
      coarse[i] += detail / 4, coarse[i + 1] += detail / 4;
    }
    values = std::move(coarse);
    return sum;
  }

  [[nodiscard]] std::vector<Octave> octaves(const std::vector<Run> &runs) const
  {
    std::vector<char> flat(count_);
    for (const Run &run : runs) std::fill(flat.begin() + run.first + 1, flat.begin() + run.last + 1, 1);
    std::vector<Octave> result;
    const std::vector<double> ones(count_, 1);
    for (std::size_t line = 0; line < starts_.size(); ++line) {
      std::vector<double> mass(count_), density(count_), k(count_, at(line, 0).wavenumber);
      for (int i = 1; i < count_; ++i) {
        k[i] = at(line, i).wavenumber;
        mass[i] = mass[i - 1] + (flat[i] ? 0 : k[i] * k[i] - k[i - 1] * k[i - 1]);
        density[i] = density[i - 1] + (flat[i] ? 0 : at(line, i).logDensity - at(line, i - 1).logDensity);
      }
      for (std::size_t level = 0, stride = 1; mass.size() > 4; ++level, stride *= 2) {
        const double step = static_cast<double>(stride) * spacing(), weight = step / static_cast<double>(starts_.size());
        if (level == result.size()) result.push_back({M_PI / (std::sqrt(2) * step), 0, 0});
        result[level].squaredMass += weight * takeOctave(mass, ones, stride);
        result[level].squaredLoad += weight * takeOctave(density, k, stride);
      }
    }
    return result;
  }

  const MediumProbe &probe_;
  int axis_, count_;
  const std::vector<double> &swept_;
  std::vector<Point> starts_;
  std::vector<Values> values_; ///< [line][sample]
};

/// The root of the largest eigenvalue of d^2/dx^2 + k^2, by bisection on the signs of the pivots.
double steepestMode(const std::vector<double> &k, double length, std::array<bool, 2> fixedEnds)
{
  const double coupling = std::pow(static_cast<double>(k.size() - 1) / length, 2);
  const auto exceedsAll = [&](double value) {
    double pivot = HUGE_VAL;
    for (std::size_t i = fixedEnds[0]; i + fixedEnds[1] < k.size() && pivot > 0; ++i)
      pivot = (i == 0 || i + 1 == k.size() ? 0.5 : 1) * (2 + (value * value - k[i] * k[i]) / coupling) - 1 / pivot;
    return pivot > 0;
  };
  double low = 0, high = *std::max_element(k.begin(), k.end());
  for (int step = 0; step < 10; ++step) (exceedsAll((low + high) / 2) ? high : low) = (low + high) / 2;
  return high;
}

/// The strongest interface and the outermost two. Detail reflects by its octave at twice the wavenumber.
void addReflectors(Scan &scan, int axis)
{
  const std::vector<FlatInterface> &all = scan.axes[axis].interfaces;
  const auto strongest =
      std::max_element(all.begin(), all.end(), [](const auto &a, const auto &b) { return a.reflection() < b.reflection(); });
  for (auto interface = all.begin(); interface != all.end(); ++interface) {
    // Oblique waves feel the jump of the wavenumber alone, and a ramp reflects less than a step.
    const double step = std::max(interface->reflection(), std::tanh(std::abs(interface->wavenumberJump) / 2));
    if (interface == strongest || interface == all.begin() || interface + 1 == all.end())
      scan.reflectors.push_back({axis, interface->middle, step / std::hypot(1.0, interface->wavenumber * interface->width)});
  }
  const double k = std::sqrt(scan.kmin * scan.kmax);
  double squared = 0;
  for (const Octave &octave : scan.axes[axis].octaves)
    if (octave.wavenumber > std::sqrt(2) * k)
      squared = M_PI * (octave.squaredMass / (4 * k * k) + octave.squaredLoad) / octave.wavenumber;
  scan.scattering = std::clamp(std::sqrt(squared), scan.scattering, 1.0);
  if (squared > 1e-12)
    for (const int quarters : {1, 3})
      scan.reflectors.push_back(
          {axis, scan.box.lower[axis] + quarters * scan.box.side(axis) / 4, std::min(std::sqrt(squared / 2), 0.5)});
}

/// Behind a slab's other face, the waves need a mirror or a faster slab.
void addGuides(Scan &scan, int axis)
{
  const std::vector<Slab> &slabs = scan.axes[axis].slabs;
  for (std::size_t i = 1; i + 1 < slabs.size(); i += 2) {
    const bool before = slabs[i - 1].wavenumbers.back() > slabs[i + 1].wavenumbers.front();
    const Slab &inside = slabs[before ? i - 1 : i + 1];
    const auto [fast, slow] = std::minmax(slabs[i - 1].wavenumbers.back(), slabs[i + 1].wavenumbers.front());
    double behind = scan.sides[2 * axis + !before].mirror() == 0 ? slow : 0;
    for (std::size_t j = before ? 0 : i + 1; j < (before ? i : slabs.size()); j += 2)
      behind = std::min(behind, *std::min_element(slabs[j].wavenumbers.begin(), slabs[j].wavenumbers.end()));
    const double thickness = inside.to - inside.from, least = std::max(fast, behind);
    if (std::sqrt(slow * slow - least * least) * thickness > tuned::thinnestGuidePhase)
      scan.guides.push_back({axis, before ? slabs[i].to : slabs[i].from, before ? -thickness : thickness, slow, fast, least});
  }
}

} // namespace

Scan::Scan(const MediumProbe &probe, double negligible) : dim(probe.dim), box(probe.box), sides(probe.sides)
{
  double lightest = HUGE_VAL, heaviest = -HUGE_VAL;
  const Sweep sweep(probe);
  for (int axis = 0; axis < dim; ++axis) {
    const ScanLines lines(probe, axis, sweep);
    axes[axis] = lines.scan(negligible);
    kmax = std::max(kmax, *std::max_element(axes[axis].largest.begin(), axes[axis].largest.end()));
    for (const Values &value : lines.values()) {
      kmin = std::min(kmin, value.wavenumber);
      leastLoss = std::min(leastLoss, value.loss);
      decays = decays && value.loss >= value.wavenumber;
      lightest = std::min(lightest, value.logDensity), heaviest = std::max(heaviest, value.logDensity);
    }
  }
  bending = std::log(kmax / kmin);
  unevenness = std::min(bending + heaviest - lightest, 1.0);
  for (int axis = 0; axis < dim; ++axis) {
    axes[axis].steepest = kmax;
    for (const FlatInterface &interface : axes[axis].interfaces) bending -= std::abs(interface.wavenumberJump);
    addReflectors(*this, axis);
    addGuides(*this, axis);
  }
  bending = std::clamp(bending, 0.0, 1.0);
  for (int across = 0; across < dim; ++across) {
    const auto fixed = [&](int end) { return sides[2 * across + end].isFree(); };
    double mode = steepestMode(axes[across].largest, box.side(across), {fixed(0), fixed(1)});
    // Beyond an open side the medium goes on, and carries its own waves.
    for (const int end : {0, 1})
      if (sides[2 * across + end].mirror() == 0) mode = std::max(mode, axes[across].largestAt(end));
    for (int axis = 0; axis < dim; ++axis)
      if (axis != across) axes[axis].steepest = std::min(axes[axis].steepest, mode);
  }
}

double Scan::roundTrip(int axis) const
{
  std::vector<double> reflections{0, 0};
  for (const int end : {0, 1}) reflections[end] = std::abs(sides[2 * axis + end].mirror());
  for (const FlatInterface &interface : axes[axis].interfaces)
    if (interface.reflection() > tuned::trappingReflection) reflections.push_back(interface.reflection());
  std::sort(reflections.rbegin(), reflections.rend());
  return reflections[0] * reflections[1];
}

double Scan::along(int axis, double k) const { return std::clamp(axes[axis].steepest, tuned::leastResolvedShare * k, k); }

} // namespace shifttg
