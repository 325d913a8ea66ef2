// A row of cells along one axis, and the heat that spreads on it from a point: a factor of theory (12.9).
#pragma once

#include "support/array.hpp"
#include "support/basis.hpp"

#include <functional>

namespace shifttg
{

class HeatLine
{
public:
  /// 1 / rho, and the share of k^2 that varies along the line.
  struct Material {
    double buoyancy;
    Scalar potential;
  };
  struct Cell {
    double start, size;
    Scalar stretch = 1;
  };
  /// Where the heat starts, or is wanted.
  struct Place {
    double x;
    bool slope = false; ///< whether the derivative by x is meant
  };
  struct Mesh {
    FiniteElement element;
    std::vector<Cell> cells;
    std::array<bool, 2> fixedEnds;

    /// The first node of a point's cell, and the values of its basis functions.
    [[nodiscard]] std::pair<std::size_t, std::vector<double>> basisAt(Place place) const;
  };

  /// `material` is asked of points inside cells. The times must rise along one ray, by a small factor each.
  HeatLine(Mesh mesh, const std::function<Material(double)> &material, Place source, const std::vector<Scalar> &times);

  /// The heat at a point at each of the times.
  [[nodiscard]] std::vector<Scalar> at(Place place) const;

private:
  Mesh mesh_;
  std::vector<std::vector<Scalar>> heat_; ///< [time][node]
};

} // namespace shifttg
