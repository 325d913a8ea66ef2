// What a PC of ours tells KSPSHIFTTG, so that it can work in complex arithmetic on a real PETSc.
#pragma once

#include "scalars/form.hpp"

#include <functional>
#include <petsc/private/petscimpl.h>

namespace shifttg
{

/// An object as it is at one moment.
inline std::pair<PetscObjectId, PetscObjectState> versionOf(Mat matrix)
{
  std::pair<PetscObjectId, PetscObjectState> version;
  check(PetscObjectGetId(asObject(matrix), &version.first));
  check(PetscObjectStateGet(asObject(matrix), &version.second));
  return version;
}

struct FormOffer {
  static constexpr const char *key = "shifttg_form";

  Form form;
  std::pair<PetscObjectId, PetscObjectState> tested; ///< the last matrix of which `fits` is known
  bool fits = true;
  /// If set, PCMatApply() on arrays of unknowns. It spares two conversions each way.
  std::function<void(Transpose, PetscInt columns, Columns<const Scalar> b, Columns<Scalar> x)> apply{};
};

/// `matrix` has the form.
inline FormOffer &offerForm(PC pc, Mat matrix, Form form)
{
  FormOffer *offer = attached<FormOffer>(asObject(pc), FormOffer::key);
  if (!offer) offer = &attach(asObject(pc), FormOffer::key, std::make_unique<FormOffer>());
  offer->form = std::move(form);
  offer->tested = versionOf(matrix);
  offer->fits = true;
  return *offer;
}

} // namespace shifttg
