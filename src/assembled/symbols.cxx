#include "assembled/symbols.hpp"

#include "support/handle.hpp"

namespace shifttg::assembled
{
namespace
{

/// Adds one fine row's symbol to the coarse nodes that interpolate to it.
template <int Dim>
class Restrictor
{
public:
  Restrictor(const Transfer &transfer, const Directions<Dim> &directions)
      : transfer_(transfer), directions_(directions), coarse_(transfer.interpolation.halo.extend(transfer.coarse)),
        sums_(coarse_.size())
  {
  }

  void add(Index row, Symbol<Dim> symbol, bool truncated)
  {
    if (truncated) symbol.doubt += symbol.rowSum;
    transfer_.interpolation.forRow(row, [&](Index column, double weight) {
      sums_[column].symbol.add(symbol, static_cast<float>(weight));
      if (truncated) return;
      const Lanes<Dim> distance = directions_.along(transfer_.fine[row] - coarse_[column]);
      sums_[column].spread += static_cast<float>(weight) * symbol.rowSum * distance * distance;
    });
  }
  std::vector<RestrictedSymbol<Dim>> finish()
  {
    transfer_.interpolation.halo.accumulate(sums_.data());
    sums_.resize(transfer_.interpolation.halo.owned());
    return std::move(sums_);
  }

private:
  const Transfer &transfer_;
  const Directions<Dim> &directions_;
  std::vector<Point> coarse_;
  std::vector<RestrictedSymbol<Dim>> sums_;
};

/// The real part of exp(-i k.x) A exp(i k.x) at each fine node.
std::vector<double> probeShell(const ShellSystem &shell, const std::vector<Point> &points, const Point &wavevector)
{
  OwnedVec wave, image;
  check(MatCreateVecs(shell.matrix, wave.out(), image.out()));
  {
    const VecWriter values(wave);
    for (std::size_t i = 0; i < points.size(); ++i) values[i] = shell.fixed[i] ? 0 : std::polar(1.0, dot(wavevector, points[i]));
  }
  check(MatMult(shell.matrix, wave, image));
  const VecReader in(wave), out(image);
  std::vector<double> symbol(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) symbol[i] = (shell.scale * out[i] * std::conj(in[i])).real();
  return symbol;
}

} // namespace

template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const Matrix &matrix, const Survey &survey, const Transfer &transfer,
                                                     const Directions<Dim> &directions)
{
  const std::vector<Point> points = matrix.halo.extend(transfer.fine);
  Restrictor<Dim> restrictor(transfer, directions);
  for (Index row = 0; row < matrix.rows(); ++row) {
    Symbol<Dim> symbol;
    double sum = 0, diagonal = 0;
    matrix.forRow(row, [&](Index column, Scalar value) {
      sum += value.real();
      if (column == row) diagonal = value.real();
      if (column == row || survey.wraps[row]) return;
      const Lanes<Dim> distance = directions.along(points[column] - points[row]), squared = distance * distance;
      Lanes<Dim> term = static_cast<float>(value.real());
#pragma GCC unroll 4
      for (Lanes<Dim> &moment : symbol.powers) moment += term = term * squared;
    });
    constexpr std::array<float, 4> cosine{-1.0F / 2, 1.0F / 24, -1.0F / 720, 1.0F / 40320};
    for (std::size_t p = 0; p < cosine.size(); ++p) symbol.powers[p] = cosine[p] * symbol.powers[p];
    symbol.rowSum = static_cast<float>(sum);
    if (survey.wraps[row]) symbol.doubt = static_cast<float>(std::abs(diagonal));
    restrictor.add(row, symbol, survey.truncated[row]);
  }
  return restrictor.finish();
}

template <int Dim>
std::vector<RestrictedSymbol<Dim>> restrictedSymbols(const ShellSystem &shell, const Transfer &transfer,
                                                     const Directions<Dim> &directions)
{
  const Interpolation &interpolation = transfer.interpolation;
  const std::vector<double> rowSums = probeShell(shell, transfer.fine, {});
  Restrictor<Dim> restrictor(transfer, directions);
  const double heavy = -quantile(commOf(shell.matrix), rowSums, 0.1);
  for (Index row = 0; row < interpolation.rows(); ++row) {
    const double bound = std::max(suspectRowSum * (shell.scale * shell.diagonal[row]).real(), Dim == 3 ? 1.5 * heavy : 0);
    restrictor.add(row, {{}, static_cast<float>(rowSums[row])}, rowSums[row] > bound);
  }
  std::vector<RestrictedSymbol<Dim>> sums = restrictor.finish();

  // (symbol - row sum) / k^2 is interpolated by a parabola in k^2.
  constexpr std::array<double, 3> squares{0.25, 1.5, 3.5};
  for (int direction = 0; direction < Lanes<Dim>::count; ++direction)
    for (std::size_t s = 0; s < squares.size(); ++s) {
      const Point wavevector = std::sqrt(squares[s]) / directions.unit() * directions[direction];
      const std::vector<double> symbol = probeShell(shell, transfer.fine, wavevector);
      std::vector<double> restricted(interpolation.halo.size());
      for (Index row = 0; row < interpolation.rows(); ++row)
        interpolation.forRow(row,
                             [&](Index column, double weight) { restricted[column] += weight * (symbol[row] - rowSums[row]); });
      interpolation.halo.accumulate(restricted.data());
      const double p = squares[(s + 1) % 3], q = squares[(s + 2) % 3],
                   scale = 1 / (squares[s] * (squares[s] - p) * (squares[s] - q));
      const std::array<double, 3> lagrange{scale * p * q, -scale * (p + q), scale};
      for (std::size_t i = 0; i < sums.size(); ++i)
        for (std::size_t power = 0; power < lagrange.size(); ++power)
          sums[i].symbol.powers[power][direction] += static_cast<float>(lagrange[power] * restricted[i]);
    }
  return sums;
}

template std::vector<RestrictedSymbol<2>> restrictedSymbols(const Matrix &, const Survey &, const Transfer &,
                                                            const Directions<2> &);
template std::vector<RestrictedSymbol<3>> restrictedSymbols(const Matrix &, const Survey &, const Transfer &,
                                                            const Directions<3> &);
template std::vector<RestrictedSymbol<2>> restrictedSymbols(const ShellSystem &, const Transfer &, const Directions<2> &);
template std::vector<RestrictedSymbol<3>> restrictedSymbols(const ShellSystem &, const Transfer &, const Directions<3> &);

} // namespace shifttg::assembled
