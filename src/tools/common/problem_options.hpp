// The options that describe a Helmholtz problem, as the user gave them.
#pragma once

#include "io/model/request.hpp"
#include "tools/common/options.hpp"

namespace shifttg::tools
{

enum class SourceType { Gaussian, Point };
enum class BoundaryKind { Absorbing, Free, Rigid, Pml };

struct BoundaryChoice {
  std::string name;
  BoundaryKind kind;
};

struct MaterialChoice {
  std::string region;
  std::complex<double> value; ///< a wavenumber in the paper's setting, and a velocity in the physical one
  double density = 1;
};

/// What is not given stays empty, and Problem picks it.
struct ProblemOptions {
  std::optional<PetscInt> dim, order;

  io::ModelRequest model{"-model", "wedge"};                 ///< its path may also be "constant" or "wedge"
  io::ModelRequest density{"-density"}, quality{"-quality"}; ///< their paths may also be numbers
  bool modelGiven = false;
  std::vector<MaterialChoice> materials;

  std::optional<std::complex<double>> kmax;
  std::vector<double> frequencies, spacing, extent;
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

  BoundaryKind defaultBoundary = BoundaryKind::Absorbing;
  std::vector<BoundaryChoice> boundaries;
  std::optional<PetscInt> pmlCells;

  std::vector<double> source, incidentDirection;
  std::optional<std::string> sourcesFile;
  std::vector<std::string> sourceColumns;
  std::optional<SourceType> sourceType;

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
