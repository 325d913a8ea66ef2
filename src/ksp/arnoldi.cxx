#include "ksp/arnoldi.hpp"

#include "method/tuning/solvers.hpp"

#include "kernels/kernels.hpp"
#include "support/events.hpp"
#include "support/mpi.hpp"

#include <cmath>
#include <cstring>

namespace shifttg
{
namespace
{

double squaredNorm(std::size_t count, const Scalar *w) { return kernels::best<double>().dot(count, w, w).real(); }

} // namespace

Storage Arnoldi::storageNow() const
{
  return residualNorm() <= tuned::compactBasisReach * target_ ? Storage::Single : Storage::Double;
}

void Arnoldi::clear()
{
  pool_->giveBack(basis_);
  pool_->giveBack(directions_);
  triangle_.clear();
  rotations_.clear();
}

void Arnoldi::start(Scalar *work, double norm, double target)
{
  clear();
  target_ = target;
  exhausted_ = false;
  right_ = {norm};
  norms_ = {1};
  overlaps_.clear();
  hessenberg_.clear();
  StoredVector &first = basis_.emplace_back(pool_->take(storageNow()));
  forEachChunk(pool_->size(), [&](std::size_t at, std::size_t count) {
    first.store(at, count, 1 / norm, work + at);
    first.load(at, count, work + at);
  });
}

/// A flexible method may use any direction, so this choice needs no agreement between ranks.
void Arnoldi::keepDirection(Scalar *z)
{
  const std::size_t size = pool_->size();
  if (target_ > 0) {
    StoredVector kept = pool_->take(Storage::Single);
    std::vector<Scalar> rounded;
    bool exact = true, inRange = true;
    const bool mayRound = storageNow() == Storage::Single;
    forEachChunk(size, [&](std::size_t at, std::size_t count) {
      if (!exact && !mayRound) return;
      rounded.resize(count);
      kept.store(at, count, 1, z + at);
      kept.load(at, count, rounded.data());
      exact =
          exact && std::memcmp(rounded.data(), z + at, count * sizeof *z) == 0; // NOLINT(bugprone-suspicious-memory-comparison)
    });
    if (!exact && mayRound) {
      const double length = std::sqrt(squaredNorm(size, z));
      inRange = length > 1e-25 && length < 1e35;
      if (inRange) kept.load(0, size, z);
    }
    if (exact || (mayRound && inRange)) {
      directions_.push_back(std::move(kept));
      return;
    }
    pool_->giveBack(std::move(kept));
  }
  StoredVector &kept = directions_.emplace_back(pool_->take(Storage::Double));
  if (size > 0) kept.store(0, size, 1, z);
}

/// The coefficients of w in the normalised basis, and w's norm. The same pass finds the newest vector's overlaps.
std::vector<Scalar> Arnoldi::project(const Scalar *w, double &norm)
{
  const std::size_t known = basis_.size();
  std::vector<Scalar> dots(2 * known), newest;
  forEachChunk(pool_->size(), [&](std::size_t at, std::size_t count) {
    newest.resize(count);
    basis_.back().load(at, count, newest.data());
    for (std::size_t i = 0; i < known; ++i) {
      dots[i] += basis_[i].dot(at, count, w + at);
      dots[known + i] += i + 1 < known ? basis_[i].dot(at, count, newest.data()) : squaredNorm(count, w + at);
    }
  });
  allReduce(comm_, dots.data(), dots.size(), MPI_SUM);
  norm = std::sqrt(dots.back().real());
  overlaps_.emplace_back();
  for (std::size_t i = 0; i + 1 < known; ++i) overlaps_.back().push_back(dots[known + i] / (norms_[i] * norms_.back()));
  dots.resize(known);
  for (std::size_t i = 0; i < known; ++i) dots[i] /= norms_[i];
  std::vector<Scalar> coefficients = dots;
  for (std::size_t j = 0; j < known; ++j)
    for (std::size_t i = 0; i < j; ++i) {
      coefficients[i] -= overlaps_[j][i] * dots[j];
      coefficients[j] -= std::conj(overlaps_[j][i]) * dots[i];
    }
  return coefficients;
}

void Arnoldi::extend(Scalar *work)
{
  const LoggedEvent event(Event::Orthogonalise);
  double length = 0;
  std::vector<Scalar> column = project(work, length);
  const std::size_t known = basis_.size();
  if (!(length > 0 && std::isfinite(length))) {
    exhausted_ = true;
    if (length != 0) right_.back() = length; // the convergence test names the reason
    return;
  }
  collectively(comm_, [&] { basis_.push_back(pool_->take(storageNow())); });
  double squares = 0;
  forEachChunk(pool_->size(), [&](std::size_t at, std::size_t count) {
    Scalar *w = work + at;
    for (std::size_t i = 0; i < known; ++i) basis_[i].addTo(at, count, -column[i] / norms_[i], w);
    basis_.back().store(at, count, 1 / length, w);
    basis_.back().load(at, count, w);
    squares += squaredNorm(count, w);
  });
  const double left = std::sqrt(allReduce(comm_, squares, MPI_SUM));
  exhausted_ = left < 1e-12;
  norms_.push_back(left);
  column.emplace_back(left * length);
  addColumn(std::move(column));
  check(PetscLogFlops(24.0 * static_cast<double>(known * pool_->size())));
}

void Arnoldi::addColumn(std::vector<Scalar> column)
{
  const std::size_t j = steps();
  const auto rotate = [](const std::pair<Scalar, Scalar> &by, Scalar &upper, Scalar &lower) {
    const Scalar old = upper;
    upper = std::conj(by.first) * old + std::conj(by.second) * lower;
    lower = by.first * lower - by.second * old;
  };
  // The vector that was preconditioned was not normalised.
  for (Scalar &entry : hessenberg_.emplace_back(column)) entry /= norms_[j];
  double length = 0;
  for (const Scalar &entry : column) length = std::hypot(length, std::abs(entry));
  for (std::size_t i = 0; i < j; ++i) rotate(rotations_[i], column[i], column[i + 1]);
  const double pivot = std::hypot(std::abs(column[j]), std::abs(column[j + 1]));
  if (pivot <= 1e-14 * length) { // the direction adds nothing to the earlier ones
    exhausted_ = true;
    hessenberg_.pop_back();
    return;
  }
  rotations_.emplace_back(column[j] / pivot, column[j + 1] / pivot);
  column[j] = pivot;
  column.pop_back();
  triangle_.push_back(std::move(column));
  right_.emplace_back();
  rotate(rotations_.back(), right_[j], right_[j + 1]);
}

void Arnoldi::addCorrection(Scalar *x) const
{
  std::vector<Scalar> y(right_.begin(), right_.begin() + static_cast<std::ptrdiff_t>(steps()));
  for (std::size_t j = steps(); j-- > 0;) {
    y[j] /= triangle_[j][j].real();
    for (std::size_t i = 0; i < j; ++i) y[i] -= triangle_[j][i] * y[j];
  }
  forEachChunk(pool_->size(), [&](std::size_t at, std::size_t count) {
    for (std::size_t j = 0; j < y.size(); ++j) directions_[j].addTo(at, count, y[j], x + at);
  });
}

} // namespace shifttg
