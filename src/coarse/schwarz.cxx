#include "coarse/schwarz.hpp"

#include "coarse/ksp_solver.hpp"
#include "coarse/mumps.hpp"
#include "method/tuning/solvers.hpp"
#include "scalars/offer.hpp"
#include "support/bisection.hpp"
#include "support/ghosts.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

std::vector<Point> pointsOf(const CooMatrix &matrix)
{
  std::vector<Point> points(matrix.localSize);
  for (std::size_t i = 0; i < points.size(); ++i) std::copy_n(&matrix.positions[i * matrix.dim], matrix.dim, points[i].begin());
  return points;
}

/// Stand-ins for the positions of this rank's unknowns: the steps through its entries from three that lie far apart. PETSc's
/// partitioners would do too, but on Debian's 64-bit build they call a 32-bit Scotch, which may never return.
std::vector<Point> pointsOnGraph(const CooMatrix &matrix, PetscInt first)
{
  const auto size = static_cast<std::size_t>(matrix.localSize);
  std::vector<std::vector<Index>> neighbours(size);
  for (std::size_t e = 0; e < matrix.rows.size(); ++e) {
    const PetscInt i = matrix.rows[e] - first, j = matrix.columns[e] - first;
    if (std::min(i, j) < 0 || std::max(i, j) >= matrix.localSize) continue;
    neighbours[i].push_back(static_cast<Index>(j));
    neighbours[j].push_back(static_cast<Index>(i));
  }
  // Parts that do not meet follow one another.
  const auto stepsFrom = [&](std::size_t start) {
    std::vector<double> steps(size, -1);
    std::vector<std::size_t> queue;
    for (std::size_t k = 0, next = 0; k < size; ++k) {
      const std::size_t root = (start + k) % size;
      if (steps[root] >= 0) continue;
      steps[root] = queue.empty() ? 0 : steps[queue.back()];
      for (queue.push_back(root); next < queue.size(); ++next)
        for (const Index other : neighbours[queue[next]])
          if (steps[other] < 0) steps[queue.emplace_back(other)] = steps[queue[next]] + 1;
    }
    return steps;
  };
  std::vector<Point> points(size);
  std::vector<double> nearest = stepsFrom(0);
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<double> steps = stepsFrom(std::max_element(nearest.begin(), nearest.end()) - nearest.begin());
    for (std::size_t i = 0; i < size; ++i) {
      points[i][axis] = steps[i];
      nearest[i] = axis == 0 ? steps[i] : std::min(nearest[i], steps[i]);
    }
  }
  return points;
}

/// Compact parts of this rank's unknowns.
std::vector<std::vector<PetscInt>> splitUnknowns(const CooMatrix &matrix, PetscInt subdomainSize)
{
  const PetscInt count = std::max<PetscInt>(matrix.localSize - 1, 0) / subdomainSize + 1;
  std::vector<std::vector<PetscInt>> members(count);
  PetscInt unknown = sumBelow(matrix.comm, matrix.localSize);
  const std::vector<Point> points = matrix.positions.empty() ? pointsOnGraph(matrix, unknown) : pointsOf(matrix);
  for (const int part : partitionPoints(points, std::vector<double>(points.size(), 1), static_cast<int>(count)))
    members[part].push_back(unknown++);
  return members;
}

/// The rows of some unknowns in a matrix from toAij().
OwnedIS rowsOfUnknowns(const std::vector<PetscInt> &unknowns)
{
  std::vector<PetscInt> rows(rowsAnUnknown * unknowns.size());
  for (PetscInt i = 0; i < static_cast<PetscInt>(rows.size()); ++i)
    rows[i] = rowsAnUnknown * unknowns[i / rowsAnUnknown] + i % rowsAnUnknown;
  OwnedIS set;
  check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(rows.size()), rows.data(), PETSC_COPY_VALUES, set.out()));
  return set;
}

/// What a row that has lost neighbours gains on its diagonal: theory (10.1). `losses` is the sign of the matrix's damping.
Scalar absorbingTerm(Scalar wholeSum, Scalar lost, double losses)
{
  if (std::abs(lost) == 0) return 0;
  const double cosine = std::clamp(1 - (wholeSum / (2.0 * lost)).real(), tuned::leastEdgeCosine, 1.0);
  return lost * Scalar(cosine, std::copysign(std::sqrt(1 - cosine * cosine), losses * lost.real()));
}

/// A subdomain's matrix with absorbing edges.
CooMatrix absorbingMatrix(Mat block, bool symmetric, const Scalar *wholeSums, double losses)
{
  PetscInt rows = 0;
  check(MatGetSize(block, &rows, nullptr));
  const Form form = Form::own(PETSC_COMM_SELF, rows / rowsAnUnknown);
  const CsrMatrix entries = readMatrix({block, form, form}, "a subdomain's matrix");
  CooMatrix matrix{PETSC_COMM_SELF, form.size(), symmetric};
  for (Index row = 0; row < entries.rows(); ++row) {
    Scalar lost = wholeSums[row];
    double size = 0;
    entries.forRow(row, [&](Index column, Scalar value) {
      lost -= value;
      size += std::norm(value);
      if (!symmetric || column >= row) matrix.add(row, column, value);
    });
    if (std::norm(lost) > 1e-20 * size) matrix.add(row, row, absorbingTerm(wholeSums[row], lost, losses));
  }
  return matrix;
}

template <class Real>
struct Subdomain {
  Form form;
  Mumps<Real> factors;
  explicit Subdomain(const CooMatrix &matrix) : form(Form::own(matrix.comm, matrix.localSize)), factors(matrix, 0) {}
};

constexpr const char *subdomainKey = "shifttg_subdomain";

template <class Real, Transpose How>
PetscErrorCode solveSubdomain(PC pc, Vec b, Vec x)
{
  return guarded(PETSC_COMM_SELF, [&] {
    auto &[form, factors] = *attached<Subdomain<Real>>(asObject(pc), subdomainKey);
    std::vector<std::complex<Real>> work(form.size());
    form.read(loadRole(How), VecReader(b).data(), work.data());
    factors.solve(How, 1, work.data());
    form.write(solutionRole(How), work.data(), VecWriter(x).data());
  });
}

template <class Real>
void factorSubdomain(KSP ksp, const CooMatrix &matrix)
{
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, matrix.localSize > 0 ? PCSHELL : PCNONE));
  if (matrix.localSize == 0) return;
  attach(asObject(pc), subdomainKey, std::make_unique<Subdomain<Real>>(matrix)).factors.factor();
  check(PCShellSetName(pc, "MUMPS, with absorbing edges"));
  check(PCShellSetApply(pc, solveSubdomain<Real, Transpose::No>));
  check(PCShellSetApplyTranspose(pc, solveSubdomain<Real, Transpose::Yes>));
}

template <class Real>
void factorSubdomains(PC schwarz, Mat aij, const Form &form, const CooMatrix &whole)
{
  PetscInt count = 0;
  IS *overlapping = nullptr;
  KSP *solvers = nullptr;
  check(PCASMGetLocalSubdomains(schwarz, &count, &overlapping, nullptr));
  check(PCASMGetSubKSP(schwarz, &count, nullptr, &solvers));
  std::vector<PetscInt> members;
  for (PetscInt part = 0; part < count; ++part) {
    for (const PetscInt row : indicesOf(overlapping[part]))
      if (row % rowsAnUnknown == 0) members.push_back(row / rowsAnUnknown);
  }
  const std::vector<Scalar> sums = ComplexMap(aij, form).productWith([](PetscInt) { return 1; });
  const Scalar total = allReduce(commOf(aij), std::accumulate(sums.begin(), sums.end(), Scalar()), MPI_SUM);
  const Index owned = form.size();
  const GhostedLayout layout(commOf(aij), owned, members);
  const auto atMembers = [&](const auto *values) {
    auto all = layout.extend(std::vector(values, values + owned));
    decltype(all) chosen;
    for (const PetscInt member : members) chosen.push_back(all[layout.local(member)]);
    return chosen;
  };
  const std::vector<Scalar> wholeSums = atMembers(sums.data());
  const std::vector<PetscInt64> &keys = whole.eliminationKeys;
  const bool ordered = !onAnyRank(commOf(aij), keys.size() != static_cast<std::size_t>(owned));
  const std::vector<PetscInt64> memberKeys = ordered ? atMembers(keys.data()) : keys;
  const std::vector<Point> points = ordered || whole.dim == 0 ? std::vector<Point>() : atMembers(pointsOf(whole).data());

  std::string singular;
  collectively(commOf(aij), [&] {
    for (PetscInt part = 0, first = 0; part < count && singular.empty(); ++part) {
      Mat block = nullptr;
      check(KSPGetOperators(solvers[part], &block, nullptr));
      CooMatrix matrix = absorbingMatrix(block, whole.symmetric, wholeSums.data() + first, total.imag() > 0 ? 1 : -1);
      if (ordered) matrix.eliminationKeys.assign(memberKeys.begin() + first, memberKeys.begin() + first + matrix.localSize);
      if (!points.empty()) setPositions(matrix, whole.dim, points.data() + first);
      first += matrix.localSize;
      try {
        factorSubdomain<Real>(solvers[part], matrix);
      } catch (const FactorizationFailure &failure) {
        singular = failure.what();
      }
    }
  });
  if (onAnyRank(commOf(aij), !singular.empty())) throw FactorizationFailure("A subdomain of the coarse matrix is singular");
}

} // namespace

template <class Real>
std::unique_ptr<CoarseSolver<Real>> makeSchwarz(CooMatrix matrix, const SchwarzRequest &request)
{
  std::vector<OwnedIS> parts;
  for (const std::vector<PetscInt> &unknowns : splitUnknowns(matrix, *request.subdomainSize))
    parts.push_back(rowsOfUnknowns(unknowns));
  const OwnedMat aij = toAij(matrix);
  const Form form = Form::own(matrix.comm, matrix.localSize);
  matrix.rows = std::vector<PetscInt>();
  matrix.columns = std::vector<PetscInt>();
  matrix.values = std::vector<Scalar>();

  const double tolerance = request.tolerance.value_or(tuned::schwarzTolerance);
  const PetscInt mostSteps = request.iterations.value_or(tuned::schwarzIterations),
                 overlap = request.overlap.value_or(tuned::schwarzOverlap);
  OwnedKSP ksp;
  PC pc = nullptr;
  std::vector<IS> subdomains(parts.begin(), parts.end());
  check(KSPCreate(commOf(aij.get()), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "shifttg_schwarz_")); // keeps the user's -sub_ options from the subdomains
  check(KSPSetOperators(ksp, aij, aij));
  check(KSPSetType(ksp, KSPSHIFTTG));
  check(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, mostSteps));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCASM));
  check(PCASMSetLocalSubdomains(pc, static_cast<PetscInt>(subdomains.size()), subdomains.data(), nullptr));
  check(PCASMSetOverlap(pc, overlap));
  offerForm(pc, aij, form);
  check(KSPSetUp(ksp));
  factorSubdomains<Real>(pc, aij, form, matrix);
  const PetscInt count = allReduce(commOf(pc), static_cast<PetscInt>(parts.size()), MPI_SUM);
  return std::make_unique<KspSolver<Real>>(ksp, form,
                                           text("solved to ", tolerance, " in at most ", mostSteps,
                                                " steps by overlapping Schwarz on ", count,
                                                " subdomains with absorbing edges and an overlap of ", overlap),
                                           false);
}

template std::unique_ptr<CoarseSolver<float>> makeSchwarz(CooMatrix, const SchwarzRequest &);
template std::unique_ptr<CoarseSolver<double>> makeSchwarz(CooMatrix, const SchwarzRequest &);

} // namespace shifttg
