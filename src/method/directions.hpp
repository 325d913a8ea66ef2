// One number for each of a fixed set of directions, in vector registers.
#pragma once

#include "support/geometry.hpp"

namespace shifttg
{

template <int Dim>
struct alignas(16) PerDirection {
  /// Enough to resolve a dependence on direction of the sixth degree.
  static constexpr int count = Dim == 2 ? 8 : 32;
  typedef float Quad __attribute__((vector_size(16))); // NOLINT(modernize-use-using): GCC needs the typedef
  Quad quads[count / 4]{};

  PerDirection() = default;
  PerDirection(float value)
  {
#pragma GCC unroll 8
    for (Quad &quad : quads) quad = Quad{value, value, value, value};
  }
  float &operator[](int i) { return reinterpret_cast<float *>(quads)[i]; }
  float operator[](int i) const { return reinterpret_cast<const float *>(quads)[i]; }

  template <class Function>
  static PerDirection generate(Function &&function)
  {
    PerDirection result;
#pragma GCC unroll 32
    for (int i = 0; i < count; ++i) result[i] = function(i);
    return result;
  }
  PerDirection &operator+=(const PerDirection &other)
  {
#pragma GCC unroll 8
    for (int q = 0; q < count / 4; ++q) quads[q] += other.quads[q];
    return *this;
  }
  PerDirection &operator-=(const PerDirection &other)
  {
#pragma GCC unroll 8
    for (int q = 0; q < count / 4; ++q) quads[q] -= other.quads[q];
    return *this;
  }
  friend PerDirection operator+(PerDirection a, const PerDirection &b) { return a += b; }
  friend PerDirection operator-(PerDirection a, const PerDirection &b) { return a -= b; }
  friend PerDirection operator*(PerDirection a, const PerDirection &b)
  {
#pragma GCC unroll 8
    for (int q = 0; q < count / 4; ++q) a.quads[q] *= b.quads[q];
    return a;
  }
  friend PerDirection operator/(PerDirection a, const PerDirection &b)
  {
#pragma GCC unroll 8
    for (int q = 0; q < count / 4; ++q) a.quads[q] /= b.quads[q];
    return a;
  }
  friend PerDirection larger(PerDirection a, const PerDirection &b)
  {
#pragma GCC unroll 8
    for (int q = 0; q < count / 4; ++q) a.quads[q] = a.quads[q] < b.quads[q] ? b.quads[q] : a.quads[q];
    return a;
  }
  friend PerDirection smaller(const PerDirection &a, const PerDirection &b) { return 0.0F - larger(0.0F - a, 0.0F - b); }
  /// Calls function(quad) on four directions at a time, which keeps a long formula in registers.
  template <class Function>
  [[nodiscard]] PerDirection map(Function &&function) const
  {
    PerDirection result;
#pragma GCC unroll 8
    for (int q = 0; q < count / 4; ++q) result.quads[q] = function(quads[q]);
    return result;
  }
  [[nodiscard]] float mean() const
  {
    Quad sums{};
    for (const Quad &quad : quads) sums += quad;
    return (sums[0] + sums[1] + sums[2] + sums[3]) / count;
  }
  [[nodiscard]] float max() const
  {
    float largest = (*this)[0];
    for (int i = 1; i < count; ++i) largest = std::max(largest, (*this)[i]);
    return largest;
  }
};

/// Unit vectors spread evenly over half of the circle or sphere.
template <int Dim>
class Directions
{
public:
  /// Lengths are measured in `unit`, which keeps their powers within the range of single precision.
  explicit Directions(double unit) : unit_(unit)
  {
    constexpr int count = PerDirection<Dim>::count;
    for (int i = 0; i < count; ++i) {
      const double height = Dim == 2 ? 0 : (i + 0.5) / count, radius = std::sqrt(1 - height * height);
      const double angle = Dim == 2 ? PETSC_PI * i / count : PETSC_PI * (3 - std::sqrt(5.0)) * i;
      const Point direction{radius * std::cos(angle), radius * std::sin(angle), height};
      for (int a = 0; a < Dim; ++a) components_[a][i] = static_cast<float>(direction[a]);
    }
  }

  [[nodiscard]] double unit() const { return unit_; }
  [[nodiscard]] Point operator[](int i) const
  {
    return {components_[0][i], components_[1][i], Dim == 3 ? components_[Dim - 1][i] : 0};
  }
  /// How far an offset goes along each direction.
  [[nodiscard, gnu::always_inline]] PerDirection<Dim> along(const Point &offset) const
  {
    const Point scaled = 1 / unit_ * offset;
    PerDirection<Dim> distance = components_[0] * static_cast<float>(scaled[0]);
    for (int a = 1; a < Dim; ++a) distance += components_[a] * static_cast<float>(scaled[a]);
    return distance;
  }

private:
  double unit_;
  std::array<PerDirection<Dim>, Dim> components_;
};

/// The Taylor series below are good to 1e-4 up to this phase.
constexpr float largestSeriesPhase = 5;

/// cos(x) - 1 + x^2 / 2.
template <int Dim>
PerDirection<Dim> cosineTail(const PerDirection<Dim> &x)
{
  return x.map([](auto phase) {
    const auto y = phase * phase;
    auto sum = ((-1.5619207e-16F * y + 4.7794773e-14F) * y - 1.1470746e-11F) * y + 2.0876757e-9F;
    sum = (((sum * y - 2.7557319e-7F) * y + 2.4801587e-5F) * y - 1.3888889e-3F) * y + 4.1666667e-2F;
    return sum * y * y;
  });
}

template <int Dim>
PerDirection<Dim> sine(const PerDirection<Dim> &x)
{
  return x.map([](auto phase) {
    const auto y = phase * phase;
    auto sum = (((2.8114573e-15F * y - 7.6471637e-13F) * y + 1.6059044e-10F) * y - 2.5052108e-8F) * y + 2.7557319e-6F;
    sum = (((sum * y - 1.9841270e-4F) * y + 8.3333333e-3F) * y - 1.6666667e-1F) * y + 1;
    return sum * phase;
  });
}

} // namespace shifttg
