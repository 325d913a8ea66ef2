#include "tools/common/medium.hpp"

#include "io/file.hpp"
#include "io/words.hpp"
#include "tools/common/box_plan.hpp"

namespace shifttg::tools
{
namespace
{

std::string rangeText(io::Extremes range)
{
  return range.min == range.max ? io::roundedText(range.min, 5)
                                : io::roundedText(range.min, 5) + " to " + io::roundedText(range.max, 5);
}

std::string fileText(const io::ModelFile &file)
{
  return text(file.path(), ": ", file.array().format, ", ", file.shape().sizeText(), " samples, stored ",
              file.shape().indexOrder);
}

io::VelocityUnit velocityUnitOf(const io::ModelFile &file, const ProblemOptions &options)
{
  if (const auto stated = io::velocityUnitCalled(options.velocityUnit.value_or(file.array().unit))) return *stated;
  if (file.max() > 30 && file.max() > 50 * file.min())
    fail(PETSC_ERR_USER_INPUT, file.path(), " holds values from ", rangeText({file.min(), file.max()}),
         ": some may be coordinates, labels or a shape. Remove those, or give -model_unit if all are velocities");
  if (!file.array().unit.empty())
    warn(PETSC_COMM_WORLD, text(file.path(), " states the unit ", io::quotedExcerpt(file.array().unit),
                                ", which is not known; check the range, or give -model_unit"));
  std::vector<io::VelocityUnit> units = io::plausibleVelocityUnits(file.min(), file.max());
  const std::string name = io::lowerCase(file.array().name);
  const auto contradictsName = [&](const io::VelocityUnit &unit) {
    return unit.exponent == 1 ? io::contains(name, "slow") : name == "vp" || io::contains(name, "vel");
  };
  units.erase(std::remove_if(units.begin(), units.end(), contradictsName), units.end());
  // Lengths in feet come with velocities in feet, unless the values deny it.
  const std::string &length = file.array().lengthUnit;
  if (length == "ft" && units.size() == 1 && units.front().name == "m/s") units.push_back(*io::velocityUnitCalled("ft/s"));
  else if ((length == "ft" || length == "m") && units.size() == 2 && file.max() > 30)
    units = {*io::velocityUnitCalled(length + "/s")};
  else if (length == "kft" && file.max() <= 30) units = {*io::velocityUnitCalled("kft/s")};
  // The paper's setting needs only a profile, which often comes scaled to a largest value of 1.
  const bool profile = !options.physical() && (units.size() != 1 || file.max() == 1);
  if (profile) return {"", "m", 1};
  if (units.size() == 1) return units.front();
  std::vector<std::string> names;
  for (const io::VelocityUnit &unit : units.empty() ? io::velocityUnits() : units) names.push_back(unit.name);
  fail(PETSC_ERR_USER_INPUT, file.path(), " holds values from ", rangeText({file.min(), file.max()}),
       units.empty() ? ", which are speeds of water or rock in no usual unit; if they are right, give -model_unit "
                     : ", whose unit is not plain; give -model_unit ",
       io::join(names, " or "), file.array().warnings.empty() ? "" : ". ", io::join(file.array().warnings, ". "));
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

std::string lengthUnitOf(const ProblemOptions &options, const io::ModelFile &file, const io::VelocityUnit &unit,
                         const Domain &domain)
{
  if (options.lengthUnit) return *options.lengthUnit;
  if (options.spacing.empty() && options.extent.empty() && !file.array().lengthUnit.empty()) return file.array().lengthUnit;
  if (unit.lengthUnit != "km") return unit.lengthUnit;
  // Models in km/s come with spacings in metres as often as in kilometres. The wrong one is off by a thousand times the wavelengths.
  const double slowest = 1000 * std::min(unit.velocity(file.min()), unit.velocity(file.max()));
  const double wavelengthsIfMetres =
      domain.longestSide() * *std::max_element(options.frequencies.begin(), options.frequencies.end()) / slowest;
  const double spacing = domain.extent(0) / static_cast<double>(file.shape().size[0] - 1);
  return spacing < 1 && wavelengthsIfMetres < 0.5 ? "km" : "m";
}

} // namespace

Medium::Medium(MPI_Comm comm, const ProblemOptions &options, const std::optional<Domain> &meshBox)
{
  readVelocity(comm, options, meshBox);
  velocity_.stretchOver(modelBox_);
  if (options.adapt || (!meshBox && hasPmlAboveSurvey(options, domain_))) velocity_.keepExtremes(comm);
  density_ = readProperty(comm, options.density, options.model.layout, "density");
  quality_ = readProperty(comm, options.quality, options.model.layout, "quality factor");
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
  if (extent) domain_.upper = domain_.dim == 3 ? *extent : Point{(*extent)[0], (*extent)[2], 0};
  else if (options.physical() && !meshBox)
    fail(PETSC_ERR_USER_INPUT, "-frequency needs the size of the model: give ",
         file ? "-model_spacing D, the distance between its samples, or -model_extent LX,LZ"
              : "-model_extent LX,LZ, or -model_shape with -model_spacing");
  modelBox_ = domain_;
  if (meshBox) domain_.lower = meshBox->lower, domain_.upper = meshBox->upper;
  if (!extent) modelBox_ = domain_;
  for (int a = 0; a < domain_.dim && file; ++a)
    if (const double slack = 0.01 * domain_.extent(a);
        domain_.lower.at(a) < modelBox_.lower.at(a) - slack || domain_.upper.at(a) > modelBox_.upper.at(a) + slack)
      return warn(PETSC_COMM_WORLD,
                  text("along ", "xyz"[a], " the mesh reaches from ", domain_.lower.at(a), " to ", domain_.upper.at(a),
                       ", and the model from 0 to ", modelBox_.upper.at(a), "; beyond that its edge values are continued"));
}

void Medium::readVelocity(MPI_Comm comm, const ProblemOptions &options, const std::optional<Domain> &meshBox)
{
  const std::string &path = options.model.path;
  if (path == "constant" || path == "wedge") {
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
  for (const std::string &warning : file.warnings()) warn(comm, warning);
  setDomain(options, meshBox, &file);
  if (options.physical()) domain_.lengthUnit = lengthUnitOf(options, file, unit, modelBox_);
  const std::string lengthUnit = options.physical() ? domain_.lengthUnit : unit.lengthUnit;
  description_.push_back("Model     " + fileText(file));
  if (options.physical() && !file.array().origin.empty())
    warn(comm, text(file.path(), " puts its first sample at ", io::join(file.array().origin, ", "),
                    ", but sources and receivers count from that sample, as 0"));
  std::string values =
      text("          ", unit.quantity(), " ", rangeText({file.min(), file.max()}), unit.name.empty() ? "" : " ", unit.name);
  velocity_ = Property::gridded(std::move(file), unit, io::metresIn(unit.lengthUnit).value() / io::metresIn(lengthUnit).value());
  if (unit.exponent != 1 || unit.lengthUnit != lengthUnit)
    values += text(", which is ", rangeText(velocity_.extremes()), " ", lengthUnit, "/s");
  description_.push_back(values);
}

std::optional<Property> Medium::readProperty(MPI_Comm comm, const io::ModelRequest &request,
                                             std::optional<io::Layout> modelLayout, const std::string &quantity)
{
  if (request.path.empty()) return std::nullopt;
  std::string line = request.option == "-density" ? "Density   " : "Q         ";
  std::optional<Property> property;
  if (io::toNumber(request.path)) property = Property::constant(parseReal(request.option, request.path, positive));
  else {
    // Such files nearly always come from the same source as the velocity's, and are shaped like it.
    io::ModelRequest alike = request;
    alike.section = domain_.dim == 2;
    alike.likelyLayout = modelLayout;
    if (const io::ModelFile *model = velocity_.file(); model && request.shape.empty()) alike.likelyShape = model->shape().sizes();
    if (const io::ModelFile *model = velocity_.file();
        model && io::startsWith(model->shape().indexOrder, "[z]") && model->shape().assumed)
      alike.likelyLayout = io::Layout::ZX;
    io::ModelFile file(comm, alike, quantity);
    for (const std::string &warning : file.warnings()) warn(comm, warning);
    if (file.shape().dim > domain_.dim) fail(PETSC_ERR_USER_INPUT, file.path(), " is a 3D model, but the problem is 2D");
    line += fileText(file) + "\n          ";
    property = Property::gridded(std::move(file), io::velocityUnits().front(), 1);
  }
  property->stretchOver(modelBox_);
  description_.push_back(line + rangeText(property->extremes()));
  return property;
}

std::vector<const io::ModelFile *> Medium::files() const
{
  std::vector<const io::ModelFile *> list;
  for (const Property *property : {&velocity_, density_ ? &*density_ : nullptr, quality_ ? &*quality_ : nullptr})
    if (property && property->file()) list.push_back(property->file());
  return list;
}

Point Medium::finestSpacing() const
{
  Point finest{};
  for (int axis = 0; axis < domain_.dim; ++axis)
    finest.at(axis) = std::min(
        {velocity_.spacing(axis), density_ ? density_->spacing(axis) : HUGE_VAL, quality_ ? quality_->spacing(axis) : HUGE_VAL});
  return finest;
}

void Medium::keep(const Point &lower, const Point &upper)
{
  velocity_.keep(lower, upper);
  if (density_) density_->keep(lower, upper);
  if (quality_) quality_->keep(lower, upper);
}

} // namespace shifttg::tools
