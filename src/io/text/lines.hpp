// Text files as people save them, down to their lines and fields.
#pragma once

#include "io/bytes.hpp"

#include <string_view>
#include <vector>

namespace shifttg::io
{

constexpr std::int64_t largestTextFile = std::int64_t{1} << 30;

/// Whether a file that begins with these bytes is text, in UTF-8, UTF-16 or an 8-bit encoding.
bool looksLikeText(std::string_view start);

/// The whole file with one byte a character, and typographic minus signs and spaces made plain.
std::string plainText(const ByteSource &source);

struct Line {
  std::int64_t number;      ///< from 1
  std::string_view content; ///< without its comment; may be empty if there is a comment
  std::string_view comment;
};

/// The lines that are not blank.
std::vector<Line> linesOf(std::string_view text);

/// The separator that one line seems to use: ';', '|', ',', a tab, or ' ' for any run of blanks.
char separatorOf(std::string_view line);

/// The fields, without their quotes and the blanks around them. Empty ones at the end are dropped.
void splitFields(std::string_view line, char separator, std::vector<std::string_view> &fields);

} // namespace shifttg::io
