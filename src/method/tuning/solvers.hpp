// Tuned constants of the coarse solvers and the Krylov method. Most trade time against memory.
#pragma once

namespace shifttg::tuned
{

// ---- The memory model (6.4), in bytes ----

/// Single-precision factors in 2D, for each unknown and bit of their count. Safe from 30 to 50.
constexpr double factorBytes2D = 35;
/// In 3D, for each unknown and node along a side. Safe from 110 to 180.
constexpr double factorBytes3D = 130;
/// A 3D coarse matrix, for each unknown. Safe from 400 to 800.
constexpr double coarseMatrixBytes = 500;
/// Schwarz's matrices and vectors, for each coarse unknown. Safe from 1200 to 2500.
constexpr double schwarzBytes = 1500;
/// The Krylov basis and the vectors of the KSP and the cycle in a typical solve, for each fine unknown. Safe from 200 to 600.
constexpr double krylovBytes = 300;
/// What the further iterations at the steepest phase add to that. Safe from 80 to 250.
constexpr double steepKrylovBytes = 150;
/// The matrix-free operator's indices and the user's vectors, for each unknown. Safe from 50 to 100.
constexpr double operatorBytes = 60;
/// What low-rank blocks leave of a large 3D factorisation, at most. Safe from 0.6 to 0.9.
constexpr double lowRankShare = 0.7;

// ---- Factorisations ----

/// The complex operations a rank, in single precision, from which factors are worth compressing: their fronts are then large
/// enough to have a low rank. Safe from 5e10 to 5e11.
constexpr double lowRankOperations = 1.25e11;
/// Those from which Schwarz takes over. Safe from 5e12 to 1e14.
constexpr double schwarzOperations = 2.25e13;
/// The entries of a pattern that one rank can analyse. Safe from 1e8 to 2e9.
constexpr double mostAnalysedEntries = 1e9;
/// The tolerance of low-rank blocks, whose errors are then below those of the matching. Safe from 0.00001 to 0.0003.
constexpr double lowRankTolerance = 1e-4;
/// Its factor each time that the factors turn out to be of no use. Safe from 0.001 to 0.1.
constexpr double lowRankTightening = 0.01;
/// The operations up to which pivoting, which takes a fifth of the time, is first left out. Only large 3D fronts often need it.
/// Safe from 0 to 1e12.
constexpr double mostOperationsUnpivoted = 5e10;
/// The residual of a test solve at which single-precision factors do without pivoting. Safe from 0.001 to 0.02.
constexpr double unpivotedResidualSingle = 5e-3;
/// The same in double precision. Safe from 1e-10 to 0.000001.
constexpr double unpivotedResidualDouble = 1e-8;
/// The residual beyond which full single-precision factors are given up for double ones. Safe from 0.02 to 0.2.
constexpr double usableResidualSingle = 0.05;
/// The residual beyond which no factors are of use: at 1 they are no better than none. Safe from 0.2 to 0.9.
constexpr double usableResidual = 0.5;
/// The columns that share a coarse solve. More gain nothing, and take memory. Safe from 8 to 64.
constexpr int mostColumnsPerCycle = 32;
/// Those that share a pass over the matrix-free operator's coefficients. Each has a halo of its own. Safe from 2 to 16.
constexpr int smoothedTogether = 8;

// ---- Fronts ----

/// The ranks up to which our own fronts are tried. Each of them holds the whole tree. Safe from 4 to 64.
constexpr int mostFrontalRanks = 16;
/// MUMPS, which shares a front between ranks, takes over if ours would leave the busiest rank with this many times its share.
/// Safe from 1.5 to 4.
constexpr double mostFrontalImbalance = 2;
/// The operations that MUMPS's bookkeeping is worth, for each unknown. Safe from 10000 to 200000.
constexpr double mumpsOverhead = 5e4;
/// Subtrees are split until a rank has about this many, which evens out their sizes. Safe from 2 to 8.
constexpr int subtreesPerRank = 4;
/// The zeros that any front may store to spare a further one. Safe from 0 to 100.
constexpr double frontOverhead = 24;
/// The share of zeros that a large one may store. Safe from 0.01 to 0.1.
constexpr double frontZeroShare = 0.03;
/// The operations that clearing, summing and copying a front are worth, for each entry of its square. Safe from 2 to 20.
constexpr double assemblyOperations = 8;
/// The operations for each unknown from which nested dissection of the graph saves more than it costs. Safe from 200000 to 2000000.
constexpr double thoroughOrderingOperations = 7e5;
/// Dissection by planes takes about 30 N^1.5 operations in 2D. From this many on, the graph's orderings are tried too.
/// Safe from 100 to 1000.
constexpr double mostDissection2D = 200;
/// The same over N^2 in 3D, where elements take 5 and splines 35. Safe from 40 to 200.
constexpr double mostDissection3D = 60;
/// The unknowns of a part that is not dissected further. Safe from 4 to 32.
constexpr int smallestDissected = 12;
/// The unknowns of a part from which several planes are tried along each axis. Safe from 200 to 10000.
constexpr int carefullyDissected = 1500;
/// The share of its unknowns between those planes. Safe from 0.02 to 0.1.
constexpr double dissectionShift = 0.05;
/// The unknowns that a median is taken from. Safe from 30 to 1000.
constexpr int dissectionSamples = 127;
/// The columns of a panel: enough for BLAS's full speed, and few enough to waste little above the diagonal. Safe from 96 to 384.
constexpr int panelWidth = 192;
/// The columns and pivots of an update from which BLAS is quicker than our loops. Safe from 16 to 64.
constexpr int narrowestForBlas = 32;
/// The same for its rows. Safe from 64 to 400.
constexpr int shortestForBlas = 160;
/// The mean length from which a child's consecutive rows are added to its parent's in vectors. Safe from 4 to 32.
constexpr int shortestAddedRun = 10;
/// The columns from which a solve is quicker with a whole register's lanes of them side by side. Safe from 2 to 6.
constexpr int fewestSideBySide = 3;
/// A pivot is replaced below this share of its diagonal entry times the root of the unit roundoff. Safe from 0.01 to 1.
constexpr double smallestPivotShare = 0.1;

// ---- Schwarz ----

/// The relative tolerance of its solve. The outer iteration gains about a digit a step, so more would be wasted.
/// Safe from 0.01 to 0.1.
constexpr double schwarzTolerance = 0.05;
/// Its most iterations. Safe from 30 to 300.
constexpr int schwarzIterations = 100;
/// The nodes by which subdomains overlap. Safe from 1 to 4.
constexpr int schwarzOverlap = 2;
/// The least unknowns of a subdomain, whatever the memory: smaller ones are mostly overlap. Safe from 1000 to 5000.
constexpr double smallestSubdomain = 2000;
/// The most, beyond which their factorisations cost more than the iterations that they save. Safe from 30000 to 300000.
constexpr double largestSubdomain = 100000;
/// The least cosine of the phase in an absorbing edge (10.1), which at -1 would absorb nothing. Safe from -0.95 to -0.5.
constexpr double leastEdgeCosine = -0.9;

// ---- KSPSHIFTTG ----

/// Basis vectors are rounded to single precision within this factor of the target residual, where that is below a tenth of it.
/// Safe from 10000 to 3000000.
constexpr double compactBasisReach = 1e6;
/// The GiB a rank from which a basis is dropped while convergence is fast. Safe from 0.25 to 2.
constexpr double basisGibibytes = 0.5;
/// The residual's factor a step that counts as fast: such convergence is steady, and survives a restart. Safe from 0.3 to 0.6.
constexpr double fastRate = 0.5;
/// The steps that show that rate. Safe from 4 to 10.
constexpr int fewestStepsToRestart = 5;
/// A whole Krylov space that leaves this share of the true residual is a breakdown. Safe from 0.7 to 0.99.
constexpr double stagnationShare = 0.9;
/// The share of the free memory that a batch of columns may take. Safe from 0.1 to 0.5.
constexpr double batchMemoryShare = 0.25;
/// The columns that always go together, since the first few gain most in the coarse solve. Safe from 2 to 8.
constexpr int narrowestBatch = 4;
/// The most. Safe from 8 to 32.
constexpr int widestBatch = 16;
/// The GiB a rank up to which a batch is widened, since the first touch of memory is slow. Safe from 0.1 to 1.
constexpr double cheapBatchGibibytes = 0.25;
/// The iterations that a first batch plans for. Safe from 10 to 50.
constexpr int expectedIterations = 25;

} // namespace shifttg::tuned
