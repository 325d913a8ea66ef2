// The options that describe a Helmholtz problem, as the user gave them.
#pragma once

#include "io/model/request.hpp"
#include "tools/common/boundary_choice.hpp"
#include "tools/common/frequencies.hpp"
#include "tools/common/options.hpp"

#include <map>

namespace shifttg::tools
{

enum class SourceType { Gaussian, Point };

/// The properties of a medium besides its velocity.
enum class Quantity { Density, Quality, ImaginaryDensity, Attenuation, Epsilon, Tilt, Azimuth };
constexpr std::size_t quantityCount = 7;

/// A bowl or a piston.
struct TransducerChoice {
  double aperture, radius; ///< the second is 0 for a piston
};

struct MaterialChoice {
  std::string region;
  std::complex<double> value; ///< a wavenumber in the paper's setting, and a velocity in the physical one
  std::complex<double> density = 1;
  double decibels = 0; ///< a centimetre
};

/// What is not given stays empty, and Problem picks it.
struct ProblemOptions {
  std::optional<PetscInt> dim, order;

  io::ModelRequest model{"-model", "wedge"}; ///< its path may also be "constant" or "wedge"
  /// By Quantity. Their paths may also be numbers, and are empty if not given.
  std::vector<io::ModelRequest> properties;
  std::optional<double> qualityFrequency, attenuationFrequency, attenuationPower;
  bool modelGiven = false;
  std::vector<MaterialChoice> materials;

  std::optional<std::complex<double>> kmax;
  std::vector<Frequency> frequencies;
  std::vector<double> spacing, extent, origin;
  bool originOfFile = false;
  std::optional<double> velocity;
  std::optional<std::string> velocityUnit, lengthUnit;

  std::optional<double> accuracy;
  bool plannedByDefault = false; ///< the program's choice for the physical setting with no mesh option
  std::optional<PetscInt> level;
  std::vector<std::int64_t> cells;
  std::optional<double> pointsPerWavelength;
  std::optional<std::string> mesh;
  std::optional<PetscInt> refinements;
  std::optional<bool> meshPointsUp;
  bool adapt = false;
  std::optional<std::string> topography;
  std::vector<std::string> topographyColumns, pmlRegions;

  BoundaryChoice defaultBoundary;
  std::vector<BoundaryChoice> boundaries;
  std::optional<PetscInt> pmlCells;

  std::vector<double> source, sourceDirection, incidentDirection;
  std::optional<std::complex<double>> sourceAmplitude;
  std::optional<TransducerChoice> transducer;
  std::optional<std::string> sourcesFile;
  std::vector<std::string> sourceColumns;
  std::optional<SourceType> sourceType;

  std::map<std::string, io::ByteSource> tablesInMemory; ///< of points, by the path that stands for each

  [[nodiscard]] const io::ModelRequest &property(Quantity quantity) const { return properties.at(static_cast<int>(quantity)); }
  [[nodiscard]] bool has(Quantity quantity) const { return !properties.empty() && !property(quantity).path.empty(); }
  /// The default first.
  [[nodiscard]] std::vector<BoundaryChoice *> allBoundaries();
  [[nodiscard]] bool anyBoundary(const std::function<bool(const BoundaryChoice &)> &holds) const;
  [[nodiscard]] bool vibrates() const
  {
    return anyBoundary([](const BoundaryChoice &choice) { return choice.velocity.has_value(); });
  }
  /// The largest modulus.
  [[nodiscard]] double highestFrequency() const;
  [[nodiscard]] bool hasBuiltInModel() const { return model.path == "constant" || model.path == "wedge"; }
  /// Whether k = 2 pi F / v, as against the paper's k = kmax v / max(v).
  [[nodiscard]] bool physical() const { return !frequencies.empty(); }
  /// Whether a PetscShiftTGPlan chooses what is not given of the mesh.
  [[nodiscard]] bool planned() const
  {
    const bool meshOption = level || !cells.empty() || pointsPerWavelength || mesh || adapt || pmlCells || order.value_or(4) < 4;
    return accuracy || (plannedByDefault && physical() && !meshOption);
  }
  [[nodiscard]] SourceType sourceKind() const
  {
    return sourceType.value_or(physical() ? SourceType::Point : SourceType::Gaussian);
  }
};

/// Also refuses options that contradict each other, and warns of those that have no effect. It reads no file. Collective.
ProblemOptions readProblemOptions(Options &options);

} // namespace shifttg::tools
