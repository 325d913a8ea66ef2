// The error of a mesh's field at a survey's receivers, before anything is solved: theory section 12.
#pragma once

#include "support/grid.hpp"
#include "survey/echoes.hpp"

#include <optional>

namespace shifttg
{

/// By PetscShiftTGErrorPart.
struct ErrorParts : std::array<double, PETSC_SHIFTTG_ERROR_PARTS> {
  [[nodiscard]] double total() const;
  [[nodiscard]] int largest() const { return static_cast<int>(std::max_element(begin(), end()) - begin()); }
};

/// A mesh, as far as its error depends on it.
struct Layout {
  FiniteElement element;
  Grid grid; ///< without its PMLs
  std::array<PmlCells, sidesOfBox> pml;
  bool nearFieldAdded;
  /// Of a PML that is a region of a mesh: the mean modulus of its stretch, and what a round one sends back.
  double regionStretch = 0, roundReflection = 0;
  double ofEnds = 1; ///< what the far ends of the other PMLs send back
};

class Estimator
{
public:
  /// Collective.
  Estimator(const MediumProbe &probe, const SurveyPoints &survey, double negligible);
  Estimator(const Estimator &) = delete;
  Estimator &operator=(const Estimator &) = delete;
  ~Estimator() = default;

  [[nodiscard]] const Scan &scan() const { return scan_; }
  /// Of a side that lets waves out.
  [[nodiscard]] const Echoes &echoes(int side) const { return echoes_[side].value(); }
  /// Whether a source or a receiver lies within a radian of a side.
  [[nodiscard]] bool isNear(int side) const;
  [[nodiscard]] bool hasTopography() const { return !roughness_[0].empty(); }

  /// Without those of the PML and the tolerance.
  [[nodiscard]] ErrorParts inDomain(const Layout &layout, const Dispersion &element) const;
  [[nodiscard]] double ofPml(const Layout &layout, const Dispersion &element) const;
  /// The error that a relative residual of 1 would leave.
  [[nodiscard]] double perResidual() const { return perResidual_; }

private:
  Scan scan_;
  std::vector<Band> bands_;
  double sourceWidth_, perResidual_ = 0;
  double perReflection_ = 1; ///< the error that a false reflection of 1 would leave
  bool pointSources_;
  std::array<bool, 2> derivatives_;
  double skew_;
  std::array<std::vector<Roughness>, 2> roughness_;
  std::array<std::optional<Echoes>, sidesOfBox> echoes_;
};

} // namespace shifttg
