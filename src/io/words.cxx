#include "io/words.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace shifttg::io
{

std::string_view trimmed(std::string_view word)
{
  constexpr std::string_view blanks = " \t\r\n\f\v";
  const std::size_t first = word.find_first_not_of(blanks);
  return first == std::string_view::npos ? word.substr(0, 0) : word.substr(first, word.find_last_not_of(blanks) - first + 1);
}

std::string replaced(std::string words, std::string_view part, std::string_view replacement)
{
  for (std::size_t place = words.find(part); place != std::string::npos; place = words.find(part, place + replacement.size()))
    words.replace(place, part.size(), replacement);
  return words;
}

std::string bracketed(const std::string &label)
{
  const std::size_t bracket = label.find_first_of("(["), start = (bracket == std::string::npos ? label.rfind('_') : bracket) + 1;
  return label.substr(start, label.find_first_of(")]", start) - start);
}

std::optional<double> toNumber(std::string_view word)
{
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  double value = 0;
  const char *end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  if (error != std::errc()) return std::nullopt;
  if (stop == end) return value;
  if (*stop != 'D' && *stop != 'd') return std::nullopt;
  std::string respelt(word);
  respelt[stop - word.data()] = 'e';
  const auto second = std::from_chars(respelt.data(), respelt.data() + respelt.size(), value);
  return second.ec == std::errc() && second.ptr == respelt.data() + respelt.size() ? std::optional(value) : std::nullopt;
}

std::string exactText(double value)
{
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

std::string roundedText(double value, int digits)
{
  std::array<char, 32> buffer{};
  (void)std::snprintf(buffer.data(), buffer.size(), "%.*g", digits, value);
  if (std::abs(value) >= 1 && std::abs(value) < 1e9)
    (void)std::snprintf(buffer.data(), buffer.size(), "%.12g", toNumber(buffer.data()).value_or(value));
  return buffer.data();
}

std::string countText(std::int64_t count)
{
  std::string digits = std::to_string(count);
  for (auto place = static_cast<int>(digits.size()) - 3; place > (count < 0 ? 1 : 0); place -= 3) digits.insert(place, ",");
  return digits;
}

std::string bytesText(double bytes)
{
  constexpr std::array<const char *, 6> units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 1000 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return roundedText(bytes, 3) + " " + units[unit];
}

std::string secondsText(double seconds)
{
  if (seconds < 100) return roundedText(seconds, seconds < 1 ? 2 : 3) + " s";
  const long whole = std::lround(seconds);
  return text(whole / 60, " min ", whole % 60, " s");
}

std::string quotedExcerpt(std::string_view word)
{
  constexpr std::size_t longest = 40;
  std::string excerpt(word.substr(0, longest));
  std::replace_if(
      excerpt.begin(), excerpt.end(), [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + excerpt + (word.size() > longest ? "...'" : "'");
}

} // namespace shifttg::io
