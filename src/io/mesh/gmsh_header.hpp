// What DMPlex needs to read all of a Gmsh file, and the names that it leaves out.
#pragma once

#include "io/bytes.hpp"

#include <iosfwd>
#include <vector>

namespace shifttg::io
{

struct GmshGroup {
  int dim;
  std::string tag, name;
};

/// The sections before the nodes. Nothing here is collective.
class GmshHeader
{
public:
  static bool isGmsh(const ByteSource &source);

  explicit GmshHeader(const ByteSource &source);
  GmshHeader(const GmshHeader &) = delete;
  GmshHeader &operator=(const GmshHeader &) = delete;
  ~GmshHeader();

  /// DMPlex keeps either the names or the tags, and users give both. A space in a name is `_`, since options hold none.
  [[nodiscard]] const std::vector<GmshGroup> &namedGroups() const { return named_; }
  /// Sets the options of PETSc's reader for this file.
  void setReaderOptions() const;
  /// The file, or a temporary copy without signs on the groups' tags. Gmsh negates the tag of an entity that a group holds
  /// the other way round. DMPlex would make another group of that, and take -1 for none at all.
  [[nodiscard]] const std::string &pathWithoutSigns();

private:
  struct Correction {
    std::int64_t offset;
    std::string bytes;
  };
  void readNames(std::istream &file);
  void findSigns(std::istream &file);

  std::string path_, copy_;
  double version_ = 0;
  int binary_ = 0, countBytes_ = 0;
  std::vector<GmshGroup> named_;
  std::vector<Correction> corrections_;
};

} // namespace shifttg::io
