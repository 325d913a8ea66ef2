// The constants by which an accuracy becomes a mesh, and those of the near field.
#pragma once

#include <array>

namespace shifttg::tuned
{

// ---- The scan of the medium ----

/// The features along an axis of a medium whose detail is not given. Safe from 128 to 1024.
constexpr double assumedFeatures = 256;
/// The most samples along a line. Safe from 8192 to 65536.
constexpr double mostScanSamples = 16384;
/// The most lines along each axis in 2D. Safe from 24 to 128.
constexpr double mostScanLines2D = 48;
/// The same in 3D. Safe from 64 to 400.
constexpr double mostScanLines3D = 144;
/// The most samples on all lines of an axis, which keeps a scan to hundredths of a second. Safe from 200000 to 1000000.
constexpr double scanBudget = 4e5;
/// The most samples of a look at the whole box, for the same reason. Safe from 1000000 to 8000000.
constexpr double sweepBudget = 2e6;
/// A body gets lines of its own if its logarithm of k or of the density is so far beyond what others saw. Safe from 0.03 to 0.2.
constexpr double unseenContrast = 0.1;
/// A slab guides waves if they can have so many radians across it. Safe from 0.4 to 1.2.
constexpr double thinnestGuidePhase = 0.7;
/// The parts of a slab, each with its own wavenumber. Safe from 64 to 256.
constexpr int slabParts = 128;
/// An interface ends where the slope falls to this share of its steepest. Safe from 0.1 to 0.4.
constexpr double interfaceFlank = 0.25;
/// The radians between interfaces that both get faces: a thinner cell slows the smoother. Safe from 0.5 to 1.2.
constexpr double thinnestSlabPhase = 0.8;
/// The same as a share of the axis, for long waves. Safe from 0.02 to 0.06.
constexpr double thinnestSlabShare = 1.0 / 32;
/// The interfaces that get faces, beyond one for each wavelength. Safe from 4 to 16.
constexpr double freeInterfaces = 8;
/// Cells resolve at least this share of the wavenumber along any axis. Safe from 0.7 to 1.
constexpr double leastResolvedShare = 0.7;
/// An interface that reflects more than this traps waves as a side does. Safe from 0.4 to 0.8.
constexpr double trappingReflection = 0.6;

// ---- The paths ----

/// The receivers that stand for a band of offsets. Safe from 8 to 24.
constexpr int pathsInBand = 12;
/// The receivers along each axis where none are given. Safe from 4 to 10.
constexpr int latticeReceivers = 6;
/// The waves between a reflector and a free or rigid side that are followed. Safe from 3 to 6.
constexpr int mostBounces = 4;
/// The least share of a field that is taken to pass a fast layer. Safe from 0.02 to 0.08.
constexpr double deepestShadow = 0.04;
/// The depth of a diving wave as a share of its offset, in a medium that bends it fully. Safe from 0.15 to 0.4.
constexpr double divingShare = 0.25;

// ---- The PML ----

/// The argument of its cells' sizes. Less damps travelling waves less, and more turns an edge's axes over 90
/// degrees apart, which stalls the smoother. Safe from 40 to 48.
constexpr double pmlTurnDegrees = 45;
/// The ratio of one thickness that is tried to the one before. Safe from 1.05 to 1.2.
constexpr double thicknessRatio = 1.08;
/// The gradings that are tried at each thickness. Safe from 4 to 8.
constexpr int gradingTrials = 5;
/// The ratio of one wavenumber at which its reflection is taken to the one before. Safe from 1.1 to 1.4.
constexpr double spectrumRatio = 1.26;
/// The layers through which a ray is bent on its way there. Safe from 12 to 48.
constexpr int rayLayers = 16;
/// The cosine at which the waves of a wholly uneven medium meet it. Safe from 0.6 to 1.
constexpr double scatteredCosine = 0.8;
/// The factor on a reflected wave's echo, since the waves themselves may cancel at the receivers. Safe from 1.5 to 3.
constexpr double reflectedMargin = 2;
/// That on every echo among flat interfaces, whose head waves no image stands for. Safe from 1.2 to 2.
constexpr double layeredMargin = 1.4;
/// The share of a field that a wholly scattering medium sends along it. Safe from 0.1 to 0.4.
constexpr double diffuseShare = 0.2;
/// The tangent of that wave's angle. Safe from 0.2 to 0.4.
constexpr double diffuseSlope = 0.25;
/// How close a guide's mode is taken to come to its cut-off, as its wavenumber over k. Safe from 0.02 to 0.05.
constexpr double nearestCutOff = 1.0 / 30;
/// The weight of evanescent waves in an echo. Safe from 0.2 to 0.6.
constexpr double evanescentShare = 0.3;
/// The fastest decay that is weighed in an echo, over its typical one. Safe from 4 to 8.
constexpr int tailReach = 6;
/// The fastest decay, over k, that the corrected near field leaves to it. Safe from 1.5 to 3.
constexpr double nearestDecay = 2;
/// The radians along the box from which the sides' echoes add as squares. Safe from 10 to 40.
constexpr double incoherentPhase = 20;
/// The shares of the error that are tried for it: a cell less may be worth a finer domain. The range is a factor on all.
/// Safe from 0.8 to 1.1.
constexpr std::array<double, 3> pmlShares{0.5, 0.68, 0.82};
/// The most nodes across it. Safe from 32 to 64.
constexpr int mostPlannedPmlNodes = 40;

// ---- The cells ----

/// The most sizes of cells between two interfaces: each size needs patches of its own. Safe from 6 to 24.
constexpr int mostZones = 12;
/// An axis is graded if that leaves at most this share of its cells. Safe from 0.85 to 0.95.
constexpr double gradingPays = 0.9;
/// Cells that differ by less than this share get one size. Safe from 0.01 to 0.05.
constexpr double sameCellSize = 0.03;
/// An interface gets a cell of its own if that is at least this share of those beside it. Safe from 0.2 to 0.4.
constexpr double narrowestInterfaceCell = 0.25;
/// Or at least this share where the error needs it, in 2D. Safe from 0.02 to 0.05.
constexpr double narrowestNeededCell2D = 0.025;
/// The same in 3D, where no cheap factorisation helps out. Safe from 0.05 to 0.15.
constexpr double narrowestNeededCell3D = 0.07;
/// The iterations grow as a cell's ratio to its neighbour beyond this one. Safe from 4 to 8.
constexpr double freeCellRatio = 5;
/// The ratio of the phases in zones that are coarsened alike. Safe from 1.15 to 1.4.
constexpr double kindRatio = 1.26;
/// Zones that are finer by more than so many of these ratios are all coarsened alike. Safe from 5 to 7.
constexpr double lastKind = 7;
/// A thin cell at a free side, as a share of its neighbour. Safe from 0.5 to 0.7.
constexpr double thinEndShare = 0.6;
/// The cells along the longest side however long the wave. Safe from 3 to 8.
constexpr double fewestPlannedCells = 4;
/// The most by which a cell is longer than the shortest wave or the thinnest layer asks for. Safe from 2 to 4.
constexpr double mostCellRatio = 3;
/// A thin layer asks for no cell below this share of those that the waves ask for. Safe from 0.02 to 0.1.
constexpr double thinnestHeededLayer = 0.04;
/// The least points a wavelength, below which the coarse level is nearly as large as the fine one. Safe from 4.2 to 5.
constexpr double fewestPlannedPoints = 4.5;
/// The most that are tried. Safe from 40 to 120.
constexpr double mostPlannedPoints = 60;

// ---- The estimate ----

/// The least half width of a stop band in (12.5), in radians a cell. Safe from 0.03 to 0.1.
constexpr double narrowestStopBand = 0.05;
/// A zone's echo counts as from no nearer than the side's over this. Safe from 2 to 6.
constexpr double nearestZoneEcho = 4;
/// The drift is also taken at this share of the phase, since it passes through 0. Safe from 0.9 to 0.96.
constexpr double driftProbe = 0.93;
/// The share of the error within a cell that a wave has wherever the receivers are. Safe from 0.25 to 0.5.
constexpr double shapeAnywhere = 0.35;
/// The least of that error at a point, such as a node, over its mean in the cell. Safe from 0.5 to 1.
constexpr double leastShapeWeight = 0.7;
/// The share of the waves' errors that is spared where a medium bends them out of its slowest part. Safe from 0.3 to 0.5.
constexpr double sparedByBending = 0.4;
/// How much more a phase error counts where detail scatters: the waves go further, and cancel in places. Safe from 1 to 3.
constexpr double scatteredTravel = 2;
/// The detail's reflection from which that holds in full. Safe from 0.05 to 0.2.
constexpr double fullScattering = 0.1;
/// The cosine to each axis that stands for waves in all directions. Safe from 0.8 to 1.
constexpr double anyDirection = 0.85;
/// The weight of a wave along each axis in a wholly uneven medium. Safe from 0.3 to 0.7.
constexpr double scatteredShape = 0.5;
/// The way that a trapped wave makes, in offsets. Safe from 2 to 6.
constexpr double guidedTravel = 3;
/// The radians across a Gaussian source's width, as a wave in (12.10). Safe from 1.5 to 3.
constexpr double sourcePhase = 2;
/// The radians a cell that the near field leaves once it is corrected. Safe from 1.2 to 2.5.
constexpr double correctedPhase = 1.5;
/// The cells within which it does. Safe from 1.5 to 3.
constexpr double correctedCells = 2;
/// The error of the correction's own integrals. Safe from 2e-6 to 2e-5.
constexpr double nearFieldFloor = 6e-6;
/// The error at a node's distance from a point source without that correction, in 2D. Safe from 0.1 to 0.4.
constexpr double bareNearField = 0.2;
/// That within a cell of it, if both points lie just under a free side. Safe from 0.4 to 1.
constexpr double shallowNearField = 0.6;
/// The share of the bare error that is left on skewed axes, over their cosine. Safe from 0.01 to 0.1.
constexpr double skewNearField = 0.02;
/// The same over the change of a surface's slope within a cell. Safe from 0.5 to 4.
constexpr double bentNearField = 1.5;
/// The weight of a surface's roughness on the image of a source, in (13.16). Safe from 0.7 to 3.
constexpr double bentMirror = 1.5;
/// The cells from a source within which (13.13) is added. Safe from 1.5 to 3.
constexpr double skewReach = 2;
/// The lower of its two decays, over one cell. Safe from 1.5 to 3.
constexpr double skewDecay = 2;
/// The residual that its solves stop at. Safe from 0.00001 to 0.001.
constexpr double skewTolerance = 1e-4;
/// The most cells that it adds beyond a side. Safe from 4 to 16.
constexpr double mostSkewCells = 8;
/// The gap at which a surface's roughness is lost in (13.12), over that of the nodes. Safe from 1 to 2.
constexpr double roughGap = 1.5;
/// The weight there of the ripple that it makes in the field. Safe from 0.5 to 2.
constexpr double roughRipple = 1;
/// That of the shift of the mean surface. Safe from 0.5 to 4.
constexpr double roughShift = 2;
/// The points along a surface at which it is measured. Safe from 512 to 4096.
constexpr int surfaceSamples = 1024;
/// The gaps, in steps of half an octave from an eighth of the box. Safe from 20 to 32.
constexpr int roughnessRungs = 24;
/// The points along each axis at which the strongest anisotropy is sought, in 2D. Safe from 100 to 500.
constexpr int anisotropySamples2D = 256;
/// The same in 3D. Safe from 30 to 80.
constexpr int anisotropySamples3D = 48;
/// The error that a round PML leaves, over its reflection: it sends all back to the middle. Safe from 1.5 to 4.
constexpr double roundEcho = 2.3;
/// The share of the most oblique wave's reflection that the end of a box-shaped one leaves of all. Safe from 0.2 to 1.
constexpr double boxEndShare = 0.4;
/// The share of (12.3) in the stretched cells of a PML's region that comes back. Safe from 0.03 to 0.3.
constexpr double regionShapeShare = 0.08;
/// The radians that a near field has across the domain there, however long the wave. Safe from 2 to 6.
constexpr double regionNearField = 4;
/// The share of the accuracy that such a PML's echo may take. Safe from 0.3 to 0.6.
constexpr double regionEchoShare = 0.45;
/// The most reflection that is chosen for it, in units of the accuracy. Safe from 1 to 8.
constexpr double mostRegionReflection = 4;
/// The least, in units of the accuracy squared. Less slows the solver. Safe from 0.01 to 1.
constexpr double leastRegionReflection = 0.1;
/// The share of the error that may be left to beds whose cells get no tensor. Safe from 0.1 to 1.
constexpr double beddingShare = 0.5;
/// The share of the density's delay that the tensor (13.5) leaves; most where a bed is as thick as the nodes' gap. Safe from 0.1 to 0.3.
constexpr double leftByBeds = 0.15;
/// The weight of the detail's scattering in (12.8). Safe from 0.03 to 0.12.
constexpr double detailScatter = 0.06;
/// That of its delay. Safe from 0.3 to 1.
constexpr double detailDelay = 0.7;
/// That of its ripple. Safe from 9 to 36.
constexpr double detailRipple = 18;
/// The factor on what a cell misses of an interface inside it. Safe from 0.06 to 0.2.
constexpr double interfaceError = 0.1;
/// The weakest field that counts for the tolerance, beside the source's own in a lossless medium. A weaker one is so by
/// attenuation, which its error shares. Safe from 1e-4 to 1e-2.
constexpr double weakestBand = 1e-3;
/// The error at the receivers for each unit of relative residual. Safe from 3 to 10.
constexpr double errorPerResidual = 5;

// ---- The choice ----

/// That of a plan that is given none. Safe from 0.01 to 0.01.
constexpr double defaultAccuracy = 0.01;
/// Such a plan warns only if its error is so many times larger. Safe from 5 to 20.
constexpr double defaultSlack = 10;
/// An interface that reflects less than this share of the accuracy is taken as detail. Safe from 0.1 to 0.5.
constexpr double negligibleShare = 0.25;
/// The share of the accuracy that is left to the mesh. Safe from 0.7 to 0.97.
constexpr double meshShare = 0.95;
/// And to the tolerance. Safe from 0.05 to 0.3.
constexpr double toleranceShare = 0.2;
/// The least tolerance that is chosen, near what rounding allows. Safe from 1e-11 to 1e-9.
constexpr double leastTolerance = 1e-10;
/// The most by which detail may multiply the unknowns that the waves need, in 2D. Safe from 8 to 32.
constexpr double mostDetailGrowth2D = 16;
/// The same in 3D. Safe from 3 to 8.
constexpr double mostDetailGrowth3D = 4;
/// So many unknowns are allowed in any case. Safe from 20000 to 200000.
constexpr double cheapUnknowns = 5e4;
/// So many under a topography, which the cells must follow however long the wave. Safe from 1000000 to 10000000.
constexpr double unknownsForTopography = 3e6;
/// Cells that are small for a surface's sake may be this share of their depth below it. Safe from 0.3 to 1.
constexpr double cellOverDepth = 0.5;
/// A medium is rough if its detail has this share of the error. Safe from 0.1 to 0.4.
constexpr double roughShare = 0.25;
/// The error that one sample in each of its features leaves, by misplacing jumps. It falls with the square of their number.
/// Safe from 0.1 to 0.4.
constexpr double samplingError = 0.2;
/// The least factor on the cells' size from one trial to the next. Safe from 0.6 to 0.85.
constexpr double longestPlanStep = 0.7;
/// The largest. Safe from 0.96 to 0.99.
constexpr double shortestPlanStep = 0.98;
/// The most by which one axis alone is then coarsened again; the estimate is not trusted further. Safe from 1.03 to 1.1.
constexpr double mostAxisSlack = 1.06;
/// The time of a solve for each unknown, by order; the range is a factor on them all. Safe from 0.5 to 2.
constexpr std::array<double, 8> costOfUnknown{1.3, 1.2, 1.2, 1.3, 1.0, 1.25, 1.4, 1.5};
/// That for each unknown of a 2D coarse level. Safe from 1 to 4.
constexpr double costOfCoarse2D = 2;
/// The most for each unknown of a 3D one, which is that of sweeps. Safe from 2.5 to 6.
constexpr double costOfCoarse3D = 4;
/// The size at which a smaller one, whose factors cost its square, takes as long for each unknown as the fine one.
/// Safe from 8000 to 30000.
constexpr double coarseAsDearAsFine3D = 15000;
/// The first order with Lobatto's points, whose product is then much cheaper than the blended one. Safe from 4 to 6.
constexpr int firstLobattoOrder = 5;
/// Where no mesh meets the accuracy, half the error is worth 2 to this power of the cost. Safe from 1.5 to 3.
constexpr double errorOverCost = 2;
/// The highest order that is chosen for a user's mesh. Safe from 4 to 7.
constexpr int highestFittedOrder = 6;
/// The most refinements of it. Safe from 8 to 12.
constexpr int mostFittedRefinements = 10;
/// The nodes along each axis of the mesh that measures an error, over those of the first. Safe from 1.4 to 2.
constexpr double finerNodes = 1.5;
/// Its PML's error, as a share of the first mesh's whole error. Safe from 0.03 to 0.2.
constexpr double finerPmlShare = 0.1;

// ---- The near field ----

/// The heat's duration in (12.9), in squared cell sizes: by then the elements resolve it. Safe from 0.5 to 2.
constexpr double nearFieldCellTime = 1;
/// Its most in units of 1 / k^2, since the integrand grows as exp(k^2 t). Safe from 2 to 4.
constexpr double nearFieldWaveTime = 2.3;
/// How far the heat comes, in square roots of its duration. Safe from 6.5 to 9.
constexpr double nearFieldReach = 7.5;
/// A receiver closer than this, in the same unit, is on the source. Safe from 1e-8 to 1e-5.
constexpr double nearestReceiver = 1e-6;
/// The ratio of one time to the one before. Safe from 1.1 to 1.4.
constexpr double heatTimeRatio = 1.3;
/// The first time, in squared distances of the nearest receiver or node: no heat has come there yet. Safe from 0.003 to 0.015.
constexpr double firstHeatTime = 0.01;
/// The shortest cell that carries the exact heat, in distances of the nearest receiver. Safe from 0.15 to 0.5.
constexpr double finestHeatCell = 0.3;
/// The longest near the source, in square roots of its duration. Safe from 0.7 to 2.
constexpr double exactHeatCell = 1.5;

} // namespace shifttg::tuned
