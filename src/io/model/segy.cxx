// SEG-Y, revisions 0 to 2, with traces of one length. Offsets are those of the standard less one.
#include "io/model/samples.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace shifttg::io
{
namespace
{

constexpr std::int64_t textHeaderBytes = 3200, fileHeaderBytes = 3600, traceHeaderBytes = 240;

struct SegyLayout {
  SampleType type;
  std::int64_t samples, firstTrace;

  [[nodiscard]] std::int64_t traceBytes() const { return traceHeaderBytes + samples * type.width; }
  [[nodiscard]] bool fits(const ByteSource &source) const
  {
    return samples > 0 && source.size > firstTrace && (source.size - firstTrace) % traceBytes() == 0;
  }
};

/// The code is small in just one byte order, which is the file's.
std::optional<SampleType> segySampleType(const std::string &header)
{
  using Kind = SampleType::Kind;
  static const std::map<std::uint64_t, std::pair<Kind, int>> types{
      {1, {Kind::Ibm, 4}},       {2, {Kind::Signed, 4}},    {3, {Kind::Signed, 2}},    {5, {Kind::Ieee, 4}},
      {6, {Kind::Ieee, 8}},      {7, {Kind::Signed, 3}},    {8, {Kind::Signed, 1}},    {9, {Kind::Signed, 8}},
      {10, {Kind::Unsigned, 4}}, {11, {Kind::Unsigned, 2}}, {12, {Kind::Unsigned, 8}}, {15, {Kind::Unsigned, 3}},
      {16, {Kind::Unsigned, 1}}};
  for (const bool bigEndian : {true, false})
    if (const auto found = types.find(unsignedAt(&header[3224], 2, bigEndian)); found != types.end())
      return SampleType{found->second.first, found->second.second, bigEndian};
  return std::nullopt;
}

/// A count of -1 leaves it to a closing stanza, in ASCII or EBCDIC, to end the extended headers.
std::int64_t countExtendedHeaders(const ByteSource &source)
{
  constexpr int most = 1000;
  const std::string headers = source.bytesAt(fileHeaderBytes, most * textHeaderBytes);
  const std::size_t end = std::min(headers.find("EndText"), headers.find("\xc5\x95\x84\xe3\x85\xa7\xa3"));
  return end == std::string::npos ? 0 : static_cast<std::int64_t>(end) / textHeaderBytes + 1;
}

std::optional<SegyLayout> segyLayout(const ByteSource &source)
{
  const std::string header = source.bytesAt(0, fileHeaderBytes + traceHeaderBytes);
  if (header.size() < fileHeaderBytes + traceHeaderBytes) return std::nullopt;
  const auto type = segySampleType(header);
  if (!type) return std::nullopt;
  const auto field = [&](std::size_t offset, int width) {
    return static_cast<std::int64_t>(unsignedAt(&header[offset], width, type->bigEndian));
  };
  const std::int64_t extended = field(3504, 2) == 0xffff ? countExtendedHeaders(source) : field(3504, 2);
  const SegyLayout stated{*type, field(3220, 2), fileHeaderBytes + extended * textHeaderBytes};
  // Old writers leave noise where later revisions count extended headers, and some state the samples only in each trace.
  const std::int64_t longCount = header[3500] >= 2 ? field(3268, 4) : 0;
  for (const std::int64_t samples : {longCount, stated.samples, stated.samples > 0 ? 0 : field(fileHeaderBytes + 114, 2)})
    for (const std::int64_t firstTrace : {stated.firstTrace, fileHeaderBytes})
      if (const SegyLayout layout{*type, samples, firstTrace}; layout.fits(source)) return layout;
  return stated;
}

/// Makes a cube of the traces if their inline and crossline numbers form a grid.
void findLines(const ByteSource &source, const SegyLayout &layout, StoredArray &array)
{
  const std::int64_t traces = array.shape[0];
  const auto stream = source.open();
  stream->skip(layout.firstTrace);
  const auto nextNumbers = [&] {
    std::string header(traceHeaderBytes, '\0');
    stream->read(header.data(), header.size());
    stream->skip(layout.traceBytes() - traceHeaderBytes);
    return std::array{header.substr(188, 4), header.substr(192, 4)};
  };
  const auto first = nextNumbers(), second = nextNumbers();
  if (traces < 4 || (first[0] == second[0]) == (first[1] == second[1])) return;
  const int slow = first[0] == second[0] ? 0 : 1;
  for (std::int64_t perLine = 2; perLine <= traces / 2; ++perLine) {
    const auto numbers = nextNumbers();
    if (numbers.at(slow) == first.at(slow)) continue;
    if (traces % perLine != 0 || numbers.at(1 - slow) != first.at(1 - slow)) return;
    array.shape = {traces / perLine, perLine, layout.samples};
    array.axisNames = {slow == 0 ? "x" : "y", slow == 0 ? "y" : "x", "z"};
    return;
  }
}

} // namespace

bool looksLikeSegy(const ByteSource &source)
{
  const auto layout = segyLayout(source);
  return layout && layout->fits(source);
}

StoredArray openSegy(const ByteSource &source, const ModelRequest &request)
{
  const auto layout = segyLayout(source);
  if (!layout)
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name,
         source.size < fileHeaderBytes + traceHeaderBytes ? " is truncated: it is shorter than the headers of SEG-Y"
                                                          : " is no SEG-Y file with a known sample format");
  if (!layout->fits(source))
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated, or its traces differ in length: its ", countText(source.size),
         " bytes hold no whole number of traces with ", layout->samples, " samples of ", layout->type.name());
  StoredArray array;
  array.format = "SEG-Y " + layout->type.name();
  array.shape = {(source.size - layout->firstTrace) / layout->traceBytes(), layout->samples};
  array.reshapeable = true;
  array.open = binarySamples(source, layout->firstTrace, layout->type, {layout->samples, traceHeaderBytes});
  StoredArray cube = array;
  findLines(source, *layout, cube);
  if (!request.section) return cube;
  if (cube.shape.size() == 3 && request.shape.empty())
    array.warning = text(source.name, " has the line numbers of a cube of ", join(cube.shape, " x "),
                         ", but the problem is 2D: its traces are taken as one line");
  return array;
}

} // namespace shifttg::io
