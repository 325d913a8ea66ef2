#include "matrixfree/beds.hpp"

#include "method/tuning/meshes.hpp"

namespace shifttg
{
namespace
{

/// The density's differences across a sample, within its cell.
template <int Dim>
struct Differences {
  std::array<std::size_t, Dim> before, after;
  std::array<double, Dim> perGap, gradient;
  double weight;
};

template <int Dim, class Visit>
void forEachDifference(const CellProjection &projection, const double *density, const Extent &cell, Visit visit)
{
  struct Stencil {
    std::size_t own, back, ahead; // offsets
    double gap, perGap;
  };
  std::array<std::vector<Stencil>, 3> stencils;
  stencils[2].resize(Dim == 2 ? 1 : 0, {0, 0, 0, 1, 1});
  std::size_t stride = 1;
  for (int axis = 0; axis < Dim; stride *= projection.line(axis++).firsts.back()) {
    const CellProjection::Line &line = projection.line(axis);
    const int first = line.firsts[cell[axis]], last = line.firsts[cell[axis] + 1] - 1;
    for (int i = first; i <= last; ++i) {
      const double gap = line.points[std::min(i + 1, last)] - line.points[std::max(i - 1, first)];
      stencils[axis].push_back({i * stride, i > first ? stride : 0, i < last ? stride : 0, gap, 1 / gap});
    }
  }
  for (const Stencil &z : stencils[2])
    for (const Stencil &y : stencils[1])
      for (const Stencil &x : stencils[0]) {
        Differences<Dim> at{{}, {}, {}, {}, x.gap * y.gap * z.gap};
        const auto along = [&](int axis, const Stencil &line) {
          at.before[axis] = x.own + y.own + z.own - line.back, at.after[axis] = x.own + y.own + z.own + line.ahead;
          at.gradient[axis] = (density[at.after[axis]] - density[at.before[axis]]) * (at.perGap[axis] = line.perGap);
        };
        along(0, x), along(1, y);
        if constexpr (Dim == 3) along(2, z);
        visit(at);
      }
}

/// The derivative of structureOf(), from the samples' slots to those from `first` on.
template <int Dim>
Tape::Block structureBlock(const CellProjection &projection, Inputs<Traced> density, Extent cell, Tape::Slot first)
{
  return [&projection, density, cell, first](std::vector<Scalar> &changes, bool forward) {
    Scalar *samples = &changes[density.first];
    Triad<Scalar> halves{}; // the change is this plus its transpose
    for (int a = 0; a < Dim && !forward; ++a)
      for (int b = 0; b < Dim; ++b) halves[a][b] = (a == b ? 2.0 : 1.0) * changes[first + tensorEntry(Dim, a, b)];
    forEachDifference<Dim>(projection, density.values, cell, [&](const Differences<Dim> &at) {
      for (int a = 0; a < Dim; ++a) {
        Scalar step = forward ? at.weight * at.perGap[a] * (samples[at.after[a]] - samples[at.before[a]]) : 0;
        for (int b = 0; b < Dim; ++b) forward ? halves[a][b] += at.gradient[b] *step : step += at.gradient[b] * halves[a][b];
        if (!forward) samples[at.after[a]] += step *= at.weight * at.perGap[a], samples[at.before[a]] -= step;
      }
    });
    for (int a = 0; a < Dim && forward; ++a)
      for (int b = 0; b <= a; ++b) changes[first + tensorEntry(Dim, a, b)] += halves[a][b] + halves[b][a];
  };
}

/// The integral over a cell of the density's gradient times itself, in the patch's coordinates.
template <int Dim, class Number>
TensorOf<Number> structureOf(const CellProjection &projection, const Inputs<Number> &density, const Extent &cell)
{
  std::array<double, 6> sums{};
  forEachDifference<Dim>(projection, density.values, cell, [&](const Differences<Dim> &at) {
    for (int a = 0; a < Dim; ++a)
      for (int b = 0; b <= a; ++b) sums[tensorEntry(Dim, a, b)] += at.weight * at.gradient[a] * at.gradient[b];
  });
  const Inputs<Number> entries{sums.data(), density.tape, density.tape ? density.tape->addInputs(sums.size()) : 0};
  if constexpr (std::is_same_v<Number, Traced>)
    if (density.tape) density.tape->addBlock(structureBlock<Dim>(projection, density, cell, entries.first));
  return {entries[0], entries[1], entries[2], entries[3], entries[4], entries[5]};
}

/// T N T over the trace of N T.
template <class Complex>
std::array<Complex, 6> acrossBeds(int dim, const Tensor &anisotropy, const std::array<Complex, 6> &structure)
{
  Triad<Scalar> rows{};
  Complex trace{};
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b < dim; ++b) trace += (rows[a][b] = anisotropy[tensorEntry(dim, a, b)]) * structure[tensorEntry(dim, a, b)];
  if (complexValue(trace) == 0.0) return {};
  std::array<Complex, 6> across = congruent(dim, rows, structure);
  for (Complex &entry : across) entry = entry / trace;
  return across;
}

} // namespace

template <class Number>
void addBeds(const Patch &patch, const CellProjection &projection, const ProjectedField<Number> &density,
             const std::vector<Number> &buoyancy, double least, std::vector<TensorOf<Number>> &anisotropy)
{
  const PointGrid &grid = projection.grid();
  const int dim = grid.dim;
  const auto lossAt = [](const auto &rho, const auto &inverse) {
    return 1.0 - clamped(1.0 / (rho * inverse), tuned::leastAcrossBeds, 1 / tuned::leastAcrossBeds);
  };
  std::vector<Number> losses;
  forEach(grid.cells, [&](const Extent &cell) {
    double plainMean = 0;
    projection.forEachPoint(
        cell, [&](std::size_t i, double weight) { plainMean += weight * lossAt(plain(density.values[i]), plain(buoyancy[i])); });
    if (!(plainMean > least / 2)) return;
    Number mean = 0;
    losses.clear();
    projection.forEachPoint(cell, [&](std::size_t i, double weight) {
      mean += weight * losses.emplace_back(lossAt(density.values[i], buoyancy[i]));
    });
    // The tensor fades in, so that the field does not jump as the model changes.
    const Number rise = clamped((mean - least / 2) / least, 0, 1), share = rise * rise * (3.0 - 2.0 * rise);
    Point centre{};
    for (int axis = 0; axis < dim; ++axis) centre[axis] = (cell[axis] + 0.5) / grid.cells[axis];
    const Triad<double> rows = transposed(adjugate(patch.jacobian(dim, centre).columns));
    const TensorOf<Number> structure =
        congruent(dim, rows, (dim == 2 ? structureOf<2, Number> : structureOf<3, Number>)(projection, density.samples, cell));
    if (anisotropy.empty()) anisotropy.assign(buoyancy.size(), {1.0, 1.0, dim == 3 ? 1.0 : 0.0});
    Tensor before{}, own{};
    TensorOf<Number> across{};
    projection.forEachPoint(cell, [&, next = losses.begin()](std::size_t i, double) mutable {
      for (int c = 0; c < tensorSize(dim); ++c) own[c] = complexValue(anisotropy[i][c]);
      if (own != before) across = acrossBeds(dim, before = own, structure);
      const Number loss = share * *next++;
      for (int c = 0; c < tensorSize(dim); ++c) anisotropy[i][c] -= loss * across[c];
    });
  });
}

template void addBeds(const Patch &, const CellProjection &, const ProjectedField<double> &, const std::vector<double> &, double,
                      std::vector<TensorOf<double>> &);
template void addBeds(const Patch &, const CellProjection &, const ProjectedField<Traced> &, const std::vector<Traced> &, double,
                      std::vector<TensorOf<Traced>> &);

} // namespace shifttg
