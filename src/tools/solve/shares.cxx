// The results of the groups that have shared a frequency, put together.
#include "tools/solve/frequency.hpp"

#include <cstring>

namespace shifttg::tools
{
namespace
{

/// Writes the parts of a result as bytes, or reads them back.
class Parcel
{
public:
  Parcel() = default;
  explicit Parcel(std::vector<char> bytes) : bytes_(std::move(bytes)), reading_(true) {}

  void carry(FrequencyResult &result)
  {
    plain(&result.entry.figures);
    for (double *seconds : {&result.setupSeconds, &result.solveSeconds, &result.applySeconds}) plain(seconds);
    list(result.entry.values);
    list(result.failure);
    count(result.files);
    for (std::string &file : result.files) list(file);
  }
  [[nodiscard]] bool ended() const { return at_ == bytes_.size(); }
  [[nodiscard]] const std::vector<char> &bytes() const { return bytes_; }

private:
  template <class T>
  void plain(T *values, std::size_t size = 1)
  {
    if (!reading_) bytes_.resize(at_ + size * sizeof(T));
    if (size > 0 && reading_) std::memcpy(static_cast<void *>(values), &bytes_[at_], size * sizeof(T));
    else if (size > 0) std::memcpy(&bytes_[at_], values, size * sizeof(T));
    at_ += size * sizeof(T);
  }
  template <class List>
  void count(List &values)
  {
    std::size_t size = values.size();
    plain(&size);
    values.resize(size);
  }
  template <class List>
  void list(List &values)
  {
    count(values);
    plain(values.data(), values.size());
  }

  std::vector<char> bytes_;
  std::size_t at_ = 0;
  bool reading_ = false;
};

/// Adds the result of the next sources, which were solved at the same time.
void append(FrequencyResult &whole, const FrequencyResult &part)
{
  whole.entry.figures.takeWorstOf(part.entry.figures);
  whole.entry.values.insert(whole.entry.values.end(), part.entry.values.begin(), part.entry.values.end());
  whole.files.insert(whole.files.end(), part.files.begin(), part.files.end());
  whole.setupSeconds = std::max(whole.setupSeconds, part.setupSeconds);
  whole.solveSeconds = std::max(whole.solveSeconds, part.solveSeconds);
  if (whole.failure.empty()) whole.failure = part.failure;
}

} // namespace

FrequencyResult gatherShares(MPI_Comm all, FrequencyResult *share)
{
  Parcel sent;
  if (share) sent.carry(*share);
  Parcel arrived(gather(all, sent.bytes(), 0));
  FrequencyResult whole;
  if (!arrived.ended()) arrived.carry(whole);
  for (FrequencyResult part; !arrived.ended(); append(whole, part)) arrived.carry(part);
  return whole;
}

} // namespace shifttg::tools
