#include "io/units.hpp"

#include "io/file.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace shifttg::io
{

std::optional<double> metresIn(const std::string &lengthUnit)
{
  static const std::map<std::string, double> metres{{"m", 1},      {"km", 1000},   {"cm", 0.01},
                                                    {"mm", 0.001}, {"ft", 0.3048}, {"kft", 304.8}};
  const auto found = metres.find(lengthUnit);
  return found == metres.end() ? std::nullopt : std::optional(found->second);
}

std::optional<std::string> lengthUnitCalled(const std::string &spelling)
{
  const std::string word = lowerCase(trimmed(spelling));
  if (metresIn(word)) return word;
  if (startsWith(word, "kilomet")) return "km";
  if (startsWith(word, "centimet")) return "cm";
  if (startsWith(word, "millimet")) return "mm";
  if (startsWith(word, "meter") || startsWith(word, "metre")) return "m";
  if (word == "feet" || word == "foot") return "ft";
  return std::nullopt;
}

double VelocityUnit::velocity(double stored) const
{
  return exponent == 1 ? stored : 1 / (exponent == -1 ? stored : std::sqrt(stored));
}

std::string VelocityUnit::quantity() const
{
  return exponent == 1 ? "velocity" : exponent == -1 ? "slowness" : "squared slowness";
}

const std::vector<VelocityUnit> &velocityUnits()
{
  static const std::vector<VelocityUnit> units{{"m/s", "m", 1},  {"km/s", "km", 1},  {"ft/s", "ft", 1},  {"kft/s", "kft", 1},
                                               {"s/m", "m", -1}, {"s/km", "km", -1}, {"s2/m2", "m", -2}, {"s2/km2", "km", -2}};
  return units;
}

std::optional<VelocityUnit> velocityUnitCalled(const std::string &spelling)
{
  std::string name = lowerCase(spelling);
  name.erase(std::remove_if(name.begin(), name.end(), [](char c) { return c == '^' || c == '*' || c == ' '; }), name.end());
  using Spelling = std::pair<std::string_view, const char *>;
  for (const auto &[longer, shorter] : {Spelling{"kilo", "k"},
                                        {"meters", "m"},
                                        {"metres", "m"},
                                        {"meter", "m"},
                                        {"metre", "m"},
                                        {"feet", "ft"},
                                        {"per", "/"},
                                        {"second", "s"},
                                        {"sec", "s"},
                                        {".s-1", "/s"},
                                        {"s-1", "/s"}})
    if (const std::size_t place = name.find(longer); place != std::string::npos) name.replace(place, longer.size(), shorter);
  for (const VelocityUnit &unit : velocityUnits())
    if (unit.name == name) return unit;
  return std::nullopt;
}

std::string velocityUnitIn(const std::string &label)
{
  for (const std::string &spelling : {bracketed(label), replaced(label.substr(label.find('_') + 1), "_", "/")})
    if (const auto unit = velocityUnitCalled(spelling)) return unit->name;
  return {};
}

std::vector<VelocityUnit> plausibleVelocityUnits(double min, double max)
{
  // Only m/s and ft/s give numbers this large, so slow media such as air need no further test. Water is 4900 ft/s.
  if (max > 46000) return {};
  if (max > 14000 || (min > 4500 && max > 8500)) return {*velocityUnitCalled("m/s"), *velocityUnitCalled("ft/s")};
  if (max > 30) return {velocityUnits().front()};
  std::vector<VelocityUnit> plausible;
  for (const VelocityUnit &unit : velocityUnits()) {
    if (unit.lengthUnit == "kft") continue; // too rare to guess
    const double metres = metresIn(unit.lengthUnit).value(), first = unit.velocity(min) * metres,
                 second = unit.velocity(max) * metres;
    const double slowest = std::min(first, second), fastest = std::max(first, second);
    if (slowest >= (unit.exponent == 1 ? 50 : 300) && fastest >= 1400 && fastest <= 14000) plausible.push_back(unit);
  }
  return plausible;
}

} // namespace shifttg::io
