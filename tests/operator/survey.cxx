// A survey's data against the free field, and its derivatives against differences and their own adjoint.
#include "support/expect.hpp"
#include "support/handle.hpp"
#include "support/mpi.hpp"

#include <random>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

using Reals = std::vector<double>;
using Values = std::vector<Scalar>;
template <class Value>
using OfProperties = std::array<std::vector<Value>, PETSC_SHIFTTG_PROPERTIES>;

constexpr double side = 300;

Scalar innerProduct(const Values &a, const Values &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), Scalar(), std::plus<>(),
                            [](Scalar x, Scalar y) { return std::conj(x) * y; });
}

double distance(const Values &found, const Values &wanted)
{
  Values difference(found.size());
  std::transform(found.begin(), found.end(), wanted.begin(), difference.begin(), std::minus<>());
  return std::sqrt(innerProduct(difference, difference).real() / innerProduct(wanted, wanted).real());
}

template <class Value>
std::array<Value *, PETSC_SHIFTTG_PROPERTIES> pointersTo(OfProperties<Value> &arrays)
{
  const auto of = [&](int i) { return arrays.at(i).empty() ? nullptr : arrays.at(i).data(); };
  return {of(0), of(1), of(2)};
}

/// Three shots in a cube. One receiver is beside a source, and the last records only the second shot, which has a dipole.
struct Experiment {
  int dim;
  std::array<PetscInt, 3> shape{13, 11, 9};
  Handle<PetscShiftTGSurvey, PetscShiftTGSurveyDestroy> survey;
  PetscShiftTGPlan plan = nullptr;
  OfProperties<double> model;
  Reals sources, receivers;
  std::size_t dataSize = 0;

  Experiment(int dimension, int groups, const Values &frequencies, double accuracy) : dim(dimension)
  {
    const auto points = [&](const std::vector<std::array<double, 3>> &list) {
      Reals flat;
      for (const auto &point : list) flat.insert(flat.end(), point.begin(), point.begin() + dim);
      return flat;
    };
    sources = points({{60, 40, 70}, {200, 150, 110}, {240, 220, 230}, {90, 250, 30}});
    receivers = points({{63, 42, 71}, {280, 30, 160}, {20, 270, 260}, {150, 120, 40}});
    const Reals directions = points({{0, 0, 0}, {0, 0, 0}, {0, 0, 0}, {6, 8, 0}});
    check(PetscShiftTGSurveyCreate(PETSC_COMM_WORLD, groups, survey.out()));
    check(PetscShiftTGSurveySetDomain(survey, dim, Reals(3, 0).data(), Reals(3, side).data()));
    check(PetscShiftTGSurveySetFrequencies(survey, static_cast<PetscInt>(frequencies.size()), frequencies.data()));
    check(PetscShiftTGSurveySetSources(survey, 3, 4, sources.data(), directions.data(), Values{{0, 2}, 1, 1, 1}.data(),
                                       Reals{0.01, 0, 0, 0}.data(), std::array<PetscInt, 4>{0, 1, 2, 1}.data()));
    check(PetscShiftTGSurveySetReceivers(survey, 4, receivers.data(), nullptr, std::array<PetscInt, 4>{-1, -1, -1, 1}.data()));
    check(PetscShiftTGSurveyGetPlan(survey, &plan));
    check(PetscShiftTGPlanSetAccuracy(plan, accuracy));
    check(PetscShiftTGPlanSetSide(plan, nullptr, MAT_SHIFTTG_ABSORBING, PETSC_DECIDE));
    std::array<PetscInt, 3> sizes{};
    check(PetscShiftTGSurveyGetSizes(survey, sizes.data(), &sizes[1], &sizes[2]));
    expect(sizes[1] == 3 && sizes[2] == 4, "the data have ", sizes[1], " shots of ", sizes[2], " channels");
    dataSize = static_cast<std::size_t>(sizes[0]) * 12;
  }

  [[nodiscard]] std::size_t samples() const { return std::size_t{1} * shape[0] * shape[1] * (dim == 3 ? shape[2] : 1); }
  void set(int property, const Reals &values)
  {
    check(PetscShiftTGSurveySetModel(survey, static_cast<PetscShiftTGProperty>(property), shape.data(), values.data()));
  }
  /// Two layers with a fault, whose samples tie, with contrasts that the projection has to limit.
  void setLayers()
  {
    const std::array<std::array<double, 2>, 3> layers{{{1500, 3000}, {200, 2500}, {1000, 20}}};
    for (int property = 0; property < PETSC_SHIFTTG_PROPERTIES; ++property) {
      for (std::size_t i = 0; i < samples(); ++i)
        model.at(property).push_back(layers.at(property).at(i % shape.at(dim - 1) > (2 * i < samples() ? 3U : 5U)));
      set(property, model.at(property));
    }
  }
  [[nodiscard]] bool onEdge(std::size_t sample) const
  {
    for (int axis = dim - 1; axis >= 0; sample /= shape.at(axis--))
      if (sample % shape.at(axis) % (shape.at(axis) - 1) == 0) return true;
    return false;
  }
  /// With 0 for NaN.
  [[nodiscard]] Values forward() const
  {
    Values data(dataSize);
    check(PetscShiftTGSurveyForward(survey, data.data()));
    for (std::size_t i = 0; i < data.size(); ++i) {
      expect(std::isnan(data[i].real()) == (i % 4 == 3 && i / 4 % 3 != 1), "datum ", i, " is ", data[i]);
      if (std::isnan(data[i].real())) data[i] = 0;
    }
    return data;
  }
  [[nodiscard]] Values jacobian(OfProperties<Scalar> change) const
  {
    Values data(dataSize);
    check(PetscShiftTGSurveyApplyJacobian(survey, pointersTo(change).data(), data.data()));
    return data;
  }
  [[nodiscard]] OfProperties<Scalar> adjoint(const Values &data) const
  {
    OfProperties<Scalar> result{Values(samples()), Values(samples()), Values(samples())};
    check(PetscShiftTGSurveyApplyAdjoint(survey, data.data(), pointersTo(result).data()));
    return result;
  }
};

Values noise(std::size_t count, unsigned seed)
{
  std::mt19937 random(seed); // NOLINT(cert-msc32-c,cert-msc51-cpp): all ranks need the same
  std::uniform_real_distribution<double> uniform(-1, 1);
  Values values(count);
  for (Scalar &value : values) value = {uniform(random), uniform(random)};
  return values;
}

void newModelHasTheFreeField()
{
  const Scalar frequency(5, 0.25);
  Experiment cube(3, 1, {frequency}, 0.01);
  for (const auto &[velocity, density] : {std::pair(2000.0, 1.0), std::pair(2200.0, 900.0)}) {
    cube.set(PETSC_SHIFTTG_VELOCITY, Reals(cube.samples(), velocity));
    if (density != 1) cube.set(PETSC_SHIFTTG_DENSITY, Reals(cube.samples(), density));
    const Values data = cube.forward();
    Values field(4);
    check(PetscShiftTGSurveyEvaluate(cube.survey, 0, 0, 4, cube.receivers.data(), field.data()));
    for (std::size_t i = 0; i < 3; ++i) {
      const double *at = &cube.receivers[3 * i], r = std::hypot(at[0] - 60, at[1] - 40, at[2] - 70);
      const Scalar exact =
          Scalar(0, 2) * density * std::exp(Scalar(0, 2 * M_PI) * frequency * (0.01 + r / velocity)) / (4 * M_PI * r);
      expectBelow(std::abs(data[i] / exact - 1.0), 0.01, "the error of receiver ", i, " at ", velocity, " m/s");
      expectBelow(std::abs(field[i] / exact - 1.0), 0.01, "that of the field there");
    }
  }
}

void derivativesAreExact(int dim, int groups)
{
  constexpr double step = 1e-4;
  Experiment cube(dim, groups, dim == 2 ? Values{9, {6, 1}} : Values{4}, dim == 2 ? 0.01 : 0.2);
  check(PetscShiftTGPlanSetSide(cube.plan, "xmin", MAT_SHIFTTG_DIRICHLET, 0));
  check(PetscShiftTGPlanSetSide(cube.plan, "ymax", MAT_SHIFTTG_ABSORBING, 0));
  if (dim == 3) check(PetscShiftTGSurveySetCausalQuality(cube.survey, 3));
  cube.setLayers();
  check(PetscShiftTGSurveySetUp(cube.survey));
  OfProperties<Scalar> all;
  for (int property = 0; property < PETSC_SHIFTTG_PROPERTIES; ++property) {
    const Reals &first = cube.model.at(property);
    Values &own = all.at(property) = noise(cube.samples(), property);
    std::transform(own.begin(), own.end(), first.begin(), own.begin(), std::multiplies<>());
  }
  // In 3D all properties change at once.
  for (const unsigned chosen : dim == 2 ? std::vector<unsigned>{1, 2, 4} : std::vector<unsigned>{7})
    for (const bool edge : {false, true}) {
      OfProperties<Scalar> change;
      std::array<Values, 3> data;
      for (const int sign : {1, -1, 0}) {
        for (int property = 0; property < PETSC_SHIFTTG_PROPERTIES; ++property) {
          if (!(chosen >> property & 1)) continue;
          Reals moved = cube.model.at(property);
          change.at(property).assign(moved.size(), 0);
          for (std::size_t i = 0; i < moved.size(); ++i)
            if (!edge || cube.onEdge(i)) moved[i] += sign * step * (change.at(property)[i] = all.at(property)[i].real()).real();
          cube.set(property, moved);
        }
        data.at(sign + 1) = sign == 0 ? cube.jacobian(change) : cube.forward();
      }
      for (std::size_t i = 0; i < cube.dataSize; ++i) data[2][i] = (data[2][i] - data[0][i]) / (2 * step);
      expectBelow(distance(data[1], data[2]), 1e-5, "in ", dim, "D the distance from differences by ", chosen,
                  edge ? " on the edge" : "");
    }
  const Values y = noise(cube.dataSize, 7);
  const OfProperties<Scalar> image = cube.adjoint(y);
  const Scalar back = innerProduct(image[0], all[0]) + innerProduct(image[1], all[1]) + innerProduct(image[2], all[2]);
  expectBelow(std::abs(back / innerProduct(y, cube.jacobian(all)) - 1.0), 1e-8, "in ", dim, "D the adjoint's error");
}

/// The shots that have been solved for, and the operators that have been made.
struct Counts {
  int shots = 0, operators = 0;
  bool stop = false;
};

PetscErrorCode count(PetscShiftTGSurveyEvent event, const PetscShiftTGSurveyState *, void *context)
{
  Counts &counts = *static_cast<Counts *>(context);
  counts.shots += event == PETSC_SHIFTTG_SURVEY_SHOT, counts.operators += event == PETSC_SHIFTTG_SURVEY_OPERATOR;
  return guarded(PETSC_COMM_SELF, [&] {
    if (counts.stop && event == PETSC_SHIFTTG_SURVEY_ITERATION) fail(PETSC_ERR_USER, "enough");
  });
}

void productsAgreeWhateverIsKept()
{
  Experiment cube(2, 1, {9, 7}, 0.01);
  Counts counts;
  cube.setLayers();
  check(PetscShiftTGSurveySetMonitor(cube.survey, count, &counts));
  const Values observed = cube.forward();
  for (double &velocity : cube.model[0]) velocity *= 1.05;
  cube.set(0, cube.model[0]);
  Values residual = cube.forward();
  OfProperties<Scalar> change{noise(cube.samples(), 1), {}, noise(cube.samples(), 2)};
  Values image = cube.jacobian(change);
  Reals weights(cube.dataSize);
  double misfit = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = static_cast<double>(i % 5);
    misfit += weights[i] * std::norm(residual[i] - observed[i]) / 2;
    residual[i] = weights[i] * (residual[i] - observed[i]), image[i] *= weights[i];
  }
  Values gradient = cube.adjoint(residual)[1];
  for (Scalar &value : gradient) value = value.real();
  const Values curvature = cube.adjoint(image)[0];
  expect(counts.shots == 12 && counts.operators == 2, "it has solved for ", counts.shots, " shots on ", counts.operators,
         " meshes");

  for (const double bytes : {1.0, 0.0}) {
    check(PetscShiftTGSurveySetMemory(cube.survey, bytes));
    counts = {0, 0, true};
    expectError([&] { return cube.forward(); }, "enough");
    counts = {};
    OfProperties<double> fused{Reals(), Reals(cube.samples()), Reals()};
    OfProperties<Scalar> product{Values(cube.samples()), {}, {}};
    double found = 0;
    check(PetscShiftTGSurveyComputeGradient(cube.survey, weights.data(), observed.data(), &found, pointersTo(fused).data()));
    expect(counts.shots == 6, "a gradient has solved for ", counts.shots, " fields");
    check(PetscShiftTGSurveyApplyGaussNewton(cube.survey, weights.data(), pointersTo(change).data(), pointersTo(product).data()));
    expect(counts.shots == 12, "fields were kept without room");
    expectBelow(std::abs(found / misfit - 1), 1e-8, "the misfit's error");
    expectBelow(distance({fused[1].begin(), fused[1].end()}, gradient), 1e-8, "the gradient's error");
    expectBelow(distance(product[0], curvature), 1e-8, "the error of the Gauss-Newton product");
  }
}

void oneGroupStopsAll(int groups)
{
  for (PetscShiftTGSurveyEvent event : {PETSC_SHIFTTG_SURVEY_SHOT, PETSC_SHIFTTG_SURVEY_FREQUENCY}) {
    Experiment cube(2, groups, {5, 6, 7}, 0.05);
    cube.set(0, Reals(cube.samples(), 2000));
    const auto stop = [](PetscShiftTGSurveyEvent now, const PetscShiftTGSurveyState *, void *when) {
      return guarded(PETSC_COMM_SELF, [&] {
        if (PetscGlobalRank == 0 && now == *static_cast<PetscShiftTGSurveyEvent *>(when)) fail(PETSC_ERR_USER, "enough");
      });
    };
    check(PetscShiftTGSurveySetMonitor(cube.survey, stop, &event));
    expectError([&] { return cube.forward(); }, "enough");
  }
}

void refusesBadInput()
{
  Experiment cube(2, 1, {5}, 0.05);
  OfProperties<Scalar> change{Values(cube.samples(), 1), {}, {}};
  Values data(cube.dataSize, std::nan(""));
  expectError([&] { return cube.forward(); }, "no samples of the velocity");
  expectError([&] { cube.set(0, Reals(cube.samples(), -1)); }, "must be positive");
  if (rankCount(PETSC_COMM_WORLD) > 1)
    expectError([&] { cube.set(0, Reals(cube.samples(), 2000 + PetscGlobalRank)); }, "differs from rank");
  cube.set(0, Reals(cube.samples(), 2000));
  expectError([&] { return cube.adjoint(Values(cube.dataSize)); }, "no samples of the density");
  expectError([&] { return PetscShiftTGSurveyApplyAdjoint(cube.survey, data.data(), pointersTo(change).data()); }, "not finite");
  expectError(
      [&] {
        return PetscShiftTGSurveyApplyGaussNewton(cube.survey, nullptr, pointersTo(change).data(), pointersTo(change).data());
      },
      "of its own");
  expectError([&] { return PetscShiftTGSurveyEvaluate(cube.survey, 1, 0, 1, cube.sources.data(), data.data()); },
              "no frequency 1");
  expectError([&] { return PetscShiftTGSurveySetFrequencies(cube.survey, 1, Values{-3}.data()); }, "negative");
  expectError(
      [&] {
        return PetscShiftTGSurveySetReceivers(cube.survey, 1, cube.sources.data(), nullptr, std::array<PetscInt, 1>{3}.data());
      },
      "has 3 shots");
  (void)cube.forward();
  cube.set(0, Reals(cube.samples(), 1400));
  Values slow;
  expectOneWarning([&] { slow = cube.forward(); }, "1.4 times as short");
  expectError([&] { return PetscShiftTGSurveySetSources(cube.survey, 0, 0, nullptr, nullptr, nullptr, nullptr, nullptr); },
              "one shot");
  expect(cube.forward() == slow, "a call that was refused has changed the data");
  Reals quality(cube.samples(), HUGE_VAL);
  quality.back() = 50;
  cube.set(PETSC_SHIFTTG_QUALITY, quality);
  expectBelow(distance(cube.forward(), slow), 0.01, "the change by a loss in one corner");
  check(PetscShiftTGSurveySetReceivers(cube.survey, 1, Reals{10, 2 * side}.data(), nullptr, nullptr));
  expectError([&] { return PetscShiftTGSurveyForward(cube.survey, data.data()); }, "outside the box");
  check(PetscShiftTGSurveySetReceivers(cube.survey, 1, cube.receivers.data(), nullptr, nullptr));
  check(PetscOptionsInsertString(nullptr, "-shifttg_survey_ksp_max_it 2 -shifttg_survey_pc_type none"));
  expectError([&] { return PetscShiftTGSurveyForward(cube.survey, data.data()); }, "Shot 0 has not converged at 5 Hz");
  check(PetscShiftTGSurveySetErrorIfNotConverged(cube.survey, PETSC_FALSE));
  check(PetscShiftTGSurveyForward(cube.survey, data.data()));
  check(PetscShiftTGSurveySetErrorIfNotConverged(cube.survey, PETSC_TRUE));
  expectError([&] { return PetscShiftTGSurveyForward(cube.survey, data.data()); }, "has not converged");
}

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    const int ranks = rankCount(PETSC_COMM_WORLD);
    if (!sanitized) newModelHasTheFreeField();
    check(PetscOptionsSetValue(nullptr, "-shifttg_survey_ksp_rtol", "1e-11"));
    derivativesAreExact(2, 1);
    if (ranks > 1 && !sanitized) derivativesAreExact(2, ranks);
    if (!sanitized) derivativesAreExact(3, 1);
    productsAgreeWhateverIsKept();
    oneGroupStopsAll(ranks);
    refusesBadInput();
  });
}

/*TEST

  test:
    nsize: {{1 2}}

TEST*/
