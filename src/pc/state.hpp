// What a PCSHIFTTG holds.
#pragma once

#include "cycle/level_source.hpp"
#include "cycle/vcycle.hpp"
#include "pc/watch.hpp"
#include "shift/shift.hpp"

namespace shifttg
{

/// What is known of the method that applies the cycle. Only a flexible one gets a true answer from a cycle that is not linear.
enum class Caller { Unknown, LikelyLinear, Flexible, Linear };

/// A KSP that users can reach. It exists once they have asked for it.
struct InnerSolver {
  const char *prefix;
  OwnedKSP ksp{};
  bool optionsUnread = false;
};

struct PcState {
  Settings settings;
  ShiftRequest shiftRequest;
  PCShiftTGLayout layout = PC_SHIFTTG_LAYOUT_AUTO;
  Form form;            ///< of Pmat, at the last set-up
  Array<Scalar> staged; ///< the columns of an application, where PETSc's arrays are not those of the unknowns
  InnerSolver coarse{"shifttg_coarse_"}, smoother{"shifttg_smoother_"};

  Caller caller = Caller::Unknown;
  WatchedKsp watched;
  std::vector<OwnedMat>
      stillBorrowed; ///< the interpolations and coarse matrices of cycles that were rebuilt without the user's knowledge
  std::optional<double> residentAtFirst; ///< bytes over all ranks, before the first set-up
  bool memoryWarned = false, penaltyWarned = false, arithmeticWarned = false;
  bool underRichardson = false; ///< it has been, and a few steps of that may be taken for a linear operator
  PetscInt sweepsLostAt = 0;    ///< the size of the last coarse level on which factors were quicker

  /// What set-up made.
  struct Built {
    std::unique_ptr<Cycle> cycle;
    PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO;
    PetscInt coarseSize = 0;
    bool single = false;             ///< one way in which the cycle may not be a linear operator
    bool iterative = false;          ///< another: Schwarz or sweeps solve the coarse level, or a block
    bool swept = false;              ///< whether that is sweeps
    std::optional<Form> smootherKsp; ///< which may be a third: the form of its matrix
    bool coarseKspIterates = false;  ///< a fourth, which the user may have made harmless
    bool unseenCallerChecked = false;
    bool exact = false;              ///< nothing is coarsened
    std::optional<ProblemSize> size; ///< given if the cycle is ours to strengthen
    std::optional<double> finer;     ///< as in a Hierarchy
    Strength strength;
    CoarseRequest request; ///< for that
    Watch watch;
    std::vector<std::int32_t> penalised; ///< as in a Hierarchy
    std::vector<std::string> notes;
    std::shared_ptr<const Shift> shift;
    LevelSource::Product shifted; ///< this and the next are made when the user asks for them
    OwnedMat interpolation, coarseMatrix;
  } built;
};

/// Null unless the PC is a PCSHIFTTG.
PcState *findState(PC pc);

/// A singular coarse matrix becomes the PC's failed reason, or is thrown as a FactorizationFailure.
enum class IfSingular { Report, Throw };

void setUpCycle(PC pc, PcState &state, Strength strength = {}, IfSingular singular = IfSingular::Report);
/// The same without the user's knowledge, so that what they have borrowed lives on.
void rebuildCycle(PC pc, PcState &state, Strength strength, IfSingular singular = IfSingular::Report);

/// Tells KSPSHIFTTG of state.form, and how to apply the cycle in it.
void offerCycle(PC pc, const PcState &state);

bool isFlexible(const std::string &kspType);
/// Makes the cycle linear for a method that is not flexible, or refuses.
void suitCycleTo(KSP ksp, PC pc, PcState &state);
/// Where no KSP has shown itself, as inside PCCOMPOSITE, the method may yet be flexible: this warns instead of refusing.
void suitCycleToUnseenCaller(PC pc, PcState &state);
void noteFlexibleCaller(PcState &state);

/// Each creates its KSP if there is none yet. Collective, like the next.
KSP coarseKspOf(PC pc, PcState &state);
KSP smootherKspOf(PC pc, PcState &state);
/// Creates those that some option speaks of.
void findInnerOptions(PC pc, PcState &state);
/// The KSP after it has read its options.
KSP preparedCoarseKsp(PC pc, PcState &state, bool symmetric);
/// Brings a smoother that has its operator up to date with whatever the user has changed in it.
void updateSmootherKsp(PcState &state);
/// Whether it is a linear operator, as far as three solves show.
bool isLinear(KSP smoother, const Form &form);
/// Keeps a copy of the arguments of PCSetCoordinates(), and asks for a new set-up.
void storeCoordinates(PC pc, PetscInt dim, PetscInt nloc, const PetscReal coords[]);
/// Drops every hint that the PC holds.
void forgetHints(PC pc);

PetscErrorCode setPcFromOptions(PC pc, compat::OptionItems items);
PetscErrorCode createPc(PC pc);

} // namespace shifttg
