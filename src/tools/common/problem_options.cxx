#include "tools/common/problem_options.hpp"

#include "io/file.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::tools
{
namespace
{

void requireCount(const std::string &name, std::size_t count, std::size_t fewest)
{
  if (count > 3 || (count > 0 && count < fewest))
    fail(PETSC_ERR_USER_INPUT, name, " takes ", fewest, " to 3 values, separated by commas, not ", count);
}

void readFileOptions(Options &options, io::ModelRequest &request, bool isFile)
{
  const bool velocity = request.option == "-model";
  const auto help = [&](const char *words, const char *suffix) {
    return velocity                       ? words
           : request.option == "-density" ? text("as -model", suffix, ", for -density; the others below have it too")
                                          : "";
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

bool namesFile(const io::ModelRequest &property)
{
  return !property.path.empty() && !toComplex(property.path) && !io::toNumber(property.path);
}

void readProperties(Options &options, ProblemOptions &problem)
{
  using io::Sign;
  for (const auto &[name, sign, help] : std::array<std::tuple<const char *, Sign, const char *>, quantityCount>{{
           {"-density", Sign::Positive, "the density, in any unit; 1.2+0.5i is that of a porous absorber (1)"},
           {"-quality", Sign::Positive, "the quality factor Q of attenuation (none)"},
           {"-density_imaginary", Sign::NotNegative, "the imaginary part of the density (0)"},
           {"-attenuation", Sign::NotNegative, "with -frequency, in dB/cm (0)"},
           {"-epsilon", Sign::Any,
            "Thomsen's, of an elliptic medium: across its axis it is sqrt(1 + 2 epsilon) times as fast (0)"},
           {"-tilt", Sign::Any, "of that axis from the vertical, in degrees; towards x (0)"},
           {"-azimuth", Sign::Any, "of that tilt in 3D, in degrees from x towards y (0)"},
       }}) {
    io::ModelRequest &request =
        problem.properties.emplace_back(name, options.string(text(name, " VALUE|FILE"), help).value_or(""));
    request.sign = sign;
    request.infinityAllowed = request.option == "-quality";
    if (request.infinityAllowed && io::toNumber(request.path) == HUGE_VAL) request.path.clear();
    readFileOptions(options, request, namesFile(request));
  }
  std::string &density = problem.properties.front().path;
  if (const std::complex<double> value = toComplex(density).value_or(0);
      !density.empty() && !io::toNumber(density) && toComplex(density)) {
    if (problem.has(Quantity::ImaginaryDensity))
      fail(PETSC_ERR_USER_INPUT, "-density is complex already; leave out -density_imaginary");
    if (value.imag() < 0)
      fail(PETSC_ERR_USER_INPUT, "-density ", density,
           ": with the time factor exp(-i omega t), its imaginary part must be positive");
    density = io::exactText(value.real());
    problem.properties[static_cast<int>(Quantity::ImaginaryDensity)].path = io::exactText(value.imag());
  }
  problem.qualityFrequency = options.real("-quality_frequency F",
                                          "makes Q causal: the velocity is that at F Hz, and rises with the frequency", positive);
  problem.attenuationFrequency =
      options.real("-attenuation_frequency F", "the frequency in Hz that dB/cm are given at (each one that is solved)", positive);
  problem.attenuationPower =
      options.real("-attenuation_power Y", "of the frequency, by which they change from there (1)", {0, 4});
}

void readMaterials(Options &options, ProblemOptions &problem)
{
  options.describe("-material_REGION VALUE[,DENSITY[,DB]]",
                   "in a region of -mesh, by Gmsh name or tag: k, or with -frequency the velocity, and dB/cm");
  for (const auto &[region, value] : options.family("-material_")) {
    const std::string name = "-material_" + region;
    const std::vector<std::string> words = splitList(value);
    if (words.size() > 3) fail(PETSC_ERR_USER_INPUT, name, " takes VALUE or VALUE,DENSITY, and then any attenuation in dB/cm");
    if (words.size() == 1 && problem.has(Quantity::Density))
      fail(PETSC_ERR_USER_INPUT, name, " needs its own density beside -density: give VALUE,DENSITY");
    MaterialChoice &material = problem.materials.emplace_back(MaterialChoice{region, parseComplex(name, words[0])});
    if (words.size() > 1) material.density = parseComplex(name, words[1]);
    if (words.size() > 2) material.decibels = parseReal(name + "'s dB/cm", words[2], {0});
    if (!(material.value.real() > 0)) fail(PETSC_ERR_USER_INPUT, name, " must be positive, not ", words[0]);
    if (!(material.density.real() > 0 && material.density.imag() >= 0))
      fail(PETSC_ERR_USER_INPUT, name, ": its density must be positive, and any imaginary part too, not ", words[1]);
  }
}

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
  readProperties(options, problem);
  readMaterials(options, problem);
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
  problem.frequencies = parseFrequencies(options.strings("-frequency F[,F...]", "in Hz; A:B:STEP is a range, and 5+0.5i damps"));
  problem.spacing = options.reals("-model_spacing D|DX[,DY],DZ", "the distance between the model's samples", positive);
  problem.extent = options.reals("-model_extent LX[,LY],LZ", "or the distance from its first to its last", positive);
  requireCount("-model_spacing", problem.spacing.size(), 1);
  requireCount("-model_extent", problem.extent.size(), 2);
  const std::vector<std::string> origin = options.strings("-origin X[,Y],Z|file", "the coordinates of its first sample (0)");
  problem.originOfFile = origin.size() == 1 && io::lowerCase(origin[0]) == "file";
  for (std::size_t i = 0; i < origin.size() && !problem.originOfFile; ++i)
    problem.origin.push_back(parseReal("-origin", origin[i]));
  requireCount("-origin", problem.origin.size(), 2);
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
  problem.topography = options.input("-topography FILE", "points x[,y],depth that the top of the box follows");
  problem.topographyColumns = options.strings("-topography_columns A,B[,C]", "as -sources_columns");
}

void readBoundaries(Options &options, ProblemOptions &problem)
{
  options.section("Boundaries");
  const auto all = options.string(
      "-bc TYPE", "on every side: absorbing, free, rigid, pml, impedance:Z or velocity:V. Z and V may name\n"
                  "                                    a table over frequency (absorbing; with -topography, pml and a free top)");
  problem.defaultBoundary = BoundaryChoice::from("", all.value_or(problem.topography ? "pml" : "absorbing"));
  options.describe("-bc_SIDE TYPE",
                   "on one side: -bc_top, -bc_bottom, -bc_left, -bc_right, -bc_front, -bc_back, -bc_xmin to -bc_zmax,\n"
                   "                                    or on -mesh a Gmsh name or tag");
  for (const auto &[name, value] : options.family("-bc_")) problem.boundaries.push_back(BoundaryChoice::from(name, value));
  for (const BoundaryChoice *choice : problem.allBoundaries())
    for (const std::optional<OverFrequency> &given : {choice->impedance, choice->velocity})
      if (given && !given->constant) options.files().reads(given->option, given->word);
  problem.pmlRegions =
      options.strings("-pml_region NAME[,NAME...]", "regions of -mesh that are a PML, outside a box or a round domain");
  problem.pmlCells = options.integer("-pml_cells N", "the PML's thickness (about the longest wavelength)", {1, 1 << 20});
}

void readSources(Options &options, ProblemOptions &problem)
{
  options.section("Sources");
  problem.source = options.reals("-source X,Y[,Z]", "one source (near the centre)");
  problem.sourcesFile =
      options.input("-sources FILE", "or a point a line; a header may add shot, amplitude, phase, delay and dx[,dy],dz");
  problem.sourceColumns = options.strings("-sources_columns A,B[,C]", "its columns of coordinates, by name or numbered from 1");
  if (const auto type = options.choice("-source_type", {"gaussian", "point"},
                                       "the paper's Gaussian, or a unit delta (gaussian, and point with -frequency)"))
    problem.sourceType = *type == "point" ? SourceType::Point : SourceType::Gaussian;
  problem.sourceDirection = options.reals("-source_direction DX,DY[,DZ]", "makes each source a dipole, or aims its transducer");
  if (const auto word =
          options.string("-source_amplitude A", "a factor on each source; of a transducer, its surface's pressure (1)"))
    problem.sourceAmplitude = parseComplex("-source_amplitude", *word);
  const std::vector<double> bowl =
      options.reals("-bowl RADIUS,APERTURE", "each source is the apex of a focused transducer", positive);
  const auto piston = options.real("-piston DIAMETER", "or the centre of a flat one", positive);
  if (!bowl.empty() && (bowl.size() != 2 || bowl[1] > 2 * bowl[0]))
    fail(PETSC_ERR_USER_INPUT, "-bowl takes its radius of curvature and then its aperture, a diameter of at most twice that");
  if (piston && !bowl.empty()) fail(PETSC_ERR_USER_INPUT, "-bowl and -piston exclude each other; give one of them");
  if (piston || !bowl.empty()) problem.transducer = piston ? TransducerChoice{*piston, 0} : TransducerChoice{bowl[1], bowl[0]};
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

bool hasLossyMaterial(const ProblemOptions &p)
{
  return std::any_of(p.materials.begin(), p.materials.end(),
                     [](const MaterialChoice &material) { return material.decibels > 0; });
}

void refuseContradictions(const ProblemOptions &p)
{
  const bool builtIn = p.hasBuiltInModel();
  const bool pml = p.anyBoundary([](const BoundaryChoice &choice) { return choice.kind == BoundaryKind::Pml; });
  const bool gaussian = p.sourceKind() == SourceType::Gaussian && p.sourceType;
  allowOne({{"-topography", p.topography.has_value()},
            {"-mesh", p.mesh.has_value()},
            {"-adapt", p.adapt && p.topography && !p.accuracy}});
  allowOne({{"-source_type gaussian", gaussian}, {"-bowl or -piston", p.transducer.has_value()}});
  allowOne({{"-incident_wave", !p.incidentDirection.empty()}, {"a boundary's velocity", p.vibrates()}});
  allowOne({{"-incident_wave", !p.incidentDirection.empty()},
            {"-epsilon", p.has(Quantity::Epsilon) && !namesFile(p.property(Quantity::Epsilon))}});
  requireWith({"-source or -sources, for its place", !p.source.empty() || p.sourcesFile},
              {{"-bowl or -piston", p.transducer.has_value()}});
  requireWith({"-model FILE", !builtIn}, {{"-origin file", p.originOfFile}});
  if (p.mesh && p.defaultBoundary.velocity && !p.boundaries.empty())
    fail(PETSC_ERR_USER_INPUT, "-bc velocity cannot stand beside -bc_", p.boundaries.front().name,
         "; name the boundary that vibrates");
  for (const MaterialChoice &material : p.materials)
    if (p.physical() && material.value.imag() > 0)
      fail(PETSC_ERR_USER_INPUT, "-material_", material.region,
           ": with the time factor exp(-i omega t), a velocity that attenuates has a negative imaginary part");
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
                                             {"-origin", p.originOfFile || !p.origin.empty()},
                                             {"-topography", p.topography.has_value()},
                                             {"-attenuation", p.has(Quantity::Attenuation)},
                                             {"a material's dB/cm", hasLossyMaterial(p)},
                                             {"-quality_frequency", p.qualityFrequency.has_value()},
                                             {"-mesh_vertical", p.meshPointsUp.has_value()}});
  requireWith({"-mesh", p.mesh.has_value()}, {{"-mesh_vertical", p.meshPointsUp.has_value()},
                                              {"-pml_region", !p.pmlRegions.empty()},
                                              {"-refine", p.refinements.value_or(0) > 0},
                                              {"-material_REGION", !p.materials.empty()}});
  requireWith({"-kmax or -frequency", p.kmax || p.physical()}, {{"-mesh", p.mesh.has_value()}});
  requireWith({"a box: it cannot be added to -mesh, where -pml_region NAME makes one of a region", !p.mesh}, {{"a PML", pml}});
  requireWith({"-bc pml, or a side with it", pml}, {{"-pml_cells", p.pmlCells.has_value()}});
  requireWith({"-model constant or wedge", builtIn}, {{"-velocity", p.velocity.has_value()}});
  requireWith({"-model FILE", !builtIn},
              {{"-model_shape", !p.model.shape.empty() && !p.physical()}, {"-model_unit", p.velocityUnit.has_value()}});
  requireWith({"-attenuation_frequency", p.attenuationFrequency.has_value()},
              {{"-attenuation_power", p.attenuationPower.has_value()}});
}

void warnOfIdleOptions(const ProblemOptions &p)
{
  warnUnless(p.sourcesFile.has_value(), "-sources", {{"-sources_columns", !p.sourceColumns.empty()}});
  warnUnless(p.incidentDirection.empty(), "a source; -incident_wave has none",
             {{"-source_type", p.sourceType.has_value()},
              {"-source_direction", !p.sourceDirection.empty()},
              {"-source_amplitude", p.sourceAmplitude.has_value()}});
  warnUnless(p.topography.has_value(), "-topography", {{"-topography_columns", !p.topographyColumns.empty()}});
  warnUnless(p.has(Quantity::Quality), "-quality", {{"-quality_frequency", p.qualityFrequency.has_value()}});
  warnUnless(p.has(Quantity::Attenuation) || hasLossyMaterial(p), "-attenuation",
             {{"-attenuation_frequency", p.attenuationFrequency.has_value()}});
  warnUnless(p.has(Quantity::Epsilon), "-epsilon", {{"-tilt", p.has(Quantity::Tilt)}, {"-azimuth", p.has(Quantity::Azimuth)}});
  if (p.accuracy && p.adapt)
    warn(PETSC_COMM_WORLD, "-adapt has no effect beside -accuracy, whose mesh follows the wavelength already");
  if (!p.hasBuiltInModel()) return;
  warnUnless(!p.model.shape.empty() || !p.mesh, "-model FILE or -model_shape", {{"-model_spacing", !p.spacing.empty()}});
  // Beside an extent, a shape can only say that the problem is 3D.
  warnUnless(!p.spacing.empty() || p.model.shape.size() > std::max<std::size_t>(p.extent.size(), 2),
             "-model FILE or -model_spacing", {{"-model_shape", !p.model.shape.empty()}});
}

} // namespace

std::vector<BoundaryChoice *> ProblemOptions::allBoundaries()
{
  std::vector<BoundaryChoice *> all{&defaultBoundary};
  for (BoundaryChoice &choice : boundaries) all.push_back(&choice);
  return all;
}

bool ProblemOptions::anyBoundary(const std::function<bool(const BoundaryChoice &)> &holds) const
{
  return holds(defaultBoundary) || std::any_of(boundaries.begin(), boundaries.end(), holds);
}

double ProblemOptions::highestFrequency() const
{
  double highest = 0;
  for (const Frequency frequency : frequencies) highest = std::max(highest, std::abs(frequency));
  return highest;
}

ProblemOptions readProblemOptions(Options &options)
{
  ProblemOptions problem;
  readMedium(options, problem);
  readSetting(options, problem);
  readMesh(options, problem);
  readBoundaries(options, problem);
  readSources(options, problem);
  if (options.helpWanted()) return problem;
  refuseContradictions(problem);
  warnOfIdleOptions(problem);
  problem.adapt = problem.adapt && !problem.accuracy;
  return problem;
}

} // namespace shifttg::tools
