// The lines of a tensor grid that the nodes lie on, and the elements that those lines form.
#pragma once

#include "assembled/analysis.hpp"

namespace shifttg::assembled
{

/// For each axis, its lines' positions in ascending order.
using GridLines = std::array<std::vector<double>, 3>;

struct TensorGrid {
  GridLines lines{{{0}, {0}, {0}}};
  std::size_t order = 1;                         ///< gaps between lines in an element; 1 for differences
  std::array<std::vector<std::size_t>, 3> edges; ///< above order 1, the lines that bound elements
};

/// Nothing if the nodes lie on no such grid. Collective, like the next.
std::optional<GridLines> findGridLines(MPI_Comm comm, const Nodes &nodes);
TensorGrid findElements(GridLines lines, const CsrMatrix &matrix, const Nodes &nodes, const RowAnalysis &analysis);

/// The number of the line at x.
std::size_t lineAt(const std::vector<double> &lines, double x);

/// The median distance between neighbouring lines, each averaged over an element of this order.
double typicalGap(const std::vector<double> &lines, std::size_t order);

} // namespace shifttg::assembled
