#include "io/model/axes.hpp"

#include "io/file.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::io
{
namespace
{

bool meansHeight(const std::string &label)
{
  const std::string name = lowerCase(trimmed(label));
  return startsWith(name, "elev") || startsWith(name, "height") || startsWith(name, "altitude");
}

std::string firstWordOf(const std::string &label)
{
  const std::string name = lowerCase(trimmed(label));
  return name.substr(0, name.find_first_of(" (_["));
}

bool isOneOf(const std::string &word, std::initializer_list<std::string_view> words)
{
  return std::find(words.begin(), words.end(), word) != words.end();
}

/// That of a label such as "twt (ms)" or "lon"; empty if it could be a length.
std::string unitOfTimeOrAngle(const std::string &label)
{
  const std::string word = firstWordOf(label);
  std::string unit = lowerCase(bracketed(label));
  if (unit != word && isOneOf(unit, {"s", "ms", "us", "sec", "msec", "deg", "degree", "degrees"})) return unit;
  return word == "twt" ? "s" : isOneOf(word, {"lon", "lat", "longitude", "latitude"}) ? "degrees" : "";
}

} // namespace

std::optional<int> axisNamed(const std::string &label)
{
  const std::string word = firstWordOf(label);
  if (word == "z" || contains(lowerCase(label), "depth") || meansHeight(label)) return 2;
  if (isOneOf(word, {"y", "crossline", "northing", "lat", "latitude"})) return 1;
  if (isOneOf(word, {"x", "inline", "easting", "lon", "longitude"})) return 0;
  return std::nullopt;
}

bool evenlySpaced(const std::vector<double> &coordinates)
{
  if (coordinates.size() < 2) return false;
  const double step = (coordinates.back() - coordinates.front()) / static_cast<double>(coordinates.size() - 1);
  for (std::size_t i = 0; i < coordinates.size(); ++i)
    if (!(std::abs(coordinates[i] - coordinates.front() - static_cast<double>(i) * step) < 0.1 * std::abs(step))) return false;
  return true;
}

StatedAxis axisThrough(const std::string &name, StatedAxis axis, const std::vector<double> &coordinates)
{
  if (coordinates.size() < 2) return axis;
  const double first = coordinates.front(), last = coordinates.back();
  if (!evenlySpaced(coordinates))
    fail(PETSC_ERR_FILE_UNEXPECTED, name, ": the coordinates ", quotedExcerpt(axis.label), " from ", first, " to ", last,
         " are not evenly spaced; resample the model on a regular grid");
  axis.first = first;
  axis.step = (last - first) / static_cast<double>(coordinates.size() - 1);
  return axis;
}

void appendAxis(StatedAxis axis, StoredArray &array)
{
  auto unit = lengthUnitCalled(axis.unit);
  if (!unit) unit = lengthUnitCalled(bracketed(axis.label));
  if (axis.unit.empty()) axis.unit = unitOfTimeOrAngle(axis.label);
  if (unit) {
    if (array.lengthUnit.empty()) array.lengthUnit = *unit;
    axis.unit = *unit;
  } else if (!axis.unit.empty()) {
    // Degrees are no length. Nor are seconds, which many programs leave in place as their default.
    if (axis.step != 0)
      array.droppedSpacing =
          text("its spacing of ", std::abs(axis.step), axis.label.empty() ? "" : " along " + quotedExcerpt(axis.label), " is in ",
               quotedExcerpt(axis.unit), ", which is no known length");
    axis.isLength = false;
  }
  array.axes.push_back(std::move(axis));
}

bool runsUpToSurface(const std::string &name, const StatedAxis &axis, std::int64_t size)
{
  using Sense = StatedAxis::Sense;
  const double first = axis.first, last = axis.last(size), rounding = axis.rounding();
  if (axis.sense == Sense::FromSurface) return false;
  if (axis.sense == Sense::Down) return last < first;
  // Whatever they are called, coordinates that are never above 0 are heights.
  if (std::max(first, last) <= rounding || axis.sense == Sense::Up || meansHeight(axis.label)) return last > first;
  if (contains(lowerCase(axis.label), "depth")) return last < first;
  if (std::abs(first) <= std::abs(last)) return false;
  // The surface is nearer to 0 than the bottom is, unless these are heights above a datum.
  if (std::min(first, last) < -rounding) return true;
  if (axisNamed(axis.label) == 2)
    fail(PETSC_ERR_FILE_UNEXPECTED, name, ": ", quotedExcerpt(axis.label), " runs from ", first, " to ", last,
         ", as heights from the surface or as depths up to it; call it 'elevation' or 'depth'");
  return false;
}

} // namespace shifttg::io
