// A mesh from a file, read by DMPlex.
#pragma once

#include "io/mesh/gmsh_header.hpp"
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

  /// What the operator calls a boundary or region that the user names. Refuses an unknown one, with those that there are,
  /// and warns of one that overlaps an earlier one. Collective.
  [[nodiscard]] std::string boundary(const std::string &name) { return labelFor("-bc_", name, box_.dim - 1); }
  [[nodiscard]] std::string region(const std::string &name) { return labelFor("-material_", name, box_.dim); }

private:
  struct Choice {
    std::string option;
    std::vector<PetscInt> points;
  };

  void readGroups(const std::vector<io::GmshGroup> &names);
  void noteChoice(const std::string &option, const io::GmshGroup &group);
  [[nodiscard]] std::string labelFor(const char *option, const std::string &name, int dim);

  std::string path_;
  OwnedDM dm_;
  Domain box_;
  PetscInt64 cells_ = 0, boxes_ = 0;
  std::vector<io::GmshGroup> groups_;
  std::vector<Choice> chosen_;
};

} // namespace shifttg::tools
