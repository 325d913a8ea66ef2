// Tuned constants of the sweeps that solve a 3D coarse level on a lattice: theory section 10.
#pragma once

namespace shifttg::tuned
{

// ---- Slabs ----

/// The share of a lattice that the unknowns must fill. Its holes cost as much as its nodes. Safe from 0.3 to 0.9.
constexpr double leastLatticeFill = 0.5;
/// The length of the cell of (10.3) next to a slab, which absorbs the waves that leave it head on. Safe from 0.8 to 1.5.
constexpr double firstAbsorber = 1.15;
/// That of the second, for those that graze it. Safe from 2.5 to 5.
constexpr double secondAbsorber = 3.6;
/// Their angle in radians. At a right angle they would do nothing to evanescent waves. Safe from 0.8 to 1.2.
constexpr double absorberTurn = 1;
/// The phase between two planes below which they grow with the wavelength. Safe from 0.15 to 0.5.
constexpr double longWavePhase = 0.3;
/// The most that they grow, beyond which they would miss the short evanescent waves. Safe from 2 to 10.
constexpr double longestAbsorber = 5;
/// The relative difference between the cells at a cut, plus their turn in radians, that is as bad as a further batch of modes.
/// Safe from 0.08 to 0.25.
constexpr double unevennessOfABatch = 0.15;
/// The batches that a plane of the domain is worth in a slab with a PML. Safe from 0.25 to 1.
constexpr double planeBesidePml = 0.3;
/// The damping of (10.5) over the spread of the mass. Safe from 0.3 to 1.
constexpr double mismatchDamping = 0.6;
/// The most batches of a slab, as where it spans a PML. More would have ill-conditioned modes. Safe from 2 to 4.
constexpr int mostBatchesOfASlab = 3;
/// The nodes of a plane for each rank, below which its messages take longer than its work. Safe from 64 to 1000.
constexpr int smallestTile = 100;

// ---- The solve ----

/// Its relative tolerance is the coarse unknowns over the fine ones, since cheap steps may as well be many. This is the largest: the
/// cycle itself leaves about as much. Safe from 0.1 to 0.3.
constexpr double loosestSweeps = 0.2;
/// The least, which no cycle does better than. Safe from 0.02 to 0.1.
constexpr double tightestSweeps = 0.04;
/// That of the test solve. Safe from 0.002 to 0.02.
constexpr double sweepTestTolerance = 0.01;
/// Its most steps. Safe from 6 to 16.
constexpr int mostTestSweeps = 8;
/// The most steps of a solve, each of which keeps two vectors. The outer iteration takes up what is left. Safe from 12 to 50.
constexpr int mostSweeps = 24;
/// The steps to the tolerance beyond which sweeps are taken not to converge. Safe from 100 to 1000.
constexpr double hopelessSweeps = 300;
/// The steps up to which no other axis is tried. Safe from 3 to 10.
constexpr double fewSweeps = 6;
/// The columns that go through the slabs together. The rest of them would only push the factors out of the cache. Safe from 4 to 16.
constexpr int sweptTogether = 8;

// ---- The coarse level for them: theory (6.6) ----

/// The coarse cells for each fine unknown that cost less than the iterations that they save. Safe from 0.13 to 0.2.
constexpr double sweptShare = 0.14;
/// The radians across a domain up to which a coarse level may be as steep as `steepestOnGraded`. Safe from 25 to 100.
constexpr double radiansOfSteepest = 45;

// ---- What `auto` weighs in (11.5), for each node of the lattice ----

/// The cost of setting sweeps up. Safe from 8000 to 40000.
constexpr double sweepSetUpCost = 18000;
/// That of a step. Safe from 1000 to 3500.
constexpr double sweepStepCost = 1800;
/// The share of either solve's cost that a column of a block pays. Safe from 0.5 to 1.
constexpr double sweepShareInBlock = 0.8;
/// What the further iterations under a coarser level add to each coarse solve, for each fine unknown. Safe from 600 to 2500.
constexpr double coarserLevelCost = 1300;
/// Their bytes, with the list of entries that they are made from. Safe from 700 to 1300.
constexpr double sweepBytes = 900;
/// The coarse solves that a right-hand side is expected to take. Safe from 5 to 15.
constexpr double coarseSolvesEach = 9;
/// By how much a solve may be slower than a test of more than a few steps. Safe from 1.5 to 3.
constexpr double sweepTestRisk = 2;
/// Those few steps. Safe from 2 to 4.
constexpr double trustedSweeps = 3;
/// A coarse level that has grown by less than this is taken to suit sweeps no better than the last. Safe from 1.1 to 2.
constexpr double growthForNewTest = 1.5;
/// The cost of a whole factorisation below which it is taken anyway, since it is exact. Safe from 1e9 to 1e10.
constexpr double cheapFactorisation = 4e9;

} // namespace shifttg::tuned
