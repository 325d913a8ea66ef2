#include "matrixfree/medium.hpp"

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

} // namespace

Field fieldOf(int dim, MatShiftTGFieldFn *callback, void *context)
{
  if (!callback) return {};
  return [=](const std::vector<double> &points, std::vector<Scalar> &values) {
    values.resize(points.size() / dim);
    check(callback(dim, static_cast<PetscInt>(values.size()), points.data(), values.data(), context));
  };
}

Field sampledField(int dim, const Extent &shape, const Bounds &bounds, const Scalar *samples)
{
  Point density{};
  std::array<std::size_t, 3> stride{}, step{};
  std::size_t count = 1;
  for (int axis = dim - 1; axis >= 0; count *= shape[axis--]) {
    stride[axis] = count;
    if (shape[axis] == 1) continue;
    step[axis] = count;
    density[axis] = (shape[axis] - 1) / (bounds.upper[axis] - bounds.lower[axis]);
  }
  const auto grid = std::make_shared<const std::vector<Scalar>>(samples, samples + count);
  return [=](const std::vector<double> &points, std::vector<Scalar> &values) {
    values.resize(points.size() / dim);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Scalar *corner = grid->data();
      Point within{};
      for (int axis = 0; axis < dim; ++axis) {
        const double at = std::clamp((points[dim * i + axis] - bounds.lower[axis]) * density[axis], 0.0, shape[axis] - 1.0);
        const int cell = std::min(static_cast<int>(at), std::max(shape[axis] - 2, 0));
        within[axis] = at - cell;
        corner += cell * stride[axis];
      }
      const auto alongX = [&](const Scalar *at) { return at[0] + within[0] * (at[step[0]] - at[0]); };
      const auto alongY = [&](const Scalar *at) { return (1 - within[1]) * alongX(at) + within[1] * alongX(at + step[1]); };
      values[i] = dim == 2 ? alongY(corner) : (1 - within[2]) * alongY(corner) + within[2] * alongY(corner + step[2]);
    }
  };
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
  return density || std::any_of(materials.begin(), materials.end(), [](const auto &entry) { return entry.second.density != 1; });
}

MatShiftTGBoundaryType Medium::conditionOf(const PatchMesh &mesh, int group) const
{
  const MatShiftTGBoundaryType *own = lastInGroup(boundaries, mesh, group);
  return own ? *own : defaultBoundary;
}

void Medium::sample(const PatchMesh &mesh, const Patch &patch, std::vector<double> &points, MediumSamples &samples) const
{
  const int dim = mesh.dim;
  if (patch.pmlSides)
    for (std::size_t i = 0; i < points.size(); i += dim)
      for (int axis = 0; axis < dim; ++axis)
        points[i + axis] = std::clamp(points[i + axis], mesh.domain.lower[axis], mesh.domain.upper[axis]);
  sampleAt(dim, points, samples, lastInGroup(materials, mesh, patch.region));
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

  const auto positive = [](Scalar value) { return value.real() > 0 && value.imag() == 0; };
  if (quality) {
    quality(points, samples.quality);
    requireAll(dim, points, samples.quality, positive, "quality factor", "real and positive");
    for (std::size_t i = 0; i < count; ++i) samples.wavenumber[i] *= Scalar(1, 0.5 / samples.quality[i].real());
  }

  if (density && !material) density(points, samples.buoyancy);
  else samples.buoyancy.assign(hasDensity() ? count : 0, material ? material->density : 1);
  requireAll(
      dim, points, samples.buoyancy, [&](Scalar rho) { return positive(rho) && std::isfinite(rho.real()); }, "density",
      "real, finite and positive");
  for (Scalar &value : samples.buoyancy) value = 1 / value.real();
}

} // namespace shifttg
