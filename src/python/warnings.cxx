#include "python/warnings.hpp"

#include "support/compat.hpp"

#include <cstdlib>
#include <memory>
#include <new>
#include <petsc/private/petscimpl.h>
#include <sstream>
#include <string_view>
#include <utility>

namespace shifttg::python
{
namespace
{

decltype(PetscVFPrintf) hostPrinter = nullptr;

/// In a notebook, petsc4py's printer would send whatever is for PETSC_STDERR to sys.stderr.
PetscErrorCode printPastHost(std::FILE *file, const char *format, va_list arguments)
{
  return (file == PETSC_STDERR ? PetscVFPrintfDefault : hostPrinter)(file, format, arguments);
}

} // namespace

CaughtWarnings::CaughtWarnings()
    : earlier_(PETSC_STDERR), stream_(open_memstream(&text_, &size_)), outermost_(PetscVFPrintf != printPastHost)
{
  if (!stream_) throw std::bad_alloc();
  PETSC_STDERR = stream_;
  if (outermost_) hostPrinter = std::exchange(PetscVFPrintf, printPastHost);
}

CaughtWarnings::~CaughtWarnings()
{
  if (outermost_) PetscVFPrintf = hostPrinter;
  PETSC_STDERR = earlier_;
  (void)std::fclose(stream_);
  const std::unique_ptr<char, void (*)(void *)> owned(text_, std::free);
  (void)std::fwrite(text_, 1, size_, earlier_);
}

std::string CaughtWarnings::drain()
{
  (void)std::fflush(stream_);
  std::string written(text_, size_);
  (void)std::fseek(stream_, 0, SEEK_SET);
  return written;
}

std::vector<std::string> CaughtWarnings::take()
{
  constexpr std::string_view mark = "shifttg: warning: ";
  std::vector<std::string> warnings;
  std::istringstream lines(drain());
  for (std::string line; std::getline(lines, line);)
    if (line.compare(0, mark.size(), mark) == 0) warnings.push_back(line.substr(mark.size()));
    else (void)std::fprintf(earlier_, "%s\n", line.c_str());
  return warnings;
}

void bindWarnings(pybind11::module_ &module)
{
  module.def("catch_warnings", [](const pybind11::function &work, pybind11::list &caught) {
    CaughtWarnings warnings;
    const auto keep = [&] {
      for (const std::string &warning : warnings.take()) caught.append(warning);
    };
    try {
      pybind11::object result = work();
      keep();
      return result;
    } catch (...) {
      keep();
      throw;
    }
  });
}

} // namespace shifttg::python
