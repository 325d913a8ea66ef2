#include "matrixfree/entries.hpp"

#include "support/mpi.hpp"

namespace shifttg
{

EntrySink::EntrySink(const std::shared_ptr<const Space> &space, const FixedNodes &fixed, const std::vector<std::int32_t> *only,
                     std::size_t skipped)
    : space_(*space), skipped_(skipped)
{
  matrix_.comm = space->comm();
  matrix_.localSize = static_cast<PetscInt>(only ? only->size() : space->localSize());
  matrix_.symmetric = true;
  collectively(matrix_.comm, [&] { numbers_.resize(space->localSize() - skipped_ + space->ghostCount(), -1); });
  const PetscInt first = sumBelow(matrix_.comm, matrix_.localSize);
  for (PetscInt i = 0; i < matrix_.localSize; ++i) numbers_[only ? (*only)[i] : i] = first + i;
  PetscInt *skeleton = numbers_.data() + (space->innerCount() - skipped_), *ghosts = skeleton + space->ownedCount();
  for (const std::int32_t node : fixed.nodes) {
    const PetscInt number = std::exchange(skeleton[node], -1);
    if (number >= 0) matrix_.add(number, number, fixed.diagonal);
  }
  space->ghostExchange().fetch(skeleton, ghosts);
}

} // namespace shifttg
