#include "assembled/spline_sizes.hpp"

#include "method/tuning/coarsening.hpp"
#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{

std::optional<SplineSizes> chooseSplineSizes(const ScaledMatrix &scaled, const Nodes &nodes, const Point &speed,
                                             const std::vector<LocalWave> &waves, const std::vector<double> &spacing,
                                             double fineness)
{
  MPI_Comm comm = scaled.comm();
  const auto largest = [&](const std::vector<double> &values) { return quantile(comm, values, 1 - tuned::outlyingShare); };
  const double phase = fineness * (nodes.dim == 2 ? tuned::splinePhase2D : tuned::splinePhase3D),
               widest = fineness * tuned::widestSplines;
  SplineSizes sizes;
  std::vector<double> shown;
  for (const LocalWave &wave : waves)
    if (wave.wavenumber > 0) shown.push_back(wave.wavenumber);
  sizes.kmax = largest(shown);
  const auto byWave = [&](std::size_t row) {
    const double k = waves[row].wavenumber > 0 ? std::min(waves[row].wavenumber, sizes.kmax) : sizes.kmax;
    return std::max(k > 0 ? phase / k : HUGE_VAL, tuned::narrowestSplines * spacing[row]);
  };

  std::vector<double> wanted, ofWave;
  std::array<double, 3> counts{}; // of free rows, of those that the wave limits, and of those that it leaves no saving
  for (std::size_t row = 0; row < spacing.size(); ++row) {
    if (scaled.fixed[row]) continue;
    wanted.push_back(std::min(byWave(row), widest * spacing[row]));
    if (byWave(row) < M_SQRT2 * widest * spacing[row]) ofWave.push_back(wanted.back());
    counts = {counts[0] + 1, static_cast<double>(ofWave.size()),
              counts[2] + (byWave(row) <= tuned::narrowestSplines * spacing[row])};
  }
  allReduce(comm, counts.data(), counts.size(), MPI_SUM);
  if (2 * counts[2] > counts[0]) return std::nullopt;

  // One grid has just the size that the shortest waves need, unless few nodes feel them. The coarsest is a multiple of it.
  const double typical = counts[1] > tuned::waveRulingShare * counts[0] ? std::min(largest(ofWave), phase / sizes.kmax)
                                                                        : quantile(comm, wanted, 0.5);
  constexpr double mostCells = 1 << 19; // along an axis of the finest grid, which its keys can count
  const double extent = nodes.box.longestSide() / *std::min_element(speed.begin(), speed.begin() + nodes.dim);
  const double doublings = std::max(std::floor(std::log2(largest(wanted) / typical) + tuned::waveSlack), 0.0);
  const double cell = std::max(typical * std::exp2(doublings), 2 * extent / mostCells),
               deepest = std::floor(std::log2(mostCells * cell / extent)) - 1;
  for (int a = 0; a < nodes.dim; ++a)
    sizes.cell[a] =
        (1 + 1e-6) * nodes.box.side(a) / std::max(std::ceil(nodes.box.side(a) / (cell * speed[a]) - tuned::waveSlack), 1.0);
  for (std::size_t row = 0; row < spacing.size(); ++row) {
    const double depth = std::log2(cell / std::min(M_SQRT2 * widest * spacing[row], std::exp2(tuned::waveSlack) * byWave(row)));
    sizes.depths.push_back(scaled.fixed[row] ? NAN : static_cast<float>(std::min(depth, deepest)));
  }
  return sizes;
}

} // namespace shifttg::assembled
