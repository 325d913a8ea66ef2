// The grid of a model, from the numbers that were saved beside it.
#pragma once

#include "io/model/array.hpp"

namespace shifttg::io
{

struct Companion {
  std::vector<double> values;
  std::string unit{};
  StatedAxis::Sense sense = StatedAxis::Sense::Unstated;
  std::optional<std::size_t> index{}; ///< among the model's that are longer than 1, if the file shows which it belongs to
};

/// What an archive keeps under a name beside the model; no values if there are none, or more than `most`.
using Companions = std::function<Companion(const std::string &name, std::int64_t most)>;
/// Takes the order of the axes and their spacings from `x` and `z`, `n` and `d`, `dx` and `dz`, and the like.
void readCompanions(const std::string &name, const Companions &beside, const ModelRequest &request, StoredArray &array);

} // namespace shifttg::io
