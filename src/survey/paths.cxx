#include "survey/paths.hpp"

#include "method/tuning/accuracy.hpp"

#include <set>

namespace shifttg
{
namespace
{

std::vector<Point> latticeIn(const Scan &scan, int count)
{
  std::vector<Point> points;
  forEach(cubeOf(scan.dim, count), [&](const Extent &index) {
    Point &point = points.emplace_back();
    for (int axis = 0; axis < scan.dim; ++axis)
      point[axis] = scan.box.lower[axis] + (index[axis] + 0.5) / count * scan.box.side(axis);
  });
  return points;
}

/// A lattice alone would miss what happens close to a source in a long box.
std::vector<Point> latticeAround(const Scan &scan, const Point &source)
{
  std::vector<Point> points = latticeIn(scan, tuned::latticeReceivers);
  const std::size_t count = points.size();
  const double wavelength = 2 * M_PI / scan.kmax;
  for (std::size_t i = 0; i < count; ++i) {
    const Point step = points[i] - source;
    const double share = std::ldexp(wavelength, 2 * static_cast<int>(i % 3)) / norm(step);
    if (share < 1.0 / tuned::latticeReceivers) points.push_back(source + share * step);
  }
  return points;
}

/// Without those on a free side, where the field is 0.
std::vector<Point> audible(const Scan &scan, std::vector<Point> points)
{
  const auto silent = [&](const Point &point) {
    for (int side = 0; side < 2 * scan.dim; ++side) {
      const int axis = side / 2;
      const double distance = std::abs(point[axis] - (side % 2 ? scan.box.upper : scan.box.lower)[axis]);
      if (scan.sides[side].isFree() && distance < 1e-7 * scan.box.side(axis)) return true;
    }
    return false;
  };
  points.erase(std::remove_if(points.begin(), points.end(), silent), points.end());
  return points;
}

/// Those nearest to each side.
std::set<Point> outermost(int dim, const std::vector<Point> &points)
{
  std::set<Point> chosen;
  for (int axis = 0; axis < dim; ++axis) {
    const auto [first, last] =
        std::minmax_element(points.begin(), points.end(), [&](const Point &a, const Point &b) { return a[axis] < b[axis]; });
    if ((*first)[axis] < (*last)[axis] || chosen.empty()) chosen.insert({*first, *last});
  }
  return chosen;
}

void addBands(const Point &source, const std::vector<Point> &receivers, double onSource, bool oneOfMany, std::vector<Band> &bands)
{
  std::vector<std::pair<double, Point>> sorted;
  for (const Point &receiver : receivers)
    if (const double offset = norm(receiver - source); offset > onSource) sorted.emplace_back(-offset, receiver);
  std::sort(sorted.begin(), sorted.end());
  // The bands widen towards the source, where errors change less.
  double ratio = std::sqrt(0.5);
  for (auto first = sorted.begin(); first != sorted.end(); ratio *= std::sqrt(0.5)) {
    const auto last =
        std::partition_point(first, sorted.end(), [&](const auto &entry) { return entry.first < ratio * first->first; });
    const std::ptrdiff_t count = last - first, taken = std::min<std::ptrdiff_t>(count, tuned::pathsInBand);
    Band &band = bands.emplace_back();
    for (std::ptrdiff_t i = 0; i < taken; ++i)
      band.push_back({{{{source, 0, 0, oneOfMany}, {first[(2 * i + 1) * count / (2 * taken)].second, 0, 0, false}}}});
    first = last;
  }
}

/// Waves of a slower layer reach a little into a faster one. Collective.
void sampleEnds(const MediumProbe &probe, const Scan &scan, std::vector<Band> &bands)
{
  std::vector<Path::End *> ends;
  std::vector<Point> points;
  for (Band &band : bands)
    for (Path &path : band)
      for (Path::End &end : path.ends) {
        ends.push_back(&end);
        points.push_back(end.point);
        for (int side = 0; side < 2 * scan.dim; ++side)
          points.emplace_back(end.point)[side / 2] += (side % 2 ? 2 : -2) / scan.kmax;
      }
  const std::vector<MediumProbe::Values> values = probe.at(points);
  for (std::size_t i = 0; i < values.size(); ++i) {
    Path::End &end = *ends[i / (2 * scan.dim + 1)];
    end.wavenumber = std::max(end.wavenumber, values[i].wavenumber);
    end.loss = std::max(end.loss, values[i].loss);
  }
}

/// A far path crosses a layer that is faster than both its ends at a grazing angle, and little gets through.
double shadowOn(const Scan &scan, const Path &path)
{
  double share = 1;
  const double slowest = std::min(path.ends[0].wavenumber, path.ends[1].wavenumber);
  for (int axis = 0; axis < scan.dim; ++axis) {
    const auto [lower, upper] = std::minmax(path.ends[0].point[axis], path.ends[1].point[axis]);
    for (const Slab &slab : scan.axes[axis].slabs) {
      const double k = *std::max_element(slab.wavenumbers.begin(), slab.wavenumbers.end());
      if (slab.isInterface || slab.from < lower || slab.to > upper || k >= slowest) continue;
      const double barrier = std::sqrt(slowest * slowest - k * k) * (slab.to - slab.from);
      share = std::min(share, std::max(std::pow(2 * (upper - lower) / path.offset(), 2) * k / slowest, std::exp(-barrier)));
    }
  }
  return std::max(share, tuned::deepestShadow);
}

void addReflections(const Scan &scan, Path &path)
{
  const Images images(scan, path, path.wavenumber());
  const double unit = images.strengthAlone();
  double squared = std::pow(images.strength() / unit, 2);
  std::vector<Reflector> reflectors = scan.reflectors;
  // A medium that bends waves brings them back to a free side at an angle, so that their images do not cancel them.
  for (int side = 0; side < 2 * scan.dim && scan.bending > 0; ++side) {
    const auto [lower, upper] = std::minmax(path.ends[0].point[side / 2], path.ends[1].point[side / 2]);
    const double dive = std::min(tuned::divingShare * scan.bending * path.offset(), scan.box.side(side / 2));
    if (scan.sides[side].isFree())
      reflectors.push_back({side / 2, side % 2 ? lower - dive : upper + dive, scan.bending / 2, false});
  }
  for (const auto &[axis, position, reflection, isReal] : reflectors) {
    const double first = path.ends[0].point[axis] - position, second = path.ends[1].point[axis] - position;
    const int behind = 2 * axis + (first > 0);
    const double depth = std::abs((first > 0 ? scan.box.upper : scan.box.lower)[axis] - position);
    // A mirror behind the source sends it back again, ever more steeply.
    const int bounces = isReal && scan.sides[behind].mirror() != 0 ? tuned::mostBounces : 1;
    for (int bounce = first * second > 0 ? 0 : 1; bounce < bounces; ++bounce) {
      const double distance = std::abs(first) + std::abs(second) + 2 * bounce * depth;
      const double ofMirror = images.echo(axis, Images::byWayOf(scan, path, axis, position, distance), 0) / unit;
      const double amplitude = ofMirror * std::pow(reflection, first * second > 0 ? bounce + 1 : bounce);
      path.reflected.push_back({axis, distance, amplitude, bounce == 0 ? ofMirror : 0, isReal});
      squared += amplitude * amplitude;
    }
  }
  path.signal = std::sqrt(squared) * shadowOn(scan, path);
}

} // namespace

std::vector<Band> bandsOf(const MediumProbe &probe, const Scan &scan, const SurveyPoints &survey)
{
  std::vector<Point> sources = audible(scan, survey.sources);
  if (sources.empty()) sources = latticeIn(scan, 2);
  std::vector<Band> bands;
  const std::set<Point> chosen = outermost(scan.dim, sources);
  const std::vector<Point> receivers = audible(scan, survey.receivers);
  for (const bool given : {true, false}) {
    for (const Point &source : chosen)
      addBands(source, given ? receivers : latticeAround(scan, source), 1e-9 * scan.box.longestSide(),
               chosen.size() < sources.size(), bands);
    if (!bands.empty()) break;
  }
  sampleEnds(probe, scan, bands);
  for (Band &band : bands)
    for (Path &path : band) addReflections(scan, path);
  return bands;
}

Images::Images(const Scan &scan, const Path &path, Scalar wavenumber)
    : dim_(scan.dim), wavenumber_(wavenumber), offset_(path.offset())
{
  for (int axis = 0; axis < 3; ++axis) {
    const double sum = path.ends[0].point[axis] + path.ends[1].point[axis];
    terms_[axis].emplace_back(path.step()[axis], 1);
    if (axis == dim_) continue;
    const int lower = scan.sides[2 * axis].mirror(), upper = scan.sides[2 * axis + 1].mirror();
    const double below = sum - 2 * scan.box.lower[axis], above = 2 * scan.box.upper[axis] - sum;
    // Of a row of images only the nearest cancels the source.
    if (lower != 0 && (upper == 0 || below < above)) terms_[axis].emplace_back(below, lower);
    else if (upper != 0) terms_[axis].emplace_back(above, upper);
  }
}

/// In 2D, a function with both limits of Hankel's.
Scalar Images::green(Scalar distance) const
{
  const Scalar exponent = Scalar(0, 1) * wavenumber_, wave = std::exp(exponent * (distance - offset_));
  return dim_ == 3 ? wave / distance : wave * std::asinh(std::sqrt(-M_PI / (8.0 * exponent * distance)));
}

std::vector<Images::Term> Images::byWayOf(const Scan &scan, const Path &path, int axis, double plane, double distance)
{
  const double first = path.ends[0].point[axis], second = path.ends[1].point[axis];
  const int end = first + second > 2 * plane, mirror = scan.sides[2 * axis + end].mirror();
  if (mirror == 0) return {{distance, 1}};
  const double wall = (end ? scan.box.upper : scan.box.lower)[axis], ghost = 2 * std::abs(first - wall),
               other = 2 * std::abs(second - wall);
  return {{distance, 1}, {distance + ghost, mirror}, {distance + other, mirror}, {distance + ghost + other, 1}};
}

double Images::strength() const { return echo(0, terms_[0], 0); }

double Images::echo(int axis, const std::vector<Term> &distances, Scalar beyond) const
{
  Scalar sum = 0;
  for (const auto &[first, firstSign] : terms_[(axis + 1) % 3])
    for (const auto &[second, secondSign] : terms_[(axis + 2) % 3])
      for (const auto &[normal, sign] : distances) {
        const Scalar across = normal + 2.0 * beyond, distance = std::sqrt(across * across + first * first + second * second);
        sum += 1.0 * firstSign * secondSign * sign * green(distance);
      }
  return std::abs(sum);
}

} // namespace shifttg
