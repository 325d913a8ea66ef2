// NumPy's .npy files, and the zip archives of them that it calls .npz.
#include "io/model/archive.hpp"
#include "io/model/samples.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <zlib.h>

namespace shifttg::io
{
namespace
{

[[noreturn]] void failDamaged(const ByteSource &source, const char *cause)
{
  fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated or damaged: ", cause);
}

/// What follows a key in the header, which is a Python dictionary.
std::string_view npyEntry(const ByteSource &source, std::string_view header, const char *key)
{
  const std::size_t colon = header.find(':', header.find(key));
  if (colon == std::string_view::npos) failDamaged(source, "its NumPy header is incomplete");
  return trimmed(header.substr(colon + 1));
}

std::string_view npyTypeCode(std::string_view entry)
{
  return entry.substr(std::min<std::size_t>(1, entry.size()), entry.find_first_of("'\"", 1) - 1);
}

bool isRealType(std::string_view code)
{
  return code.size() == 3 && contains("<>|=", code.substr(0, 1)) &&
         contains("f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8", code.substr(1)) && !contains(code, " ");
}

SampleType npyType(const ByteSource &source, std::string_view entry)
{
  const std::string_view code = npyTypeCode(entry);
  if (!isRealType(code))
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " holds samples of type ", quotedExcerpt(code), "; a model needs real numbers");
  using Kind = SampleType::Kind;
  return {code[1] == 'f' ? Kind::Ieee : code[1] == 'i' ? Kind::Signed : Kind::Unsigned, code[2] - '0', code[0] == '>'};
}

std::vector<std::int64_t> npyShape(const ByteSource &source, std::string_view entry)
{
  if (!startsWith(entry, "(") || !contains(entry, ")")) failDamaged(source, "its NumPy header has no shape");
  std::vector<std::int64_t> shape;
  for (std::string_view rest = entry.substr(1, entry.find(')') - 1); !trimmed(rest).empty();) {
    const std::string_view word = rest.substr(0, rest.find(','));
    const auto size = toNumber(trimmed(word.substr(0, word.find('L'))));
    if (!size || !(*size >= 0 && *size < 1e15) || *size != std::floor(*size))
      failDamaged(source, "its NumPy header has a bad shape");
    shape.push_back(static_cast<std::int64_t>(*size));
    rest.remove_prefix(std::min(rest.size(), word.size() + 1));
  }
  return shape;
}

/// A little-endian field of a zip record.
std::int64_t zipField(const ByteSource &source, std::string_view record, std::size_t offset, int width)
{
  if (offset + width > record.size()) failDamaged(source, "its zip directory ends early");
  const std::uint64_t value = unsignedAt(record.data() + offset, width, false);
  if (value >> 62) failDamaged(source, "its zip directory has a bad size");
  return static_cast<std::int64_t>(value);
}

struct ZipMember {
  std::int64_t method, checksum, size, packedSize, offset;
};

std::string zipDirectory(const ByteSource &source)
{
  constexpr std::int64_t longestTail = 22 + 65535 + 76, longestDirectory = 1 << 24;
  const std::string tail = source.bytesAt(std::max<std::int64_t>(source.size - longestTail, 0), longestTail);
  const std::size_t end = tail.rfind("PK\x05\x06");
  if (end == std::string::npos) failDamaged(source, "it has no zip directory");
  const bool zip64 = end >= 76 && tail.compare(end - 76, 4, "PK\x06\x06") == 0;
  const std::int64_t size = zip64 ? zipField(source, tail, end - 76 + 40, 8) : zipField(source, tail, end + 12, 4);
  const std::int64_t offset = zip64 ? zipField(source, tail, end - 76 + 48, 8) : zipField(source, tail, end + 16, 4);
  return source.bytesAt(offset, std::min(size, longestDirectory));
}

/// Sizes of 4 GiB and more stand in an extra field.
void readZip64Sizes(const ByteSource &source, std::string_view extra, ZipMember &member)
{
  for (std::size_t place = 0; place + 4 <= extra.size(); place += 4 + zipField(source, extra, place + 2, 2)) {
    if (zipField(source, extra, place, 2) != 1) continue;
    std::size_t next = place + 4;
    for (std::int64_t *value : {&member.size, &member.packedSize, &member.offset})
      if (*value == 0xffffffff) *value = zipField(source, extra, std::exchange(next, next + 8), 8);
  }
}

/// The .npy members, by their names without that extension.
std::map<std::string, ZipMember> zipMembers(const ByteSource &source)
{
  const std::string directory = zipDirectory(source);
  std::map<std::string, ZipMember> members;
  for (std::string_view rest = directory; startsWith(rest, "PK\x01\x02");) {
    const auto field = [&](std::size_t offset, int width) { return zipField(source, rest, offset, width); };
    const std::size_t nameSize = field(28, 2), extraSize = field(30, 2), size = 46 + nameSize + extraSize + field(32, 2);
    if (size > rest.size()) failDamaged(source, "its zip directory ends early");
    ZipMember member{field(10, 2), field(16, 4), field(24, 4), field(20, 4), field(42, 4)};
    readZip64Sizes(source, rest.substr(46 + nameSize, extraSize), member);
    const std::string name(rest.substr(46, nameSize));
    if (nameSize > 4 && name.substr(nameSize - 4) == ".npy") members.emplace(name.substr(0, nameSize - 4), member);
    rest.remove_prefix(size);
  }
  return members;
}

ByteSource zipPacked(const ByteSource &source, const ZipMember &member)
{
  const std::string header = source.bytesAt(member.offset, 30);
  const std::int64_t start = member.offset + 30 + zipField(source, header, 26, 2) + zipField(source, header, 28, 2);
  if (member.packedSize > source.size - start) failDamaged(source, "an array reaches past its end");
  if (member.method != 0 && member.method != Z_DEFLATED) failDamaged(source, "it is compressed by another method than deflate");
  return partOf(source, start, member.packedSize);
}

/// The shape of a member that holds real numbers.
std::optional<std::vector<std::int64_t>> realShapeOf(const ByteSource &source, const ZipMember &member)
{
  constexpr std::size_t headerBytes = 256;
  const ByteSource packed = zipPacked(source, member);
  const std::string header = member.method == 0 ? packed.bytesAt(0, headerBytes) : inflatedStart(packed, headerBytes);
  if (!isRealType(npyTypeCode(npyEntry(source, header, "descr")))) return std::nullopt;
  return npyShape(source, npyEntry(source, header, "shape"));
}

ByteSource zipContents(const ByteSource &source, const ZipMember &member)
{
  const ByteSource packed = zipPacked(source, member);
  ByteSource contents = member.method == 0 ? packed : inflated(packed, Wrapping::None);
  std::vector<char> block(1 << 18);
  uLong checksum = 0;
  const auto stream = contents.open();
  while (const std::size_t got = stream->read(block.data(), block.size()))
    checksum = crc32_z(checksum, reinterpret_cast<Bytef *>(block.data()), got);
  if (static_cast<std::int64_t>(checksum) != member.checksum) failDamaged(source, "an array fails its checksum");
  return contents;
}

class NpzArchive : public Archive
{
public:
  explicit NpzArchive(const ByteSource &source) : source_(source), members_(zipMembers(source))
  {
    if (members_.empty())
      fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is a zip archive with no NumPy array in it; unpack it, or save it as text");
  }

  [[nodiscard]] std::vector<Variable> variables() const override
  {
    std::vector<Variable> found;
    for (const auto &[name, member] : members_)
      if (const auto shape = realShapeOf(source_, member)) found.push_back({name, *shape});
    return found;
  }

  [[nodiscard]] StoredArray open(const Variable &variable) const override
  {
    StoredArray array = openNpy(zipContents(source_, members_.at(variable.path)));
    if (array.shape != variable.shape) failDamaged(source_, "its NumPy header has a bad shape");
    array.format += ", array " + quotedExcerpt(variable.path);
    return array;
  }

  /// A short text in the place of an attribute.
  [[nodiscard]] std::string words(const std::string &path, const std::string &name) const override
  {
    const auto member = members_.find(name);
    if (!path.empty() || member == members_.end() || realShapeOf(source_, member->second)) return {};
    const std::string bytes = zipContents(source_, member->second).bytesAt(0, 1024);
    const std::string_view code = npyTypeCode(npyEntry(source_, bytes, "descr"));
    if (!contains(code, "U") && !contains(code, "S")) return {};
    return replaced(bytes.substr(bytes.find('\n', bytes.find('}')) + 1, 4 * longestWord), {"\0", 1}, "");
  }

private:
  ByteSource source_;
  std::map<std::string, ZipMember> members_;
};

} // namespace

StoredArray openNpy(const ByteSource &source)
{
  const std::string start = source.bytesAt(0, 12);
  if (start.size() < 12 || !startsWith(start, "\x93NUMPY")) failDamaged(source, "it has no NumPy header");
  const int lengthBytes = start[6] == 1 ? 2 : 4;
  const auto length = static_cast<std::int64_t>(unsignedAt(&start[8], lengthBytes, false));
  const std::string header = source.bytesAt(8 + lengthBytes, std::min<std::int64_t>(length, 1 << 16));
  const SampleType type = npyType(source, npyEntry(source, header, "descr"));
  StoredArray array;
  array.format = "NumPy " + type.name();
  array.shape = npyShape(source, npyEntry(source, header, "shape"));
  array.firstIndexFastest = startsWith(npyEntry(source, header, "fortran_order"), "True");
  requireSamples(source, 8 + lengthBytes + length, type, array.shape);
  array.open = binarySamples(source, 8 + lengthBytes + length, type);
  return array;
}

StoredArray openNpz(const ByteSource &source, const ModelRequest &request)
{
  return modelIn(source.name, NpzArchive(source), request);
}

} // namespace shifttg::io
