#include "coarse/multifrontal.hpp"

#include "kernels/fronts.hpp"
#include "method/tuning/solvers.hpp"
#include "support/events.hpp"
#include "support/ghosts.hpp"
#include "support/host.hpp"
#include "support/subnormals.hpp"

#include <map>

namespace shifttg
{
namespace
{

/// Sends that complete, at the latest, when this goes.
class Outbox
{
public:
  explicit Outbox(MPI_Comm comm) : comm_(comm) {}
  Outbox(const Outbox &) = delete;
  Outbox &operator=(const Outbox &) = delete;
  ~Outbox() { (void)MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE); }

  template <class T>
  void send(const T *values, std::size_t count, int rank, int tag)
  {
    checkMpi(MPI_Isend(values, static_cast<int>(count), mpiType<T>(), rank, tag, comm_, &requests_.emplace_back()));
  }

private:
  MPI_Comm comm_;
  std::vector<MPI_Request> requests_;
};

template <class T>
void receive(MPI_Comm comm, T *values, std::size_t count, int rank, int tag)
{
  checkMpi(MPI_Recv(values, static_cast<int>(count), mpiType<T>(), rank, tag, comm, MPI_STATUS_IGNORE));
}

/// Calls visit(entry) on the rest of a front, in vectors that have `width` entries for each node.
template <class T, class Visit>
void forEachOfRest(const FrontNodes &front, int width, T *vectors, Visit &&visit)
{
  for (int i = front.pivots; i < front.size; ++i)
    std::for_each_n(vectors + static_cast<std::size_t>(front.nodes[i]) * width, width, visit);
}

/// Where the Schur complements wait for their parents. Room is used again once all that lie above it have gone.
class SchurStack
{
public:
  struct Waiting {
    int front;
    std::size_t start, end;
    bool taken;
  };

  explicit SchurStack(const AssemblyTree &tree) : parents_(tree.parents) {}

  std::size_t push(int front, std::size_t entries)
  {
    const std::size_t start = waiting_.empty() ? 0 : waiting_.back().end;
    waiting_.push_back({front, start, start + entries, false});
    highest_ = std::max(highest_, start + entries);
    return start;
  }
  /// Calls take(child, start) for each child of a front.
  template <class Take>
  void takeChildren(int front, int count, Take &&take)
  {
    for (auto child = waiting_.rbegin(); count > 0; ++child) {
      if (parents_[child->front] != front) continue;
      take(child->front, child->start);
      child->taken = true;
      --count;
    }
    while (!waiting_.empty() && waiting_.back().taken) waiting_.pop_back();
  }
  [[nodiscard]] std::size_t highest() const { return highest_; }

private:
  const std::vector<int> &parents_;
  std::vector<Waiting> waiting_;
  std::size_t highest_ = 0;
};

} // namespace

template <class Real>
Multifrontal<Real>::Multifrontal(const CooMatrix &matrix, std::shared_ptr<const FrontalAnalysis> analysis)
    : analysis_(std::move(analysis)), messages_(matrix.comm)
{
  ++analysis_->uses;
  this->measure(matrix);
  collectively(comm_, [&] { planSteps(); });
  planVectors();
  distribute(matrix);
}

template <class Real>
void Multifrontal<Real>::planSteps()
{
  const AssemblyTree &tree = analysis_->tree;
  const std::vector<int> &ranks = analysis_->schedule.ranks;
  const int rank = rankOf(comm_);
  std::multimap<int, Step> arrivals; // by parent
  int tag = 0;
  for (const int f : analysis_->schedule.sequence) {
    const int next = ranks[tree.parents[f] < 0 ? f : tree.parents[f]];
    if (next != ranks[f]) {
      ++tag;
      if (rank == next) arrivals.emplace(tree.parents[f], Step{f, ranks[f], tag, false, 0});
      if (rank == next || rank == ranks[f]) passedEntries_ += tree.front(f).rest();
    }
    if (rank != ranks[f]) continue;
    for (auto [arrival, end] = arrivals.equal_range(f); arrival != end; ++arrival) steps_.push_back(arrival->second);
    steps_.push_back({f, next, tag, true, std::exchange(sideEntries_, sideEntries_ + tree.front(f).factorEntries())});
    largestFront_ = std::max(largestFront_, tree.front(f).size);
  }
}

template <class Real>
void Multifrontal<Real>::planVectors()
{
  const AssemblyTree &tree = analysis_->tree;
  if (rankCount(comm_) == 1) return;
  enum Role : char { Unused, Borrowed, Pivot };
  std::vector<PetscInt> unknowns;
  collectively(comm_, [&] {
    std::vector<Role> roles(tree.places.size());
    for (const Step &step : steps_) {
      const FrontNodes front = tree.front(step.front);
      for (int i = step.own ? 0 : front.pivots; i < front.size; ++i)
        roles[front.nodes[i]] = std::max(roles[front.nodes[i]], i < front.pivots ? Pivot : Borrowed);
    }
    for (std::size_t unknown = 0; unknown < roles.size(); ++unknown) {
      const int node = tree.places[unknown];
      if (roles[node] == Pivot) unknowns.push_back(static_cast<PetscInt>(unknown));
      if (roles[node] != Unused) (roles[node] == Pivot ? pivots_ : borrowed_).push_back(node);
    }
  });
  toPivots_ = layout_.exchangeFor(unknowns);
}

/// An entry belongs to the front that eliminates the earlier of its two unknowns.
template <class Real>
void Multifrontal<Real>::distribute(const CooMatrix &matrix)
{
  const AssemblyTree &tree = analysis_->tree;
  const auto entryOf = [&](std::size_t e) {
    const int row = tree.places[matrix.rows[e]], column = tree.places[matrix.columns[e]];
    return Entry{std::min(row, column), row >= column ? row : symmetric_ ? column : ~column, Complex(scale_ * matrix.values[e])};
  };
  // Sorts by the group of each entry's pivot, and returns where each group begins.
  const auto sort = [](std::size_t count, const auto &entryAt, std::size_t groups, const std::vector<int> &groupOf,
                       Array<Entry> &sorted) {
    if (count > static_cast<std::size_t>(std::numeric_limits<int>::max()))
      fail(PETSC_ERR_SUP, "One rank holds ", count, " entries: use more ranks");
    std::vector<int> starts(groups + 2);
    for (std::size_t e = 0; e < count; ++e) ++starts[groupOf[entryAt(e).pivot] + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    sorted = Array<Entry>(count);
    for (std::size_t e = 0; e < count; ++e) {
      const Entry entry = entryAt(e);
      sorted[starts[groupOf[entry.pivot] + 1]++] = entry;
    }
    starts.pop_back();
    return starts;
  };
  const auto byPivot = [&](const auto &ofFront) {
    std::vector<int> groups;
    for (int f = 0; f < tree.fronts(); ++f) groups.insert(groups.end(), tree.pivots[f], ofFront(f));
    return groups;
  };
  const auto sortByFront = [&](std::size_t count, const auto &entryAt) {
    collectively(comm_, [&] { firstEntry_ = sort(count, entryAt, tree.fronts(), byPivot([](int f) { return f; }), entries_); });
  };
  if (rankCount(comm_) == 1) return sortByFront(matrix.values.size(), entryOf);

  Array<Entry> entries;
  std::vector<int> starts;
  collectively(comm_, [&] {
    starts = sort(matrix.values.size(), entryOf, rankCount(comm_), byPivot([&](int f) { return analysis_->schedule.ranks[f]; }),
                  entries);
  });
  entries = exchange(comm_, entries, starts);
  sortByFront(entries.size(), [&](std::size_t e) { return entries[e]; });
}

template <class Real>
void Multifrontal<Real>::forEachEntry(const std::function<void(int, int, Scalar)> &visit) const
{
  const std::vector<int> &places = analysis_->tree.places;
  std::vector<int> unknowns(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) unknowns[places[i]] = static_cast<int>(i);
  for (const auto &[pivot, node, value] : entries_)
    visit(unknowns[node >= 0 ? node : pivot], unknowns[node >= 0 ? pivot : ~node], Scalar(value) * (1 / scale_));
}

/// Replacing a small pivot errs by its size, and keeping it by the unit roundoff over its size.
template <class Real>
std::vector<Real> Multifrontal<Real>::smallestPivots() const
{
  const Real epsilon = std::numeric_limits<Real>::epsilon();
  std::vector<Real> smallest(layout_.total(), std::sqrt(std::numeric_limits<Real>::min()));
  for (const auto &[pivot, node, value] : entries_)
    if (pivot == node)
      smallest[pivot] +=
          static_cast<Real>(tuned::smallestPivotShare) * std::sqrt(epsilon) * (std::abs(value.real()) + std::abs(value.imag()));
  return smallest;
}

template <class Real>
void Multifrontal<Real>::factor()
{
  const LoggedEvent event(Event::CoarseFactor);
  const AssemblyTree &tree = analysis_->tree;
  const auto schurEntries = [&](int f) { return sides() * tree.front(f).schurEntries(); };
  // All memory is taken first, since no rank may fail while others wait for it.
  std::vector<int> children(tree.fronts());
  std::optional<DenseFront<Real>> dense;
  std::vector<Real> smallest;
  ComplexArray<Real> waiting;
  collectively(comm_, [&] {
    for (const int parent : tree.parents)
      if (parent >= 0) ++children[parent];
    SchurStack rehearsal(tree);
    for (const Step &step : steps_) {
      if (step.own) rehearsal.takeChildren(step.front, children[step.front], [](int, std::size_t) {});
      rehearsal.push(step.front, schurEntries(step.front));
    }
    waiting = ComplexArray<Real>(rehearsal.highest());
    factors_ = allocateFactors<Real>(sides() * sideEntries_);
    dense.emplace(sides(), static_cast<int>(layout_.total()), largestFront_);
    smallest = smallestPivots();
  });

  const SerialBlas serial;
  [[maybe_unused]] const FlushSubnormals flush;
  const int rank = rankOf(comm_);
  SchurStack stack(tree);
  Outbox outbox(messages_);
  for (const Step &step : steps_) {
    const int f = step.front;
    if (!step.own) {
      receive(messages_, &waiting[stack.push(f, schurEntries(f))], schurEntries(f), step.peer, step.tag);
      continue;
    }
    const FrontNodes front = tree.front(f);
    dense->open(front);
    for (int e = firstEntry_[f]; e < firstEntry_[f + 1]; ++e) {
      const auto &[pivot, node, value] = entries_[e];
      dense->add(node < 0, node < 0 ? ~node : node, pivot - front.nodes[0], value);
    }
    stack.takeChildren(f, children[f], [&](int child, std::size_t start) {
      const FrontNodes below = tree.front(child);
      dense->add(below.nodes + below.pivots, below.rest(), &waiting[start]);
    });
    Complex *schur = &waiting[stack.push(f, schurEntries(f))], *factor = &factors_[step.firstFactor];
    dense->eliminate(smallest.data(), {factor, factor + (sides() - 1) * sideEntries_}, schur);
    if (step.peer != rank) outbox.send(schur, schurEntries(f), step.peer, step.tag);
  }
}

template <class Real>
bool Multifrontal<Real>::factorAndCheck()
{
  factor();
  if (this->testResidual() < (std::is_same_v<Real, float> ? tuned::usableResidualSingle : tuned::unpivotedResidualDouble))
    return true;
  factors_ = {};
  return false;
}

template <class Real>
void Multifrontal<Real>::makeRoom(int width)
{
  if (width <= widest_) return;
  collectively(comm_, [&] {
    vectors_.reserve(width * static_cast<std::size_t>(layout_.total()));
    moved_.reserve(width * pivots_.size());
    passed_.reserve(width * passedEntries_);
    solver_.reserve(largestFront_, 1);
  });
  widest_ = width;
}

/// Whatever a rank has summed on the rest of a front goes up the tree with it, until it reaches the front that eliminates it.
template <class Real>
void Multifrontal<Real>::forward(const Complex *factors, int width)
{
  const int rank = rankOf(comm_);
  const std::vector<Complex *> vector{vectors_.data()};
  Outbox outbox(messages_);
  Complex *passed = passed_.data();
  for (const Step &step : steps_) {
    const FrontNodes front = analysis_->tree.front(step.front);
    if (step.own && width == 1) solver_.forward(front, factors + step.firstFactor, vector);
    else if (step.own)
      kernels::bestFronts<Real>().panels.forwardSideBySide(front.size, front.pivots, factors + step.firstFactor, front.nodes,
                                                           vector[0]);
    if (step.peer == rank) continue;
    const std::size_t count = static_cast<std::size_t>(width) * front.rest();
    if (!step.own) receive(messages_, passed, count, step.peer, step.tag);
    forEachOfRest(front, width, vector[0], [&](Complex &entry) {
      if (step.own) *passed++ = std::exchange(entry, {});
      else entry += *passed++;
    });
    if (step.own) outbox.send(passed - count, count, step.peer, step.tag);
  }
}

template <class Real>
void Multifrontal<Real>::backward(const Complex *factors, int width)
{
  const int rank = rankOf(comm_);
  const std::vector<Complex *> vector{vectors_.data()};
  Outbox outbox(messages_);
  Complex *passed = passed_.data();
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    const FrontNodes front = analysis_->tree.front(step->front);
    if (step->peer != rank) {
      const std::size_t count = static_cast<std::size_t>(width) * front.rest();
      if (step->own) receive(messages_, passed, count, step->peer, step->tag);
      forEachOfRest(front, width, vector[0], [&](Complex &entry) {
        if (step->own) entry = *passed++;
        else *passed++ = entry;
      });
      if (!step->own) outbox.send(passed - count, count, step->peer, step->tag);
    }
    if (step->own && width == 1) solver_.backward(front, factors + step->firstFactor, vector);
    else if (step->own)
      kernels::bestFronts<Real>().panels.backwardSideBySide(front.size, front.pivots, factors + step->firstFactor, front.nodes,
                                                            vector[0]);
  }
}

template <class Real>
void Multifrontal<Real>::solveTogether(Transpose transpose, int columns, int width, Complex *block)
{
  makeRoom(width);
  const bool alone = rankCount(comm_) == 1;
  const std::vector<int> &nodes = alone ? analysis_->tree.places : pivots_;
  const std::size_t size = nodes.size();
  const auto part = [&](int column) { return block + static_cast<std::size_t>(column) * localSize_; };
  Complex *const atPivots = alone ? block : moved_.data();

  for (int column = 0; column < columns && !alone; ++column) toPivots_.fetch(part(column), atPivots + column * size);
  for (std::size_t i = 0; i < size; ++i) {
    Complex *const entries = &vectors_[static_cast<std::size_t>(nodes[i]) * width];
    for (int column = 0; column < width; ++column) entries[column] = column < columns ? atPivots[column * size + i] : Complex();
  }
  for (const std::size_t node : borrowed_) std::fill_n(&vectors_[node * width], width, Complex());
  const Complex *lower = factors_.data(), *upper = lower + (sides() - 1) * sideEntries_;
  forward(transpose == Transpose::Yes ? upper : lower, width);
  backward(transpose == Transpose::Yes ? lower : upper, width);
  for (std::size_t i = 0; i < size; ++i) {
    const Complex *const entries = &vectors_[static_cast<std::size_t>(nodes[i]) * width];
    for (int column = 0; column < columns; ++column) atPivots[column * size + i] = static_cast<Real>(scale_) * entries[column];
  }
  for (int column = 0; column < columns && !alone; ++column) toPivots_.replace(atPivots + column * size, part(column));
}

template <class Real>
void Multifrontal<Real>::solve(Transpose transpose, int columns, Complex *block)
{
  [[maybe_unused]] const FlushSubnormals flush;
  while (columns > 0) {
    const int width = columns >= tuned::fewestSideBySide ? kernels::lanes : 1, taken = std::min(columns, width);
    solveTogether(transpose, taken, width, block);
    columns -= taken;
    block += static_cast<std::size_t>(taken) * localSize_;
  }
}

template <class Real>
CooMatrix Multifrontal<Real>::entries() const
{
  CooMatrix matrix = this->heldEntries();
  const auto places = analysis_->tree.places.begin() + layout_.first();
  matrix.eliminationKeys.assign(places, places + localSize_);
  return matrix;
}

template <class Real>
void Multifrontal<Real>::view(PetscViewer viewer) const
{
  const double bytes = allReduce(comm_, static_cast<double>(factors_.size() * sizeof(Complex)), MPI_SUM);
  printLine(viewer, layout_.total(), " unknowns factored without pivoting, ", symmetric_ ? "LL^T" : "LU", ", by ",
            analysis_->ordering, "; ", describeBytes(bytes),
            analysis_->uses > 1 ? text("; one analysis for ", analysis_->uses, " factorisations") : "");
}

template class Multifrontal<float>;
template class Multifrontal<double>;

} // namespace shifttg
