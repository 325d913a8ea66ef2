#include "tools/solve/outputs.hpp"

#include "io/field/writers.hpp"
#include "io/file.hpp"
#include "io/words.hpp"
#include "tools/common/tool.hpp"
#include "tools/solve/picture.hpp"

#include <filesystem>
#include <set>

namespace shifttg::tools
{
namespace
{

constexpr std::string_view sourceMark = "{source}", frequencyMark = "{frequency}";

std::string filledIn(std::string name, std::string_view mark, const std::string &value)
{
  for (std::size_t place = name.find(mark); place != std::string::npos; place = name.find(mark))
    name.replace(place, mark.size(), value);
  return name;
}

void requireExtensions(const char *option, const std::vector<std::string> &paths, const std::vector<std::string> &allowed,
                       const char *listed)
{
  for (const std::string &path : paths)
    if (path.empty() || std::find(allowed.begin(), allowed.end(), io::extensionOf(path)) == allowed.end())
      fail(PETSC_ERR_USER_INPUT, option, " '", path, "': the name must end in ", listed);
}

std::optional<io::RegularGrid> regularGridOf(const Problem &problem, std::size_t frequency)
{
  io::RegularGrid grid{{}, problem.domain().lower, problem.domain().upper};
  for (const PetscInt cells : problem.cells(frequency)) grid.shape.push_back(cells * problem.order() + 1);
  return grid.shape.empty() ? std::nullopt : std::optional(grid);
}

} // namespace

OutputOptions readOutputOptions(Options &options)
{
  OutputOptions outputs;
  options.section("Output");
  outputs.receivers = options.string("-receivers FILE", "a point a line");
  outputs.receiverData = options.strings("-receivers_output FILE[,FILE...]", "the field at those points: .csv, .npy or .h5");
  outputs.fields = options.strings("-output FILE[,FILE...]",
                                   "the field: .png, .vtu, .npy or .h5; {source} and {frequency} in a name give a file for each");
  outputs.shownSource =
      options.integer("-output_source N", "the source, from 0, of a file without {source} (0)", {0}).value_or(0);
  outputs.totalField =
      options.flag("-total_field", "add the incident wave to the scattered field in every output").value_or(false);
  outputs.report = options.string("-report FILE.json", "sizes, iterations, residual, times and memory");
  outputs.benchmarkProducts = options.integer("-benchmark_apply N", "also time N products with the operator", {0}).value_or(0);
  outputs.resume =
      options.flag("-resume BOOL", "go on from the finished frequencies of an interrupted survey (true)").value_or(true);
  requireExtensions("-output", outputs.fields, {".png", ".vtu", ".npy", ".h5", ".hdf5"}, ".png, .vtu, .npy or .h5");
  requireExtensions("-receivers_output", outputs.receiverData, {".csv", ".txt", ".dat", "", ".npy", ".h5", ".hdf5"},
                    ".csv, .npy or .h5");
  for (const std::string &name : outputs.receiverData)
    if (io::contains(name, sourceMark) || io::contains(name, frequencyMark))
      fail(PETSC_ERR_USER_INPUT, "-receivers_output ", name,
           ": one file holds all sources and frequencies; {source} and {frequency} are for -output");
  if (!outputs.receivers && !outputs.receiverData.empty()) fail(PETSC_ERR_USER_INPUT, "-receivers_output needs -receivers FILE");
  return outputs;
}

void checkOutputPaths(MPI_Comm comm, const OutputOptions &outputs, const ProblemOptions &problem)
{
  namespace fs = std::filesystem;
  std::vector<std::string> paths = outputs.receiverData;
  for (const std::string &name : outputs.fields) {
    if (io::contains(fs::path(name).parent_path().string(), "{"))
      fail(PETSC_ERR_USER_INPUT, "-output ", name,
           ": {source} and {frequency} may stand in a file's name, but not in its directory");
    paths.push_back(name);
  }
  if (outputs.report) paths.push_back(*outputs.report);
  onRoot(comm, [&] {
    std::error_code ignored;
    std::set<fs::path> written;
    for (const std::string &path : paths) {
      io::requireWritable(path);
      if (fs::exists(path) && !fs::is_regular_file(path)) continue;
      if (!written.insert(fs::weakly_canonical(fs::absolute(path), ignored)).second)
        fail(PETSC_ERR_USER_INPUT, path, " is named for two outputs");
      for (const std::string &input : {problem.model.path, problem.density.path, problem.quality.path, problem.mesh.value_or(""),
                                       problem.sourcesFile.value_or(""), outputs.receivers.value_or("")})
        if (fs::equivalent(path, input, ignored))
          fail(PETSC_ERR_USER_INPUT, "writing ", path, " would replace an input; give the output another name");
    }
  });
}

std::vector<std::string> fieldPaths(const OutputOptions &outputs, const Problem &problem, Shot shot)
{
  // Leading zeros keep a listing in order.
  std::string number = std::to_string(shot.source);
  number.insert(0, std::to_string(problem.sourceCount() - 1).size() - number.size(), '0');
  std::vector<std::string> paths;
  for (const std::string &name : outputs.fields) {
    if (!io::contains(name, sourceMark) && shot.source != static_cast<std::size_t>(outputs.shownSource)) continue;
    if (!io::contains(name, frequencyMark) && shot.frequency + 1 != problem.frequencies().size()) continue;
    paths.push_back(
        filledIn(filledIn(name, sourceMark, number), frequencyMark, io::exactText(problem.frequencies()[shot.frequency])));
  }
  return paths;
}

void writeField(const std::vector<std::string> &paths, const Problem &problem, Shot shot, const std::vector<double> &receivers,
                Mat A, Vec u)
{
  std::optional<io::LocalField> field;
  for (const std::string &path : paths) {
    const std::string extension = io::extensionOf(path);
    if (extension == ".png") {
      writePicture(path, problem, shot, receivers, A, u);
      continue;
    }
    if (!field) field.emplace(A, u);
    if (extension == ".vtu") io::writeVtu(path, *field);
    else if (extension == ".npy") io::writeFieldNpy(path, *field, regularGridOf(problem, shot.frequency));
    else
      io::writeFieldHdf5(path, *field, regularGridOf(problem, shot.frequency),
                         {problem.frequencies()[shot.frequency], problem.source(shot.source)});
  }
}

} // namespace shifttg::tools
