#include "io/plain_file.hpp"

#include "io/file.hpp"

#include <filesystem>

namespace shifttg::io
{

PlainFile::PlainFile(const ByteSource &source)
{
  path_ = std::filesystem::absolute(source.plainFile ? source.name : copy_.emplace(createWorkingCopy(source.name)).path());
  if (!copy_) return;
  FileWriter copy(path_, path_ + ", a working copy of " + source.name);
  std::vector<char> block(1 << 18);
  const auto stream = source.open();
  while (const std::size_t got = stream->read(block.data(), block.size())) copy.write(block.data(), got);
  copy.close();
}

} // namespace shifttg::io
