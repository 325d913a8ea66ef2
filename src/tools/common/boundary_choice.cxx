#include "tools/common/boundary_choice.hpp"

#include "io/file.hpp"
#include "io/root.hpp"
#include "io/words.hpp"
#include "support/mpi.hpp"
#include "tools/common/options.hpp"

#include <filesystem>

namespace shifttg::tools
{

void OverFrequency::readTable(MPI_Comm comm)
{
  if (constant) return;
  io::onRoot(comm, [&] {
    if (std::error_code ignored; !std::filesystem::exists(word, ignored))
      fail(PETSC_ERR_USER_INPUT, option, ": '", word, "' is neither a finite number, such as 2 or 2+1i, nor a file");
    table = io::readSpectrum(io::fileSource(word));
  });
  broadcast(comm, table.frequencies, 0);
  broadcast(comm, table.values, 0);
}

std::complex<double> OverFrequency::at(double frequency) const
{
  const std::optional<std::complex<double>> value = constant ? constant : table.at(frequency);
  if (!value)
    fail(PETSC_ERR_USER_INPUT, option, ": ", word, " goes from ", table.frequencies.front(), " to ", table.frequencies.back(),
         " Hz, and so has no value for ", frequency, " Hz");
  return *value;
}

BoundaryChoice BoundaryChoice::from(const std::string &name, const std::string &word)
{
  const std::string option = name.empty() ? "-bc" : "-bc_" + name;
  const std::vector<std::string> kinds{"absorbing", "free", "rigid", "pml"};
  const auto kind = std::find(kinds.begin(), kinds.end(), io::lowerCase(word));
  if (kind != kinds.end()) return {name, static_cast<BoundaryKind>(kind - kinds.begin())};
  BoundaryChoice choice{name, BoundaryKind::Rigid};
  for (const std::string &part : splitList(word)) {
    const std::size_t colon = part.find(':');
    const std::string key = io::lowerCase(part.substr(0, colon)),
                      value = colon == std::string::npos ? "" : part.substr(colon + 1);
    std::optional<OverFrequency> &given = key == "impedance" ? choice.impedance : choice.velocity;
    if ((key != "impedance" && key != "velocity") || value.empty() || given)
      fail(PETSC_ERR_USER_INPUT, option, " must be one of ", io::join(kinds, ", "), ", impedance:Z or velocity:V, not '", word,
           "'");
    given = {option, value, toComplex(value)};
  }
  if (choice.impedance) choice.kind = BoundaryKind::Impedance;
  return choice;
}

std::string BoundaryChoice::description() const
{
  std::vector<std::string> parts;
  if (impedance) parts.push_back("impedance " + impedance->word);
  if (velocity) parts.push_back("velocity " + velocity->word);
  return parts.empty() ? std::array{"absorbing", "free", "rigid", "PML"}.at(static_cast<int>(kind)) : io::join(parts, " and ");
}

} // namespace shifttg::tools
