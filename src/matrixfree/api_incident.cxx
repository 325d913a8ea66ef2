// The C function for the load of an incident wave.
#include "matrixfree/cell_sampler.hpp"
#include "matrixfree/load.hpp"
#include "matrixfree/pml.hpp"
#include "support/arguments.hpp"

using namespace shifttg;

namespace
{

using kernels::lanes;

struct PlaneWave {
  int dim;
  Point wavevector;
  double buoyancy;

  [[nodiscard]] Scalar at(const double *point) const { return std::polar(1.0, dot(wavevector, toPoint(dim, point))); }
};

/// Gathers (k^2 / rho - k0^2 / rho0) u v - (T / rho - 1 / rho0) grad u . grad v for the incident wave u.
void gatherContrast(Load &load, const PlaneWave &wave)
{
  std::vector<double> points;
  MediumSamples samples;
  CellSampler cells(load.space, load.discretization.medium());
  std::array<std::vector<Scalar>, 4> integrands;
  for (std::size_t b = 0; b < load.space.batchCount(); ++b) {
    if (load.space.patch(b, 0).inPml()) continue;
    const PointGrid &grid = load.grids.of(b);
    for (auto &integrand : integrands) integrand.assign(grid.byCell.size() * lanes, 0);
    for (int lane = 0; lane < load.space.batch(b).used; ++lane) {
      const Patch &patch = load.space.patch(b, lane);
      patch.positions(load.dim, grid.lines, points);
      cells.sample(patch, grid, samples);
      forEach(grid.extent, [&, i = std::size_t{0}](const Extent &index) mutable {
        const Jacobian jacobian = grid.cellJacobian(patch, index);
        const Scalar u = wave.at(&points[load.dim * i]), k = samples.wavenumber[i];
        const Scalar buoyancy = samples.buoyancyAt(i);
        const Tensor tensor = samples.anisotropyAt(load.dim, i);
        for (int a = 0; a < load.dim; ++a) {
          Scalar flux = wave.buoyancy * wave.wavevector[a];
          for (int c = 0; c < load.dim; ++c) flux -= buoyancy * tensor[tensorEntry(load.dim, a, c)] * wave.wavevector[c];
          for (int axis = 0; axis < load.dim; ++axis)
            integrands[axis][i * lanes + lane] += Scalar(0, jacobian.cofactor(axis)[a]) * flux * u;
        }
        integrands[3][i++ * lanes + lane] =
            (k * k * buoyancy - dot(wave.wavevector, wave.wavevector) * wave.buoyancy) * jacobian.determinant() * u;
      });
    }
    for (int axis = 0; axis < load.dim; ++axis)
      load.addIntegral(b, Term::stiffness(nullptr, Variation::PerPoint, 1, axis, axis), integrands[axis]);
    load.addIntegral(b, Term::mass(nullptr, 1), integrands[3]);
  }
}

/// Whether the wave meets anything but its background at an open boundary, or in a PML. Collective.
bool scattersBeyondDomain(Load &load, const PlaneWave &wave)
{
  const Medium &medium = load.discretization.medium();
  const double k = norm(wave.wavevector);
  std::vector<double> points;
  MediumSamples samples;
  bool found = false;
  collectively(load.space.comm(), [&] {
    forEachBoundarySide(load.space, [&](std::size_t b, int lane, int side) {
      const Patch &patch = load.space.patch(b, lane);
      const Condition &condition = medium.conditionAt(load.discretization.mesh(), patch, side);
      if (!condition.open() && !(patch.inPmlRegion && endsPml(load.discretization.mesh(), patch, side))) {
        const Point normal = load.grids.of(b, side).areaNormal(patch, side, {});
        const bool alongPml = patch.inPml() && !endsPml(load.discretization.mesh(), patch, side);
        const bool grazed =
            condition.type == MAT_SHIFTTG_RIGID && std::abs(dot(wave.wavevector, normal)) <= 1e-9 * k * norm(normal);
        found = found || (alongPml && !grazed);
        return;
      }
      patch.positions(load.dim, load.grids.of(b, side).lines, points);
      medium.sample(load.discretization.mesh(), patch, points, samples);
      for (std::size_t i = 0; i < samples.wavenumber.size(); ++i)
        found = found || std::abs(samples.wavenumber[i] - k) > tuned::backgroundTolerance * k ||
                std::abs(samples.buoyancyAt(i) / wave.buoyancy - 1.0) > tuned::backgroundTolerance ||
                samples.anisotropyAt(load.dim, i) != isotropic(load.dim, 1);
    });
  });
  return onAnyRank(load.space.comm(), found);
}

/// Gathers what makes the whole field meet the conditions of the rigid walls, and of those with an impedance.
void gatherWalls(Load &load, const PlaneWave &wave)
{
  const Condition *wall = nullptr; // of the side in hand
  const SideFilter walls = sidesNamed(load.discretization, nullptr, [&](const Condition &condition) {
    wall = &condition;
    return !condition.open() && !isDirichlet(condition);
  });
  gatherFlux(load, walls, [&](const auto &points, const auto &normals, const MediumSamples &medium, std::vector<Scalar> &values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Point normal = toPoint(wave.dim, &normals[wave.dim * i]);
      Scalar rate = -wave.buoyancy * dot(wave.wavevector, normal);
      if (wall->impedance)
        rate += medium.wavenumber[i] * medium.buoyancyAt(i) / *wall->impedance *
                std::sqrt(quadraticForm(wave.dim, medium.anisotropyAt(wave.dim, i), normal));
      values[i] = Scalar(0, 1) * rate * wave.at(&points[wave.dim * i]);
    }
  });
}

} // namespace

PetscErrorCode MatShiftTGAddIncidentWave(Mat A, const PetscReal wavevector[], PetscReal density, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, wavevector, density, b);
    if (!(density > 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "The background density must be positive, not ", density);
    Load load(A, b);
    const PlaneWave wave{load.dim, toPoint(load.dim, wavevector), 1 / density};
    if (scattersBeyondDomain(load, wave))
      warn(commOf(A), "what scatters the incident wave reaches an open boundary, and is cut off there: the field is not that of "
                      "a layer or a wall that goes on. The medium must be the wave's background all along such boundaries");
    const auto cancelValue = [&](const std::vector<double> &points, std::vector<Scalar> &values) {
      for (std::size_t i = 0; i < points.size(); i += wave.dim) values.push_back(-wave.at(&points[i]));
    };
    load.add([&] {
      gatherContrast(load, wave);
      gatherWalls(load, wave);
    });
    // On a fresh vector, so that the values add to any that b has.
    const SideFilter dirichlet = sidesNamed(load.discretization, nullptr, isDirichlet);
    OwnedVec lifted;
    check(VecDuplicate(b, lifted.out()));
    check(VecZeroEntries(lifted));
    setDirichletValues(
        load.discretization, [&](const Patch &patch, int side) { return !patch.inPml() && dirichlet(patch, side); }, cancelValue,
        lifted);
    check(VecAXPY(b, 1, lifted));
  });
}
