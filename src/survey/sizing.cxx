// The size of a problem before it is built: its cells, its PML, its phase error and its memory. Theory section 9.
#include "method/coarsening.hpp"
#include "method/tuning/meshes.hpp"
#include "support/arguments.hpp"
#include "support/host.hpp"

#include <petscshifttg.h>

using namespace shifttg;

namespace
{

double positive(double value, const char *what)
{
  if (!(value > 0 && std::isfinite(value))) fail(PETSC_ERR_ARG_OUTOFRANGE, what, " must be positive and finite, not ", value);
  return value;
}

/// The constant of theory (9.1).
double dispersionConstant(double order)
{
  return std::pow(std::tgamma(order + 1) / std::tgamma(2 * order + 1), 2) / (4 * order + 2);
}

/// Theory (9.2).
double defaultCellSize(PetscInt order, double side, double kmin, double kmax, bool pml3D)
{
  const auto p = static_cast<double>(order);
  const double kh = std::pow(tuned::wantedPhaseError / (kmax * side * dispersionConstant(p)), 1 / (2 * p));
  const double points =
      std::clamp(2 * M_PI * p / kh, tuned::fewestDefaultPoints.at(order - 1), tuned::mostDefaultPoints.at(order - 1));
  const double forPml = pml3D ? 2 * M_PI / kmin * p / tuned::mostPmlNodes : 0;
  return std::min(2 * M_PI * p / (kmax * points),
                  std::clamp(forPml, side / tuned::fewestCells, side / tuned::fewestCellsWithPml3D));
}

PetscInt roundedUp(double cells, double step) { return static_cast<PetscInt>(step * std::ceil(cells / step)); }

} // namespace

PetscErrorCode PetscShiftTGSizeBox(MPI_Comm comm, PetscInt dim, PetscInt order, const PetscReal extent[], PetscReal kmin,
                                   PetscReal kmax, PetscReal cellSize, const PetscReal grazing[], PetscInt cells[],
                                   PetscInt pml[])
{
  return guarded(comm, [&] {
    checkArguments(Optional(comm), dim, order, extent, kmin, kmax, cellSize, Optional(grazing), cells, Optional(pml));
    requireDimension(dim);
    requireOrder(order);
    if (positive(kmin, "The least wavenumber") > positive(kmax, "The largest wavenumber"))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The least wavenumber, ", kmin, ", is above the largest, ", kmax);
    const Bounds box{{}, toPoint(static_cast<int>(dim), extent)};
    std::array<PetscInt, 6> sides{};
    if (pml) std::copy_n(pml, 2 * dim, sides.begin());
    for (int axis = 0; axis < dim; ++axis) positive(extent[axis], "The box's extent");
    const double wanted = cellSize == PETSC_DEFAULT || cellSize == PETSC_DECIDE
                              ? defaultCellSize(order, box.longestSide(), kmin, kmax, dim == 3 && sides != decltype(sides){})
                              : positive(cellSize, "The cell size");
    bool thin = false;
    for (int axis = 0; axis < dim; ++axis) {
      if (const double count = std::max(extent[axis] / wanted - 1e-9, 1.0); cells[axis] == PETSC_DECIDE) {
        if (!(count < 1 << 30))
          fail(PETSC_ERR_MEM, "The box would have ", count, " cells along ", "xyz"[axis],
               ", beyond any amount of memory; check the units");
        cells[axis] = roundedUp(count, count > tuned::manyCells ? 4 : 2);
      }
      const double size = extent[axis] / positive(cells[axis], "A count of cells"), spacing = size / static_cast<double>(order);
      for (const int side : {2 * axis, 2 * axis + 1}) {
        if (sides[side] == PETSC_DECIDE) { // theory (9.3)
          const double along = std::hypot(box.side((axis + 1) % 3), box.side((axis + 2) % 3));
          const bool grazed = grazing && grazing[side] != 0;
          const double forGrazing =
              grazed ? std::sqrt(tuned::grazingFactor * along / positive(grazing[side], "A grazing wavenumber")) : 0;
          const double nodes =
              std::max(std::clamp(2 * M_PI / (kmin * spacing), tuned::fewestPmlNodes, tuned::mostPmlNodes),
                       std::min(forGrazing / spacing, dim == 2 ? tuned::mostGrazingPmlNodes2D : tuned::mostPmlNodes));
          // A forest needs fours, which in 3D would cost the box too much.
          pml[side] = sides[side] = roundedUp(nodes / static_cast<double>(order), dim == 2 ? 4 : 2);
        }
        if (sides[side] < 0) fail(PETSC_ERR_ARG_OUTOFRANGE, "A PML cannot be ", sides[side], " cells thick");
        thin = thin || (sides[side] > 0 && kmin * size * static_cast<double>(sides[side]) < tuned::thinPmlRadians);
      }
    }
    if (thin)
      warn(comm, "the PML is thinner than a sixth of the longest wavelength, and reflects it; give it more cells (-pml_cells in "
                 "shifttg-solve), or larger ones");
  });
}

PetscErrorCode PetscShiftTGEstimatePhaseError(PetscInt order, PetscReal kh, PetscReal *error)
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(order, kh, error);
    requireOrder(order);
    if (!(kh >= 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "k h must not be negative, and is ", kh);
    *error = dispersionConstant(static_cast<double>(order)) * std::pow(kh, 2 * static_cast<double>(order));
  });
}

PetscErrorCode PetscShiftTGEstimateMemory(PetscInt dim, PetscInt order, const PetscInt64 cells[], PetscReal kh,
                                          PetscLogDouble *bytes)
{
  return guarded(PETSC_COMM_SELF, [&] {
    checkArguments(dim, order, cells, kh, bytes);
    requireDimension(dim);
    requireOrder(order);
    if (!(kh >= 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "k h must not be negative, and is ", kh);
    double count = 1;
    for (int axis = 0; axis < dim; ++axis) count *= positive(static_cast<double>(cells[axis]), "A count of cells");
    *bytes = leastMemory(static_cast<int>(dim), static_cast<int>(order), count, kh);
  });
}

PetscErrorCode PetscShiftTGGetAvailableMemory(MPI_Comm comm, PetscLogDouble *bytes)
{
  return guarded(comm, [&] {
    checkArguments(Optional(comm), bytes);
    *bytes = availableMemory(comm);
  });
}
