// The rows of the paper's tables, and one more for the matched variant.
#pragma once

#include "support/error.hpp"

#include <array>
#include <petscshifttg.h>

namespace shifttg::reproduce
{

struct ShiftRow {
  enum class Kind { Fixed, Map, Matched };

  const char *name; ///< in options and files
  const char *label;
  Kind kind;
  double scale = 0, sigma = 1;

  void configure(PC pc) const
  {
    check(PCShiftTGSetVariant(pc, kind == Kind::Matched ? PC_SHIFTTG_VARIANT_MATCHED : PC_SHIFTTG_VARIANT_PAPER));
    if (kind == Kind::Fixed) check(PCShiftTGSetShift(pc, scale, sigma));
  }
};

inline constexpr std::array<ShiftRow, 6> shiftRows{{{"none", "0", ShiftRow::Kind::Fixed, 0, 1},
                                                    {"k", "k", ShiftRow::Kind::Fixed, 1, 1},
                                                    {"k1.5", "k^1.5", ShiftRow::Kind::Fixed, 1, 1.5},
                                                    {"k2", "k^2", ShiftRow::Kind::Fixed, 1, 2},
                                                    {"map", "k^sigma", ShiftRow::Kind::Map},
                                                    {"matched", "matched", ShiftRow::Kind::Matched}}};

} // namespace shifttg::reproduce
