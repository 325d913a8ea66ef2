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

std::vector<std::string> axisLetters(std::size_t dim)
{
  return dim == 2 ? std::vector<std::string>{"x", "z"} : std::vector<std::string>{"x", "y", "z"};
}

struct ShapeMatch {
  bool forwards, backwards;
};

ShapeMatch matchOf(const std::vector<double> &sizes, const StoredArray &array)
{
  return {std::equal(sizes.begin(), sizes.end(), array.shape.begin(), array.shape.end()),
          std::equal(sizes.begin(), sizes.end(), array.shape.rbegin(), array.shape.rend())};
}

/// Vectors of coordinates show by their lengths which index each belongs to, unless the model is square.
bool readCoordinateVectors(const std::string &name, const Companions &numbers, const ModelRequest &request, StoredArray &array)
{
  const std::int64_t longest = std::min(*std::max_element(array.shape.begin(), array.shape.end()), mostSamplesAlongAxis);
  std::vector<std::string> letters = axisLetters(array.shape.size());
  std::vector<std::vector<double>> coordinates;
  std::vector<double> sizes;
  for (const std::string &letter : letters) {
    coordinates.push_back(numbers(letter, longest));
    if (letter == "z" && coordinates.back().empty()) coordinates.back() = numbers("depth", longest);
    sizes.push_back(static_cast<double>(coordinates.back().size()));
  }
  const auto [forwards, backwards] = matchOf(sizes, array);
  if (!forwards && !backwards) return false;
  if (backwards && (!forwards || request.layout == Layout::ZX)) {
    std::reverse(letters.begin(), letters.end());
    std::reverse(coordinates.begin(), coordinates.end());
  }
  for (std::size_t i = 0; i < letters.size(); ++i) appendAxis(axisThrough(name, {letters[i], ""}, coordinates[i]), array);
  if (forwards && backwards) array.axisNames.clear();
  return true;
}

} // namespace

std::optional<int> axisNamed(const std::string &label)
{
  const std::string name = lowerCase(trimmed(label)), word = name.substr(0, name.find_first_of(" (_["));
  if (word == "z" || contains(name, "depth")) return 2;
  if (word == "y" || word == "crossline") return 1;
  if (word == "x" || word == "inline") return 0;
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
  // Depths grow from the surface, and heights fall from it.
  if (axisNamed(axis.label) == 2 && first * last >= 0 && std::abs(first) > std::abs(last))
    fail(PETSC_ERR_FILE_UNEXPECTED, name, ": ", quotedExcerpt(axis.label), " runs from ", first, " to ", last,
         "; reverse that axis, so that the surface comes first");
  axis.first = first;
  axis.step = std::abs(last - first) / static_cast<double>(coordinates.size() - 1);
  return axis;
}

void appendAxis(const StatedAxis &axis, StoredArray &array)
{
  auto unit = lengthUnitCalled(axis.unit);
  if (!unit) unit = lengthUnitCalled(bracketed(axis.label));
  if (unit && array.lengthUnit.empty()) array.lengthUnit = *unit;
  // Degrees are no length. Nor are seconds, which many programs leave in place as their default.
  const bool length = unit || axis.unit.empty();
  array.axisNames.push_back(axis.label);
  array.spacing.push_back(!length ? 0 : unit ? axis.step * *metresIn(*unit) / *metresIn(array.lengthUnit) : axis.step);
  if (length && axis.first != 0)
    array.origin.push_back(text(axisNamed(axis.label) ? quotedExcerpt(axis.label) + " = " : "", roundedText(axis.first, 7),
                                unit ? " " + *unit : ""));
}

void readCompanions(const std::string &name, const Companions &numbers, const ModelRequest &request, StoredArray &array)
{
  const std::size_t dim = array.shape.size();
  if ((dim == 2 || dim == 3) && array.axisNames.empty() && readCoordinateVectors(name, numbers, request, array)) return;
  // Seismic codes save `n` and `d` with depth last. Column-major languages reverse the array but not those.
  std::vector<double> sizes = numbers("n", 3);
  if (sizes.size() < 2) {
    sizes.clear();
    for (const std::string &letter : axisLetters(dim))
      for (const double size : numbers("n" + letter, 1)) sizes.push_back(size);
  }
  const auto [forwards, backwards] = matchOf(sizes, array);
  const bool reversed = backwards && !forwards;
  if (reversed && array.axisNames.empty() && !request.layout) {
    array.axisNames = axisLetters(dim);
    std::reverse(array.axisNames.begin(), array.axisNames.end());
  }
  for (int axis = 0; axis < 3; ++axis)
    for (const double step : numbers(text("d", "xyz"[axis]), 1)) array.spacingAlong.at(axis) = step;
  if (array.spacingAlong[1] == 0 && array.spacingAlong[0] == array.spacingAlong[2]) array.spacingAlong[1] = array.spacingAlong[0];
  if (std::any_of(array.spacing.begin(), array.spacing.end(), [](double step) { return step > 0; })) return;
  array.spacing = numbers("spacing", 3);
  if (array.spacing.empty()) array.spacing = numbers("d", 3);
  if (array.spacing.size() == 1) array.spacing.resize(dim, array.spacing.front());
  if (reversed) std::reverse(array.spacing.begin(), array.spacing.end());
}

} // namespace shifttg::io
