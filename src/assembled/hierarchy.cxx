#include "assembled/hierarchy.hpp"

#include "assembled/given.hpp"
#include "assembled/level.hpp"
#include "assembled/shifting.hpp"
#include "method/coarsening.hpp"
#include "method/tuning/recognition.hpp"
#include "shift/shift.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{
namespace
{

constexpr const char *positionsWouldHelp =
    "no node positions, so the coarse level keeps its own dispersion. They would help most: call PCSetCoordinates(), compose "
    "\"" PC_SHIFTTG_COORDINATES "\" on the matrix, or set a DM";

/// The local size of a matrix that can be a scalar Helmholtz operator.
Index checkedRows(Mat matrix)
{
  PetscInt rows = 0, columns = 0, blockSize = 1;
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != columns) fail(PETSC_ERR_ARG_SIZ, "PCSHIFTTG needs a square matrix, not one of ", rows, " x ", columns);
  check(MatGetBlockSize(matrix, &blockSize));
  if (blockSize > 1)
    fail(PETSC_ERR_SUP, "The matrix has ", blockSize, " unknowns at each node, and PCSHIFTTG is for one. Apply it to each ",
         "Helmholtz field with PCFIELDSPLIT");
  check(MatGetLocalSize(matrix, &rows, &columns));
  collectively(commOf(matrix), [&] {
    if (rows != columns) fail(PETSC_ERR_ARG_SIZ, "The matrix has ", rows, " rows but ", columns, " columns on one rank");
    if (static_cast<double>(rows) > 1e9) fail(PETSC_ERR_SUP, "One rank holds ", rows, " rows: use more ranks");
  });
  return static_cast<Index>(rows);
}

bool hasEntries(Mat matrix)
{
  PetscBool rows = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &rows));
  return rows || isOfType(asObject(matrix), MATNEST, MATIS);
}

PetscInt64 entriesOf(const CsrMatrix &matrix)
{
  return allReduce<PetscInt64>(matrix.layout.comm(), matrix.column.size(), MPI_SUM);
}

/// `dim` is 0 if the points are not known.
CooMatrix handOver(const CsrMatrix &matrix, bool symmetric, int dim, const std::vector<Point> &points)
{
  CooMatrix coarse{matrix.layout.comm(), matrix.rows(), symmetric};
  coarse.reserve(symmetric ? matrix.column.size() / 2 + matrix.rows() : matrix.column.size());
  for (Index row = 0; row < matrix.rows(); ++row)
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (!symmetric || matrix.layout.global(column) >= matrix.layout.global(row))
        coarse.add(matrix.layout.global(row), matrix.layout.global(column), value);
    });
  if (dim == 0) return coarse;
  coarse.eliminationKeys = dissectionKeys(matrix, points);
  coarse.dim = dim;
  for (const Point &point : points) coarse.positions.insert(coarse.positions.end(), point.begin(), point.begin() + dim);
  return coarse;
}

std::string describe(const ScaledMatrix &scaled)
{
  const auto fixed = countOnAllRanks(scaled.comm(), scaled.fixed, 1);
  return text("matrix: assembled, ", scaled.symmetric ? "symmetric" : "not symmetric",
              scaled.symmetrised ? " after scaling its rows" : "", fixed ? text(", with ", fixed, " Dirichlet rows") : "");
}

template <class Real>
class Builder
{
public:
  Builder(PC pc, const Settings &settings) : settings_(settings), paper_(settings.variant == PC_SHIFTTG_VARIANT_PAPER)
  {
    check(PCGetOperators(pc, &amat_, &pmat_));
    check(PCGetDM(pc, &dm_));
    rows_ = checkedRows(pmat_);
    empty_ = !onAnyRank(commOf(pmat_), rows_ > 0);
    if (!empty_) hints_ = readHints(pc, rows_);
  }

  Hierarchy<Real> build() &&
  {
    if (empty_) buildOnNothing();
    else if (hasEntries(pmat_)) buildOnEntries();
    else buildOnShell();
    return std::move(hierarchy_);
  }

private:
  template <class... Parts>
  void note(const Parts &...parts)
  {
    hierarchy_.notes.push_back(text(parts...));
  }
  [[nodiscard]] const Nodes *nodes() const { return hints_.nodes && hints_.nodes->dim > 1 ? &*hints_.nodes : nullptr; }

  [[nodiscard]] LevelPair levelsOf(const CoarseSpace &space) const
  {
    return {nodes()->dim, space.interpolation, nodes()->points, space.points};
  }

  void notePositions() { note(hints_.nodes ? "node positions: from " + hints_.nodes->source : positionsWouldHelp); }

  void noteMatched(double phase)
  {
    if (phase == 0) return note("the rows show no wave, so there is no dispersion to match");
    hierarchy_.matched = true;
    note("coarse dispersion matched to the fine rows, at ", pointsAWavelength(phase), " or more coarse nodes a wavelength");
    if (!tooCoarse(phase)) return;
    note("that is too few: a finer coarse space, or a finer mesh, would help");
    warn(commOf(pmat_), text("the coarse space has under 3 nodes a wavelength, so convergence may be slow; ",
                             hints_.interpolation ? "give a finer one, or node positions alone"
                                                  : "refine the mesh, or factorise it with -pc_shifttg_coarse_ratio 1"));
  }

  /// A sub-solver on a rank without rows. MUMPS refuses an empty matrix, so each rank gets one idle coarse unknown.
  void buildOnNothing()
  {
    const GhostedLayout idle(commOf(pmat_), 1);
    const ScaledMatrix scaled = asScaled(localise(GlobalRows<Scalar>(), {idle.comm(), 0}), true);
    const CoarseSpace space{localise(GlobalRows<double>(), idle), {}, {}, {}, 1, true};
    note("matrix: empty");
    hierarchy_.levels.push_back(makeLevel<Real>(scaled, RowAnalysis(), space, settings_));
    hierarchy_.exact = true;
    hierarchy_.coarse = {idle.comm(), 1, true};
    hierarchy_.coarse.add(idle.first(), idle.first(), 1);
  }

  void buildOnShell()
  {
    if (!hints_.coarse || !hints_.interpolation)
      fail(PETSC_ERR_SUP, "PCSHIFTTG cannot read the entries of this matrix. Give an assembled Pmat, or both ",
           "PCShiftTGSetInterpolation() and PCShiftTGSetCoarseMatrix()");
    const ScaledShell shell = readShell(pmat_);
    GivenCoarseLevel given = readCoarseLevel(hints_, shell.fixed, shell.scale);
    note("matrix: used through its products and its diagonal", paper_ ? ", without a shift: give a shifted Pmat" : "");
    notePositions();
    note("coarse space: ", given.space.description);
    hierarchy_.coarseScale = shell.scale;
    const auto probe = [&](const Point &wavevector) { return probeShell(shell, nodes()->points, wavevector); };
    if (nodes() && !paper_) noteMatched(matchRows(given.matrix, FineProbe{shell.scaledDiagonal(), probe}, levelsOf(given.space)));
    hierarchy_.levels.push_back(makeLevel<Real>(shell, nodes() ? nodes()->dim : 2, given.space, settings_));
    hierarchy_.coarse =
        handOver(given.matrix, asymmetricShare(given.matrix) == 0, nodes() ? nodes()->dim : 0, given.space.points);
  }

  void buildOnEntries()
  {
    ScaledMatrix scaled = normalise(readMatrix(pmat_, "the matrix"), hints_.coarse ? Symmetrise::No : Symmetrise::Yes);
    if (!hints_.nodes) hints_.nodes = nodesFromPattern(scaled.matrix);
    RowAnalysis analysis = analyseRows(scaled, nodes());
    hierarchy_.coarseScale = scaled.commonScale;
    note(describe(scaled));
    notePositions();
    if (isShiftedCopy(pmat_, amat_, dm_))
      note("Pmat is shifted, and is used as it is",
           nodes() && !paper_ ? "; with node positions, Pmat = Amat would be faster" : "");
    else if (paper_) shiftAsAsked(scaled, analysis);
    if (!paper_ && (hints_.mass || hints_.wavenumbers))
      note("the mass matrix and wavenumbers are not used: they serve only a shift");
    if (!hints_.nodes && hints_.interpolation && !paper_ && analysis.kmax > tuned::manyRadians)
      warn(scaled.comm(),
           "without node positions the coarse level cannot be matched, and many wavelengths will take many iterations");

    for (int level = 2;; ++level) {
      auto [space, coarse] = coarsen(scaled, analysis, level == 2);
      note("coarse space: ", space.description);
      if (nodes() && !hints_.interpolation &&
          tuned::emptyGridFactor * std::pow(space.ratio, analysis.dim) * static_cast<double>(coarse.layout.total()) <
              static_cast<double>(scaled.matrix.layout.total()))
        warn(scaled.comm(),
             "the nodes fill few cells of the coarse grid. Are their positions given point by point, in the order of the rows?");
      if (nodes() && !paper_ && !space.whole)
        noteMatched(matchRows(coarse, FineRows{scaled.matrix, analysis.wraps, analysis.truncated}, levelsOf(space)));
      if (level == 2) hierarchy_.exact = space.whole;
      hierarchy_.levels.push_back(makeLevel<Real>(scaled, analysis, space, settings_));
      const bool symmetric = hints_.coarse ? asymmetricShare(coarse) == 0 : scaled.symmetric;
      scaled = asScaled(std::move(coarse), symmetric);
      if (!paper_ || level >= settings_.levels || space.whole) {
        hierarchy_.coarse = handOver(scaled.matrix, symmetric, nodes() ? nodes()->dim : 0, space.points);
        return;
      }
      if (nodes()) hints_.nodes->points = std::move(space.points);
      analysis = analyseRows(scaled, nodes());
    }
  }

  void shiftAsAsked(ScaledMatrix &scaled, const RowAnalysis &analysis)
  {
    const double extent = nodes() ? nodes()->box.longestSide() : 1;
    double volume = 1;
    for (int a = 0; nodes() && a < analysis.dim; ++a) volume *= nodes()->box.side(a);
    const double across = std::max(std::pow(scaled.matrix.layout.total(), 1.0 / analysis.dim) - 1, 1.0);
    const ShiftContext context{analysis.dim, analysis.order, analysis.order * std::pow(volume, 1.0 / analysis.dim) / across,
                               extent};
    const Shift &shift = *settings_.shift;
    note("shifted ", addShift(scaled, analysis, hints_, [&](double k) { return shift(k, context); }));
    if (const std::string warning = shift.rangeWarning(analysis.kmin, analysis.kmax, context); !warning.empty()) note(warning);
    if (!settings_.smootherKsp) return;
    CsrMatrix shifted = withCoupling(scaled);
    shifted.edit([&](Index row, Index, Scalar value) { return value / scaled.rowScale[row]; });
    hierarchy_.shifted = toAij(shifted);
  }

  /// Why the matrix is factorised as it is, or nothing.
  [[nodiscard]] const char *reasonNotToCoarsen(const ScaledMatrix &scaled) const
  {
    if (!worthCoarsening(countOnAllRanks(scaled.comm(), scaled.fixed, 0))) return "the matrix is small";
    return hints_.nodes && !nodes() ? "the nodes lie on a line" : nullptr;
  }

  CoarseSpace chooseSpace(const ScaledMatrix &scaled, const RowAnalysis &analysis, bool finest)
  {
    if (finest && massOutweighsStiffness(scaled)) {
      warn(scaled.comm(), "the mesh cannot resolve the wave: it has about 3 nodes a wavelength, or fewer. Check the units of k, "
                          "refine the mesh or lower the frequency");
      return spaceToFactorise(scaled, "the wave is too short for this mesh");
    }
    if (finest && hints_.interpolation) {
      CoarseSpace space = givenSpace(readInterpolation(hints_.interpolation, rows_), scaled, nodes(), analysis);
      if (space.interpolation.layout.total() > 0) return space;
    }
    const char *reason = reasonNotToCoarsen(scaled);
    if (!reason) {
      const std::optional<double> ratio = paper_ && !settings_.coarseRatio ? 2 : settings_.coarseRatio;
      CoarseSpace space = nodes() ? overlaidSpace(scaled, *nodes(), analysis, ratio) : aggregatedSpace(scaled, analysis);
      if (!space.whole && space.interpolation.layout.total() > 0) return space;
      reason = !space.whole       ? "a coarser mesh would have only Dirichlet nodes"
               : nodes() && ratio ? "the coarse ratio leaves nothing to coarsen"
                                  : "the wave is too short for a coarser mesh";
    }
    return spaceToFactorise(scaled, reason);
  }

  CoarseSpace spaceToFactorise(const ScaledMatrix &scaled, const char *reason)
  {
    if (scaled.matrix.layout.total() > tuned::directWarningUnknowns && nodes() == (hints_.nodes ? &*hints_.nodes : nullptr))
      warn(scaled.comm(), text("the whole matrix is factorised: ", reason, nodes() ? "" : ". Node positions would help"));
    CoarseSpace space = wholeSpace(scaled, nodes());
    space.description += text(", so the matrix itself is factorised: ", reason);
    return space;
  }

  GivenCoarseLevel coarsen(ScaledMatrix &scaled, const RowAnalysis &analysis, bool finest)
  {
    if (finest && hints_.coarse) return readCoarseLevel(hints_, scaled.fixed, scaled.commonScale);
    CoarseSpace space = chooseSpace(scaled, analysis, finest);
    CsrMatrix coarse = space.whole ? scaled.matrix : galerkinProduct(scaled.matrix, space.interpolation);
    if (!paper_ && !nodes() && !hints_.interpolation && !aggregatesPay(entriesOf(coarse), entriesOf(scaled.matrix)))
      return {spaceToFactorise(scaled, "that is cheaper than aggregates small enough for this wave"), scaled.matrix};
    if (space.places) {
      narrowStencil(coarse, *space.places, space.points, scaled.symmetric);
      stiffenOutliers(coarse, space.interpolation);
    }
    return {std::move(space), std::move(coarse)};
  }

  const Settings &settings_;
  bool paper_, empty_ = false;
  Mat amat_ = nullptr, pmat_ = nullptr;
  DM dm_ = nullptr;
  Index rows_ = 0;
  Hints hints_;
  Hierarchy<Real> hierarchy_;
};

} // namespace
} // namespace shifttg::assembled

namespace shifttg
{

template <class Real>
Hierarchy<Real> buildAssembledHierarchy(PC pc, const Settings &settings)
{
  return assembled::Builder<Real>(pc, settings).build();
}

template Hierarchy<float> buildAssembledHierarchy(PC, const Settings &);
template Hierarchy<double> buildAssembledHierarchy(PC, const Settings &);

} // namespace shifttg
