// The rival in 3D: explicit time steps, and a Fourier sum at the receivers. Leapfrog with differences of the eighth order, in single
// precision, with a sponge around the model and windowed sinc functions at the points. run.py drives it.
#include "io/report.hpp"
#include "io/survey/receiver_data.hpp"
#include "support/array.hpp"
#include "support/subnormals.hpp"
#include "tools/common/medium.hpp"
#include "tools/common/problem.hpp"
#include "tools/common/tool.hpp"

#include <numeric>

using namespace shifttg;
using namespace shifttg::tools;

namespace
{

constexpr int reach = 4; // of the differences, and of a sinc
constexpr int floatsInLine = 16;

/// Rows begin on a cache line, and zeros lie between them and around the planes.
struct Mesh {
  double spacing;
  Extent nodes, before; ///< the second are those of the sponge at the lower end
  std::ptrdiff_t row, plane;

  Mesh(const Domain &box, double step, int sponge, bool freeTop) : spacing(step), before{sponge, sponge, freeTop ? 0 : sponge}
  {
    nodes = gridOf(3, [&](int axis) { return before[axis] + static_cast<int>(std::ceil(box.extent(axis) / step)) + 1 + sponge; });
    row = (nodes[0] + reach + floatsInLine - 1) / floatsInLine * floatsInLine;
    plane = row * (nodes[1] + reach);
  }
  [[nodiscard]] std::ptrdiff_t at(const Extent &node) const { return (node[2] + reach + 1) * plane + node[1] * row + node[0]; }
  [[nodiscard]] Array<float> zeros() const
  {
    Array<float> values(at({0, 0, nodes[2] + reach + 1}));
    std::fill(values.begin(), values.end(), 0);
    return values;
  }
};

/// The nodes and weights of a point between them (Hicks, Geophysics 67, 2002).
class SincPoint
{
public:
  SincPoint(const Mesh &mesh, const Domain &box, const double *point)
  {
    constexpr double kaiser = 5.2;
    for (int axis = 0; axis < 3; ++axis) {
      const double place = (point[axis] - box.lower.at(axis)) / mesh.spacing + mesh.before[axis];
      first_[axis] = static_cast<int>(place) - reach + 1;
      for (int i = 0; i < 2 * reach; ++i) {
        const double x = first_[axis] + i - place, window = std::sqrt(std::max(1 - x * x / (reach * reach), 0.0));
        weights_[axis][i] = static_cast<float>((x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x)) *
                                               std::cyl_bessel_i(0, kaiser * window) / std::cyl_bessel_i(0, kaiser));
      }
    }
  }

  [[nodiscard]] const Extent &first() const { return first_; }
  template <class Visit>
  void forEachNode(Visit visit) const
  {
    forEach(cubeOf(3, 2 * reach), [&](const Extent &i) {
      visit(Extent{first_[0] + i[0], first_[1] + i[1], first_[2] + i[2]},
            weights_[0][i[0]] * weights_[1][i[1]] * weights_[2][i[2]]);
    });
  }
  [[nodiscard]] float read(const Mesh &mesh, const float *field) const
  {
    std::array<float, 2 * reach> sums{};
    for (int k = 0; k < 2 * reach; ++k)
      for (int j = 0; j < 2 * reach; ++j) {
        const float *row = field + mesh.at({first_[0], first_[1] + j, first_[2] + k});
        for (int i = 0; i < 2 * reach; ++i) sums[i] += weights_[2][k] * weights_[1][j] * row[i];
      }
    return std::inner_product(sums.begin(), sums.end(), weights_[0].begin(), 0.0F);
  }

private:
  Extent first_{};
  std::array<std::array<float, 2 * reach>, 3> weights_{};
};

/// Overwrites the past with the future. A row of `courant` is 0 beyond the mesh, and so the field stays 0 there.
__attribute__((noinline)) void advanceRow(std::ptrdiff_t count, const Mesh &mesh, const float *__restrict now,
                                          float *__restrict past, const float *__restrict courant, const float *__restrict kept)
{
  const std::ptrdiff_t row = mesh.row, plane = mesh.plane;
  const auto ring = [&](const float *u, std::ptrdiff_t j) {
    return u[j] + u[-j] + u[j * row] + u[-j * row] + u[j * plane] + u[-j * plane];
  };
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    const float *u = now + i;
    const float laplacian =
        8.0F / 5 * ring(u, 1) - 1.0F / 5 * ring(u, 2) + 8.0F / 315 * ring(u, 3) - 1.0F / 560 * ring(u, 4) - 205.0F / 24 * *u;
    past[i] += kept[i] * (2 * (*u - past[i]) + courant[i] * laplacian);
  }
}

class Leapfrog
{
public:
  /// `reflection` is what the sponge would leave of a wave that crosses it twice.
  Leapfrog(const Mesh &mesh, const tools::Medium &medium, double timeStep, double reflection)
      : mesh_(mesh), now_(mesh.zeros()), past_(mesh.zeros()), courant_(mesh.zeros()), kept_(mesh.zeros())
  {
    const Domain &box = medium.domain();
    const double thickness = mesh.before[0] * mesh.spacing;
    std::vector<double> points(3 * static_cast<std::size_t>(mesh.nodes[0])), velocity(mesh.nodes[0]), depth(mesh.nodes[0]);
    forEach({1, mesh.nodes[1], mesh.nodes[2]}, [&](Extent node) {
      for (int i = 0; i < mesh.nodes[0]; ++i) {
        depth[i] = 0;
        for (int axis = 0; axis < 3; ++axis) {
          const double x = box.lower.at(axis) + ((axis == 0 ? i : node[axis]) - mesh.before[axis]) * mesh.spacing;
          const double beyond = (x - (points[3 * i + axis] = std::clamp(x, box.lower.at(axis), box.upper.at(axis)))) / thickness;
          depth[i] += beyond * beyond;
        }
      }
      medium.velocity().sample(velocity.size(), points.data(), velocity.data());
      for (int i = 0; i < mesh.nodes[0]; ++i) {
        const double travelled = velocity[i] * timeStep,
                     damping = -3 * std::log(reflection) / 2 * travelled / thickness * depth[i];
        courant_[mesh.at(node) + i] = static_cast<float>(travelled * travelled / (mesh.spacing * mesh.spacing));
        kept_[mesh.at(node) + i] = static_cast<float>(1 / (1 + damping));
      }
    });
  }

  [[nodiscard]] const float *field() const { return now_.data(); }

  /// One step, with a source of this strength. Rows more than `radius` nodes from the source are still at rest.
  void step(const SincPoint &source, double strength, int radius)
  {
    constexpr int rowsInCache = 28;
    const auto from = [&](int axis) { return std::max(source.first()[axis] - radius, 0); };
    const auto to = [&](int axis) { return std::min(source.first()[axis] + 2 * reach + radius, mesh_.nodes[axis]); };
    const int left = from(0) / floatsInLine * floatsInLine,
              width = (to(0) - left + floatsInLine - 1) / floatsInLine * floatsInLine;
    for (int band = from(1); band < to(1); band += rowsInCache)
      for (int z = from(2); z < to(2); ++z)
        for (int y = band; y < std::min(band + rowsInCache, to(1)); ++y) {
          const std::ptrdiff_t at = mesh_.at({left, y, z});
          advanceRow(width, mesh_, &now_[at], &past_[at], &courant_[at], &kept_[at]);
        }
    std::swap(now_, past_);
    const bool freeTop = mesh_.before[2] == 0;
    source.forEachNode([&](const Extent &node, float weight) {
      const std::ptrdiff_t at = mesh_.at({node[0], node[1], std::abs(node[2])});
      if (node[2] != 0) now_[at] += static_cast<float>((node[2] < 0 ? -1 : 1) * strength / mesh_.spacing) * weight * courant_[at];
    });
    for (int z = 1; z <= reach && freeTop; ++z)
      std::transform(&now_[mesh_.at({0, 0, z})], &now_[mesh_.at({0, 0, z + 1})], &now_[mesh_.at({0, 0, -z})], std::negate<>());
  }

private:
  Mesh mesh_;
  Array<float> now_, past_, courant_, kept_;
};

ExitStatus run(Options &options)
{
  const ProblemOptions asked = readProblemOptions(options);
  const double points = options.real("-grid_points N", "Nodes along the shortest wave", {2}).value_or(5);
  const double sponge = options.real("-sponge L", "Its thickness in the longest wavelengths", positive).value_or(1.5);
  const double reflection = options.real("-sponge_reflection R", "What it would leave of a wave", {1e-9, 1}).value_or(1e-2);
  const double duration = options.real("-duration T", "Of the record, in seconds", positive).value_or(2);
  const auto receiverFile = options.string("-receivers FILE", "A point a line");
  const auto dataFile = options.string("-receivers_output FILE", "The field there");
  const auto reportFile = options.string("-report FILE", "Where the figures go");
  options.finish();
  const Problem problem(PETSC_COMM_SELF, asked);
  const Domain &box = problem.domain();
  if (box.dim != 3 || !asked.physical()) fail(PETSC_ERR_USER_INPUT, "this needs a 3D model and -frequency");
  const std::vector<double> receivers = problem.readPoints({"-receivers", receiverFile.value_or(""), {}}, "receiver").coordinates;
  tools::Medium medium(PETSC_COMM_SELF, asked, std::nullopt);
  medium.keep(box.lower, box.upper);

  const Stopwatch watch;
  [[maybe_unused]] const FlushSubnormals flush;
  constexpr double stableCourant = 0.45, taperedShare = 0.2;
  const auto [slowest, fastest] = medium.velocity().extremes();
  const double frequency = asked.frequencies.front().real(), spacing = slowest / frequency / points,
               timeStep = stableCourant * spacing / fastest;
  const Mesh mesh(box, spacing, std::max(static_cast<int>(std::lround(sponge * fastest / frequency / spacing)), reach),
                  sidesOf(asked, box)[4].kind == BoundaryKind::Free);
  Leapfrog leapfrog(mesh, medium, timeStep, reflection);
  const SincPoint source(mesh, box, problem.sources().data());
  std::vector<SincPoint> sensors;
  for (std::size_t i = 0; i < receivers.size(); i += 3) sensors.emplace_back(mesh, box, &receivers[i]);

  // At this frequency the steps have the second derivative of the wanted one, so they add no error of their own.
  const double omega = 2 / timeStep * std::asin(M_PI * frequency * timeStep), width = M_PI / omega;
  const auto steps = static_cast<int>(std::ceil(duration / timeStep));
  const int stride = std::max(static_cast<int>(1 / (omega * timeStep)), 1); // the pulse has nothing that this would alias
  Scalar spectrum = 0;
  std::vector<Scalar> sums(sensors.size());
  for (int step = 0; step < steps; ++step) {
    const double time = step * timeStep, late = time - 3 * width,
                 strength = std::sin(omega * late) * std::exp(-std::pow(late / width, 2));
    spectrum += strength * std::polar(1.0, omega * time);
    const double taper = std::pow(std::sin(M_PI / 2 * std::min((1 - time / duration) / taperedShare, 1.0)), 2);
    const Scalar weight = std::polar(stride * taper, omega * time);
    for (std::size_t i = 0; i < sensors.size() && step % stride == 0; ++i)
      sums[i] += weight * double{sensors[i].read(mesh, leapfrog.field())};
    leapfrog.step(source, strength, static_cast<int>(fastest * time / spacing) + reach);
  }
  for (Scalar &sum : sums) sum /= spectrum;

  io::Report report;
  report.setNumber("solve_seconds", watch.seconds());
  report.setNumber("peak_memory_bytes", peakMemoryBytes(PETSC_COMM_SELF));
  report.setInteger("unknowns", static_cast<std::int64_t>(product(mesh.nodes)));
  report.setInteger("steps", steps);
  report.write(reportFile.value_or("/dev/stdout"));
  if (dataFile) io::writeReceiverData(*dataFile, {3, 1, problem.source(0), receivers, {frequency}, sums});
  return ExitStatus::Success;
}

} // namespace

int main(int argc, char **argv) { return runTool(argc, argv, {"bench_leapfrog", "Solves one source in the time domain."}, run); }
