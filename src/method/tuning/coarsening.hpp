// Tuned constants of the coarse level's size and shape: theory section 6. A phase is k times a cell's size, and a ratio is in
// fine node spacings.
#pragma once

namespace shifttg::tuned
{

// ---- The rule (6.1) ----

/// The phase that coarse cells grow to, which is 4.5 points a wavelength. Iterations hardly fall below it. Safe from 1.2 to 1.5.
constexpr double easyPhase = 1.4;
/// The phase beyond which a level is too coarse, which is 2.6 points. Iterations rise steeply from there. Safe from 2.1 to 2.5.
constexpr double steepestPhase = 2.4;
/// The share of both that is left to a matrix's grid lines and overlaid grids, since matching by row is the less exact.
/// Safe from 0.85 to 0.95.
constexpr double matrixPhaseShare = 0.92;
/// The phase a node beyond which `paper`, which matches nothing, is warned of: 3 points. Safe from 1.8 to 2.4.
constexpr double steepestUnmatchedPhase = 2.1;

// ---- On patches ----

/// The largest ratio where the waves are long: the smoother must do the rest. Safe from 4 to 10.
constexpr double widestOnPatches = 8;
/// How fast shear lowers the easy phase in (6.2). No compact stencil matches every direction on a sheared cell.
/// Safe from 0.6 to 2.
constexpr double shearPenalty = 1.2;
/// A power of two is taken if it is above this share of the ratio, since a nested grid has fewer aliases. Safe from 0.7 to 0.9.
constexpr double nestedShare = 0.8;
/// The most that Cartesian coarse cells are elongated at first, once a narrow axis has the largest ratio. The smoother misses what
/// oscillates along a long one. Safe from 1 to 1.4.
constexpr double coarseElongation = 1.1;
/// The steps from the easy phase to the steepest in the search for an affordable level. Safe from 5 to 20.
constexpr int coarseningSteps = 10;
/// A 3D level is affordable if the square of its size, which its factorisation costs, is at most this many times the fine size.
/// Safe from 150 to 1000.
constexpr double affordableSquare = 300;
/// So much dearer is an unknown on a mesh with a PML, whose product has a complex tensor at each point. Safe from 6 to 20.
constexpr double regionSolveFactor = 10;
/// The stretch from which a PML is coarsened less across, by (6.3). Safe from 1.02 to 1.3.
constexpr double leastPmlStretch = 1.1;
/// The ratio below which it then keeps every node. Safe from 1.2 to 2.
constexpr double leastRatioAcrossPml = 1.6;
/// How many times as wide as a mesh's patches allow the coarse cells could be, for a further level to be added. Safe from 1.4 to 2.5.
constexpr double leastFurtherRatio = 1.7;
/// The cells below which factors are quicker than that level in any case, in 2D. Safe from 5000 to 50000.
constexpr double fewestForFurther2D = 1e4;
/// The same in 3D. Safe from 2000 to 20000.
constexpr double fewestForFurther3D = 5000;

/// The largest ratio on a graded grid, whose smoother does not grow with the elongation of its cells. Safe from 2.4 to 3.5.
constexpr double widestOnGraded = 3;
/// It falls by this times the squared shear under a topography, since a coarse cell has only its mean slope. Safe from 4 to 12.
constexpr double bendPenalty = 8;
/// The phase at which its coarse cells stop. With so few fine points, steeper ones cost more iterations than they save.
/// Safe from 2 to 2.3.
constexpr double steepestOnGraded = 2.2;

// ---- On a grid that the nodes lie on ----

/// The largest ratio. Beyond it the smoother costs more than the coarse solve saves. Safe from 3 to 5.
constexpr double widestOnGridLines = 4;
/// The phase that a cell may have if it spans a whole element of order 3, or cuts through elements above order 1 in 2D.
/// Safe from 1.5 to 1.8.
constexpr double highOrderPhase = 1.7;
/// An element with fewer gaps than this for each coarse cell keeps its own lines. Safe from 1.3 to 1.9.
constexpr double leastRatioInElement = 1.5;
/// How much wider than planned a cell may be on slightly uneven lines. Safe from 1.005 to 1.1.
constexpr double unevenLineSlack = 1.02;

// ---- On a grid laid over the nodes ----

/// The further share of the easy phase that is left to cells which cut through the mesh and its boundary. Safe from 0.8 to 1.
constexpr double overlaidPhaseShare = 0.9;
/// The least ratio that is aimed for. Safe from 1.5 to 1.8.
constexpr double narrowestOverlaid = 1.7;
/// The largest. Safe from 2.5 to 3.5.
constexpr double widestOverlaid = 3;
/// The ratio below which the coarse factors would be as large as the matrix's own. Safe from 1.3 to 1.6.
constexpr double leastUsefulRatio = 1.4;
/// A node stays on the coarse level if its spacing is within this factor of the coarse cell. Safe from 1 to 1.2.
constexpr double keptSpacingFactor = 1.05;
/// The share of a cell within which a node counts as lying on a line. Safe from 0.00001 to 0.01.
constexpr double onLineShare = 0.001;
/// A row is on a boundary if its first moment is above this share of its lengths. A boundary leaves a quarter to a half of them
/// unbalanced, and a rough mesh a few hundredths. Safe from 0.1 to 0.2.
constexpr double leastImbalance = 0.15;
/// A coarse function reaches through a wall if this share of the moments under it oppose the others. A boundary that merely
/// curves has less. Safe from 0.06 to 0.2.
constexpr double leastOpposition = 0.12;

// ---- By splines ----

/// The phase that their cells grow to in 3D, which is 3.1 a wavelength. Safe from 1.7 to 2.1.
constexpr double splinePhase3D = 2;
/// In 2D, where waves travel farther and factors are cheap. Safe from 1.4 to 1.8.
constexpr double splinePhase2D = 1.6;
/// Their largest ratio. Safe from 2.8 to 4.
constexpr double widestSplines = 3.3;
/// The ratio at which they would be too many to save anything. Safe from 1.3 to 1.7.
constexpr double narrowestSplines = 1.5;
/// So would this share of the fine unknowns, as on a surface, or where jumps split every one. Safe from 0.3 to 0.6.
constexpr double mostSplineShare = 0.45;
/// A triangulation gets splines if a tenth of its nodes lie this many times farther apart than the median. Safe from 2 to 4.
constexpr double gradedSpacings = 2.5;

/// The share of the nodes that the wave must limit for it to set the size of the grids. Safe from 0.02 to 0.3.
constexpr double waveRulingShare = 0.05;
/// The share of a halving by which cells may be wider than the wave asks. Safe from 0.1 to 0.3.
constexpr double waveSlack = 0.2;
/// Nodes that want cells this many halvings wider than a grid's have no say in it. Safe from 2 to 5.
constexpr double heededDepths = 3;
/// The ratio of two diagonal entries from which a spline is split between their nodes. Those of one element differ by less.
/// Safe from 20 to 100.
constexpr double splittingContrast = 40;

/// Entries between splines that do not overlap are lumped below this share of their diagonals. Safe from 0.003 to 0.03.
constexpr double farSplineShare = 0.01;
/// The share that a spline's diagonal gains, unless the frequency is so low that this would be felt. Safe from 0.000001 to 0.0001.
constexpr double splineStiffening = 1e-5;
/// The most that it may be of the eigenvalue of constants. Safe from 0.001 to 0.1.
constexpr double stiffeningOfConstants = 0.01;

// ---- By aggregation ----

/// The wanted phase of aggregates. Nothing corrects their dispersion, so it is less than a cell's. Safe from 1 to 1.3.
constexpr double aggregatePhase = 1.15;
/// Entries below this share of a row's largest do not bind a large aggregate. Safe from 0.1 to 0.3.
constexpr double largeAggregateThreshold = 0.2;
/// The same for a small one, which must stay compact. Safe from 0.45 to 0.65.
constexpr double smallAggregateThreshold = 0.55;
/// Chebyshev steps that smooth the aggregates. Each widens the coarse stencil. Safe from 2 to 3.
constexpr int aggregateSmoothingSteps = 2;
/// Smaller weights are lumped into the others. Safe from 0.005 to 0.04.
constexpr double leastAggregateWeight = 0.02;
/// Aggregates whose matrix has this many times the entries of the fine one have larger factors than it. Safe from 2.5 to 4.
constexpr double mostAggregateEntries = 3;
/// The rows on each rank from which those entries are counted: a matrix that is turned down could outweigh the whole one's factors.
/// Safe from 100 to 2000.
constexpr int sampledCoarseRows = 400;

// ---- Any matrix ----

/// The factor on the size of the coarse cells after slow convergence. Safe from 0.5 to 0.7.
constexpr double finerCells = 0.5;
/// The same for splines, whose error falls faster. Safe from 0.7 to 0.85.
constexpr double finerSplines = 0.8;

/// The free unknowns below which a factorisation is quicker than any set-up. Safe from 100 to 600.
constexpr int fewestWorthCoarsening = 400;

} // namespace shifttg::tuned
