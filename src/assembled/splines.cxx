#include "assembled/splines.hpp"

#include "assembled/spline_level.hpp"
#include "assembled/spline_sizes.hpp"
#include "method/tuning/coarsening.hpp"
#include "method/tuning/matching.hpp"
#include "support/key_table.hpp"

#include <map>

namespace shifttg::assembled
{
namespace
{

/// The values of all grids' splines at the nodes.
class Interpolator
{
public:
  Interpolator(const SplineNodes &nodes, const std::vector<SplineLevel> &levels)
      : nodes_(nodes), levels_(levels), layout_(nodes.matrix.layout)
  {
    for (const SplineLevel &level : levels) firsts_.push_back(firsts_.back() + static_cast<PetscInt>(level.centres.size()));
    formGroups();
    numberColumns();
    fillWeights();
  }

  /// The grid that has all the functions of a group, if one has and all of them are used.
  [[nodiscard]] std::optional<int> soleLevel(std::size_t group) const
  {
    int lowest = std::numeric_limits<int>::max(), highest = -1;
    forEachFunction(examples_[group], [&](int level, int, PetscInt) { lowest = std::min(lowest, highest = level); });
    return lowest == highest && P.groups[group].columns == nodes_.perCell() ? std::optional(lowest) : std::nullopt;
  }

  GroupedInterpolation P;
  NodeRows rows;

private:
  /// Calls visit(level, spline of the cell, unknown) for each function at a node.
  template <class Visit>
  void forEachFunction(Index node, Visit &&visit) const
  {
    const int count = nodes_.perCell();
    for (int l = 0; l < static_cast<int>(levels_.size()); ++l) {
      if (levels_[l].pieces.empty() || levels_[l].pieces[node] < 0) continue;
      const Index *functions = &levels_[l].functions[static_cast<std::size_t>(levels_[l].pieces[node]) * count];
      for (int slot = 0; slot < count; ++slot)
        if (functions[slot] >= 0) visit(l, slot, firsts_[l] + functions[slot]);
    }
  }

  /// Nodes share a group if they share their pieces on all grids. Groups are sorted by their first column, so that they follow the grid.
  void formGroups()
  {
    std::vector<Index> &groups = rows.groups;
    groups.assign(layout_.size(), -1);
    Index count = 0;
    for (const SplineLevel &level : levels_) {
      KeyTable table;
      for (std::size_t i = 0; i < level.pieces.size(); ++i)
        if (level.pieces[i] >= 0) groups[i] = count + table((PetscInt64{groups[i] + 1} << 32U) + level.pieces[i]);
      count += table.size();
    }
    std::vector<Index> numbers(count, -1);
    std::vector<std::pair<PetscInt, Index>> firsts;
    for (Index i = 0; i < layout_.size(); ++i)
      if (groups[i] >= 0 && std::exchange(numbers[groups[i]], 0) < 0) {
        PetscInt last = 0;
        forEachFunction(i, [&](int, int, PetscInt unknown) { last = unknown; });
        firsts.emplace_back(last, i);
      }
    std::sort(firsts.begin(), firsts.end());
    for (const auto &[unknown, node] : firsts) {
      numbers[groups[node]] = static_cast<Index>(examples_.size());
      examples_.push_back(node);
    }
    P.groups.resize(examples_.size());
    P.fineRows = layout_.owned();
    for (Index i = 0; i < layout_.size(); ++i) {
      if (groups[i] < 0) continue;
      groups[i] = numbers[groups[i]];
      if (i < layout_.owned()) ++P.groups[groups[i]].rows;
    }
  }

  void numberColumns()
  {
    std::vector<PetscInt> columns;
    for (std::size_t g = 0; g < examples_.size(); ++g) {
      P.groups[g].firstColumn = columns.size();
      forEachFunction(examples_[g], [&](int, int, PetscInt unknown) { columns.push_back(unknown); });
      P.groups[g].columns = static_cast<Index>(columns.size() - P.groups[g].firstColumn);
    }
    PetscInt owned = PETSC_DECIDE, total = firsts_.back();
    check(PetscSplitOwnership(layout_.comm(), &owned, &total));
    P.layout = {layout_.comm(), static_cast<Index>(owned), columns};
    for (const PetscInt column : columns) P.columns.push_back(P.layout.local(column));
  }

  void fillWeights()
  {
    std::size_t rowCount = 0, weightCount = 0, ghostCount = 0;
    for (RowGroup &group : P.groups) {
      group.firstRow = std::exchange(rowCount, rowCount + group.rows);
      group.firstWeight = std::exchange(weightCount, weightCount + static_cast<std::size_t>(group.rows) * group.width());
      group.rows = 0;
    }
    for (Index i = layout_.owned(); i < layout_.size(); ++i)
      ghostCount += rows.groups[i] < 0 ? 0 : P.groups[rows.groups[i]].width();
    collectively(layout_.comm(), [&] {
      P.rows.resize(rowCount);
      P.weights = Array<float>(weightCount);
      ghostWeights_ = Array<float>(ghostCount);
      rows.weights.resize(layout_.size());
    });
    float *ofGhost = ghostWeights_.data();
    for (Index i = 0; i < layout_.size(); ++i) {
      if (rows.groups[i] < 0) continue;
      RowGroup &group = P.groups[rows.groups[i]];
      float *weights = ofGhost;
      if (i < layout_.owned()) {
        weights = &P.weights[group.firstWeight + static_cast<std::size_t>(group.rows) * group.width()];
        P.rows[group.firstRow + group.rows++] = i;
      } else ofGhost += group.width();
      rows.weights[i] = weights;
      std::fill(writeWeights(i, weights), weights + group.width(), 0);
    }
  }

  float *writeWeights(Index node, float *weights) const
  {
    constexpr int n = splineDegree + 1;
    std::array<float, n * n * n> values{};
    int evaluated = -1;
    forEachFunction(node, [&](int level, int slot, PetscInt) {
      if (std::exchange(evaluated, level) != level) {
        std::array<std::array<double, n>, 3> along{{{1}, {1}, {1}}};
        for (int a = 0; a < nodes_.dim; ++a) {
          const double place = nodes_.places[node][a] * (1 << level);
          along[a] = splineValues(place - std::floor(place));
        }
        float *value = values.data();
        forEach(cubeOf(nodes_.dim, n),
                [&](const Extent &j) { *value++ = static_cast<float>(along[0][j[0]] * along[1][j[1]] * along[2][j[2]]); });
      }
      *weights++ = values[slot];
    });
    return weights;
  }

  const SplineNodes &nodes_;
  const std::vector<SplineLevel> &levels_;
  const GhostedLayout &layout_;
  std::vector<PetscInt> firsts_{0}; ///< unknown of each grid
  std::vector<Index> examples_;     ///< a node of each group
  Array<float> ghostWeights_;
};

/// Theory (5.16), where one grid is in use. Where grids meet, the wave is long beside the finer one's cells.
GalerkinChanges matchingChanges(const CsrMatrix &matrix, int dim, double cell, const Interpolator &interpolator,
                                const std::vector<LocalWave> &waves)
{
  const GroupedInterpolation &P = interpolator.P;
  GalerkinChanges changes{std::vector<double>(matrix.rows()), twistMatrix(dim), std::vector<double>(P.groups.size())};
  std::map<long, SplineError> errors; // by the phase in hundredths
  for (std::size_t g = 0; g < P.groups.size(); ++g) {
    const std::optional<int> level = interpolator.soleLevel(g);
    const kernels::DenseRows group = P.rowsOf(P.groups[g]);
    for (int i = 0; i < group.count && level; ++i) {
      const Index row = group.rows[i];
      const double phase = std::min(std::ldexp(waves[row].wavenumber * cell, -*level), tuned::steepestPhase);
      if (phase < tuned::negligiblePhase) continue;
      const auto [known, isNew] = errors.try_emplace(std::lround(100 * phase));
      if (isNew) known->second = splineError(dim, static_cast<double>(known->first) / 100);
      double sum = 0;
      matrix.forRow(row, [&](Index, Scalar value) { sum += value.real(); });
      changes.diagonal[row] = known->second.mass * sum;
      changes.cellFactors[g] += known->second.twist * waves[row].mass / std::pow(phase, 4);
    }
  }
  return changes;
}

/// What the narrowing knows of a coarse unknown.
struct Spline {
  Point centre; ///< in cells of its grid
  int level;
  double phase = 0;
};

/// Elements that straddle a cell join splines that do not overlap. Such entries are small but would widen every separator, so they
/// go to the diagonal, with the weight that a wave gives them on average. The diagonal grows a little too, since splines that see few
/// nodes depend on each other.
void narrow(CooMatrix &matrix, const GhostedLayout &layout, const std::vector<Spline> &splines, double stiffening)
{
  std::vector<double> sizes(layout.size());
  for (std::size_t e = 0; e < matrix.values.size(); ++e)
    if (matrix.rows[e] == matrix.columns[e]) sizes[layout.local(matrix.rows[e])] = magnitude(matrix.values[e] *= 1 + stiffening);
  layout.accumulate(sizes.data());
  layout.fetch(sizes.data());
  std::vector<Scalar> lumped(layout.size());
  std::size_t kept = 0;
  for (std::size_t e = 0; e < matrix.values.size(); ++e) {
    const Spline &here = splines[matrix.rows[e]], &there = splines[matrix.columns[e]];
    const Point offset = there.centre - here.centre;
    if (here.level == there.level &&
        std::max({std::abs(offset[0]), std::abs(offset[1]), std::abs(offset[2])}) > splineDegree + 0.5) {
      const Index row = layout.local(matrix.rows[e]), column = layout.local(matrix.columns[e]);
      if (magnitude(matrix.values[e]) <= tuned::farSplineShare * std::sqrt(sizes[row] * sizes[column])) {
        const double radians = std::max({here.phase, there.phase, 1e-10}) * norm(offset);
        const Scalar share = std::sin(radians) / radians * matrix.values[e];
        lumped[row] += share;
        if (matrix.symmetric) lumped[column] += share;
        continue;
      }
    }
    matrix.rows[kept] = matrix.rows[e];
    matrix.columns[kept] = matrix.columns[e];
    matrix.values[kept++] = matrix.values[e];
  }
  matrix.rows.resize(kept);
  matrix.columns.resize(kept);
  matrix.values.resize(kept);
  for (Index i = 0; i < layout.size(); ++i) {
    if (i < layout.owned() && sizes[i] == 0) lumped[i] = 1; // its nodes all lie on the edge of its support
    if (lumped[i] != 0.0) matrix.add(layout.global(i), layout.global(i), lumped[i]);
  }
}

std::vector<Spline> describeUnknowns(const std::vector<SplineLevel> &levels, const GroupedInterpolation &P, double cell,
                                     const std::vector<LocalWave> &waves)
{
  std::vector<Spline> unknowns;
  for (std::size_t level = 0; level < levels.size(); ++level)
    for (const Point &centre : levels[level].centres) unknowns.push_back({centre, static_cast<int>(level)});
  for (const RowGroup &group : P.groups)
    for (Index j = 0; j < group.columns && group.rows > 0; ++j) {
      Spline &spline = unknowns[P.layout.global(P.columns[group.firstColumn + j])];
      spline.phase = std::max(spline.phase, std::ldexp(cell * waves[P.rows[group.firstRow]].wavenumber, -spline.level));
    }
  return unknowns;
}

std::string describe(const std::vector<SplineLevel> &levels)
{
  std::size_t grids = 0, split = 0;
  for (const SplineLevel &level : levels) {
    grids += level.splines > 0 ? 1 : 0;
    split += level.centres.size() - level.splines;
  }
  return text("splines on ", grids == 1 ? "a grid" : text(grids, " nested grids"), " laid over the nodes",
              split > 0 ? text(", with ", split, " more where thin walls or jumps part them") : "");
}

} // namespace

std::optional<SplineSpace> splineSpace(const ScaledMatrix &scaled, const Nodes &nodes, const RowAnalysis &analysis,
                                       double fineness)
{
  const CsrMatrix &matrix = scaled.matrix;
  std::vector<Point> points = matrix.layout.extend(nodes.points);
  const std::vector<LocalWave> waves = localWaves(scaled, points, analysis);
  std::optional<SplineSizes> sizes =
      chooseSplineSizes(scaled, nodes, analysis.speed, waves, localSpacing(matrix, points, analysis), fineness);
  if (!sizes) return std::nullopt;
  const Point &cell = sizes->cell;
  SplineNodes seen{matrix, nodes.dim, std::move(points), matrix.layout.extend(std::move(sizes->depths)), {}};
  for (Point &place : seen.places)
    for (int a = 0; a < nodes.dim; ++a) place[a] /= cell[a];
  for (const Scalar entry : scaled.diagonal) seen.stiffness.push_back(static_cast<float>(magnitude(entry)));
  seen.stiffness = matrix.layout.extend(std::move(seen.stiffness));

  std::vector<SplineLevel> levels;
  for (SplineLevel level; (level = findSplines(seen, static_cast<int>(levels.size()))).wanted;)
    levels.push_back(std::move(level));
  double count = 0;
  for (const SplineLevel &level : levels) count += static_cast<double>(level.centres.size());
  if (count > tuned::mostSplineShare * static_cast<double>(matrix.layout.total())) return std::nullopt;
  Interpolator interpolator(seen, levels);
  const double meanCell = std::pow(cell[0] * cell[1] * cell[2], 1.0 / nodes.dim);
  const GalerkinChanges changes = matchingChanges(matrix, nodes.dim, meanCell, interpolator, waves);
  CooMatrix coarse = galerkinProduct(matrix, scaled.symmetric, interpolator.P, interpolator.rows, changes);
  const GhostedLayout &layout = interpolator.P.layout;
  const std::vector<Spline> unknowns = describeUnknowns(levels, interpolator.P, meanCell, waves);
  narrow(coarse, layout, unknowns,
         std::min(tuned::splineStiffening, tuned::stiffeningOfConstants * std::abs(analysis.ofConstants)));
  coarse.singular = true;
  coarse.dim = nodes.dim;
  for (Index i = 0; i < layout.owned(); ++i)
    for (int a = 0; a < nodes.dim; ++a)
      coarse.positions.push_back(std::ldexp(unknowns[layout.global(i)].centre[a] * cell[a], -unknowns[layout.global(i)].level));
  double phase = sizes->kmax * meanCell;
  while (phase > tuned::steepestPhase) phase /= 2; // on the grid that the shortest waves have
  return SplineSpace{std::move(interpolator.P), std::move(coarse), phase < tuned::negligiblePhase ? 0 : phase, describe(levels)};
}

} // namespace shifttg::assembled
