// The combinations of four nodes that vanish on linear functions: theory (5.10).
#pragma once

#include "method/tuning/matching.hpp"
#include "support/geometry.hpp"

#include <optional>

namespace shifttg
{

using Hourglass = std::array<double, 4>;

/// The weights at a, b, c and d, near (1, 1, -1, -1), if the segments ab and cd meet near their middles. They may lie
/// on one line, and c may be d.
inline std::optional<Hourglass> hourglassOf(const Point &a, const Point &b, const Point &c, const Point &d)
{
  const Point u = b - a, v = d - c, w = c - a;
  const double uu = dot(u, u), uv = dot(u, v), vv = dot(v, v), determinant = uu * vv - uv * uv;
  if (uu == 0) return std::nullopt;
  const bool cross = determinant > 1e-3 * uu * vv;
  const double s = cross ? (vv * dot(u, w) - uv * dot(v, w)) / determinant : (dot(u, w) + uv / 2) / uu;
  const double t = cross ? (uv * dot(u, w) - uu * dot(v, w)) / determinant : 0.5;
  const Point miss = s * u - (w + t * v);
  if (std::max(std::abs(s - 0.5), std::abs(t - 0.5)) > tuned::hourglassOffCentre || dot(miss, miss) > 1e-3 * uu)
    return std::nullopt;
  return Hourglass{2 - 2 * s, 2 * s, 2 * t - 2, -2 * t};
}

} // namespace shifttg
