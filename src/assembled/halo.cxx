#include "assembled/halo.hpp"

namespace shifttg::assembled
{

Partition::Partition(MPI_Comm comm, Index owned) : comm_(comm), owned_(owned), starts_(rankCount(comm) + 1, 0)
{
  const PetscInt count = owned;
  checkMpi(MPI_Allgather(&count, 1, MPIU_INT, starts_.data() + 1, 1, MPIU_INT, comm));
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  first_ = starts_[rankOf(comm)];
}

int Partition::ownerOf(PetscInt global) const
{
  return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), global) - starts_.begin()) - 1;
}

Halo::Halo(const Partition &partition, std::vector<PetscInt> ghosts) : Partition(partition), ghosts_(std::move(ghosts))
{
  std::sort(ghosts_.begin(), ghosts_.end());
  ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  ghosts_.shrink_to_fit();
  check(PetscCommGetNewTag(comm(), &tag_));

  PerRank<PetscInt> wanted(ranks());
  for (const PetscInt ghost : ghosts_) wanted[ownerOf(ghost)].push_back(ghost);
  const PerRank<PetscInt> asked = sendToEach(comm(), wanted);
  Index nextGhost = owned();
  for (int r = 0; r < ranks(); ++r) {
    if (wanted[r].empty() && asked[r].empty()) continue;
    Neighbour neighbour{r, {}, nextGhost, static_cast<Index>(wanted[r].size())};
    for (const PetscInt number : asked[r]) neighbour.shared.push_back(local(number));
    nextGhost += neighbour.ghostCount;
    sharedCount_ += neighbour.shared.size();
    neighbours_.push_back(std::move(neighbour));
  }
}

void Halo::communicate(Flow flow, void *shared, void *values, std::size_t bytes) const
{
  if (neighbours_.empty()) return;
  std::vector<MPI_Request> requests;
  const auto post = [&](bool send, char *data, std::size_t count, int rank) {
    if (count == 0) return;
    const int length = static_cast<int>(count * bytes);
    if (send) checkMpi(MPI_Isend(data, length, MPI_BYTE, rank, tag_, comm(), &requests.emplace_back()));
    else checkMpi(MPI_Irecv(data, length, MPI_BYTE, rank, tag_, comm(), &requests.emplace_back()));
  };
  char *next = static_cast<char *>(shared);
  for (const Neighbour &other : neighbours_) {
    post(flow == Flow::ToOwners, static_cast<char *>(values) + other.firstGhost * bytes, other.ghostCount, other.rank);
    post(flow == Flow::ToGhosts, next, other.shared.size(), other.rank);
    next += other.shared.size() * bytes;
  }
  checkMpi(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
}

std::vector<double> sortedSample(MPI_Comm comm, const std::vector<double> &values)
{
  constexpr std::size_t sampleSize = 8192;
  const auto total = allReduce(comm, static_cast<PetscInt64>(values.size()), MPI_SUM);
  const std::size_t stride = total / sampleSize + 1;
  std::vector<double> sample;
  // A random place within each stride: a fixed one could follow a single line of a grid.
  for (std::size_t i = 0; i + stride <= values.size(); i += stride)
    sample.push_back(values[i + static_cast<std::size_t>((noise(i) + 1) / 2 * stride)]);
  sample = gather(comm, sample);
  std::sort(sample.begin(), sample.end());
  return sample;
}

double quantile(MPI_Comm comm, const std::vector<double> &values, double fraction)
{
  const std::vector<double> sample = sortedSample(comm, values);
  return sample.empty() ? 0 : sample[static_cast<std::size_t>(fraction * (sample.size() - 1))];
}

} // namespace shifttg::assembled
