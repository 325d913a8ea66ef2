// On a real PETSc: the options, hints and other Krylov methods that reach PETSc's own scalars inside the cycle.
#include "real/layouts.hpp"
#include "support/shell.hpp"
#include "support/view.hpp"

namespace shifttg::test
{
namespace
{

const std::vector<Style> someStyles{
    {Layout::Interleaved, false, true, true}, {Layout::StackedOverAll, true}, {Layout::Nest, true}};

/// While it lives, these options are in the database.
class WithOptions
{
public:
  explicit WithOptions(const char *words)
  {
    check(PetscOptionsCreate(options_.out()));
    check(PetscOptionsInsertString(options_, words));
    check(PetscOptionsPush(options_));
  }
  WithOptions(const WithOptions &) = delete;
  WithOptions &operator=(const WithOptions &) = delete;
  ~WithOptions() { (void)PetscOptionsPop(); }

private:
  Handle<PetscOptions, PetscOptionsDestroy> options_;
};

void eachOption(const Problem &problem, const std::vector<Style> &styles, PetscInt slack)
{
  const std::vector<std::tuple<const char *, const char *, PetscInt>> cases{
      {"-pc_shifttg_coarse_solver schwarz -pc_shifttg_schwarz_subdomain_size 200", "overlapping Schwarz", 14},
      {"-pc_shifttg_coarse_solver lowrank", "MUMPS", 12},
      {"-shifttg_coarse_ksp_type preonly", "the coarse KSP", 12},
      {"-shifttg_smoother_ksp_max_it 3", "smoothed by a KSP", 14},
      {"-pc_shifttg_variant paper", "variant paper", 30},
      {"-pc_shifttg_sigma_map lfa", "variant paper", 30},
      {"-pc_shifttg_sigma 1 -shifttg_smoother_ksp_max_it 3", "smoothed by a KSP", 30},
      {"-ksp_type gmres -ksp_pc_side right", "double precision", 20},
      {"-ksp_shifttg_restart 3", "restart after 3", 20},
      {"-pc_type jacobi -ksp_max_it 2000", "in real arithmetic", 1500}};
  for (const auto &[words, shown, most] : cases)
    for (const Style &style : styles) {
      if (most > 200 && style.layout != Layout::Interleaved) continue;
      const WithOptions options(words);
      const Problem small = differences(2, 9, uniform(1));
      const Application application(most > 200 ? small : problem, style);
      application.givePositions();
      for (const bool transposed : {false, true})
        expectBelow(application.solve(words, transposed), most + slack, words, ", ", style.name(), ": the iterations");
      expectInView(application.ksp.get(), shown);
    }
}

void schwarzWithoutPositions(const Problem &problem)
{
  const WithOptions options("-pc_shifttg_coarse_solver schwarz -pc_shifttg_schwarz_subdomain_size 200");
  const Problem hidden = scrambled(problem);
  expectBelow(Application(hidden, {}).solve("Schwarz on a graph"), 45, "the iterations of Schwarz on a graph");
}

void manyColumns(const Problem &problem, const Style &style)
{
  constexpr int count = 3;
  const Application application(problem, style);
  const auto rows = static_cast<PetscInt>(application.placing.own.size());
  OwnedMat B, X;
  check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, count, nullptr, B.out()));
  for (int c = 0; c < count; ++c)
    std::copy_n(VecReader(application.randomLoad(c)).data(), rows, DenseWriter(B).data() + c * rows);
  check(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  check(MatDuplicate(B, MAT_COPY_VALUES, X.out()));
  const OwnedVec x = application.randomLoad(), y = application.randomLoad();
  const auto take = [&](int column) { std::copy_n(DenseReader(X).data() + column * rows, rows, VecWriter(x).data()); };
  check(KSPMatSolve(application.ksp, B, X));
  for (int c = 0; c < count; ++c) {
    take(c);
    expectBelow(application.relativeResidual(application.randomLoad(c), x), 3e-8, style.name(), ": the residual of column ", c);
  }
  check(PCMatApply(application.pc, B, X));
  take(count - 1);
  check(PCApply(application.pc, application.randomLoad(count - 1), y));
  PetscReal gap = 0, size = 0;
  check(VecNorm(y, NORM_2, &size));
  check(VecAXPY(y, -1, x));
  check(VecNorm(y, NORM_2, &gap));
  expectBelow(gap, 1e-4 * size, style.name(), ": the gap between PCMatApply() and PCApply()");
}

void anotherAmat(const Problem &problem)
{
  const Application application(problem, {Layout::Stacked, true});
  const PetscInt iterations = application.solve("Pmat");
  check(KSPSetOperators(application.ksp, shellAround(application.matrix), application.matrix));
  expectBelow(application.solve("a shell"), iterations, "the iterations with a shell for Amat");
  expectInView(application.ksp.get(), "in complex arithmetic");

  Application other(problem, {Layout::Stacked, true},
                    [](PetscInt, int i, int j, Scalar value) { return i > j ? 0.9 * value : value; });
  check(KSPSetOperators(other.ksp, other.matrix, application.matrix));
  expectBelow(other.solve("no form"), 3 * iterations, "the iterations with an Amat that is no real form");
  expectInView(other.ksp.get(), "in real arithmetic");

  const Problem smaller = differences(2, 41, uniform(3));
  for (const KSPType type : {KSPSHIFTTG, KSPFGMRES}) {
    Application unequal(smaller, {});
    unequal.renewSolver(type);
    check(KSPSetOperators(unequal.ksp, unequal.matrix, application.matrix));
    expectError([&] { return KSPSolve(unequal.ksp, unequal.randomLoad(), unequal.randomLoad()); }, " rows");
  }
}

void slowRealArithmeticIsNamed(const Problem &problem)
{
  const WithOptions options("-ksp_type fgmres -pc_shifttg_shift_scale 20");
  const Application application(problem, {});
  const OwnedVec b = application.randomLoad(), x = application.randomLoad();
  expectOneWarning([&] { check(KSPSolve(application.ksp, b, x)); }, "-ksp_type shifttg works in complex arithmetic");
}

double gapBetween(Mat left, Mat right)
{
  OwnedVec x, y, z;
  PetscReal gap = 0, size = 0;
  check(MatCreateVecs(left, x.out(), y.out()));
  check(VecDuplicate(y, z.out()));
  check(VecSetRandom(x, nullptr));
  check(MatMult(left, x, y));
  check(MatMult(right, x, z));
  check(VecNorm(z, NORM_2, &size));
  check(VecAXPY(y, -1, z));
  check(VecNorm(y, NORM_2, &gap));
  return gap / size;
}

/// Without a shift, `paper` has Galerkin's coarse matrix.
void levelsComeOutAsRealMatrices(const Problem &problem, const Style &style)
{
  const WithOptions options("-pc_shifttg_shift_scale 0");
  const Application application(problem, style);
  application.givePositions();
  Mat P = nullptr, coarse = nullptr;
  OwnedMat galerkin;
  check(PCShiftTGGetInterpolation(application.pc, &P));
  check(PCShiftTGGetCoarseMatrix(application.pc, &coarse));
  check(MatPtAP(application.matrix, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, galerkin.out()));
  expectBelow(gapBetween(coarse, galerkin), 1e-10, style.name(), ": the gap between the coarse matrix and P^T A P");
}

void hints(const Problem &problem)
{
  const WithOptions options("-pc_shifttg_variant matched");
  std::optional<PetscInt> first;
  for (const Style &style : {Style{Layout::Stacked}, someStyles[0], someStyles[1], someStyles[2]})
    for (const bool paired : {false, true}) {
      if (!paired && style.layout == Layout::StackedOverAll) continue; // its rows are not split as the unknowns are
      const Style ofHints = paired ? Style{style.layout, false, false, style.blocked} : Style{Layout::Single};
      const Application application(problem, style);
      application.givePositions();
      check(PCShiftTGSetInterpolation(application.pc, inStyle(problem.interpolation, ofHints)));
      const PetscInt iterations = application.solve("P");
      expectBelow(std::abs(iterations - first.value_or(iterations)), 1, style.name(), ": the gap in iterations with P");
      first = first.value_or(iterations);
      expectInView(application.pc, "given interpolation");

      const OwnedVec wavenumbers = application.randomLoad();
      check(VecSet(wavenumbers, 2 * PETSC_PI * 3));
      check(PCShiftTGSetVariant(application.pc, PC_SHIFTTG_VARIANT_PAPER));
      check(PCShiftTGSetMassMatrix(application.pc, inStyle(problem.mass, ofHints)));
      check(PCShiftTGSetWavenumbers(application.pc, wavenumbers));
      expectBelow(application.solve("a mass matrix"), 25, style.name(), ": the iterations with a mass matrix");
      expectInView(application.pc, "on the given mass matrix, with the given wavenumbers");
    }

  Problem turned = problem; // so that its diagonal is mostly imaginary
  turned.matrix.edit([](PetscInt, PetscInt, Scalar &value) { value *= std::polar(1.0, 1.4); });
  const Application application(turned, {Layout::Stacked});
  const OwnedMat P = inStyle(problem.interpolation, {Layout::Stacked}), shell = shellAround(application.matrix);
  OwnedMat coarse;
  check(MatPtAP(application.matrix, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, coarse.out()));
  check(KSPSetOperators(application.ksp, shell, shell));
  check(PCShiftTGSetInterpolation(application.pc, P));
  check(PCShiftTGSetCoarseMatrix(application.pc, coarse));
  application.givePositions();
  expectBelow(application.solve("a shell"), first.value_or(0) + 4, "the iterations on a shell");
}

void newValuesAndAnotherSize(const Problem &problem)
{
  Application application(problem, {Layout::StackedOverAll, true});
  const PetscInt iterations = application.solve("at first");
  check(MatScale(application.matrix, -3));
  expectBelow(application.solve("new values"), iterations, "the iterations after a change of values");
  const Problem smaller = differences(2, 41, uniform(3));
  Application next(smaller, {Layout::Interleaved});
  check(KSPReset(application.ksp));
  check(KSPSetOperators(application.ksp, next.matrix, next.matrix));
  next.ksp = std::move(application.ksp);
  expectBelow(next.solve("another matrix"), iterations + 1, "the iterations on another matrix");
}

} // namespace
} // namespace shifttg::test

int main(int argc, char **argv)
{
  using namespace shifttg::test;
  return run(argc, argv, [] {
    const Problem grid = differences(2, 61, uniform(4)), triangles = elements(boxMesh(2, 24), 2, uniform(3));
    Problem lossless = differences(2, 61, uniform(2.2));
    lossless.matrix.edit([](PetscInt, PetscInt, shifttg::Scalar &value) { value.imag(0); });
    eachOption(grid, someStyles, 0);
    eachOption(lossless, {{Layout::Single}}, 15);
    schwarzWithoutPositions(grid);
    for (const Style &style : someStyles) manyColumns(grid, style);
    manyColumns(lossless, {Layout::Single});
    anotherAmat(grid);
    slowRealArithmeticIsNamed(grid);
    for (const Layout layout : {Layout::Single, Layout::Interleaved, Layout::StackedOverAll})
      levelsComeOutAsRealMatrices(triangles, {layout});
    hints(triangles);
    newValuesAndAnotherSize(grid);
  });
}

/*TEST

  test:
    nsize: {{1 2 3}}

TEST*/
