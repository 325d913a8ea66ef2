// Every file that a run reads or writes, so that none takes the place of another.
#pragma once

#include "io/claim.hpp"

#include <list>
#include <map>
#include <vector>

namespace shifttg::tools
{

/// A file is refused as soon as it clashes with one that is known, under whatever name or link. `role` is what messages call it,
/// such as "-model". All methods are collective on PETSC_COMM_WORLD, and rank 0's arguments count.
class RunFiles
{
public:
  enum class Use {
    Read,
    Written,
    Viewed ///< written by one of PETSc's viewers, several of which can share a file
  };
  struct File {
    std::string path, role;
    Use use;
  };

  void add(const std::vector<File> &files);
  void reads(const std::string &role, const std::string &path) { add({{path, role, Use::Read}}); }
  void writes(const std::string &role, const std::vector<std::string> &paths);

  /// Refuses an output that cannot be written, or that another run is writing. The rest stay this run's while this object lives.
  void claim();
  /// Adds and claims an output that the run can do without. Returns false if another run is writing it.
  bool claimIfFree(const std::string &role, const std::string &path);

private:
  void note(const File &file);
  /// The message that refuses them, if another run has one.
  std::optional<std::string> claimOnRoot();

  std::map<std::string, File> known_; ///< by resolved path, and by device and inode
  std::vector<std::string> unclaimed_;
  std::list<io::Claim> claims_;
};

} // namespace shifttg::tools
