#include "method/row_symbols.hpp"

#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"

namespace shifttg
{

/// Off a row's diagonal.
struct RowEntry {
  Point offset;
  double value;

  /// But for rounding.
  bool operator==(const RowEntry &other) const
  {
    const Point difference = offset - other.offset;
    return std::abs(value - other.value) <= 1e-7 * std::abs(value) && dot(difference, difference) <= 1e-14 * dot(offset, offset);
  }
};

namespace
{

/// Adds one fine row's symbol to the coarse nodes that interpolate to it.
template <int Dim>
class Restrictor
{
public:
  Restrictor(const LevelPair &levels, const Directions<Dim> &directions)
      : levels_(levels), directions_(directions), coarse_(levels.interpolation.layout.extend(levels.coarse)),
        sums_(coarse_.size())
  {
  }

  /// A row that shows nothing, and spoils the coarse nodes that lean on it.
  void spoil(Index row, double size)
  {
    levels_.interpolation.forRow(row, [&](Index column, double weight) {
      sums_[column].symbol.unreliable += static_cast<float>(std::abs(weight) * size);
    });
  }
  void add(Index row, RowSymbol<Dim> symbol, bool truncated)
  {
    if (truncated) symbol.unreliable += symbol.rowSum;
    levels_.interpolation.forRow(row, [&](Index column, double weight) {
      sums_[column].symbol.add(symbol, static_cast<float>(weight));
      if (truncated) return;
      const PerDirection<Dim> distance = directions_.along(levels_.fine[row] - coarse_[column]);
      sums_[column].spread += static_cast<float>(weight) * symbol.rowSum * distance * distance;
    });
  }
  std::vector<RestrictedSymbol<Dim>> finish()
  {
    levels_.interpolation.layout.accumulate(sums_.data());
    sums_.resize(levels_.interpolation.layout.owned());
    return std::move(sums_);
  }

private:
  const LevelPair &levels_;
  const Directions<Dim> &directions_;
  std::vector<Point> coarse_;
  std::vector<RestrictedSymbol<Dim>> sums_;
};

template <int Dim>
std::array<PerDirection<Dim>, 4> powersOf(const std::vector<RowEntry> &entries, const Directions<Dim> &directions)
{
  std::array<PerDirection<Dim>, 4> powers{};
  for (const auto &[offset, value] : entries) {
    const PerDirection<Dim> distance = directions.along(offset), squared = distance * distance;
    PerDirection<Dim> term = static_cast<float>(value);
#pragma GCC unroll 4
    for (PerDirection<Dim> &moment : powers) moment += term = term * squared;
  }
  constexpr std::array<float, 4> cosine{-1.0F / 2, 1.0F / 24, -1.0F / 720, 1.0F / 40320};
  for (std::size_t p = 0; p < cosine.size(); ++p) powers[p] = cosine[p] * powers[p];
  return powers;
}

} // namespace

template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const FineRows &fine, const LevelPair &levels,
                                                     const Directions<Dim> &directions)
{
  const CsrMatrix &matrix = fine.matrix;
  const std::vector<Point> points = matrix.layout.extend(levels.fine);
  Restrictor<Dim> restrictor(levels, directions);
  std::vector<RowEntry> entries, last;
  RowSymbol<Dim> symbol;
  for (Index row = 0; row < matrix.rows(); ++row) {
    if (fine.ignored[row]) {
      restrictor.spoil(row, magnitude(matrix.at(row, row)));
      continue;
    }
    double sum = 0;
    entries.resize(matrix.length(row) - 1);
    RowEntry *entry = entries.data();
    matrix.forRow(row, [&](Index column, Scalar value) {
      sum += value.real();
      if (column != row) *entry++ = {points[column] - points[row], value.real()};
    });
    // On a grid most rows repeat the one before, but for their diagonal.
    if (entries != last) {
      symbol.powers = powersOf(entries, directions);
      std::swap(entries, last);
    }
    symbol.rowSum = static_cast<float>(sum);

    restrictor.add(row, symbol, fine.truncated[row]);
  }
  return restrictor.finish();
}

template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const FineProbe &fine, const LevelPair &levels,
                                                     const Directions<Dim> &directions)
{
  const Interpolation &interpolation = levels.interpolation;
  const std::vector<double> rowSums = fine.symbolAt({});
  Restrictor<Dim> restrictor(levels, directions);
  const double heavy = -quantile(interpolation.layout.comm(), rowSums, tuned::heavyRowShare);
  for (Index row = 0; row < interpolation.rows(); ++row) {
    const double bound =
        std::max(tuned::suspectRowSum * fine.diagonal[row].real(), Dim == 3 ? tuned::negativeMassFactor * heavy : 0);
    restrictor.add(row, {{}, static_cast<float>(rowSums[row])}, rowSums[row] > bound);
  }
  std::vector<RestrictedSymbol<Dim>> sums = restrictor.finish();

  std::array<double, 3> squares{};
  for (int s = 0; s < 3; ++s) squares[s] = std::pow(tuned::probePhase * (1 + (s - 1) * tuned::probeSpread), 2);
  for (int direction = 0; direction < PerDirection<Dim>::count; ++direction)
    for (std::size_t s = 0; s < squares.size(); ++s) {
      const Point wavevector = std::sqrt(squares[s]) / directions.unit() * directions[direction];
      const std::vector<double> symbol = fine.symbolAt(wavevector);
      std::vector<double> restricted(interpolation.layout.size());
      for (Index row = 0; row < interpolation.rows(); ++row)
        interpolation.forRow(row,
                             [&](Index column, double weight) { restricted[column] += weight * (symbol[row] - rowSums[row]); });
      interpolation.layout.accumulate(restricted.data());
      const double p = squares[(s + 1) % 3], q = squares[(s + 2) % 3],
                   scale = 1 / (squares[s] * (squares[s] - p) * (squares[s] - q));
      const std::array<double, 3> lagrange{scale * p * q, -scale * (p + q), scale};
      for (std::size_t i = 0; i < sums.size(); ++i)
        for (std::size_t power = 0; power < lagrange.size(); ++power)
          sums[i].symbol.powers[power][direction] += static_cast<float>(lagrange[power] * restricted[i]);
    }
  return sums;
}

template std::vector<RestrictedSymbol<2>> restrictedSymbols(const FineRows &, const LevelPair &, const Directions<2> &);
template std::vector<RestrictedSymbol<3>> restrictedSymbols(const FineRows &, const LevelPair &, const Directions<3> &);
template std::vector<RestrictedSymbol<2>> restrictedSymbols(const FineProbe &, const LevelPair &, const Directions<2> &);
template std::vector<RestrictedSymbol<3>> restrictedSymbols(const FineProbe &, const LevelPair &, const Directions<3> &);

} // namespace shifttg
