// A program's own options, read from PETSc's database with their types checked.
#pragma once

#include "support/error.hpp"
#include "tools/common/run_files.hpp"

#include <complex>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace shifttg::tools
{

/// Thrown by Options::finish() after -help; runTool() turns it into exit status 0.
struct HelpWasShown {
};

/// The values that a number may take.
struct Limits {
  double min = -std::numeric_limits<double>::infinity(), max = std::numeric_limits<double>::infinity();
};
constexpr Limits positive{std::numeric_limits<double>::min()};

/// Read every option once and unconditionally, then call finish(): with -help each read prints its line.
/// Names begin with their dash and may go on with a placeholder for the value, as in "-source X,Y[,Z]".
/// An option that is not given yields nothing, so `options.integer(...).value_or(3)` sets a default.
class Options
{
public:
  explicit Options(bool help) : help_(help) {}

  [[nodiscard]] bool helpWanted() const { return help_; }
  /// Those of the whole run. The options that name a file add it.
  [[nodiscard]] RunFiles &files() { return files_; }
  /// A heading in the -help text.
  void section(const std::string &title) const;
  /// A line in the -help text for an option that is read elsewhere. No help gives no line.
  void describe(const std::string &usage, const std::string &help);

  std::optional<bool> flag(const std::string &usage, const std::string &help);
  std::optional<std::string> string(const std::string &usage, const std::string &help);
  /// The name of a file that the run reads. Collective.
  std::optional<std::string> input(const std::string &usage, const std::string &help);
  std::optional<double> real(const std::string &usage, const std::string &help, Limits limits = {});
  std::optional<PetscInt> integer(const std::string &usage, const std::string &help, Limits limits = {});
  /// The choice in lower case.
  std::optional<std::string> choice(const std::string &name, const std::vector<std::string> &choices, const std::string &help);
  /// Lists are separated by commas, and empty if not given.
  std::vector<std::string> strings(const std::string &usage, const std::string &help);
  std::vector<double> reals(const std::string &usage, const std::string &help, Limits limits = {});
  std::vector<std::int64_t> integers(const std::string &usage, const std::string &help, Limits limits = {});
  /// Every option not yet read whose name begins with `prefix`: the rest of its name, and its value.
  std::vector<std::pair<std::string, std::string>> family(const std::string &prefix);

  /// Ends the program after -help, and otherwise refuses any option that nothing has read. Call KSPSetFromOptions() and
  /// its like first. Options that PETSc reads only during a solve pass, and so do those that begin with one of `readLater`.
  void finish(const std::vector<std::string> &readLater = {}) const;

private:
  bool help_;
  std::vector<std::string> known_;
  RunFiles files_;
};

/// An option's value, which may be empty, if it is given.
std::optional<std::string> optionText(const std::string &name);

/// For values inside an option's text; `name` is the option, for the message.
double parseReal(const std::string &name, const std::string &word, Limits limits = {});
/// Such as 50, 50+2i or 2i; nothing for any other word, and for a number that is not finite.
std::optional<std::complex<double>> toComplex(const std::string &word);
std::complex<double> parseComplex(const std::string &name, const std::string &word);
std::string parseChoice(const std::string &name, const std::string &word, const std::vector<std::string> &choices);
std::vector<std::string> splitList(const std::string &list);

/// An option's name, and whether the user gave it.
using Given = std::pair<std::string, bool>;
/// Warns of each option that was given though what it needs is not `met`.
void warnUnless(bool met, const std::string &need, const std::vector<Given> &options);

/// The options that nothing has read so far, each with its dash.
std::vector<std::string> unreadOptions();
/// The same with their values. They stay unread.
std::vector<std::pair<std::string, std::string>> unreadValues();

} // namespace shifttg::tools
