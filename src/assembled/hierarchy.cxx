#include "assembled/hierarchy.hpp"

#include "assembled/choice.hpp"
#include "assembled/galerkin.hpp"
#include "assembled/given.hpp"
#include "assembled/level.hpp"
#include "assembled/renumber.hpp"
#include "assembled/shifting.hpp"
#include "assembled/splines.hpp"
#include "method/coarsening.hpp"
#include "method/tuning/coarsening.hpp"
#include "method/tuning/recognition.hpp"
#include "scalars/labelled_rows.hpp"
#include "shift/shift.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{
namespace
{

constexpr const char *positionsWouldHelp =
    "no node positions, so the coarse level keeps its own dispersion. They would help most: call PCSetCoordinates(), compose "
    "\"" PC_SHIFTTG_COORDINATES "\" on the matrix, or set a DM";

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
  if (dim > 0) setPositions(coarse, dim, points.data());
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
  Builder(PC pc, Form form, const Settings &settings)
      : settings_(settings), paper_(settings.variant == PC_SHIFTTG_VARIANT_PAPER), form_(std::move(form))
  {
    check(PCGetOperators(pc, &amat_, &pmat_));
    check(PCGetDM(pc, &dm_));
    empty_ = form_.total() == 0;
    if (!empty_) hints_ = readHints(pc, form_);
  }

  /// For a level of our own. Below the first, vectors keep their numbering.
  Builder(Mat matrix, Nodes nodes, const Settings &settings, bool first)
      : settings_(settings), paper_(false), ownMatrix_(true), mayRenumber_(first), amat_(matrix), pmat_(matrix),
        form_(Form::own(commOf(matrix), static_cast<PetscInt>(nodes.points.size())))
  {
    hints_.nodes = std::move(nodes);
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

  static Below<Real> below(const CoarseSpace &space)
  {
    return {makeTransfer<Real>(space.interpolation), space.ratio, space.whole};
  }

  void notePositions() { note(hints_.nodes ? "node positions: from " + hints_.nodes->source : positionsWouldHelp); }

  void noteMatched(double phase)
  {
    if (phase == 0) return note("the rows show no wave short enough to need matching");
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
    hierarchy_.levels.push_back(makeLevel<Real>(scaled, nullptr, RowAnalysis(), below(space), settings_));
    hierarchy_.exact = true;
    hierarchy_.coarse = {idle.comm(), 1, true};
    hierarchy_.coarse.add(idle.first(), idle.first(), 1);
  }

  void buildOnShell()
  {
    if (!hints_.coarse || !hints_.interpolation)
      fail(PETSC_ERR_SUP, "PCSHIFTTG cannot read the entries of this matrix. Give an assembled Pmat, or both ",
           "PCShiftTGSetInterpolation() and PCShiftTGSetCoarseMatrix()");
    const ScaledShell shell = readShell(pmat_, form_, dm_);
    GivenCoarseLevel given = readCoarseLevel(hints_, shell.fixed, shell.scale);
    note("matrix: used through its products and its diagonal", paper_ ? ", without a shift: give a shifted Pmat" : "");
    notePositions();
    note("coarse space: ", given.space.description);
    hierarchy_.coarseScale = shell.scale;
    const auto probe = [&](const Point &wavevector) { return probeShell(shell, nodes()->points, wavevector); };
    if (nodes() && !paper_) noteMatched(matchRows(given.matrix, FineProbe{shell.scaledDiagonal(), probe}, levelsOf(given.space)));
    hierarchy_.levels.push_back(makeLevel<Real>(shell, nodes() ? nodes()->dim : 2, below(given.space), settings_));
    hierarchy_.coarse =
        handOver(given.matrix, asymmetricShare(given.matrix) == 0, nodes() ? nodes()->dim : 0, given.space.points);
  }

  /// Leaves `lines` with those of a grid that the nodes lie on.
  ScaledMatrix readEntries(std::optional<GridLines> &lines)
  {
    if (nodes()) lines = findGridLines(commOf(pmat_), *nodes());
    // Other hints, and a smoother KSP, are in the user's numbering.
    const bool renumber = mayRenumber_ && nodes() && !lines && !paper_ && !settings_.smootherKsp && !hints_.coarse;
    std::vector<Index> &order = hierarchy_.order;
    if (renumber) order = orderAlongCurve(*nodes());
    CsrMatrix matrix = readMatrix({pmat_, form_, form_, true}, "the matrix", order);
    if (renumber) {
      renumberColumns(order, matrix);
      hints_.nodes->points = inOrder(order, hints_.nodes->points);
    }
    ScaledMatrix scaled = normalise(std::move(matrix), hints_.coarse ? Symmetrise::No : Symmetrise::Yes, order);
    if (hints_.nodes) return scaled;
    hints_.nodes = nodesFromPattern(scaled.matrix);
    if (nodes()) lines = findGridLines(scaled.comm(), *nodes());
    return scaled;
  }

  void buildOnEntries()
  {
    std::optional<GridLines> lines;
    ScaledMatrix scaled = readEntries(lines);
    RowAnalysis analysis = analyseRows(scaled, nodes());
    hierarchy_.coarseScale = scaled.commonScale;
    for (Index row = 0; row < scaled.matrix.rows(); ++row)
      if (scaled.fixed[row] && tuned::penaltyFactor * magnitude(scaled.rowScale[row]) < magnitude(scaled.commonScale))
        hierarchy_.penalised.push_back(hierarchy_.order.empty() ? row : hierarchy_.order[row]);
    note(describe(scaled));
    notePositions();
    if (isShiftedCopy(pmat_, amat_, form_, dm_))
      note("Pmat is shifted, and is used as it is",
           nodes() && !paper_ ? "; with node positions, Pmat = Amat would be faster" : "");
    else if (paper_) shiftAsAsked(scaled, analysis);
    else hierarchy_.size = sizeOf(scaled, nodes());
    if (std::is_same_v<Real, float> && settings_.precision == PC_SHIFTTG_PRECISION_AUTO && !settings_.singular &&
        std::abs(analysis.ofConstants) < tuned::leastOfConstantsInSingle)
      throw FactorizationFailure("At this low frequency the matrix is too near a singular one");
    if (!paper_ && (hints_.mass || hints_.wavenumbers))
      note("the mass matrix and wavenumbers are not used: they serve only a shift");

    for (int level = 2;; ++level) {
      const Known known{scaled, analysis, hints_, nodes(), lines.has_value(), level == 2, hierarchy_.size};
      std::optional<GivenCoarseLevel> next = coarsen(known, chooseSpace(known, settings_, sizeof(Real)), lines);
      if (!next) return;
      const bool symmetric = hints_.coarse ? asymmetricShare(next->matrix) == 0 : scaled.symmetric;
      if (!paper_ || level >= settings_.levels) {
        scaled = {};
        hierarchy_.coarse = handOver(next->matrix, symmetric, nodes() ? nodes()->dim : 0, next->space.points);
        return;
      }
      scaled = asScaled(std::move(next->matrix), symmetric);
      if (nodes()) {
        hints_.nodes->points = std::move(next->space.points);
        lines = findGridLines(scaled.comm(), *nodes());
      }
      analysis = analyseRows(scaled, nodes());
    }
  }

  /// Adds a level, and returns the one below it. Nothing if that is the last, and has been handed over.
  std::optional<GivenCoarseLevel> coarsen(const Known &known, Choice choice, const std::optional<GridLines> &lines)
  {
    const ScaledMatrix &scaled = known.scaled;
    if (choice.kind == SpaceKind::Whole) return factorise(known, choice);
    if (choice.reason) note(choice.reason);
    if (choice.kind == SpaceKind::Splines) return buildOnSplines(known);
    if (choice.kind == SpaceKind::GivenMatrix)
      return addLevel(known, readCoarseLevel(hints_, scaled.fixed, scaled.commonScale), true);

    const bool given = choice.kind == SpaceKind::GivenInterpolation;
    CoarseSpace space = given     ? givenSpace(readInterpolation(hints_.interpolation, form_.size(), hierarchy_.order), scaled,
                                               nodes(), known.analysis)
                        : nodes() ? overlay(known, lines)
                                  : aggregatedSpace(scaled, known.analysis);
    if (space.interpolation.layout.total() == 0 && given) return coarsen(known, chooseOwnSpace(known, settings_), lines);
    if (space.whole || space.interpolation.layout.total() == 0)
      return factorise(known, {SpaceKind::Whole,
                               !space.whole                                   ? "a coarser mesh would have only Dirichlet nodes"
                               : nodes() && (paper_ || settings_.coarseRatio) ? "the coarse ratio leaves nothing to coarsen"
                                                                              : "the wave is too short for a coarser mesh",
                               true});
    if (choice.kind == SpaceKind::Aggregates && !paper_ &&
        !aggregatesPay(estimateGalerkinEntries(scaled.matrix, space.interpolation), entriesOf(scaled.matrix)))
      return factorise(known, {SpaceKind::Whole, "that is cheaper than aggregates small enough for this wave", true});
    CsrMatrix coarse = galerkinProduct(scaled.matrix, space.interpolation);
    if (space.places) {
      narrowStencil(coarse, *space.places, space.points, scaled.symmetric);
      stiffenOutliers(coarse, space.interpolation, std::abs(known.analysis.ofConstants));
    }
    return addLevel(known, {std::move(space), std::move(coarse)}, given);
  }

  CoarseSpace overlay(const Known &known, const std::optional<GridLines> &lines)
  {
    std::optional<TensorGrid> grid;
    if (lines) grid = findElements(*lines, known.scaled.matrix, *nodes(), known.analysis);
    const bool halved = paper_ || (settings_.strength.finer && !hints_.interpolation); // in place of a hint it has its usual size
    return overlaidSpace(known.scaled, *nodes(), known.analysis, grid,
                         halved && !settings_.coarseRatio ? 2 : settings_.coarseRatio);
  }

  GivenCoarseLevel addLevel(const Known &known, GivenCoarseLevel next, bool given)
  {
    const ScaledMatrix &scaled = known.scaled;
    const RowAnalysis &analysis = known.analysis;
    const CoarseSpace &space = next.space;
    note("coarse space: ", space.description);
    if (!hints_.nodes && given && !paper_ && analysis.kmax > tuned::manyRadians)
      warn(scaled.comm(),
           "without node positions the coarse level cannot be matched, and many wavelengths will take many iterations");
    if (nodes() && !given &&
        tuned::emptyGridFactor * std::pow(space.ratio, analysis.dim) * static_cast<double>(next.matrix.layout.total()) <
            static_cast<double>(scaled.matrix.layout.total()))
      warn(scaled.comm(),
           "the nodes fill few cells of the coarse grid. Are their positions given point by point, in the order of the rows?");
    if (nodes() && !paper_) {
      std::vector<char> ignored = analysis.wraps;
      for (std::size_t row = 0; row < ignored.size(); ++row)
        ignored[row] = static_cast<char>(ignored[row] || analysis.deepInPml[row]);
      noteMatched(needsMatching(known, space.ratio)
                      ? matchRows(next.matrix, FineRows{scaled.matrix, ignored, analysis.truncated}, levelsOf(space))
                      : 0);
    }
    if (nodes() && (given || space.ratio >= 3)) hierarchy_.finer = std::max(space.ratio / 2, 1.0);
    hierarchy_.levels.push_back(makeLevel<Real>(scaled, nodes(), analysis, below(space), settings_));
    return next;
  }

  std::nullopt_t buildOnSplines(const Known &known)
  {
    const double fineness = settings_.strength.finer ? tuned::finerSplines : 1;
    std::optional<SplineSpace> space = splineSpace(known.scaled, *nodes(), known.analysis, fineness);
    if (!space)
      return factorise(known,
                       {SpaceKind::Whole, "the wave is too short, or the mesh too broken, for splines to save anything", true});
    note("coarse space: ", space->description);
    noteMatched(space->phase);
    hierarchy_.finer = 1 / tuned::finerSplines;
    Below<Real> splines{makeTransfer<Real>(std::move(space->interpolation)), std::nullopt, false};
    hierarchy_.levels.push_back(makeLevel<Real>(known.scaled, nodes(), known.analysis, std::move(splines), settings_));
    hierarchy_.coarse = std::move(space->matrix);
    return std::nullopt;
  }

  std::nullopt_t factorise(const Known &known, const Choice &choice)
  {
    const ScaledMatrix &scaled = known.scaled;
    if (choice.forced && !ownMatrix_ && scaled.matrix.layout.total() > tuned::directWarningUnknowns)
      warn(scaled.comm(), text("the whole matrix is factorised: ", choice.reason, nodes() ? "" : ". Node positions would help"));
    const CoarseSpace space = wholeSpace(scaled);
    note("coarse space: ", space.description, ", so the matrix itself is factorised: ", choice.reason);
    hierarchy_.exact = hierarchy_.levels.empty();
    hierarchy_.levels.push_back(makeLevel<Real>(scaled, nodes(), known.analysis, below(space), settings_));
    hierarchy_.coarse = handOver(scaled.matrix, scaled.symmetric, 0, {});
    if (nodes()) setPositions(hierarchy_.coarse, nodes()->dim, nodes()->points.data());
    return std::nullopt;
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

  const Settings &settings_;
  bool paper_, ownMatrix_ = false, mayRenumber_ = true, empty_ = false;
  Mat amat_ = nullptr, pmat_ = nullptr;
  DM dm_ = nullptr;
  Form form_;
  Hints hints_;
  Hierarchy<Real> hierarchy_;
};

} // namespace
} // namespace shifttg::assembled

namespace shifttg
{

template <class Real>
Hierarchy<Real> buildAssembledHierarchy(PC pc, const Form &form, const Settings &settings)
{
  return assembled::Builder<Real>(pc, form, settings).build();
}

template <class Real>
void coarsenFurther(Hierarchy<Real> &hierarchy, const Settings &settings)
{
  const bool first = !hierarchy.coarsened; // the matrix is then the fine one, whose entries smooth as well as its cells
  const CooMatrix &coarse = hierarchy.coarse;
  const OwnedMat matrix = toAij(coarse);
  const assembled::Nodes nodes =
      assembled::nodesFromCoordinates(coarse.comm, coarse.positions, static_cast<Index>(coarse.localSize), "the mesh");
  Settings own = settings;
  if (!first) own.smoother = {}, own.smootherKsp = own.open = false;
  Hierarchy<Real> below = assembled::Builder<Real>(matrix, nodes, own, first).build();
  if (below.exact) return;
  const auto count = [](const CooMatrix &level) { return static_cast<double>(allReduce(level.comm, level.localSize, MPI_SUM)); };
  // After slow convergence the level that this adds is left out.
  hierarchy.finer = first ? below.finer : std::pow(count(coarse) / count(below.coarse), 1.0 / coarse.dim);
  if (first) hierarchy.levels.clear(), hierarchy.notes.clear();
  std::move(below.levels.begin(), below.levels.end(), std::back_inserter(hierarchy.levels));
  hierarchy.notes.emplace_back("the mesh's own cells are finer than the wave needs, so their matrix is assembled and coarsened:");
  hierarchy.notes.insert(hierarchy.notes.end(), below.notes.begin(), below.notes.end());
  hierarchy.coarse = std::move(below.coarse);
  hierarchy.coarseScale = below.coarseScale;
  hierarchy.matched = hierarchy.matched || below.matched;
  hierarchy.order = std::move(below.order);
}

template void coarsenFurther(Hierarchy<float> &, const Settings &);
template void coarsenFurther(Hierarchy<double> &, const Settings &);
template Hierarchy<float> buildAssembledHierarchy(PC, const Form &, const Settings &);
template Hierarchy<double> buildAssembledHierarchy(PC, const Form &, const Settings &);

} // namespace shifttg
