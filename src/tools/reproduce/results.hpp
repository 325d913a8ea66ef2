// The measurements so far, kept in a file from which a later run resumes.
#pragma once

#include "tools/common/run_files.hpp"

#include <map>
#include <optional>
#include <string>

namespace shifttg::reproduce
{

struct Measurement {
  int iterations;
  bool converged;
  double residual;
  double seconds; ///< set-up and solve
};

struct Run {
  std::string scenario;
  int order, level;
  double kmax;
  std::string shift;
  bool realBlocks;
  std::string options; ///< of the solver, without commas
  std::string inputs;  ///< a checksum of the scenario's option file and model
};

/// Collective on PETSC_COMM_WORLD.
class Results
{
public:
  explicit Results(std::string path);
  [[nodiscard]] std::optional<Measurement> find(const Run &run) const;
  void add(const Run &run, const Measurement &measurement);

private:
  std::string path_;
  tools::RunFiles files_;
  std::map<std::string, Measurement> measurements_; ///< by the leading cells of their row
};

} // namespace shifttg::reproduce
