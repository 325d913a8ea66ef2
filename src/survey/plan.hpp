// What a PetscShiftTGPlan holds: a problem in a box, an accuracy, and the mesh that follows from them.
#pragma once

#include "matrixfree/discretization.hpp"
#include "survey/frame.hpp"
#include "survey/planner.hpp"

namespace shifttg
{

struct PlanInput {
  MediumProbe probe;
  SurveyPoints survey;
  MeshRequest request;
  std::optional<double> accuracy;
  std::shared_ptr<const Topography> topography;

  /// Refuses points that are outside by more than rounding. `what` names one.
  [[nodiscard]] std::vector<Point> inBox(std::vector<Point> points, const char *what) const;
};

/// All but change() is collective.
class Plan
{
public:
  Plan(MPI_Comm comm, int dim, const Bounds &box);

  [[nodiscard]] const PlanInput &input() const { return input_; }
  /// The input, to change it.
  PlanInput &change();

  /// The first call warns if it misses the accuracy.
  const PlannedMesh &mesh();
  /// The largest wavenumber times cell size on that mesh.
  double largestPhase();
  double tolerance();
  /// Of any operator for this problem, or with null of the planned one.
  ErrorParts errors(Discretization *other, double residual);
  /// The cheapest order and refinement of another mesh, among those that are not given.
  void fit(Discretization &other, std::optional<int> &order, std::optional<int> &refinements);
  /// The largest reflection of another mesh's PML that leaves it its share of the accuracy.
  double fitReflection(Discretization &other);
  OwnedMat createOperator() { return operatorOn(mesh()); }
  OwnedMat createFinerOperator(Discretization &other);

private:
  [[nodiscard]] double accuracy() const;
  const Frame &frame();
  const Estimator &estimator();
  Layout layoutOf(Discretization &other);
  ErrorParts errorsOf(const Layout &layout);
  void warnIfMissed(const ErrorParts &errors, bool meshGiven) const;
  OwnedMat operatorOn(const PlannedMesh &mesh);

  OwnedContainer commHolder_; ///< its communicator is PETSc's copy of the user's
  PlanInput input_;
  std::optional<Frame> frame_;
  std::optional<Estimator> estimator_;
  std::optional<PlannedMesh> mesh_;
};

} // namespace shifttg

// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming): PETSc's convention
struct _n_PetscShiftTGPlan : shifttg::Plan {
  using Plan::Plan;
};
