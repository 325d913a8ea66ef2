#include "survey/estimate.hpp"

#include "method/tuning/accuracy.hpp"
#include "method/tuning/meshes.hpp"
#include "survey/zoning.hpp"

namespace shifttg
{
namespace
{

double missedAt(const std::vector<Roughness> &table, double gap)
{
  const auto finer = std::partition_point(table.begin() + 1, table.end() - 1, [&](const Roughness &r) { return r.gap > gap; });
  const double share = std::clamp(std::log(gap / finer->gap) / std::log(finer[-1].gap / finer->gap), 0.0, 1.0);
  return finer->missed + share * (finer[-1].missed - finer->missed);
}

/// What a layout's cells along one axis do to the waves.
struct AxisCells {
  const GridAxis &line;
  double largestPhase = 0, drift = 0; ///< the error of the wavenumber, as the mean along the axis
  double mismatch = 0, nodeWavenumber = 0;
  std::vector<double> resolved; ///< the phase in each zone

  AxisCells(const Scan &scan, int axis, const GridAxis &cells, const Dispersion &element) : line(cells)
  {
    const std::vector<double> phases = zonePhases(scan.axes[axis], line);
    for (std::size_t i = 0; i < phases.size(); ++i) {
      const Zone &zone = line.zones[i];
      const double phase = zone.size * scan.along(axis, phases[i] / zone.size);
      largestPhase = std::max(largestPhase, resolved.emplace_back(phase));
      // Beside a stop band the error changes its sign.
      const auto error = [&](double kh) { return std::abs(element.phase(kh) - kh); };
      drift += zone.cells * std::max(error(phase), error(phase * tuned::driftProbe)) / scan.box.side(axis);
      mismatch = std::max(mismatch, mismatchOf(element, phase, zone.cells));
    }
    nodeWavenumber = M_PI * element.element().order * line.cells() / scan.box.side(axis);
  }

  /// The size of a point's cell, and the share of it that lies before the point.
  [[nodiscard]] std::pair<double, double> cellAt(double x) const
  {
    double start = line.lower;
    for (const Zone &zone : line.zones) {
      if (const double cells = (x - start) / zone.size; cells < zone.cells) return {zone.size, cells - std::floor(cells)};
      start += zone.cells * zone.size;
    }
    return {line.zones.back().size, 1};
  }
  [[nodiscard]] double sizeAt(double x) const { return cellAt(x).first; }

  [[nodiscard]] bool hasFaceAt(double x, double slack) const
  {
    double start = line.lower;
    for (const Zone &zone : line.zones) {
      if (x < start + zone.cells * zone.size + slack) return std::abs(std::remainder(x - start, zone.size)) <= slack;
      start += zone.cells * zone.size;
    }
    return false;
  }
};

class LayoutErrors
{
public:
  LayoutErrors(const Scan &scan, const Layout &layout, const Dispersion &element, const std::array<bool, 2> &derivatives)
      : scan_(scan), layout_(layout), shape_(layout.element.order), derivatives_(derivatives)
  {
    for (int axis = 0; axis < scan.dim; ++axis) {
      axes_.emplace_back(scan, axis, layout.grid[axis], element);
      trapped_[axis] = scan.traps(axis);
    }
    for (const Guide &guide : scan.guides) guidedDrifts_.push_back(driftOf(guide, element));
  }

  /// Theory (12.4).
  [[nodiscard]] double phase(const Path &path) const
  {
    const int power = 2 * layout_.element.order + (layout_.element.rule == Rule::Blended ? 3 : 1);
    double sum = 0, reflected = 0;
    for (int axis = 0; axis < scan_.dim; ++axis) {
      const double weight = std::pow(cosine(path, axis), power);
      const double travel = trapped_[axis] ? trappedTravel(path) : std::abs(path.step()[axis]);
      sum += weight * axes_[axis].drift * std::max(travel, scan_.unevenness * std::min(scan_.box.side(axis), 2 * path.offset()));
      reflected = std::max(reflected, weight * axes_[axis].mismatch);
    }
    double guided = 0;
    for (std::size_t i = 0; i < guidedDrifts_.size(); ++i)
      guided = std::max(guided, guidedDrifts_[i] * path.offset() * shareIn(scan_.guides[i], path));
    return std::hypot(sum, reflected, guided);
  }

  [[nodiscard]] double shape(const Path &path) const
  {
    double squared = 0;
    for (int axis = 0; axis < scan_.dim; ++axis) {
      double sum = 0;
      for (const int i : {0, 1}) {
        const Path::End &end = path.ends[i];
        const auto [size, share] = axes_[axis].cellAt(end.point[axis]);
        const double steepest = size * scan_.along(axis, end.wavenumber), phase = steepest * cosine(path, axis);
        sum += std::max({end.standsForOthers ? 1 : shape_.weightAt(share), gainNearFreeSide(end, axis, phase),
                         derivatives_[i] ? shape_.slopeWeightAt(share, steepest) : 0}) *
               shape_(phase);
      }
      squared += sum * sum / 2;
    }
    return std::sqrt(squared);
  }

  /// What the zones of cells send back of a wave that goes towards a side, as a reflection at that side. The wave has this share
  /// of the largest wavenumber. A nearer zone's echo has spread less.
  [[nodiscard]] double reflectionBefore(int side, double share, const Dispersion &element) const
  {
    const AxisCells &cells = axes_[side / 2];
    const double extent = scan_.box.side(side / 2);
    const std::size_t zones = cells.resolved.size();
    double largest = 0, distance = 0;
    for (std::size_t step = 0; step < zones; ++step) {
      const std::size_t i = side % 2 ? step : zones - 1 - step;
      const Zone &zone = cells.line.zones[i];
      distance += zone.cells * zone.size;
      if (step + 1 < zones && !scan_.sides[side ^ 1].isFree()) continue;
      const double nearness = std::pow(std::min(extent / distance, tuned::nearestZoneEcho), (scan_.dim - 1) / 2.0);
      largest = std::max(largest, nearness * mismatchOf(element, share * cells.resolved[i], zone.cells));
    }
    return largest;
  }

  /// What some wave is likely to have, wherever the receivers are.
  [[nodiscard]] double shapeAnywhere() const
  {
    double largest = 0;
    for (const AxisCells &cells : axes_) largest = std::max(largest, cells.largestPhase);
    return tuned::shapeAnywhere * shape_(largest);
  }

  /// The correction for skew is less exact. What the nodes miss has a steeper slope than the field: theory (13.11).
  [[nodiscard]] double nearField(const Path &path, double sourceWidth, double skew,
                                 const std::array<std::vector<Roughness>, 2> &tables) const
  {
    double size = 0;
    for (int axis = 0; axis < scan_.dim; ++axis) size = std::max(size, axes_[axis].sizeAt(path.ends[0].point[axis]));
    double error = ofValues(path, sourceWidth, size);
    double left = tuned::skewNearField * skew;
    for (int axis = 0; axis < 2 && !tables[axis].empty(); ++axis) {
      const double gap = axes_[axis].sizeAt(path.ends[0].point[axis]) / 2;
      left = std::hypot(left, tuned::bentNearField * M_PI * missedAt(tables[axis], gap) / gap);
    }
    // That is largest on the faces of the source's cell.
    if (const double cells = path.offset() / size; left > 0 && sourceWidth == 0)
      error = std::max(error, left * std::min(cells, 1.0) * (scan_.dim - 1) * bareNearField(path, std::max(cells, 1.0)));
    if (sourceWidth == 0) error = std::hypot(error, ofBentMirror(path, size, tables));
    const double steeper = layout_.element.order / size / std::max(1 / path.offset(), path.wavenumber());
    for (const bool derivative : derivatives_) error *= derivative ? std::max(steeper, 1.0) : 1;
    return std::min(error, 1.0);
  }

  /// Of a topography's, along the horizontal axes: theory (13.12).
  [[nodiscard]] double roughness(const Path &path, const std::array<std::vector<Roughness>, 2> &tables) const
  {
    double squared = 0;
    for (int axis = 0; axis < 2 && !tables[axis].empty(); ++axis) {
      const double gap = tuned::roughGap * M_PI / axes_[axis].nodeWavenumber, wavenumber = M_PI / gap,
                   missed = missedAt(tables[axis], gap);
      for (const Path::End &end : path.ends) {
        const double depth = end.point[scan_.dim - 1] - scan_.box.lower[scan_.dim - 1];
        const double length = scan_.sides[2 * scan_.dim - 2].isFree() ? std::min(depth, 1 / end.wavenumber) : 1 / end.wavenumber;
        squared += std::pow(
            missed / length * (tuned::roughRipple * std::exp(-wavenumber * depth) + tuned::roughShift * missed * wavenumber), 2);
      }
    }
    return std::min(std::sqrt(squared), 1.0);
  }

  /// Theory (12.10), for a source in cells of this size.
  [[nodiscard]] double ofValues(const Path &path, double sourceWidth, double size) const
  {
    if (sourceWidth > 0)
      return std::hypot(shape_(tuned::sourcePhase * size / std::max(sourceWidth, path.offset())),
                        aliasOfGaussian(sourceWidth / size, path.ends[0].wavenumber * size));
    const double cells = path.offset() / size;
    if (!layout_.nearFieldAdded) return std::min((scan_.dim - 1) * bareNearField(path, cells), 1.0);
    const double phase = tuned::correctedPhase / std::max(cells / tuned::correctedCells, 1.0);
    double error = std::max(shape_(phase), cells < tuned::nearFieldReach ? tuned::nearFieldFloor : 0);
    for (int axis = 0; axis < scan_.dim; ++axis) {
      double sum = 0;
      for (const Path::End &end : path.ends) {
        const double across = phase * std::min(axes_[axis].sizeAt(end.point[axis]) / size, 1.0);
        sum += gainNearFreeSide(end, axis, across) * shape_(across);
      }
      error = std::max(error, sum / 2);
    }
    return error;
  }

  /// Theory (12.8).
  [[nodiscard]] double detail(double longestOffset, double perReflection) const
  {
    double scattered = 0, delay = 0, ripple = 0;
    const double k = std::sqrt(scan_.kmin * scan_.kmax);
    const auto detailed =
        static_cast<double>(std::count_if(scan_.axes.begin(), scan_.axes.end(), std::mem_fn(&AxisScan::hasDetail)));
    const double mostParts =
        std::pow(scan_.dim == 2 ? tuned::mostCellParts2D : tuned::mostCellParts3D, scan_.dim / std::max(detailed, 1.0));
    for (int axis = 0; axis < scan_.dim; ++axis) {
      const AxisCells &cells = axes_[axis];
      // What is finer than the samples of the projection becomes noise, which evens out along other axes.
      const double gap = M_PI / (cells.nodeWavenumber * mostParts), noise = gap * std::pow(std::min(k * gap, 1.0), detailed - 1);
      const double extent = scan_.box.side(axis), crossed = std::min(longestOffset / extent, 1.0);
      const double missed = shape_(2 * cells.largestPhase);
      const auto add = [&](const Octave &octave) {
        const double ratio = octave.wavenumber / cells.nodeWavenumber, lost = 1 / (1 + std::pow(ratio, -6));
        const double squaredWavenumber = octave.wavenumber * octave.wavenumber;
        // It scatters through what the nodes miss of two waves' product, slows the waves, and ripples them.
        const double aliased = lost / (1 + ratio * ratio) * missed * missed / octave.wavenumber;
        const double ofMass = octave.squaredMass / squaredWavenumber, response = lost * (ofMass + octave.squaredLoad);
        scattered += tuned::detailScatter * aliased * (octave.squaredMass / (k * k) + 16 * octave.squaredLoad);
        if (octave.wavenumber * gap > 1) scattered += noise * (octave.squaredMass / (4 * k * k) + octave.squaredLoad);
        delay += tuned::detailDelay * crossed * lost * (ofMass + tuned::leftByBeds * octave.squaredLoad) / k;
        ripple += tuned::detailRipple * response / (squaredWavenumber * extent);
      };
      std::for_each(scan_.axes[axis].octaves.begin(), scan_.axes[axis].octaves.end(), add);
      // The beds' tensor mends the delay that many interfaces add up to, but not what one reflects.
      double strongest = 0;
      for (const FlatInterface &interface : scan_.axes[axis].interfaces) {
        const double left = std::pow(ofInterface(cells, interface, tuned::leftByBeds), 2);
        scattered += left;
        strongest = std::max(strongest, std::pow(ofInterface(cells, interface, 1), 2) - left);
      }
      scattered += strongest;
    }
    return std::hypot(perReflection * std::sqrt(scattered), delay, std::sqrt(ripple));
  }

private:
  /// The correction mirrors a source in a plane, and so misses what the surface does within the source's cell: theory (13.16).
  [[nodiscard]] double ofBentMirror(const Path &path, double size, const std::array<std::vector<Roughness>, 2> &tables) const
  {
    const double depth = path.ends[0].point[scan_.dim - 1] - scan_.box.lower[scan_.dim - 1];
    double missed = 0;
    for (int axis = 0; axis < 2 && !tables[axis].empty(); ++axis) missed = std::hypot(missed, missedAt(tables[axis], size / 2));
    if (missed == 0) return 0;
    return tuned::bentMirror * missed / std::max(depth, missed) / (1 + std::pow(depth * layout_.element.order / size, 4)) /
           (1 + std::pow(path.offset() / size, 4));
  }

  /// The error of its modes' wavenumbers that the cells across it leave: theory (12.13).
  [[nodiscard]] double driftOf(const Guide &guide, const Dispersion &element) const
  {
    constexpr int modes = 6;
    const double thickness = std::abs(guide.thickness);
    const double inside = axes_[guide.axis].sizeAt(guide.face + guide.thickness / 2);
    const double outside = axes_[guide.axis].sizeAt(guide.face - std::copysign(1 / guide.decay(), guide.thickness));
    double sum = 0;
    for (int mode = 0; mode < modes; ++mode) {
      const double across = (mode + 0.5) / modes * std::sqrt(guide.slow * guide.slow - guide.leastTrapped * guide.leastTrapped);
      const double decay = std::sqrt(guide.decay() * guide.decay() - across * across);
      const auto [even, odd] = element.condensed(-std::pow(decay * outside, 2));
      const double bounce =
          std::abs(std::sqrt(even * odd) / (decay * outside) - 1.0) * across * decay / std::pow(guide.decay(), 2) +
          std::abs(element.phase(across * inside) - across * inside) * thickness / inside;
      sum += std::pow(bounce * across / (thickness + 1 / decay), 2) / (guide.slow * guide.slow - across * across);
    }
    return std::sqrt(sum / modes);
  }

  /// How much of a path's field its modes may be.
  static double shareIn(const Guide &guide, const Path &path)
  {
    double distance = 0;
    for (const Path::End &end : path.ends)
      distance +=
          std::max(std::abs(end.point[guide.axis] - guide.face - guide.thickness / 2) - std::abs(guide.thickness) / 2, 0.0);
    return std::exp(-distance * guide.decay() / 2);
  }

  /// The factor on (12.3) for a wave with this phase in the cell of a free side, and 0 in any other.
  [[nodiscard]] double gainNearFreeSide(const Path::End &end, int axis, double phase) const
  {
    const double size = axes_[axis].sizeAt(end.point[axis]);
    double gain = 0;
    for (const int side : {0, 1}) {
      const double depth = std::abs(end.point[axis] - (side ? scan_.box.upper : scan_.box.lower)[axis]);
      if (scan_.sides[2 * axis + side].isFree() && depth < size) gain = std::max(gain, shape_.gainNearZero(phase, depth / size));
    }
    return gain;
  }

  /// Theory (12.12), for a width in cells.
  [[nodiscard]] double aliasOfGaussian(double width, double phase) const
  {
    const auto &[points, weights] = layout_.element.quadrature();
    double squared = 0;
    for (std::size_t harmonic = 1; harmonic <= points.size(); ++harmonic) {
      const double alias = 2 * M_PI * static_cast<double>(harmonic);
      double sum = 0;
      for (std::size_t i = 0; i < points.size(); ++i) sum += weights[i] * std::cos(alias * points[i]);
      squared += sum * sum * std::exp(-alias * std::max(alias - 2 * phase, alias / 2) * width * width);
    }
    return std::min(2 * scan_.dim * std::sqrt(squared), 1.0);
  }

  /// Theory (12.11).
  [[nodiscard]] double bareNearField(const Path &path, double cells) const
  {
    const int p = layout_.element.order;
    double error = tuned::bareNearField / std::pow(cells * p, 2) * std::exp(-std::max(cells - 1, 0.0));
    for (int side = 0; side < 2 * scan_.dim; ++side) {
      if (!scan_.sides[side].isFree()) continue;
      const int axis = side / 2;
      const double wall = (side % 2 ? scan_.box.upper : scan_.box.lower)[axis];
      const double depth = std::max(std::abs(path.ends[0].point[axis] - wall), std::abs(path.ends[1].point[axis] - wall));
      const double gaps = depth / axes_[axis].sizeAt(wall) * (p + 1) * (p + 1) / 2;
      error = std::max(error, tuned::shallowNearField / (1 + gaps * gaps) / std::pow(std::max(cells, 1.0), p - 1 + p % 2));
    }
    return error;
  }

  /// Between the wave's direction and an axis.
  [[nodiscard]] double cosine(const Path &path, int axis) const
  {
    if (trapped_[axis]) return 1;
    // A beam is as wide as its Fresnel zone, and images come from further off.
    double across = std::abs(path.step()[axis]);
    for (const int side : {0, 1})
      if (const double wall = (side ? scan_.box.upper : scan_.box.lower)[axis]; scan_.sides[2 * axis + side].mirror() != 0)
        across = std::abs(path.ends[0].point[axis] + path.ends[1].point[axis] - 2 * wall);
    const double along = std::sqrt(std::max(std::pow(path.offset(), 2) - std::pow(path.step()[axis], 2), 0.0));
    const double straight = std::max(std::abs(path.step()[axis]) / path.offset(), across / std::hypot(across, along));
    const double spread = std::sqrt(2 / (path.wavenumber() * path.offset()));
    const double scattered = std::pow(tuned::scatteredShape * scan_.unevenness, 1.0 / (layout_.element.order + 1));
    return std::max({straight, std::min(std::hypot(straight, spread), tuned::anyDirection), scattered});
  }

  /// The way that a wave makes to and fro between two sides.
  [[nodiscard]] double trappedTravel(const Path &path) const
  {
    const bool closed = std::count(trapped_.begin(), trapped_.end(), true) == scan_.dim;
    const double side = scan_.box.longestSide(), modes = std::pow(std::max(scan_.kmax * side / M_PI, 1.0), scan_.dim - 1);
    return std::min(closed ? tuned::guidedTravel * side * modes : tuned::guidedTravel * path.offset(), 1 / scan_.leastLoss);
  }

  /// What is missed of its reflection, with this weight on the square of the density's jump.
  [[nodiscard]] double ofInterface(const AxisCells &cells, const FlatInterface &interface, double ofDensity) const
  {
    const double size = cells.sizeAt(interface.middle), slack = interface.width / 8 + 1e-6 * size;
    if (cells.hasFaceAt(interface.middle - interface.width / 2, slack) && interface.width > 8e-6 * size) return 0;
    const double spacing = size / layout_.element.order;
    const double phase =
        interface.wavenumber * (cells.hasFaceAt(interface.middle, slack) ? std::min(interface.width, spacing) : spacing);
    const double strength = std::abs(interface.wavenumberJump) + std::abs(interface.densityJump);
    return tuned::interfaceError * phase * (strength * phase + ofDensity * std::pow(interface.densityJump, 2));
  }

  const Scan &scan_;
  const Layout &layout_;
  ShapeError shape_;
  std::array<bool, 2> derivatives_;
  std::vector<AxisCells> axes_;
  std::array<bool, 3> trapped_{};
  std::vector<double> guidedDrifts_;
};

template <class Error>
double worstOf(const std::vector<Band> &bands, Error error)
{
  double worst = 0;
  for (const Band &band : bands) {
    double sum = 0;
    for (const Path &path : band) sum += std::pow(error(path), 2);
    worst = std::max(worst, std::sqrt(sum / static_cast<double>(band.size())));
  }
  return worst;
}

} // namespace

double ErrorParts::total() const { return std::sqrt(std::inner_product(begin(), end(), begin(), 0.0)); }

Estimator::Estimator(const MediumProbe &probe, const SurveyPoints &survey, double negligible)
    : scan_(probe, negligible), bands_(bandsOf(probe, scan_, survey)), sourceWidth_(survey.sourceWidth),
      pointSources_(!survey.sources.empty()), derivatives_(survey.derivatives), skew_(probe.skew), roughness_(probe.roughness)
{
  for (int side = 0; side < 2 * scan_.dim; ++side)
    if (scan_.sides[side].mirror() == 0) echoes_[side].emplace(scan_, bands_, side);
  // The residual is spread over the domain, and does not share the field's cancellation or its decay.
  for (const Band &band : bands_) {
    double sum = 0, signal = 0, mirrored = 0;
    for (const Path &path : band) {
      const double decay = std::exp(-(path.ends[0].loss + path.ends[1].loss) / 2 * path.offset());
      sum += std::pow(decay * path.signal, 2), signal += path.signal * path.signal;
      double largest = 0;
      for (const Path::Reflected &wave : path.reflected) largest = std::max(largest, wave.ofMirror);
      mirrored += largest * largest;
    }
    if (signal > 0) perReflection_ = std::max(perReflection_, std::sqrt(mirrored / signal));
    const double weakness = std::clamp(std::sqrt(sum / static_cast<double>(band.size())), tuned::weakestBand, 1.0);
    perResidual_ = std::max(perResidual_, tuned::errorPerResidual / weakness);
  }
}

bool Estimator::isNear(int side) const
{
  const double wall = (side % 2 ? scan_.box.upper : scan_.box.lower)[side / 2];
  for (const Band &band : bands_)
    for (const Path &path : band)
      for (const Path::End &end : path.ends)
        if (std::abs(end.point[side / 2] - wall) * end.wavenumber < 1) return true;
  return false;
}

ErrorParts Estimator::inDomain(const Layout &layout, const Dispersion &element) const
{
  const LayoutErrors errors(scan_, layout, element, derivatives_);
  ErrorParts parts{};
  parts[PETSC_SHIFTTG_ERROR_PHASE] = worstOf(bands_, [&](const Path &path) { return errors.phase(path); });
  // Where a survey hears little but the waves that go down and come back, each end of a zone of cells is a mirror.
  for (int side = 0; side < 2 * scan_.dim; ++side) {
    const auto reflection = [&](double share) { return errors.reflectionBefore(side, share, element); };
    if (echoes_[side])
      parts[PETSC_SHIFTTG_ERROR_PHASE] = std::hypot(parts[PETSC_SHIFTTG_ERROR_PHASE], echoes(side).ofReflection(reflection));
  }
  parts[PETSC_SHIFTTG_ERROR_SHAPE] =
      std::max(worstOf(bands_, [&](const Path &path) { return errors.shape(path); }), errors.shapeAnywhere());
  for (const int part : {PETSC_SHIFTTG_ERROR_PHASE, PETSC_SHIFTTG_ERROR_SHAPE})
    parts[part] *= 1 - tuned::sparedByBending * scan_.bending;
  parts[PETSC_SHIFTTG_ERROR_PHASE] *= 1 + tuned::scatteredTravel * std::min(scan_.scattering / tuned::fullScattering, 1.0);
  if (pointSources_)
    parts[PETSC_SHIFTTG_ERROR_NEAR_FIELD] =
        worstOf(bands_, [&](const Path &path) { return errors.nearField(path, sourceWidth_, skew_, roughness_); });
  parts[PETSC_SHIFTTG_ERROR_DETAIL] =
      std::hypot(errors.detail(worstOf(bands_, [](const Path &path) { return path.offset(); }), perReflection_),
                 worstOf(bands_, [&](const Path &path) { return errors.roughness(path, roughness_); }));
  return parts;
}

double Estimator::ofPml(const Layout &layout, const Dispersion &element) const
{
  std::array<double, sidesOfBox> errors{};
  for (int side = 0; side < 2 * scan_.dim; ++side)
    if (echoes_[side] && !layout.pml[side].empty())
      errors[side] = echoes(side).error(element, layout.pml[side], layout.grid[side / 2].zoneAt(side % 2).size);
  double phase = 0; // theory (13.15)
  const double wavenumber = std::max(scan_.kmax, tuned::regionNearField / scan_.box.longestSide());
  for (const GridAxis &line : layout.grid) phase = std::max(phase, layout.regionStretch * wavenumber * line.zones.front().size);
  return std::hypot(layout.ofEnds * together(scan_, errors), tuned::roundEcho * layout.roundReflection,
                    tuned::regionShapeShare * ShapeError(layout.element.order)(phase));
}

} // namespace shifttg
