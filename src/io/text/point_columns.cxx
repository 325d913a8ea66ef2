#include "io/text/point_columns.hpp"

#include "io/file.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::io
{
namespace
{

std::optional<int> axisSpelt(const std::string &word)
{
  if (word == "depth") return 2;
  return word.size() == 1 && word[0] >= 'x' ? std::optional(word[0] - 'x') : std::nullopt;
}

std::optional<int> directionAxis(const std::string &heading)
{
  std::vector<std::string> words = wordsIn(heading.substr(0, heading.find_first_of("([")));
  if (words.size() > 1 && lengthUnitCalled(words.back())) words.pop_back();
  const std::string name = join(words, "");
  for (const char *axis : {"x", "y", "z", "depth"})
    for (const std::string mark : {"d", "n", "dir", "direction", "normal"})
      if (name == mark + axis || (mark.size() > 1 && name == axis + mark)) return axisSpelt(axis);
  return std::nullopt;
}

} // namespace

std::vector<std::string> wordsIn(const std::string &name)
{
  std::vector<std::string> words(1);
  for (const char c : lowerCase(name)) {
    if (std::isalpha(static_cast<unsigned char>(c))) words.back() += c;
    else if (!words.back().empty()) words.emplace_back();
  }
  return words;
}

bool hasWord(const std::string &heading, std::initializer_list<std::string_view> wanted)
{
  const std::vector<std::string> words = wordsIn(heading);
  return std::find_first_of(words.begin(), words.end(), wanted.begin(), wanted.end()) != words.end();
}

std::string headingOf(const Table &table, std::size_t column)
{
  return table.header().size() >= table.width(0) && column < table.header().size() ? table.header()[column] : "";
}

bool namesDirection(const std::string &heading) { return directionAxis(heading).has_value(); }

PointColumns::PointColumns(const Table &table, PointRole role, int dim, const std::vector<std::size_t> &taken)
    : table_(table), dim_(dim)
{
  if (role != PointRole::Source && role != PointRole::Receiver) return;
  for (std::size_t column = 0; column < table.greatestWidth(); ++column) {
    if (std::count(taken.begin(), taken.end(), column) > 0) continue;
    const std::string heading = headingOf(table, column);
    if (const std::optional<int> axis = directionAxis(heading)) take(direction_.at(std::min(*axis, dim - 1)), column);
    else if (hasWord(heading, {"direction", "dir"})) take(axis_, column);
    else if (role == PointRole::Source && hasWord(heading, {"amplitude", "amp", "weight"})) take(amplitude_, column);
    else if (role == PointRole::Source && hasWord(heading, {"phase"})) take(phase_, column);
    else if (role == PointRole::Source && hasWord(heading, {"delay"})) take(delay_, column);
    else if (hasWord(heading, {"shot"}) && !hasWord(heading, {"x", "y", "z", "depth"})) take(shot_, column);
  }
  if (axis_ && (direction_[0] || direction_[1] || direction_[2]))
    fail(PETSC_ERR_FILE_UNEXPECTED, table.name(), " has a direction both as the name of an axis and as components");
}

void PointColumns::take(Column &place, std::size_t column)
{
  if (place)
    fail(PETSC_ERR_FILE_UNEXPECTED, table_.name(), ": the columns ", quotedExcerpt(headingOf(table_, *place)), " and ",
         quotedExcerpt(headingOf(table_, column)), " mean the same in a ", dim_, "D problem");
  place = column;
}

bool PointColumns::uses(std::size_t column) const
{
  const std::array all{shot_, amplitude_, phase_, delay_, axis_, direction_[0], direction_[1], direction_[2]};
  return std::count(all.begin(), all.end(), Column(column)) > 0;
}

double PointColumns::number(std::size_t row, Column column, double otherwise) const
{
  if (!column) return otherwise;
  const std::string word = table_.word(row, *column);
  if (word.empty() || !std::isfinite(table_.at(row, *column)))
    fail(PETSC_ERR_FILE_UNEXPECTED, table_.where(row), "the column ", quotedExcerpt(headingOf(table_, *column)),
         " needs a finite number, ", word.empty() ? "and is empty" : "not " + quotedExcerpt(word));
  return table_.at(row, *column);
}

std::array<double, 3> PointColumns::directionIn(std::size_t row) const
{
  std::array<double, 3> direction{};
  for (int axis = 0; axis < dim_; ++axis) direction.at(axis) = number(row, direction_.at(axis), 0);
  if (const std::string word = axis_ ? lowerCase(table_.word(row, *axis_)) : ""; !word.empty()) {
    const std::optional<int> axis = axisSpelt(word);
    if (!axis)
      fail(PETSC_ERR_FILE_UNEXPECTED, table_.where(row), "the direction is ", quotedExcerpt(word),
           "; give x, y or z there, or components in the columns ", dim_ == 2 ? "dx and dz" : "dx, dy and dz");
    direction.at(std::min(*axis, dim_ - 1)) = 1;
  }
  const double length = std::hypot(direction[0], direction[1], direction[2]);
  for (double &component : direction) component /= length > 0 ? length : 1;
  return direction;
}

void PointColumns::read(std::size_t row, PointList &points) const
{
  if (shot_) points.shots.push_back(table_.word(row, *shot_));
  if (amplitude_ || phase_) {
    const bool radians = phase_ && hasWord(headingOf(table_, *phase_), {"rad", "radian", "radians"});
    const bool decibels = amplitude_ && hasWord(headingOf(table_, *amplitude_), {"db"});
    points.amplitudes.push_back((decibels ? std::pow(10, number(row, amplitude_, 0) / 20) : number(row, amplitude_, 1)) *
                                std::polar(1.0, number(row, phase_, 0) * (radians ? 1 : M_PI / 180)));
  }
  if (delay_) {
    const std::string heading = headingOf(table_, *delay_);
    const bool micro = hasWord(heading, {"us"}) || contains(heading, "µ") || contains(heading, "μ");
    points.delays.push_back(number(row, delay_, 0) * (hasWord(heading, {"ms"})   ? 1e-3
                                                      : micro                    ? 1e-6
                                                      : hasWord(heading, {"ns"}) ? 1e-9
                                                                                 : 1));
  }
  if (axis_ || direction_[0] || direction_[1] || direction_[2])
    std::copy_n(directionIn(row).begin(), dim_, std::back_inserter(points.directions));
}

} // namespace shifttg::io
