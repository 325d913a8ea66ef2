// Finds the form of an application's matrix, and of the hints that come with it. All is collective.
#pragma once

#include "scalars/entries.hpp"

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

/// A hint with a row for each of `unknowns`, over all ranks, or else with two that are arranged as those of the system are.
FormedMatrix hintMatrix(Mat hint, const char *name, PetscInt unknowns, const Form &system);

/// The real parts of a hint with a value for each row, or else for each unknown: those of the unknowns.
std::vector<double> hintValues(Vec hint, const Form &system);
/// The same for coordinates, on which the two rows of an unknown must agree.
std::vector<double> hintCoordinates(Vec hint, const Form &system);

} // namespace shifttg
