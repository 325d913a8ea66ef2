// The regression from samples to a map.
#pragma once

#include "tools/train/sampling.hpp"

namespace shifttg::train
{

/// The weights with the least of the paper's loss: the squared errors in sigma, each divided by the square of its level's share
/// of the samples. Samples of a single level keep the published growth with the level.
SigmaWeights fitSigma(const std::vector<Sample> &samples, int order);
/// Least squares on the real shift over k^2, with the same weight for each level as in that loss.
RealShiftWeights fitRealShift(const std::vector<Sample> &samples, int order);

double rmsError(const SigmaWeights &weights, const std::vector<Sample> &samples);
/// The root-mean-square error in sigma by five-fold cross-validation: each sample against a fit that has not seen it.
double heldOutError(const std::vector<Sample> &samples, int order);

} // namespace shifttg::train
