// A hash table that turns keys into small numbers.
#pragma once

#include "support/ghosts.hpp"

namespace shifttg
{

/// Numbers keys in the order in which they first appear.
class KeyTable
{
public:
  explicit KeyTable(std::size_t expected = 0) { rehash(expected); }

  Index operator()(PetscInt64 key)
  {
    Index &slot = slots_[placeOf(key)];
    if (slot >= 0) return slot;
    slot = static_cast<Index>(keys_.size());
    keys_.push_back(key);
    if (2 * keys_.size() > slots_.size()) rehash(2 * keys_.size());
    return static_cast<Index>(keys_.size()) - 1;
  }
  /// -1 for a key that has not appeared.
  [[nodiscard]] Index find(PetscInt64 key) const { return slots_[placeOf(key)]; }
  [[nodiscard]] const std::vector<PetscInt64> &keys() const { return keys_; }
  [[nodiscard]] Index size() const { return static_cast<Index>(keys_.size()); }

private:
  [[nodiscard]] std::size_t placeOf(PetscInt64 key) const
  {
    // Runs of eight keys stay together, and so in one cache line.
    const auto bits = static_cast<std::uint64_t>(key);
    for (std::size_t place = (((bits >> 3U) ^ (bits >> 37U)) * 0x9E3779B97F4A7C15U >> 32U << 3U) + (bits & 7U);; place += 9) {
      const Index slot = slots_[place & (slots_.size() - 1)];
      if (slot < 0 || keys_[slot] == key) return place & (slots_.size() - 1);
    }
  }
  void rehash(std::size_t expected)
  {
    std::size_t size = 16;
    while (size < 2 * expected) size *= 2;
    slots_.assign(size, -1);
    for (std::size_t i = 0; i < keys_.size(); ++i) slots_[placeOf(keys_[i])] = static_cast<Index>(i);
  }

  std::vector<PetscInt64> keys_;
  std::vector<Index> slots_;
};

} // namespace shifttg
