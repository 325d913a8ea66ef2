#include "method/row_fit.hpp"

namespace shifttg
{
namespace
{

template <int Dim>
bool agree(const PerDirection<Dim> &a, const PerDirection<Dim> &b)
{
  const PerDirection<Dim> difference = a - b;
  return (difference * difference).mean() <= 1e-8F * (a * a).mean();
}

/// Solves (V V^T + ridge I) x = right. Without a solution x is 0. At this size LAPACK spends its time on calls.
template <int Dim>
PerDirection<Dim> solveDual(const std::vector<PerDirection<Dim>> &columns, float ridge, PerDirection<Dim> right)
{
  constexpr int count = PerDirection<Dim>::count;
  std::array<PerDirection<Dim>, count> lower; // the columns of L in L D L^T, without the diagonal
  PerDirection<Dim> pivots;
  for (int j = 0; j < count; ++j) {
    PerDirection<Dim> column;
    for (const PerDirection<Dim> &term : columns) column += term[j] * term;
    for (int k = 0; k < j; ++k) column -= pivots[k] * lower[k][j] * lower[k];
    pivots[j] = column[j] + ridge;
    if (!(pivots[j] > 0)) return {};
    lower[j] = 1 / pivots[j] * column;
    for (int k = 0; k <= j; ++k) lower[j][k] = 0;
    right -= right[j] * lower[j];
  }
  right = right / pivots;
  for (int j = count - 1; j >= 0; --j) right[j] -= count * (lower[j] * right).mean();
  return right;
}

} // namespace

template <int Dim>
bool RowFit<Dim>::hasLastShape(const std::vector<Neighbour> &neighbours) const
{
  return std::equal(neighbours.begin(), neighbours.end(), lastNeighbours_.begin(), lastNeighbours_.end(),
                    [](const Neighbour &a, const Neighbour &b) {
                      const Point difference = a.offset - b.offset;
                      return dot(difference, difference) <= 1e-10 * dot(a.offset, a.offset) &&
                             std::abs(a.freedom - b.freedom) < 1e-2F;
                    });
}

template <int Dim>
void RowFit<Dim>::findQuadrilaterals(const std::vector<Neighbour> &neighbours)
{
  quadrilaterals_.clear();
  if (static_cast<int>(neighbours.size()) > (Dim == 2 ? tuned::mostNeighbours2D : tuned::mostNeighbours3D)) return;
  for (std::size_t j = 0; j < neighbours.size(); ++j)
    for (std::size_t k = 0; k < j; ++k) {
      const Point &u = neighbours[j].offset, &v = neighbours[k].offset;
      const double uu = dot(u, u), vv = dot(v, v), uv = dot(u, v);
      if (uv * uv > tuned::largestCornerCosine * tuned::largestCornerCosine * uu * vv) continue;
      for (std::size_t l = 0; l < neighbours.size(); ++l) {
        const Point miss = u + v - neighbours[l].offset;
        if (dot(miss, miss) > tuned::parallelogramSlack * std::min(uu, vv)) continue;
        if (const std::optional<Hourglass> z = hourglassOf({}, neighbours[l].offset, u, v))
          quadrilaterals_.push_back({{l, j, k}, *z});
      }
    }
}

template <int Dim>
void RowFit<Dim>::evaluateTerms(const std::vector<Neighbour> &neighbours, const PerDirection<Dim> &wavenumber)
{
  cosines_.clear();
  sines_.clear();
  energies_.clear();
  scales_.clear();
  const auto addTerm = [&](const PerDirection<Dim> &energy, double freedom) {
    scales_.push_back(static_cast<float>(freedom) / std::sqrt(std::max((energy * energy).mean(), 1e-20F)));
    energies_.push_back(scales_.back() * energy);
  };
  addTerm(1.0F, tuned::diagonalFreedom);
  for (const Neighbour &neighbour : neighbours) {
    const PerDirection<Dim> phase = wavenumber * directions_.along(neighbour.offset);
    cosines_.push_back(cosineTail(phase) - 0.5F * phase * phase);
    if (!quadrilaterals_.empty()) sines_.push_back(sine(phase));
    addTerm(-2.0F * cosines_.back(), neighbour.freedom);
  }
  for (const Quadrilateral &quadrilateral : quadrilaterals_) {
    PerDirection<Dim> real, imaginary;
    float freedom = 1;
    for (std::size_t corner = 0; corner < 3; ++corner) {
      const std::size_t neighbour = quadrilateral.neighbours[corner];
      const auto weight = static_cast<float>(quadrilateral.z[corner + 1]);
      real += weight * cosines_[neighbour];
      imaginary += weight * sines_[neighbour];
      freedom = std::min(freedom, neighbours[neighbour].freedom);
    }
    addTerm(real * real + imaginary * imaginary, freedom * tuned::hourglassFreedom);
  }
}

/// The normal equations in their dual form, which has one unknown for each direction.
template <int Dim>
void RowFit<Dim>::solve(const PerDirection<Dim> &wanted)
{
  constexpr int count = PerDirection<Dim>::count;
  const PerDirection<Dim> dual = solveDual(energies_, static_cast<float>(tuned::fitRidge * count), wanted);
  weights_.clear();
  for (std::size_t term = 0; term < energies_.size(); ++term)
    weights_.push_back(scales_[term] * count * (energies_[term] * dual).mean());
}

template <int Dim>
void RowFit<Dim>::sumTerms(std::size_t nodes)
{
  change_.assign(nodes * nodes, 0);
  const float *weight = weights_.data();
  const auto add = [&](const auto &at, const auto &z) {
    for (std::size_t a = 0; a < at.size(); ++a)
      for (std::size_t b = 0; b < at.size(); ++b) change_[at[a] * nodes + at[b]] += *weight * (z[a] * z[b]);
    ++weight;
  };
  add(std::array<std::size_t, 1>{0}, std::array{1.0});
  for (std::size_t node = 1; node < nodes; ++node) add(std::array<std::size_t, 2>{0, node}, std::array{1.0, -1.0});
  for (const auto &[corners, z] : quadrilaterals_)
    add(std::array<std::size_t, 4>{0, corners[0] + 1, corners[1] + 1, corners[2] + 1}, z);
}

template <int Dim>
float RowFit<Dim>::apply(Index centre, const std::vector<Neighbour> &neighbours, const PerDirection<Dim> &wavenumber,
                         const PerDirection<Dim> &wanted, EnergyTerms &terms)
{
  const bool sameShape = hasLastShape(neighbours);
  if (!sameShape) {
    lastNeighbours_ = neighbours;
    findQuadrilaterals(neighbours);
  }
  if (!sameShape || !agree(wavenumber, lastWavenumber_) || !agree(wanted, lastWanted_)) {
    lastWavenumber_ = wavenumber;
    lastWanted_ = wanted;
    evaluateTerms(neighbours, wavenumber);
    solve(wanted);
    sumTerms(neighbours.size() + 1);
  }
  nodes_.assign(1, centre);
  for (const Neighbour &neighbour : neighbours) nodes_.push_back(neighbour.node);
  terms.add(nodes_, change_);
  return weights_.front();
}

template class RowFit<2>;
template class RowFit<3>;

} // namespace shifttg
