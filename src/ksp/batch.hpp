// Flexible GMRES on several right-hand sides in step.
#pragma once

#include "ksp/arnoldi.hpp"
#include "ksp/array_vector.hpp"
#include "scalars/offer.hpp"

#include <optional>

namespace shifttg
{

/// The user's function that may change the preconditioner before each step: KSPFGMRESSetModifyPC().
struct PcModifier {
  using Function = PetscErrorCode(KSP, PetscInt iterations, PetscInt sinceRestart, PetscReal residualNorm, void *context);
  Function *function = nullptr;
  std::shared_ptr<void> context;
};

struct KrylovSettings {
  std::optional<PetscInt> restart; ///< 0 for never; unless set, basisMemory decides
  std::optional<bool> compact;
  double basisMemory = 0; ///< bytes over all ranks; 0 for the default
  double batchMemory = 0; ///< bytes over all ranks; 0 for a share of what is free
  PcModifier modifier;

  /// Whether the KSP may round its basis to single precision.
  [[nodiscard]] bool isCompact(KSP ksp) const;
  /// Of a basis vector and its preconditioned one.
  [[nodiscard]] double bytesAStep(KSP ksp, PetscInt unknowns) const
  {
    return static_cast<double>(unknowns) * (isCompact(ksp) ? 16 : 32);
  }
};

/// One system: its vectors, and how its solve went.
struct LinearSystem {
  Vec b, x;
  PetscInt iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscReal residualNorm = 0;
  std::vector<PetscReal> history{}; ///< of residual norms
};

Mat systemMatrix(KSP ksp);
/// Fails unless the operator is square, and right-hand sides and solutions with these rows on this rank suit it. Collective.
void requireRows(KSP ksp, PetscInt ofRight, PetscInt ofSolution);

/// That in which the method sees its vectors. On a real PETSc it is paired, and the arithmetic complex, if the PC offers a form that
/// the operator has. Collective.
Form krylovForm(KSP ksp);

/// Each column has its own Krylov space, convergence test and restarts. They share the applications of the preconditioner.
class BatchSolver
{
public:
  explicit BatchSolver(KSP ksp) : ksp_(ksp), comm_(commOf(ksp)) {}

  /// Whenever the columns hold more than `mostSteps` together, one gives up its Krylov space and waits for the others. Collective.
  void solve(const KrylovSettings &settings, std::vector<LinearSystem> &systems, double mostSteps = HUGE_VAL);
  /// The present iterate of the column that the KSP is being shown, for KSPBuildSolution().
  void buildSolution(Vec solution) const;
  /// That column's since its last restart, or after a solve that of the last one to finish.
  [[nodiscard]] const Hessenberg &hessenberg() const { return shown_ ? shown_->arnoldi.hessenberg() : finished_; }
  /// That of the last solve.
  [[nodiscard]] const Form &form() const { return form_; }

private:
  struct Column {
    LinearSystem *system;
    Arnoldi arnoldi;
    PetscObjectState pcState = 0;           ///< when its Krylov space began
    PetscReal firstNorm = 0, tolerance = 0; ///< the default test's state
    double expected = 0;                    ///< the residual at which its test is likely to be met
    double startNorm = 0;
    double normRatio = 1;     ///< of the residual's norm to that of its complex form, when its Krylov space began
    double firstStepNorm = 0; ///< the first step removes much of a rough residual, and says nothing of the rate
  };

  void show(Column &column);
  void test(Column &column, double norm);
  double trueResidual(Column &column, Scalar *residual);
  void begin(Column &column, Scalar *work);
  void startSpace(Column &column, Scalar *work);
  void precondition(std::size_t count);
  [[nodiscard]] bool restartIsDue(const Column &column) const;
  void advance(Column &column, Scalar *work, Scalar *z);
  void iterate(std::vector<Column> &active, std::vector<Column> &waiting, double mostSteps);
  void finishSpace(Column &column);
  void monitor(std::vector<Column> &columns);
  Scalar *slot(ComplexArray<double> &block, std::size_t i) { return block.data() + i * pool_.size(); }

  KSP ksp_;
  MPI_Comm comm_;
  const KrylovSettings *settings_ = nullptr;
  bool alone_ = true;        ///< whether there is one system, whose residuals go straight into the KSP's history
  bool setUpFailed_ = false; ///< of the PC, on any rank
  Form form_;
  PetscInt unknowns_ = 0; ///< over all ranks
  VectorPool pool_{0};
  ComplexArray<double> inputs_, outputs_;
  ArrayVector in_, out_;
  const Column *shown_ = nullptr;
  Hessenberg finished_;
};

} // namespace shifttg
