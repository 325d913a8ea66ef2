// The velocity, density and attenuation that the options give, in their units, and the domain that they span.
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
  [[nodiscard]] const std::optional<Property> &density() const { return density_; }
  [[nodiscard]] const std::optional<Property> &quality() const { return quality_; }
  [[nodiscard]] const std::vector<std::string> &description() const { return description_; }
  [[nodiscard]] std::vector<const io::ModelFile *> files() const;

  /// The least distance between any model's samples along each axis; infinite if there are none.
  [[nodiscard]] Point finestSpacing() const;

  /// Reads the part of each model that lies between two corners. Not collective.
  void keep(const Point &lower, const Point &upper);

private:
  void readVelocity(MPI_Comm comm, const ProblemOptions &options, const std::optional<Domain> &meshBox);
  std::optional<Property> readProperty(MPI_Comm comm, const io::ModelRequest &request, std::optional<io::Layout> modelLayout,
                                       const std::string &quantity);
  void setDomain(const ProblemOptions &options, const std::optional<Domain> &meshBox, const io::ModelFile *file);
  void passOnWarnings(const io::ModelFile &file) const;
  void doubtExtent(const io::ModelFile &file) const;
  void doubtDepthAxis(bool namesSayUp) const;

  Domain domain_, modelBox_;
  bool spacingGiven_ = false;
  Property velocity_ = Property::constant(1);
  std::optional<Property> density_, quality_;
  std::vector<std::string> description_;
};

} // namespace shifttg::tools
