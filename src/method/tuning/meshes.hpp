// Tuned constants of the matrix-free operator's mesh: its size (theory section 9), its patches, and its sampling of the medium.
// A table has an entry for each order, and its range is a factor on them all.
#pragma once

#include <array>

namespace shifttg::tuned
{

// ---- Cells and PML ----

/// The phase error of the shortest wave along the longest side that default cells aim for, in radians. Safe from 0.01 to 0.2.
constexpr double wantedPhaseError = 0.05;
/// The least points a wavelength of default cells, where the error within a cell takes over. Safe from 0.8 to 1.3.
constexpr std::array<double, 8> fewestDefaultPoints{12, 10, 8, 8, 8, 8, 8, 8};
/// The most, beyond which a higher order is cheaper. Safe from 0.7 to 2.
constexpr std::array<double, 8> mostDefaultPoints{30, 20, 16, 16, 16, 16, 16, 16};
/// The points below which the phase errs by over 2%, or 4% for Q1, and the solver warns. Safe from 0.9 to 1.2.
constexpr std::array<double, 8> fewestResolvingPoints{6, 4.5, 4, 4, 4, 4, 4, 4};
/// The cells along the longest side however long the wave, so that the mesh follows the model. Safe from 8 to 32.
constexpr double fewestCells = 16;
/// The same beside a 3D PML, which has the same cells and would cost too much. Safe from 2 to 8.
constexpr double fewestCellsWithPml3D = 4;
/// The cells along an axis from which their count is a multiple of 4 and not of 2, for a nested coarse level. Safe from 16 to 64.
constexpr double manyCells = 32;
/// The least nodes across a default PML, which its profile needs. Safe from 6 to 16.
constexpr double fewestPmlNodes = 8;
/// The most. Safe from 24 to 96.
constexpr double mostPmlNodes = 48;
/// The most for grazing waves in 2D, where they are cheap. Safe from 96 to 400.
constexpr double mostGrazingPmlNodes2D = 192;
/// The factor in (9.3), which leaves about 1% of a grazing wave. Safe from 1.5 to 4.
constexpr double grazingFactor = 2.5;
/// The radians of the longest wave across a PML below which it sends over 1% back, and is warned of. Safe from 0.7 to 2.
constexpr double thinPmlRadians = 1;

// ---- Patches ----

/// The cells along a Q1 patch in 2D; higher orders have half. Large patches have little skeleton, but their planes must fit in
/// cache. Safe from 32 to 128.
constexpr int patchLength2D = 64;
/// The same in 3D. Safe from 16 to 32.
constexpr int patchLength3D = 16;
/// The least, which leaves room for a coarse cell. Safe from 8 to 16.
constexpr int shortestPatch = 8;
/// The refinements that a patch of a 2D DMPlex may stand for, so that it fits in cache. Safe from 4 to 6.
constexpr int mostPatchRefinements2D = 5;
/// The same in 3D. Safe from 3 to 4.
constexpr int mostPatchRefinements3D = 3;
/// The doublings of a forest's cells. More would need trees, and so a PML, thicker than the waves need. Safe from 2 to 2.
constexpr int forestDoublings = 2;
/// The cells along a forest's Q1 patch; higher orders have half. Safe from 4 to 8.
constexpr int forestPatchLength = 4;
/// The unknowns from which a 2D forest takes patches twice as long, which are faster and follow the medium less closely.
/// Safe from 100000 to 10000000.
constexpr double largeForest = 1e6;
/// The patches that a rank needs to fill its batches and to get an even share. Safe from 16 to 64.
constexpr double patchesPerRank = 32;
/// The gap, as a share of a cell, below which two pieces of a DMPlex touch and are warned of. It is above the rounding of a
/// mesher's coordinates, and below any gap that is drawn on purpose. Safe from 0.0000001 to 0.00001.
constexpr double contactGap = 1e-6;
/// The share at each end of a boundary edge in which no contact is looked for, so that a sharp notch is none.
/// Safe from 0.02 to 0.2.
constexpr double contactEdgeMargin = 0.05;

// ---- The medium ----

/// The share by which the medium at an open side may differ from an incident wave's background without a warning.
/// Safe from 0.000001 to 0.01.
constexpr double backgroundTolerance = 1e-3;
/// The most parts along a cell in which a fine medium is sampled in 2D. More cost only set-up time. Safe from 4 to 16.
constexpr int mostCellParts2D = 8;
/// The same in 3D. Safe from 2 to 6.
constexpr int mostCellParts3D = 3;
/// A projected coefficient, which overshoots at a jump, stays above this share of its least sample. Safe from 0.1 to 0.5.
constexpr double shareOfLeastSample = 0.25;
/// And above this share of its mean, so that no point is left nearly without stiffness. Safe from 0.05 to 0.3.
constexpr double shareOfMeanSample = 0.1;

} // namespace shifttg::tuned
