#include "assembled/level.hpp"

#include "assembled/jacobi.hpp"

namespace shifttg::assembled
{
namespace
{

/// Every step solves the fixed rows exactly, and P leaves them alone.
template <class Real>
class AssembledLevel final : public Level<Real>
{
  using Complex = std::complex<Real>;
  using Iterate = typename Level<Real>::Iterate;

public:
  AssembledLevel(std::unique_ptr<JacobiOperator<Real>> jacobi, const std::vector<Scalar> &scaledDiagonal, bool symmetric,
                 const Nodes *nodes, std::unique_ptr<CoarseTransfer<Real>> transfer)
      : jacobi_(std::move(jacobi)), transfer_(std::move(transfer)), rows_(jacobi_->layout.owned()), dim_(nodes ? nodes->dim : 0),
        symmetric_(symmetric), scaledDiagonal_(scaledDiagonal.begin(), scaledDiagonal.end()), coarse_(transfer_->layout.size()),
        spare_(iterateSize())
  {
    positions_.reserve(static_cast<std::size_t>(dim_) * rows_);
    for (Index row = 0; row < rows_; ++row)
      for (int a = 0; a < dim_; ++a) positions_.push_back(static_cast<float>(nodes->points[row][a] / nodes->box.longestSide()));
  }

  [[nodiscard]] std::size_t localSize() const override { return rows_; }
  [[nodiscard]] std::size_t iterateSize() const override { return jacobi_->layout.size(); }
  [[nodiscard]] std::size_t coarseLocalSize() const override { return transfer_->layout.owned(); }

  void relaxFromZero(JacobiStep step, const Complex *b, Iterate &x) override
  {
    const std::array<Real, 3> weights = weightsOf(step);
    for (Index i = 0; i < rows_; ++i) x[i] = weights[jacobi_->kinds[i]] * jacobi_->inverse[i] * b[i];
  }

  void relax(Transpose transpose, JacobiStep step, const Complex *b, Iterate &x) override
  {
    jacobi_->step(transpose, 1, weightsOf(step), b, x.data(), spare_.data());
    std::swap(x, spare_);
  }

  const Complex *residual(Transpose transpose, Rows rows, const Complex *b, Iterate &x) override
  {
    return scaledResidual(transpose, rows, jacobi_->diagonal, b, x);
  }

  void restrictResidual(Transpose transpose, const Complex *b, Iterate &x, Complex *coarse) override
  {
    const Complex *residual =
        scaledResidual(transpose, Rows::All, transpose == Transpose::Yes ? jacobi_->diagonal : scaledDiagonal_, b, x);
    std::fill(coarse_.begin(), coarse_.end(), Complex());
    transfer_->restrict(residual, coarse_.data());
    transfer_->layout.accumulate(coarse_.data());
    std::copy_n(coarse_.data(), coarseLocalSize(), coarse);
  }

  void addInterpolated(Transpose transpose, const Complex *coarse, Iterate &x) override
  {
    std::copy_n(coarse, coarseLocalSize(), coarse_.data());
    transfer_->layout.fetch(coarse_.data());
    if (transpose == Transpose::No) return transfer_->interpolate(coarse_.data(), x.data());
    std::fill_n(spare_.data(), rows_, Complex());
    transfer_->interpolate(coarse_.data(), spare_.data());
    for (Index i = 0; i < rows_; ++i) x[i] += scaledDiagonal_[i] * jacobi_->inverse[i] * spare_[i];
  }

  [[nodiscard]] std::optional<Submatrix> submatrix(const RowSet &rows) const override
  {
    const GhostedLayout &layout = jacobi_->layout;
    Submatrix part{{layout.comm(), static_cast<PetscInt>(std::count(rows.begin(), rows.end(), 1)), symmetric_}, {}};
    CooMatrix &matrix = part.matrix;
    matrix.dim = dim_;
    std::vector<PetscInt> numbers(layout.size(), -1);
    PetscInt next = sumBelow(layout.comm(), matrix.localSize);
    for (Index row = 0; row < rows_; ++row) {
      if (!rows[row]) continue;
      matrix.add(next, next, scaledDiagonal_[row]);
      part.rowScale.emplace_back(scaledDiagonal_[row] * jacobi_->inverse[row]);
      std::copy_n(positions_.begin() + static_cast<std::ptrdiff_t>(row) * dim_, dim_, std::back_inserter(matrix.positions));
      numbers[row] = jacobi_->kinds[row] == kernels::FixedRow ? -1 : next; // a fixed row's residual is 0, so its column is idle
      ++next;
    }
    layout.fetch(numbers.data());
    const bool readable = jacobi_->forEachEntry(rows, [&](Index row, Index column, Complex value) {
      if (numbers[column] >= (symmetric_ ? numbers[row] : 0))
        matrix.add(numbers[row], numbers[column], scaledDiagonal_[row] * value);
    });
    return readable ? std::optional(std::move(part)) : std::nullopt;
  }

  [[nodiscard]] OwnedMat interpolation() const override { return transfer_->matrix(); }
  [[nodiscard]] std::string description() const override { return text(jacobi_->layout.total(), " unknowns"); }

private:
  static std::array<Real, 3> weightsOf(JacobiStep step) { return {static_cast<Real>(step.weight), 0, 1}; }

  /// diag(diagonal) D^-1 (b - A x).
  const Complex *scaledResidual(Transpose transpose, Rows rows, const std::vector<Complex> &diagonal, const Complex *b,
                                Iterate &x)
  {
    const Real others = rows == Rows::All ? 1 : 0;
    jacobi_->step(transpose, 0, {others, 1, others}, b, x.data(), spare_.data());
    kernels::best<Real>().scale(rows_, 1, diagonal.data(), spare_.data(), spare_.data());
    return spare_.data();
  }

  std::unique_ptr<JacobiOperator<Real>> jacobi_;
  std::unique_ptr<CoarseTransfer<Real>> transfer_;
  Index rows_;
  int dim_;
  bool symmetric_;
  std::vector<float> positions_;
  std::vector<Complex> scaledDiagonal_, coarse_;
  Iterate spare_;
};

std::vector<RowKind> kindsOf(const std::vector<char> &fixed, const RowSet &hard = {})
{
  std::vector<RowKind> kinds(fixed.size());
  for (std::size_t row = 0; row < kinds.size(); ++row)
    kinds[row] = fixed[row] ? kernels::FixedRow : !hard.empty() && hard[row] ? kernels::BlockRow : kernels::OrdinaryRow;
  return kinds;
}

template <class Real>
std::unique_ptr<Smoother<Real>> smootherOf(JacobiOperator<Real> &jacobi, const Below<Real> &below, int dim, double ofConstants,
                                           const Settings &settings)
{
  Polynomial polynomial{{{0}}, "no smoother"};
  if (!below.whole && settings.variant == PC_SHIFTTG_VARIANT_PAPER) polynomial = paperPolynomial(settings.smoother);
  else if (!below.whole) {
    const double largest = jacobi.largestEigenvalue();
    polynomial = below.ratio ? matchedPolynomial({dim, *below.ratio, largest, ofConstants}, settings.smoother)
                             : splinePolynomial(largest, settings.smoother);
  }
  return std::make_unique<PolynomialSmoother<Real>>(std::move(polynomial));
}

} // namespace

template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledMatrix &scaled, const Nodes *nodes, const RowAnalysis &analysis, Below<Real> below,
                              const Settings &settings)
{
  SmoothedLevel<Real> made;
  if (!below.whole) made.hardRows = analysis.inPml;
  auto jacobi = slicedOperator<Real>(scaled, kindsOf(scaled.fixed, made.hardRows), below.whole);
  made.smoother = smootherOf(*jacobi, below, analysis.dim,
                             below.whole || !below.ratio ? 0 : eigenvalueOfConstants(scaled.matrix, analysis), settings);
  made.level = std::make_unique<AssembledLevel<Real>>(std::move(jacobi), scaled.diagonal, scaled.symmetric,
                                                      below.whole ? nullptr : nodes, std::move(below.transfer));
  return made;
}

template <class Real>
SmoothedLevel<Real> makeLevel(const ScaledShell &shell, int dim, Below<Real> below, const Settings &settings)
{
  auto jacobi = shellOperator<Real>(shell, kindsOf(shell.fixed));
  SmoothedLevel<Real> made;
  made.smoother = smootherOf(*jacobi, below, dim, 0, settings);
  made.level = std::make_unique<AssembledLevel<Real>>(std::move(jacobi), shell.scaledDiagonal(), false, nullptr,
                                                      std::move(below.transfer));
  return made;
}

template SmoothedLevel<float> makeLevel(const ScaledMatrix &, const Nodes *, const RowAnalysis &, Below<float>, const Settings &);
template SmoothedLevel<double> makeLevel(const ScaledMatrix &, const Nodes *, const RowAnalysis &, Below<double>,
                                         const Settings &);
template SmoothedLevel<float> makeLevel(const ScaledShell &, int, Below<float>, const Settings &);
template SmoothedLevel<double> makeLevel(const ScaledShell &, int, Below<double>, const Settings &);

} // namespace shifttg::assembled
