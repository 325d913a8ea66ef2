#include "scalars/entries.hpp"

#include "scalars/labelled_rows.hpp"

namespace shifttg
{
namespace
{

void requireFinite(Scalar sum, PetscInt row, const char *name)
{
  if (!std::isfinite(sum.real() + sum.imag())) fail(PETSC_ERR_FP, "Row ", row, " of ", name, " holds NaN or infinity");
}

GlobalRows<Scalar> readSingle(const FormedMatrix &matrix, const char *name, const std::vector<Index> &order)
{
  MPI_Comm comm = matrix.rows.comm();
  const PetscInt first = sumBelow(comm, matrix.rows.rows());
  std::vector<PetscInt> numbers(matrix.columns.rows());
  std::iota(numbers.begin(), numbers.end(), sumBelow(comm, matrix.columns.rows()));
  const LabelledRows given(matrix.mat, numbers);
  GlobalRows<Scalar> rows;
  collectively(comm, [&] {
    rows.reserve(matrix.rows.size(), given.entries());
    for (Index place = 0; place < matrix.rows.size(); ++place) {
      const Index row = order.empty() ? place : order[place];
      Scalar sum = 0;
      given.forRow(row, [&](PetscInt column, PetscScalar value) {
        rows.add(column, fromPetsc(value));
        sum += fromPetsc(value);
      });
      rows.endRow();
      requireFinite(sum, first + row, name);
    }
  });
  return rows;
}

/// Makes a complex row of either of its real ones: the first is (R, -I), and the second is (I, R) times its factor.
class RowJoiner
{
public:
  RowJoiner(const FormedMatrix &matrix, const char *name)
      : given_(matrix.mat, matrix.columns.pairs().places), first_(sumBelow(matrix.rows.comm(), matrix.rows.rows())), name_(name)
  {
  }
  [[nodiscard]] std::size_t entries() const { return given_.entries(); }

  void append(Index row, int part, double factor, GlobalRows<Scalar> &rows)
  {
    const double toReal = part ? 1 / factor : 1, toImaginary = part ? toReal : -1;
    double sum = 0;
    imaginary_.clear();
    given_.forRow(row, [&](PetscInt place, PetscScalar entry) {
      const double value = PetscRealPart(entry);
      if ((place & 1) == part) rows.add(place / 2, toReal * value);
      else imaginary_.emplace_back(place / 2, toImaginary * value);
      sum += value;
    });
    // Both parts mostly come in one order, so each search starts where the last one ended.
    const std::size_t start = rows.start.back(), end = rows.column.size();
    std::size_t at = start;
    for (const auto &[column, value] : imaginary_) {
      std::size_t left = end - start;
      for (; left > 0 && rows.column[at] != column; --left) at = at + 1 == end ? start : at + 1;
      if (left > 0) rows.value[at].imag(value);
      else rows.add(column, {0, value});
    }
    rows.endRow();
    requireFinite(sum, first_ + row, name_);
  }

private:
  LabelledRows given_;
  PetscInt first_;
  const char *name_;
  std::vector<std::pair<PetscInt, double>> imaginary_;
};

GlobalRows<Scalar> readPaired(const FormedMatrix &matrix, const char *name, const std::vector<Index> &order)
{
  const Form &form = matrix.rows;
  const Form::Pairs &pairs = form.pairs();
  RowJoiner joiner(matrix, name);
  // The part whose row this rank reads for an unknown, or -1 if another rank sends it the first.
  const auto partOf = [&](Index i) {
    return pairs.rowAt[2 * i] >= 0 ? 0 : matrix.verified && pairs.rowAt[2 * i + 1] >= 0 ? 1 : -1;
  };
  std::vector<char> wanted, toSend(pairs.leaving.size());
  for (const Index place : pairs.exchange.arrivals())
    wanted.push_back(static_cast<char>(place % 2 == 0 && partOf(place / 2) < 0));
  pairs.exchange.scatter(wanted.data(), toSend.data());
  GlobalRows<Scalar> sent, rows;
  std::vector<PetscInt> numbers;
  collectively(form.comm(), [&] {
    for (std::size_t k = 0; k < toSend.size(); ++k) {
      if (!toSend[k]) continue;
      joiner.append(pairs.leaving[k], 0, 1, sent);
      numbers.push_back(pairs.places[pairs.leaving[k]] / 2);
    }
  });
  CooMatrix leaving{form.comm(), form.size()};
  leaving.reserve(sent.column.size());
  for (Index k = 0; k < sent.rows(); ++k)
    sent.forRow(k, [&](PetscInt column, Scalar value) { leaving.add(numbers[k], column, value); });
  sent = {};
  const GlobalRows<Scalar> arrived = rowsOf(std::move(leaving));
  collectively(form.comm(), [&] {
    rows.reserve(form.size(), joiner.entries() / 2 + arrived.column.size());
    for (Index place = 0; place < form.size(); ++place) {
      const Index i = order.empty() ? place : order[place];
      if (const int part = partOf(i); part >= 0) {
        joiner.append(pairs.rowAt[2 * i + part], part, form.factor(i), rows);
      } else {
        arrived.forRow(i, [&](PetscInt column, Scalar value) { rows.add(column, value); });
        rows.endRow();
      }
    }
  });
  return rows;
}

} // namespace

FormedMatrix singleMatrix(Mat matrix)
{
  PetscInt rows = 0, columns = 0;
  check(MatGetLocalSize(matrix, &rows, &columns));
  return {matrix, Form::single(commOf(matrix), rows), Form::single(commOf(matrix), columns)};
}

CsrMatrix readMatrix(const FormedMatrix &matrix, const char *name, const std::vector<Index> &order)
{
  GlobalRows<Scalar> rows = (matrix.rows.paired() ? readPaired : readSingle)(matrix, name, order);
  return localise(std::move(rows), {matrix.columns.comm(), matrix.columns.size()});
}

OwnedMat toAij(const CooMatrix &matrix, std::optional<PetscInt> localColumns)
{
  constexpr PetscInt block = rowsAnUnknown;
  std::vector<PetscInt> rows, columns;
  std::vector<PetscScalar> values;
  const auto add = [&](PetscInt row, PetscInt column, Scalar value) {
    for (PetscInt i = 0; i < block; ++i)
      for (PetscInt j = 0; j < block; ++j) {
        rows.push_back(block * row + i);
        columns.push_back(block * column + j);
        values.push_back(toPetsc(i == j ? value : i > j ? value.imag() : -value.imag()));
      }
  };
  const std::size_t count = matrix.values.size() * block * block * (matrix.symmetric ? 2 : 1);
  rows.reserve(count);
  columns.reserve(count);
  values.reserve(count);
  for (std::size_t e = 0; e < matrix.values.size(); ++e) {
    add(matrix.rows[e], matrix.columns[e], matrix.values[e]);
    if (matrix.symmetric && matrix.rows[e] != matrix.columns[e]) add(matrix.columns[e], matrix.rows[e], matrix.values[e]);
  }
  OwnedMat assembled, compact;
  check(MatCreate(matrix.comm, assembled.out()));
  check(MatSetSizes(assembled, block * matrix.localSize, block * localColumns.value_or(matrix.localSize), PETSC_DETERMINE,
                    PETSC_DETERMINE));
  check(MatSetBlockSize(assembled, block));
  check(MatSetType(assembled, MATAIJ));
  check(MatSetPreallocationCOO(assembled, static_cast<PetscCount>(values.size()), rows.data(), columns.data()));
  check(MatSetValuesCOO(assembled, values.data(), INSERT_VALUES));
  rows = std::vector<PetscInt>();
  columns = std::vector<PetscInt>();
  values = std::vector<PetscScalar>();
  // A copy is rid of the maps from entries to positions, which are as large as the matrix.
  check(MatDuplicate(assembled, MAT_COPY_VALUES, compact.out()));
  if (matrix.symmetric && complexPetsc) check(MatSetOption(compact, MAT_SYMMETRIC, PETSC_TRUE));
  return compact;
}

OwnedMat matrixProduct(Mat left, Mat right)
{
  OwnedMat result;
  check(MatMatMult(left, right, MAT_INITIAL_MATRIX, PETSC_DEFAULT, result.out()));
  check(MatProductClear(result)); // lets go of the factors
  return result;
}

OwnedMat handOut(OwnedMat own, const Form &form, bool fineRows)
{
  if (complexPetsc || (form.paired() && !fineRows)) return own;
  const PetscInt step = form.paired() ? 1 : 2; // a real matrix gets the real parts
  const auto range = [&](auto getRange) {
    PetscInt first = 0, end = 0;
    OwnedIS set;
    check(getRange(own, &first, &end));
    check(ISCreateStride(form.comm(), (end - first) / step, first, step, set.out()));
    return set;
  };
  OwnedIS rows = range(MatGetOwnershipRange);
  if (form.paired()) check(ISCreateGeneral(form.comm(), form.rows(), form.pairs().places.data(), PETSC_COPY_VALUES, rows.out()));
  OwnedMat chosen;
  check(MatCreateSubMatrix(own, rows, range(MatGetOwnershipRangeColumn), MAT_INITIAL_MATRIX, chosen.out()));
  return chosen;
}

} // namespace shifttg
