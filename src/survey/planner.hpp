// The cheapest order, grid and PMLs whose estimated error meets an accuracy: theory section 12.
#pragma once

#include "survey/estimate.hpp"

namespace shifttg
{

/// What the user has fixed.
struct MeshRequest {
  std::optional<int> order;
  std::optional<Extent> cells;
  std::optional<double> pointsPerWavelength;
};

struct PlannedMesh {
  Layout layout;
  ErrorParts errors;
  Point coarseCells{}; ///< of the domain, roughly

  /// With its PMLs.
  [[nodiscard]] Grid grid() const;
  [[nodiscard]] double unknowns() const;
  /// The time that it takes, in unknowns.
  [[nodiscard]] double cost() const;
};

/// If no mesh within reason meets the accuracy, one that comes close.
PlannedMesh planMesh(const Estimator &estimator, const MeshRequest &request, double accuracy);

/// One with more nodes and a better PML, against which the error of a layout shows.
PlannedMesh finerMesh(const Estimator &estimator, const Layout &layout, double error);

/// The share of an accuracy that is left to the mesh.
double meshBudget(double accuracy);
/// Whether one mesh serves better than another: it meets the budget for less, or comes closer at a fair price.
bool servesBetter(const PlannedMesh &one, const PlannedMesh &other, double budget);

} // namespace shifttg
