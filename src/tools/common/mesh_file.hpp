// A mesh from a file, read by DMPlex.
#pragma once

#include "io/mesh/plex_file.hpp"
#include "tools/common/domain.hpp"

#include <map>
#include <vector>

namespace shifttg::tools
{

class MeshFile
{
public:
  /// Collective.
  MeshFile(MPI_Comm comm, const std::string &path, const std::vector<std::string> &pmlRegions);

  [[nodiscard]] DM dm() const { return file_.dm; }
  /// Without those of a PML. It points up if the boundaries called top or bottom lie that way.
  [[nodiscard]] const Domain &box() const { return box_; }
  [[nodiscard]] PetscInt64 cellCount() const { return cells_; }
  /// After triangles and tetrahedra are split.
  [[nodiscard]] PetscInt64 boxCount() const { return boxes_; }
  /// Lines for the user on how the file was taken, if there is anything to say.
  [[nodiscard]] const std::vector<std::string> &description() const { return description_; }

  /// What the operator calls a boundary or region that the user names. Refuses an unknown one, with those that there are,
  /// and warns of one that overlaps an earlier one or has lost elements. Collective.
  [[nodiscard]] std::string boundary(const std::string &name) { return labelFor("-bc_", name, box_.dim - 1); }
  [[nodiscard]] std::string region(const std::string &name) { return labelFor("-material_", name, box_.dim); }
  [[nodiscard]] std::string pmlRegion(const std::string &name) { return labelFor("-pml_region ", name, box_.dim); }
  /// Into the order in which to set them, so that the smaller group holds where two overlap. Collective.
  template <class Choice>
  void sortLargestFirst(std::vector<Choice> &choices, std::string Choice::*name, int dim) const
  {
    std::map<std::string, PetscInt64> sizes;
    for (const Choice &choice : choices) sizes[choice.*name] = sizeOf(choice.*name, dim);
    std::stable_sort(choices.begin(), choices.end(),
                     [&](const Choice &a, const Choice &b) { return sizes[a.*name] > sizes[b.*name]; });
  }
  /// Whether some cell lies in none of the regions that have been asked for. Collective.
  [[nodiscard]] bool hasCellsOutsideRegions() const;

private:
  struct Choice {
    std::string option;
    std::vector<PetscInt> points;
  };

  /// The faces or cells of such a name. Collective.
  [[nodiscard]] PetscInt64 sizeOf(const std::string &name, int dim) const;
  [[nodiscard]] std::vector<PetscInt> cellsOutsideRegions() const;
  void placeInBox();
  void leaveOut(const std::vector<std::string> &pmlRegions);
  void countCells();
  [[nodiscard]] bool namesSayUp() const;
  [[nodiscard]] const io::MeshGroup *groupCalled(const std::string &name, int dim) const;
  [[nodiscard]] std::vector<PetscInt> pointsOf(const io::MeshGroup &group) const;
  void noteChoice(const std::string &option, const io::MeshGroup &group);
  [[nodiscard]] std::string labelFor(const char *option, const std::string &name, int dim);

  std::string path_;
  io::PlexFile file_;
  Domain box_;
  PetscInt64 cells_ = 0, boxes_ = 0;
  std::vector<std::string> description_;
  std::vector<Choice> chosen_;
};

} // namespace shifttg::tools
