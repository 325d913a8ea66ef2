#include "scalars/recognition.hpp"

#include "scalars/complex_map.hpp"
#include "scalars/labelled_rows.hpp"
#include "support/sampling.hpp"

namespace shifttg
{
namespace
{

/// Far above rounding, and above what a Jacobian by differences has.
constexpr double formTolerance = 1e-6;

/// How a matrix treats i x, beside x: theory (16.3).
struct Fit {
  Form form;      ///< with the factors that suit it best
  double gap = 0; ///< the root mean square, over the unknowns, of the relative difference
  PetscInt64 misfits = 0, firstMisfit = 0;

  [[nodiscard]] bool holds() const { return gap <= formTolerance; }
};

/// A random vector and its image, which all candidates share.
class LinearityProbe
{
public:
  LinearityProbe(Mat matrix, DM dm) : matrix_(matrix), first_(vectorsOf(matrix, dm)), second_(vectorsOf(matrix, dm))
  {
    PetscInt first = 0, end = 0;
    check(VecGetOwnershipRange(first_[0], &first, &end));
    {
      const VecWriter x(first_[0]);
      for (PetscInt row = first; row < end; ++row) x[row - first] = noise(row);
    }
    check(MatMult(matrix, first_[0], first_[1]));
    collectively(commOf(matrix), [&] {
      const VecReader image(first_[1]);
      for (PetscInt row = first; row < end; ++row)
        if (!std::isfinite(PetscRealPart(image[row - first])))
          fail(PETSC_ERR_FP, "Row ", row, " of the matrix holds NaN or infinity");
    });
  }

  /// With `given`, the form's own factors are tested.
  [[nodiscard]] Fit fit(const Form &form, bool given = false)
  {
    const Index size = form.size();
    plain_.reserve(size);
    turned_.reserve(size);
    form.read(Role::Solution, VecReader(first_[0]).data(), turned_.data());
    for (Index i = 0; i < size; ++i) turned_[i] = {-turned_[i].imag(), turned_[i].real()};
    form.write(Role::Solution, turned_.data(), VecWriter(second_[0]).data());
    check(MatMult(matrix_, second_[0], second_[1]));
    form.read(Role::Solution, VecReader(first_[1]).data(), plain_.data());
    form.read(Role::Solution, VecReader(second_[1]).data(), turned_.data());

    std::vector<double> factors(size);
    Fit fit{form, 0, 0, PETSC_MAX_INT};
    for (Index i = 0; i < size; ++i) {
      const Scalar upper(plain_[i].real(), -turned_[i].real()), lower(turned_[i].imag(), plain_[i].imag());
      double factor = given ? form.factor(i) : (lower * std::conj(upper)).real() / std::norm(upper);
      if (!std::isnormal(factor)) factor = 1;
      if (std::abs(std::abs(factor) - 1) < formTolerance) factor = std::copysign(1, factor);
      factors[i] = factor;
      const double difference = std::norm(lower - factor * upper);
      if (difference == 0) continue;
      const double square = difference / std::max(std::norm(lower), std::norm(factor * upper));
      fit.gap += square;
      if (!(square <= formTolerance * formTolerance) && fit.misfits++ == 0) fit.firstMisfit = form.pairs().firstUnknown + i;
    }
    MPI_Comm comm = form.comm();
    fit.gap = std::sqrt(allReduce(comm, fit.gap, MPI_SUM) / std::max<double>(form.total(), 1));
    fit.misfits = allReduce(comm, fit.misfits, MPI_SUM);
    fit.firstMisfit = allReduce(comm, fit.firstMisfit, MPI_MIN);
    if (fit.holds()) fit.form = form.withFactors(std::move(factors));
    return fit;
  }

private:
  Mat matrix_;
  std::array<OwnedVec, 2> first_, second_;
  Array<Scalar> plain_, turned_;
};

std::optional<Form> formOfNest(Mat matrix, Side side, PetscInt rows)
{
  std::vector<std::vector<PetscInt>> blocks = blocksOf(matrix, side);
  if (blocks.size() != 2) return std::nullopt;
  return Form::listed(commOf(matrix), rows, {std::move(blocks[0]), std::move(blocks[1])});
}

/// From order 3 up, a point of a DMPlex has all its unknowns of one field before those of the other.
std::optional<Form> formOfFields(DM dm, const Form &single)
{
  PetscInt count = 0;
  if (dm && isOfType(asObject(dm), DMPLEX)) check(DMGetNumFields(dm, &count));
  if (count != 2) return std::nullopt;
  IS *sets = nullptr;
  std::array<OwnedIS, 2> fields;
  check(DMCreateFieldIS(dm, &count, nullptr, &sets));
  for (PetscInt field = 0; field < count; ++field) *fields[field].out() = sets[field];
  check(PetscFree(sets));
  return Form::listed(single.comm(), single.rows(), {indicesOf(fields[0]), indicesOf(fields[1])});
}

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

/// If each position is that of two rows of one rank, the first is taken for the real part.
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

/// Whether the entries are those of two fields on one mesh: theory (16.4). The parts of a scalar matrix either reach each other at
/// nodes that are no neighbours, or have lost so much to each other that their rows sum to the sign of their diagonals.
bool showsTwoFields(Mat matrix, const Form &form)
{
  if (!hasEntries(matrix)) return false;
  const std::vector<PetscInt> &places = form.pairs().places;
  const LabelledRows given(matrix, places);
  std::array<PetscInt64, 4> counts{}; // for each part, its rows that are not fixed, and those of them that are like a wave's
  std::vector<PetscInt> own, across;
  bool apart = false;
  for (Index row = 0; row < form.rows() && !apart; ++row) {
    const PetscInt part = places[row] % 2;
    double sum = 0, diagonal = 0;
    own.clear();
    across.clear();
    given.forRow(row, [&](PetscInt place, PetscScalar value) {
      (place % 2 == part ? own : across).push_back(place / 2);
      if (place % 2 == part) sum += PetscRealPart(value);
      if (place == places[row]) diagonal = PetscRealPart(value);
    });
    for (const PetscInt node : across)
      apart = apart || (node != places[row] / 2 && std::count(own.begin(), own.end(), node) == 0);
    if (own.size() < 2) continue;
    ++counts[2 * part];
    if (sum * diagonal <= formTolerance * diagonal * diagonal) ++counts[2 * part + 1];
  }
  allReduce(form.comm(), counts.data(), counts.size(), MPI_SUM);
  return !onAnyRank(form.comm(), apart) && (2 * counts[1] > counts[0] || 2 * counts[3] > counts[2]);
}

[[noreturn]] void refuseFields(const std::optional<Fit> &best, const std::string &evidence)
{
  std::string detail = "its rows cannot be paired so";
  if (best) {
    const Form &form = best->form;
    const PetscInt first = sumBelow(form.comm(), form.rows());
    std::array<PetscInt, 2> rows{};
    for (Index row = 0; row < form.rows(); ++row)
      if (const PetscInt place = form.pairs().places[row]; place / 2 == best->firstMisfit) rows[place % 2] = first + row;
    allReduce(form.comm(), rows.data(), rows.size(), MPI_SUM);
    detail = text("taken as ", form.description(), ", the two rows disagree at ", best->misfits, " of ", form.total(),
                  " nodes, first in rows ", rows[0], " and ", rows[1]);
  }
  fail(PETSC_ERR_ARG_WRONG, "The matrix has two fields, by ", evidence,
       ", but is not the real form [R -I; I R] of a complex one: ", detail,
       ". Apply PCSHIFTTG to each Helmholtz field with PCFIELDSPLIT, or give -pc_shifttg_layout scalar if it has one field");
}

/// The form of a matrix whose sides are alike, with one row for each unknown.
Form checkedSquare(Mat matrix)
{
  PetscInt rows = 0, columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != columns) fail(PETSC_ERR_ARG_SIZ, "PCSHIFTTG needs a square matrix, not one of ", rows, " x ", columns);
  check(MatGetLocalSize(matrix, &rows, &columns));
  collectively(commOf(matrix), [&] {
    if (rows != columns) fail(PETSC_ERR_ARG_SIZ, "The matrix has ", rows, " rows but ", columns, " columns on one rank");
  });
  return Form::single(commOf(matrix), rows);
}

/// Tries the ways to pair a real matrix's rows, the likeliest first.
Form pairRows(Mat matrix, const Form &single, PetscInt blockSize, const FormClues &clues)
{
  MPI_Comm comm = single.comm();
  LinearityProbe probe(matrix, clues.dm);
  std::vector<Fit> tried;
  const auto fits = [&](const std::optional<Form> &form) { return form && tried.emplace_back(probe.fit(*form)).holds(); };
  const auto fitsAs = [&](Arrangement arrangement) { return fits(Form::arranged(arrangement, comm, single.rows())); };
  const auto stacked = [&] {
    return fitsAs(Arrangement::StackedOnRanks) || (rankCount(comm) > 1 && fitsAs(Arrangement::StackedOverRanks));
  };
  std::string evidence = blockSize == 2 ? "its block size" : "";
  const auto shownBy = [&](const char *source, const std::optional<Form> &form) {
    if (form && evidence.empty()) evidence = source;
    return fits(form);
  };
  if (clues.layout != PC_SHIFTTG_LAYOUT_AUTO) {
    if (clues.layout == PC_SHIFTTG_LAYOUT_INTERLEAVED ? fitsAs(Arrangement::Interleaved) : stacked()) return tried.back().form;
    evidence = text("-pc_shifttg_layout ", PCShiftTGLayouts[clues.layout]);
  } else if (shownBy("its MATNEST", formOfNest(matrix, Side::Rows, single.rows())) ||
             shownBy("its DM", formOfFields(clues.dm, single)) || fitsAs(Arrangement::Interleaved) || stacked() ||
             shownBy("its node positions", formOfPositions(clues.coordinates, single))) {
    return tried.back().form;
  }
  if (evidence.empty()) {
    for (const Fit &fit : tried)
      if (showsTwoFields(matrix, fit.form)) refuseFields(fit, "its entries");
    return single;
  }
  const auto best = std::min_element(tried.begin(), tried.end(), [](const Fit &a, const Fit &b) { return a.gap < b.gap; });
  refuseFields(tried.empty() ? std::nullopt : std::optional(*best), evidence);
}

} // namespace

Form recogniseForm(Mat matrix, const FormClues &clues)
{
  const Form single = checkedSquare(matrix);
  const bool scalar = complexPetsc || clues.layout == PC_SHIFTTG_LAYOUT_SCALAR;
  PetscInt blockSize = 1;
  check(MatGetBlockSize(matrix, &blockSize));
  if (blockSize > (scalar ? 1 : 2))
    fail(PETSC_ERR_SUP, "The matrix has ", blockSize, " unknowns at each node, and PCSHIFTTG is for one",
         scalar ? "" : ", or for its real and imaginary parts", ". Apply it to each Helmholtz field with PCFIELDSPLIT");
  return scalar || !onAnyRank(single.comm(), single.rows() > 0) ? single : pairRows(matrix, single, blockSize, clues);
}

bool hasForm(Mat matrix, const Form &form, DM dm) { return LinearityProbe(matrix, dm).fit(form, true).holds(); }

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

std::vector<double> hintCoordinates(Vec hint, const Form &system)
{
  std::vector<double> given = realPartsOf(hint);
  const std::size_t dim = system.paired() ? entriesARow(system, given.size()) : 0;
  if (dim == 0) return given;
  auto [first, second] = ofUnknowns(given, dim, system);
  std::array<double, 2> largest{}; // coordinate, and difference
  for (std::size_t i = 0; i < first.size(); ++i)
    largest = {std::max(largest[0], std::abs(first[i])), std::max(largest[1], std::abs(first[i] - second[i]))};
  allReduce(system.comm(), largest.data(), largest.size(), MPI_MAX);
  if (largest[1] <= formTolerance * largest[0]) return std::move(first);
  if (dim == 1) return given; // they are x and y of each unknown
  fail(PETSC_ERR_ARG_WRONG, "The matrix is a real form, ", system.description(), ", but the two rows of an unknown are given ",
       "different positions. Give the position of each row that the rank owns, in the rows' order");
}

} // namespace shifttg
