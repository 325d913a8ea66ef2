#include "coarse/schwarz.hpp"

#include "coarse/ksp_solver.hpp"
#include "coarse/mumps.hpp"
#include "mesh/bisection.hpp"
#include "method/tuning/solvers.hpp"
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

/// Compact parts of this rank's unknowns, by their positions or else by the matrix's graph.
std::vector<OwnedIS> splitUnknowns(const CooMatrix &matrix, Mat aij, PetscInt subdomainSize)
{
  const PetscInt count = std::max<PetscInt>(matrix.localSize - 1, 0) / subdomainSize + 1;
  std::vector<OwnedIS> parts(count);
  if (onAnyRank(matrix.comm, matrix.localSize > 0 && matrix.positions.empty())) {
    IS *made = nullptr;
    check(PCASMCreateSubdomains(aij, count, &made));
    for (PetscInt part = 0; part < count; ++part) *parts[part].out() = made[part];
    check(PetscFree(made));
    return parts;
  }
  const std::vector<Point> points = pointsOf(matrix);
  std::vector<std::vector<PetscInt>> members(count);
  PetscInt unknown = sumBelow(matrix.comm, matrix.localSize);
  for (const int part : partitionPoints(points, std::vector<double>(points.size(), 1), static_cast<int>(count)))
    members[part].push_back(unknown++);
  for (PetscInt part = 0; part < count; ++part)
    check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(members[part].size()), members[part].data(), PETSC_COPY_VALUES,
                          parts[part].out()));
  return parts;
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
  CooMatrix matrix;
  matrix.comm = PETSC_COMM_SELF;
  matrix.symmetric = symmetric;
  check(MatGetSize(block, &matrix.localSize, nullptr));
  for (PetscInt row = 0; row < matrix.localSize; ++row) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    check(MatGetRow(block, row, &count, &columns, &values));
    Scalar lost = wholeSums[row];
    double size = 0;
    for (PetscInt i = 0; i < count; ++i) {
      lost -= values[i];
      size += std::norm(values[i]);
      if (!symmetric || columns[i] >= row) matrix.add(row, columns[i], values[i]);
    }
    check(MatRestoreRow(block, row, &count, &columns, &values));
    if (std::norm(lost) > 1e-20 * size) matrix.add(row, row, absorbingTerm(wholeSums[row], lost, losses));
  }
  return matrix;
}

constexpr const char *subdomainKey = "shifttg_subdomain";

template <class Real, Transpose How>
PetscErrorCode solveSubdomain(PC pc, Vec b, Vec x)
{
  return guarded(PETSC_COMM_SELF, [&] {
    PetscInt size = 0;
    check(VecGetLocalSize(b, &size));
    std::vector<std::complex<Real>> work(size);
    std::copy_n(VecReader(b).data(), size, work.begin());
    attached<Mumps<Real>>(asObject(pc), subdomainKey)->solve(How, 1, work.data());
    std::copy(work.begin(), work.end(), VecWriter(x).data());
  });
}

template <class Real>
void factorSubdomain(KSP ksp, const CooMatrix &matrix)
{
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, matrix.localSize > 0 ? PCSHELL : PCNONE));
  if (matrix.localSize == 0) return;
  attach(asObject(pc), subdomainKey, std::make_unique<Mumps<Real>>(matrix, 0)).factor();
  check(PCShellSetName(pc, "MUMPS, with absorbing edges"));
  check(PCShellSetApply(pc, solveSubdomain<Real, Transpose::No>));
  check(PCShellSetApplyTranspose(pc, solveSubdomain<Real, Transpose::Yes>));
}

template <class Real>
void factorSubdomains(PC schwarz, Mat aij, const CooMatrix &whole)
{
  PetscInt count = 0;
  IS *overlapping = nullptr;
  KSP *solvers = nullptr;
  check(PCASMGetLocalSubdomains(schwarz, &count, &overlapping, nullptr));
  check(PCASMGetSubKSP(schwarz, &count, nullptr, &solvers));
  std::vector<PetscInt> members;
  for (PetscInt part = 0; part < count; ++part) {
    PetscInt size = 0;
    check(ISGetLocalSize(overlapping[part], &size));
    std::copy_n(ISReader(overlapping[part]).data(), size, std::back_inserter(members));
  }
  OwnedVec sums;
  PetscScalar total;
  PetscInt owned = 0;
  check(MatGetLocalSize(aij, &owned, nullptr));
  check(MatCreateVecs(aij, sums.out(), nullptr));
  check(MatGetRowSum(aij, sums));
  check(VecSum(sums, &total));
  const GhostedLayout layout(commOf(aij), static_cast<Index>(owned), members);
  const auto atMembers = [&](const auto *values) {
    auto all = layout.extend(std::vector(values, values + owned));
    decltype(all) chosen;
    for (const PetscInt member : members) chosen.push_back(all[layout.local(member)]);
    return chosen;
  };
  const std::vector<Scalar> wholeSums = atMembers(VecReader(sums).data());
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
  const OwnedMat aij = toAij(matrix);
  const std::vector<OwnedIS> parts = splitUnknowns(matrix, aij, *request.subdomainSize);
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
  check(KSPSetUp(ksp));
  factorSubdomains<Real>(pc, aij, matrix);
  const PetscInt count = allReduce(commOf(pc), static_cast<PetscInt>(parts.size()), MPI_SUM);
  return std::make_unique<KspSolver<Real>>(ksp,
                                           text("solved to ", tolerance, " in at most ", mostSteps,
                                                " steps by overlapping Schwarz on ", count,
                                                " subdomains with absorbing edges and an overlap of ", overlap),
                                           false);
}

template std::unique_ptr<CoarseSolver<float>> makeSchwarz(CooMatrix, const SchwarzRequest &);
template std::unique_ptr<CoarseSolver<double>> makeSchwarz(CooMatrix, const SchwarzRequest &);

} // namespace shifttg
