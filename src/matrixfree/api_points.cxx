// The C functions for sources and receivers at points.
#include "matrixfree/complete_vector.hpp"
#include "matrixfree/load.hpp"
#include "matrixfree/near_field.hpp"
#include "matrixfree/transducer.hpp"
#include "support/arguments.hpp"

using namespace shifttg;

namespace
{

constexpr const char *samplingKey = "shifttg_sampling";

/// What the MATSHELL holds. It does not need the operator.
struct SamplingShell {
  std::shared_ptr<const Space> space;
  Sampling sampling;
  std::vector<std::int32_t> leftOut;
};

PetscErrorCode sample(Mat S, Vec u, Vec values)
{
  return guarded(commOf(S), [&] {
    const SamplingShell &shell = *attached<SamplingShell>(asObject(S), samplingKey);
    std::vector<Scalar> all(shell.sampling.size());
    CompleteVector(shell.space, u, shell.leftOut).sample(shell.sampling, all.data());
    PetscInt first = 0, end = 0;
    check(VecGetOwnershipRange(values, &first, &end));
    std::copy(all.begin() + first, all.begin() + end, VecWriter(values).data());
  });
}

PetscErrorCode spread(Mat S, Vec amplitudes, Vec b)
{
  return guarded(commOf(S), [&] {
    const SamplingShell &shell = *attached<SamplingShell>(asObject(S), samplingKey);
    PetscInt count = 0;
    check(VecGetLocalSize(amplitudes, &count));
    const VecReader own(amplitudes);
    const std::vector<Scalar> all = gather(commOf(S), std::vector<Scalar>(own.data(), own.data() + count));
    const std::size_t inner = shell.space->innerCount();
    Halo<double> halo(shell.space);
    halo.clearSums();
    check(VecZeroEntries(b));
    const VecWriter load(b);
    shell.sampling.forEachWeight([&](std::size_t point, std::size_t number, double weight) {
      (number < inner ? load[number] : halo.sums()[number - inner]) += weight * all[point];
    });
    halo.collectInto(load.data());
    for (const std::int32_t node : shell.leftOut) load[inner + node] = 0;
  });
}

void requireValues(PetscInt count, const PetscScalar values[])
{
  if (count > 0 && !values) fail(PETSC_ERR_ARG_NULL, "The points' values are null");
}

/// A surface radiates into the medium on both sides, or into that on one and a boundary: this is the admittance behind it.
Scalar admittanceBehind(const Discretization &discretization, const Location &location)
{
  const Patch &patch = discretization.space()->patch(location.batch, location.lane);
  for (int side = 0; side < 2 * discretization.mesh().dim; ++side) {
    if (patch.boundary[side] == noGroup || std::abs(location.reference[side / 2] - side % 2) > 1e-7) continue;
    const Condition &condition = discretization.medium().conditionAt(discretization.mesh(), patch, side);
    return condition.type == MAT_SHIFTTG_RIGID ? 0 : 1.0 / condition.impedance.value_or(1);
  }
  return 1;
}

/// The distance between the nodes at a point, or between those that the shortest wave needs. Collective.
double nodeSpacingAt(Discretization &discretization, const Point &point)
{
  const Space &space = *discretization.space();
  double spacing = 1 / discretization.matrixFree().coefficients()->resolution.kmax;
  for (const auto &[index, location] : discretization.locator().place({point}).own)
    for (int axis = 0; axis < space.dim(); ++axis)
      spacing = std::min(spacing, space.patch(location.batch, location.lane).cellSize(space.dim(), axis) / space.order());
  return allReduce(space.comm(), spacing, MPI_MIN);
}

void addNearField(Mat A, const Probes &source, Scalar amplitude, const Probes &receivers, Scalar *values)
{
  Discretization &discretization = discretizationOf(A);
  if (!discretization.mesh().graded())
    fail(PETSC_ERR_SUP,
         "The near field is known only on the mesh of a plan; create the operator with MatCreateShiftTGFromPlan()");
  const std::vector<Scalar> correction = nearFieldCorrection(discretization, source, receivers);
  for (std::size_t i = 0; i < correction.size(); ++i) values[i] += amplitude * correction[i];
}

} // namespace

PetscErrorCode MatShiftTGCreateSampling(Mat A, PetscInt n, const PetscReal points[], const PetscReal directions[],
                                        MatShiftTGSamplingType type, Mat *S)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, n, Optional(points), Optional(directions), type, S);
    if (type != MAT_SHIFTTG_FREE_NODES && type != MAT_SHIFTTG_ALL_NODES)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "Unknown sampling type ", static_cast<int>(type));
    Discretization &discretization = discretizationOf(A);
    const std::shared_ptr<const Space> &space = discretization.space();
    const Probes probes = Probes::from(space->dim(), n, points, directions);
    auto shell = std::make_unique<SamplingShell>(SamplingShell{space, {discretization.locator(), probes}, {}});
    shell->sampling.requireInside(probes, "The point");
    if (type == MAT_SHIFTTG_FREE_NODES) shell->leftOut = dirichletNodes(space, discretization.medium());
    OwnedMat made;
    check(MatCreateShell(commOf(A), PETSC_DECIDE, static_cast<PetscInt>(space->localSize()), n, space->globalSize(), nullptr,
                         made.out()));
    attach(asObject(made.get()), samplingKey, std::move(shell));
    setShellOperation(made, MATOP_MULT, sample);
    setShellOperation(made, MATOP_MULT_TRANSPOSE, spread);
    *S = made.release();
  });
}

PetscErrorCode MatShiftTGEvaluate(Mat A, Vec u, PetscInt n, const PetscReal points[], PetscScalar values[], PetscBool inside[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A, u, n);
    requireValues(n, values);
    Discretization &discretization = discretizationOf(A);
    const int dim = dimensionOf(A);
    CompleteVector field(discretization.space(), u);
    constexpr PetscInt atOnce = 1 << 14; // which bounds the memory, for a picture's millions
    PetscInt first = 0;
    do {
      const Probes probes = Probes::from(dim, std::min(n - first, atOnce),
                                         points ? points + static_cast<std::size_t>(first) * dim : nullptr, nullptr);
      const Sampling sampling(discretization.locator(), probes);
      if (!inside) sampling.requireInside(probes, "The point");
      for (std::size_t i = 0; i < sampling.size() && inside; ++i)
        inside[first + i] = sampling.placement().inside[i] ? PETSC_TRUE : PETSC_FALSE;
      field.sample(sampling, values + first);
    } while ((first += atOnce) < n);
  });
}

PetscErrorCode MatShiftTGAddPointLoad(Mat A, const PetscReal point[], PetscScalar amplitude, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, point, amplitude, b);
    addPointLoads(A, Probes::from(dimensionOf(A), 1, point, nullptr), &amplitude, b);
  });
}

PetscErrorCode MatShiftTGAddPointLoads(Mat A, PetscInt n, const PetscReal points[], const PetscReal directions[],
                                       const PetscScalar amplitudes[], Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, n, Optional(points), Optional(directions), Optional(amplitudes), b);
    requireValues(n, amplitudes);
    addPointLoads(A, Probes::from(dimensionOf(A), n, points, directions), amplitudes, b);
  });
}

PetscErrorCode MatShiftTGAddTransducerLoad(Mat A, const PetscReal apex[], const PetscReal direction[], PetscReal aperture,
                                           PetscReal radius, PetscScalar pressure, Vec b)
{
  return guarded(commOf(A), [&] {
    checkArguments(A, apex, direction, aperture, radius, pressure, b);
    Load load(A, b);
    Discretization &discretization = load.discretization;
    const Transducer transducer = Transducer::from(load.dim, apex, direction, aperture, radius);
    SurfacePoints surface =
        pointsOn(load.dim, transducer, tuned::transducerSpacing * nodeSpacingAt(discretization, transducer.apex));
    const Probes probes{std::move(surface.points), {}};
    const Sampling sampling(discretization.locator(), probes);
    sampling.requireInside(probes, "The transducer's surface at");
    load.add([&] {
      std::vector<Scalar> amplitudes(probes.points.size());
      std::vector<double> point;
      MediumSamples samples;
      for (const auto &[i, location] : sampling.placement().own) { // theory (13.7)
        point.assign(probes.points[i].begin(), probes.points[i].begin() + load.dim);
        discretization.medium().sample(discretization.mesh(), load.space.patch(location.batch, location.lane), point, samples);
        amplitudes[i] = Scalar(0, -surface.areas[i]) * (1.0 + admittanceBehind(discretization, location)) *
                        samples.wavenumber[0] * samples.buoyancyAt(0) *
                        std::sqrt(quadraticForm(load.dim, samples.anisotropyAt(load.dim, 0), transducer.axis)) * pressure;
      }
      load.addPoints(sampling, amplitudes.data());
    });
  });
}

PetscErrorCode MatShiftTGAddNearField(Mat A, const PetscReal source[], PetscScalar amplitude, PetscInt n,
                                      const PetscReal points[], PetscScalar values[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A, source, amplitude, n);
    requireValues(n, values);
    const int dim = dimensionOf(A);
    addNearField(A, Probes::from(dim, 1, source, nullptr), amplitude, Probes::from(dim, n, points, nullptr), values);
  });
}

PetscErrorCode MatShiftTGAddDirectedNearField(Mat A, const PetscReal source[], const PetscReal direction[], PetscScalar amplitude,
                                              PetscInt n, const PetscReal points[], const PetscReal directions[],
                                              PetscScalar values[])
{
  return guarded(commOf(A), [&] {
    checkArguments(A, source, Optional(direction), amplitude, n);
    requireValues(n, values);
    const int dim = dimensionOf(A);
    addNearField(A, Probes::from(dim, 1, source, direction), amplitude, Probes::from(dim, n, points, directions), values);
  });
}
