// A survey's sources and receivers, and which of them belong to each shot.
#pragma once

#include "io/text/points.hpp"

#include <petscsys.h>

namespace shifttg::tools
{

class Acquisition
{
public:
  using Rows = std::vector<std::size_t>;

  /// Points with the same name of a shot fire together, and without names each by itself. With no points there is one empty shot.
  void setSources(io::PointList sources);
  /// Refuses one that names no shot of the sources. `path` is their file.
  void setReceivers(io::PointList receivers, const std::string &path);

  [[nodiscard]] const io::PointList &sources() const { return sources_; }
  [[nodiscard]] const io::PointList &receivers() const { return receivers_; }
  [[nodiscard]] std::size_t shotCount() const { return sourcesOfShots_.size(); }
  [[nodiscard]] io::PointList sourcesOf(std::size_t shot) const { return sources_.subset(sourcesOfShots_.at(shot)); }
  [[nodiscard]] std::size_t largestShot() const;
  [[nodiscard]] io::PointList receiversOf(std::size_t shot) const;
  /// For each shot; empty if all receivers record every shot.
  [[nodiscard]] const std::vector<Rows> &receiversOfShots() const { return receiversOfShots_; }
  [[nodiscard]] const std::vector<PetscInt> &shotsOfSources() const { return shotsOfSources_; }
  /// PETSC_DETERMINE for one that records all; empty if all do.
  [[nodiscard]] const std::vector<PetscInt> &shotsOfReceivers() const { return shotsOfReceivers_; }
  /// The most receivers of any shot.
  [[nodiscard]] std::size_t channelCount() const;

private:
  io::PointList sources_, receivers_;
  std::vector<Rows> sourcesOfShots_{{}}, receiversOfShots_;
  std::vector<PetscInt> shotsOfSources_, shotsOfReceivers_;
};

} // namespace shifttg::tools
