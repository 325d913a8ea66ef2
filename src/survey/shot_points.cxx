#include "survey/shot_points.hpp"

#include "matrixfree/complete_vector.hpp"
#include "matrixfree/load.hpp"
#include "matrixfree/near_field.hpp"
#include "method/tuning/surveys.hpp"
#include "support/solving.hpp"

namespace shifttg
{
namespace
{

std::vector<std::pair<std::size_t, Scalar>> nonzerosOf(const Scalar *values, std::size_t count, Scalar factor)
{
  std::vector<std::pair<std::size_t, Scalar>> entries;
  for (std::size_t i = 0; i < count; ++i)
    if (values[i] != 0.0) entries.emplace_back(i, factor * values[i]);
  return entries;
}

} // namespace

ShotPoints::ShotPoints(const SurveySetting &setting, std::size_t frequency, Mat A, GriddedModel first)
    : setting_(setting), frequency_(frequency), A_(A), discretization_(discretizationOf(A)), first_(std::move(first))
{
}

void ShotPoints::loadAfresh(std::size_t shot, Vec b)
{
  check(VecZeroEntries(b));
  if (setting_.addLoad) return setting_.addLoad(static_cast<PetscInt>(frequency_), static_cast<PetscInt>(shot), A_, b);
  addPointLoads(A_, setting_.shots.sourcesOf(shot), setting_.shots.amplitudesOf(shot, setting_.frequencies[frequency_]).data(),
                b);
  PetscReal size = 0;
  check(VecNorm(b, NORM_2, &size));
  if (size == 0) warn(commOf(A_), text("source ", shot, " excites nothing, as on a free surface; move it below the surface"));
}

template <class Visit>
void ShotPoints::forEachNearField(std::size_t shot, const Probes &receivers, Visit visit)
{
  const Probes sources = setting_.shots.sourcesOf(shot);
  if (!discretization_.mesh().graded() || receivers.points.empty() || sources.points.size() > tuned::mostPointsWithNearField)
    return;
  const std::vector<Scalar> amplitudes = setting_.shots.amplitudesOf(shot, setting_.frequencies[frequency_]);
  for (std::size_t i = 0; i < amplitudes.size(); ++i) {
    std::vector<Scalar> correction =
        nearFieldCorrection(discretization_, {{sources.points[i]}, {sources.direction(i)}}, receivers);
    for (Scalar &value : correction) value *= amplitudes[i];
    visit(sources.points[i], correction);
  }
}

std::vector<ShotPoints::NearSource> ShotPoints::nearFieldOf(std::size_t shot)
{
  if (const auto found = remembered_.find(shot); found != remembered_.end()) return found->second.nearField;
  std::vector<NearSource> sources;
  forEachNearField(shot, setting_.shots.receiversOf(shot), [&](const Point &point, const std::vector<Scalar> &correction) {
    sources.push_back({point, nonzerosOf(correction.data(), correction.size(),
                                         1 / first_.valueAt(PETSC_SHIFTTG_DENSITY, setting_.dim, point))});
  });
  return sources;
}

void ShotPoints::remember(std::size_t shot)
{
  if (remembered_.count(shot) > 0) return;
  OwnedVec b;
  check(MatCreateVecs(A_, nullptr, b.out()));
  loadAfresh(shot, b);
  Remembered found{nonzerosOf(VecReader(b).data(), discretization_.space()->localSize(), 1), nearFieldOf(shot)};
  remembered_.emplace(shot, std::move(found));
}

void ShotPoints::load(std::size_t shot, Vec b)
{
  const auto found = remembered_.find(shot);
  if (found == remembered_.end()) return loadAfresh(shot, b);
  check(VecZeroEntries(b));
  const VecWriter entries(b);
  for (const auto &[row, value] : found->second.load) entries[row] = value;
}

const Sampling &ShotPoints::receiversOf(std::size_t shot)
{
  if (receivers_ && setting_.shots.shareReceivers()) return *receivers_;
  const Probes probes = setting_.shots.receiversOf(shot);
  receivers_.emplace(discretization_.locator(), probes).requireInside(probes, "The receiver at");
  return *receivers_;
}

std::vector<Scalar> ShotPoints::record(std::size_t shot, Vec u)
{
  std::vector<Scalar> values(setting_.shots.channelsOf(shot));
  if (!values.empty()) CompleteVector(discretization_.space(), u).sample(receiversOf(shot), values.data());
  return values;
}

void ShotPoints::spread(std::size_t shot, const std::vector<Scalar> &values, Vec b)
{
  check(VecZeroEntries(b));
  const Sampling &receivers = receiversOf(shot);
  Load load(A_, b);
  load.add([&] { load.addPoints(receivers, values.data()); });
}

void ShotPoints::addNearField(std::size_t shot, const std::function<Scalar(const Point &)> &density, std::vector<Scalar> &values)
{
  for (const NearSource &source : nearFieldOf(shot)) {
    const Scalar factor = density(source.point);
    for (const auto &[channel, value] : source.perDensity) values[channel] += factor * value;
  }
}

void ShotPoints::passNearField(std::size_t shot, const std::vector<Scalar> &values,
                               const std::function<void(const Point &, Scalar)> &take)
{
  for (const NearSource &source : nearFieldOf(shot)) {
    Scalar sum;
    for (const auto &[channel, value] : source.perDensity) sum += value * values[channel];
    take(source.point, sum);
  }
}

double ShotPoints::changeAtSources(const GriddedModel &model) const
{
  double largest = 0;
  for (const auto &[shot, remembered] : remembered_)
    for (const NearSource &source : remembered.nearField) {
      const auto at = [&](const GriddedModel &each) { return each.valueAt(PETSC_SHIFTTG_VELOCITY, setting_.dim, source.point); };
      if (!source.perDensity.empty() && first_.has(PETSC_SHIFTTG_VELOCITY))
        largest = std::max(largest, std::abs(std::log(at(model) / at(first_))));
    }
  return std::exp(largest);
}

std::vector<Scalar> ShotPoints::evaluate(std::size_t shot, Vec u, const std::vector<double> &points)
{
  std::vector<Scalar> values = valuesAt(A_, u, points);
  const auto count = static_cast<PetscInt>(values.size());
  forEachNearField(shot, Probes::from(setting_.dim, count, points.data(), nullptr),
                   [&](const Point &, const std::vector<Scalar> &correction) {
                     std::transform(values.begin(), values.end(), correction.begin(), values.begin(), std::plus<>());
                   });
  return values;
}

} // namespace shifttg
