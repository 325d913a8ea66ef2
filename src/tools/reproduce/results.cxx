#include "tools/reproduce/results.hpp"

#include "io/file.hpp"
#include "io/words.hpp"
#include "tools/common/tool.hpp"
#include "tools/train/csv.hpp"

namespace shifttg::reproduce
{
namespace
{

constexpr int resultsVersion = 1;

std::string keyOf(const Run &run)
{
  return text(run.scenario, ',', run.order, ',', run.level, ',', io::exactText(run.kmax), ',', run.shift, ',', run.realBlocks,
              ',', run.options, ',', run.inputs);
}

} // namespace

Results::Results(std::string path) : path_(std::move(path))
{
  files_.writes("-results", {path_});
  files_.claim();
  for (const train::CsvRow &row : train::readCsv(path_)) {
    row.requireVersion(resultsVersion);
    const Run run{row.word("scenario"), row.count("order"),
                  row.count("level"),   row.number("kmax"),
                  row.word("shift"),    row.count("real_blocks") != 0,
                  row.word("options"),  row.has("inputs") ? row.word("inputs") : "unknown"};
    measurements_[keyOf(run)] = {row.count("iterations"), row.count("converged") != 0, row.number("relative_residual"),
                                 row.number("seconds")};
  }
}

std::optional<Measurement> Results::find(const Run &run) const
{
  const auto entry = measurements_.find(keyOf(run));
  return entry == measurements_.end() ? std::nullopt : std::optional(entry->second);
}

void Results::add(const Run &run, const Measurement &measurement)
{
  measurements_[keyOf(run)] = measurement;
  std::string contents =
      "scenario,order,level,kmax,shift,real_blocks,options,inputs,iterations,converged,relative_residual,seconds,version\n";
  for (const auto &[key, m] : measurements_)
    contents += text(key, ',', m.iterations, ',', m.converged, ',', m.residual, ',', m.seconds, ',', resultsVersion, '\n');
  tools::onRoot(PETSC_COMM_WORLD, [&] { io::writeFile(path_, contents); });
}

} // namespace shifttg::reproduce
