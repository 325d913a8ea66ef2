#include "method/cell_matching.hpp"

#include "method/tuning/matching.hpp"
#include "support/blas.hpp"
#include <cstring>
#include <vector>

namespace shifttg
{
namespace
{

/// Directions over the part of the sphere that the cell's symmetry does not repeat.
std::vector<Point> fitDirections(int dim, bool skewed)
{
  std::vector<Point> directions;
  const int steps = dim == 2 ? tuned::directionSteps2D : tuned::directionSteps3D - (skewed ? 1 : 0), least = skewed ? -steps : 0;
  for (int x = 0; x <= steps; ++x)
    for (int y = least; y <= steps; ++y)
      for (int z = dim == 3 ? least : 0; z <= (dim == 3 ? steps : 0); ++z)
        if (std::max({x, std::abs(y), std::abs(z)}) == steps && std::tuple(x, y, z) > std::tuple(0, 0, 0))
          directions.push_back({1.0 * x, 1.0 * y, 1.0 * z});
  return directions;
}

double sincSquared(double x) { return x == 0 ? 1 : std::pow(std::sin(x) / x, 2); }

/// A wave of the fine level, as the coarse level must carry it.
struct FineWave {
  Point phase{};    ///< a coarse cell
  double slope = 0; ///< of the symbol along the ray through it, for a unit mass, through both transfers
};

/// Theory (4.6) and (4.7).
FineWave fineWave(int dim, const Dispersion &dispersion, const Point &ratio, const CellMeans &unit, const Point &direction)
{
  const int order = dispersion.element().order;
  const auto linearMass = [&](double phase) { return 1 - (1 - dispersion.element().lumping()) * (1 - std::cos(phase)) / 3; };
  const bool skewed = unit.metric[tensorEntry(dim, 0, 1)] != 0.0 || unit.metric[4] != 0.0 || unit.metric[5] != 0.0;
  const auto g = [&](int a, int b) { return unit.metric[tensorEntry(dim, a, b)].real(); };
  Point exact{}, gradient{};
  for (int a = 0; a < dim; ++a) gradient[a] = exact[a] = direction[a] / std::sqrt(g(a, a));
  FineWave wave;
  for (int sweep = 0; sweep < (skewed ? 3 : 1); ++sweep) {
    double value = 0;
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b < dim; ++b) value += g(a, b) * (a == b ? exact[a] * exact[a] : gradient[a] * gradient[b]);
    for (int a = 0; a < dim; ++a) {
      exact[a] /= std::sqrt(value);
      const double fine = std::copysign(dispersion.phase(std::abs(exact[a]) / ratio[a]), exact[a]);
      wave.phase[a] = ratio[a] * fine;
      gradient[a] = order == 1 ? ratio[a] * std::sin(fine) / linearMass(fine) : wave.phase[a];
    }
  }
  wave.slope = 2;
  double transfers = 1;
  for (int a = 0; a < dim; ++a) {
    transfers *= std::pow(sincSquared(wave.phase[a] / 2), 2);
    if (order > 1) continue;
    // Q1's own mass and group speed differ from the exact ones, and on a nested grid aliases add to the wave.
    const double fine = wave.phase[a] / ratio[a], mass = linearMass(fine);
    transfers *= ratio[a] == std::round(ratio[a]) ? mass / std::pow(sincSquared(fine / 2), 2) : mass;
    wave.slope += g(a, a) * 2 * (ratio[a] * wave.phase[a] * std::sin(fine) / (mass * mass) - exact[a] * exact[a]);
  }
  wave.slope *= transfers;
  return wave;
}

/// The numbers with so many bits behind the first that lie on either side of a value.
std::array<float, 2> bracket(double value, int fractionBits)
{
  std::array<float, 2> numbers{static_cast<float>(value)};
  std::array<std::uint32_t, 2> bits{};
  std::memcpy(bits.data(), numbers.data(), sizeof bits);
  const std::uint32_t unit = 1U << (std::numeric_limits<float>::digits - 1 - fractionBits);
  bits[1] = (bits[0] &= ~(unit - 1)) + unit;
  std::memcpy(numbers.data(), bits.data(), sizeof bits);
  return numbers;
}

float roundedForKey(double value, int bits)
{
  const auto [below, above] = bracket(value, bits);
  return value - below < above - value ? below : above;
}

} // namespace

CellMatcher::CellMatcher(int dim, FiniteElement element, const Point &ratio) : dim_(dim), fine_(element), ratio_(ratio)
{
  for (int a = 0; a < dim; ++a) // theory (4.4)
    blend_[a] = (1 + (element.order == 1 ? (1 - 2 * element.lumping()) / (ratio[a] * ratio[a]) : 0)) / 12;
}

std::size_t CellMatcher::Hash::operator()(const Key &key) const
{
  std::array<std::uint64_t, 3> words{};
  std::memcpy(words.data(), key.data(), sizeof words);
  return (words[0] * 0x9E3779B97F4A7C15U + words[1] * 0xC2B2AE3D27D4EB4FU + words[2] * 0x165667B19E3779F9U) >> 16;
}

MatchedCell CellMatcher::operator()(const CellMeans &means, Shapes shapes)
{
  const int bits = shapes == Shapes::Few ? tuned::sharedFitBits : tuned::variedFitBits;
  Key key{};
  double longest = 0;
  Point squaredPhase{};
  std::array<Scalar, 3> squares{};
  Point blend = blend_, turned{};
  bool damped = false;
  for (int a = 0; a < dim_; ++a) { // theory (4.10)
    squares[a] = means.mass / means.metric[a];
    squaredPhase[a] = std::max(squares[a].real(), 0.0);
    longest = std::max(longest, squaredPhase[a]);
    if (squares[a].imag() == 0) continue;
    damped = true;
    turned[a] = 1 - squaredPhase[a] / std::sqrt(std::norm(squares[a]));
    blend[a] += (std::max(tuned::pmlBlend, blend[a]) - blend[a]) * turned[a];
  }
  const double negligible = tuned::negligiblePhase * tuned::negligiblePhase, steps = 1 << bits;
  if (longest < negligible) return {blendedCell(dim_, means, blend), 1};
  const double capped = std::min(1.0, tuned::fittedPhaseLimit * tuned::fittedPhaseLimit / longest);
  for (int b = 0; b < dim_; ++b) {
    key[b] = roundedForKey(capped * longest / std::max(capped * squaredPhase[b], 1e-3 * negligible), bits);
    for (int a = 0; a < b; ++a)
      if (const Scalar skew = means.metric[tensorEntry(dim_, a, b)]; skew != 0.0) {
        const Scalar cosine = skew / (std::sqrt(means.metric[a]) * std::sqrt(means.metric[b]));
        // That of a complex cell may be any number.
        const double real = std::abs(cosine.imag()) < 1e-6 ? cosine.real() : cosine.real() / std::max(1.0, 2 * std::abs(cosine));
        key[tensorEntry(3, a, b)] = static_cast<float>(std::clamp(std::round(steps * real), 1 - steps, steps - 1) / steps + 0.0);
      }
  }
  const Fit fitted = interpolatedFit(key, capped * longest);
  MatchedCell cell{blendedCell(dim_, means, blend), fitted.absorption};
  CellStencil remainder;
  for (std::size_t j = 0; j < fitted.remainder.size(); ++j) remainder.weights[j] = fitted.remainder[j] * means.mass;
  for (int a = 0; a < dim_ && damped; ++a) { // theory (4.11)
    const Scalar truePhase = capped * longest / (static_cast<double>(key[a]) * squares[a]);
    for (int mask = 0; mask < 1 << dim_; ++mask)
      if (mask >> a & 1) remainder.weights[mask] *= truePhase;
    for (int c = 1; c < dim_; ++c)
      for (int b = 0; b < c; ++b) {
        if (key[tensorEntry(3, b, c)] == 0) continue;
        const bool across = a == b || a == c;
        remainder.weights[CellStencil::skew(b, c)] *= across ? std::sqrt(truePhase) : 1;
        remainder.weights[CellStencil::skew(b, c) + 1] *= across ? std::sqrt(truePhase) : truePhase;
      }
  }
  for (int a = 0; a < dim_ && damped; ++a)
    for (int mask = 0; mask < 1 << dim_; ++mask)
      if (mask >> a & 1) remainder.weights[mask] -= turned[a] * blend[a] * remainder.weights[mask ^ 1 << a];
  for (std::size_t j = 0; j < fitted.remainder.size(); ++j)
    cell.stencil.weights[j] = fitted.amplitude * cell.stencil.weights[j] + remainder.weights[j];
  return cell;
}

CellMatcher::Fit CellMatcher::interpolatedFit(const Key &shape, double squaredPhase)
{
  const std::array<float, 2> known = bracket(squaredPhase, tuned::fittedPhaseBits);
  Fit sum{};
  for (const int end : {0, 1}) {
    Key key = shape;
    for (int a = 0; a < dim_; ++a) key[a] /= known[end];
    auto found = fits_.find(key);
    if (found == fits_.end()) {
      if (fits_.size() > static_cast<std::size_t>(tuned::mostKeptFits)) fits_.clear();
      found = fits_.emplace(key, fit(key)).first;
    }
    const double weight = (squaredPhase - known[1 - end]) / (known[end] - known[1 - end]);
    for (std::size_t j = 0; j < sum.remainder.size(); ++j) sum.remainder[j] += weight * found->second.remainder[j];
    sum.amplitude += weight * found->second.amplitude;
    sum.absorption += weight * found->second.absorption;
  }
  return sum;
}

CellMatcher::Fit CellMatcher::fit(const Key &key) const
{
  CellMeans unit{{}, 1};
  bool skewed = false;
  for (int b = 0; b < dim_; ++b) {
    unit.metric[b] = key[b];
    for (int a = 0; a < b; ++a) {
      unit.metric[tensorEntry(dim_, a, b)] = key[tensorEntry(3, a, b)] * std::sqrt(static_cast<double>(key[a]) * key[b]);
      skewed = skewed || key[tensorEntry(3, a, b)] != 0;
    }
  }
  const CellStencil blended = blendedCell(dim_, unit, blend_);

  struct Conditions {
    CellStencil::Terms value, slope{};
    double target;
  };
  std::vector<Conditions> conditions;
  double wanted = 0, reached = 0;
  for (const Point &direction : fitDirections(dim_, skewed)) {
    const FineWave wave = fineWave(dim_, fine_, ratio_, unit, direction);
    Point cosine{}, sine{};
    for (int a = 0; a < dim_; ++a) cosine[a] = std::cos(wave.phase[a]), sine[a] = std::sin(wave.phase[a]);
    Conditions &added = conditions.emplace_back(Conditions{CellStencil::symbolsOfTerms(dim_, cosine, sine), {}, wave.slope});
    for (int a = 0; a < dim_; ++a) {
      const CellStencil::Terms derivative = CellStencil::symbolsOfTerms(dim_, cosine, sine, a);
      for (std::size_t j = 0; j < derivative.size(); ++j) added.slope[j] += wave.phase[a] * derivative[j];
    }
    for (std::size_t j = CellStencil::firstSkew; j < added.slope.size() && !skewed; ++j) added.value[j] = added.slope[j] = 0;
    wanted += wave.slope;
    reached += blended.combine(added.slope).real();
  }
  // Theory (4.8), by the normal equations. Terms that no condition touches stay 0.
  const double amplitude = wanted / reached;
  std::vector<CellStencil::Terms> rows;
  CellStencil::Terms remainder{}, ridge{};
  const auto require = [&](const CellStencil::Terms &terms, double target, double weight) {
    const double wantedOfRemainder = weight * (target - amplitude * blended.combine(terms).real());
    CellStencil::Terms &row = rows.emplace_back();
    for (std::size_t j = 0; j < row.size(); ++j) {
      row[j] = weight * terms[j];
      remainder[j] += row[j] * wantedOfRemainder;
      ridge[j] += 1e-12 * row[j] * row[j];
    }
  };
  for (const Conditions &condition : conditions) {
    require(condition.value, 0, tuned::radiansAcross);
    require(condition.slope, condition.target, 1);
  }
  std::replace(ridge.begin(), ridge.end(), 0.0, 1.0);
  solveGram(CellStencil::size, static_cast<int>(rows.size()), rows.front().data(), ridge.data(), remainder.data());
  const double gain = 1 / (amplitude - remainder[0]); // theory (4.9)
  for (double &weight : remainder) weight *= gain;
  const double transmission = gain * wanted / (2 * static_cast<double>(conditions.size()));
  return {remainder, gain * amplitude, std::max(transmission, tuned::leastTransmission)};
}

} // namespace shifttg
