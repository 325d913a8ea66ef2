#include "io/report.hpp"

#include "io/file.hpp"

#include <nlohmann/json.hpp>

namespace shifttg::io
{

using Json = nlohmann::ordered_json;

Report::Report() : json_(std::make_unique<Json>(Json::object())) {}
Report::Report(Report &&other) noexcept = default;
Report &Report::operator=(Report &&other) noexcept = default;
Report::~Report() = default;

void Report::setNumber(const std::string &key, double value) { (*json_)[key] = value; }
void Report::setInteger(const std::string &key, std::int64_t value) { (*json_)[key] = value; }
void Report::setFlag(const std::string &key, bool value) { (*json_)[key] = value; }
void Report::setText(const std::string &key, const std::string &value) { (*json_)[key] = value; }
void Report::setNumbers(const std::string &key, const std::vector<double> &values) { (*json_)[key] = values; }
void Report::setObject(const std::string &key, const Report &object) { (*json_)[key] = *object.json_; }
void Report::append(const std::string &key, const Report &object) { (*json_)[key].push_back(*object.json_); }

void Report::write(const std::string &path) const
{
  // File names in a report need not be UTF-8.
  writeFile(path, json_->dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
}

} // namespace shifttg::io
