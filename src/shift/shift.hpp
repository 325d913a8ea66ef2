// What the shifted matrix adds to k^2: fixed power laws, trained maps, or the result of Fourier analysis.
#pragma once

#include "method/tuning/smoothing.hpp"

#include <complex>
#include <memory>
#include <optional>
#include <petscsys.h>
#include <string>

namespace shifttg
{

/// The discretisation around a point.
struct ShiftContext {
  int dim;
  int order;
  double cellSize;
  double extent; ///< the domain's longest side; maps measure lengths in it, so that the user's unit drops out
};

/// No method communicates.
class Shift
{
public:
  virtual ~Shift() = default;
  /// The number added to k^2: i epsilon for the published method.
  [[nodiscard]] virtual std::complex<double> operator()(double k, const ShiftContext &context) const = 0;
  [[nodiscard]] virtual std::string describe() const = 0;
  /// Empty, or how a medium with these wavenumbers lies outside what the shift was made for.
  [[nodiscard]] virtual std::string rangeWarning(double /*kmin*/, double /*kmax*/, const ShiftContext & /*context*/) const
  {
    return {};
  }
};

/// scale * k^sigma, with k in the user's unit.
struct PowerLaw {
  double scale;
  double sigma;
};

struct ShiftRequest {
  std::optional<std::string> map;    ///< "paper", "lfa" or a file; with neither this nor `imaginary`, "paper"
  std::optional<PowerLaw> imaginary; ///< in place of a map
  std::optional<PowerLaw> real;      ///< added to either
  int smoothingSteps = tuned::paperSteps;
  double damping = tuned::paperDamping;
};

/// Collective. A bad request or file fails on all ranks.
std::shared_ptr<const Shift> makeShift(MPI_Comm comm, const ShiftRequest &request);

} // namespace shifttg
