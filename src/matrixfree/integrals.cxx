#include "matrixfree/integrals.hpp"

#include "support/basis.hpp"

#include <algorithm>
#include <cstring>

namespace shifttg
{
namespace
{

using kernels::lanes;

struct LineSpace {
  int cells, order;

  [[nodiscard]] int rowCount(Entries entries) const
  {
    return entries == Entries::Cells ? cells : cells * (entries == Entries::Pairs ? (order + 1) * (order + 1) - 1 : order) + 1;
  }
};

/// Calls add(row, value) with the basis functions of a target cell at x in it. `width` is its size in source cells.
template <class Add>
void basisFactors(const LineSpace &target, int cell, double x, double width, Factor factor, Entries entries, Add add)
{
  const Lagrange &basis = Lagrange::ofOrder(target.order);
  const int n = basis.size();
  const auto at = [&](int i, bool slope) { return slope ? basis.slope(i, x) / width : basis.value(i, x); };
  if (entries == Entries::Cells) add(cell, 1.0);
  for (int a = 0; a < n && entries != Entries::Cells; ++a) {
    const double test = at(a, factor == Factor::SlopeSlope || factor == Factor::SlopeValue);
    const bool trialSlope = factor == Factor::SlopeSlope || factor == Factor::ValueSlope;
    if (entries == Entries::Pairs)
      for (int b = 0; b < n; ++b) add(cell * (n * n - 1) + a * n + b, test * at(b, trialSlope));
    else add(cell * target.order + a, entries == Entries::Nodes ? test : test * at(a, trialSlope));
  }
}

/// Each overlap of a source cell with a target cell gets the source's rule, and the coefficient there is the
/// polynomial through the cell's values. Where cells are nested this is the source's own quadrature.
LineOperator integralLine(const LineSpace &source, const Quadrature &rule, const LineSpace &target, Factor factor,
                          Variation variation, Entries entries)
{
  if (factor == Factor::LowEnd || factor == Factor::HighEnd) {
    LineOperator end{1, std::vector<std::map<int, double>>(entries == Entries::Cells ? 1 : target.rowCount(entries))};
    (factor == Factor::LowEnd ? end.rows.front() : end.rows.back())[0] = 1;
    return end;
  }
  const int n = source.order + 1;
  const Lagrange interpolant(rule.points);
  const double width = static_cast<double>(source.cells) / target.cells;
  LineOperator line{variation == Variation::PerPatch ? 1 : source.cells * (variation == Variation::PerCell ? 1 : n),
                    std::vector<std::map<int, double>>(target.rowCount(entries))};
  for (int cell = 0; cell < target.cells; ++cell)
    for (int fine = cell * source.cells / target.cells; fine * target.cells < (cell + 1) * source.cells; ++fine) {
      const double from = std::max<double>(fine, cell * width), to = std::min<double>(fine + 1, (cell + 1) * width);
      for (int g = 0; g < n; ++g) {
        const double x = from + (to - from) * rule.points[g], weight = (to - from) * rule.weights[g];
        basisFactors(target, cell, x / width - cell, width, factor, entries, [&](int row, double value) {
          if (variation != Variation::PerPoint) line.rows[row][variation == Variation::PerCell ? fine : 0] += weight * value;
          else
            for (int q = 0; q < n; ++q) line.rows[row][fine * n + q] += weight * value * interpolant.value(q, x - fine);
        });
      }
    }
  return line;
}

} // namespace

Term Term::stiffness(const double *grid, Variation variation, Scalar scale, int testAxis, int trialAxis)
{
  Term term{grid, variation, scale, {}};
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

Extent Integrator::extent(std::size_t b, Entries entries) const
{
  return gridOf(source_.dim(), [&](int axis) { return LineSpace{targetCells_(b)[axis], targetOrder_}.rowCount(entries); });
}

const double *Integrator::integrate(std::size_t b, const Term &term, Entries entries, int width)
{
  TensorProduct<double>::Bands bands{};
  for (int axis = 0; axis < source_.dim(); ++axis) {
    const LineSpace source{source_.cells(b)[axis], source_.order()}, target{targetCells_(b)[axis], targetOrder_};
    const auto [line, isNew] = lines_.try_emplace({source.cells, target.cells, term.factors[axis], term.variation, entries});
    if (isNew)
      line->second = BandMatrix<double>(
          integralLine(source, source_.element().quadrature(), target, term.factors[axis], term.variation, entries));
    bands[axis] = &line->second;
  }
  return product_(source_.dim(), bands, static_cast<std::size_t>(width) * lanes, term.grid);
}

void Integrator::accumulate(std::size_t b, const Term &term, Entries entries, std::vector<Scalar> &sums)
{
  const double *values = integrate(b, term, entries);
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

void TermSource::metric(std::size_t b, const std::function<void(int, int, const double *, Variation, Scalar)> &visit)
{
  using kernels::Metric;
  const kernels::BatchCoefficients<double> stored = coefficients_.of(b);
  const std::vector<std::int32_t> &byCell = grids_.of(b).byCell;
  const int dim = space_.dim();
  const bool stretched = stored.kind == Metric::Stretched, multilinear = stored.kind >= Metric::Multilinear;
  const int parts = stretched || stored.kind == Metric::Complex ? 2 : 1;
  const std::size_t cells = product(space_.cells(b)), perCell = byCell.size() / cells,
                    stride = parts * (stretched ? dim : tensorSize(dim));
  const Variation variation = multilinear || stored.buoyancy ? Variation::PerPoint
                              : stretched                    ? Variation::PerCell
                                                             : Variation::PerPatch;
  const std::size_t count = variation == Variation::PerPoint ? byCell.size() : variation == Variation::PerCell ? cells : 1;
  grid_.resize(count * lanes);
  const auto component = [&](int a, int c, int index, Scalar scale) {
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t point = variation == Variation::PerPoint ? byCell[i] : i * perCell;
      const double *g = stored.metric + ((multilinear ? point : stretched ? point / perCell : 0) * stride + index) * lanes;
      for (int lane = 0; lane < lanes; ++lane)
        grid_[i * lanes + lane] = stored.buoyancy ? g[lane] * stored.buoyancy[point * lanes + lane] : g[lane];
    }
    visit(a, c, grid_.data(), variation, scale);
  };
  for (int a = 0; a < dim; ++a)
    for (int c = a; c < (multilinear || stored.kind == Metric::Affine ? dim : a + 1); ++c)
      for (int part = 0; part < parts; ++part) component(a, c, parts * tensorEntry(dim, a, c) + part, part ? Scalar(0, 1) : 1);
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
  metric(b, [&](int a, int c, const double *grid, Variation variation, Scalar scale) {
    visit(Term::stiffness(grid, variation, scale, a, c));
    if (a != c) visit(Term::stiffness(grid, variation, scale, c, a));
  });
  boundary(b, visit);
}

} // namespace shifttg
