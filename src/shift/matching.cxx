#include "shift/matching.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

namespace shifttg
{
namespace
{

using Phases = std::array<double, 3>;
using StencilRow = std::array<double, 14>;

constexpr int pairIndex(int a, int b) { return a + b - 1; }

/// The symbol of each weight, or with `along` an axis, its derivative along that axis.
StencilRow stencilSymbols(int dim, const Phases &cosine, const Phases &sine, int along = -1)
{
  const auto lumped = [&](int a) { return a == along ? 0.0 : 1.0; };
  const auto stiff = [&](int a) { return a == along ? 2 * sine[a] : 2 - 2 * cosine[a]; };
  const auto skew = [&](int a) { return a == along ? cosine[a] : sine[a]; };
  StencilRow row{};
  for (int mask = 0; mask < 1 << dim; ++mask) {
    row[mask] = 1;
    for (int a = 0; a < dim; ++a) row[mask] *= (mask >> a & 1) ? stiff(a) : lumped(a);
  }
  for (int b = 1; b < dim; ++b)
    for (int a = 0; a < b; ++a) {
      const int at = CellStencil::firstSkew + 2 * pairIndex(a, b);
      row[at] = 2 * skew(a) * skew(b) * lumped(3 - a - b);
      if (dim == 3) row[at + 1] = 2 * skew(a) * skew(b) * stiff(3 - a - b);
    }
  return row;
}

/// Directions over the part of the sphere that the cell's symmetry does not repeat.
std::vector<Phases> fitDirections(int dim, bool skewed)
{
  std::vector<Phases> directions;
  const int steps = dim == 2 ? 4 : skewed ? 2 : 3, least = skewed ? -steps : 0;
  for (int x = 0; x <= steps; ++x)
    for (int y = least; y <= steps; ++y)
      for (int z = dim == 3 ? least : 0; z <= (dim == 3 ? steps : 0); ++z)
        if (std::max({x, std::abs(y), std::abs(z)}) == steps && std::tuple(x, y, z) > std::tuple(0, 0, 0))
          directions.push_back({1.0 * x, 1.0 * y, 1.0 * z});
  return directions;
}

/// Weighted least squares for a few unknowns, by the normal equations. Unknowns that no row touches stay 0.
class SmallFit
{
public:
  void add(const StencilRow &row, double target, double weight)
  {
    for (int i = 0; i < size; ++i) {
      if (row[i] == 0) continue;
      const double scaled = weight * weight * row[i];
      for (int j = i; j < size; ++j) normal_[i][j] += scaled * row[j];
      right_[i] += scaled * target;
    }
  }

  StencilRow solve()
  {
    for (int i = 0; i < size; ++i) normal_[i][i] = normal_[i][i] == 0 ? 1 : normal_[i][i] * (1 + 1e-12);
    for (int i = 0; i < size; ++i)
      for (int j = i + 1; j < size; ++j) {
        const double factor = normal_[i][j] / normal_[i][i];
        for (int k = j; k < size; ++k) normal_[j][k] -= factor * normal_[i][k];
        right_[j] -= factor * right_[i];
      }
    for (int i = size - 1; i >= 0; --i) {
      for (int j = i + 1; j < size; ++j) right_[i] -= normal_[i][j] * right_[j];
      right_[i] /= normal_[i][i];
    }
    return right_;
  }

private:
  static constexpr int size = std::tuple_size_v<StencilRow>;
  std::array<StencilRow, size> normal_{};
  StencilRow right_{};
};

double sincSquared(double x) { return x == 0 ? 1 : std::pow(std::sin(x) / x, 2); }

/// A wave of the fine level, as the coarse level must carry it.
struct FineWave {
  Phases phase{};   ///< a coarse cell
  double slope = 0; ///< of the symbol along the ray through it, for a unit mass, through both transfers
};

FineWave fineWave(int dim, int order, const Phases &ratio, const CellMeans &unit, const Phases &direction)
{
  const auto g = [&](int a, int b) { return unit.metric[a == b ? a : dim + pairIndex(a, b)].real(); };
  Phases exact{}, gradient{};
  for (int a = 0; a < dim; ++a) gradient[a] = exact[a] = direction[a] / std::sqrt(g(a, a));
  FineWave wave;
  for (int sweep = 0; sweep < 3; ++sweep) { // only skew makes this an iteration
    double value = 0;
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b < dim; ++b) value += g(a, b) * (a == b ? exact[a] * exact[a] : gradient[a] * gradient[b]);
    for (int a = 0; a < dim; ++a) {
      exact[a] /= std::sqrt(value);
      const double fine = std::copysign(numericalPhase(order, std::abs(exact[a]) / ratio[a]), exact[a]);
      wave.phase[a] = ratio[a] * fine;
      gradient[a] = order == 1 ? 3 * ratio[a] * std::sin(fine) / (2 + std::cos(fine)) : wave.phase[a];
    }
  }
  wave.slope = 2;
  double transfers = 1;
  for (int a = 0; a < dim; ++a) {
    transfers *= std::pow(sincSquared(wave.phase[a] / 2), 2);
    if (order > 1) continue;
    // Q1's own mass and group speed differ from the exact ones, and on a nested grid aliases add to the wave.
    const double fine = wave.phase[a] / ratio[a], mass = (2 + std::cos(fine)) / 3;
    transfers *= ratio[a] == std::round(ratio[a]) ? mass / std::pow(sincSquared(fine / 2), 2) : mass;
    wave.slope += g(a, a) * 2 * (ratio[a] * wave.phase[a] * std::sin(fine) / (mass * mass) - exact[a] * exact[a]);
  }
  wave.slope *= transfers;
  return wave;
}

/// Keeps 8 bits of the mantissa. The blended cell makes up for the rest to first order.
float roundedForKey(double value)
{
  auto number = static_cast<float>(value);
  std::uint32_t bits = 0;
  std::memcpy(&bits, &number, sizeof bits);
  bits = (bits + (1U << 14)) & ~((1U << 15) - 1);
  std::memcpy(&number, &bits, sizeof bits);
  return number;
}

} // namespace

double numericalPhase(int order, double kh)
{
  // 1 - cos(phase), from static condensation of the 1-D cell.
  const double l = kh * kh;
  const double versine = order == 1   ? 3 * l / (6 + l)
                         : order == 2 ? l * (120 - 2 * l) / (240 + l * (16 + l))
                                      : l * (12600 + l * (5 * l - 510)) / (25200 + l * (1080 + l * (30 + l)));
  const double phase = 2 * std::asin(std::sqrt(std::clamp(versine / 2, 0.0, 1.0)));
  const double turn = 2 * M_PI * std::round(kh / (2 * M_PI));
  return order == 1 || kh > turn ? (order == 1 ? 0 : turn) + phase : turn - phase;
}

std::complex<double> CellStencil::symbol(int dim, const std::array<double, 3> &phase) const
{
  const StencilRow row = stencilSymbols(dim, {std::cos(phase[0]), std::cos(phase[1]), std::cos(phase[2])},
                                        {std::sin(phase[0]), std::sin(phase[1]), std::sin(phase[2])});
  std::complex<double> sum;
  for (std::size_t j = 0; j < row.size(); ++j) sum += row[j] * weights[j];
  return sum;
}

std::complex<double> CellStencil::entry(int dim, int row, int column) const
{
  const auto factor = [&](int a, bool stiff) { return ((row ^ column) >> a & 1) ? (stiff ? -1.0 : 0.0) : (stiff ? 1.0 : 0.5); };
  const auto sign = [](int corner, int a) { return (corner >> a & 1) ? 1.0 : -1.0; };
  std::complex<double> sum;
  for (int mask = 0; mask < 1 << dim; ++mask) {
    double product = 1;
    for (int a = 0; a < dim; ++a) product *= factor(a, (mask >> a & 1) != 0);
    sum += product * weights[mask];
  }
  for (int b = 1; b < dim; ++b)
    for (int a = 0; a < b; ++a) {
      const int at = firstSkew + 2 * pairIndex(a, b);
      const double skew = (sign(row, a) * sign(column, b) + sign(column, a) * sign(row, b)) / 4;
      sum += skew * (dim == 2 ? weights[at] : factor(3 - a - b, false) * weights[at] + factor(3 - a - b, true) * weights[at + 1]);
    }
  return sum;
}

CellStencil blendedCell(int dim, const CellMeans &means, const std::array<double, 3> &blend)
{
  CellStencil cell;
  std::array<double, 8> masses{1};
  cell.weights[0] = -means.mass;
  for (int a = 0; a < dim; ++a)
    for (int mask = 0; mask < 1 << a; ++mask) {
      masses[mask | 1 << a] = -blend[a] * masses[mask];
      cell.weights[mask | 1 << a] = masses[mask] * means.metric[a] - blend[a] * cell.weights[mask];
    }
  for (int b = 1; b < dim; ++b)
    for (int a = 0; a < b; ++a) {
      const int at = CellStencil::firstSkew + 2 * pairIndex(a, b);
      cell.weights[at] = means.metric[dim + pairIndex(a, b)];
      if (dim == 3) cell.weights[at + 1] = -blend[3 - a - b] * cell.weights[at];
    }
  return cell;
}

DispersionMatcher::DispersionMatcher(int dim, int order, const std::array<double, 3> &ratio)
    : dim_(dim), order_(order), ratio_(ratio)
{
  // This blend matches long waves, and so also the complex ones of a PML or of attenuation, to fourth order.
  for (int a = 0; a < dim; ++a) blend_[a] = (1 + (order == 1 ? 1 / (ratio[a] * ratio[a]) : 0)) / 12;
}

std::size_t DispersionMatcher::Hash::operator()(const Key &key) const
{
  std::array<std::uint64_t, 3> words{};
  std::memcpy(words.data(), key.data(), sizeof words);
  return (words[0] * 0x9E3779B97F4A7C15U + words[1] * 0xC2B2AE3D27D4EB4FU + words[2] * 0x165667B19E3779F9U) >> 16;
}

MatchedCell DispersionMatcher::operator()(const CellMeans &means)
{
  Key key{};
  double longest = 0;
  Phases squaredPhase{};
  std::array<std::complex<double>, 3> squares{};
  Phases blend = blend_, turned{};
  bool damped = false;
  for (int a = 0; a < dim_; ++a) {
    // Along an axis that a PML has turned by 45 degrees, waves die before they go out of phase, and nothing needs matching.
    squares[a] = means.mass / means.metric[a];
    squaredPhase[a] = std::max(squares[a].real(), 0.0);
    longest = std::max(longest, squaredPhase[a]);
    if (squares[a].imag() == 0) continue;
    damped = true;
    turned[a] = 1 - squaredPhase[a] / std::sqrt(std::norm(squares[a]));
    // There the shortest waves matter, and they want nearly the Galerkin mass.
    blend[a] += (std::max(0.15, blend[a]) - blend[a]) * turned[a];
  }
  constexpr double negligible = 0.05 * 0.05;
  if (longest < negligible) return {blendedCell(dim_, means, blend), 1};
  const double capped = std::min(1.0, largestPhase * largestPhase / longest);
  for (int b = 0; b < dim_; ++b) {
    key[b] = roundedForKey(1 / std::max(capped * squaredPhase[b], 1e-3 * negligible));
    for (int a = 0; a < b; ++a)
      if (const double skew = means.metric[dim_ + pairIndex(a, b)].real(); skew != 0)
        key[3 + pairIndex(a, b)] =
            static_cast<float>(std::trunc(256 * skew / std::sqrt((means.metric[a] * means.metric[b]).real())) / 256 + 0.0);
  }
  auto found = fits_.find(key);
  if (found == fits_.end()) {
    if (fits_.size() > 100000) fits_.clear(); // an unstructured mesh hardly repeats itself
    found = fits_.emplace(key, fit(key)).first;
  }
  const Fit &fitted = found->second;
  MatchedCell cell{blendedCell(dim_, means, blend), fitted.transmission};
  CellStencil remainder;
  for (std::size_t j = 0; j < fitted.remainder.size(); ++j) remainder.weights[j] = fitted.remainder[j] * means.mass;
  for (int a = 0; a < dim_ && damped; ++a) {
    // A difference along the axis sees the true phase, not the fit's. And waves that run along a layer may have any profile
    // across it, so what matches them must have the same mass factor across as the rest of the cell.
    const std::complex<double> truePhase = 1.0 / (static_cast<double>(key[a]) * squares[a]);
    for (int mask = 0; mask < 1 << dim_; ++mask)
      if (mask >> a & 1) remainder.weights[mask] *= truePhase;
  }
  for (int a = 0; a < dim_ && damped; ++a)
    for (int mask = 0; mask < 1 << dim_; ++mask)
      if (mask >> a & 1) remainder.weights[mask] -= turned[a] * blend[a] * remainder.weights[mask ^ 1 << a];
  for (std::size_t j = 0; j < fitted.remainder.size(); ++j)
    cell.stencil.weights[j] = fitted.amplitude * cell.stencil.weights[j] + remainder.weights[j];
  return cell;
}

DispersionMatcher::Fit DispersionMatcher::fit(const Key &key) const
{
  CellMeans unit{{}, 1};
  bool skewed = false;
  for (int b = 0; b < dim_; ++b) {
    unit.metric[b] = key[b];
    for (int a = 0; a < b; ++a) {
      unit.metric[dim_ + pairIndex(a, b)] = key[3 + pairIndex(a, b)] * std::sqrt(static_cast<double>(key[a]) * key[b]);
      skewed = skewed || key[3 + pairIndex(a, b)] != 0;
    }
  }
  const CellStencil blended = blendedCell(dim_, unit, blend_);
  const auto applyBlended = [&](const StencilRow &row) {
    double sum = 0;
    for (std::size_t j = 0; j < row.size(); ++j) sum += row[j] * blended.weights[j].real();
    return sum;
  };

  struct Conditions {
    StencilRow value, slope{};
    double target;
  };
  std::vector<Conditions> conditions;
  double wanted = 0, reached = 0;
  for (const Phases &direction : fitDirections(dim_, skewed)) {
    const FineWave wave = fineWave(dim_, order_, ratio_, unit, direction);
    Phases cosine{}, sine{};
    for (int a = 0; a < dim_; ++a) cosine[a] = std::cos(wave.phase[a]), sine[a] = std::sin(wave.phase[a]);
    Conditions &added = conditions.emplace_back(Conditions{stencilSymbols(dim_, cosine, sine), {}, wave.slope});
    for (int a = 0; a < dim_; ++a) {
      const StencilRow derivative = stencilSymbols(dim_, cosine, sine, a);
      for (std::size_t j = 0; j < derivative.size(); ++j) added.slope[j] += wave.phase[a] * derivative[j];
    }
    for (std::size_t j = CellStencil::firstSkew; j < added.slope.size() && !skewed; ++j) added.value[j] = added.slope[j] = 0;
    wanted += wave.slope;
    reached += applyBlended(added.slope);
  }

  // An error in the wavenumber grows with each radian that the wave travels, and one in the slope does not.
  constexpr double radiansAcross = 300;
  const double amplitude = wanted / reached;
  SmallFit problem;
  for (const Conditions &condition : conditions) {
    problem.add(condition.value, -amplitude * applyBlended(condition.value), radiansAcross);
    problem.add(condition.slope, condition.target - amplitude * applyBlended(condition.slope), 1);
  }
  // The smoother amplifies the longest waves, so an error in their correction costs most. The common factor makes theirs exact.
  StencilRow remainder = problem.solve();
  const double gain = 1 / (amplitude - remainder[0]);
  for (double &weight : remainder) weight *= gain;
  return {remainder, gain * amplitude, gain * wanted / (2 * static_cast<double>(conditions.size()))};
}

} // namespace shifttg
