#include "method/pml_chain.hpp"

#include "support/blas.hpp"

#include <cmath>

namespace shifttg
{

PmlChain::PmlChain(FiniteElement element, const GradedPml &pml)
{
  using Vector = std::vector<double>;
  const int p = element.order, n = p + 1, size = pml.cells() * p + 1;
  const auto [cellMass, cellStiffness] = element.massAndStiffness();
  Vector mass(size * size), stiffness(mass.size());
  for (int cell = 0; cell < pml.cells(); ++cell)
    for (int entry = 0; entry < n * n; ++entry) {
      const int at = (cell * p + entry / n) * size + cell * p + entry % n;
      mass[at] += pml.lengths[cell] * cellMass[entry];
      stiffness[at] += cellStiffness[entry] / pml.lengths[cell];
    }
  const auto times = [&](const Vector &matrix, const Vector &x) {
    Vector y(size);
    for (int i = 0; i < size; ++i) y[i] = std::inner_product(x.begin(), x.end(), matrix.begin() + i * size, 0.0);
    return y;
  };
  const auto dot = [](const Vector &x, const Vector &y) { return std::inner_product(x.begin(), x.end(), y.begin(), 0.0); };

  // Lanczos's method from the one function that sees the domain. Each is scaled so that together they sum to 1.
  const Vector weights = times(mass, Vector(size, 1));
  Vector load(size);
  load[0] = 1;
  for (int j = 0; j < size; ++j) {
    Vector next = solvePositive(mass, load);
    for (int pass = 0; pass < 2; ++pass)
      for (int i = 0; i < j; ++i) {
        const double share = dot(functions[i], times(mass, next)) / masses[i];
        for (int node = 0; node < size; ++node) next[node] -= share * functions[i][node];
      }
    const double scale = dot(next, weights) / dot(next, times(mass, next));
    for (double &value : next) value *= scale;
    next[0] = j == 0 ? 1 : 0;
    masses.push_back(dot(next, weights));
    if (j > 0) springs.push_back(-dot(next, load));
    load = times(stiffness, functions.emplace_back(std::move(next)));
  }
}

} // namespace shifttg
