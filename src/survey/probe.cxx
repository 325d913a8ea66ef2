#include "survey/probe.hpp"

#include "method/tuning/accuracy.hpp"
#include "support/mpi.hpp"

#include <climits>

namespace shifttg
{
namespace
{

/// Throws on this rank alone.
std::vector<MediumProbe::Values> ownValues(const MediumProbe &probe, const std::vector<double> &points)
{
  MediumSamples samples;
  if (!points.empty()) probe.medium.sampleAt(probe.dim, points, samples);
  std::vector<MediumProbe::Values> values;
  for (std::size_t i = 0; i < samples.wavenumber.size(); ++i) {
    const Scalar k = samples.wavenumber[i];
    if (k == 0.0)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "A plan needs a positive wavenumber, and it is 0 at ",
           describe(probe.dim, toPoint(probe.dim, &points[probe.dim * i])));
    // A field that only decays needs as many nodes as a wave of its scale.
    values.push_back({std::max(k.real(), k.imag()), k.imag(),
                      samples.buoyancyAt(i) == 1.0 ? 0 : -std::log(std::norm(samples.buoyancyAt(i))) / 2});
  }
  return values;
}

/// One plane for each feature, or fewer along the axes that have most.
Extent sweptStrides(const MediumProbe &probe)
{
  Extent strides =
      gridOf(probe.dim, [&](int a) { return std::max(static_cast<int>((probe.planes(a) - 1) / probe.features(a)), 1); });
  while (true) {
    const Extent counts = gridOf(probe.dim, [&](int a) { return (probe.planes(a) - 1) / strides[a] + 1; });
    if (static_cast<double>(product(counts)) <= tuned::sweepBudget) return strides;
    const auto spacing = [&](int a) { return counts[a] > 2 ? probe.box.side(a) / counts[a] : HUGE_VAL; };
    int finest = 0;
    for (int a = 1; a < probe.dim; ++a) finest = spacing(a) < spacing(finest) ? a : finest;
    ++strides[finest];
  }
}

} // namespace

bool MediumProbe::isOwn(double x) const
{
  const int ranks = rankCount(comm);
  return std::min(static_cast<int>((x - box.lower[0]) / box.side(0) * ranks), ranks - 1) == rankOf(comm);
}

std::vector<MediumProbe::Values> MediumProbe::at(const std::vector<Point> &points) const
{
  std::vector<double> own, sums(3 * points.size());
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point point = box.nearest(points[i]);
    if (!isOwn(point[0])) continue;
    own.insert(own.end(), point.begin(), point.begin() + dim);
    places.push_back(3 * i);
  }
  collectively(comm, [&] {
    auto place = places.begin();
    for (const auto &[wavenumber, loss, logDensity] : ownValues(*this, own)) {
      sums[*place] = wavenumber, sums[*place + 1] = loss, sums[*place + 2] = logDensity;
      ++place;
    }
  });
  allReduce(comm, sums.data(), sums.size(), MPI_SUM);
  std::vector<Values> values;
  for (std::size_t i = 0; i < sums.size(); i += 3) values.push_back({sums[i], sums[i + 1], sums[i + 2]});
  return values;
}

double MediumProbe::features(int axis) const
{
  return medium.detail[axis] > 0 ? std::max(std::round(box.side(axis) / medium.detail[axis]), 1.0) : tuned::assumedFeatures;
}

/// Two samples a feature see the kinks of a linear interpolation.
int MediumProbe::planes(int axis) const
{
  return 1 + static_cast<int>(std::clamp(2 * features(axis), 1.0 * tuned::slabParts, tuned::mostScanSamples));
}

double MediumProbe::position(int axis, int plane) const
{
  const int last = planes(axis) - 1;
  return plane == last ? box.upper[axis] : box.lower[axis] + plane * (box.side(axis) / last);
}

Sweep::Sweep(const MediumProbe &probe)
{
  const int dim = probe.dim;
  const Extent strides = sweptStrides(probe);
  std::array<std::vector<double>, 3> positions;
  for (int a = 0; a < dim; ++a) {
    largest[a].resize(probe.planes(a));
    for (int plane = 0; plane < probe.planes(a); plane += strides[a]) positions[a].push_back(probe.position(a, plane));
  }
  const Extent counts = gridOf(dim, [&](int a) { return static_cast<int>(positions[a].size()); }), sheet{1, counts[1], counts[2]};
  std::array<double, 4> own{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, firsts{};
  collectively(probe.comm, [&] {
    std::vector<double> points;
    for (int x = 0; x < counts[0]; ++x) {
      if (!probe.isOwn(positions[0][x])) continue;
      points.clear();
      forEach(sheet, [&](const Extent &index) {
        for (int a = 0; a < dim; ++a) points.push_back(positions[a][a == 0 ? x : index[a]]);
      });
      const std::vector<MediumProbe::Values> values = ownValues(probe, points);
      std::size_t i = 0;
      forEach(sheet, [&](Extent index) {
        index[0] = x;
        const auto [k, loss, logDensity] = values[i++];
        for (int a = 0; a < dim; ++a) largest[a][index[a] * strides[a]] = std::max(largest[a][index[a] * strides[a]], k);
        const std::array candidates{k, -k, logDensity, -logDensity};
        for (std::size_t m = 0; m < own.size(); ++m)
          if (candidates[m] > own[m]) own[m] = candidates[m], firsts[m] = static_cast<double>(flatIndex(index, counts));
      });
    }
  });
  for (int a = 0; a < dim; ++a) allReduce(probe.comm, largest[a].data(), largest[a].size(), MPI_MAX);
  // Of equal extremes the lowest rank's counts, which is the one that a single rank would find.
  for (std::size_t m = 0; m < own.size(); ++m) {
    const bool holds = own[m] == allReduce(probe.comm, own[m], MPI_MAX);
    const int holder = allReduce(probe.comm, holds ? rankOf(probe.comm) : INT_MAX, MPI_MIN);
    auto rest = static_cast<int>(allReduce(probe.comm, holder == rankOf(probe.comm) ? firsts[m] : 0.0, MPI_SUM));
    for (int a = 0; a < dim; rest /= counts[a++]) extremes[m][a] = positions[a][rest % counts[a]];
  }
}

} // namespace shifttg
