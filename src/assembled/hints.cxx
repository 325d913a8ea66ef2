#include "assembled/hints.hpp"

#include "scalars/hint_forms.hpp"
#include "scalars/recognition.hpp"
#include "support/arguments.hpp"

namespace shifttg::assembled
{
namespace
{

template <class Object>
Object findHint(PC pc, const char *name)
{
  Mat amat = nullptr, pmat = nullptr;
  check(PCGetOperators(pc, &amat, &pmat));
  PetscObject hint = nullptr;
  for (PetscObject holder : {asObject(pc), asObject(pmat), asObject(amat)})
    if (!hint) check(PetscObjectQuery(holder, name, &hint));
  const bool given = onAnyRank(commOf(pc), hint != nullptr);
  collectively(commOf(pc), [&] {
    if (given && !hint)
      fail(PETSC_ERR_ARG_WRONGSTATE, name, " is given on some ranks only; give it on all, even those without rows");
    if (hint) requireClass(reinterpret_cast<Object>(hint), name);
    int relation = MPI_IDENT; // a Vec is only read locally
    if (hint && std::is_same_v<Object, Mat>) checkMpi(MPI_Comm_compare(commOf(pc), commOf(hint), &relation));
    if (relation != MPI_IDENT && relation != MPI_CONGRUENT)
      fail(PETSC_ERR_ARG_NOTSAMECOMM, name, " must be on the matrix's communicator");
  });
  return reinterpret_cast<Object>(hint);
}

/// The PC's, and then Pmat's.
std::array<DM, 2> dmsOf(PC pc)
{
  std::array<DM, 2> dms{};
  Mat pmat = nullptr;
  check(PCGetOperators(pc, nullptr, &pmat));
  check(PCGetDM(pc, &dms[0]));
  check(MatGetDM(pmat, &dms[1]));
  return dms;
}

} // namespace

Form recogniseForm(PC pc, PCShiftTGLayout layout)
{
  Mat pmat = nullptr;
  check(PCGetOperators(pc, nullptr, &pmat));
  const std::array<DM, 2> dms = dmsOf(pc);
  return shifttg::recogniseForm(pmat, {layout, dms[1] ? dms[1] : dms[0], findHint<Vec>(pc, PC_SHIFTTG_COORDINATES)});
}

Hints readHints(PC pc, const Form &form)
{
  Hints hints;
  hints.interpolation = hintMatrix(findHint<Mat>(pc, PC_SHIFTTG_INTERPOLATION), "the interpolation", form.total(), form);
  hints.mass = hintMatrix(findHint<Mat>(pc, PC_SHIFTTG_MASS_MATRIX), "the mass matrix", form.total(), form);
  hints.coarse = hintMatrix(findHint<Mat>(pc, PC_SHIFTTG_COARSE_MATRIX), "the coarse matrix",
                            hints.interpolation ? hints.interpolation.columns.total() : -1, form);
  if (Vec wavenumbers = findHint<Vec>(pc, PC_SHIFTTG_WAVENUMBERS)) hints.wavenumbers = hintValues(wavenumbers, form);
  if (Vec coordinates = findHint<Vec>(pc, PC_SHIFTTG_COORDINATES))
    hints.nodes = nodesFromCoordinates(form.comm(), hintCoordinates(coordinates, form), form.size(), "the given coordinates");
  for (DM dm : dmsOf(pc))
    if (!hints.nodes) hints.nodes = nodesFromDM(dm, form);
  return hints;
}

} // namespace shifttg::assembled
