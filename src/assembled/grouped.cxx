#include "assembled/grouped.hpp"

#include "support/blas.hpp"
#include "support/lists.hpp"

namespace shifttg::assembled
{
namespace
{

/// A group's rows of A P are dense on its window: the columns of the groups that its rows reach. BLAS multiplies them by P^T.
class GroupProduct
{
public:
  GroupProduct(const CsrMatrix &matrix, bool symmetric, const GroupedInterpolation &P, const NodeRows &nodes,
               const GalerkinChanges &changes)
      : matrix_(matrix), P_(P), nodes_(nodes), changes_(changes), symmetric_(symmetric), marks_(P.layout.size(), -1),
        places_(P.layout.size()), slots_(P.groups.size(), -1)
  {
    findWindows();
  }

  /// Gives the product its pattern, and adds each group's share.
  void addTo(CooMatrix &product)
  {
    findPattern();
    product.reserve(pattern_.size());
    product.values.resize(pattern_.size());
    for (Index g = 0; g < static_cast<Index>(P_.groups.size()); ++g) {
      if (P_.groups[g].rows == 0) continue;
      const bool complex = multiplyRows(g);
      addShare(g, complex, product.values.data());
    }
    for (Index row = 0; row < P_.layout.size(); ++row)
      for (std::size_t e = rowStarts_[row]; e < rowStarts_[row + 1]; ++e) {
        product.rows.push_back(P_.layout.global(row));
        product.columns.push_back(P_.layout.global(pattern_[e]));
      }
  }

private:
  [[nodiscard]] Lists::Range columnsOf(Index g) const
  {
    const Index *first = P_.columns.data() + P_.groups[g].firstColumn;
    return {first, first + P_.groups[g].columns};
  }
  [[nodiscard]] Lists::Range windowOf(Index g) const
  {
    return {windows_.data() + windowStarts_[g], windows_.data() + windowStarts_[g + 1]};
  }
  /// What a row of the product takes of a window, which is sorted. Any one triangle will do for a symmetric matrix, but the same on
  /// all ranks.
  [[nodiscard]] const Index *firstTaken(Lists::Range window, Index row) const
  {
    return symmetric_ ? std::lower_bound(window.first, window.last, row, earlier()) : window.first;
  }
  struct Earlier {
    const GhostedLayout &layout;
    bool operator()(Index a, Index b) const { return layout.global(a) < layout.global(b); }
  };
  [[nodiscard]] Earlier earlier() const { return {P_.layout}; }

  void findWindows()
  {
    std::vector<Index> seen(P_.groups.size(), -1);
    for (Index g = 0; g < static_cast<Index>(P_.groups.size()); ++g) {
      const kernels::DenseRows group = P_.rowsOf(P_.groups[g]);
      for (int i = 0; i < group.count; ++i)
        matrix_.forRow(group.rows[i], [&](Index node, Scalar) {
          const Index other = nodes_.groups[node];
          if (other < 0 || std::exchange(seen[other], g) == g) return;
          for (const Index column : columnsOf(other))
            if (std::exchange(marks_[column], g) != g) windows_.push_back(column);
        });
      std::sort(windows_.begin() + static_cast<std::ptrdiff_t>(windowStarts_.back()), windows_.end(), earlier());
      windowStarts_.push_back(windows_.size());
    }
  }

  void findPattern()
  {
    const Lists groupsAt(P_.layout.size(), [&](const auto &add) {
      for (Index g = 0; g < static_cast<Index>(P_.groups.size()); ++g)
        for (const Index column : columnsOf(g)) add(column, g);
    });
    std::fill(marks_.begin(), marks_.end(), -1);
    for (Index row = 0; row < P_.layout.size(); ++row) {
      for (const Index g : groupsAt[row])
        for (const Index *column = firstTaken(windowOf(g), row), *end = windowOf(g).last; column != end; ++column)
          if (std::exchange(marks_[*column], row) != row) pattern_.push_back(*column);
      rowStarts_.push_back(pattern_.size());
    }
  }

  /// Leaves the group's rows of A P in products_, the real parts and then the imaginary ones. Returns whether there are any of those.
  bool multiplyRows(Index g)
  {
    const kernels::DenseRows group = P_.rowsOf(P_.groups[g]);
    const Lists::Range window = windowOf(g);
    const std::size_t width = window.size();
    for (std::size_t j = 0; j < width; ++j) places_[window.first[j]] = static_cast<Index>(j);
    bool complex = false;
    for (int i = 0; i < group.count && !complex; ++i)
      matrix_.forRow(group.rows[i],
                     [&](Index, Scalar value) { complex |= std::abs(value.imag()) > 1e-15 * std::abs(value.real()); });
    const int parts = complex ? 2 : 1;
    products_.assign(parts * group.count * width, 0);
    const auto addWeights = kernels::bestSparse<double>().addWeights;
    for (int i = 0; i < group.count; ++i) {
      // The entries towards one group are summed side by side, and only then scattered.
      sums_.clear();
      touched_.clear();
      matrix_.forRow(group.rows[i], [&](Index node, Scalar value) {
        const Index other = nodes_.groups[node];
        if (other < 0) return;
        const Index count = P_.groups[other].width();
        if (slots_[other] < 0) {
          slots_[other] = static_cast<Index>(sums_.size());
          sums_.resize(sums_.size() + static_cast<std::size_t>(parts) * count);
          touched_.push_back(other);
        }
        if (node == group.rows[i]) value += changes_.diagonal[node];
        addWeights(count, value.real(), nodes_.weights[node], &sums_[slots_[other]]);
        if (complex) addWeights(count, value.imag(), nodes_.weights[node], &sums_[slots_[other] + count]);
      });
      for (const Index other : touched_) {
        const double *sums = &sums_[std::exchange(slots_[other], -1)];
        for (int part = 0; part < parts; ++part, sums += P_.groups[other].width()) {
          double *const row = &products_[(static_cast<std::size_t>(i) * parts + part) * width];
          const double *sum = sums;
          for (const Index column : columnsOf(other)) row[places_[column]] += *sum++;
        }
      }
    }
    return complex;
  }

  void addShare(Index g, bool complex, Scalar *values)
  {
    const kernels::DenseRows group = P_.rowsOf(P_.groups[g]);
    const Lists::Range window = windowOf(g);
    const int width = window.size(), height = complex ? 2 * width : width;
    weights_.assign(group.weights, group.weights + static_cast<std::size_t>(group.count) * group.width);
    share_.reserve(static_cast<std::size_t>(height) * group.width);
    multiply<double>({height, group.width, group.count}, {products_.data(), height}, {weights_.data(), group.width, 'T'},
                     {share_.data(), height});
    if (const double factor = changes_.cellFactors[g]; factor != 0) {
      const double *entry = changes_.cellMatrix.data();
      for (int i = 0; i < P_.groups[g].columns; ++i)
        for (const Index column : columnsOf(g))
          share_[static_cast<std::size_t>(i) * height + places_[column]] += factor * *entry++;
    }
    const double *share = share_.data();
    for (const Index row : columnsOf(g)) {
      Scalar *const entries = values + rowStarts_[row];
      const Index *const pattern = &pattern_[rowStarts_[row]];
      for (Index e = 0, count = static_cast<Index>(rowStarts_[row + 1] - rowStarts_[row]); e < count; ++e)
        places_[pattern[e]] = e;
      for (auto j = firstTaken(window, row) - window.first; j < width; ++j)
        entries[places_[window.first[j]]] += Scalar(share[j], complex ? share[width + j] : 0);
      share += height;
    }
  }

  const CsrMatrix &matrix_;
  const GroupedInterpolation &P_;
  const NodeRows &nodes_;
  const GalerkinChanges &changes_;
  bool symmetric_;
  std::vector<std::size_t> windowStarts_{0}, rowStarts_{0};
  std::vector<Index> windows_, pattern_;
  std::vector<Index> marks_, places_, slots_, touched_;
  std::vector<double> sums_, products_, weights_;
  Array<double> share_;
};

} // namespace

OwnedMat GroupedInterpolation::matrix() const
{
  CooMatrix entries{layout.comm(), fineRows};
  const PetscInt first = sumBelow<PetscInt>(layout.comm(), fineRows);
  for (const RowGroup &group : groups) {
    const kernels::DenseRows dense = rowsOf(group);
    for (int i = 0; i < dense.count; ++i)
      for (Index j = 0; j < group.columns; ++j)
        entries.add(first + dense.rows[i], layout.global(columns[group.firstColumn + j]), dense.weights[i * dense.width + j]);
  }
  return toAij(entries, layout.owned());
}

CooMatrix galerkinProduct(const CsrMatrix &matrix, bool symmetric, const GroupedInterpolation &interpolation,
                          const NodeRows &nodes, const GalerkinChanges &changes)
{
  const SerialBlas serial;
  CooMatrix product{matrix.layout.comm(), interpolation.layout.owned(), symmetric};
  collectively(product.comm, [&] { GroupProduct(matrix, symmetric, interpolation, nodes, changes).addTo(product); });
  return product;
}

} // namespace shifttg::assembled
