// The library's warnings as strings, so that Python can raise them as its own.
#pragma once

#include <cstdio>
#include <pybind11/pybind11.h>
#include <string>
#include <vector>

namespace shifttg::python
{

/// Points PETSC_STDERR at memory while it lives. What is not taken goes on to the earlier stream. They may be nested.
class CaughtWarnings
{
public:
  CaughtWarnings();
  ~CaughtWarnings();
  CaughtWarnings(const CaughtWarnings &) = delete;
  CaughtWarnings &operator=(const CaughtWarnings &) = delete;

  /// The warnings since the last call, without "shifttg: warning: ". Only rank 0 of a communicator has any.
  std::vector<std::string> take();

private:
  std::string drain();

  char *text_ = nullptr;
  std::size_t size_ = 0;
  std::FILE *earlier_, *stream_;
  bool outermost_;
};

/// Adds catch_warnings(work, caught), which returns work(), and appends its warnings to the list even if it raises.
void bindWarnings(pybind11::module_ &module);

} // namespace shifttg::python
