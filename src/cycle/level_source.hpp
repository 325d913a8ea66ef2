// A matrix that supplies its own levels, as the matrix-free operator does. The PC reads the entries of any other.
#pragma once

#include "cycle/hierarchy.hpp"

#include <functional>

namespace shifttg
{

/// It is attached to its Mat. All calls are collective.
class LevelSource
{
public:
  static constexpr const char *key = "shifttg_levels";
  virtual ~LevelSource() = default;

  /// Does the work that products need too, if it is not yet done.
  virtual void prepare() = 0;
  virtual void build(const Settings &settings, Hierarchy<float> &hierarchy) = 0;
  virtual void build(const Settings &settings, Hierarchy<double> &hierarchy) = 0;
  /// y from x, by the matrix that `paper` cycles on.
  using Product = std::function<void(Vec x, Vec y)>;
  virtual Product shiftedProduct(const Shift &shift) = 0;
  virtual OwnedMat assemble() = 0;
};

inline LevelSource *findLevelSource(Mat matrix) { return attached<LevelSource>(asObject(matrix), LevelSource::key); }

} // namespace shifttg
