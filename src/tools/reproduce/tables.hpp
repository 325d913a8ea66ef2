// The paper's tables of iterations, measured again.
#pragma once

#include "tools/reproduce/plan.hpp"

namespace shifttg::reproduce
{

/// Whether the paper has a table of this scenario for one of the plan's orders.
bool hasTables(const Plan &plan, const std::string &name);

/// The scenarios in published.csv, in its order.
std::vector<std::string> tabulatedScenarios(const Plan &plan);

/// Prints the scenario's tables beside the paper's, or why it is skipped. False if a run failed. Collective.
bool reproduceTables(const Plan &plan, const std::string &name);

} // namespace shifttg::reproduce
