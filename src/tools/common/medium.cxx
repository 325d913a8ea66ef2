#include "tools/common/medium.hpp"

#include "io/words.hpp"
#include "tools/common/box_plan.hpp"
#include "tools/common/medium_units.hpp"

namespace shifttg::tools
{
namespace
{

std::string fileText(const io::ModelFile &file)
{
  return text(file.path(), ": ", file.array().format, ", ", file.shape().sizeText(), " samples, stored ", file.shape().indexOrder,
              file.shape().surfaceLast ? " from the bottom up" : "");
}

/// Along x, y and depth from a list of 1, 2 or 3 values. Two values leave y as x.
Point perModelAxis(const std::vector<double> &values)
{
  return {values.front(), values[values.size() == 3 ? 1 : 0], values.back()};
}

/// Along x, y and depth; nothing if neither the options nor the file say.
std::optional<Point> modelExtent(const ProblemOptions &options, const io::ModelFile *file)
{
  const auto &shape = options.model.shape;
  Point extent{}, spacing{};
  io::Index3 size{};
  if (file) size = file->shape().size, spacing = file->shape().spacing;
  else if (!shape.empty()) size = {shape.front(), shape.size() == 3 ? shape[1] : 1, shape.back()};
  if (file && options.lengthUnit && !file->array().lengthUnit.empty())
    for (double &step : spacing)
      step *= io::metresIn(file->array().lengthUnit).value() / io::metresIn(*options.lengthUnit).value();
  if (!options.spacing.empty()) spacing = perModelAxis(options.spacing);
  for (int a = 0; a < 3; ++a) extent[a] = spacing[a] * static_cast<double>(size[a] - 1);
  if (!options.extent.empty()) extent = perModelAxis(options.extent);
  // A 2D model is extruded as far as it is deep.
  if (size[1] <= 1 && options.extent.size() != 3) extent[1] = extent[2];
  return extent[0] > 0 && extent[1] > 0 && extent[2] > 0 ? std::optional(extent) : std::nullopt;
}

} // namespace

Medium::Medium(MPI_Comm comm, const ProblemOptions &options, const std::optional<Domain> &meshBox)
{
  readVelocity(comm, options, meshBox);
  velocity_.stretchOver(modelBox_);
  if (options.physical()) doubtTypedVelocities(options, domain_.lengthUnit);
  if (options.adapt || (!meshBox && hasPmlAboveSurvey(options, domain_))) velocity_.keepExtremes(comm);
  for (std::size_t i = 0; i < quantityCount; ++i)
    if (options.has(static_cast<Quantity>(i))) properties_.at(i) = readProperty(comm, options, static_cast<Quantity>(i));
  if (const std::optional<Property> &epsilon = property(Quantity::Epsilon); epsilon && epsilon->extremes().min <= -0.5)
    fail(PETSC_ERR_USER_INPUT, "-epsilon must be above -0.5, and goes down to ", epsilon->extremes().min);
  warnUnless(domain_.dim == 3, "a third dimension", {{"-azimuth", options.has(Quantity::Azimuth)}});
  if (options.physical() && meshBox && !options.meshPointsUp) doubtDepthAxis(meshBox->pointsUp);
}

Point Medium::originOf(const ProblemOptions &options, const io::ModelFile *file) const
{
  if (!options.originOfFile || !file) {
    if (!options.origin.empty() && static_cast<int>(options.origin.size()) != domain_.dim)
      fail(PETSC_ERR_USER_INPUT, "-origin has ", options.origin.size(), " values, but the problem is ", domain_.dim, "D");
    return options.origin.empty() ? Point{} : toPoint(domain_.dim, options.origin.data());
  }
  const io::GridShape &shape = file->shape();
  if (!std::isfinite(norm(shape.corner)))
    fail(PETSC_ERR_USER_INPUT, "-origin file: ", file->path(), " puts its first sample at ", io::join(shape.origin, ", "),
         ", and the model's axes cannot follow that; give the origin as numbers");
  if (shape.origin.empty() && shape.spacing[0] == 0)
    fail(PETSC_ERR_USER_INPUT, "-origin file: ", file->path(),
         " states no coordinates that are read; give the origin as numbers");
  const std::string &stated = file->array().lengthUnit;
  const double unit =
      options.lengthUnit && !stated.empty() ? io::metresIn(stated).value() / io::metresIn(*options.lengthUnit).value() : 1;
  const double vertical = domain_.pointsUp ? -shape.corner[2] : shape.corner[2];
  return unit * (domain_.dim == 3 ? Point{shape.corner[0], shape.corner[1], vertical} : Point{shape.corner[0], vertical, 0});
}

void Medium::setDomain(const ProblemOptions &options, const std::optional<Domain> &meshBox, const io::ModelFile *file)
{
  const auto listedDim =
      static_cast<int>(std::max({options.model.shape.size(), options.extent.size(), options.cells.size(), std::size_t{2}}));
  const int modelDim = file ? file->shape().dim : 2;
  domain_.dim = meshBox ? meshBox->dim : static_cast<int>(options.dim.value_or(std::max(modelDim, listedDim)));
  if (options.dim && *options.dim != domain_.dim)
    fail(PETSC_ERR_USER_INPUT, "-dim is ", *options.dim, ", but the mesh is ", domain_.dim, "D");
  if (modelDim > domain_.dim)
    fail(PETSC_ERR_USER_INPUT, file->path(), " is a 3D model of ", file->shape().sizeText(), " samples, but the problem is 2D");
  if (static_cast<int>(std::max(options.spacing.size(), options.extent.size())) > domain_.dim)
    fail(PETSC_ERR_USER_INPUT, options.spacing.empty() ? "-model_extent" : "-model_spacing",
         " has 3 values, but the problem is 2D");
  domain_.depthLast = options.physical();
  domain_.upper = {1, 1, domain_.dim == 3 ? 1.0 : 0.0};
  const std::optional<Point> extent = options.physical() ? modelExtent(options, file) : std::nullopt;
  const std::string dropped = file ? file->array().droppedSpacing : "";
  if (extent) domain_.upper = domain_.dim == 3 ? *extent : Point{(*extent)[0], (*extent)[2], 0};
  else if (options.physical() && !meshBox)
    fail(PETSC_ERR_USER_INPUT, "-frequency needs the size of the model: give ",
         file ? "-model_spacing D, the distance between its samples, or -model_extent LX,LZ"
              : "-model_extent LX,LZ, or -model_shape with -model_spacing",
         dropped.empty() ? "" : text(". ", file->path(), " states one, but ", dropped));
  if (!extent && meshBox && options.physical() && !dropped.empty())
    warn(PETSC_COMM_WORLD, text(file->path(), " is stretched over the mesh, since ", dropped));
  domain_.pointsUp = options.meshPointsUp.value_or(false);
  const Point origin = originOf(options, file);
  const bool placed = options.originOfFile || !options.origin.empty();
  if (constexpr double farthest = 1e9; extent && norm(origin) > farthest * domain_.longestSide())
    fail(PETSC_ERR_USER_INPUT, "-origin lies so far away that rounding would change the model's shape");
  domain_.lower += origin, domain_.upper += origin;
  if (placed && !extent)
    warn(PETSC_COMM_WORLD, "-origin has no effect on a model that is stretched over the mesh; give its spacing");
  modelBox_ = domain_;
  if (meshBox) domain_.lower = meshBox->lower, domain_.upper = meshBox->upper;
  if (!extent) modelBox_ = domain_;
  else if (const int up = domain_.depthAxis(); domain_.pointsUp) {
    const double surface = placed ? origin.at(up) : domain_.upper.at(up);
    modelBox_.lower.at(up) = surface - modelBox_.extent(up);
    modelBox_.upper.at(up) = surface;
  }
  for (int a = 0; a < domain_.dim && file; ++a)
    if (const double slack = 0.01 * domain_.extent(a);
        domain_.lower.at(a) < modelBox_.lower.at(a) - slack || domain_.upper.at(a) > modelBox_.upper.at(a) + slack)
      return warn(PETSC_COMM_WORLD, text("along ", "xyz"[a], " the mesh reaches from ", domain_.lower.at(a), " to ",
                                         domain_.upper.at(a), ", and the model from ", modelBox_.lower.at(a), " to ",
                                         modelBox_.upper.at(a), "; beyond that its edge values are continued"));
}

void Medium::doubtDepthAxis(bool namesSayUp) const
{
  const int axis = domain_.depthAxis();
  // Depths lie mostly above 0, and heights mostly below it.
  const bool below = -domain_.lower.at(axis) > (1 + 1e-6) * domain_.upper.at(axis);
  if ((velocity_.isConstant() && files().empty()) || !(below || namesSayUp)) return;
  warn(PETSC_COMM_WORLD,
       text("the mesh's last coordinate runs from ", domain_.lower.at(axis), below ? "" : " at its bottom", " to ",
            domain_.upper.at(axis),
            " as heights do, but is taken as depth, which turns the model upside down; give -mesh_vertical up, or "
            "down to end this warning"));
}

void Medium::passOnWarnings(const io::ModelFile &file) const
{
  const io::Index3 &size = file.shape().size;
  const double aspect = modelBox_.extent(0) / modelBox_.extent(modelBox_.depthAxis()) * static_cast<double>(size[2] - 1) /
                        static_cast<double>(size[0] - 1);
  for (const std::string &warning : file.warnings()) warn(PETSC_COMM_WORLD, warning);
  // A model that is stretched over a box has the spacings that its layout gives it, so those are no evidence.
  if (const auto doubt = file.doubtLayout(spacingGiven_ ? aspect : 1)) warn(PETSC_COMM_WORLD, *doubt);
}

void Medium::doubtExtent(const io::ModelFile &file) const
{
  const io::GridShape &shape = file.shape();
  if (!domain_.depthLast) return;
  const double factor = file.array().lengthUnit.empty()
                            ? 1
                            : io::metresIn(file.array().lengthUnit).value() / io::metresIn(domain_.lengthUnit).value();
  for (int axis = 0; axis < domain_.dim; ++axis) {
    const int own = axis == domain_.depthAxis() ? 2 : axis;
    const double step = factor * shape.spacing.at(own), stated = step * static_cast<double>(shape.size.at(own) - 1);
    // Grids of cells and of nodes differ by a step. One in another unit that it does not state has the same proportions.
    const auto differs = [&](double scale) { return std::abs(scale * stated - modelBox_.extent(axis)) > 1.01 * scale * step; };
    if (stated > 0 && differs(1) && (!file.array().lengthUnit.empty() || (differs(1000) && differs(0.001))))
      return warn(PETSC_COMM_WORLD, text(file.path(), " spans ", stated, " along ", domain_.axisName(axis),
                                         " by its own spacing, but is stretched over the ", modelBox_.extent(axis), " ",
                                         domain_.lengthUnit, " of the model"));
  }
}

void Medium::readVelocity(MPI_Comm comm, const ProblemOptions &options, const std::optional<Domain> &meshBox)
{
  const std::string &path = options.model.path;
  if (options.hasBuiltInModel()) {
    setDomain(options, meshBox, nullptr);
    if (options.physical()) domain_.lengthUnit = options.lengthUnit.value_or("m");
    const double largest = options.physical() ? options.velocity.value_or(1500 / io::metresIn(domain_.lengthUnit).value()) : 1;
    velocity_ = path == "wedge" ? Property::wedge(largest) : Property::constant(largest);
    description_.push_back(
        "Model     " + path +
        (options.physical() ? text(", ", rangeText(velocity_.extremes()), " ", domain_.lengthUnit, "/s") : ""));
    return;
  }
  io::ModelRequest request = options.model;
  request.section = options.dim ? *options.dim == 2 : meshBox ? meshBox->dim == 2 : options.source.size() == 2;
  io::ModelFile file(comm, request, "velocity");
  const io::VelocityUnit unit = velocityUnitOf(file, options);
  setDomain(options, meshBox, &file);
  spacingGiven_ = options.physical() && options.extent.empty() && modelExtent(options, &file);
  passOnWarnings(file);
  if (options.physical()) domain_.lengthUnit = lengthUnitOf(options, file, unit, modelBox_);
  const std::string lengthUnit = options.physical() ? domain_.lengthUnit : unit.lengthUnit;
  description_.push_back("Model     " + fileText(file));
  if (options.physical() && !file.shape().origin.empty() && options.origin.empty() && !options.originOfFile)
    warn(comm, text(file.path(), " puts its first sample at ", io::join(file.shape().origin, ", "),
                    meshBox ? ", but that sample is laid at 0 of the mesh's coordinates, or on its surface"
                            : ", but sources and receivers count up from that sample, as 0",
                    std::isfinite(norm(file.shape().corner)) ? "; -origin file takes its coordinates" : ""));
  std::string values =
      text("          ", unit.quantity(), " ", rangeText({file.min(), file.max()}), unit.name.empty() ? "" : " ", unit.name);
  velocity_ = Property::gridded(std::move(file), unit, io::metresIn(unit.lengthUnit).value() / io::metresIn(lengthUnit).value());
  if (unit.exponent != 1 || unit.lengthUnit != lengthUnit)
    values += text(", which is ", rangeText(velocity_.extremes()), " ", lengthUnit, "/s");
  description_.push_back(values);
}

Property Medium::readProperty(MPI_Comm comm, const ProblemOptions &options, Quantity quantity)
{
  // In the summary, and in messages.
  constexpr std::array<std::pair<const char *, const char *>, quantityCount> names{{{"Density   ", "density"},
                                                                                    {"Q         ", "quality factor"},
                                                                                    {"Im rho    ", "density's imaginary part"},
                                                                                    {"dB/cm     ", "attenuation"},
                                                                                    {"Epsilon   ", "epsilon"},
                                                                                    {"Tilt      ", "tilt"},
                                                                                    {"Azimuth   ", "azimuth"}}};
  const io::ModelRequest &request = options.property(quantity);
  const auto [label, name] = names.at(static_cast<int>(quantity));
  std::string line = label;
  std::optional<Property> property;
  if (toComplex(request.path) || io::toNumber(request.path)) {
    const Limits limits = request.sign == io::Sign::Positive ? positive : request.sign == io::Sign::Any ? Limits{} : Limits{0};
    property = Property::constant(parseReal(request.option, request.path, limits));
  } else {
    // Such files nearly always come from the same source as the velocity's, and are shaped like it.
    io::ModelRequest alike = request;
    alike.section = domain_.dim == 2;
    alike.likelyLayout = options.model.layout;
    if (const io::ModelFile *model = velocity_.file(); model && request.shape.empty()) alike.likelyShape = model->shape().sizes();
    if (const io::ModelFile *model = velocity_.file();
        model && io::startsWith(model->shape().indexOrder, "[z]") && model->shape().assumed)
      alike.likelyLayout = io::Layout::ZX;
    io::ModelFile file(comm, alike, name);
    if (file.shape().dim > domain_.dim) fail(PETSC_ERR_USER_INPUT, file.path(), " is a 3D model, but the problem is 2D");
    passOnWarnings(file);
    if (!velocity_.file() || velocity_.file()->path() != file.path()) doubtExtent(file);
    if (const auto &origin = file.shape().origin;
        !origin.empty() && !(velocity_.file() && velocity_.file()->shape().origin == origin))
      warn(comm, text(file.path(), " puts its first sample at ", io::join(origin, ", "), ", but is laid on the velocity's"));
    line += fileText(file) + "\n          ";
    property = Property::gridded(std::move(file), io::velocityUnits().front(), 1);
  }
  property->stretchOver(modelBox_);
  description_.push_back(line + rangeText(property->extremes()));
  return std::move(*property);
}

std::vector<const io::ModelFile *> Medium::files() const
{
  std::vector<const io::ModelFile *> list;
  if (velocity_.file()) list.push_back(velocity_.file());
  for (const std::optional<Property> &property : properties_)
    if (property && property->file()) list.push_back(property->file());
  return list;
}

std::pair<Point, Point> Medium::corners() const
{
  Point first = modelBox_.lower, last = modelBox_.upper;
  if (const int down = modelBox_.depthAxis(); !modelBox_.lastAxisIsDepth()) std::swap(first.at(down), last.at(down));
  return {first, last};
}

Point Medium::finestSpacing() const
{
  Point finest{};
  for (int axis = 0; axis < domain_.dim; ++axis) {
    finest.at(axis) = velocity_.spacing(axis);
    for (const std::optional<Property> &property : properties_)
      if (property) finest.at(axis) = std::min(finest.at(axis), property->spacing(axis));
  }
  return finest;
}

void Medium::keep(const Point &lower, const Point &upper)
{
  const Point &from = whole_ ? modelBox_.lower : lower, &to = whole_ ? modelBox_.upper : upper;
  velocity_.keep(from, to);
  for (std::optional<Property> &property : properties_)
    if (property) property->keep(from, to);
}

} // namespace shifttg::tools
