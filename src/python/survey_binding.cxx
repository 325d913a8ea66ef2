#include "python/survey_binding.hpp"

#include "python/keyword_survey.hpp"
#include "python/petsc4py_gaps.hpp"
#include "tools/common/medium.hpp"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace shifttg::python
{
namespace
{

namespace py = pybind11;

/// The package checks the sizes.
template <class Value>
using Dense = py::array_t<Value, py::array::c_style>;
/// By PetscShiftTGProperty.
template <class Value>
using OfProperties = std::array<std::optional<Dense<Value>>, PETSC_SHIFTTG_PROPERTIES>;

template <class Value>
std::array<Value *, PETSC_SHIFTTG_PROPERTIES> pointersTo(const OfProperties<std::remove_const_t<Value>> &arrays)
{
  std::array<Value *, PETSC_SHIFTTG_PROPERTIES> pointers{};
  for (std::size_t i = 0; i < arrays.size(); ++i)
    if (auto array = arrays[i]) {
      if constexpr (std::is_const_v<Value>) pointers[i] = array->data();
      else pointers[i] = array->mutable_data();
    }
  return pointers;
}

/// Once PETSc has ended, its objects cannot be destroyed.
struct DeleteWhilePetscRuns {
  void operator()(KeywordSurvey *survey) const
  {
    if (!PetscFinalizeCalled) std::default_delete<KeywordSurvey>()(survey);
  }
};
using OwnedSurvey = std::unique_ptr<KeywordSurvey, DeleteWhilePetscRuns>;

/// Calls a C function of the survey. Ctrl-C, or an exception of the monitor, stops it on all ranks.
template <class Function, class... Arguments>
void solveWith(KeywordSurvey &self, const py::function &monitor, Function function, Arguments... arguments)
{
  std::exception_ptr raised;
  const KeywordSurvey::Watcher watcher = [&](double done, std::size_t frequency) {
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      monitor(done, frequency);
    } catch (const py::error_already_set &error) {
      raised = std::current_exception();
      fail(error.matches(PyExc_KeyboardInterrupt) ? PETSC_ERR_SIG : PETSC_ERR_LIB, "The monitor of another rank has raised ",
           error.what());
    }
  };
  try {
    self.run([&](PetscShiftTGSurvey survey) { check(function(survey, arguments...)); }, watcher);
  } catch (const Error &) {
    if (raised) std::rethrow_exception(raised);
    throw;
  }
}

/// The samples with the domain's number of indices, and the factor that makes them values in its units.
py::object samplesOf(const tools::Problem &problem, const tools::Property &property)
{
  const std::vector<double> samples = property.samples();
  if (samples.empty()) return py::none();
  const io::Index3 size = property.shape();
  const auto shape = problem.domain().dim == 2 ? std::vector{size[0], size[2]} : std::vector(size.begin(), size.end());
  return py::make_tuple(Dense<double>(shape, samples.data()), property.factor());
}

py::dict factsOf(const KeywordSurvey &self)
{
  const tools::Problem &problem = self.problem();
  const tools::Medium &medium = problem.medium();
  py::dict facts, model;
  model["velocity"] = samplesOf(problem, medium.velocity());
  for (const auto &[name, quantity] :
       {std::pair("density", tools::Quantity::Density), std::pair("quality", tools::Quantity::Quality)})
    if (const std::optional<tools::Property> &property = medium.property(quantity)) model[name] = samplesOf(problem, *property);
  if (problem.options().has(tools::Quantity::ImaginaryDensity)) model["density"] = py::none();
  std::vector<std::vector<double>> sources(problem.sourceCount());
  for (std::size_t shot = 0; shot < sources.size(); ++shot) sources[shot] = problem.source(shot);
  facts["model"] = model;
  facts["dim"] = problem.domain().dim;
  facts["corners"] = medium.corners();
  facts["length_unit"] = problem.domain().lengthUnit;
  facts["frequencies"] = problem.frequencies();
  facts["sources"] = sources;
  facts["receivers"] = problem.receivers();
  facts["receivers_of_shots"] = problem.acquisition().receiversOfShots();
  facts["description"] = problem.description();
  return facts;
}

void bindPasses(py::class_<KeywordSurvey, OwnedSurvey> &type)
{
  using Weights = std::optional<Dense<double>>;
  type.def("forward", [](KeywordSurvey &self, const py::function &monitor, Dense<Scalar> &data) {
    solveWith(self, monitor, PetscShiftTGSurveyForward, data.mutable_data());
  });
  type.def("evaluate", [](KeywordSurvey &self, const py::function &monitor, PetscInt frequency, PetscInt shot,
                          const Dense<double> &points, Dense<Scalar> &values) {
    solveWith(self, monitor, PetscShiftTGSurveyEvaluate, frequency, shot, static_cast<PetscInt>(points.shape(0)), points.data(),
              values.mutable_data());
  });
  type.def(
      "jacobian", [](KeywordSurvey &self, const py::function &monitor, const OfProperties<Scalar> &change, Dense<Scalar> &data) {
        solveWith(self, monitor, PetscShiftTGSurveyApplyJacobian, pointersTo<const Scalar>(change).data(), data.mutable_data());
      });
  type.def("adjoint",
           [](KeywordSurvey &self, const py::function &monitor, const Dense<Scalar> &data, const OfProperties<Scalar> &result) {
             solveWith(self, monitor, PetscShiftTGSurveyApplyAdjoint, data.data(), pointersTo<Scalar>(result).data());
           });
  type.def("gauss_newton", [](KeywordSurvey &self, const py::function &monitor, const Weights &weights,
                              const OfProperties<Scalar> &change, const OfProperties<Scalar> &result) {
    solveWith(self, monitor, PetscShiftTGSurveyApplyGaussNewton, weights ? weights->data() : nullptr,
              pointersTo<const Scalar>(change).data(), pointersTo<Scalar>(result).data());
  });
  type.def("gradient", [](KeywordSurvey &self, const py::function &monitor, const Weights &weights, const Dense<Scalar> &observed,
                          const OfProperties<double> &gradient) {
    double misfit = 0;
    solveWith(self, monitor, PetscShiftTGSurveyComputeGradient, weights ? weights->data() : nullptr, observed.data(), &misfit,
              pointersTo<double>(gradient).data());
    return misfit;
  });
}

} // namespace

void bindSurvey(py::module_ &module)
{
  static const py::handle libraryError = py::exception<Error>(module, "LibraryError").release();
  py::register_local_exception_translator(
      [](std::exception_ptr thrown) { // NOLINT(performance-unnecessary-value-param): pybind11's type
        try {
          if (thrown) std::rethrow_exception(thrown);
        } catch (const Error &error) {
          PyErr_SetObject(libraryError.ptr(), py::make_tuple(static_cast<int>(error.code()), py::bytes(error.what())).ptr());
        }
      });
  py::class_<KeywordSurvey, OwnedSurvey> type(module, "Survey");
  type.def(py::init([](const py::object &holder, const KeywordSurvey::Words &options, KeywordSurvey::Words files,
                       std::optional<double> tolerance) {
    return OwnedSurvey(
        std::make_unique<KeywordSurvey>(fromPetsc4py<PetscObject>(holder), options, std::move(files), tolerance).release());
  }));
  type.def("facts", factsOf);
  type.def("figures", [](const KeywordSurvey &self) {
    return py::make_tuple(self.figures().unknowns, self.figures().estimatedError, self.figures().iterations);
  });
  type.def("set_model", [](KeywordSurvey &self, int property, const Dense<double> &samples) {
    const std::vector<PetscInt> shape(samples.shape(), samples.shape() + samples.ndim());
    self.run([&](PetscShiftTGSurvey survey) {
      check(PetscShiftTGSurveySetModel(survey, static_cast<PetscShiftTGProperty>(property), shape.data(), samples.data()));
    });
  });
  type.def("set_up", [](KeywordSurvey &self, std::optional<double> bytes) {
    self.run([&](PetscShiftTGSurvey survey) {
      check(PetscShiftTGSurveySetMemory(survey, bytes.value_or(PETSC_DECIDE)));
      check(PetscShiftTGSurveySetUp(survey));
    });
  });
  bindPasses(type);
}

} // namespace shifttg::python
