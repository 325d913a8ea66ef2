#include "tools/common/solver.hpp"

#include <algorithm>
#include <petscshifttg.h>

namespace shifttg::tools
{
namespace
{

bool optionGiven(const char *name) { return optionText(name).has_value(); }

/// PETSc's GMRES restarts after 30 iterations and tests the preconditioned residual, which suits no wave problem.
void setGmresDefaults(KSP ksp)
{
  constexpr PetscInt longestCycle = 2000; // its Hessenberg matrix is allocated whole
  PetscInt iterations = 0;
  check(KSPGetTolerances(ksp, nullptr, nullptr, nullptr, &iterations));
  if (!optionGiven("-ksp_gmres_restart")) check(KSPGMRESSetRestart(ksp, std::clamp<PetscInt>(iterations, 1, longestCycle)));
  if (!optionGiven("-ksp_pc_side") && !optionGiven("-ksp_norm_type")) check(KSPSetPCSide(ksp, PC_RIGHT));
}

} // namespace

OwnedKSP createSolver(MPI_Comm comm, const std::function<void(KSP)> &configure)
{
  OwnedKSP ksp = createDefaultSolver(comm, !optionGiven("-ksp_type"), !optionGiven("-pc_type"));
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  if (configure) configure(ksp);
  check(KSPSetFromOptions(ksp));
  if (isOfType(asObject(ksp.get()), KSPGMRES) || isOfType(asObject(ksp.get()), KSPFGMRES)) setGmresDefaults(ksp);
  const bool direct = isOfType(asObject(pc), PCLU) || isOfType(asObject(pc), PCCHOLESKY);
  if (direct && !optionGiven("-pc_factor_mat_solver_type")) check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  return ksp;
}

void refuseShiftOptions(const char *chooser)
{
  for (const char *name : {"variant", "sigma", "sigma_map", "shift_scale", "real_sigma", "real_shift_scale", "levels"})
    if (optionGiven(text("-pc_shifttg_", name).c_str()))
      fail(PETSC_ERR_ARG_INCOMP, chooser, " picks the variant and the shift itself; leave out -pc_shifttg_", name);
}

OwnedKSP readSolverOptions(MPI_Comm comm, Options &options)
{
  options.section("The solver");
  options.describe("-ksp_type TYPE", "the Krylov method; gmres and fgmres do not restart either (shifttg)");
  options.describe("-pc_type TYPE",
                   "the preconditioner; `-ksp_type preonly -pc_type cholesky` is MUMPS's direct solve (shifttg)");
  // PETSc reads these two again; its own message for a bad value would not name the option.
  options.real("-ksp_rtol R", "the relative residual to reach (1e-8, or what -accuracy needs)", {0, 1});
  options.integer("-ksp_max_it N", "the most iterations (500)", {0});
  options.describe("-ksp_monitor", "print the residual at each iteration");
  options.describe("-ksp_view", "print what the solver chose, and why");
  options.describe("-ksp_shifttg_restart N", "restart after N iterations, or with 0 never");
  options.describe("-ksp_shifttg_basis_memory GIB",
                   "else restart only beyond this size, where that costs next to nothing (0.5 a rank)");
  options.describe("-ksp_shifttg_compact BOOL", "keep the basis in single precision where the tolerance allows (with shifttg)");
  options.describe("-ksp_shifttg_batch_memory GIB", "the memory for sources that are solved together (a share of what is free)");
  options.describe("-pc_shifttg_variant VARIANT", "auto, paper or matched; all the preconditioner's options follow\n");
  if (options.helpWanted()) {
    // The KSP's own list would be hundreds of lines of viewers.
    OwnedPC pc;
    check(PetscOptionsSetValue(nullptr, "-help", nullptr));
    check(PCCreate(comm, pc.out()));
    check(PCSetType(pc, PCSHIFTTG));
    check(PCSetFromOptions(pc));
    check(PetscOptionsClearValue(nullptr, "-help"));
  }
  return createSolver(comm);
}

std::vector<std::string> optionsOfOtherTypes(KSP ksp)
{
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  std::vector<std::string> prefixes;
  if (!isOfType(asObject(ksp), KSPSHIFTTG)) prefixes.emplace_back("-ksp_shifttg_");
  if (!isOfType(asObject(pc), PCSHIFTTG)) prefixes.emplace_back("-pc_shifttg_");
  return prefixes;
}

bool optionsNeedEqualCells()
{
  for (const char *name : {"sigma_map", "sigma", "shift_scale", "real_sigma", "real_shift_scale", "levels", "coarse_ratio"})
    if (optionGiven(text("-pc_shifttg_", name).c_str())) return true;
  PetscBool paper = PETSC_FALSE;
  check(PetscStrcasecmp(optionText("-pc_shifttg_variant").value_or("").c_str(), "paper", &paper));
  return paper;
}

} // namespace shifttg::tools
