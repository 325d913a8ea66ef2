#include "tools/common/problem_options.hpp"

#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::tools
{
namespace
{

const std::vector<std::string> boundaryKinds{"absorbing", "free", "rigid", "pml"};

BoundaryKind boundaryKindOf(const std::string &word)
{
  return static_cast<BoundaryKind>(std::find(boundaryKinds.begin(), boundaryKinds.end(), word) - boundaryKinds.begin());
}

void requireCount(const std::string &name, std::size_t count, std::size_t fewest)
{
  if (count > 3 || (count > 0 && count < fewest))
    fail(PETSC_ERR_USER_INPUT, name, " takes ", fewest, " to 3 values, separated by commas, not ", count);
}

void readFileOptions(Options &options, io::ModelRequest &request, bool isFile)
{
  const bool velocity = request.option == "-model";
  const auto help = [&](const char *words, const char *suffix) {
    return velocity ? words : text("as -model", suffix, ", for ", request.option);
  };
  request.shape = options.integers(request.option + "_shape NX[,NY],NZ",
                                   help("for files that carry no shape; depth runs fastest", "_shape"), {2});
  requireCount(request.option + "_shape", request.shape.size(), 2);
  if (const auto layout = options.choice(request.option + "_layout", {"xz", "zx"},
                                         help("the order of the indices, if the file does not name its axes (xz)", "_layout")))
    request.layout = *layout == "xz" ? io::Layout::XZ : io::Layout::ZX;
  request.dataset =
      options.string(request.option + "_dataset NAME", help("the array or column, in a file with several", "_dataset"));
  request.type =
      options.choice(request.option + "_type", {"float32le", "float32be", "float64le", "float64be"},
                     help("the floats in a raw file (found from their values), or in SEG-Y with a wrong header", "_type"));
  if (isFile) options.files().reads(request.option, request.path);
  warnUnless(isFile, request.option + " FILE",
             {{request.option + "_shape", !velocity && !request.shape.empty()},
              {request.option + "_layout", request.layout.has_value()},
              {request.option + "_dataset", request.dataset.has_value()},
              {request.option + "_type", request.type.has_value()}});
}

bool namesFile(const io::ModelRequest &property) { return !property.path.empty() && !io::toNumber(property.path); }

void readMedium(Options &options, ProblemOptions &problem)
{
  options.section("The medium");
  const auto model = options.string("-model constant|wedge|FILE",
                                    "velocities: raw, SEG-Y, RSF, NumPy, HDF5, netCDF, MATLAB, NIfTI or text (wedge)");
  problem.model.path = model.value_or("wedge");
  problem.modelGiven = model.has_value();
  readFileOptions(options, problem.model, !problem.hasBuiltInModel());
  std::vector<std::string> units;
  for (const io::VelocityUnit &unit : io::velocityUnits()) units.push_back(unit.name);
  problem.velocityUnit = options.choice("-model_unit", units, "velocity, slowness or its square (found from the values)");
  problem.density.path = options.string("-density VALUE|FILE", "the density, in any unit (1)").value_or("");
  readFileOptions(options, problem.density, namesFile(problem.density));
  problem.quality.path = options.string("-quality VALUE|FILE", "the quality factor Q of attenuation (none)").value_or("");
  if (io::toNumber(problem.quality.path) == HUGE_VAL) problem.quality.path.clear();
  readFileOptions(options, problem.quality, namesFile(problem.quality));
  options.describe("-material_REGION VALUE[,DENSITY]",
                   "in a region of -mesh, by Gmsh name or tag: k, or with -frequency the velocity");
  for (const auto &[region, value] : options.family("-material_")) {
    const std::string name = "-material_" + region;
    const std::vector<std::string> words = splitList(value);
    if (words.size() > 2) fail(PETSC_ERR_USER_INPUT, name, " takes VALUE or VALUE,DENSITY");
    if (words.size() == 1 && !problem.density.path.empty())
      fail(PETSC_ERR_USER_INPUT, name, " needs its own density beside -density: give VALUE,DENSITY");
    problem.materials.push_back(
        {region, parseComplex(name, words[0]), words.size() == 2 ? parseReal(name, words[1], positive) : 1});
    if (!(problem.materials.back().value.real() > 0)) fail(PETSC_ERR_USER_INPUT, name, " must be positive, not ", words[0]);
  }
}

void readSetting(Options &options, ProblemOptions &problem)
{
  options.section("The paper's setting: the unit box, k = K v / max(v), the surface at y = 1");
  if (const auto word =
          options.string("-kmax K", "the largest wavenumber; 100+2i attenuates (150 in 2D, or what -level resolves)")) {
    problem.kmax = parseComplex("-kmax", *word);
    if (!(problem.kmax->real() > 0) || problem.kmax->imag() < 0)
      fail(PETSC_ERR_USER_INPUT, "-kmax must be positive, and any imaginary part too, not ", *word);
  }
  options.section("The physical setting: k = 2 pi F / v, coordinates from the first sample, depth last");
  problem.frequencies = options.reals("-frequency F[,F...]", "in Hz", positive);
  problem.spacing = options.reals("-model_spacing D|DX[,DY],DZ", "the distance between the model's samples", positive);
  problem.extent = options.reals("-model_extent LX[,LY],LZ", "or the distance from its first to its last", positive);
  requireCount("-model_spacing", problem.spacing.size(), 1);
  requireCount("-model_extent", problem.extent.size(), 2);
  problem.lengthUnit =
      options.choice("-length_unit", {"m", "km", "cm", "mm", "ft"}, "of spacings and coordinates (m, or km where that is plain)");
  problem.velocity = options.real("-velocity V", "of -model constant, and the wedge's largest (1500 m/s)", positive);
}

void readMesh(Options &options, ProblemOptions &problem)
{
  options.section("The mesh");
  problem.dim = options.integer("-dim 2|3", "a 2D model is extruded in 3D (the model's)", {2, 3});
  problem.accuracy = options.real("-accuracy E",
                                  "the relative error to accept: it chooses the order, mesh, PML and tolerance that\n"
                                  "                                    are not given (with -frequency, the mesh and PML of 0.01)",
                                  {1e-9, 0.5});
  problem.order =
      options.integer("-order P", "of the elements, 1 to 8 (1, and 3 with -frequency and another mesh option)", {1, 8});
  problem.pointsPerWavelength = options.real("-points_per_wavelength N",
                                             "unknowns along the shortest wavelength (enough for a small phase error)", {2, 1e6});
  problem.level = options.integer("-level L", "or 2^L cells along the longest side", {1, 30});
  problem.cells = options.integers("-cells NX,NY[,NZ]", "or so many cells along each axis", {1, 1 << 30});
  requireCount("-cells", problem.cells.size(), 2);
  problem.adapt = options.flag("-adapt", "coarsen that mesh, as a p4est forest, wherever the wavelength allows").value_or(false);
  problem.mesh = options.input("-mesh FILE", "or a mesh that DMPlex reads, such as Gmsh's, in place of the box");
  problem.refinements = options.integer("-refine R", "halve its cells R times (0)", {0, 20});
  if (const auto sense = options.choice("-mesh_vertical", {"down", "up"}, "with -frequency, where its last axis points (down)"))
    problem.meshPointsUp = *sense == "up";

  options.section("Boundaries");
  problem.defaultBoundary = boundaryKindOf(
      options.choice("-bc", boundaryKinds, "on every side; a PML is added outside the domain (absorbing)").value_or("absorbing"));
  options.describe("-bc_SIDE TYPE",
                   "on one side: -bc_top, -bc_bottom, -bc_left, -bc_right, -bc_front, -bc_back, -bc_xmin to -bc_zmax,\n"
                   "                                    or on -mesh a Gmsh name or tag");
  for (const auto &[name, value] : options.family("-bc_"))
    problem.boundaries.push_back({name, boundaryKindOf(parseChoice("-bc_" + name, value, boundaryKinds))});
  problem.pmlCells = options.integer("-pml_cells N", "the PML's thickness (about the longest wavelength)", {1, 1 << 20});
}

void readSources(Options &options, ProblemOptions &problem)
{
  options.section("Sources");
  problem.source = options.reals("-source X,Y[,Z]", "one source (near the centre)");
  problem.sourcesFile = options.input("-sources FILE", "or a point a line");
  problem.sourceColumns = options.strings("-sources_columns A,B[,C]", "its columns of coordinates, by name or numbered from 1");
  if (const auto type = options.choice("-source_type", {"gaussian", "point"},
                                       "the paper's Gaussian, or a unit delta (gaussian, and point with -frequency)"))
    problem.sourceType = *type == "point" ? SourceType::Point : SourceType::Gaussian;
  problem.incidentDirection =
      options.reals("-incident_wave DX,DY[,DZ]", "or a plane wave in this direction; the solution is the scattered field");
}

void allowOne(std::initializer_list<Given> choices)
{
  std::vector<std::string> given;
  for (const auto &[name, isGiven] : choices)
    if (isGiven) given.push_back(name);
  if (given.size() > 1) fail(PETSC_ERR_USER_INPUT, given[0], " and ", given[1], " exclude each other; give one of them");
}

void requireWith(const Given &needed, std::initializer_list<Given> users)
{
  for (const auto &[name, isGiven] : users)
    if (isGiven && !needed.second) fail(PETSC_ERR_USER_INPUT, name, " needs ", needed.first);
}

void refuseContradictions(const ProblemOptions &p)
{
  const bool builtIn = p.hasBuiltInModel();
  const auto isPml = [](const BoundaryChoice &choice) { return choice.kind == BoundaryKind::Pml; };
  const bool pml = p.defaultBoundary == BoundaryKind::Pml || std::any_of(p.boundaries.begin(), p.boundaries.end(), isPml);
  allowOne({{"-kmax", p.kmax.has_value()}, {"-frequency", p.physical()}});
  allowOne({{"-level", p.level.has_value()},
            {"-cells", !p.cells.empty()},
            {"-points_per_wavelength", p.pointsPerWavelength.has_value()},
            {"-mesh", p.mesh.has_value()}});
  allowOne({{"-adapt", p.adapt}, {"-mesh", p.mesh.has_value()}});
  allowOne({{"-model_spacing", !p.spacing.empty()}, {"-model_extent", !p.extent.empty()}});
  allowOne({{"-source", !p.source.empty()},
            {"-sources", p.sourcesFile.has_value()},
            {"-incident_wave", !p.incidentDirection.empty()}});
  requireWith({"-frequency", p.physical()}, {{"-model_spacing", !p.spacing.empty()},
                                             {"-model_extent", !p.extent.empty()},
                                             {"-length_unit", p.lengthUnit.has_value()},
                                             {"-velocity", p.velocity.has_value()},
                                             {"-mesh_vertical", p.meshPointsUp.has_value()}});
  requireWith({"-mesh", p.mesh.has_value()}, {{"-mesh_vertical", p.meshPointsUp.has_value()},
                                              {"-refine", p.refinements.value_or(0) > 0},
                                              {"-material_REGION", !p.materials.empty()}});
  requireWith({"-kmax or -frequency", p.kmax || p.physical()}, {{"-mesh", p.mesh.has_value()}});
  requireWith({"a box: it cannot be added to -mesh", !p.mesh}, {{"a PML", pml}});
  requireWith({"-bc pml, or a side with it", pml}, {{"-pml_cells", p.pmlCells.has_value()}});
  requireWith({"-model constant or wedge", builtIn}, {{"-velocity", p.velocity.has_value()}});
  requireWith({"-model FILE", !builtIn},
              {{"-model_shape", !p.model.shape.empty() && !p.physical()}, {"-model_unit", p.velocityUnit.has_value()}});
  for (auto frequency = p.frequencies.begin(); frequency != p.frequencies.end(); ++frequency)
    if (std::find(p.frequencies.begin(), frequency, *frequency) != frequency)
      fail(PETSC_ERR_USER_INPUT, "-frequency lists ", *frequency, " twice");
}

void warnOfIdleOptions(const ProblemOptions &p)
{
  warnUnless(p.sourcesFile.has_value(), "-sources", {{"-sources_columns", !p.sourceColumns.empty()}});
  warnUnless(p.incidentDirection.empty(), "a source; -incident_wave has none", {{"-source_type", p.sourceType.has_value()}});
  if (p.accuracy && p.adapt)
    warn(PETSC_COMM_WORLD, "-adapt has no effect beside -accuracy, whose mesh follows the wavelength already");
  if (!p.hasBuiltInModel()) return;
  warnUnless(!p.model.shape.empty() || !p.mesh, "-model FILE or -model_shape", {{"-model_spacing", !p.spacing.empty()}});
  // Beside an extent, a shape can only say that the problem is 3D.
  warnUnless(!p.spacing.empty() || p.model.shape.size() > std::max<std::size_t>(p.extent.size(), 2),
             "-model FILE or -model_spacing", {{"-model_shape", !p.model.shape.empty()}});
}

} // namespace

ProblemOptions readProblemOptions(Options &options)
{
  ProblemOptions problem;
  readMedium(options, problem);
  readSetting(options, problem);
  readMesh(options, problem);
  readSources(options, problem);
  if (options.helpWanted()) return problem;
  refuseContradictions(problem);
  warnOfIdleOptions(problem);
  problem.adapt = problem.adapt && !problem.accuracy;
  return problem;
}

} // namespace shifttg::tools
