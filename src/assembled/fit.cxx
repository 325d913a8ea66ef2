#include "assembled/fit.hpp"

namespace shifttg::assembled
{
namespace
{

// Each term is scaled to unit energy. The ridge keeps the spokes from fitting what only large weights can; the diagonal
// and the hourglasses leave linear functions alone, and are preferred.
constexpr float ridge = 0.01F, diagonalFreedom = 30, hourglassFreedom = 3;
constexpr double largestCornerCosine = 0.35;

template <int Dim>
bool agree(const Lanes<Dim> &a, const Lanes<Dim> &b)
{
  const Lanes<Dim> difference = a - b;
  return (difference * difference).mean() <= 1e-8F * (a * a).mean();
}

} // namespace

template <int Dim>
bool RowFit<Dim>::hasLastShape(const std::vector<Spoke> &spokes) const
{
  return std::equal(spokes.begin(), spokes.end(), lastSpokes_.begin(), lastSpokes_.end(), [](const Spoke &a, const Spoke &b) {
    const Point difference = a.offset - b.offset;
    return dot(difference, difference) <= 1e-10 * dot(a.offset, a.offset) && std::abs(a.freedom - b.freedom) < 0.01F;
  });
}

/// Only corners near a right angle count. Their other diagonal is short, so that storing it adds little fill, and it is
/// meshes with such corners whose error depends most on direction.
template <int Dim>
void RowFit<Dim>::findQuadrilaterals(const std::vector<Spoke> &spokes)
{
  quadrilaterals_.clear();
  if (spokes.size() > (Dim == 2 ? 12 : 32)) return;
  for (std::size_t j = 0; j < spokes.size(); ++j)
    for (std::size_t k = 0; k < j; ++k) {
      const Point &u = spokes[j].offset, &v = spokes[k].offset;
      const double uu = dot(u, u), vv = dot(v, v), uv = dot(u, v);
      if (uv * uv > largestCornerCosine * largestCornerCosine * uu * vv) continue;
      for (std::size_t l = 0; l < spokes.size(); ++l) {
        const Point miss = u + v - spokes[l].offset;
        if (dot(miss, miss) > 0.1 * std::min(uu, vv)) continue;
        if (const std::optional<Hourglass> z = hourglassOf({}, spokes[l].offset, u, v))
          quadrilaterals_.push_back({{l, j, k}, *z});
      }
    }
}

template <int Dim>
void RowFit<Dim>::evaluateTerms(const std::vector<Spoke> &spokes, const Lanes<Dim> &wavenumber)
{
  cosines_.clear();
  sines_.clear();
  energies_.clear();
  priors_.clear();
  const auto addTerm = [&](const Lanes<Dim> &energy, float freedom) {
    energies_.push_back(energy);
    priors_.push_back(freedom * freedom / std::max((energy * energy).mean(), 1e-20F));
  };
  addTerm(1.0F, diagonalFreedom);
  for (const Spoke &spoke : spokes) {
    const Lanes<Dim> phase = wavenumber * directions_.along(spoke.offset);
    cosines_.push_back(cosineTail(phase) - 0.5F * phase * phase);
    if (!quadrilaterals_.empty()) sines_.push_back(sine(phase));
    addTerm(-2.0F * cosines_.back(), spoke.freedom);
  }
  for (const Quadrilateral &quadrilateral : quadrilaterals_) {
    Lanes<Dim> real, imaginary;
    float freedom = 1;
    for (std::size_t corner = 0; corner < 3; ++corner) {
      const std::size_t spoke = quadrilateral.spokes[corner];
      const auto weight = static_cast<float>(quadrilateral.z[corner + 1]);
      real += weight * cosines_[spoke];
      imaginary += weight * sines_[spoke];
      freedom = std::min(freedom, spokes[spoke].freedom);
    }
    addTerm(real * real + imaginary * imaginary, freedom * hourglassFreedom);
  }
}

/// The normal equations in their dual form, which has one unknown for each direction.
template <int Dim>
void RowFit<Dim>::solve(const Lanes<Dim> &wanted)
{
  constexpr int count = Lanes<Dim>::count;
  std::array<Lanes<Dim>, count> gram;
  for (int i = 0; i < count; ++i) {
    Lanes<Dim> row;
    for (std::size_t term = 0; term < energies_.size(); ++term) row += priors_[term] * energies_[term][i] * energies_[term];
    gram[i] = row;
    gram[i][i] += ridge * count;
  }
  Lanes<Dim> dual = wanted;
  for (int i = 0; i < count; ++i) {
    const float inverse = 1 / gram[i][i];
    for (int j = i + 1; j < count; ++j) {
      const float factor = gram[j][i] * inverse;
      gram[j] -= factor * gram[i];
      dual[j] -= factor * dual[i];
    }
  }
  for (int i = count - 1; i >= 0; --i) {
    dual[i] /= gram[i][i];
    for (int j = 0; j < i; ++j) dual[j] -= gram[j][i] * dual[i];
  }
  weights_.clear();
  for (std::size_t term = 0; term < energies_.size(); ++term)
    weights_.push_back(priors_[term] * count * (energies_[term] * dual).mean());
}

template <int Dim>
float RowFit<Dim>::apply(Index centre, const std::vector<Spoke> &spokes, const Lanes<Dim> &wavenumber, const Lanes<Dim> &wanted,
                         EnergyTerms &terms)
{
  const bool sameShape = hasLastShape(spokes);
  if (!sameShape) {
    lastSpokes_ = spokes;
    findQuadrilaterals(spokes);
  }
  if (!sameShape || !agree(wavenumber, lastWavenumber_) || !agree(wanted, lastWanted_)) {
    lastWavenumber_ = wavenumber;
    lastWanted_ = wanted;
    evaluateTerms(spokes, wavenumber);
    solve(wanted);
  }
  const float *weight = weights_.data();
  terms.add<1>({centre}, {1}, *weight++);
  for (const Spoke &spoke : spokes) terms.add<2>({centre, spoke.node}, {1, -1}, *weight++);
  for (const auto &[corners, z] : quadrilaterals_)
    terms.add<4>({centre, spokes[corners[0]].node, spokes[corners[1]].node, spokes[corners[2]].node}, z, *weight++);
  return weights_.front();
}

template class RowFit<2>;
template class RowFit<3>;

} // namespace shifttg::assembled
