#include "operator/integrals.hpp"

#include "kernels/basis.hpp"

#include <algorithm>
#include <cstring>

namespace shifttg
{
namespace
{

using kernels::lanes;

struct LineSpace {
  int cells, order;

  [[nodiscard]] int rowCount(Rows rows) const
  {
    return rows == Rows::Cells ? cells : cells * (rows == Rows::Pairs ? (order + 1) * (order + 1) - 1 : order) + 1;
  }
};

/// Calls add(row, value) with the basis functions of a target cell at x in it. `width` is its size in source cells.
template <class Add>
void basisFactors(const LineSpace &target, int cell, double x, double width, Factor factor, Rows rows, Add add)
{
  const Lagrange &basis = Lagrange::ofOrder(target.order);
  const int n = basis.size();
  const auto at = [&](int i, bool slope) { return slope ? basis.slope(i, x) / width : basis.value(i, x); };
  if (rows == Rows::Cells) add(cell, 1.0);
  for (int a = 0; a < n && rows != Rows::Cells; ++a) {
    const double test = at(a, factor == Factor::SlopeSlope || factor == Factor::SlopeValue);
    const bool trialSlope = factor == Factor::SlopeSlope || factor == Factor::ValueSlope;
    if (rows == Rows::Pairs)
      for (int b = 0; b < n; ++b) add(cell * (n * n - 1) + a * n + b, test * at(b, trialSlope));
    else add(cell * target.order + a, rows == Rows::Nodes ? test : test * at(a, trialSlope));
  }
}

/// Each overlap of a source cell with a target cell gets the source's Gauss rule, and the coefficient there is the
/// polynomial through the cell's values. Where cells are nested this is the source's own quadrature.
LineOperator integralLine(const LineSpace &source, const LineSpace &target, Factor factor, Grain grain, Rows rows)
{
  if (factor == Factor::LowEnd || factor == Factor::HighEnd) {
    LineOperator end{1, std::vector<std::map<int, double>>(rows == Rows::Cells ? 1 : target.rowCount(rows))};
    (factor == Factor::LowEnd ? end.rows.front() : end.rows.back())[0] = 1;
    return end;
  }
  const int n = source.order + 1;
  const Quadrature rule = gaussRule(n);
  const Lagrange interpolant(rule.points);
  const double width = static_cast<double>(source.cells) / target.cells;
  LineOperator line{grain == Grain::Patch ? 1 : source.cells * (grain == Grain::Cell ? 1 : n),
                    std::vector<std::map<int, double>>(target.rowCount(rows))};
  for (int cell = 0; cell < target.cells; ++cell)
    for (int fine = cell * source.cells / target.cells; fine * target.cells < (cell + 1) * source.cells; ++fine) {
      const double from = std::max<double>(fine, cell * width), to = std::min<double>(fine + 1, (cell + 1) * width);
      for (int g = 0; g < n; ++g) {
        const double x = from + (to - from) * rule.points[g], weight = (to - from) * rule.weights[g];
        basisFactors(target, cell, x / width - cell, width, factor, rows, [&](int row, double value) {
          if (grain != Grain::Point) line.rows[row][grain == Grain::Cell ? fine : 0] += weight * value;
          else
            for (int q = 0; q < n; ++q) line.rows[row][fine * n + q] += weight * value * interpolant.value(q, x - fine);
        });
      }
    }
  return line;
}

} // namespace

Term Term::stiffness(const double *grid, Grain grain, Scalar scale, int testAxis, int trialAxis)
{
  Term term{grid, grain, scale, {}};
  term.factors[testAxis] = Factor::SlopeValue;
  term.factors[trialAxis] = testAxis == trialAxis ? Factor::SlopeSlope : Factor::ValueSlope;
  return term;
}

Term Term::onSide(const double *grid, Scalar scale, int side)
{
  Term term = mass(grid, scale);
  term.factors[side / 2] = side % 2 ? Factor::HighEnd : Factor::LowEnd;
  return term;
}

Extent Integrator::extent(std::size_t b, Rows rows) const
{
  return gridOf(target_.dim(), [&](int axis) { return LineSpace{target_.cells(b)[axis], target_.order()}.rowCount(rows); });
}

const double *Integrator::integrate(std::size_t b, const Term &term, Rows rows, int width)
{
  TensorProduct<double>::Bands bands{};
  for (int axis = 0; axis < source_.dim(); ++axis) {
    const LineSpace source{source_.cells(b)[axis], source_.order()}, target{target_.cells(b)[axis], target_.order()};
    const auto [line, isNew] = lines_.try_emplace({source.cells, target.cells, term.factors[axis], term.grain, rows});
    if (isNew) line->second = BandMatrix<double>(integralLine(source, target, term.factors[axis], term.grain, rows));
    bands[axis] = &line->second;
  }
  return product_(source_.dim(), bands, static_cast<std::size_t>(width) * lanes, term.grid);
}

void Integrator::accumulate(std::size_t b, const Term &term, Rows rows, std::vector<Scalar> &sums)
{
  const double *values = integrate(b, term, rows);
  const Scalar scale = term.scale;
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += scale * values[i];
}

const double *TermSource::asGrid(std::size_t b, const double *byPoint)
{
  const std::vector<std::int32_t> &byCell = grids_.of(b).byCell;
  grid_.resize(byCell.size() * lanes);
  for (std::size_t i = 0; i < byCell.size(); ++i)
    std::memcpy(&grid_[i * lanes], byPoint + byCell[i] * lanes, lanes * sizeof(double));
  return grid_.data();
}

void TermSource::mass(std::size_t b, const Visit &visit)
{
  const kernels::BatchCoefficients<double> stored = coefficients_.of(b);
  visit(Term::mass(asGrid(b, stored.mass), -1));
  if (stored.imaginaryMass) visit(Term::mass(asGrid(b, stored.imaginaryMass), {0, -1}));
}

void TermSource::buoyancy(std::size_t b, const Visit &visit)
{
  if (const double *stored = coefficients_.of(b).buoyancy) visit(Term::mass(asGrid(b, stored), 1));
}

void TermSource::metric(std::size_t b, const std::function<void(int, int, const double *, Grain, Scalar)> &visit)
{
  using kernels::Metric;
  const kernels::BatchCoefficients<double> stored = coefficients_.of(b);
  const std::vector<std::int32_t> &byCell = grids_.of(b).byCell;
  const int dim = space_.dim();
  const bool stretched = stored.kind == Metric::Stretched, curved = stored.kind == Metric::Curved;
  const std::size_t cells = product(space_.cells(b)), perCell = byCell.size() / cells,
                    stride = stretched ? 2 * dim : dim * (dim + 1) / 2;
  const Grain grain = curved || stored.buoyancy ? Grain::Point : stretched ? Grain::Cell : Grain::Patch;
  const std::size_t count = grain == Grain::Point ? byCell.size() : grain == Grain::Cell ? cells : 1;
  grid_.resize(count * lanes);
  const auto component = [&](int a, int c, int index, Scalar scale) {
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t point = grain == Grain::Point ? byCell[i] : i * perCell;
      const double *g = stored.metric + ((curved ? point : stretched ? point / perCell : 0) * stride + index) * lanes;
      for (int lane = 0; lane < lanes; ++lane)
        grid_[i * lanes + lane] = stored.buoyancy ? g[lane] * stored.buoyancy[point * lanes + lane] : g[lane];
    }
    visit(a, c, grid_.data(), grain, scale);
  };
  for (int a = 0; a < dim; ++a) {
    component(a, a, stretched ? 2 * a : a, 1);
    if (stretched) component(a, a, 2 * a + 1, {0, 1});
    for (int c = a + 1; c < dim && (curved || stored.kind == Metric::Affine); ++c) component(a, c, dim + a + c - 1, 1);
  }
}

void TermSource::boundary(std::size_t b, const Visit &visit) const
{
  for (const AbsorbingSide &side : coefficients_.batches[b].absorbing) {
    if (std::any_of(side.real.begin(), side.real.end(), [](double value) { return value != 0; }))
      visit(Term::onSide(side.real.data(), 1, side.side));
    visit(Term::onSide(side.imaginary.data(), {0, 1}, side.side));
  }
}

void TermSource::all(std::size_t b, const Visit &visit)
{
  mass(b, visit);
  metric(b, [&](int a, int c, const double *grid, Grain grain, Scalar scale) {
    visit(Term::stiffness(grid, grain, scale, a, c));
    if (a != c) visit(Term::stiffness(grid, grain, scale, c, a));
  });
  boundary(b, visit);
}

} // namespace shifttg
