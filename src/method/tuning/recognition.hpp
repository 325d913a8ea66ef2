// Tuned constants by which an application's matrix is read: what its rows say of the mesh, the wave and the boundaries.
#pragma once

namespace shifttg::tuned
{

/// A row fixes its unknown if its other entries are below this share of its diagonal. Safe from 0.000001 to 0.001.
constexpr double fixedRowShare = 1e-4;
/// Diagonal entries within this angle are one group; the largest group is the interior. Safe from 0.001 to 0.05.
constexpr double diagonalAngle = 0.01;
/// Entries below this share of a row's largest are too weak to carry a row scaling along. Safe from 0.001 to 0.1.
constexpr double weakEntryShare = 0.01;
/// The share of rows that a scaling may leave unsymmetric and still be used. Safe from 0.05 to 0.3.
constexpr double mostAsymmetricShare = 0.1;
/// A scaled diagonal entry this far from the typical one is odd, as when convection has been symmetrised. Safe from 1000 to 1000000.
constexpr double oddDiagonalFactor = 1e4;
/// The share of odd rows that refuses a scaling. Safe from 0.02 to 0.1.
constexpr double mostOddShare = 0.05;
/// Pmat is a shifted copy if its absorption differs from Amat's by this share. Safe from 0.001 to 0.05.
constexpr double shiftedShare = 0.01;

/// The misfit of a real form: far above rounding, and above that of a Jacobian by differences. Safe from 0.0000001 to 0.00001.
constexpr double formTolerance = 1e-6;
/// The iterations of a real Krylov method on a real form after which a complex one is advised: two of its usual restarts.
/// Safe from 30 to 120.
constexpr int slowRealIterations = 60;
/// The products that estimate the imaginary diagonal of a shell in a real form, to a tenth of the diagonal at worst. Safe from 16 to 64.
constexpr int diagonalProbes = 32;

/// A Dirichlet row whose diagonal is this many times the usual one is a penalty, and a load there that is so much larger than the rest
/// hides the rest from the tolerance. Safe from 10000 to 100000000.
constexpr double penaltyFactor = 1e6;

/// A row that sums to more than this share of its diagonal may have lost entries to a Dirichlet boundary. Safe from 0.005 to 0.05.
constexpr double suspectRowSum = 0.02;
/// But the long rows at the vertices of P2 tetrahedra have a negative lumped mass, up to this many times their neighbours'.
/// Safe from 1.5 to 3.
constexpr double negativeMassFactor = 2;
/// The share of a MATSHELL's rows, the heaviest, that stand in for those neighbours. Safe from 0.03 to 0.2.
constexpr double heavyRowShare = 0.1;
/// The entries up to which a row is no such long one: a 3D Q1 row has 27. Safe from 19 to 40.
constexpr int longestShortRow = 27;
/// A row wraps round a periodic domain if it reaches across this share of it. Safe from 0.6 to 0.9.
constexpr double wrapShare = 0.75;
/// And if that is this many times its shortest entry. Safe from 4 to 10.
constexpr double wrapFactor = 6;
/// The imaginary share of a row's entries from which its real part does not show the wave. Safe from 0.1 to 0.16.
constexpr double pmlRowShare = 0.13;
/// The share from which a little anisotropy means a PML. An absorbing wall has less. Safe from 0.03 to 0.08.
constexpr double turnedRowShare = 0.05;
/// That anisotropy (8.5). Safe from 0.03 to 0.15.
constexpr double pmlAnisotropy = 0.08;
/// The same under a short smoother in 3D, where each layer of a block is dear. Safe from 0.2 to 0.9.
constexpr double pmlAnisotropy3D = 0.85;
/// The phase of the rows' mean reach from which the smoother is that short. Safe from 0.4 to 0.7.
constexpr double narrowSmootherPhase = 0.55;
/// The share of the rows deep in a 3D PML from which the grid is only halved, to keep it that short. Safe from 0.1 to 0.25.
constexpr double thickPmlShare = 0.2;
/// The anisotropy from which any imaginary part means one. Safe from 0.7 to 1.3.
constexpr double deepPmlAnisotropy = 1;
/// The eigenvalue of constants below which single precision loses them. Safe from 0.0000003 to 0.00001.
constexpr double leastOfConstantsInSingle = 1e-6;
/// The share of rows that is left out at each end of a range, such as that of k. Safe from 0.01 to 0.05.
constexpr double outlyingShare = 0.02;
/// Rows within this share of the largest k give the eigenvalue of constants in (7.7). Safe from 0.8 to 0.95.
constexpr double shortestWaveShare = 0.9;
/// The longest rows of first-order elements in 2D. Safe from 11 to 16.
constexpr int longestLinearRow2D = 13;
/// The same in 3D. Safe from 28 to 45.
constexpr int longestLinearRow3D = 32;
/// The longest rows of second-order elements in 2D. Safe from 26 to 35.
constexpr int longestQuadraticRow2D = 28;
/// The same in 3D. Safe from 125 to 200.
constexpr int longestQuadraticRow3D = 125;

/// A graph is of a solid if doubling the radius of a ball in it gives this many times the rows. Triangles of any order give at most
/// 4.5, and grids of cubes at least 5.5. Safe from 4.6 to 5.3.
constexpr double solidGrowth = 4.9;
/// The share of all rows from which the boundary stunts a ball's growth, so that a smaller one must tell. Safe from 0.2 to 0.3.
constexpr double fullBall = 0.25;

/// The steps that an entry may span in a pattern that is taken for a grid's. Safe from 3 to 5.
constexpr int widestPatternReach = 4;
/// The rows that a guess at a grid must fit before all are tried: they rule out most wrong ones. Safe from 50 to 5000.
constexpr int patternSample = 500;
/// The crossings of lines for each node up to which nodes lie on a grid: holes are fine, and staggered lines, with 2, are not.
/// Safe from 1.2 to 1.9.
constexpr double mostCrossingsPerNode = 1.6;
/// The lines along an axis, over those of a cube of as many nodes, beyond which none are sought. Safe from 10 to 100.
constexpr double mostGridElongation = 20;
/// Sweeps that place the nodes of a coarse space that is not nested. Safe from 20 to 100.
constexpr int placingSweeps = 40;
/// Their over-relaxation. Safe from 1 to 1.8.
constexpr double placingRelaxation = 1.6;

// ---- Warnings and refusals ----

/// Positions are refused if coupled nodes lie this many uniform spacings apart. Safe from 5 to 10.
constexpr double scatteredSpacings = 8;
/// And if that is this share of the domain. Safe from 0.15 to 0.3.
constexpr double scatteredShare = 0.2;
/// They are questioned if a coarse grid has this many times fewer nodes than its ratio implies. Safe from 8 to 32.
constexpr double emptyGridFactor = 16;
/// The radians across a domain from which a coarse level that cannot be matched is warned of. Safe from 50 to 200.
constexpr double manyRadians = 100;
/// The unknowns from which factorising the whole matrix is warned of. Safe from 20000 to 500000.
constexpr int directWarningUnknowns = 100000;

} // namespace shifttg::tuned
