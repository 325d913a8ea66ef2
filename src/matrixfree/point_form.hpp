// A bilinear form like the operator's, by its coefficients at the Gauss points: what the operator changes by, or is sensitive to.
#pragma once

#include "kernels/band.hpp"
#include "matrixfree/discretization.hpp"

namespace shifttg
{

/// The sum over the points of u v and of products of their slopes, each times its coefficient: theory (14.2).
class PointForm
{
public:
  /// [point][lanes] with the first axis fastest, and empty for a term that the form does not have.
  using Values = std::vector<Scalar>;
  struct Batch {
    Values mass;
    std::array<Values, std::tuple_size_v<Tensor>> stiffness;
    std::array<Values, sidesOfBox> sides;
  };

  /// All 0, with a term on each absorbing side of the operator. Collective.
  PointForm(Discretization &discretization, bool withStiffness);

  [[nodiscard]] Batch &operator[](std::size_t b) { return batches_[b]; }

  /// Sets y to the form's matrix times u, and to 0 in the rows of fixed nodes. Collective.
  void multiply(Vec u, Vec y);
  /// Adds to each coefficient what it multiplies in v^T A u. Collective.
  void correlate(Vec u, Vec v);

private:
  /// What is taken of a field along one axis.
  enum class Take { Value, Slope, LowEnd, HighEnd };
  using Takes = std::array<Take, 3>;
  static Takes slopeAlong(int axis);
  static Takes endAt(int side);

  /// From a batch's nodes to its points, or back by the transpose. The result is valid until the next call.
  const Scalar *contract(std::size_t b, const Takes &takes, const Scalar *grid, bool back = false);
  void read(std::size_t b, Halo<double> &halo, const Scalar *vector, Values &nodes) const;
  void slopesOf(std::size_t b, const Values &nodes, std::array<Values, 3> &slopes);

  std::shared_ptr<const Space> space_;
  std::shared_ptr<const Coefficients<double>> coefficients_;
  std::vector<Batch> batches_;
  std::array<Halo<double>, 2> halos_;
  std::map<std::tuple<int, Take, bool>, BandMatrix<double>> bands_;
  TensorProduct<double> product_;
};

} // namespace shifttg
