#include "tools/common/medium_fields.hpp"

namespace shifttg::tools
{
namespace
{

/// `factor` times a property, or `factor` over it.
PetscErrorCode sampleScaled(const Property &property, PetscScalar factor, bool inverse, PetscInt dim, PetscInt count,
                            const PetscReal points[], PetscScalar values[])
{
  return guarded(PETSC_COMM_SELF, [&] {
    constexpr PetscInt block = 256;
    std::array<double, block> samples;
    for (PetscInt first = 0; first < count; first += block) {
      const PetscInt size = std::min(block, count - first);
      property.sample(size, points + static_cast<std::size_t>(first) * dim, samples.data());
      for (PetscInt i = 0; i < size; ++i) values[first + i] = factor * (inverse ? 1 / samples[i] : samples[i]);
    }
  });
}

/// With a default where it is not given.
std::vector<double> valuesOf(const MediumFields &fields, Quantity quantity, double otherwise, PetscInt count,
                             const PetscReal points[])
{
  std::vector<double> values(count, otherwise);
  if (const std::optional<Property> &property = fields.medium->property(quantity)) property->sample(count, points, values.data());
  return values;
}

template <Quantity Which>
PetscErrorCode sampleProperty(PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context)
{
  const MediumFields &fields = *static_cast<const MediumFields *>(context);
  return sampleScaled(fields.medium->property(Which).value(), Which == Quantity::Attenuation ? fields.decibelFactor : 1, false,
                      dim, count, points, values);
}

PetscErrorCode sampleComplexDensity(PetscInt, PetscInt count, const PetscReal points[], PetscScalar values[], void *context)
{
  return guarded(PETSC_COMM_SELF, [&] {
    const MediumFields &fields = *static_cast<const MediumFields *>(context);
    const std::vector<double> real = valuesOf(fields, Quantity::Density, 1, count, points),
                              imaginary = valuesOf(fields, Quantity::ImaginaryDensity, 0, count, points);
    for (PetscInt i = 0; i < count; ++i) values[i] = {real[i], imaginary[i]};
  });
}

PetscErrorCode sampleEllipses(PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context)
{
  return guarded(PETSC_COMM_SELF, [&] {
    const MediumFields &fields = *static_cast<const MediumFields *>(context);
    const Domain &domain = fields.medium->domain();
    const std::vector<double> epsilon = valuesOf(fields, Quantity::Epsilon, 0, count, points),
                              tilt = valuesOf(fields, Quantity::Tilt, 0, count, points),
                              azimuth = valuesOf(fields, Quantity::Azimuth, 0, count, points);
    Point axis{};
    for (PetscInt i = 0; i < count; ++i, values += dim * (dim + 1) / 2) {
      if (i == 0 || tilt[i] != tilt[i - 1] || azimuth[i] != azimuth[i - 1]) {
        const double down = tilt[i] * PETSC_PI / 180, around = dim == 3 ? azimuth[i] * PETSC_PI / 180 : 0;
        axis[0] = std::sin(down) * std::cos(around);
        if (dim == 3) axis.at(domain.crossAxis()) = std::sin(down) * std::sin(around);
        axis.at(domain.depthAxis()) = (domain.lastAxisIsDepth() ? 1 : -1) * std::cos(down);
      }
      for (int a = 0; a < dim; ++a)
        for (int b = 0; b <= a; ++b)
          values[tensorEntry(static_cast<int>(dim), a, b)] =
              (a == b ? 1 + 2 * epsilon[i] : 0) - 2 * epsilon[i] * axis.at(a) * axis.at(b);
    }
  });
}

} // namespace

MatShiftTGFieldFn *MediumFields::wavenumber()
{
  return [](PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context) {
    const MediumFields &fields = *static_cast<const MediumFields *>(context);
    return sampleScaled(fields.medium->velocity(), fields.factor, fields.physical, dim, count, points, values);
  };
}

MatShiftTGFieldFn *MediumFields::density() const
{
  if (medium->property(Quantity::ImaginaryDensity)) return sampleComplexDensity;
  return medium->property(Quantity::Density) ? sampleProperty<Quantity::Density> : nullptr;
}

MatShiftTGFieldFn *MediumFields::quality() const
{
  return medium->property(Quantity::Quality) ? sampleProperty<Quantity::Quality> : nullptr;
}

MatShiftTGFieldFn *MediumFields::attenuation() const
{
  return medium->property(Quantity::Attenuation) ? sampleProperty<Quantity::Attenuation> : nullptr;
}

MatShiftTGTensorFn *MediumFields::anisotropy() const { return medium->property(Quantity::Epsilon) ? sampleEllipses : nullptr; }

double MediumFields::centimetre() const { return 0.01 / io::metresIn(medium->domain().lengthUnit).value_or(1); }

PetscScalar MediumFields::wavenumberOf(const MaterialChoice &material) const
{
  if (!physical) return material.value;
  return factor / material.value + PetscScalar(0, decibelFactor * material.decibels * M_LN10 / 20 / centimetre());
}

} // namespace shifttg::tools
