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
  double xx = 0, yy = 0, zz = 0, weights = 0, spread = 0, shortest = std::numeric_limits<double>::max(), longest = 0;
  const Point centre = points[row];
  matrix.forRow(row, [&](Index column, Scalar value) {
    if (column == row) return;
    const Point offset = points[column] - centre;
    const double x = offset[0] * offset[0], y = offset[1] * offset[1], z = offset[2] * offset[2], squared = x + y + z;
    xx += value.real() * x, yy += value.real() * y, zz += value.real() * z;
    weights += magnitude(value);
    spread += magnitude(value) * squared;
    shortest = std::min(shortest, squared);
    longest = std::max(longest, squared);
  });
  const Point moment{-xx / 2, -yy / 2, -zz / 2};
  if (longest > tuned::wrapFactor * tuned::wrapFactor * shortest)
    matrix.forRow(row, [&](Index column, Scalar) {
      for (int a = 0; a < 3; ++a)
        if (std::abs(points[column][a] - centre[a]) >
            std::max(tuned::wrapShare * box.side(a), tuned::wrapFactor * std::sqrt(shortest)))
          analysis.wraps[row] = 1;
    });
  analysis.spacing[row] = std::sqrt(analysis.wraps[row] || weights == 0 ? (weights > 0 ? shortest : 0) : spread / weights);
  return moment;
}

/// The second moments xx, yy, zz, xy, yz and zx of a row.
using Tensor = std::array<std::complex<float>, 6>;

/// Theory (8.5). It is infinite where all axes are turned, as in a corner.
double anisotropyOf(const Tensor &moments, int dim)
{
  const std::complex<float> mean = (moments[0] + moments[1] + moments[2]) / static_cast<float>(dim);
  float deviation = 0;
  for (int a = 0; a < dim; ++a) deviation += std::norm(moments[a] - mean) + 2 * std::norm(moments[3 + a]);
  return std::abs(mean.imag()) > -mean.real() ? HUGE_VAL : deviation / std::norm(mean);
}

/// A PML makes the coefficient of the Laplacian complex and anisotropic. Marks the rows that lie deep in one, and returns the
/// anisotropy of those that have turned.
std::vector<float> findPml(const CsrMatrix &matrix, const std::vector<Point> &points, const std::vector<float> &imaginary,
                           RowAnalysis &analysis)
{
  std::vector<Index> suspects;
  for (Index row = 0; row < matrix.rows(); ++row)
    if (imaginary[row] > 1e-12) suspects.push_back(row);
  if (!onAnyRank(matrix.layout.comm(), !suspects.empty())) return {};
  std::vector<float> turned(matrix.rows());
  std::vector<char> near(matrix.layout.size());
  for (const Index row : suspects) matrix.forRow(row, [&](Index column, Scalar) { near[column] = 1; });
  for (const Index row : matrix.layout.exchange().arrivals()) near[row] = 1;
  Array<Tensor> moments(matrix.layout.size()); // only those that are near are touched
  Point unit{};
  for (int a = 0; a < 3; ++a) unit[a] = 1 / (analysis.speed[a] * analysis.typicalSpacing);
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (!near[row]) continue;
    std::array<Scalar, 6> sums{};
    if (!analysis.wraps[row])
      matrix.forRow(row, [&](Index column, Scalar value) {
        const Point offset = points[column] - points[row];
        const double x = unit[0] * offset[0], y = unit[1] * offset[1], z = unit[2] * offset[2];
        sums = {sums[0] + x * x * value, sums[1] + y * y * value, sums[2] + z * z * value,
                sums[3] + x * y * value, sums[4] + y * z * value, sums[5] + z * x * value};
      });
    std::copy(sums.begin(), sums.end(), moments[row].begin());
  }
  matrix.layout.fetch(moments.data());
  for (const Index row : suspects) {
    Tensor sum{};
    matrix.forRow(row, [&](Index column, Scalar) {
      const Tensor &other = moments[column];
      const float sign = analysis.order > 1 && (other[0] + other[1] + other[2]).real() > 0 ? -1 : 1; // as for the masses
      for (std::size_t c = 0; c < sum.size(); ++c) sum[c] += sign * other[c];
    });
    // Deep in a strong PML the stretch is nearly imaginary, and its square nearly real.
    const double anisotropy = anisotropyOf(sum, analysis.dim);
    analysis.deepInPml[row] = static_cast<char>(anisotropy > tuned::deepPmlAnisotropy);
    if (imaginary[row] > tuned::turnedRowShare) turned[row] = static_cast<float>(anisotropy);
  }
  return turned;
}

/// One row is not enough: at the vertices of P2 triangles both masses vanish. At those of tetrahedra they are negative.
void findWavenumbers(const CsrMatrix &matrix, std::vector<RowMasses> masses, RowAnalysis &analysis)
{
  for (Index row = 0; row < matrix.rows(); ++row)
    if (analysis.deepInPml[row]) masses[row] = {};
    else if (analysis.dim == 3 && masses[row].lumped < 0) masses[row] = {-masses[row].timesKSquared, -masses[row].lumped};
  matrix.layout.fetch(masses.data());
  for (Index row = 0; row < matrix.rows(); ++row) {
    RowMasses near;
    matrix.forRow(row, [&](Index column, Scalar) {
      near.timesKSquared += masses[column].timesKSquared;
      near.lumped += masses[column].lumped;
    });
    if (near.timesKSquared > 0 && near.lumped > 0) analysis.wavenumber[row] = std::sqrt(near.timesKSquared / near.lumped);
  }
  std::vector<double> shown;
  std::copy_if(analysis.wavenumber.begin(), analysis.wavenumber.end(), std::back_inserter(shown), [](double k) { return k > 0; });
  shown = sortedSample(matrix.layout.comm(), shown);
  if (!shown.empty()) {
    const auto outlying = static_cast<std::size_t>(tuned::outlyingShare * shown.size());
    analysis.kmin = shown[outlying];
    analysis.kmax = shown[shown.size() - 1 - outlying];
  }
}

void measureMesh(const ScaledMatrix &scaled, const Nodes *nodes, RowAnalysis &analysis)
{
  std::vector<double> shown;
  shown.reserve(analysis.spacing.size());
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
    if (analysis.truncated[row] || analysis.inPml[row]) continue;
    matrix.forRow(row, [&](Index, Scalar value) { sums[0] += value.real(); });
    sums[1] += matrix.at(row, row).real();
  }
  allReduce(matrix.layout.comm(), sums.data(), sums.size(), MPI_SUM);
  return sums[0] < 0 && sums[1] > 0 ? sums[0] / sums[1] : 0;
}

int dimensionOfGraph(const CsrMatrix &matrix)
{
  // Each bit is one ball. At smaller radii, one around an inner node of a triangle grows as fast as one in a grid of cubes.
  constexpr int balls = 7, radius = 8;
  const GhostedLayout &layout = matrix.layout;
  std::vector<char> reached(layout.size()), before(layout.size());
  for (int ball = 0; ball < balls; ++ball)
    if (const auto centre = static_cast<PetscInt>((noise(ball) + 1) / 2 * layout.total()); layout.owns(centre))
      reached[layout.local(centre)] = static_cast<char>(1 << ball);
  std::array<double, radius + 1> rows{};
  for (int step = 1; step <= radius; ++step) {
    const std::vector<char> now = reached;
    for (Index row = 0; row < matrix.rows(); ++row)
      if (now[row] != before[row])
        matrix.forRow(row, [&](Index column, Scalar) { reached[column] = static_cast<char>(reached[column] | now[row]); });
    const char *arriving = layout.exchange().gather(reached.data() + layout.owned());
    for (const Index row : layout.exchange().arrivals()) reached[row] = static_cast<char>(reached[row] | *arriving++);
    before = now;
    for (Index row = 0; row < matrix.rows(); ++row) rows[step] += __builtin_popcount(reached[row]);
  }
  allReduce(layout.comm(), rows.data(), rows.size(), MPI_SUM);
  int large = radius;
  while (large > 2 && rows[large] > tuned::fullBall * balls * layout.total()) large /= 2;
  return rows[large] > tuned::solidGrowth * rows[large / 2] ? 3 : 2;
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
  RowAnalysis analysis{std::vector<double>(rows), std::vector<double>(rows, uniform),
                       std::vector<char>(rows),   findTruncatedRows(matrix),
                       std::vector<char>(rows),   std::vector<char>(rows)};
  if (nodes) analysis.dim = nodes->dim;
  const std::vector<Point> points = nodes ? matrix.layout.extend(nodes->points) : std::vector<Point>();

  std::vector<RowMasses> masses(matrix.layout.size());
  std::vector<float> imaginary(rows);
  std::array<Scalar, 2> totals{};
  for (Index row = 0; row < rows; ++row) {
    Scalar whole = 0;
    double imaginaryParts = 0;
    matrix.forRow(row, [&](Index, Scalar value) {
      whole += value;
      imaginaryParts += std::abs(value.imag());
    });
    const double diagonal = scaled.diagonal[row].real();
    const bool mayBeComplex = imaginaryParts > 1e-13 * std::abs(diagonal);
    if (!scaled.fixed[row]) totals = {totals[0] + whole, totals[1] + std::abs(diagonal)};
    const double sum = whole.real(), alongEach = (diagonal - sum) * uniform * uniform / 4;
    const Point moment = nodes ? measureRow(matrix, points, nodes->box, row, analysis) : Point{alongEach, alongEach, 0};
    if (mayBeComplex) imaginary[row] = static_cast<float>(imaginaryShare(matrix, row));
    if (analysis.wraps[row] || imaginary[row] > tuned::pmlRowShare || analysis.truncated[row]) continue;
    masses[row] = {-sum, (moment[0] + moment[1] + moment[2]) / analysis.dim};
    analysis.speed += moment;
  }
  allReduce(scaled.comm(), totals.data(), 2, MPI_SUM);
  analysis.ofConstants = totals[1] == 0.0 ? 1 : totals[0] / totals[1];
  allReduce(scaled.comm(), analysis.speed.data(), 3, MPI_SUM);
  const double mean = (analysis.speed[0] + analysis.speed[1] + analysis.speed[2]) / analysis.dim;
  for (double &speed : analysis.speed) speed = speed > 0 && mean > 0 ? std::sqrt(speed / mean) : 1;

  measureMesh(scaled, nodes, analysis);
  const std::vector<float> turned = nodes ? findPml(matrix, points, imaginary, analysis) : std::vector<float>();
  findWavenumbers(matrix, std::move(masses), analysis);
  // The coarser the next level, the wider the smoother's interval, and the less it bears off the real axis.
  analysis.thickPml =
      analysis.dim == 3 && countOnAllRanks(scaled.comm(), analysis.deepInPml, 1) > tuned::thickPmlShare * matrix.layout.total();
  const bool narrow = analysis.dim == 3 && analysis.order == 1 &&
                      (analysis.thickPml || analysis.kmax * analysis.typicalSpacing > tuned::narrowSmootherPhase);
  for (std::size_t row = 0; row < turned.size(); ++row)
    analysis.inPml[row] =
        static_cast<char>(analysis.deepInPml[row] || turned[row] > (narrow ? tuned::pmlAnisotropy3D : tuned::pmlAnisotropy));
  return analysis;
}

} // namespace shifttg::assembled
