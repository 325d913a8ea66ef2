// The sources and receivers of some shots on one operator's mesh.
#pragma once

#include "survey/setting.hpp"

namespace shifttg
{

/// A shot's load and the correction of its near field are those of the model that shaped the mesh. Only the correction's factor, the
/// density at the source, follows a new model: theory (14.5). All methods are collective.
class ShotPoints
{
public:
  /// `A` has the model `first`.
  ShotPoints(const SurveySetting &setting, std::size_t frequency, Mat A, GriddedModel first);

  /// Call it for each shot before the operator's model changes.
  void remember(std::size_t shot);
  void load(std::size_t shot, Vec b);

  /// A field's values in a shot's channels.
  [[nodiscard]] std::vector<Scalar> record(std::size_t shot, Vec u);
  /// The transpose of that.
  void spread(std::size_t shot, const std::vector<Scalar> &values, Vec b);

  /// Adds the near field, for a density at the sources or its change.
  void addNearField(std::size_t shot, const std::function<Scalar(const Point &)> &density, std::vector<Scalar> &values);
  /// The transpose of that.
  void passNearField(std::size_t shot, const std::vector<Scalar> &values, const std::function<void(const Point &, Scalar)> &take);

  /// The largest factor by which a model's velocity is above or below the first one's, at the sources that have receivers near them.
  [[nodiscard]] double changeAtSources(const GriddedModel &model) const;

  /// The field of a shot at any points with the present model's near field, and NaN outside the mesh.
  [[nodiscard]] std::vector<Scalar> evaluate(std::size_t shot, Vec u, const std::vector<double> &points);

private:
  using Sparse = std::vector<std::pair<std::size_t, Scalar>>;
  struct NearSource {
    Point point;
    Sparse perDensity; ///< by channel
  };
  struct Remembered {
    Sparse load;
    std::vector<NearSource> nearField;
  };

  void loadAfresh(std::size_t shot, Vec b);
  /// Calls visit(source, correction at each receiver).
  template <class Visit>
  void forEachNearField(std::size_t shot, const Probes &receivers, Visit visit);
  std::vector<NearSource> nearFieldOf(std::size_t shot);
  const Sampling &receiversOf(std::size_t shot);

  const SurveySetting &setting_;
  std::size_t frequency_;
  Mat A_;
  Discretization &discretization_;
  GriddedModel first_;
  std::optional<Sampling> receivers_;
  std::map<std::size_t, Remembered> remembered_;
};

} // namespace shifttg
