#include "matrixfree/matched_matrix.hpp"

#include "method/cell_matching.hpp"
#include "method/straightening.hpp"

#include <optional>

namespace shifttg
{
namespace
{

using kernels::lanes;

class MatchedAssembler
{
public:
  MatchedAssembler(const Space &fine, const Coefficients<double> &coefficients, const Space &coarse)
      : fine_(fine), coarse_(coarse), dim_(fine.dim()), corners_(1 << dim_), terms_(fine, coefficients), integrator_(fine, coarse)
  {
    for (std::size_t j = 0; j < CellStencil().weights.size(); ++j) {
      CellStencil unit;
      unit.weights[j] = 1;
      for (int row = 0; row < corners_; ++row)
        for (int column = row; column < corners_; ++column)
          if (const double value = unit.entry(dim_, row, column).real(); value != 0)
            shapes_[j].emplace_back(row * corners_ + column, value);
    }
  }

  void operator()(std::size_t b, std::vector<Scalar> &pairs)
  {
    cells_ = coarse_.cells(b);
    pairExtent_ = integrator_.extent(b, Entries::Pairs);
    Point ratio{1, 1, 1};
    for (int axis = 0; axis < dim_; ++axis) ratio[axis] = static_cast<double>(fine_.cells(b)[axis]) / cells_[axis];
    multilinear_ = fine_.topology().batches()[b].metric == kernels::Metric::Multilinear;
    gatherMeans(b, ratio, pairs);
    addCells(b, matchers_.try_emplace(ratio, dim_, fine_.order(), ratio).first->second, pairs);
    terms_.boundary(b, [&](const Term &term) { addBoundary(b, term, pairs); });
  }

private:
  [[nodiscard]] std::size_t pairOf(const Extent &cell, int row, int column) const
  {
    return flatIndex(gridOf(3, [&](int axis) { return 3 * cell[axis] + 2 * (row >> axis & 1) + (column >> axis & 1); }),
                     pairExtent_);
  }

  /// Also adds the Galerkin mass matrix, which knows where in a cell the medium changes: theory (4.12).
  void gatherMeans(std::size_t b, const Point &ratio, std::vector<Scalar> &pairs)
  {
    means_.assign(product(cells_) * lanes, {});
    terms_.mass(b, [&](const Term &term) {
      integrator_.accumulate(b, term, Entries::Pairs, pairs);
      const double *sums = integrator_.integrate(b, term, Entries::Cells);
      for (std::size_t i = 0; i < means_.size(); ++i) means_[i].mass -= term.scale * sums[i];
    });
    if (multilinear_) return gatherBuoyancy(b, ratio);
    terms_.metric(b, [&](int a, int c, const double *grid, Variation variation, Scalar scale) {
      const double *sums = integrator_.integrate(b, {grid, variation, 1, {}}, Entries::Cells);
      const Scalar factor = scale / (ratio[a] * ratio[c]);
      for (std::size_t i = 0; i < means_.size(); ++i) means_[i].metric[tensorEntry(dim_, a, c)] += factor * sums[i];
    });
  }

  void gatherBuoyancy(std::size_t b, const Point &ratio)
  {
    buoyancy_.assign(means_.size(), 1);
    terms_.buoyancy(b, [&](const Term &term) {
      const double *sums = integrator_.integrate(b, term, Entries::Cells);
      for (std::size_t i = 0; i < means_.size(); ++i) buoyancy_[i] = sums[i] / (ratio[0] * ratio[1] * ratio[2]);
    });
  }

  void addCells(std::size_t b, CellMatcher &matcher, std::vector<Scalar> &pairs)
  {
    const CellStencil meanMass = blendedCell(dim_, {{}, 1}, {galerkinBlend, galerkinBlend, galerkinBlend});
    std::array<std::size_t, 64> offsets{};
    for (int entry = 0; entry < corners_ * corners_; ++entry)
      offsets[entry] = pairOf({}, entry / corners_, entry % corners_) * lanes;
    absorption_.assign(means_.size(), 0);
    forEach(cells_, [&](const Extent &cell) {
      for (int lane = 0; lane < coarse_.batch(b).used; ++lane) {
        const std::size_t at = flatIndex(cell, cells_) * lanes + lane;
        std::optional<StraightenedCell> straight;
        if (multilinear_) {
          straight.emplace(dim_, coarse_.patch(b, lane), cells_, cell);
          for (std::size_t c = 0; c < means_[at].metric.size(); ++c) means_[at].metric[c] = buoyancy_[at] * straight->metric()[c];
        }
        const MatchedCell matched = matcher(means_[at]);
        absorption_[at] = matched.absorption;
        CornerMatrix upper;
        for (std::size_t j = 0; j < shapes_.size(); ++j) {
          const Scalar weight = matched.stencil.weights[j] - means_[at].mass * meanMass.weights[j].real();
          if (weight == 0.0) continue;
          for (const auto &[entry, value] : shapes_[j]) upper[entry] += value * weight;
        }
        if (straight) straight->bendBack(upper);
        Scalar *first = &pairs[pairOf(cell, 0, 0) * lanes + lane];
        for (int row = 0; row < corners_; ++row)
          for (int column = 0; column < corners_; ++column)
            first[offsets[row * corners_ + column]] += upper[std::min(row, column) * corners_ + std::max(row, column)];
      }
    });
  }

  /// Theory (4.13).
  void addBoundary(std::size_t b, const Term &term, std::vector<Scalar> &pairs)
  {
    int across = 0;
    while (term.factors[across] == Factor::ValueValue) ++across;
    const int end = term.factors[across] == Factor::HighEnd ? 1 : 0;
    const double *sums = integrator_.integrate(b, term, Entries::Cells);
    Extent face = cells_;
    face[across] = 1;
    forEach(face, [&](Extent cell) {
      cell[across] = end * (cells_[across] - 1);
      for (int lane = 0; lane < lanes; ++lane) {
        const Scalar share = term.scale * (*sums++ * absorption_[flatIndex(cell, cells_) * lanes + lane] * 2 / corners_);
        for (int corner = 0; corner < corners_; ++corner)
          if ((corner >> across & 1) == end) pairs[pairOf(cell, corner, corner) * lanes + lane] += share;
      }
    });
  }

  const Space &fine_, &coarse_;
  int dim_, corners_;
  TermSource terms_;
  Integrator integrator_;
  std::map<Point, CellMatcher> matchers_;
  std::array<std::vector<std::pair<int, double>>, CellStencil::size> shapes_; ///< the upper triangle of each weight's cell matrix
  Extent cells_{}, pairExtent_{};
  std::vector<CellMeans> means_;
  std::vector<double> absorption_, buoyancy_;
  bool multilinear_ = false;
};

} // namespace

PairIntegrals matchedIntegrals(const Space &fine, const Coefficients<double> &coefficients, const Space &coarse)
{
  return [assembler = std::make_shared<MatchedAssembler>(fine, coefficients, coarse)](std::size_t b, std::vector<Scalar> &pairs) {
    (*assembler)(b, pairs);
  };
}

} // namespace shifttg
