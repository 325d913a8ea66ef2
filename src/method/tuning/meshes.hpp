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

// ---- Shapes ----

/// The share by which the cells under the deepest valley are squeezed, if the box is deep enough. Less bends more cells, and bent
/// ones are slower. Safe from 0.2 to 0.5.
constexpr double terrainSqueeze = 1.0 / 3;
/// The share of the box at each side over which the slope is taken that a PML continues. Safe from 0.05 to 0.25.
constexpr double slopeBeyondShare = 0.1;
/// The steepest that it continues. Waves that run down a PML grow in it by this share of their decay. Safe from 0.2 to 0.4.
constexpr double steepestBeyond = 0.3;
/// A surface that is steeper than that by more than this gets a warning: its kink then scatters about 1%. Safe from 0.02 to 0.1.
constexpr double harmlessKink = 0.05;
/// The radius, in their usual distances, within which scattered points of a surface are first fitted. Safe from 1.5 to 4.
constexpr double planeFitReach = 2.5;
/// How far from a line those points must be: 0.25 if they are spread evenly, and 0 on one. Safe from 0.003 to 0.05.
constexpr double leastPlaneSpread = 0.01;
/// The knots of their grid in that distance. Safe from 2 to 6.
constexpr double knotsBetweenPoints = 3;
/// The least along a side. Safe from 16 to 64.
constexpr double fewestSurfaceKnots = 32;
/// The most. Safe from 500 to 4000.
constexpr double mostSurfaceKnots = 1024;
/// How far, as a share of the radius, the inner faces of a round PML may lie inside its sphere, as flat ones do. Safe from 0.05 to 0.15.
constexpr double roundPmlDents = 0.1;
/// What a region that is a PML sends back head on, unless another share is asked for. Safe from 0.0005 to 0.003.
constexpr double regionReflection = 1e-3;
/// How far outside a curved patch a point still counts as on it, as a share of its size. Its surface is not quite the one that was
/// drawn. Safe from 0.005 to 0.05.
constexpr double curvedSlack = 0.02;
/// The distance between a transducer's points, over that of the nodes or a radian of the shortest wave. Safe from 0.3 to 1.
constexpr double transducerSpacing = 0.7;
/// The least rings of those points, however small it is. Safe from 4 to 16.
constexpr double fewestTransducerRings = 8;
/// The most, which bounds their memory where the cells are tiny. Safe from 400 to 1500.
constexpr double mostTransducerRings = 600;
/// The share by which the volumes inside an open boundary may differ, if it is to count as closed. Safe from 0.001 to 0.03.
constexpr double enclosureGap = 0.01;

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
/// The power of the means that stand for a cell's least sample and largest overshoot. A higher one is nearer to those, and less smooth.
/// Safe from 8 to 32.
constexpr double limiterPower = 16;
/// The share by which beds within a cell must lower its stiffness across them for it to get a tensor, whose product is slower. A plan
/// has its own. Safe from 0.0001 to 0.01.
constexpr double leastBedding = 1e-3;
/// The least that they leave of that stiffness, since the smoother slows down with the anisotropy. Safe from 0.1 to 0.5.
constexpr double leastAcrossBeds = 0.25;

} // namespace shifttg::tuned
