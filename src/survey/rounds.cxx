#include "survey/rounds.hpp"

#include "method/tuning/surveys.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

/// Each group that has some of a frequency's shots repeats its set-up. The round takes as many frequencies as wastes least.
Round planRound(const std::vector<double> &costs, std::size_t first, std::size_t shots, int groups)
{
  const auto timeOf = [&](std::size_t i, std::size_t helpers) {
    const std::size_t most = (shots + helpers - 1) / helpers;
    return costs[first + i] * (tuned::solvesOfASetUp + static_cast<double>(most));
  };
  std::vector<std::size_t> best{1};
  double bestUse = 0, work = 0;
  for (std::size_t taken = 1; taken <= std::min<std::size_t>(costs.size() - first, groups); ++taken) {
    work += timeOf(taken - 1, 1);
    std::vector<std::size_t> helpers(taken, 1);
    const auto slowest = [&] {
      std::size_t found = 0;
      for (std::size_t i = 1; i < taken; ++i)
        if (timeOf(i, helpers[i]) > timeOf(found, helpers[found])) found = i;
      return found;
    };
    for (std::size_t spare = groups - taken; spare > 0 && helpers[slowest()] < shots; --spare) ++helpers[slowest()];
    if (const double use = work / timeOf(slowest(), helpers[slowest()]); use > bestUse) bestUse = use, best = helpers;
  }
  Round round;
  for (std::size_t i = 0; i < best.size(); ++i)
    for (std::size_t helper = 0; helper < best[i]; ++helper)
      round.emplace_back(Share{first + i, shots * helper / best[i], shots * (helper + 1) / best[i]});
  round.resize(groups);
  return round;
}

} // namespace

std::vector<Round> planRounds(const std::vector<double> &costs, std::size_t shots, int groups)
{
  std::vector<Round> rounds;
  for (std::size_t next = 0; next < costs.size();)
    for (const std::optional<Share> &share : rounds.emplace_back(planRound(costs, next, shots, groups)))
      if (share) next = share->frequency + 1;
  return rounds;
}

} // namespace shifttg
