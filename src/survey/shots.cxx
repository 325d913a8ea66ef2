#include "survey/shots.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

Probes subsetOf(const Probes &all, const std::vector<std::size_t> &rows)
{
  Probes some;
  for (const std::size_t row : rows) some.points.push_back(all.points[row]), some.directions.push_back(all.direction(row));
  return some;
}

std::size_t shotNumber(PetscInt shot, std::size_t count, const char *what, std::size_t row)
{
  if (shot < 0 || static_cast<std::size_t>(shot) >= count)
    fail(PETSC_ERR_ARG_OUTOFRANGE, what, " ", row, " belongs to shot ", shot, ", and the survey has ", count, " shots");
  return static_cast<std::size_t>(shot);
}

} // namespace

void Shots::setSources(PetscInt count, Probes sources, const PetscScalar amplitudes[], const PetscReal delays[],
                       const PetscInt shots[])
{
  if (count < 1) fail(PETSC_ERR_ARG_OUTOFRANGE, "A survey needs at least one shot, not ", count);
  if (!shareReceivers() && static_cast<std::size_t>(count) != this->count())
    fail(PETSC_ERR_ARG_WRONGSTATE, "The receivers belong to ", this->count(),
         " shots; take them away before that number changes");
  std::vector<Rows> rows(count);
  std::vector<Scalar> strengths;
  std::vector<double> times;
  for (std::size_t i = 0; i < sources.points.size(); ++i) {
    rows[shotNumber(shots ? shots[i] : static_cast<PetscInt>(i), rows.size(), "Source", i)].push_back(i);
    if (!std::isfinite(std::abs(strengths.emplace_back(amplitudes ? amplitudes[i] : 1)) +
                       times.emplace_back(delays ? delays[i] : 0)))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The amplitude or the delay of source ", i, " is not finite");
  }
  sources_ = std::move(sources), sourcesOfShots_ = std::move(rows);
  amplitudes_ = std::move(strengths), delays_ = std::move(times);
}

void Shots::setReceivers(Probes receivers, const PetscInt shots[])
{
  std::vector<Rows> rows(shots && !receivers.points.empty() ? count() : 0);
  for (std::size_t i = 0; i < receivers.points.size() && shots; ++i)
    if (shots[i] != PETSC_DETERMINE) rows[shotNumber(shots[i], count(), "Receiver", i)].push_back(i);
    else
      for (Rows &ofShot : rows) ofShot.push_back(i);
  channels_ = rows.empty() ? receivers.points.size() : 0;
  for (const Rows &ofShot : rows) channels_ = std::max(channels_, ofShot.size());
  receivers_ = std::move(receivers), receiversOfShots_ = std::move(rows);
}

Probes Shots::sourcesOf(std::size_t shot) const { return subsetOf(sources_, sourcesOfShots_[shot]); }

Probes Shots::receiversOf(std::size_t shot) const
{
  return shareReceivers() ? receivers_ : subsetOf(receivers_, receiversOfShots_[shot]);
}

std::vector<Scalar> Shots::amplitudesOf(std::size_t shot, Scalar frequency) const
{
  std::vector<Scalar> amplitudes;
  for (const std::size_t row : sourcesOfShots_[shot])
    amplitudes.push_back(amplitudes_[row] * std::exp(Scalar(0, 2 * M_PI * delays_[row]) * frequency));
  return amplitudes;
}

} // namespace shifttg
