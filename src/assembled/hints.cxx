#include "assembled/hints.hpp"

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

std::vector<double> realParts(Vec vector)
{
  PetscInt size = 0;
  check(VecGetLocalSize(vector, &size));
  const VecReader values(vector);
  std::vector<double> parts(size);
  for (PetscInt i = 0; i < size; ++i) parts[i] = values[i].real();
  return parts;
}

} // namespace

Hints readHints(PC pc, Index rows)
{
  Hints hints{findHint<Mat>(pc, PC_SHIFTTG_INTERPOLATION), findHint<Mat>(pc, PC_SHIFTTG_MASS_MATRIX),
              findHint<Mat>(pc, PC_SHIFTTG_COARSE_MATRIX), findHint<Vec>(pc, PC_SHIFTTG_WAVENUMBERS), std::nullopt};
  Mat pmat = nullptr;
  check(PCGetOperators(pc, nullptr, &pmat));
  if (Vec coordinates = findHint<Vec>(pc, PC_SHIFTTG_COORDINATES)) {
    hints.nodes = nodesFromCoordinates(commOf(pmat), realParts(coordinates), rows, "the given coordinates");
    return hints;
  }
  std::array<DM, 2> dms{};
  check(PCGetDM(pc, &dms[0]));
  check(MatGetDM(pmat, &dms[1]));
  for (DM dm : dms)
    if (!hints.nodes) hints.nodes = nodesFromDM(dm, rows);
  return hints;
}

} // namespace shifttg::assembled
