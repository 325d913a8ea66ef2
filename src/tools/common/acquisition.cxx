#include "tools/common/acquisition.hpp"

#include "io/words.hpp"

#include <algorithm>
#include <map>

namespace shifttg::tools
{
namespace
{

std::size_t longestOf(const std::vector<Acquisition::Rows> &lists)
{
  return std::max_element(lists.begin(), lists.end(), [](const auto &a, const auto &b) { return a.size() < b.size(); })->size();
}

} // namespace

void Acquisition::setSources(io::PointList sources)
{
  sources_ = std::move(sources);
  if (sources_.size() > 0) sourcesOfShots_.clear();
  std::map<std::string, std::size_t> numbers;
  for (std::size_t row = 0; row < sources_.size(); ++row) {
    const bool named = !sources_.shots.empty() && !sources_.shots[row].empty();
    const std::size_t shot = named ? numbers.try_emplace(sources_.shots[row], shotCount()).first->second : shotCount();
    if (shot == shotCount()) sourcesOfShots_.emplace_back();
    sourcesOfShots_[shot].push_back(row);
    shotsOfSources_.push_back(static_cast<PetscInt>(shot));
  }
}

void Acquisition::setReceivers(io::PointList receivers, const std::string &path)
{
  receivers_ = std::move(receivers);
  receiversOfShots_.assign(receivers_.shots.empty() ? 0 : shotCount(), {});
  std::map<std::string, std::size_t> numbers;
  for (std::size_t shot = 0; shot < receiversOfShots_.size(); ++shot)
    numbers[sources_.shots.empty() ? text(shot) : sources_.shots[sourcesOfShots_[shot].front()]] = shot;
  for (std::size_t row = 0; row < receivers_.shots.size(); ++row) {
    const std::string &name = receivers_.shots[row];
    if (name.empty())
      for (Rows &rows : receiversOfShots_) rows.push_back(row);
    else if (numbers.count(name) > 0) receiversOfShots_[numbers[name]].push_back(row);
    else
      fail(PETSC_ERR_USER_INPUT, path, ", line ", receivers_.lineNumbers[row], ": there is no shot ", io::quotedExcerpt(name),
           sources_.shots.empty() ? text("; the sources have no column 'shot', so they are numbered from 0 to ", shotCount() - 1)
                                  : " among the sources");
    shotsOfReceivers_.push_back(name.empty() ? PETSC_DETERMINE : static_cast<PetscInt>(numbers[name]));
  }
}

std::size_t Acquisition::largestShot() const { return longestOf(sourcesOfShots_); }

io::PointList Acquisition::receiversOf(std::size_t shot) const
{
  return receiversOfShots_.empty() ? receivers_ : receivers_.subset(receiversOfShots_.at(shot));
}

std::size_t Acquisition::channelCount() const
{
  return receiversOfShots_.empty() ? receivers_.size() : longestOf(receiversOfShots_);
}

} // namespace shifttg::tools
