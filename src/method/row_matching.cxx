#include "method/row_matching.hpp"

#include "method/row_fit.hpp"
#include "method/row_symbols.hpp"
#include "method/smoothing.hpp"
#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"

namespace shifttg
{
namespace
{

/// For each coarse row, the root mean square length of its entries, weighted by their size.
std::vector<double> cellSizes(const CsrMatrix &coarse, const std::vector<Point> &points)
{
  std::vector<double> sizes(coarse.rows());
  for (Index row = 0; row < coarse.rows(); ++row) {
    double weights = 0, squares = 0;
    coarse.forRow(row, [&](Index column, Scalar value) {
      if (column == row) return;
      const Point offset = points[column] - points[row];
      const double weight = magnitude(value);
      weights += weight;
      squares += weight * dot(offset, offset);
    });
    sizes[row] = weights > 0 ? std::sqrt(squares / weights) : 0;
  }
  return sizes;
}

/// The wavenumber in each direction at which the symbol vanishes; 0 if in some direction there is none. Theory (5.4).
template <int Dim>
PerDirection<Dim> rootOf(const RowSymbol<Dim> &symbol)
{
  const auto &c = symbol.powers;
  if (symbol.rowSum >= 0 || (0.0F - c[0]).max() >= 0) return {};
  using L = PerDirection<Dim>;
  const L start = L(-symbol.rowSum) / c[0];
  const auto leastSlope = static_cast<float>(tuned::leastRootSlope), reach = static_cast<float>(tuned::rootReach);
  L y = start;
  for (int step = 0; step < tuned::rootSteps; ++step) {
    const L value = symbol.rowSum + y * (c[0] + y * (c[1] + y * (c[2] + y * c[3])));
    const L slope = c[0] + y * (2.0F * c[1] + y * (3.0F * c[2] + 4.0F * y * c[3]));
    y = smaller(larger(y - value / larger(slope, leastSlope * c[0]), 1 / reach * start), reach * start);
  }
  return L::generate([&](int i) { return std::sqrt(y[i]); });
}

template <int Dim>
class RowMatcher
{
public:
  RowMatcher(CsrMatrix &coarse, std::vector<Point> points, const Directions<Dim> &directions,
             std::vector<RestrictedSymbol<Dim>> fine)
      : coarse_(coarse), points_(std::move(points)), directions_(directions), fine_(coarse.layout.extend(std::move(fine))),
        wavenumber_(coarse.rows()), excess_(coarse.rows()), mismatch_(coarse.layout.size()), stiffness_(coarse.layout.size())
  {
    for (Index row = 0; row < coarse_.rows(); ++row) measure(row);
    coarse_.layout.fetch(stiffness_.data());
    addSecondOrderTerms();
  }

  /// Returns the largest phase.
  double correct(const std::vector<double> &sizes)
  {
    std::vector<double> phases, weights(coarse_.rows());
    for (Index row = 0; row < coarse_.rows(); ++row) {
      if (wavenumber_[row][0] == 0) continue;
      const double phase = wavenumber_[row].mean() * sizes[row] / directions_.unit();
      weights[row] = std::pow(std::max(phase, tuned::negligiblePhase), 4) * std::max(stiffness_[row], 1e-12F);
      if (imaginaryShare(coarse_, row) < tuned::plainRowShare) phases.push_back(phase);
    }
    shareAnisotropy(coarse_.layout.extend(std::move(weights)));
    std::vector<double> scale = fitRows(sizes); // which changes the ghosts
    scale = coarse_.layout.extend(std::move(scale));
    coarse_.edit([&](Index row, Index column, Scalar value) { return scale[row] * scale[column] * value; });
    return quantile(coarse_.layout.comm(), phases, 1 - tuned::outlyingShare);
  }

private:
  /// Finds a row's wavenumbers from its neighbourhood, its excess by theory (5.5), and its mismatch by (5.6).
  void measure(Index row)
  {
    RowSymbol<Dim> near;
    double rowSum = 0, stiffness = 0, longest = 0;
    coarse_.forRow(row, [&](Index column, Scalar value) {
      if (fine_[column].symbol.reliable()) near.add(fine_[column].symbol, 1);
      const Point offset = points_[column] - points_[row];
      longest = std::max(longest, dot(offset, offset));
      rowSum += value.real();
      if (column != row) stiffness -= value.real();
    });
    stiffness_[row] = static_cast<float>(std::max(stiffness, std::abs(coarse_.at(row, row).real())));
    if (imaginaryShare(coarse_, row) > tuned::deepPmlShare) return;
    const PerDirection<Dim> k = rootOf(near), y = k * k;
    const double phase = k.max() * std::sqrt(longest) / directions_.unit();
    if (!(phase > tuned::negligiblePhase && phase < largestSeriesPhase)) return;

    PerDirection<Dim> tail, second;
    coarse_.forRow(row, [&](Index column, Scalar value) {
      const PerDirection<Dim> x = k * directions_.along(points_[column] - points_[row]);
      tail += static_cast<float>(value.real()) * cosineTail(x);
      second -= static_cast<float>(value.real() / 2) * x * x;
    });
    const auto &[symbol, spread] = fine_[row];
    const auto &c = symbol.powers;
    wavenumber_[row] = k;
    excess_[row] = tail - y * y * (c[1] + y * (c[2] + y * c[3])) - y * spread;
    if (symbol.reliable()) mismatch_[row] = second - y * (c[0] - spread) + static_cast<float>(rowSum - symbol.rowSum);
  }

  /// Relaxes the bend that the mismatch forces on the wave. What it leaves of the mismatch is the smooth part: theory (5.7).
  void addSecondOrderTerms()
  {
    const Index rows = coarse_.rows();
    bool matters = false;
    for (Index row = 0; row < rows && !matters; ++row)
      matters = (mismatch_[row] * mismatch_[row]).mean() >
                tuned::leastMismatch * tuned::leastMismatch * (excess_[row] * excess_[row]).mean();
    if (!onAnyRank(coarse_.layout.comm(), matters)) return;
    for (Index row = 0; row < rows; ++row) {
      const float share = static_cast<float>(tuned::mismatchOnDiagonal) * mismatch_[row].mean();
      excess_[row] += share;
      mismatch_[row] -= share;
    }
    std::vector<PerDirection<Dim>> bend(coarse_.layout.size()), smooth = mismatch_;
    for (const double weight : roughModeWeights(tuned::bendSteps)) {
      for (Index row = 0; row < rows; ++row)
        if (stiffness_[row] > 0) bend[row] += static_cast<float>(weight) / stiffness_[row] * smooth[row];
      coarse_.layout.fetch(bend.data());
      for (Index row = 0; row < rows; ++row) {
        PerDirection<Dim> left = mismatch_[row];
        coarse_.forRow(
            row, [&](Index column, Scalar value) { left -= static_cast<float>(value.real()) * (bend[column] - bend[row]); });
        smooth[row] = left;
      }
    }
    for (Index row = 0; row < rows; ++row) excess_[row] += smooth[row] - (mismatch_[row] - smooth[row]) * bend[row];
  }

  /// Evens out the part of the excess that depends on direction, in proportion to `weights`: theory (5.8).
  void shareAnisotropy(const std::vector<double> &weights)
  {
    const Index rows = coarse_.rows();
    std::vector<float> lengths(rows);
    for (Index row = 0; row < rows; ++row) lengths[row] = coarse_.length(row);
    lengths = coarse_.layout.extend(std::move(lengths));
    std::vector<PerDirection<Dim>> density(coarse_.layout.size());
    for (int sweep = 0; sweep < tuned::sharingSweeps; ++sweep) {
      for (Index row = 0; row < rows; ++row)
        if (weights[row] > 0) density[row] = static_cast<float>(1 / weights[row]) * (excess_[row] - excess_[row].mean());
      coarse_.layout.fetch(density.data());
      for (Index row = 0; row < rows; ++row) {
        PerDirection<Dim> inflow;
        coarse_.forRow(row, [&](Index column, Scalar) {
          const double share = std::min(weights[row] / lengths[row], weights[column] / lengths[column]);
          inflow += static_cast<float>(share) * (density[column] - density[row]);
        });
        excess_[row] += inflow;
      }
    }
  }

  /// Returns the factor of theory (5.12) for each row and column.
  std::vector<double> fitRows(const std::vector<double> &sizes)
  {
    EnergyTerms terms(coarse_);
    RowFit<Dim> fit(directions_);
    std::vector<Neighbour> neighbours;
    std::vector<std::array<float, 2>> gains(coarse_.layout.size()); // the mass, and by how much it is too large
    for (Index row = 0; row < coarse_.rows(); ++row) {
      if (wavenumber_[row][0] == 0 || stiffness_[row] == 0) continue;
      neighbours.clear();
      coarse_.forRow(row, [&](Index column, Scalar) {
        const Point offset = points_[column] - points_[row];
        const double length = dot(offset, offset) / std::pow(tuned::shortEdgeShare * sizes[row], 2);
        const double freedom = std::min({tuned::softRowFactor * stiffness_[column] / stiffness_[row], length, 1.0});
        if (column != row) neighbours.push_back({column, offset, static_cast<float>(freedom)});
      });
      const float added = fit.apply(row, neighbours, wavenumber_[row], 0.0F - excess_[row], terms);
      const auto &[symbol, spread] = fine_[row];
      const float damped = (wavenumber_[row] * wavenumber_[row] * spread).mean();
      if (symbol.reliable()) gains[row] = {-symbol.rowSum, -added - static_cast<float>(tuned::slopeShare) * damped / 2};
    }
    coarse_.layout.fetch(gains.data());
    std::vector<double> scale(coarse_.rows(), 1);
    for (Index row = 0; row < coarse_.rows(); ++row) {
      double mass = 0, gain = 0;
      coarse_.forRow(row, [&](Index column, Scalar) {
        mass += gains[column][0];
        gain += gains[column][1];
      });
      if (mass > 0)
        scale[row] = 1 / std::sqrt(std::clamp(1 + gain / mass, 1 / tuned::largestRowScaling, tuned::largestRowScaling));
    }
    terms.finish();
    return scale;
  }

  CsrMatrix &coarse_;
  std::vector<Point> points_;
  const Directions<Dim> &directions_;
  std::vector<RestrictedSymbol<Dim>> fine_;
  std::vector<PerDirection<Dim>> wavenumber_; ///< 0 in rows that are left as they are
  std::vector<PerDirection<Dim>> excess_, mismatch_;
  std::vector<float> stiffness_;
};

} // namespace

template <class Fine>
double matchRows(CsrMatrix &coarse, const Fine &fine, const LevelPair &levels)
{
  std::vector<Point> points = coarse.layout.extend(levels.coarse);
  const std::vector<double> sizes = cellSizes(coarse, points);
  const double unit = quantile(coarse.layout.comm(), sizes, 0.5);
  if (unit == 0) return 0;
  const auto run = [&](const auto &directions) {
    return RowMatcher(coarse, std::move(points), directions, restrictedSymbols(fine, levels, directions)).correct(sizes);
  };
  return levels.dim == 2 ? run(Directions<2>(unit)) : run(Directions<3>(unit));
}
template double matchRows(CsrMatrix &, const FineRows &, const LevelPair &);
template double matchRows(CsrMatrix &, const FineProbe &, const LevelPair &);

} // namespace shifttg
