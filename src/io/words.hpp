// Numbers and lists as text, whatever the locale.
#pragma once

#include "support/error.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace shifttg::io
{

inline bool startsWith(std::string_view word, std::string_view prefix) { return word.substr(0, prefix.size()) == prefix; }
inline bool contains(std::string_view word, std::string_view part) { return word.find(part) != std::string_view::npos; }
std::string_view trimmed(std::string_view word);
/// With every `part` replaced.
std::string replaced(std::string words, std::string_view part, std::string_view replacement);
/// The "km" of "x (km)", "x [km]" or "x_km"; otherwise the whole label.
std::string bracketed(const std::string &label);

/// The number that the whole word spells, which may be "nan" or "inf", and may have Fortran's D for an exponent.
std::optional<double> toNumber(std::string_view word);

/// The fewest digits that read back as the same number.
std::string exactText(double value);
/// Rounded to so many significant digits, with no exponent unless it is very large or small.
std::string roundedText(double value, int digits);
/// Such as "1,050,625".
std::string countText(std::int64_t count);
/// Such as "1.25 GiB".
std::string bytesText(double bytes);
/// Such as "0.42 s" or "3 min 20 s".
std::string secondsText(double seconds);
/// Part of a file, made short and printable for a message, in quotes.
std::string quotedExcerpt(std::string_view word);

template <class Items>
std::string join(const Items &items, const char *separator)
{
  std::string joined;
  bool first = true;
  for (const auto &item : items) {
    joined += text(first ? "" : separator, item);
    first = false;
  }
  return joined;
}

} // namespace shifttg::io
