#include "io/mesh/gmsh_header.hpp"

#include "io/words.hpp"
#include "support/error.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <unistd.h>

namespace shifttg::io
{
namespace
{

template <class Number>
Number readGmshNumber(std::istream &file, bool binary)
{
  Number number{};
  if (binary) file.read(reinterpret_cast<char *>(&number), sizeof number);
  else file >> number;
  return number;
}

} // namespace

bool GmshHeader::isGmsh(const ByteSource &source)
{
  const std::string start = source.bytesAt(0, 11);
  return startsWith(start, "$MeshFormat") || startsWith(start, "$Comments");
}

GmshHeader::GmshHeader(const ByteSource &source) : path_(source.name)
{
  // A file that ends or goes wrong here is left to DMPlex to refuse.
  std::ifstream file(path_, std::ios::binary);
  for (std::string line; std::getline(file, line) && !startsWith(line, "$Nodes");)
    if (startsWith(line, "$MeshFormat")) file >> version_ >> binary_ >> countBytes_;
    else if (startsWith(line, "$PhysicalNames")) readNames(file);
    else if (startsWith(line, "$Entities")) findSigns(file);
}

GmshHeader::~GmshHeader()
{
  if (!copy_.empty()) unlink(copy_.c_str());
}

/// The table is text even in a binary file.
void GmshHeader::readNames(std::istream &file)
{
  int count = 0;
  file >> count;
  for (GmshGroup group{}; count-- > 0 && file >> group.dim >> group.tag >> std::quoted(group.name);) {
    std::replace(group.name.begin(), group.name.end(), ' ', '_');
    named_.push_back(group);
  }
}

/// An entity has a tag, a position or a box, a list of groups and, unless it is a point, a list of what bounds it.
void GmshHeader::findSigns(std::istream &file)
{
  const bool binary = binary_ != 0;
  const auto readCount = [&]() -> std::uint64_t {
    return countBytes_ == 4 ? readGmshNumber<std::uint32_t>(file, binary) : readGmshNumber<std::uint64_t>(file, binary);
  };
  std::array<std::uint64_t, 4> entities{};
  std::generate(entities.begin(), entities.end(), readCount);
  for (std::size_t dim = 0; dim < entities.size(); ++dim)
    for (std::uint64_t left = entities.at(dim); left > 0 && file; --left) {
      readGmshNumber<std::int32_t>(file, binary);
      for (int i = dim == 0 && version_ > 4 ? 3 : 6; i > 0; --i) readGmshNumber<double>(file, binary);
      for (std::uint64_t groups = readCount(); groups > 0 && file; --groups) {
        const std::int64_t offset = (binary ? file : file >> std::ws).tellg();
        const auto tag = readGmshNumber<std::int32_t>(file, binary);
        if (tag >= 0 || !file) continue;
        const std::uint32_t positive = -static_cast<std::uint32_t>(tag);
        corrections_.push_back({offset, binary ? std::string(reinterpret_cast<const char *>(&positive), sizeof positive) : " "});
      }
      for (std::uint64_t bounds = dim > 0 ? readCount() : 0; bounds > 0 && file; --bounds)
        readGmshNumber<std::int32_t>(file, binary);
    }
  if (!file) corrections_.clear();
}

void GmshHeader::setReaderOptions() const
{
  // The operator has no periodic condition: sides that Gmsh only meshed alike stay boundaries.
  check(PetscOptionsSetValue(nullptr, "-dm_plex_gmsh_periodic", "0"));
  // DMPlex would otherwise drop z, and so flatten a surface in space unseen.
  check(PetscOptionsSetValue(nullptr, "-dm_plex_gmsh_spacedim", "3"));
  // From format 4 on, an element's tags are all its groups. Before, it is repeated for each, and its second tag is no group.
  check(PetscOptionsSetValue(nullptr, "-dm_plex_gmsh_multiple_tags", version_ >= 4 ? "1" : "0"));
}

const std::string &GmshHeader::pathWithoutSigns()
{
  if (corrections_.empty()) return path_;
  if (!copy_.empty()) return copy_;
  std::string name = std::filesystem::temp_directory_path() / "shifttg-mesh-XXXXXX";
  const int descriptor = mkstemp(name.data());
  if (descriptor >= 0) {
    close(descriptor);
    copy_ = name;
  }
  std::ofstream copy(copy_, std::ios::binary);
  copy << std::ifstream(path_, std::ios::binary).rdbuf();
  for (const Correction &correction : corrections_) copy.seekp(correction.offset) << correction.bytes;
  if (!copy.flush())
    fail(PETSC_ERR_FILE_WRITE, "cannot write ", name, ", a working copy of ", path_, "; set TMPDIR to another directory");
  return copy_;
}

} // namespace shifttg::io
