// A plan's access to its medium, which no rank needs to hold whole.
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

/// What nodes at some distance miss of a surface, as the root mean square.
struct Roughness {
  double gap, missed;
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
  double skew = 0;                                   ///< the cosine between the axes, as the waves see them
  std::array<std::vector<Roughness>, 2> roughness{}; ///< of the top along each horizontal axis, by falling gaps

  [[nodiscard]] bool isOwn(double x) const;
  /// All ranks give the same points and get the same values. Collective.
  [[nodiscard]] std::vector<Values> at(const std::vector<Point> &points) const;

  /// How many of the medium's finest features lie along an axis.
  [[nodiscard]] double features(int axis) const;
  /// The planes across an axis on which it is sampled, both sides included.
  [[nodiscard]] int planes(int axis) const;
  [[nodiscard]] double position(int axis, int plane) const;
};

/// A look at the whole box, for the small bodies that lie between a scan's lines.
struct Sweep {
  std::array<std::vector<double>, 3> largest; ///< k on each plane, or 0 on one that was passed over
  /// Where k is largest and least, and the density.
  std::array<Point, 4> extremes{};

  /// Collective.
  explicit Sweep(const MediumProbe &probe);
};

} // namespace shifttg
