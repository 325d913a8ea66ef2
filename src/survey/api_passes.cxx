// The C functions of a survey's forward map and its derivatives: theory (14.1).
#include "support/arguments.hpp"
#include "survey/survey.hpp"

using namespace shifttg;

namespace
{

/// Values as [frequency][shot][channel], which each group has some of.
class SurveyData
{
public:
  /// It may be null, and then nothing is stored.
  SurveyData(GroupedSurvey &survey, std::size_t rows, std::size_t channels, Scalar *values)
      : survey_(survey), channels_(channels), size_(values ? rows * channels : 0), values_(values)
  {
    std::fill_n(values, size_, 0);
  }
  SurveyData(GroupedSurvey &survey, Scalar *values)
      : SurveyData(survey, survey.setting().frequencies.size() * survey.setting().shots.count(),
                   survey.setting().shots.channels(), values)
  {
  }

  [[nodiscard]] std::size_t rowOf(std::size_t frequency, std::size_t shot) const
  {
    return frequency * survey_.setting().shots.count() + shot;
  }
  [[nodiscard]] std::size_t firstOf(std::size_t frequency, std::size_t shot) const { return rowOf(frequency, shot) * channels_; }
  /// Channels that the shot does not have get `padding`.
  void store(std::size_t row, const std::vector<Scalar> &values, double padding = 0) const
  {
    if (size_ == 0 || rankOf(survey_.groupComm()) != 0) return;
    std::fill_n(std::copy(values.begin(), values.end(), values_ + row * channels_), channels_ - values.size(),
                Scalar(padding, padding));
  }
  /// Gives all ranks all values. Collective.
  void complete() const { sumOverRanks(survey_.comm(), values_, size_); }

  /// In parts, since MPI counts with an int.
  static void sumOverRanks(MPI_Comm comm, Scalar *values, std::size_t size)
  {
    constexpr std::size_t part = 1 << 22;
    for (std::size_t first = 0; first < size; first += part)
      allReduce(comm, values + first, std::min(part, size - first), MPI_SUM);
  }

private:
  GroupedSurvey &survey_;
  std::size_t channels_, size_;
  Scalar *values_;
};

template <class Value>
ByProperty<Value> givenArrays(const GroupedSurvey &survey, Value *const arrays[])
{
  ByProperty<Value> given{};
  for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i)
    if ((given[i] = arrays[i]) != nullptr) (void)survey.setting().model.size(i);
  if (!hasAny(given)) fail(PETSC_ERR_ARG_NULL, "The arrays of all properties are null");
  return given;
}

void requireFiniteValues(const Scalar *values, std::size_t count, const std::string &what)
{
  const Scalar *bad =
      std::find_if(values, values + count, [](Scalar value) { return !std::isfinite(value.real() + value.imag()); });
  if (bad != values + count) fail(PETSC_ERR_ARG_OUTOFRANGE, "Entry ", bad - values, " of ", what, " is not finite");
}

ByProperty<const Scalar> checkedChange(const GroupedSurvey &survey, const PetscScalar *const change[])
{
  const ByProperty<const Scalar> given = givenArrays(survey, change);
  collectively(survey.comm(), [&] {
    for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i)
      if (given[i])
        requireFiniteValues(given[i], survey.setting().model.size(i), text("the ", PetscShiftTGProperties[i], "'s change"));
  });
  return given;
}

/// Calls visit(index) on each datum that a shot has.
template <class Visit>
void forEachDatum(const SurveySetting &setting, Visit visit)
{
  for (std::size_t row = 0; row < setting.frequencies.size() * setting.shots.count(); ++row)
    for (std::size_t channel = 0; channel < setting.shots.channelsOf(row % setting.shots.count()); ++channel)
      visit(row * setting.shots.channels() + channel);
}

/// Either may be null.
void requireData(const GroupedSurvey &survey, const PetscScalar data[], const PetscReal weights[])
{
  collectively(survey.comm(), [&] {
    forEachDatum(survey.setting(), [&](std::size_t i) {
      if (weights && !(weights[i] >= 0 && std::isfinite(weights[i])))
        fail(PETSC_ERR_ARG_OUTOFRANGE, "Weight ", i, " is ", weights[i], "; it must be finite and not negative");
      if (data && (!weights || weights[i] > 0) && !std::isfinite(data[i].real() + data[i].imag()))
        fail(PETSC_ERR_ARG_OUTOFRANGE, "Entry ", i, " of the data is not finite");
    });
  });
}

/// Runs a pass whose take() leaves what J^H is applied to.
void runAdjoint(GroupedSurvey &survey, SurveyPass &pass, PetscScalar *const result[])
{
  const GriddedModel &model = survey.setting().model;
  pass.sums = givenArrays(survey, result);
  for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i) {
    if (result[i] &&
        std::count(pass.change.begin(), pass.change.end(), result[i]) + std::count(result, result + i, result[i]) > 0)
      fail(PETSC_ERR_ARG_IDN, "The result for the ", PetscShiftTGProperties[i], " needs an array of its own");
    if (result[i]) std::fill_n(result[i], model.size(i), 0);
  }
  survey.run(pass);
  for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i) {
    if (!result[i]) continue;
    SurveyData::sumOverRanks(survey.comm(), result[i], model.size(i));
    std::transform(result[i], result[i] + model.size(i), result[i], [](Scalar sum) { return -std::conj(sum); });
  }
}

std::optional<std::size_t> oneOrAll(PetscInt index, std::size_t count, const char *what)
{
  if (index == PETSC_DETERMINE) return std::nullopt;
  if (index < 0 || static_cast<std::size_t>(index) >= count)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "There is no ", what, " ", index, "; they are numbered from 0 to ", count - 1);
  return index;
}

} // namespace

PetscErrorCode PetscShiftTGSurveyForward(PetscShiftTGSurvey survey, PetscScalar data[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey);
    const SurveyData stored(*survey, data);
    SurveyPass pass;
    if (data)
      pass.take = [&](std::size_t frequency, std::size_t shot, const std::vector<Scalar> &values) {
        stored.store(stored.rowOf(frequency, shot), values, std::nan(""));
      };
    survey->run(pass);
    stored.complete();
  });
}

PetscErrorCode PetscShiftTGSurveyEvaluate(PetscShiftTGSurvey survey, PetscInt frequency, PetscInt shot, PetscInt n,
                                          const PetscReal points[], PetscScalar values[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, frequency, shot, n, points, values);
    survey->setUp();
    const SurveySetting &setting = survey->setting();
    if (n < 1) fail(PETSC_ERR_ARG_OUTOFRANGE, "There must be at least one point, not ", n);
    SurveyPass pass;
    pass.frequency = oneOrAll(frequency, setting.frequencies.size(), "frequency");
    pass.shot = oneOrAll(shot, setting.shots.count(), "shot");
    pass.points.assign(points, points + static_cast<std::size_t>(n) * setting.dim);
    const std::size_t shots = pass.shot ? 1 : setting.shots.count();
    const SurveyData stored(*survey, (pass.frequency ? 1 : setting.frequencies.size()) * shots, n, values);
    pass.take = [&](std::size_t f, std::size_t s, const std::vector<Scalar> &field) {
      stored.store((pass.frequency ? 0 : f) * shots + (pass.shot ? 0 : s), field);
    };
    survey->run(pass);
    stored.complete();
  });
}

PetscErrorCode PetscShiftTGSurveyApplyJacobian(PetscShiftTGSurvey survey, const PetscScalar *const change[], PetscScalar data[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, change, data);
    SurveyPass pass;
    pass.change = checkedChange(*survey, change);
    const SurveyData stored(*survey, data);
    pass.take = [&](std::size_t frequency, std::size_t shot, const std::vector<Scalar> &values) {
      stored.store(stored.rowOf(frequency, shot), values);
    };
    survey->run(pass);
    stored.complete();
  });
}

PetscErrorCode PetscShiftTGSurveyApplyAdjoint(PetscShiftTGSurvey survey, const PetscScalar data[], PetscScalar *const result[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, data, result);
    requireData(*survey, data, nullptr);
    const SurveyData layout(*survey, nullptr);
    SurveyPass pass;
    pass.take = [&](std::size_t frequency, std::size_t shot, std::vector<Scalar> &values) {
      std::copy_n(data + layout.firstOf(frequency, shot), values.size(), values.begin());
    };
    runAdjoint(*survey, pass, result);
  });
}

PetscErrorCode PetscShiftTGSurveyApplyGaussNewton(PetscShiftTGSurvey survey, const PetscReal weights[],
                                                  const PetscScalar *const change[], PetscScalar *const result[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, Optional(weights), change, result);
    requireData(*survey, nullptr, weights);
    const SurveyData layout(*survey, nullptr);
    SurveyPass pass;
    pass.change = checkedChange(*survey, change);
    pass.take = [&](std::size_t frequency, std::size_t shot, std::vector<Scalar> &values) {
      for (std::size_t i = 0; i < values.size() && weights; ++i) values[i] *= weights[layout.firstOf(frequency, shot) + i];
    };
    runAdjoint(*survey, pass, result);
  });
}

PetscErrorCode PetscShiftTGSurveyComputeGradient(PetscShiftTGSurvey survey, const PetscReal weights[],
                                                 const PetscScalar observed[], PetscReal *misfit, PetscReal *const gradient[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, Optional(weights), observed, misfit, gradient);
    requireData(*survey, observed, weights);
    const ByProperty<PetscReal> wanted = givenArrays(*survey, gradient);
    std::array<std::vector<Scalar>, PETSC_SHIFTTG_PROPERTIES> sums;
    ByProperty<Scalar> result{};
    collectively(survey->comm(), [&] {
      for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i)
        if (wanted[i]) sums[i].resize(survey->setting().model.size(i)), result[i] = sums[i].data();
    });
    const SurveyData layout(*survey, nullptr);
    double sum = 0;
    SurveyPass pass;
    pass.take = [&](std::size_t frequency, std::size_t shot, std::vector<Scalar> &values) {
      for (std::size_t i = 0, at = layout.firstOf(frequency, shot); i < values.size(); ++i, ++at) {
        const double weight = weights ? weights[at] : 1;
        const Scalar residual = weight > 0 ? values[i] - observed[at] : 0;
        sum += weight * std::norm(residual) / 2, values[i] = weight * residual;
      }
    };
    runAdjoint(*survey, pass, result.data());
    *misfit = allReduce(survey->comm(), rankOf(survey->groupComm()) == 0 ? sum : 0, MPI_SUM);
    for (int i = 0; i < PETSC_SHIFTTG_PROPERTIES; ++i)
      std::transform(sums[i].begin(), sums[i].end(), wanted[i], [](Scalar value) { return value.real(); });
  });
}
