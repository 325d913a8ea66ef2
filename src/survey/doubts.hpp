// The limits that a survey can detect, as the text of a warning, which is empty if all is well.
#pragma once

#include "survey/gridded_model.hpp"
#include "survey/shots.hpp"

namespace shifttg
{

/// Of receivers that record nothing of a field. Collective.
std::string doubtOfSilence(const PatchMesh &mesh, const Probes &receivers, const std::vector<Scalar> &values, Vec u);
/// Of samples that a gradient passes over. Collective.
std::string doubtOfGaps(Discretization &discretization, const GriddedModel &model, const ByProperty<Scalar> &sought);
/// Of a model whose waves are shorter than the first one's by some factor, and differ by another at the sources.
std::string doubtOfDrift(double shortening, double atSources);

} // namespace shifttg
