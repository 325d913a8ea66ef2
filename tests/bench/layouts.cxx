// One kind of assembled matrix in each layout that this PETSc has, with its node positions and a point load. layouts.py drives it.
// -kind NAME, -scale S for the unknowns, -runs N; -only LAYOUT. Each line is: layout, KSP, iterations, least seconds.
#include "real/layouts.hpp"

#include "support/host.hpp"

namespace shifttg::test
{
namespace
{

std::vector<Style> stylesOfThisPetsc()
{
  if (PetscDefined(USE_COMPLEX)) return {{Layout::Single}};
  return {{Layout::Interleaved},   {Layout::Interleaved, true}, {Layout::Interleaved, false, true, true}, {Layout::Stacked},
          {Layout::Stacked, true}, {Layout::StackedOverAll},    {Layout::StackedOverAll, true},           {Layout::Nest},
          {Layout::Nest, true}};
}

PetscInt nodeOfSource(const Problem &problem)
{
  const Position high = boundsOf(problem.nodes).second, x{0.3 * high[0], 0.7 * high[1], 0.4 * high[2]};
  const auto nearer = [&](const Position &a, const Position &b) { return distanceBetween(a, x) < distanceBetween(b, x); };
  return static_cast<PetscInt>(std::min_element(problem.nodes.begin(), problem.nodes.end(), nearer) - problem.nodes.begin());
}

void measureLayouts()
{
  std::array<char, 64> name{"five-12"}, only{};
  PetscReal scale = 1;
  PetscInt runs = 1;
  check(PetscOptionsGetString(nullptr, nullptr, "-kind", name.data(), name.size(), nullptr));
  check(PetscOptionsGetString(nullptr, nullptr, "-only", only.data(), only.size(), nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-scale", &scale, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-runs", &runs, nullptr));
  const Kind kind = kindNamed(name.data());
  const Problem problem = kind.make(scale * kind.unknowns);
  const PetscInt source = nodeOfSource(problem);
  for (const Style &style : stylesOfThisPetsc()) {
    if (only[0] && style.name() != only.data()) continue;
    Application application(problem, style);
    std::vector<PetscReal> positions = application.positions();
    const OwnedVec b = application.load([&](PetscInt i) { return i == source; }), x = application.randomLoad();
    for (const KSPType type : {KSPSHIFTTG, KSPFGMRES}) {
      double least = HUGE_VAL;
      for (PetscInt run = 0; run < runs; ++run) {
        application.renewSolver(type);
        releaseFreedMemory(); // or a later run would not pay for touching its memory
        checkMpi(MPI_Barrier(PETSC_COMM_WORLD));
        const double start = MPI_Wtime();
        check(PCSetCoordinates(application.pc, problem.dim, static_cast<PetscInt>(positions.size()) / problem.dim,
                               positions.data()));
        check(KSPSolve(application.ksp, b, x));
        least = std::min(least, allReduce(PETSC_COMM_WORLD, MPI_Wtime() - start, MPI_MAX));
        expectBelow(application.relativeResidual(b, x), 2e-8, style.name(), ": the residual");
      }
      check(PetscPrintf(PETSC_COMM_WORLD, "%s\n",
                        text(style.name(), "|", type, "|", application.iterations(), "|", least).c_str()));
    }
  }
}

} // namespace
} // namespace shifttg::test

int main(int argc, char **argv) { return shifttg::test::run(argc, argv, shifttg::test::measureLayouts); }
