#include "method/skew_field.hpp"

#include "method/tuning/accuracy.hpp"
#include "support/blas.hpp"

#include <numeric>
#include <utility>

namespace shifttg
{
namespace
{

using Values = std::vector<double>;

/// By differences.
Jacobian jacobianOf(const SkewedCells &cells, const Point &point)
{
  const double step = 1e-5 * cells.cellSize;
  const Point here = cells.map(point);
  Jacobian jacobian{{Point{}, Point{}, Point{0, 0, 1}}};
  for (int axis = 0; axis < cells.dim; ++axis) {
    Point moved = point;
    moved[axis] += step;
    jacobian.columns[axis] = 1 / step * (cells.map(moved) - here);
  }
  return jacobian;
}

/// The modes of a row of cells: they make its mass the identity, and its stiffness diagonal.
class LineModes
{
public:
  LineModes() = default;
  explicit LineModes(const HeatLine::Mesh &mesh) : points(0), weights(0), mesh_(&mesh), first_(mesh.fixedEnds[0] ? 1 : 0)
  {
    const int p = mesh.element.order;
    std::vector<double> cellMass, cellStiffness;
    std::tie(cellMass, cellStiffness) = mesh.element.massAndStiffness();
    size = static_cast<int>(mesh.cells.size()) * p + 1 - first_ - (mesh.fixedEnds[1] ? 1 : 0);
    Values mass(size * size), stiffness(mass.size());
    for (int c = 0; c < static_cast<int>(mesh.cells.size()); ++c)
      forEach({p + 1, p + 1, 1}, [&](const Extent &pair) {
        const int row = c * p + pair[0] - first_, column = c * p + pair[1] - first_, at = row + size * column;
        if (std::min(row, column) < 0 || std::max(row, column) >= size) return;
        mass[at] += cellMass[pair[0] * (p + 1) + pair[1]] * mesh.cells[c].size;
        stiffness[at] += cellStiffness[pair[0] * (p + 1) + pair[1]] / mesh.cells[c].size;
      });
    std::tie(values, modes_) = symmetricModes(size, std::move(stiffness), std::move(mass));
    const Quadrature &rule = mesh.element.quadrature();
    for (const HeatLine::Cell &cell : mesh.cells)
      for (int q = 0; q <= p; ++q) {
        points.push_back(cell.start + cell.size * std::clamp(rule.points[q], 1e-7, 1 - 1e-7));
        weights.push_back(cell.size * rule.weights[q]);
        for (const bool slope : {false, true})
          for (const double value : at({points.back(), slope})) atPoints[slope ? 1 : 0].push_back(value);
      }
  }

  /// Each mode's value or slope.
  [[nodiscard]] Values at(HeatLine::Place place) const
  {
    if (!mesh_) return {1};
    const auto [node, basis] = mesh_->basisAt(place);
    Values result(size);
    for (std::size_t i = 0; i < basis.size(); ++i)
      if (const int row = static_cast<int>(node + i) - first_; row >= 0 && row < size)
        for (int mode = 0; mode < size; ++mode) result[mode] += basis[i] * modes_[row + size * mode];
    return result;
  }

  int size = 1;
  Values values{0};               ///< the stiffness
  Values points{0}, weights{1};   ///< of the element's quadrature
  std::array<Values, 2> atPoints; ///< the modes' values and slopes, [point][mode]

private:
  const HeatLine::Mesh *mesh_ = nullptr;
  int first_ = 0;
  Values modes_;
};

/// The grid's fields, as products of those modes.
class GridFields
{
public:
  /// `volume` is that of the map at the source.
  GridFields(const SkewedCells &cells, double volume) : dim_(cells.dim)
  {
    for (int axis = 0; axis < cells.dim; ++axis) lines_[axis] = LineModes(cells.lines[axis]);
    extent_ = gridOf(3, [&](int axis) { return lines_[axis].size; });
    forEach(extent_, [&](const Extent &i) {
      stiffness_.push_back(lines_[0].values[i[0]] + lines_[1].values[i[1]] + lines_[2].values[i[2]]);
    });
    forEach(gridOf(3, [&](int axis) { return static_cast<int>(lines_[axis].points.size()); }), [&](const Extent &i) {
      const Jacobian jacobian = jacobianOf(cells, {lines_[0].points[i[0]], lines_[1].points[i[1]], lines_[2].points[i[2]]});
      const double weight = lines_[0].weights[i[0]] * lines_[1].weights[i[1]] * lines_[2].weights[i[2]] / volume;
      for (double &entry : metrics_.emplace_back(jacobian.metric(dim_))) entry *= weight;
      masses_.push_back(weight * jacobian.determinant());
    });
  }

  [[nodiscard]] Values loadOf(const Probe &probe) const
  {
    Values load(stiffness_.size());
    for (const auto &[along, weight] : termsOf(probe.direction)) {
      const auto factors = [&, along = along](int axis) { return lines_[axis].at({probe.point[axis], axis == along}); };
      const Values x = factors(0), y = factors(1), z = factors(2);
      forEach(extent_, [&, weight = weight, entry = load.begin()](const Extent &i) mutable {
        *entry++ += weight * x[i[0]] * y[i[1]] * z[i[2]];
      });
    }
    return load;
  }

  /// The field with the map less that without, for a decay. Conjugate gradients, with the second's diagonal matrix as preconditioner.
  [[nodiscard]] Values change(const Values &load, double decay) const
  {
    const auto divided = [&](Values x) {
      for (std::size_t i = 0; i < x.size(); ++i) x[i] /= stiffness_[i] + decay * decay;
      return x;
    };
    const auto dot = [](const Values &x, const Values &y) { return std::inner_product(x.begin(), x.end(), y.begin(), 0.0); };
    Values residual = times(divided(load), decay), result(load.size());
    std::transform(residual.begin(), residual.end(), load.begin(), residual.begin(), std::minus<>());
    Values step = divided(residual);
    double size = dot(residual, step);
    for (const double enough = std::pow(tuned::skewTolerance, 2) * dot(load, divided(load)); size > enough;) {
      const Values image = times(step, decay);
      const double length = size / dot(step, image);
      for (std::size_t i = 0; i < step.size(); ++i) result[i] -= length * step[i], residual[i] -= length * image[i];
      const Values next = divided(residual);
      const double before = std::exchange(size, dot(residual, next));
      for (std::size_t i = 0; i < step.size(); ++i) step[i] = next[i] + size / before * step[i];
    }
    return result;
  }

private:
  /// From the modes to the values at the points, or to the derivative along an axis; or the transpose of that.
  [[nodiscard]] Values transformed(Values x, int along, Transpose transpose) const
  {
    const bool back = transpose == Transpose::Yes;
    for (int axis = 0, inner = 1; axis < dim_; ++axis) {
      const int modes = lines_[axis].size, points = static_cast<int>(lines_[axis].points.size());
      const int from = back ? points : modes, to = back ? modes : points, outer = static_cast<int>(x.size()) / inner / from;
      const double *matrix = lines_[axis].atPoints[axis == along ? 1 : 0].data();
      Values y(x.size() / from * to);
      if (axis == 0) multiply<double>({to, outer, from}, {matrix, modes, back ? 'N' : 'T'}, {x.data(), from}, {y.data(), to});
      for (int o = 0; o < outer && axis > 0; ++o)
        multiply<double>({inner, to, from}, {&x[o * inner * from], inner}, {matrix, modes, back ? 'T' : 'N'},
                         {&y[o * inner * to], inner});
      x = std::move(y), inner *= to;
    }
    return x;
  }

  [[nodiscard]] Values times(const Values &x, double decay) const
  {
    Values flux = transformed(x, -1, Transpose::No);
    for (std::size_t i = 0; i < flux.size(); ++i) flux[i] *= decay * decay * masses_[i];
    Values y = transformed(flux, -1, Transpose::Yes);
    std::array<Values, 3> gradient;
    for (int a = 0; a < dim_; ++a) gradient[a] = transformed(x, a, Transpose::No);
    for (int a = 0; a < dim_; ++a) {
      std::fill(flux.begin(), flux.end(), 0);
      for (int b = 0; b < dim_; ++b)
        for (std::size_t i = 0; i < flux.size(); ++i) flux[i] += metrics_[i][tensorEntry(dim_, a, b)] * gradient[b][i];
      const Values term = transformed(flux, a, Transpose::Yes);
      std::transform(y.begin(), y.end(), term.begin(), y.begin(), std::plus<>());
    }
    return y;
  }

  int dim_;
  std::array<LineModes, 3> lines_;
  Extent extent_{};
  Values stiffness_, masses_;
  std::vector<std::array<double, 6>> metrics_; ///< at the points, with their weights like the masses
};

/// Yukawa's field and its image.
double exactField(const SkewedCells &cells, double decay, const Point &source, const Point &receiver)
{
  const auto from = [&, to = cells.map(receiver)](const Point &point) {
    const double distance = norm(to - point);
    return (cells.dim == 2 ? 2 * std::cyl_bessel_k(0, decay * distance) : std::exp(-decay * distance) / distance) / (4 * M_PI);
  };
  const Point place = cells.map(source);
  if (!cells.mirror) return from(place);
  Point foot = source;
  foot[cells.mirror->axis] = cells.mirror->position;
  const Point normal = jacobianOf(cells, foot).cofactor(cells.mirror->axis);
  return from(place) + cells.mirror->sign * from(place - 2 * dot(place - cells.map(foot), normal) / dot(normal, normal) * normal);
}

/// Its derivatives are differences, over a small share of the distance.
double exactChange(const SkewedCells &cells, double volume, double decay, const Probe &source, const Probe &receiver)
{
  const auto derivative = [step = 1e-3 * norm(receiver.point - source.point)](const Probe &probe, auto function) {
    const double length = norm(probe.direction);
    if (length == 0) return function(probe.point);
    const Point move = step / length * probe.direction;
    return (function(probe.point + move) - function(probe.point - move)) * length / (2 * step);
  };
  const SkewedCells plain{cells.dim, {}, [](const Point &point) { return point; }, cells.mirror, cells.cellSize};
  return derivative(source, [&](const Point &from) {
    return derivative(receiver, [&](const Point &to) {
      return volume * exactField(cells, decay, from, to) - exactField(plain, decay, from, to);
    });
  });
}

} // namespace

std::vector<std::pair<int, double>> termsOf(const Point &direction)
{
  std::vector<std::pair<int, double>> terms;
  for (int axis = 0; axis < 3; ++axis)
    if (direction[axis] != 0) terms.emplace_back(axis, direction[axis]);
  if (terms.empty()) terms.emplace_back(-1, 1);
  return terms;
}

std::vector<Scalar> skewCorrection(const SkewedCells &cells, Scalar squaredWavenumber, const Probe &source,
                                   const std::vector<Probe> &receivers)
{
  const SerialBlas serial;
  const double volume = jacobianOf(cells, source.point).determinant();
  const GridFields grid(cells, volume);
  const std::array decays{tuned::skewDecay / cells.cellSize, 2 * tuned::skewDecay / cells.cellSize};
  const Values load = grid.loadOf(source);
  const std::array changes{grid.change(load, decays[0]), grid.change(load, decays[1])};
  // What the grid misses is much shorter than a wave, so it changes slowly with k^2.
  const Scalar beyond = (squaredWavenumber + decays[0] * decays[0]) / (decays[1] * decays[1] - decays[0] * decays[0]);
  std::vector<Scalar> corrections;
  for (const Probe &receiver : receivers) {
    const Values weights = grid.loadOf(receiver);
    const auto missed = [&](int i) {
      return exactChange(cells, volume, decays[i], source, receiver) -
             std::inner_product(weights.begin(), weights.end(), changes[i].begin(), 0.0);
    };
    const double slower = missed(0);
    corrections.push_back(slower + beyond * (slower - missed(1)));
  }
  return corrections;
}

} // namespace shifttg
