// SEG-Y, revisions 0 to 2, and Seismic Unix, with traces of one length. Offsets are those of the standard less one.
#include "io/model/samples.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

namespace shifttg::io
{
namespace
{

constexpr std::int64_t textHeaderBytes = 3200, fileHeaderBytes = 3600, traceHeaderBytes = 240;

struct SegyLayout {
  SampleType type;
  std::int64_t samples, firstTrace;
  std::int64_t headerBytes = traceHeaderBytes; ///< of a trace
  std::int64_t trailerBytes = 0, statedTraces = 0;

  [[nodiscard]] std::int64_t traceBytes() const { return headerBytes + samples * type.width; }
  [[nodiscard]] std::int64_t bytesOfTraces(const ByteSource &source) const { return source.size - firstTrace - trailerBytes; }
  [[nodiscard]] std::int64_t traces(const ByteSource &source) const { return bytesOfTraces(source) / traceBytes(); }
  [[nodiscard]] bool fits(const ByteSource &source) const
  {
    return samples > 0 && bytesOfTraces(source) > 0 && bytesOfTraces(source) % traceBytes() == 0;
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

/// Revision 2 adds trace headers, an offset of the first trace, a count of traces, and trailers.
SegyLayout withRevision2(const ByteSource &source, const std::string &header, SegyLayout layout)
{
  const auto field = [&](std::size_t offset, int width) { return unsignedAt(&header[offset], width, layout.type.bigEndian); };
  const auto count = [&](std::size_t offset, int width) {
    return static_cast<std::int64_t>(std::min<std::uint64_t>(field(offset, width), source.size));
  };
  if (const std::int64_t samples = count(3268, 4)) layout.samples = samples;
  if (const std::int64_t offset = count(3520, 8)) layout.firstTrace = offset;
  // Revision 2.1 gave half of this field to something else.
  layout.headerBytes +=
      traceHeaderBytes * (header[3500] == 2 && header[3501] == 0 && field(3506, 4) <= 0xffff ? count(3506, 4) : count(3506, 2));
  layout.statedTraces = count(3512, 8);
  constexpr std::uint64_t unknown = 0xffffffff;
  if (field(3528, 4) != unknown) layout.trailerBytes = textHeaderBytes * count(3528, 4);
  else if (layout.statedTraces > 0 && layout.statedTraces <= layout.traces(source))
    layout.trailerBytes = layout.bytesOfTraces(source) - layout.statedTraces * layout.traceBytes();
  else {
    // A trailer begins with a stanza's "((", in ASCII or EBCDIC, where a trace could.
    constexpr std::int64_t mostTrailers = 100;
    const std::string tail =
        source.bytesAt(std::max(layout.firstTrace, source.size - mostTrailers * textHeaderBytes), source.size);
    SegyLayout trial = layout;
    for (; trial.trailerBytes += textHeaderBytes, trial.trailerBytes <= static_cast<std::int64_t>(tail.size());)
      if (const std::string start = tail.substr(tail.size() - trial.trailerBytes, 2);
          trial.fits(source) && (start == "((" || start == "MM"))
        layout = trial;
  }
  return layout;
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
  // Some little-endian writers swap the two bytes of the revision.
  const bool revision2 = header[3500] == 2 || (!type->bigEndian && header[3500] == 0 && header[3501] == 2);
  const SegyLayout later = revision2 ? withRevision2(source, header, stated) : stated;
  if (later.fits(source)) return later;
  // Old writers leave noise where later revisions have fields, and some state the samples only in each trace.
  const std::int64_t longCount = header[3500] >= 2 ? field(3268, 4) : 0;
  for (const std::int64_t samples : {longCount, stated.samples, stated.samples > 0 ? 0 : field(fileHeaderBytes + 114, 2)})
    for (const std::int64_t firstTrace : {stated.firstTrace, fileHeaderBytes})
      if (const SegyLayout layout{*type, samples, firstTrace}; layout.fits(source)) return layout;
  return later;
}

/// Calls visit(header) for every trace that is a multiple of `stride`, until it returns false.
template <class Visit>
void forEachTraceHeader(const ByteSource &source, const SegyLayout &layout, std::int64_t stride, const Visit &visit)
{
  const auto stream = source.open();
  stream->skip(layout.firstTrace);
  std::string header(traceHeaderBytes, '\0');
  for (std::int64_t left = layout.traces(source); left > 0; left -= stride) {
    if (stream->read(header.data(), header.size()) != header.size() || !visit(header)) return;
    stream->skip(stride * layout.traceBytes() - traceHeaderBytes);
  }
}

using LineNumbers = std::array<std::int64_t, 2>;

/// Every trace's inline and crossline number, from two places in its header; none if the first two traces have the same.
std::vector<LineNumbers> lineNumbersAt(const ByteSource &source, const SegyLayout &layout, std::array<int, 2> places)
{
  std::vector<LineNumbers> numbers;
  forEachTraceHeader(source, layout, 1, [&](const std::string &header) {
    const auto field = [&](int place) { return static_cast<std::int32_t>(unsignedAt(&header[place], 4, layout.type.bigEndian)); };
    numbers.push_back({field(places[0]), field(places[1])});
    if (numbers.size() == 2 && numbers[0] == numbers[1]) numbers.clear();
    return !numbers.empty();
  });
  return numbers;
}

/// Makes a cube of the traces if their numbers form a full grid, line after line.
bool arrangeInLines(const std::vector<LineNumbers> &numbers, StoredArray &array)
{
  const auto traces = static_cast<std::int64_t>(numbers.size());
  if (traces < 4) return false;
  const int slow = numbers[0][0] == numbers[1][0] ? 0 : 1, fast = 1 - slow;
  std::int64_t perLine = 1;
  while (perLine < traces && numbers[perLine][slow] == numbers[0][slow]) ++perLine;
  if (perLine == 1 || perLine == traces || traces % perLine != 0) return false;
  for (std::int64_t trace = 0; trace < traces; ++trace)
    if (numbers[trace][slow] - numbers[0][slow] != trace / perLine * (numbers[perLine][slow] - numbers[0][slow]) ||
        numbers[trace][fast] - numbers[0][fast] != trace % perLine * (numbers[1][fast] - numbers[0][fast]))
      return false;
  array.shape = {traces / perLine, perLine, array.shape.back()};
  for (const int line : {0, 1})
    if (numbers.back()[line] < numbers[0][line])
      array.origin.push_back(
          text(line == 0 ? "inline " : "crossline ", numbers[0][line], " (falling to ", numbers.back()[line], ")"));
  array.axes = {{slow == 0 ? "x" : "y", ""}, {slow == 0 ? "y" : "x", ""}, {"z", ""}};
  return true;
}

/// A line, however crooked, meets a new inline or crossline at each trace.
bool coversAnArea(const std::vector<LineNumbers> &numbers)
{
  std::set<std::int64_t> inlines, crosslines;
  for (const LineNumbers &trace : numbers) inlines.insert(trace[0]), crosslines.insert(trace[1]);
  return inlines.size() > 1 && crosslines.size() > 1 && numbers.size() > 2 * std::max(inlines.size(), crosslines.size());
}

void findLines(const ByteSource &source, const SegyLayout &layout, const ModelRequest &request, StoredArray &array)
{
  const std::vector<LineNumbers> numbers = lineNumbersAt(source, layout, {188, 192});
  // Before revision 1 gave them a place, they were kept as the field record and the ensemble.
  if (arrangeInLines(numbers.empty() ? lineNumbersAt(source, layout, {8, 20}) : numbers, array)) return;
  if (request.shape.empty() && coversAnArea(numbers))
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, ": the inline and crossline numbers of its ", countText(array.shape[0]),
         " traces form no full grid in order; fill and sort the cube, or give ", request.option,
         "_shape to take the traces as they come");
}

/// IBM floats have a first hexadecimal digit that is not zero. IEEE floats, read as those, often lack it.
bool hasUnnormalisedSamples(const ByteSource &source, const SegyLayout &layout)
{
  const std::string traces =
      source.bytesAt(layout.firstTrace, std::min<std::int64_t>(16, layout.traces(source)) * layout.traceBytes());
  for (auto start = layout.headerBytes; start < static_cast<std::int64_t>(traces.size()); start += layout.traceBytes())
    for (std::int64_t sample = 0; sample < layout.samples; ++sample) {
      const std::uint64_t bits = unsignedAt(&traces[start + 4 * sample], 4, layout.type.bigEndian);
      if ((bits & 0xffffff) != 0 && (bits & 0xf00000) == 0) return true;
    }
  return false;
}

/// A delay says that a trace begins below the surface. Those of some traces from the start, middle and end are enough to show it.
void noteDelay(const ByteSource &source, const SegyLayout &layout, StoredArray &array)
{
  constexpr std::int64_t probes = 64;
  std::int16_t least = INT16_MAX, most = INT16_MIN;
  forEachTraceHeader(source, layout, (layout.traces(source) - 1) / probes + 1, [&](const std::string &header) {
    const auto delay = static_cast<std::int16_t>(unsignedAt(&header[108], 2, layout.type.bigEndian));
    least = std::min(least, delay), most = std::max(most, delay);
    return true;
  });
  if (least < most)
    array.warnings.push_back(text(source.name, ": the delays of its traces differ, from ", least, " to ", most,
                                  ", but all are taken to begin at the surface"));
  else if (most != 0) array.origin.push_back(text("a delay of ", most));
}

/// Of a line whose x falls: that of the ensemble, or else of the source.
void noteMirroring(const ByteSource &source, const SegyLayout &layout, StoredArray &array)
{
  const std::string first = source.bytesAt(layout.firstTrace, traceHeaderBytes),
                    last =
                        source.bytesAt(layout.firstTrace + (layout.traces(source) - 1) * layout.traceBytes(), traceHeaderBytes);
  for (const int place : {180, 72}) {
    const auto xOf = [&](const std::string &header) {
      return static_cast<std::int32_t>(unsignedAt(&header[place], 4, layout.type.bigEndian));
    };
    // Less than one unit a trace is no coordinate.
    if (std::int64_t{xOf(first)} - xOf(last) >= std::max<std::int64_t>(layout.traces(source) - 1, 1))
      array.origin.push_back(text("a trace header's x of ", xOf(first), " (falling to ", xOf(last), ")"));
    if (xOf(first) != xOf(last)) return;
  }
}

StoredArray tracesIn(const ByteSource &source, const SegyLayout &layout, const char *format)
{
  StoredArray array;
  array.format = text(format, " ", layout.type.name());
  array.shape = {layout.traces(source), layout.samples};
  array.reshapeable = array.depthLast = true;
  array.open = binarySamples(source, layout.firstTrace, layout.type, {layout.samples, layout.headerBytes});
  noteDelay(source, layout, array);
  return array;
}

} // namespace

bool looksLikeSegy(const ByteSource &source)
{
  const auto layout = segyLayout(source);
  return layout && layout->fits(source);
}

StoredArray openSegy(const ByteSource &source, const ModelRequest &request)
{
  auto layout = segyLayout(source);
  if (!layout)
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name,
         source.size < fileHeaderBytes + traceHeaderBytes ? " is truncated: it is shorter than the headers of SEG-Y"
                                                          : " is no SEG-Y file with a known sample format");
  if (!layout->fits(source))
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated, or its traces differ in length: its ", countText(source.size),
         " bytes hold no whole number of traces with ", layout->samples, " samples of ", layout->type.name());
  const SegyLayout stated = *layout;
  layout->type = requestedType(request).value_or(stated.type);
  if (layout->type.width != stated.type.width)
    fail(PETSC_ERR_USER_INPUT, source.name, " has samples of ", stated.type.width, " bytes, which ", request.option, "_type ",
         *request.type, " does not fit");
  StoredArray array = tracesIn(source, *layout, "SEG-Y");
  if (stated.statedTraces > 0 && stated.statedTraces != array.shape[0])
    array.warnings.push_back(text(source.name, " may be truncated: it has ", countText(array.shape[0]),
                                  " traces, and its header states ", countText(stated.statedTraces)));
  constexpr int feet = 2;
  if (unsignedAt(source.bytesAt(3254, 2).data(), 2, stated.type.bigEndian) == feet) array.lengthUnit = "ft";
  if (layout->type.kind == SampleType::Kind::Ibm && hasUnnormalisedSamples(source, stated))
    array.warnings.push_back(text(source.name,
                                  " states IBM floats, but its samples look like IEEE ones; if the range is wrong, give ",
                                  request.option, "_type float32", stated.type.bigEndian ? "be" : "le"));
  StoredArray cube = array;
  findLines(source, stated, request, cube);
  if (!request.section && cube.shape.size() == 3) return cube;
  noteMirroring(source, stated, array);
  if (cube.shape.size() == 3 && request.shape.empty())
    array.warnings.push_back(text(source.name, " has the line numbers of a cube of ", join(cube.shape, " x "),
                                  ", but the problem is 2D: its traces are taken as one line"));
  return array;
}

StoredArray openSeismicUnix(const ByteSource &source)
{
  const std::string count = source.bytesAt(114, 2);
  for (const bool bigEndian : {false, true}) {
    const auto samples = static_cast<std::int64_t>(count.size() == 2 ? unsignedAt(count.data(), 2, bigEndian) : 0);
    const SegyLayout layout{{SampleType::Kind::Ieee, 4, bigEndian}, samples, 0};
    if (layout.fits(source) && source.bytesAt(source.size - layout.traceBytes() + 114, 2) == count)
      return tracesIn(source, layout, "Seismic Unix");
  }
  fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated, or is no Seismic Unix file with traces of one length");
}

} // namespace shifttg::io
