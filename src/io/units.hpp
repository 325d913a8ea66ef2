// Units of length, and the units in which a velocity model may be stored.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace shifttg::io
{

/// The metres in one "m", "km", "cm", "mm", "ft" or "kft".
std::optional<double> metresIn(const std::string &lengthUnit);
/// One of those names, from a file's spelling such as "Meters".
std::optional<std::string> lengthUnitCalled(const std::string &spelling);

/// A stored value is the velocity, in `lengthUnit` a second, to the power `exponent`.
struct VelocityUnit {
  std::string name, lengthUnit;
  int exponent;

  /// In `lengthUnit` a second.
  [[nodiscard]] double velocity(double stored) const;
  [[nodiscard]] std::string quantity() const;
};

const std::vector<VelocityUnit> &velocityUnits();
/// From a name in that list, or a file's spelling such as "m/sec" or "s^2/km^2".
std::optional<VelocityUnit> velocityUnitCalled(const std::string &spelling);
/// The name of that in a label such as "vp (ft/s)" or "vp_km_s"; empty if there is none.
std::string velocityUnitIn(const std::string &label);
/// The units in which values from `min` to `max` are the speeds of sound in water, tissue or rock.
std::vector<VelocityUnit> plausibleVelocityUnits(double min, double max);

} // namespace shifttg::io
