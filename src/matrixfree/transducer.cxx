#include "matrixfree/transducer.hpp"

#include "method/tuning/meshes.hpp"
#include "support/basis.hpp"
#include "support/error.hpp"

namespace shifttg
{

Transducer Transducer::from(int dim, const PetscReal apex[], const PetscReal direction[], PetscReal aperture, PetscReal radius)
{
  const double length = norm(toPoint(dim, direction));
  if (!std::isnormal(length)) fail(PETSC_ERR_ARG_OUTOFRANGE, "The transducer's direction must be finite and not 0");
  if (!(aperture > 0 && std::isfinite(aperture)))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The transducer's aperture must be positive, not ", aperture);
  if (radius != 0 && !(2 * radius >= aperture))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "A bowl with an aperture of ", aperture, " needs a radius of at least half that, not ",
         radius);
  return {toPoint(dim, apex), 1 / length * toPoint(dim, direction), aperture, radius == 0 ? 0 : 1 / radius};
}

SurfacePoints pointsOn(int dim, const Transducer &transducer, double spacing)
{
  const auto &[apex, axis, aperture, curvature] = transducer;
  const double arc = curvature == 0 ? aperture / 2 : std::asin(std::min(curvature * aperture / 2, 1.0)) / curvature;
  spacing = std::clamp(spacing, arc / tuned::mostTransducerRings, arc / tuned::fewestTransducerRings);
  // Two unit vectors across the axis.
  Point first = std::abs(axis[2]) < 0.5 ? Point{-axis[1], axis[0], 0} : Point{0, -axis[2], axis[1]};
  first = 1 / norm(first) * first;
  const Point second = Jacobian{{axis, first, Point{}}}.cofactor(2);
  const Quadrature single = gaussRule(2);
  const auto parts = static_cast<int>(std::ceil(arc / (2 * spacing)));
  const Quadrature rings = compositeRule(parts, single);
  SurfacePoints surface;
  for (std::size_t ring = 0; ring < rings.points.size(); ++ring) {
    const double along = arc * rings.points[ring], width = arc / parts * rings.weights[ring];
    const double radius = curvature == 0 ? along : std::sin(curvature * along) / curvature;
    const double height = radius * std::tan(curvature * along / 2);
    const int count = dim == 2 ? 2 : 4 * static_cast<int>(std::ceil(M_PI / 2 * radius / spacing + 1));
    for (int i = 0; i < count; ++i) {
      const double angle = 2 * M_PI * i / count;
      surface.points.push_back(apex + height * axis + radius * std::cos(angle) * first +
                               (dim == 3 ? radius * std::sin(angle) : 0) * second);
      surface.areas.push_back(dim == 2 ? width : 2 * M_PI * radius * width / count);
    }
  }
  return surface;
}

} // namespace shifttg
