#include "matrixfree/sampling.hpp"

#include "support/basis.hpp"

#include <map>

namespace shifttg
{

Probes Probes::from(int dim, PetscInt count, const PetscReal points[], const PetscReal directions[])
{
  if (count < 0 || (count > 0 && !points)) fail(PETSC_ERR_ARG_WRONG, "The points are null, or their count is negative");
  Probes probes;
  for (std::size_t i = 0; i < static_cast<std::size_t>(count); ++i) {
    probes.points.push_back(toPoint(dim, points + dim * i));
    if (directions && !std::isfinite(norm(probes.directions.emplace_back(toPoint(dim, directions + dim * i)))))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The direction at ", describe(dim, probes.points.back()), " is not finite");
  }
  return probes;
}

Sampling::Sampling(Locator &locator, const Probes &probes)
    : dim_(locator.space().dim()), size_(locator.space().order() + 1), placement_(locator.place(probes.points, probes.directions))
{
  const Space &space = locator.space();
  const int order = space.order();
  const Lagrange &basis = Lagrange::ofOrder(order);
  std::map<std::tuple<std::size_t, int, Extent>, std::size_t> firstNodes;
  for (const auto &[point, location] : placement_.own) {
    const Extent cells = space.cells(location.batch);
    Extent first{};
    Point within{};
    for (int axis = 0; axis < dim_; ++axis) {
      const int cell = std::min(static_cast<int>(location.reference[axis] * cells[axis]), cells[axis] - 1);
      first[axis] = cell * order, within[axis] = location.reference[axis] * cells[axis] - cell;
    }
    const auto [known, isNew] = firstNodes.try_emplace({location.batch, location.lane, first}, nodes_.size());
    if (isNew)
      forEach(cubeOf(dim_, size_), [&, batch = location.batch, lane = location.lane](const Extent &offset) {
        const Extent node = gridOf(3, [&](int axis) { return first[axis] + offset[axis]; });
        nodes_.push_back(static_cast<std::int32_t>(space.localNumber(batch, lane, node)));
      });
    const Point direction = probes.direction(point);
    const bool derivative = direction != Point{};
    const Jacobian edges =
        derivative ? space.patch(location.batch, location.lane).jacobian(dim_, location.reference) : Jacobian{};
    for (int along = 0; along < (derivative ? dim_ : 1); ++along) {
      const double rate = derivative ? cells[along] * dot(edges.cofactor(along), direction) / edges.determinant() : 1;
      if (rate == 0) continue;
      rows_.push_back({point, known->second, factors_.size()});
      for (int axis = 0; axis < dim_; ++axis)
        for (int i = 0; i < size_; ++i)
          factors_.push_back(derivative && axis == along ? rate * basis.slope(i, within[axis]) : basis.value(i, within[axis]));
    }
  }
}

void Sampling::requireInside(const Probes &probes, const char *what) const
{
  const auto outside = std::find(placement_.inside.begin(), placement_.inside.end(), false);
  if (outside != placement_.inside.end())
    fail(PETSC_ERR_ARG_OUTOFRANGE, what, " ", describe(dim_, probes.points[outside - placement_.inside.begin()]),
         " is outside the mesh");
}

} // namespace shifttg
