#include "io/text/lines.hpp"

#include "io/words.hpp"

#include <algorithm>

namespace shifttg::io
{
namespace
{

constexpr char32_t minusSign = 0x2212, enDash = 0x2013, noBreakSpace = 0xa0, narrowSpace = 0x202f, byteOrderMark = 0xfeff;

bool isUtf16(std::string_view start) { return startsWith(start, "\xff\xfe") || startsWith(start, "\xfe\xff"); }

/// Only ASCII can be part of a number or a column's name, so the rest need not survive.
void appendPlain(std::string &plain, char32_t code)
{
  if (code == minusSign || code == enDash) plain += '-';
  else if (code == noBreakSpace || code == narrowSpace) plain += ' ';
  else if (code != byteOrderMark && code != 0x1a) plain += code < 128 ? static_cast<char>(code) : '?';
}

/// The character at `place`, which moves past it. A byte that begins no UTF-8 sequence stands for itself.
char32_t nextUtf8(std::string_view bytes, std::size_t &place)
{
  const auto lead = static_cast<unsigned char>(bytes[place++]);
  const std::size_t more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : lead >= 0xc2 ? 1 : 0;
  if (more == 0 || place + more > bytes.size()) return lead;
  char32_t code = lead & (0x3fU >> more);
  for (const char byte : bytes.substr(place, more)) {
    if ((byte & 0xc0) != 0x80) return lead;
    code = code << 6 | (byte & 0x3f);
  }
  place += more;
  return code;
}

std::string_view unquoted(std::string_view field)
{
  const bool quoted = field.size() >= 2 && (field.front() == '"' || field.front() == '\'') && field.back() == field.front();
  return quoted ? trimmed(field.substr(1, field.size() - 2)) : field;
}

bool isBlank(char c) { return c == ' ' || c == '\t'; }

/// What a spreadsheet saves for a formula that failed: it is a bad value, and must not hide its row as a comment would.
bool isFormulaError(std::string_view field)
{
  const auto errors = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#NV", "#WERT!"};
  return std::any_of(errors.begin(), errors.end(), [&](const char *error) { return startsWith(field, error); });
}

/// Where a comment begins: at '#' after a blank or a separator, or at another language's mark on a line of its own.
std::size_t commentStart(std::string_view line)
{
  const std::string_view start = trimmed(line).substr(startsWith(trimmed(line), "\"") ? 1 : 0);
  for (const char *mark : {"#", "%", "!", "//", "```"})
    if (startsWith(start, mark) && !isFormulaError(start)) return 0;
  bool inQuotes = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"') inQuotes = !inQuotes;
    if (line[i] == '#' && !inQuotes && !isFormulaError(line.substr(i)) && !std::isalpha(static_cast<unsigned char>(line[i - 1])))
      return i;
  }
  return line.size();
}

} // namespace

bool looksLikeText(std::string_view start)
{
  const auto count = [&](auto &&test) { return static_cast<std::size_t>(std::count_if(start.begin(), start.end(), test)); };
  if (isUtf16(start)) return count([](char c) { return c == 0; }) >= start.size() * 2 / 5;
  const std::size_t controls = count([](unsigned char c) { return c < ' ' && !std::isspace(c) && c != 0x1a; });
  // Floats can spell printable bytes for a long way, as a constant layer does, but then with no line or field ever ending.
  const std::size_t breaks = count([](char c) { return c == '\n' || c == '\r' || c == ',' || c == ';' || isBlank(c); });
  const std::size_t foreign = count([](unsigned char c) { return c > 127; }),
                    digits = count([](char c) { return c >= '0' && c <= '9'; });
  return controls == 0 && breaks > 0 && (foreign <= start.size() / 5 || digits > foreign);
}

std::string plainText(const ByteSource &source)
{
  if (source.size > largestTextFile)
    fail(PETSC_ERR_FILE_READ, source.name, " is larger than 1 GiB, the limit for text; use a binary format");
  std::string bytes = source.bytesAt(0, source.size), plain;
  if (isUtf16(bytes)) {
    for (std::size_t place = 0; place + 1 < bytes.size(); place += 2)
      appendPlain(plain, static_cast<char32_t>(unsignedAt(&bytes[place], 2, bytes[0] == '\xfe')));
    return plain;
  }
  if (std::none_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c > 127 || c == 0x1a; })) return bytes;
  for (std::size_t place = 0; place < bytes.size();) appendPlain(plain, nextUtf8(bytes, place));
  return plain;
}

std::vector<Line> linesOf(std::string_view text)
{
  std::vector<Line> lines;
  for (std::int64_t number = 1; !text.empty(); ++number) {
    const auto end = static_cast<std::size_t>(
        std::find_if(text.begin(), text.end(), [](char c) { return c == '\n' || c == '\r'; }) - text.begin());
    const std::string_view line = text.substr(0, end);
    text.remove_prefix(std::min(text.size(), end + (text.substr(end, 2) == "\r\n" ? 2 : 1)));
    const std::size_t split = commentStart(line);
    const bool blank = line.substr(0, split).find_first_not_of(" \t\f\v,;|\"") == std::string_view::npos;
    if (!blank || split < line.size()) lines.push_back({number, blank ? "" : line.substr(0, split), line.substr(split)});
  }
  return lines;
}

char separatorOf(std::string_view line)
{
  line = trimmed(line);
  // A semicolon that only ends the line is MATLAB's end of a row.
  if (contains(line.substr(0, line.size() - 1), ";")) return ';';
  if (contains(line, "|")) return '|';
  if (!contains(line, ","))
    return contains(line, "\t") && !contains(line, "\t\t") && line.find_first_not_of("0123456789+-.eE \t") != line.npos ? '\t'
                                                                                                                        : ' ';
  // "0,5 0,25" is two numbers, and so is "0.5, 0.25".
  std::vector<std::string_view> words;
  splitFields(line, ' ', words);
  const auto loose = [](std::string_view word) { return word.empty() || word.front() == ',' || word.back() == ','; };
  const auto several = [](std::string_view word) { return std::count(word.begin(), word.end(), ',') > 1; };
  const bool named =
      std::any_of(line.begin(), line.end(), [](unsigned char c) { return std::isalpha(c) && std::tolower(c) != 'e'; });
  if (words.size() < 2 || std::any_of(words.begin(), words.end(), loose)) return ',';
  if (contains(line, "\t")) return named ? '\t' : ' ';
  return named && std::any_of(words.begin(), words.end(), several) ? ',' : ' ';
}

void splitFields(std::string_view line, char separator, std::vector<std::string_view> &fields)
{
  fields.clear();
  if (const std::string_view bare = trimmed(line); separator != ';' && !bare.empty() && bare.back() == ';')
    line = bare.substr(0, bare.size() - 1);
  bool inQuotes = false;
  for (std::size_t start = 0, i = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') inQuotes = !inQuotes;
    if (i < line.size() && (inQuotes || !(separator == ' ' ? isBlank(line[i]) : line[i] == separator))) continue;
    if (separator != ' ' || i > start) fields.push_back(unquoted(trimmed(line.substr(start, i - start))));
    start = i + 1;
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

} // namespace shifttg::io
