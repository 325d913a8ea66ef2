// Finds the form of an application's matrix. All is collective.
#pragma once

#include "scalars/form.hpp"

#include <petscshifttg.h>

namespace shifttg
{

/// What the application has said besides the matrix.
struct FormClues {
  PCShiftTGLayout layout = PC_SHIFTTG_LAYOUT_AUTO;
  DM dm = nullptr;
  Vec coordinates = nullptr;
};

/// Fails unless the matrix can be a scalar Helmholtz operator, or on a real PETSc the real form of one.
Form recogniseForm(Mat matrix, const FormClues &clues);

/// Whether another matrix is a complex one in this paired form too.
bool hasForm(Mat matrix, const Form &form, DM dm);

} // namespace shifttg
