#include "io/mesh/gmsh_file.hpp"

#include "io/mesh/gmsh_cursor.hpp"
#include "io/words.hpp"
#include "support/key_table.hpp"

#include <algorithm>
#include <map>

namespace shifttg::io
{
namespace
{

class GmshReader
{
public:
  explicit GmshReader(const ByteSource &source) : in_(source) { file_.name = source.name; }

  GmshFile read() &&
  {
    for (std::string_view section; !(section = in_.openSection()).empty();)
      if (readSection(section)) in_.closeSection();
      else in_.skipSection();
    if (file_.elements.empty()) in_.refuse("it has no elements; mesh the geometry before saving it");
    if (const auto missing = std::find(placed_.begin(), placed_.end(), false); missing != placed_.end())
      in_.refuse("an element has the node ", nodeTags_.keys()[missing - placed_.begin()], ", which is not among the nodes");
    restorePartitionedGroups();
    return std::move(file_);
  }

private:
  enum class Version { Unknown, Two, FourZero, FourOne };

  /// False for one that has no bearing on the mesh. $Periodic is such: sides that Gmsh meshed alike stay boundaries.
  bool readSection(std::string_view name)
  {
    const bool parametric = name == "ParametricNodes", partitioned = name == "PartitionedEntities";
    if (name == "MeshFormat") readFormat();
    else if (name == "PhysicalNames") readNames();
    else if ((name == "Entities" || partitioned) && version() != Version::Two) readEntities(partitioned);
    else if (name == "Nodes" || parametric) version() == Version::Two ? readNodeList(parametric) : readNodeBlocks();
    else if (name == "Elements") version() == Version::Two ? readElementList() : readElementBlocks();
    else return false;
    return true;
  }

  [[nodiscard]] Version version() const
  {
    if (version_ == Version::Unknown) in_.refuse("no $MeshFormat has come yet");
    return version_;
  }

  void readFormat()
  {
    const std::string_view word = in_.word();
    const double number = toNumber(word).value_or(0);
    if (number >= 2 && number < 3) version_ = Version::Two;
    else if (number == 4) version_ = Version::FourZero;
    else if (number == 4.1) version_ = Version::FourOne;
    else
      in_.refuse("the version ", quotedExcerpt(word),
                 " is none of 2.2, 4.0 and 4.1; save the mesh again with Gmsh's -format msh41");
    const int binary = in_.textInteger(), width = in_.textInteger();
    if (!binary) return;
    if (width != 8 && (width != 4 || version_ != Version::FourOne)) in_.refuse("its numbers cannot have ", width, " bytes");
    in_.becomeBinary(width);
  }

  void readNames()
  {
    for (auto left = in_.textCount(); left > 0; --left) {
      const int dim = in_.textInteger(), tag = groupOf(in_.textInteger());
      std::string name(trimmed(in_.restOfLine()));
      if (name.size() > 1 && name.front() == '"' && name.back() == '"') name = name.substr(1, name.size() - 2);
      std::replace(name.begin(), name.end(), ' ', '_');
      file_.groupNames.push_back({dim, tag, name});
    }
  }

  /// In version 2, Gmsh may put a group's elements into new ones, with names such as "_part{2}_physical{4}_dim{1}".
  void restorePartitionedGroups()
  {
    constexpr std::string_view mark = "_physical{";
    const auto isPart = [&](const GmshName &group) { return startsWith(group.name, "_part{") && contains(group.name, mark); };
    std::map<int, int> originals;
    for (const GmshName &group : file_.groupNames)
      if (isPart(group))
        originals[group.tag] = static_cast<int>(std::strtol(&group.name[group.name.find(mark) + mark.size()], nullptr, 10));
    for (std::vector<int> &set : file_.groupSets)
      for (int &group : set)
        if (originals.count(group) > 0) group = originals[group];
    file_.groupNames.erase(std::remove_if(file_.groupNames.begin(), file_.groupNames.end(), isPart), file_.groupNames.end());
  }

  /// Gmsh negates the tag where a group holds an entity the other way round.
  [[nodiscard]] int groupOf(int tag) const
  {
    if (tag == std::numeric_limits<int>::min()) in_.refuse("the tag ", tag, " is too large");
    return std::abs(tag);
  }

  int dimension()
  {
    const int dim = in_.integer();
    if (dim < 0 || dim > 3) in_.refuse("an entity has the dimension ", dim);
    return dim;
  }

  void skipIntegers(std::int64_t count)
  {
    for (; count > 0; --count) in_.integer();
  }

  /// The place of an entity's groups, which stays empty if the file never lists the entity.
  int groupSetOf(int dim, int entity)
  {
    const auto [found, added] = entities_.try_emplace({dim, entity}, static_cast<int>(entities_.size()));
    if (added) file_.groupSets.emplace_back();
    return found->second;
  }

  void readEntities(bool partitioned)
  {
    if (partitioned) {
      in_.wideInteger();
      skipIntegers(2 * in_.count()); // ghost entities
    }
    const std::array<std::int64_t, 4> counts{in_.count(), in_.count(), in_.count(), in_.count()};
    for (int dim = 0; dim < 4; ++dim)
      for (auto left = counts.at(dim); left > 0; --left) {
        const int set = groupSetOf(dim, in_.integer()), parentDim = partitioned ? dimension() : dim;
        if (partitioned) {
          in_.integer();
          skipIntegers(in_.count());
        }
        in_.skipReals(dim == 0 && version() == Version::FourOne ? 3 : 6);
        // A cut between partitions repeats the tags of the region that it runs through, which mean other groups in its dimension.
        for (auto groups = in_.count(); groups > 0; --groups)
          if (const int group = groupOf(in_.integer()); parentDim == dim) file_.groupSets[set].push_back(group);
        if (dim > 0) skipIntegers(in_.count());
      }
  }

  /// The place of a node, whose position may come later.
  int nodeOf(std::int64_t tag)
  {
    const int node = nodeTags_(tag);
    file_.nodes.resize(nodeTags_.size());
    placed_.resize(nodeTags_.size());
    return node;
  }

  void readPosition(int node)
  {
    const Point position{in_.real(), in_.real(), in_.real()};
    if (placed_[node] && position != file_.nodes[node]) in_.refuse("the node ", nodeTags_.keys()[node], " has a second position");
    file_.nodes[node] = position;
    placed_[node] = true;
  }

  /// That of a node or an element.
  std::int64_t tag() { return in_.binary() && version_ != Version::FourOne ? in_.integer() : in_.wideInteger(); }

  /// Version 2 has its count as a line of text.
  std::int64_t listLength()
  {
    const std::int64_t length = in_.textCount();
    if (in_.binary()) in_.restOfLine();
    return length;
  }

  void readNodeList(bool parametric)
  {
    for (auto left = listLength(); left > 0; --left) {
      readPosition(nodeOf(tag()));
      if (!parametric) continue;
      const int dim = dimension();
      in_.integer();
      in_.skipReals(dim < 3 ? dim : 0);
    }
  }

  struct Block {
    int dim, entity;
    int kind; ///< the type of its elements, or whether its nodes are parametric
    std::int64_t size;
  };

  /// Calls readBlock(block) after each block's heading.
  template <class ReadBlock>
  void forEachBlock(const ReadBlock &readBlock)
  {
    const std::int64_t blocks = in_.count(), total = in_.count();
    if (version_ == Version::FourOne) tag(), tag();
    std::int64_t found = 0;
    for (auto left = blocks; left > 0; --left) {
      Block block{};
      if (version_ == Version::FourOne) block.dim = dimension(), block.entity = in_.integer();
      else block.entity = in_.integer(), block.dim = dimension();
      block.kind = in_.integer();
      block.size = in_.count();
      readBlock(block);
      found += block.size;
    }
    if (found != total) in_.refuse("the blocks hold ", found, " entries, and the heading says ", total);
  }

  void readNodeBlocks()
  {
    forEachBlock([&](const Block &block) {
      const bool tagsFirst = version_ == Version::FourOne;
      std::vector<int> nodes;
      for (std::int64_t i = 0; tagsFirst && i < block.size; ++i) nodes.push_back(nodeOf(tag()));
      for (std::int64_t i = 0; i < block.size; ++i) {
        readPosition(tagsFirst ? nodes[i] : nodeOf(tag()));
        in_.skipReals(block.kind ? block.dim : 0);
      }
    });
  }

  [[nodiscard]] const GmshType &typeOf(int number) const
  {
    const GmshType *type = gmshType(number);
    if (!type) in_.refuse("elements of type ", number, " are not supported; Gmsh makes plain ones with -order 1");
    return *type;
  }

  void readElement(std::int64_t number, const GmshType &type, int groupSet)
  {
    file_.elements.push_back({&type, number, file_.elementNodes.size(), groupSet});
    for (int i = 0; i < type.nodes; ++i) file_.elementNodes.push_back(nodeOf(tag()));
  }

  /// Of the tags of an element in version 2, only the first is a group. It stands in for an entity.
  int readGroupSet(std::int64_t tags)
  {
    constexpr int noDim = -1, noGroup = -1;
    const int group = in_.requireRoom(tags) > 0 ? groupOf(in_.integer()) : noGroup, set = groupSetOf(noDim, group);
    if (group != noGroup) file_.groupSets[set] = {group};
    skipIntegers(tags - 1);
    return set;
  }

  void readElementList()
  {
    for (auto left = listLength(); left > 0;) {
      // As text, each element states its type. In binary, a run of them has one heading.
      const std::int64_t first = in_.binary() ? 0 : tag();
      const GmshType &type = typeOf(in_.integer());
      const int run = in_.binary() ? in_.integer() : 1, tags = in_.integer();
      if (run < 0 || run > left) in_.refuse("a run of ", run, " elements does not fit the ", left, " that are left");
      for (int i = 0; i < run; ++i, --left) {
        const std::int64_t number = in_.binary() ? tag() : first;
        readElement(number, type, readGroupSet(tags));
      }
    }
  }

  void readElementBlocks()
  {
    forEachBlock([&](const Block &block) {
      const GmshType &type = typeOf(block.kind);
      const int set = groupSetOf(block.dim, block.entity);
      for (auto left = block.size; left > 0; --left) readElement(tag(), type, set);
    });
  }

  GmshCursor in_;
  Version version_ = Version::Unknown;
  GmshFile file_;
  KeyTable nodeTags_;
  std::vector<bool> placed_;
  std::map<std::pair<int, int>, int> entities_;
};

} // namespace

bool isGmsh(const ByteSource &source)
{
  std::string start = source.bytesAt(0, 1024);
  start.erase(std::remove(start.begin(), start.end(), '\0'), start.end()); // for UTF-16
  return contains(start, "$MeshFormat") || contains(start, "$Comments");
}

GmshFile readGmsh(const ByteSource &source) { return GmshReader(source).read(); }

} // namespace shifttg::io
