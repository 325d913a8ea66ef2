// Prints the iterations of the matrix-free operator on one small problem of each kind. ranges.py reads them.
#include "operator/meshes.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

void count(const std::string &name, const OwnedMat &A, double nodesAWavelength, const std::string &options = "",
           Function density = {})
{
  PetscReal kh = 0;
  PetscInt order = 0;
  check(MatShiftTGSetConstantWavenumber(A, 1));
  check(MatShiftTGGetResolution(A, &kh, nullptr));
  check(MatShiftTGGetDiscretization(A, nullptr, &order));
  Function k = wedge(2 * M_PI * static_cast<double>(order) / (nodesAWavelength * kh));
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  if (density) {
    check(MatShiftTGSetDensity(A, evaluate, &density));
    check(MatShiftTGSetMediumDetail(A, Position{1e-3, 1e-3, 1e-3}.data()));
  }
  const Solver solver(A, options);
  check(KSPSolve(solver.ksp(), pointLoad(A, {0.21, 0.17, 0.13}), zeroVector(A)));
  check(PetscPrintf(PETSC_COMM_WORLD, "%s: %g\n", name.c_str(), solver.reason() > 0 ? solver.iterations() : HUGE_VAL));
}

OwnedMat longCells(PetscInt pml)
{
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, 2, 2, std::array<PetscInt, 2>{96, 24}.data(), nullptr, nullptr,
                            std::array<PetscInt, 4>{4 * pml, 4 * pml, pml, pml}.data(), A.out()));
  return A;
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    for (PetscInt order = 1; order <= 3; ++order) {
      count(text("2D Q", order), unitBox(2, order, 256 / order), 10);
      count(text("2D Q", order, " with a PML"), unitBox(2, order, 128 / order, 12 / order), 12);
      count(text("3D Q", order), unitBox(3, order, 32 / order), 10);
    }
    count("2D, long waves", unitBox(2, 2, 64), 400);
    count("2D, a thin PML", unitBox(2, 3, 40, 2), 24);
    count("2D, the coarsest level", unitBox(2, 1, 128), 10.8, "-pc_shifttg_coarse_ratio 4");
    count("2D, long cells", longCells(0), 10);
    count("2D, long cells with a PML", longCells(4), 10);
    count("2D, a jump in density", unitBox(2, 3, 24), 14, "",
          [](const Position &x) { return std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.3 ? 100 : 1; });
    count("3D, a jump in density", unitBox(3, 2, 8), 14, "", [](const Position &x) { return x[2] < 0.4 + 0.2 * x[0] ? 10 : 1; });
    count("3D with a PML", unitBox(3, 2, 8, 4), 10);
    count("3D with a PML, short of memory", unitBox(3, 1, 16, 8), 10, "-pc_shifttg_memory_limit 0.001");
    count("3D, low-rank factors", unitBox(3, 1, 32), 10, "-pc_shifttg_coarse_solver lowrank -pc_shifttg_coarse_ratio 2");
    count("2D, Schwarz", unitBox(2, 1, 128), 10, "-pc_shifttg_coarse_solver schwarz -pc_shifttg_schwarz_subdomain_size 600");
    count("triangles", onPlex(distortedMesh(2, 4, Cells::Simplices), 2, 3), 8);
    count("hexahedra", onPlex(distortedMesh(3, 3, Cells::Boxes), 1, 3), 8);
#ifdef SHIFTTG_HAVE_P4EST
    count("a forest", cornerForest(2, 2, 128), 10);
#endif
  });
}
