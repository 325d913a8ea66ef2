// The Helmholtz problem that the options describe: its operator at each frequency, and its right-hand sides.
#pragma once

#include "io/text/points.hpp"
#include "support/handle.hpp"
#include "tools/common/box_plan.hpp"

#include <map>
#include <memory>

namespace shifttg::tools
{

class Medium;
class MeshFile;

/// Such as "(800, 100)".
std::string pointText(const double *point, int dim);

class Problem
{
public:
  /// Reads and checks the models, the mesh and the sources. Collective.
  Problem(MPI_Comm comm, ProblemOptions options);
  Problem(const Problem &) = delete;
  Problem &operator=(const Problem &) = delete;
  ~Problem();

  [[nodiscard]] const ProblemOptions &options() const { return options_; }
  [[nodiscard]] const Domain &domain() const;
  [[nodiscard]] const Medium &medium() const { return *medium_; }
  [[nodiscard]] PetscInt order() const { return order_; }
  /// The paper's setting has one: kmax / 2 pi.
  [[nodiscard]] const std::vector<double> &frequencies() const { return frequencies_; }
  /// `dim` coordinates each; none for an incident wave.
  [[nodiscard]] const std::vector<double> &sources() const { return sources_; }
  [[nodiscard]] std::vector<double> source(std::size_t index) const;
  /// The number of right-hand sides.
  [[nodiscard]] std::size_t sourceCount() const;
  /// What was understood, as lines for the user.
  [[nodiscard]] std::vector<std::string> description() const;
  /// Prints those, and how the mesh was taken. Collective.
  void describe() const;
  /// All that the models are read from, such as the binary that a header names.
  [[nodiscard]] std::vector<RunFiles::File> modelFiles() const;
  /// The mesh at one frequency, as a line for the user.
  [[nodiscard]] std::string meshDescription(std::size_t frequency) const;
  /// The real wavenumber where the model has this velocity.
  [[nodiscard]] double wavenumber(std::size_t frequency, double velocity) const;
  /// The cells of the box along each axis, without PML; empty for a mesh from a file.
  [[nodiscard]] std::vector<PetscInt> cells(std::size_t frequency) const;

  /// Refuses the job if any frequency cannot fit in memory. Collective.
  void requireMemory() const;
  /// The operator, with its medium sampled. It must not outlive the problem, nor be used once a later one is made. Collective.
  OwnedMat createOperator(std::size_t frequency = 0);
  /// Sets b to one right-hand side. Collective.
  void load(Mat A, std::size_t source, Vec b) const;
  /// Adds the incident wave to a scattered field. Collective.
  void addIncidentWave(Mat A, Vec u) const;
  /// Refuses a point that lies in a hole of the mesh. Collective.
  void requireInMesh(Mat A, const std::vector<double> &points, const std::string &what) const;

  /// Points from a text file, `dim` coordinates each; any outside the domain is refused with its line. Collective.
  [[nodiscard]] std::vector<double> readPoints(io::PointRequest request, const std::string &what) const;

private:
  [[nodiscard]] std::vector<MaterialChoice> materials() const;
  void doubtModel() const;
  void placeSources();
  void aimIncidentWave();
  [[nodiscard]] Point incidentWavevector() const;
  [[nodiscard]] const BoxPlan &plan(std::size_t frequency) const;
  [[nodiscard]] OwnedMat createMesh(std::size_t frequency) const;
  void setBoundaries(Mat A) const;
  void setMedium(Mat A, std::size_t frequency);

  MPI_Comm comm_;
  ProblemOptions options_;
  std::unique_ptr<MeshFile> mesh_;
  std::unique_ptr<Medium> medium_;
  PetscInt order_;
  std::complex<double> kmax_; // in the paper's setting
  std::vector<double> frequencies_, sources_;
  mutable std::map<std::size_t, BoxPlan> plans_; // by frequency
  std::size_t current_ = 0;                      // the frequency of the last operator

  /// A plane wave in the medium of the corner where it enters.
  struct IncidentWave {
    Point direction;
    double velocity, density;
  };
  std::optional<IncidentWave> incident_;
};

} // namespace shifttg::tools
