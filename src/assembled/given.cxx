#include "assembled/given.hpp"

#include "support/sampling.hpp"

namespace shifttg::assembled
{

ScaledShell readShell(Mat matrix)
{
  PetscBool hasDiagonal = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_DIAGONAL, &hasDiagonal));
  if (!hasDiagonal)
    fail(PETSC_ERR_SUP, "The smoother needs the matrix's diagonal: give the MATSHELL MATOP_GET_DIAGONAL, or an assembled Pmat");
  PetscInt first = 0, end = 0;
  OwnedVec in, out;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatCreateVecs(matrix, in.out(), out.out()));
  check(MatGetDiagonal(matrix, out));
  ScaledShell shell{matrix, 1, std::vector<Scalar>(end - first), std::vector<char>(end - first)};
  std::copy_n(VecReader(out).data(), end - first, shell.diagonal.begin());
  requireNonzeroDiagonal(commOf(matrix), shell.diagonal, first, "the matrix");

  const auto probe = [&](PetscInt i) { return Scalar(2 + noise(2 * (first + i)), noise(2 * (first + i) + 1)); };
  {
    const VecWriter values(in);
    for (PetscInt i = 0; i < end - first; ++i) values[i] = probe(i);
  }
  check(MatMult(matrix, in, out));
  const VecReader image(out);
  for (PetscInt i = 0; i < end - first; ++i)
    shell.fixed[i] = static_cast<char>(std::abs(image[i] / shell.diagonal[i] - probe(i)) < 1e-6);
  shell.scale = commonScaleOf(commOf(matrix), shell.diagonal, shell.fixed);
  return shell;
}

std::vector<double> probeShell(const ScaledShell &shell, const std::vector<Point> &points, const Point &wavevector)
{
  OwnedVec wave, image;
  check(MatCreateVecs(shell.matrix, wave.out(), image.out()));
  {
    const VecWriter values(wave);
    for (std::size_t i = 0; i < points.size(); ++i) values[i] = shell.fixed[i] ? 0 : std::polar(1.0, dot(wavevector, points[i]));
  }
  check(MatMult(shell.matrix, wave, image));
  const VecReader in(wave), out(image);
  std::vector<double> symbol(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) symbol[i] = (shell.scale * out[i] * std::conj(in[i])).real();
  return symbol;
}

GivenCoarseLevel readCoarseLevel(const Hints &hints, const std::vector<char> &fixed, Scalar scale)
{
  if (!hints.interpolation)
    fail(PETSC_ERR_ARG_WRONGSTATE, "A coarse matrix needs the interpolation from its space: call PCShiftTGSetInterpolation()");
  Interpolation interpolation = readInterpolation(hints.interpolation, static_cast<Index>(fixed.size()));
  const Index coarseRows = interpolation.layout.owned();
  collectively(interpolation.layout.comm(), [&] {
    PetscInt rows = 0, columns = 0;
    check(MatGetLocalSize(hints.coarse, &rows, &columns));
    if (rows != coarseRows || columns != rows)
      fail(PETSC_ERR_ARG_SIZ, "The coarse matrix is ", rows, " x ", columns, " on a rank where the interpolation has ",
           coarseRows, " columns");
  });

  GivenCoarseLevel level{{{}, {}, {}, "the given interpolation and coarse matrix"},
                         readMatrix(hints.coarse, "the coarse matrix")};
  if (hints.nodes) {
    level.space.points = coarsePoints(interpolation, hints.nodes->points);
    level.space.points.resize(coarseRows);
  }
  CsrMatrix &coarse = level.matrix;
  requireNonzeroDiagonal(coarse.layout.comm(), diagonalOf(coarse), coarse.layout.first(), "the coarse matrix");
  const std::vector<char> coarseFixed = coarse.layout.extend(findFixedRows(coarse));
  coarse.removeIf([&](Index row, Index column, Scalar) { return row != column && (coarseFixed[row] || coarseFixed[column]); });
  coarse.edit([&](Index row, Index, Scalar value) { return coarseFixed[row] ? 1 : scale * value; });
  const std::vector<char> columnFixed =
      interpolation.layout.extend(std::vector<char>(coarseFixed.begin(), coarseFixed.begin() + coarseRows));
  interpolation.removeIf([&](Index row, Index column, double) { return fixed[row] || columnFixed[column]; });
  level.space.ratio = ratioOf(interpolation, hints.nodes ? std::max(hints.nodes->dim, 1) : 2);
  level.space.interpolation = std::move(interpolation);
  return level;
}

} // namespace shifttg::assembled
