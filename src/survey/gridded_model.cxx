#include "survey/gridded_model.hpp"

#include <cmath>

const char *const PetscShiftTGProperties[] = {"velocity",       "density", "quality", "PetscShiftTGProperty",
                                              "PETSC_SHIFTTG_", nullptr};

namespace shifttg
{
namespace
{

Variable variableOf(int property, Scalar frequency, Field atPoints)
{
  if (property == PETSC_SHIFTTG_VELOCITY)
    return {Parameter::Wavelength, 1 / (2 * M_PI * (frequency.real() + frequency.imag())), std::move(atPoints)};
  return {property == PETSC_SHIFTTG_DENSITY ? Parameter::Density : Parameter::Quality, 1, std::move(atPoints)};
}

} // namespace

void GriddedModel::set(PetscShiftTGProperty property, const SampleGrid &grid, const PetscReal samples[])
{
  Property given{grid, {samples, samples + grid.size()}};
  for (double &sample : given.samples) {
    if (property == PETSC_SHIFTTG_QUALITY) sample = std::min(sample, standInForInfinity);
    if (!(sample > 0 && std::isnormal(sample * sample)))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "Sample ", &sample - given.samples.data(), " of the ", PetscShiftTGProperties[property],
           " is ", sample, "; it must be positive and finite");
  }
  std::shared_ptr<const Property> &own = properties_.at(property);
  // The same model again keeps its fields.
  if (!own || !(own->grid == grid) || own->samples != given.samples) own = std::make_shared<const Property>(std::move(given));
}

std::size_t GriddedModel::size(int property) const
{
  if (!has(property))
    fail(PETSC_ERR_ARG_WRONGSTATE, "The survey has no samples of the ", PetscShiftTGProperties[property],
         "; give them with PetscShiftTGSurveySetModel()");
  return grid(property).size();
}

PetscInt64 GriddedModel::checksum(int property) const
{
  const std::vector<double> &samples = properties_.at(property)->samples;
  const std::string_view bytes(reinterpret_cast<const char *>(samples.data()), samples.size() * sizeof(double));
  return static_cast<PetscInt64>(std::hash<std::string_view>()(bytes) / 2);
}

Point GriddedModel::spacing() const
{
  Point least{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  for (const std::shared_ptr<const Property> &property : properties_)
    for (int axis = 0; axis < 3 && property; ++axis) least[axis] = std::min(least[axis], property->grid.spacing(axis));
  return least;
}

double GriddedModel::valueAt(int property, int dim, const Point &point) const
{
  std::vector<double> value{1};
  if (const std::shared_ptr<const Property> &own = properties_.at(property))
    own->grid.interpolate(own->samples.data(), {point.begin(), point.begin() + dim}, value);
  return value[0];
}

void GriddedModel::replace(const GriddedModel &before, Scalar frequency, Medium &medium) const
{
  const std::array fields{&medium.wavenumber, &medium.density, &medium.quality};
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (properties_[i] == before.properties_[i]) continue;
    *fields[i] = [own = properties_[i], inverse = i == PETSC_SHIFTTG_VELOCITY,
                  omega = 2 * M_PI * frequency](const std::vector<double> &points, std::vector<Scalar> &values) {
      own->grid.interpolate(own->samples.data(), points, values);
      for (std::size_t j = 0; j < values.size() && inverse; ++j) values[j] = omega * (1 / values[j].real());
    };
  }
}

std::vector<Variable> GriddedModel::changedBy(const ByProperty<const Scalar> &changes, Scalar frequency) const
{
  std::vector<Variable> variables;
  for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i)
    if (const Scalar *change = changes[i])
      variables.push_back(variableOf(
          i, frequency, [&own = grid(i), change](const auto &points, auto &values) { own.interpolate(change, points, values); }));
  return variables;
}

std::vector<Variable> GriddedModel::addingTo(const ByProperty<Scalar> &sums, Scalar frequency) const
{
  std::vector<Variable> variables;
  for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i)
    if (Scalar *sum = sums[i])
      variables.push_back(
          variableOf(i, frequency, [&own = grid(i), sum](const auto &points, auto &values) { own.spread(points, values, sum); }));
  return variables;
}

} // namespace shifttg
