// A mesh from a file, read by DMPlex.
#pragma once

#include "support/handle.hpp"
#include "tools/common/domain.hpp"

#include <vector>

namespace shifttg::tools
{

class MeshFile
{
public:
  /// Collective.
  MeshFile(MPI_Comm comm, const std::string &path);

  [[nodiscard]] DM dm() const { return dm_; }
  [[nodiscard]] const Domain &box() const { return box_; }
  [[nodiscard]] PetscInt64 cellCount() const { return cells_; }
  /// After triangles and tetrahedra are split.
  [[nodiscard]] PetscInt64 boxCount() const { return boxes_; }

  /// What the operator calls a boundary or region that the user names. Refuses an unknown one, with those that there are.
  [[nodiscard]] std::string boundary(const std::string &name) const { return labelFor("-bc_", name, box_.dim - 1); }
  [[nodiscard]] std::string region(const std::string &name) const { return labelFor("-material_", name, box_.dim); }

private:
  struct Group {
    int dim;
    std::string tag, name;
  };

  void readGroups(const std::string &physicalNames);
  [[nodiscard]] std::string labelFor(const char *option, const std::string &name, int dim) const;

  std::string path_;
  OwnedDM dm_;
  Domain box_;
  PetscInt64 cells_ = 0, boxes_ = 0;
  std::vector<Group> groups_;
};

} // namespace shifttg::tools
