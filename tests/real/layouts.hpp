// A complex system as applications on a real PETSc hold it. Nothing here uses the plugin's own idea of a form.
#pragma once

#include "assembled/kinds.hpp"
#include "support/expect.hpp"

#include <optional>

namespace shifttg::test
{

/// Single has one row for each unknown: the complex matrix, or on a real PETSc its real part. Chunks has a few real parts and then
/// their imaginary parts, as elements of high order have.
enum class Layout { Single, Interleaved, Stacked, StackedOverAll, Nest, Chunks };
inline const std::vector<std::string> layoutNames{"single", "interleaved", "stacked", "global", "nest", "chunks"};

struct Style {
  Layout layout = Layout::Interleaved;
  bool negated = false;   ///< the second rows, but for Dirichlet rows, whose diagonals stay as they are
  bool whole = false;     ///< whether the zeros of each 2 x 2 block are stored
  bool blocked = false;   ///< whether the matrix has the block size 2
  bool emptyRank = false; ///< rank 0 of several has no rows
  double scale = 1;       ///< of the second rows, as when each field is scaled by itself

  [[nodiscard]] std::string name() const
  {
    return text(layoutNames[static_cast<int>(layout)], negated ? ", negated" : "", whole ? ", whole blocks" : "",
                blocked ? ", block size 2" : "", emptyRank ? ", an empty rank" : "", scale != 1 ? ", scaled" : "");
  }
};

/// Where the parts of some unknowns go.
class Placing
{
public:
  struct Row {
    PetscInt unknown;
    int part;
  };

  Placing(PetscInt unknowns, const Style &style) : layout_(style.layout), rowOf_(unknowns)
  {
    const int ranks = rankCount(PETSC_COMM_WORLD), skipped = style.emptyRank && ranks > 1 ? 1 : 0,
              rank = rankOf(PETSC_COMM_WORLD);
    const auto startOf = [&](PetscInt total, int of) { // as PETSC_DECIDE has it
      const PetscInt place = std::max(of - skipped, 0), sharing = ranks - skipped;
      return place * (total / sharing) + std::min(place, total % sharing);
    };
    std::vector<Row> all;
    for (int of = 0; of < ranks; ++of) {
      const bool together = layout_ == Layout::StackedOverAll;
      const PetscInt first = together ? 0 : startOf(unknowns, of),
                     end = together ? (of == 0) * unknowns : startOf(unknowns, of + 1);
      const PetscInt chunk = layout_ == Layout::Interleaved ? 1 : layout_ == Layout::Chunks ? 3 : unknowns;
      for (PetscInt start = first; start < end; start += chunk)
        for (int part = 0; part < parts(); ++part)
          for (PetscInt i = start; i < std::min(start + chunk, end); ++i) {
            rowOf_[i][part] = static_cast<PetscInt>(all.size());
            all.push_back({i, part});
          }
    }
    // Without a block size, the two rows of an unknown may fall to different ranks.
    const bool byRows = layout_ == Layout::StackedOverAll || (layout_ == Layout::Interleaved && !style.blocked);
    const auto start = [&](int of) { return byRows ? startOf(2 * unknowns, of) : parts() * startOf(unknowns, of); };
    own.assign(all.begin() + start(rank), all.begin() + start(rank + 1));
  }
  [[nodiscard]] int parts() const { return layout_ == Layout::Single ? 1 : 2; }
  [[nodiscard]] PetscInt rowOf(PetscInt unknown, int part) const { return rowOf_[unknown][part]; }

  std::vector<Row> own;

private:
  Layout layout_;
  std::vector<std::array<PetscInt, 2>> rowOf_;
};

inline PetscScalar asPetscScalar([[maybe_unused]] Scalar value)
{
#ifdef PETSC_USE_COMPLEX
  return value;
#else
  return value.real();
#endif
}

/// The entry of the real form in the given parts of a row and a column.
using BlockEntry = std::function<Scalar(PetscInt row, int rowPart, int columnPart, Scalar value)>;

inline OwnedMat assemble(const Entries &entries, const Style &style, const BlockEntry &entry)
{
  const Placing rows(static_cast<PetscInt>(entries.rows.size()), style), columns(entries.columns, style);
  std::vector<PetscInt> starts{0}, indices;
  std::vector<PetscScalar> values;
  std::vector<std::pair<PetscInt, PetscScalar>> row;
  for (const auto [unknown, part] : rows.own) {
    row.clear();
    for (const auto &[column, value] : entries.rows[unknown])
      for (int other = 0; other < columns.parts(); ++other)
        if (const PetscScalar stored = asPetscScalar(entry(unknown, part, other, value)); stored != 0.0 || style.whole)
          row.emplace_back(columns.rowOf(column, other), stored);
    std::sort(row.begin(), row.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
    for (const auto &[column, value] : row) {
      indices.push_back(column);
      values.push_back(value);
    }
    starts.push_back(static_cast<PetscInt>(indices.size()));
  }
  OwnedMat matrix;
  check(MatCreate(PETSC_COMM_WORLD, matrix.out()));
  check(MatSetSizes(matrix, static_cast<PetscInt>(rows.own.size()), static_cast<PetscInt>(columns.own.size()), PETSC_DETERMINE,
                    PETSC_DETERMINE));
  check(MatSetBlockSize(matrix, style.blocked ? 2 : 1));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), indices.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), indices.data(), values.data()));
  return matrix;
}

inline double secondFactor(const Entries &entries, const Style &style, PetscInt row)
{
  return entries.rows[row].size() == 1 ? 1 : style.negated ? -style.scale : style.scale;
}

/// `spoil` may change the entries of the form.
inline OwnedMat inStyle(const Entries &entries, const Style &style, const BlockEntry &spoil = {})
{
  const BlockEntry entry = [&](PetscInt row, int i, int j, Scalar value) {
    if (style.layout == Layout::Single) return value;
    const Scalar real = (i ? secondFactor(entries, style, row) : 1) * (i == j ? value.real() : i ? value.imag() : -value.imag());
    return spoil ? spoil(row, i, j, real) : real;
  };
  if (style.layout != Layout::Nest) return assemble(entries, style, entry);
  std::array<OwnedMat, 4> blocks;
  std::array<Mat, 4> given{};
  for (int k = 0; k < 4; ++k) {
    blocks[k] = assemble(entries, {Layout::Single, false, style.whole, false, style.emptyRank},
                         [&](PetscInt row, int, int, Scalar value) { return entry(row, k / 2, k % 2, value); });
    MatInfo info;
    check(MatGetInfo(blocks[k], MAT_GLOBAL_SUM, &info));
    if (info.nz_used > 0) given[k] = blocks[k];
  }
  OwnedMat nest;
  check(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, given.data(), nest.out()));
  check(MatAssemblyBegin(nest, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(nest, MAT_FINAL_ASSEMBLY));
  return nest;
}

/// A problem in a style, with KSPSHIFTTG and PCSHIFTTG for it, to 1e-8.
struct Application {
  const Problem &problem;
  Style style;
  Placing placing;
  OwnedMat matrix;
  OwnedKSP ksp;
  PC pc = nullptr;

  Application(const Problem &given, const Style &how, const BlockEntry &spoil = {})
      : problem(given), style(how), placing(given.matrix.columns, how), matrix(inStyle(given.matrix, how, spoil))
  {
    renewSolver(KSPSHIFTTG);
  }

  void renewSolver(KSPType type)
  {
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    check(KSPSetOperators(ksp, matrix, matrix));
    check(KSPSetType(ksp, type));
    if (std::string(type) != KSPSHIFTTG) check(KSPGMRESSetRestart(ksp, 200));
    check(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 200));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCSHIFTTG));
    check(KSPSetFromOptions(ksp));
  }

  [[nodiscard]] std::vector<PetscReal> positions() const
  {
    std::vector<PetscReal> coordinates;
    for (const auto [unknown, part] : placing.own)
      coordinates.insert(coordinates.end(), problem.nodes[unknown].begin(), problem.nodes[unknown].begin() + problem.dim);
    return coordinates;
  }
  void givePositions() const
  {
    check(PCSetCoordinates(pc, problem.dim, static_cast<PetscInt>(placing.own.size()), positions().data()));
  }

  /// The right-hand side for a complex load.
  [[nodiscard]] OwnedVec load(const std::function<Scalar(PetscInt)> &valueAt) const
  {
    OwnedVec vector;
    check(MatCreateVecs(matrix, nullptr, vector.out()));
    const VecWriter entries(vector);
    for (std::size_t i = 0; i < placing.own.size(); ++i) {
      const auto [unknown, part] = placing.own[i];
      const Scalar value = valueAt(unknown);
      entries[i] = asPetscScalar(part ? secondFactor(problem.matrix, style, unknown) * value.imag() : value);
    }
    return vector;
  }
  [[nodiscard]] OwnedVec randomLoad(int seed = 0) const
  {
    return load([&](PetscInt64 i) { return Scalar(noise(64 * i + seed), noise(64 * i + 32 + seed)); });
  }

  /// By the application's own matrix.
  [[nodiscard]] double relativeResidual(Vec b, Vec x, bool transposed = false) const
  {
    OwnedVec r;
    PetscReal residual = 0, size = 0;
    check(VecDuplicate(b, r.out()));
    check((transposed ? MatMultTranspose : MatMult)(matrix, x, r));
    check(VecAXPY(r, -1, b));
    check(VecNorm(r, NORM_2, &residual));
    check(VecNorm(b, NORM_2, &size));
    return residual / size;
  }
  [[nodiscard]] PetscInt iterations() const
  {
    PetscInt count = 0;
    check(KSPGetIterationNumber(ksp, &count));
    return count;
  }

  /// The iterations for a random load, after checking the true residual.
  [[nodiscard]] PetscInt solve(const std::string &name, bool transposed = false) const
  {
    const OwnedVec b = randomLoad(), x = randomLoad();
    check((transposed ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
    expectBelow(relativeResidual(b, x, transposed), 3e-8, name, ", ", style.name(), ": the residual after ", iterations(),
                " iterations");
    return iterations();
  }
};

} // namespace shifttg::test
