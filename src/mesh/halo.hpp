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
  using Work = std::function<void()>;

  explicit Halo(std::shared_ptr<const Space> space);

  [[nodiscard]] Complex *values() { return values_.data(); }
  [[nodiscard]] Complex *sums() { return sums_.data(); }
  [[nodiscard]] kernels::Skeleton<Real> skeleton() { return {values_.data(), sums_.data()}; }

  /// Takes the owned values from a vector, but 0 at the skeleton nodes in `zeroed`, and fills in those of ghosts and hanging
  /// nodes. `meanwhile` runs while they travel. Collective.
  void spread(const Complex *vector, const std::vector<std::int32_t> &zeroed = {}, const Work &meanwhile = idle);
  /// The last step of spread(), for values that have changed since.
  void interpolateHangingValues();

  void clearSums();
  /// The first step of collect(): moves the sums at hanging nodes to those that they hang on.
  void passOnHangingSums();
  /// Adds the sums at ghosts and hanging nodes to their owners', which `meanwhile` may add to as well. Collective.
  void collect(const Work &meanwhile = idle);
  /// Completes the sums, and adds them to a vector.
  void collectInto(Complex *vector);

  /// Copies a batch's nodes, from a vector and from values(), to [node][lanes].
  void readBatch(std::size_t b, const Complex *vector, Complex *grid) const;
  /// Adds [node][lanes] to a batch's inner nodes in a vector, and to sums().
  void addBatch(std::size_t b, const Complex *grid, Complex *vector);

private:
  std::shared_ptr<const Space> space_;
  ComplexArray<Real> values_, sums_;
};

} // namespace shifttg
