// The C functions that describe a PetscShiftTGSurvey.
#include "support/arguments.hpp"
#include "survey/survey.hpp"

using namespace shifttg;

PetscErrorCode PetscShiftTGSurveyCreate(MPI_Comm comm, PetscInt groups, PetscShiftTGSurvey *survey)
{
  return guarded(comm, [&] {
    checkArguments(Optional(comm), groups, survey);
    if (groups < 1 || groups > rankCount(comm))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "There cannot be ", groups, " groups of ", rankCount(comm), " ranks");
    check(PetscShiftTGInitializePackage());
    *survey = std::make_unique<_n_PetscShiftTGSurvey>(comm, static_cast<int>(groups)).release();
  });
}

PetscErrorCode PetscShiftTGSurveyDestroy(PetscShiftTGSurvey *survey)
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(survey);
    if (*survey) (*survey)->adjust();
    const std::unique_ptr<_n_PetscShiftTGSurvey> owned(std::exchange(*survey, nullptr));
  });
}

PetscErrorCode PetscShiftTGSurveyGetGroup(PetscShiftTGSurvey survey, MPI_Comm *comm, PetscInt *number)
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(survey);
    if (comm) *comm = survey->groupComm();
    if (number) *number = survey->groupNumber();
  });
}

PetscErrorCode PetscShiftTGSurveySetDomain(PetscShiftTGSurvey survey, PetscInt dim, const PetscReal first[],
                                           const PetscReal last[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, dim, first, last);
    requireDimension(dim);
    survey->setDomain(static_cast<int>(dim), toPoint(static_cast<int>(dim), first), toPoint(static_cast<int>(dim), last));
  });
}

PetscErrorCode PetscShiftTGSurveySetModel(PetscShiftTGSurvey survey, PetscShiftTGProperty property, const PetscInt shape[],
                                          const PetscReal samples[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, property, shape, samples);
    if (static_cast<unsigned>(property) >= PETSC_SHIFTTG_PROPERTIES)
      fail(PETSC_ERR_ARG_OUTOFRANGE, "Unknown property ", static_cast<int>(property));
    survey->requireDomain();
    SurveySetting &setting = survey->adjust();
    GriddedModel model = setting.model;
    collectively(survey->comm(), [&] {
      const Extent extent = gridOf(setting.dim, [&](int axis) {
        if (shape[axis] < 1 || shape[axis] > 1 << 20)
          fail(PETSC_ERR_ARG_OUTOFRANGE, "There cannot be ", shape[axis], " samples along ", "xyz"[axis]);
        return static_cast<int>(shape[axis]);
      });
      model.set(property, {setting.dim, extent, setting.first, setting.last}, samples);
    });
    // Ranks that disagreed would add up the fields of different models, or wait for each other.
    std::array<PetscInt64, 2> range{model.checksum(property), -model.checksum(property)};
    allReduce(survey->comm(), range.data(), range.size(), MPI_MAX);
    if (range[0] != -range[1])
      fail(PETSC_ERR_ARG_INCOMP, "The ", PetscShiftTGProperties[property],
           " differs from rank to rank; each must give all of its samples");
    setting.model = model;
  });
}

PetscErrorCode PetscShiftTGSurveySetCausalQuality(PetscShiftTGSurvey survey, PetscReal reference)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, reference);
    (void)frequencyRatioOf(1, reference);
    survey->change().qualityFrequency = reference;
  });
}

PetscErrorCode PetscShiftTGSurveySetFrequencies(PetscShiftTGSurvey survey, PetscInt n, const PetscScalar frequencies[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, n, frequencies);
    if (n < 1) fail(PETSC_ERR_ARG_OUTOFRANGE, "A survey needs at least one frequency, not ", n);
    for (PetscInt i = 0; i < n; ++i) (void)frequencyRatioOf(frequencies[i], 1);
    survey->change().frequencies.assign(frequencies, frequencies + n);
  });
}

PetscErrorCode PetscShiftTGSurveySetSources(PetscShiftTGSurvey survey, PetscInt nshots, PetscInt n, const PetscReal points[],
                                            const PetscReal directions[], const PetscScalar amplitudes[],
                                            const PetscReal delays[], const PetscInt shots[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, nshots, n);
    survey->requireDomain();
    Shots changed = survey->setting().shots;
    changed.setSources(nshots, Probes::from(survey->setting().dim, n, points, directions), amplitudes, delays, shots);
    survey->change().shots = std::move(changed);
  });
}

PetscErrorCode PetscShiftTGSurveySetReceivers(PetscShiftTGSurvey survey, PetscInt n, const PetscReal points[],
                                              const PetscReal directions[], const PetscInt shots[])
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, n);
    survey->requireDomain();
    Shots changed = survey->setting().shots;
    changed.setReceivers(Probes::from(survey->setting().dim, n, points, directions), shots);
    survey->change().shots = std::move(changed);
  });
}

PetscErrorCode PetscShiftTGSurveyGetSizes(PetscShiftTGSurvey survey, PetscInt *frequencies, PetscInt *shots, PetscInt *channels)
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(survey);
    const SurveySetting &setting = survey->setting();
    if (frequencies) *frequencies = static_cast<PetscInt>(setting.frequencies.size());
    if (shots) *shots = static_cast<PetscInt>(setting.shots.count());
    if (channels) *channels = static_cast<PetscInt>(setting.shots.channels());
  });
}

PetscErrorCode PetscShiftTGSurveyGetPlan(PetscShiftTGSurvey survey, PetscShiftTGPlan *plan)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, plan);
    *plan = survey->plan();
  });
}

PetscErrorCode PetscShiftTGSurveySetMemory(PetscShiftTGSurvey survey, PetscLogDouble bytes)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, bytes);
    const bool open = bytes == PETSC_DECIDE || bytes == PETSC_DEFAULT;
    if (!open && !(bytes >= 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "The memory to keep must not be negative, and is ", bytes);
    survey->setMemory(open ? std::nullopt : std::optional(bytes));
  });
}

PetscErrorCode PetscShiftTGSurveySetOperator(PetscShiftTGSurvey survey, PetscShiftTGSurveyOperatorFn *create, void *ctx)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey);
    survey->change().createOperator = {create, ctx};
  });
}

PetscErrorCode PetscShiftTGSurveySetSolver(PetscShiftTGSurvey survey, PetscShiftTGSurveySolverFn *create, void *ctx)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey);
    survey->change().createSolver = {create, ctx};
  });
}

PetscErrorCode PetscShiftTGSurveySetLoad(PetscShiftTGSurvey survey, PetscShiftTGSurveyLoadFn *load, void *ctx)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey);
    survey->change().addLoad = {load, ctx};
  });
}

PetscErrorCode PetscShiftTGSurveySetMonitor(PetscShiftTGSurvey survey, PetscShiftTGSurveyMonitorFn *monitor, void *ctx)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey);
    survey->adjust().monitor = {monitor, ctx};
  });
}

PetscErrorCode PetscShiftTGSurveySetErrorIfNotConverged(PetscShiftTGSurvey survey, PetscBool flg)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey, flg);
    survey->adjust().errorIfNotConverged = flg != PETSC_FALSE;
  });
}

PetscErrorCode PetscShiftTGSurveySetUp(PetscShiftTGSurvey survey)
{
  return guarded(commOfSurvey(survey), [&] {
    checkArguments(survey);
    survey->setUp();
  });
}
