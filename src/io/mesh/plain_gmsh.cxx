#include "io/mesh/plain_gmsh.hpp"

#include "io/words.hpp"

#include <algorithm>
#include <set>

namespace shifttg::io
{
namespace
{

/// An element's corners in rising order, after -1 for those that it lacks.
using CornerSet = std::array<int, 8>;

template <class Corner>
CornerSet cornerSet(std::size_t count, const Corner &corner)
{
  CornerSet corners;
  for (std::size_t i = 0; i < corners.size(); ++i) corners[i] = i < count ? corner(i) : -1;
  std::sort(corners.begin(), corners.end());
  return corners;
}

class GmshTidier
{
public:
  GmshTidier(const GmshFile &file, GmshNodes kept) : file_(file), kept_(kept)
  {
    for (const GmshElement &element : file.elements) dim_ = std::max(dim_, element.type->shape->dim);
    plain_.groupNames = file.groupNames;
    for (const std::vector<int> &groups : file.groupSets) fileSets_.push_back(placeOf({groups.begin(), groups.end()}));
  }

  PlainGmsh tidy() &&
  {
    std::vector<Entry> entries = distinctElements(dim_);
    for (const Entry &cell : entries) requireSound(cell, entries.front());
    const std::vector<Entry> faces = facesOf(entries);
    // Messages count the cells in the order of the file.
    std::sort(entries.begin(), entries.end(), [](const Entry &a, const Entry &b) { return a.element < b.element; });
    entries.insert(entries.end(), faces.begin(), faces.end());
    write(entries);
    return std::move(plain_);
  }

private:
  struct Entry {
    CornerSet corners;
    const GmshElement *element;
    int groupSet; ///< in the plain file
  };

  [[nodiscard]] const int *nodesOf(const GmshElement &element) const { return &file_.elementNodes[element.firstNode]; }

  /// DMPlex finds a face by its corners alone.
  [[nodiscard]] const GmshType &plainType(const GmshElement &element) const
  {
    const GmshShape &shape = *element.type->shape;
    return kept_ == GmshNodes::All && shape.dim == dim_ ? *element.type : *gmshType(shape.straightType);
  }

  int placeOf(const std::set<int> &groups)
  {
    const auto [found, added] = places_.try_emplace(groups, static_cast<int>(places_.size()));
    if (added) plain_.groupSets.emplace_back(groups.begin(), groups.end());
    return found->second;
  }

  int unionOf(int first, int second)
  {
    std::set<int> groups;
    for (const int set : {first, second}) groups.insert(plain_.groupSets[set].begin(), plain_.groupSets[set].end());
    return placeOf(groups);
  }

  /// In the order of their corners. Version 2 repeats an element for each of its groups.
  std::vector<Entry> distinctElements(int dim)
  {
    std::vector<Entry> all, distinct;
    for (const GmshElement &element : file_.elements)
      if (const GmshShape &shape = *element.type->shape; shape.dim == dim)
        all.push_back(
            {cornerSet(shape.corners, [&](auto i) { return nodesOf(element)[i]; }), &element, fileSets_[element.groupSet]});
    std::stable_sort(all.begin(), all.end(), [](const Entry &a, const Entry &b) { return a.corners < b.corners; });
    for (const Entry &entry : all)
      if (distinct.empty() || distinct.back().corners != entry.corners) distinct.push_back(entry);
      else distinct.back().groupSet = unionOf(distinct.back().groupSet, entry.groupSet);
    return distinct;
  }

  void requireSound(const Entry &cell, const Entry &first) const
  {
    const GmshElement &element = *cell.element;
    const auto refuse = [&](const char *cause) {
      fail(PETSC_ERR_FILE_UNEXPECTED, "cannot read the mesh ", file_.name, ": its element ", element.tag, cause);
    };
    if (std::adjacent_find(cell.corners.end() - element.type->shape->corners, cell.corners.end()) != cell.corners.end())
      refuse(" is degenerate: it has one node at two corners");
    for (int i = 0; i < element.type->nodes; ++i)
      if (const Point &position = file_.nodes[nodesOf(element)[i]]; !std::isfinite(norm(position)))
        refuse(" has a node whose position is not a number, or too large");
    // DMPlex gives all cells the coordinate space of its first.
    const GmshType &type = plainType(element), &other = plainType(*first.element);
    if (&type != &other && std::max(type.order, other.order) > 1)
      refuse(
          " differs in type from others, which cells of higher order must not; -dm_plex_gmsh_highorder 0 reads just the corners");
  }

  /// The elements of one dimension less that are in a group and on a cell. The others in a group are counted.
  std::vector<Entry> facesOf(const std::vector<Entry> &cells)
  {
    const std::vector<Entry> listed = distinctElements(dim_ - 1);
    std::vector<bool> onCell(listed.size());
    for (const Entry &cell : cells)
      for (const std::vector<int> &face : cell.element->type->shape->faces) {
        const CornerSet corners = cornerSet(face.size(), [&](auto i) { return nodesOf(*cell.element)[face[i]]; });
        const auto found =
            std::partition_point(listed.begin(), listed.end(), [&](const Entry &e) { return e.corners < corners; });
        if (found != listed.end() && found->corners == corners) onCell[found - listed.begin()] = true;
      }
    std::vector<Entry> faces;
    for (std::size_t i = 0; i < listed.size(); ++i) {
      const std::vector<int> &groups = plain_.groupSets[listed[i].groupSet];
      if (onCell[i] && !groups.empty()) faces.push_back(listed[i]);
      if (!onCell[i])
        for (const int group : groups) ++plain_.strayFaces[group];
    }
    return faces;
  }

  void write(const std::vector<Entry> &entries)
  {
    std::vector<int> numbers(file_.nodes.size());
    for (const Entry &entry : entries)
      for (int i = plainType(*entry.element).nodes; i-- > 0;) numbers[nodesOf(*entry.element)[i]] = 1;
    std::string &out = plain_.contents;
    out = text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n", std::to_string(std::count(numbers.begin(), numbers.end(), 1)));
    int nodes = 0, elements = 0;
    for (std::size_t node = 0; node < numbers.size(); ++node) {
      if (!numbers[node]) continue;
      numbers[node] = ++nodes;
      out.append("\n").append(std::to_string(nodes));
      for (const double x : file_.nodes[node]) out.append(" ").append(exactText(x));
    }
    out.append("\n$EndNodes\n$Elements\n").append(std::to_string(entries.size()));
    for (const Entry &entry : entries) {
      const GmshType &type = plainType(*entry.element);
      out.append("\n").append(std::to_string(++elements));
      for (const int value : {type.number, 1, entry.groupSet}) out.append(" ").append(std::to_string(value));
      for (int i = 0; i < type.nodes; ++i) out.append(" ").append(std::to_string(numbers[nodesOf(*entry.element)[i]]));
    }
    out.append("\n$EndElements\n");
  }

  const GmshFile &file_;
  GmshNodes kept_;
  int dim_ = 0;
  PlainGmsh plain_;
  std::map<std::set<int>, int> places_;
  std::vector<int> fileSets_; ///< the place of each of the file's sets of groups
};

} // namespace

PlainGmsh plainGmsh(const GmshFile &file, GmshNodes kept) { return GmshTidier(file, kept).tidy(); }

} // namespace shifttg::io
