// What a plan needs to know of a medium, from samples along lines through it: theory section 12.
#pragma once

#include "matrixfree/medium.hpp"

namespace shifttg
{

struct Side {
  MatShiftTGBoundaryType condition = MAT_SHIFTTG_ABSORBING;
  PetscInt pmlCells = 0; ///< or PETSC_DECIDE

  [[nodiscard]] bool hasPml() const { return pmlCells != 0; }
  [[nodiscard]] bool isFree() const { return !hasPml() && condition == MAT_SHIFTTG_DIRICHLET; }
  /// The factor on a source's image in it.
  [[nodiscard]] int mirror() const { return hasPml() || condition == MAT_SHIFTTG_ABSORBING ? 0 : isFree() ? -1 : 1; }
};

/// The medium in a box, at any points. Each rank asks its fields only of a slab across the first axis.
struct MediumProbe {
  struct Values {
    double wavenumber, loss, logDensity;
  };

  MPI_Comm comm;
  int dim;
  Bounds box;
  Medium medium;
  std::array<Side, sidesOfBox> sides;

  /// All ranks give the same points and get the same values. Collective.
  [[nodiscard]] std::vector<Values> at(const std::vector<Point> &points) const;
};

/// A narrow change of the medium that lies across most of the domain, at right angles to an axis.
struct FlatInterface {
  double middle, width, wavenumber;
  double wavenumberJump, densityJump; ///< of their logarithms

  [[nodiscard]] double reflection() const { return std::tanh(std::abs(wavenumberJump - densityJump) / 2); }
};

/// The part of an axis between two flat interfaces, or inside one.
struct Slab {
  double from, to;
  std::vector<double> wavenumbers; ///< the largest in each of some equal parts
  bool isInterface = false;
};

/// The detail of one octave along an axis, without the flat interfaces: integrals of squares along a line, as the mean of all.
struct Octave {
  double wavenumber;  ///< of the detail
  double squaredMass; ///< of that in k^2
  double squaredLoad; ///< of k times that in log(rho)
};

/// A plane across an axis that sends waves back: a flat interface, or one that stands for the detail.
struct Reflector {
  int axis;
  double position, reflection;
  bool isReal = true; ///< or it stands for the turning point of one wave
};

struct AxisScan {
  std::vector<double> least, largest; ///< k on planes at equal distances, both sides included
  std::vector<FlatInterface> interfaces;
  std::vector<Slab> slabs;
  std::vector<Octave> octaves;
  double steepest = 0; ///< no wave has a larger wavenumber along this axis: theory (12.2)

  /// Whether the medium has more along it than flat interfaces.
  [[nodiscard]] bool hasDetail() const
  {
    return std::any_of(octaves.begin(), octaves.end(), [](const Octave &octave) {
      return octave.squaredMass / std::pow(octave.wavenumber, 3) + octave.squaredLoad / octave.wavenumber > 1e-18;
    });
  }
  [[nodiscard]] double leastAt(int end) const { return end ? least.back() : least.front(); }
  [[nodiscard]] double largestAt(int end) const { return end ? largest.back() : largest.front(); }
};

struct Scan {
  int dim;
  Bounds box;
  std::array<Side, sidesOfBox> sides;
  std::array<AxisScan, 3> axes;
  double kmin = Bounds::far, kmax = 0, leastLoss = Bounds::far;
  double unevenness = 0; ///< from 0 for a uniform medium to 1 for one in which waves go every way
  double bending = 0;    ///< the same without the flat interfaces
  double scattering = 0; ///< what its detail reflects
  std::vector<Reflector> reflectors;

  /// Interfaces that reflect less than `negligible` are taken as detail. Collective.
  Scan(const MediumProbe &probe, double negligible);

  /// Whether waves go to and fro along an axis, between two sides or a side and an interface.
  [[nodiscard]] bool traps(int axis) const;
  /// The wavenumber along an axis that cells must resolve where the medium has k.
  [[nodiscard]] double along(int axis, double k) const;
};

} // namespace shifttg
