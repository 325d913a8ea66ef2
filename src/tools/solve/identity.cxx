#include "tools/solve/identity.hpp"

#include "io/words.hpp"
#include "tools/common/medium.hpp"

#include <filesystem>

namespace shifttg::tools
{
namespace
{

std::string spelt(const Problem &problem, const OutputOptions &outputs, const std::string &description, std::int64_t meshVersion)
{
  const ProblemOptions &p = problem.options();
  std::ostringstream identity;
  identity.precision(17);
  const auto add = [&](const auto &...values) { ((identity << values << ' '), ...); };
  add(description, problem.medium().velocity().extremes().max, p.density.path, p.quality.path);
  add(problem.givenOrder(), p.level.value_or(0), io::join(p.cells, ","), p.pointsPerWavelength.value_or(0), p.adapt,
      p.pmlCells.value_or(0));
  add(p.refinements.value_or(0), static_cast<int>(p.sourceKind()), outputs.totalField, outputs.receiverData.empty(),
      outputs.shownSource, io::join(outputs.fields, ","));
  for (const io::ModelFile *file : problem.medium().files()) add(file->checksum());
  if (p.mesh) add(*p.mesh, meshVersion);
  for (const MaterialChoice &material : p.materials) add(material.region, material.value, material.density);
  for (const std::vector<double> *list :
       {&problem.sources(), &problem.receivers(), &p.incidentDirection, &p.spacing, &p.extent}) {
    for (const double value : *list) add(value);
    add(';');
  }
  for (const char *name : {"-ksp_rtol", "-ksp_atol"}) add(optionText(name).value_or(""));
  if (p.accuracy) add(*p.accuracy);
  if (outputs.measureError) add("measured");
  return identity.str();
}

} // namespace

io::SurveyIdentity identityOf(const Problem &problem, const OutputOptions &outputs)
{
  const std::optional<std::string> &mesh = problem.options().mesh;
  const std::string description = io::join(problem.description(), "\n");
  // Format 1 knew a mesh by its date, and netCDF-4 and MATLAB 7.3 as HDF5.
  const std::string older =
      io::replaced(io::replaced(description, "netCDF, variable", "HDF5, dataset"), "MATLAB, variable", "HDF5, dataset");
  return {spelt(problem, outputs, description, mesh ? io::checksumOfFiles({*mesh}) : 0),
          spelt(problem, outputs, older, mesh ? std::filesystem::last_write_time(*mesh).time_since_epoch().count() : 0)};
}

} // namespace shifttg::tools
