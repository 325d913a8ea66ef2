// A coarse space from node positions alone. If the nodes form a tensor grid, the coarse grid takes some of its lines.
#include "assembled/space.hpp"
#include "method/coarsening.hpp"
#include "method/tuning/coarsening.hpp"
#include "support/sampling.hpp"

namespace shifttg::assembled
{
namespace
{

/// The first and last of the lines, and as few between as leave no gap wider than `size`.
/// Gaps are counted from the first line, so that those kept stay on the edges of elements.
std::vector<double> thinOut(const std::vector<double> &lines, double size)
{
  std::vector<double> kept{lines.front()};
  for (std::size_t i = 1; i < lines.size(); ++i)
    if (i + 1 == lines.size() || lines[i + 1] - kept.back() > tuned::unevenLineSlack * size) kept.push_back(lines[i]);
  return kept;
}

struct Overlay {
  GridLines lines{{{0}, {0}, {0}}};
  double ratio = 1;
  double widestSpacing = std::numeric_limits<double>::max(); ///< fine nodes farther apart stay as coarse unknowns
};

/// Lengths are compared as travel times, so that the axes with strong coupling are coarsened most.
Overlay alignedOverlay(const GridLines &fine, const Nodes &nodes, const RowAnalysis &analysis, std::optional<double> ratio)
{
  std::array<double, 3> spacing{};
  for (int a = 0; a < nodes.dim; ++a) spacing[a] = typicalGap(fine[a], analysis.order) / analysis.speed[a];
  const double finest = *std::min_element(spacing.begin(), spacing.begin() + nodes.dim);
  const int allowed = ratioOnGridLines(analysis.order, analysis.kmax * finest);
  const double size = finest * ratio.value_or(analysis.thickPml ? std::min(allowed, 2) : allowed);
  Overlay overlay;
  for (int a = 0; a < nodes.dim; ++a) {
    double steps = std::max(std::round(size / spacing[a]), 1.0);
    if (!ratio && steps > 1 && tooCoarseForMatrix(steps * spacing[a] * analysis.kmax)) --steps;
    overlay.lines[a] = thinOut(fine[a], steps * spacing[a] * analysis.speed[a]);
    overlay.ratio = std::max(overlay.ratio, steps * spacing[a] / finest * (steps > 1 ? 1 : 0));
  }
  return overlay;
}

/// Elements of order 3 and up, each cut into as few equal cells as the wave allows. Their own lines will not do: every
/// second one misses the edges, and they are unevenly spaced.
Overlay elementOverlay(const TensorGrid &fine, const Nodes &nodes, const RowAnalysis &analysis)
{
  const std::size_t order = fine.order;
  double finest = std::numeric_limits<double>::max();
  for (int a = 0; a < nodes.dim; ++a) finest = std::min(finest, typicalGap(fine.lines[a], order) / analysis.speed[a]);
  const double size = finest * ratioInElements(static_cast<int>(order), analysis.kmax * finest);
  Overlay overlay;
  for (int a = 0; a < nodes.dim; ++a) {
    const std::vector<double> &lines = fine.lines[a];
    std::vector<double> &kept = overlay.lines[a] = {lines.front()};
    for (std::size_t e = 1; e < fine.edges[a].size(); ++e) {
      const std::size_t first = fine.edges[a][e - 1], last = fine.edges[a][e];
      const double length = lines[last] - lines[first], time = length / analysis.speed[a], cells = std::ceil(time / size);
      if (tuned::leastRatioInElement * cells > last - first) {
        kept.insert(kept.end(), &lines[first] + 1, &lines[last] + 1);
        continue;
      }
      for (int cell = 1; cell <= cells; ++cell) kept.push_back(lines[first] + length * cell / cells);
      if (last - first == order) overlay.ratio = std::max(overlay.ratio, time / cells / finest);
    }
  }
  return overlay;
}

Overlay uniformOverlay(const Nodes &nodes, const RowAnalysis &analysis, std::optional<double> ratio)
{
  Overlay overlay;
  overlay.ratio = ratio.value_or(ratioOverlaid(nodes.dim, analysis.order, analysis.kmax * analysis.typicalSpacing));
  if (overlay.ratio < tuned::leastUsefulRatio) return {};
  const double size = overlay.ratio * analysis.typicalSpacing;
  overlay.widestSpacing = size / tuned::keptSpacingFactor;
  for (int a = 0; a < nodes.dim; ++a) {
    const double cells = std::clamp(std::ceil(nodes.box.side(a) / (size * analysis.speed[a])), 1.0, 1e6);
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
  if (t < tuned::onLineShare) return {cell};
  if (t > 1 - tuned::onLineShare) return {cell + 1};
  return {cell, 2, {1 - t, t}};
}

/// Keys below the grid's size are its nodes, and the others are the fine nodes that stay. `stays` asks for more of those.
KeyedRows interpolateFrom(const Overlay &overlay, const ScaledMatrix &scaled, const Nodes &nodes, const RowAnalysis &analysis,
                          const std::vector<char> &stays)
{
  const auto nx = static_cast<PetscInt64>(overlay.lines[0].size()), ny = static_cast<PetscInt64>(overlay.lines[1].size());
  const PetscInt64 gridSize = nx * ny * static_cast<PetscInt64>(overlay.lines[2].size());
  KeyedRows rows;
  rows.reserve(nodes.points.size(), nodes.points.size() << static_cast<unsigned>(nodes.dim));
  std::array<Index, 3> cell{};
  for (Index row = 0; row < scaled.matrix.rows(); ++row) {
    std::array<LineWeights, 3> along;
    for (int a = 0; a < nodes.dim; ++a) along[a] = weightsBetween(overlay.lines[a], nodes.points[row][a], cell[a]);
    if (stays[row] || analysis.spacing[row] > overlay.widestSpacing) rows.add(gridSize + scaled.matrix.layout.global(row), 1);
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

CoarseSpace overlaidSpace(const ScaledMatrix &scaled, const Nodes &nodes, const RowAnalysis &analysis,
                          const std::optional<TensorGrid> &fine, std::optional<double> ratio)
{
  const bool ofElements = fine && fine->order > 2 && !ratio;
  Overlay overlay = ofElements ? elementOverlay(*fine, nodes, analysis)
                    : fine     ? alignedOverlay(fine->lines, nodes, analysis, ratio)
                               : uniformOverlay(nodes, analysis, ratio);
  if (overlay.ratio == 1) return wholeSpace(scaled);

  const auto number = [&](const std::vector<char> &stays) {
    return numberColumns(scaled.comm(), interpolateFrom(overlay, scaled, nodes, analysis, stays), scaled.fixed);
  };
  NumberedRows numbered = number(std::vector<char>(nodes.points.size()));
  const std::vector<char> atWalls = rowsAtThinWalls(scaled.matrix, nodes, analysis, numbered.interpolation);
  const auto wallRows = countOnAllRanks(scaled.comm(), atWalls, 1);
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
      space.points.push_back(nodes.points[key - gridSize - scaled.matrix.layout.first()]);
      continue;
    }
    const GridPlace place{static_cast<Index>(key % nx), static_cast<Index>(key % plane / nx), static_cast<Index>(key / plane)};
    places.push_back(place);
    space.points.push_back({x[place[0]], y[place[1]], z[place[2]]});
  }
  return space;
}

} // namespace shifttg::assembled
