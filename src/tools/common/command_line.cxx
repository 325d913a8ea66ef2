#include "tools/common/command_line.hpp"

#include "io/file.hpp"
#include "io/words.hpp"
#include "tools/common/options.hpp"

#include <cstring>
#include <filesystem>
#include <fstream>
#include <iomanip>

namespace shifttg::tools
{
namespace
{

using Words = std::vector<std::string>;
constexpr const char *typed = "the command line", *fromEnvironment = "PETSC_OPTIONS";

bool isOptionName(const std::string &word)
{
  PetscBool isName = PETSC_FALSE;
  check(PetscOptionsValidKey(word.c_str(), &isName));
  return isName;
}

Words wordsOf(const std::string &line)
{
  Words words;
  std::istringstream stream(line);
  for (std::string word; stream >> std::quoted(word, '"', '\0');) words.push_back(word);
  return words;
}

/// The file of a viewer's option, as in "-log_view ascii:log.txt".
std::optional<std::string> viewedFile(const std::string &name, const std::string &value)
{
  const std::size_t colon = value.find(':');
  const bool viewer = io::contains(name, "_view") || io::contains(name, "_monitor") || io::contains(name, "_converged_");
  if (!viewer) return std::nullopt;
  std::string file = colon == std::string::npos ? "" : value.substr(colon + 1, value.find(':', colon + 1) - colon - 1);
  if (file.empty() && value.substr(0, colon) == "binary") return "binaryoutput"; // PETSc's own name for it
  return file.empty() || file == "stdout" || file == "stderr" ? std::nullopt : std::optional(file);
}

void requirePlainLines(const std::string &path, const std::string &contents)
{
  const auto refuse = [&](const char *cause) { fail(PETSC_ERR_USER_INPUT, "the options file ", path, cause); };
  if (io::contains(contents, {"\0", 1})) refuse(" is in UTF-16, or is no text; save it as UTF-8");
  if (io::startsWith(contents, "\xef\xbb\xbf"))
    refuse(" begins with a byte-order mark, which PETSc cannot read; save it without");
  for (std::size_t at = contents.find('\r'); at != std::string::npos; at = contents.find('\r', at + 1))
    if (const std::size_t next = contents.find_first_not_of('\r', at); next != std::string::npos && contents[next] != '\n')
      refuse(" has CR line ends, and PETSc would read it as one line; save it with LF or CRLF");
}

class Inspection
{
public:
  void takeWords(const Words &words, const std::string &place)
  {
    for (auto word = words.begin(); word != words.end(); ++word) {
      // Such as the second number of "-source 0.5 0.5".
      if (!isOptionName(*word) && place == fromEnvironment) continue;
      if (!isOptionName(*word))
        fail(PETSC_ERR_USER_INPUT, "'", *word, "' belongs to no option; lists are written with commas and no spaces");
      const std::string name = io::lowerCase(*word);
      takeOption(name, word + 1 != words.end() && !isOptionName(word[1]) ? *++word : "", place);
    }
  }

  CommandLine found;

private:
  struct Given {
    std::string value, place;
  };

  void takeOption(const std::string &bareName, const std::string &value, const std::string &place)
  {
    if (bareName == "-options_file" || bareName == "-options_file_yaml") return takeFile(bareName, value);
    if (bareName == "-prefix_push") return prefixes_.push_back(value);
    if (bareName == "-prefix_pop") return prefixes_.resize(prefixes_.empty() ? 0 : prefixes_.size() - 1);
    const std::string name = "-" + io::join(prefixes_, "") + bareName.substr(1);
    // To overrule a file of defaults is what the command line is for.
    if (const auto earlier = given_.find(name);
        earlier != given_.end() && earlier->second.value != value &&
        (earlier->second.place == place || (place != typed && earlier->second.place != fromEnvironment)))
      found.warnings.push_back(text(name, " is given twice: '", value, "' from ", place, " holds, and '", earlier->second.value,
                                    "' is dropped", name == "-source" ? "; -sources FILE takes several" : ""));
    given_[name] = {value, place};
  }

  void takeFile(const std::string &option, const std::string &path)
  {
    std::error_code ignored;
    if (path.empty()) fail(PETSC_ERR_USER_INPUT, option, " needs a file's name");
    if (const bool directory = std::filesystem::is_directory(path, ignored); directory || access(path.c_str(), R_OK) != 0)
      fail(PETSC_ERR_FILE_OPEN, "cannot read the options file ", path, ": ", std::strerror(directory ? EISDIR : errno));
    found.files.push_back({path, option, RunFiles::Use::Read});
    if (!std::filesystem::is_regular_file(path, ignored)) return; // a pipe can be read only once
    const std::string contents = text(std::ifstream(path, std::ios::binary).rdbuf()), extension = io::extensionOf(path);
    if (option == "-options_file_yaml" || extension == ".yml" || extension == ".yaml" || extension == ".json" ||
        io::startsWith(contents, "%YAML") || io::startsWith(contents, "---"))
      return;
    requirePlainLines(path, contents);
    if (!open_.insert(io::resolvedPath(path)).second) fail(PETSC_ERR_USER_INPUT, "the options file ", path, " includes itself");
    std::istringstream lines(contents);
    int number = 1;
    for (std::string line; std::getline(lines, line); ++number) {
      const Words words = wordsOf(line.substr(0, line.find('#')));
      if (words.empty() || io::lowerCase(words[0]) == "alias") continue;
      if (!isOptionName(words[0]) || words.size() > 2 || (words.size() == 2 && isOptionName(words[1])))
        fail(PETSC_ERR_USER_INPUT, path, ", line ", number,
             ": a line of an options file has one -option and at most one value, not ", io::quotedExcerpt(io::trimmed(line)));
      takeWords(words, path);
    }
    open_.erase(io::resolvedPath(path));
  }

  std::map<std::string, Given> given_;
  Words prefixes_;
  std::set<std::string> open_;
};

} // namespace

std::vector<RunFiles::File> filesOfPetscOptions()
{
  std::vector<RunFiles::File> files;
  for (auto [name, value] : unreadValues()) {
    name = io::lowerCase(name);
    if (const auto file = viewedFile(name, value)) files.push_back({*file, name, RunFiles::Use::Viewed});
    if (name == "-pc_shifttg_sigma_map" && !value.empty()) files.push_back({value, name, RunFiles::Use::Read});
  }
  // PETSc looks at this one when it starts.
  if (const auto file = viewedFile("-log_view", optionText("-log_view").value_or("")))
    files.push_back({*file, "-log_view", RunFiles::Use::Viewed});
  return files;
}

CommandLine inspectCommandLine(const std::vector<std::string> &arguments)
{
  Inspection inspection;
  if (const char *line = std::getenv(fromEnvironment)) inspection.takeWords(wordsOf(line), fromEnvironment);
  inspection.takeWords(arguments, typed);
  return inspection.found;
}

} // namespace shifttg::tools
