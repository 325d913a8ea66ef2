// Every difference between the supported PETSc versions, 3.18 and later.
#pragma once

#include <petscdmplex.h>
#include <petscksp.h>
#include <utility>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif
#if PETSC_VERSION_LT(3, 20, 0)
#define PetscAssertPointer PetscValidPointer
#endif

namespace shifttg::compat
{

/// MUMPS can hang on a distributed right-hand side under an MPICH before 4.0, so PETSc does not give it one there either.
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40000101
constexpr bool mumpsTakesDistributedRight = false;
#else
constexpr bool mumpsTakesDistributedRight = true;
#endif

#if PETSC_VERSION_LT(3, 23, 0)
using OptionItems = PetscOptionItems *;
#else
using OptionItems = PetscOptionItems;
#endif

#if PETSC_VERSION_LT(3, 24, 0)
using ShellOperation = void (*)();
#else
using ShellOperation = PetscErrorCodeFn *;
#endif

inline PetscErrorCode setShellMatApplyTranspose([[maybe_unused]] PC pc, [[maybe_unused]] PetscErrorCode (*apply)(PC, Mat, Mat))
{
#if PETSC_VERSION_LT(3, 24, 0)
  return PETSC_SUCCESS;
#else
  return PCShellSetMatApplyTranspose(pc, apply);
#endif
}

/// Before there was a KSPMatSolveTranspose(), KSPMatSolve() left this flag as the last solve had set it.
constexpr bool matSolveKeepsTransposeFlag = PETSC_VERSION_LT(3, 19, 0);

/// Whether KSPMatSolve() itself is known to act on KSPSetErrorIfNotConverged().
constexpr bool matSolveRaisesFailure = PETSC_VERSION_GE(3, 24, 0);

/// What KSPFGMRESSetModifyPC() is given to release its context, and the call of it.
#if PETSC_VERSION_LT(3, 24, 0)
using ModifierDestroy = PetscErrorCode(void *);
inline PetscErrorCode destroyModifier(ModifierDestroy *destroy, void *context) { return destroy(context); }
#else
using ModifierDestroy = PetscCtxDestroyFn;
inline PetscErrorCode destroyModifier(ModifierDestroy *destroy, void *context) { return destroy(&context); }
#endif

/// The function behind -ksp_fgmres_modifypcksp.
#if PETSC_VERSION_LT(3, 25, 0)
constexpr auto tightenInnerKsp = KSPFGMRESModifyPCKSP;
#else
constexpr auto tightenInnerKsp = KSPFlexibleModifyPCKSP;
#endif

// The next two read members of PETSc's private structures, which only their callers include.

/// Whether PCSetPreSolve() has been called, which later versions do not have.
template <class Pc>
auto hasUserPreSolve(Pc pc, int) -> decltype(pc->presolve != nullptr)
{
  return pc->presolve != nullptr;
}
template <class Pc>
bool hasUserPreSolve(Pc, ...)
{
  return false;
}

/// KSPReset(), which in early versions also forgot -ksp_view_mat and its like.
template <class Ksp>
PetscErrorCode resetKeepingViewers(Ksp ksp)
{
#if PETSC_VERSION_LT(3, 24, 0)
  struct View {
    PetscBool &wanted;
    PetscViewer &viewer;
    PetscBool keptWanted = PETSC_FALSE;
    PetscViewer keptViewer = nullptr;
  } views[] = {{ksp->view, ksp->viewer},
               {ksp->viewPre, ksp->viewerPre},
               {ksp->viewRate, ksp->viewerRate},
               {ksp->viewMat, ksp->viewerMat},
               {ksp->viewPMat, ksp->viewerPMat},
               {ksp->viewRhs, ksp->viewerRhs},
               {ksp->viewSol, ksp->viewerSol},
               {ksp->viewMatExp, ksp->viewerMatExp},
               {ksp->viewEV, ksp->viewerEV},
               {ksp->viewSV, ksp->viewerSV},
               {ksp->viewEVExp, ksp->viewerEVExp},
               {ksp->viewFinalRes, ksp->viewerFinalRes},
               {ksp->viewPOpExp, ksp->viewerPOpExp},
               {ksp->viewDScale, ksp->viewerDScale}};
  const auto exchange = [&] {
    for (View &view : views) {
      std::swap(view.wanted, view.keptWanted);
      std::swap(view.viewer, view.keptViewer);
    }
  };
  exchange();
  const PetscErrorCode code = KSPReset(ksp);
  exchange();
  return code;
#else
  return KSPReset(ksp);
#endif
}

/// How PetscErrorMessage() hands over the text of the last error.
#if PETSC_VERSION_LT(3, 25, 0)
using ErrorText = char *;
#else
using ErrorText = const char *;
#endif

/// Whether KSPSetDiagonalScale() is in force. PETSc 3.26 has no such scaling.
inline PetscErrorCode getDiagonalScale([[maybe_unused]] KSP ksp, PetscBool *scaled)
{
#if PETSC_VERSION_LT(3, 26, 0)
  return KSPGetDiagonalScale(ksp, scaled);
#else
  *scaled = PETSC_FALSE;
  return PETSC_SUCCESS;
#endif
}

/// The same for PCSetDiagonalScale().
inline PetscErrorCode getDiagonalScale([[maybe_unused]] PC pc, PetscBool *scaled)
{
#if PETSC_VERSION_LT(3, 26, 0)
  return PCGetDiagonalScale(pc, scaled);
#else
  *scaled = PETSC_FALSE;
  return PETSC_SUCCESS;
#endif
}

/// The count of changes within what a PC remembers of its matrix, pc->matstate.
#if PETSC_VERSION_LT(3, 26, 0)
inline PetscObjectState &changeCount(PetscObjectState &remembered) { return remembered; }
#else
inline PetscObjectState &changeCount(MatState &remembered) { return remembered.state; }
#endif

/// Makes a container delete the T that it points to.
template <class T>
PetscErrorCode deleteWithContainer(PetscContainer container)
{
#if PETSC_VERSION_LT(3, 23, 0)
  return PetscContainerSetUserDestroy(container, [](void *pointer) -> PetscErrorCode {
    delete static_cast<T *>(pointer);
    return PETSC_SUCCESS;
  });
#else
  // The argument is the address of the pointer, though since 3.25 its type is void * and not void **.
  return PetscContainerSetCtxDestroy(container, [](auto *address) -> PetscErrorCode {
    delete static_cast<T *>(*static_cast<void **>(address));
    return PETSC_SUCCESS;
  });
#endif
}

/// An interpolated unit box of quadrilaterals or hexahedra, held by rank 0.
inline PetscErrorCode createBoxMesh(MPI_Comm comm, PetscInt dim, const PetscInt cells[], DM *dm)
{
#if PETSC_VERSION_LT(3, 22, 0)
  return DMPlexCreateBoxMesh(comm, dim, PETSC_FALSE, cells, nullptr, nullptr, nullptr, PETSC_TRUE, dm);
#else
  return DMPlexCreateBoxMesh(comm, dim, PETSC_FALSE, cells, nullptr, nullptr, nullptr, PETSC_TRUE, 0, PETSC_TRUE, dm);
#endif
}

} // namespace shifttg::compat
