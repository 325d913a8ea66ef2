// The Helmholtz problem that the options describe: its operator at each frequency, and its right-hand sides.
#pragma once

#include "support/handle.hpp"
#include "tools/common/acquisition.hpp"
#include "tools/common/box_plan.hpp"

#include <map>
#include <memory>
#include <petscshifttg.h>

namespace shifttg::tools
{

class Medium;
class MeshFile;
struct MediumFields;

/// Which of a survey's fields is meant.
struct Shot {
  std::size_t frequency, source;
};

/// By PetscShiftTGErrorPart.
using ErrorParts = std::array<double, PETSC_SHIFTTG_ERROR_PARTS>;

/// An optional array of the C API, from one of its entries on.
template <class Value>
const Value *orNull(const std::vector<Value> &values, std::size_t first = 0)
{
  return values.empty() ? nullptr : &values[first];
}

/// Such as "(800, 100)".
std::string pointText(const double *point, int dim);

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
  [[nodiscard]] Medium &medium() { return *medium_; }
  /// That of a mesh which is not planned.
  [[nodiscard]] PetscInt givenOrder() const { return order_; }
  /// The paper's setting has one: kmax / 2 pi.
  [[nodiscard]] const std::vector<Frequency> &frequencies() const { return frequencies_; }
  [[nodiscard]] const Acquisition &acquisition() const { return acquisition_; }
  /// `dim` coordinates each; none for an incident wave, or for walls that vibrate alone.
  [[nodiscard]] const std::vector<double> &sources() const { return acquisition_.sources().coordinates; }
  /// The first point of a shot.
  [[nodiscard]] std::vector<double> source(std::size_t index) const;
  [[nodiscard]] const std::vector<double> &receivers() const { return acquisition_.receivers().coordinates; }
  [[nodiscard]] const std::vector<double> &topography() const { return topography_; }
  /// Before any mesh is asked for: a plan depends on them. Collective on all groups.
  void readReceivers(const std::string &path, const std::vector<std::string> &columns);
  /// The number of shots, which are the right-hand sides.
  [[nodiscard]] std::size_t sourceCount() const { return acquisition_.shotCount(); }
  /// Whether the sources are points or dipoles.
  [[nodiscard]] bool hasPointLoads() const;
  /// Of some sources, without their delays.
  [[nodiscard]] std::vector<PetscScalar> amplitudesOf(const io::PointList &sources) const;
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

  // These are for any operator, and collective.

  /// A shot's field at points that are its receivers, or else NaN outside the mesh. `finer` says which operator A is.
  [[nodiscard]] std::vector<PetscScalar> sample(Mat A, Shot shot, Vec u, const io::PointList &points, bool finer) const;
  /// Sets b to one right-hand side.
  void load(Mat A, Shot shot, Vec b) const;
  /// Adds the incident wave to a scattered field.
  void addIncidentWave(Mat A, std::size_t frequency, Vec u) const;
  /// Refuses a point that lies in a hole of the mesh.
  void requireInMesh(Mat A, const std::vector<double> &points, const std::string &what) const;

  /// Points from a text file. If `what` names one, any outside the domain is refused with its line. Collective on all groups.
  [[nodiscard]] io::PointList readPoints(io::PointRequest request, const std::string &what) const;

private:
  [[nodiscard]] std::vector<MaterialChoice> materials() const;
  void doubtModel() const;
  [[nodiscard]] PetscInt pointCount(const std::vector<double> &points) const
  {
    return static_cast<PetscInt>(points.size()) / domain().dim;
  }
  void placeSources();
  [[nodiscard]] std::vector<PetscScalar> delayedAmplitudes(Shot shot) const;
  void describeSurveyToPlan(PetscShiftTGPlan plan) const;
  void aimIncidentWave();
  [[nodiscard]] Point incidentWavevector(std::size_t frequency) const;
  [[nodiscard]] double largestWavenumber(std::size_t frequency, double slowest, double fastest) const;
  [[nodiscard]] MediumFields fieldsAt(std::size_t frequency) const;

  /// What is chosen for one frequency.
  struct Choice {
    std::shared_ptr<MediumFields> fields;
    PetscScalar uniformWavenumber; ///< stands for a mesh's materials in the plan
    Handle<PetscShiftTGPlan, PetscShiftTGPlanDestroy> plan;
    BoxPlan box; ///< of a mesh from a file, only the order and k h
    PetscInt refinements = 0;
    PetscReal reflection = PETSC_DECIDE; ///< of its PML
  };
  const Choice &choose(std::size_t frequency);
  [[nodiscard]] const Choice &chosen() const { return choices_.at(current_); }
  void describeToPlan(std::size_t frequency, Choice &choice);
  void fitMeshFile(std::size_t frequency, Choice &choice);
  [[nodiscard]] BoxPlan equalCells(std::size_t frequency) const;
  /// The bytes and the unknowns of the mesh with so many times its nodes along each axis.
  [[nodiscard]] std::pair<double, double> sizeOf(const Choice &choice, double finer) const;

  [[nodiscard]] OwnedMat createMesh() const;
  [[nodiscard]] OwnedMat createOnMeshFile(PetscInt order, PetscInt refinements, PetscReal reflection = PETSC_DECIDE) const;
  void readBoundaryTables();
  void readTopography();
  void doubtPointsOnSurface(const io::PointList &points, const std::string &what) const;
  /// By the operator's names, in the order in which to set them. Collective.
  [[nodiscard]] std::vector<BoundaryChoice> namedBoundaries() const;
  void setBoundaries(Mat A, std::size_t frequency) const;
  void addVibration(Mat A, Frequency frequency, Vec b) const;
  void describeSidesToPlan(std::size_t frequency, PetscShiftTGPlan plan) const;
  void setMedium(Mat A, std::size_t frequency, bool isPlanned);

  MPI_Comm comm_, all_;
  ProblemOptions options_;
  std::unique_ptr<MeshFile> mesh_;
  std::unique_ptr<Medium> medium_;
  PetscInt order_;
  std::complex<double> kmax_; // in the paper's setting
  std::vector<Frequency> frequencies_;
  std::vector<double> topography_;
  Acquisition acquisition_;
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
