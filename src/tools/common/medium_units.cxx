#include "tools/common/medium_units.hpp"

#include "io/file.hpp"
#include "io/words.hpp"
#include "support/sample_grid.hpp"

namespace shifttg::tools
{
namespace
{

/// In m/s. No sound is faster than in diamond, and the fastest part of a model is hardly slower than a heavy gas or loose soil.
constexpr double fastestSound = 20000, slowestSound = 50;

/// Headers pass from one processing step to the next, and keep units that no longer hold.
void questionStatedUnit(const io::ModelFile &file, const io::VelocityUnit &unit, bool typed)
{
  const double fastest = io::metresIn(unit.lengthUnit).value() * std::max(unit.velocity(file.min()), unit.velocity(file.max()));
  const std::vector<io::VelocityUnit> likely = io::plausibleVelocityUnits(file.min(), file.max());
  if (fastest <= fastestSound && fastest >= slowestSound) return;
  // Shear waves in tissue and electromagnetic ones have such speeds. The user's word is doubted only where another unit fits.
  if (typed && (likely.empty() || likely.front().name == unit.name)) return;
  const std::string doubt = text(file.path(), " holds values from ", rangeText({file.min(), file.max()}), ". In ", unit.name,
                                 ", as ", typed ? "-model_unit says" : "it states", ", they reach ", io::roundedText(fastest, 4),
                                 " m/s, which is no speed of sound");
  if (typed) return warn(PETSC_COMM_WORLD, doubt);
  const std::string remedy = text(
      "; give -model_unit ", likely.empty() ? "" : likely.front().name + ", or ", unit.name, " if that is right",
      file.array().lengthUnit.empty() ? "" : text(", and -model_spacing if its lengths are not in ", file.array().lengthUnit));
  if (fastest > fastestSound && !likely.empty()) fail(PETSC_ERR_USER_INPUT, doubt, remedy);
  warn(PETSC_COMM_WORLD, doubt + remedy);
}

} // namespace

std::string rangeText(io::Extremes range)
{
  const auto valueText = [](double value) { return value == standInForInfinity ? "infinite" : io::roundedText(value, 5); };
  return range.min == range.max ? valueText(range.min) : valueText(range.min) + " to " + valueText(range.max);
}

io::VelocityUnit velocityUnitOf(const io::ModelFile &file, const ProblemOptions &options)
{
  if (const auto stated = io::velocityUnitCalled(options.velocityUnit.value_or(file.array().unit))) {
    if (options.physical() && !options.model.inMemory) questionStatedUnit(file, *stated, options.velocityUnit.has_value());
    return *stated;
  }
  if (file.max() > 30 && file.max() > 50 * file.min())
    fail(PETSC_ERR_USER_INPUT, file.path(), " holds values from ", rangeText({file.min(), file.max()}),
         ": some may be coordinates, labels or a shape. Remove those, or give -model_unit if all are velocities");
  if (!file.array().unit.empty())
    warn(PETSC_COMM_WORLD, text(file.path(), " states the unit ", io::quotedExcerpt(file.array().unit),
                                ", which is not known; check the range, or give -model_unit"));
  std::vector<io::VelocityUnit> units = io::plausibleVelocityUnits(file.min(), file.max());
  const std::string name = io::lowerCase(file.array().name + file.array().label);
  const auto contradictsName = [&](const io::VelocityUnit &unit) {
    return unit.exponent == 1 ? io::contains(name, "slow") : name == "vp" || io::contains(name, "vel");
  };
  units.erase(std::remove_if(units.begin(), units.end(), contradictsName), units.end());
  // Lengths in feet come with velocities in feet, unless the values deny it.
  const std::string &length = file.array().lengthUnit;
  if (length == "ft" && units.size() == 1 && units.front().name == "m/s") units.push_back(*io::velocityUnitCalled("ft/s"));
  else if ((length == "ft" || length == "m") && units.size() == 2 && file.max() > 30)
    units = {*io::velocityUnitCalled(length + "/s")};
  else if (length == "kft" && file.max() <= 30) units = {*io::velocityUnitCalled("kft/s")};
  // The paper's setting needs only a profile, which often comes scaled to a largest value of 1.
  const bool profile = !options.physical() && (units.size() != 1 || file.max() == 1);
  if (profile) return {"", "m", 1};
  if (units.size() == 1) return units.front();
  std::vector<std::string> names;
  for (const io::VelocityUnit &unit : units.empty() ? io::velocityUnits() : units) names.push_back(unit.name);
  fail(PETSC_ERR_USER_INPUT, file.path(), " holds values from ", rangeText({file.min(), file.max()}),
       units.empty() ? ", which are speeds of water or rock in no usual unit; if they are right, give -model_unit "
                     : ", whose unit is not plain; give -model_unit ",
       io::join(names, " or "), file.array().warnings.empty() ? "" : ". ", io::join(file.array().warnings, ". "));
}

std::string lengthUnitOf(const ProblemOptions &options, const io::ModelFile &file, const io::VelocityUnit &unit,
                         const Domain &domain)
{
  if (options.lengthUnit) return *options.lengthUnit;
  if (options.spacing.empty() && options.extent.empty() && !file.array().lengthUnit.empty()) return file.array().lengthUnit;
  if (unit.lengthUnit != "km") return unit.lengthUnit;
  // Models in km/s come with spacings in metres as often as in kilometres. The wrong one is off by a thousand times the wavelengths.
  const double slowest = 1000 * std::min(unit.velocity(file.min()), unit.velocity(file.max()));
  const double wavelengthsIfMetres = domain.longestSide() * options.highestFrequency() / slowest;
  const double spacing = domain.extent(0) / static_cast<double>(file.shape().size[0] - 1);
  return spacing < 1 && wavelengthsIfMetres < 0.5 ? "km" : "m";
}

void doubtTypedVelocities(const ProblemOptions &options, const std::string &lengthUnit)
{
  constexpr double slowestLikely = 250; // m/s: air, less a margin
  const double metres = io::metresIn(lengthUnit).value();
  const auto doubt = [&](const std::string &option, double velocity) {
    const auto isLikely = [](double speed) { return speed >= slowestLikely && speed <= fastestSound; };
    if (isLikely(velocity) && !isLikely(metres * velocity))
      warn(PETSC_COMM_WORLD,
           text(option, " ", velocity, " is in ", lengthUnit, "/s, as the lengths are, and so ", metres * velocity, " m/s; for ",
                velocity, " m/s give ", io::roundedText(velocity / metres, 6)));
  };
  if (options.velocity) doubt("-velocity", *options.velocity);
  for (const MaterialChoice &material : options.materials) doubt("-material_" + material.region, material.value.real());
}

} // namespace shifttg::tools
