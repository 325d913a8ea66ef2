// The cells of a DMPlex whose coordinates are of higher order, and the bends of the patches that they are split into.
#pragma once

#include "mesh/patch.hpp"

#include <map>

namespace shifttg
{

class CurvedCells
{
public:
  /// `numbers` has a global number for each cell that this rank owns, and -1 for the others. Collective.
  CurvedCells(DM dm, const std::vector<PetscInt> &numbers);

  /// Whether edges, faces or cells have coordinates of their own. Collective.
  static bool areIn(DM dm);

  /// The same mesh with straight sides.
  [[nodiscard]] const OwnedDM &straight() const { return straight_; }
  /// Moves a patch that lies in a cell of the straight mesh onto the curved one. Any rank knows any cell.
  void bend(PetscInt cell, Patch &patch) const;

private:
  /// [point][basis function], at points of the unit box or simplex.
  [[nodiscard]] std::vector<double> basisAt(const std::vector<Point> &points) const;
  [[nodiscard]] std::vector<Point> positions(const std::vector<double> &basis, const double *coefficients) const;
  /// A multilinear map from the unit box whose part on the unit simplex, if the cell is one, is the straight cell.
  [[nodiscard]] Patch straightCell(const double *coefficients) const;

  int dim_ = 0, order_ = 1;
  PetscInt components_ = 0, size_ = 0; ///< of a position, and the coefficients of a cell
  bool simplex_ = false;
  PetscFE element_ = nullptr; ///< the mesh's
  std::vector<Point> vertices_;
  std::vector<double> atVertices_, coefficients_;
  std::map<PetscInt, std::size_t> places_; ///< in `coefficients_`, of the cells that are not straight
  OwnedDM straight_;
};

} // namespace shifttg
