#include "support/error.hpp"

#include "support/mpi.hpp"

#include <new>

namespace shifttg
{
namespace
{

/// The exception in flight, as an Error.
Error currentError()
{
  try {
    throw;
  } catch (const Error &error) {
    return error;
  } catch (const std::bad_alloc &) {
    return {PETSC_ERR_MEM, "Out of memory", ErrorScope::ThisRank};
  } catch (const std::exception &error) {
    return {PETSC_ERR_LIB, error.what(), ErrorScope::ThisRank};
  } catch (...) {
    return {PETSC_ERR_LIB, "Unknown exception", ErrorScope::ThisRank};
  }
}

} // namespace

void throwPetscError(PetscErrorCode code)
{
  const char *generic = nullptr;
  compat::ErrorText specific = nullptr;
  (void)PetscErrorMessage(code, &generic, &specific);
  const char *message = specific && *specific ? specific : generic;
  throw Error(code, message ? message : text("Error code ", static_cast<int>(code)), ErrorScope::Reported);
}

void checkMpi(int code)
{
  if (code != MPI_SUCCESS) throw Error(PETSC_ERR_MPI, text("MPI error ", code), ErrorScope::ThisRank);
}

void collectively(MPI_Comm comm, const std::function<void()> &work)
{
  const int nobody = rankCount(comm);
  int culprit = nobody, code = 0;
  std::string message;
  try {
    work();
  } catch (...) {
    const Error error = currentError();
    culprit = rankOf(comm);
    code = static_cast<int>(error.code());
    message = error.what();
  }
  culprit = allReduce(comm, culprit, MPI_MIN);
  if (culprit == nobody) return;
  checkMpi(MPI_Bcast(&code, 1, MPI_INT, culprit, comm));
  broadcast(comm, message, culprit);
  fail(static_cast<PetscErrorCode>(code), message);
}

void warn(MPI_Comm comm, const std::string &message)
{
  check(PetscFPrintf(comm, PETSC_STDERR, "shifttg: warning: %s\n", message.c_str()));
}

PetscErrorCode reportException(MPI_Comm comm, const char *function, const char *file, int line) noexcept
{
  const Error error = currentError();
  if (error.scope() == ErrorScope::Reported)
    return PetscError(PETSC_COMM_SELF, line, function, file, error.code(), PETSC_ERROR_REPEAT, " ");
  return PetscError(error.scope() == ErrorScope::AllRanks ? comm : PETSC_COMM_SELF, line, function, file, error.code(),
                    PETSC_ERROR_INITIAL, "%s", error.what());
}

} // namespace shifttg
