// Exceptions inside the library, PETSc error codes at its boundary.
#pragma once

#include "support/compat.hpp"

#include <functional>
#include <sstream>
#include <stdexcept>
#include <string>

namespace shifttg
{

/// Who knows of an error: it decides the communicator on which PETSc reports it.
enum class ErrorScope {
  ThisRank,
  AllRanks,
  Reported ///< PETSc raised it, and has told its error handler
};

class Error : public std::runtime_error
{
public:
  Error(PetscErrorCode code, const std::string &message, ErrorScope scope) : runtime_error(message), code_(code), scope_(scope) {}
  [[nodiscard]] PetscErrorCode code() const { return code_; }
  [[nodiscard]] ErrorScope scope() const { return scope_; }

private:
  PetscErrorCode code_;
  ErrorScope scope_;
};

/// Its arguments, streamed one after the other.
template <class... Parts>
std::string text(const Parts &...parts)
{
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

/// Throws for a cause that every rank sees, or from within collectively().
template <class... Parts>
[[noreturn]] void fail(PetscErrorCode code, const Parts &...parts)
{
  throw Error(code, text(parts...), ErrorScope::AllRanks);
}

[[noreturn]] void throwPetscError(PetscErrorCode code);

/// Wraps each PETSc call.
inline void check(PetscErrorCode code)
{
  if (code != PETSC_SUCCESS) throwPetscError(code);
}

/// Wraps each MPI call.
void checkMpi(int code);

/// Runs rank-local work. If it throws on any rank, all throw the lowest such rank's error, so that none is left waiting.
void collectively(MPI_Comm comm, const std::function<void()> &work);

/// Prints "shifttg: warning: ..." to the standard error of rank 0.
void warn(MPI_Comm comm, const std::string &message);

/// One line on an ASCII viewer.
template <class... Parts>
void printLine(PetscViewer viewer, const Parts &...parts)
{
  check(PetscViewerASCIIPrintf(viewer, "%s\n", text(parts...).c_str()));
}

/// Hands the exception in flight to PETSc's error handler.
PetscErrorCode reportException(MPI_Comm comm, const char *function, const char *file, int line) noexcept;

/// The body of a C function: no exception leaves it.
template <class Body>
PetscErrorCode guarded(MPI_Comm comm, Body &&body, const char *function = __builtin_FUNCTION(),
                       const char *file = __builtin_FILE(), int line = __builtin_LINE()) noexcept
{
  try {
    body();
    return PETSC_SUCCESS;
  } catch (...) {
    return reportException(comm, function, file, line);
  }
}

} // namespace shifttg
