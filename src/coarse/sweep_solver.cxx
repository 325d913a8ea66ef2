#include "coarse/sweep_solver.hpp"

#include "method/tuning/costs.hpp"
#include "method/tuning/sweeps.hpp"
#include "support/events.hpp"
#include "support/sampling.hpp"
#include "support/subnormals.hpp"

#include <iomanip>

namespace shifttg
{

namespace
{

/// The steps that reduce a residual by a factor, at the rate of the later half of these: the first remove what is easy.
double stepsAtLateRate(const std::vector<double> &norms, double factor)
{
  const std::size_t steps = norms.size() - 1, early = steps / 2;
  const double gain = std::log(norms[early] / norms.back());
  return gain > 0 ? -std::log(factor) / gain * static_cast<double>(steps - early) : HUGE_VAL;
}

} // namespace

template <class Real>
std::unique_ptr<SweepSolver<Real>> SweepSolver<Real>::create(const CooMatrix &matrix, const Lattice &lattice, double tolerance,
                                                             double mostSteps)
{
  const LoggedEvent event(Event::CoarseFactor);
  // The longest axis has the smallest planes, and layers are seldom stacked along it.
  std::array axes{0, 1, 2};
  std::stable_sort(axes.begin(), axes.end(), [&](int a, int b) { return lattice.nodes[a] > lattice.nodes[b]; });
  std::unique_ptr<SweepSolver> best;
  Norms bestNorms;
  for (const int axis : axes) {
    if (lattice.nodes[axis] < 2 || (best && best->testSteps_ <= std::min(tuned::fewSweeps, mostSteps))) break;
    auto planes = std::make_unique<LatticeMatrix<Real>>(matrix, lattice, axis);
    if (!planes->isFaithful()) break;
    auto solver = std::make_unique<SweepSolver>(std::move(planes), matrix.localSize, axis, tolerance);
    Norms norms = solver->test(lattice, bestNorms);
    if (best && best->testSteps_ <= solver->testSteps_) continue;
    best = std::move(solver);
    bestNorms = std::move(norms);
  }
  return best;
}

template <class Real>
SweepSolver<Real>::SweepSolver(std::unique_ptr<LatticeMatrix<Real>> matrix, PetscInt localSize, int axis, double tolerance)
    : matrix_(std::move(matrix)), sweep_(*matrix_), localSize_(localSize), length_(matrix_->startOf(matrix_->planes())),
      axis_(axis), tolerance_(tolerance), unknowns_(allReduce(matrix_->comm(), static_cast<double>(localSize), MPI_SUM)),
      bytes_(allReduce(matrix_->comm(), static_cast<double>(matrix_->bytes() + sweep_.bytes()), MPI_SUM))
{
}

/// It goes far beyond the tolerance, since the waves that echo for long are a small part of a random vector.
template <class Real>
auto SweepSolver<Real>::test(const Lattice &lattice, const Norms &rival) -> Norms
{
  std::vector<Complex> noisy(localSize_);
  for (std::size_t i = 0; i < noisy.size(); ++i) noisy[i] = static_cast<Real>(noise(flatIndex(lattice.places[i], lattice.nodes)));
  const auto behind = [&](const Norms &norms) {
    return norms.size() > 2 && !rival.empty() && norms.back() > rival[std::min(norms.size(), rival.size()) - 1];
  };
  Norms norms = solveTogether(1, noisy.data(), tuned::sweepTestTolerance,
                              [&](const Norms &soFar) { return soFar.size() > tuned::mostTestSweeps || behind(soFar); })[0];
  testSteps_ = behind(norms) ? HUGE_VAL : std::max(stepsAtLateRate(norms, tolerance_), 1.0);
  const char axis = "xyz"[axis_];
  check(PetscInfo(nullptr, "Sweeps along %c take %g steps for each solve\n", axis, testSteps_));
  return norms;
}

template <class Real>
auto SweepSolver<Real>::takeVector() -> Vector
{
  if (spare_.empty()) collectively(matrix_->comm(), [&] { spare_.emplace_back(length_); });
  Vector vector = std::move(spare_.back());
  spare_.pop_back();
  return vector;
}

/// A step of GCR. A sweep leaves the residual of its own correction, so the image of that costs no product.
template <class Real>
void SweepSolver<Real>::advance(const std::vector<Column *> &active)
{
  const kernels::LatticeKernels<Real> &kernel = kernels::bestFronts<Real>().lattice;
  std::vector<typename DoubleSweep<Real>::Column> swept;
  for (Column *column : active) {
    swept.push_back({column->images.emplace_back(takeVector()).data(), column->directions.emplace_back(takeVector()).data()});
    std::copy_n(column->residual.data(), length_, swept.back().residual);
    std::fill_n(swept.back().solution, length_, Complex());
  }
  sweep_.apply(swept);
  for (Column *column : active) {
    Complex *const image = column->images.back().data(), *const residual = column->residual.data();
    matrix_->sumShared(image);
    kernel.combine(length_, -1, image, 1, residual);
    std::vector<Scalar> &overlaps = column->triangle.emplace_back(column->images.size() - 1);
    for (std::size_t j = 0; j < overlaps.size(); ++j)
      overlaps[j] = kernel.dot(length_, column->images[j].data(), image) / column->imageSquares[j];
    if (!overlaps.empty()) allReduce(matrix_->comm(), overlaps.data(), overlaps.size(), MPI_SUM);
    for (std::size_t j = 0; j < overlaps.size(); ++j)
      kernel.combine(length_, 1, image, Complex(-overlaps[j]), column->images[j].data());
    std::array dots{kernel.dot(length_, image, image), kernel.dot(length_, image, residual)};
    allReduce(matrix_->comm(), dots.data(), dots.size(), MPI_SUM);
    const double square = column->imageSquares.emplace_back(dots[0].real());
    const Scalar share = column->shares.emplace_back(square > 0 ? dots[1] / square : 0);
    kernel.combine(length_, 1, residual, Complex(-share), image);
    column->residualNorms.push_back(
        std::sqrt(std::max(std::pow(column->residualNorms.back(), 2) - std::norm(share) * square, 0.0)));
  }
}

template <class Real>
void SweepSolver<Real>::finish(Column &column)
{
  std::vector<Scalar> &shares = column.shares;
  Complex *const solution = column.residual.data();
  std::fill_n(solution, length_, Complex());
  for (std::size_t j = shares.size(); j-- > 0;) {
    for (std::size_t i = 0; i < j; ++i) shares[i] -= column.triangle[j][i] * shares[j];
    kernels::bestFronts<Real>().lattice.combine(length_, 1, solution, Complex(shares[j]), column.directions[j].data());
  }
  matrix_->collect(solution, column.unknowns);
  for (std::vector<Vector> *vectors : {&column.directions, &column.images})
    std::move(vectors->begin(), vectors->end(), std::back_inserter(spare_));
  spare_.push_back(std::move(column.residual));
}

template <class Real>
auto SweepSolver<Real>::solveTogether(int columns, Complex *block, double tolerance,
                                      const std::function<bool(const Norms &)> &enough) -> std::vector<Norms>
{
  [[maybe_unused]] const FlushSubnormals flush;
  std::vector<Column> all;
  for (int c = 0; c < columns; ++c) {
    Complex *const residual = all.emplace_back(Column{block + c * localSize_, takeVector()}).residual.data();
    matrix_->spread(all.back().unknowns, residual);
    const double square = kernels::bestFronts<Real>().lattice.dot(length_, residual, residual).real();
    all.back().residualNorms.push_back(std::sqrt(allReduce(matrix_->comm(), square, MPI_SUM)));
  }
  while (true) {
    std::vector<Column *> active;
    for (Column &column : all) {
      const Norms &norms = column.residualNorms;
      const bool moving = norms.size() == 1 || norms.back() < norms.end()[-2]; // or the next step would be the same
      if (moving && norms.back() > tolerance * norms.front() && !enough(norms)) active.push_back(&column);
    }
    if (active.empty()) break;
    advance(active);
  }
  std::vector<Norms> norms;
  for (Column &column : all) {
    finish(column);
    norms.push_back(std::move(column.residualNorms));
  }
  return norms;
}

template <class Real>
void SweepSolver<Real>::solve(Transpose, int columns, Complex *block)
{
  const auto tooMany = [](const Norms &norms) { return norms.size() > tuned::mostSweeps; };
  // The columns together keep no more vectors than a few slow ones would.
  const int together = std::clamp(static_cast<int>(tuned::sweptTogether * tuned::fewSweeps / steps()), 1, tuned::sweptTogether);
  for (int first = 0; first < columns; first += together)
    for (const Norms &norms :
         solveTogether(std::min(columns - first, together), block + first * localSize_, tolerance_, tooMany)) {
      const double left = tolerance_ * norms.front() / norms.back(), taken = static_cast<double>(norms.size() - 1);
      neededSteps_ += std::max(taken, 1.0) + (left < 1 ? std::min(stepsAtLateRate(norms, left), tuned::hopelessSweeps) : 0);
      sweeps_ += std::llround(taken);
      ++solves_;
    }
}

template <class Real>
double SweepSolver<Real>::entriesRead() const
{
  return unknowns_ * std::min<double>(steps(), tuned::mostSweeps) * tuned::sweepStepCost / tuned::factorEntryCost;
}

template <class Real>
void SweepSolver<Real>::view(PetscViewer viewer) const
{
  printLine(viewer, std::llround(unknowns_), " unknowns solved to ", std::setprecision(2), tolerance_, " by sweeps through ",
            sweep_.slabs(), " slabs along ", "xyz"[axis_], "; ", describeBytes(bytes_), "; ", sweeps_, " sweeps in ", solves_,
            " solves");
}

template class SweepSolver<float>;
template class SweepSolver<double>;

} // namespace shifttg
