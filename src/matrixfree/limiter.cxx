#include "matrixfree/limiter.hpp"

#include "method/tuning/meshes.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

template <class Number>
Number meanInCell(const CellProjection &projection, const Extent &cell, const ProjectedField<Number> &field)
{
  Number mean = 0;
  projection.forEachPoint(cell, [&](std::size_t i, double weight) { mean += weight * field.values[i]; });
  return mean;
}

/// The least sample itself has no derivative where several share it, as in any layer.
template <class Number>
Number nearlyLeastSample(const CellProjection &projection, const Extent &cell, const Inputs<Number> &samples)
{
  const Extent extent = projection.extent();
  double least = HUGE_VAL;
  projection.forEachSample(cell, [&](const Extent &index) { least = std::min(least, samples.values[flatIndex(index, extent)]); });
  if (!(least > 0)) return 0;
  Number sum = 0, weights = 0;
  projection.forEachSample(cell, [&](const Extent &index) {
    const Number sample = samples[flatIndex(index, extent)], weight = raised(least / sample, tuned::limiterPower);
    sum += weight * sample, weights += weight;
  });
  return sum / weights;
}

/// The sum of the powers of what the values lack of their floor, over its distance from the mean.
template <class Number>
Number overshootOf(const CellProjection &projection, const Extent &cell, const ProjectedField<Number> &field, double shareOfMean)
{
  double plainMean = 0, lowest = HUGE_VAL;
  projection.forEachPoint(cell, [&](std::size_t i, double weight) {
    plainMean += weight * plain(field.values[i]), lowest = std::min(lowest, plain(field.values[i]));
  });
  if (!(plainMean > 0 && lowest < std::max(tuned::shareOfLeastSample, shareOfMean) * plainMean)) return 0;
  const Number mean = meanInCell(projection, cell, field);
  const Number bySamples = tuned::shareOfLeastSample * nearlyLeastSample(projection, cell, field.samples);
  const Number floor = plain(bySamples) > shareOfMean * plainMean ? bySamples : shareOfMean * mean;
  Number sum = 0;
  projection.forEachPoint(cell, [&](std::size_t i, double) {
    if (plain(field.values[i]) < plain(floor) && plain(floor) < plainMean)
      sum += raised((floor - field.values[i]) / (mean - floor), tuned::limiterPower);
  });
  return sum;
}

} // namespace

template <class Number>
void limitOvershoot(const CellProjection &projection, const std::vector<ProjectedField<Number> *> &fields, double shareOfMean)
{
  if (std::none_of(fields.begin(), fields.end(), [](const auto *field) { return field->keptPositive; })) return;
  forEach(projection.grid().cells, [&](const Extent &cell) {
    Number overshoot = 0;
    for (const ProjectedField<Number> *field : fields)
      if (field->keptPositive) overshoot += overshootOf(projection, cell, *field, shareOfMean);
    if (!std::isnormal(plain(overshoot))) return;
    const Number factor = 1.0 / (1.0 + raised(overshoot, 1 / tuned::limiterPower));
    for (ProjectedField<Number> *field : fields) {
      const Number mean = meanInCell(projection, cell, *field);
      projection.forEachPoint(cell, [&](std::size_t i, double) { field->values[i] = mean + factor * (field->values[i] - mean); });
    }
  });
}

template void limitOvershoot(const CellProjection &, const std::vector<ProjectedField<double> *> &, double);
template void limitOvershoot(const CellProjection &, const std::vector<ProjectedField<Traced> *> &, double);

} // namespace shifttg
