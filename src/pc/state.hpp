// What a PCSHIFTTG holds.
#pragma once

#include "cycle/vcycle.hpp"
#include "operator/operator.hpp"
#include "shift/shift.hpp"

namespace shifttg
{

struct PcState {
  Settings settings;
  ShiftRequest shiftRequest;
  OwnedKSP coarseKsp;
  bool coarseKspFromOptions = false; ///< it has yet to read its options

  bool needsLinearCycle = false;         ///< it serves a KSP that is not flexible
  std::optional<double> residentAtFirst; ///< bytes over all ranks, before the first set-up

  /// What set-up made.
  struct Built {
    std::unique_ptr<Cycle> cycle;
    PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO;
    PetscInt coarseSize = 0;
    bool single = false, iterative = false; ///< the two ways in which the cycle may not be a linear operator
    std::vector<std::string> notes;
    std::shared_ptr<const Shift> shift;
    std::unique_ptr<Operator<double>> shifted; ///< only if PCShiftTGMultShifted() is called
  } built;
};

/// Null unless the PC is a PCSHIFTTG.
PcState *findState(PC pc);

/// Builds the cycle. A singular coarse matrix becomes the PC's failed reason.
void setUpCycle(PC pc, PcState &state);

/// Only a flexible method gets a true answer from a cycle that is not linear. Makes it linear for any other, or refuses.
void suitCycleTo(KSP ksp, PC pc, PcState &state);

KSP coarseKspOf(PC pc, PcState &state);

PetscErrorCode setPcFromOptions(PC pc, compat::OptionItems items);
PetscErrorCode createPc(PC pc);

} // namespace shifttg
