// A coarse space from node positions alone. If the nodes form a tensor grid, the coarse grid takes some of its lines.
#include "assembled/space.hpp"
#include "assembled/tensor_grid.hpp"

namespace shifttg::assembled
{
namespace
{

constexpr double preferredPhase = 1.3; ///< k H that a coarse cell grows to
constexpr double largestPhase = 2.2;   ///< k H beyond which the coarse level loses the wave
constexpr double highOrderPhase = 1.7; ///< the same for cells that cut through, or span, elements of a high order
constexpr double largestRatio = 4;     ///< beyond it the smoother costs more than the coarse solve saves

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
  const double ratio = std::clamp(0.9 * preferredPhase / phase, 1.7, 3.0);
  // In 2D a factorisation is cheaper than the many iterations that follow; in 3D it is not.
  if (survey.dim == 2 && survey.order > 1 && ratio * phase > highOrderPhase) return survey.typicalSpacing;
  return survey.typicalSpacing * std::min(ratio, largestPhase / phase);
}

/// For each line, whether a PML stretches the axis at much of it.
std::vector<char> linesInLayers(MPI_Comm comm, const std::vector<double> &lines, int axis, const Nodes &nodes,
                                const Survey &survey)
{
  std::vector<PetscInt64> counts(lines.size());
  for (std::size_t row = 0; row < nodes.points.size(); ++row)
    if (survey.stretchedAxis[row] == axis) ++counts[lineAt(lines, nodes.points[row][axis])];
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
  /// Whether a PML is coarsened along its length. At higher orders it carries waves that way which are too short for the grid.
  bool coarsensLayers = false;
  double widestSpacing = std::numeric_limits<double>::max(); ///< fine nodes farther apart stay as coarse unknowns
};

/// Lengths are compared as travel times, so that the axes with strong coupling are coarsened most.
Overlay alignedOverlay(MPI_Comm comm, const GridLines &fine, const Nodes &nodes, const Survey &survey,
                       std::optional<double> ratio)
{
  std::array<double, 3> spacing{};
  for (int a = 0; a < nodes.dim; ++a) spacing[a] = typicalGap(fine[a], survey.order) / survey.speed[a];
  const double finest = *std::min_element(spacing.begin(), spacing.begin() + nodes.dim);
  const double size = ratio ? *ratio * finest : alignedSize(finest, survey);
  Overlay overlay;
  for (int a = 0; a < nodes.dim; ++a) {
    double steps = std::max(std::round(size / spacing[a]), 1.0);
    if (!ratio && steps > 1 && steps * spacing[a] * survey.kmax > largestPhase) --steps;
    overlay.lines[a] = thinOut(fine[a], linesInLayers(comm, fine[a], a, nodes, survey), steps * spacing[a] * survey.speed[a]);
    overlay.ratio = std::max(overlay.ratio, steps * spacing[a] / finest * (steps > 1 ? 1 : 0));
  }
  return overlay;
}

/// Elements of order 3 and up, each cut into as few equal cells as the wave allows. Their own lines will not do: every
/// second one misses the edges, and they are unevenly spaced.
Overlay elementOverlay(MPI_Comm comm, const TensorGrid &fine, const Nodes &nodes, const Survey &survey)
{
  const std::size_t order = fine.order;
  double finest = std::numeric_limits<double>::max();
  for (int a = 0; a < nodes.dim; ++a) finest = std::min(finest, typicalGap(fine.lines[a], order) / survey.speed[a]);
  const double phase = order == 3 && 3 * finest * survey.kmax <= highOrderPhase ? highOrderPhase : 1.05 * preferredPhase;
  const double size = std::min(phase / std::max(survey.kmax, 1e-10 / finest), 1.02 * largestRatio * finest);
  Overlay overlay;
  for (int a = 0; a < nodes.dim; ++a) {
    const std::vector<double> &lines = fine.lines[a];
    const std::vector<char> inLayer = linesInLayers(comm, lines, a, nodes, survey);
    std::vector<double> &kept = overlay.lines[a] = {lines.front()};
    for (std::size_t e = 1; e < fine.edges[a].size(); ++e) {
      const std::size_t first = fine.edges[a][e - 1], last = fine.edges[a][e];
      const double length = lines[last] - lines[first], time = length / survey.speed[a], cells = std::ceil(time / size);
      if (1.5 * cells > last - first || std::count(&inLayer[first + 1], &inLayer[last], 1) > 0) {
        kept.insert(kept.end(), &lines[first] + 1, &lines[last] + 1);
        continue;
      }
      for (int cell = 1; cell <= cells; ++cell) kept.push_back(lines[first] + length * cell / cells);
      if (last - first == order) overlay.ratio = std::max(overlay.ratio, time / cells / finest);
    }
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

/// Keys below the grid's size are its nodes, and the others are the fine nodes that stay. `stays` asks for more of those.
KeyedRows interpolateFrom(const Overlay &overlay, const System &system, const Nodes &nodes, const Survey &survey,
                          const std::vector<char> &stays)
{
  const auto nx = static_cast<PetscInt64>(overlay.lines[0].size()), ny = static_cast<PetscInt64>(overlay.lines[1].size());
  const PetscInt64 gridSize = nx * ny * static_cast<PetscInt64>(overlay.lines[2].size());
  KeyedRows rows;
  rows.reserve(nodes.points.size(), nodes.points.size() << static_cast<unsigned>(nodes.dim));
  std::array<Index, 3> cell{};
  for (Index row = 0; row < system.matrix.rows(); ++row) {
    std::array<LineWeights, 3> along;
    for (int a = 0; a < nodes.dim; ++a) along[a] = weightsBetween(overlay.lines[a], nodes.points[row][a], cell[a]);
    const signed char stretched = survey.stretchedAxis[row];
    const bool inLayer = stretched != unstretched && !(overlay.coarsensLayers && along[stretched].count == 1);
    if (inLayer || stays[row] || survey.spacing[row] > overlay.widestSpacing)
      rows.add(gridSize + system.matrix.halo.global(row), 1);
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
  const std::optional<TensorGrid> fine = findTensorGrid(system.matrix, nodes, survey);
  const bool ofElements = fine && fine->order > 2 && !ratio;
  Overlay overlay = ofElements ? elementOverlay(system.comm(), *fine, nodes, survey)
                    : fine     ? alignedOverlay(system.comm(), fine->lines, nodes, survey, ratio)
                               : uniformOverlay(nodes, survey, ratio);
  overlay.coarsensLayers = fine && fine->order == 1 && survey.order == 1;
  if (overlay.ratio == 1) return wholeSpace(system, &nodes);

  const auto number = [&](const std::vector<char> &stays) {
    return numberColumns(system.comm(), interpolateFrom(overlay, system, nodes, survey, stays), system.fixed);
  };
  NumberedRows numbered = number(std::vector<char>(nodes.points.size()));
  const std::vector<char> atWalls = rowsAtThinWalls(system.matrix, nodes, survey, numbered.interpolation);
  const auto wallRows = allReduce<PetscInt64>(system.comm(), std::count(atWalls.begin(), atWalls.end(), 1), MPI_SUM);
  if (wallRows > 0) numbered = number(atWalls);
  const auto &[x, y, z] = overlay.lines;
  CoarseSpace space{std::move(numbered.interpolation), {}, {}, {}, overlay.ratio};
  space.description = text("a ", x.size(), " x ", y.size(), nodes.dim == 3 ? text(" x ", z.size()) : "",
                           ofElements ? " grid within the elements"
                           : fine     ? " grid on the nodes' own lines"
                                      : " grid laid over the nodes");
  if (wallRows > 0) space.description += text(", and ", wallRows, " nodes at thin walls");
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
