// The options of PCSHIFTTG. Each goes through its C function.
#include "support/options.hpp"
#include "pc/state.hpp"
#include "support/host.hpp"

#include <petsc/private/petscimpl.h>

namespace shifttg
{
namespace
{

void readShiftOptions(PC pc, const ShiftRequest &request, OptionSection &options)
{
  const auto map = options.word("-pc_shifttg_sigma_map",
                                "Shift by i k^sigma, with sigma from paper (the default), lfa or a trained map's file",
                                "PCShiftTGSetSigmaMap", request.map.value_or("paper"));
  const PowerLaw imaginary = request.imaginary.value_or(PowerLaw{1, 2}), real = request.real.value_or(PowerLaw{1, 2});
  const auto sigma =
      options.real("-pc_shifttg_sigma", "Shift by i scale k^sigma with this sigma", "PCShiftTGSetShift", imaginary.sigma);
  const auto scale =
      options.real("-pc_shifttg_shift_scale", "The scale of that shift; 0 is no shift", "PCShiftTGSetShift", imaginary.scale);
  const auto realSigma = options.real("-pc_shifttg_real_sigma", "Also add scale k^sigma to k^2, with this sigma",
                                      "PCShiftTGSetRealShift", real.sigma);
  const auto realScale =
      options.real("-pc_shifttg_real_shift_scale", "The scale of that real shift", "PCShiftTGSetRealShift", real.scale);
  if (map && (sigma || scale))
    fail(PETSC_ERR_ARG_INCOMP,
         "Give either -pc_shifttg_sigma_map or a fixed shift (-pc_shifttg_sigma, -pc_shifttg_shift_scale), not both");
  if (map) check(PCShiftTGSetSigmaMap(pc, map->c_str()));
  if (sigma || scale) check(PCShiftTGSetShift(pc, scale.value_or(imaginary.scale), sigma.value_or(imaginary.sigma)));
  if (realSigma || realScale) check(PCShiftTGSetRealShift(pc, realScale.value_or(real.scale), realSigma.value_or(real.sigma)));
}

void readSchwarzOptions(PC pc, const SchwarzRequest &now, OptionSection &options)
{
  const auto count = [&](const char *name, const char *help, std::optional<PetscInt> old) {
    return options.integer(name, help, "PCShiftTGSetSchwarz", old.value_or(PETSC_DEFAULT));
  };
  const auto size =
      count("-pc_shifttg_schwarz_subdomain_size", "Most unknowns of a subdomain (-2: what fits)", now.subdomainSize);
  const auto overlap = count("-pc_shifttg_schwarz_overlap", "Nodes by which subdomains overlap (-2: the default)", now.overlap);
  const auto tolerance = options.real("-pc_shifttg_schwarz_rtol", "Relative tolerance of Schwarz's solve (-2: the default)",
                                      "PCShiftTGSetSchwarz", now.tolerance.value_or(PETSC_DEFAULT));
  const auto steps = count("-pc_shifttg_schwarz_max_it", "Its most iterations (-2: the default)", now.iterations);
  const auto either = [](auto given, auto old) { return given.value_or(old.value_or(PETSC_DEFAULT)); };
  if (size || overlap || tolerance || steps)
    check(PCShiftTGSetSchwarz(pc, either(size, now.subdomainSize), either(overlap, now.overlap), either(tolerance, now.tolerance),
                              either(steps, now.iterations)));
}

std::optional<std::string> optionBeside(PC pc, const char *name)
{
  std::array<char, 64> value{};
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsGetString(asObject(pc)->options, asObject(pc)->prefix, name, value.data(), value.size(), &set));
  return set ? std::optional<std::string>(value.data()) : std::nullopt;
}

/// Set-up comes before the KSP shows itself, and a wrong guess of the precision costs a second one. A program that gets
/// this PC from an option alone most likely runs PETSc's default, which is not flexible.
Caller likelyCaller(PC pc)
{
  const std::optional<std::string> kspType = optionBeside(pc, "-ksp_type");
  const bool linear = kspType ? !isFlexible(*kspType) : optionBeside(pc, "-pc_type") == PCSHIFTTG;
  return linear ? Caller::LikelyLinear : Caller::Unknown;
}

} // namespace

PetscErrorCode setPcFromOptions(PC pc, compat::OptionItems items)
{
  return guarded(commOf(pc), [&] {
    PcState &state = *findState(pc);
    const Settings &now = state.settings;
    OptionSection options(items, "PCSHIFTTG options");
    if (const auto variant =
            options.choice("-pc_shifttg_variant", "The twogrid", "PCShiftTGSetVariant", PCShiftTGVariants, now.variant))
      check(PCShiftTGSetVariant(pc, *variant));
    readShiftOptions(pc, state.shiftRequest, options);
    if (const auto levels =
            options.integer("-pc_shifttg_levels", "Levels of the paper's V-cycle", "PCShiftTGSetLevels", now.levels))
      check(PCShiftTGSetLevels(pc, *levels));
    const PetscInt oldSteps = now.smoother.steps.value_or(PETSC_DEFAULT);
    const PetscReal oldDamping = now.smoother.damping.value_or(PETSC_DEFAULT);
    const auto steps = options.integer(
        "-pc_shifttg_smoothing_steps",
        "Steps before and after the coarse correction (-2: the variant's own; -shifttg_smoother_ options give a KSP)",
        "PCShiftTGSetSmoother", oldSteps);
    const auto damping = options.real("-pc_shifttg_damping", "Damping of those Jacobi steps (-2: the variant's own)",
                                      "PCShiftTGSetSmoother", oldDamping);
    if (steps || damping) check(PCShiftTGSetSmoother(pc, steps.value_or(oldSteps), damping.value_or(oldDamping)));
    if (const auto precision = options.choice("-pc_shifttg_precision", "Precision of the cycle", "PCShiftTGSetPrecision",
                                              PCShiftTGPrecisions, now.precision))
      check(PCShiftTGSetPrecision(pc, *precision));
    if (const auto layout = options.choice("-pc_shifttg_layout", "On a real PETSc, where the real and imaginary parts are",
                                           "PCShiftTGSetLayout", PCShiftTGLayouts, state.layout))
      check(PCShiftTGSetLayout(pc, *layout));
    if (const auto ratio =
            options.real("-pc_shifttg_coarse_ratio", "Size of a matched coarse cell in fine cells (-2: as the wave allows)",
                         "PCShiftTGSetCoarseRatio", now.coarseRatio.value_or(PETSC_DEFAULT)))
      check(PCShiftTGSetCoarseRatio(pc, *ratio));
    if (const auto solver = options.choice("-pc_shifttg_coarse_solver",
                                           "Solver of the coarsest level; ksp takes options with the prefix -shifttg_coarse_",
                                           "PCShiftTGSetCoarseSolver", PCShiftTGCoarseSolvers, now.coarse.kind))
      check(PCShiftTGSetCoarseSolver(pc, *solver));
    readSchwarzOptions(pc, now.coarse.schwarz, options);
    if (const auto limit = options.real("-pc_shifttg_memory_limit", "GiB over all ranks to plan for (0: what is free)",
                                        "PCShiftTGSetMemoryLimit", now.coarse.memoryLimit / gibibyte))
      check(PCShiftTGSetMemoryLimit(pc, *limit));
    if (state.caller == Caller::Unknown) state.caller = likelyCaller(pc);
    findInnerOptions(pc, state);
  });
}

} // namespace shifttg
