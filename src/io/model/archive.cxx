#include "io/model/archive.hpp"

#include "io/file.hpp"
#include "io/model/axes.hpp"
#include "io/model/companions.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::io
{
namespace
{

using Variable = Archive::Variable;

std::ptrdiff_t longAxesOf(const Variable &variable)
{
  return std::count_if(variable.shape.begin(), variable.shape.end(), [](std::int64_t size) { return size > 1; });
}

std::string groupOf(const std::string &path) { return path.substr(0, path.rfind('/') + 1); }

/// A variable, the groups around it and the file, any of which may carry its attributes.
std::vector<std::string> ownersOf(std::string path)
{
  std::vector<std::string> owners{path};
  while (!path.empty()) owners.push_back(path.erase(contains(path, "/") ? path.rfind('/') : 0));
  return owners;
}

/// How stored numbers become values.
struct Packing {
  double scale = 1, offset = 0;
  double wrap = 0; ///< what a negative integer lacks if it is meant to be unsigned
  std::vector<double> missing;
  double least = -HUGE_VAL, most = HUGE_VAL;

  [[nodiscard]] double unwrapped(double stored) const { return stored < 0 ? stored + wrap : stored; }

  [[nodiscard]] double unpacked(double stored) const
  {
    const double whole = unwrapped(stored), value = scale * whole + offset;
    for (const double mark : missing)
      if (whole == mark) return std::nan("");
    // The range should be in stored units, and is often in the others.
    return (whole < least || whole > most) && (value < least || value > most) ? std::nan("") : value;
  }
};

class Contents
{
public:
  Contents(std::string name, const Archive &archive) : name_(std::move(name)), archive_(archive), variables_(archive.variables())
  {
  }

  [[nodiscard]] const Variable &choose(const ModelRequest &request) const
  {
    std::vector<std::string> grids, lists, aliases;
    for (const Variable &variable : variables_)
      if (const auto axes = longAxesOf(variable); axes > 0 && variable.path == request.dataset) grids.push_back(variable.path);
      else if (axes > 0) (variable.alias ? aliases : axes > 1 ? grids : lists).push_back(variable.path);
    if (grids.size() > 1 && !request.dataset) grids.insert(grids.end(), aliases.begin(), aliases.end());
    return *find(chooseDataset(name_, grids.empty() ? lists : grids, request));
  }

  /// Beside the archive's own, for all that has been unpacked.
  [[nodiscard]] const std::vector<std::string> &otherFiles() const { return otherFiles_; }

  [[nodiscard]] StoredArray unpack(const Variable &variable) const
  {
    StoredArray array = archive_.open(variable);
    otherFiles_.insert(otherFiles_.end(), array.otherFiles.begin(), array.otherFiles.end());
    const Packing packing = packingOf(variable, array.missingMark);
    if (packing.scale == 1 && packing.offset == 0 && packing.wrap == 0 && array.missingMark.empty()) return array;
    array.open = converted(array.open, [packing](double stored) { return packing.unpacked(stored); });
    return array;
  }

  [[nodiscard]] std::string unitOf(const std::string &path) const
  {
    for (const char *name : {"units", "unit", "Units"})
      if (std::string unit = archive_.words(path, name); !unit.empty()) return unit;
    return {};
  }

  /// Those that stand apart from what they measure, and so must be told apart by their kind.
  void readLooseUnits(const Variable &model, StoredArray &array) const
  {
    const std::string leaf = model.path.substr(groupOf(model.path).size());
    for (const std::string &owner : ownersOf(model.path))
      for (const std::string &of : std::vector<std::string>{leaf + "_", "velocity_", "length_", "spacing_", "dx_", ""})
        for (const char *word : {"units", "unit"}) {
          const std::string unit = archive_.words(owner, of + word);
          if (array.unit.empty() && velocityUnitCalled(unit)) array.unit = unit;
          if (array.lengthUnit.empty() && (owner != model.path || !of.empty()))
            array.lengthUnit = lengthUnitCalled(unit).value_or("");
        }
  }

  /// An attribute of the model or of what it lies in, or a variable.
  [[nodiscard]] Companion beside(const Variable &model, const std::string &name, std::int64_t most) const
  {
    for (const std::string &owner : ownersOf(model.path))
      if (auto values = archive_.numbers(owner, name); !values.empty() && static_cast<std::int64_t>(values.size()) <= most)
        return {values};
    const Variable *found = companionCalled(model, name);
    if (!found || found == &model) return {};
    Companion companion = found->shape == model.shape && longAxesOf(model) > 1 && axisNamed(name)
                              ? edgeOf(*found)
                              : Companion{valuesOf(*found, most)};
    // Some writers put the model's own attributes on everything.
    if (unitOf(found->path) != unitOf(model.path)) companion.unit = unitOf(found->path);
    companion.sense = senseOf(*found);
    return companion;
  }

  void readDimensions(const Variable &model, StoredArray &array) const
  {
    const std::vector<Archive::Dimension> dimensions = archive_.dimensions(model);
    for (std::size_t i = 0; i < dimensions.size(); ++i) {
      StatedAxis axis{dimensions[i].label, ""};
      if (const Variable *coordinates = find(dimensions[i].coordinates)) {
        if (const std::string role = archive_.words(coordinates->path, "axis"); axisNamed(role) && !axisNamed(axis.label))
          axis.label = role;
        axis.unit = unitOf(coordinates->path);
        axis.sense = senseOf(*coordinates);
        axis = axisThrough(name_, axis, valuesOf(*coordinates, std::min(model.shape[i], mostSamplesAlongAxis)));
      }
      appendAxis(axis, array);
    }
  }

private:
  [[nodiscard]] const Variable *find(const std::string &path) const
  {
    const auto found =
        std::find_if(variables_.begin(), variables_.end(), [&](const Variable &entry) { return entry.path == path; });
    return found == variables_.end() ? nullptr : &*found;
  }

  [[nodiscard]] StatedAxis::Sense senseOf(const Variable &coordinates) const
  {
    using Sense = StatedAxis::Sense;
    const std::string positive = lowerCase(archive_.words(coordinates.path, "positive"));
    return positive == "up" ? Sense::Up : positive == "down" ? Sense::Down : Sense::Unstated;
  }

  /// Of an array that meshgrid() has made: its values along the index where they change most.
  [[nodiscard]] Companion edgeOf(const Variable &grid) const
  {
    const StoredArray array = unpack(grid);
    Companion edge;
    std::int64_t stride = 1;
    double widest = 0;
    for (std::size_t step = 0; step < grid.shape.size(); ++step) {
      const std::size_t index = array.firstIndexFastest ? step : grid.shape.size() - 1 - step;
      std::vector<double> values(std::min(grid.shape[index], mostSamplesAlongAxis));
      const SampleReader read = array.open();
      for (std::size_t i = 0; i < values.size(); ++i) read(static_cast<std::int64_t>(i) * stride, 1, &values[i]);
      stride *= grid.shape[index];
      if (const double span = std::abs(values.back() - values.front()); span > widest && evenlySpaced(values)) {
        widest = span;
        edge.values = std::move(values);
        edge.index = std::count_if(grid.shape.data(), &grid.shape[index], [](std::int64_t size) { return size > 1; });
      }
    }
    return edge;
  }

  /// In the model's group, or else the only one in a group that describes a grid.
  [[nodiscard]] const Variable *companionCalled(const Variable &model, const std::string &name) const
  {
    if (const Variable *exact = find(groupOf(model.path) + name)) return exact;
    std::vector<const Variable *> near, far;
    for (const Variable &variable : variables_) {
      const std::string group = groupOf(variable.path), leaf = variable.path.substr(group.size()), place = lowerCase(group);
      // Nx and X are what nx and x are, but N and D may be anything.
      if ((name.size() > 1 || axisNamed(name) ? lowerCase(leaf) : leaf) != name) continue;
      const auto isGrid = [&](const char *word) { return contains(place, word); };
      const auto gridWords = {"space", "grid", "mesh", "geom", "coord", "axes", "domain"};
      if (group == groupOf(model.path)) near.push_back(&variable);
      else if (std::any_of(gridWords.begin(), gridWords.end(), isGrid)) far.push_back(&variable);
    }
    return !near.empty() ? near.front() : far.size() == 1 ? far.front() : nullptr;
  }

  [[nodiscard]] std::vector<double> valuesOf(const Variable &variable, std::int64_t most) const
  {
    if (longAxesOf(variable) > 1 || std::count(variable.shape.begin(), variable.shape.end(), 0) > 0) return {};
    const std::int64_t count = sampleCount(name_, variable.shape);
    if (count > most) return {};
    std::vector<double> values(count);
    unpack(variable).open()(0, values.size(), values.data());
    return values;
  }

  /// `marks` gets what makes a sample missing, for the user.
  [[nodiscard]] Packing packingOf(const Variable &variable, std::string &marks) const
  {
    Packing packing;
    const auto own = [&](const char *name) { return archive_.numbers(variable.path, name); };
    // The model's may stand anywhere beside it, but do not hold for its coordinates.
    for (const auto &[name, value] : {std::pair{"scale_factor", &packing.scale}, {"add_offset", &packing.offset}})
      for (const double number : longAxesOf(variable) > 1 ? beside(variable, name, 1).values : own(name)) *value = number;
    if (variable.signedBits > 0 && lowerCase(archive_.words(variable.path, "_Unsigned")) == "true")
      packing.wrap = std::ldexp(1, variable.signedBits);
    std::vector<std::string> found;
    const auto marksCalled = [&](const char *name) {
      for (const std::string &owner : longAxesOf(variable) > 1 ? ownersOf(variable.path) : std::vector{variable.path}) {
        if (std::vector<double> numbers = archive_.numbers(owner, name); !numbers.empty()) return numbers;
        if (const auto number = toNumber(trimmed(archive_.words(owner, name)))) return std::vector{*number};
      }
      return std::vector<double>();
    };
    for (const char *name : {"_FillValue", "missing_value", "fill_value", "nodata", "NoData", "nodata_value", "NODATA_value"})
      for (const double mark : marksCalled(name)) {
        packing.missing.push_back(packing.unwrapped(mark));
        // A mark in double precision may stand for samples in single.
        if (std::abs(mark) < std::numeric_limits<float>::max())
          packing.missing.push_back(static_cast<float>(packing.unwrapped(mark)));
        found.push_back(text(name, " ", mark));
      }
    const std::vector<double> range = own("valid_range"), least = own("valid_min"), most = own("valid_max");
    if (range.size() == 2 || !least.empty()) packing.least = packing.unwrapped(least.empty() ? range[0] : least[0]);
    if (range.size() == 2 || !most.empty()) packing.most = packing.unwrapped(most.empty() ? range[1] : most[0]);
    if (std::isfinite(packing.least) || std::isfinite(packing.most))
      found.push_back(text("valid range ", packing.least, " to ", packing.most));
    marks = join(found, ", ");
    return packing;
  }

  std::string name_;
  const Archive &archive_;
  std::vector<Variable> variables_;
  mutable std::vector<std::string> otherFiles_;
};

} // namespace

StoredArray modelIn(const std::string &name, const Archive &archive, const ModelRequest &request)
{
  const Contents contents(name, archive);
  const Variable &model = contents.choose(request);
  StoredArray array = contents.unpack(model);
  array.name = model.path;
  array.unit = contents.unitOf(model.path);
  contents.readLooseUnits(model, array);
  contents.readDimensions(model, array);
  const auto beside = [&](const std::string &companion, std::int64_t most) { return contents.beside(model, companion, most); };
  readCompanions(name, beside, request, array);
  array.otherFiles = contents.otherFiles();
  return array;
}

SampleReader readInSlabs(const std::vector<std::int64_t> &shape, BlockReader read, std::int64_t slabSamples)
{
  const std::size_t axis = std::find_if(shape.begin(), shape.end(), [](std::int64_t size) { return size > 1; }) - shape.begin();
  const std::int64_t rows = axis < shape.size() ? shape[axis] : 1, rowSamples = sampleCount("", shape) / rows;
  return [=, read = std::move(read), slab = std::vector<double>(),
          slabStart = std::int64_t{0}](std::int64_t first, std::size_t count, double *values) mutable {
    for (const std::int64_t end = first + static_cast<std::int64_t>(count); first < end;) {
      if (first >= slabStart + static_cast<std::int64_t>(slab.size())) {
        const std::int64_t row = first / rowSamples, slabRows = std::clamp<std::int64_t>(slabSamples / rowSamples, 1, rows - row);
        std::vector<std::size_t> start(shape.size()), sizes(shape.begin(), shape.end());
        if (axis < shape.size()) start[axis] = row, sizes[axis] = slabRows;
        slabStart = row * rowSamples;
        slab.resize(slabRows * rowSamples);
        read(start, sizes, slab.data());
      }
      const std::int64_t run = std::min(end, slabStart + static_cast<std::int64_t>(slab.size())) - first;
      values = std::copy_n(slab.begin() + (first - slabStart), run, values);
      first += run;
    }
  };
}

StoredArray arrayFor(const std::string &name, const char *kind, const Archive::Variable &variable, std::int64_t bytes)
{
  constexpr std::int64_t mostSamplesInByte = 2048; // no filter packs more tightly
  if (sampleCount(name, variable.shape) / mostSamplesInByte >= bytes)
    fail(PETSC_ERR_FILE_UNEXPECTED, name, " does not hold the ", join(variable.shape, " x "), " samples of its ",
         quotedExcerpt(variable.path));
  StoredArray array;
  array.format = text(kind, " ", quotedExcerpt(variable.path));
  array.shape = variable.shape;
  return array;
}

} // namespace shifttg::io
