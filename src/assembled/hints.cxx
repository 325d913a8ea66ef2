#include "assembled/hints.hpp"

#include "assembled/build.hpp"
#include "support/handle.hpp"
#include "support/invalidate.hpp"

namespace shifttg
{
namespace
{

/// The PC holds its hints under the names that they have on a matrix.
constexpr std::array hintNames{PC_SHIFTTG_COORDINATES, PC_SHIFTTG_INTERPOLATION, PC_SHIFTTG_MASS_MATRIX, PC_SHIFTTG_WAVENUMBERS,
                               PC_SHIFTTG_COARSE_MATRIX};

template <class Object>
void requireClass(Object object, PetscClassId wanted, const char *what, const char *className)
{
  PetscClassId id = 0;
  if (object) check(PetscObjectGetClassId(asObject(object), &id));
  if (id != wanted) fail(PETSC_ERR_ARG_WRONG, what, " must be a ", className);
}

template <class Object>
void requireHintClass(PetscObject hint, const char *name)
{
  constexpr bool isMat = std::is_same_v<Object, Mat>;
  if (hint) requireClass(hint, isMat ? MAT_CLASSID : VEC_CLASSID, name, isMat ? "Mat" : "Vec");
}

template <class Object>
void setHint(PC pc, const char *name, Object hint)
{
  requireClass(pc, PC_CLASSID, "The first argument", "PC");
  requireHintClass<Object>(asObject(hint), name);
  check(PetscObjectCompose(asObject(pc), name, asObject(hint)));
  invalidate(pc);
}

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
    requireHintClass<Object>(hint, name);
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

/// Conjugates a vector for as long as it lives.
class Conjugated
{
public:
  explicit Conjugated(Vec vector) : vector_(vector) { check(VecConjugate(vector_)); }
  Conjugated(const Conjugated &) = delete;
  Conjugated &operator=(const Conjugated &) = delete;
  ~Conjugated() { (void)VecConjugate(vector_); }

private:
  Vec vector_;
};

} // namespace

assembled::Hints assembled::readHints(PC pc, Index rows)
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

void storeCoordinates(PC pc, PetscInt dim, PetscInt nloc, const PetscReal coords[])
{
  collectively(commOf(pc), [&] {
    if (dim < 1 || dim > 3) fail(PETSC_ERR_ARG_OUTOFRANGE, "Coordinates have 1, 2 or 3 dimensions, not ", dim);
    if (nloc < 0 || (nloc > 0 && !coords)) fail(PETSC_ERR_ARG_NULL, "The coordinates of ", nloc, " nodes are missing");
  });
  OwnedVec coordinates;
  check(VecCreateMPI(commOf(pc), dim * nloc, PETSC_DETERMINE, coordinates.out()));
  std::copy_n(coords, dim * nloc, VecWriter(coordinates).data());
  setHint(pc, PC_SHIFTTG_COORDINATES, coordinates.get());
}

void forgetHints(PC pc)
{
  for (const char *name : hintNames) check(PetscObjectCompose(asObject(pc), name, nullptr));
}

} // namespace shifttg

using namespace shifttg;

PetscErrorCode PCShiftTGSetCoordinates(PC pc, Vec coordinates)
{
  return guarded(commOf(pc), [&] { setHint(pc, PC_SHIFTTG_COORDINATES, coordinates); });
}

PetscErrorCode PCShiftTGSetInterpolation(PC pc, Mat interpolation)
{
  return guarded(commOf(pc), [&] { setHint(pc, PC_SHIFTTG_INTERPOLATION, interpolation); });
}

PetscErrorCode PCShiftTGSetMassMatrix(PC pc, Mat mass)
{
  return guarded(commOf(pc), [&] { setHint(pc, PC_SHIFTTG_MASS_MATRIX, mass); });
}

PetscErrorCode PCShiftTGSetWavenumbers(PC pc, Vec wavenumbers)
{
  return guarded(commOf(pc), [&] { setHint(pc, PC_SHIFTTG_WAVENUMBERS, wavenumbers); });
}

PetscErrorCode PCShiftTGSetCoarseMatrix(PC pc, Mat coarse)
{
  return guarded(commOf(pc), [&] { setHint(pc, PC_SHIFTTG_COARSE_MATRIX, coarse); });
}

PetscErrorCode KSPShiftTGSolveAdjoint(KSP ksp, Vec b, Vec x)
{
  return guarded(commOf(ksp), [&] {
    requireClass(ksp, KSP_CLASSID, "The first argument", "KSP");
    requireClass(b, VEC_CLASSID, "The right-hand side", "Vec");
    requireClass(x, VEC_CLASSID, "The solution", "Vec");
    OwnedVec load;
    check(VecDuplicate(b, load.out()));
    check(VecCopy(b, load));
    check(VecConjugate(load));
    const Conjugated solution(x);
    check(KSPSolveTranspose(ksp, load, x));
  });
}
