// How groups of ranks share out the frequencies and shots of a survey. They work in rounds, and meet after each.
#pragma once

#include <optional>
#include <vector>

namespace shifttg
{

/// A frequency's shots from `firstShot` up to `endShot`.
struct Share {
  std::size_t frequency, firstShot, endShot;
};

/// For each group its share, if it has one. A frequency is finished in one round, and its shares follow each other.
using Round = std::vector<std::optional<Share>>;

/// `costs` are those of one solve at each frequency, in any unit.
std::vector<Round> planRounds(const std::vector<double> &costs, std::size_t shots, int groups);

} // namespace shifttg
