#include "survey/doubts.hpp"

#include "method/tuning/surveys.hpp"

#include <iomanip>

namespace shifttg
{

std::string doubtOfSilence(const PatchMesh &mesh, const Probes &receivers, const std::vector<Scalar> &values, Vec u)
{
  constexpr double rounding = 1e-15;
  PetscReal peak = 0;
  check(VecNorm(u, NORM_INFINITY, &peak));
  std::vector<Point> silent;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Point &point = receivers.points[i];
    // Inside a plain box only damping can leave so little.
    bool suspect = !mesh.cartesian || mesh.topography;
    for (int a = 0; a < mesh.dim; ++a)
      suspect =
          suspect || std::min(point[a] - mesh.domain.lower[a], mesh.domain.upper[a] - point[a]) < 1e-9 * mesh.domain.side(a);
    if (suspect && std::abs(values[i]) < rounding * peak && receivers.direction(i) == Point{}) silent.push_back(point);
  }
  if (silent.empty()) return {};
  return text(silent.size(), " of the ", values.size(), " receivers record 0, the first at ", describe(mesh.dim, silent[0]),
              ". The field is 0 on a free surface",
              mesh.cartesian ? ": move receivers that lie on one below it" : ", and in a piece of the mesh that no wave reaches");
}

std::string doubtOfGaps(Discretization &discretization, const GriddedModel &model, const ByProperty<Scalar> &sought)
{
  const Point gaps = gapsOfSampling(discretization);
  double worst = 0;
  for (int property = 0; property < PETSC_SHIFTTG_PROPERTIES; ++property)
    for (int axis = 0; axis < discretization.mesh().dim && sought[property]; ++axis)
      worst = std::max(worst, gaps[axis] / model.grid(property).spacing(axis));
  if (worst <= tuned::mostSamplesInGap) return {};
  return text("the mesh reads the model only at every ", std::setprecision(2), worst,
              " samples in places, so the gradient is exact but striped; smooth it, or invert for fewer samples");
}

std::string doubtOfDrift(double shortening, double atSources)
{
  constexpr const char *remedy = " may be larger than was asked; start afresh from this model for a new mesh";
  if (shortening > tuned::mostModelDrift)
    return text("the new model's waves are up to ", std::setprecision(2), shortening,
                " times as short as those that the mesh was made for, so the error", remedy);
  if (atSources <= tuned::mostModelDrift) return {};
  return text("the velocity at a source has changed by a factor of ", std::setprecision(2), atSources,
              " since the mesh was made, so the error of the receivers near it", remedy);
}

} // namespace shifttg
