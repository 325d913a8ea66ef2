// A copy of D^-1 A in the form that kernels/sparse.hpp sweeps over.
#include "assembled/jacobi.hpp"
#include "method/tuning/smoothing.hpp"

namespace shifttg::assembled
{
namespace
{

using kernels::lanes;
using kernels::Slice;

std::vector<Scalar> unscaled(std::vector<Scalar> diagonal, const std::vector<Scalar> &rowScale)
{
  for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] /= rowScale[i];
  return diagonal;
}

template <class Real>
class SlicedOperator final : public JacobiOperator<Real>
{
  using Complex = std::complex<Real>;
  using Weights = typename JacobiOperator<Real>::Weights;

public:
  SlicedOperator(const ScaledMatrix &scaled, std::vector<RowKind> kinds, bool fixedOnly)
      : JacobiOperator<Real>(scaled.matrix.layout, unscaled(scaled.diagonal, scaled.rowScale), std::move(kinds))
  {
    const auto forRow = [&](Index row, auto &&visit) {
      const auto put = [&, inverse = 1.0 / scaled.diagonal[row]](Index column, Scalar value) {
        if (column != row) visit(column, inverse * value);
      };
      if (!fixedOnly) scaled.matrix.forRow(row, put);
      scaled.coupling.forRow(row, put);
    };
    collectively(scaled.comm(), [&] {
      planSlices(forRow);
      fillSlices(forRow);
    });
  }

  void step(Transpose transpose, Real keep, const Weights &weights, const Complex *b, Complex *x, Complex *y) override
  {
    if (transpose == Transpose::Yes) return stepTransposed(keep, weights, b, x, y);
    const kernels::Sweep<Real> pass{keep, {weights[0], weights[1], weights[2]}, this->kinds.data(), this->inverse.data(), b, x,
                                    y};
    const auto sweep = kernels::bestSparse<Real>().sweep;
    this->layout.exchange().fetch(x, x + this->layout.owned(), [&] { sweep(parts_[0], pass); });
    sweep(parts_[1], pass);
  }

  bool forEachEntry(const RowSet &rows, const std::function<void(Index, Index, Complex)> &visit) const override
  {
    forRows([&](Index row) { return rows[row] != 0; }, visit);
    return true;
  }

private:
  [[nodiscard]] RowKind kindOf(const Slice &slice) const
  {
    const RowKind first = this->kinds[slice.rows[0]];
    const bool same = std::all_of(slice.rows, slice.rows + lanes, [&](Index row) { return this->kinds[row] == first; });
    return same ? first : kernels::MixedRows;
  }

  /// Within each window of rows, those that are alike share slices. Those that need no ghosts come first, and are worked on while
  /// the ghosts travel.
  template <class ForRow>
  void planSlices(const ForRow &forRow)
  {
    struct Traits {
      bool waits, complex;
      RowKind kind;
      Index length, row;
      [[nodiscard]] auto order() const { return std::tuple(waits, complex, kind, length, row); }
    };
    const Index rows = this->layout.owned();
    std::vector<Traits> window;
    std::vector<Slice> waiting;
    slices_.reserve(rows / lanes + rows / tuned::sortedRows + 2);
    for (Index first = 0; first < rows; first += tuned::sortedRows) {
      window.clear();
      for (Index row = first; row < std::min(first + tuned::sortedRows, rows); ++row) {
        Traits traits{false, false, this->kinds[row], 0, row};
        forRow(row, [&](Index column, Scalar value) {
          ++traits.length;
          traits.waits |= column >= rows;
          traits.complex |= std::abs(value.imag()) > std::numeric_limits<Real>::epsilon() * std::abs(value.real());
        });
        window.push_back(traits);
      }
      const auto before = [](const Traits &a, const Traits &b) { return a.order() < b.order(); };
      if (!std::is_sorted(window.begin(), window.end(), before)) std::sort(window.begin(), window.end(), before);
      for (std::size_t start = 0; start < window.size(); start += lanes) {
        Slice slice{{}, 0, kernels::MixedRows, true, false, false};
        bool waits = false;
        for (int lane = 0; lane < lanes; ++lane) {
          const Traits &traits = window[std::min(start + lane, window.size() - 1)];
          slice.rows[lane] = traits.row;
          slice.length = std::max(slice.length, traits.length);
          slice.real &= !traits.complex;
          waits |= traits.waits;
        }
        slice.kind = kindOf(slice);
        (waits ? waiting : slices_).push_back(slice);
      }
    }
    firstWaiting_ = slices_.size();
    slices_.insert(slices_.end(), waiting.begin(), waiting.end());
  }

  template <class ForRow>
  void fillSlices(const ForRow &forRow)
  {
    std::size_t columnCount = 0, valueCount = 0;
    for (const Slice &slice : slices_) {
      columnCount += slice.columnCount();
      valueCount += slice.valueCount();
    }
    columns_ = Array<Index>(columnCount); // what consecutive and repeated slices leave of these is never touched
    values_ = Array<Real>(valueCount);
    Index *columns = columns_.data();
    Real *values = values_.data();
    const auto fill = [&](Slice *first, Slice *end) {
      const kernels::Slices<Real> part{first, end, columns, values};
      for (Slice *slice = first; slice != end; columns += slice->columnCount(), values += slice->valueCount(), ++slice) {
        std::fill_n(values, slice->valueCount(), 0);
        for (int lane = 0; lane < lanes; ++lane) {
          int e = 0;
          forRow(slice->rows[lane], [&, real = slice->real](Index column, Scalar value) {
            Real *const entry = values + e * (real ? lanes : 2 * lanes) + lane;
            entry[0] = static_cast<Real>(value.real());
            if (!real) entry[lanes] = static_cast<Real>(value.imag());
            columns[e++ * lanes + lane] = column;
          });
          for (; e < slice->length; ++e) columns[e * lanes + lane] = slice->rows[lane];
        }
        const auto inRuns = [](const Index *indices, std::size_t count) {
          for (std::size_t i = 0; i < count; ++i)
            if (indices[i] != indices[i - i % lanes] + static_cast<Index>(i % lanes)) return false;
          return true;
        };
        slice->consecutive = inRuns(slice->rows, lanes) && inRuns(columns, slice->columnCount());
        for (int e = 0; slice->consecutive && e < slice->length; ++e) columns[e] = columns[e * lanes];
        const std::size_t count = slice->valueCount();
        if (slice != first && slice[-1].real == slice->real && slice[-1].length == slice->length &&
            std::equal(values, values + count, values - count)) {
          slice[-1].repeated = true;
          values -= count;
        }
      }
      return part;
    };
    parts_[0] = fill(slices_.data(), slices_.data() + firstWaiting_);
    parts_[1] = fill(slices_.data() + firstWaiting_, slices_.data() + slices_.size());
  }

  template <class Wanted, class Visit>
  void forRows(Wanted &&wanted, Visit &&visit) const
  {
    const Index *columns = columns_.data();
    const Real *values = values_.data();
    for (const Slice &slice : slices_) {
      for (int lane = 0; lane < lanes; ++lane) {
        const Index row = slice.rows[lane];
        if (!wanted(row) || (lane > 0 && row == slice.rows[lane - 1])) continue;
        for (int e = 0; e < slice.length; ++e) {
          const Index column = slice.consecutive ? columns[e] + lane : columns[e * lanes + lane];
          const Real *const entry = values + e * (slice.real ? lanes : 2 * lanes) + lane;
          if (column != row) visit(row, column, Complex(entry[0], slice.real ? 0 : entry[lanes]));
        }
      }
      columns += slice.columnCount();
      values += slice.valueStep();
    }
  }

  void stepTransposed(Real keep, const Weights &weights, const Complex *b, const Complex *x, Complex *y) const
  {
    std::fill_n(y, this->layout.size(), Complex());
    forRows([](Index) { return true; },
            [&](Index row, Index column, Complex value) { y[column] += value * (this->diagonal[row] * x[row]); });
    this->layout.accumulate(y);
    for (Index i = 0; i < this->layout.owned(); ++i)
      y[i] = keep * x[i] + weights[this->kinds[i]] * (this->inverse[i] * (b[i] - y[i]) - x[i]);
  }

  std::vector<Slice> slices_;
  std::size_t firstWaiting_ = 0;
  Array<Index> columns_;
  Array<Real> values_;
  std::array<kernels::Slices<Real>, 2> parts_{}; ///< the slices that need no ghost, and the others
};

} // namespace

template <class Real>
std::unique_ptr<JacobiOperator<Real>> slicedOperator(const ScaledMatrix &scaled, std::vector<RowKind> kinds, bool fixedOnly)
{
  return std::make_unique<SlicedOperator<Real>>(scaled, std::move(kinds), fixedOnly);
}
template std::unique_ptr<JacobiOperator<float>> slicedOperator(const ScaledMatrix &, std::vector<RowKind>, bool);
template std::unique_ptr<JacobiOperator<double>> slicedOperator(const ScaledMatrix &, std::vector<RowKind>, bool);

} // namespace shifttg::assembled
