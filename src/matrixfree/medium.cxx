#include "matrixfree/medium.hpp"

#include "support/sample_grid.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg
{
namespace
{

template <class Value>
const Value *lastInGroup(const std::vector<std::pair<std::string, Value>> &entries, const PatchMesh &mesh, int group)
{
  const auto found =
      std::find_if(entries.rbegin(), entries.rend(), [&](const auto &entry) { return mesh.inGroup(group, entry.first); });
  return found == entries.rend() ? nullptr : &found->second;
}

template <class Valid>
void requireAll(int dim, const std::vector<double> &points, const std::vector<Scalar> &values, Valid valid, const char *name,
                const char *rule)
{
  const auto bad = std::find_if_not(values.begin(), values.end(), valid);
  if (bad == values.end()) return;
  fail(PETSC_ERR_ARG_OUTOFRANGE, "The ", name, " is ", bad->real(), bad->imag() == 0 ? "" : text(std::showpos, bad->imag(), "i"),
       " at ", describe(dim, toPoint(dim, &points[dim * (bad - values.begin())])), "; it must be ", rule);
}

const Material *materialOf(const Medium &medium, const PatchMesh &mesh, const Patch &patch)
{
  const Material *own = lastInGroup(medium.materials, mesh, patch.region);
  return own ? own : lastInGroup(medium.materials, mesh, patch.regionBeside);
}

bool isPositive(Scalar value) { return value.real() > 0 && value.imag() == 0; }

/// Theory (13.6).
void addLosses(const Medium &medium, int dim, const std::vector<double> &points, MediumSamples &samples)
{
  std::vector<Scalar> &k = samples.wavenumber;
  samples.plainSize.resize(medium.quality || medium.attenuation ? k.size() : 0);
  for (std::size_t i = 0; i < samples.plainSize.size(); ++i) samples.plainSize[i] = k[i].real() + k[i].imag();
  samples.attenuation.clear();
  if (std::vector<Scalar> &losses = samples.quality; medium.quality) {
    medium.quality(points, losses);
    requireAll(dim, points, losses, isPositive, "quality factor", "real and positive");
    const Scalar logarithm = std::log(medium.frequencyRatio.value_or(1));
    Scalar factor;
    for (std::size_t i = 0; i < k.size(); k[i++] *= factor) {
      if (i > 0 && losses[i] == losses[i - 1]) continue;
      const double inverse = 1 / losses[i].real(), angle = medium.frequencyRatio ? std::atan(inverse) : 0;
      factor =
          medium.frequencyRatio ? std::exp(-angle / M_PI * logarithm) * Scalar(1, std::tan(angle / 2)) : Scalar(1, inverse / 2);
    }
  }
  if (!medium.attenuation) return;
  medium.attenuation(points, samples.attenuation);
  for (std::size_t i = 0; i < k.size(); ++i) k[i] += Scalar(0, samples.attenuation[i].real());
}

/// By Sylvester's criterion.
void requireElliptic(int dim, const std::vector<double> &points, const std::vector<Tensor> &tensors)
{
  for (std::size_t i = 0; i < tensors.size(); ++i) {
    const Triad<double> real = realMatrix(dim, tensors[i]);
    const bool finite =
        std::all_of(tensors[i].begin(), tensors[i].end(), [](Scalar entry) { return std::isfinite(std::norm(entry)); });
    if (!(finite && real[0][0] > 0 && real[0][0] * real[1][1] > real[0][1] * real[0][1] && determinant(real) > 0))
      fail(PETSC_ERR_ARG_OUTOFRANGE, "The anisotropy at ", describe(dim, toPoint(dim, &points[dim * i])),
           " must be finite, with a positive definite real part");
  }
}

} // namespace

Field fieldOf(int dim, MatShiftTGFieldFn *callback, void *context)
{
  if (!callback) return {};
  return [=](const std::vector<double> &points, std::vector<Scalar> &values) {
    values.resize(points.size() / dim);
    check(callback(dim, static_cast<PetscInt>(values.size()), points.data(), values.data(), context));
  };
}

TensorField tensorFieldOf(int dim, MatShiftTGTensorFn *callback, void *context)
{
  if (!callback) return {};
  return [=](const std::vector<double> &points, std::vector<Tensor> &values) {
    values.assign(points.size() / dim, {});
    std::vector<Scalar> packed(values.size() * tensorSize(dim));
    check(callback(dim, static_cast<PetscInt>(values.size()), points.data(), packed.data(), context));
    for (std::size_t i = 0; i < values.size(); ++i) std::copy_n(&packed[i * tensorSize(dim)], tensorSize(dim), values[i].begin());
  };
}

Field attenuationOf(int dim, MatShiftTGFieldFn *decibels, void *context, double centimetre)
{
  if (!decibels) return {};
  if (!(centimetre > 0 && std::isfinite(centimetre)))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The length of a centimetre must be positive, not ", centimetre);
  return [=, given = fieldOf(dim, decibels, context)](const std::vector<double> &points, std::vector<Scalar> &values) {
    given(points, values);
    const auto possible = [](Scalar value) { return value == 0.0 || (isPositive(value) && std::isfinite(value.real())); };
    requireAll(dim, points, values, possible, "attenuation", "real, finite and not negative");
    for (Scalar &value : values) value *= M_LN10 / 20 / centimetre;
  };
}

std::optional<Scalar> frequencyRatioOf(Scalar frequency, double reference)
{
  if (reference == 0) return std::nullopt;
  if (!(reference > 0 && std::isfinite(reference)))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The reference frequency must be positive, or 0 for none, not ", reference);
  if (!(frequency.real() >= 0 && frequency.imag() >= 0 && std::isnormal(std::abs(frequency))))
    fail(PETSC_ERR_ARG_OUTOFRANGE, "The frequency must be finite and not 0, with neither part negative");
  return frequency / reference;
}

Field sampledField(int dim, const Extent &shape, const Bounds &bounds, const Scalar *samples)
{
  const SampleGrid grid(dim, shape, bounds.lower, bounds.upper);
  return [grid, copy = std::make_shared<const std::vector<Scalar>>(samples, samples + grid.size())](
             const std::vector<double> &points, std::vector<Scalar> &values) { grid.interpolate(copy->data(), points, values); };
}

Point detailOf(int dim, const PetscReal sizes[])
{
  const Point detail = sizes ? toPoint(dim, sizes) : Point{};
  for (const double size : detail)
    if (!(size >= 0)) fail(PETSC_ERR_ARG_OUTOFRANGE, "The size of the medium's detail must be positive or 0, not ", size);
  return detail;
}

void requireBoundaryType(MatShiftTGBoundaryType type)
{
  if (type != MAT_SHIFTTG_ABSORBING && type != MAT_SHIFTTG_DIRICHLET && type != MAT_SHIFTTG_RIGID)
    fail(PETSC_ERR_ARG_OUTOFRANGE, "Unknown boundary type ", static_cast<int>(type));
}

bool Medium::hasDensity() const
{
  return density ||
         std::any_of(materials.begin(), materials.end(), [](const auto &entry) { return entry.second.density != 1.0; });
}

const Condition &Medium::conditionOf(const PatchMesh &mesh, int group) const
{
  const Condition *own = lastInGroup(boundaries, mesh, group);
  return own ? *own : defaultBoundary;
}

void Medium::sample(const PatchMesh &mesh, const Patch &patch, std::vector<double> &points, MediumSamples &samples) const
{
  const int dim = mesh.dim;
  for (std::size_t i = 0; i < points.size() && patch.inPmlRegion; i += dim)
    std::copy_n(mesh.nearestInDomain(toPoint(dim, &points[i])).begin(), dim, &points[i]);
  if (patch.pmlSides || patch.bend)
    for (std::size_t i = 0; i < points.size(); i += dim)
      for (int axis = 0; axis < dim; ++axis)
        points[i + axis] = std::clamp(points[i + axis], mesh.domain.lower[axis], mesh.domain.upper[axis]);
  sampleAt(dim, points, samples, materialOf(*this, mesh, patch));
}

void Medium::slopes(const PatchMesh &mesh, const Patch &patch, const MediumSamples &samples, Parameter parameter,
                    std::vector<Scalar> &values) const
{
  values.resize(samples.wavenumber.size());
  const auto fill = [&](auto slope) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = slope(i, samples.wavenumber[i] - Scalar(0, samples.attenuation.empty() ? 0 : samples.attenuation[i].real()));
  };
  const Scalar logarithm = std::log(frequencyRatio.value_or(1));
  if (parameter == Parameter::Quality ? !quality : materialOf(*this, mesh, patch) != nullptr)
    std::fill(values.begin(), values.end(), 0);
  else if (parameter == Parameter::Wavelength)
    fill([&](std::size_t i, Scalar k) { return -k * (samples.plainSize.empty() ? k.real() + k.imag() : samples.plainSize[i]); });
  else if (parameter == Parameter::Density)
    fill([&](std::size_t i, Scalar) { return -samples.buoyancyAt(i) * samples.buoyancyAt(i); });
  else
    fill([&](std::size_t i, Scalar k) { // times the logarithmic derivative of theory (13.6)
      const double q = samples.quality[i].real();
      return k * (frequencyRatio ? (logarithm / M_PI - Scalar(1 / (q + std::sqrt(1 + q * q)), 1) / 2.0) * (1 / (1 + q * q))
                                 : Scalar(1, 2 * q) * (-1 / (q * (1 + 4 * q * q))));
    });
}

void Medium::sampleAt(int dim, const std::vector<double> &points, MediumSamples &samples, const Material *material) const
{
  const std::size_t count = points.size() / dim;
  if (material) samples.wavenumber.assign(count, material->wavenumber);
  else if (wavenumber) wavenumber(points, samples.wavenumber);
  else
    fail(PETSC_ERR_ARG_WRONGSTATE, "The operator has no wavenumber at ", describe(dim, toPoint(dim, points.data())),
         "; set one with MatShiftTGSetWavenumber()");
  const auto possible = [](Scalar k) { return k.real() >= 0 && k.imag() >= 0 && k.real() + k.imag() < 1e150; };
  requireAll(dim, points, samples.wavenumber, possible, "wavenumber", "finite, with neither part negative");
  addLosses(*this, dim, points, samples);

  if (density && !material) density(points, samples.buoyancy);
  else samples.buoyancy.assign(hasDensity() ? count : 0, material ? material->density : 1);
  const auto passive = [](Scalar rho) { return rho.real() > 0 && rho.imag() >= 0 && std::isfinite(rho.real() + rho.imag()); };
  requireAll(dim, points, samples.buoyancy, passive, "density",
             "finite and positive, and with the time factor exp(-i omega t) any imaginary part too");
  for (Scalar &value : samples.buoyancy) value = value.imag() == 0 ? 1 / value.real() : 1.0 / value;

  samples.anisotropy.clear();
  if (anisotropy) anisotropy(points, samples.anisotropy);
  requireElliptic(dim, points, samples.anisotropy);
}

} // namespace shifttg
