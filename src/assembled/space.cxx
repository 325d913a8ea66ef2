#include "assembled/space.hpp"

#include "method/tuning/recognition.hpp"
#include "support/key_table.hpp"

namespace shifttg::assembled
{
namespace
{

bool isUnit(double weight) { return std::abs(weight - 1) < 1e-6; }

/// All ranks that have a key meet on one, which follows from the key alone.
class Rendezvous
{
public:
  Rendezvous(MPI_Comm comm, const std::vector<PetscInt64> &keys)
  {
    const int ranks = rankCount(comm);
    if (ranks == 1) return;
    std::vector<PetscSFNode> hosts(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) hosts[i].rank = static_cast<PetscInt>(keys[i] / 64 % ranks);
    exchange_ = {comm, 1, std::move(hosts)};
    const PetscInt64 *arrived = exchange_.gather(keys.data());
    KeyTable table(exchange_.arrivals().size());
    for (std::size_t i = 0; i < exchange_.arrivals().size(); ++i) slots_.push_back(table(arrived[i]));
  }

  /// Replaces each key's value by the least that any rank has for that key.
  void takeLeast(std::vector<PetscInt64> &values) const
  {
    const PetscInt64 *offers = exchange_.gather(values.data());
    std::vector<PetscInt64> least(slots_.size(), std::numeric_limits<PetscInt64>::max()), answers(slots_.size());
    for (std::size_t i = 0; i < slots_.size(); ++i) least[slots_[i]] = std::min(least[slots_[i]], offers[i]);
    for (std::size_t i = 0; i < slots_.size(); ++i) answers[i] = least[slots_[i]];
    exchange_.scatter(answers.data(), values.data());
  }

private:
  GhostExchange exchange_;
  std::vector<Index> slots_; ///< of each arriving key
};

/// A weighted mean of points.
struct Centroid {
  Point sum{};
  double weight = 0;

  void add(const Point &point, double share) { *this += {share * point, std::abs(share)}; }
  Centroid &operator+=(const Centroid &other)
  {
    sum += other.sum;
    weight += other.weight;
    return *this;
  }
  [[nodiscard]] Point mean() const { return weight > 0 ? 1 / weight * sum : Point{}; }
};

} // namespace

NumberedRows numberColumns(MPI_Comm comm, KeyedRows rows, const std::vector<char> &fixed)
{
  // The lowest rank that uses a key owns it, unless some rank bars it.
  constexpr PetscInt64 barred = -1, unknown = std::numeric_limits<PetscInt64>::max();
  const int rank = rankOf(comm);
  KeyTable table(rows.rows() / 4);
  std::vector<PetscInt64> owners;
  for (Index row = 0; row < rows.rows(); ++row)
    for (std::size_t e = rows.start[row]; e < rows.start[row + 1]; ++e) {
      const std::size_t slot = rows.column[e] = table(rows.column[e]);
      if (slot == owners.size()) owners.push_back(unknown);
      if (!fixed[row]) owners[slot] = std::min<PetscInt64>(owners[slot], rank);
      else if (isUnit(rows.value[e])) owners[slot] = barred;
    }
  const Rendezvous rendezvous(comm, table.keys());
  rendezvous.takeLeast(owners);

  const GhostedLayout layout(comm, static_cast<Index>(std::count(owners.begin(), owners.end(), rank)));
  NumberedRows numbered;
  std::vector<PetscInt64> numbers(owners.size(), unknown);
  for (std::size_t slot = 0; slot < owners.size(); ++slot)
    if (owners[slot] == rank) {
      numbers[slot] = layout.first() + static_cast<PetscInt64>(numbered.keys.size());
      numbered.keys.push_back(table.keys()[slot]);
    }
  rendezvous.takeLeast(numbers);

  rows.removeIf([&](Index row, PetscInt64 slot, double) { return fixed[row] || numbers[slot] == unknown; });
  GlobalRows<double> global{std::move(rows.start), {}, std::move(rows.value)};
  global.column.reserve(rows.column.size());
  for (const PetscInt64 slot : rows.column) global.column.push_back(static_cast<PetscInt>(numbers[slot]));
  numbered.interpolation = localise(std::move(global), layout);
  return numbered;
}

Interpolation readInterpolation(const FormedMatrix &interpolation, Index rows, const std::vector<Index> &order)
{
  MPI_Comm comm = interpolation.rows.comm();
  const PetscInt givenRows = interpolation.rows.size(), total = interpolation.rows.total(),
                 columns = interpolation.columns.total();
  if (isOfType(asObject(interpolation.mat), MATSHELL))
    fail(PETSC_ERR_ARG_WRONG, "The interpolation must be an assembled matrix, not a MATSHELL");
  collectively(comm, [&] {
    if (givenRows != rows)
      fail(PETSC_ERR_ARG_SIZ, "The interpolation has ", givenRows, " rows on a rank where the matrix has ", rows,
           total < columns ? ". It looks like a restriction: give its transpose" : "");
  });
  CsrMatrix entries = readMatrix(interpolation, "the interpolation", order);
  entries.removeIf([](Index, Index, Scalar weight) { return std::norm(weight) < 1e-24; });
  Interpolation real{{std::move(entries.start), std::move(entries.column), {}}, std::move(entries.layout)};
  real.value.reserve(entries.value.size());
  collectively(comm, [&] {
    for (const Scalar weight : entries.value) {
      if (std::abs(weight.imag()) > 1e-12) fail(PETSC_ERR_ARG_WRONG, "The interpolation must be real, but holds ", weight);
      real.value.push_back(weight.real());
    }
  });
  if (columns > 0 && !onAnyRank(comm, !real.value.empty())) fail(PETSC_ERR_ARG_WRONG, "The interpolation is zero");
  return real;
}

std::vector<Point> coarsePoints(const Interpolation &interpolation, const std::vector<Point> &fine)
{
  const GhostedLayout &layout = interpolation.layout;
  const auto gatherCentroids = [&](auto &&addRow) {
    std::vector<Centroid> centroids(layout.size());
    for (Index row = 0; row < interpolation.rows(); ++row) addRow(row, centroids);
    layout.accumulate(centroids.data());
    layout.fetch(centroids.data());
    return centroids;
  };
  // In nested spaces each coarse node is a fine one.
  const std::vector<Centroid> nodal = gatherCentroids([&](Index row, std::vector<Centroid> &centroids) {
    interpolation.forRow(row, [&](Index column, double weight) {
      if (isUnit(weight)) centroids[column].add(fine[row], 1);
    });
  });
  std::vector<Point> points(layout.size());
  std::transform(nodal.begin(), nodal.end(), points.begin(), [](const Centroid &centroid) { return centroid.mean(); });
  const bool nested =
      std::all_of(interpolation.column.begin(), interpolation.column.end(), [&](Index c) { return nodal[c].weight > 0; });
  if (!onAnyRank(layout.comm(), !nested)) return points;

  // The others follow by least squares, from the rows that interpolate constants and so have lost no column.
  for (int sweep = 0; sweep < tuned::placingSweeps; ++sweep) {
    const std::vector<Centroid> moves = gatherCentroids([&](Index row, std::vector<Centroid> &centroids) {
      Point miss = fine[row];
      double sum = 0;
      interpolation.forRow(row, [&](Index column, double weight) {
        miss += -weight * points[column];
        sum += weight;
      });
      if (sweep > 0 && !isUnit(sum)) return;
      interpolation.forRow(row, [&](Index column, double weight) {
        if (sweep > 0) centroids[column].add(miss, weight);
        else centroids[column].add(fine[row], weight * weight);
      });
    });
    for (Index i = 0; i < layout.size(); ++i)
      if (nodal[i].weight == 0) points[i] += (sweep > 0 ? tuned::placingRelaxation : 1) * moves[i].mean();
  }
  return points;
}

double ratioOf(const Interpolation &interpolation, int dim)
{
  PetscInt64 used = 0;
  for (Index row = 0; row < interpolation.rows(); ++row) used += interpolation.length(row) > 0 ? 1 : 0;
  const auto fine = static_cast<double>(allReduce(interpolation.layout.comm(), used, MPI_SUM));
  return std::pow(fine / std::max<PetscInt>(interpolation.layout.total(), 1), 1.0 / dim);
}

CoarseSpace givenSpace(const Interpolation &interpolation, const ScaledMatrix &scaled, const Nodes *nodes,
                       const RowAnalysis &analysis)
{
  const GhostedLayout &coarse = interpolation.layout;
  KeyedRows rows;
  rows.reserve(interpolation.rows(), interpolation.column.size());
  for (Index row = 0; row < interpolation.rows(); ++row) {
    interpolation.forRow(row, [&](Index column, double weight) { rows.add(coarse.global(column), weight); });
    rows.endRow();
  }
  NumberedRows numbered = numberColumns(scaled.comm(), std::move(rows), scaled.fixed);
  CoarseSpace space{std::move(numbered.interpolation), {}, {}, "the given interpolation", ratioOf(interpolation, analysis.dim)};
  if (!nodes) return space;
  const std::vector<Point> points = coarsePoints(interpolation, nodes->points);
  for (const PetscInt64 key : numbered.keys) space.points.push_back(points[coarse.local(static_cast<PetscInt>(key))]);
  return space;
}

CoarseSpace wholeSpace(const ScaledMatrix &scaled)
{
  const GhostedLayout &layout = scaled.matrix.layout;
  GlobalRows<double> identity;
  for (Index row = 0; row < layout.owned(); ++row) {
    identity.add(layout.first() + row, 1);
    identity.endRow();
  }
  return {localise(std::move(identity), layout), {}, {}, "the whole fine space", 1, true};
}

} // namespace shifttg::assembled
