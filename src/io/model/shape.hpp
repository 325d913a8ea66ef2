// Which way round a stored array lies.
#pragma once

#include "io/model/array.hpp"

#include <array>

namespace shifttg::io
{

/// By the model's axes: x, y and depth. A 2D model has one sample along y.
using Index3 = std::array<std::int64_t, 3>;

struct GridShape {
  int dim;
  Index3 size;
  std::array<int, 3> storageOrder; ///< the model's axes, from the slowest to the fastest in the file
  std::array<double, 3> spacing;   ///< 0 where the file states none
  std::string indexOrder;          ///< such as "[x][z]"
  bool assumed;                    ///< neither the file nor the user said which way round it lies
  bool surfaceLast;                ///< the vertical axis is stored from the bottom up
  std::vector<std::string> origin; ///< where the file puts the model's first corner, for the user; empty for 0
  /// The same as x, y and depth, in the unit of `spacing`. NaN where the axes run the other way, or the file does not say it so.
  std::array<double, 3> corner{};

  /// NX,NZ or NX,NY,NZ
  [[nodiscard]] std::vector<std::int64_t> sizes() const;
  /// Such as "737 x 240".
  [[nodiscard]] std::string sizeText() const;
};

/// Refuses a shape that does not fit the file, or a missing one, with those that do fit.
GridShape resolveShape(const std::string &name, const StoredArray &stored, const ModelRequest &request);

/// Settles the shape and layout of a density or Q by those of the velocity, where they fit the file.
ModelRequest withLikelyFacts(const std::string &name, const StoredArray &array, ModelRequest request);

/// A warning if the file contradicts the layout, or if another shape than the given one makes a list a far smoother model.
std::optional<std::string> doubtShape(const std::string &name, const StoredArray &array, const ModelRequest &request);

} // namespace shifttg::io
