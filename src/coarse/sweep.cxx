#include "coarse/sweep.hpp"

#include "support/blas.hpp"
#include "support/subnormals.hpp"

namespace shifttg
{
namespace
{

using kernels::lanes;

std::vector<int> firstBatchesOf(const std::vector<PlaneSlab> &slabs)
{
  std::vector<int> firsts{0};
  for (const PlaneSlab &slab : slabs) firsts.push_back(firsts.back() + (slab.modes() + lanes - 1) / lanes);
  return firsts;
}

/// The lines of theory (10.2), from those of each cell's pairs. All cells count alike, whatever their size and their medium.
std::array<LineMatrix, 2> momentsOf(const std::vector<Scalar> &lines, std::size_t length)
{
  constexpr std::array<double, 5> squaredDistances{0, 1, 2, 1, 2};
  const kernels::Kernels<double> &kernel = kernels::best<double>();
  std::vector<Scalar> sum(length * squaredDistances.size());
  for (const Scalar *cell = lines.data(); cell != lines.data() + lines.size(); cell += sum.size())
    if (const double squares = kernel.dot(sum.size(), cell, cell).real(); squares > 0)
      kernel.axpy(sum.size(), 1 / std::sqrt(squares), cell, sum.data());
  std::array<LineMatrix, 2> moments{LineMatrix(length), LineMatrix(length)};
  for (std::size_t pair = 0; pair < squaredDistances.size(); ++pair) {
    kernel.axpy(length, pair == 0 ? 1 : 2, &sum[pair * length], moments[0].data());
    kernel.axpy(length, squaredDistances[pair], &sum[pair * length], moments[1].data());
  }
  return moments;
}

} // namespace

template <class Real>
DoubleSweep<Real>::DoubleSweep(const LatticeMatrix<Real> &matrix)
    : matrix_(matrix), profile_(matrix.profile()), slabs_(cutIntoSlabs(profile_, lanes)), firstBatch_(firstBatchesOf(slabs_)),
      planes_(matrix.comm(), matrix.tiling(), firstBatch_.back(),
              [&](const Extent &node, const Extent &neighbour) { return matrix.pairOf(node, neighbour); })
{
  const SerialBlas serial;
  [[maybe_unused]] const FlushSubnormals flush;
  Scratch scratch{matrix.rowSums()};
  for (std::size_t slab = 0; slab < slabs_.size(); ++slab) factorSlab(slab, scratch);
}

template <class Real>
void DoubleSweep<Real>::dampMismatch(const PlaneSlab &slab, Scratch &scratch) const
{
  const MismatchDamping damping(slab, profile_);
  std::vector<Scalar> sums(slab.planes());
  for (std::size_t node = 0; node < matrix_.nodes(); ++node) {
    for (int plane = 0; plane < slab.planes(); ++plane) sums[plane] = scratch.rowSums[matrix_.startOf(slab.first + plane) + node];
    damping.apply(sums, &scratch.lines[node * matrix_.pairsOfACell * (2 * slab.planes() - 1)]);
  }
}

template <class Real>
void DoubleSweep<Real>::factorSlab(std::size_t number, Scratch &scratch)
{
  std::vector<Scalar> &lines = scratch.lines, &exact = scratch.exact;
  ComplexArray<Real> &entries = scratch.entries;
  MPI_Comm comm = matrix_.comm();
  const PlaneSlab &slab = slabs_[number];
  const int length = 2 * slab.planes() - 1, pairs = static_cast<int>(matrix_.nodes()) * matrix_.pairsOfACell;
  const int batches = firstBatch_[number + 1] - firstBatch_[number], count = batches * lanes;
  std::array<LineMatrix, 2> moments;
  collectively(comm, [&] {
    matrix_.linesIn(slab, lines);
    moments = momentsOf(lines, length);
    dampMismatch(slab, scratch);
    exact.resize(static_cast<std::size_t>(pairs) * lanes);
    entries.reserve(exact.size());
  });
  for (LineMatrix &line : moments) allReduce(comm, line.data(), line.size(), MPI_SUM);
  // The modes of one rank serve all, since rounding may change their order.
  SlabModes modes;
  collectively(comm, [&] {
    if (rankOf(comm) == 0) modes = modesOf(slab, moments, count);
  });
  for (std::vector<Scalar> *part : {&modes.fit, &modes.analysis, &modes.synthesis}) broadcast(comm, *part, 0);
  for (int batch = 0; batch < batches; ++batch) {
    multiply<Scalar>({lanes, pairs, length}, {&modes.fit[batch * lanes], count}, {lines.data(), length}, {exact.data(), lanes});
    kernels::best<Real>().narrow(exact.size(), 1, exact.data(), entries.data());
    planes_.factor(firstBatch_[number] + batch, entries.data());
    Batch &kept = batches_.emplace_back();
    for (int entry = 0; entry < slab.planes() * lanes; ++entry) {
      const int at = entry / lanes * count + batch * lanes + entry % lanes;
      kept.analysis.emplace_back(modes.analysis[at]);
      kept.synthesis.emplace_back(modes.synthesis[at]);
    }
  }
}

template <class Real>
void DoubleSweep<Real>::visit(std::size_t number, int skipped, const std::vector<Column> &columns)
{
  const kernels::LatticeKernels<Real> &kernel = kernels::bestFronts<Real>().lattice;
  const PlaneSlab &slab = slabs_[number];
  const auto count = static_cast<int>(columns.size());
  for (int b = firstBatch_[number]; b < firstBatch_[number + 1]; ++b) {
    for (int c = 0; c < count; ++c)
      kernel.toModes({matrix_.nodes(), slab.planes() - skipped, matrix_.stride()}, &batches_[b].analysis[skipped * lanes],
                     columns[c].residual + matrix_.startOf(slab.first + skipped), planes_.column(c));
    planes_.solve(b, count);
    for (int c = 0; c < count; ++c)
      kernel.fromModes({matrix_.nodes(), slab.planes(), matrix_.stride()}, batches_[b].synthesis.data(), planes_.column(c),
                       b > firstBatch_[number], corrections_[c].data() + matrix_.startOf(0));
  }
  for (int plane = std::max(slab.first - 1, 0); plane <= std::min(slab.last + 1, matrix_.planes() - 1); ++plane)
    for (int c = 0; c < count; ++c) {
      matrix_.subtractProduct(slab, plane, corrections_[c].data(), columns[c].residual);
      if (plane < slab.first || plane > slab.last) continue;
      kernels::best<Real>().add(matrix_.nodes(), corrections_[c].data() + matrix_.startOf(plane - slab.first),
                                columns[c].solution + matrix_.startOf(plane));
    }
}

/// A correction that ends at a slab's face leaves a residual on the two planes there, which sends the wave on into the next slab. So on
/// the way back, a slab leaves its first plane to the one before it.
template <class Real>
void DoubleSweep<Real>::apply(const std::vector<Column> &columns)
{
  planes_.reserve(static_cast<int>(columns.size()));
  if (columns.size() > corrections_.size()) {
    int thickest = 0;
    for (const PlaneSlab &slab : slabs_) thickest = std::max(thickest, slab.planes());
    collectively(matrix_.comm(), [&] { corrections_.resize(columns.size(), std::vector<Complex>(matrix_.startOf(thickest))); });
  }
  for (std::size_t slab = 0; slab < slabs_.size(); ++slab) visit(slab, 0, columns);
  for (std::size_t slab = slabs_.size() - 1; slab-- > 0;) visit(slab, slab > 0 ? 1 : 0, columns);
}

template class DoubleSweep<float>;
template class DoubleSweep<double>;

} // namespace shifttg
