// What a PetscShiftTGSurvey holds: its setting, its groups of ranks, and what it keeps from one pass to the next.
#pragma once

#include "support/groups.hpp"
#include "survey/plan.hpp"
#include "survey/share_solver.hpp"

namespace shifttg
{

/// All that can change anything is collective.
class GroupedSurvey
{
public:
  GroupedSurvey(MPI_Comm comm, int groups);

  [[nodiscard]] MPI_Comm comm() const { return commOf(allHolder_.get()); }
  [[nodiscard]] MPI_Comm groupComm() const { return group_; }
  [[nodiscard]] int groupNumber() const { return groupNumber_; }

  [[nodiscard]] const SurveySetting &setting() const { return setting_; }
  /// The setting, to change what leaves the meshes as they are.
  SurveySetting &adjust();
  /// To change anything else.
  SurveySetting &change();
  void setDomain(int dim, const Point &first, const Point &last);
  void requireDomain() const;
  PetscShiftTGPlan plan();
  /// For all groups together; nothing leaves it to what is free.
  void setMemory(std::optional<double> bytes);

  /// From here on the present model shapes the meshes.
  void setUp();
  void run(const SurveyPass &pass);

private:
  /// A communicator that is ours to free.
  class SplitComm
  {
  public:
    SplitComm(MPI_Comm all, int groups, int number);
    SplitComm(const SplitComm &) = delete;
    SplitComm &operator=(const SplitComm &) = delete;
    ~SplitComm();
    operator MPI_Comm() const { return comm_; }

  private:
    MPI_Comm comm_;
    bool owned_;
  };

  struct Kept {
    std::unique_ptr<ShareSolver> solver;
    double bytes = 0; ///< without its fields
  };

  OwnedMat createOperator(std::size_t frequency);
  OwnedKSP createKsp(std::size_t frequency);
  [[nodiscard]] double keptBytes() const;
  void runShare(const Share &share, const SurveyPass &pass, double doneBefore, double doneAfter);

  OwnedContainer allHolder_; ///< its communicator is PETSc's copy of the user's
  int groupCount_, groupNumber_;
  SplitComm group_;
  GroupedWork work_;
  SurveySetting setting_;
  std::unique_ptr<_n_PetscShiftTGPlan> plan_;
  std::optional<GriddedModel> firstModel_;
  std::optional<double> memoryAsked_, memory_; ///< the second is this group's
  std::map<std::size_t, Kept> kept_;           ///< by frequency
  std::optional<std::size_t> overdrawn_;       ///< the last frequency, if it is kept only until another needs its room
  bool running_ = false;
};

} // namespace shifttg

// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming): PETSc's convention
struct _n_PetscShiftTGSurvey : shifttg::GroupedSurvey {
  using GroupedSurvey::GroupedSurvey;
};

inline MPI_Comm commOfSurvey(PetscShiftTGSurvey survey) { return survey ? survey->comm() : PETSC_COMM_SELF; }
