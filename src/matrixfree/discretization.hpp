// What a shifttg MatShell holds: a space, a medium, and the operator that follows from them.
#pragma once

#include "matrixfree/locator.hpp"
#include "matrixfree/operator.hpp"

namespace shifttg
{

class Discretization
{
public:
  /// Collective.
  Discretization(PatchMesh mesh, int order);

  [[nodiscard]] const std::shared_ptr<const Space> &space() const { return space_; }
  [[nodiscard]] const PatchMesh &mesh() const { return space_->topology().mesh(); }
  [[nodiscard]] const Medium &medium() const { return medium_; }
  /// The unknowns stay where they are. Collective.
  void setRule(Rule rule);
  /// The medium, to change it.
  Medium &changeMedium();
  /// Collective, since it samples the medium if that has changed.
  Operator<double> &matrixFree();
  Locator &locator();

private:
  std::shared_ptr<const Space> space_;
  Medium medium_;
  std::unique_ptr<Operator<double>> operator_;
  std::unique_ptr<Locator> locator_;
};

/// Fails unless the matrix is one of ours.
Discretization &discretizationOf(Mat A);
inline int dimensionOf(Mat A) { return discretizationOf(A).mesh().dim; }
/// Marks the matrix as changed, so that a preconditioner sets itself up again. Collective.
Medium &editMedium(Mat A);

template <class Function>
void setShellOperation(Mat A, MatOperation operation, Function *function)
{
  check(MatShellSetOperation(A, operation, reinterpret_cast<compat::ShellOperation>(reinterpret_cast<void (*)()>(function))));
}

/// A new MatShell on a mesh. Collective.
OwnedMat createShell(PatchMesh mesh, int order);

/// Fails on all ranks unless the vector has the operator's layout.
void requireLayout(const Space &space, Vec vector);

} // namespace shifttg
