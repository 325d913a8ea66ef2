#include "method/cell_stencil.hpp"

namespace shifttg
{

CellStencil::Terms CellStencil::symbolsOfTerms(int dim, const Point &cosine, const Point &sine, int along)
{
  const auto lumped = [&](int a) { return a == along ? 0.0 : 1.0; };
  const auto stiff = [&](int a) { return a == along ? 2 * sine[a] : 2 - 2 * cosine[a]; };
  const auto gradient = [&](int a) { return a == along ? cosine[a] : sine[a]; };
  Terms row{};
  for (int mask = 0; mask < 1 << dim; ++mask) {
    row[mask] = 1;
    for (int a = 0; a < dim; ++a) row[mask] *= (mask >> a & 1) ? stiff(a) : lumped(a);
  }
  for (int b = 1; b < dim; ++b)
    for (int a = 0; a < b; ++a) {
      const int at = skew(a, b);
      row[at] = 2 * gradient(a) * gradient(b) * lumped(3 - a - b);
      if (dim == 3) row[at + 1] = 2 * gradient(a) * gradient(b) * stiff(3 - a - b);
    }
  return row;
}

Scalar CellStencil::symbol(int dim, const Point &phase) const
{
  return combine(symbolsOfTerms(dim, {std::cos(phase[0]), std::cos(phase[1]), std::cos(phase[2])},
                                {std::sin(phase[0]), std::sin(phase[1]), std::sin(phase[2])}));
}

Scalar CellStencil::entry(int dim, int row, int column) const
{
  const auto factor = [&](int a, bool stiff) { return ((row ^ column) >> a & 1) ? (stiff ? -1.0 : 0.0) : (stiff ? 1.0 : 0.5); };
  const auto sign = [](int corner, int a) { return (corner >> a & 1) ? 1.0 : -1.0; };
  Scalar sum;
  for (int mask = 0; mask < 1 << dim; ++mask) {
    double product = 1;
    for (int a = 0; a < dim; ++a) product *= factor(a, (mask >> a & 1) != 0);
    sum += product * weights[mask];
  }
  for (int b = 1; b < dim; ++b)
    for (int a = 0; a < b; ++a) {
      const int at = skew(a, b);
      const double cross = (sign(row, a) * sign(column, b) + sign(column, a) * sign(row, b)) / 4;
      sum +=
          cross * (dim == 2 ? weights[at] : factor(3 - a - b, false) * weights[at] + factor(3 - a - b, true) * weights[at + 1]);
    }
  return sum;
}

CellStencil blendedCell(int dim, const CellMeans &means, const Point &blend)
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
      const int at = CellStencil::skew(a, b);
      cell.weights[at] = means.metric[tensorEntry(dim, a, b)];
      if (dim == 3) cell.weights[at + 1] = -blend[3 - a - b] * cell.weights[at];
    }
  return cell;
}

} // namespace shifttg
