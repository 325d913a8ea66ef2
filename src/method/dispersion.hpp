// The waves that a row of equal cells carries, from the element's own matrices: theory (4.5), and sections 9 and 12.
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

/// How much a row of cells reflects where it meets others: theory (12.5).
double mismatchOf(const Dispersion &element, double phase, int cells);

/// The error within a cell of a wave with this phase across it, relative to the wave: theory (12.3).
class ShapeError
{
public:
  explicit ShapeError(int order);

  double operator()(double phase) const;
  /// Its size at this share of the cell, over its mean size. It vanishes at the nodes, but what follows it does not.
  [[nodiscard]] double weightAt(double share) const;
  /// The same for its derivative, over that of a wave with this phase.
  [[nodiscard]] double slopeWeightAt(double share, double phase) const;
  /// How much larger it is, against a wave that is 0 on the cell's face, at this share of the cell from there.
  [[nodiscard]] double gainNearZero(double phase, double share) const;

private:
  int order_;
  double norm_, factor_;
};

} // namespace shifttg
