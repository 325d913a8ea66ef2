// A plane wave that the fine rows annihilate has, on the coarse level, the energy of its interpolation error. Each coarse
// row measures that excess for each direction, and a fit (fit.hpp) takes it out.
//
// On an irregular mesh a row's second moment is off by far more than the excess, by amounts that cancel between
// neighbours. So the terms of fourth and higher order are compared row by row, and those of second order are split: their
// smooth part joins the excess, and their rough part bends the discrete wave and lowers its energy.
#include "assembled/dispersion.hpp"

#include "assembled/fit.hpp"

namespace shifttg::assembled
{
namespace
{

/// For each coarse row, the root mean square length of its entries, weighted by their size.
std::vector<double> cellSizes(const Matrix &coarse, const std::vector<Point> &points)
{
  std::vector<double> sizes(coarse.rows());
  for (Index row = 0; row < coarse.rows(); ++row) {
    double weights = 0, squares = 0;
    coarse.forRow(row, [&](Index column, Scalar value) {
      if (column == row) return;
      const Point offset = points[column] - points[row];
      const double weight = std::abs(value.real()) + std::abs(value.imag());
      weights += weight;
      squares += weight * dot(offset, offset);
    });
    sizes[row] = weights > 0 ? std::sqrt(squares / weights) : 0;
  }
  return sizes;
}

/// The wavenumber in each direction at which the symbol vanishes; 0 if in some direction there is none.
template <int Dim>
Lanes<Dim> rootOf(const Symbol<Dim> &symbol)
{
  const auto &c = symbol.powers;
  if (symbol.rowSum >= 0 || (0.0F - c[0]).max() >= 0) return {};
  using L = Lanes<Dim>;
  const L start = L::generate([&](int i) { return -symbol.rowSum / c[0][i]; });
  L y = start;
  for (int step = 0; step < 2; ++step) {
    const L value = symbol.rowSum + y * (c[0] + y * (c[1] + y * (c[2] + y * c[3])));
    const L slope = c[0] + y * (2.0F * c[1] + y * (3.0F * c[2] + 4.0F * y * c[3]));
    y = L::generate([&](int i) {
      const float next = y[i] - value[i] / std::max(slope[i], 0.3F * c[0][i]);
      return std::min(std::max(next, 0.5F * start[i]), 2 * start[i]);
    });
  }
  return L::generate([&](int i) { return std::sqrt(y[i]); });
}

template <int Dim>
class Matching
{
public:
  Matching(Matrix &coarse, std::vector<Point> points, const Directions<Dim> &directions, std::vector<RestrictedSymbol<Dim>> fine)
      : coarse_(coarse), points_(std::move(points)), directions_(directions), fine_(coarse.halo.extend(std::move(fine))),
        wavenumber_(coarse.rows()), excess_(coarse.rows()), mismatch_(coarse.halo.size()), stiffness_(coarse.halo.size())
  {
    for (Index row = 0; row < coarse_.rows(); ++row) measure(row);
    coarse_.halo.fetch(stiffness_.data());
    addSecondOrderTerms();
  }

  /// Returns the largest phase.
  double correct(const std::vector<double> &sizes)
  {
    std::vector<double> phases, weights(coarse_.rows());
    for (Index row = 0; row < coarse_.rows(); ++row) {
      if (wavenumber_[row][0] == 0) continue;
      const double phase = wavenumber_[row].mean() * sizes[row] / directions_.unit();
      weights[row] = std::pow(std::max(phase, 1e-2), 4) * std::max(stiffness_[row], 1e-12F);
      if (imaginaryShare(coarse_, row) < 0.1) phases.push_back(phase);
    }
    shareAnisotropy(coarse_.halo.extend(std::move(weights)));
    std::vector<double> scale = fitRows(sizes);
    scale = coarse_.halo.extend(std::move(scale));
    for (Index row = 0; row < coarse_.rows(); ++row)
      for (std::size_t e = coarse_.start[row]; e < coarse_.start[row + 1]; ++e)
        coarse_.value[e] *= scale[row] * scale[coarse_.column[e]];
    return quantile(coarse_.halo.comm(), phases, 0.98);
  }

private:
  /// Finds a row's wavenumbers from its neighbourhood, its excess of high order, and its mismatch of second order.
  void measure(Index row)
  {
    Symbol<Dim> near;
    double rowSum = 0, stiffness = 0, longest = 0;
    coarse_.forRow(row, [&](Index column, Scalar value) {
      if (fine_[column].symbol.reliable()) near.add(fine_[column].symbol, 1);
      const Point offset = points_[column] - points_[row];
      longest = std::max(longest, dot(offset, offset));
      rowSum += value.real();
      if (column != row) stiffness -= value.real();
    });
    stiffness_[row] = static_cast<float>(std::max(stiffness, std::abs(coarse_.at(row, row).real())));
    if (imaginaryShare(coarse_, row) > 0.5) return; // deep in a PML, the real parts describe no wave
    const Lanes<Dim> k = rootOf(near), y = k * k;
    const double phase = k.max() * std::sqrt(longest) / directions_.unit();
    if (!(phase > 1e-2 && phase < largestSeriesPhase)) return;

    Lanes<Dim> tail, second;
    coarse_.forRow(row, [&](Index column, Scalar value) {
      const Lanes<Dim> x = k * directions_.along(points_[column] - points_[row]);
      tail += static_cast<float>(value.real()) * cosineTail(x);
      second -= static_cast<float>(value.real() / 2) * x * x;
    });
    const auto &[symbol, spread] = fine_[row];
    const auto &c = symbol.powers;
    wavenumber_[row] = k;
    excess_[row] = tail - y * y * (c[1] + y * (c[2] + y * c[3])) - y * spread;
    if (symbol.reliable()) mismatch_[row] = second - y * (c[0] - spread) + static_cast<float>(rowSum - symbol.rowSum);
  }

  /// Relaxes the bend that the mismatch forces on the wave. What it leaves of the mismatch is the smooth part.
  void addSecondOrderTerms()
  {
    const Index rows = coarse_.rows();
    bool matters = false;
    for (Index row = 0; row < rows && !matters; ++row)
      matters = (mismatch_[row] * mismatch_[row]).mean() > 1e-4F * (excess_[row] * excess_[row]).mean();
    if (!onAnyRank(coarse_.halo.comm(), matters)) return;
    // The mismatch also scatters waves backwards. Moving half of its mean to the diagonal cancels most of that; moving
    // none, or all, takes up to half as many iterations again on Delaunay meshes.
    for (Index row = 0; row < rows; ++row) {
      const float share = mismatch_[row].mean() / 2;
      excess_[row] += share;
      mismatch_[row] -= share;
    }
    std::vector<Lanes<Dim>> bend(coarse_.halo.size()), smooth = mismatch_;
    for (const float damping : {0.53F, 1.6F, 0.65F, 1.0F}) {
      for (Index row = 0; row < rows; ++row)
        if (stiffness_[row] > 0) bend[row] += damping / stiffness_[row] * smooth[row];
      coarse_.halo.fetch(bend.data());
      for (Index row = 0; row < rows; ++row) {
        Lanes<Dim> left = mismatch_[row];
        coarse_.forRow(
            row, [&](Index column, Scalar value) { left -= static_cast<float>(value.real()) * (bend[column] - bend[row]); });
        smooth[row] = left;
      }
    }
    for (Index row = 0; row < rows; ++row) excess_[row] += smooth[row] - (mismatch_[row] - smooth[row]) * bend[row];
  }

  /// Evens out the part of the excess that depends on direction, in proportion to `weights`. On an irregular mesh most of
  /// it cancels between neighbours, and fitting it row by row would roughen the matrix.
  void shareAnisotropy(const std::vector<double> &weights)
  {
    const Index rows = coarse_.rows();
    std::vector<float> lengths(rows);
    for (Index row = 0; row < rows; ++row) lengths[row] = coarse_.start[row + 1] - coarse_.start[row];
    lengths = coarse_.halo.extend(std::move(lengths));
    std::vector<Lanes<Dim>> density(coarse_.halo.size());
    for (int sweep = 0; sweep < 3; ++sweep) {
      for (Index row = 0; row < rows; ++row)
        if (weights[row] > 0) density[row] = static_cast<float>(1 / weights[row]) * (excess_[row] - excess_[row].mean());
      coarse_.halo.fetch(density.data());
      for (Index row = 0; row < rows; ++row) {
        Lanes<Dim> inflow;
        coarse_.forRow(row, [&](Index column, Scalar) {
          const double share = std::min(weights[row] / lengths[row], weights[column] / lengths[column]);
          inflow += static_cast<float>(share) * (density[column] - density[row]);
        });
        excess_[row] += inflow;
      }
    }
  }

  /// Returns the factor for each row and column that gives the symbol its slope across the resonance: interpolation and
  /// restriction each damp the wave, and the fit has added to the mass.
  std::vector<double> fitRows(const std::vector<double> &sizes)
  {
    EnergyTerms terms(coarse_);
    RowFit<Dim> fit(directions_);
    std::vector<Spoke> spokes;
    std::vector<std::array<float, 2>> gains(coarse_.halo.size()); // the mass, and by how much it is too large
    for (Index row = 0; row < coarse_.rows(); ++row) {
      if (wavenumber_[row][0] == 0 || stiffness_[row] == 0) continue;
      spokes.clear();
      coarse_.forRow(row, [&](Index column, Scalar) {
        // Only a huge weight would do anything between two nodes that nearly coincide.
        const Point offset = points_[column] - points_[row];
        const auto length = static_cast<float>(4 * dot(offset, offset) / (sizes[row] * sizes[row]));
        if (column != row)
          spokes.push_back({column, offset, std::min({2.5F * stiffness_[column] / stiffness_[row], length, 1.0F})});
      });
      const float added = fit.apply(row, spokes, wavenumber_[row], 0.0F - excess_[row], terms);
      const auto &[symbol, spread] = fine_[row];
      const float damped = (wavenumber_[row] * wavenumber_[row] * spread).mean();
      if (symbol.reliable()) gains[row] = {-symbol.rowSum, -added - damped / 4};
    }
    coarse_.halo.fetch(gains.data());
    std::vector<double> scale(coarse_.rows(), 1);
    for (Index row = 0; row < coarse_.rows(); ++row) {
      double mass = 0, gain = 0;
      coarse_.forRow(row, [&](Index column, Scalar) {
        mass += gains[column][0];
        gain += gains[column][1];
      });
      if (mass > 0) scale[row] = 1 / std::sqrt(std::clamp(1 + gain / mass, 0.5, 2.0));
    }
    terms.finish();
    return scale;
  }

  Matrix &coarse_;
  std::vector<Point> points_;
  const Directions<Dim> &directions_;
  std::vector<RestrictedSymbol<Dim>> fine_;
  std::vector<Lanes<Dim>> wavenumber_; ///< 0 in rows that are left as they are
  std::vector<Lanes<Dim>> excess_, mismatch_;
  std::vector<float> stiffness_;
};

/// `symbols` gives the restricted symbols for some Directions.
template <class Symbols>
double matchTo(Matrix &coarse, int dim, const Transfer &transfer, Symbols &&symbols)
{
  std::vector<Point> points = coarse.halo.extend(transfer.coarse);
  const std::vector<double> sizes = cellSizes(coarse, points);
  const double unit = quantile(coarse.halo.comm(), sizes, 0.5);
  if (unit == 0) return 0;
  const auto run = [&](const auto &directions) {
    return Matching(coarse, std::move(points), directions, symbols(directions)).correct(sizes);
  };
  return dim == 2 ? run(Directions<2>(unit)) : run(Directions<3>(unit));
}

} // namespace

double matchDispersion(Matrix &coarse, const Matrix &fine, const Survey &survey, const Transfer &transfer)
{
  return matchTo(coarse, survey.dim, transfer,
                 [&](const auto &directions) { return restrictedSymbols(fine, survey, transfer, directions); });
}

double matchDispersion(Matrix &coarse, const ShellSystem &fine, int dim, const Transfer &transfer)
{
  return matchTo(coarse, dim, transfer, [&](const auto &directions) { return restrictedSymbols(fine, transfer, directions); });
}

} // namespace shifttg::assembled
