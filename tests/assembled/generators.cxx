// The generators of test matrices, against integrals and derivatives that are known in closed form.
#include "assembled/kinds.hpp"
#include "support/expect.hpp"

#include <set>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

std::vector<PetscScalar> product(const Entries &matrix, const std::vector<Position> &points, const Medium &u)
{
  std::vector<double> values(points.size());
  std::transform(points.begin(), points.end(), values.begin(), u);
  std::vector<PetscScalar> result(matrix.rows.size());
  for (std::size_t i = 0; i < result.size(); ++i)
    for (const auto &[j, value] : matrix.rows[i]) result[i] += value * values[j];
  return result;
}

PetscScalar energy(const Entries &matrix, const std::vector<Position> &points, const Medium &u)
{
  const std::vector<PetscScalar> image = product(matrix, points, u);
  PetscScalar sum = 0;
  for (std::size_t i = 0; i < image.size(); ++i) sum += u(points[i]) * image[i];
  return sum;
}

void expectNear(PetscScalar value, PetscScalar truth, const std::string &what)
{
  expectBelow(std::abs(value - truth), 1e-8 * std::max(std::abs(truth), 1.0), what, ": the error of ", value);
}

void expectLinearInterpolation(const Problem &problem, const std::string &name)
{
  std::vector<Position> vertices(problem.interpolation.columns);
  for (std::size_t i = 0; i < problem.nodes.size(); ++i)
    if (const auto &row = problem.interpolation.rows[i]; row.size() == 1) vertices[row[0].first] = problem.nodes[i];
  const Medium linear = [](const Position &x) { return 1 + x[0] - 2 * x[1] + 3 * x[2]; };
  const std::vector<PetscScalar> values = product(problem.interpolation, vertices, linear);
  for (std::size_t i = 0; i < values.size(); ++i) expectNear(values[i], linear(problem.nodes[i]), name + ", interpolation");
}

/// On a mesh of the unit box. A hanging node would add to the walls, and a cell turned inside out to the volume.
void polynomials(const Mesh &mesh, int order, const std::string &shape)
{
  const std::string name = text("P", order, " on the ", shape, " mesh in ", mesh.dim, "D");
  const Problem still = inSlabs(elements(mesh, order, uniform(0))), waves = elements(mesh, order, everywhere(2));
  for (const PetscScalar sum : product(still.matrix, still.nodes, everywhere(1))) expectNear(sum, 0, name + ", a row's sum");
  expectNear(energy(still.mass, still.nodes, everywhere(1)), 1, name + ", volume");
  expectNear(energy(waves.matrix, waves.nodes, everywhere(1)), {-4, -4.0 * mesh.dim}, name + ", volume and walls");
  const Medium u = [&](const Position &x) { return std::pow(x[0] + x[mesh.dim - 1], order); };
  const auto integral = [](int power) { return (std::exp2(power + 2) - 2) / ((power + 1) * (power + 2)); }; // of (x + y)^power
  expectNear(energy(still.mass, still.nodes, u), integral(2 * order), name + ", mass");
  expectNear(energy(still.matrix, still.nodes, u), 2 * order * order * integral(2 * order - 2), name + ", energy");
  expectLinearInterpolation(still, name);
}

void unitBoxes(int dim)
{
  const auto nowhere = [](const Position &) { return false; };
  const Mesh irregular = jittered(carvedMesh({dim, {1, 1, 1}, 1, 0}, nowhere, 1), 1), fine = gradedMesh(dim, 3);
  for (int order = 1; order <= 6; ++order) polynomials(irregular, order, "irregular");
  polynomials(fine, 2, "graded");
  std::set<double> sizes;
  for (const auto &cell : fine.cells) sizes.insert(std::pow(simplexGeometry(fine, cell).second, 1.0 / dim));
  expectBelow(std::abs(std::log(*sizes.rbegin() / *sizes.begin() / 50)), std::log(2), "the logarithm of the grading over 50");
}

void walls()
{
  Mesh mesh = boxMesh(3, 4);
  slit(mesh, {0, 0.5}, [](const Position &x) { return x[2] < 0.7; });
  const Problem baffled = elements(mesh, 3, everywhere(1));
  expectNear(energy(baffled.matrix, baffled.nodes, everywhere(1)), {-1, -7.5}, "both sides of a baffle");
  Cubes cubes(3, {1, 1, 1}, 1, 125);
  cubes.side = 0.25;
  const auto core = [](const Position &x) { return distanceBetween(x, {0.5, 0.5, 0.5}) < 0.3; };
  const Acoustics heavy{everywhere(1), everywhere(0.1), everywhere(2)};
  const Problem hollow = elements(jittered(carvedMesh(cubes, core, 0), 0), 2, heavy);
  expectNear(energy(hollow.matrix, hollow.nodes, everywhere(1)), {-0.875 / 2, -0.75 / 2}, "a box around a box");
  const Problem neumann = cabin(2, 2000, HUGE_VAL);
  for (const PetscScalar sum : product(neumann.matrix, neumann.nodes, everywhere(1))) expectNear(sum, 0, "a row's sum at k = 0");
}

/// At the centre, where the medium is constant and the PML far.
void stencils()
{
  for (const int points : {5, 9, 7, 27}) {
    const Problem problem = seismic(points, 8000, 10);
    const Position high = boundsOf(problem.nodes).second;
    const Position centre{std::round(0.6 * high[0]), std::round(0.45 * high[1]), std::round(0.45 * high[2])};
    const std::size_t row = std::find(problem.nodes.begin(), problem.nodes.end(), centre) - problem.nodes.begin();
    const std::string name = text(points, " points");
    expect(static_cast<int>(problem.matrix.rows[row].size()) == points, name, ": a row has another length");
    const double k = 0.4 * 2 * PETSC_PI / 10, step = k / std::sqrt(problem.dim);
    const Medium wave = [&](const Position &x) {
      return std::cos(step * (x[0] + x[1] + x[2] - centre[0] - centre[1] - centre[2]));
    };
    const double left = std::abs(product(problem.matrix, problem.nodes, wave)[row]) / (k * k);
    expectBelow(left, points > 7 ? 1e-3 : 4e-3, name, ": the residual of a plane wave");
  }
}

void table()
{
  for (const Kind &kind : kinds()) {
    constexpr double unknowns = 4000;
    Problem problem = kind.make(unknowns);
    expect(problem.dim == kind.dim, kind.name, " has another dimension");
    expectBelow(std::abs(problem.nodes.size() / unknowns - 1), 0.4, kind.name, ": the error in the size");
    bool symmetric = true;
    Entries mirror = problem.matrix;
    problem.matrix.edit([&](PetscInt i, PetscInt j, const PetscScalar &a) { symmetric = symmetric && mirror(j, i) == a; });
    expect(symmetric == (kind.order > 0), kind.name, symmetric ? " is symmetric" : " is not symmetric");
    if (kind.order > 0) expectLinearInterpolation(problem, kind.name);
  }
}

} // namespace

int main(int argc, char **argv)
{
  return runWithoutPlugin(argc, argv, [] {
    for (const int dim : {2, 3}) unitBoxes(dim);
    walls();
    stencils();
    table();
  });
}

/*TEST

  test:
    nsize: 1

TEST*/
