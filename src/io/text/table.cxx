#include "io/text/table.hpp"

#include "io/file.hpp"
#include "io/text/lines.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace shifttg::io
{
namespace
{

using Fields = std::vector<std::string_view>;

bool isDigit(char c) { return c >= '0' && c <= '9'; }

/// Whether the marks in a field stand where thousands separators would, as in 1,500, 1 500 or 12,500.25.
bool groupsThousands(std::string_view field, char mark)
{
  if (!field.empty() && (field[0] == '-' || field[0] == '+')) field.remove_prefix(1);
  const std::string_view whole = field.substr(0, field.find_first_of(mark == ' ' ? ".," : mark == ',' ? "." : ","));
  if (whole.size() < 5 || whole[0] == '0' || whole.size() % 4 == 0 || contains(field.substr(whole.size()), {&mark, 1}))
    return false;
  for (std::size_t i = 0; i < whole.size(); ++i)
    if ((whole.size() - i) % 4 == 0 ? whole[i] != mark : !isDigit(whole[i])) return false;
  return true;
}

std::optional<double> numberIn(std::string_view field, char decimalMark)
{
  const char other = contains(field, " ") ? ' ' : decimalMark == '.' ? ',' : '.';
  if (other == ' ' && contains(field, decimalMark == '.' ? "," : ".")) return std::nullopt;
  const bool grouped = field.find(other) != std::string_view::npos;
  if (decimalMark == '.' && !grouped) return toNumber(field);
  if (grouped && !groupsThousands(field, other)) return std::nullopt;
  std::string plain(field);
  plain.erase(std::remove(plain.begin(), plain.end(), other), plain.end());
  std::replace(plain.begin(), plain.end(), ',', '.');
  return toNumber(plain);
}

std::size_t countNumbers(const Fields &fields)
{
  return std::count_if(fields.begin(), fields.end(),
                       [](std::string_view field) { return numberIn(field, '.') || numberIn(field, ','); });
}

struct RowForm {
  char separator = ' ';
  std::size_t width = 1, numbers = 1;
  Fields example{};
};

/// Taken from the end of the file, where titles do not mislead. The very last line of a wrapped list may be short.
RowForm formOfRows(const std::vector<Line> &lines)
{
  constexpr int linesToTry = 20;
  Fields fields;
  int tried = 0;
  for (auto line = lines.rbegin(); line != lines.rend() && tried < linesToTry; ++line) {
    if (line->content.empty()) continue;
    ++tried;
    const char separator = separatorOf(line->content);
    splitFields(line->content, separator, fields);
    const std::size_t numbers = countNumbers(fields);
    if (numbers > 1 && 3 * numbers >= fields.size()) return {separator, fields.size(), numbers, fields};
  }
  return {};
}

/// A title or header. A row with a mistyped number is neither: it has the rows' width, and other numbers.
bool isHeading(const Fields &fields, const RowForm &form)
{
  const std::size_t numbers = countNumbers(fields);
  const auto isWord = [](std::string_view field) { return !field.empty() && countNumbers({field}) == 0; };
  if (numbers == 0)
    return form.width > 1 || fields.size() > 1 || fields.empty() || !isDigit(fields[0].empty() ? ' ' : fields[0][0]);
  const auto words = static_cast<std::size_t>(std::count_if(fields.begin(), fields.end(), isWord));
  if (fields.size() == form.width || words <= form.width - form.numbers) return false;
  return isWord(fields[0]) || words > numbers;
}

/// A row that fills fields which the last rows leave empty at their end. Between blanks, only a header tells it from a title.
bool isLongerRow(const Fields &fields, const RowForm &form, std::size_t headerWidth)
{
  if (form.example.empty() || fields.size() <= form.width || (form.separator == ' ' && fields.size() > headerWidth)) return false;
  const auto agree = [](std::string_view last, std::string_view own) { return countNumbers({own}) >= countNumbers({last}); };
  return std::equal(form.example.begin(), form.example.end(), fields.begin(), agree);
}

/// A line that was meant as a row, though it is not written as the last ones are. It must not pass for a title.
bool isSpoiltRow(std::string_view content, const RowForm &form)
{
  Fields fields;
  splitFields(content, separatorOf(content), fields);
  if (form.numbers < 2 || fields.size() < form.numbers) return false;
  const auto standsForNumber = [](std::string_view field) {
    const std::size_t start = field.find_first_not_of("([+-.");
    return field == "NA" || (start != std::string_view::npos && isDigit(field[start]));
  };
  return std::all_of(fields.end() - static_cast<std::ptrdiff_t>(form.numbers), fields.end(), standsForNumber);
}

/// The first fields that settle, or leave open, which of '.' and ',' is the decimal mark.
struct MarkEvidence {
  struct Sighting {
    std::int64_t line = 0;
    std::string_view field;
  };
  Sighting point, comma, openPoint, openComma;

  void add(std::int64_t line, std::string_view field)
  {
    if (field.find_first_of(".,") == std::string_view::npos) return;
    const bool withPoint = numberIn(field, '.').has_value(), withComma = numberIn(field, ',').has_value();
    if (!withPoint && !withComma) return;
    Sighting &sighting = withPoint != withComma ? (withPoint ? point : comma) : contains(field, ".") ? openPoint : openComma;
    if (sighting.line == 0) sighting = {line, field};
  }
};

char decimalMarkOf(const std::string &name, const Line *first, const Line *last, char separator)
{
  const auto hasComma = [](const Line &line) { return contains(line.content, ","); };
  const auto hasQuote = [](const Line &line) { return contains(line.content, "\""); };
  if (separator == ',' ? std::none_of(first, last, hasQuote) : separator != ';' && std::none_of(first, last, hasComma))
    return '.';
  MarkEvidence seen;
  Fields fields;
  for (const Line *line = first; line != last; ++line) {
    splitFields(line->content, separator, fields);
    for (const std::string_view field : fields) seen.add(line->number, field);
  }
  if (seen.point.line && seen.comma.line)
    fail(PETSC_ERR_FILE_UNEXPECTED, name, ", line ", seen.comma.line, ": ", quotedExcerpt(seen.comma.field),
         " has a decimal comma, but ", quotedExcerpt(seen.point.field), " on line ", seen.point.line, " has a decimal point");
  if (seen.point.line || seen.comma.line) return seen.point.line ? '.' : ',';
  // Spreadsheets separate by semicolons because the comma is their decimal mark.
  if (separator == ';' && seen.openComma.line) return ',';
  const auto &open = seen.openComma.line || separator != ';' ? seen.openComma : seen.openPoint;
  if (open.line)
    fail(PETSC_ERR_FILE_UNEXPECTED, name, ", line ", open.line, ": the mark in ", quotedExcerpt(open.field),
         " could separate decimals or thousands; save the file with decimal points, commas between fields and no thousands "
         "separators");
  return '.';
}

bool isLengthUnit(std::string_view field)
{
  const std::size_t start = std::min(field.find_first_not_of("(["), field.size());
  return lengthUnitCalled(std::string(field.substr(start, field.find_first_of(")]") - start))).has_value();
}

/// A field of the row of units below a header.
bool isUnit(const std::string &field)
{
  constexpr std::array others{"",    "-",   "s",       "ms", "us",  "µs",    "ns", "hz", "khz",
                              "mhz", "deg", "degrees", "°",  "rad", "rad/s", "db", "pa", "m/s"};
  return isLengthUnit(field) || startsWith(field, "(") || startsWith(field, "[") ||
         std::count(others.begin(), others.end(), lowerCase(field)) > 0;
}

/// A comment names the columns only if it has a short name for each. Anything else is prose.
bool namesColumns(const std::vector<std::string> &fields, const RowForm &form)
{
  const auto isName = [](const std::string &field) {
    return std::count(field.begin(), field.end(), ' ') <= 1 && std::none_of(field.begin(), field.end(), isDigit);
  };
  return fields.size() == form.width && std::all_of(fields.begin(), fields.end(), isName);
}

std::vector<std::string> headerFields(const Line &line, char separator)
{
  std::string_view words = line.content;
  if (words.empty()) words = line.comment.substr(std::min(line.comment.find_first_not_of(" \t#%!/"), line.comment.size()));
  if (line.content.empty()) words = trimmed(words.substr(words.find(':') + 1)); // as in "columns: z x"
  Fields fields;
  splitFields(words,
              separator == ' ' && contains(words, "\t")  ? '\t'
              : separator == ' ' && contains(words, ",") ? ','
                                                         : separator,
              fields);
  std::vector<std::string> header;
  for (const std::string_view field : fields) {
    const bool follows = !header.empty() && !isLengthUnit(header.back());
    if (follows && (startsWith(field, "(") || startsWith(field, "[") || (separator == ' ' && isLengthUnit(field))))
      header.back() += text(" ", field);
    else header.emplace_back(field);
  }
  return header;
}

} // namespace

Table::Table(const ByteSource &source, Form expected) : name_(source.name), keepsWords_(expected == Form::CountedRows)
{
  const std::string text = plainText(source);
  if (contains(text, {"\0", 1})) fail(PETSC_ERR_FILE_UNEXPECTED, name_, " is not a text file; save it as CSV");
  const std::vector<Line> lines = linesOf(text);
  const RowForm form = expected == Form::OneColumn ? RowForm{';'} : formOfRows(lines);
  Fields fields;
  const Line *first = lines.data(), *last = first + lines.size();
  const Line *count = nullptr;
  for (; first != last; ++first) {
    splitFields(first->content, form.separator, fields);
    if (expected == Form::CountedRows && !count && form.width > 1 && fields.size() == 1 && toNumber(fields[0])) {
      count = first;
      continue;
    }
    if (!isHeading(fields, form) || isLongerRow(fields, form, header_.size()) || isSpoiltRow(first->content, form)) break;
    std::vector<std::string> names = headerFields(*first, form.separator);
    const bool spansHeader = names.size() == header_.size() || (names.size() < header_.size() && form.separator != ' ');
    if (!names.empty() && spansHeader && std::all_of(names.begin(), names.end(), isUnit)) {
      for (std::size_t column = 0; column < names.size(); ++column)
        if (!names[column].empty() && names[column] != "-") header_[column] += " " + names[column];
    } else if (!first->content.empty() || (namesColumns(names, form) && (header_.empty() || first[-1].content.empty())))
      header_ = std::move(names);
  }
  if (first == last) fail(PETSC_ERR_FILE_UNEXPECTED, name_, source.size == 0 ? " is empty" : " holds no numbers");
  preamble_ = lowerCase(std::string_view(text).substr(0, first->content.data() - text.data()));
  const char decimalMark = decimalMarkOf(name_, first, last, form.separator);
  for (const Line *line = first; line != last; ++line) {
    splitFields(line->content, form.separator, fields);
    // Files that were joined repeat their header.
    if (fields.empty() || std::equal(fields.begin(), fields.end(), header_.begin(), header_.end())) continue;
    // The empty corner of a pivot table, where tabs count as blanks.
    if (line == first && form.separator == ' ' && fields.size() + 1 == form.width && startsWith(line->content, "\t"))
      fields.insert(fields.begin(), std::string_view());
    for (std::size_t column = 0; column < fields.size(); ++column)
      append(column, fields[column], numberIn(fields[column], decimalMark));
    rowStarts_.push_back(values_.size());
    lineNumbers_.push_back(line->number);
  }
  if (lineNumbers_.empty()) fail(PETSC_ERR_FILE_UNEXPECTED, name_, " holds no numbers");
  if (count) splitFields(count->content, form.separator, fields);
  if (count && toNumber(fields[0]) != static_cast<double>(rowCount()))
    fail(PETSC_ERR_FILE_UNEXPECTED, name_, ", line ", count->number, ": ", quotedExcerpt(fields[0]),
         " is neither a point nor the number of the points below it, which is ", rowCount());
}

std::string Table::stated(std::initializer_list<std::string_view> keys) const
{
  std::string words = preamble_;
  std::replace_if(
      words.begin(), words.end(),
      [](char c) {
        return contains("#%!:=,;()[]", {&c, 1});
      },
      ' ');
  std::istringstream stream(words);
  for (std::string word; stream >> word;)
    if (std::find(keys.begin(), keys.end(), word) != keys.end() && stream >> word) return word;
  return {};
}

void Table::append(std::size_t column, std::string_view field, std::optional<double> number)
{
  if (column == columns_.size()) columns_.emplace_back();
  Column &summary = columns_[column];
  if (!number && keepsWords_) words_[values_.size()] = field;
  values_.push_back(number.value_or(std::nan("")));
  summary.hasNumbers = summary.hasNumbers || number;
  if (number || summary.firstBadRow) return;
  summary.firstBadRow = rowCount();
  summary.firstBadField = field;
}

std::string Table::word(std::size_t row, std::size_t column) const
{
  if (column >= width(row)) return "";
  const auto kept = words_.find(rowStarts_[row] + column);
  return kept == words_.end() ? exactText(at(row, column)) : kept->second;
}

void Table::requireNumbers(std::size_t column) const
{
  const Column &summary = columns_[column];
  if (!summary.firstBadRow) return;
  if (summary.firstBadField.empty())
    fail(PETSC_ERR_FILE_UNEXPECTED, where(*summary.firstBadRow), "field ", column + 1, " is empty");
  fail(PETSC_ERR_FILE_UNEXPECTED, where(*summary.firstBadRow), quotedExcerpt(summary.firstBadField), " is not a number");
}

std::string Table::where(std::size_t row) const { return text(name_, ", line ", lineNumber(row), ": "); }

} // namespace shifttg::io
