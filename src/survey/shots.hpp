// A survey's sources and receivers, and which of them belong to each shot.
#pragma once

#include "matrixfree/sampling.hpp"

namespace shifttg
{

class Shots
{
public:
  /// From the C API.
  void setSources(PetscInt count, Probes sources, const PetscScalar amplitudes[], const PetscReal delays[],
                  const PetscInt shots[]);
  void setReceivers(Probes receivers, const PetscInt shots[]);

  [[nodiscard]] std::size_t count() const { return sourcesOfShots_.size(); }
  [[nodiscard]] const Probes &sources() const { return sources_; }
  [[nodiscard]] const Probes &receivers() const { return receivers_; }
  [[nodiscard]] Probes sourcesOf(std::size_t shot) const;
  [[nodiscard]] std::vector<Scalar> amplitudesOf(std::size_t shot, Scalar frequency) const;

  [[nodiscard]] bool shareReceivers() const { return receiversOfShots_.empty(); }
  [[nodiscard]] Probes receiversOf(std::size_t shot) const;
  [[nodiscard]] std::size_t channelsOf(std::size_t shot) const
  {
    return shareReceivers() ? receivers_.points.size() : receiversOfShots_[shot].size();
  }
  /// The most of any shot.
  [[nodiscard]] std::size_t channels() const { return channels_; }

private:
  using Rows = std::vector<std::size_t>;

  Probes sources_, receivers_;
  std::vector<Scalar> amplitudes_;
  std::vector<double> delays_;
  std::vector<Rows> sourcesOfShots_, receiversOfShots_;
  std::size_t channels_ = 0;
};

} // namespace shifttg
