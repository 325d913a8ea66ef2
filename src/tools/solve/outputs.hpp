// What the user wants written, and where.
#pragma once

#include "tools/common/problem.hpp"

namespace shifttg::tools
{

/// What a picture shows of the field.
enum class Shown { RealPart, Amplitude, Level };

struct OutputOptions {
  std::vector<std::string> fields, farFields; ///< names that may hold {source} and {frequency}
  Shown shown = Shown::RealPart;
  std::optional<std::string> farDirectionsFile;
  std::vector<std::string> farDirectionColumns;
  std::vector<double> farDirections; ///< from that file
  bool soundLevel = false;
  double referencePressure = PETSC_DECIDE;
  PetscInt shownSource = 0;
  bool totalField = false;
  std::optional<std::string> receivers;
  std::vector<std::string> receiverColumns;
  std::vector<std::string> receiverData;
  std::optional<std::string> report;
  PetscInt benchmarkProducts = 0;
  bool resume = true, measureError = false;

  /// The names of both kinds.
  [[nodiscard]] std::vector<std::string> ofEachShot() const;
};

/// Collective.
OutputOptions readOutputOptions(Options &options);

/// Gives the run's files those of every source and frequency, and claims all outputs. Collective.
void claimOutputs(RunFiles &files, const OutputOptions &outputs, const Problem &problem);

/// The files for one field. A name without {source} takes only the shown source, and one without {frequency} only the last frequency.
std::vector<std::string> fieldPaths(const std::vector<std::string> &names, const OutputOptions &outputs, const Problem &problem,
                                    Shot shot);

/// Those of all sources that have the frequency in their names.
std::vector<std::string> fieldPathsNamedFor(const OutputOptions &outputs, const Problem &problem, std::size_t frequency);
/// Whether some name lacks {frequency}, and so holds the last.
bool hasUnnamedFrequency(const OutputOptions &outputs);

/// Such as "marmousi.bin, 5 Hz, source 3".
std::string titleOf(const Problem &problem, Shot shot, Mat A);

/// Collective.
void writeField(const std::vector<std::string> &paths, const OutputOptions &outputs, const Problem &problem, Shot shot, Mat A,
                Vec u);

} // namespace shifttg::tools
