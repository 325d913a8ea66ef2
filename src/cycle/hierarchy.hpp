// The two sides of set-up: a source of operators builds a Hierarchy to the user's Settings, and the PC cycles on it.
#pragma once

#include "cycle/block.hpp"
#include "cycle/smoother.hpp"
#include "method/costs.hpp"

namespace shifttg
{

class Shift;

/// What `auto` asks for after watching a solve.
struct Strength {
  bool finer = false;          ///< a finer coarse level, and not the user's
  const char *whole = nullptr; ///< why the whole matrix is to be factorised, if it is
  bool inDouble = false;
  bool factored = false; ///< whether sweeps have turned out to be slower than factors of the coarse level
};

/// What the user asked for. An empty value leaves the choice to set-up.
struct Settings {
  PCShiftTGVariant variant = PC_SHIFTTG_VARIANT_AUTO; ///< AUTO becomes PAPER, before a builder sees it, if a shift is set
  std::shared_ptr<const Shift> shift;                 ///< what PAPER shifts by; a builder always gets one
  int levels = 2;
  SmootherRequest smoother;
  bool smootherKsp = false; ///< whether a KSP is to smooth the finest level
  std::optional<double> coarseRatio;
  PCShiftTGPrecision precision = PC_SHIFTTG_PRECISION_AUTO;
  CoarseRequest coarse;
  bool open = false;     ///< whether the user has left the whole cycle to us
  bool singular = false; ///< whether the matrix has a null space attached
  bool maySweep = false; ///< whether the coarse solve need not be exact, and is not known to be quicker so
  Strength strength;
};

template <class Real>
struct SmoothedLevel {
  std::unique_ptr<Level<Real>> level;
  std::unique_ptr<Smoother<Real>> smoother;
  std::unique_ptr<BlockSolve<Real>> block{}; ///< null, or what is applied first and last
  RowSet hardRows{};                         ///< those that the builder knows to need one
};

/// Levels from the finest down, and the matrix below the last.
template <class Real>
struct Hierarchy {
  std::vector<SmoothedLevel<Real>> levels;
  CooMatrix coarse;
  std::unique_ptr<Reduction<Real>> reduction; ///< null, or what `coarse` is the Schur complement of
  Scalar coarseScale = 1;                     ///< the factor of `coarse` over P^T A P
  OwnedMat shifted;                           ///< for a smoother KSP, the finest level's matrix if that is not Pmat
  bool exact = false;                         ///< nothing is coarsened, so nothing needs smoothing
  bool coarsened = true;                      ///< false if `coarse` is the fine matrix under a smoother
  bool tooFine = false;                       ///< the builder could not make `coarse` as coarse as the wave allows
  double factoredShare = 1;                   ///< as in a SweepContext
  bool matched = false;                       ///< whether any dispersion was
  std::vector<std::int32_t> order;            ///< empty, or Pmat's local row for each of the finest level's
  std::vector<std::int32_t> penalised;        ///< the unknowns that Pmat fixes by a penalty
  std::optional<double> finer;     ///< how many times as many cells Strength::finer would give each axis, if it changes anything
  std::optional<ProblemSize> size; ///< given if factors of the whole of Pmat would solve the system
  std::vector<std::string> notes;  ///< lines for -ksp_view: what was used, why, and what would help
};

} // namespace shifttg
