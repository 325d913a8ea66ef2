#include "assembled/build.hpp"

#include "assembled/dispersion.hpp"
#include "assembled/given.hpp"
#include "assembled/level.hpp"
#include "assembled/shifting.hpp"
#include "shift/shift.hpp"

namespace shifttg::assembled
{
namespace
{

constexpr PetscInt fewestWorthCoarsening = 400;
constexpr double resolvedPhase = 2.3; ///< k H beyond which a coarse level cannot carry the wave
constexpr const char *positionsWouldHelp =
    "no node positions, so the coarse dispersion is not matched. They would help most: call PCSetCoordinates(), compose "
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
  PetscBool rows = PETSC_FALSE, nest = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &rows));
  check(PetscObjectTypeCompareAny(asObject(matrix), &nest, MATNEST, MATIS, ""));
  return rows || nest;
}

PetscInt64 entriesOf(const Matrix &matrix) { return allReduce<PetscInt64>(matrix.halo.comm(), matrix.column.size(), MPI_SUM); }

/// `dim` is 0 if the points are not known.
SparseMatrix handOver(const Matrix &matrix, bool symmetric, int dim, const std::vector<Point> &points)
{
  SparseMatrix coarse{matrix.halo.comm(), matrix.rows(), symmetric, {}, {}, {}, {}};
  coarse.reserve(symmetric ? matrix.column.size() / 2 + matrix.rows() : matrix.column.size());
  for (Index row = 0; row < matrix.rows(); ++row)
    matrix.forRow(row, [&](Index column, Scalar value) {
      if (!symmetric || matrix.halo.global(column) >= matrix.halo.global(row))
        coarse.add(matrix.halo.global(row), matrix.halo.global(column), value);
    });
  if (dim == 0) return coarse;
  coarse.eliminationKeys = dissectionKeys(matrix, points);
  coarse.dim = dim;
  for (const Point &point : points) coarse.positions.insert(coarse.positions.end(), point.begin(), point.begin() + dim);
  return coarse;
}

std::string describe(const System &system)
{
  const auto fixed = allReduce<PetscInt64>(system.comm(), std::count(system.fixed.begin(), system.fixed.end(), 1), MPI_SUM);
  return text("matrix: assembled, ", system.symmetric ? "symmetric" : "not symmetric",
              system.symmetrised ? " after scaling its rows" : "", fixed ? text(", with ", fixed, " Dirichlet rows") : "");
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
    hierarchy_.variant = paper_ ? PC_SHIFTTG_VARIANT_PAPER : PC_SHIFTTG_VARIANT_MATCHED;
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

  void notePositions() { note(hints_.nodes ? "node positions: from " + hints_.nodes->source : positionsWouldHelp); }

  void noteMatched(double phase)
  {
    if (phase == 0) return note("the rows show no wave, so there is no dispersion to match");
    note("coarse dispersion matched to the fine rows, at ", std::round(20 * PETSC_PI / phase) / 10,
         " or more coarse nodes a wavelength");
    if (phase <= resolvedPhase) return;
    note("that is too few: a finer coarse space, or a finer mesh, would help");
    warn(commOf(pmat_), text("the coarse space has under 3 nodes a wavelength, so convergence may be slow; ",
                             hints_.interpolation ? "give a finer one, or node positions alone"
                                                  : "refine the mesh, or factorise it with -pc_shifttg_coarse_ratio 1"));
  }

  /// A sub-solver on a rank without rows. MUMPS refuses an empty matrix, so each rank gets one idle coarse unknown.
  void buildOnNothing()
  {
    const Partition idle(commOf(pmat_), 1);
    const System system = asSystem(localise(GlobalRows<Scalar>(), Partition(idle.comm(), 0)), true);
    const CoarseSpace space{localise(GlobalRows<double>(), idle), {}, {}, {}, 1, true};
    note("matrix: empty");
    hierarchy_.levels.push_back(makeLevel<Real>(system, Survey(), space, settings_));
    hierarchy_.coarse = {idle.comm(), 1, true, {}, {}, {}, {}};
    hierarchy_.coarse.add(idle.first(), idle.first(), 1);
  }

  void buildOnShell()
  {
    if (!hints_.coarse || !hints_.interpolation)
      fail(PETSC_ERR_SUP, "PCSHIFTTG cannot read the entries of this matrix. Give an assembled Pmat, or both ",
           "PCShiftTGSetInterpolation() and PCShiftTGSetCoarseMatrix()");
    const ShellSystem shell = readShell(pmat_);
    GivenCoarseLevel given = readCoarseLevel(hints_, shell.fixed, shell.scale);
    note("matrix: used through its products and its diagonal", paper_ ? ", without a shift: give a shifted Pmat" : "");
    notePositions();
    note("coarse space: ", given.space.description);
    if (nodes() && !paper_)
      noteMatched(
          matchDispersion(given.matrix, shell, nodes()->dim, {given.space.interpolation, nodes()->points, given.space.points}));
    hierarchy_.levels.push_back(makeLevel<Real>(shell, given.space, settings_));
    hierarchy_.coarse =
        handOver(given.matrix, asymmetricShare(given.matrix) == 0, nodes() ? nodes()->dim : 0, given.space.points);
  }

  void buildOnEntries()
  {
    System system = normalise(readMatrix(pmat_, "the matrix"), hints_.coarse ? Symmetrise::No : Symmetrise::Yes);
    if (!hints_.nodes) hints_.nodes = nodesFromPattern(system.matrix);
    Survey survey = surveyRows(system, nodes());
    note(describe(system));
    notePositions();
    if (isShiftedCopy(pmat_, amat_, dm_))
      note("Pmat is shifted, and is used as it is",
           nodes() && !paper_ ? "; with node positions, Pmat = Amat would be faster" : "");
    else if (paper_) shiftAsAsked(system, survey);
    if (!paper_ && (hints_.mass || hints_.wavenumbers))
      note("the mass matrix and wavenumbers are not used: they serve only a shift");
    if (!hints_.nodes && hints_.interpolation && !paper_ && survey.kmax > 100)
      warn(system.comm(),
           "without node positions the coarse level cannot be matched, and many wavelengths will take many iterations");

    for (int level = 2;; ++level) {
      auto [space, coarse] = coarsen(system, survey, level == 2);
      note("coarse space: ", space.description);
      if (nodes() && !hints_.interpolation &&
          16 * std::pow(space.ratio, survey.dim) * static_cast<double>(coarse.halo.total()) <
              static_cast<double>(system.matrix.halo.total()))
        warn(system.comm(),
             "the nodes fill few cells of the coarse grid. Are their positions given point by point, in the order of the rows?");
      if (nodes() && !paper_ && !space.whole)
        noteMatched(matchDispersion(coarse, system.matrix, survey, {space.interpolation, nodes()->points, space.points}));
      hierarchy_.levels.push_back(makeLevel<Real>(system, survey, space, settings_));
      const bool symmetric = hints_.coarse ? asymmetricShare(coarse) == 0 : system.symmetric;
      system = asSystem(std::move(coarse), symmetric);
      if (!paper_ || level >= settings_.levels || space.whole) {
        hierarchy_.coarse = handOver(system.matrix, symmetric, nodes() ? nodes()->dim : 0, space.points);
        return;
      }
      if (nodes()) hints_.nodes->points = std::move(space.points);
      survey = surveyRows(system, nodes());
    }
  }

  void shiftAsAsked(System &system, const Survey &survey)
  {
    const double extent = nodes() ? nodes()->box.longestSide() : 1;
    double volume = 1;
    for (int a = 0; nodes() && a < survey.dim; ++a) volume *= nodes()->box.side(a);
    const double across = std::max(std::pow(system.matrix.halo.total(), 1.0 / survey.dim) - 1, 1.0);
    const ShiftContext context{survey.dim, survey.order, survey.order * std::pow(volume, 1.0 / survey.dim) / across, extent};
    const Shift &shift = *settings_.shift;
    note("shifted ", addShift(system, survey, hints_, [&](double k) { return shift(k, context); }));
    if (const std::string warning = shift.rangeWarning(survey.kmin, survey.kmax, context); !warning.empty()) note(warning);
  }

  /// Why the matrix is factorised as it is, or nothing.
  [[nodiscard]] const char *reasonNotToCoarsen(const System &system) const
  {
    const auto free = allReduce<PetscInt64>(system.comm(), std::count(system.fixed.begin(), system.fixed.end(), 0), MPI_SUM);
    if (free < fewestWorthCoarsening) return "the matrix is small";
    return hints_.nodes && !nodes() ? "the nodes lie on a line" : nullptr;
  }

  CoarseSpace chooseSpace(const System &system, const Survey &survey, bool finest)
  {
    if (finest && massOutweighsStiffness(system)) {
      warn(system.comm(), "the mesh cannot resolve the wave: it has about 3 nodes a wavelength, or fewer. Check the units of k, "
                          "refine the mesh or lower the frequency");
      return spaceToFactorise(system, "the wave is too short for this mesh");
    }
    if (finest && hints_.interpolation) {
      CoarseSpace space = givenSpace(readInterpolation(hints_.interpolation, rows_), system, nodes(), survey);
      if (space.interpolation.halo.total() > 0) return space;
    }
    const char *reason = reasonNotToCoarsen(system);
    if (!reason) {
      const std::optional<double> ratio = paper_ && !settings_.coarseRatio ? 2 : settings_.coarseRatio;
      CoarseSpace space = nodes() ? overlaidSpace(system, *nodes(), survey, ratio) : aggregatedSpace(system, survey);
      if (!space.whole && space.interpolation.halo.total() > 0) return space;
      reason = !space.whole       ? "a coarser mesh would have only Dirichlet nodes"
               : nodes() && ratio ? "the coarse ratio leaves nothing to coarsen"
                                  : "the wave is too short for a coarser mesh";
    }
    return spaceToFactorise(system, reason);
  }

  CoarseSpace spaceToFactorise(const System &system, const char *reason)
  {
    constexpr PetscInt dearToFactorise = 100000;
    if (system.matrix.halo.total() > dearToFactorise && nodes() == (hints_.nodes ? &*hints_.nodes : nullptr))
      warn(system.comm(), text("the whole matrix is factorised: ", reason, nodes() ? "" : ". Node positions would help"));
    CoarseSpace space = wholeSpace(system, nodes());
    space.description += text(", so the matrix itself is factorised: ", reason);
    return space;
  }

  GivenCoarseLevel coarsen(System &system, const Survey &survey, bool finest)
  {
    if (finest && hints_.coarse) return readCoarseLevel(hints_, system.fixed, system.commonScale);
    CoarseSpace space = chooseSpace(system, survey, finest);
    Matrix coarse = space.whole ? system.matrix : galerkinProduct(system.matrix, space.interpolation);
    // Small aggregates halve the unknowns, but their rows are so long that the factors can be larger than the matrix's own.
    if (!paper_ && !nodes() && !hints_.interpolation && entriesOf(coarse) > 3 * entriesOf(system.matrix))
      return {spaceToFactorise(system, "that is cheaper than aggregates small enough for this wave"), system.matrix};
    narrowStencil(coarse, space, system.symmetric);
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
