// Pairs of a source and a receiver that stand for a whole survey, and their waves in a uniform medium: theory (12.1).
#pragma once

#include "survey/scan.hpp"

namespace shifttg
{

struct SurveyPoints {
  std::vector<Point> sources, receivers;
  double sourceWidth = 0;
  std::array<bool, 2> derivatives{}; ///< whether sources, and receivers, have directions
};

struct Path {
  struct End {
    Point point;
    double wavenumber, loss; ///< the largest nearby
    bool standsForOthers;    ///< which lie elsewhere in their cells
  };
  /// A wave by way of a reflector. Its amplitudes are relative to the source's own wave.
  struct Reflected {
    int axis;
    double distance;            ///< along that axis
    double amplitude, ofMirror; ///< the second if the reflector sent all back
    bool isReal;
  };
  std::array<End, 2> ends;
  std::vector<Reflected> reflected{};
  double signal = 1; ///< all its waves together, in the same unit

  [[nodiscard]] Point step() const { return ends[1].point - ends[0].point; }
  [[nodiscard]] double offset() const { return norm(step()); }
  [[nodiscard]] double wavenumber() const { return std::sqrt(ends[0].wavenumber * ends[1].wavenumber); }
};

/// The paths of one source whose offsets are alike.
using Band = std::vector<Path>;

/// A lattice takes the place of missing sources or receivers. Collective.
std::vector<Band> bandsOf(const MediumProbe &probe, const Scan &scan, const SurveyPoints &survey);

/// A source and its images in the free and rigid sides, as one receiver sees them.
class Images
{
public:
  /// A distance along one axis, and the sign of the images there.
  using Term = std::pair<double, int>;

  Images(const Scan &scan, const Path &path, Scalar wavenumber);

  /// Their field, and that of the source alone, apart from a factor that all the path's fields share.
  [[nodiscard]] double strength() const;
  [[nodiscard]] double strengthAlone() const { return std::abs(green(offset_)); }
  /// Those of a path by way of a plane across an axis, with their ghosts in a side behind it.
  static std::vector<Term> byWayOf(const Scan &scan, const Path &path, int axis, double plane, double distance);
  /// The field of their images in a side. Each has `distances` along its axis, and `beyond` is added twice to those.
  [[nodiscard]] double echo(int axis, const std::vector<Term> &distances, Scalar beyond) const;

private:
  [[nodiscard]] Scalar green(Scalar distance) const;

  int dim_;
  Scalar wavenumber_;
  double offset_;
  std::array<std::vector<Term>, 3> terms_;
};

} // namespace shifttg
