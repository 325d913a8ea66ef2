// The Helmholtz problem that the options describe: its operator at each frequency, and its right-hand sides.
#pragma once

#include "io/text/points.hpp"
#include "support/handle.hpp"
#include "tools/common/box_plan.hpp"

#include <map>
#include <memory>
#include <petscshifttg.h>

namespace shifttg::tools
{

class Medium;
class MeshFile;
struct MediumFields;

/// By PetscShiftTGErrorPart.
using ErrorParts = std::array<double, PETSC_SHIFTTG_ERROR_PARTS>;

/// Such as "(800, 100)".
std::string pointText(const double *point, int dim);

MatShiftTGBoundaryType operatorBoundary(BoundaryKind kind);
/// The standard deviation of the paper's source.
double gaussianWidth(const Domain &domain);

class Problem
{
public:
  /// Reads and checks the models, the mesh and the sources. If several groups of ranks have the same problem, `all` are their ranks,
  /// for which a file of points is read once: it may be a pipe. Collective on those.
  Problem(MPI_Comm comm, ProblemOptions options, std::optional<MPI_Comm> all = {});
  Problem(const Problem &) = delete;
  Problem &operator=(const Problem &) = delete;
  ~Problem();

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const ProblemOptions &options() const { return options_; }
  [[nodiscard]] const Domain &domain() const;
  [[nodiscard]] const Medium &medium() const { return *medium_; }
  /// That of a mesh which is not planned.
  [[nodiscard]] PetscInt givenOrder() const { return order_; }
  /// The paper's setting has one: kmax / 2 pi.
  [[nodiscard]] const std::vector<double> &frequencies() const { return frequencies_; }
  /// `dim` coordinates each; none for an incident wave.
  [[nodiscard]] const std::vector<double> &sources() const { return sources_; }
  [[nodiscard]] std::vector<double> source(std::size_t index) const;
  [[nodiscard]] const std::vector<double> &receivers() const { return receivers_; }
  /// Before any mesh is asked for: a plan depends on them.
  void setReceivers(std::vector<double> points) { receivers_ = std::move(points); }
  /// The number of right-hand sides.
  [[nodiscard]] std::size_t sourceCount() const;
  [[nodiscard]] bool hasAbsorbingSide() const;
  /// What was understood, as lines for the user.
  [[nodiscard]] std::vector<std::string> description() const;
  /// Prints those, and how the mesh was taken. Collective.
  void describe() const;
  /// All that the models are read from, such as the binary that a header names.
  [[nodiscard]] std::vector<RunFiles::File> modelFiles() const;
  /// The real wavenumber where the model has this velocity.
  [[nodiscard]] double wavenumber(std::size_t frequency, double velocity) const;

  /// Refuses the job if any frequency cannot fit in memory. Collective.
  void requireMemory();
  /// The operator, with its medium sampled. It must not outlive the problem, nor be used once a later one is made. Collective.
  OwnedMat createOperator(std::size_t frequency = 0);

  // These are about the last such operator.

  [[nodiscard]] PetscInt order() const;
  /// The cells of the box along each axis, without PML; empty for a mesh from a file.
  [[nodiscard]] std::vector<PetscInt> cells() const;
  /// As a line for the user.
  [[nodiscard]] std::string meshDescription() const;
  /// The relative residual that -accuracy asks for.
  [[nodiscard]] double tolerance() const;
  /// Collective.
  [[nodiscard]] ErrorParts estimateError(Mat A, double residual) const;
  /// A more accurate one, after which A must not be used. Null, with a warning, if memory is short. Collective.
  OwnedMat createFinerOperator(Mat A);
  /// The field of one source at some points, and NaN outside a mesh. `finer` says which operator A is. Collective.
  [[nodiscard]] std::vector<PetscScalar> record(Mat A, bool finer, std::size_t source, Vec u,
                                                const std::vector<double> &points) const;
  /// Sets b to one right-hand side. Collective.
  void load(Mat A, std::size_t source, Vec b) const;
  /// Adds the incident wave to a scattered field. Collective.
  void addIncidentWave(Mat A, Vec u) const;
  /// Refuses a point that lies in a hole of the mesh. Collective.
  void requireInMesh(Mat A, const std::vector<double> &points, const std::string &what) const;

  /// Points from a text file, `dim` coordinates each; any outside the domain is refused with its line. Collective on
  /// all groups.
  [[nodiscard]] std::vector<double> readPoints(io::PointRequest request, const std::string &what) const;

private:
  [[nodiscard]] std::vector<MaterialChoice> materials() const;
  void doubtModel() const;
  void placeSources();
  void aimIncidentWave();
  [[nodiscard]] Point incidentWavevector() const;
  [[nodiscard]] double largestWavenumber(std::size_t frequency, double slowest, double fastest) const;
  [[nodiscard]] MediumFields fieldsAt(std::size_t frequency) const;

  /// What is chosen for one frequency.
  struct Choice {
    std::shared_ptr<MediumFields> fields;
    PetscScalar uniformWavenumber; ///< stands for a mesh's materials in the plan
    Handle<PetscShiftTGPlan, PetscShiftTGPlanDestroy> plan;
    BoxPlan box; ///< of a mesh from a file, only the order and k h
    PetscInt refinements = 0;
  };
  const Choice &choose(std::size_t frequency);
  [[nodiscard]] const Choice &chosen() const { return choices_.at(current_); }
  void describeToPlan(std::size_t frequency, Choice &choice);
  void fitMeshFile(std::size_t frequency, Choice &choice);
  [[nodiscard]] BoxPlan equalCells(std::size_t frequency) const;
  /// The bytes and the unknowns of the mesh with so many times its nodes along each axis.
  [[nodiscard]] std::pair<double, double> sizeOf(const Choice &choice, double finer) const;

  [[nodiscard]] OwnedMat createMesh() const;
  void setBoundaries(Mat A) const;
  void setMedium(Mat A, std::size_t frequency, bool isPlanned);

  MPI_Comm comm_, all_;
  ProblemOptions options_;
  std::unique_ptr<MeshFile> mesh_;
  std::unique_ptr<Medium> medium_;
  PetscInt order_;
  std::complex<double> kmax_; // in the paper's setting
  std::vector<double> frequencies_, sources_, receivers_;
  std::map<std::size_t, Choice> choices_; // by frequency, until a later operator is made
  std::size_t current_ = 0;               // the frequency of the last operator

  /// A plane wave in the medium of the corner where it enters.
  struct IncidentWave {
    Point direction;
    double velocity, density;
  };
  std::optional<IncidentWave> incident_;
};

} // namespace shifttg::tools
