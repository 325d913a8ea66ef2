#include "matrixfree/far_field.hpp"

#include "matrixfree/complete_vector.hpp"
#include "matrixfree/quadrature.hpp"

#include <map>

namespace shifttg
{
namespace
{

/// A node of the open boundary.
struct Radiator {
  Point position, area; ///< the second is along the outward normal
  Scalar value, flux;   ///< u, and the integral of its normal derivative
};

/// A flat wall that goes on outside the open boundary.
struct Mirror {
  int side;
  double position;
  std::optional<Scalar> admittance; ///< none if it is free

  [[nodiscard]] Scalar reflection(double cosine) const
  {
    return !admittance ? -1 : *admittance == 0.0 ? 1 : (cosine - *admittance) / (cosine + *admittance);
  }
};

class FarField
{
public:
  FarField(Discretization &discretization, Vec u)
      : discretization_(discretization), space_(*discretization.space()), mesh_(discretization.mesh()), dim_(mesh_.dim)
  {
    discretization.matrixFree();
    gatherBoundary(u);
    requireUniformMedium();
    findMirrors();
    requireEnclosure();
    if (mesh_.hasPml()) addFluxIntoPml(u);
  }

  /// This rank's share.
  [[nodiscard]] Scalar towards(const Point &direction) const
  {
    struct Wave {
      Point direction;
      Scalar amplitude;
    };
    const Scalar rate = Scalar(0, -1) * wavenumber_;
    std::vector<Wave> waves{{direction, std::exp(rate * dot(direction, centre_))}};
    for (const Mirror &mirror : mirrors_) {
      const int axis = mirror.side / 2;
      const double cosine = (mirror.side % 2 ? -1 : 1) * direction[axis];
      if (cosine < -1e-12) return 0;
      for (std::size_t i = waves.size(); i-- > 0;) {
        Wave image = waves[i];
        image.direction[axis] = -direction[axis];
        image.amplitude *= mirror.reflection(cosine) * std::exp(2.0 * rate * direction[axis] * (mirror.position - centre_[axis]));
        waves.push_back(image);
      }
    }
    Scalar sum;
    for (const auto &[along, amplitude] : waves)
      for (const auto &[position, area, value, flux] : radiators_)
        sum += amplitude * std::exp(rate * dot(along, position - centre_)) * (rate * dot(along, area) * value - flux);
    return dim_ == 3 ? sum / (4 * M_PI) : sum * std::polar(1.0, M_PI / 4) / std::sqrt(8 * M_PI * wavenumber_);
  }

private:
  /// On the faces before a PML, and on absorbing sides without one. Collective.
  void gatherBoundary(Vec u)
  {
    const std::vector<PetscInt64> ofPml = space_.topology().touchedBy(Region::Pml);
    CompleteVector field(discretization_.space(), u);
    collectively(mesh_.comm, [&] {
      field.forEachPatch([&](std::size_t b, int lane, const std::vector<Scalar> &values) {
        const Patch &patch = space_.patch(b, lane);
        for (int side = 0; side < 2 * dim_; ++side)
          if (patch.boundary[side] != noGroup ? discretization_.medium().conditionAt(mesh_, patch, side).open()
                                              : ofPml[patch.entities[slotOfSide(dim_, side)].id] != 0)
            addSide(b, lane, side, values);
      });
    });
    for (const auto &entry : byNode_) bounds_.include(radiators_.emplace_back(entry.second).position);
    bounds_.includeAllRanks(mesh_.comm);
    centre_ = 0.5 * (bounds_.lower + bounds_.upper);
  }

  void addSide(std::size_t b, int lane, int side, const std::vector<Scalar> &values)
  {
    const Patch &patch = space_.patch(b, lane);
    const int order = space_.order();
    const Quadrature &rule = FiniteElement{order, Rule::Lobatto}.quadrature();
    const PointGrid grid(dim_, space_.cells(b), rule, side);
    std::vector<double> points, sampled;
    MediumSamples samples;
    patch.positions(dim_, grid.lines, points);
    discretization_.medium().sample(mesh_, patch, sampled = points, samples);
    forEach(grid.extent, [&, i = std::size_t{0}](const Extent &index) mutable {
      Extent node{};
      Point area = grid.areaNormal(patch, side, index);
      for (int axis = 0; axis < dim_; ++axis)
        if (axis == side / 2) node[axis] = side % 2 * (space_.nodes(b)[axis] - 1);
        else {
          node[axis] = index[axis] - index[axis] / (order + 1);
          area = rule.weights[index[axis] % (order + 1)] * area;
        }
      Radiator &radiator = byNode_[space_.localNumber(b, lane, node)];
      radiator.position = toPoint(dim_, &points[dim_ * i]);
      radiator.area += area;
      radiator.value = values[flatIndex(node, space_.nodes(b))];
      if (patch.boundary[side] != noGroup) radiator.flux += Scalar(0, norm(area)) * samples.wavenumber[i] * radiator.value;
      noteMedium(samples.wavenumber[i], samples.buoyancyAt(i), samples.anisotropyAt(dim_, i) == isotropic(dim_, 1));
      ++i;
    });
  }

  void noteMedium(Scalar wavenumber, Scalar buoyancy, bool isotropic)
  {
    const std::array parts{wavenumber.real(), wavenumber.imag(), buoyancy.real(), buoyancy.imag()};
    for (std::size_t i = 0; i < parts.size(); ++i)
      extremes_[i] = std::max(extremes_[i], parts[i]), extremes_[i + 4] = std::max(extremes_[i + 4], -parts[i]);
    if (!isotropic) fail(PETSC_ERR_SUP, "The far field is known only where the medium at the open boundary is isotropic");
  }

  /// Collective, as are all that follow.
  void requireUniformMedium()
  {
    if (!onAnyRank(mesh_.comm, !radiators_.empty()))
      fail(PETSC_ERR_ARG_WRONGSTATE, "There is no far field, since no boundary is absorbing or has a PML");
    allReduce(mesh_.comm, extremes_.data(), extremes_.size(), MPI_MAX);
    wavenumber_ = {extremes_[0], extremes_[1]}, buoyancy_ = {extremes_[2], extremes_[3]};
    const auto varies = [&](Scalar value, int first) {
      return std::abs(value + Scalar(extremes_[first], extremes_[first + 1])) > tuned::backgroundTolerance * std::abs(value);
    };
    if (varies(wavenumber_, 4) || varies(buoyancy_, 6) || wavenumber_ == 0.0 || mesh_.topography)
      fail(PETSC_ERR_SUP, "The far field is known only where one medium lies all along the open boundary, and ",
           mesh_.topography ? "not under a topography" : "this one varies there");
  }

  /// On each side of the open boundary's box, the wall that is farthest out.
  void findMirrors()
  {
    std::array<double, sidesOfBox> distances{};
    std::array<Condition, sidesOfBox> conditions;
    forEachBoundarySide(space_, [&](std::size_t b, int lane, int side) {
      const Patch &patch = space_.patch(b, lane);
      const Condition &condition = discretization_.medium().conditionAt(mesh_, patch, side);
      if (condition.open() || patch.inPml()) return;
      Bounds face;
      for (int corner = 0; corner < 1 << dim_; ++corner)
        if ((corner >> side / 2 & 1) == side % 2) face.include(patch.corners[corner]);
      const double distance = norm(face.lower - centre_) + norm(face.upper - centre_);
      for (int wall = 0; wall < 2 * dim_; ++wall) {
        const double plane = (wall % 2 ? bounds_.upper : bounds_.lower)[wall / 2];
        const double off = std::abs(face.lower[wall / 2] - plane) + std::abs(face.upper[wall / 2] - plane);
        if (off < 1e-6 * bounds_.longestSide() && distance > distances[wall])
          distances[wall] = distance, conditions[wall] = condition;
      }
    });
    for (int side = 0; side < 2 * dim_; ++side) {
      const double farthest = allReduce(mesh_.comm, distances[side], MPI_MAX);
      if (farthest == 0) continue;
      const Condition &own = conditions[side];
      std::vector<Scalar> found; // whether it is free, and its admittance
      if (distances[side] == farthest)
        found = {own.type == MAT_SHIFTTG_DIRICHLET ? 1.0 : 0.0, own.impedance ? 1.0 / *own.impedance : 0};
      found = gather(mesh_.comm, found);
      if (!mirrors_.empty() && mirrors_.back().side == (side ^ 1))
        fail(PETSC_ERR_SUP, "There is no far field between two parallel walls");
      mirrors_.push_back(
          {side, (side % 2 ? bounds_.upper : bounds_.lower)[side / 2], found[0] == 0.0 ? std::optional(found[1]) : std::nullopt});
    }
  }

  /// By Gauss's theorem a closed surface has one volume along every axis, from any origin.
  void requireEnclosure() const
  {
    Point origin = bounds_.lower - (bounds_.upper - bounds_.lower), volumes{};
    for (const Mirror &mirror : mirrors_) origin[mirror.side / 2] = mirror.position;
    for (const Radiator &radiator : radiators_)
      for (int axis = 0; axis < dim_; ++axis) volumes[axis] += (radiator.position[axis] - origin[axis]) * radiator.area[axis];
    allReduce(mesh_.comm, volumes.data(), 3, MPI_SUM);
    const auto [least, most] = std::minmax_element(volumes.begin(), volumes.begin() + dim_);
    if (!(*least > 0 && *most - *least < tuned::enclosureGap * *most))
      fail(PETSC_ERR_SUP, "The far field needs an open boundary that goes all around, or that ends on flat walls along the axes");
  }

  /// What the PML's own elements take is far more accurate than a derivative of the field.
  void addFluxIntoPml(Vec u)
  {
    std::vector<Scalar> share(space_.localSize());
    std::vector<double> positions(dim_ * space_.localSize());
    positionsOfUnknowns(space_, positions.data());
    discretization_.matrixFree().applyUnconstrained({kernels::Outcome::Product, VecReader(u).data(), share.data()},
                                                    Operator<double>::Reach::PmlShare);
    const std::vector<PetscInt64> ofDomain = space_.topology().touchedBy(Region::Domain);
    for (std::size_t entity = 0; entity < ofDomain.size(); ++entity) {
      const auto [first, count] = space_.entityNodes(entity);
      if (!ofDomain[entity] || static_cast<std::size_t>(first) >= space_.ownedCount()) continue;
      for (std::size_t node = space_.innerCount() + first; node < space_.innerCount() + first + count; ++node)
        if (share[node] != 0.0) radiators_.push_back({toPoint(dim_, &positions[dim_ * node]), {}, 0, -share[node] / buoyancy_});
    }
  }

  Discretization &discretization_;
  const Space &space_;
  const PatchMesh &mesh_;
  int dim_;
  std::map<std::size_t, Radiator> byNode_;
  std::vector<Radiator> radiators_;
  std::vector<Mirror> mirrors_;
  Bounds bounds_;
  Point centre_{};
  /// The largest parts of k and of 1 / rho, and of their negatives.
  std::array<double, 8> extremes_{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  Scalar wavenumber_, buoyancy_;
};

} // namespace

std::vector<Scalar> farField(Discretization &discretization, Vec u, const std::vector<Point> &directions)
{
  const FarField field(discretization, u);
  std::vector<Scalar> values(directions.size());
  std::transform(directions.begin(), directions.end(), values.begin(), [&](const Point &along) { return field.towards(along); });
  allReduce(discretization.mesh().comm, values.data(), values.size(), MPI_SUM);
  return values;
}

} // namespace shifttg
