// Keeps two runs from writing the same file at once. Nothing here is collective.
#pragma once

#include "io/descriptor.hpp"
#include "io/scratch_file.hpp"

#include <optional>
#include <set>

namespace shifttg::io
{

/// A hidden file that lists the names which a run writes in one directory. The run holds a lock on it, which the system takes back
/// however the run ends. One file serves any number of names.
class Claim
{
public:
  struct Rival {
    std::string name;  ///< that both runs want
    std::string owner; ///< such as "process 4711 on node3"
  };

  /// Also clears away what runs that were killed have left in the directory.
  Claim(const std::string &directory, const std::set<std::string> &names);

  /// A running process that has claimed one of the names. This claim is then void.
  [[nodiscard]] const std::optional<Rival> &rival() const { return rival_; }
  /// Whether the file system has no locks, so that other runs go unseen.
  [[nodiscard]] bool unenforced() const { return unenforced_; }

private:
  void publish(const std::string &directory, const std::set<std::string> &names);
  void examine(const std::string &directory, const std::string &claim, const std::set<std::string> &names);

  std::optional<ScratchFile> file_;
  std::optional<Descriptor> lock_;
  std::optional<Rival> rival_;
  bool unenforced_ = false;
};

} // namespace shifttg::io
