/* The derivatives of a survey's data by the samples of its model. Include <petscshifttg.h>, not this file.

   They are exact for the discrete problem, up to the solver's tolerance. An argument for the model is an array of
   PETSC_SHIFTTG_PROPERTIES pointers: for each property NULL, or as many values as it has samples. Data and weights are stored as
   PetscShiftTGSurveyForward() stores them, and channels that a shot does not have are not read. The costs are solves for each shot and
   frequency; a field that is not kept takes one more. */
#ifndef PETSCSHIFTTG_DERIVATIVES_H
#define PETSCSHIFTTG_DERIVATIVES_H

#include <petscshifttg/survey.h>

/*@C
  PetscShiftTGSurveyApplyJacobian - Computes J x, the change of the data with a change of the model, by one solve

  Collective

  Input Parameters:
+ survey - the survey
- change - x. J is a complex matrix, so x may be complex too

  Output Parameter:
. data - J x, with 0 in the channels that a shot does not have

  Level: intermediate

.seealso: `PetscShiftTGSurveyApplyAdjoint()`, `PetscShiftTGSurveyApplyGaussNewton()`, `PetscShiftTGSurveyForward()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyApplyJacobian(PetscShiftTGSurvey survey, const PetscScalar *const change[],
                                                            PetscScalar data[]);

/*@C
  PetscShiftTGSurveyApplyAdjoint - Computes J^H y, by one solve

  Collective

  Input Parameters:
+ survey - the survey
- data   - y

  Output Parameter:
. result - J^H y. If y is the data less the observed ones, its real part is the gradient of half their squared distance

  Level: intermediate

.seealso: `PetscShiftTGSurveyApplyJacobian()`, `PetscShiftTGSurveyComputeGradient()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyApplyAdjoint(PetscShiftTGSurvey survey, const PetscScalar data[],
                                                           PetscScalar *const result[]);

/*@C
  PetscShiftTGSurveyApplyGaussNewton - Computes J^H W J x, by two solves on one set-up

  Collective

  Input Parameters:
+ survey  - the survey
. weights - the diagonal of W, not negative, or `NULL` for 1
- change  - x

  Output Parameter:
. result - the product, in other arrays than x. For a real x, its real part is the product with the Gauss-Newton Hessian

  Level: intermediate

.seealso: `PetscShiftTGSurveyApplyJacobian()`, `PetscShiftTGSurveyComputeGradient()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyApplyGaussNewton(PetscShiftTGSurvey survey, const PetscReal weights[],
                                                               const PetscScalar *const change[], PetscScalar *const result[]);

/*@C
  PetscShiftTGSurveyComputeGradient - Computes a least-squares misfit and its gradient, by one solve beside the field's

  Collective

  Input Parameters:
+ survey   - the survey
. weights  - of each datum, not negative, or `NULL` for 1
- observed - the data to fit; those of weight 0 are not read

  Output Parameters:
+ misfit   - half the sum of weight |datum - observed|^2
- gradient - its derivatives by the samples

  Level: beginner

  Note:
  It takes each batch of shots from its field to its gradient, so it costs the same however little the survey can keep.

.seealso: `PetscShiftTGSurveySetModel()`, `PetscShiftTGSurveyApplyAdjoint()`, `PetscShiftTGSurveyApplyGaussNewton()`
@*/
PETSC_EXTERN PetscErrorCode PetscShiftTGSurveyComputeGradient(PetscShiftTGSurvey survey, const PetscReal weights[],
                                                              const PetscScalar observed[], PetscReal *misfit,
                                                              PetscReal *const gradient[]);

#endif
