#include "pc/advice.hpp"

#include "method/tuning/recognition.hpp"

#include <petsc/private/kspimpl.h>

namespace shifttg
{

void warnIfPenaltiesHideTheResidual(KSP ksp, Vec load, PcState &state)
{
  const Form &form = state.form;
  if (!load || state.penaltyWarned || ksp->normtype != KSP_NORM_UNPRECONDITIONED || !state.built.cycle) return;
  if (!onAnyRank(form.comm(), !state.built.penalised.empty())) return;
  PetscInt rows = 0;
  check(VecGetLocalSize(load, &rows));
  if (onAnyRank(form.comm(), rows != form.rows())) return; // PETSc is about to say so
  std::vector<Scalar> values(form.size());
  form.read(Role::Solution, VecReader(load).data(), values.data());
  std::array<double, 2> largest{}; // in the penalty rows, and in the others
  for (const Index i : state.built.penalised) largest[0] = std::max(largest[0], magnitude(std::exchange(values[i], 0)));
  for (const Scalar value : values) largest[1] = std::max(largest[1], magnitude(value));
  allReduce(form.comm(), largest.data(), largest.size(), MPI_MAX);
  state.penaltyWarned = largest[0] > tuned::penaltyFactor * largest[1];
  if (state.penaltyWarned)
    warn(form.comm(),
         "the right-hand side is nearly all in rows with a penalty, so a relative tolerance says nothing of the others, "
         "and the solve may stop at a wrong answer. Set those values with MatZeroRows() instead");
}

void warnIfRealArithmeticIsSlow(KSP ksp, PcState &state)
{
  if (!state.form.paired() || ksp->its < tuned::slowRealIterations || isOfType(asObject(ksp), KSPSHIFTTG)) return;
  if (std::exchange(state.arithmeticWarned, true)) return;
  warn(commOf(ksp),
       text(asObject(ksp)->type_name, " has taken ", ksp->its, " iterations in real arithmetic on a complex system, and ",
            "its restarts may stall it. -ksp_type shifttg works in complex arithmetic, and may need half as many"));
}

} // namespace shifttg
