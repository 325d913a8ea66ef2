// What the user asked to reproduce.
#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

namespace shifttg::reproduce
{

struct Plan {
  std::filesystem::path scenarioDirectory, dataDirectory, resultsDirectory;
  int coarsening = 0;               ///< levels below the paper's, at the same k h
  std::vector<std::string> shifts;  ///< names of ShiftRow; empty for all
  std::vector<std::int64_t> orders; ///< empty for all
  bool realBlocks = false;
};

/// An empty selection takes everything.
template <class Item, class Candidate>
bool selects(const std::vector<Item> &selection, const Candidate &candidate)
{
  return selection.empty() || std::find(selection.begin(), selection.end(), candidate) != selection.end();
}

} // namespace shifttg::reproduce
