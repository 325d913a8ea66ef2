#include "shift/map.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

namespace shifttg
{
namespace
{

using Document = nlohmann::ordered_json;

constexpr const char *formatName = "shifttg-map";
constexpr int formatVersion = 1;
constexpr std::uintmax_t largestFile = 16 << 20;

/// Takes checked values from a parsed file.
class MapReader
{
public:
  explicit MapReader(std::string name) : name_(std::move(name)) {}

  template <class... Parts>
  void require(bool condition, const Parts &...cause) const
  {
    if (!condition) fail(PETSC_ERR_FILE_UNEXPECTED, "Cannot use the shift map ", name_, ": ", cause...);
  }

  [[nodiscard]] Document parse(const std::string &contents) const
  {
    Document document;
    try {
      document = Document::parse(contents);
    } catch (const Document::parse_error &error) {
      const std::string before = contents.substr(0, std::max<std::size_t>(error.byte, 1) - 1);
      require(false, "it is not valid JSON at line ", 1 + std::count(before.begin(), before.end(), '\n'));
    } catch (const Document::out_of_range &) {
      require(false, "it holds a number that is too large");
    }
    return document;
  }

  [[nodiscard]] const Document &member(const Document &object, const char *key) const
  {
    require(object.is_object() && object.contains(key), "\"", key, "\" is missing");
    return object[key];
  }

  [[nodiscard]] double number(const Document &object, const char *key) const
  {
    const Document &value = member(object, key);
    require(value.is_number(), "\"", key, "\" must be a number");
    return value.get<double>();
  }

  [[nodiscard]] double positive(const Document &object, const char *key) const
  {
    const double value = number(object, key);
    require(value > 0, "\"", key, "\" must be positive");
    return value;
  }

  [[nodiscard]] int count(const Document &object, const char *key) const
  {
    const double value = positive(object, key);
    require(value == std::floor(value) && value < 1e6, "\"", key, "\" must be a small whole number");
    return static_cast<int>(value);
  }

  [[nodiscard]] Interval interval(const Document &object, const char *key) const
  {
    const Document &pair = member(object, key);
    require(pair.is_array() && pair.size() == 2 && pair[0].is_number() && pair[1].is_number() && pair[0] <= pair[1], "\"", key,
            "\" must be [lowest, highest]");
    return {pair[0].get<double>(), pair[1].get<double>()};
  }

  [[nodiscard]] ShiftMap map(const Document &entry) const
  {
    const Document &dims = member(entry, "dims"), &weights = member(entry, "weights");
    const auto isDimension = [](const Document &dim) {
      return dim.is_number() && (dim.get<double>() == 2 || dim.get<double>() == 3);
    };
    require(dims.is_array() && !dims.empty() && std::all_of(dims.begin(), dims.end(), isDimension),
            "\"dims\" must list 2, 3 or both");
    ShiftMap map{{dims.get<std::vector<int>>(), count(entry, "order"), interval(entry, "levels"), interval(entry, "kh"),
                  positive(entry, "domain_size"), count(entry, "smoothing_steps"), positive(entry, "damping")},
                 {number(weights, "kc0"), number(weights, "kc1"), number(weights, "alpha0"), positive(weights, "alpha1")},
                 std::nullopt};
    if (entry.contains("real_shift")) {
      const Document &real = entry["real_shift"];
      map.real = RealShiftWeights{number(real, "beta0"), number(real, "beta1"), number(real, "sigma")};
    }
    requireFinite(map);
    return map;
  }

private:
  void requireFinite(const ShiftMap &map) const
  {
    for (const double level : {map.range.levels.lower, map.range.levels.upper}) {
      const auto &[kc0, kc1, alpha0, alpha1] = map.weights;
      const double real = map.real ? map.real->shift(map.range.kh.upper * std::exp2(level), level) : 0;
      require(std::isfinite(kc1 * std::exp(kc0 * level) + alpha1 * std::exp(alpha0 * level) + real),
              "its weights overflow on level ", level);
    }
  }

  std::string name_;
};

} // namespace

double SigmaWeights::sigma(double k, double level) const
{
  const double excess = k - kc1 * std::exp(kc0 * level);
  return excess > 0 ? 2 - std::exp(-alpha1 * std::exp(alpha0 * level) * excess) : 1;
}

double RealShiftWeights::shift(double k, double level) const { return beta1 * std::exp(beta0 * level) * std::pow(k, sigma); }

std::vector<ShiftMap> publishedMaps()
{
  // Sampled in 2D; the paper applies the same weights in 3D.
  const auto map = [](int order, SigmaWeights weights) {
    return ShiftMap{{{2, 3}, order, {4, 10}, {3.0 * order / 16, 3.0 * order / 4}, 1, 3, 2.0 / 3}, weights, std::nullopt};
  };
  return {map(1, {0.4592788619853418, 2.5790032999702346, -0.6261637288068426, 1.7580549857142198}),
          map(2, {0.5736926870738827, 2.5729974893966001, -0.6615199737374460, 1.5966386518185063}),
          map(3, {0.6305770719029798, 2.4284320222555804, -0.4465407372367102, 0.1287828338493968})};
}

const ShiftMap &nearestMap(const std::vector<ShiftMap> &maps, int dim, int order)
{
  const auto distance = [&](const ShiftMap &map) {
    const std::vector<int> &dims = map.range.dims;
    return 2 * std::abs(map.range.order - order) + (std::find(dims.begin(), dims.end(), dim) == dims.end() ? 1 : 0);
  };
  return *std::min_element(maps.begin(), maps.end(), [&](const auto &a, const auto &b) { return distance(a) < distance(b); });
}

std::vector<ShiftMap> parseMaps(const std::string &contents, const std::string &name)
{
  const MapReader reader(name);
  const Document document = reader.parse(contents);
  reader.require(document.is_object() && document.contains("format") && document["format"] == formatName,
                 "its \"format\" is not \"", formatName, "\"; shifttg-train writes such files");
  const int version = reader.count(document, "version");
  reader.require(version <= formatVersion, "it has format version ", version, ", and this release reads up to ", formatVersion);
  const Document &entries = reader.member(document, "maps");
  reader.require(entries.is_array() && !entries.empty(), "\"maps\" must be a list of at least one map");
  std::vector<ShiftMap> maps;
  for (const Document &entry : entries) maps.push_back(reader.map(entry));
  return maps;
}

std::string readMapFile(const std::string &path)
{
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error)
    fail(PETSC_ERR_FILE_OPEN, "Cannot read the shift map ", path, ": ", error.message(),
         ". A map is \"paper\", \"lfa\" or a file from shifttg-train");
  MapReader(path).require(size <= largestFile, "it is far too large to be one");
  std::string contents(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(contents.data(), static_cast<std::streamsize>(size)))
    fail(PETSC_ERR_FILE_READ, "Cannot read the shift map ", path);
  return contents;
}

std::string formatMap(const ShiftMap &map, const TrainingRecord &record)
{
  const auto &[range, weights, real] = map;
  Document entry{
      {"dims", range.dims},
      {"order", range.order},
      {"levels", {range.levels.lower, range.levels.upper}},
      {"kh", {range.kh.lower, range.kh.upper}},
      {"domain_size", range.domainSize},
      {"smoothing_steps", range.smoothingSteps},
      {"damping", range.damping},
      {"weights", {{"kc0", weights.kc0}, {"kc1", weights.kc1}, {"alpha0", weights.alpha0}, {"alpha1", weights.alpha1}}}};
  if (real) entry["real_shift"] = {{"beta0", real->beta0}, {"beta1", real->beta1}, {"sigma", real->sigma}};
  entry["training"] = {{"command", record.command},
                       {"samples", record.samples},
                       {"rms_error", record.rmsError},
                       {"held_out_error", record.heldOutError}};
  const Document document{{"format", formatName}, {"version", formatVersion}, {"maps", Document::array({entry})}};
  return document.dump(2, ' ', false, Document::error_handler_t::replace) + "\n";
}

} // namespace shifttg
