// The change to one coarse row that gives plane waves in every direction the energy that they should have.
#pragma once

#include "assembled/hourglass.hpp"
#include "assembled/lanes.hpp"

namespace shifttg::assembled
{

/// A coarse node's neighbour.
struct Spoke {
  Index node;
  Point offset;
  float freedom; ///< from 0 to 1: how large a change the neighbour's own row can bear
};

/// Fits three kinds of term by ridge regression. The diagonal takes the mean over directions, squared differences along the
/// spokes take the part of second degree, and squared hourglasses that of fourth degree.
template <int Dim>
class RowFit
{
public:
  explicit RowFit(const Directions<Dim> &directions) : directions_(directions) {}

  /// Adds terms whose energy on the waves of these wavenumbers is `wanted`. Returns what they add to the row's sum.
  float apply(Index centre, const std::vector<Spoke> &spokes, const Lanes<Dim> &wavenumber, const Lanes<Dim> &wanted,
              EnergyTerms &terms);

private:
  /// The centre, and the spokes to the opposite corner and the two others.
  struct Quadrilateral {
    std::array<std::size_t, 3> spokes;
    Hourglass z;
  };

  [[nodiscard]] bool hasLastShape(const std::vector<Spoke> &spokes) const;
  void findQuadrilaterals(const std::vector<Spoke> &spokes);
  void evaluateTerms(const std::vector<Spoke> &spokes, const Lanes<Dim> &wavenumber);
  void solve(const Lanes<Dim> &wanted);

  const Directions<Dim> &directions_;
  // On a grid most rows repeat the one before, in shape if not in wavenumber.
  std::vector<Spoke> lastSpokes_;
  Lanes<Dim> lastWavenumber_, lastWanted_;
  std::vector<Quadrilateral> quadrilaterals_;
  std::vector<Lanes<Dim>> cosines_, sines_; ///< of the phase along each spoke, the first less 1
  std::vector<Lanes<Dim>> energies_;        ///< of each term: the diagonal, the spokes, then the quadrilaterals
  std::vector<float> priors_, weights_;
};

} // namespace shifttg::assembled
