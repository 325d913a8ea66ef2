#include "tools/common/options.hpp"

#include "io/file.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace shifttg::tools
{
namespace
{

using io::startsWith;

std::string nameIn(const std::string &usage) { return usage.substr(0, usage.find(' ')); }

std::int64_t parseInteger(const std::string &name, const std::string &word, Limits limits)
{
  const double value = parseReal(name, word, {std::max(limits.min, -2147483647.0), std::min(limits.max, 2147483647.0)});
  if (value != std::floor(value)) fail(PETSC_ERR_USER_INPUT, name, " takes whole numbers, not ", word);
  return static_cast<std::int64_t>(value);
}

std::size_t editDistance(const std::string &a, const std::string &b)
{
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j)
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter != b[j - 1])}));
  }
  return row.back();
}

std::string suggestionFor(const std::string &name, const std::vector<std::string> &known)
{
  const auto closer = [&](const std::string &a, const std::string &b) { return editDistance(name, a) < editDistance(name, b); };
  const auto best = std::min_element(known.begin(), known.end(), closer);
  if (best == known.end() || *best == name || editDistance(name, *best) > 2) return "-help lists the options";
  return "did you mean " + *best + "?";
}

/// Whether PETSc may still read the option: in a set-up, a solve or at the end, or for another type of solver than the one chosen.
bool petscMayReadLater(const std::string &name)
{
  for (const char *prefix : {"-shifttg_coarse_",
                             "-shifttg_smoother_",
                             "-mat_",
                             "-matstash_",
                             "-matptap_",
                             "-matmatmult_",
                             "-vec_",
                             "-vecscatter_",
                             "-is_",
                             "-sf_",
                             "-dm_",
                             "-petscpartitioner_",
                             "-viewer_",
                             "-draw_",
                             "-mg_",
                             "-sub_",
                             "-redundant_",
                             "-telescope_",
                             "-ksp_ksp_",
                             "-ksp_pc_",
                             "-ksp_view",
                             "-ksp_gmres_",
                             "-ksp_fgmres_",
                             "-ksp_converged_",
                             "-ksp_matsolve_",
                             "-pc_factor_",
                             "-pc_gamg_",
                             "-pc_mg_",
                             "-pc_asm_",
                             "-log_view",
                             "-log_exclude",
                             "-malloc_",
                             "-memory_view",
                             "-options_",
                             "-objects_dump",
                             "-citations",
                             "-get_total_flops",
                             "-build_twosided",
                             "-use_gpu_aware_mpi",
                             "-nox",
                             "-display",
                             "-mpidump",
                             "-check_pointer_intensity",
                             "-error_output_",
                             "-petsc_ci",
                             "-checkstack",
                             "-checkfunctionlist",
                             "-fp_trap"})
    if (startsWith(name, prefix)) return true;
  return false;
}

} // namespace

std::optional<std::string> optionText(const std::string &name)
{
  const char *value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name.c_str(), &value, &given));
  if (!given) return std::nullopt;
  return value ? value : "";
}

double parseReal(const std::string &name, const std::string &word, Limits limits)
{
  const std::optional<double> value = io::toNumber(word);
  if (!value || !std::isfinite(*value)) fail(PETSC_ERR_USER_INPUT, name, " needs a number, not '", word, "'");
  if (*value < limits.min && limits.min == positive.min) fail(PETSC_ERR_USER_INPUT, name, " must be positive, not ", word);
  if (*value < limits.min) fail(PETSC_ERR_USER_INPUT, name, " must be at least ", limits.min, ", not ", word);
  if (*value > limits.max) fail(PETSC_ERR_USER_INPUT, name, " must be at most ", limits.max, ", not ", word);
  return *value;
}

std::optional<std::complex<double>> toComplex(const std::string &word)
{
  const bool imaginary = !word.empty() && (word.back() == 'i' || word.back() == 'j');
  const std::string digits = word.substr(0, word.size() - (imaginary ? 1 : 0));
  if (const auto alone = io::toNumber(digits); alone && std::isfinite(*alone))
    return imaginary ? std::complex<double>(0, *alone) : *alone;
  for (std::size_t sign = 1; sign < digits.size() && imaginary; ++sign) {
    if (digits[sign] != '+' && digits[sign] != '-') continue;
    const auto first = io::toNumber(digits.substr(0, sign)), second = io::toNumber(digits.substr(sign));
    if (first && second && std::isfinite(*first + *second)) return std::complex(*first, *second);
  }
  return std::nullopt;
}

std::complex<double> parseComplex(const std::string &name, const std::string &word)
{
  if (word.empty() || (word.back() != 'i' && word.back() != 'j')) return parseReal(name, word);
  if (const auto number = toComplex(word)) return *number;
  fail(PETSC_ERR_USER_INPUT, name, " needs a number such as 50 or 50+2i, not '", word, "'");
}

std::string parseChoice(const std::string &name, const std::string &word, const std::vector<std::string> &choices)
{
  std::string lower = io::lowerCase(word);
  if (std::find(choices.begin(), choices.end(), lower) == choices.end())
    fail(PETSC_ERR_USER_INPUT, name, " must be one of ", io::join(choices, ", "), ", not '", word, "'");
  return lower;
}

std::vector<std::string> splitList(const std::string &list)
{
  std::vector<std::string> words;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(',', start), list.size());
    words.emplace_back(io::trimmed(std::string_view(list).substr(start, end - start)));
    start = end + 1;
  }
  return words;
}

void warnUnless(bool met, const std::string &need, const std::vector<Given> &options)
{
  for (const auto &[name, given] : options)
    if (given && !met) warn(PETSC_COMM_WORLD, text(name, " has no effect without ", need));
}

std::vector<std::pair<std::string, std::string>> unreadValues()
{
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::pair<std::string, std::string>> unread(count);
  for (PetscInt i = 0; i < count; ++i) unread[i] = {text("-", names[i]), values[i] ? values[i] : ""};
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unread;
}

std::vector<std::string> unreadOptions()
{
  std::vector<std::string> names;
  for (const auto &[name, value] : unreadValues()) names.push_back(name);
  return names;
}

void Options::section(const std::string &title) const
{
  if (help_) check(PetscPrintf(PETSC_COMM_WORLD, "\n%s:\n", title.c_str()));
}

void Options::describe(const std::string &usage, const std::string &help)
{
  constexpr int column = 32;
  known_.push_back(nameIn(usage));
  const std::string gap = usage.size() > column ? "\n" + std::string(column + 4, ' ') : "  ";
  if (help_ && !help.empty())
    check(PetscPrintf(PETSC_COMM_WORLD, "  %-*s%s%s\n", column, usage.c_str(), gap.c_str(), help.c_str()));
}

std::optional<bool> Options::flag(const std::string &usage, const std::string &help)
{
  describe(usage, help);
  const auto word = optionText(nameIn(usage));
  if (!word) return std::nullopt;
  if (word->empty()) return true;
  const std::string answer = parseChoice(nameIn(usage), *word, {"true", "false", "yes", "no", "on", "off", "1", "0"});
  return answer == "true" || answer == "yes" || answer == "on" || answer == "1";
}

std::optional<std::string> Options::string(const std::string &usage, const std::string &help)
{
  describe(usage, help);
  auto word = optionText(nameIn(usage));
  if (word && word->empty()) fail(PETSC_ERR_USER_INPUT, nameIn(usage), " needs a value: ", usage);
  return word;
}

std::optional<std::string> Options::input(const std::string &usage, const std::string &help)
{
  auto path = string(usage, help);
  if (path) files_.reads(nameIn(usage), *path);
  return path;
}

std::optional<double> Options::real(const std::string &usage, const std::string &help, Limits limits)
{
  const auto word = string(usage, help);
  return word ? std::optional(parseReal(nameIn(usage), *word, limits)) : std::nullopt;
}

std::optional<PetscInt> Options::integer(const std::string &usage, const std::string &help, Limits limits)
{
  const auto word = string(usage, help);
  return word ? std::optional(static_cast<PetscInt>(parseInteger(nameIn(usage), *word, limits))) : std::nullopt;
}

std::optional<std::string> Options::choice(const std::string &name, const std::vector<std::string> &choices,
                                           const std::string &help)
{
  const auto word = string(name + " " + io::join(choices, "|"), help);
  return word ? std::optional(parseChoice(name, *word, choices)) : std::nullopt;
}

std::vector<std::string> Options::strings(const std::string &usage, const std::string &help)
{
  const auto list = string(usage, help);
  return list ? splitList(*list) : std::vector<std::string>();
}

std::vector<double> Options::reals(const std::string &usage, const std::string &help, Limits limits)
{
  std::vector<double> values;
  for (const std::string &word : strings(usage, help)) values.push_back(parseReal(nameIn(usage), word, limits));
  return values;
}

std::vector<std::int64_t> Options::integers(const std::string &usage, const std::string &help, Limits limits)
{
  std::vector<std::int64_t> values;
  for (const std::string &word : strings(usage, help)) values.push_back(parseInteger(nameIn(usage), word, limits));
  return values;
}

std::vector<std::pair<std::string, std::string>> Options::family(const std::string &prefix)
{
  std::vector<std::pair<std::string, std::string>> members;
  for (const std::string &name : unreadOptions()) {
    if (!startsWith(io::lowerCase(name), prefix)) continue;
    known_.push_back(name);
    members.emplace_back(name.substr(prefix.size()), optionText(name).value_or(""));
  }
  return members;
}

void Options::finish(const std::vector<std::string> &readLater) const
{
  if (help_) throw HelpWasShown{};
  for (const std::string &given : unreadOptions()) {
    const std::string name = io::lowerCase(given);
    const auto covers = [&](const std::string &prefix) { return startsWith(name, prefix); };
    if (!petscMayReadLater(name) && std::none_of(readLater.begin(), readLater.end(), covers))
      fail(PETSC_ERR_USER_INPUT, "unknown option ", given, "; ", suggestionFor(name, known_));
  }
}

} // namespace shifttg::tools
