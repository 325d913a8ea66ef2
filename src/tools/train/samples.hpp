// A growing set of samples, kept in a file so that an interrupted run loses little.
#pragma once

#include "tools/train/sampling.hpp"

namespace shifttg::train
{

/// A file's samples, whatever seeds drew them. Collective on PETSC_COMM_WORLD.
std::vector<Sample> readSamples(const Setting &setting, const std::string &path);

/// Every method is collective on PETSC_COMM_WORLD.
class SampleSet
{
public:
  /// Starts from what the file holds, which must have been sampled in this setting.
  SampleSet(const Setting &setting, std::optional<std::string> path);

  /// In the order of their indices.
  [[nodiscard]] const std::vector<Sample> &samples() const { return samples_; }
  /// Optimises those of `wanted` whose index is new, a sample a rank at a time. Fails first if they would not fit in memory.
  void complete(std::vector<Sample> wanted);

private:
  void save() const;

  Setting setting_;
  std::optional<std::string> path_;
  std::vector<Sample> samples_;
};

} // namespace shifttg::train
