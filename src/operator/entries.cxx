#include "operator/entries.hpp"

#include "support/mpi.hpp"

namespace shifttg
{

EntrySink::EntrySink(const std::shared_ptr<const Space> &space, const FixedNodes &fixed, Unknowns unknowns)
    : space_(*space), skipped_(unknowns == Unknowns::All ? 0 : space->innerCount())
{
  matrix_.comm = space->comm();
  matrix_.localSize = static_cast<PetscInt>(space->localSize() - skipped_);
  matrix_.symmetric = true;
  collectively(matrix_.comm, [&] { numbers_.resize(matrix_.localSize + space->ghostCount()); });
  std::iota(numbers_.begin(), numbers_.begin() + matrix_.localSize, sumBelow(matrix_.comm, matrix_.localSize));
  PetscInt *skeleton = numbers_.data() + (space->innerCount() - skipped_), *ghosts = skeleton + space->ownedCount();
  for (const std::int32_t node : fixed.nodes) {
    const PetscInt number = std::exchange(skeleton[node], -1);
    matrix_.add(number, number, fixed.diagonal);
  }
  check(PetscSFBcastBegin(space->ghostExchange(), MPIU_INT, skeleton, ghosts, MPI_REPLACE));
  check(PetscSFBcastEnd(space->ghostExchange(), MPIU_INT, skeleton, ghosts, MPI_REPLACE));
}

} // namespace shifttg
