// A table of numbers from text, whatever its separator, decimal mark, title and comments.
#pragma once

#include "io/bytes.hpp"

#include <map>
#include <optional>
#include <vector>

namespace shifttg::io
{

class Table
{
public:
  enum class Form {
    Any,
    OneColumn,  ///< a comma is a decimal mark even where it could be the separator
    CountedRows ///< a number on a line of its own above the rows is their count
  };
  explicit Table(const ByteSource &source, Form expected = Form::Any);

  [[nodiscard]] const std::string &name() const { return name_; }
  /// The line above the first row, field by field; empty if there is none.
  [[nodiscard]] const std::vector<std::string> &header() const { return header_; }
  /// The word after a key in a title or comment above the rows, as in "# units: ft"; empty if there is none.
  [[nodiscard]] std::string stated(std::initializer_list<std::string_view> keys) const;
  [[nodiscard]] std::size_t rowCount() const { return lineNumbers_.size(); }
  [[nodiscard]] std::size_t width(std::size_t row) const { return rowStarts_[row + 1] - rowStarts_[row]; }
  [[nodiscard]] std::size_t greatestWidth() const { return columns_.size(); }
  [[nodiscard]] std::int64_t lineNumber(std::size_t row) const { return lineNumbers_[row]; }
  /// NaN for a field that is no number.
  [[nodiscard]] double at(std::size_t row, std::size_t column) const { return values_[rowStarts_[row] + column]; }
  /// A field of counted rows as text, a number in its shortest form; empty if it is missing.
  [[nodiscard]] std::string word(std::size_t row, std::size_t column) const;
  [[nodiscard]] bool hasNumbers(std::size_t column) const { return columns_[column].hasNumbers; }
  /// Refuses the column's first field that is no number.
  void requireNumbers(std::size_t column) const;
  /// Such as "shots.txt, line 7: ", to begin a message.
  [[nodiscard]] std::string where(std::size_t row) const;

private:
  struct Column {
    bool hasNumbers = false;
    std::optional<std::size_t> firstBadRow;
    std::string firstBadField;
  };

  void append(std::size_t column, std::string_view field, std::optional<double> number);

  std::string name_, preamble_;
  std::vector<std::string> header_;
  std::vector<double> values_;
  bool keepsWords_;
  std::map<std::size_t, std::string> words_; ///< that are no numbers, by their place in `values_`
  std::vector<std::size_t> rowStarts_{0};
  std::vector<std::int64_t> lineNumbers_;
  std::vector<Column> columns_;
};

} // namespace shifttg::io
