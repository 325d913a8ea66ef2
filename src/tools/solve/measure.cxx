#include "tools/solve/measure.hpp"

#include "tools/common/solver.hpp"

#include <cmath>

namespace shifttg::tools
{
namespace
{

struct Comparison {
  double offset, squaredError, squaredValue;
};

/// Each band reaches in to half its largest offset, or on until it has enough points not to lie in a node of the field.
double worstBand(std::vector<Comparison> points)
{
  constexpr std::ptrdiff_t fewestPoints = 4;
  // Against a field that has all but died away, the solvers' tolerances would be the error.
  constexpr double faintest = 1e-6;
  double floor = 0;
  for (const Comparison &point : points) floor = std::max(floor, faintest * faintest * point.squaredValue);
  std::sort(points.begin(), points.end(), [](const Comparison &a, const Comparison &b) { return a.offset > b.offset; });
  double worst = std::nan("");
  for (auto first = points.begin(), last = first; first != points.end(); first = last) {
    double error = 0, value = 0;
    do error += last->squaredError, value += std::max(last->squaredValue, floor);
    while (++last != points.end() &&
           (last->offset >= first->offset / 2 || last - first < fewestPoints || points.end() - last < fewestPoints));
    if (value > 0) worst = std::fmax(worst, std::sqrt(error / value));
  }
  return worst;
}

io::PointList measuringPoints(const Problem &problem, std::size_t source)
{
  if (!problem.receivers().empty()) return problem.acquisition().receiversOf(source);
  const Domain &box = problem.domain();
  const int count = box.dim == 2 ? 24 : 10;
  std::vector<double> points;
  for (int index = 0; index < std::pow(count, box.dim); ++index)
    for (int axis = 0, rest = index; axis < box.dim; ++axis, rest /= count)
      points.push_back(box.lower.at(axis) + (rest % count + 0.5) / count * box.extent(axis));
  return {points, {}};
}

} // namespace

std::vector<PetscScalar> valuesToMeasure(const Problem &problem, Mat A, bool finer, Shot shot, Vec u)
{
  return problem.sample(A, shot, u, measuringPoints(problem, shot.source), finer);
}

double measureError(Problem &problem, Mat A, Shot shot, bool totalField, const std::vector<PetscScalar> &values)
{
  const double tolerance = std::min(1e-8, problem.tolerance());
  const OwnedMat finer = problem.createFinerOperator(A);
  if (!finer) return std::nan("");
  // It takes no options, which may suit only the first mesh, or ask for a loose tolerance.
  OwnedKSP ksp = createDefaultSolver(commOf(A));
  check(KSPSetTolerances(ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  setUpSolver(ksp, finer);
  OwnedVec b, u, work;
  check(MatCreateVecs(finer, u.out(), b.out()));
  problem.load(finer, shot, b);
  check(KSPSolve(ksp, b, u));
  ksp.reset();
  check(VecDuplicate(u, work.out()));
  if (const double residual = relativeResidual(finer, b, u, work); !(residual <= std::max(1e-6, problem.tolerance()))) {
    warn(commOf(A), text("-measure_error is left out: its solve stopped at a residual of ", residual));
    return std::nan("");
  }
  if (totalField) problem.addIncidentWave(finer, shot.frequency, u);
  const std::vector<double> points = measuringPoints(problem, shot.source).coordinates, centre = problem.source(shot.source);
  const std::vector<PetscScalar> better = valuesToMeasure(problem, finer, true, shot, u);
  std::vector<Comparison> compared;
  for (std::size_t i = 0; i < better.size(); ++i) {
    double offset = centre.empty() ? 1 : 0;
    for (std::size_t axis = 0; axis < centre.size(); ++axis)
      offset = std::hypot(offset, points[i * centre.size() + axis] - centre[axis]);
    // The field on a point source is infinite.
    if (offset > 1e-9 * problem.domain().longestSide() || centre.empty())
      if (std::isfinite(std::norm(better[i])))
        compared.push_back({offset, std::norm(values[i] - better[i]), std::norm(better[i])});
  }
  return worstBand(std::move(compared));
}

} // namespace shifttg::tools
