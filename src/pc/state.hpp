// What a PCSHIFTTG holds.
#pragma once

#include "cycle/vcycle.hpp"
#include "operator/operator.hpp"
#include "shift/shift.hpp"

namespace shifttg
{

/// What is known of the method that applies the cycle. Only a flexible one gets a true answer from a cycle that is not linear.
enum class Caller { Unknown, LikelyLinear, Flexible, Linear };

struct PcState {
  Settings settings;
  ShiftRequest shiftRequest;
  OwnedKSP coarseKsp;
  bool coarseKspFromOptions = false; ///< it has yet to read its options

  Caller caller = Caller::Unknown;
  std::optional<double> residentAtFirst; ///< bytes over all ranks, before the first set-up

  /// What set-up made.
  struct Built {
    std::unique_ptr<Cycle> cycle;
    PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO;
    PetscInt coarseSize = 0;
    bool single = false, iterative = false; ///< the two ways in which the cycle may not be a linear operator
    bool coarseKspIterates = false;         ///< a third, which the user may have made harmless
    bool callerWarned = false;
    std::vector<std::string> notes;
    std::shared_ptr<const Shift> shift;
    std::unique_ptr<Operator<double>> shifted; ///< only if PCShiftTGMultShifted() is called
  } built;
};

/// Null unless the PC is a PCSHIFTTG.
PcState *findState(PC pc);

/// Builds the cycle. A singular coarse matrix becomes the PC's failed reason.
void setUpCycle(PC pc, PcState &state);

bool isFlexible(const std::string &kspType);
/// Makes the cycle linear for a method that is not flexible, or refuses.
void suitCycleTo(KSP ksp, PC pc, PcState &state);
/// Where no KSP has shown itself, as inside PCCOMPOSITE, the method may yet be flexible: this warns instead of refusing.
void suitCycleToUnseenCaller(PC pc, PcState &state);
void noteFlexibleCaller(PcState &state);

KSP coarseKspOf(PC pc, PcState &state);

PetscErrorCode setPcFromOptions(PC pc, compat::OptionItems items);
PetscErrorCode createPc(PC pc);

} // namespace shifttg
