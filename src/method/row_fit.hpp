// The change to one coarse row that gives plane waves in every direction the energy that they should have.
#pragma once

#include "method/directions.hpp"
#include "method/hourglass.hpp"
#include "support/sparse.hpp"

namespace shifttg
{

/// A coarse node's neighbour.
struct Neighbour {
  Index node;
  Point offset;
  float freedom; ///< from 0 to 1: how large a change the neighbour's own row can bear
};

/// Fits the terms of theory (5.9) by the ridge regression (5.11).
template <int Dim>
class RowFit
{
public:
  explicit RowFit(const Directions<Dim> &directions) : directions_(directions) {}

  /// Adds terms whose energy on the waves of these wavenumbers is `wanted`. Returns what they add to the row's sum.
  float apply(Index centre, const std::vector<Neighbour> &neighbours, const PerDirection<Dim> &wavenumber,
              const PerDirection<Dim> &wanted, EnergyTerms &terms);

private:
  /// The centre, and the neighbours to the opposite corner and the two others.
  struct Quadrilateral {
    std::array<std::size_t, 3> neighbours;
    Hourglass z;
  };

  [[nodiscard]] bool hasLastShape(const std::vector<Neighbour> &neighbours) const;
  void findQuadrilaterals(const std::vector<Neighbour> &neighbours);
  void evaluateTerms(const std::vector<Neighbour> &neighbours, const PerDirection<Dim> &wavenumber);
  void solve(const PerDirection<Dim> &wanted);
  void sumTerms(std::size_t nodes);

  const Directions<Dim> &directions_;
  // On a grid most rows repeat the one before, in shape if not in wavenumber.
  std::vector<Neighbour> lastNeighbours_;
  PerDirection<Dim> lastWavenumber_, lastWanted_;
  std::vector<Quadrilateral> quadrilaterals_;
  std::vector<PerDirection<Dim>> cosines_, sines_; ///< of the phase along each neighbour, the first less 1
  std::vector<PerDirection<Dim>> energies_; ///< of each term, times its scale: the diagonal, the edges, then the quadrilaterals
  std::vector<float> scales_, weights_;
  std::vector<double> change_; ///< the sum of the terms, on the centre and its neighbours
  std::vector<Index> nodes_;
};

} // namespace shifttg
