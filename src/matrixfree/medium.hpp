// What the waves travel in, and the conditions at its boundaries.
#pragma once

#include "mesh/patch.hpp"
#include "method/tuning/meshes.hpp"
#include "support/tensor.hpp"

#include <functional>
#include <petscshifttg.h>

namespace shifttg
{

/// Gives a value for each point; the points have the mesh's dimension.
using Field = std::function<void(const std::vector<double> &points, std::vector<Scalar> &values)>;

/// A user's callback as a Field, or an empty one for null.
Field fieldOf(int dim, MatShiftTGFieldFn *callback, void *context);

/// The same for tensors.
using TensorField = std::function<void(const std::vector<double> &points, std::vector<Tensor> &values)>;
TensorField tensorFieldOf(int dim, MatShiftTGTensorFn *callback, void *context);
/// From a callback in dB/cm to the imaginary part of k, where a centimetre has this length.
Field attenuationOf(int dim, MatShiftTGFieldFn *decibels, void *context, double centimetre);

/// Multilinear interpolation between samples (last axis fastest) that span some bounds.
Field sampledField(int dim, const Extent &shape, const Bounds &bounds, const Scalar *samples);

/// From the C API, where null is none.
Point detailOf(int dim, const PetscReal sizes[]);
void requireBoundaryType(MatShiftTGBoundaryType type);

/// From the C API, where 0 is none.
std::optional<Scalar> frequencyRatioOf(Scalar frequency, double reference);

struct Material {
  Scalar wavenumber, density;
};

struct Condition {
  MatShiftTGBoundaryType type = MAT_SHIFTTG_ABSORBING;
  std::optional<Scalar> impedance{}; ///< makes an absorbing boundary a wall

  /// Whether it stands for more of the medium.
  [[nodiscard]] bool open() const { return type == MAT_SHIFTTG_ABSORBING && !impedance; }
};

struct MediumSamples {
  std::vector<Scalar> wavenumber;
  std::vector<Scalar> buoyancy;   ///< 1 / rho; empty if the medium has no density
  std::vector<Tensor> anisotropy; ///< empty if there is none
  // What the wavenumber was made of, unless it is projected.
  std::vector<double> plainSize; ///< Re k + Im k before the losses; empty if there are none
  std::vector<Scalar> quality, attenuation;

  [[nodiscard]] Scalar buoyancyAt(std::size_t i) const { return buoyancy.empty() ? 1 : buoyancy[i]; }
  [[nodiscard]] Tensor anisotropyAt(int dim, std::size_t i) const
  {
    return anisotropy.empty() ? isotropic(dim, 1) : anisotropy[i];
  }
  [[nodiscard]] bool hasComplexDensity() const
  {
    return std::any_of(buoyancy.begin(), buoyancy.end(), [](Scalar value) { return value.imag() != 0; });
  }
};

/// What the operator is differentiated by. Each is real. The first is 1 / (Re k + Im k), before any losses.
enum class Parameter { Wavelength, Density, Quality };

struct Medium {
  Field wavenumber, quality, density;
  Field attenuation; ///< added to Im k
  TensorField anisotropy;
  std::optional<Scalar> frequencyRatio;              ///< to the frequency at which a causal Q leaves the speed as it is
  double regionReflection = tuned::regionReflection; ///< what a region that is a PML sends back head on
  double leastBedding = tuned::leastBedding;         ///< see addBeds()
  /// If it is given, the PML no longer follows the medium: see WaveResolution.
  std::optional<std::array<double, sidesOfBox>> leastInPml;
  Point detail{}; ///< the size of the fields' finest features along each axis; 0 if the mesh resolves them
  std::array<std::vector<double>, 3> cuts; ///< on a grid, the planes at which the fields have kinks or jumps, in rising order
  std::vector<std::pair<std::string, Material>> materials; ///< by region; a later entry overrides an earlier one
  std::vector<std::pair<std::string, Condition>> boundaries;
  Condition defaultBoundary;

  [[nodiscard]] bool hasDensity() const;
  /// The condition on a group of boundaries. On a box, that is a side's number.
  [[nodiscard]] const Condition &conditionOf(const PatchMesh &mesh, int group) const;
  /// The condition on a side of a patch that is on the boundary.
  [[nodiscard]] const Condition &conditionAt(const PatchMesh &mesh, const Patch &patch, int side) const
  {
    return conditionOf(mesh, patch.boundary[side]);
  }
  /// Samples at points of a patch, moving those in a PML to the domain. Throws on this rank alone if a value is impossible.
  void sample(const PatchMesh &mesh, const Patch &patch, std::vector<double> &points, MediumSamples &samples) const;
  /// Given what sample() has left, the derivative at each point of k, or by the density that of 1 / rho.
  void slopes(const PatchMesh &mesh, const Patch &patch, const MediumSamples &samples, Parameter parameter,
              std::vector<Scalar> &values) const;
  /// Samples at points of the domain, from a material or else from the fields.
  void sampleAt(int dim, const std::vector<double> &points, MediumSamples &samples, const Material *material = nullptr) const;
};

} // namespace shifttg
