// Files of named arrays, whatever their format: which is the model, and what the others and their attributes say of it.
#pragma once

#include "io/model/array.hpp"

namespace shifttg::io
{

constexpr std::size_t longestWord = 64; ///< of a text that is saved as a variable

class Archive
{
public:
  /// An array of real numbers.
  struct Variable {
    std::string path; ///< groups and fields are separated by '/'
    std::vector<std::int64_t> shape;
    int signedBits = 0; ///< the width of signed integers, and otherwise 0
    bool alias = false; ///< a second name for another
  };
  struct Dimension {
    std::string label;
    std::string coordinates; ///< the variable that holds them, if any
  };

  virtual ~Archive() = default;
  [[nodiscard]] virtual std::vector<Variable> variables() const = 0;
  /// Its format, shape and samples as they are stored. It outlives the archive.
  [[nodiscard]] virtual StoredArray open(const Variable &variable) const = 0;
  /// A short attribute of a variable or a group, or with an empty path of the file.
  [[nodiscard]] virtual std::vector<double> numbers(const std::string & /*path*/, const std::string & /*name*/) const
  {
    return {};
  }
  [[nodiscard]] virtual std::string words(const std::string & /*path*/, const std::string & /*name*/) const { return {}; }
  /// One for each index, or none.
  [[nodiscard]] virtual std::vector<Dimension> dimensions(const Variable & /*variable*/) const { return {}; }
};

/// Follows the CF conventions for packed, unsigned and missing values and for coordinates. `name` is the file's.
StoredArray modelIn(const std::string &name, const Archive &archive, const ModelRequest &request);

/// Reads a block of an array, from its first indices and its sizes, in the order of storage.
using BlockReader =
    std::function<void(const std::vector<std::size_t> &first, const std::vector<std::size_t> &sizes, double *values)>;
constexpr std::int64_t usualSlabSamples = 1 << 21;
/// Asks for slabs of about `slabSamples`, so that a library is called seldom. The shape begins with the slowest index.
SampleReader readInSlabs(const std::vector<std::int64_t> &shape, BlockReader read, std::int64_t slabSamples = usualSlabSamples);

/// The shape of a variable, and its format from a `kind` such as "netCDF, variable". Refuses a shape that `bytes` cannot hold:
/// libraries make up what was never written.
StoredArray arrayFor(const std::string &name, const char *kind, const Archive::Variable &variable, std::int64_t bytes);

} // namespace shifttg::io
