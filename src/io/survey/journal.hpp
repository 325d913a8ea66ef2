// The finished frequencies of a survey, kept on disk so that an interrupted one can go on. Nothing here is collective.
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

namespace shifttg::io
{

/// It is stored as it lies in memory: changing it changes the journal's format version.
struct FrequencyFigures {
  double frequency = 0;
  std::int64_t unknowns = 0, coarseUnknowns = 0, iterations = 0;
  double relativeResidual = 0, pointsPerWavelength = 0, phaseError = 0;
};

struct JournalEntry {
  FrequencyFigures figures;
  std::vector<std::complex<double>> values; ///< [source][receiver]
};

class Journal
{
public:
  /// `identity` holds everything that the results depend on but the frequency. An entry has `valueCount` values.
  Journal(std::string path, const std::string &identity, std::size_t valueCount);

  [[nodiscard]] const std::string &path() const { return path_; }
  /// The whole entries of an earlier run of the same survey; later ones are added behind them.
  std::vector<JournalEntry> resume();
  /// Without resume(), the first entry replaces any earlier journal.
  void add(const JournalEntry &entry);
  void remove() const;

private:
  std::string path_, header_;
  std::size_t valueCount_;
  std::int64_t end_ = 0;
};

} // namespace shifttg::io
