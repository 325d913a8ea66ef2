#include "coarse/schwarz.hpp"

#include "coarse/ksp_solver.hpp"
#include "coarse/mumps.hpp"
#include "mesh/bisection.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

using Value = std::complex<double>;

/// Compact parts of this rank's unknowns, by their positions or else by the matrix's graph.
std::vector<OwnedIS> splitUnknowns(const SparseMatrix &matrix, Mat aij, PetscInt subdomainSize)
{
  const PetscInt count = std::max<PetscInt>((matrix.localSize + subdomainSize - 1) / subdomainSize, 1);
  std::vector<OwnedIS> parts(count);
  if (onAnyRank(matrix.comm, matrix.localSize > 0 && matrix.positions.empty())) {
    IS *made = nullptr;
    check(PCASMCreateSubdomains(aij, count, &made));
    for (PetscInt part = 0; part < count; ++part) *parts[part].out() = made[part];
    check(PetscFree(made));
    return parts;
  }
  std::vector<Point> points(matrix.localSize);
  for (std::size_t i = 0; i < points.size(); ++i) std::copy_n(&matrix.positions[i * matrix.dim], matrix.dim, points[i].begin());
  std::vector<std::vector<PetscInt>> members(count);
  PetscInt unknown = sumBelow(matrix.comm, matrix.localSize);
  for (const int part : partitionPoints(points, std::vector<double>(points.size(), 1), static_cast<int>(count)))
    members[part].push_back(unknown++);
  for (PetscInt part = 0; part < count; ++part)
    check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(members[part].size()), members[part].data(), PETSC_COPY_VALUES,
                          parts[part].out()));
  return parts;
}

/// The entries of a distributed array at some global indices. Collective.
template <class T>
std::vector<T> fetch(PetscLayout layout, const T *owned, const std::vector<PetscInt> &indices)
{
  OwnedSF sf;
  std::vector<T> values(indices.size());
  check(PetscSFCreate(layout->comm, sf.out()));
  check(PetscSFSetGraphLayout(sf, layout, static_cast<PetscInt>(indices.size()), nullptr, PETSC_COPY_VALUES, indices.data()));
  check(PetscSFBcastBegin(sf, mpiType<T>(), owned, values.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(sf, mpiType<T>(), owned, values.data(), MPI_REPLACE));
  return values;
}

/// What a row gains on its diagonal if the neighbours that it has lost carry a wave that leaves at right angles. Along that
/// direction the row is a three-point stencil, whose sum gives the wave's phase a cell. `losses` is the sign of the matrix's damping.
Value absorbingTerm(Value wholeSum, Value lost, double losses)
{
  if (std::abs(lost) == 0) return 0;
  const double cosine = std::clamp(1 - (wholeSum / (2.0 * lost)).real(), -0.9, 1.0);
  return lost * Value(cosine, std::copysign(std::sqrt(1 - cosine * cosine), losses * lost.real()));
}

/// A subdomain's matrix with absorbing edges.
SparseMatrix absorbingMatrix(Mat block, bool symmetric, const Value *wholeSums, double losses)
{
  SparseMatrix matrix;
  matrix.comm = PETSC_COMM_SELF;
  matrix.symmetric = symmetric;
  check(MatGetSize(block, &matrix.localSize, nullptr));
  for (PetscInt row = 0; row < matrix.localSize; ++row) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    check(MatGetRow(block, row, &count, &columns, &values));
    Value lost = wholeSums[row];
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
void factorSubdomain(KSP ksp, const SparseMatrix &matrix)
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
void factorSubdomains(PC schwarz, Mat aij, bool symmetric, const std::vector<PetscInt64> &keys)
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
  PetscLayout layout = nullptr;
  OwnedVec sums, diagonal;
  PetscScalar total;
  check(MatGetLayouts(aij, &layout, nullptr));
  check(MatCreateVecs(aij, sums.out(), diagonal.out()));
  check(MatGetRowSum(aij, sums));
  check(VecSum(sums, &total));
  const std::vector<Value> wholeSums = fetch(layout, VecReader(sums).data(), members);
  const bool ordered = !onAnyRank(commOf(aij), keys.size() != static_cast<std::size_t>(layout->n));
  const std::vector<PetscInt64> memberKeys = ordered ? fetch(layout, keys.data(), members) : keys;

  std::string singular;
  collectively(commOf(aij), [&] {
    for (PetscInt part = 0, first = 0; part < count && singular.empty(); ++part) {
      Mat block = nullptr;
      check(KSPGetOperators(solvers[part], &block, nullptr));
      SparseMatrix matrix = absorbingMatrix(block, symmetric, wholeSums.data() + first, total.imag() > 0 ? 1 : -1);
      if (ordered) matrix.eliminationKeys.assign(memberKeys.begin() + first, memberKeys.begin() + first + matrix.localSize);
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
std::unique_ptr<CoarseSolver<Real>> makeSchwarz(SparseMatrix matrix, PetscInt subdomainSize)
{
  const OwnedMat aij = toAij(matrix);
  const std::vector<OwnedIS> parts = splitUnknowns(matrix, aij, subdomainSize);
  const std::vector<PetscInt64> keys = std::move(matrix.eliminationKeys);
  const bool symmetric = matrix.symmetric;
  matrix = {};

  // The outer iteration gains about one digit a step, so a more exact coarse solve would be wasted.
  constexpr double tolerance = 0.05;
  constexpr PetscInt mostSteps = 100, overlap = 2;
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
  factorSubdomains<Real>(pc, aij, symmetric, keys);
  const PetscInt count = allReduce(commOf(pc), static_cast<PetscInt>(parts.size()), MPI_SUM);
  return std::make_unique<KspSolver<Real>>(
      std::move(ksp), text("solved to ", tolerance, " by overlapping Schwarz on ", count, " subdomains with absorbing edges"),
      false);
}

template std::unique_ptr<CoarseSolver<float>> makeSchwarz(SparseMatrix, PetscInt);
template std::unique_ptr<CoarseSolver<double>> makeSchwarz(SparseMatrix, PetscInt);

} // namespace shifttg
