#include "matrixfree/discretization.hpp"

#include "matrixfree/assembly.hpp"
#include "matrixfree/hierarchy.hpp"
#include "support/events.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

constexpr const char *discretizationKey = "shifttg_discretization";

PetscErrorCode shellMult(Mat A, Vec x, Vec y)
{
  return guarded(commOf(A), [&] {
    Operator<double> &matrixFree = discretizationOf(A).matrixFree();
    const VecReader in(x);
    const VecWriter out(y);
    matrixFree.apply({kernels::Outcome::Product, in.data(), out.data()});
  });
}

PetscErrorCode shellDiagonal(Mat A, Vec diagonal)
{
  return guarded(commOf(A), [&] {
    Operator<double> &matrixFree = discretizationOf(A).matrixFree();
    computeDiagonal(matrixFree.space(), *matrixFree.coefficients(), VecWriter(diagonal).data());
  });
}

PetscErrorCode shellView(Mat A, PetscViewer viewer)
{
  return guarded(commOf(A), [&] {
    if (!isOfType(asObject(viewer), PETSCVIEWERASCII))
      fail(PETSC_ERR_SUP, "The matrix-free operator has no entries to write; view the result of MatShiftTGAssemble()");
    const Space &space = *discretizationOf(A).space();
    const auto patches = allReduce(space.comm(), static_cast<PetscInt64>(space.topology().mesh().patches.size()), MPI_SUM);
    printLine(viewer, "shifttg Helmholtz operator: matrix-free Q", space.order(),
              std::array{"", " (blended)", " (Lobatto)"}[static_cast<int>(space.element().rule)], " in ", space.dim(), "D on ",
              patches, " patches, ", kernels::instructionSet().name, " kernels");
  });
}

template <class... Arguments>
PetscErrorCode refuseChange(Mat A, Arguments...)
{
  return guarded(commOf(A), [] {
    fail(PETSC_ERR_SUP, "The matrix-free operator has no entries to change or copy. Use MatShiftTGSetBoundary() and the other "
                        "setters, or MatShiftTGAssemble()");
  });
}

std::shared_ptr<const Space> finestSpace(std::shared_ptr<const Topology> topology, FiniteElement element)
{
  return std::make_shared<const Space>(std::move(topology), element,
                                       [](const Patch &patch, int axis) { return patch.cells[axis]; });
}

} // namespace

Discretization::Discretization(PatchMesh mesh, int order)
    : space_(finestSpace(std::make_shared<const Topology>(std::move(mesh)), {order}))
{
}

void Discretization::setRule(Rule rule)
{
  if (rule == space_->element().rule) return;
  operator_.reset();
  locator_.reset();
  space_ = finestSpace(space_->sharedTopology(), {space_->order(), rule});
}

Medium &Discretization::changeMedium()
{
  operator_.reset();
  return medium_;
}

Operator<double> &Discretization::matrixFree()
{
  if (operator_) return *operator_;
  const LoggedEvent event(Event::Sample);
  operator_ = std::make_unique<Operator<double>>(
      space_, std::make_shared<const Coefficients<double>>(sampleCoefficients(space_, medium_)));
  return *operator_;
}

Locator &Discretization::locator()
{
  if (!locator_) locator_ = std::make_unique<Locator>(space_);
  return *locator_;
}

Discretization &discretizationOf(Mat A)
{
  Discretization *found = A ? attached<Discretization>(asObject(A), discretizationKey) : nullptr;
  if (!found)
    fail(PETSC_ERR_ARG_WRONG, "The matrix is not a shifttg operator; create it with MatCreateShiftTGBox() or one of its like");
  return *found;
}

Medium &editMedium(Mat A)
{
  Medium &medium = discretizationOf(A).changeMedium();
  check(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return medium;
}

OwnedMat createShell(PatchMesh mesh, int order)
{
  auto discretization = std::make_unique<Discretization>(std::move(mesh), order);
  const Space &space = *discretization->space();
  const auto local = static_cast<PetscInt>(space.localSize());
  OwnedMat A;
  check(MatCreateShell(space.comm(), local, local, space.globalSize(), space.globalSize(), nullptr, A.out()));
  // PETSc would otherwise scale or shift the product behind the back of the preconditioner and of the assembly.
  check(MatShellSetManageScalingShifts(A));
  Discretization &attached = attach(asObject(A.get()), discretizationKey, std::move(discretization));
  attach(asObject(A.get()), LevelSource::key, levelSourceOf(attached));
  setShellOperation(A, MATOP_MULT, shellMult);
  setShellOperation(A, MATOP_MULT_TRANSPOSE, shellMult);
  setShellOperation(A, MATOP_GET_DIAGONAL, shellDiagonal);
  setShellOperation(A, MATOP_VIEW, shellView);
  for (const MatOperation operation : {MATOP_ZERO_ROWS, MATOP_ZERO_ROWS_COLUMNS})
    setShellOperation(A, operation, refuseChange<PetscInt, const PetscInt *, PetscScalar, Vec, Vec>);
  for (const MatOperation operation : {MATOP_SHIFT, MATOP_SCALE}) setShellOperation(A, operation, refuseChange<PetscScalar>);
  setShellOperation(A, MATOP_DIAGONAL_SET, refuseChange<Vec, InsertMode>);
  setShellOperation(A, MATOP_DUPLICATE, refuseChange<MatDuplicateOption, Mat *>);
  check(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(A, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  return A;
}

void requireLayout(const Space &space, Vec vector)
{
  PetscInt size = 0;
  check(VecGetLocalSize(vector, &size));
  if (onAnyRank(space.comm(), static_cast<std::size_t>(size) != space.localSize()))
    fail(PETSC_ERR_ARG_SIZ, "The vector does not have the operator's layout; create it with MatCreateVecs()");
}

} // namespace shifttg
