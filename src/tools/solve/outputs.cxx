#include "tools/solve/outputs.hpp"

#include "io/field/writers.hpp"
#include "io/file.hpp"
#include "io/words.hpp"
#include "support/solving.hpp"
#include "tools/common/tool.hpp"
#include "tools/solve/picture.hpp"

#include <filesystem>

namespace shifttg::tools
{
namespace
{

constexpr std::string_view sourceMark = "{source}", frequencyMark = "{frequency}";

bool lacksFrequency(const std::string &name) { return !io::contains(name, frequencyMark); }

bool isPattern(const std::string &name) { return io::contains(name, sourceMark) || io::contains(name, frequencyMark); }

void requireExtensions(const char *option, const std::vector<std::string> &paths, const std::vector<std::string> &allowed,
                       const char *listed)
{
  for (const std::string &path : paths)
    if (path.empty() || std::find(allowed.begin(), allowed.end(), io::extensionOf(path)) == allowed.end())
      fail(PETSC_ERR_USER_INPUT, option, " '", path, "': the name must end in ", listed);
}

/// Ranks write their parts of a field where those belong, and HDF5 goes back to its header.
void refusePipes(const std::string &role, const std::vector<std::string> &paths, const std::vector<std::string> &streamed)
{
  onRoot(PETSC_COMM_WORLD, [&] {
    for (const std::string &path : paths) {
      const std::string extension = io::extensionOf(path);
      std::error_code ignored;
      if (std::filesystem::is_fifo(path, ignored) && std::find(streamed.begin(), streamed.end(), extension) == streamed.end())
        fail(PETSC_ERR_FILE_WRITE, role, " ", path, " is a pipe, and ", extension, " is not written in order; name a file");
    }
  });
}

/// Adds the files of every source at one frequency.
void appendFieldPaths(const std::vector<std::string> &names, const OutputOptions &outputs, const Problem &problem,
                      std::size_t frequency, std::vector<std::string> &paths)
{
  for (std::size_t source = 0; source < problem.sourceCount(); ++source)
    for (std::string &path : fieldPaths(names, outputs, problem, {frequency, source})) paths.push_back(std::move(path));
}

std::optional<io::RegularGrid> regularGridOf(const Problem &problem, Mat A)
{
  // A planned mesh has fewer nodes than a user can interpolate between, and they crowd where the waves are short.
  constexpr double leastPoints = 8;
  PetscReal kmax = 0;
  if (problem.options().planned()) check(MatShiftTGGetResolution(A, nullptr, &kmax));
  io::RegularGrid grid{{}, problem.domain().lower, problem.domain().upper};
  for (const PetscInt cells : problem.cells()) {
    const double wavelengths = kmax * problem.domain().extent(static_cast<int>(grid.shape.size())) / (2 * PETSC_PI);
    grid.shape.push_back(std::max<std::int64_t>(cells * problem.order(), std::llround(std::ceil(leastPoints * wavelengths))) + 1);
  }
  return grid.shape.empty() ? std::nullopt : std::optional(grid);
}

} // namespace

OutputOptions readOutputOptions(Options &options)
{
  OutputOptions outputs;
  options.section("Output");
  outputs.receivers = options.input("-receivers FILE", "a point a line; a header may add shot, and dx[,dy],dz for a derivative");
  outputs.receiverColumns = options.strings("-receivers_columns A,B[,C]", "as -sources_columns");
  outputs.receiverData =
      options.strings("-receivers_output FILE[,FILE...]", "the field at those points: .csv, .npy or .h5; .png plots its level");
  outputs.fields = options.strings("-output FILE[,FILE...]",
                                   "the field: .png, .vtu, .npy or .h5; {source} and {frequency} in a name give a file for each");
  const std::vector<std::string> quantities{"real", "amplitude", "level"};
  const auto quantity = options.choice("-output_quantity", quantities, "what a .png shows of the field (real)");
  outputs.shown =
      static_cast<Shown>(std::find(quantities.begin(), quantities.end(), quantity.value_or("real")) - quantities.begin());
  outputs.farFields =
      options.strings("-far_field FILE[,FILE...]", "the far field: .csv, or .png for its directivity; names as for -output");
  outputs.farDirectionsFile =
      options.input("-far_field_directions FILE", "for that table, one a line (each degree in the planes of the axes)");
  outputs.farDirectionColumns = options.strings("-far_field_directions_columns A,B[,C]", "as -sources_columns");
  outputs.soundLevel =
      options.flag("-sound_level", "add the sound pressure level in dB to the receivers' .csv and .h5").value_or(false);
  const auto reference =
      options.real("-reference_pressure P", "the root mean square of 0 dB; 1e-6 is that of water (20e-6)", positive);
  outputs.referencePressure = reference.value_or(PETSC_DECIDE);
  const auto shown = options.integer("-output_source N", "the source, from 0, of a file without {source} (0)", {0});
  outputs.shownSource = shown.value_or(0);
  outputs.totalField =
      options.flag("-total_field", "add the incident wave to the scattered field in every output").value_or(false);
  outputs.report = options.string("-report FILE.json", "sizes, iterations, residual, error, times and memory");
  outputs.measureError =
      options.flag("-measure_error", "solve again on a finer mesh, for the source of -output_source").value_or(false);
  outputs.benchmarkProducts = options.integer("-benchmark_apply N", "also time N products with the operator", {0}).value_or(0);
  outputs.resume =
      options.flag("-resume BOOL", "go on from the finished frequencies of an interrupted survey (true)").value_or(true);
  requireExtensions("-output", outputs.fields, {".png", ".vtu", ".npy", ".h5", ".hdf5"}, ".png, .vtu, .npy or .h5");
  requireExtensions("-receivers_output", outputs.receiverData, {".csv", ".txt", ".dat", "", ".npy", ".h5", ".hdf5", ".png"},
                    ".csv, .npy, .h5 or .png");
  requireExtensions("-far_field", outputs.farFields, {".csv", ".png"}, ".csv or .png");
  for (const std::string &name : outputs.receiverData)
    if (isPattern(name))
      fail(PETSC_ERR_USER_INPUT, "-receivers_output ", name,
           ": one file holds all sources and frequencies; {source} and {frequency} are for -output");
  if (!outputs.receivers && !outputs.receiverData.empty()) fail(PETSC_ERR_USER_INPUT, "-receivers_output needs -receivers FILE");
  bool showsOneSource = outputs.measureError;
  for (const auto &[option, names] : {std::pair{"-output", outputs.fields}, {"-far_field", outputs.farFields}})
    for (const std::string &name : names) {
      if (io::contains(std::filesystem::path(name).parent_path().string(), "{"))
        fail(PETSC_ERR_USER_INPUT, option, " ", name,
             ": {source} and {frequency} may stand in a file's name, but not in its directory");
      if (io::contains(io::replaced(io::replaced(name, sourceMark, ""), frequencyMark, ""), "{"))
        warn(PETSC_COMM_WORLD, text(option, " ", name, ": only {source} and {frequency} are filled in"));
      if (!isPattern(name)) options.files().writes(option, {name});
      showsOneSource = showsOneSource || !io::contains(name, sourceMark);
    }
  const auto ends = [](const std::vector<std::string> &names, const char *extension) {
    return std::any_of(names.begin(), names.end(), [&](const std::string &name) { return io::extensionOf(name) == extension; });
  };
  warnUnless(ends(outputs.fields, ".png"), "-output FILE.png", {{"-output_quantity", quantity.has_value()}});
  warnUnless(ends(outputs.farFields, ".csv"), "-far_field FILE.csv",
             {{"-far_field_directions", outputs.farDirectionsFile.has_value()}});
  warnUnless(outputs.farDirectionsFile.has_value(), "-far_field_directions",
             {{"-far_field_directions_columns", !outputs.farDirectionColumns.empty()}});
  warnUnless(!std::all_of(outputs.receiverData.begin(), outputs.receiverData.end(),
                          [](const std::string &name) { return io::extensionOf(name) == ".npy"; }),
             "-receivers_output FILE.csv or .h5", {{"-sound_level", outputs.soundLevel}});
  warnUnless(outputs.soundLevel || outputs.shown == Shown::Level || !outputs.farFields.empty() ||
                 ends(outputs.receiverData, ".png"),
             "an output of levels, as by -sound_level", {{"-reference_pressure", reference.has_value()}});
  warnUnless(showsOneSource, "an -output without {source}", {{"-output_source", shown.has_value()}});
  warnUnless(outputs.receivers.has_value(), "-receivers", {{"-receivers_columns", !outputs.receiverColumns.empty()}});
  options.files().writes("-receivers_output", outputs.receiverData);
  if (outputs.report) options.files().writes("-report", {*outputs.report});
  return outputs;
}

std::vector<std::string> OutputOptions::ofEachShot() const
{
  std::vector<std::string> names = fields;
  names.insert(names.end(), farFields.begin(), farFields.end());
  return names;
}

void claimOutputs(RunFiles &files, const OutputOptions &outputs, const Problem &problem)
{
  for (const auto &[option, names] : {std::pair{"-output", outputs.fields}, {"-far_field", outputs.farFields}})
    for (const std::string &name : names) {
      std::vector<std::string> paths;
      for (std::size_t frequency = 0; frequency < problem.frequencies().size(); ++frequency)
        appendFieldPaths({name}, outputs, problem, frequency, paths);
      refusePipes(option, paths, {".png", ".csv"});
      if (isPattern(name)) files.writes(text(option, " ", name), paths);
    }
  refusePipes("-receivers_output", outputs.receiverData, {".csv", ".txt", ".dat", "", ".npy", ".png"});
  files.claim();
}

std::vector<std::string> fieldPaths(const std::vector<std::string> &names, const OutputOptions &outputs, const Problem &problem,
                                    Shot shot)
{
  // Leading zeros keep a listing in order.
  std::string number = std::to_string(shot.source);
  number.insert(0, std::to_string(problem.sourceCount() - 1).size() - number.size(), '0');
  std::vector<std::string> paths;
  for (const std::string &name : names) {
    if (!io::contains(name, sourceMark) && shot.source != static_cast<std::size_t>(outputs.shownSource)) continue;
    if (lacksFrequency(name) && shot.frequency + 1 != problem.frequencies().size()) continue;
    paths.push_back(io::replaced(io::replaced(name, sourceMark, number), frequencyMark,
                                 frequencyText(problem.frequencies()[shot.frequency])));
  }
  return paths;
}

std::vector<std::string> fieldPathsNamedFor(const OutputOptions &outputs, const Problem &problem, std::size_t frequency)
{
  std::vector<std::string> names = outputs.ofEachShot(), paths;
  names.erase(std::remove_if(names.begin(), names.end(), lacksFrequency), names.end());
  appendFieldPaths(names, outputs, problem, frequency, paths);
  return paths;
}

bool hasUnnamedFrequency(const OutputOptions &outputs)
{
  const std::vector<std::string> names = outputs.ofEachShot();
  return std::any_of(names.begin(), names.end(), lacksFrequency);
}

std::string titleOf(const Problem &problem, Shot shot, Mat A)
{
  const ProblemOptions &options = problem.options();
  PetscReal kmax = 0;
  check(MatShiftTGGetResolution(A, nullptr, &kmax));
  return text(std::filesystem::path(options.mesh.value_or(options.model.path)).filename().string(), ", ",
              options.physical() ? frequencyText(problem.frequencies()[shot.frequency], 6) + " Hz"
                                 : "k up to " + io::roundedText(kmax, 4),
              problem.sourceCount() > 1 ? text(", source ", shot.source) : "");
}

void writeField(const std::vector<std::string> &paths, const OutputOptions &outputs, const Problem &problem, Shot shot, Mat A,
                Vec u)
{
  std::optional<io::LocalField> field;
  for (const std::string &path : paths) {
    const std::string extension = io::extensionOf(path);
    const io::FieldFacts facts{problem.frequencies()[shot.frequency], problem.source(shot.source)};
    if (extension == ".png") {
      writePicture(path, outputs, problem, shot, A, u);
      continue;
    }
    if (problem.options().topography && extension != ".vtu") {
      const auto sample = [&](const std::vector<double> &points) { return valuesAt(A, u, points); };
      io::writeSampledField(commOf(A), path, regularGridOf(problem, A).value(), sample, facts);
      continue;
    }
    if (!field) field.emplace(A, u);
    if (extension == ".vtu") io::writeVtu(path, *field);
    else if (extension == ".npy") io::writeFieldNpy(path, *field, regularGridOf(problem, A));
    else io::writeFieldHdf5(path, *field, regularGridOf(problem, A), facts);
  }
}

} // namespace shifttg::tools
