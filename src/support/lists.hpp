// Lists of numbers, stored without gaps.
#pragma once

#include "support/array.hpp"

#include <utility>
#include <vector>

namespace shifttg
{

/// One list for each of some keys.
class Lists
{
public:
  /// forEachPair(add) calls add(key, number), the same way both times.
  template <class Pairs>
  Lists(std::size_t keys, Pairs &&forEachPair) : ends_(keys + 1)
  {
    forEachPair([&](int key, int) { ++ends_[key + 1]; });
    std::size_t total = 0;
    for (std::size_t &end : ends_) total += std::exchange(end, total);
    numbers_ = Array<int>(total);
    forEachPair([&](int key, int number) { numbers_[ends_[key + 1]++] = number; });
  }

  struct Range {
    const int *first, *last;
    [[nodiscard]] const int *begin() const { return first; }
    [[nodiscard]] const int *end() const { return last; }
    [[nodiscard]] int size() const { return static_cast<int>(last - first); }
  };
  Range operator[](int key) const { return {numbers_.data() + ends_[key], numbers_.data() + ends_[key + 1]}; }

private:
  std::vector<std::size_t> ends_;
  Array<int> numbers_;
};

} // namespace shifttg
