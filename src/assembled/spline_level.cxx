#include "assembled/spline_level.hpp"

#include "method/tuning/coarsening.hpp"
#include "support/key_table.hpp"
#include "support/lists.hpp"

namespace shifttg::assembled
{
namespace
{

/// A cell's key has 20 bits for each axis. A spline has the key of the last cell under it.
constexpr unsigned keyBits = 20;
constexpr PetscInt64 keyMargin = 8;

PetscInt64 keyOf(const Extent &place)
{
  return place[0] + (PetscInt64{place[1]} << keyBits) + (PetscInt64{place[2]} << 2 * keyBits);
}

class DisjointSets
{
public:
  explicit DisjointSets(Index size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }
  Index root(Index i)
  {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  }
  void join(Index a, Index b)
  {
    a = root(a), b = root(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

private:
  std::vector<Index> parents_;
};

/// The depths that the nodes of a cell want.
struct Demand {
  double nodes = 0, sum = 0, least = std::numeric_limits<double>::max();

  void add(const Demand &other)
  {
    nodes += other.nodes;
    sum += other.sum;
    least = std::min(least, other.least);
  }
};

class LevelFinder
{
public:
  LevelFinder(const SplineNodes &nodes, int level)
      : nodes_(nodes), layout_(nodes.matrix.layout), level_(level), cellKeys_(layout_.size(), -1)
  {
    forEach(cubeOf(nodes.dim, splineDegree + 1), [&](const Extent &offset) { offsets_.push_back(keyOf(offset)); });
    const double scale = std::ldexp(1.0, level);
    for (Index i = 0; i < layout_.size(); ++i)
      if (!std::isnan(nodes.depths[i]))
        cellKeys_[i] = keyOf(gridOf(3, [&](int a) { return static_cast<int>(nodes.places[i][a] * scale + keyMargin); }));
  }

  SplineLevel find()
  {
    SplineLevel found;
    const std::vector<PetscInt64> splines = chooseSplines(found.wanted);
    found.splines = static_cast<Index>(splines.size());
    if (splines.empty()) return found;
    KeyTable used;
    for (const PetscInt64 spline : splines)
      for (const PetscInt64 offset : offsets_) used(spline - offset);
    std::vector<Index> cells(layout_.size());
    std::transform(cellKeys_.begin(), cellKeys_.end(), cells.begin(),
                   [&](PetscInt64 key) { return key < 0 ? -1 : used.find(key); });
    const std::vector<Index> cellOfPiece = numberPieces(cells, found.pieces);
    const Lists neighbours = neighboursOfPieces(found.pieces, static_cast<Index>(cellOfPiece.size()));
    const Lists piecesIn(used.size(), [&](const auto &add) {
      for (std::size_t piece = 0; piece < cellOfPiece.size(); ++piece) add(cellOfPiece[piece], static_cast<int>(piece));
    });
    found.functions.assign(cellOfPiece.size() * offsets_.size(), -1);
    places_.assign(cellOfPiece.size(), -1);

    for (const PetscInt64 spline : splines) split(spline, used, piecesIn, neighbours, found);
    return found;
  }

private:
  /// Those of all ranks, in the order of their keys.
  std::vector<PetscInt64> chooseSplines(bool &anyWanted) const
  {
    KeyTable own, cells, candidates;
    std::vector<Demand> demands;
    const auto demandAt = [&](Index cell) -> Demand & {
      return cell < static_cast<Index>(demands.size()) ? demands[cell] : demands.emplace_back();
    };
    for (Index i = 0; i < layout_.owned(); ++i)
      if (const double depth = nodes_.depths[i]; level_ == 0 ? cellKeys_[i] >= 0 : depth > level_ - tuned::heededDepths)
        demandAt(own(cellKeys_[i])).add({1, depth, depth});
    std::vector<double> numbers;
    for (const Demand &demand : std::exchange(demands, {}))
      numbers.insert(numbers.end(), {demand.nodes, demand.sum, demand.least});
    numbers = gather(layout_.comm(), numbers);
    const double *number = numbers.data();
    for (const PetscInt64 key : gather(layout_.comm(), own.keys())) {
      demandAt(cells(key)).add({number[0], number[1], number[2]});
      number += 3;
    }
    const auto wants = [&](const Demand &demand) { return level_ == 0 || demand.sum > (level_ - 1) * demand.nodes; };
    for (Index cell = 0; cell < cells.size(); ++cell)
      if (wants(demands[cell]))
        for (const PetscInt64 offset : offsets_) candidates(cells.keys()[cell] + offset);

    std::vector<PetscInt64> splines;
    for (const PetscInt64 spline : candidates.keys()) {
      Demand under;
      for (const PetscInt64 offset : offsets_)
        if (const Index cell = cells.find(spline - offset); cell >= 0) under.add(demands[cell]);
      if (!wants(under)) continue;
      anyWanted = true;
      if (under.least <= level_) splines.push_back(spline); // otherwise the next grid has all the splines that this is the sum of
    }
    std::sort(splines.begin(), splines.end());
    return splines;
  }

  /// A coarse function may kink or jump where the stiffness does, as it may at a wall.
  [[nodiscard]] bool joins(Index row, Index column) const
  {
    const auto [soft, stiff] = std::minmax(nodes_.stiffness[row], nodes_.stiffness[column]);
    return stiff < static_cast<float>(tuned::splittingContrast) * soft;
  }

  /// For each node in a cell, the least global number in its piece.
  [[nodiscard]] std::vector<PetscInt64> labelPieces(const std::vector<Index> &cells) const
  {
    DisjointSets sets(layout_.size());
    for (Index row = 0; row < layout_.owned(); ++row)
      if (cells[row] >= 0)
        nodes_.matrix.forRow(row, [&](Index column, Scalar) {
          if (cells[column] == cells[row] && column > row && joins(row, column)) sets.join(row, column);
        });
    std::vector<PetscInt64> labels(layout_.size());
    for (Index i = 0; i < layout_.size(); ++i) labels[i] = layout_.global(i);
    for (bool changed = true; changed;) {
      const std::vector<PetscInt64> before(labels.begin(), labels.begin() + layout_.owned());
      for (Index i = 0; i < layout_.size(); ++i) labels[sets.root(i)] = std::min(labels[sets.root(i)], labels[i]);
      for (Index i = 0; i < layout_.owned(); ++i) labels[i] = labels[sets.root(i)];
      layout_.fetch(labels.data());
      changed = onAnyRank(layout_.comm(), !std::equal(before.begin(), before.end(), labels.begin()));
    }
    return labels;
  }

  /// Returns the cell of each piece.
  std::vector<Index> numberPieces(const std::vector<Index> &cells, std::vector<Index> &pieces) const
  {
    const std::vector<PetscInt64> labels = labelPieces(cells);
    std::vector<PetscInt64> own;
    std::vector<Index> ownCells;
    for (Index i = 0; i < layout_.owned(); ++i)
      if (cells[i] >= 0 && labels[i] == layout_.global(i)) {
        own.push_back(labels[i]);
        ownCells.push_back(cells[i]);
      }
    KeyTable table;
    for (const PetscInt64 label : gather(layout_.comm(), own)) table(label);
    pieces.resize(layout_.size());
    for (Index i = 0; i < layout_.size(); ++i) pieces[i] = cells[i] < 0 ? -1 : table.find(labels[i]);
    return gather(layout_.comm(), ownCells);
  }

  /// Each pair is listed once or a few times, under one of the two.
  [[nodiscard]] Lists neighboursOfPieces(const std::vector<Index> &pieces, Index count) const
  {
    const Lists rowsOf(count, [&](const auto &add) {
      for (Index row = 0; row < layout_.owned(); ++row)
        if (pieces[row] >= 0) add(pieces[row], row);
    });
    std::vector<Index> pairs, seen(count, -1);
    for (Index piece = 0; piece < count; ++piece)
      for (const Index row : rowsOf[piece])
        nodes_.matrix.forRow(row, [&](Index column, Scalar) {
          const Index other = pieces[column];
          if (other <= piece || seen[other] == piece || !joins(row, column)) return;
          seen[other] = piece;
          pairs.insert(pairs.end(), {piece, other});
        });
    pairs = gather(layout_.comm(), pairs);
    return {static_cast<std::size_t>(count), [&](const auto &add) {
              for (std::size_t i = 0; i < pairs.size(); i += 2) add(pairs[i], pairs[i + 1]);
            }};
  }

  /// Gives a spline one unknown for each connected part of the mesh under it.
  void split(PetscInt64 spline, const KeyTable &cells, const Lists &piecesIn, const Lists &neighbours, SplineLevel &found)
  {
    under_.clear();
    for (std::size_t slot = 0; slot < offsets_.size(); ++slot)
      for (const Index piece : piecesIn[cells.find(spline - offsets_[slot])]) {
        places_[piece] = static_cast<Index>(under_.size());
        under_.push_back({piece, slot});
      }
    DisjointSets parts(static_cast<Index>(under_.size()));
    for (const auto &[piece, slot] : under_)
      for (const Index other : neighbours[piece])
        if (places_[other] >= 0) parts.join(places_[piece], places_[other]);
    const auto functionOf = [&](Index i) -> Index & {
      return found.functions[under_[i].piece * offsets_.size() + under_[i].slot];
    };
    Point centre{};
    for (int a = 0; a < nodes_.dim; ++a)
      centre[a] = static_cast<double>((spline >> keyBits * a) % (1 << keyBits) - keyMargin) + (1 - splineDegree) / 2.0;
    for (Index i = 0; i < static_cast<Index>(under_.size()); ++i) {
      places_[under_[i].piece] = -1;
      if (parts.root(i) < i) functionOf(i) = functionOf(parts.root(i));
      else {
        functionOf(i) = static_cast<Index>(found.centres.size());
        found.centres.push_back(centre);
      }
    }
  }

  struct Under {
    Index piece;
    std::size_t slot;
  };

  const SplineNodes &nodes_;
  const GhostedLayout &layout_;
  int level_;
  std::vector<PetscInt64> cellKeys_, offsets_; ///< the first of each node, -1 if fixed; the second from a cell to its splines
  std::vector<Under> under_;                   ///< the pieces under the present spline

  std::vector<Index> places_; ///< of each piece among those, or -1
};

} // namespace

SplineLevel findSplines(const SplineNodes &nodes, int level) { return LevelFinder(nodes, level).find(); }

} // namespace shifttg::assembled
