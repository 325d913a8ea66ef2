#include "matrixfree/cell_sampler.hpp"

#include "matrixfree/beds.hpp"
#include "method/tuning/meshes.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

namespace shifttg
{
namespace
{

/// The least and the largest real part, and the largest imaginary one.
std::array<double, 3> extremesOf(const std::vector<Scalar> &wavenumbers)
{
  // Several chains hide the latency of a comparison.
  constexpr std::size_t chains = 4;
  std::array<double, 2 * chains> least{}, most{};
  least.fill(Bounds::far);
  const auto *parts = reinterpret_cast<const double *>(wavenumbers.data());
  const auto include = [&](std::size_t first, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      least[i] = parts[first + i] < least[i] ? parts[first + i] : least[i];
      most[i] = parts[first + i] > most[i] ? parts[first + i] : most[i];
    }
  };
  const std::size_t rest = 2 * (wavenumbers.size() % chains);
  include(0, rest);
  for (std::size_t first = rest; first < 2 * wavenumbers.size(); first += 2 * chains) include(first, 2 * chains);
  std::array<double, 3> all{Bounds::far, 0, 0};
  for (std::size_t i = 0; i < 2 * chains; i += 2)
    all = {std::min(all[0], least[i]), std::max(all[1], most[i]), std::max(all[2], most[i + 1])};
  return all;
}

} // namespace

bool CellSampler::sampleFinely(const Patch &patch, const PointGrid &grid, MediumSamples &unprojected)
{
  const CellProjection &projection = projection_.emplace(space_, medium_, patch, grid);
  patch.positions(space_.dim(), projection.places(), points_);
  MediumSamples &taken = projection.needed() ? fine_ : unprojected;
  medium_.sample(space_.topology().mesh(), patch, points_, taken);
  const auto [least, most, mostImaginary] = extremesOf(taken.wavenumber);
  range_ = {least, most};
  return mostImaginary > 0;
}

template <class Number>
ProjectedField<Number> CellSampler::projected(Component component, bool keptPositive, Trace *trace)
{
  std::vector<double> &samples = components_.at(static_cast<int>(component));
  samples.resize(fine_.wavenumber.size());
  const auto fill = [&](auto value) {
    for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = value(fine_.wavenumber[i], fine_.buoyancyAt(i));
  };
  if (component == Component::Density) fill([](Scalar, Scalar buoyancy) { return 1 / buoyancy.real(); });
  else if (component > Component::Loss) fill([=](Scalar, Scalar buoyancy) { return linearComponent(component, 0, buoyancy); });
  else fill([=](Scalar k, Scalar buoyancy) { return linearComponent(component, k * k * buoyancy, 0); });
  ProjectedField<Number> field{{samples.data()}, {}, keptPositive && projection().needed()};
  if constexpr (std::is_same_v<Number, double>) field.values = projection()(samples);
  else {
    const std::vector<double> values = projection()(samples);
    Inputs<Number> inputs{values.data()};
    if (trace->densityVaries || component == Component::Mass || component == Component::Loss) {
      field.samples.tape = inputs.tape = &trace->tape;
      field.samples.first = trace->tape.addInputs(samples.size()), inputs.first = trace->tape.addInputs(values.size());
      trace->inputs.push_back({component, field.samples.first, inputs.first});
    }
    field.values.reserve(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) field.values.push_back(inputs[i]);
  }
  return field;
}

std::vector<Tensor> CellSampler::projectedAnisotropy() const
{
  const std::vector<Tensor> &fine = fine_.anisotropy;
  if (fine.empty() || !projection().needed()) return fine;
  std::vector<Tensor> result(projection().grid().byCell.size(), fine.front());
  std::vector<int> parts; // of the entries, real and imaginary in turn, that vary
  std::deque<std::vector<double>> samples;
  std::deque<ProjectedField<double>> fields;
  std::vector<ProjectedField<double> *> together;
  for (int part = 0; part < 2 * tensorSize(space_.dim()); ++part) {
    const auto value = [&](const Tensor &tensor) { return part % 2 ? tensor[part / 2].imag() : tensor[part / 2].real(); };
    if (std::all_of(fine.begin(), fine.end(), [&](const Tensor &tensor) { return value(tensor) == value(fine[0]); })) continue;
    parts.push_back(part);
    std::vector<double> &own = samples.emplace_back(fine.size());
    std::transform(fine.begin(), fine.end(), own.begin(), value);
    fields.push_back({{own.data()}, projection()(own), part % 2 == 0 && part / 2 < space_.dim()});
    together.push_back(&fields.back());
  }
  limitOvershoot(projection(), together, tuned::shareOfMeanSample);
  for (std::size_t j = 0; j < parts.size(); ++j)
    for (std::size_t i = 0; i < result.size(); ++i) {
      Scalar &entry = result[i][parts[j] / 2];
      parts[j] % 2 ? entry.imag(fields[j].values[i]) : entry.real(fields[j].values[i]);
    }
  return result;
}

template <class Number>
CellMedium<Number> CellSampler::project(const Patch &patch, bool lossy, Trace *trace)
{
  const bool porous = fine_.hasComplexDensity(); // its mass may turn either way
  // The limit costs a planned mesh most of its accuracy at a jump, and its cycle takes a mass of either sign.
  ProjectedField<Number> mass = projected<Number>(Component::Mass, !space_.topology().mesh().graded(), trace);
  ProjectedField<Number> loss, buoyancy, drag;
  std::vector<ProjectedField<Number> *> together{&mass};
  if (medium_.hasDensity()) together.push_back(&(buoyancy = projected<Number>(Component::Buoyancy, true, trace)));
  if (porous) together.push_back(&(drag = projected<Number>(Component::Drag, false, trace)));
  limitOvershoot(projection(), together, tuned::shareOfMeanSample);
  if (lossy || porous) loss = projected<Number>(Component::Loss, !porous, trace);
  limitOvershoot<Number>(projection(), {&loss}, 0);
  for (std::size_t i = 0; i < loss.values.size() && loss.keptPositive; ++i) loss.values[i] = clamped(loss.values[i], 0, HUGE_VAL);

  CellMedium<Number> result{
      std::move(mass.values), std::move(loss.values), std::move(buoyancy.values), std::move(drag.values), {}};
  if (trace && !trace->stiffnessWanted) return result;
  for (const Tensor &tensor : projectedAnisotropy())
    std::copy(tensor.begin(), tensor.end(), result.anisotropy.emplace_back().begin());
  const std::vector<Scalar> &fine = fine_.buoyancy;
  if (!projection().detailed() || porous || std::adjacent_find(fine.begin(), fine.end(), std::not_equal_to<>()) == fine.end())
    return result;
  ProjectedField<Number> density = projected<Number>(Component::Density, true, trace);
  limitOvershoot<Number>(projection(), {&density}, tuned::shareOfMeanSample);
  addBeds(patch, projection(), density, result.buoyancy, medium_.leastBedding, result.anisotropy);
  return result;
}

void CellSampler::sample(const Patch &patch, const PointGrid &grid, MediumSamples &samples)
{
  const bool lossy = sampleFinely(patch, grid, samples);
  if (!projection().needed()) return;
  CellMedium<double> cells = project<double>(patch, lossy, nullptr);
  samples.anisotropy = std::move(cells.anisotropy);
  samples.buoyancy.assign(cells.buoyancy.begin(), cells.buoyancy.end());
  samples.wavenumber.resize(cells.mass.size());
  for (std::size_t i = 0; i < cells.mass.size(); ++i)
    if (!cells.drag.empty())
      samples.wavenumber[i] = std::sqrt(Scalar(cells.mass[i], cells.loss[i]) / (samples.buoyancy[i] -= Scalar(0, cells.drag[i])));
    else if (const double density = 1 / samples.buoyancyAt(i).real(); lossy || cells.mass[i] < 0)
      samples.wavenumber[i] = std::sqrt(density * Scalar(cells.mass[i], lossy ? cells.loss[i] : 0));
    else samples.wavenumber[i] = std::sqrt(density * cells.mass[i]);
}

CellMedium<Traced> CellSampler::trace(const Patch &patch, const PointGrid &grid, Trace &trace)
{
  trace.tape.clear();
  trace.inputs.clear();
  return project<Traced>(patch, sampleFinely(patch, grid, fine_), &trace);
}

} // namespace shifttg
