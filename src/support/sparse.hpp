// A rank's rows of a sparse matrix, with ghost columns, for a set-up that reads and changes each entry several times. An MPIAIJ
// keeps a row in two pieces with two numberings, and on a real PETSc it cannot hold complex entries.
#pragma once

#include "support/coo.hpp"
#include "support/ghosts.hpp"

namespace shifttg
{

/// Compressed rows, built by add() and endRow(). The columns of a row are in no order.
template <class Column, class Value>
struct CompressedRows {
  std::vector<std::size_t> start{0};
  std::vector<Column> column;
  std::vector<Value> value;

  [[nodiscard]] Index rows() const { return static_cast<Index>(start.size()) - 1; }
  [[nodiscard]] Index length(Index row) const { return static_cast<Index>(start[row + 1] - start[row]); }
  void reserve(std::size_t rowCount, std::size_t entries)
  {
    start.reserve(rowCount + 1);
    column.reserve(entries);
    value.reserve(entries);
    preferHugePages(column.data(), entries * sizeof(Column));
    preferHugePages(value.data(), entries * sizeof(Value));
  }
  void add(Column where, Value what)
  {
    column.push_back(where);
    value.push_back(what);
  }
  void endRow() { start.push_back(column.size()); }

  /// Calls visit(column, value) for each entry of a row.
  template <class Visit>
  void forRow(Index row, Visit &&visit) const
  {
    for (std::size_t e = start[row], end = start[row + 1]; e < end; ++e) visit(column[e], value[e]);
  }
  /// The entry, or null if it is not stored.
  Value *find(Index row, Column where) { return const_cast<Value *>(std::as_const(*this).find(row, where)); }
  [[nodiscard]] const Value *find(Index row, Column where) const
  {
    for (std::size_t e = start[row], end = start[row + 1]; e < end; ++e)
      if (column[e] == where) return &value[e];
    return nullptr;
  }
  [[nodiscard]] Value at(Index row, Column where) const
  {
    const Value *entry = find(row, where);
    return entry ? *entry : Value{};
  }
  /// Replaces each entry by change(row, column, value).
  template <class Change>
  void edit(Change &&change)
  {
    for (Index row = 0; row < rows(); ++row)
      for (std::size_t e = start[row]; e < start[row + 1]; ++e) value[e] = change(row, column[e], value[e]);
  }
  /// Removes the entries for which unwanted(row, column, value) holds.
  template <class Predicate>
  void removeIf(Predicate &&unwanted)
  {
    std::size_t kept = 0, e = 0;
    for (Index row = 0; row < rows(); ++row) {
      for (; e < start[row + 1]; ++e) {
        if (unwanted(row, column[e], value[e])) continue;
        column[kept] = column[e];
        value[kept++] = value[e];
      }
      start[row + 1] = kept;
    }
    column.resize(kept);
    value.resize(kept);
  }
};

template <class Value>
using GlobalRows = CompressedRows<PetscInt, Value>;

/// This rank's rows, with columns numbered by `layout`.
template <class Value>
struct Csr : CompressedRows<Index, Value> {
  GhostedLayout layout;
};

using CsrMatrix = Csr<Scalar>;
using Interpolation = Csr<double>;

std::vector<Scalar> diagonalOf(const CsrMatrix &matrix);
/// The sum of each row.
std::vector<Scalar> rowSumsOf(const CsrMatrix &matrix);
/// The imaginary parts' share in a row's entries off the diagonal. A PML makes it large.
double imaginaryShare(const CsrMatrix &matrix, Index row);
/// Cheaper than the modulus, and within a factor of 1.5 of it.
inline double magnitude(Scalar value) { return std::abs(value.real()) + std::abs(value.imag()); }

// All of the following are collective.

template <class Value>
CooMatrix listEntries(const Csr<Value> &matrix)
{
  CooMatrix entries{matrix.layout.comm(), matrix.rows()};
  const PetscInt first = sumBelow(entries.comm, entries.localSize);
  entries.reserve(matrix.column.size());
  for (Index row = 0; row < matrix.rows(); ++row)
    matrix.forRow(row, [&](Index column, Value value) { entries.add(first + row, matrix.layout.global(column), value); });
  return entries;
}

template <class Value>
Csr<Value> localise(GlobalRows<Value> rows, const GhostedLayout &columns);
/// This rank's rows of a list that holds both triangles, each with its columns in order.
GlobalRows<Scalar> rowsOf(CooMatrix entries);

/// The sum of this rank's rows of a square matrix and of the rows of ghosts that follow them, here and on other ranks.
CsrMatrix withGhostRowsSummed(CsrMatrix matrix);
/// The sum of a square matrix and other entries, without those that cancel. Its ghosts may differ.
CsrMatrix sumOf(CsrMatrix matrix, CooMatrix others);

/// Adds terms to the quadratic form of a square matrix. They may reach ghosts, and entries that are not stored yet.
class EnergyTerms
{
public:
  explicit EnergyTerms(CsrMatrix &matrix)
      : matrix_(matrix), pending_{matrix.layout.comm(), matrix.rows()}, places_(matrix.layout.size(), -1)
  {
  }

  /// Adds u^T B u on some different nodes, for a dense symmetric B.
  void add(const std::vector<Index> &nodes, const std::vector<double> &B);
  /// Adds weight (z . u)^2, for a vector z given by its entries at some nodes.
  template <std::size_t Count>
  void add(const std::array<Index, Count> &nodes, const std::array<double, Count> &z, Scalar weight)
  {
    for (std::size_t a = 0; a < Count; ++a)
      for (std::size_t b = 0; b < Count; ++b) addEntry(nodes[a], nodes[b], weight * (z[a] * z[b]));
  }
  /// Completes the matrix. Its layout may change. Collective.
  void finish() { matrix_ = sumOf(std::move(matrix_), std::move(pending_)); }

private:
  void addEntry(Index row, Index column, Scalar value)
  {
    if (Scalar *stored = row < matrix_.rows() ? matrix_.find(row, column) : nullptr) *stored += value;
    else pending_.add(matrix_.layout.global(row), matrix_.layout.global(column), value);
  }

  CsrMatrix &matrix_;
  CooMatrix pending_;
  std::vector<int> places_; ///< of each node among those of a dense term, or -1
};

} // namespace shifttg
