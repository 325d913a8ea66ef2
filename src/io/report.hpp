// A JSON object for a program's -report.
#pragma once

#include <cstdint>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

namespace shifttg::io
{

/// Keys keep the order in which they were set. A number that is not finite is written as null.
class Report
{
public:
  Report();
  Report(Report &&other) noexcept;
  Report &operator=(Report &&other) noexcept;
  ~Report();

  void setNumber(const std::string &key, double value);
  void setInteger(const std::string &key, std::int64_t value);
  void setFlag(const std::string &key, bool value);
  void setText(const std::string &key, const std::string &value);
  void setNumbers(const std::string &key, const std::vector<double> &values);
  void setObject(const std::string &key, const Report &object);
  /// Adds an object to the array under `key`.
  void append(const std::string &key, const Report &object);

  /// Whole or not at all. Not collective.
  void write(const std::string &path) const;

private:
  std::unique_ptr<nlohmann::ordered_json> json_;
};

} // namespace shifttg::io
