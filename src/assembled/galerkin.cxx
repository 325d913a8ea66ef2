#include "assembled/galerkin.hpp"

#include "method/tuning/coarsening.hpp"
#include "support/lists.hpp"

namespace shifttg::assembled
{
namespace
{

/// The interpolation with its rows at the ghosts of `fine` too.
Interpolation withGhostRows(const Interpolation &P, const GhostedLayout &fine)
{
  std::vector<Index> lengths(fine.size());
  for (Index row = 0; row < P.rows(); ++row) lengths[row] = P.length(row);
  fine.fetch(lengths.data());
  GlobalRows<double> rows{P.start, {}, P.value};
  for (const Index column : P.column) rows.column.push_back(P.layout.global(column));
  for (Index row = fine.owned(); row < fine.size(); ++row) rows.start.push_back(rows.start.back() + lengths[row]);
  rows.column.resize(rows.start.back());
  rows.value.resize(rows.start.back());
  // The first entry of every row travels, then the second, and so on.
  struct Entry {
    PetscInt column;
    double value;
  };
  std::vector<Entry> entries(fine.size());
  const Index longest = allReduce(
      fine.comm(),
      std::accumulate(lengths.begin() + fine.owned(), lengths.end(), 0, [](Index a, Index b) { return std::max(a, b); }),
      MPI_MAX);
  for (Index e = 0; e < longest; ++e) {
    for (const Index row : fine.exchange().arrivals())
      if (e < lengths[row]) entries[row] = {rows.column[rows.start[row] + e], rows.value[rows.start[row] + e]};
    fine.fetch(entries.data());
    for (Index row = fine.owned(); row < fine.size(); ++row)
      if (e < lengths[row])
        std::tie(rows.column[rows.start[row] + e], rows.value[rows.start[row] + e]) =
            std::pair(entries[row].column, entries[row].value);
  }
  return localise(std::move(rows), P.layout);
}

/// A sparse vector that is summed entry by entry.
template <class Value>
class SparseSum
{
public:
  explicit SparseSum(Index size) : sums_(size), present_(size), indices_(size + 1) {}

  /// Calls terms(add), which calls add(i, value) for each term, and then visit(i, sum) for each sum.
  template <class Terms, class Visit>
  void sum(Terms &&terms, Visit &&visit)
  {
    Value *const sums = sums_.data();
    Index *const present = present_.data(), *const first = indices_.data(), *end = first;
    terms([&](Index i, Value value) { // without a branch, which no processor could predict
      sums[i] += value;
      *end = i;
      end += 1 - std::exchange(present[i], 1);
    });
    for (const Index *i = first; i != end; ++i) {
      present[*i] = 0;
      visit(*i, std::exchange(sums[*i], 0));
    }
  }

private:
  std::vector<Value> sums_;
  std::vector<Index> present_;
  Array<Index> indices_;
};

/// What this rank's fine rows give to each coarse row, ghosts included. With a stride, most rows stay empty.
CsrMatrix localProduct(const CsrMatrix &matrix, const Interpolation &interpolation, Index stride)
{
  const bool alone = rankCount(matrix.layout.comm()) == 1;
  const Interpolation extended = alone ? Interpolation() : withGhostRows(interpolation, matrix.layout);
  const Interpolation &P = alone ? interpolation : extended;
  CsrMatrix product{{}, P.layout};
  collectively(matrix.layout.comm(), [&] {
    const Lists rowsAt(P.layout.size(), [&](const auto &add) {
      for (Index row = 0; row < matrix.rows(); ++row) P.forRow(row, [&](Index column, double) { add(column, row); });
    });
    product.reserve(P.layout.size(), matrix.column.size() / stride);
    SparseSum<Scalar> fine(matrix.layout.size()), coarse(P.layout.size());
    for (Index row = 0; row < P.layout.size(); ++row) {
      const auto ofRestrictedRow = [&](const auto &add) {
        for (const Index i : rowsAt[row])
          matrix.forRow(i, [&, weight = P.at(i, row)](Index j, Scalar value) { add(j, weight * value); });
      };
      const auto ofCoarseRow = [&](const auto &add) {
        fine.sum(ofRestrictedRow,
                 [&](Index j, Scalar sum) { P.forRow(j, [&](Index column, double weight) { add(column, weight * sum); }); });
      };
      if (row % stride == 0) coarse.sum(ofCoarseRow, [&](Index column, Scalar sum) { product.add(column, sum); });
      product.endRow();
    }
  });
  return product;
}

} // namespace

CsrMatrix galerkinProduct(const CsrMatrix &matrix, const Interpolation &interpolation)
{
  return withGhostRowsSummed(localProduct(matrix, interpolation, 1));
}

double estimateGalerkinEntries(const CsrMatrix &matrix, const Interpolation &interpolation)
{
  const Index rows = interpolation.layout.owned(), stride = rows / tuned::sampledCoarseRows + 1;
  const CsrMatrix sample = localProduct(matrix, interpolation, stride);
  return allReduce(matrix.layout.comm(), static_cast<double>(sample.start[rows]) * stride, MPI_SUM);
}

Interpolation smoothedBy(const Interpolation &step, const Interpolation &interpolation)
{
  const Interpolation P = withGhostRows(interpolation, step.layout);
  Interpolation product{{}, P.layout};
  collectively(step.layout.comm(), [&] {
    SparseSum<double> weights(P.layout.size());
    for (Index row = 0; row < step.rows(); ++row) {
      const auto terms = [&](const auto &add) {
        step.forRow(
            row, [&](Index j, double share) { P.forRow(j, [&](Index column, double weight) { add(column, share * weight); }); });
      };
      weights.sum(terms, [&](Index column, double sum) { product.add(column, sum); });
      product.endRow();
    }
  });
  return product;
}

} // namespace shifttg::assembled
