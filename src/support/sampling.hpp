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

/// Those of about `wanted` places among `total` that lie within the `count` from `first`, counted from there. There is one in each
/// stride of the whole range, so the sample does not depend on how that is split, however small the parts are.
inline std::vector<std::size_t> sampledPlaces(PetscInt64 first, PetscInt64 count, PetscInt64 total, PetscInt64 wanted)
{
  const PetscInt64 stride = total / wanted + 1;
  std::vector<std::size_t> places;
  for (PetscInt64 start = first - first % stride; start < first + count && start + stride <= total; start += stride) {
    // At random within the stride: a fixed place could follow a single line of a grid.
    const PetscInt64 place = start + static_cast<PetscInt64>((noise(start) + 1) / 2 * static_cast<double>(stride)) - first;
    if (place >= 0 && place < count) places.push_back(place);
  }
  return places;
}

/// The same among this rank's `count` items, for a sample of all ranks' items. Collective.
inline std::vector<std::size_t> sampledPlaces(MPI_Comm comm, std::size_t count, PetscInt64 wanted)
{
  const auto own = static_cast<PetscInt64>(count), first = sumBelow(comm, own);
  return sampledPlaces(first, own, allReduce(comm, own, MPI_SUM), wanted);
}

/// Some thousand of all ranks' values, each rank in proportion to its count, sorted, on every rank.
inline std::vector<double> sortedSample(MPI_Comm comm, const std::vector<double> &values)
{
  constexpr PetscInt64 sampleSize = 8192;
  std::vector<double> sample;
  for (const std::size_t place : sampledPlaces(comm, values.size(), sampleSize)) sample.push_back(values[place]);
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
