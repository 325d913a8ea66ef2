// Madagascar's RSF and SEPlib's format before it: a history of key=value pairs, with the samples behind it or in another file.
#include "io/model/axes.hpp"
#include "io/model/samples.hpp"
#include "io/text/lines.hpp"
#include "io/words.hpp"

#include <cmath>
#include <filesystem>
#include <map>

namespace shifttg::io
{
namespace
{

class RsfHeader
{
public:
  RsfHeader(std::string name, std::string_view history) : name_(std::move(name))
  {
    if (startsWith(history, "\xef\xbb\xbf")) history.remove_prefix(3);
    bool inQuotes = false;
    for (std::size_t start = 0, i = 0; i <= history.size(); ++i) {
      if (i == start && i < history.size() && history[i] == '#') start = i = std::min(history.find('\n', i), history.size());
      const char c = i < history.size() ? history[i] : '\n';
      if (c == '"' || c == '\n') inQuotes = c == '"' && !inQuotes;
      if (inQuotes || !std::isspace(static_cast<unsigned char>(c))) continue;
      add(history.substr(start, i - start));
      start = i + 1;
    }
  }

  [[nodiscard]] std::string word(const std::string &key) const
  {
    const auto found = values_.find(key);
    return found == values_.end() ? "" : found->second;
  }

  [[nodiscard]] double number(const std::string &key, double fallback) const
  {
    if (word(key).empty()) return fallback;
    const auto value = toNumber(word(key));
    if (!value || !(std::abs(*value) < 1e15))
      fail(PETSC_ERR_FILE_UNEXPECTED, name_, ": ", key, "=", quotedExcerpt(word(key)), " is not a usable number");
    return *value;
  }

private:
  /// Each program appends to the history, so the last of a key counts.
  void add(std::string_view pair)
  {
    const std::size_t equals = pair.find('=');
    if (equals == std::string_view::npos) return;
    std::string_view value = pair.substr(equals + 1);
    if (value.size() >= 2 && (value.front() == '"' || value.front() == '\'') && value.back() == value.front())
      value = value.substr(1, value.size() - 2);
    values_[std::string(pair.substr(0, equals))] = value;
  }

  std::string name_;
  std::map<std::string, std::string> values_;
};

SampleType rsfType(const std::string &name, const std::string &format)
{
  using Kind = SampleType::Kind;
  static const std::map<std::string, std::pair<Kind, int>> types{
      {"float", {Kind::Ieee, 4}},   {"double", {Kind::Ieee, 8}}, {"int", {Kind::Signed, 4}},    {"long", {Kind::Signed, 8}},
      {"short", {Kind::Signed, 2}}, {"char", {Kind::Signed, 1}}, {"byte", {Kind::Unsigned, 1}}, {"uchar", {Kind::Unsigned, 1}}};
  const bool xdr = startsWith(format, "xdr_");
  const auto found = types.find(format.substr(format.find('_') + 1));
  if (found == types.end() || !(xdr || startsWith(format, "native_")))
    fail(PETSC_ERR_FILE_UNEXPECTED, name, " has data_format=", quotedExcerpt(format), "; a model needs real numbers");
  return {found->second.first, found->second.second, xdr};
}

void readAxis(const std::string &name, const RsfHeader &header, int axis, StoredArray &array)
{
  const double size = header.number(text("n", axis), 1), step = header.number(text("d", axis), 0);
  if (size != std::floor(size)) fail(PETSC_ERR_FILE_UNEXPECTED, name, ": n", axis, "=", size, " is not a whole number");
  if (size == 1) return;
  if (step < 0)
    fail(PETSC_ERR_FILE_UNEXPECTED, name, ": d", axis, " is negative; reverse that axis, so that the surface comes first");
  array.shape.push_back(static_cast<std::int64_t>(size));
  appendAxis({header.word(text("label", axis)), header.word(text("unit", axis)), header.number(text("o", axis), 0), step}, array);
}

/// A download keeps the path on the machine that wrote it, so the header's own directory is tried too.
ByteSource rsfBinary(const std::string &header, const std::string &named)
{
  namespace fs = std::filesystem;
  const fs::path directory = fs::path(header).parent_path(), path(named);
  for (const fs::path &candidate : {directory / path, directory / path.filename(), path, fs::path(header + "@")})
    for (const char *suffix : {"", ".gz"})
      if (std::error_code ignored; fs::is_regular_file(candidate.string() + suffix, ignored))
        return fileSource(candidate.string() + suffix);
  fail(PETSC_ERR_FILE_OPEN, header, " keeps its samples in ", quotedExcerpt(path.filename().string()),
       ", which is missing; put that file beside it");
}

} // namespace

StoredArray openRsf(const ByteSource &source, const ModelRequest &request)
{
  constexpr std::string_view endOfHeader = "\x0c\x0c\x04";
  const std::string start = source.bytesAt(0, 1 << 20);
  const std::size_t end = start.find(endOfHeader);
  const RsfHeader header(source.name, std::string_view(start).substr(0, end));
  if (header.word("n1").empty() || header.word("in").empty())
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is no RSF header: it lacks n1= or in=");
  const bool inside = header.word("in") == "stdin";
  if (inside && end == std::string::npos)
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated: no samples follow its header");

  StoredArray array;
  for (int axis = 9; axis >= 1; --axis) readAxis(source.name, header, axis, array);
  array.depthLast = true;
  array.unit = header.word("unit");
  array.label = header.word("label");

  const auto offset = static_cast<std::int64_t>(inside ? end + endOfHeader.size() : 0);
  const ByteSource samples = inside ? source : rsfBinary(source.name, header.word("in"));
  const std::string format = header.word("data_format");
  const ByteSource body = partOf(samples, offset, samples.size - offset);
  if (!inside) array.otherFiles = {samples.name};
  // SEPlib has no format but the width of a sample, which is 0 for text.
  const double width = header.number("esize", 4);
  if (startsWith(format, "ascii_") || (width == 0 && (format.empty() || looksLikeText(body.bytesAt(0, 1 << 12))))) {
    ModelRequest list(request.option);
    list.shape = array.shape;
    const StoredArray values = openTextGrid(body, list);
    if (sampleCount(source.name, values.shape) != sampleCount(source.name, array.shape))
      fail(PETSC_ERR_FILE_UNEXPECTED, samples.name, " does not hold the ", join(array.shape, " x "),
           " values that its header states");
    array.format = "RSF text";
    array.open = values.open;
    return array;
  }
  // The default is big-endian in SEPlib, and the host's order in Madagascar.
  const SampleType type =
      format.empty() && width != 1 ? guessRawType(body, request) : rsfType(source.name, format.empty() ? "xdr_byte" : format);
  requireSamples(samples, offset, type, array.shape);
  array.format = "RSF " + type.name();
  array.open = binarySamples(samples, offset, type);
  return array;
}

} // namespace shifttg::io
