#include "survey/scan.hpp"

#include "method/tuning/accuracy.hpp"
#include "support/mpi.hpp"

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
  ScanLines(const MediumProbe &probe, int axis) : probe_(probe), axis_(axis)
  {
    const auto featuresAlong = [&](int a) {
      const double detail = probe.medium.detail[a];
      return detail > 0 ? std::max(std::round(probe.box.side(a) / detail), 1.0) : tuned::assumedFeatures;
    };
    // Two samples a feature see the kinks of a linear interpolation.
    count_ = 1 + static_cast<int>(std::clamp(2 * featuresAlong(axis), 1.0 * tuned::slabParts, tuned::mostScanSamples));
    const double most = std::min(probe.dim == 2 ? tuned::mostScanLines2D : tuned::mostScanLines3D, tuned::scanBudget / count_);
    const Extent lattice = gridOf(probe.dim, [&](int a) {
      return a == axis ? 1 : static_cast<int>(std::min(std::pow(most, 1.0 / (probe.dim - 1)), featuresAlong(a) + 1));
    });
    std::vector<Point> points;
    forEach(lattice, [&](const Extent &index) {
      Point &start = starts_.emplace_back();
      for (int a = 0; a < probe.dim; ++a)
        start[a] = probe.box.lower[a] + probe.box.side(a) * index[a] / std::max(lattice[a] - 1, 1);
      for (int i = 0; i < count_; ++i) points.emplace_back(start)[axis] = position(i);
    });
    values_ = probe.at(points);
  }

  [[nodiscard]] const std::vector<Values> &values() const { return values_; }

  /// Collective.
  [[nodiscard]] AxisScan scan(double negligible) const
  {
    AxisScan result;
    result.least.assign(count_, Bounds::far);
    result.largest.assign(count_, 0);
    for (std::size_t i = 0; i < values_.size(); ++i) {
      result.least[i % count_] = std::min(result.least[i % count_], values_[i].wavenumber);
      result.largest[i % count_] = std::max(result.largest[i % count_], values_[i].wavenumber);
    }
    const std::vector<Run> runs = flatRuns(result.largest, negligible);
    double from = position(0);
    int first = 0;
    for (const Run &run : runs) {
      const FlatInterface &interface = result.interfaces.emplace_back(sharpened(run));
      result.slabs.push_back(slabOf(result.largest, first, run.first, from, interface.middle - interface.width / 2));
      from = interface.middle + interface.width / 2;
      result.slabs.push_back({result.slabs.back().to, from, {interface.wavenumber}, true});
      first = run.last;
    }
    result.slabs.push_back(slabOf(result.largest, first, count_ - 1, from, position(count_ - 1)));
    result.octaves = octaves(runs);
    return result;
  }

private:
  /// The samples on either side of an interface.
  struct Run {
    int first, last;
    double jump;
  };

  [[nodiscard]] double spacing() const { return probe_.box.side(axis_) / (count_ - 1); }
  [[nodiscard]] double position(int i) const
  {
    return i == count_ - 1 ? probe_.box.upper[axis_] : probe_.box.lower[axis_] + i * spacing();
  }
  [[nodiscard]] const Values &at(std::size_t line, int i) const { return values_[line * count_ + i]; }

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

  /// The strongest that leave room for cells between them, in rising order.
  [[nodiscard]] std::vector<Run> flatRuns(const std::vector<double> &largest, double negligible) const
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
    std::vector<Run> kept;
    for (const Run &run : found) {
      const double gap = std::min(tuned::thinnestSlabPhase / std::max(largest[run.first], largest[run.last]) / spacing(),
                                  tuned::thinnestSlabShare * count_);
      const auto crowds = [&](const Run &other) { return run.first - other.last < gap && other.first - run.last < gap; };
      if (run.first >= gap && count_ - 1 - run.last >= gap && std::none_of(kept.begin(), kept.end(), crowds) &&
          static_cast<double>(kept.size()) < tuned::freeInterfaces + wavelengths)
        kept.push_back(run);
    }
    std::sort(kept.begin(), kept.end(), [](const Run &a, const Run &b) { return a.first < b.first; });
    return kept;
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
      const double flank = tuned::interfaceFlank * *std::max_element(fine.begin(), fine.end());
      const auto steep = [&](double jump) { return jump >= flank; };
      const auto first = static_cast<double>(std::find_if(fine.begin(), fine.end(), steep) - fine.begin());
      const auto last = static_cast<double>(fine.rend() - std::find_if(fine.rbegin(), fine.rend(), steep));
      to = from + last * step, from += first * step;
      if (last - first > parts / 2) break;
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

} // namespace

std::vector<Values> MediumProbe::at(const std::vector<Point> &points) const
{
  const int ranks = rankCount(comm), rank = rankOf(comm);
  std::vector<double> own, sums(3 * points.size());
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point point = box.nearest(points[i]);
    if (std::min(static_cast<int>((point[0] - box.lower[0]) / box.side(0) * ranks), ranks - 1) != rank) continue;
    own.insert(own.end(), point.begin(), point.begin() + dim);
    places.push_back(3 * i);
  }
  collectively(comm, [&] {
    MediumSamples samples;
    if (!own.empty()) medium.sampleAt(dim, own, samples);
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (samples.wavenumber[i].real() == 0)
        fail(PETSC_ERR_ARG_OUTOFRANGE, "A plan needs a positive wavenumber, and it is 0 at ",
             describe(dim, toPoint(dim, &own[dim * i])));
      sums[places[i]] = samples.wavenumber[i].real();
      sums[places[i] + 1] = samples.wavenumber[i].imag();
      sums[places[i] + 2] = -std::log(samples.buoyancyAt(i));
    }
  });
  allReduce(comm, sums.data(), sums.size(), MPI_SUM);
  std::vector<Values> values;
  for (std::size_t i = 0; i < sums.size(); i += 3) values.push_back({sums[i], sums[i + 1], sums[i + 2]});
  return values;
}

Scan::Scan(const MediumProbe &probe, double negligible) : dim(probe.dim), box(probe.box), sides(probe.sides)
{
  double lightest = HUGE_VAL, heaviest = -HUGE_VAL;
  for (int axis = 0; axis < dim; ++axis) {
    const ScanLines lines(probe, axis);
    axes[axis] = lines.scan(negligible);
    for (const Values &value : lines.values()) {
      kmin = std::min(kmin, value.wavenumber), kmax = std::max(kmax, value.wavenumber);
      leastLoss = std::min(leastLoss, value.loss);
      lightest = std::min(lightest, value.logDensity), heaviest = std::max(heaviest, value.logDensity);
    }
  }
  bending = std::log(kmax / kmin);
  unevenness = std::min(bending + heaviest - lightest, 1.0);
  for (int axis = 0; axis < dim; ++axis) {
    axes[axis].steepest = kmax;
    for (const FlatInterface &interface : axes[axis].interfaces) bending -= std::abs(interface.wavenumberJump);
    addReflectors(*this, axis);
  }
  bending = std::clamp(bending, 0.0, 1.0);
  for (int across = 0; across < dim; ++across) {
    const auto fixed = [&](int end) { return sides[2 * across + end].isFree(); };
    const double mode = steepestMode(axes[across].largest, box.side(across), {fixed(0), fixed(1)});
    for (int axis = 0; axis < dim; ++axis)
      if (axis != across) axes[axis].steepest = std::min(axes[axis].steepest, mode);
  }
}

bool Scan::traps(int axis) const
{
  const auto mirrors =
      std::count_if(axes[axis].interfaces.begin(), axes[axis].interfaces.end(),
                    [](const FlatInterface &interface) { return interface.reflection() > tuned::trappingReflection; });
  return mirrors + std::abs(sides[2 * axis].mirror()) + std::abs(sides[2 * axis + 1].mirror()) >= 2;
}

double Scan::along(int axis, double k) const { return std::clamp(axes[axis].steepest, tuned::leastResolvedShare * k, k); }

} // namespace shifttg
