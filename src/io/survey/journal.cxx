#include "io/survey/journal.hpp"

#include "io/bytes.hpp"
#include "io/file.hpp"
#include "io/words.hpp"

#include <cstring>
#include <filesystem>
#include <utility>

namespace shifttg::io
{
namespace
{

/// FNV-1a, which unlike std::hash is the same in every build.
std::uint64_t digestOf(std::string_view bytes)
{
  std::uint64_t digest = 0xcbf29ce484222325;
  for (const char byte : bytes) digest = (digest ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return digest;
}

std::string journalHeader(int format, const std::string &identity)
{
  return text("shifttg survey journal, format ", format, ", for ", digestOf(identity), "\n");
}

template <class T>
std::string bytesOf(const T *values, std::size_t count = 1)
{
  return {reinterpret_cast<const char *>(values), count * sizeof(T)};
}

} // namespace

void FrequencyFigures::takeWorstOf(const FrequencyFigures &other)
{
  if (other.unknowns >= unknowns) unknowns = other.unknowns, order = other.order, pmlUnknowns = other.pmlUnknowns;
  if (std::isnan(estimatedError) || other.estimatedError > estimatedError)
    estimatedError = other.estimatedError, errorParts = other.errorParts;
  measuredError = std::fmax(measuredError, other.measuredError);
  coarseUnknowns = std::max(coarseUnknowns, other.coarseUnknowns);
  iterations = std::max(iterations, other.iterations);
  if (std::isnan(other.relativeResidual) || other.relativeResidual > relativeResidual) relativeResidual = other.relativeResidual;
  pointsPerWavelength = std::min(pointsPerWavelength, other.pointsPerWavelength);
  phaseError = std::max(phaseError, other.phaseError);
}

Journal::Journal(std::string path, const SurveyIdentity &identity, std::size_t valueCount)
    : path_(std::move(path)), header_(journalHeader(2, identity.present)), format1Header_(journalHeader(1, identity.inFormat1)),
      valueCount_(valueCount)
{
}

/// Its figures, its values, its fields' checksum or -1, and the digest of the header and all those. Format 1 had fewer figures, the
/// values and their digest.
std::string Journal::sealed(const JournalEntry &entry) const
{
  const std::int64_t checksum = entry.fieldsChecksum ? std::int64_t{*entry.fieldsChecksum} : -1;
  const std::string body = bytesOf(&entry.figures) + bytesOf(entry.values.data(), entry.values.size()) + bytesOf(&checksum);
  const std::uint64_t digest = digestOf(header_ + body);
  return body + bytesOf(&digest);
}

std::vector<JournalEntry> Journal::resume()
{
  if (std::error_code ignored; !std::filesystem::is_regular_file(path_, ignored)) return {};
  const ByteSource source = fileSource(path_);
  const std::string start = source.bytesAt(0, 128);
  const bool format1 = startsWith(start, format1Header_);
  foreign_ = !format1 && !startsWith(start, header_);
  if (foreign_) return {};
  const std::size_t figureBytes = format1 ? offsetof(FrequencyFigures, order) : sizeof(FrequencyFigures);
  const std::size_t valueBytes = valueCount_ * sizeof(std::complex<double>), valuesEnd = figureBytes + valueBytes,
                    bodyBytes = valuesEnd + (format1 ? 0 : sizeof(std::int64_t));
  const auto entryBytes = static_cast<std::int64_t>(bodyBytes + sizeof(std::uint64_t));
  std::vector<JournalEntry> entries;
  for (end_ = static_cast<std::int64_t>(start.find('\n') + 1); end_ + entryBytes <= source.size; end_ += entryBytes) {
    const std::string bytes = source.bytesAt(end_, entryBytes);
    const std::uint64_t digest = digestOf((format1 ? "" : header_) + bytes.substr(0, bodyBytes));
    if (bytes.substr(bodyBytes) != bytesOf(&digest)) continue;
    JournalEntry &entry = entries.emplace_back(JournalEntry{{}, std::vector<std::complex<double>>(valueCount_), {}});
    std::memcpy(static_cast<void *>(&entry.figures), bytes.data(), figureBytes);
    bytes.copy(reinterpret_cast<char *>(entry.values.data()), valueBytes, figureBytes);
    std::int64_t checksum = -1;
    if (!format1) std::memcpy(&checksum, &bytes[valuesEnd], sizeof checksum);
    if (checksum >= 0) entry.fieldsChecksum = static_cast<std::uint32_t>(checksum);
  }
  if (format1) restart(entries);
  return entries;
}

void Journal::restart(const std::vector<JournalEntry> &entries)
{
  std::string contents = header_;
  for (const JournalEntry &entry : entries) contents += sealed(entry);
  writeFile(path_, contents);
  end_ = static_cast<std::int64_t>(contents.size());
  foreign_ = false;
}

void Journal::add(const JournalEntry &entry)
{
  if (end_ == 0) return restart({entry});
  const std::string bytes = sealed(entry);
  FileWriter file(path_, path_);
  file.seek(end_);
  file.write(bytes);
  file.close();
  end_ += static_cast<std::int64_t>(bytes.size());
}

void Journal::remove() const
{
  if (!foreign_) (void)std::remove(path_.c_str());
}

} // namespace shifttg::io
