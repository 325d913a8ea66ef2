#include "survey/zoning.hpp"

#include "method/tuning/accuracy.hpp"

namespace shifttg
{
namespace
{

int cellCount(double cells, int axis)
{
  if (!(cells < 1 << 26))
    fail(PETSC_ERR_MEM, "The box would have ", cells, " cells along ", "xyz"[axis],
         ", beyond any amount of memory; check the units");
  return std::max(static_cast<int>(std::ceil(cells - 1e-9)), 1);
}

/// Divides a slab whose wavenumbers have become the cells that each length needs.
class SlabDivider
{
public:
  SlabDivider(const Slab &slab, int axis)
      : density_(slab.wavenumbers), length_(slab.to - slab.from), part_(length_ / static_cast<double>(density_.size())),
        axis_(axis)
  {
  }

  [[nodiscard]] std::vector<Zone> zones() const
  {
    const int equal = cellCount(length_ * *std::max_element(density_.begin(), density_.end()), axis_);
    const int ideal = cellCount(part_ * std::accumulate(density_.begin(), density_.end(), 0.0), axis_);
    const int run = (ideal + tuned::mostZones - 1) / tuned::mostZones;
    int cells = ideal;
    while (cells < equal && reach(march(cells, run, 1)) < length_) cells += 1 + cells / 64;
    if (cells > tuned::gradingPays * equal) return {{equal, length_ / equal}};
    // What rounding leaves over is shared by all cells.
    double low = 0, high = 1;
    for (int halving = 0; halving < 30; ++halving)
      (reach(march(cells, run, (low + high) / 2)) < length_ ? low : high) = (low + high) / 2;
    const std::vector<Zone> found = march(cells, run, high);
    std::vector<Zone> merged;
    for (Zone zone : found) {
      zone.size *= length_ / reach(found);
      if (merged.empty() || std::abs(merged.back().size / zone.size - 1) > tuned::sameCellSize) merged.push_back(zone);
      else merged.back() = {merged.back().cells + zone.cells, reach({merged.back(), zone}) / (merged.back().cells + zone.cells)};
    }
    return merged;
  }

private:
  static double reach(const std::vector<Zone> &zones)
  {
    return std::accumulate(zones.begin(), zones.end(), 0.0,
                           [](double sum, const Zone &zone) { return sum + zone.cells * zone.size; });
  }

  /// Runs of cells from the slab's start, each `share` of what the medium in it allows.
  [[nodiscard]] std::vector<Zone> march(int cells, int run, double share) const
  {
    std::vector<Zone> zones;
    double start = 0;
    for (int left = cells; left > 0; left -= run) {
      const int count = std::min(run, left);
      std::size_t part = std::min(static_cast<std::size_t>(start / part_ + 1e-9), density_.size() - 1);
      double end = start + count * share / density_[part];
      for (++part; part < density_.size() && static_cast<double>(part) * part_ < end; ++part)
        end = std::clamp(start + count * share / density_[part], static_cast<double>(part) * part_, end);
      zones.push_back({count, (end - start) / count});
      start = end;
    }
    return zones;
  }

  const std::vector<double> &density_;
  double length_, part_;
  int axis_;
};

/// An interface too narrow for a cell of its own gets a face in its middle.
std::vector<Slab> slabsForCells(const Scan &scan, int axis, const Fineness &fineness)
{
  std::vector<Slab> slabs;
  double leftOver = 0;
  for (Slab slab : scan.axes[axis].slabs) {
    for (double &k : slab.wavenumbers) k = std::max(scan.along(axis, k) / fineness.phase, 1 / fineness.largestCell);
    for (std::size_t i = 0; i < slab.wavenumbers.size(); ++i) {
      const double share = static_cast<double>(i) / static_cast<double>(slab.wavenumbers.size());
      const double distance = slab.from + share * (slab.to - slab.from) - scan.box.lower[axis];
      slab.wavenumbers[i] = std::max(slab.wavenumbers[i], 1 / std::max(fineness.firstCell, tuned::cellOverDepth * distance));
    }
    // A guided wave's tail may be far shorter than the waves of the medium that it reaches into.
    for (const Guide &guide : scan.guides)
      if (guide.axis == axis && guide.face == (guide.thickness < 0 ? slab.from : slab.to) && !slab.isInterface) {
        double &beside = guide.thickness < 0 ? slab.wavenumbers.front() : slab.wavenumbers.back();
        beside = std::max(beside, guide.decay() / fineness.phase);
      }
    slab.from -= std::exchange(leftOver, 0);
    if (slab.isInterface && (slab.to - slab.from) * slab.wavenumbers.front() < fineness.narrowest)
      slabs.back().to += leftOver = (slab.to - slab.from) / 2;
    else slabs.push_back(std::move(slab));
  }
  return slabs;
}

/// The largest wavenumber between two planes.
double largestBetween(const AxisScan &scan, double from, double to)
{
  double largest = 0;
  for (const Slab &slab : scan.slabs) {
    // A cell that ends in the middle of an interface is hardly in it.
    if (slab.to <= from || slab.from >= to || (slab.isInterface && slab.to - slab.from < (to - from) / 8)) continue;
    const auto parts = static_cast<double>(slab.wavenumbers.size());
    const auto partAt = [&](double x, double nudge) {
      const double part = std::clamp((x - slab.from) / (slab.to - slab.from) * parts + nudge, 0.0, parts - 1);
      return slab.wavenumbers.begin() + static_cast<std::ptrdiff_t>(part);
    };
    const double overlap = std::min(to, slab.to) - std::max(from, slab.from);
    if (overlap > 1e-6 * (to - from)) largest = std::max(largest, *std::max_element(partAt(from, 0), partAt(to, 0) + 1));
  }
  return largest;
}

/// Zones of one kind have their phases within a factor of each other.
void classify(const AxisScan &scan, GridAxis &line)
{
  const std::vector<double> phases = zonePhases(scan, line);
  const double largest = *std::max_element(phases.begin(), phases.end());
  for (std::size_t i = 0; i < phases.size(); ++i)
    line.zones[i].kind = static_cast<int>(std::min(std::log(largest / phases[i]) / std::log(tuned::kindRatio), tuned::lastKind));
}

} // namespace

std::vector<double> zonePhases(const AxisScan &scan, const GridAxis &line)
{
  std::vector<double> phases;
  double start = line.lower;
  for (const Zone &zone : line.zones) {
    phases.push_back(zone.size * largestBetween(scan, start, start + zone.cells * zone.size));
    start += zone.cells * zone.size;
  }
  return phases;
}

GridAxis gradedAxis(const Scan &scan, int axis, const Fineness &fineness)
{
  GridAxis line{scan.box.lower[axis], scan.box.upper[axis], {}, {}};
  std::vector<Slab> slabs = slabsForCells(scan, axis, fineness);
  for (const int end : {0, 1}) {
    if (!fineness.thinEnd[end]) continue;
    Slab &slab = end ? slabs.back() : slabs.front();
    const double size = tuned::thinEndShare / (end ? slab.wavenumbers.back() : slab.wavenumbers.front());
    const double thin = std::min(size, (slab.to - slab.from) / 2), face = end ? slab.to - thin : slab.from + thin;
    const Slab piece{end ? face : slab.from, end ? slab.to : face, {1 / thin}};
    const std::vector<double> whole = slab.wavenumbers;
    const auto gone = static_cast<std::ptrdiff_t>(thin / (slab.to - slab.from) * static_cast<double>(whole.size()));
    slab.wavenumbers.assign(whole.begin() + (end ? 0 : gone), whole.end() - (end ? gone : 0));
    (end ? slab.to : slab.from) = face;
    slabs.insert(end ? slabs.end() : slabs.begin(), piece);
  }
  for (const Slab &slab : slabs)
    for (const Zone &zone : SlabDivider(slab, axis).zones()) line.zones.push_back(zone);
  cellCount(
      std::accumulate(line.zones.begin(), line.zones.end(), 0.0, [](double sum, const Zone &zone) { return sum + zone.cells; }),
      axis);
  classify(scan.axes[axis], line);
  return line;
}

GridAxis uniformAxis(const Scan &scan, int axis, double cells)
{
  const int count = cellCount(cells, axis);
  return {scan.box.lower[axis], scan.box.upper[axis], {{count, scan.box.side(axis) / count}}, {}};
}

} // namespace shifttg
