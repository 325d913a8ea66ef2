// Large work arrays.
#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <type_traits>

namespace shifttg
{

using Scalar = std::complex<double>;

/// Memory aligned for vector loads, in huge pages where the system has them. Release it with std::free.
void *allocateAligned(std::size_t bytes);

/// Asks for huge pages behind memory that is not yet touched: first touch is otherwise a large part of a fast solve.
void preferHugePages(void *memory, std::size_t bytes);

/// An aligned array whose entries start uninitialised, so that memory is first touched when it is written.
template <class T>
class Array
{
  static_assert(std::is_trivially_destructible_v<T>);

public:
  Array() = default;
  explicit Array(std::size_t size) : entries_(static_cast<T *>(allocateAligned(size * sizeof(T)))), size_(size) {}

  [[nodiscard]] std::size_t size() const { return entries_ ? size_ : 0; }
  [[nodiscard]] bool empty() const { return size() == 0; }
  T *data() { return entries_.get(); }
  [[nodiscard]] const T *data() const { return entries_.get(); }
  T &operator[](std::size_t i) { return data()[i]; }
  const T &operator[](std::size_t i) const { return data()[i]; }
  T *begin() { return data(); }
  T *end() { return data() + size(); }
  [[nodiscard]] const T *begin() const { return data(); }
  [[nodiscard]] const T *end() const { return data() + size(); }

  /// Makes room for `size` entries. Growing loses the present ones.
  void reserve(std::size_t size)
  {
    if (size <= this->size()) return;
    entries_.reset();
    *this = Array(size);
  }

private:
  struct Free {
    void operator()(T *entries) const { std::free(entries); } // NOLINT(cppcoreguidelines-no-malloc)
  };
  std::unique_ptr<T, Free> entries_;
  std::size_t size_ = 0;
};

template <class Real>
using ComplexArray = Array<std::complex<Real>>;

/// Columns of vectors, this rank's part of them.
template <class Entry>
struct Columns {
  Entry *first;
  std::size_t stride;
  Entry *operator[](int column) const { return first + column * stride; }
};

} // namespace shifttg
