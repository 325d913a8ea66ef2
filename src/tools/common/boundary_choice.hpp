// A condition on a boundary, as -bc gives it.
#pragma once

#include "io/text/spectrum.hpp"

#include <mpi.h>
#include <string>

namespace shifttg::tools
{

enum class BoundaryKind { Absorbing, Free, Rigid, Pml, Impedance };

/// One number, or a table of them over frequency.
struct OverFrequency {
  std::string option, word; ///< as given: the number, or the name of the table's file
  std::optional<std::complex<double>> constant;
  io::Spectrum table{};

  /// Collective.
  void readTable(MPI_Comm comm);
  /// Refuses a frequency beyond the table.
  [[nodiscard]] std::complex<double> at(double frequency) const;
};

struct BoundaryChoice {
  std::string name; ///< empty for every boundary without a choice of its own
  BoundaryKind kind = BoundaryKind::Absorbing;
  std::optional<OverFrequency> impedance{}, velocity{};

  /// From a word such as "rigid" or "impedance:2+1i,velocity:0.1".
  static BoundaryChoice from(const std::string &name, const std::string &word);
  /// For the user.
  [[nodiscard]] std::string description() const;
  [[nodiscard]] bool isOpen() const { return kind == BoundaryKind::Absorbing || kind == BoundaryKind::Pml; }
};

} // namespace shifttg::tools
