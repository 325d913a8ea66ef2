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

/// The orders in which `fits(axis, index)` holds for each index, as a dictionary has them: any forwards first, any backwards last.
template <class Fits>
std::vector<std::vector<std::size_t>> fittingOrders(std::size_t dim, const Fits &fits)
{
  std::vector<std::size_t> order(dim);
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::vector<std::size_t>> fitting;
  do {
    std::size_t index = 0;
    while (index < dim && fits(order[index], index)) ++index;
    if (index == dim) fitting.push_back(order);
  } while (std::next_permutation(order.begin(), order.end()));
  return fitting;
}

struct Vector {
  std::string label;
  Companion coordinates;
};

/// Along x, y and depth, or two of them; one that the file lacks has no values.
std::vector<Vector> vectorsBeside(const Companions &beside, const Sizes &shape)
{
  const auto longest =
      static_cast<std::int64_t>(std::min<double>(*std::max_element(shape.begin(), shape.end()), mostSamplesAlongAxis));
  std::vector<Vector> vectors(3);
  for (const char *label : {"x", "easting", "y", "northing", "z", "depth", "elevation"})
    if (Vector &vector = vectors.at(axisNamed(label).value()); vector.label.empty())
      if (Companion found = beside(label, longest + 1); found.values.size() > 1) vector = {label, std::move(found)};
  if (shape.size() == 2)
    vectors.erase(vectors.begin() + (vectors[1].label.empty()   ? 1
                                     : vectors[0].label.empty() ? 0
                                     : vectors[2].label.empty() ? 2
                                                                : 1));
  return vectors;
}

/// Vectors of coordinates show by their lengths which index each belongs to, unless the model is square.
bool readCoordinateVectors(const std::string &name, const Companions &beside, const ModelRequest &request, StoredArray &array)
{
  const Sizes shape = withoutOnes(array.shape);
  std::vector<Vector> vectors = vectorsBeside(beside, shape);
  const auto lacking = [](const Vector &vector) { return vector.label.empty(); };
  // Without the others, or with a value too many, a vector may as well list receivers.
  const bool whole = std::none_of(vectors.begin(), vectors.end(), lacking);
  if (std::all_of(vectors.begin(), vectors.end(), lacking)) return false;
  std::vector<std::vector<std::size_t>> fitting;
  for (int edges = 0; edges < 2 && fitting.empty(); ++edges)
    fitting = fittingOrders(shape.size(), [&](std::size_t axis, std::size_t index) {
      const Companion &vector = vectors[axis].coordinates;
      return lacking(vectors[axis]) ||
             (static_cast<double>(vector.values.size()) == shape[index] + edges && vector.index.value_or(index) == index &&
              ((whole && !edges) || evenlySpaced(vector.values)));
    });
  if (fitting.empty()) return false;
  const bool forwards = std::is_sorted(fitting.front().begin(), fitting.front().end()),
             backwards = std::is_sorted(fitting.back().rbegin(), fitting.back().rend());
  std::vector<StatedAxis> axes;
  for (const std::size_t axis : backwards && (!forwards || request.layout == Layout::ZX) ? fitting.back() : fitting.front()) {
    const auto &[label, vector] = vectors[axis];
    axes.push_back(axisThrough(name, {label, vector.unit, 0, 0, vector.sense}, vector.values));
    axes.back().placed = !(forwards && backwards);
    if (static_cast<double>(vector.values.size()) > shape[axes.size() - 1]) axes.back().first += axes.back().step / 2; // of cells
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

/// Such as `dx` and `x0`.
void readSteps(const Companions &beside, const std::string &letters, StoredArray &array)
{
  for (int axis = 0; axis < 3; ++axis) {
    const char letter = axis == 2 ? letters.back() : "xyz"[axis];
    const Companion step = beside(text("d", letter), 1);
    const auto unit = lengthUnitCalled(step.unit);
    if (step.values.empty() || (axis == 1 && letters == "xy")) continue;
    if (unit && array.lengthUnit.empty()) array.lengthUnit = *unit;
    const double scale = unit ? *metresIn(*unit) / *metresIn(array.lengthUnit) : 1;
    array.spacingAlong.at(axis) = scale * step.values[0];
    for (const std::string &origin : {text(letter, 0), text("o", letter)})
      for (const double first : beside(origin, 1).values) array.firstAlong.at(axis) = scale * first;
  }
  if (array.spacingAlong[1] == 0 && array.spacingAlong[0] == array.spacingAlong[2]) array.spacingAlong[1] = array.spacingAlong[0];
}

} // namespace

void readCompanions(const std::string &name, const Companions &beside, const ModelRequest &request, StoredArray &array)
{
  const Sizes shape = withoutOnes(array.shape);
  const std::size_t dim = shape.size();
  const std::string letters = lettersOf(beside, dim);
  readSteps(beside, letters, array);
  const auto isBlank = [](const StatedAxis &axis) { return axis.step == 0 && !axisNamed(axis.label); };
  if ((dim == 2 || dim == 3) && std::all_of(array.axes.begin(), array.axes.end(), isBlank) &&
      readCoordinateVectors(name, beside, request, array))
    return;
  const auto hasStep = [](const StatedAxis &axis) { return axis.step != 0; };
  if ((dim != 2 && dim != 3) || std::any_of(array.axes.begin(), array.axes.end(), hasStep)) return;

  // Seismic codes save `n` and `d` with depth last. Column-major languages reverse the array but not those.
  Sizes sizes = firstOf(beside, {"n", "shape"}, 3, 2).values;
  for (const char letter : sizes.empty() ? letters : "")
    for (const double size : beside(text("n", letter), 1).values) sizes.push_back(size);
  // k-Wave's input files are written so whatever their shape.
  const bool fromKWave = (array.name == "c0" || array.name == "rho0") && array.shape.size() == 3 && !array.firstIndexFastest;
  const Sizes stated = withoutOnes(sizes);
  const auto fitting = fittingOrders(
      dim, [&](std::size_t axis, std::size_t index) { return stated.size() == dim && stated[axis] == shape[index]; });
  const bool reordered = !fitting.empty() && (stated != shape || (fromKWave && stated == reversedSizes(shape)));
  if (stated.size() != dim) sizes.assign(array.shape.begin(), array.shape.end());
  // Beside `dx`, a `d` may be anything.
  const Companion spacing =
      array.spacingAlong[0] != 0 && array.spacingAlong[2] != 0 ? Companion{} : firstOf(beside, {"spacing", "d"}, 3);
  const Sizes steps = alongLongAxes(spacing.values, sizes, dim);
  const Sizes firsts = alongLongAxes(firstOf(beside, {"origin", "o"}, 3, 2).values, sizes, dim);

  std::vector<StatedAxis> axes;
  for (std::size_t index = 0; index < array.shape.size(); ++index) {
    if (array.shape[index] == 1) continue;
    const std::size_t place =
        !reordered ? axes.size() : (stated == reversedSizes(shape) ? fitting.back() : fitting.front())[axes.size()];
    std::string label = array.axes.empty() ? "" : array.axes[index].label;
    if (reordered && !axisNamed(label) && (!request.layout || stated != reversedSizes(shape)))
      label = place + 1 == dim ? "z" : letters.substr(place, 1);
    // Their depths grow from the surface, wherever that lies.
    axes.push_back({label, spacing.unit, firsts[place], steps[place], StatedAxis::Sense::FromSurface});
  }
  setLongAxes(axes, array);
}

} // namespace shifttg::io
