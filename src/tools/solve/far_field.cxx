#include "tools/solve/far_field.hpp"

#include "io/file.hpp"
#include "io/plot/figure.hpp"
#include "io/words.hpp"
#include "tools/common/tool.hpp"

namespace shifttg::tools
{
namespace
{

constexpr int degrees = 360;

/// The axes of each plane of coordinates.
std::vector<std::pair<int, int>> planesOf(int dim)
{
  return dim == 2 ? std::vector<std::pair<int, int>>{{0, 1}} : std::vector<std::pair<int, int>>{{0, 1}, {0, 2}, {1, 2}};
}

struct Pattern {
  std::vector<double> directions, levels;
  std::vector<PetscScalar> values;

  /// Collective.
  Pattern(Mat A, Vec u, int dim, std::vector<double> given, double reference)
      : directions(std::move(given)), levels(directions.size() / dim), values(levels.size())
  {
    const auto count = static_cast<PetscInt>(values.size());
    check(MatShiftTGComputeFarField(A, u, count, directions.data(), values.data()));
    check(PetscShiftTGComputeSoundLevels(count, values.data(), reference, levels.data()));
  }
};

/// At each degree in each plane, from its first axis towards its second.
std::vector<double> circles(int dim)
{
  std::vector<double> directions;
  const auto cosine = [](int angle) { return angle % 180 == 90 ? 0 : std::cos(angle * PETSC_PI / 180); };
  for (const auto &[first, second] : planesOf(dim))
    for (int angle = 0; angle < degrees; ++angle) {
      Point direction{};
      direction.at(first) = cosine(angle), direction.at(second) = cosine(angle + 270);
      directions.insert(directions.end(), direction.begin(), direction.begin() + dim);
    }
  return directions;
}

void writeTable(const std::string &path, int dim, const Pattern &pattern)
{
  std::string table = dim == 2 ? "dx,dy,real,imag,level\n" : "dx,dy,dz,real,imag,level\n";
  for (std::size_t i = 0; i < pattern.values.size(); ++i) {
    for (int axis = 0; axis < dim; ++axis) table += io::exactText(pattern.directions[i * dim + axis]) + ",";
    table += text(io::exactText(pattern.values[i].real()), ",", io::exactText(pattern.values[i].imag()), ",",
                  io::exactText(pattern.levels[i]), "\n");
  }
  io::writeFile(path, table);
}

void drawDirectivity(const std::string &path, const std::string &title, const Domain &domain, const Pattern &pattern)
{
  constexpr int range = 40, ringStep = 10, side = 380;
  const double peak = *std::max_element(pattern.levels.begin(), pattern.levels.end());
  const std::vector<std::pair<int, int>> planes = planesOf(domain.dim);
  plot::Figure figure{text(title, ": far field, in rings of ", ringStep, " dB below ", io::roundedText(peak, 4), " dB"),
                      {},
                      static_cast<int>(planes.size()),
                      domain.dim == 2 ? 3 * side / 2 : side,
                      domain.dim == 2 ? 3 * side / 2 : side};
  const auto polar = [&](auto radius, plot::Series series) {
    for (int angle = 0; angle <= degrees; ++angle) {
      series.x.push_back(radius(angle % degrees) * std::cos(angle * PETSC_PI / 180));
      series.y.push_back(radius(angle % degrees) * std::sin(angle * PETSC_PI / 180));
    }
    return series;
  };
  for (std::size_t plane = 0; plane < planes.size(); ++plane) {
    const auto axisFor = [&](int axis) {
      return plot::Axis{domain.axisName(axis), false,        domain.lastAxisIsDepth() && axis == domain.depthAxis(),
                        -1.05 * range,         1.05 * range, {""}};
    };
    plot::Panel &panel = figure.panels.emplace_back();
    panel.x = axisFor(planes[plane].first), panel.y = axisFor(planes[plane].second), panel.equalScales = true;
    for (int ring = ringStep; ring <= range; ring += ringStep)
      panel.series.push_back(polar([&](int) { return ring; }, {{}, {}, "", plot::Style::Dashed, plot::Series::black, 0.3}));
    panel.series.push_back(polar([&](int angle) { return std::max(pattern.levels[plane * degrees + angle] - peak + range, 0.0); },
                                 {{}, {}, "", plot::Style::Line, 0, 1}));
  }
  plot::writePng(path, figure);
}

} // namespace

std::vector<double> readFarDirections(const OutputOptions &outputs, const Problem &problem)
{
  const std::string &path = outputs.farDirectionsFile.value();
  const io::PointList points = problem.readPoints({"-far_field_directions", path, outputs.farDirectionColumns}, "");
  const int dim = problem.domain().dim;
  for (std::size_t i = 0; i < points.size(); ++i)
    if (toPoint(dim, &points.coordinates[i * dim]) == Point{})
      fail(PETSC_ERR_USER_INPUT, path, ", line ", points.lineNumbers[i], ": the direction is zero");
  return points.coordinates;
}

void writeFarField(const std::vector<std::string> &paths, const OutputOptions &outputs, const std::string &title, Mat A, Vec u,
                   const Domain &domain)
{
  std::optional<Pattern> onCircles;
  for (const std::string &path : paths) {
    const bool picture = io::extensionOf(path) == ".png";
    if (!picture && !outputs.farDirections.empty()) {
      const Pattern asked(A, u, domain.dim, outputs.farDirections, outputs.referencePressure);
      onRoot(commOf(A), [&] { writeTable(path, domain.dim, asked); });
      continue;
    }
    const Pattern &pattern =
        onCircles ? *onCircles : onCircles.emplace(A, u, domain.dim, circles(domain.dim), outputs.referencePressure);
    onRoot(commOf(A), [&] { picture ? drawDirectivity(path, title, domain, pattern) : writeTable(path, domain.dim, pattern); });
  }
}

} // namespace shifttg::tools
