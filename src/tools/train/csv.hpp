// Tables of numbers and words under a header line: the files from which long runs resume.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace shifttg::train
{

class CsvRow
{
public:
  /// `place` names the file and line in messages.
  CsvRow(std::map<std::string, std::string> cells, std::string place) : cells_(std::move(cells)), place_(std::move(place)) {}

  [[nodiscard]] const std::string &place() const { return place_; }
  [[nodiscard]] bool has(const std::string &column) const { return cells_.count(column) != 0; }
  [[nodiscard]] const std::string &word(const std::string &column) const;
  /// Fails unless the cell holds a finite number.
  [[nodiscard]] double number(const std::string &column) const;
  [[nodiscard]] int count(const std::string &column) const;
  /// Fails if the column "version" shows a newer format than `known`.
  void requireVersion(int known) const;

private:
  std::map<std::string, std::string> cells_;
  std::string place_;
};

/// No rows if the file does not exist. Rank 0 reads for all. Collective.
std::vector<CsvRow> readCsv(const std::string &path);

} // namespace shifttg::train
