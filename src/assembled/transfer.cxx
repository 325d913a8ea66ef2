#include "assembled/transfer.hpp"

namespace shifttg::assembled
{
namespace
{

template <class Real>
class RowTransfer final : public CoarseTransfer<Real>
{
  using Complex = std::complex<Real>;

public:
  explicit RowTransfer(const Interpolation &P)
      : CoarseTransfer<Real>(P.layout), rows_{{P.start, P.column, {P.value.begin(), P.value.end()}}, P.layout}
  {
  }

  void interpolate(const Complex *coarse, Complex *fine) override
  {
    for (Index i = 0; i < rows_.rows(); ++i) {
      Complex sum = fine[i];
      rows_.forRow(i, [&](Index column, Real weight) { sum += weight * coarse[column]; });
      fine[i] = sum;
    }
  }
  void restrict(const Complex *fine, Complex *coarse) override
  {
    for (Index i = 0; i < rows_.rows(); ++i)
      rows_.forRow(i, [&, value = fine[i]](Index column, Real weight) { coarse[column] += weight * value; });
  }
  [[nodiscard]] OwnedMat matrix() const override { return toAij(rows_); }

private:
  Csr<Real> rows_;
};

template <class Real>
class GroupTransfer final : public CoarseTransfer<Real>
{
  using Complex = std::complex<Real>;

public:
  explicit GroupTransfer(GroupedInterpolation P) : CoarseTransfer<Real>(P.layout), P_(std::move(P))
  {
    for (const RowGroup &group : P_.groups) work_.resize(std::max<std::size_t>(work_.size(), group.width()));
  }

  void interpolate(const Complex *coarse, Complex *fine) override
  {
    for (const RowGroup &group : P_.groups) {
      for (Index j = 0; j < group.width(); ++j) work_[j] = j < group.columns ? coarse[P_.columns[group.firstColumn + j]] : 0;
      kernels::bestSparse<Real>().interpolate(P_.rowsOf(group), work_.data(), fine);
    }
  }
  void restrict(const Complex *fine, Complex *coarse) override
  {
    for (const RowGroup &group : P_.groups) {
      kernels::bestSparse<Real>().restrict(P_.rowsOf(group), fine, work_.data());
      for (Index j = 0; j < group.columns; ++j) coarse[P_.columns[group.firstColumn + j]] += work_[j];
    }
  }
  [[nodiscard]] OwnedMat matrix() const override { return P_.matrix(); }

private:
  GroupedInterpolation P_;
  std::vector<Complex> work_;
};

} // namespace

template <class Real>
std::unique_ptr<CoarseTransfer<Real>> makeTransfer(const Interpolation &interpolation)
{
  return std::make_unique<RowTransfer<Real>>(interpolation);
}

template <class Real>
std::unique_ptr<CoarseTransfer<Real>> makeTransfer(GroupedInterpolation interpolation)
{
  return std::make_unique<GroupTransfer<Real>>(std::move(interpolation));
}

template std::unique_ptr<CoarseTransfer<float>> makeTransfer(const Interpolation &);
template std::unique_ptr<CoarseTransfer<double>> makeTransfer(const Interpolation &);
template std::unique_ptr<CoarseTransfer<float>> makeTransfer(GroupedInterpolation);
template std::unique_ptr<CoarseTransfer<double>> makeTransfer(GroupedInterpolation);

} // namespace shifttg::assembled
