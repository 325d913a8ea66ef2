#include "assembled/given.hpp"

#include "support/sampling.hpp"

namespace shifttg::assembled
{

ScaledShell readShell(Mat matrix, const Form &form, DM dm)
{
  PetscBool hasDiagonal = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_DIAGONAL, &hasDiagonal));
  if (!hasDiagonal)
    fail(PETSC_ERR_SUP, "The smoother needs the matrix's diagonal: give the MATSHELL MATOP_GET_DIAGONAL, or an assembled Pmat");
  const auto map = std::make_shared<const ComplexMap>(matrix, form, dm);
  const PetscInt first = sumBelow<PetscInt>(form.comm(), form.size());
  ScaledShell shell{map, 1, map->diagonal(), std::vector<char>(form.size())};
  requireNonzeroDiagonal(commOf(matrix), shell.diagonal, first, "the matrix");

  const auto probe = [](PetscInt i) { return Scalar(2 + noise(2 * i), noise(2 * i + 1)); };
  const std::vector<Scalar> image = map->productWith(probe);
  for (Index i = 0; i < form.size(); ++i)
    shell.fixed[i] = static_cast<char>(std::abs(image[i] / shell.diagonal[i] - probe(first + i)) < 1e-6);
  shell.scale = commonScaleOf(commOf(matrix), shell.diagonal, shell.fixed);
  return shell;
}

std::vector<double> probeShell(const ScaledShell &shell, const std::vector<Point> &points, const Point &wavevector)
{
  std::vector<Scalar> in(points.size()), out(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) in[i] = shell.fixed[i] ? 0 : std::polar(1.0, dot(wavevector, points[i]));
  shell.matrix->multiply(Transpose::No, in.data(), out.data());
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
    const Index rows = hints.coarse.rows.size(), columns = hints.coarse.columns.size();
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
