// The skeleton of a vector: filling in its ghosts and hanging nodes, and sending sums back to their owners.
#pragma once

#include "mesh/space.hpp"
#include "support/array.hpp"

namespace shifttg
{

template <class Real>
class Halo
{
public:
  using Complex = std::complex<Real>;

  /// Collective.
  explicit Halo(std::shared_ptr<const Space> space);

  [[nodiscard]] Complex *values() { return values_.data(); }
  [[nodiscard]] Complex *sums() { return sums_.data(); }
  [[nodiscard]] kernels::Skeleton<Real> skeleton() { return {values_.data(), sums_.data()}; }

  /// Takes the owned values from a vector, but 0 at the skeleton nodes in `zeroed`, and starts sending them. Collective.
  void beginSpread(const Complex *vector, const std::vector<std::int32_t> &zeroed = {});
  /// After this the values of ghosts and hanging nodes are there too.
  void endSpread();
  void spread(const Complex *vector, const std::vector<std::int32_t> &zeroed = {})
  {
    beginSpread(vector, zeroed);
    endSpread();
  }
  /// The last step of endSpread(), for values that have changed since.
  void interpolateHangingValues();

  void clearSums();
  /// The first step of beginCollect(): moves the sums at hanging nodes to those that they hang on.
  void passOnHangingSums();
  /// Starts sending the sums at ghosts and hanging nodes to their owners. Owned sums may still grow until endCollect(). Collective.
  void beginCollect();
  void endCollect();
  /// Completes the sums, and adds them to a vector.
  void collectInto(Complex *vector);

  /// Copies a batch's nodes, from a vector and from values(), to [node][lanes].
  void readBatch(std::size_t b, const Complex *vector, Complex *grid) const;
  /// Adds [node][lanes] to a batch's inner nodes in a vector, and to sums().
  void addBatch(std::size_t b, const Complex *grid, Complex *vector);

private:
  std::shared_ptr<const Space> space_;
  bool alone_;
  ComplexArray<Real> values_, sums_, arriving_;
  std::vector<std::int32_t> arrivesAt_;
};

} // namespace shifttg
