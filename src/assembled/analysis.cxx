#include "assembled/analysis.hpp"

#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{
namespace
{

/// Summed over a few rows, their ratio is k^2.
struct RowMasses {
  double timesKSquared = 0, lumped = 0;
};

int guessOrder(const CsrMatrix &matrix, int dim)
{
  std::vector<double> lengths(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) lengths[row] = matrix.length(row);
  const double length = quantile(matrix.layout.comm(), lengths, 1 - tuned::outlyingShare);
  if (length <= (dim == 3 ? tuned::longestLinearRow3D : tuned::longestLinearRow2D)) return 1;
  return length <= (dim == 3 ? tuned::longestQuadraticRow3D : tuned::longestQuadraticRow2D) ? 2 : 3;
}

std::vector<char> findTruncatedRows(const CsrMatrix &matrix)
{
  std::vector<double> sums(matrix.layout.size());
  for (Index row = 0; row < matrix.rows(); ++row) matrix.forRow(row, [&](Index, Scalar value) { sums[row] += value.real(); });
  matrix.layout.fetch(sums.data());
  std::vector<char> truncated(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (sums[row] <= 0 || sums[row] <= tuned::suspectRowSum * matrix.at(row, row).real()) continue;
    double heaviest = 0;
    matrix.forRow(row, [&](Index column, Scalar) { heaviest = std::max(heaviest, -sums[column]); });
    truncated[row] =
        static_cast<char>(matrix.length(row) <= tuned::longestShortRow || sums[row] > tuned::negativeMassFactor * heaviest);
  }
  return truncated;
}

/// Sets a row's spacing and whether it wraps, and returns its second moment along each axis.
Point measureRow(const CsrMatrix &matrix, const std::vector<Point> &points, const Bounds &box, Index row, RowAnalysis &analysis)
{
  Point moment{}, reach{};
  double weights = 0, spread = 0, shortest = std::numeric_limits<double>::max();
  matrix.forRow(row, [&](Index column, Scalar value) {
    if (column == row) return;
    const Point offset = points[column] - points[row];
    const double squared = dot(offset, offset), weight = magnitude(value);
    for (int a = 0; a < 3; ++a) {
      moment[a] -= value.real() * offset[a] * offset[a] / 2;
      reach[a] = std::max(reach[a], std::abs(offset[a]));
    }
    weights += weight;
    spread += weight * squared;
    shortest = std::min(shortest, squared);
  });
  for (int a = 0; a < 3; ++a)
    if (reach[a] > tuned::wrapShare * box.side(a) && reach[a] > tuned::wrapFactor * std::sqrt(shortest)) analysis.wraps[row] = 1;
  analysis.spacing[row] = std::sqrt(analysis.wraps[row] || weights == 0 ? (weights > 0 ? shortest : 0) : spread / weights);
  return moment;
}

/// The second moments xx, yy, zz, xy, yz and zx of a row.
using Tensor = std::array<std::complex<float>, 6>;

bool hasComplexCoupling(const CsrMatrix &matrix, Index row) { return imaginaryShare(matrix, row) > tuned::pmlRowShare; }

signed char stretchedAxisOf(const Tensor &moments, int dim)
{
  const std::complex<float> mean = (moments[0] + moments[1] + moments[2]) / static_cast<float>(dim);
  float deviation = 0;
  int weakest = 0;
  for (int a = 0; a < dim; ++a) {
    deviation += std::norm(moments[a] - mean) + 2 * std::norm(moments[3 + a]);
    if (std::norm(moments[a]) < std::norm(moments[weakest])) weakest = a;
  }
  return deviation > tuned::pmlAnisotropy * std::norm(mean) ? static_cast<signed char>(weakest) : unstretched;
}

/// A PML makes the coefficient of the Laplacian complex and anisotropic.
void findPml(const CsrMatrix &matrix, const std::vector<Point> &points, RowAnalysis &analysis)
{
  std::vector<Index> suspects;
  for (Index row = 0; row < matrix.rows(); ++row)
    if (hasComplexCoupling(matrix, row)) suspects.push_back(row);
  if (!onAnyRank(matrix.layout.comm(), !suspects.empty())) return;
  std::vector<char> near(matrix.layout.size());
  for (const Index row : suspects) matrix.forRow(row, [&](Index column, Scalar) { near[column] = 1; });
  for (const Index row : matrix.layout.exchange().arrivals()) near[row] = 1;
  std::vector<Tensor> moments(matrix.layout.size());
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (!near[row] || analysis.wraps[row]) continue;
    matrix.forRow(row, [&](Index column, Scalar value) {
      Point offset = points[column] - points[row];
      for (int a = 0; a < 3; ++a) offset[a] /= analysis.speed[a] * analysis.typicalSpacing;
      for (int a = 0; a < 3; ++a) {
        moments[row][a] += std::complex<float>(value * (offset[a] * offset[a]));
        moments[row][3 + a] += std::complex<float>(value * (offset[a] * offset[(a + 1) % 3]));
      }
    });
  }
  matrix.layout.fetch(moments.data());
  for (const Index row : suspects) {
    Tensor sum{};
    matrix.forRow(row, [&](Index column, Scalar) {
      for (std::size_t c = 0; c < sum.size(); ++c) sum[c] += moments[column][c];
    });
    analysis.stretchedAxis[row] = stretchedAxisOf(sum, analysis.dim);
  }
}

void summarise(const ScaledMatrix &scaled, const Nodes *nodes, RowAnalysis &analysis)
{
  std::vector<double> shown;
  std::copy_if(analysis.wavenumber.begin(), analysis.wavenumber.end(), std::back_inserter(shown), [](double k) { return k > 0; });
  shown = sortedSample(scaled.comm(), shown);
  if (!shown.empty()) {
    const auto outlying = static_cast<std::size_t>(tuned::outlyingShare * shown.size());
    analysis.kmin = shown[outlying];
    analysis.kmax = shown[shown.size() - 1 - outlying];
  }
  shown.clear();
  std::copy_if(analysis.spacing.begin(), analysis.spacing.end(), std::back_inserter(shown), [](double h) { return h > 0; });
  analysis.typicalSpacing = quantile(scaled.comm(), shown, 0.5);
  analysis.order = guessOrder(scaled.matrix, analysis.dim);
  if (!nodes) return;
  const double across = std::pow(scaled.matrix.layout.total(), 1.0 / analysis.dim), extent = nodes->box.longestSide();
  if (analysis.typicalSpacing > std::max(tuned::scatteredSpacings / across, tuned::scatteredShare) * extent)
    fail(PETSC_ERR_ARG_INCOMP, "The node positions from ", nodes->source,
         " do not fit the matrix: its entries join unknowns that lie ", analysis.typicalSpacing, " apart in a domain of size ",
         extent, ". Give them point by point, in the order of the rows");
}

} // namespace

double eigenvalueOfConstants(const CsrMatrix &matrix, const RowAnalysis &analysis)
{
  std::array<double, 2> sums{}; // of whole rows, and of the diagonal
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (analysis.wavenumber[row] <= tuned::shortestWaveShare * analysis.kmax) continue;
    if (analysis.truncated[row] || analysis.stretchedAxis[row] != unstretched) continue;
    matrix.forRow(row, [&](Index, Scalar value) { sums[0] += value.real(); });
    sums[1] += matrix.at(row, row).real();
  }
  allReduce(matrix.layout.comm(), sums.data(), sums.size(), MPI_SUM);
  return sums[0] < 0 && sums[1] > 0 ? sums[0] / sums[1] : 0;
}

bool massOutweighsStiffness(const ScaledMatrix &scaled)
{
  std::array<double, 2> rows{}; // those that are free, and those of them whose neighbours pull the diagonal's way
  for (Index row = 0; row < scaled.matrix.rows(); ++row) {
    if (scaled.fixed[row]) continue;
    double diagonal = 0, others = 0;
    scaled.matrix.forRow(row, [&](Index column, Scalar value) { (column == row ? diagonal : others) += value.real(); });
    ++rows[0];
    if (others > std::abs(diagonal) / 2) ++rows[1];
  }
  allReduce(scaled.comm(), rows.data(), rows.size(), MPI_SUM);
  return rows[1] > rows[0] / 2;
}

RowAnalysis analyseRows(const ScaledMatrix &scaled, const Nodes *nodes)
{
  const CsrMatrix &matrix = scaled.matrix;
  const Index rows = matrix.rows();
  const double uniform = 1 / std::sqrt(std::max<double>(matrix.layout.total(), 1));
  RowAnalysis analysis{std::vector<double>(rows), std::vector<double>(rows, uniform), std::vector<char>(rows),
                       findTruncatedRows(matrix), std::vector<signed char>(rows, unstretched)};
  if (nodes) analysis.dim = nodes->dim;
  const std::vector<Point> points = nodes ? matrix.layout.extend(nodes->points) : std::vector<Point>();

  std::vector<RowMasses> masses(matrix.layout.size());
  for (Index row = 0; row < rows; ++row) {
    double sum = 0, diagonal = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      sum += value.real();
      if (column == row) diagonal = value.real();
    });
    const double alongEach = (diagonal - sum) * uniform * uniform / 4;
    const Point moment = nodes ? measureRow(matrix, points, nodes->box, row, analysis) : Point{alongEach, alongEach, 0};
    if (analysis.wraps[row] || hasComplexCoupling(matrix, row) || analysis.truncated[row]) continue;
    masses[row] = {-sum, (moment[0] + moment[1] + moment[2]) / analysis.dim};
    analysis.speed += moment;
  }
  allReduce(scaled.comm(), analysis.speed.data(), 3, MPI_SUM);
  const double mean = (analysis.speed[0] + analysis.speed[1] + analysis.speed[2]) / analysis.dim;
  for (double &speed : analysis.speed) speed = speed > 0 && mean > 0 ? std::sqrt(speed / mean) : 1;

  // One row is not enough: at the vertices of P2 triangles both masses vanish.
  matrix.layout.fetch(masses.data());
  for (Index row = 0; row < rows; ++row) {
    RowMasses near;
    matrix.forRow(row, [&](Index column, Scalar) {
      near.timesKSquared += masses[column].timesKSquared;
      near.lumped += masses[column].lumped;
    });
    if (near.timesKSquared > 0 && near.lumped > 0) analysis.wavenumber[row] = std::sqrt(near.timesKSquared / near.lumped);
  }
  summarise(scaled, nodes, analysis);
  if (nodes) findPml(matrix, points, analysis);
  return analysis;
}

} // namespace shifttg::assembled
