// A mesh generator's numbering scatters each row's columns over the whole vector, and every pass over the matrix then waits for
// memory. So each rank works on its rows in the order of a curve through their nodes.
#pragma once

#include "assembled/nodes.hpp"

namespace shifttg::assembled
{

/// The application's local row at each place along Morton's curve.
std::vector<Index> orderAlongCurve(const Nodes &nodes);

/// The values in that order.
template <class T>
std::vector<T> inOrder(const std::vector<Index> &order, const std::vector<T> &values)
{
  std::vector<T> sorted;
  sorted.reserve(values.size());
  for (const Index row : order) sorted.push_back(values[row]);
  return sorted;
}

/// Renumbers the columns of a square matrix whose rows have been read in that order. Collective.
void renumberColumns(const std::vector<Index> &order, CsrMatrix &matrix);

} // namespace shifttg::assembled
