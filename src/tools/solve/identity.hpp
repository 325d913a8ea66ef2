// What tells one survey's journal from another's.
#pragma once

#include "io/survey/journal.hpp"
#include "tools/solve/outputs.hpp"

namespace shifttg::tools
{

/// Everything that a frequency's results depend on, given a solver that converges. Stored journals rest on its spelling, and so on
/// that of Problem::description(). Not collective.
io::SurveyIdentity identityOf(const Problem &problem, const OutputOptions &outputs);

/// What a journal knows a frequency by: itself, or if any is complex its place in the list, which the identity then has.
double journalKey(const Problem &problem, std::size_t frequency);

} // namespace shifttg::tools
