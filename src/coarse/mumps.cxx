#include "coarse/mumps.hpp"

#include "kernels/kernels.hpp"
#include "method/tuning/solvers.hpp"
#include "support/events.hpp"
#include "support/ghosts.hpp"
#include "support/host.hpp"

#include <algorithm>
#include <cmumps_c.h>
#include <random>
#include <zmumps_c.h>

namespace shifttg
{

static_assert(std::is_same_v<MUMPS_INT, int>, "MUMPS must be built with 32-bit integers");

/// MUMPS's structure, with its controls numbered from 1 as in its manual.
template <class Real>
struct Mumps<Real>::Instance : std::conditional_t<std::is_same_v<Real, float>, CMUMPS_STRUC_C, ZMUMPS_STRUC_C> {
  enum Job { Start = -1, End = -2, Analyse = 1, Factor = 2, Solve = 3 };

  int &control(int i) { return this->icntl[i - 1]; }
  Real &realControl(int i) { return this->cntl[i - 1]; }
  [[nodiscard]] int information(int i) const { return this->infog[i - 1]; }
  /// Counts beyond 32 bits are given negative, in millions.
  [[nodiscard]] double count(int i) const { return information(i) < 0 ? -1e6 * information(i) : information(i); }
  [[nodiscard]] int status() const { return information(1); }
  auto *entries(Complex *values) { return reinterpret_cast<decltype(this->rhs)>(values); }

  bool run(Job what)
  {
    const SerialBlas serial;
    this->job = what;
    check(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
    if constexpr (std::is_same_v<Real, float>) cmumps_c(this);
    else zmumps_c(this);
    check(PetscFPTrapPop());
    return status() >= 0;
  }
};

namespace
{

bool lacksWorkspace(int status) { return status == -8 || status == -9 || status == -14 || status == -17 || status == -20; }
bool lacksMemory(int status) { return status == -5 || status == -7 || status == -13 || status == -19; }

/// Each unknown's place, from 1, in the order of the keys; on rank 0.
std::vector<int> orderingFrom(MPI_Comm comm, const std::vector<PetscInt64> &localKeys)
{
  const std::vector<PetscInt64> keys = gather(comm, localKeys, 0);
  std::vector<int> places;
  collectively(comm, [&] {
    std::vector<std::pair<PetscInt64, int>> sorted(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) sorted[i] = {keys[i], static_cast<int>(i)};
    std::sort(sorted.begin(), sorted.end());
    places.resize(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) places[sorted[i].second] = static_cast<int>(i) + 1;
  });
  return places;
}

} // namespace

template <class Real>
Mumps<Real>::Mumps(const CooMatrix &matrix, double lowRankTolerance)
    : comm_(matrix.comm), instance_(std::make_unique<Instance>()), tolerance_(lowRankTolerance),
      localSize_(static_cast<int>(matrix.localSize))
{
  if (allReduce(comm_, static_cast<double>(matrix.localSize), MPI_SUM) > std::numeric_limits<int>::max())
    fail(PETSC_ERR_SUP, "The coarse level has more unknowns than MUMPS can count; use -pc_shifttg_coarse_solver schwarz");
  counts_ = gather(comm_, std::vector{localSize_});
  starts_.resize(counts_.size() + 1);
  std::partial_sum(counts_.begin(), counts_.end(), starts_.begin() + 1);
  collectively(comm_, [&] {
    const auto fromOne = [](PetscInt index) { return static_cast<int>(index) + 1; };
    rows_.resize(matrix.rows.size());
    columns_.resize(rows_.size());
    values_.resize(rows_.size());
    std::transform(matrix.rows.begin(), matrix.rows.end(), rows_.begin(), fromOne);
    std::transform(matrix.columns.begin(), matrix.columns.end(), columns_.begin(), fromOne);
  });
  takeValues(matrix);

  Instance &mumps = *instance_;
  mumps.comm_fortran = static_cast<int>(MPI_Comm_c2f(comm_));
  mumps.par = 1;
  mumps.sym = matrix.symmetric ? 2 : 0;
  if (!mumps.run(Instance::Start)) reportError("start");
  try {
    analyse(matrix);
  } catch (...) {
    mumps.run(Instance::End);
    throw;
  }
}

template <class Real>
Mumps<Real>::~Mumps()
{
  int finalized = 0;
  if (MPI_Finalized(&finalized) == MPI_SUCCESS && !finalized) instance_->run(Instance::End);
}

/// The largest entry is scaled to about 1, so that no unit of length or density leaves single precision's range.
template <class Real>
void Mumps<Real>::takeValues(const CooMatrix &matrix)
{
  const double sum =
      allReduce(comm_, kernels::best<double>().dot(values_.size(), matrix.values.data(), matrix.values.data()).real(), MPI_SUM);
  if (!std::isnormal(sum))
    throw FactorizationFailure(sum == 0 ? "The coarse matrix is zero" : "The coarse matrix has entries that are not finite");
  scale_ = std::ldexp(1.0, -std::ilogb(sum / starts_.back()) / 2);
  kernels::best<Real>().narrow(values_.size(), scale_, matrix.values.data(), values_.data());
}

template <class Real>
void Mumps<Real>::analyse(const CooMatrix &matrix)
{
  const LoggedEvent event(Event::CoarseAnalyse);
  Instance &mumps = *instance_;
  mumps.control(1) = mumps.control(2) = mumps.control(3) = mumps.control(4) = 0; // silent
  mumps.control(18) = 3;                                                         // entries on any rank
  mumps.control(28) = 1;                                                         // some builds' parallel analysis fails silently
  mumps.n = starts_.back();
  mumps.nnz_loc = static_cast<MUMPS_INT8>(values_.size());
  mumps.irn_loc = rows_.data();
  mumps.jcn_loc = columns_.data();
  mumps.a_loc = mumps.entries(values_.data());
  if (tolerance_ > 0) {
    mumps.control(35) = 2; // low-rank factors, kept for the solves
    mumps.control(36) = 1;
  }
  std::vector<int> places;
  if (!onAnyRank(comm_, matrix.eliminationKeys.size() != static_cast<std::size_t>(localSize_))) {
    places = orderingFrom(comm_, matrix.eliminationKeys);
    mumps.control(7) = 1;
    mumps.control(58) = 2; // symbolic factorisation by column counts
    mumps.perm_in = places.data();
  }
  const bool analysed = mumps.run(Instance::Analyse);
  mumps.perm_in = nullptr;
  if (!analysed) reportError("analysis");
}

template <class Real>
bool Mumps<Real>::update(const CooMatrix &matrix, double lowRankTolerance)
{
  const auto same = [](const std::vector<PetscInt> &theirs, const std::vector<int> &ours) {
    return std::equal(theirs.begin(), theirs.end(), ours.begin(), ours.end(), [](PetscInt a, int b) { return a + 1 == b; });
  };
  const bool unchanged = lowRankTolerance == tolerance_ && matrix.comm == comm_ && matrix.localSize == localSize_ &&
                         matrix.symmetric == (instance_->sym != 0) && same(matrix.rows, rows_) && same(matrix.columns, columns_);
  if (onAnyRank(matrix.comm, !unchanged)) return false;
  takeValues(matrix);
  ++factorisations_;
  return true;
}

template <class Real>
FactorEstimate Mumps<Real>::estimate() const
{
  return {1e6 * instance_->information(17), instance_->rinfog[0]};
}

template <class Real>
void Mumps<Real>::setWorkspaceMargin(int percent)
{
  instance_->control(14) = percent;
}

template <class Real>
int Mumps<Real>::workspaceMargin() const
{
  return instance_->control(14);
}

template <class Real>
void Mumps<Real>::factor(Pivoting pivoting)
{
  const LoggedEvent event(Event::CoarseFactor);
  Instance &mumps = *instance_;
  mumps.realControl(1) = pivoting == Pivoting::Yes ? 1e-2F : 0; // MUMPS's default
  mumps.control(8) = pivoting == Pivoting::Yes ? 77 : 0;        // scaling
  // Pivots that are put off make the factors larger than the analysis expects.
  constexpr int widestMargin = 5000;
  while (!mumps.run(Instance::Factor)) {
    if (!lacksWorkspace(mumps.status()) || mumps.control(14) > widestMargin) reportError("factorisation");
    mumps.control(14) = 2 * std::max(mumps.control(14), 20);
    check(PetscInfo(nullptr, "MUMPS lacked workspace; trying again with a margin of %d%%\n", mumps.control(14)));
  }
}

template <class Real>
void Mumps<Real>::factorAndCheck()
{
  constexpr bool single = std::is_same_v<Real, float>;
  instance_->realControl(7) = static_cast<Real>(tolerance_);
  try {
    if (!lowRank() && estimate().operations < tuned::mostOperationsUnpivoted) { // low-rank factors are too rough to tell
      factor(Pivoting::No);
      if (testResidual() < (single ? tuned::unpivotedResidualSingle : tuned::unpivotedResidualDouble)) return;
    }
  } catch (const FactorizationFailure &) {
    check(PetscInfo(nullptr, "A pivot was zero; trying again with pivoting\n"));
  }
  factor(Pivoting::Yes);
  double error = testResidual();
  // Near a resonance the compression is magnified.
  for (Real &tolerance = instance_->realControl(7);
       !(error < tuned::usableResidual) && lowRank() && tolerance > std::numeric_limits<Real>::epsilon();) {
    tolerance *= static_cast<Real>(tuned::lowRankTightening);
    factor(Pivoting::Yes);
    error = testResidual();
  }
  if (!(error < (single && !lowRank() ? tuned::usableResidualSingle : tuned::usableResidual)))
    throw FactorizationFailure(
        text("The coarse matrix is singular to working precision: its factors leave a relative residual of ", error));
}

template <class Real>
double Mumps<Real>::testResidual()
{
  const int first = starts_[rankOf(comm_)];
  std::minstd_rand random(first + 1);
  std::vector<Complex> right(localSize_);
  for (Complex &entry : right) entry = random() >> 15 & 1 ? 1 : -1;
  std::vector<Complex> solution = right;
  solve(Transpose::No, 1, solution.data());

  std::vector<PetscInt> ghosts;
  for (const std::vector<int> *indices : {&rows_, &columns_})
    for (const int index : *indices)
      if (index <= first || index > first + localSize_) ghosts.push_back(index - 1);
  const GhostedLayout layout(comm_, localSize_, std::move(ghosts));
  const std::vector<Scalar> x = layout.extend(std::vector<Scalar>(solution.begin(), solution.end()));
  std::vector<Scalar> residual(x.size());
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const Index row = layout.local(rows_[i] - 1), column = layout.local(columns_[i] - 1);
    const PetscScalar value = PetscScalar(values_[i]) * (1 / scale_);
    residual[row] += value * x[column];
    if (instance_->sym && row != column) residual[column] += value * x[row];
  }
  layout.accumulate(residual.data());
  double squares = 0;
  for (int i = 0; i < localSize_; ++i) squares += std::norm(residual[i] - PetscScalar(right[i]));
  const double error = std::sqrt(allReduce(comm_, squares, MPI_SUM) / starts_.back());
  check(PetscInfo(nullptr, "The coarse factors solve a test system to %g\n", error));
  return error;
}

template <class Real>
void Mumps<Real>::reportError(const char *phase) const
{
  const int status = instance_->status();
  if (status == -6 || status == -10) throw FactorizationFailure("The coarse matrix is singular");
  if (lacksMemory(status) || lacksWorkspace(status))
    fail(PETSC_ERR_MEM, "Out of memory in the coarse ", phase, ": it needs at least ",
         describeBytes(std::max(estimate().bytes, instance_->count(2) * sizeof(Complex))),
         " over all ranks. Use more hosts, or -pc_shifttg_coarse_solver schwarz");
  fail(PETSC_ERR_LIB, "MUMPS failed in the coarse ", phase, ": INFOG(1) = ", status, ", INFOG(2) = ", instance_->information(2));
}

template <class Real>
void Mumps<Real>::solve(Transpose transpose, int columns, Complex *block)
{
  Instance &mumps = *instance_;
  const std::size_t size = starts_.back();
  const bool alone = counts_.size() == 1;
  MPI_Datatype type = mpiType<Complex>();
  if (!alone && columns > gatheredColumns_) {
    collectively(comm_, [&] { gathered_.resize(rankOf(comm_) == 0 ? columns * size : 0); });
    gatheredColumns_ = columns;
  }
  const auto whole = [&](int column) { return gathered_.empty() ? nullptr : &gathered_[column * size]; };
  const auto part = [&](int column) { return block + static_cast<std::size_t>(column) * localSize_; };
  for (int column = 0; column < columns && !alone; ++column)
    checkMpi(MPI_Gatherv(part(column), localSize_, type, whole(column), counts_.data(), starts_.data(), type, 0, comm_));
  mumps.control(9) = transpose == Transpose::Yes && !mumps.sym ? 0 : 1;
  mumps.nrhs = columns;
  mumps.lrhs = mumps.n;
  mumps.rhs = mumps.entries(alone ? block : whole(0));
  if (!mumps.run(Instance::Solve)) reportError("solve");
  for (int column = 0; column < columns && !alone; ++column)
    checkMpi(MPI_Scatterv(whole(column), counts_.data(), starts_.data(), type, part(column), localSize_, type, 0, comm_));
  std::for_each(block, part(columns), [scale = static_cast<Real>(scale_)](Complex &entry) { entry *= scale; });
}

template <class Real>
OwnedMat Mumps<Real>::matrix() const
{
  CooMatrix entries{comm_, localSize_, instance_->sym != 0};
  for (std::size_t i = 0; i < values_.size(); ++i) entries.add(rows_[i] - 1, columns_[i] - 1, Scalar(values_[i]) / scale_);
  return toAij(entries);
}

template <class Real>
void Mumps<Real>::view(PetscViewer viewer) const
{
  const Instance &mumps = *instance_;
  printLine(viewer, mumps.n, " unknowns factored by MUMPS, ", mumps.sym ? "LDL^T" : "LU",
            tolerance_ > 0 ? text(" in low-rank blocks to ", mumps.cntl[6]) : "",
            mumps.icntl[6] == 1 ? ", geometric nested dissection; " : "; ", describeBytes(1e6 * mumps.information(22)),
            factorisations_ > 1 ? text("; one analysis for ", factorisations_, " factorisations") : "");
}

template class Mumps<float>;
template class Mumps<double>;

} // namespace shifttg
