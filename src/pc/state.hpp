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

  /// What set-up made.
  struct Built {
    std::unique_ptr<Cycle> cycle;
    PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO;
    PetscInt coarseSize = 0;
    std::vector<std::string> notes;
    std::shared_ptr<const Shift> shift;
    std::unique_ptr<Operator<double>> shifted; ///< only if PCShiftTGMultShifted() is called
  } built;
};

/// Null unless the PC is a PCSHIFTTG.
PcState *findState(PC pc);

/// Builds the cycle. A singular coarse matrix becomes the PC's failed reason.
void setUpCycle(PC pc, PcState &state);

KSP coarseKspOf(PC pc, PcState &state);

PetscErrorCode setPcFromOptions(PC pc, compat::OptionItems PetscOptionsObject);
PetscErrorCode createPc(PC pc);

} // namespace shifttg
