#include "matrixfree/matched_matrix.hpp"

#include "method/cell_matching.hpp"
#include "method/pml_chain.hpp"
#include "method/straightening.hpp"
#include "method/tuning/matching.hpp"

#include <optional>

namespace shifttg
{
namespace
{

using kernels::lanes;

class MatchedAssembler
{
public:
  MatchedAssembler(const Space &fine, const Coefficients<double> &coefficients, const Space &coarse, RatioBeside ratioBeside)
      : fine_(fine), coarse_(coarse), coefficients_(coefficients), dim_(fine.dim()), corners_(1 << dim_), grids_(fine),
        terms_(fine, coefficients), integrator_(fine, 1, [this](std::size_t) { return cells_; }),
        ratioBeside_(std::move(ratioBeside))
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
    const Patch &patch = fine_.patch(b, 0);
    const auto chained = [&](int axis) { return fine_.topology().mesh().graded() && patch.pmlEnd(axis) >= 0; };
    cells_ = gridOf(dim_, [&](int axis) { return chained(axis) ? 1 : coarse_.cells(b)[axis]; });
    pairExtent_ = integrator_.extent(b, Entries::Pairs);
    pairs.resize(product(pairExtent_) * lanes);
    // Across a graded PML, one cell like those of the domain is matched first. These factors take the stretch out of it.
    Point ratio{1, 1, 1};
    volumeFactor_ = 1;
    acrossFactors_.fill(1), skewFactors_.fill(1);
    for (int axis = 0; axis < dim_; ++axis) {
      ratio[axis] = chained(axis) ? ratioBeside_(patch, axis) : static_cast<double>(fine_.cells(b)[axis]) / cells_[axis];
      if (!chained(axis)) continue;
      const GradedPml &pml = pmlOf(patch, axis);
      double lengths = 0, inverses = 0;
      for (const double length : pml.lengths) lengths += length, inverses += 1 / length;
      volumeFactor_ *= ratio[axis] / (pml.turn * lengths);
      acrossFactors_[axis] = pml.turn * pml.turn * lengths / inverses;
      skewFactors_[axis] = pml.turn * lengths / static_cast<double>(pml.cells());
    }
    // The cells under a topography are nearly parallelepipeds.
    multilinear_ = fine_.topology().batches()[b].shape == Shape::Distorted && !fine_.topology().mesh().cartesian;
    gatherMeans(b, ratio, pairs);
    for (int axis = 0; axis < dim_; ++axis)
      if (chained(axis)) evenOutMass(axis, pairs);
    addCells(b, matchers_.try_emplace(ratio, dim_, fine_.element(), ratio).first->second, pairs);
    terms_.boundary(b, [&](const Term &term) { addBoundary(b, unstretched(term), pairs); });
    for (int axis = 0; axis < dim_; ++axis)
      if (chained(axis)) unfoldChain(patch, axis, ratio[axis], pairs);
  }

private:
  [[nodiscard]] const GradedPml &pmlOf(const Patch &patch, int axis) const
  {
    return fine_.topology().mesh().grid[axis].pml[patch.pmlEnd(axis)];
  }

  [[nodiscard]] Term unstretched(Term term) const
  {
    term.scale *= volumeFactor_;
    return term;
  }

  /// Calls visit(outer, inner, stride) for each line of the pairs along an axis, in each lane.
  template <class Visit>
  void forEachLine(int axis, Visit visit) const
  {
    const std::size_t stride = lanes * product(gridOf(3, [&](int a) { return a < axis ? pairExtent_[a] : 1; }));
    for (std::size_t outer = 0; outer < lanes * product(pairExtent_) / pairExtent_[axis] / stride; ++outer)
      for (std::size_t inner = 0; inner < stride; ++inner) visit(outer, inner, stride);
  }

  /// The medium is constant across a PML, but the stretch has made its Galerkin mass uneven.
  void evenOutMass(int axis, std::vector<Scalar> &pairs) const
  {
    forEachLine(axis, [&](std::size_t outer, std::size_t inner, std::size_t stride) {
      Scalar *cell = &pairs[4 * outer * stride + inner];
      const Scalar total = cell[0] + cell[stride] + cell[2 * stride] + cell[3 * stride];
      cell[stride] = cell[2 * stride] = galerkinBlend * total;
      cell[0] = cell[3 * stride] = total / 2.0 - cell[stride];
    });
  }

  /// Replaces the one cell along an axis by the PML's chain: theory (8.7).
  void unfoldChain(const Patch &patch, int axis, double ratio, std::vector<Scalar> &pairs)
  {
    const GradedPml &pml = pmlOf(patch, axis);
    const int end = patch.pmlEnd(axis);
    const PmlChain &chain = chains_.try_emplace(2 * axis + end, fine_.element(), pml).first->second;
    const std::size_t springs = chain.springs.size(), entries = 3 * springs + 1;
    const Scalar size = pml.turn / ratio;
    std::vector<Scalar> unfolded(pairs.size() / 4 * entries);
    forEachLine(axis, [&](std::size_t outer, std::size_t inner, std::size_t stride) {
      const Scalar *cell = &pairs[4 * outer * stride + inner];
      const Scalar along = cell[0] + cell[stride] + cell[2 * stride] + cell[3 * stride];
      const Scalar across = tuned::chainBlend * along - (cell[stride] + cell[2 * stride]) / 2.0;
      // A skew term has one derivative across, and so does not depend on the size of a cell.
      const Scalar ofEnds = (cell[3 * stride] - cell[0]) / 2.0, between = (cell[2 * stride] - cell[stride]) / 2.0;
      const auto entry = [&](std::size_t outwards) -> Scalar & {
        return unfolded[(outer * entries + (end ? outwards : entries - 1 - outwards)) * stride + inner];
      };
      for (std::size_t j = 0; j <= springs; ++j) entry(3 * j) = along * size * chain.masses[j];
      for (std::size_t j = 0; j < springs; ++j) {
        const Scalar spring = across / size * chain.springs[j];
        entry(3 * j) += spring;
        entry(3 * j + 1) = entry(3 * j + 2) = -spring;
        entry(3 * j + 3) += spring;
      }
      for (std::size_t j = 0; j < springs && (ofEnds != 0.0 || between != 0.0); ++j) {
        const double sign = end ? 1 : -1;
        entry(3 * j) -= sign * ofEnds, entry(3 * j + 1) -= sign * between;
        entry(3 * j + 2) += sign * between, entry(3 * j + 3) += sign * ofEnds;
      }
    });
    pairExtent_[axis] = static_cast<int>(entries);
    pairs = std::move(unfolded);
  }

  [[nodiscard]] std::size_t pairOf(const Extent &cell, int row, int column) const
  {
    return flatIndex(gridOf(3, [&](int axis) { return 3 * cell[axis] + 2 * (row >> axis & 1) + (column >> axis & 1); }),
                     pairExtent_);
  }

  /// Also adds the Galerkin mass matrix, which knows where in a cell the medium changes: theory (4.12).
  void gatherMeans(std::size_t b, const Point &ratio, std::vector<Scalar> &pairs)
  {
    means_.assign(product(cells_) * lanes, {});
    terms_.mass(b, [&](const Term &stored) {
      const Term term = unstretched(stored);
      integrator_.accumulate(b, term, Entries::Pairs, pairs);
      const double *sums = integrator_.integrate(b, term, Entries::Cells);
      for (std::size_t i = 0; i < means_.size(); ++i) means_[i].mass -= term.scale * sums[i];
    });
    if (multilinear_) return coefficients_.batches[b].geometric ? gatherBuoyancy(b, ratio) : gatherTensors(b, ratio);
    terms_.metric(b, [&](int a, int c, const double *grid, Variation variation, Scalar scale) {
      const double *sums = integrator_.integrate(b, {grid, variation, 1, {}}, Entries::Cells);
      const Scalar factor =
          scale * volumeFactor_ * (a == c ? acrossFactors_[a] : skewFactors_[a] * skewFactors_[c]) / (ratio[a] * ratio[c]);
      for (std::size_t i = 0; i < means_.size(); ++i) means_[i].metric[tensorEntry(dim_, a, c)] += factor * sums[i];
    });
  }

  /// The mean medium of distorted cells, in space's own axes.
  void gatherBuoyancy(std::size_t b, const Point &ratio)
  {
    for (CellMeans &means : means_) means.metric = isotropic(dim_, 1);
    terms_.buoyancy(b, [&](const Term &term) {
      const double *sums = integrator_.integrate(b, term, Entries::Cells);
      for (std::size_t i = 0; i < means_.size(); ++i)
        means_[i].metric = isotropic(dim_, sums[i] / (ratio[0] * ratio[1] * ratio[2]));
    });
  }

  /// The same where it is a tensor.
  void gatherTensors(std::size_t b, const Point &ratio)
  {
    const PointGrid &grid = grids_.of(b);
    const kernels::BatchCoefficients<double> stored = coefficients_.of(b);
    std::array<std::vector<Scalar>, 6> components;
    components.fill(std::vector<Scalar>(grid.byCell.size() * lanes));
    for (int lane = 0; lane < fine_.batch(b).used; ++lane) {
      const std::vector<Jacobian> jacobians = grid.cellJacobians(fine_.patch(b, lane));
      for (std::size_t i = 0; i < jacobians.size(); ++i) {
        const std::size_t point = grid.byCell[i];
        const Tensor tensor = congruent(dim_, transposed(jacobians[i].columns),
                                        metricAt(pointsOf(fine_, b), stored.kind, stored.metric, point, lane));
        const double factor = (stored.buoyancy ? stored.buoyancy[point * lanes + lane] : 1) / jacobians[i].determinant();
        for (int c = 0; c < tensorSize(dim_); ++c) components[c][i * lanes + lane] = factor * tensor[c];
      }
    }
    for (int c = 0; c < tensorSize(dim_); ++c) {
      const Term term = Term::mass(reinterpret_cast<const double *>(components[c].data()), 1);
      const auto *sums = reinterpret_cast<const Scalar *>(integrator_.integrate(b, term, Entries::Cells, 2));
      for (std::size_t i = 0; i < means_.size(); ++i) means_[i].metric[c] = sums[i] / (ratio[0] * ratio[1] * ratio[2]);
    }
  }

  [[nodiscard]] MultilinearMap cornersOf(const Patch &patch, const Extent &cell) const
  {
    MultilinearMap own;
    for (int corner = 0; corner < corners_; ++corner) {
      Point reference{};
      for (int axis = 0; axis < dim_; ++axis)
        reference[axis] = static_cast<double>(cell[axis] + (corner >> axis & 1)) / cells_[axis];
      own.corners[corner] = patch.position(dim_, reference);
    }
    return own;
  }

  void addCells(std::size_t b, CellMatcher &matcher, std::vector<Scalar> &pairs)
  {
    const CellStencil meanMass = blendedCell(dim_, {{}, 1}, {galerkinBlend, galerkinBlend, galerkinBlend});
    std::array<std::size_t, 64> offsets{};
    for (int entry = 0; entry < corners_ * corners_; ++entry)
      offsets[entry] = pairOf({}, entry / corners_, entry % corners_) * lanes;
    absorption_.assign(means_.size(), 0);
    const bool varied = !multilinear_ && coefficients_.batches[b].kind >= kernels::Metric::Multilinear;
    forEach(cells_, [&](const Extent &cell) {
      for (int lane = 0; lane < coarse_.batch(b).used; ++lane) {
        const std::size_t at = flatIndex(cell, cells_) * lanes + lane;
        std::optional<StraightenedCell> straight;
        if (multilinear_)
          means_[at].metric = straight.emplace(dim_, cornersOf(coarse_.patch(b, lane), cell)).metric(means_[at].metric);
        const MatchedCell matched = matcher(means_[at], varied ? CellMatcher::Shapes::Varied : CellMatcher::Shapes::Few);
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
  const Coefficients<double> &coefficients_;
  int dim_, corners_;
  PointGrids grids_;
  TermSource terms_;
  Integrator integrator_;
  RatioBeside ratioBeside_;
  std::map<Point, CellMatcher> matchers_;
  std::map<int, PmlChain> chains_; ///< by side
  Scalar volumeFactor_;
  std::array<Scalar, 3> acrossFactors_, skewFactors_;
  std::array<std::vector<std::pair<int, double>>, CellStencil::size> shapes_; ///< the upper triangle of each weight's cell matrix
  Extent cells_{}, pairExtent_{};
  std::vector<CellMeans> means_;
  std::vector<double> absorption_;
  bool multilinear_ = false;
};

} // namespace

PairIntegrals matchedIntegrals(const Space &fine, const Coefficients<double> &coefficients, const Space &coarse,
                               RatioBeside ratioBeside)
{
  const auto assembler = std::make_shared<MatchedAssembler>(fine, coefficients, coarse, std::move(ratioBeside));
  return [assembler](std::size_t b, std::vector<Scalar> &pairs) { (*assembler)(b, pairs); };
}

} // namespace shifttg
