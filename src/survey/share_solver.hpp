// One group's shots at one frequency: their operator, solver and fields, and a pass over them.
#pragma once

#include "survey/block_solver.hpp"
#include "survey/rounds.hpp"
#include "survey/shot_points.hpp"

namespace shifttg
{

/// What is done for each shot once its field is known: theory (14.1). The forward map and all derivatives are one of these.
struct SurveyPass {
  std::optional<std::size_t> frequency, shot; ///< just this one
  /// If there are any, the field is evaluated at these in place of the receivers.
  std::vector<double> points;
  /// If there is any, the values are the change that this makes in the data.
  ByProperty<const Scalar> change{};
  /// Is given a shot's values on the ranks of its group, and leaves what the adjoint is applied to.
  std::function<void(std::size_t frequency, std::size_t shot, std::vector<Scalar> &values)> take;
  /// If there is any, this rank's part of the adjoint is added to it, conjugated and negated.
  ByProperty<Scalar> sums{};
};

template <class Value>
bool hasAny(const ByProperty<Value> &arrays)
{
  return arrays != ByProperty<Value>{};
}

/// All methods are collective on the group.
class ShareSolver
{
public:
  /// What a pass over the survey allows this share.
  struct Allowance {
    double bytesForFields;
    bool solverKept;
    double doneBefore, doneAfter; ///< the progress of the whole pass
  };

  /// `A` has the model `first`. The solver is made when it is first needed.
  ShareSolver(const SurveySetting &setting, Share share, OwnedMat A, const GriddedModel &first,
              std::function<OwnedKSP()> createKsp);

  [[nodiscard]] double unknowns() const { return unknowns_; }
  [[nodiscard]] double fieldBytes() const { return static_cast<double>(fields_.size() * sizeof(Scalar)) * unknowns_; }
  void run(const SurveyPass &pass, const Allowance &allowance);

private:
  using SharedVec = std::shared_ptr<std::remove_pointer_t<Vec>>;
  using Batch = std::vector<std::size_t>;

  void report(PetscShiftTGSurveyEvent event);
  void reportIteration(PetscInt iteration, double residual);
  void followModel();
  void warnOnce(bool &given, const std::string &doubt) const;
  BlockSolver &solver();
  /// The solutions for the loads that fill(i, b) sets.
  std::shared_ptr<VectorBlock> solve(const Batch &shots, const std::function<void(std::size_t, Vec)> &fill, bool last = false);
  std::vector<SharedVec> fieldsOf(const Batch &shots, bool lastSolve);
  std::vector<Scalar> record(std::size_t shot, Vec u);
  void runBatch(const SurveyPass &pass, const Batch &shots, bool last, PointForm *change, PointForm *products);

  const SurveySetting &setting_;
  Share share_;
  OwnedMat A_;
  double unknowns_ = 0;
  GriddedModel model_;    ///< the operator's
  double firstPhase_ = 0; ///< the largest on the first model
  ShotPoints points_;
  std::function<OwnedKSP()> createKsp_;
  std::unique_ptr<BlockSolver> solver_;
  bool begun_ = false, solverCurrent_ = false, silenceNoted_ = false, gapsNoted_ = false, driftNoted_ = false;
  std::map<std::size_t, SharedVec> fields_;

  // Of the pass under way.
  Allowance allowance_{};
  double solves_ = 0, solved_ = 0;
  std::vector<BlockSolver::Outcome> outcomes_;
  PetscShiftTGSurveyState state_{};
};

} // namespace shifttg
