#include "tools/common/run_files.hpp"

#include "io/file.hpp"
#include "support/mpi.hpp"
#include "tools/common/tool.hpp"

#include <filesystem>
#include <sys/stat.h>

namespace shifttg::tools
{
namespace
{

using File = RunFiles::File;
using Use = RunFiles::Use;

void refuseClash(const File &earlier, const File &later)
{
  if (earlier.use == later.use && later.use != Use::Written) return;
  if (earlier.use != Use::Read && later.use != Use::Read)
    fail(PETSC_ERR_USER_INPUT, later.path, " is named for two outputs, of ", earlier.role,
         earlier.role == later.role ? "" : " and " + later.role, "; give each its own name");
  const auto &[input, output] = earlier.use == Use::Read ? std::tie(earlier, later) : std::tie(later, earlier);
  fail(PETSC_ERR_USER_INPUT, "writing ", output.path, " for ", output.role, " would replace an input, of ", input.role,
       "; give the output another name");
}

} // namespace

void RunFiles::note(const File &file)
{
  if (file.use == Use::Viewed) io::requireWritable(file.path);
  if (file.use == Use::Written) unclaimed_.push_back(file.path);
  if (file.use != Use::Read && io::isStream(file.path)) return;
  std::vector<std::string> keys{io::resolvedPath(file.path)};
  if (struct stat status{}; stat(file.path.c_str(), &status) == 0) keys.push_back(text(status.st_dev, ':', status.st_ino));
  for (const std::string &key : keys)
    if (const auto [entry, added] = known_.try_emplace(key, file); !added) refuseClash(entry->second, file);
}

void RunFiles::add(const std::vector<File> &files)
{
  onRoot(PETSC_COMM_WORLD, [&] {
    for (const File &file : files) note(file);
  });
}

void RunFiles::writes(const std::string &role, const std::vector<std::string> &paths)
{
  onRoot(PETSC_COMM_WORLD, [&] {
    for (const std::string &path : paths) note({path, role, Use::Written});
  });
}

std::optional<std::string> RunFiles::claimOnRoot()
{
  std::map<std::string, std::set<std::string>> byDirectory;
  for (const std::string &path : std::exchange(unclaimed_, {})) {
    io::requireWritable(path);
    if (io::isStream(path)) continue;
    const std::filesystem::path resolved = io::resolvedPath(path);
    byDirectory[resolved.parent_path()].insert(resolved.filename());
  }
  for (const auto &[directory, names] : byDirectory) {
    const io::Claim &claim = claims_.emplace_back(directory, names);
    if (claim.unenforced() && claims_.size() == 1)
      warn(PETSC_COMM_SELF,
           text("the file system of ", directory, " has no locks, so a second run on the same output goes unseen"));
    if (const auto &rival = claim.rival())
      return text("another run, ", rival->owner, ", is writing ", known_.at(std::filesystem::path(directory) / rival->name).path,
                  "; wait for it to end, or give the output another name");
  }
  return std::nullopt;
}

void RunFiles::claim()
{
  onRoot(PETSC_COMM_WORLD, [&] {
    if (const auto refusal = claimOnRoot()) fail(PETSC_ERR_FILE_WRITE, *refusal);
  });
}

bool RunFiles::claimIfFree(const std::string &role, const std::string &path)
{
  claim();
  writes(role, {path});
  bool taken = false;
  onRoot(PETSC_COMM_WORLD, [&] { taken = claimOnRoot().has_value(); });
  return !onAnyRank(PETSC_COMM_WORLD, taken);
}

} // namespace shifttg::tools
