// What a user has said of a survey.
#pragma once

#include "survey/gridded_model.hpp"
#include "survey/shots.hpp"

namespace shifttg
{

/// A user's function with its context.
template <class Function>
struct Callback {
  Function *function = nullptr;
  void *context = nullptr;

  explicit operator bool() const { return function != nullptr; }
  template <class... Arguments>
  void operator()(Arguments... arguments) const
  {
    if (function) check(function(arguments..., context));
  }
};

struct SurveySetting {
  int dim = 0;
  Point first{}, last{}; ///< of the model's samples
  std::vector<Scalar> frequencies;
  Shots shots;
  GriddedModel model;
  std::optional<double> qualityFrequency;
  Callback<PetscShiftTGSurveyOperatorFn> createOperator;
  Callback<PetscShiftTGSurveySolverFn> createSolver;
  Callback<PetscShiftTGSurveyLoadFn> addLoad;
  Callback<PetscShiftTGSurveyMonitorFn> monitor;
  bool errorIfNotConverged = true;
};

} // namespace shifttg
