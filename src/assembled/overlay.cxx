// A coarse space from node positions alone. If the nodes form a tensor grid, the coarse grid takes some of its lines.
#include "assembled/space.hpp"

#include <unordered_set>

namespace shifttg::assembled
{
namespace
{

constexpr double preferredPhase = 1.3; ///< k H that a coarse cell grows to
constexpr double largestPhase = 2.2;   ///< k H beyond which the coarse level loses the wave
constexpr double largestRatio = 4;     ///< beyond it the smoother costs more than the coarse solve saves

using GridLines = std::array<std::vector<double>, 3>;

/// The distinct values of one coordinate, or none if there are more than `limit`.
std::vector<double> distinctValues(MPI_Comm comm, const Nodes &nodes, int axis, std::size_t limit)
{
  const double tolerance = 1e-7 * nodes.box.side(axis);
  std::unordered_set<PetscInt64> seen;
  std::vector<double> values;
  for (const Point &point : nodes.points) {
    if (seen.insert(static_cast<PetscInt64>(point[axis] / tolerance)).second) values.push_back(point[axis]);
    if (values.size() > 2 * limit) break;
  }
  if (onAnyRank(comm, values.size() > 2 * limit)) return {};
  values = gather(comm, values);
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end(), [&](double a, double b) { return b - a < 4 * tolerance; }),
               values.end());
  return values.size() > limit ? std::vector<double>() : values;
}

std::optional<GridLines> tensorLines(const System &system, const Nodes &nodes)
{
  const double total = system.matrix.halo.total();
  GridLines lines{{{0}, {0}, {0}}};
  double points = 1;
  for (int a = 0; a < nodes.dim; ++a) {
    lines[a] = distinctValues(system.comm(), nodes, a, static_cast<std::size_t>(20 * std::pow(total, 1.0 / nodes.dim)));
    points *= lines[a].size();
    if (lines[a].size() < 2 || points > 1.6 * total) return std::nullopt; // holes are fine, staggered lines are not
  }
  return lines;
}

/// The size of a coarse cell on the lines of a grid with this spacing.
double alignedSize(double spacing, const Survey &survey)
{
  const double phase = std::max(survey.kmax * spacing, 1e-10);
  double ratio = std::clamp(preferredPhase / phase, 2.0, largestRatio);
  // Whole elements keep the stencil narrow.
  if (survey.order > 1 && survey.order * phase <= largestPhase)
    ratio = survey.order * std::max(std::floor(ratio / survey.order), 1.0);
  return spacing * (2 * phase <= largestPhase ? std::floor(ratio) : 1);
}

/// Cells that cut through the mesh and its boundary need to be a little smaller.
double unalignedSize(const Survey &survey)
{
  const double phase = std::max(survey.kmax * survey.typicalSpacing, 1e-10);
  return survey.typicalSpacing * std::min(std::clamp(0.9 * preferredPhase / phase, 1.7, 3.0), largestPhase / phase);
}

/// For each line, whether a PML stretches the axis at much of it.
std::vector<char> linesInLayers(MPI_Comm comm, const std::vector<double> &lines, int axis, const Nodes &nodes,
                                const Survey &survey)
{
  std::vector<PetscInt64> counts(lines.size());
  for (std::size_t row = 0; row < nodes.points.size(); ++row)
    if (survey.stretchedAxis[row] == axis)
      ++counts[std::lower_bound(lines.begin(), lines.end() - 1, nodes.points[row][axis] - 1e-6 * nodes.box.side(axis)) -
               lines.begin()];
  allReduce(comm, counts.data(), counts.size(), MPI_SUM);
  const PetscInt64 perLine = allReduce<PetscInt64>(comm, nodes.points.size(), MPI_SUM) / static_cast<PetscInt64>(lines.size());
  std::vector<char> inLayer;
  inLayer.reserve(counts.size());
  for (const PetscInt64 count : counts) inLayer.push_back(static_cast<char>(6 * count > perLine));
  return inLayer;
}

/// The first and last of the lines, those that are `needed`, and as few between as leave no gap wider than `size`.
/// Gaps are counted from the first line, so that those kept stay on the edges of elements.
std::vector<double> thinOut(const std::vector<double> &lines, const std::vector<char> &needed, double size)
{
  std::vector<double> kept{lines.front()};
  double last = lines.front();
  for (std::size_t i = 1; i < lines.size(); ++i) {
    const bool regular = i + 1 == lines.size() || lines[i + 1] - last > 1.02 * size;
    if (regular) last = lines[i];
    if (regular || needed[i]) kept.push_back(lines[i]);
  }
  return kept;
}

struct Overlay {
  GridLines lines{{{0}, {0}, {0}}};
  double ratio = 1;
  bool aligned = false;
  double widestSpacing = std::numeric_limits<double>::max(); ///< fine nodes farther apart stay as coarse unknowns
};

/// Lengths are compared as travel times, so that the axes with strong coupling are coarsened most.
Overlay alignedOverlay(MPI_Comm comm, const GridLines &fine, const Nodes &nodes, const Survey &survey,
                       std::optional<double> ratio)
{
  std::array<double, 3> spacing{};
  for (int a = 0; a < nodes.dim; ++a) {
    std::vector<double> gaps;
    const std::size_t span = std::min<std::size_t>(survey.order, fine[a].size() - 1);
    for (std::size_t i = span; i < fine[a].size(); ++i) gaps.push_back((fine[a][i] - fine[a][i - span]) / span);
    std::nth_element(gaps.begin(), gaps.begin() + gaps.size() / 2, gaps.end());
    spacing[a] = gaps[gaps.size() / 2] / survey.speed[a];
  }
  const double finest = *std::min_element(spacing.begin(), spacing.begin() + nodes.dim);
  const double size = ratio ? *ratio * finest : alignedSize(finest, survey);
  Overlay overlay;
  overlay.aligned = true;
  for (int a = 0; a < nodes.dim; ++a) {
    double steps = std::max(std::round(size / spacing[a]), 1.0);
    if (!ratio && steps > 1 && steps * spacing[a] * survey.kmax > largestPhase) --steps;
    overlay.lines[a] = thinOut(fine[a], linesInLayers(comm, fine[a], a, nodes, survey), steps * spacing[a] * survey.speed[a]);
    overlay.ratio = std::max(overlay.ratio, steps * spacing[a] / finest * (steps > 1 ? 1 : 0));
  }
  return overlay;
}

Overlay uniformOverlay(const Nodes &nodes, const Survey &survey, std::optional<double> ratio)
{
  const double size = ratio ? *ratio * survey.typicalSpacing : unalignedSize(survey);
  Overlay overlay;
  overlay.ratio = size / survey.typicalSpacing;
  overlay.widestSpacing = size / 1.05;
  if (overlay.ratio < 1.4) overlay.ratio = 1;
  for (int a = 0; a < nodes.dim; ++a) {
    const double cells = std::clamp(std::ceil(nodes.box.side(a) / (size * survey.speed[a])), 1.0, 1e6);
    overlay.lines[a].clear();
    for (int i = 0; i <= cells; ++i) overlay.lines[a].push_back(nodes.box.lower[a] + nodes.box.side(a) * i / cells);
  }
  return overlay;
}

/// The one or two lines that a coordinate is interpolated from.
struct LineWeights {
  Index first = 0, count = 1;
  std::array<double, 2> weight{1, 0};
};

/// `cell` holds a guess, and then the cell that was found.
LineWeights weightsBetween(const std::vector<double> &lines, double x, Index &cell)
{
  if (lines.size() == 1) return {};
  if (x < lines[cell] || x > lines[cell + 1])
    cell = static_cast<Index>(std::upper_bound(lines.begin() + 1, lines.end() - 1, x) - lines.begin()) - 1;
  const double t = (x - lines[cell]) / (lines[cell + 1] - lines[cell]);
  if (t < 1e-3) return {cell};
  if (t > 1 - 1e-3) return {cell + 1};
  return {cell, 2, {1 - t, t}};
}

/// Keys below the grid's size are its nodes, and the others are the fine nodes that stay.
KeyedRows interpolateFrom(const Overlay &overlay, const System &system, const Nodes &nodes, const Survey &survey)
{
  const auto nx = static_cast<PetscInt64>(overlay.lines[0].size()), ny = static_cast<PetscInt64>(overlay.lines[1].size());
  const PetscInt64 gridSize = nx * ny * static_cast<PetscInt64>(overlay.lines[2].size());
  KeyedRows rows;
  rows.reserve(nodes.points.size(), nodes.points.size() << static_cast<unsigned>(nodes.dim));
  std::array<Index, 3> cell{};
  for (Index row = 0; row < system.matrix.rows(); ++row) {
    std::array<LineWeights, 3> along;
    for (int a = 0; a < nodes.dim; ++a) along[a] = weightsBetween(overlay.lines[a], nodes.points[row][a], cell[a]);
    const bool inLayer =
        survey.stretchedAxis[row] != unstretched && !(overlay.aligned && along[survey.stretchedAxis[row]].count == 1);
    if (inLayer || survey.spacing[row] > overlay.widestSpacing) rows.add(gridSize + system.matrix.halo.global(row), 1);
    else {
      const auto &[x, y, z] = along;
      for (Index k = 0; k < z.count; ++k)
        for (Index j = 0; j < y.count; ++j)
          for (Index i = 0; i < x.count; ++i)
            rows.add(((z.first + k) * ny + y.first + j) * nx + x.first + i, x.weight[i] * y.weight[j] * z.weight[k]);
    }
    rows.endRow();
  }
  return rows;
}

} // namespace

CoarseSpace overlaidSpace(const System &system, const Nodes &nodes, const Survey &survey, std::optional<double> ratio)
{
  const std::optional<GridLines> fine = tensorLines(system, nodes);
  const Overlay overlay =
      fine ? alignedOverlay(system.comm(), *fine, nodes, survey, ratio) : uniformOverlay(nodes, survey, ratio);
  if (overlay.ratio == 1) return wholeSpace(system, &nodes);

  NumberedRows numbered = numberColumns(system.comm(), interpolateFrom(overlay, system, nodes, survey), system.fixed);
  const auto &[x, y, z] = overlay.lines;
  CoarseSpace space{std::move(numbered.interpolation), {}, {}, {}, overlay.ratio};
  space.description = text("a ", x.size(), " x ", y.size(), nodes.dim == 3 ? text(" x ", z.size()) : "",
                           fine ? " grid on the nodes' own lines" : " grid laid over the nodes");
  const auto nx = static_cast<PetscInt64>(x.size()), plane = nx * static_cast<PetscInt64>(y.size());
  const PetscInt64 gridSize = plane * static_cast<PetscInt64>(z.size());
  std::vector<GridPlace> &places = space.places.emplace();
  for (const PetscInt64 key : numbered.keys) {
    if (key >= gridSize) {
      places.push_back({-1, 0, 0});
      space.points.push_back(nodes.points[key - gridSize - system.matrix.halo.first()]);
      continue;
    }
    const GridPlace place{static_cast<Index>(key % nx), static_cast<Index>(key % plane / nx), static_cast<Index>(key / plane)};
    places.push_back(place);
    space.points.push_back({{x[place[0]], y[place[1]], z[place[2]]}});
  }
  return space;
}

} // namespace shifttg::assembled
