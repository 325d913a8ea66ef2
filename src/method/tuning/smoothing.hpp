// Tuned constants of the smoother, and of the PML that it must cope with: theory sections 7 and 8.
#pragma once

namespace shifttg::tuned
{

// ---- The paper's: published, and not ours to tune ----

/// Jacobi steps before and after the coarse correction. The published maps are for these. Safe from 3 to 3.
constexpr int paperSteps = 3;
/// Their weight. Safe from 0.666 to 0.667.
constexpr double paperDamping = 2.0 / 3;

// ---- The polynomial ----

/// The least ratio of the interval's ends in (7.5). Safe from 2 to 3.
constexpr double narrowestInterval = 2.2;
/// That ratio for each node across a coarse cell in 2D. Interpolation leaves errors near the coarse grid's own period, well above
/// the lowest that it misses, and a wider interval would amplify the long waves more. Safe from 0.7 to 1.1.
constexpr double intervalPerNode2D = 0.85;
/// The same in 3D. Safe from 0.9 to 1.4.
constexpr double intervalPerNode3D = 1.1;
/// The ratio for each squared node on a matrix, whose coarse functions follow no cell of the fine mesh and leave errors down to
/// the lowest wave that they miss. Safe from 0.8 to 1.4.
constexpr double intervalPerSquaredNode = 1.1;
/// By (7.6) the steps leave 2 exp(-this) of the interval. Safe from 3 to 4.5.
constexpr double smoothingDecay = 3.6;
/// The least steps, unless (7.7) lowers them to 2. Safe from 3 to 4.
constexpr int fewestSteps = 3;
/// The least steps for each node across a coarse cell. Safe from 0.5 to 1.
constexpr double stepsPerNode = 0.7;
/// The same on a matrix. Safe from 1.8 to 3.
constexpr double stepsPerNodeOnMatrix = 2;
/// The most steps on square cells. Safe from 8 to 16.
constexpr int mostSteps = 10;
/// The most that the steps may amplify the longest waves, by (7.7): the coarse level cannot undo more. Safe from 2 to 5.
constexpr double largestGain = 3;
/// Steps grow with the elongation of the cells up to this one. Safe from 5 to 20.
constexpr double mostElongation = 10;
/// Cartesian coarse cells count as square below this elongation, which whole numbers of cells alone can give. Safe from 1.2 to 1.6.
constexpr double nearlySquare = 1.3;
/// Chebyshev steps that thin out the lower half of the spectrum before one power step measures its top. Safe from 6 to 12.
constexpr int radiusSteps = 7;
/// The factor on that measure, which is from below. Safe from 1.07 to 1.2.
constexpr double radiusMargin = 1.1;
/// Where the rough modes of a Laplacian's Jacobi operator begin; they end at 2. Safe from 0.6 to 0.8.
constexpr double roughModesFrom = 0.7;
/// The share of a cell's largest stiffness that D takes at all its points, in (7.9). More would starve the light side of a jump
/// in density of smoothing. Safe from 0.03 to 0.06.
constexpr double cellStiffnessShare = 0.04;

/// The order from which nodes lie so unevenly that the transfer projects, by (3.6). Safe from 3 to 4.
constexpr int firstHighOrder = 4;
/// The ratio of the interval's ends on a graded grid, for each node across a coarse cell. Safe from 2.6 to 3.6.
constexpr double gradedIntervalPerNode = 3.2;
/// Its least value. Safe from 3 to 4.4.
constexpr double narrowestGradedInterval = 4;

/// The rows of a matrix among which those of one length share slices. More save padding, and scatter the accesses.
/// Safe from 64 to 1024.
constexpr int sortedRows = 256;

/// The iterations that a smoother KSP starts with. Safe from 3 to 8.
constexpr int smootherKspSteps = 4;

/// Under splines the interval begins at the largest eigenvalue over this: their aliases are shorter than those of a linear grid.
/// Safe from 8 to 16.
constexpr double splineInterval = 11;
/// The steps there. Safe from 4 to 5.
constexpr int splineSteps = 4;

// ---- Slow rows (7.12) ----

/// The cycles that are tried on a random error. Safe from 2 to 5.
constexpr int probingCycles = 3;
/// No row is slow whose residual falls by this factor in each. Safe from 0.08 to 0.25.
constexpr double healthyRate = 0.12;
/// Nor one with less than this many times the median residual. Safe from 8 to 30.
constexpr double slowRowFactor = 15;
/// With a larger median than this the whole cycle is slow, as at a resonance. Safe from 0.005 to 0.05.
constexpr double healthyMedian = 0.015;
/// Rows that are coupled to slow ones by this share of their diagonal join them. Safe from 0.005 to 0.05.
constexpr double slowRowCoupling = 0.02;
/// Beyond this share of all rows the trouble is not local, and a block would resonate itself. Safe from 0.2 to 0.5.
constexpr double mostSlowRows = 0.35;

// ---- The PML ----

/// The share of a PML over which the damping (8.2) rises to its full strength. Safe from 0.4 to 0.7.
constexpr double pmlRamp = 0.5;
/// What should be left in (8.2) of a grazing wave, and in 2D of one that comes head on. Safe from 0.000001 to 0.0001.
constexpr double pmlReflection = 1e-5;
/// What is tolerated head on in 3D, where the finer coarse level that a longer stretch needs is too dear. Safe from 0.0003 to 0.01.
constexpr double pmlReflection3D = 1e-3;
/// The damping up to which the stretch (8.1) is hardly longer than 1, and so is free. Safe from 0.6 to 0.77.
constexpr double freePmlDamping = 0.75;
/// The strongest damping. Beyond it the cells no longer resolve the decay. Safe from 2 to 4.
constexpr double strongestPmlDamping = 3;
/// The longest stretch (13.14) beside the domain. A thinner region grows outwards, where less is left to resolve. Safe from 2 to 4.
constexpr double longestFirstStretch = 3;
/// The most of that growth, as a logarithm. Safe from 3 to 6.
constexpr double strongestPmlGrowth = 5;
/// The margin of (8.3) under a narrow interval. Safe from 3 to 6.
constexpr double pmlMargin = 4;
/// The ratio of its ends from which an interval is wide, and its polynomial grows fast off the real axis. Safe from 3 to 5.
constexpr double wideInterval = 4;
/// The margin then. Safe from 6 to 10.
constexpr double widePmlMargin = 7;
/// In 3D it is at least this times the root of that ratio. Safe from 2 to 3.5.
constexpr double widePmlMargin3D = 2.5;
/// The largest ratio of the ends of the interval of the further sweeps (8.4). Safe from 2.2 to 4.
constexpr double pmlInterval = 3;
/// Those sweeps under a narrow interval; a wide one has twice as many. Safe from 2 to 3.
constexpr int pmlSweeps = 2;
/// The factor on the steps of a 3D mesh with a PML, whose stretch elongates cells that are skew already. Safe from 1.5 to 2.2.
constexpr double regionSteps3D = 1.8;
/// The least margin of (8.3) there, without which so many steps amplify. Safe from 7 to 12.
constexpr double regionMargin3D = 8;
/// The margin of (8.8) in a graded PML. Safe from 2.5 to 5.
constexpr double gradedPmlMargin = 3;

} // namespace shifttg::tuned
