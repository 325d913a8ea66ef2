#include "scalars/recognition.hpp"

#include "method/tuning/recognition.hpp"
#include "scalars/complex_map.hpp"
#include "scalars/hint_forms.hpp"
#include "support/sampling.hpp"

namespace shifttg
{
namespace
{

/// How a matrix treats i x, beside x: theory (16.3).
struct Fit {
  Form form;      ///< with the factors that suit it best
  double gap = 0; ///< the root mean square, over the unknowns, of the relative difference
  PetscInt64 misfits = 0, firstMisfit = 0;

  [[nodiscard]] bool holds() const { return gap <= tuned::formTolerance; }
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
      if (std::abs(std::abs(factor) - 1) < tuned::formTolerance) factor = std::copysign(1, factor);
      factors[i] = factor;
      const double difference = std::norm(lower - factor * upper);
      if (difference == 0) continue;
      const double square = difference / std::max(std::norm(lower), std::norm(factor * upper));
      fit.gap += square;
      if (!(square <= tuned::formTolerance * tuned::formTolerance) && fit.misfits++ == 0)
        fit.firstMisfit = form.pairs().firstUnknown + i;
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

/// The rows of each field of a DMPlex with several, if they are this matrix's. From order 3 up two fields are not interleaved.
std::vector<std::vector<PetscInt>> fieldsOf(DM dm, const Form &single)
{
  PetscInt count = 0;
  if (dm && isOfType(asObject(dm), DMPLEX)) check(DMGetNumFields(dm, &count));
  if (count < 2) return {};
  IS *sets = nullptr;
  std::vector<std::vector<PetscInt>> fields;
  PetscInt rows = 0;
  check(DMCreateFieldIS(dm, &count, nullptr, &sets));
  for (PetscInt field = 0; field < count; ++field) {
    rows += static_cast<PetscInt>(fields.emplace_back(indicesOf(sets[field])).size());
    check(ISDestroy(&sets[field]));
  }
  check(PetscFree(sets));
  if (onAnyRank(single.comm(), rows != single.rows())) fields.clear();
  return fields;
}

/// What the entries show of the two parts of a form: theory (16.4).
struct Parts {
  bool coupled = true;
  bool likeFields =
      false; ///< the parts of a scalar matrix reach each other at nodes that are no neighbours, or are no waves alone
};

Parts partsOf(Mat matrix, const Form &form)
{
  if (!hasEntries(matrix)) return {};
  const std::vector<PetscInt> &places = form.pairs().places;
  const LabelledRows given(matrix, places);
  std::array<PetscInt64, 4> counts{}; // for each part, its rows that are not fixed, and those of them that are like a wave's
  std::vector<PetscInt> own, across;
  bool coupled = false, apart = false;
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
    coupled = coupled || !across.empty();
    for (const PetscInt node : across)
      apart = apart || (node != places[row] / 2 && std::count(own.begin(), own.end(), node) == 0);
    if (own.size() < 2) continue;
    ++counts[2 * part];
    if (sum * diagonal <= tuned::formTolerance * diagonal * diagonal) ++counts[2 * part + 1];
  }
  allReduce(form.comm(), counts.data(), counts.size(), MPI_SUM);
  coupled = onAnyRank(form.comm(), coupled);
  // Two stacks that do not meet may as well be two rooms.
  return {coupled, !onAnyRank(form.comm(), apart) && (coupled || form.arrangement() == Arrangement::Interleaved) &&
                       (2 * counts[1] > counts[0] || 2 * counts[3] > counts[2])};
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
    detail = text("with the parts ", form.description(), ", the two rows disagree at ", best->misfits, " of ", form.total(),
                  " nodes, first in rows ", rows[0], " and ", rows[1]);
  }
  fail(PETSC_ERR_ARG_WRONG, "The matrix has more than one field, by ", evidence,
       ", but is not the real form [R -I; I R] of a complex one: ", detail,
       ". Give a Pmat that is one, or apply PCSHIFTTG to each Helmholtz field with PCFIELDSPLIT. If it has one field after all, ",
       "give -pc_shifttg_layout scalar");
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
class FormSearch
{
public:
  FormSearch(Mat matrix, Form single, const FormClues &clues)
      : matrix_(matrix), single_(std::move(single)), clues_(clues), probe_(matrix, clues.dm)
  {
  }

  Form find(PetscInt blockSize) &&
  {
    if (blockSize == 2) evidence_ = "its block size";
    if (clues_.layout != PC_SHIFTTG_LAYOUT_AUTO) evidence_ = text("-pc_shifttg_layout ", PCShiftTGLayouts[clues_.layout]);
    if (anyFits()) return tried_.back().form;
    if (!evidence_.empty()) {
      const auto best = std::min_element(tried_.begin(), tried_.end(), [](const Fit &a, const Fit &b) { return a.gap < b.gap; });
      refuseFields(tried_.empty() ? std::nullopt : std::optional(*best), evidence_);
    }
    for (const Fit &fit : tried_) {
      const Partners partners = partnersIn(clues_.coordinates, fit.form);
      if (partners == Partners::Together) refuseFields(fit, "its node positions");
      if (partners == Partners::Unknown && partsOf(matrix_, fit.form).likeFields) refuseFields(fit, "its entries");
    }
    return single_;
  }

private:
  bool anyFits()
  {
    if (clues_.layout == PC_SHIFTTG_LAYOUT_INTERLEAVED) return fitsAs(Arrangement::Interleaved);
    if (clues_.layout == PC_SHIFTTG_LAYOUT_STACKED) return fitsStacked();
    return fitsFields("its MATNEST", blocksOf(matrix_, Side::Rows)) || fitsFields("its DM", fieldsOf(clues_.dm, single_)) ||
           fitsAs(Arrangement::Interleaved) || fitsStacked() || fits(formOfPositions(clues_.coordinates, single_));
  }

  bool fits(const std::optional<Form> &form) { return form && tried_.emplace_back(probe_.fit(*form)).holds(); }

  bool fitsFields(const char *source, std::vector<std::vector<PetscInt>> fields)
  {
    if (fields.size() > 1 && evidence_.empty()) evidence_ = source;
    return fields.size() == 2 && fits(Form::listed(single_.comm(), single_.rows(), {std::move(fields[0]), std::move(fields[1])}));
  }

  /// Two equal rooms of one real field pass the test too, and only their positions tell.
  bool fitsAs(Arrangement arrangement)
  {
    if (!fits(Form::arranged(arrangement, single_.comm(), single_.rows()))) return false;
    const Form &form = tried_.back().form;
    return !evidence_.empty() || partnersIn(clues_.coordinates, form) != Partners::Apart || partsOf(matrix_, form).coupled;
  }

  bool fitsStacked()
  {
    return fitsAs(Arrangement::StackedOnRanks) || (rankCount(single_.comm()) > 1 && fitsAs(Arrangement::StackedOverRanks));
  }

  Mat matrix_;
  Form single_;
  FormClues clues_;
  LinearityProbe probe_;
  std::vector<Fit> tried_;
  std::string evidence_; ///< what shows that there is more than one field, if anything does
};

} // namespace

Form recogniseForm(Mat matrix, const FormClues &clues)
{
  Form single = checkedSquare(matrix);
  if (!complexPetsc && clues.layout == PC_SHIFTTG_LAYOUT_SCALAR) return single;
  PetscInt blockSize = 1;
  check(MatGetBlockSize(matrix, &blockSize));
  if (blockSize > rowsAnUnknown)
    fail(PETSC_ERR_SUP, "The matrix has ", blockSize, " unknowns at each node, and PCSHIFTTG is for one",
         complexPetsc ? "" : ", or for its real and imaginary parts", ". Apply it to each Helmholtz field with PCFIELDSPLIT");
  return complexPetsc || single.total() == 0 ? single : FormSearch(matrix, single, clues).find(blockSize);
}

bool hasForm(Mat matrix, const Form &form, DM dm) { return LinearityProbe(matrix, dm).fit(form, true).holds(); }

} // namespace shifttg
