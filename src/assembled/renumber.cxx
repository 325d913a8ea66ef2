#include "assembled/renumber.hpp"

namespace shifttg::assembled
{
namespace
{

/// Moves each of 21 bits to three times its place.
std::uint64_t spread(std::uint64_t bits)
{
  bits = (bits | bits << 32U) & 0x1F00000000FFFFU;
  bits = (bits | bits << 16U) & 0x1F0000FF0000FFU;
  bits = (bits | bits << 8U) & 0x100F00F00F00F00FU;
  bits = (bits | bits << 4U) & 0x10C30C30C30C30C3U;
  return (bits | bits << 2U) & 0x1249249249249249U;
}

} // namespace

std::vector<Index> orderAlongCurve(const Nodes &nodes)
{
  const double scale = ((1U << 21U) - 1) / nodes.box.longestSide();
  std::vector<std::pair<std::uint64_t, Index>> codes(nodes.points.size());
  for (std::size_t row = 0; row < codes.size(); ++row) {
    codes[row].second = static_cast<Index>(row);
    for (int a = 0; a < nodes.dim; ++a) codes[row].first |= spread(static_cast<std::uint64_t>(scale * nodes.points[row][a])) << a;
  }
  std::sort(codes.begin(), codes.end());
  std::vector<Index> order(codes.size());
  std::transform(codes.begin(), codes.end(), order.begin(), [](const auto &code) { return code.second; });
  return order;
}

void renumberColumns(const std::vector<Index> &order, CsrMatrix &matrix)
{
  const GhostedLayout &layout = matrix.layout;
  std::vector<PetscInt> numbers(layout.size());
  for (Index place = 0; place < layout.owned(); ++place) numbers[order[place]] = layout.first() + place;
  layout.fetch(numbers.data());
  matrix.layout = {layout.comm(), layout.owned(), {numbers.begin() + layout.owned(), numbers.end()}};
  std::vector<Index> columns(numbers.size());
  std::transform(numbers.begin(), numbers.end(), columns.begin(), [&](PetscInt number) { return matrix.layout.local(number); });
  for (Index &column : matrix.column) column = columns[column];
}

} // namespace shifttg::assembled
