// A symmetric matrix on a lattice, as planes across one axis. Each rank has its tile of every plane.
#pragma once

#include "coarse/lattice.hpp"
#include "coarse/tiling.hpp"
#include "method/slabs.hpp"

namespace shifttg
{

/// The matrix is the sum of the ranks' parts, and so is a residual. A solution is the same on all ranks that have a node. So a product
/// needs no message. The entries are scaled to about 1.
template <class Real>
class LatticeMatrix
{
public:
  using Complex = std::complex<Real>;
  /// The pairs of neighbours in a plane that each cell has: its first node with itself, its two first sides, and its diagonals.
  static constexpr int pairsOfACell = 5;

  /// It is of use only if isFaithful(). Collective.
  LatticeMatrix(const CooMatrix &matrix, const Lattice &lattice, int axis);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Tiling &tiling() const { return tiling_; }
  [[nodiscard]] int planes() const { return planes_; }
  /// This rank's in a plane.
  [[nodiscard]] std::size_t nodes() const { return product(tile_.size()); }
  /// Between the planes of a vector. Zeros fill the gaps.
  [[nodiscard]] std::size_t stride() const { return stride_; }
  /// Where a plane begins in a vector, and so the length of one that has that many.
  [[nodiscard]] std::size_t startOf(int plane) const { return margin_ + plane * stride_; }
  [[nodiscard]] std::size_t bytes() const { return entries_.size() * sizeof(Complex); }
  /// The place of two neighbours among the pairs of this rank's cells.
  [[nodiscard]] int pairOf(const Extent &node, const Extent &neighbour) const;

  /// Whether the matrix joins only neighbours, and no two unknowns have the same place, as on the faces of a thin wall. Collective,
  /// like the next six.
  [[nodiscard]] bool isFaithful() const;
  /// Makes a residual of the right-hand side on the unknowns.
  void spread(const Complex *unknowns, Complex *residual) const;
  /// Replaces that right-hand side by the solution.
  void collect(const Complex *solution, Complex *unknowns) const;
  /// Moves the parts of a residual to the owners of their nodes, after which it has a norm.
  void sumShared(Complex *residual) const;
  /// The matrix along the axis, for a wave that is constant across it, in the middle of the planes.
  [[nodiscard]] LineMatrix profile() const;
  /// As a residual whose parts are summed.
  [[nodiscard]] std::vector<Complex> rowSums() const;
  [[nodiscard]] CooMatrix entries() const;

  /// The residual loses the product with a vector that has just the slab's planes.
  void subtractProduct(const PlaneSlab &slab, int target, const Complex *vector, Complex *residual) const;
  /// Each pair's tridiagonal matrix along the axis within a slab, one after the other, with the order of a LineMatrix.
  void linesIn(const PlaneSlab &slab, std::vector<Scalar> &lines) const;

private:
  /// A node's entries: with itself and the neighbours that follow it in its plane, and with the nine of the next plane.
  static constexpr int inPlane = 5, slots = 14;
  /// A node, as its plane and its place in that.
  struct Node {
    int plane;
    Extent place;
  };

  [[nodiscard]] Node nodeAt(const Extent &place) const { return {place[axis_], {place[across_[0]], place[across_[1]], 0}}; }
  /// Neighbours are numbered from -4 to 4, in the order of the nodes.
  [[nodiscard]] int offsetOf(int neighbour) const
  {
    return (neighbour + 4) % 3 - 1 + ((neighbour + 4) / 3 - 1) * tile_.size()[0];
  }
  [[nodiscard]] const Complex *entriesAt(int plane, int slot) const { return entries_.data() + startOf(plane * slots + slot); }
  [[nodiscard]] Complex entry(int plane, int slot, int node) const { return entriesAt(plane, slot)[node]; }
  /// The rank whose tile has a node, and the node's place in its vectors.
  [[nodiscard]] PetscSFNode homeOf(const Node &node) const;
  void distribute(const CooMatrix &matrix, const Lattice &lattice);
  void connect(const Lattice &lattice);

  MPI_Comm comm_;
  int axis_;
  std::array<int, 2> across_;
  int planes_;
  Tiling tiling_;
  NodeBox tile_;
  std::size_t margin_, stride_;
  double scale_ = 1;
  bool compact_ = true;
  ComplexArray<Real> entries_;                  ///< [plane][slot], each laid out like a plane of a vector
  std::vector<Index> placed_;                   ///< this rank's unknowns that are on the lattice
  std::vector<std::pair<Index, Scalar>> alone_; ///< the others, with their diagonal entries
  std::vector<std::size_t> shared_;             ///< the entries of a vector that another rank owns
  GhostExchange toUnknowns_, toShared_;         ///< from the owners' entries
  mutable std::vector<Complex> passing_;
};

} // namespace shifttg
