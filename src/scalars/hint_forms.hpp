// What hints say of a matrix's form, and the hints themselves in that form. All is collective.
#pragma once

#include "scalars/entries.hpp"
#include "scalars/labelled_rows.hpp"

namespace shifttg
{

/// That of one side of a MATNEST with two blocks of one size. `rows` is this rank's size of that side.
std::optional<Form> formOfNest(Mat matrix, Side side, PetscInt rows);
/// If each position is that of two rows of one rank, the first is taken for the real part. `coordinates` may be null.
std::optional<Form> formOfPositions(Vec coordinates, const Form &single);

/// Where the two rows of each unknown lie, if every row has a position.
enum class Partners { Unknown, Together, Apart };
Partners partnersIn(Vec coordinates, const Form &form);

/// A hint with a row for each of `unknowns`, over all ranks, or else with two that are arranged as those of the system are.
FormedMatrix hintMatrix(Mat hint, const char *name, PetscInt unknowns, const Form &system);
/// The real parts of a hint with a value for each row, or else for each unknown: those of the unknowns.
std::vector<double> hintValues(Vec hint, const Form &system);
/// The same for coordinates, on which the two rows of an unknown must agree.
std::vector<double> hintCoordinates(Vec hint, const Form &system);

} // namespace shifttg
