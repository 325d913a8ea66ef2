#include "tools/solve/identity.hpp"

#include "io/words.hpp"
#include "tools/common/medium.hpp"

#include <filesystem>

namespace shifttg::tools
{
namespace
{

bool hasComplexFrequency(const Problem &problem)
{
  return std::any_of(problem.frequencies().begin(), problem.frequencies().end(), [](Frequency f) { return f.imag() != 0; });
}

std::string spelt(const Problem &problem, const OutputOptions &outputs, const std::string &description, std::int64_t meshVersion)
{
  const ProblemOptions &p = problem.options();
  std::ostringstream identity;
  identity.precision(17);
  const auto add = [&](const auto &...values) { ((identity << values << ' '), ...); };
  add(description, problem.medium().velocity().extremes().max, p.property(Quantity::Density).path,
      p.property(Quantity::Quality).path);
  add(problem.givenOrder(), p.level.value_or(0), io::join(p.cells, ","), p.pointsPerWavelength.value_or(0), p.adapt,
      p.pmlCells.value_or(0));
  add(p.refinements.value_or(0), static_cast<int>(p.sourceKind()), outputs.totalField, outputs.receiverData.empty(),
      outputs.shownSource, io::join(outputs.ofEachShot(), ","));
  for (const io::ModelFile *file : problem.medium().files()) add(file->checksum());
  if (p.mesh) add(*p.mesh, meshVersion);
  for (const MaterialChoice &material : p.materials) add(material.region, material.value, material.density.real());
  for (const std::vector<double> *list :
       {&problem.sources(), &problem.receivers(), &p.incidentDirection, &p.spacing, &p.extent}) {
    for (const double value : *list) add(value);
    add(';');
  }
  for (const char *name : {"-ksp_rtol", "-ksp_atol"}) add(optionText(name).value_or(""));
  if (p.accuracy) add(*p.accuracy);
  if (outputs.measureError) add("measured");
  // What follows adds nothing to a survey that an earlier release could state.
  const auto addAll = [&](const char *name, const auto &values) {
    if (!values.empty()) add(name);
    for (const auto &value : values) add(value);
  };
  const auto addAny = [&](const char *name, const auto &value) {
    if (value) add(name, *value);
  };
  if (hasComplexFrequency(problem)) addAll("frequencies", problem.frequencies());
  for (const Quantity quantity :
       {Quantity::ImaginaryDensity, Quantity::Attenuation, Quantity::Epsilon, Quantity::Tilt, Quantity::Azimuth})
    if (p.has(quantity)) add(p.property(quantity).option, p.property(quantity).path);
  for (const MaterialChoice &material : p.materials)
    if (material.density.imag() != 0 || material.decibels != 0) add(material.region, material.density, material.decibels);
  addAny("causal", p.qualityFrequency), addAny("dB at", p.attenuationFrequency), addAny("power", p.attenuationPower);
  addAll("origin", p.origin), addAll("topography", problem.topography()), addAny("amplitude", p.sourceAmplitude);
  if (p.originOfFile) add(problem.domain().lower[0], problem.domain().lower[1], problem.domain().lower[2]);
  if (p.transducer) add("transducer", p.transducer->aperture, p.transducer->radius);
  for (const io::PointList *points : {&problem.acquisition().sources(), &problem.acquisition().receivers()}) {
    addAll(points == &problem.acquisition().sources() ? "dipoles" : "derivatives", points->directions);
    addAll("amplitudes", points->amplitudes), addAll("delays", points->delays), addAll("shots", points->shots);
  }
  (void)p.anyBoundary([&](const BoundaryChoice &choice) {
    for (const std::optional<OverFrequency> &given : {choice.impedance, choice.velocity})
      if (given) addAll("table", given->table.frequencies), addAll("of", given->table.values);
    return false;
  });
  addAll("far", outputs.farDirections);
  if (outputs.shown != Shown::RealPart || !outputs.farFields.empty())
    add(static_cast<int>(outputs.shown), outputs.referencePressure);
  return identity.str();
}

} // namespace

double journalKey(const Problem &problem, std::size_t frequency)
{
  return hasComplexFrequency(problem) ? static_cast<double>(frequency) : problem.frequencies()[frequency].real();
}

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
