// A solution as each rank sees it, and files that the ranks write one after another. No rank holds more than its share.
#pragma once

#include <array>
#include <functional>
#include <petscmat.h>
#include <string>
#include <vector>

namespace shifttg::io
{

/// A tensor grid of nodes, the first axis fastest.
struct FieldPatch {
  std::array<std::int64_t, 3> nodes{1, 1, 1};
  std::vector<double> points;
  std::vector<PetscScalar> values;
};

struct LocalField {
  /// Copies this rank's part of u, without the PML. Collective.
  LocalField(Mat A, Vec u);

  [[nodiscard]] std::int64_t nodeCount() const;

  MPI_Comm comm;
  int dim = 0, order = 0;
  std::vector<FieldPatch> patches;
};

/// Calls `write` on one rank after another, in order, with the path of a file that becomes `path` if all succeed. Collective.
void writeInTurn(MPI_Comm comm, const std::string &path, const std::function<void(const std::string &)> &write);

} // namespace shifttg::io
