#include "io/field/local_field.hpp"

#include "io/file.hpp"
#include "support/handle.hpp"
#include "support/mpi.hpp"

#include <optional>
#include <petscshifttg.h>

namespace shifttg::io
{

LocalField::LocalField(Mat A, Vec u) : comm(commOf(A))
{
  PetscInt axes = 0, degree = 0;
  check(MatShiftTGGetDiscretization(A, &axes, &degree));
  dim = static_cast<int>(axes), order = static_cast<int>(degree);
  const auto copy = [](PetscInt dim, PetscInt order, const PetscInt cells[], const PetscReal points[], const PetscScalar values[],
                       void *list) {
    return guarded(PETSC_COMM_SELF, [&] {
      FieldPatch &patch = static_cast<std::vector<FieldPatch> *>(list)->emplace_back();
      for (PetscInt a = 0; a < dim; ++a) patch.nodes.at(a) = cells[a] * order + 1;
      const std::int64_t count = patch.nodes[0] * patch.nodes[1] * patch.nodes[2];
      patch.points.assign(points, points + count * dim);
      patch.values.assign(values, values + count);
    });
  };
  check(MatShiftTGVisitPatches(A, u, copy, &patches));
}

std::int64_t LocalField::nodeCount() const
{
  std::int64_t count = 0;
  for (const FieldPatch &patch : patches) count += static_cast<std::int64_t>(patch.values.size());
  return count;
}

void writeInTurn(MPI_Comm comm, const std::string &path, const std::function<void(const std::string &)> &write)
{
  const int rank = rankOf(comm);
  std::optional<PendingFile> pending;
  std::string temporary;
  collectively(comm, [&] {
    if (rank == 0) temporary = pending.emplace(path).temporaryPath();
  });
  broadcast(comm, temporary, 0);
  for (int turn = 0; turn < rankCount(comm); ++turn)
    collectively(comm, [&] {
      if (rank == turn) write(temporary);
    });
  collectively(comm, [&] {
    if (pending) pending->commit();
  });
}

} // namespace shifttg::io
