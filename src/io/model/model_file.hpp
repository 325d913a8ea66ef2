// A gridded model that stays in its file until a rank asks for the part that it needs.
#pragma once

#include "io/model/shape.hpp"

#include <mpi.h>

namespace shifttg::io
{

/// The samples from `first` up to, but not including, `last`.
struct Window {
  Index3 first{}, last{};

  [[nodiscard]] bool empty() const { return first[0] >= last[0] || first[1] >= last[1] || first[2] >= last[2]; }
  bool operator==(const Window &other) const { return first == other.first && last == other.last; }
};

class ModelFile
{
public:
  /// Settles the shape, and checks that every sample is finite and of its sign; the ranks share that pass. Collective.
  /// `quantity` is what messages call a sample.
  ModelFile(MPI_Comm comm, const ModelRequest &request, const std::string &quantity);

  [[nodiscard]] const std::string &path() const { return path_; }
  [[nodiscard]] const StoredArray &array() const { return array_; }
  [[nodiscard]] const GridShape &shape() const { return shape_; }
  [[nodiscard]] double min() const { return min_; }
  [[nodiscard]] double max() const { return max_; }
  /// Changes when the samples do.
  [[nodiscard]] std::uint64_t checksum() const { return checksum_; }
  [[nodiscard]] const std::vector<std::string> &warnings() const { return warnings_; }
  /// A warning if nothing says which way round the model lies, and it looks transposed. `aspect` is its spacing along x over that
  /// along depth.
  [[nodiscard]] std::optional<std::string> doubtLayout(double aspect) const;

  /// One of `parts` equal shares of the file.
  [[nodiscard]] Window share(int part, int parts) const;
  /// Receives a run of samples along the fastest axis of storage, and the indices of its first.
  using RunVisitor = std::function<void(const Index3 &start, const std::vector<double> &run)>;
  /// In the order of storage. Not collective.
  void forEachRun(const Window &window, const RunVisitor &visit) const;

private:
  void survey(MPI_Comm comm, const std::string &quantity);
  [[noreturn]] void refuseSample(const Index3 &index, double value, const std::string &quantity) const;
  [[nodiscard]] std::int64_t sampleNumber(const Index3 &index) const;

  std::string path_, option_;
  Sign sign_;
  StoredArray array_;
  GridShape shape_{};
  double min_ = 0, max_ = 0;
  std::uint64_t checksum_ = 0;
  struct Change {
    double ofSlices, ofNeighbours; ///< how much the means of slices vary, and the mean difference of one sample from the next
  } alongX_{}, alongDepth_{};
  std::vector<std::string> warnings_;
};

} // namespace shifttg::io
