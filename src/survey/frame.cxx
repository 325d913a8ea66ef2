#include "survey/frame.hpp"

#include "method/tuning/accuracy.hpp"
#include "support/mpi.hpp"

namespace shifttg
{
namespace
{

/// The root mean square of a function along the lines of a surface, `margin` away from their ends.
template <class Function>
double alongSurface(const Topography &topography, int dim, int axis, double margin, Function function)
{
  const Bounds &box = topography.box();
  double sum = 0;
  for (int i = 0; i < tuned::surfaceSamples; ++i) {
    Point point{};
    point[axis] = box.lower[axis] + margin + (i + 0.5) / tuned::surfaceSamples * (box.side(axis) - 2 * margin);
    if (dim == 3) point[1 - axis] = box.lower[1 - axis] + std::fmod(i * M_SQRT2, 1.0) * box.side(1 - axis);
    sum += std::pow(function([&](double step) {
                      Point moved = point;
                      moved[axis] += step;
                      return topography.depthAt(moved);
                    }),
                    2);
  }
  return std::sqrt(sum / tuned::surfaceSamples);
}

} // namespace

Frame::Frame(const MediumProbe &given, std::shared_ptr<const Topography> topography)
    : topography_(std::move(topography)), box_(topography_ ? topography_->box() : given.box), probe_(given)
{
  if (!topography_ && !given.medium.anisotropy) return;
  if (given.medium.anisotropy) measureAnisotropy(given);
  if (topography_) measureSurface();
  const int dim = given.dim;
  for (int axis = 0; axis < dim; ++axis) {
    pmlGrowth_[axis] *= scales_[axis];
    probe_.box.lower[axis] = box_.lower[axis];
    probe_.box.upper[axis] = box_.lower[axis] + scales_[axis] * box_.side(axis);
    probe_.medium.detail[axis] *= scales_[axis];
  }
  Medium &medium = probe_.medium;
  medium.anisotropy = {};
  for (Field *field : {&medium.wavenumber, &medium.quality, &medium.density, &medium.attenuation}) {
    if (!*field) continue;
    *field = [dim, inSpace = *field, top = topography_, box = box_, scales = scales_](std::vector<double> points,
                                                                                      std::vector<Scalar> &values) {
      for (std::size_t i = 0; i < points.size(); i += dim) {
        Point point{};
        for (int axis = 0; axis < dim; ++axis)
          point[axis] = box.lower[axis] + (points[i + axis] - box.lower[axis]) / scales[axis];
        std::copy_n(box.nearest(top ? top->followed(point) : point).begin(), dim, &points[i]);
      }
      inSpace(points, values);
    };
  }
}

void Frame::measureAnisotropy(const MediumProbe &given)
{
  const int dim = given.dim, count = dim == 2 ? tuned::anisotropySamples2D : tuned::anisotropySamples3D;
  std::array<double, 7> largest{}; // the scale and the speed along each axis, and the cosine between two
  collectively(given.comm, [&] {
    std::vector<double> points;
    forEach(cubeOf(dim, count), [&](const Extent &index) {
      Point point{};
      for (int axis = 0; axis < dim; ++axis) point[axis] = box_.lower[axis] + (index[axis] + 0.5) / count * box_.side(axis);
      if (given.isOwn(point[0])) points.insert(points.end(), point.begin(), point.begin() + dim);
    });
    MediumSamples samples;
    if (!points.empty()) given.medium.sampleAt(dim, points, samples);
    for (const Tensor &tensor : samples.anisotropy) {
      const Triad<double> real = realMatrix(dim, tensor);
      for (int a = 0; a < dim; ++a) {
        largest[a] = std::max(largest[a], std::sqrt(adjugate(real)[a][a] / determinant(real)));
        largest[3 + a] = std::max(largest[3 + a], std::sqrt(real[a][a]));
        for (int b = 0; b < a; ++b) largest[6] = std::max(largest[6], std::abs(real[a][b]) / std::sqrt(real[a][a] * real[b][b]));
      }
    }
  });
  allReduce(given.comm, largest.data(), largest.size(), MPI_MAX);
  std::copy_n(largest.begin(), dim, scales_.begin());
  std::copy_n(largest.begin() + 3, dim, pmlGrowth_.begin());
  probe_.skew = largest[6];
}

void Frame::measureSurface()
{
  const int dim = probe_.dim;
  for (int axis = 0; axis + 1 < dim; ++axis) {
    const double step = box_.side(axis) / tuned::assumedFeatures;
    const double slope =
        alongSurface(*topography_, dim, axis, step, [&](auto depth) { return (depth(step) - depth(-step)) / (2 * step); });
    scales_[axis] = std::hypot(scales_[axis], slope * scales_[dim - 1]);
    probe_.skew = std::hypot(probe_.skew, slope / std::hypot(1, slope));
    // What a quintic through six points misses in their middle.
    for (int rung = 0; rung < tuned::roughnessRungs; ++rung) {
      const double gap = box_.side(axis) / 8 * std::exp2(-rung / 2.0);
      const double missed = alongSurface(*topography_, dim, axis, 5 * gap / 2, [&](auto depth) {
        const auto pair = [&](double halves) { return depth(halves * gap / 2) + depth(-halves * gap / 2); };
        return depth(0) - (150 * pair(1) - 25 * pair(3) + 3 * pair(5)) / 256;
      });
      probe_.roughness[axis].push_back({gap * scales_[axis], missed * scales_[dim - 1]});
    }
  }
}

SurveyPoints Frame::planned(SurveyPoints survey) const
{
  for (std::vector<Point> *points : {&survey.sources, &survey.receivers})
    for (Point &point : *points) {
      if (topography_) point = topography_->flattened(point);
      for (int axis = 0; axis < probe_.dim; ++axis)
        if (scales_[axis] != 1) point[axis] = box_.lower[axis] + scales_[axis] * (point[axis] - box_.lower[axis]);
    }
  return survey;
}

Grid Frame::scaled(Grid grid, int power) const
{
  for (std::size_t axis = 0; axis < grid.size(); ++axis) {
    GridAxis &line = grid[axis];
    line.upper = (power > 0 ? probe_.box : box_).upper[axis];
    for (Zone &zone : line.zones) zone.size *= std::pow(scales_[axis], power);
    for (GradedPml &pml : line.pml)
      for (double &length : pml.lengths) length *= std::pow(pmlGrowth_[axis], -power);
  }
  return grid;
}

} // namespace shifttg
