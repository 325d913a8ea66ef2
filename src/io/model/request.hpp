// What the user says about a model file.
#pragma once

#include "io/bytes.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace shifttg::io
{

/// The order of an array's indices: [x][z] and [x][y][z], or the reverse.
enum class Layout { XZ, ZX };

/// Of the samples.
enum class Sign { Positive, NotNegative, Any };

struct ModelRequest {
  explicit ModelRequest(std::string optionName, std::string file = "") : option(std::move(optionName)), path(std::move(file)) {}

  std::string option; ///< such as "-model"; messages name the options that begin with it
  std::string path;
  std::optional<ByteSource> inMemory;    ///< a caller's own array, which the path then only names
  std::vector<std::int64_t> shape;       ///< NX,NZ or NX,NY,NZ, whatever the layout
  std::vector<std::int64_t> likelyShape; ///< used in place of `shape` if the file has just that many samples
  std::optional<Layout> layout;
  std::optional<Layout> likelyLayout; ///< used in place of `layout` if the file gives no sign of its own
  bool section = false;               ///< the problem is 2D, so SEG-Y's traces stand side by side whatever their line numbers
  std::optional<std::string> dataset; ///< of a file with several arrays
  std::optional<std::string> type;    ///< of a raw file: float32le, float32be, float64le or float64be
  Sign sign = Sign::Positive;
  bool infinityAllowed = false; ///< as for Q, where it means no loss
};

} // namespace shifttg::io
