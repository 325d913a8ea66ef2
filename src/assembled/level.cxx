// With A = diag(a) (B + C), where C holds the columns of the fixed unknowns, a solve moves C to the right-hand side and
// cycles on B x = b / a. A transposed solve does the same steps backwards, on the unknown t = a x.
#include "assembled/level.hpp"

#include "assembled/smoother.hpp"

namespace shifttg::assembled
{
namespace
{

constexpr double largestLayerDamping = 0.5;
constexpr double largestGain = 3; ///< of the smoother on long waves; the coarse level cannot undo more

struct Smoothing {
  std::vector<double> dampings;
  std::string description;
};

/// The Rayleigh quotient of a constant in the Jacobi operator, where the wave is shortest.
double eigenvalueOfConstants(const Matrix &matrix, const Survey &survey)
{
  std::array<double, 2> sums{}; // of whole rows, and of the diagonal
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (survey.wavenumber[row] <= 0.9 * survey.kmax || survey.truncated[row] || survey.stretchedAxis[row] != unstretched)
      continue;
    matrix.forRow(row, [&](Index column, Scalar value) {
      sums[0] += value.real();
      if (column == row) sums[1] += value.real();
    });
  }
  allReduce(matrix.halo.comm(), sums.data(), sums.size(), MPI_SUM);
  return sums[0] < 0 && sums[1] > 0 ? sums[0] / sums[1] : 0;
}

/// The factor by which the steps multiply an eigenvector.
double gainAt(double eigenvalue, const std::vector<double> &dampings)
{
  double gain = 1;
  for (const double damping : dampings) gain *= 1 - damping * eigenvalue;
  return std::abs(gain);
}

/// `constantsEigenvalue` is roughly that of the smoothest vector, which is the most negative.
template <class Real>
Smoothing chooseSmoothing(JacobiOperator<Real> &jacobi, const Partition &rows, const std::vector<Index> &restrained, double ratio,
                          double constantsEigenvalue, const Settings &settings)
{
  const bool paper = settings.variant == PC_SHIFTTG_VARIANT_PAPER;
  int steps = settings.smoothingSteps.value_or(paper ? paperSteps : std::clamp(static_cast<int>(std::lround(2 * ratio)), 3, 10));
  if (paper || settings.damping) {
    const double damping = settings.damping.value_or(paperDamping);
    return {std::vector<double>(steps, damping), text(steps, " Jacobi steps damped by ", damping)};
  }
  // The smoother takes the waves that are too short for the coarse level. Reaching lower would amplify the negative eigenvalues.
  const double highest = estimateRadius(jacobi, rows, restrained), lowest = highest / (1.1 * std::max(ratio * ratio, 3.0));
  while (!settings.smoothingSteps && steps > 2 &&
         gainAt(constantsEigenvalue, chebyshevDampings(steps, lowest, highest)) > largestGain)
    --steps;
  return {chebyshevDampings(steps, lowest, highest), text("Chebyshev of degree ", steps, " on [", lowest, ", ", highest, "]")};
}

template <class Real>
class AssembledLevel final : public Level<Real>
{
  using Complex = std::complex<Real>;

public:
  /// Without `jacobi` there is no smoothing. `diagonal` is that of the matrix with its rows scaled by `rowScale`.
  AssembledLevel(std::unique_ptr<JacobiOperator<Real>> jacobi, const Halo &halo, const std::vector<Scalar> &diagonal,
                 const std::vector<Scalar> &rowScale, std::vector<Index> restrained, const CoarseSpace &space,
                 double constantsEigenvalue, const Settings &settings)
      : jacobi_(std::move(jacobi)), halo_(halo), rows_(halo.owned()), weight_(diagonal.begin(), diagonal.end()), inverse_(rows_),
        restrained_(std::move(restrained)), interpolation_{{space.interpolation.start,
                                                            space.interpolation.column,
                                                            {space.interpolation.value.begin(), space.interpolation.value.end()}},
                                                           space.interpolation.halo},
        coarse_(interpolation_.halo.size())
  {
    for (Index i = 0; i < rows_; ++i) inverse_[i] = Complex(rowScale[i] / diagonal[i]);
    const auto outOfRange = [](Complex entry) { return !std::isnormal(std::abs(entry.real()) + std::abs(entry.imag())); };
    if (onAnyRank(halo_.comm(), std::any_of(inverse_.begin(), inverse_.end(), outOfRange)))
      throw FactorizationFailure("The diagonal is beyond the range of this precision");
    if (jacobi_) smoothing_ = chooseSmoothing(*jacobi_, halo_, restrained_, space.ratio, constantsEigenvalue, settings);
    for (auto *work : {&load_, &iterate_, &spare_}) *work = ComplexArray<Real>(jacobi_ ? jacobi_->workSize() : halo_.size());
  }

  void fixUnknowns(const System &system)
  {
    for (Index row = 0; row < rows_; ++row) {
      if (system.fixed[row]) fixed_.push_back(row);
      system.coupling.forRow(row, [&](Index column, Scalar value) {
        coupling_.push_back({row, column, Complex(value) / weight_[row]});
      });
    }
    coupled_ = onAnyRank(halo_.comm(), !coupling_.empty());
  }

  [[nodiscard]] std::size_t localSize() const override { return rows_; }
  [[nodiscard]] std::size_t coarseLocalSize() const override { return interpolation_.halo.owned(); }

  void descend(Transpose transpose, const Complex *b, Complex *x, Complex *coarseResidual) override
  {
    const Complex *f = loadOf(transpose, b), *residual = f;
    const std::vector<double> &dampings = smoothing_.dampings;
    if (dampings.empty()) std::fill_n(x, rows_, Complex());
    else {
      for (Index i = 0; i < rows_; ++i) iterate_[i] = static_cast<Real>(dampings[0]) * f[i];
      for (const Index i : restrained_) iterate_[i] *= restrainedShare(dampings[0]);
      for (std::size_t step = 1; step < dampings.size(); ++step) relax(transpose, dampings[step], f);
      std::copy_n(iterate_.data(), rows_, x);
      jacobi_->step(transpose, 0, 1, f, iterate_.data(), spare_.data());
      residual = spare_.data();
    }
    std::fill(coarse_.begin(), coarse_.end(), Complex());
    for (Index i = 0; i < rows_; ++i) {
      const Complex scaled = transpose == Transpose::Yes ? residual[i] : weight_[i] * residual[i];
      interpolation_.forRow(i, [&](Index column, Real weight) { coarse_[column] += weight * scaled; });
    }
    interpolation_.halo.accumulate(coarse_.data());
    std::copy_n(coarse_.data(), coarseLocalSize(), coarseResidual);
  }

  void ascend(Transpose transpose, const Complex *b, Complex *x, const Complex *coarseCorrection) override
  {
    std::copy_n(coarseCorrection, coarseLocalSize(), coarse_.data());
    interpolation_.halo.fetch(coarse_.data());
    for (Index i = 0; i < rows_; ++i) {
      Complex correction;
      interpolation_.forRow(i, [&](Index column, Real weight) { correction += weight * coarse_[column]; });
      iterate_[i] = x[i] + (transpose == Transpose::Yes ? weight_[i] * correction : correction);
    }
    const Complex *f = loadOf(transpose, b);
    for (auto damping = smoothing_.dampings.rbegin(); damping != smoothing_.dampings.rend(); ++damping)
      relax(transpose, *damping, f);
    for (const Index i : fixed_) iterate_[i] = f[i];
    if (transpose == Transpose::No) std::copy_n(iterate_.data(), rows_, x);
    else finishTransposed(x);
  }

  void view(PetscViewer viewer) const override
  {
    check(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " unknowns, smoother: %s\n", halo_.total(),
                                 smoothing_.description.c_str()));
  }

private:
  struct Coupling {
    Index row, column;
    Complex value;
  };

  const Complex *loadOf(Transpose transpose, const Complex *b)
  {
    if (transpose == Transpose::Yes) return b;
    for (Index i = 0; i < rows_; ++i) load_[i] = inverse_[i] * b[i];
    if (coupled_) halo_.fetch(load_.data());
    for (const Coupling &entry : coupling_) load_[entry.row] -= entry.value * load_[entry.column];
    return load_.data();
  }

  static Real restrainedShare(double damping) { return static_cast<Real>(std::min(largestLayerDamping / damping, 1.0)); }

  void relax(Transpose transpose, double damping, const Complex *f)
  {
    jacobi_->step(transpose, 1, static_cast<Real>(damping), f, iterate_.data(), spare_.data());
    const Real share = restrainedShare(damping);
    for (const Index i : restrained_) spare_[i] = iterate_[i] + share * (spare_[i] - iterate_[i]);
    std::swap(iterate_, spare_);
  }

  void finishTransposed(Complex *x)
  {
    if (coupled_) {
      std::fill(iterate_.data() + rows_, iterate_.data() + halo_.size(), Complex());
      for (const Coupling &entry : coupling_) iterate_[entry.column] -= entry.value * iterate_[entry.row];
      halo_.accumulate(iterate_.data());
    }
    for (Index i = 0; i < rows_; ++i) x[i] = inverse_[i] * iterate_[i];
  }

  std::unique_ptr<JacobiOperator<Real>> jacobi_;
  Smoothing smoothing_{{}, "none"};
  Halo halo_;
  Index rows_;
  std::vector<Complex> weight_;   ///< the scaled matrix's diagonal
  std::vector<Complex> inverse_;  ///< of the unscaled diagonal
  std::vector<Index> restrained_; ///< rows in a PML, whose eigenvalues are so far from real that long steps would amplify
  std::vector<Index> fixed_;
  std::vector<Coupling> coupling_;
  bool coupled_ = false;
  Csr<Real> interpolation_;
  std::vector<Complex> coarse_;
  ComplexArray<Real> load_, iterate_, spare_;
};

} // namespace

template <class Real>
std::unique_ptr<Level<Real>> makeLevel(const System &system, const Survey &survey, const CoarseSpace &space,
                                       const Settings &settings)
{
  std::vector<Index> restrained;
  for (Index row = 0; row < system.matrix.rows(); ++row)
    if (survey.stretchedAxis[row] != unstretched) restrained.push_back(row);
  auto level = std::make_unique<AssembledLevel<Real>>(
      space.whole ? nullptr : makeJacobiOperator<Real>(system), system.matrix.halo, diagonalOf(system.matrix), system.rowScale,
      std::move(restrained), space, eigenvalueOfConstants(system.matrix, survey), settings);
  level->fixUnknowns(system);
  return level;
}

template <class Real>
std::unique_ptr<Level<Real>> makeLevel(const ShellSystem &shell, const CoarseSpace &space, const Settings &settings)
{
  std::vector<Scalar> scaled = shell.diagonal;
  for (Scalar &entry : scaled) entry *= shell.scale;
  const Halo halo(Partition(commOf(shell.matrix), static_cast<Index>(scaled.size())), {});
  return std::make_unique<AssembledLevel<Real>>(makeJacobiOperator<Real>(shell), halo, scaled,
                                                std::vector<Scalar>(scaled.size(), shell.scale), std::vector<Index>(), space, 0,
                                                settings);
}

template std::unique_ptr<Level<float>> makeLevel(const System &, const Survey &, const CoarseSpace &, const Settings &);
template std::unique_ptr<Level<double>> makeLevel(const System &, const Survey &, const CoarseSpace &, const Settings &);
template std::unique_ptr<Level<float>> makeLevel(const ShellSystem &, const CoarseSpace &, const Settings &);
template std::unique_ptr<Level<double>> makeLevel(const ShellSystem &, const CoarseSpace &, const Settings &);

} // namespace shifttg::assembled
