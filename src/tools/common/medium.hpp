// The velocity and the other properties that the options give, in their units, and the domain that they span.
#pragma once

#include "tools/common/problem_options.hpp"
#include "tools/common/property.hpp"

namespace shifttg::tools
{

class Medium
{
public:
  /// `meshBox` is the box around a mesh from a file, if there is one. Collective.
  Medium(MPI_Comm comm, const ProblemOptions &options, const std::optional<Domain> &meshBox);

  [[nodiscard]] const Domain &domain() const { return domain_; }
  /// In the domain's unit of length a second; in the paper's setting only its ratios matter.
  [[nodiscard]] const Property &velocity() const { return velocity_; }
  [[nodiscard]] const std::optional<Property> &property(Quantity quantity) const
  {
    return properties_.at(static_cast<int>(quantity));
  }
  [[nodiscard]] const std::vector<std::string> &description() const { return description_; }
  [[nodiscard]] std::vector<const io::ModelFile *> files() const;

  /// Where the models' first and last samples lie, with the surface first.
  [[nodiscard]] std::pair<Point, Point> corners() const;
  /// The least distance between any model's samples along each axis; infinite if there are none.
  [[nodiscard]] Point finestSpacing() const;

  /// Moves the top of the domain to a depth, and leaves the models where they are.
  void moveTop(double depth) { domain_.lower.at(domain_.depthAxis()) = depth; }
  /// Reads the part of each model that lies between two corners. Not collective.
  void keep(const Point &lower, const Point &upper);
  /// Makes that the whole of each from now on, for operators that sample it again later.
  void keepWhole() { whole_ = true; }

private:
  void readVelocity(MPI_Comm comm, const ProblemOptions &options, const std::optional<Domain> &meshBox);
  Property readProperty(MPI_Comm comm, const ProblemOptions &options, Quantity quantity);
  [[nodiscard]] Point originOf(const ProblemOptions &options, const io::ModelFile *file) const;
  void setDomain(const ProblemOptions &options, const std::optional<Domain> &meshBox, const io::ModelFile *file);
  void passOnWarnings(const io::ModelFile &file) const;
  void doubtExtent(const io::ModelFile &file) const;
  void doubtDepthAxis(bool namesSayUp) const;

  Domain domain_, modelBox_;
  bool spacingGiven_ = false, whole_ = false;
  Property velocity_ = Property::constant(1);
  std::array<std::optional<Property>, quantityCount> properties_;
  std::vector<std::string> description_;
};

} // namespace shifttg::tools
