// What a plan needs to know of a medium, from samples along lines through it: theory section 12.
#pragma once

#include "survey/probe.hpp"

namespace shifttg
{

/// A narrow change of the medium that lies across most of the domain, at right angles to an axis.
struct FlatInterface {
  double middle, width, wavenumber;
  double wavenumberJump, densityJump; ///< of their logarithms

  [[nodiscard]] double reflection() const { return std::tanh(std::abs(wavenumberJump - densityJump) / 2); }
};

/// The part of an axis between two flat interfaces, or inside one.
struct Slab {
  double from, to;
  std::vector<double> wavenumbers; ///< the largest in each of some equal parts
  bool isInterface = false;
};

/// The detail of one octave along an axis, without the flat interfaces: integrals of squares along a line, as the mean of all.
struct Octave {
  double wavenumber;  ///< of the detail
  double squaredMass; ///< of that in k^2
  double squaredLoad; ///< of k times that in log(rho)
};

/// A plane across an axis that sends waves back: a flat interface, or one that stands for the detail.
struct Reflector {
  int axis;
  double position, reflection;
  bool isReal = true; ///< or it stands for the turning point of one wave
};

/// A slab whose waves an interface reflects totally, and that come back to it.
struct Guide {
  int axis;
  double face, thickness; ///< the second is negative if the slab lies before the face
  double slow, fast;      ///< k on either side of the face
  double leastTrapped;    ///< of the wavenumbers along it

  /// The largest rate at which they decay behind the face.
  [[nodiscard]] double decay() const { return std::sqrt(slow * slow - fast * fast); }
};

struct AxisScan {
  std::vector<double> least, largest; ///< k on planes at equal distances, both sides included
  std::vector<FlatInterface> interfaces;
  std::vector<double> cuts; ///< the ends and the middles of those, and of some that are too close to others to get faces
  std::vector<Slab> slabs;
  std::vector<Octave> octaves;
  double steepest = 0; ///< no wave has a larger wavenumber along this axis: theory (12.2)

  /// Whether the medium has more along it than flat interfaces.
  [[nodiscard]] bool hasDetail() const
  {
    return std::any_of(octaves.begin(), octaves.end(), [](const Octave &octave) {
      return octave.squaredMass / std::pow(octave.wavenumber, 3) + octave.squaredLoad / octave.wavenumber > 1e-18;
    });
  }
  [[nodiscard]] double leastAt(int end) const { return end ? least.back() : least.front(); }
  [[nodiscard]] double largestAt(int end) const { return end ? largest.back() : largest.front(); }
};

struct Scan {
  int dim;
  Bounds box;
  std::array<Side, sidesOfBox> sides;
  std::array<AxisScan, 3> axes;
  double kmin = Bounds::far, kmax = 0, leastLoss = Bounds::far;
  bool decays = true;    ///< Im k is the larger part everywhere
  double unevenness = 0; ///< from 0 for a uniform medium to 1 for one in which waves go every way
  double bending = 0;    ///< the same without the flat interfaces
  double scattering = 0; ///< what its detail reflects
  std::vector<Reflector> reflectors;
  std::vector<Guide> guides;

  /// Interfaces that reflect less than `negligible` are taken as detail. Collective.
  Scan(const MediumProbe &probe, double negligible);

  /// What is left of a wave that has gone to and fro along an axis, between sides or strong interfaces.
  [[nodiscard]] double roundTrip(int axis) const;
  [[nodiscard]] bool traps(int axis) const { return roundTrip(axis) > 0; }
  /// The wavenumber along an axis that cells must resolve where the medium has k.
  [[nodiscard]] double along(int axis, double k) const;
};

} // namespace shifttg
