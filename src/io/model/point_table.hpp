// A model as a table with a row for each point: its coordinates, then its values.
#pragma once

#include "io/model/array.hpp"
#include "io/text/table.hpp"

namespace shifttg::io
{

/// Nothing unless the first two or three columns hold every point of a grid, in any order.
std::optional<StoredArray> openPointTable(const Table &table, const ModelRequest &request);

} // namespace shifttg::io
