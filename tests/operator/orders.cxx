// Orders 4 to 8 and the three quadratures, against the assembled matrix and a plane wave.
#include "operator/meshes.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

constexpr std::array rules{MAT_SHIFTTG_GAUSS, MAT_SHIFTTG_BLENDED, MAT_SHIFTTG_LOBATTO};
constexpr std::array ruleNames{"Gauss's points", "blended points", "Lobatto's points"};

OwnedMat withRule(OwnedMat A, MatShiftTGQuadratureType rule)
{
  check(MatShiftTGSetQuadrature(A, rule));
  return A;
}

/// A 3D cell of high order has half a million entries, so the meshes are tiny.
OwnedMat boxWithPml(PetscInt dim, PetscInt order)
{
  const std::array<PetscInt, 3> cells{2, dim == 2 ? 11 : 1, 1};
  const std::array<PetscInt, 6> pml{0, 0, 1, 0, 0, 0};
  OwnedMat A;
  check(MatCreateShiftTGBox(PETSC_COMM_WORLD, dim, order, cells.data(), nullptr, nullptr, pml.data(), A.out()));
  return A;
}

void matchesAssembly(Mat A, const std::string &what)
{
  Function k = [](const Position &x) { return 5 + std::sin(7 * x[0] + 3 * x[1] - x[2]); };
  Function density = [](const Position &x) { return 2 + std::cos(5 * x[0] - x[1] + 2 * x[2]); };
  Function quality = [](const Position &x) { return 20 + x[0]; };
  check(MatShiftTGSetWavenumber(A, evaluate, &k));
  expectSameAsAssembled(A, what);
  check(MatShiftTGSetDensity(A, evaluate, &density));
  check(MatShiftTGSetQuality(A, evaluate, &quality));
  expectSameAsAssembled(A, what + ", with all physics");
}

void elementIsRight(PetscInt dim, PetscInt order, MatShiftTGQuadratureType rule)
{
  const std::string what = text(dim, "D Q", order, " on ", ruleNames.at(rule));
  matchesAssembly(withRule(boxWithPml(dim, order), rule), what);
  if (dim == 2 || order < 6)
    matchesAssembly(withRule(onPlex(distortedMesh(static_cast<int>(dim), 2, Cells::Boxes), order, dim == 2), rule),
                    what + ", distorted");
  // The wave shortens with the order, so that the error stays well above rounding.
  const PetscInt cells = std::max<PetscInt>((dim == 2 ? 15 : 7) / order + 1, 2);
  expectOptimalOrder([&](int halvings) { return withRule(unitBox(dim, order, cells << halvings), rule); }, dim, order,
                     std::max(3.0, 0.05 * static_cast<double>(cells * order * order)), ruleNames.at(rule));
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    PetscBool large = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, "-large", &large));
    for (const PetscInt dim : {2, 3})
      for (PetscInt order = 1; order <= (dim == 2 || large ? 8 : 5); ++order)
        for (const MatShiftTGQuadratureType rule : rules)
          // box.cxx has Gauss's low orders, and the blended rule has the kernels of Gauss's.
          if (order < 4 ? rule != MAT_SHIFTTG_GAUSS : rule != MAT_SHIFTTG_BLENDED || dim == 2) elementIsRight(dim, order, rule);
#ifdef SHIFTTG_HAVE_P4EST
    expectBelow(planeWaveError(cornerForest(2, 5, 16), 2, 6), 1e-5, "the error on a forest of Q5");
    matchesAssembly(withRule(cornerForest(2, 6, 8, 1), MAT_SHIFTTG_LOBATTO), "a forest of Q6");
#endif
  });
}

/*TEST

  test:
    nsize: 2

TEST*/
