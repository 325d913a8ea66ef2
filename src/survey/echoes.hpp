// What a PML sends back to the receivers, and the thinnest one that sends back little: theory (12.6) and (12.7).
#pragma once

#include "method/dispersion.hpp"
#include "survey/paths.hpp"

#include <map>

namespace shifttg
{

/// The complex sizes of a PML's cells, from the domain outwards.
using PmlCells = std::vector<Scalar>;

/// The turn of a planned PML. A field that decays needs none, and would fall more slowly with one.
Scalar plannedTurn(const Scan &scan);

/// The error of all sides' echoes, which are in phase in a box that is small for the wave.
double together(const Scan &scan, const std::array<double, sidesOfBox> &errors);

class Echoes
{
public:
  struct Design {
    std::vector<double> lengths;
    double error;
  };

  Echoes(const Scan &scan, const std::vector<Band> &bands, int side);

  /// Relative to the field, in the worst band. `cellSize` is that of the domain beside it.
  [[nodiscard]] double error(const Dispersion &element, const PmlCells &cells, double cellSize) const;
  /// The same for a side that reflects this much of a wave, by the share of the largest wavenumber that it has across.
  [[nodiscard]] double ofReflection(const std::function<double(double)> &reflection) const;
  /// The best PML of so many cells, among those that are thick enough for about this error.
  [[nodiscard]] Design design(const Dispersion &element, int cells, double cellSize, double wanted) const;

private:
  /// The echo of a reflected wave, with its radians across the side and along it.
  struct Grazing {
    double amplitude, across, along, wavenumber;
  };
  struct Echo {
    Images images;
    std::vector<Images::Term> distances;
    double squaredSignal;            ///< of the field, in the unit of the images
    double unit;                     ///< that of the source alone
    double bare;                     ///< the echo of a side that reflects all
    double steepest, mostEvanescent; ///< the largest real and imaginary wavenumber across the side that it is made of
    std::vector<Grazing> grazing;
  };

  [[nodiscard]] Echo echoOf(const Path &path) const;
  /// The distance along the axis at which a straight ray would meet the side as the bent one does.
  [[nodiscard]] double apparentDistance(const Path &path, double distance, double along) const;
  /// The error of an exact PML of this thickness.
  [[nodiscard]] double truncation(Scalar thickness) const;
  /// What its cells add to that.
  [[nodiscard]] double discretisation(const Dispersion &element, const PmlCells &cells, double cellSize) const;
  template <class Size>
  [[nodiscard]] double worstBand(Size size) const;
  [[nodiscard]] double thicknessAt(int step) const;
  [[nodiscard]] double truncationAt(int step) const;

  const Scan &scan_;
  int axis_, end_;
  double kmin_, kmax_;
  Scalar ownTurn_; ///< what a k that decays has, at least, in place of the PML's turn
  bool guided_ = false;
  double leakage_ = HUGE_VAL; ///< through a guide's walls, as a loss for each unit of length
  int tailPower_;             ///< of the rate of decay, in the spectrum of an echo
  std::vector<std::vector<Echo>> bands_;
  mutable std::map<int, double> truncations_; ///< by the step of a planned thickness
};

} // namespace shifttg
