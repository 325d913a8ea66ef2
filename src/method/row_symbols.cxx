#include "method/row_symbols.hpp"

#include "method/tuning/recognition.hpp"
#include "support/sampling.hpp"

namespace shifttg
{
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

} // namespace

template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const FineRows &fine, const LevelPair &levels,
                                                     const Directions<Dim> &directions)
{
  const CsrMatrix &matrix = fine.matrix;
  const std::vector<Point> points = matrix.layout.extend(levels.fine);
  Restrictor<Dim> restrictor(levels, directions);
  for (Index row = 0; row < matrix.rows(); ++row) {
    RowSymbol<Dim> symbol;
    double sum = 0, diagonal = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      sum += value.real();
      if (column == row) diagonal = value.real();
      if (column == row || fine.wraps[row]) return;
      const PerDirection<Dim> distance = directions.along(points[column] - points[row]), squared = distance * distance;
      PerDirection<Dim> term = static_cast<float>(value.real());
#pragma GCC unroll 4
      for (PerDirection<Dim> &moment : symbol.powers) moment += term = term * squared;
    });
    constexpr std::array<float, 4> cosine{-1.0F / 2, 1.0F / 24, -1.0F / 720, 1.0F / 40320};
    for (std::size_t p = 0; p < cosine.size(); ++p) symbol.powers[p] = cosine[p] * symbol.powers[p];
    symbol.rowSum = static_cast<float>(sum);
    if (fine.wraps[row]) symbol.unreliable = static_cast<float>(std::abs(diagonal));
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
