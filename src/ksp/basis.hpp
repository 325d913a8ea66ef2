// Krylov vectors in single or double precision, and the fused passes over them.
#pragma once

#include "support/array.hpp"

#include <array>
#include <vector>

namespace shifttg
{

enum class Storage { Single, Double };

/// This rank's part of a vector. Arithmetic on it is in double precision.
class StoredVector
{
public:
  StoredVector(std::size_t size, Storage storage);

  [[nodiscard]] Storage storage() const { return storage_; }
  /// These work on `count` entries from `first`; `w` points at the first of its own.
  [[nodiscard]] Scalar dot(std::size_t first, std::size_t count, const Scalar *w) const;
  void addTo(std::size_t first, std::size_t count, Scalar factor, Scalar *w) const;
  void store(std::size_t first, std::size_t count, double factor, const Scalar *w);
  void load(std::size_t first, std::size_t count, Scalar *w) const;

private:
  Storage storage_;
  ComplexArray<float> single_;
  ComplexArray<double> double_;
};

/// Keeps vectors between solves: touching new memory costs as much as several passes over it.
class VectorPool
{
public:
  explicit VectorPool(std::size_t size) : size_(size) {}
  [[nodiscard]] std::size_t size() const { return size_; }
  StoredVector take(Storage storage);
  void giveBack(StoredVector vector);
  void giveBack(std::vector<StoredVector> &vectors);

private:
  std::size_t size_;
  std::array<std::vector<StoredVector>, 2> spare_;
};

/// Calls body(first, count) on pieces that stay in the first-level cache while many vectors stream past.
template <class Body>
void forEachChunk(std::size_t size, Body &&body)
{
  constexpr std::size_t chunk = 512;
  for (std::size_t first = 0; first < size; first += chunk) body(first, std::min(chunk, size - first));
}

} // namespace shifttg
