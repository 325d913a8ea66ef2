// Matching by cell: a Q1 cell whose waves have the fine level's numerical wavelength in every direction. Theory section 4.
#pragma once

#include "method/cell_stencil.hpp"
#include "method/dispersion.hpp"

#include <unordered_map>

namespace shifttg
{

struct MatchedCell {
  CellStencil stencil;
  double absorption; ///< the factor on an absorbing side's lumped term: theory (4.13)
};

class CellMatcher
{
public:
  /// `ratio` is the size of a coarse cell along each axis, in fine cells.
  CellMatcher(int dim, FiniteElement element, const Point &ratio);

  /// Where every cell has its own shape, they share fits more freely: the errors of that even out.
  enum class Shapes { Few, Varied };
  MatchedCell operator()(const CellMeans &means, Shapes shapes = Shapes::Few);

private:
  using Key = std::array<float, 6>; ///< G / (|J| k^2) along each axis, then the cosines between axes
  struct Hash {
    std::size_t operator()(const Key &key) const;
  };
  struct Fit {
    CellStencil::Terms remainder; ///< beyond `amplitude` times the blended cell, for a unit mass
    double amplitude, absorption;
  };
  [[nodiscard]] Fit fit(const Key &key) const;
  /// For cells whose Key is `shape` over their largest squared phase. The medium changes that phase, but not the shape.
  Fit interpolatedFit(const Key &shape, double squaredPhase);

  int dim_;
  Dispersion fine_;
  Point ratio_, blend_{};
  std::unordered_map<Key, Fit, Hash> fits_;
};

} // namespace shifttg
