// The parts that all right-hand sides are made of.
#pragma once

#include "matrixfree/discretization.hpp"
#include "matrixfree/integrals.hpp"
#include "matrixfree/sampling.hpp"
#include "support/mpi.hpp"

namespace shifttg
{

/// Gathers one load, and adds it to b only if it is sound on every rank. Rows of fixed nodes are left as they are.
class Load
{
public:
  Load(Mat A, Vec b)
      : discretization(discretizationOf(A)), space(*discretization.space()), dim(space.dim()), grids(space),
        matrixFree_(discretization.matrixFree()), integrator_(space, space), target_(b)
  {
    requireLayout(space, b);
  }

  template <class Gather>
  void add(Gather gather)
  {
    matrixFree_.halo().clearSums();
    collectively(space.comm(), [&] {
      load_ = ComplexArray<double>(space.localSize());
      std::fill(load_.begin(), load_.end(), Scalar());
      gather();
    });
    matrixFree_.halo().collectInto(load_.data());
    for (const std::int32_t node : matrixFree_.coefficients()->dirichletNodes) load_[space.innerCount() + node] = 0;
    const double size = kernels::best<double>().dot(load_.size(), load_.data(), load_.data()).real();
    if (onAnyRank(space.comm(), !std::isfinite(size))) fail(PETSC_ERR_FP, "The source or the boundary data is not finite");
    kernels::best<double>().add(load_.size(), load_.data(), VecWriter(target_).data());
  }

  void addAtNode(std::size_t number, Scalar value)
  {
    (number < space.innerCount() ? load_[number] : matrixFree_.halo().sums()[number - space.innerCount()]) += value;
  }

  void addPoints(const Sampling &sampling, const Scalar *amplitudes)
  {
    sampling.forEachWeight(
        [&](std::size_t point, std::size_t number, double weight) { addAtNode(number, weight * amplitudes[point]); });
  }

  /// Integrates values at the Gauss points, [point][lanes], against the test functions of a term.
  void addIntegral(std::size_t b, Term term, const std::vector<Scalar> &values)
  {
    term.grid = reinterpret_cast<const double *>(values.data());
    matrixFree_.halo().addBatch(b, reinterpret_cast<const Scalar *>(integrator_.integrate(b, term, Entries::Nodes, 2)),
                                load_.data());
  }

  Discretization &discretization;
  const Space &space;
  const int dim;
  PointGrids grids;

private:
  Operator<double> &matrixFree_;
  Integrator integrator_;
  Vec target_;
  ComplexArray<double> load_;
};

/// Refuses a source outside the mesh. Collective.
void addPointLoads(Mat A, const Probes &sources, const Scalar *amplitudes, Vec b);

/// Given the medium too.
using BoundaryField = std::function<void(const std::vector<double> &points, const std::vector<double> &normals,
                                         const MediumSamples &medium, std::vector<Scalar> &values)>;
using SideFilter = std::function<bool(const Patch &, int side)>;

/// The sides of a named boundary, or of all, whose condition `accept` agrees to.
SideFilter sidesNamed(const Discretization &discretization, const char *name, std::function<bool(const Condition &)> accept);
inline bool isDirichlet(const Condition &condition) { return condition.type == MAT_SHIFTTG_DIRICHLET; }

/// Gathers the integral of flux v over the chosen sides outside the PML.
void gatherFlux(Load &load, const SideFilter &chosen, const BoundaryField &flux);

/// Sets the fixed nodes on some sides, and moves what that changes in the other rows to the right-hand side. Collective.
void setDirichletValues(Discretization &discretization, const SideFilter &chosen, const Field &field, Vec b);

} // namespace shifttg
