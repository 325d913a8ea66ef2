// The waves that a row of equal cells carries, from the element's own matrices: theory (4.5) and section 9.
#pragma once

#include "support/array.hpp"
#include "support/basis.hpp"

#include <array>

namespace shifttg
{

class Dispersion
{
public:
  explicit Dispersion(FiniteElement element);

  [[nodiscard]] FiniteElement element() const { return element_; }
  /// What is left of a unit cell's K - l M on its ends once the inner nodes are eliminated: its factor on equal values there, and
  /// on opposite ones.
  [[nodiscard]] std::array<Scalar, 2> condensed(Scalar l) const;
  /// The phase a cell of the wave that solves the equation for this kh.
  [[nodiscard]] double phase(double kh) const;

private:
  static constexpr int most = maxOrder / 2 + 1;
  /// The matrices on the functions of one parity. The first is linear, and the others vanish at the ends.
  struct Half {
    int size = 0;
    std::array<std::array<double, most>, most> mass{}, stiffness{};

    template <class Number>
    [[nodiscard]] Number condensed(Number l) const;
  };

  FiniteElement element_;
  std::array<Half, 2> halves_;
};

} // namespace shifttg
