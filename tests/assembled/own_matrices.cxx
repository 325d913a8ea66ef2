// PCSHIFTTG on matrices that it did not make: each kind of input, each trait of a matrix, and each way to be used.
#include "assembled/solving.hpp"

using namespace shifttg;
using namespace shifttg::test;

namespace
{

Problem smallTriangles() { return elements(boxMesh(2, 24, Diagonals::Shortest, 0.15), 2, uniform(4)); }

void kindsOfInput()
{
  for (const int dim : {2, 3}) {
    const std::string name = text(dim, "D ");
    const Problem quadratic = dim == 2 ? smallTriangles() : elements(boxMesh(3, 7), 2, uniform(1.3));
    Solver(quadratic, Given::Both).expectIterations(13, name + "P2 with everything").expectView("the given interpolation");
    Solver(quadratic, Given::Coordinates)
        .expectIterations(12, name + "P2 with coordinates")
        .expectView("matched to the fine rows");
    Solver(quadratic, Given::Interpolation).expectIterations(16, name + "P2 with the interpolation").expectView("would help");
    // On several ranks this numbering parts the vertices from the edges, and so leaves little to aggregate within a rank.
    Solver(quadratic, Given::Nothing)
        .expectIterations(20, name + "bare P2")
        .expectView(rankCount(PETSC_COMM_WORLD) == 1 ? "aggregation" : "no node positions");
    const Problem grid = differences(dim, dim == 2 ? 62 : 16, layered(dim == 2 ? 5 : 1.3));
    Solver(grid, Given::Coordinates).expectIterations(9, name + "differences").expectView("own lines");
    Solver(grid, Given::Nothing).expectIterations(9, name + "bare differences").expectView("sparsity pattern");
    Solver(scrambled(grid), Given::Nothing)
        .expectIterations(3, name + "scrambled differences")
        .expectView("cheaper than aggregates");
    Solver(scrambled(differences(dim, dim == 2 ? 62 : 16, layered(dim == 2 ? 2.5 : 0.65))), Given::Nothing)
        .expectIterations(15, name + "scrambled differences with a longer wave")
        .expectView("aggregation");
  }
  const Problem tetrahedra = elements(boxMesh(3, 12, Diagonals::Parallel, 0.15), 1, uniform(1.2));
  Solver(tetrahedra, Given::Coordinates).expectIterations(10, "irregular tetrahedra").expectView("laid over the nodes");
}

void hintsComposedOnTheMatrix()
{
  const Problem problem = smallTriangles();
  const Solver solver(problem, Given::Nothing);
  check(PetscObjectCompose(asObject(solver.matrix.get()), "shifttg_interpolation", asObject(toMat(problem.interpolation).get())));
  check(PetscObjectCompose(asObject(solver.matrix.get()), "shifttg_coordinates",
                           asObject(toVec(ownedCoordinates(problem, solver.matrix)).get())));
  expect(solver.solve("composed") == Solver(problem, Given::Both).solve("set"), "composed hints differ from those that are set");
  solver.expectView("the given interpolation").expectView("the given coordinates");
}

void hintsTakeEffectAtTheNextSolve()
{
  const Problem problem = smallTriangles();
  const Solver solver(problem, Given::Both);
  solver.expectIterations(12, "both hints");
  check(PCShiftTGSetInterpolation(solver.pc, nullptr));
  solver.expectIterations(12, "one hint taken back").expectView("laid over the nodes");
}

void traitsOfAMatrix(int dim)
{
  const PetscInt points = dim == 2 ? 61 : 15;
  const Medium medium = uniform((points - 1) / 12.0);
  const Problem base = differences(dim, points, medium, Sides::OneSided);
  const PetscInt plain = Solver(base, Given::Coordinates).solve("plain");
  const auto variant = [&](const std::string &name, PetscInt extra, auto &&change) {
    Problem problem = base;
    problem.matrix.edit(change);
    Solver solver(problem, Given::Coordinates);
    for (const Equation equation : {Equation::Plain, Equation::Transposed, Equation::Adjoint})
      solver.expectIterations(plain + extra, text(dim, "D ", name, ", equation ", static_cast<int>(equation)), equation);
    return solver;
  };
  const auto top = [&](PetscInt i) { return base.nodes[i][dim - 1] > 1 - 1e-9; };
  variant("other time convention", 1, [](PetscInt, PetscInt, PetscScalar &a) { a = std::conj(a); });
  variant("other sign, tiny", 1, [](PetscInt, PetscInt, PetscScalar &a) { a *= PetscScalar(0, -1e-12); });
  variant("row scaling", 1, [](PetscInt i, PetscInt, PetscScalar &a) {
    a *= std::polar(2 + noise(i), noise(i + 9));
  }).expectView("symmetric after scaling");
  variant("damping", 1,
          [&](PetscInt i, PetscInt j, PetscScalar &a) { a -= PetscScalar(0, i == j ? 0.2 * std::pow(medium({}), 2) : 0); });
  variant("Dirichlet rows", 5, [&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (top(i)) a = i == j;
  }).expectView("Dirichlet rows");
  variant("Dirichlet rows and columns", 3, [&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (top(i) || top(j)) a = i == j;
  });
  variant("Dirichlet penalty", 3, [&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (top(i) && i == j) a = 1e20;
  });
  variant("huge Dirichlet penalty", 3, [&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (top(i) && i == j) a = 1e60;
  }).expectView("single precision was given up");
  variant("swirling convection", 3, [&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (std::abs(i - j) == 1) a *= 1 + 0.05 * static_cast<double>(j - i) * (base.nodes[i][1] - 0.5);
  }).expectView("not symmetric");
}

void loadsOnPenaltiesAreNamed()
{
  Problem problem = differences(2, 40, uniform(3));
  problem.matrix.edit([&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (i == j && problem.nodes[i][1] == 0) a = 1e20;
  });
  const Solver solver(problem, Given::Coordinates);
  const OwnedVec b = randomVector(solver.matrix), x = randomVector(solver.matrix);
  check(MatMult(solver.matrix, x, b));
  expectOneWarning([&] { check(KSPSolve(solver.ksp, b, x)); }, "nearly all in rows with a penalty");
}

void boundariesAndLayers()
{
  Solver(differences(2, 85, layered(7), Sides::Layer), Given::Coordinates).expectIterations(13, "differences with a PML");
  Solver(differences(2, 60, layered(5), Sides::Periodic), Given::Coordinates).expectIterations(11, "a periodic side");
  const Problem triangles = elements(boxMesh(2, 30, Diagonals::Shortest, 0.15), 2, uniform(5), 0.2);
  Solver(triangles, Given::Both).expectIterations(13, "P2 with a PML and the interpolation");
  Solver(triangles, Given::Coordinates).expectIterations(15, "P2 with a PML");
  Solver(elements(boxMesh(3, 14), 1, uniform(1.4), 0.3), Given::Coordinates).expectIterations(15, "tetrahedra with a PML");
  Problem walled = smallTriangles();
  walled.matrix.edit([&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (walled.onBoundary[i] && walled.nodes[i][0] > 0.1) a = i == j;
  });
  for (const Given given : {Given::Both, Given::Coordinates})
    Solver(walled, given).expectIterations(15, "P2 with Dirichlet walls");
}

void highOrdersAndShortWaves()
{
  const double k = uniform(10)({});
  const auto solver = [&](const Interval &line) { return Solver(squareOf(line, k), Given::Coordinates); };
  solver(intervalElements(1, 65, k)).expectIterations(16, "Q1 at 6.5 nodes a wavelength");
  solver(wideDifferences(66, k))
      .expectIterations(12, "wide differences at 6.5 points a wavelength")
      .expectView("matched to the fine");
  solver(intervalElements(3, 27, k)).expectIterations(13, "Q3 at 8 nodes a wavelength").expectView("within the elements");
  solver(intervalElements(2, 45, k, 0.12)).expectIterations(16, "Q2 with a PML");
  Solver(elements(boxMesh(2, 18, Diagonals::Shortest, 0.15), 2, uniform(6)), Given::Coordinates)
      .expectIterations(3, "irregular P2 at 6 nodes a wavelength")
      .expectView("too short");
}

/// A rigid plate between two grid lines. On three ranks it lies on the edge of one.
void thinWall()
{
  constexpr PetscInt points = 60;
  Problem problem = differences(2, points, uniform(5));
  const PetscInt plain = Solver(problem, Given::Coordinates).solve("no wall");
  for (PetscInt below = 19 * points + 10; below < 20 * points - 10; ++below)
    for (const auto &[i, j] : {std::pair(below, below + points), std::pair(below + points, below)})
      problem.matrix(i, i) += std::exchange(problem.matrix(i, j), 0);
  Solver(problem, Given::Coordinates).expectIterations(plain + 1, "a thin wall").expectView("thin walls");
}

void storageAndLayout()
{
  const Problem problem = smallTriangles();
  for (const Given given : {Given::Nothing, Given::Coordinates, Given::Both})
    Solver(problem, given, true).expectIterations(given == Given::Nothing ? 20 : 12, "an empty rank");
  Solver(differences(2, 40, uniform(3)), Given::Nothing, true).expectIterations(8, "a grid with an empty rank");
  for (const char *type : {MATSBAIJ, MATBAIJ}) {
    const OwnedMat aij = toMat(problem.matrix);
    OwnedMat converted;
    check(MatSetOption(aij, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatConvert(aij, type, MAT_INITIAL_MATRIX, converted.out()));
    const Solver solver(std::move(converted));
    solver.give(problem, Given::Both);
    solver.expectIterations(12, type).expectView("assembled, symmetric");
  }
}

void shellWithCoarseMatrix(int dim)
{
  const Mesh mesh = boxMesh(dim, dim == 2 ? 40 : 6);
  const Medium medium = uniform(dim == 2 ? 7 : 1);
  const Problem problem = elements(mesh, 2, medium);
  const OwnedMat fine = toMat(problem.matrix), coarse = toMat(elements(mesh, 1, medium).matrix);
  const PetscInt assembled = Solver(problem, Given::Both).solve("assembled");
  for (const bool hidden : {true, false}) {
    const Solver solver(hidden ? shellAround(fine) : OwnedMat::share(fine));
    solver.give(problem, Given::Interpolation);
    check(PCShiftTGSetCoarseMatrix(solver.pc, coarse));
    solver.expectIterations(40, "a coarse matrix without positions");
    solver.give(problem, Given::Coordinates);
    for (const Equation equation : {Equation::Plain, Equation::Transposed})
      solver.expectIterations(assembled + 1, "a coarse matrix with positions", equation);
  }
  const Solver withPmat(shellAround(fine));
  check(KSPSetOperators(withPmat.ksp, withPmat.matrix, fine));
  withPmat.give(problem, Given::Both);
  withPmat.expectIterations(assembled, "a shell with an assembled Pmat");
}

/// y . (B x) = x . (B^T y) for the preconditioner B.
void transposeIsExact()
{
  Problem problem = differences(2, 45, layered(3), Sides::Layer);
  problem.matrix.edit([&](PetscInt i, PetscInt j, PetscScalar &a) {
    if (problem.onBoundary[i]) a = i == j ? 7 : 0;
    else if (j == i + 1) a *= 1 + 0.05 * problem.nodes[i][1];
  });
  const Solver solver(problem, Given::Coordinates);
  check(PCShiftTGSetPrecision(solver.pc, PC_SHIFTTG_PRECISION_DOUBLE));
  const OwnedVec x = randomVector(solver.matrix, 1), y = randomVector(solver.matrix, 2), image = randomVector(solver.matrix);
  PetscScalar forward = 0, backward = 0;
  check(PCApply(solver.pc, x, image));
  check(VecTDot(image, y, &forward));
  check(PCApplyTranspose(solver.pc, y, image));
  check(VecTDot(image, x, &backward));
  expectBelow(std::abs(forward / backward - 1.0), 1e-10, "the gap between the preconditioner and its transpose");
}

void blocksOfColumns()
{
  const Solver solver(smallTriangles(), Given::Both);
  const OwnedVec single = randomVector(solver.matrix);
  PetscInt rows = 0;
  check(VecGetLocalSize(single, &rows));
  OwnedMat loads, images;
  check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 3, nullptr, loads.out()));
  check(MatSetRandom(loads, nullptr));
  check(MatDuplicate(loads, MAT_DO_NOT_COPY_VALUES, images.out()));
  check(PCMatApply(solver.pc, loads, images));
  for (PetscInt column = 0; column < 3; ++column) {
    const OwnedVec load = randomVector(solver.matrix), image = randomVector(solver.matrix);
    check(MatGetColumnVector(loads, load, column));
    check(MatGetColumnVector(images, image, column));
    check(PCApply(solver.pc, load, single));
    PetscReal size = 0, gap = 0;
    check(VecNorm(single, NORM_2, &size));
    check(VecAXPY(single, -1, image));
    check(VecNorm(single, NORM_2, &gap));
    expectBelow(gap / size, 1e-4, "the gap between PCMatApply and PCApply");
  }
}

/// Two weakly coupled wave fields, and overlapping subdomains.
void asASubSolver()
{
  const Problem slow = differences(2, 40, uniform(3)), fast = differences(2, 40, uniform(2));
  const std::size_t n = slow.nodes.size();
  Entries both(2 * n, 2 * n);
  for (PetscInt i = 0; i < static_cast<PetscInt>(n); ++i) {
    for (const auto &[j, value] : slow.matrix.rows[i]) both(2 * i, 2 * j) = value;
    for (const auto &[j, value] : fast.matrix.rows[i]) both(2 * i + 1, 2 * j + 1) = value;
    both(2 * i, 2 * i + 1) = both(2 * i + 1, 2 * i) = 1;
  }
  const Solver split(toMat(both));
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(split.matrix, &first, &end));
  check(PCSetType(split.pc, PCFIELDSPLIT));
  for (const PetscInt field : {0, 1}) {
    const PetscInt start = first + (first + field) % 2;
    OwnedIS rows;
    check(ISCreateStride(PETSC_COMM_WORLD, (end - start + 1) / 2, start, 2, rows.out()));
    check(PCFieldSplitSetIS(split.pc, nullptr, rows));
  }
  check(PetscOptionsInsertString(nullptr, "-fieldsplit_0_pc_type shifttg -fieldsplit_1_pc_type shifttg -sub_pc_type shifttg"));
  check(PCSetFromOptions(split.pc));
  split.expectIterations(10, "PCFIELDSPLIT").expectView("sparsity pattern");

  const Solver schwarz(slow, Given::Nothing);
  check(PCSetType(schwarz.pc, PCASM));
  check(PCSetFromOptions(schwarz.pc));
  schwarz.expectIterations(rankCount(PETSC_COMM_WORLD) == 1 ? 8 : 80, "PCASM");

  const Solver withEmptyBlock(slow, Given::Nothing, true);
  check(PCSetType(withEmptyBlock.pc, PCBJACOBI));
  check(PCSetFromOptions(withEmptyBlock.pc));
  withEmptyBlock.expectIterations(80, "PCBJACOBI with an empty rank");
  for (const char *option : {"-fieldsplit_0_pc_type", "-fieldsplit_1_pc_type", "-sub_pc_type"})
    check(PetscOptionsClearValue(nullptr, option));
}

/// Whatever tells the shift its mass and wavenumbers, the result is that of a Pmat shifted by hand.
void shiftedVariant()
{
  for (const bool conjugate : {false, true}) {
    Problem problem = smallTriangles(), shifted = problem;
    const double k = uniform(4)({});
    shifted.matrix.edit([&](PetscInt i, PetscInt j, PetscScalar &a) { a -= PetscScalar(0, 0.3 * k * k) * problem.mass(i, j); });
    for (Problem *each : {&problem, &shifted})
      each->matrix.edit([&](PetscInt, PetscInt, PetscScalar &a) { a = conjugate ? -std::conj(a) : a; });
    const Solver byHand(problem, Given::Both);
    check(KSPSetOperators(byHand.ksp, byHand.matrix, toMat(shifted.matrix)));
    check(PCShiftTGSetVariant(byHand.pc, PC_SHIFTTG_VARIANT_PAPER));
    const PetscInt wanted = byHand.solve("a shifted Pmat");
    byHand.expectView("used as it is");

    const Solver solver(problem, Given::Both);
    check(PCShiftTGSetShift(solver.pc, 0.3, 2));
    expectBelow(std::abs(solver.solve("lumped") - wanted), 2, "the effect of a lumped mass on the iterations");
    check(PCShiftTGSetMassMatrix(solver.pc, toMat(problem.mass)));
    expectBelow(std::abs(solver.solve("mass") - wanted), 1, "the effect of estimated wavenumbers on the iterations");
    check(PCShiftTGSetWavenumbers(solver.pc, toVec(std::vector<double>(shareOf(problem.matrix.columns, false), k))));
    expect(solver.solve("mass and wavenumbers") == wanted, "the shift differs from the one made by hand");
    solver.expectView(conjugate ? "exp(+i omega t)" : "exp(-i omega t)");
  }
  const Solver deep(differences(2, 65, uniform(2)), Given::Coordinates);
  check(PCShiftTGSetLevels(deep.pc, 3));
  deep.expectIterations(20, "three levels").expectView("17 x 17 grid");
}

void matricesThatAreFactorised()
{
  Solver(differences(2, 6, uniform(1)), Given::Nothing).expectIterations(3, "tiny").expectView("the matrix is small");
  Solver(differences(2, 41, uniform(9)), Given::Coordinates).expectIterations(3, "4 points a wavelength").expectView("too short");
  Solver(differences(1, 600, uniform(20)), Given::Coordinates).expectIterations(4, "1D").expectView("on a line");
  // Past k h = 2 the diagonal has the other sign.
  for (const Given given : {Given::Nothing, Given::Coordinates})
    expectOneWarning([&] { Solver(differences(2, 61, uniform(21)), given).expectIterations(4, "under 3 points a wavelength"); },
                     "cannot resolve the wave");
}

void unusableInput()
{
  const Problem good = differences(2, 30, uniform(2));
  const auto refuses = [](const Solver &solver, const char *fragment) {
    expectError([&] { return PCSetUp(solver.pc); }, fragment);
  };
  Problem bad = good;
  bad.matrix(700, 700) = 0;
  refuses(Solver(bad, Given::Nothing), "Row 700 of the matrix has a zero diagonal");
  refuses(Solver(bad, Given::Nothing), "for a coupled system, apply it to that block with PCFIELDSPLIT");
  bad.matrix(700, 700) = std::nan("");
  refuses(Solver(bad, Given::Nothing), "Row 700 of the matrix holds NaN");
  bad = good;
  for (std::size_t i = 0; i < bad.nodes.size(); ++i) bad.nodes[i] = good.nodes[i * 367 % good.nodes.size()];
  refuses(Solver(bad, Given::Coordinates), "do not fit the matrix");

  const Solver solver(good, Given::Nothing);
  check(PCShiftTGSetCoordinates(solver.pc, toVec(std::vector<double>(7, 1))));
  refuses(solver, "for each row");
  check(PCShiftTGSetCoordinates(solver.pc, nullptr));
  check(PCShiftTGSetInterpolation(solver.pc, toMat(Entries(100, 900))));
  refuses(solver, "looks like a restriction");
  check(PCShiftTGSetInterpolation(solver.pc, nullptr));
  check(PetscObjectCompose(asObject(solver.matrix.get()), PC_SHIFTTG_INTERPOLATION, asObject(randomVector(solver.matrix).get())));
  refuses(solver, "must be a Mat");

  if (rankCount(PETSC_COMM_WORLD) > 1) {
    OwnedMat local;
    check(MatCreateSeqAIJ(PETSC_COMM_SELF, 1, 1, 1, nullptr, local.out()));
    check(PCShiftTGSetInterpolation(solver.pc, local));
    refuses(solver, "on the matrix's communicator");
    const Solver partly(good, Given::Nothing);
    check(PCShiftTGSetInterpolation(partly.pc, rankOf(PETSC_COMM_WORLD) == 1 ? partly.matrix.get() : nullptr));
    refuses(partly, "on some ranks only");
  }

  refuses(Solver(shellAround(solver.matrix)), "cannot read the entries");
  const Solver blind(shellAround(solver.matrix, false));
  check(PCShiftTGSetInterpolation(blind.pc, solver.matrix));
  check(PCShiftTGSetCoarseMatrix(blind.pc, solver.matrix));
  refuses(blind, "MATOP_GET_DIAGONAL");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    kindsOfInput();
    hintsComposedOnTheMatrix();
    hintsTakeEffectAtTheNextSolve();
    for (const int dim : {2, 3}) {
      traitsOfAMatrix(dim);
      shellWithCoarseMatrix(dim);
    }
    loadsOnPenaltiesAreNamed();
    boundariesAndLayers();
    highOrdersAndShortWaves();
    thinWall();
    storageAndLayout();
    transposeIsExact();
    blocksOfColumns();
    asASubSolver();
    shiftedVariant();
    matricesThatAreFactorised();
    unusableInput();
  });
}

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
