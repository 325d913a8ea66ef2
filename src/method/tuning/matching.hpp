// Tuned constants of dispersion matching. docs/architecture.md says what "safe" means, and how `make ranges` checks it.
#pragma once

namespace shifttg::tuned
{

// ---- Both forms ----

/// The phase k H below which a coarse cell or row is not fitted: its own dispersion is then of no account, and the fit is
/// ill-conditioned. Safe from 0.01 to 0.1.
constexpr double negligiblePhase = 0.05;

// ---- By cell: theory section 4 ----

/// The weight W of a zero of the symbol beside its slope in (4.8). An error in the wavenumber grows with each radian that the
/// wave travels, and one in the slope does not. Safe from 100 to 1000.
constexpr double radiansAcross = 300;
/// The k H to which shorter waves are stretched for the fit, which degenerates at pi. Safe from 2.6 to 3.
constexpr double fittedPhaseLimit = 2.9;
/// Directions of the fit along half a side of a square. Safe from 3 to 8.
constexpr int directionSteps2D = 4;
/// The same for a cube; a skewed cell, which has four times as many to cover, takes one less. Safe from 3 to 5.
constexpr int directionSteps3D = 3;
/// The blend of (4.10) along an axis that a PML has turned fully. The shortest waves matter there, and they want nearly Galerkin's
/// 1/6. Safe from 0.12 to 0.167.
constexpr double pmlBlend = 0.15;
/// The blend of (8.7). At 1/4 a graded PML reflects no coarse wave, and at 1/12 it has the fine level's own decay; the coarse
/// correction needs both. Safe from 0.09 to 0.17.
constexpr double chainBlend = 0.13;
/// The floor on the transmission in (4.13). Errors at a boundary are overcorrected by its inverse, which on the coarsest
/// grids costs more than some reflection does. Safe from 0.5 to 0.8.
constexpr double leastTransmission = 0.65;
/// Cells whose shapes agree to this many bits share a fit; the blended cell makes up for the rest to first order. Fewer bits save
/// set-up time. Safe from 6 to 12.
constexpr int sharedFitBits = 8;
/// The same where every cell has its own shape. Safe from 4 to 8.
constexpr int variedFitBits = 4;
/// The bits of the squared phases at which fits are made, and between which they are interpolated. Safe from 3 to 7.
constexpr int fittedPhaseBits = 4;
/// The fits that are kept, since an unstructured mesh hardly repeats itself. Safe from 1000 to 1000000.
constexpr int mostKeptFits = 100000;

// ---- By row: theory section 5 ----

/// The radians by which a wave may drift over the domain without matching. Where it drifts less, the fit would only add noise.
/// Safe from 0.01 to 0.1.
constexpr double negligibleDrift = 0.04;
/// The share of a restricted row sum (5.3) that may come from rows which do not show the wave. Safe from 0.005 to 0.1.
constexpr double mostUnreliableShare = 0.02;
/// The imaginary share of a coarse row beyond which it lies so deep in a PML that its real part describes no wave, and it is
/// left as it is. Safe from 0.3 to 0.7.
constexpr double deepPmlShare = 0.5;
/// The imaginary share below which a coarse row counts when the level's resolution is reported. Safe from 0.05 to 0.3.
constexpr double plainRowShare = 0.1;
/// Newton's steps for the root (5.4). Safe from 2 to 4.
constexpr int rootSteps = 2;
/// The least slope that those steps divide by, over the slope at k = 0. Safe from 0.1 to 0.5.
constexpr double leastRootSlope = 0.3;
/// The factor by which the root's k^2 may depart from its long-wave value. Safe from 1.5 to 4.
constexpr double rootReach = 2;
/// The size of the mismatch (5.6), over the excess, that one row needs for it to be taken into account in all.
/// Safe from 0.001 to 0.1.
constexpr double leastMismatch = 0.01;
/// The share of the mismatch's mean that goes to the diagonal, which cancels most of the backward scattering. None, or all,
/// takes up to half as many iterations again on Delaunay meshes. Safe from 0.3 to 0.7.
constexpr double mismatchOnDiagonal = 0.5;
/// Chebyshev steps for the bend (5.7). More would reach waves that are no longer short. Safe from 3 to 6.
constexpr int bendSteps = 4;
/// Sweeps of the diffusion (5.8). Safe from 1 to 6.
constexpr int sharingSweeps = 3;
/// The ridge of (5.11), which keeps the edges from fitting what only large weights can. Safe from 0.003 to 0.03.
constexpr double fitRidge = 0.01;
/// How much the fit prefers the diagonal to an edge, since it leaves the stiffness alone. Safe from 10 to 100.
constexpr double diagonalFreedom = 30;
/// The same for an hourglass, which leaves linear functions alone. Safe from 1.5 to 6.
constexpr double hourglassFreedom = 3;
/// An edge loses freedom if its far row is this many times softer than its own: that row could not bear the change.
/// Safe from 1.5 to 5.
constexpr double softRowFactor = 2.5;
/// It also does if it is shorter than this share of a cell, where only a huge weight would do anything. Safe from 0.3 to 0.7.
constexpr double shortEdgeShare = 0.5;
/// The cosine of a corner that takes an hourglass. Near a right angle the new entry is short and adds little fill, and it is such
/// meshes whose error depends most on direction. Safe from 0.2 to 0.45.
constexpr double largestCornerCosine = 0.35;
/// The squared distance of its fourth corner from that of a parallelogram, over the shorter side's. Safe from 0.03 to 0.2.
constexpr double parallelogramSlack = 0.1;
/// How far from their middles the diagonals of an hourglass (5.10) may cross. Safe from 0.2 to 0.4.
constexpr double hourglassOffCentre = 0.3;
/// The neighbours of a row in 2D beyond which no hourglass is sought, since its edges already cover the directions and the
/// search is cubic. Safe from 8 to 24.
constexpr int mostNeighbours2D = 12;
/// The same in 3D. Safe from 26 to 48.
constexpr int mostNeighbours3D = 32;
/// The share in (5.12): 0 makes a row exact on constants, and 1 gives it the right slope. Safe from 0.2 to 0.8.
constexpr double slopeShare = 0.5;
/// The most that (5.12) scales a row by, either way. Safe from 1.5 to 4.
constexpr double largestRowScaling = 2;
/// The k H of the middle one of the three plane waves that probe a MATSHELL in (5.14). Safe from 1 to 1.4.
constexpr double probePhase = 1.22;
/// The other two lie this share below and above it. Safe from 0.4 to 0.7.
constexpr double probeSpread = 0.56;

/// The neighbouring rows that share one wavenumber (5.17). Safe from 100 to 1000.
constexpr int rowsOfAWave = 256;

/// The cells that an entry may span and be narrowed by (5.13). Longer ones join periodic sides. Safe from 3 to 6.
constexpr int widestReach = 4;
/// A coarse function whose squared weights sum to less than this share of the median lies mostly outside the mesh, and may
/// depend on its neighbours. Safe from 0.1 to 0.5.
constexpr double outlierShare = 0.3;
/// The share that its diagonal gains, which keeps the coarse matrix regular. Safe from 0.0003 to 0.01.
constexpr double outlierStiffening = 0.001;

} // namespace shifttg::tuned
