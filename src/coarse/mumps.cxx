#include "coarse/mumps.hpp"

#include "coarse/analysis.hpp"
#include "kernels/kernels.hpp"
#include "method/tuning/solvers.hpp"
#include "support/events.hpp"
#include "support/ghosts.hpp"
#include "support/host.hpp"

#include <algorithm>
#include <cmumps_c.h>
#include <zmumps_c.h>

namespace shifttg
{

static_assert(std::is_same_v<MUMPS_INT, int>, "MUMPS must be built with 32-bit integers");

/// MUMPS's structure, with its controls numbered from 1 as in its manual.
template <class Real>
struct MumpsInstance : std::conditional_t<std::is_same_v<Real, float>, CMUMPS_STRUC_C, ZMUMPS_STRUC_C> {
  enum Job { Start = -1, End = -2, Analyse = 1, Factor = 2, Solve = 3 };

  int &control(int i) { return this->icntl[i - 1]; }
  Real &realControl(int i) { return this->cntl[i - 1]; }
  [[nodiscard]] int information(int i) const { return this->infog[i - 1]; }
  /// Counts beyond 32 bits are given negative, in millions.
  [[nodiscard]] double count(int i) const { return information(i) < 0 ? -1e6 * information(i) : information(i); }
  [[nodiscard]] int status() const { return information(1); }
  auto *entries(std::complex<Real> *values) { return reinterpret_cast<decltype(this->rhs)>(values); }

  bool start(MPI_Comm comm, bool symmetric)
  {
    this->comm_fortran = static_cast<int>(MPI_Comm_c2f(comm));
    this->par = 1;
    this->sym = symmetric ? 2 : 0;
    if (!run(Start)) return false;
    control(1) = control(2) = control(3) = control(4) = 0; // silent
    control(28) = 1;                                       // some builds' parallel analysis fails silently
    return true;
  }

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

} // namespace

std::vector<int> placesByGraph(const Pattern &pattern, Effort effort)
{
  using Instance = MumpsInstance<float>;
  const auto mumps = std::make_unique<Instance>();
  std::vector<int> rows = pattern.rows, columns = pattern.columns, places(pattern.size);
  for (std::vector<int> *indices : {&rows, &columns})
    for (int &index : *indices) ++index;
  if (!mumps->start(MPI_COMM_SELF, true)) fail(PETSC_ERR_LIB, "MUMPS failed to start: INFOG(1) = ", mumps->status());
  mumps->n = pattern.size;
  mumps->nnz = static_cast<MUMPS_INT8>(rows.size());
  mumps->irn = rows.data();
  mumps->jcn = columns.data();
  mumps->control(6) = mumps->control(8) = 0; // these two would read the values
  mumps->control(12) = 1;
  mumps->control(7) = effort == Effort::Quick ? 2 : 7; // AMF, or its own choice
  const bool analysed = mumps->run(Instance::Analyse);
  const int status = mumps->status();
  if (analysed)
    std::transform(mumps->sym_perm, mumps->sym_perm + pattern.size, places.begin(), [](int place) { return place - 1; });
  mumps->run(Instance::End);
  if (!analysed) fail(lacksMemory(status) ? PETSC_ERR_MEM : PETSC_ERR_LIB, "MUMPS failed to order a matrix: INFOG(1) = ", status);
  return places;
}

template <class Real>
Mumps<Real>::Mumps(const CooMatrix &matrix, double lowRankTolerance)
    : instance_(std::make_unique<Instance>()), tolerance_(lowRankTolerance)
{
  collectively(matrix.comm, [&] {
    const auto fromOne = [](PetscInt index) { return static_cast<int>(index) + 1; };
    rows_.resize(matrix.rows.size());
    columns_.resize(rows_.size());
    values_.resize(rows_.size());
    std::transform(matrix.rows.begin(), matrix.rows.end(), rows_.begin(), fromOne);
    std::transform(matrix.columns.begin(), matrix.columns.end(), columns_.begin(), fromOne);
  });
  takeValues(matrix);

  Instance &mumps = *instance_;
  if (!mumps.start(comm_, matrix.symmetric)) reportError("start");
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

template <class Real>
void Mumps<Real>::takeValues(const CooMatrix &matrix)
{
  this->measure(matrix);
  kernels::best<Real>().narrow(values_.size(), scale_, matrix.values.data(), values_.data());
}

template <class Real>
void Mumps<Real>::analyse(const CooMatrix &matrix)
{
  const LoggedEvent event(Event::CoarseAnalyse);
  Instance &mumps = *instance_;
  mumps.control(18) = 3; // entries on any rank
  mumps.n = static_cast<int>(layout_.total());
  mumps.nnz_loc = static_cast<MUMPS_INT8>(values_.size());
  mumps.irn_loc = rows_.data();
  mumps.jcn_loc = columns_.data();
  mumps.a_loc = mumps.entries(values_.data());
  if (tolerance_ > 0) {
    mumps.control(35) = 2; // low-rank factors, kept for the solves
    mumps.control(36) = 1;
  }
  std::optional<std::vector<int>> places = geometricPlaces(matrix);
  if (places) {
    for (int &place : *places) ++place;
    mumps.control(7) = 1;
    mumps.control(58) = 2; // symbolic factorisation by column counts
    mumps.perm_in = places->data();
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
  mumps.control(24) = this->singular_;                          // a zero pivot is no error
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
void Mumps<Real>::forEachEntry(const std::function<void(int, int, Scalar)> &visit) const
{
  for (std::size_t i = 0; i < values_.size(); ++i) visit(rows_[i] - 1, columns_[i] - 1, Scalar(values_[i]) * (1 / scale_));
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
void Mumps<Real>::solveDistributed(int columns, Complex *block)
{
  Instance &mumps = *instance_;
  const std::size_t pivots = mumps.info[23 - 1], stride = std::max<std::size_t>(pivots, 1);
  std::vector<int> given, solvedRows;
  collectively(comm_, [&] {
    given.resize(std::max(localSize_, 1));
    solvedRows.resize(stride);
    solved_.resize(columns * stride);
  });
  std::iota(given.begin(), given.end(), static_cast<int>(layout_.first()) + 1);
  mumps.control(20) = compat::mumpsTakesDistributedRight ? 10 : 0;
  Complex nothing;
  mumps.nloc_rhs = localSize_;
  mumps.lrhs_loc = static_cast<int>(given.size());
  mumps.irhs_loc = given.data();
  mumps.rhs_loc = mumps.entries(localSize_ > 0 ? block : &nothing);
  std::vector<Complex> gathered;
  for (int column = 0; column < columns && !compat::mumpsTakesDistributedRight; ++column) {
    const Complex *part = block + static_cast<std::size_t>(column) * localSize_;
    for (const Complex value : gather(comm_, std::vector(part, part + localSize_), 0)) gathered.push_back(value);
  }
  mumps.rhs = mumps.entries(gathered.data());
  mumps.control(21) = 1;
  mumps.lsol_loc = static_cast<int>(stride);
  mumps.isol_loc = solvedRows.data();
  mumps.sol_loc = mumps.entries(solved_.data());
  if (!mumps.run(Instance::Solve)) reportError("solve");
  std::vector<PetscInt> unknowns(pivots);
  for (std::size_t i = 0; i < pivots; ++i) unknowns[i] = solvedRows[i] - 1;
  if (onAnyRank(comm_, unknowns != solvedRows_)) toSolved_ = layout_.exchangeFor(solvedRows_ = std::move(unknowns));
  for (int column = 0; column < columns; ++column)
    toSolved_.replace(&solved_[column * stride], block + static_cast<std::size_t>(column) * localSize_);
}

template <class Real>
void Mumps<Real>::solve(Transpose transpose, int columns, Complex *block)
{
  Instance &mumps = *instance_;
  mumps.control(9) = transpose == Transpose::Yes && !mumps.sym ? 0 : 1;
  mumps.nrhs = columns;
  mumps.lrhs = mumps.n;
  if (rankCount(comm_) > 1) solveDistributed(columns, block);
  else {
    mumps.rhs = mumps.entries(block);
    if (!mumps.run(Instance::Solve)) reportError("solve");
  }
  std::for_each_n(block, static_cast<std::size_t>(columns) * localSize_,
                  [scale = static_cast<Real>(scale_)](Complex &entry) { entry *= scale; });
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
