#include "support/ghosts.hpp"

namespace shifttg
{

GhostExchange::GhostExchange(MPI_Comm comm, std::size_t owned, std::vector<PetscSFNode> ghosts)
{
  if (!onAnyRank(comm, !ghosts.empty())) return;
  check(PetscSFCreate(comm, sf_.out()));
  check(PetscSFSetRankOrder(sf_, PETSC_FALSE));
  check(PetscSFSetGraph(sf_, static_cast<PetscInt>(owned), static_cast<PetscInt>(ghosts.size()), nullptr, PETSC_COPY_VALUES,
                        ghosts.data(), PETSC_COPY_VALUES));
  const PetscInt *degree = nullptr;
  check(PetscSFComputeDegreeBegin(sf_, &degree));
  check(PetscSFComputeDegreeEnd(sf_, &degree));
  for (std::size_t i = 0; i < owned; ++i)
    if (degree[i] > 0) arrivals_.insert(arrivals_.end(), degree[i], static_cast<std::int32_t>(i));
}

GhostedLayout::GhostedLayout(MPI_Comm comm, Index owned, std::vector<PetscInt> ghosts)
    : comm_(comm), owned_(owned), shared_(std::make_shared<Shared>())
{
  check(PetscLayoutCreateFromSizes(comm, owned, PETSC_DECIDE, 1, shared_->ranges.out()));
  check(PetscLayoutGetRange(shared_->ranges, &first_, nullptr));
  ghosts.erase(std::remove_if(ghosts.begin(), ghosts.end(), [&](PetscInt number) { return owns(number); }), ghosts.end());
  std::sort(ghosts.begin(), ghosts.end());
  ghosts_.assign(ghosts.begin(), std::unique(ghosts.begin(), ghosts.end()));
  shared_->exchange = exchangeFor(ghosts_);
}

GhostExchange GhostedLayout::exchangeFor(const std::vector<PetscInt> &globals) const
{
  std::vector<PetscSFNode> owners(globals.size());
  for (std::size_t i = 0; i < owners.size(); ++i) {
    PetscMPIInt rank = 0;
    check(PetscLayoutFindOwnerIndex(shared_->ranges, globals[i], &rank, &owners[i].index));
    owners[i].rank = rank;
  }
  return {comm_, static_cast<std::size_t>(owned_), std::move(owners)};
}

} // namespace shifttg
