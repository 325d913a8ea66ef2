// A file for libraries that open files themselves.
#pragma once

#include "io/bytes.hpp"
#include "io/scratch_file.hpp"

#include <optional>

namespace shifttg::io
{

/// The source's own file, or a temporary one with its bytes if it is gzipped or a pipe. Not collective.
class PlainFile
{
public:
  explicit PlainFile(const ByteSource &source);

  /// Absolute, so that no library takes it for an address.
  [[nodiscard]] const std::string &path() const { return path_; }

private:
  std::optional<ScratchFile> copy_;
  std::string path_;
};

} // namespace shifttg::io
