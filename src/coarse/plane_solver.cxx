#include "coarse/plane_solver.hpp"

#include "method/tuning/solvers.hpp"

namespace shifttg
{

using kernels::lanes;

template <class Real>
PlaneSolver<Real>::PlaneSolver(MPI_Comm comm, const Tiling &tiling, int batches, const EliminationTree::EntryOf &entryOf)
    : comm_(comm), rank_(rankOf(comm)), tiling_(tiling)
{
  collectively(comm_, [&] {
    for (const Tiling::Part *part : tiling.partsOf(rank_)) {
      if (stages_.empty()) stages_.push_back({part, std::make_unique<EliminationTree>(tiling.plane(), part->box, entryOf)});
      else stages_.push_back({part, nullptr, rank_ >= tiling.part(part->sides[1]).firstRank});
    }
    for (int batch = 0; batch < batches; ++batch) {
      firstFactor_.push_back(firstFactor_.back());
      for (std::size_t s = 0; s < stagesLed(batch); ++s) {
        Stage &stage = stages_[s];
        if (!stage.tree)
          stage.tree = std::make_unique<EliminationTree>(tiling.plane(), stage.part->box, stage.part->axis, stage.part->line);
        const kernels::Fronts &fronts = stage.tree->fronts();
        firstFactor_.back() += fronts.factorEntries * lanes;
        stack_.reserve(stage.tree->stackEntries() * lanes);
        work_.reserve((fronts.largestFront + 2 * fronts.mostPivots) * lanes);
      }
    }
    factors_ = ComplexArray<Real>(firstFactor_.back());
  });
}

template <class Real>
int PlaneSolver<Real>::leaderOf(const Tiling::Part &part, int batch) const
{
  return part.ranks == 1 ? part.firstRank : leaderOf(tiling_.part(part.sides[batch >> part.depth & 1]), batch);
}

template <class Real>
std::size_t PlaneSolver<Real>::stagesLed(int batch) const
{
  std::size_t count = 0;
  while (count < stages_.size() && leaderOf(*stages_[count].part, batch) == rank_) ++count;
  return count;
}

template <class Real>
int PlaneSolver<Real>::partnerAt(const Stage &stage, int batch) const
{
  return leaderOf(tiling_.part(stage.part->sides[1 - stage.side]), batch);
}

template <class Real>
void PlaneSolver<Real>::send(const Complex *values, std::size_t count, int rank) const
{
  checkMpi(MPI_Send(values, static_cast<int>(count), mpiType<Complex>(), rank, 0, comm_));
}

template <class Real>
void PlaneSolver<Real>::receive(Complex *values, std::size_t count, int rank) const
{
  checkMpi(MPI_Recv(values, static_cast<int>(count), mpiType<Complex>(), rank, 0, comm_, MPI_STATUS_IGNORE));
}

template <class Real>
void PlaneSolver<Real>::factor(int batch, const Complex *matrix)
{
  std::array<Real, lanes> smallest{};
  smallest.fill(static_cast<Real>(tuned::smallestPivotShare) * std::sqrt(std::numeric_limits<Real>::epsilon()));
  const std::size_t led = stagesLed(batch);
  Complex *factors = factors_.data() + firstFactor_[batch];
  std::size_t own = 0; // the entries of the last Schur complement, which is at the bottom of the stack
  for (std::size_t s = 0; s < led; ++s) {
    const Stage &stage = stages_[s];
    const kernels::Fronts &fronts = stage.tree->fronts();
    const std::size_t both = fronts.first->inheritedCount * lanes;
    if (s > 0) {
      if (stage.side) std::copy_backward(stack_.data(), stack_.data() + own, stack_.data() + both);
      receive(stack_.data() + (stage.side ? 0 : own), both - own, partnerAt(stage, batch));
    }
    kernels::bestFronts<Real>().factor(fronts, matrix, smallest.data(), factors, stack_.data() + both, work_.data());
    factors += fronts.factorEntries * lanes;
    own = stage.tree->ring().size() * (stage.tree->ring().size() + 1) / 2 * lanes;
  }
  if (led < stages_.size()) send(stack_.data(), own, partnerAt(stages_[led], batch));
}

template <class Real>
void PlaneSolver<Real>::reserve(int columns)
{
  if (columns <= columns_) return;
  collectively(comm_, [&] {
    for (Stage &stage : stages_) {
      if (!stage.tree) continue;
      stage.vectors.reserve(columns * stage.stride());
      passed_.reserve(columns * static_cast<std::size_t>(stage.tree->fronts().first[stage.tree->fronts().count - 1].size) *
                      lanes);
    }
  });
  columns_ = columns;
}

template <class Real>
std::size_t PlaneSolver<Real>::pack(Stage &stage, const int *places, std::size_t count, int columns)
{
  unpack(stage, places, count, columns, [](const Complex &entry, Complex &passed) { passed = entry; });
  return columns * count * lanes;
}

template <class Real>
template <class Combine>
void PlaneSolver<Real>::unpack(Stage &stage, const int *places, std::size_t count, int columns, Combine combine)
{
  Complex *passed = passed_.data();
  for (int column = 0; column < columns; ++column)
    for (std::size_t i = 0; i < count; ++i) {
      Complex *node = stage.column(column) + static_cast<std::size_t>(places[i]) * lanes;
      for (int lane = 0; lane < lanes; ++lane) combine(node[lane], *passed++);
    }
}

template <class Real>
void PlaneSolver<Real>::solve(int batch, int columns)
{
  const kernels::FrontKernels<Real> &kernel = kernels::bestFronts<Real>();
  const auto add = [](Complex &entry, Complex passed) { entry += passed; };
  const auto set = [](Complex &entry, Complex passed) { entry = passed; };
  const std::size_t led = stagesLed(batch);
  const Complex *factors = factors_.data() + firstFactor_[batch];
  std::size_t ringEntries = 0;
  for (std::size_t s = 0; s < led; ++s) {
    Stage &stage = stages_[s];
    const EliminationTree &tree = *stage.tree;
    if (s > 0) {
      const std::vector<int> &own = tree.placesOfSide(stage.side), &other = tree.placesOfSide(1 - stage.side);
      std::fill_n(stage.column(0), columns * stage.stride(), Complex());
      unpack(stage, own.data(), own.size(), columns, add);
      receive(passed_.data(), columns * other.size() * lanes, partnerAt(stage, batch));
      unpack(stage, other.data(), other.size(), columns, add);
    }
    kernel.forward(tree.fronts(), factors, {stage.column(0), columns, stage.stride()}, work_.data());
    factors += tree.fronts().factorEntries * lanes;
    ringEntries = pack(stage, tree.ringPlaces(), tree.ring().size(), columns);
  }
  if (led < stages_.size()) {
    send(passed_.data(), ringEntries, partnerAt(stages_[led], batch));
    receive(passed_.data(), ringEntries, partnerAt(stages_[led], batch));
  }
  for (std::size_t s = led; s-- > 0;) {
    Stage &stage = stages_[s];
    const EliminationTree &tree = *stage.tree;
    unpack(stage, tree.ringPlaces(), tree.ring().size(), columns, set);
    factors -= tree.fronts().factorEntries * lanes;
    kernel.backward(tree.fronts(), factors, {stage.column(0), columns, stage.stride()}, work_.data());
    if (s == 0) break;
    const std::vector<int> &own = tree.placesOfSide(stage.side), &other = tree.placesOfSide(1 - stage.side);
    send(passed_.data(), pack(stage, other.data(), other.size(), columns), partnerAt(stage, batch));
    pack(stage, own.data(), own.size(), columns);
  }
}

template class PlaneSolver<float>;
template class PlaneSolver<double>;

} // namespace shifttg
