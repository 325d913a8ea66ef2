#include "method/slabs.hpp"

#include "method/tuning/sweeps.hpp"
#include "support/blas.hpp"

#include <algorithm>
#include <numeric>

namespace shifttg
{
namespace
{

/// A cell of theory (10.3), from the entry that joins a plane to the next and that plane's diagonal.
struct MidpointCell {
  Scalar mass, stiffness;

  MidpointCell(Scalar diagonal, Scalar beside) : mass(diagonal + 2.0 * beside), stiffness(mass / 4.0 - beside) {}
};

Scalar massAt(const LineMatrix &line, int plane)
{
  const std::size_t at = 2 * static_cast<std::size_t>(plane);
  return line[at] + (at > 0 ? line[at - 1] : 0) + (at + 1 < line.size() ? line[at + 1] : 0);
}

/// In batches of modes. The absorbers take the cells on both sides of a cut for the same, and for ones that carry a wave.
double costOfCut(const LineMatrix &line, int plane)
{
  const Scalar before = line[2 * plane - 1], behind = line[2 * plane + 1], middle = line[line.size() / 4 * 2 + 1];
  const double jump = 2 * std::abs(before - behind) / (std::abs(before) + std::abs(behind) + 1e-100);
  return std::pow((jump + std::abs(std::arg(before * std::conj(middle)))) / tuned::unevennessOfABatch, 2);
}

/// The sign of the imaginary part that damps, in the matrix's own time convention.
double signOfLosses(const LineMatrix &line)
{
  double losses = 0;
  for (int plane = 0; 2 * plane < static_cast<int>(line.size()); ++plane) losses += massAt(line, plane).imag();
  return losses > 0 ? 1 : -1;
}

std::vector<Scalar> absorbersAt(const LineMatrix &line, int plane)
{
  const MidpointCell cell(line[2 * plane], line[2 * plane - 1]);
  const double wavenumber = std::sqrt(std::abs(cell.mass / cell.stiffness));
  const double longer =
      wavenumber < tuned::longWavePhase ? std::min(tuned::longWavePhase / wavenumber, tuned::longestAbsorber) : 1;
  const Scalar turn = std::polar(1.0, -signOfLosses(line) * tuned::absorberTurn);
  return {tuned::firstAbsorber * std::sqrt(longer) * turn, tuned::secondAbsorber * longer * turn};
}

/// Continues a line beyond its last plane, which keeps half of its diagonal. The last absorber ends on a fixed plane.
void appendAbsorbers(LineMatrix &line, const std::vector<Scalar> &lengths)
{
  if (lengths.empty()) return;
  const MidpointCell cell(line.back(), line.end()[-2]);
  line.back() /= 2;
  for (const Scalar length : lengths) {
    const Scalar mass = length * cell.mass / 4.0, stiffness = cell.stiffness / length;
    line.back() += mass + stiffness;
    line.insert(line.end(), {mass - stiffness, mass + stiffness});
  }
  line.resize(line.size() - 2);
}

/// The sizes of a LineMatrix's entries that the sizes of its rows lead one to expect, with the mean 1.
std::vector<double> expectedSizes(const std::array<LineMatrix, 2> &lines)
{
  const auto entries = static_cast<int>(lines[0].size());
  const auto sizeOf = [&](int e) { return e < 0 || e >= entries ? 0 : std::abs(lines[0][e]) + std::abs(lines[1][e]); };
  std::vector<double> sizes(entries);
  for (int e = 0; e < entries; e += 2) sizes[e] = std::max(sizeOf(e - 1) + sizeOf(e) + sizeOf(e + 1), 1e-100);
  for (int e = 1; e < entries; e += 2) sizes[e] = std::sqrt(sizes[e - 1] * sizes[e + 1]);
  const double mean = std::accumulate(sizes.begin(), sizes.end(), 0.0) / entries;
  for (double &size : sizes) size /= mean;
  return sizes;
}

/// Takes from a line its part along a unit one, if any is given, and gives it the length 1.
void orthonormalise(LineMatrix &line, const LineMatrix &unit)
{
  Scalar overlap = 0;
  double square = 1e-300;
  for (std::size_t e = 0; e < unit.size(); ++e) overlap += std::conj(unit[e]) * line[e];
  for (std::size_t e = 0; e < unit.size(); ++e) line[e] -= overlap * unit[e];
  for (const Scalar entry : line) square += std::norm(entry);
  for (Scalar &entry : line) entry /= std::sqrt(square);
}

std::vector<Scalar> denseOf(const LineMatrix &line)
{
  const std::size_t size = (line.size() + 1) / 2;
  std::vector<Scalar> dense(size * size);
  for (std::size_t e = 0; e < line.size(); ++e) dense[e / 2 * size + (e + 1) / 2] = dense[(e + 1) / 2 * size + e / 2] = line[e];
  return dense;
}

int planesAdded(const std::vector<Scalar> &absorbers) { return std::max(static_cast<int>(absorbers.size()) - 1, 0); }

} // namespace

int PlaneSlab::modes() const { return planes() + planesAdded(absorbers[0]) + planesAdded(absorbers[1]); }

/// The cheapest way. A slab costs the square of its batches, since in a thick one the medium varies more. One with a PML is fitted to
/// the medium of that, so it also pays for each plane of the domain.
std::vector<PlaneSlab> cutIntoSlabs(const LineMatrix &profile, int lanes)
{
  // The residual that a slab leaves on one face must not touch the other.
  constexpr int narrowest = 3;
  const auto last = static_cast<int>(profile.size() / 2);
  std::vector<std::pair<double, int>> best(last + 1, {HUGE_VAL, 0}); // the cost up to a cut, and the cut before it
  best[0].first = 0;
  std::vector<double> cuts(last + 1);
  std::vector<int> uneven(last + 1); // the planes up to each one that are dearer to cut than a batch
  for (int plane = 1; plane <= last; ++plane) {
    if (plane < last) cuts[plane] = costOfCut(profile, plane);
    uneven[plane] = uneven[plane - 1] + (cuts[plane] > 1 ? 1 : 0);
  }
  for (int to = std::min(narrowest, last); to <= last; ++to)
    for (int from = std::max(to - narrowest, 0); from >= 0; --from) {
      const int batches = (to - from + (from > 0 ? 1 : 0) + (to < last ? 1 : 0)) / lanes + 1, inPml = uneven[to] - uneven[from];
      if (batches > tuned::mostBatchesOfASlab) break;
      const double mixed = inPml > 0 && (from == 0 || to == last) ? tuned::planeBesidePml * (to - from - inPml) : 0;
      best[to] = std::min(best[to], {best[from].first + batches * batches + mixed + cuts[to], from});
    }
  std::vector<PlaneSlab> slabs;
  for (int to = last; to > 0; to = best[to].second) slabs.insert(slabs.begin(), {best[to].second, to});
  for (std::size_t s = 1; s < slabs.size(); ++s)
    slabs[s - 1].absorbers[1] = slabs[s].absorbers[0] = absorbersAt(profile, slabs[s].first);
  return slabs;
}

/// The row of a plane at the lattice's end has a boundary's term, and no mass to speak of means no wave.
MismatchDamping::MismatchDamping(const PlaneSlab &slab, const LineMatrix &profile)
{
  const double sign = signOfLosses(profile);
  for (int plane = slab.first; plane <= slab.last; ++plane) {
    const Scalar mass = massAt(profile, plane);
    const bool counts =
        plane > 0 && 2 * plane + 1 < static_cast<int>(profile.size()) && std::abs(mass) > 1e-4 * std::abs(profile[2 * plane]);
    inverses_.push_back(counts ? 1.0 / mass : 0);
    losses_.emplace_back(0, counts ? sign * tuned::mismatchDamping * std::abs(mass) : 0);
    counted_ += counts ? 1 : 0;
  }
}

void MismatchDamping::apply(const std::vector<Scalar> &rowSums, Scalar *line) const
{
  Scalar sum = 0;
  double squares = 0;
  for (std::size_t plane = 0; plane < inverses_.size(); ++plane) {
    sum += rowSums[plane] * inverses_[plane];
    squares += std::norm(rowSums[plane] * inverses_[plane]);
  }
  const double count = std::max(counted_, 1), spread = std::sqrt(std::max(squares / count - std::norm(sum / count), 0.0));
  for (std::size_t plane = 0; plane < losses_.size(); ++plane) line[2 * plane] += spread * losses_[plane];
}

/// Theory (10.2) and (10.4).
SlabModes modesOf(const PlaneSlab &slab, std::array<LineMatrix, 2> moments, int count)
{
  const int planes = slab.planes(), entries = 2 * planes - 1, modes = slab.modes();
  std::vector<double> sizes = expectedSizes(moments);
  // An absorbing side's term varies with k, and must not pass for a gain or a loss in the whole slab.
  constexpr double unheeded = 1e4;
  if (slab.absorbers[0].empty() && planes > 2) sizes.front() *= unheeded;
  if (slab.absorbers[1].empty() && planes > 2) sizes.back() *= unheeded;
  for (LineMatrix &line : moments) std::transform(line.begin(), line.end(), sizes.begin(), line.begin(), std::divides<>());
  orthonormalise(moments[0], {});
  orthonormalise(moments[1], moments[0]);

  std::array<std::vector<Scalar>, 2> pencil;
  for (const int which : {0, 1}) {
    LineMatrix line(entries);
    for (int e = 0; e < entries; ++e) line[e] = moments[which][e] * sizes[e];
    for (const int end : {0, 1}) {
      std::reverse(line.begin(), line.end());
      appendAbsorbers(line, slab.absorbers[end]);
    }
    pencil[which] = denseOf(line);
  }
  const DiagonalPencil diagonal = diagonalise(modes, pencil);

  SlabModes result{std::vector<Scalar>(count * entries), std::vector<Scalar>(count * planes),
                   std::vector<Scalar>(count * planes)};
  for (int mode = 0; mode < count; ++mode) {
    const auto [first, second] = diagonal.values[mode % modes];
    for (int e = 0; e < entries; ++e)
      result.fit[e * count + mode] = (first * std::conj(moments[0][e]) + second * std::conj(moments[1][e])) / sizes[e];
    for (int plane = 0, row = planesAdded(slab.absorbers[0]); plane < planes && mode < modes; ++plane, ++row) {
      result.analysis[plane * count + mode] = diagonal.left[row * modes + mode];
      result.synthesis[plane * count + mode] = diagonal.right[mode * modes + row];
    }
  }
  return result;
}

} // namespace shifttg
