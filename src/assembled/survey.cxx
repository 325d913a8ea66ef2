#include "assembled/survey.hpp"

namespace shifttg::assembled
{
namespace
{

/// Summed over a few rows, their ratio is k^2.
struct RowMasses {
  double timesKSquared = 0, lumped = 0;
};

int guessOrder(const Matrix &matrix, int dim)
{
  std::vector<double> lengths(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) lengths[row] = matrix.start[row + 1] - matrix.start[row];
  const double length = quantile(matrix.halo.comm(), lengths, 0.98);
  if (length <= (dim == 3 ? 32 : 13)) return 1;
  return length <= (dim == 3 ? 125 : 28) ? 2 : 3;
}

std::vector<char> findTruncatedRows(const Matrix &matrix)
{
  std::vector<double> sums(matrix.halo.size());
  for (Index row = 0; row < matrix.rows(); ++row) matrix.forRow(row, [&](Index, Scalar value) { sums[row] += value.real(); });
  matrix.halo.fetch(sums.data());
  std::vector<char> truncated(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (sums[row] <= 0 || sums[row] <= suspectRowSum * matrix.at(row, row).real()) continue;
    // The long rows at the vertices of P2 tetrahedra have a negative lumped mass, about as large as their neighbours'.
    double heaviest = 0;
    matrix.forRow(row, [&](Index column, Scalar) { heaviest = std::max(heaviest, -sums[column]); });
    truncated[row] = static_cast<char>(matrix.start[row + 1] - matrix.start[row] <= 27 || sums[row] > 2 * heaviest);
  }
  return truncated;
}

/// Sets a row's spacing and whether it wraps, and returns its second moment along each axis.
Point measureRow(const Matrix &matrix, const std::vector<Point> &points, const Box &box, Index row, Survey &survey)
{
  Point moment{}, reach{};
  double weights = 0, spread = 0, shortest = std::numeric_limits<double>::max();
  matrix.forRow(row, [&](Index column, Scalar value) {
    if (column == row) return;
    const Point offset = points[column] - points[row];
    const double squared = dot(offset, offset), weight = std::abs(value.real()) + std::abs(value.imag());
    for (int a = 0; a < 3; ++a) {
      moment[a] -= value.real() * offset[a] * offset[a] / 2;
      reach[a] = std::max(reach[a], std::abs(offset[a]));
    }
    weights += weight;
    spread += weight * squared;
    shortest = std::min(shortest, squared);
  });
  for (int a = 0; a < 3; ++a)
    if (reach[a] > 0.75 * box.side(a) && reach[a] * reach[a] > 36 * shortest) survey.wraps[row] = 1;
  survey.spacing[row] = std::sqrt(survey.wraps[row] || weights == 0 ? (weights > 0 ? shortest : 0) : spread / weights);
  return moment;
}

/// The second moments xx, yy, zz, xy, yz and zx of a row.
using Tensor = std::array<std::complex<float>, 6>;

bool hasComplexCoupling(const Matrix &matrix, Index row) { return imaginaryShare(matrix, row) > 0.13; }

signed char stretchedAxisOf(const Tensor &moments, int dim)
{
  const std::complex<float> mean = (moments[0] + moments[1] + moments[2]) / static_cast<float>(dim);
  float deviation = 0;
  int weakest = 0;
  for (int a = 0; a < dim; ++a) {
    deviation += std::norm(moments[a] - mean) + 2 * std::norm(moments[3 + a]);
    if (std::norm(moments[a]) < std::norm(moments[weakest])) weakest = a;
  }
  return deviation > 0.3 * std::norm(mean) ? static_cast<signed char>(weakest) : unstretched;
}

/// A PML makes the coefficient of the Laplacian complex and anisotropic.
void findLayers(const Matrix &matrix, const std::vector<Point> &points, Survey &survey)
{
  std::vector<Index> suspects;
  for (Index row = 0; row < matrix.rows(); ++row)
    if (hasComplexCoupling(matrix, row)) suspects.push_back(row);
  if (!onAnyRank(matrix.halo.comm(), !suspects.empty())) return;
  std::vector<char> near(matrix.halo.size());
  for (const Index row : suspects) matrix.forRow(row, [&](Index column, Scalar) { near[column] = 1; });
  for (const Halo::Neighbour &neighbour : matrix.halo.neighbours())
    for (const Index row : neighbour.shared) near[row] = 1;
  std::vector<Tensor> moments(matrix.halo.size());
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (!near[row] || survey.wraps[row]) continue;
    matrix.forRow(row, [&](Index column, Scalar value) {
      Point offset = points[column] - points[row];
      for (int a = 0; a < 3; ++a) offset[a] /= survey.speed[a] * survey.typicalSpacing;
      for (int a = 0; a < 3; ++a) {
        moments[row][a] += std::complex<float>(value * (offset[a] * offset[a]));
        moments[row][3 + a] += std::complex<float>(value * (offset[a] * offset[(a + 1) % 3]));
      }
    });
  }
  matrix.halo.fetch(moments.data());
  for (const Index row : suspects) {
    Tensor sum{};
    matrix.forRow(row, [&](Index column, Scalar) {
      for (std::size_t c = 0; c < sum.size(); ++c) sum[c] += moments[column][c];
    });
    survey.stretchedAxis[row] = stretchedAxisOf(sum, survey.dim);
  }
}

void summarise(const System &system, const Nodes *nodes, Survey &survey)
{
  std::vector<double> shown;
  std::copy_if(survey.wavenumber.begin(), survey.wavenumber.end(), std::back_inserter(shown), [](double k) { return k > 0; });
  shown = sortedSample(system.comm(), shown);
  if (!shown.empty()) {
    survey.kmin = shown[shown.size() / 50];
    survey.kmax = shown[shown.size() - 1 - shown.size() / 50];
  }
  shown.clear();
  std::copy_if(survey.spacing.begin(), survey.spacing.end(), std::back_inserter(shown), [](double h) { return h > 0; });
  survey.typicalSpacing = quantile(system.comm(), shown, 0.5);
  survey.order = guessOrder(system.matrix, survey.dim);
  if (!nodes) return;
  const double across = std::pow(system.matrix.halo.total(), 1.0 / survey.dim), extent = nodes->box.longestSide();
  if (survey.typicalSpacing > std::max(8 / across, 0.2) * extent)
    fail(PETSC_ERR_ARG_INCOMP, "The node positions from ", nodes->source,
         " do not fit the matrix: its entries join unknowns that lie ", survey.typicalSpacing, " apart in a domain of size ",
         extent, ". Give them point by point, in the order of the rows");
}

} // namespace

double imaginaryShare(const Matrix &matrix, Index row)
{
  double real = 0, imaginary = 0;
  matrix.forRow(row, [&](Index column, Scalar value) {
    if (column == row) return;
    real += std::abs(value.real());
    imaginary += std::abs(value.imag());
  });
  return imaginary > 0 ? imaginary / (real + imaginary) : 0;
}

bool massOutweighsStiffness(const System &system)
{
  std::array<double, 2> rows{}; // those that are free, and those of them whose neighbours pull the diagonal's way
  for (Index row = 0; row < system.matrix.rows(); ++row) {
    if (system.fixed[row]) continue;
    double diagonal = 0, others = 0;
    system.matrix.forRow(row, [&](Index column, Scalar value) { (column == row ? diagonal : others) += value.real(); });
    ++rows[0];
    if (others > std::abs(diagonal) / 2) ++rows[1];
  }
  allReduce(system.comm(), rows.data(), rows.size(), MPI_SUM);
  return rows[1] > rows[0] / 2;
}

Survey surveyRows(const System &system, const Nodes *nodes)
{
  const Matrix &matrix = system.matrix;
  const Index rows = matrix.rows();
  const double uniform = 1 / std::sqrt(std::max<double>(matrix.halo.total(), 1));
  Survey survey{std::vector<double>(rows), std::vector<double>(rows, uniform), std::vector<char>(rows), findTruncatedRows(matrix),
                std::vector<signed char>(rows, unstretched)};
  if (nodes) survey.dim = nodes->dim;
  const std::vector<Point> points = nodes ? matrix.halo.extend(nodes->points) : std::vector<Point>();

  std::vector<RowMasses> masses(matrix.halo.size());
  for (Index row = 0; row < rows; ++row) {
    double sum = 0, diagonal = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      sum += value.real();
      if (column == row) diagonal = value.real();
    });
    const double alongEach = (diagonal - sum) * uniform * uniform / 4;
    const Point moment = nodes ? measureRow(matrix, points, nodes->box, row, survey) : Point{{alongEach, alongEach, 0}};
    if (survey.wraps[row] || hasComplexCoupling(matrix, row) || survey.truncated[row]) continue;
    masses[row] = {-sum, (moment[0] + moment[1] + moment[2]) / survey.dim};
    survey.speed += moment;
  }
  allReduce(system.comm(), survey.speed.data(), 3, MPI_SUM);
  const double mean = (survey.speed[0] + survey.speed[1] + survey.speed[2]) / survey.dim;
  for (double &speed : survey.speed) speed = speed > 0 && mean > 0 ? std::sqrt(speed / mean) : 1;

  // One row is not enough: at the vertices of P2 triangles both masses vanish.
  matrix.halo.fetch(masses.data());
  for (Index row = 0; row < rows; ++row) {
    RowMasses near;
    matrix.forRow(row, [&](Index column, Scalar) {
      near.timesKSquared += masses[column].timesKSquared;
      near.lumped += masses[column].lumped;
    });
    if (near.timesKSquared > 0 && near.lumped > 0) survey.wavenumber[row] = std::sqrt(near.timesKSquared / near.lumped);
  }
  summarise(system, nodes, survey);
  if (nodes) findLayers(matrix, points, survey);
  return survey;
}

} // namespace shifttg::assembled
