// Tuned constants by which `auto` weighs the twogrid against a factorisation of the whole matrix: theory section 11. A cost is in
// operations of a large single-precision front, of which a core with AVX2 does about 13 a nanosecond.
#pragma once

namespace shifttg::tuned
{

// ---- The costs (11.1) and (11.2) ----

/// A product in the cycle, for each entry of an assembled matrix. Safe from 5 to 20.
constexpr double productCostPerEntry = 10;
/// And for each of its rows. Safe from 10 to 60.
constexpr double productCostPerRow = 25;
/// A matrix-free product, for each Gauss point and squared dimension. Safe from 5 to 20.
constexpr double matrixFreeProductCost = 9;
/// How many times dearer a point is where the density varies or the cells are not rectangles. Safe from 1.5 to 4.
constexpr double generalPointFactor = 2.5;
/// The Krylov method's own product in double precision, as so many of those. Safe from 2 to 4.
constexpr double krylovProducts = 3;
/// Its other work in a step, with the transfers, for each unknown. Safe from 150 to 600.
constexpr double krylovCostPerRow = 300;
/// Orthogonalising against one vector, for each unknown. Safe from 20 to 80.
constexpr double basisVectorCost = 35;
/// A solve, for each entry of a factor that it reads. Safe from 5 to 20.
constexpr double factorEntryCost = 10;
/// The small fronts of a factorisation and the first touch of its memory, for each entry of a factor. Safe from 50 to 300.
constexpr double storingCost = 150;
/// Reading, ordering and sorting a matrix for it, for each entry. Safe from 700 to 3000.
constexpr double readingCost = 1500;
/// The bytes that this takes beside the factors. Safe from 20 to 60.
constexpr double setUpBytesPerEntry = 40;
/// The iterations that single-precision factors of the whole matrix take. Safe from 2 to 4.
constexpr double singleFactorIterations = 3;
/// Setting up a twogrid on a matrix, in products. Safe from 100 to 500.
constexpr double twogridSetUpProducts = 250;
/// The same for the matrix-free operator. Safe from 10 to 60.
constexpr double matrixFreeSetUpProducts = 25;
/// The operations of 3D factors, over their entries to the power 1.5. Safe from 0.15 to 0.4.
constexpr double operationsOfEntries = 0.25;

// ---- The prediction (11.3) ----

/// The iterations of a coarse level with the right wavenumber. Safe from 6 to 10.
constexpr double fewestExpected = 8;
/// Those that its relative error adds, for each unit of the quality factor. Safe from 5 to 20.
constexpr double iterationsPerMismatch = 10;
/// That error where the nodes lie on a grid and the coarse level is matched. Safe from 0 to 0.001.
constexpr double gridMismatch = 0.0002;
/// The same on any other mesh. Safe from 0.001 to 0.005.
constexpr double meshMismatch = 0.002;
/// The same without matching, over the squared phase of the nodes. Safe from 0.15 to 0.5.
constexpr double unmatchedMismatch = 0.25;
/// The mean entries of a row from which triangles are of order 3 or more. Safe from 16.2 to 16.8.
constexpr double highOrderRow2D = 16.4;
/// The same for tetrahedra. Safe from 34 to 42.
constexpr double highOrderRow3D = 38;
/// The products in a typical cycle. Safe from 6 to 14.
constexpr double typicalProducts = 10;

// ---- The watch ----

/// A solve is slow if it heads for more iterations than this, to a residual of 1e-8. Below it the twogrid stays, for its memory, even
/// where a factorisation would be quicker. Safe from 12 to 25.
constexpr double slowIterations = 16;
/// The steps, after the first, from which the rate of convergence is judged. Safe from 2 to 5.
constexpr int judgedSteps = 3;
/// The most steps that it is the mean of. Safe from 4 to 10.
constexpr int ratedSteps = 6;
/// GMRES speeds up as it goes, so it is expected to need no more than this many times the steps that it has taken.
/// Safe from 4 to 15.
constexpr double longestForecast = 8;
/// The iterations that a finer coarse level or a block solve is expected to take. Safe from 6 to 12.
constexpr double remedyIterations = 8;
/// A finer level may not help, so it must promise to be this many times quicker than the alternatives. Safe from 1.5 to 3.
constexpr double remedyRisk = 2;
/// But on a Cartesian matrix-free mesh it may cost this many times what is left: there it nearly always helps, and slow solves grow
/// slower, so that early forecasts are too hopeful. Safe from 1 to 4.
constexpr double cartesianAllowance = 2.5;
/// A block solve is sought if it promises to be this many times quicker, since it often does not help. Safe from 4 to 7.
constexpr double blockGain = 5;
/// The most that a block's factors may cost, as a share of the whole matrix's. Safe from 0.1 to 0.5.
constexpr double dearestBlock = 0.3;
/// The most steps of a trial before a method that is not flexible. Safe from 10 to 40.
constexpr int mostTrialSteps = 16;
/// The right-hand sides that are expected for each that has been solved. Safe from 1 to 3.
constexpr double expectedSolves = 2;
/// The solves before any more are expected: a forward and an adjoint one say nothing. Safe from 3 to 6.
constexpr double fewestSolvesSeen = 4;
/// Many right-hand sides get a factorisation if it solves each for less than this share of the twogrid's cost. Safe from 0.4 to 0.8.
constexpr double worthwhileSolveShare = 0.6;

} // namespace shifttg::tuned
