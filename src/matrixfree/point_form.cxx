#include "matrixfree/point_form.hpp"

#include "support/basis.hpp"

#include <algorithm>

namespace shifttg
{

PointForm::PointForm(Discretization &discretization, bool withStiffness)
    : space_(discretization.space()), coefficients_(discretization.matrixFree().coefficients()),
      batches_(space_->batchCount()), halos_{Halo<double>(space_), Halo<double>(space_)}
{
  collectively(space_->comm(), [&] {
    for (std::size_t b = 0; b < batches_.size(); ++b) {
      Batch &batch = batches_[b];
      batch.mass.resize(coefficients_->batches[b].points);
      for (int c = 0; c < tensorSize(space_->dim()) && withStiffness; ++c) batch.stiffness[c] = batch.mass;
      for (const AbsorbingSide &side : coefficients_->batches[b].absorbing) batch.sides[side.side].resize(side.real.size());
    }
  });
}

PointForm::Takes PointForm::slopeAlong(int axis)
{
  Takes takes{};
  takes[axis] = Take::Slope;
  return takes;
}

PointForm::Takes PointForm::endAt(int side)
{
  Takes takes{};
  takes[side / 2] = side % 2 ? Take::HighEnd : Take::LowEnd;
  return takes;
}

const Scalar *PointForm::contract(std::size_t b, const Takes &takes, const Scalar *grid, bool back)
{
  const int order = space_->order();
  TensorProduct<double>::Bands bands{};
  for (int axis = 0; axis < space_->dim(); ++axis) {
    const int cells = space_->cells(b)[axis];
    const Take take = takes[axis];
    const auto [band, isNew] = bands_.try_emplace({cells, take, back});
    bands[axis] = &band->second;
    if (!isNew) continue;
    const Lagrange &basis = Lagrange::ofOrder(order);
    LineOperator line{cells * order + 1, {}};
    if (take >= Take::LowEnd) line.rows.emplace_back()[take == Take::LowEnd ? 0 : cells * order] = 1;
    for (int cell = 0; cell < cells && take < Take::LowEnd; ++cell)
      for (const double x : space_->element().quadrature().points) {
        std::map<int, double> &row = line.rows.emplace_back();
        for (int i = 0; i <= order; ++i) row[cell * order + i] = take == Take::Slope ? basis.slope(i, x) : basis.value(i, x);
      }
    band->second = BandMatrix<double>(back ? line.transposed() : line);
  }
  return reinterpret_cast<const Scalar *>(product_(space_->dim(), bands, 2 * kernels::lanes, reinterpret_cast<const double *>(grid)));
}

void PointForm::read(std::size_t b, Halo<double> &halo, const Scalar *vector, Values &nodes) const
{
  nodes.resize(product(space_->nodes(b)) * kernels::lanes);
  halo.readBatch(b, vector, nodes.data());
}

void PointForm::slopesOf(std::size_t b, const Values &nodes, std::array<Values, 3> &slopes)
{
  for (int axis = 0; axis < space_->dim(); ++axis) {
    const Scalar *values = contract(b, slopeAlong(axis), nodes.data());
    slopes[axis].assign(values, values + batches_[b].mass.size());
  }
}

void PointForm::multiply(Vec u, Vec y)
{
  const int dim = space_->dim();
  check(VecZeroEntries(y));
  const VecReader in(u);
  const VecWriter out(y);
  Halo<double> &halo = halos_[0];
  halo.spread(in.data());
  halo.clearSums();
  Values nodes, flux;
  std::array<Values, 3> slopes;
  for (std::size_t b = 0; b < batches_.size(); ++b) {
    const Batch &batch = batches_[b];
    read(b, halo, in.data(), nodes);
    const auto integrate = [&](const Takes &takes) { halo.addBatch(b, contract(b, takes, flux.data(), true), out.data()); };
    const auto addProducts = [&](const Values &coefficients, const Takes &takes) {
      if (coefficients.empty()) return;
      flux.resize(coefficients.size());
      std::transform(coefficients.begin(), coefficients.end(), contract(b, takes, nodes.data()), flux.begin(), std::multiplies<>());
      integrate(takes);
    };
    addProducts(batch.mass, {});
    for (int side = 0; side < 2 * dim; ++side) addProducts(batch.sides[side], endAt(side));
    if (batch.stiffness[0].empty()) continue;
    slopesOf(b, nodes, slopes);
    for (int a = 0; a < dim; ++a) {
      flux.assign(batch.mass.size(), 0);
      for (int c = 0; c < dim; ++c) {
        const Values &coefficients = batch.stiffness[tensorEntry(dim, a, c)];
        for (std::size_t i = 0; i < flux.size(); ++i) flux[i] += coefficients[i] * slopes[c][i];
      }
      integrate(slopeAlong(a));
    }
  }
  halo.collectInto(out.data());
  for (const std::int32_t node : coefficients_->dirichletNodes) out[space_->innerCount() + node] = 0;
}

void PointForm::correlate(Vec u, Vec v)
{
  const int dim = space_->dim();
  const VecReader first(u), second(v);
  halos_[0].spread(first.data());
  halos_[1].spread(second.data());
  Values ofU, ofV, atPoints;
  std::array<Values, 3> slopes;
  for (std::size_t b = 0; b < batches_.size(); ++b) {
    Batch &batch = batches_[b];
    read(b, halos_[0], first.data(), ofU);
    read(b, halos_[1], second.data(), ofV);
    const auto add = [](const Values &factors, const Scalar *others, Values &sums) {
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += factors[i] * others[i];
    };
    const auto addProducts = [&](Values &sums, const Takes &takes) {
      if (sums.empty()) return;
      const Scalar *values = contract(b, takes, ofU.data());
      atPoints.assign(values, values + sums.size());
      add(atPoints, contract(b, takes, ofV.data()), sums);
    };
    addProducts(batch.mass, {});
    for (int side = 0; side < 2 * dim; ++side) addProducts(batch.sides[side], endAt(side));
    if (batch.stiffness[0].empty()) continue;
    slopesOf(b, ofU, slopes);
    for (int a = 0; a < dim; ++a) {
      const Scalar *other = contract(b, slopeAlong(a), ofV.data());
      for (int c = 0; c < dim; ++c) add(slopes[c], other, batch.stiffness[tensorEntry(dim, a, c)]);
    }
  }
}

} // namespace shifttg
