#include "matrixfree/derivative.hpp"

#include "matrixfree/cell_sampler.hpp"
#include "matrixfree/pml.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{
namespace
{

bool variesDensity(const std::vector<Variable> &variables)
{
  return std::any_of(variables.begin(), variables.end(),
                     [](const Variable &each) { return each.parameter == Parameter::Density; });
}

/// As doubles, for which the compiler calls memset().
void clear(std::vector<Scalar> &values) { std::fill_n(reinterpret_cast<double *>(values.data()), 2 * values.size(), 0.0); }

/// Each stage is written once, as the entries of a matrix, and link() applies them in either direction.
template <bool Forward>
class MediumChain
{
public:
  MediumChain(Discretization &discretization, PointForm &form, const std::vector<Variable> &variables)
      : space_(*discretization.space()), mesh_(discretization.mesh()), medium_(discretization.medium()),
        coefficients_(*discretization.matrixFree().coefficients()), form_(form), variables_(variables), dim_(space_.dim()),
        profile_(mesh_, coefficients_.resolution.leastInPml, medium_.regionReflection), grids_(space_), cells_(space_, medium_)
  {
    trace_.densityVaries = variesDensity(variables);
  }

  void run()
  {
    collectively(space_.comm(), [&] {
      for (std::size_t b = 0; b < space_.batchCount(); ++b)
        for (int lane = 0; lane < space_.batch(b).used; ++lane) {
          passPatch(b, lane);
          for (const AbsorbingSide &side : coefficients_.batches[b].absorbing)
            if (side.laneMask >> lane & 1) passSide(b, lane, side);
        }
    });
  }

private:
  template <class Slope>
  static void link(Scalar &input, Slope slope, Scalar &output)
  {
    if constexpr (Forward) output += slope * input;
    else input += slope * output;
  }

  void link(const Traced &input, Scalar slope, Scalar &output)
  {
    if (input.tape) link(changes_[input.slot], slope, output);
  }

  /// Calls `links` with each variable's changes at some points, which for the transpose it sets.
  template <class Links>
  void passVariables(const Patch &patch, const std::vector<double> &points, const MediumSamples &samples, Links links)
  {
    for (const Variable &variable : variables_) {
      medium_.slopes(mesh_, patch, samples, variable.parameter, slopes_);
      if (Forward) variable.atPoints(points, values_);
      else values_.resize(slopes_.size());
      links(variable.parameter == Parameter::Density, variable.scale);
      if (!Forward) variable.atPoints(points, values_);
    }
  }

  /// From a variable to the components that it reaches.
  template <bool OfDensity>
  void linkSamples(const std::array<Scalar *, componentCount> changes, double scale)
  {
    const MediumSamples &fine = cells_.fineSamples();
    const Scalar *wavenumbers = fine.wavenumber.data(), *slopes = slopes_.data();
    const Scalar *buoyancy = fine.buoyancy.empty() ? nullptr : fine.buoyancy.data();
    Scalar *values = values_.data();
    for (std::size_t i = 0, count = values_.size(); i < count; ++i) {
      const Scalar k = wavenumbers[i], slope = scale * slopes[i];
      const Scalar ofMass = OfDensity ? k * k * slope : buoyancy ? 2.0 * k * slope * buoyancy[i] : 2.0 * k * slope;
      Scalar value = Forward ? values[i] : 0;
      const auto pass = [&](Component component) {
        if (Scalar *change = changes[static_cast<int>(component)])
          link(value, component == Component::Density ? scale : linearComponent(component, ofMass, slope), change[i]);
      };
      pass(Component::Mass), pass(Component::Loss);
      if constexpr (OfDensity) pass(Component::Buoyancy), pass(Component::Drag), pass(Component::Density);
      if constexpr (!Forward) values[i] = value;
    }
  }

  void passSamples(const Patch &patch)
  {
    std::array<Scalar *, componentCount> changes{};
    for (const Trace::Input &input : trace_.inputs) changes.at(static_cast<int>(input.component)) = &changes_[input.samples];
    passVariables(patch, cells_.finePoints(), cells_.fineSamples(), [&](bool ofDensity, double scale) {
      if (ofDensity) linkSamples<true>(changes, scale);
      else linkSamples<false>(changes, scale);
    });
  }

  void passProjection()
  {
    for (const Trace::Input &input : trace_.inputs)
      if (Forward) cells_.projection().addTo(&changes_[input.samples], &changes_[input.points], Transpose::No);
      else cells_.projection().addTo(&changes_[input.points], &changes_[input.samples], Transpose::Yes);
  }

  /// Calls visit(number, weight) on a grid's points. A side has one across.
  template <class Visit>
  void forEachWeight(const PointGrid &grid, Visit visit) const
  {
    const std::vector<double> &weights = space_.element().quadrature().weights;
    Lines lines;
    for (int axis = 0; axis < 3; ++axis)
      for (int i = 0; i < grid.extent[axis]; ++i) lines[axis].push_back(grid.extent[axis] == 1 ? 1 : weights[i % weights.size()]);
    forEach(grid.extent,
            [&, i = std::size_t{0}](const Extent &q) mutable { visit(i++, lines[0][q[0]] * lines[1][q[1]] * lines[2][q[2]]); });
  }

  /// Theory (1.2) and (13.4).
  void passGeometry(std::size_t b, int lane, const CellMedium<Traced> &medium)
  {
    const Patch &patch = space_.patch(b, lane);
    const PointGrid &grid = grids_.of(b);
    const std::vector<Jacobian> jacobians = cellJacobiansOf(space_, b, patch, grid);
    const std::vector<Triad<Scalar>> maps = patch.inPml() ? profile_.maps(patch, grid) : std::vector<Triad<Scalar>>();
    PointForm::Batch &batch = form_[b];
    const bool stiff = !batch.stiffness[0].empty();
    const int entries = tensorSize(dim_);
    Scalar volume;
    std::array<Tensor, 6> metrics{}; // of a 1 in each entry of the anisotropy, or else in the first that of the identity
    forEachWeight(grid, [&](std::size_t i, double weight) {
      if (i < jacobians.size() || (!maps.empty() && maps[i] != maps[i - 1])) {
        const Triad<double> &edges = jacobians[i < jacobians.size() ? i : 0].columns;
        Triad<Scalar> columns{};
        for (int a = 0; a < 3; ++a)
          for (int c = 0; c < 3; ++c)
            columns[a][c] = maps.empty()
                                ? edges[a][c]
                                : maps[i][a][0] * edges[0][c] + maps[i][a][1] * edges[1][c] + maps[i][a][2] * edges[2][c];
        volume = determinant(columns);
        for (int c = 0; c < (medium.anisotropy.empty() ? 1 : entries) && stiff; ++c) {
          Tensor unit = isotropic(dim_, medium.anisotropy.empty() ? 1 : 0);
          unit[c] = 1;
          metrics[c] = pulledBack(dim_, columns, unit);
        }
      }
      const std::size_t at = i * kernels::lanes + lane;
      link(medium.mass[i], -weight * volume, batch.mass[at]);
      if (!medium.loss.empty()) link(medium.loss[i], Scalar(0, -weight) * volume, batch.mass[at]);
      for (int c = 0; c < (medium.anisotropy.empty() ? 1 : entries) && stiff; ++c) {
        const Traced anisotropy = medium.anisotropy.empty() ? 1 : medium.anisotropy[i][c];
        const Traced buoyancy = medium.buoyancy.empty() ? 1 : medium.buoyancy[i], drag = medium.drag.empty() ? 0 : medium.drag[i];
        for (int e = 0; e < entries; ++e) {
          if (metrics[c][e] == 0.0) continue;
          const Scalar slope = weight * metrics[c][e];
          link(buoyancy, slope * anisotropy.value, batch.stiffness[e][at]);
          link(drag, Scalar(0, -1) * slope * anisotropy.value, batch.stiffness[e][at]);
          link(anisotropy, slope * Scalar(plain(buoyancy), -plain(drag)), batch.stiffness[e][at]);
        }
      }
    });
  }

  void passPatch(std::size_t b, int lane)
  {
    const Patch &patch = space_.patch(b, lane);
    trace_.stiffnessWanted = !form_[b].stiffness[0].empty();
    const CellMedium<Traced> medium = cells_.trace(patch, grids_.of(b), trace_);
    changes_.resize(trace_.tape.size()), clear(changes_);
    if constexpr (Forward) passSamples(patch), passProjection(), trace_.tape.forward(changes_), passGeometry(b, lane, medium);
    else passGeometry(b, lane, medium), trace_.tape.backward(changes_), passProjection(), passSamples(patch);
  }

  /// Its coefficient is a constant times (k + spreading) / rho.
  void passSide(std::size_t b, int lane, const AbsorbingSide &side)
  {
    const Patch &patch = space_.patch(b, lane);
    const PointGrid &grid = grids_.of(b, side.side);
    std::vector<double> points;
    MediumSamples samples;
    patch.positions(dim_, grid.lines, points);
    medium_.sample(mesh_, patch, points, samples);
    const Scalar spreading = profile_.spreadingAt(patch, side.side);
    passVariables(patch, points, samples, [&](bool ofDensity, double scale) {
      if (!Forward) clear(values_);
      forEachWeight(grid, [&](std::size_t i, double weight) {
        const std::size_t at = i * kernels::lanes + lane;
        const Scalar factor = ofDensity ? samples.buoyancyAt(i) : samples.wavenumber[i] + spreading;
        link(values_[i], scale * weight * Scalar(side.real[at], side.imaginary[at]) * slopes_[i] / factor,
             form_[b].sides[side.side][at]);
      });
    });
  }

  const Space &space_;
  const PatchMesh &mesh_;
  const Medium &medium_;
  const Coefficients<double> &coefficients_;
  PointForm &form_;
  const std::vector<Variable> &variables_;
  int dim_;
  PmlProfile profile_;
  PointGrids grids_;
  CellSampler cells_;
  Trace trace_;
  std::vector<Scalar> changes_, slopes_, values_;
};

} // namespace

PointForm formFor(Discretization &discretization, const std::vector<Variable> &variables)
{
  // Where the mass is limited, 1 / rho is drawn along with it.
  return {discretization, variesDensity(variables) || (discretization.medium().hasDensity() && !discretization.mesh().graded())};
}

PointForm operatorChange(Discretization &discretization, const std::vector<Variable> &variables)
{
  PointForm form = formFor(discretization, variables);
  MediumChain<true>(discretization, form, variables).run();
  return form;
}

void passToMedium(Discretization &discretization, PointForm &form, const std::vector<Variable> &variables)
{
  MediumChain<false>(discretization, form, variables).run();
}

Point gapsOfSampling(Discretization &discretization)
{
  const Space &space = *discretization.space();
  Point gaps{};
  for (const Patch &patch : discretization.mesh().patches) {
    if (patch.inPml()) continue;
    const Extent parts = partsOfACell(space, discretization.medium(), patch, patch.cells);
    const Jacobian edges = patch.jacobian(space.dim(), {0.5, 0.5, 0.5});
    for (int along = 0; along < space.dim(); ++along)
      for (int axis = 0; axis < space.dim(); ++axis)
        gaps[axis] = std::max(gaps[axis],
                              std::abs(edges.columns[along][axis]) / (patch.cells[along] * parts[along] * (space.order() + 1)));
  }
  allReduce(space.comm(), gaps.data(), gaps.size(), MPI_MAX);
  return gaps;
}

} // namespace shifttg
