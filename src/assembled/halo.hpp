// Who owns which unknowns, and the exchange of the values that a rank reads from others.
#pragma once

#include "support/mpi.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

namespace shifttg::assembled
{

/// The number of an unknown on its rank: first the owned ones, then the ghosts.
using Index = std::int32_t;

/// Consecutive ranges of global numbers, one for each rank.
class Partition
{
public:
  Partition() = default;
  Partition(MPI_Comm comm, Index owned);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] int ranks() const { return static_cast<int>(starts_.size()) - 1; }
  [[nodiscard]] Index owned() const { return owned_; }
  [[nodiscard]] PetscInt first() const { return first_; }
  [[nodiscard]] PetscInt total() const { return starts_.back(); }
  [[nodiscard]] bool owns(PetscInt global) const { return global >= first_ && global < first_ + owned_; }
  [[nodiscard]] int ownerOf(PetscInt global) const;

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  Index owned_ = 0;
  PetscInt first_ = 0;
  std::vector<PetscInt> starts_{0};
};

/// One list for each rank.
template <class T>
using PerRank = std::vector<std::vector<T>>;

/// Sends each rank its list, and returns what each rank sent here.
template <class T>
PerRank<T> sendToEach(MPI_Comm comm, const PerRank<T> &outgoing)
{
  const std::size_t ranks = outgoing.size();
  std::vector<int> sent(ranks), received(ranks);
  for (std::size_t r = 0; r < ranks; ++r) sent[r] = static_cast<int>(outgoing[r].size());
  checkMpi(MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm));
  int tag = 0;
  check(PetscCommGetNewTag(comm, &tag));
  MPI_Datatype type = MPI_DATATYPE_NULL;
  checkMpi(MPI_Type_contiguous(sizeof(T), MPI_BYTE, &type));
  checkMpi(MPI_Type_commit(&type));
  PerRank<T> incoming(ranks);
  std::vector<MPI_Request> requests;
  for (int r = 0; r < static_cast<int>(ranks); ++r) {
    incoming[r].resize(received[r]);
    if (received[r]) checkMpi(MPI_Irecv(incoming[r].data(), received[r], type, r, tag, comm, &requests.emplace_back()));
    if (sent[r]) checkMpi(MPI_Isend(outgoing[r].data(), sent[r], type, r, tag, comm, &requests.emplace_back()));
  }
  checkMpi(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  checkMpi(MPI_Type_free(&type));
  return incoming;
}

/// A rank's owned unknowns and its ghosts. Unlike a PetscSF, it sums values of any type, single precision included.
class Halo : public Partition
{
public:
  /// The unknowns that one other rank reads from this one, and the ghosts that it owns.
  struct Neighbour {
    int rank;
    std::vector<Index> shared;
    Index firstGhost, ghostCount;
  };

  Halo() = default;
  /// `ghosts` are global numbers in any order, with repeats. Collective.
  Halo(const Partition &partition, std::vector<PetscInt> ghosts);

  [[nodiscard]] Index size() const { return owned() + static_cast<Index>(ghosts_.size()); }
  [[nodiscard]] PetscInt global(Index i) const { return i < owned() ? first() + i : ghosts_[i - owned()]; }
  [[nodiscard]] Index local(PetscInt global) const
  {
    if (owns(global)) return static_cast<Index>(global - first());
    return owned() + static_cast<Index>(std::lower_bound(ghosts_.begin(), ghosts_.end(), global) - ghosts_.begin());
  }
  [[nodiscard]] const std::vector<Neighbour> &neighbours() const { return neighbours_; }

  /// Copies the owners' values to their ghosts.
  template <class T>
  void fetch(T *values) const
  {
    std::vector<T> buffer;
    buffer.reserve(sharedCount_);
    for (const Neighbour &neighbour : neighbours_)
      for (const Index i : neighbour.shared) buffer.push_back(values[i]);
    communicate(Flow::ToGhosts, buffer.data(), values, sizeof(T));
  }

  /// Adds the ghosts' values to their owners'.
  template <class T>
  void accumulate(T *values) const
  {
    std::vector<T> buffer(sharedCount_);
    communicate(Flow::ToOwners, buffer.data(), values, sizeof(T));
    const T *next = buffer.data();
    for (const Neighbour &neighbour : neighbours_)
      for (const Index i : neighbour.shared) values[i] += *next++;
  }

  /// The owned values, followed by the ghosts'.
  template <class T>
  [[nodiscard]] std::vector<T> extend(std::vector<T> values) const
  {
    values.resize(size());
    fetch(values.data());
    return values;
  }

private:
  enum class Flow { ToGhosts, ToOwners };
  void communicate(Flow flow, void *shared, void *values, std::size_t bytes) const;

  std::vector<PetscInt> ghosts_;
  std::vector<Neighbour> neighbours_;
  std::size_t sharedCount_ = 0;
  int tag_ = 0;
};

/// The value below which `fraction` of all ranks' values lie, from a sample of them; 0 if there are none.
double quantile(MPI_Comm comm, const std::vector<double> &values, double fraction);

/// Some thousand of all ranks' values, each rank in proportion to its count, sorted, on every rank.
std::vector<double> sortedSample(MPI_Comm comm, const std::vector<double> &values);

/// A number in [-1, 1) that looks random and depends on the seed alone.
inline double noise(std::uint64_t seed)
{
  seed = (seed + 1) * 0x9E3779B97F4A7C15U;
  seed = (seed ^ (seed >> 32U)) * 0xD6E8FEB86659FD93U;
  return static_cast<double>((seed ^ (seed >> 32U)) & 0xFFFFFFU) / 0x800000 - 1;
}

} // namespace shifttg::assembled
