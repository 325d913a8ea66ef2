#include "coarse/lattice.hpp"

#include "method/tuning/sweeps.hpp"

namespace shifttg
{
namespace
{

/// The distinct coordinates along an axis, in rising order.
class LatticeLines
{
public:
  explicit LatticeLines(double tolerance) : tolerance_(tolerance) {}

  void include(double coordinate)
  {
    const auto next = lines_.begin() + numberOf(coordinate);
    if (next == lines_.end() || *next > coordinate + tolerance_) lines_.insert(next, coordinate);
  }
  void includeAllRanks(MPI_Comm comm)
  {
    for (const double coordinate : gather(comm, std::exchange(lines_, {}))) include(coordinate);
  }
  [[nodiscard]] int numberOf(double coordinate) const
  {
    return static_cast<int>(std::lower_bound(lines_.begin(), lines_.end(), coordinate - tolerance_) - lines_.begin());
  }
  [[nodiscard]] int count() const { return static_cast<int>(lines_.size()); }

private:
  double tolerance_;
  std::vector<double> lines_;
};

/// Gives the unknowns that are `joined` their places, unless they leave too many holes. Collective.
bool placeOnLines(const CooMatrix &matrix, const std::vector<int> &joined, Lattice &lattice)
{
  const auto pointOf = [&](PetscInt i) { return toPoint(3, &matrix.positions[3 * static_cast<std::size_t>(i)]); };
  Bounds bounds;
  double count = 0;
  for (PetscInt i = 0; i < matrix.localSize; ++i)
    if (joined[i]) bounds.include(pointOf(i)), ++count;
  bounds.includeAllRanks(matrix.comm);
  count = allReduce(matrix.comm, count, MPI_SUM);
  const auto linesAlong = [&](int axis) { return LatticeLines(1e-8 * bounds.side(axis)); };
  std::array lines{linesAlong(0), linesAlong(1), linesAlong(2)};
  const auto filled = [&] { return tuned::leastLatticeFill * lines[0].count() * lines[1].count() * lines[2].count() <= count; };
  for (PetscInt i = 0; i < matrix.localSize && filled(); ++i)
    for (int axis = 0; axis < 3 && joined[i]; ++axis) lines[axis].include(pointOf(i)[axis]);
  if (count == 0 || onAnyRank(matrix.comm, !filled())) return false;
  for (LatticeLines &each : lines) each.includeAllRanks(matrix.comm);
  if (!filled()) return false;
  lattice.nodes = gridOf(3, [&](int axis) { return lines[axis].count(); });
  for (PetscInt i = 0; i < matrix.localSize; ++i)
    lattice.places.push_back(joined[i] ? gridOf(3, [&](int axis) { return lines[axis].numberOf(pointOf(i)[axis]); })
                                       : Lattice::nowhere);
  lattice.places = lattice.layout.extend(std::move(lattice.places));
  return true;
}

} // namespace

std::optional<Lattice> findLattice(const CooMatrix &matrix)
{
  const auto owned = static_cast<Index>(matrix.localSize);
  const bool placed = owned == 0 || (matrix.dim == 3 && matrix.positions.size() == 3 * static_cast<std::size_t>(owned));
  if (onAnyRank(matrix.comm, !matrix.symmetric || !placed)) return std::nullopt;
  Lattice lattice;
  const PetscInt first = sumBelow(matrix.comm, matrix.localSize);
  std::vector<PetscInt> ghosts;
  for (const std::vector<PetscInt> *numbers : {&matrix.rows, &matrix.columns})
    std::copy_if(numbers->begin(), numbers->end(), std::back_inserter(ghosts),
                 [&](PetscInt number) { return number < first || number >= first + owned; });
  const GhostedLayout &layout = lattice.layout = GhostedLayout(matrix.comm, owned, std::move(ghosts));

  std::vector<int> joined(layout.size());
  lattice.diagonal.resize(layout.size());
  for (std::size_t e = 0; e < matrix.values.size(); ++e) {
    const Index row = layout.local(matrix.rows[e]), column = layout.local(matrix.columns[e]);
    if (row == column) lattice.diagonal[row] += matrix.values[e];
    else if (matrix.values[e] != 0.0) joined[row] = joined[column] = 1;
  }
  layout.accumulate(joined.data());
  layout.accumulate(lattice.diagonal.data());
  lattice.diagonal.resize(owned);
  if (!placeOnLines(matrix, joined, lattice)) return std::nullopt;
  return lattice;
}

} // namespace shifttg
