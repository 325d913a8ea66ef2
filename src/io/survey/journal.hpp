// The finished frequencies of a survey, kept on disk so that an interrupted one can go on. Nothing here is collective.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace shifttg::io
{

/// It is stored as it lies in memory: changing it changes the journal's format version.
struct FrequencyFigures {
  double frequency = 0;
  std::int64_t unknowns = 0, coarseUnknowns = 0, iterations = 0;
  double relativeResidual = 0, pointsPerWavelength = 0, phaseError = 0;
  // Format 1 ended here. What is not known keeps these values.
  std::int64_t order = 0, pmlUnknowns = -1;
  double estimatedError = std::nan(""), measuredError = std::nan("");
  std::array<double, 6> errorParts{};

  /// Makes them those of two solves together: the larger mesh, the larger error, and so on.
  void takeWorstOf(const FrequencyFigures &other);
};

struct JournalEntry {
  FrequencyFigures figures;
  std::vector<std::complex<double>> values;    ///< [source][receiver]
  std::optional<std::uint32_t> fieldsChecksum; ///< of the files that hold its fields; format 1 had none
};

/// Everything that a survey's results depend on but the frequency, as each format of the journal spells it.
struct SurveyIdentity {
  std::string present, inFormat1;
};

/// Each entry is sealed with its survey's identity, so that no other survey takes it, whatever file it ends up in.
class Journal
{
public:
  /// An entry has `valueCount` values.
  Journal(std::string path, const SurveyIdentity &identity, std::size_t valueCount);

  [[nodiscard]] const std::string &path() const { return path_; }
  /// The whole entries of an earlier run of the same survey; later ones are added behind them. Format 1 is brought up to date.
  std::vector<JournalEntry> resume();
  /// Whether resume() found a file that belongs to another survey.
  [[nodiscard]] bool isForeign() const { return foreign_; }
  /// Without resume(), the first entry replaces any earlier journal.
  void add(const JournalEntry &entry);
  /// Leaves another survey's journal, unless this one has replaced it.
  void remove() const;

private:
  [[nodiscard]] std::string sealed(const JournalEntry &entry) const;
  void restart(const std::vector<JournalEntry> &entries);

  std::string path_, header_, format1Header_;
  std::size_t valueCount_;
  std::int64_t end_ = 0;
  bool foreign_ = false;
};

} // namespace shifttg::io
