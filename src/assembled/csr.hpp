// Distributed sparse rows, for a set-up that reads every entry a few times and cannot afford MatSetValues().
#pragma once

#include "assembled/halo.hpp"
#include "support/array.hpp"

#include <array>
#include <complex>
#include <petscmat.h>
#include <utility>

namespace shifttg::assembled
{

using Scalar = std::complex<double>;

/// Compressed rows, built by add() and endRow(). The columns of a row are in no order.
template <class Column, class Value>
struct Rows {
  std::vector<std::size_t> start{0};
  std::vector<Column> column;
  std::vector<Value> value;

  [[nodiscard]] Index rows() const { return static_cast<Index>(start.size()) - 1; }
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
using GlobalRows = Rows<PetscInt, Value>;

/// This rank's rows, with columns numbered by `halo`.
template <class Value>
struct Csr : Rows<Index, Value> {
  Halo halo;
};

using Matrix = Csr<Scalar>;
using Interpolation = Csr<double>;

/// An entry by its global position.
struct Entry {
  PetscInt row, column;
  Scalar value;
};

// All of the following are collective, but for diagonalOf().

template <class Value>
Csr<Value> localise(GlobalRows<Value> rows, const Partition &columns);

/// The nonzero entries of any assembled matrix, both triangles of it. `name` is what errors call it.
Matrix readMatrix(Mat matrix, const char *name);

/// The rows that belong to the ghosts of `rowHalo`.
template <class Value>
GlobalRows<Value> ghostRows(const Csr<Value> &matrix, const Halo &rowHalo);

/// A square matrix from its rows, plus entries for any rank's rows. Zeros off the diagonal are dropped.
Matrix assemble(GlobalRows<Scalar> rows, const std::vector<Entry> &entries, const Partition &partition);

/// P^T A P.
Matrix galerkinProduct(const Matrix &matrix, const Interpolation &interpolation);

std::vector<Scalar> diagonalOf(const Matrix &matrix);

/// Adds terms to the quadratic form of a square matrix. They may reach ghosts, and entries that are not stored yet.
class EnergyTerms
{
public:
  explicit EnergyTerms(Matrix &matrix) : matrix_(matrix) {}

  /// Adds weight (z . u)^2, for a vector z given by its entries at some nodes.
  template <std::size_t Count>
  void add(const std::array<Index, Count> &nodes, const std::array<double, Count> &z, Scalar weight)
  {
    for (std::size_t a = 0; a < Count; ++a)
      for (std::size_t b = 0; b < Count; ++b) addEntry(nodes[a], nodes[b], weight * (z[a] * z[b]));
  }
  /// Completes the matrix. Its halo may change. Collective.
  void finish();

private:
  void addEntry(Index row, Index column, Scalar value)
  {
    if (Scalar *stored = row < matrix_.rows() ? matrix_.find(row, column) : nullptr) *stored += value;
    else pending_.push_back({matrix_.halo.global(row), matrix_.halo.global(column), value});
  }

  Matrix &matrix_;
  std::vector<Entry> pending_;
};

} // namespace shifttg::assembled
