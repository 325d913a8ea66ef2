// Flexible GMRES on several right-hand sides in step.
#pragma once

#include "ksp/arnoldi.hpp"
#include "ksp/array_vector.hpp"

#include <optional>

namespace shifttg
{

struct KrylovSettings {
  std::optional<PetscInt> restart; ///< 0 for never; unless set, basisMemory decides
  bool compact = true;
  double basisMemory = 0; ///< bytes over all ranks; 0 for the default
  double batchMemory = 0; ///< bytes over all ranks; 0 for a share of what is free

  /// Of a basis vector and its preconditioned one.
  [[nodiscard]] double bytesAStep(PetscInt rows) const { return static_cast<double>(rows) * (compact ? 16 : 32); }
};

/// One system: its vectors, and how its solve went.
struct LinearSystem {
  Vec b, x;
  PetscInt iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscReal residualNorm = 0;
};

/// Each column has its own Krylov space, convergence test and restarts. They share the applications of the preconditioner.
class BatchSolver
{
public:
  /// For vectors with the layout of the KSP's operator. Collective, like every method.
  explicit BatchSolver(KSP ksp);

  /// Whenever the columns hold more than `mostSteps` together, one gives up its Krylov space and waits for the others.
  void solve(const KrylovSettings &settings, std::vector<LinearSystem> &systems, double mostSteps = HUGE_VAL);
  /// The present iterate of the column that the KSP is being shown, for KSPBuildSolution().
  void buildSolution(Vec solution) const;

private:
  struct Column {
    LinearSystem *system;
    Arnoldi arnoldi;
    PetscObjectState pcState = 0;           ///< when its Krylov space began
    PetscReal firstNorm = 0, tolerance = 0; ///< the default test's state
    double target = 0, startNorm = 0;
    double firstStepNorm = 0; ///< the first step removes much of a rough residual, and says nothing of the rate
  };

  void show(Column &column);
  void test(Column &column, double norm);
  double trueResidual(const Column &column, PetscScalar *residual);
  void begin(Column &column, PetscScalar *work);
  void precondition(std::size_t count);
  [[nodiscard]] bool restartIsDue(const Column &column) const;
  void advance(Column &column, PetscScalar *work, PetscScalar *z);
  void iterate(std::vector<Column> &active, std::vector<Column> &waiting, double mostSteps);
  void monitor(std::vector<Column> &columns);
  PetscScalar *slot(ComplexArray<double> &block, std::size_t i) { return block.data() + i * pool_.size(); }

  KSP ksp_;
  MPI_Comm comm_;
  KrylovSettings settings_;
  VectorPool pool_;
  ComplexArray<double> inputs_, outputs_;
  ArrayVector in_, out_;
  const Column *shown_ = nullptr;
};

} // namespace shifttg
