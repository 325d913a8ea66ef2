// A vector with its ghosts and hanging nodes, by local number.
#pragma once

#include "matrixfree/discretization.hpp"
#include "matrixfree/sampling.hpp"
#include "support/mpi.hpp"

namespace shifttg
{

class CompleteVector
{
public:
  /// The skeleton nodes in `zeroed` count as 0. Collective.
  CompleteVector(const std::shared_ptr<const Space> &space, Vec u, const std::vector<std::int32_t> &zeroed = {})
      : space_(*space), halo_(space), entries_((requireLayout(*space, u), u))
  {
    halo_.spread(entries_.data(), zeroed);
  }
  Scalar operator[](std::size_t number)
  {
    return number < space_.innerCount() ? entries_[number] : halo_.values()[number - space_.innerCount()];
  }

  /// Gives all ranks the values at all of the points, and 0 at those outside the mesh. Collective.
  void sample(const Sampling &sampling, Scalar *values)
  {
    std::fill_n(values, sampling.size(), 0);
    sampling.forEachWeight(
        [&](std::size_t point, std::size_t number, double weight) { values[point] += weight * (*this)[number]; });
    allReduce(space_.comm(), values, sampling.size(), MPI_SUM);
  }

  /// Calls visit(batch, lane, values) with the nodes of each patch outside the PML.
  template <class Visit>
  void forEachPatch(Visit visit)
  {
    std::vector<Scalar> grid, values;
    for (std::size_t b = 0; b < space_.batchCount(); ++b) {
      if (space_.patch(b, 0).inPml()) continue;
      values.resize(product(space_.nodes(b)));
      grid.resize(values.size() * kernels::lanes);
      halo_.readBatch(b, entries_.data(), grid.data());
      for (int lane = 0; lane < space_.batch(b).used; ++lane) {
        for (std::size_t i = 0; i < values.size(); ++i) values[i] = grid[i * kernels::lanes + lane];
        visit(b, lane, values);
      }
    }
  }

private:
  const Space &space_;
  Halo<double> halo_;
  VecReader entries_;
};

} // namespace shifttg
