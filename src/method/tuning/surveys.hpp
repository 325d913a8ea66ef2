// Tuned constants of a survey: how its shots are shared out, and what is kept between its passes.
#pragma once

#include <cstddef>

namespace shifttg::tuned
{

/// What a set-up costs, in solves for one shot. Safe from 1 to 10.
constexpr double solvesOfASetUp = 3;
/// The most shots that are solved together. More gain little, and each has vectors of its own. Safe from 4 to 16.
constexpr double mostShotsTogether = 8;
/// The share of the free memory that their loads and solutions may take. The solver bounds its own work. Safe from 0.05 to 0.3.
constexpr double shotsMemoryShare = 0.15;
/// The share of the free memory for the solvers and fields that later passes use again. Safe from 0.1 to 0.5.
constexpr double keptMemoryShare = 0.33;
/// The bytes an unknown that a frequency's operator and solver are taken to hold at least. Safe from 200 to 600.
constexpr double leastSolverBytes = 400;
/// What is kept gives way unless so many are free for each unknown of the next solver. Safe from 800 to 3000.
constexpr double roomySolverBytes = 1500;
/// A Krylov method's own estimate of the residual may be low by this factor. Safe from 1.2 to 3.
constexpr double residualSlack = 1.5;
/// The largest residual that rounding excuses: beyond it the matrix is as good as singular. Safe from 0.000001 to 0.0001.
constexpr double mostExcusedResidual = 1e-5;
/// A shot of more points stands for a surface or a volume, whose field is not singular. Their near fields would take seconds.
/// Safe from 64 to 1024.
constexpr std::size_t mostPointsWithNearField = 256;
/// A warning comes if a new model's waves are shorter than those that shaped the mesh by this factor, or differ by it at a source. Either
/// adds about the default accuracy to the error. Safe from 1.1 to 1.4.
constexpr double mostModelDrift = 1.15;
/// A warning comes if the points at which the medium is read are this many of the model's samples apart on average. From there on Gauss's
/// widest gaps pass over some. Safe from 1.2 to 2.
constexpr double mostSamplesInGap = 1.4;

} // namespace shifttg::tuned
