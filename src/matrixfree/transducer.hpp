// A bowl or a piston as points on its surface: theory (13.7).
#pragma once

#include "support/geometry.hpp"

#include <vector>

namespace shifttg
{

struct Transducer {
  Point apex, axis; ///< the second has length 1, and points to the focus
  double aperture;  ///< the diameter of its rim
  double curvature; ///< one over its radius; 0 for a piston

  /// Checks the arguments of the C API.
  static Transducer from(int dim, const PetscReal apex[], const PetscReal direction[], PetscReal aperture, PetscReal radius);
};

struct SurfacePoints {
  std::vector<Point> points;
  std::vector<double> areas;
};

/// A quadrature whose points are about `spacing` apart. In 2D the surface is an arc.
SurfacePoints pointsOn(int dim, const Transducer &transducer, double spacing);

} // namespace shifttg
