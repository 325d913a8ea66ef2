#include "assembled/smoother.hpp"

#include "support/handle.hpp"

namespace shifttg::assembled
{
namespace
{

/// Rows are stored in slices, entry by entry across the slice, so that the arithmetic of a slice is done in vectors and
/// short rows cost no branches.
template <class Real>
class SlicedOperator final : public JacobiOperator<Real>
{
  using Complex = std::complex<Real>;
  static constexpr Index height = 4;

  /// One entry off the diagonal from each row of a slice; zero in rows that have run out.
  struct Layer {
    std::array<Real, height> real, imaginary;
    std::array<Index, height> column;
  };

public:
  explicit SlicedOperator(const Matrix &matrix) : halo_(matrix.halo)
  {
    const Index rows = matrix.rows();
    for (Index first = 0; first < rows; first += height) {
      std::size_t longest = 0;
      for (Index row = first; row < std::min(first + height, rows); ++row)
        longest = std::max(longest, matrix.start[row + 1] - matrix.start[row] - 1);
      start_.push_back(start_.back() + longest);
    }
    layers_ = Array<Layer>(start_.back());
    for (Index first = 0; first < rows; first += height) {
      Layer *const slice = layers_.data() + start_[first / height];
      std::fill(slice, layers_.data() + start_[first / height + 1], Layer{{}, {}, {first, first, first, first}});
      for (Index i = 0; i < std::min(height, rows - first); ++i) {
        const Scalar inverse = 1.0 / matrix.at(first + i, first + i);
        Layer *layer = slice;
        matrix.forRow(first + i, [&](Index column, Scalar value) {
          if (column == first + i) return;
          layer->real[i] = static_cast<Real>((inverse * value).real());
          layer->imaginary[i] = static_cast<Real>((inverse * value).imag());
          (layer++)->column[i] = column;
        });
      }
    }
  }

  [[nodiscard]] Index workSize() const override { return halo_.size() + height; }

  void step(Transpose transpose, Real keep, Real damping, const Complex *f, Complex *x, Complex *y) override
  {
    if (transpose == Transpose::Yes) return stepTransposed(keep, damping, f, x, y);
    halo_.fetch(x);
    const Index rows = halo_.owned();
    for (Index first = 0; first < rows; first += height) {
      std::array<Real, height> real{}, imaginary{};
      for (std::size_t l = start_[first / height], end = start_[first / height + 1]; l < end; ++l) {
        const Layer &layer = layers_[l];
#pragma GCC unroll 4
        for (Index i = 0; i < height; ++i) {
          const Complex value = x[layer.column[i]];
          real[i] += layer.real[i] * value.real() - layer.imaginary[i] * value.imag();
          imaginary[i] += layer.real[i] * value.imag() + layer.imaginary[i] * value.real();
        }
      }
      for (Index i = 0; i < std::min(height, rows - first); ++i)
        y[first + i] = (keep - damping) * x[first + i] + damping * (f[first + i] - Complex(real[i], imaginary[i]));
    }
  }

private:
  void stepTransposed(Real keep, Real damping, const Complex *f, const Complex *x, Complex *y) const
  {
    const Index rows = halo_.owned();
    for (Index i = 0; i < rows; ++i) y[i] = (keep - damping) * x[i] + damping * f[i];
    std::fill(y + rows, y + halo_.size(), Complex());
    for (Index first = 0; first < rows; first += height) {
      std::array<Complex, height> factor{};
      for (Index i = 0; i < std::min(height, rows - first); ++i) factor[i] = damping * x[first + i];
      for (std::size_t l = start_[first / height], end = start_[first / height + 1]; l < end; ++l)
        for (Index i = 0; i < height; ++i)
          y[layers_[l].column[i]] -= Complex(layers_[l].real[i], layers_[l].imaginary[i]) * factor[i];
    }
    halo_.accumulate(y);
  }

  Halo halo_;
  std::vector<std::size_t> start_{0};
  Array<Layer> layers_;
};

template <class Real>
class ShellOperator final : public JacobiOperator<Real>
{
  using Complex = std::complex<Real>;

public:
  explicit ShellOperator(const ShellSystem &shell) : matrix_(OwnedMat::share(shell.matrix))
  {
    check(MatCreateVecs(matrix_, in_.out(), out_.out()));
    for (const Scalar diagonal : shell.diagonal) inverse_.push_back(1.0 / diagonal);
  }

  [[nodiscard]] Index workSize() const override { return static_cast<Index>(inverse_.size()); }

  void step(Transpose transpose, Real keep, Real damping, const Complex *f, Complex *x, Complex *y) override
  {
    const bool transposed = transpose == Transpose::Yes;
    {
      const VecWriter in(in_);
      for (std::size_t i = 0; i < inverse_.size(); ++i) in[i] = transposed ? Scalar(x[i]) * inverse_[i] : Scalar(x[i]);
    }
    check(transposed ? MatMultTranspose(matrix_, in_, out_) : MatMult(matrix_, in_, out_));
    const VecReader out(out_);
    for (std::size_t i = 0; i < inverse_.size(); ++i)
      y[i] = keep * x[i] + damping * (f[i] - Complex(transposed ? out[i] : out[i] * inverse_[i]));
  }

private:
  OwnedMat matrix_;
  OwnedVec in_, out_;
  std::vector<Scalar> inverse_;
};

} // namespace

template <class Real>
std::unique_ptr<JacobiOperator<Real>> makeJacobiOperator(const System &system)
{
  return std::make_unique<SlicedOperator<Real>>(system.matrix);
}

template <class Real>
std::unique_ptr<JacobiOperator<Real>> makeJacobiOperator(const ShellSystem &shell)
{
  return std::make_unique<ShellOperator<Real>>(shell);
}

template <class Real>
double estimateRadius(JacobiOperator<Real> &jacobi, const Partition &rows, const std::vector<Index> &leftOut)
{
  using Complex = std::complex<Real>;
  std::vector<Complex> zero(rows.owned()), x(jacobi.workSize()), y(jacobi.workSize());
  for (Index i = 0; i < rows.owned(); ++i) x[i] = static_cast<Real>(noise(rows.first() + i));
  const auto norm = [&] {
    double sum = 0;
    for (Index i = 0; i < rows.owned(); ++i) sum += std::norm(Scalar(x[i]));
    return std::sqrt(allReduce(rows.comm(), sum, MPI_SUM));
  };
  const auto multiply = [&](double zeroAt) {
    jacobi.step(Transpose::No, static_cast<Real>(zeroAt), 1, zero.data(), x.data(), y.data());
    x.swap(y);
    for (const Index i : leftOut) x[i] = 0;
  };
  // Zeros among the small eigenvalues thin those out faster than powers do.
  for (const double zeroAt : {0.1, 0.4, 0.7, 0.9, 0.6, 0.3, 0.5}) multiply(zeroAt);
  const double before = norm();
  multiply(0);
  return before > 0 ? 1.1 * norm() / before : 1;
}

std::vector<double> chebyshevDampings(int steps, double lowest, double highest)
{
  std::vector<double> dampings(steps);
  // Small and large dampings take turns, so that no partial product grows far.
  for (int step = 0; step < steps; ++step) {
    const int root = step % 2 == 0 ? step / 2 : steps - 1 - step / 2;
    dampings[step] = 2 / (highest + lowest + (highest - lowest) * std::cos(PETSC_PI * (root + 0.5) / steps));
  }
  return dampings;
}

template std::unique_ptr<JacobiOperator<float>> makeJacobiOperator(const System &);
template std::unique_ptr<JacobiOperator<double>> makeJacobiOperator(const System &);
template std::unique_ptr<JacobiOperator<float>> makeJacobiOperator(const ShellSystem &);
template std::unique_ptr<JacobiOperator<double>> makeJacobiOperator(const ShellSystem &);
template double estimateRadius(JacobiOperator<float> &, const Partition &, const std::vector<Index> &);
template double estimateRadius(JacobiOperator<double> &, const Partition &, const std::vector<Index> &);

} // namespace shifttg::assembled
