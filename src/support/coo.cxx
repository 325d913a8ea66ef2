#include "support/coo.hpp"

namespace shifttg
{

void CooMatrix::reserve(std::size_t entries)
{
  const auto reserveOne = [&](auto &list) {
    list.reserve(entries);
    preferHugePages(list.data(), entries * sizeof list[0]);
  };
  reserveOne(rows);
  reserveOne(columns);
  reserveOne(values);
}

} // namespace shifttg
