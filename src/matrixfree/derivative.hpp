// The derivative of the operator by its medium, through the projection, the PML and the absorbing sides: theory (14.3).
// The PML's own stretch counts as fixed.
#pragma once

#include "matrixfree/point_form.hpp"

namespace shifttg
{

/// A parameter's change, as a field that is sampled like the medium. It may be complex: all is linear in it.
struct Variable {
  Parameter parameter;
  double scale; ///< the parameter's change for a value of 1
  /// Fills the values; for the transpose, is given what the change at each point multiplies.
  Field atPoints;
};

/// All 0, with the terms that these variables reach. Collective, like the others.
PointForm formFor(Discretization &discretization, const std::vector<Variable> &variables);
/// The change of the operator.
PointForm operatorChange(Discretization &discretization, const std::vector<Variable> &variables);
/// The transpose of that.
void passToMedium(Discretization &discretization, PointForm &form, const std::vector<Variable> &variables);

} // namespace shifttg
