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

template <const std::optional<Property> &(Medium::*Getter)() const>
PetscErrorCode sampleProperty(PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context)
{
  return sampleScaled(*(static_cast<const MediumFields *>(context)->medium->*Getter)(), 1, false, dim, count, points, values);
}

} // namespace

MatShiftTGFieldFn *MediumFields::wavenumber()
{
  return [](PetscInt dim, PetscInt count, const PetscReal points[], PetscScalar values[], void *context) {
    const MediumFields &fields = *static_cast<const MediumFields *>(context);
    return sampleScaled(fields.medium->velocity(), fields.factor, fields.physical, dim, count, points, values);
  };
}

MatShiftTGFieldFn *MediumFields::density() const { return medium->density() ? sampleProperty<&Medium::density> : nullptr; }

MatShiftTGFieldFn *MediumFields::quality() const { return medium->quality() ? sampleProperty<&Medium::quality> : nullptr; }

} // namespace shifttg::tools
