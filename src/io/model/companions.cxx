#include "io/model/companions.hpp"

#include "io/model/axes.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <numeric>

namespace shifttg::io
{
namespace
{

using Sizes = std::vector<double>;

/// Programs pad a section to three axes in different places.
template <class Values>
Sizes withoutOnes(const Values &sizes)
{
  Sizes longer;
  std::copy_if(sizes.begin(), sizes.end(), std::back_inserter(longer), [](auto size) { return size != 1; });
  return longer;
}

Sizes reversedSizes(const Sizes &sizes) { return {sizes.rbegin(), sizes.rend()}; }

/// Gives the indices longer than 1 these axes.
void setLongAxes(const std::vector<StatedAxis> &axes, StoredArray &array)
{
  array.axes.clear();
  auto next = axes.begin();
  for (const std::int64_t size : array.shape) appendAxis(size == 1 ? StatedAxis{} : *next++, array);
}

Companion firstOf(const Companions &beside, std::initializer_list<const char *> names, std::int64_t most, std::size_t fewest = 1)
{
  for (const char *name : names)
    if (Companion found = beside(name, most); found.values.size() >= fewest) return found;
  return {};
}

/// Vectors of coordinates show by their lengths which index each belongs to, unless the model is square.
bool readCoordinateVectors(const std::string &name, const Companions &beside, const ModelRequest &request, StoredArray &array)
{
  const Sizes shape = withoutOnes(array.shape);
  const std::int64_t longest = std::min(*std::max_element(array.shape.begin(), array.shape.end()), mostSamplesAlongAxis);
  std::vector<std::pair<std::string, Companion>> vectors;
  for (const auto &labels : std::vector<std::vector<std::string>>{{"x"}, {"y"}, {"z", "depth", "elevation"}})
    for (const std::string &label : labels)
      if (Companion found = beside(label, longest); found.values.size() > 1) {
        vectors.emplace_back(label, std::move(found));
        break;
      }
  if (shape.size() == 2 && vectors.size() == 3) vectors.erase(vectors.begin() + 1);
  if (vectors.size() != shape.size()) return false;
  std::vector<std::size_t> order(shape.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::vector<std::size_t>> fitting;
  do {
    const auto fits = [&](std::size_t vector, double size) {
      return static_cast<double>(vectors[vector].second.values.size()) == size;
    };
    if (std::equal(order.begin(), order.end(), shape.begin(), fits)) fitting.push_back(order);
  } while (std::next_permutation(order.begin(), order.end()));
  if (fitting.empty()) return false;
  // Those come in the order of a dictionary: forwards is the first, and backwards the last.
  const bool forwards = std::is_sorted(fitting.front().begin(), fitting.front().end()),
             backwards = std::is_sorted(fitting.back().rbegin(), fitting.back().rend());
  std::vector<StatedAxis> axes;
  for (const std::size_t index : backwards && (!forwards || request.layout == Layout::ZX) ? fitting.back() : fitting.front()) {
    const auto &[label, vector] = vectors[index];
    axes.push_back(axisThrough(name, {label, vector.unit}, vector.values));
    axes.back().placed = !(forwards && backwards);
  }
  setLongAxes(axes, array);
  return true;
}

/// The letters of the model's axes, as the sizes and steps beside it use them. A section may call its second axis y.
std::string lettersOf(const Companions &beside, std::size_t dim)
{
  const auto has = [&](const char *size, const char *step) {
    const Sizes sizes = beside(size, 1).values;
    return sizes.empty() ? !beside(step, 1).values.empty() : sizes[0] > 1;
  };
  return dim == 3 ? "xyz" : !has("nz", "dz") && has("ny", "dy") ? "xy" : "xz";
}

/// One value for each index longer than 1, from a list that may be a single value or be padded as `sizes` is.
Sizes alongLongAxes(Sizes values, const Sizes &sizes, std::size_t dim)
{
  if (values.size() == 1) values.resize(dim, values.front());
  for (std::size_t i = values.size() == sizes.size() ? sizes.size() : 0; i-- > 0;)
    if (sizes[i] == 1) values.erase(values.begin() + static_cast<std::ptrdiff_t>(i));
  return values.size() == dim ? values : Sizes(dim);
}

void readSteps(const Companions &beside, const std::string &letters, StoredArray &array)
{
  for (int axis = 0; axis < 3; ++axis) {
    const Companion step = beside(text("d", axis == 2 ? letters.back() : "xyz"[axis]), 1);
    const auto unit = lengthUnitCalled(step.unit);
    if (step.values.empty() || (axis == 1 && letters == "xy")) continue;
    if (unit && array.lengthUnit.empty()) array.lengthUnit = *unit;
    array.spacingAlong.at(axis) = step.values[0] * (unit ? *metresIn(*unit) / *metresIn(array.lengthUnit) : 1);
  }
  if (array.spacingAlong[1] == 0 && array.spacingAlong[0] == array.spacingAlong[2]) array.spacingAlong[1] = array.spacingAlong[0];
}

} // namespace

void readCompanions(const std::string &name, const Companions &beside, const ModelRequest &request, StoredArray &array)
{
  const Sizes shape = withoutOnes(array.shape);
  const std::size_t dim = shape.size();
  if ((dim == 2 || dim == 3) && array.axes.empty() && readCoordinateVectors(name, beside, request, array)) return;
  const std::string letters = lettersOf(beside, dim);
  readSteps(beside, letters, array);
  const auto hasStep = [](const StatedAxis &axis) { return axis.step != 0; };
  if ((dim != 2 && dim != 3) || std::any_of(array.axes.begin(), array.axes.end(), hasStep)) return;

  // Seismic codes save `n` and `d` with depth last. Column-major languages reverse the array but not those.
  Sizes sizes = firstOf(beside, {"n", "shape"}, 3, 2).values;
  for (const char letter : sizes.empty() ? letters : "")
    for (const double size : beside(text("n", letter), 1).values) sizes.push_back(size);
  // k-Wave's input files are written so whatever their shape.
  const bool fromKWave = (array.name == "c0" || array.name == "rho0") && array.shape.size() == 3 && !array.firstIndexFastest;
  const bool reversed = withoutOnes(sizes) == reversedSizes(shape) && (withoutOnes(sizes) != shape || fromKWave);
  if (withoutOnes(sizes).size() != dim) sizes.assign(array.shape.begin(), array.shape.end());
  const Companion spacing = firstOf(beside, {"spacing", "d"}, 3);
  const Sizes steps = alongLongAxes(spacing.values, sizes, dim);
  const Sizes firsts = alongLongAxes(firstOf(beside, {"origin", "o"}, 3, 2).values, sizes, dim);

  std::vector<StatedAxis> axes;
  for (std::size_t index = 0; index < array.shape.size(); ++index) {
    if (array.shape[index] == 1) continue;
    const std::size_t place = reversed ? dim - 1 - axes.size() : axes.size();
    std::string label = array.axes.empty() ? "" : array.axes[index].label;
    if (reversed && array.axes.empty() && !request.layout) label = place + 1 == dim ? "z" : letters.substr(place, 1);
    // Their depths grow from the surface, wherever that lies.
    axes.push_back({label, spacing.unit, firsts[place], steps[place], StatedAxis::Sense::FromSurface});
  }
  setLongAxes(axes, array);
}

} // namespace shifttg::io
