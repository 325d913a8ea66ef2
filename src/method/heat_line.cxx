#include "method/heat_line.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

/// A complex symmetric band matrix, as the entries of each row from the diagonal on.
class SymmetricBand
{
public:
  SymmetricBand(std::size_t rows, int reach) : rows_(rows), width_(reach + 1), entries_(rows * width_) {}

  Scalar &operator()(std::size_t row, std::size_t offset) { return entries_[row * width_ + offset]; }
  Scalar operator()(std::size_t row, std::size_t offset) const { return entries_[row * width_ + offset]; }

  [[nodiscard]] std::vector<Scalar> times(const std::vector<Scalar> &x) const
  {
    std::vector<Scalar> y(rows_);
    for (std::size_t i = 0; i < rows_; ++i)
      for (std::size_t d = 0; d < widthAt(i); ++d) {
        y[i] += (*this)(i, d) * x[i + d];
        if (d > 0) y[i + d] += (*this)(i, d) * x[i];
      }
    return y;
  }

  /// Solves (this + factor other) x = b. Its values lie in a half plane, so it needs no pivots.
  [[nodiscard]] std::vector<Scalar> solvePlus(Scalar factor, const SymmetricBand &other, std::vector<Scalar> b) const
  {
    SymmetricBand upper = *this;
    for (std::size_t i = 0; i < entries_.size(); ++i) upper.entries_[i] += factor * other.entries_[i];
    for (std::size_t i = 0; i < rows_; ++i) {
      upper(i, 0) = 1.0 / upper(i, 0);
      for (std::size_t d = 1; d < widthAt(i); ++d) {
        if (upper(i, d) == 0.0) continue; // beyond its cell
        const Scalar multiplier = upper(i, d) * upper(i, 0);
        for (std::size_t e = d; e < widthAt(i); ++e) upper(i + d, e - d) -= multiplier * upper(i, e);
        b[i + d] -= multiplier * b[i];
      }
    }
    for (std::size_t i = rows_; i-- > 0;) {
      for (std::size_t d = 1; d < widthAt(i); ++d) b[i] -= upper(i, d) * b[i + d];
      b[i] *= upper(i, 0);
    }
    return b;
  }

  /// Leaves a node nothing but this diagonal entry.
  void isolate(std::size_t node, Scalar diagonal)
  {
    for (std::size_t d = 1; d < width_; ++d) {
      (*this)(node, d) = 0;
      if (node >= d) (*this)(node - d, d) = 0;
    }
    (*this)(node, 0) = diagonal;
  }

private:
  [[nodiscard]] std::size_t widthAt(std::size_t row) const { return std::min(width_, rows_ - row); }

  std::size_t rows_, width_;
  std::vector<Scalar> entries_;
};

/// The Pade approximant of exp(-z) of degrees 2 and 3, as the sum of residue / (1 + z / pole). It vanishes for large z.
struct PartialFraction {
  Scalar pole, residue;
};

std::array<PartialFraction, 3> padeFractions()
{
  // The roots of 60 + 36 z + 9 z^2 + z^3, by Cardano's formula.
  std::array<PartialFraction, 3> fractions{};
  for (int j = 0; j < 3; ++j) {
    const Scalar root = std::polar(std::cbrt(3.0), 2 * M_PI * j / 3), z = root - 3.0 / root - 3.0;
    fractions[j] = {-z, (60.0 + z * (3.0 * z - 24.0)) / (-z * (36.0 + z * (18.0 + 3.0 * z)))};
  }
  return fractions;
}

/// The medium at an element's points, projected as the operator's is. Its values there would differ from one mesh to the other.
class MaterialProjection
{
public:
  explicit MaterialProjection(FiniteElement element) : fine_(compositeRule(parts, FiniteElement{maxOrder}.quadrature()))
  {
    for (double &weight : fine_.weights) weight /= parts;
    matrix_ = projectionMatrix(element.quadrature(), fine_);
  }

  std::vector<HeatLine::Material> operator()(const HeatLine::Cell &cell,
                                             const std::function<HeatLine::Material(double)> &material) const
  {
    std::vector<HeatLine::Material> sums(matrix_.size() / fine_.points.size(), {0, 0});
    double least = HUGE_VAL;
    for (std::size_t j = 0; j < fine_.points.size(); ++j) {
      const auto [buoyancy, potential] = material(cell.start + cell.size * fine_.points[j]);
      least = std::min(least, buoyancy);
      for (std::size_t q = 0; q < sums.size(); ++q) {
        const double share = matrix_[q * fine_.points.size() + j] * buoyancy;
        sums[q].buoyancy += share, sums[q].potential += share * potential;
      }
    }
    // A projected jump overshoots.
    for (auto &[buoyancy, potential] : sums)
      if (buoyancy > least / 2) potential /= buoyancy;
      else buoyancy = least / 2, potential = material(cell.start + cell.size / 2).potential;
    return sums;
  }

private:
  static constexpr int parts = 3;
  Quadrature fine_;
  std::vector<double> matrix_;
};

} // namespace

HeatLine::HeatLine(Mesh mesh, const std::function<Material(double)> &material, Place source, const std::vector<Scalar> &times)
    : mesh_(std::move(mesh))
{
  const int p = mesh_.element.order;
  const Lagrange &basis = Lagrange::ofOrder(p);
  const Quadrature &rule = mesh_.element.quadrature();
  const std::size_t nodes = mesh_.cells.size() * p + 1;
  SymmetricBand mass(nodes, p), stiffness = mass;
  std::vector<double> values, slopes;
  for (const double x : rule.points)
    for (int i = 0; i <= p; ++i) values.push_back(basis.value(i, x)), slopes.push_back(basis.slope(i, x));
  const MaterialProjection project(mesh_.element);
  for (std::size_t c = 0; c < mesh_.cells.size(); ++c) {
    const Cell &cell = mesh_.cells[c];
    const std::vector<Material> materials = project(cell, material);
    for (int q = 0, first = 0; q <= p; ++q, first += p + 1) {
      const auto [buoyancy, potential] = materials[q];
      const Scalar size = cell.size * cell.stretch, weight = rule.weights[q] * buoyancy * size, steep = weight / (size * size);
      for (int i = 0; i <= p; ++i)
        for (int j = i; j <= p; ++j) {
          const Scalar product = weight * (values[first + i] * values[first + j]);
          mass(c * p + i, j - i) += product;
          stiffness(c * p + i, j - i) += steep * (slopes[first + i] * slopes[first + j]) - potential * product;
        }
    }
  }
  std::vector<Scalar> load(nodes);
  const auto [first, weights] = mesh_.basisAt(source);
  std::copy(weights.begin(), weights.end(), load.begin() + static_cast<std::ptrdiff_t>(first));
  for (const int end : {0, 1}) {
    if (!mesh_.fixedEnds[end]) continue;
    mass.isolate(end * (nodes - 1), 1);
    stiffness.isolate(end * (nodes - 1), 0);
    load[end * (nodes - 1)] = 0;
  }

  static const std::array fractions = padeFractions();
  Scalar now = 0;
  for (const Scalar time : times) {
    std::vector<Scalar> &heat = heat_.emplace_back(nodes);
    for (const auto &[pole, residue] : fractions) {
      const std::vector<Scalar> part = mass.solvePlus((time - now) / pole, stiffness, load);
      for (std::size_t i = 0; i < nodes; ++i) heat[i] += residue * part[i];
    }
    load = mass.times(heat);
    now = time;
  }
}

std::pair<std::size_t, std::vector<double>> HeatLine::Mesh::basisAt(Place place) const
{
  const double x = place.x;
  const auto cell = std::partition_point(cells.begin(), cells.end() - 1, [&](const Cell &c) { return c.start + c.size < x; });
  const Lagrange &basis = Lagrange::ofOrder(element.order);
  std::vector<double> values(basis.size());
  const double share = (x - cell->start) / cell->size;
  for (int i = 0; i < basis.size(); ++i) values[i] = place.slope ? basis.slope(i, share) / cell->size : basis.value(i, share);
  return {(cell - cells.begin()) * element.order, values};
}

std::vector<Scalar> HeatLine::at(Place place) const
{
  const auto [first, values] = mesh_.basisAt(place);
  std::vector<Scalar> result(heat_.size());
  for (std::size_t time = 0; time < heat_.size(); ++time)
    for (std::size_t i = 0; i < values.size(); ++i) result[time] += values[i] * heat_[time][first + i];
  return result;
}

} // namespace shifttg
