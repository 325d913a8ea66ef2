#include "scalars/hint_forms.hpp"

#include "method/tuning/recognition.hpp"

namespace shifttg
{
namespace
{

std::vector<double> realPartsOf(Vec vector)
{
  PetscInt size = 0;
  check(VecGetLocalSize(vector, &size));
  const VecReader values(vector);
  std::vector<double> parts(size);
  for (PetscInt i = 0; i < size; ++i) parts[i] = PetscRealPart(values[i]);
  return parts;
}

/// The entries that each row has, if that is the same on all ranks, and otherwise 0.
std::size_t entriesARow(const Form &form, std::size_t entries)
{
  const std::size_t each = allReduce(form.comm(), form.rows() ? static_cast<int>(entries / form.rows()) : 0, MPI_MAX);
  return onAnyRank(form.comm(), entries != each * form.rows()) ? 0 : each;
}

/// From `each` values for every row: as many for every unknown, from its first row and from its second.
std::array<std::vector<double>, 2> ofUnknowns(const std::vector<double> &given, std::size_t each, const Form &form)
{
  std::array<std::vector<double>, 2> values{std::vector<double>(each * form.size()), std::vector<double>(each * form.size())};
  std::vector<PetscScalar> ofRows(form.rows());
  std::vector<Scalar> parts(form.size());
  for (std::size_t k = 0; k < each; ++k) {
    for (std::size_t row = 0; row < ofRows.size(); ++row) ofRows[row] = given[each * row + k];
    form.read(Role::Solution, ofRows.data(), parts.data());
    for (std::size_t i = 0; i < parts.size(); ++i) {
      values[0][each * i + k] = parts[i].real();
      values[1][each * i + k] = parts[i].imag();
    }
  }
  return values;
}

bool differ(MPI_Comm comm, const std::array<std::vector<double>, 2> &parts)
{
  std::array<double, 2> largest{}; // value, and difference
  for (std::size_t i = 0; i < parts[0].size(); ++i)
    largest = {std::max(largest[0], std::abs(parts[0][i])), std::max(largest[1], std::abs(parts[0][i] - parts[1][i]))};
  allReduce(comm, largest.data(), largest.size(), MPI_MAX);
  return largest[1] > tuned::formTolerance * largest[0];
}

} // namespace

std::optional<Form> formOfNest(Mat matrix, Side side, PetscInt rows)
{
  std::vector<std::vector<PetscInt>> blocks = blocksOf(matrix, side);
  if (blocks.size() != 2) return std::nullopt;
  return Form::listed(commOf(matrix), rows, {std::move(blocks[0]), std::move(blocks[1])});
}

std::optional<Form> formOfPositions(Vec coordinates, const Form &single)
{
  if (!coordinates) return std::nullopt;
  const std::vector<double> values = realPartsOf(coordinates);
  const auto dim = static_cast<std::ptrdiff_t>(entriesARow(single, values.size()));
  const auto at = [&](PetscInt row) { return values.begin() + dim * row; };
  const auto same = [&](PetscInt a, PetscInt b) { return std::equal(at(a), at(a + 1), at(b)); };
  std::vector<PetscInt> rows(single.rows());
  std::iota(rows.begin(), rows.end(), 0);
  const bool likely = dim > 1 && std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); }) &&
                      (rows.empty() || std::count_if(rows.begin(), rows.end(), [&](PetscInt row) { return same(row, 0); }) == 2);
  if (onAnyRank(single.comm(), !likely)) return std::nullopt;
  std::stable_sort(rows.begin(), rows.end(),
                   [&](PetscInt a, PetscInt b) { return std::lexicographical_compare(at(a), at(a + 1), at(b), at(b + 1)); });
  std::vector<PetscInt> partner(rows.size(), -1);
  for (std::size_t k = 0; k + 1 < rows.size(); k += 2)
    if (same(rows[k], rows[k + 1]) && (k == 0 || !same(rows[k - 1], rows[k]))) partner[rows[k]] = rows[k + 1];
  const PetscInt first = sumBelow(single.comm(), single.rows());
  std::array<std::vector<PetscInt>, 2> parts;
  for (PetscInt row = 0; row < single.rows(); ++row) {
    if (partner[row] < 0) continue;
    parts[0].push_back(first + row);
    parts[1].push_back(first + partner[row]);
  }
  return Form::listed(single.comm(), single.rows(), parts);
}

FormedMatrix hintMatrix(Mat hint, const char *name, PetscInt unknowns, const Form &system)
{
  if (!hint) return {};
  FormedMatrix formed = singleMatrix(hint);
  PetscInt rows = 0;
  check(MatGetSize(hint, &rows, nullptr));
  if (!system.paired() || rows != 2 * unknowns) return formed;
  for (const Side side : {Side::Rows, Side::Columns}) {
    Form &form = side == Side::Rows ? formed.rows : formed.columns;
    std::optional<Form> paired = formOfNest(hint, side, form.rows());
    if (!paired)
      paired = onAnyRank(system.comm(), form.rows() != system.rows())
                   ? Form::arranged(system.arrangement(), system.comm(), form.rows())
                   : system;
    if (!paired)
      fail(PETSC_ERR_ARG_SIZ, "The ", side == Side::Rows ? "rows" : "columns", " of ", name,
           " cannot be paired as the matrix's are, ", system.description(),
           ". Give it with one row and one column for each complex unknown");
    form = *paired;
  }
  return formed;
}

std::vector<double> hintValues(Vec hint, const Form &system)
{
  std::vector<double> given = realPartsOf(hint);
  return system.paired() && entriesARow(system, given.size()) == 1 ? ofUnknowns(given, 1, system)[0] : given;
}

Partners partnersIn(Vec coordinates, const Form &form)
{
  if (!coordinates) return Partners::Unknown;
  const std::vector<double> given = realPartsOf(coordinates);
  const std::size_t dim = entriesARow(form, given.size());
  if (dim < 2) return Partners::Unknown;
  return differ(form.comm(), ofUnknowns(given, dim, form)) ? Partners::Apart : Partners::Together;
}

std::vector<double> hintCoordinates(Vec hint, const Form &system)
{
  std::vector<double> given = realPartsOf(hint);
  const std::size_t dim = system.paired() ? entriesARow(system, given.size()) : 0;
  if (dim == 0) return given;
  std::array<std::vector<double>, 2> parts = ofUnknowns(given, dim, system);
  if (!differ(system.comm(), parts)) return std::move(parts[0]);
  if (dim == 1) return given; // they are x and y of each unknown
  fail(PETSC_ERR_ARG_WRONG, "The matrix is a real form, ", system.description(), ", but the two rows of an unknown are given ",
       "different positions. Give the position of each row that the rank owns, in the rows' order");
}

} // namespace shifttg
