// The C functions that build right-hand sides.
#include "matrixfree/cell_sampler.hpp"
#include "matrixfree/discretization.hpp"
#include "matrixfree/integrals.hpp"
#include "method/tuning/meshes.hpp"
#include "support/arguments.hpp"
#include "support/mpi.hpp"

#include <algorithm>
#include <cmath>

using namespace shifttg;

namespace
{

using kernels::lanes;

/// Gathers one load, and adds it to b only if it is sound on every rank. Rows of fixed nodes are left as they are.
class Load
{
public:
  Load(Mat A, Vec b)
      : discretization(discretizationOf(A)), space(*discretization.space()), dim(space.dim()), grids(space),
        matrixFree_(discretization.matrixFree()), integrator_(space, space), target_(b)
  {
    requireLayout(space, b);
  }

  template <class Gather>
  void add(Gather gather)
  {
    matrixFree_.halo().clearSums();
    collectively(space.comm(), [&] {
      load_ = ComplexArray<double>(space.localSize());
      std::fill(load_.begin(), load_.end(), Scalar());
      gather();
    });
    matrixFree_.halo().collectInto(load_.data());
    for (const std::int32_t node : matrixFree_.coefficients()->dirichletNodes) load_[space.innerCount() + node] = 0;
    const double size = kernels::best<double>().dot(load_.size(), load_.data(), load_.data()).real();
    if (onAnyRank(space.comm(), !std::isfinite(size))) fail(PETSC_ERR_FP, "The source or the boundary data is not finite");
    kernels::best<double>().add(load_.size(), load_.data(), VecWriter(target_).data());
  }

  void addAtNode(std::size_t number, Scalar value)
  {
    (number < space.innerCount() ? load_[number] : matrixFree_.halo().sums()[number - space.innerCount()]) += value;
  }

  /// Integrates values at the Gauss points, [point][lanes], against the test functions of a term.
  void addIntegral(std::size_t b, Term term, const std::vector<Scalar> &values)
  {
    term.grid = reinterpret_cast<const double *>(values.data());
    matrixFree_.halo().addBatch(b, reinterpret_cast<const Scalar *>(integrator_.integrate(b, term, Entries::Nodes, 2)),
                                load_.data());
  }

  Discretization &discretization;
  const Space &space;
  const int dim;
  PointGrids grids;

private:
  Operator<double> &matrixFree_;
  Integrator integrator_;
  Vec target_;
  ComplexArray<double> load_;
};

using BoundaryField =
    std::function<void(const std::vector<double> &points, const std::vector<double> &normals, std::vector<Scalar> &values)>;
using SideFilter = std::function<bool(const Patch &, int side)>;

/// The sides of a named boundary, or of all, whose condition `accept` agrees to.
template <class Accept>
SideFilter sidesNamed(const Discretization &discretization, const char *name, Accept accept)
{
  if (name) requireName(discretization.mesh().boundaryNames, name, "boundary");
  return [&discretization, name, accept](const Patch &patch, int side) {
    return (!name || discretization.mesh().inGroup(patch.boundary[side], name)) &&
           accept(discretization.medium().conditionAt(discretization.mesh(), patch, side));
  };
}

void requireSomeSide(const Space &space, const SideFilter &chosen, const char *name, const char *condition)
{
  bool found = false;
  forEachBoundarySide(space, [&](std::size_t b, int lane, int side) { found = found || chosen(space.patch(b, lane), side); });
  if (!onAnyRank(space.comm(), found))
    fail(PETSC_ERR_ARG_WRONGSTATE, "No part of the boundary", name ? text(" \"", name, "\"") : "", " is ", condition,
         "; call MatShiftTGSetBoundary() first");
}

/// Gathers the integral of flux v, where `flux` is g, divided by the density if `byDensity`.
void gatherFlux(Load &load, const SideFilter &chosen, const BoundaryField &flux, bool byDensity)
{
  std::vector<double> points, normals, areas;
  std::vector<Scalar> values, weighted;
  MediumSamples samples;
  forEachBoundarySide(load.space, [&](std::size_t b, int lane, int side) {
    const Patch &patch = load.space.patch(b, lane);
    if (patch.pmlSides || !chosen(patch, side)) return;
    const PointGrid &grid = load.grids.of(b, side);
    patch.positions(load.dim, grid.lines, points);
    normals.clear();
    areas.clear();
    forEach(grid.extent, [&](const Extent &index) {
      const Point normal = grid.areaNormal(patch, side, index);
      areas.push_back(norm(normal));
      for (int axis = 0; axis < load.dim; ++axis) normals.push_back(normal[axis] / areas.back());
    });
    values.resize(areas.size());
    flux(points, normals, values);
    if (byDensity) load.discretization.medium().sample(load.discretization.mesh(), patch, points, samples);
    weighted.assign(values.size() * lanes, 0);
    for (std::size_t i = 0; i < values.size(); ++i) weighted[i * lanes + lane] = values[i] * areas[i] * samples.buoyancyAt(i);
    load.addIntegral(b, Term::onSide(nullptr, 1, side), weighted);
  });
}

/// Sets the fixed nodes on some sides, and moves what that changes in the other rows to the right-hand side.
void setDirichletValues(Discretization &discretization, const SideFilter &chosen, const Field &field, Vec b)
{
  Operator<double> &matrixFree = discretization.matrixFree();
  const Space &space = *matrixFree.space();
  const std::vector<std::int32_t> nodes = boundaryNodes(matrixFree.space(), chosen);
  std::vector<Scalar> values;
  collectively(space.comm(), [&] {
    if (nodes.empty()) return;
    std::vector<double> all(space.dim() * space.localSize()), points;
    positionsOfUnknowns(space, all.data());
    for (const std::int32_t node : nodes)
      std::copy_n(&all[space.dim() * (space.innerCount() + node)], space.dim(), std::back_inserter(points));
    field(points, values);
    if (!std::all_of(values.begin(), values.end(), [](Scalar value) { return std::isfinite(std::norm(value)); }))
      fail(PETSC_ERR_FP, "The Dirichlet values are not finite");
  });
  const VecWriter rhs(b);
  const double diagonal = matrixFree.coefficients()->dirichletDiagonal;
  std::vector<Scalar> change(space.localSize()), effect(space.localSize());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    change[space.innerCount() + nodes[i]] = values[i] - rhs[space.innerCount() + nodes[i]] / diagonal;
  matrixFree.applyUnconstrained({kernels::Outcome::Product, change.data(), effect.data()});
  for (const std::int32_t node : matrixFree.coefficients()->dirichletNodes)
    effect[space.innerCount() + node] = -diagonal * change[space.innerCount() + node];
  kernels::best<double>().axpy(effect.size(), -1, effect.data(), rhs.data());
}

struct PlaneWave {
  int dim;
  Point wavevector;
  double buoyancy;

  [[nodiscard]] Scalar at(const double *point) const { return std::polar(1.0, dot(wavevector, toPoint(dim, point))); }
};

/// Gathers (k^2 / rho - k0^2 / rho0) u v - (1 / rho - 1 / rho0) grad u . grad v for the incident wave u.
void gatherContrast(Load &load, const PlaneWave &wave)
{
  std::vector<double> points;
  MediumSamples samples;
  CellSampler cells(load.space, load.discretization.medium());
  std::array<std::vector<Scalar>, 4> integrands;
  for (std::size_t b = 0; b < load.space.batchCount(); ++b) {
    if (load.space.patch(b, 0).pmlSides) continue;
    const PointGrid &grid = load.grids.of(b);
    for (auto &integrand : integrands) integrand.assign(grid.byCell.size() * lanes, 0);
    for (int lane = 0; lane < load.space.batch(b).used; ++lane) {
      const Patch &patch = load.space.patch(b, lane);
      patch.positions(load.dim, grid.lines, points);
      cells.sample(patch, grid, samples);
      forEach(grid.extent, [&, i = std::size_t{0}](const Extent &index) mutable {
        const Jacobian jacobian = grid.cellJacobian(patch, index);
        const Scalar u = wave.at(&points[load.dim * i]), k = samples.wavenumber[i];
        const double buoyancy = samples.buoyancyAt(i);
        for (int axis = 0; axis < load.dim; ++axis)
          integrands[axis][i * lanes + lane] =
              Scalar(0, wave.buoyancy - buoyancy) * dot(jacobian.cofactor(axis), wave.wavevector) * u;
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
      const MatShiftTGBoundaryType type = medium.conditionAt(load.discretization.mesh(), patch, side);
      if (type != MAT_SHIFTTG_ABSORBING) {
        const bool alongPml = patch.pmlSides && !(patch.pmlSides >> side & 1);
        found = found || (alongPml && (type == MAT_SHIFTTG_DIRICHLET || wave.wavevector[side / 2] != 0));
        return;
      }
      patch.positions(load.dim, load.grids.of(b, side).lines, points);
      medium.sample(load.discretization.mesh(), patch, points, samples);
      for (std::size_t i = 0; i < samples.wavenumber.size(); ++i)
        found = found || std::abs(samples.wavenumber[i] - k) > tuned::backgroundTolerance * k ||
                std::abs(samples.buoyancyAt(i) / wave.buoyancy - 1) > tuned::backgroundTolerance;
    });
  });
  return onAnyRank(load.space.comm(), found);
}

bool isDirichlet(MatShiftTGBoundaryType type) { return type == MAT_SHIFTTG_DIRICHLET; }

} // namespace

PetscErrorCode MatShiftTGAddVolumeLoad(Mat A, MatShiftTGFieldFn *f, void *ctx, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, f, Optional(ctx), b);
    Load load(A, b);
    const Field source = fieldOf(load.dim, f, ctx);
    load.add([&] {
      std::vector<double> points;
      std::vector<Scalar> values, weighted;
      for (std::size_t batch = 0; batch < load.space.batchCount(); ++batch) {
        if (load.space.patch(batch, 0).pmlSides) continue;
        const PointGrid &grid = load.grids.of(batch);
        const bool multilinear = load.space.topology().batches()[batch].metric == kernels::Metric::Multilinear;
        weighted.resize(grid.byCell.size() * lanes);
        for (int lane = 0; lane < load.space.batch(batch).used; ++lane) {
          const Patch &patch = load.space.patch(batch, lane);
          patch.positions(load.dim, grid.lines, points);
          source(points, values);
          const double volume = grid.cellJacobian(patch, {}).determinant();
          forEach(grid.extent, [&, i = std::size_t{0}](const Extent &index) mutable {
            weighted[i * lanes + lane] = values[i] * (multilinear ? grid.cellJacobian(patch, index).determinant() : volume);
            ++i;
          });
        }
        load.addIntegral(batch, Term::mass(nullptr, 1), weighted);
      }
    });
  });
}

PetscErrorCode MatShiftTGAddPointLoad(Mat A, const PetscReal point[], PetscScalar amplitude, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, point, amplitude, b);
    Load load(A, b);
    Locator &locator = load.discretization.locator();
    const auto location = locator.find(toPoint(load.dim, point));
    const int rank = rankOf(load.space.comm()), nobody = rankCount(load.space.comm());
    const int finder = allReduce(load.space.comm(), location ? rank : nobody, MPI_MIN);
    if (finder == nobody)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The source at ", describe(load.dim, toPoint(load.dim, point)), " is outside the mesh");
    load.add([&] {
      if (location && finder == rank)
        locator.forEachBasisFunction(*location,
                                     [&](std::size_t number, double value) { load.addAtNode(number, amplitude * value); });
    });
  });
}

PetscErrorCode MatShiftTGAddBoundaryLoad(Mat A, const char boundary[], MatShiftTGBoundaryFn *g, void *ctx, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), g, Optional(ctx), b);
    Load load(A, b);
    const SideFilter chosen = sidesNamed(load.discretization, boundary, std::not_fn(isDirichlet));
    const auto reachable = [&](const Patch &patch, int side) { return !patch.pmlSides && chosen(patch, side); };
    requireSomeSide(load.space, reachable, boundary, "absorbing or rigid, and without a PML");
    const auto flux = [&](const std::vector<double> &points, const std::vector<double> &normals, std::vector<Scalar> &values) {
      check(g(load.dim, static_cast<PetscInt>(values.size()), points.data(), normals.data(), values.data(), ctx));
    };
    load.add([&] { gatherFlux(load, chosen, flux, true); });
  });
}

PetscErrorCode MatShiftTGAddDirichletLoad(Mat A, const char boundary[], MatShiftTGFieldFn *values, void *ctx, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, Optional(boundary), values, Optional(ctx), b);
    Discretization &discretization = discretizationOf(A);
    requireLayout(*discretization.space(), b);
    const SideFilter chosen = sidesNamed(discretization, boundary, isDirichlet);
    requireSomeSide(*discretization.space(), chosen, boundary, "Dirichlet");
    setDirichletValues(discretization, chosen, fieldOf(discretization.mesh().dim, values, ctx), b);
  });
}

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
    const auto cancelFlux = [&](const std::vector<double> &points, const std::vector<double> &normals,
                                std::vector<Scalar> &values) {
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = Scalar(0, -wave.buoyancy) * dot(wave.wavevector, toPoint(wave.dim, &normals[wave.dim * i])) *
                    wave.at(&points[wave.dim * i]);
    };
    const auto cancelValue = [&](const std::vector<double> &points, std::vector<Scalar> &values) {
      for (std::size_t i = 0; i < points.size(); i += wave.dim) values.push_back(-wave.at(&points[i]));
    };
    load.add([&] {
      gatherContrast(load, wave);
      gatherFlux(load,
                 sidesNamed(load.discretization, nullptr, [](MatShiftTGBoundaryType type) { return type == MAT_SHIFTTG_RIGID; }),
                 cancelFlux, false);
    });
    // On a fresh vector, so that the values add to any that b has.
    const SideFilter dirichlet = sidesNamed(load.discretization, nullptr, isDirichlet);
    OwnedVec lifted;
    check(VecDuplicate(b, lifted.out()));
    check(VecZeroEntries(lifted));
    setDirichletValues(
        load.discretization, [&](const Patch &patch, int side) { return !patch.pmlSides && dirichlet(patch, side); }, cancelValue,
        lifted);
    check(VecAXPY(b, 1, lifted));
  });
}
