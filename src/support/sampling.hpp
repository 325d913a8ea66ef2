// Statistics over all ranks, from a sample.
#pragma once

#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{

/// A number in [-1, 1) that looks random and depends on the seed alone.
inline double noise(std::uint64_t seed)
{
  seed = (seed + 1) * 0x9E3779B97F4A7C15U;
  seed = (seed ^ (seed >> 32U)) * 0xD6E8FEB86659FD93U;
  return static_cast<double>((seed ^ (seed >> 32U)) & 0xFFFFFFU) / 0x800000 - 1;
}

/// Some thousand of all ranks' values, each rank in proportion to its count, sorted, on every rank.
inline std::vector<double> sortedSample(MPI_Comm comm, const std::vector<double> &values)
{
  constexpr std::size_t sampleSize = 8192;
  const std::size_t stride = allReduce(comm, static_cast<PetscInt64>(values.size()), MPI_SUM) / sampleSize + 1;
  std::vector<double> sample;
  // A random place within each stride: a fixed one could follow a single line of a grid.
  for (std::size_t i = 0; i + stride <= values.size(); i += stride)
    sample.push_back(values[i + static_cast<std::size_t>((noise(i) + 1) / 2 * stride)]);
  sample = gather(comm, sample);
  std::sort(sample.begin(), sample.end());
  return sample;
}

/// The value below which `fraction` of all ranks' values lie; 0 if there are none.
inline double quantile(MPI_Comm comm, const std::vector<double> &values, double fraction)
{
  const std::vector<double> sample = sortedSample(comm, values);
  return sample.empty() ? 0 : sample[static_cast<std::size_t>(fraction * (sample.size() - 1))];
}

/// How many entries equal `value` on all ranks together.
template <class Container, class Value>
PetscInt64 countOnAllRanks(MPI_Comm comm, const Container &entries, Value value)
{
  return allReduce<PetscInt64>(comm, std::count(entries.begin(), entries.end(), value), MPI_SUM);
}

} // namespace shifttg
