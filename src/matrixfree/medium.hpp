// What the waves travel in, and the conditions at its boundaries.
#pragma once

#include "mesh/patch.hpp"
#include "support/array.hpp"

#include <functional>
#include <petscshifttg.h>

namespace shifttg
{

/// Gives a value for each point; the points have the mesh's dimension.
using Field = std::function<void(const std::vector<double> &points, std::vector<Scalar> &values)>;

/// A user's callback as a Field, or an empty one for null.
Field fieldOf(int dim, MatShiftTGFieldFn *callback, void *context);

/// Multilinear interpolation between samples (last axis fastest) that span some bounds.
Field sampledField(int dim, const Extent &shape, const Bounds &bounds, const Scalar *samples);

/// From the C API, where null is none.
Point detailOf(int dim, const PetscReal sizes[]);
void requireBoundaryType(MatShiftTGBoundaryType type);

struct Material {
  Scalar wavenumber;
  double density;
};

struct MediumSamples {
  std::vector<Scalar> wavenumber;
  std::vector<Scalar> buoyancy; ///< 1 / rho, real; empty if the medium has no density
  std::vector<Scalar> quality;

  [[nodiscard]] double buoyancyAt(std::size_t i) const { return buoyancy.empty() ? 1 : buoyancy[i].real(); }
};

struct Medium {
  Field wavenumber, quality, density;
  Point detail{}; ///< the size of the fields' finest features along each axis; 0 if the mesh resolves them
  std::array<std::vector<double>, 3> cuts; ///< on a grid, the planes at which the fields have kinks or jumps, in rising order
  std::vector<std::pair<std::string, Material>> materials; ///< by region; a later entry overrides an earlier one
  std::vector<std::pair<std::string, MatShiftTGBoundaryType>> boundaries;
  MatShiftTGBoundaryType defaultBoundary = MAT_SHIFTTG_ABSORBING;

  [[nodiscard]] bool hasDensity() const;
  /// The condition on a group of boundaries. On a box, that is a side's number.
  [[nodiscard]] MatShiftTGBoundaryType conditionOf(const PatchMesh &mesh, int group) const;
  /// The condition on a side of a patch that is on the boundary.
  [[nodiscard]] MatShiftTGBoundaryType conditionAt(const PatchMesh &mesh, const Patch &patch, int side) const
  {
    return conditionOf(mesh, patch.boundary[side]);
  }
  /// Samples at points of a patch, moving those in a PML to the domain. Throws on this rank alone if a value is impossible.
  void sample(const PatchMesh &mesh, const Patch &patch, std::vector<double> &points, MediumSamples &samples) const;
  /// The same at points of the domain, from a material or else from the fields.
  void sampleAt(int dim, const std::vector<double> &points, MediumSamples &samples, const Material *material = nullptr) const;
};

} // namespace shifttg
