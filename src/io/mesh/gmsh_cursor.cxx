#include "io/mesh/gmsh_cursor.hpp"

#include "io/text/lines.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <charconv>
#include <cstring>

namespace shifttg::io
{
namespace
{

bool separatesWords(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

} // namespace

GmshCursor::GmshCursor(const ByteSource &source) : name_(source.name)
{
  // Only UTF-16 has a zero so early. Any other file must keep its bytes, since it may be binary.
  const bool wide = source.bytesAt(0, 4).find('\0') != std::string::npos;
  bytes_ = wide ? plainText(source) : source.bytesAt(0, source.size);
}

std::string GmshCursor::place() const
{
  if (section_.empty()) return "";
  const std::string_view before(bytes_.data(), at_);
  const auto line = 1 + std::max(std::count(before.begin(), before.end(), '\n'), std::count(before.begin(), before.end(), '\r'));
  return text(binary() ? text("at byte ", at_) : text("on line ", line), ", in ", quotedExcerpt("$" + section_), ", ");
}

void GmshCursor::refuseAsTruncated() const
{
  fail(PETSC_ERR_FILE_UNEXPECTED, name_, " is truncated: its section ", quotedExcerpt("$" + section_), " does not end");
}

std::string_view GmshCursor::openSection()
{
  // Like Gmsh, this passes over whatever stands between sections.
  section_.clear();
  while (section_.empty() && (at_ = std::min(bytes_.find('$', at_), bytes_.size())) < bytes_.size()) section_ = word().substr(1);
  if (startsWith(section_, "End")) refuse("a section ends that has not begun");
  if (!section_.empty()) restOfLine();
  return section_;
}

void GmshCursor::closeSection()
{
  const std::string end = "$End" + section_;
  const std::string_view found = word();
  if (found != end && at_ == bytes_.size() && startsWith(end, found)) refuseAsTruncated();
  if (found != end) refuse(quotedExcerpt(found), " stands where its counts say that the section ends");
}

void GmshCursor::skipSection()
{
  const std::size_t end = bytes_.find("$End" + section_, at_);
  if (end == std::string::npos) refuseAsTruncated();
  at_ = end;
  word();
}

void GmshCursor::becomeBinary(int countBytes)
{
  restOfLine();
  countBytes_ = countBytes;
  const std::uint64_t one = bits(4);
  bigEndian_ = one == 1U << 24U;
  if (one != 1 && !bigEndian_) refuse("it claims to be binary, but lacks the mark of its byte order");
}

std::string_view GmshCursor::word()
{
  while (at_ < bytes_.size() && separatesWords(bytes_[at_])) ++at_;
  const std::size_t first = at_;
  while (at_ < bytes_.size() && !separatesWords(bytes_[at_])) ++at_;
  if (at_ == first) refuseAsTruncated();
  return {&bytes_[first], at_ - first};
}

std::string_view GmshCursor::restOfLine()
{
  const std::size_t first = at_, end = std::min(bytes_.find_first_of("\r\n", at_), bytes_.size());
  at_ = std::min(end + (bytes_.compare(end, 2, "\r\n") == 0 ? 2 : 1), bytes_.size());
  return {&bytes_[first], end - first};
}

template <class Integer>
Integer GmshCursor::spelledInteger()
{
  const std::string_view digits = word();
  Integer value = 0;
  const auto [stop, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error == std::errc::result_out_of_range) refuse(quotedExcerpt(digits), " is too large");
  if (stop != digits.data() + digits.size()) refuse(quotedExcerpt(digits), " stands where a whole number should");
  return value;
}

std::uint64_t GmshCursor::bits(int width)
{
  if (bytes_.size() - at_ < static_cast<std::size_t>(width)) refuseAsTruncated();
  at_ += width;
  return unsignedAt(&bytes_[at_ - width], width, bigEndian_);
}

int GmshCursor::textInteger() { return spelledInteger<int>(); }

std::int64_t GmshCursor::textCount() { return requireRoom(spelledInteger<std::int64_t>()); }

int GmshCursor::integer() { return binary() ? static_cast<std::int32_t>(bits(4)) : textInteger(); }

std::int64_t GmshCursor::wideInteger()
{
  return binary() ? static_cast<std::int64_t>(bits(countBytes_)) : spelledInteger<std::int64_t>();
}

std::int64_t GmshCursor::requireRoom(std::int64_t count) const
{
  if (static_cast<std::uint64_t>(count) > bytes_.size() - at_)
    refuse("the count ", count, " does not fit the rest of the file, which is truncated or damaged");
  return count;
}

double GmshCursor::real()
{
  if (binary()) {
    const std::uint64_t pattern = bits(sizeof(double));
    double value = 0;
    std::memcpy(&value, &pattern, sizeof value);
    return value;
  }
  const std::string_view digits = word();
  const std::optional<double> value = toNumber(digits);
  if (!value) refuse(quotedExcerpt(digits), " stands where a number should");
  return *value;
}

void GmshCursor::skipReals(int count)
{
  // Not real(): Gmsh rounds the box of an empty entity to more than a double holds.
  for (; count > 0; --count)
    if (binary()) bits(sizeof(double));
    else word();
}

} // namespace shifttg::io
