// Assertions and a main() for the C++ tests. A test prints nothing unless it fails.
#pragma once

#include "support/error.hpp"

#include <array>
#include <cstdio>
#include <memory>
#include <petscshifttg.h>
#ifdef SHIFTTG_HAVE_P4EST
#include <sc.h>
#endif

namespace shifttg::test
{

/// The sanitizers slow a solve down so much that the longest cases are left out.
#ifdef __SANITIZE_ADDRESS__
constexpr bool sanitized = true;
#else
constexpr bool sanitized = false;
#endif

/// A failed expectation. It is no std::exception, so that expectError() cannot take it for the error that it waits for.
struct Failure {
  std::string message;
};

template <class... Parts>
void expect(bool condition, const Parts &...parts)
{
  if (!condition) throw Failure{text(parts...)};
}

/// Passes if value <= bound, which NaN never is.
template <class... Parts>
void expectBelow(double value, double bound, const Parts &...what)
{
  expect(value <= bound, what..., " is ", value, ", above its bound of ", bound);
}

/// Passes if `call` throws, or returns a PETSc error code, with a message that contains `fragment`.
template <class Call>
void expectError(Call &&call, const std::string &fragment)
{
  std::string message = "no error";
  bool raised = false;
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  try {
    if constexpr (std::is_void_v<decltype(call())>) call();
    else if constexpr (std::is_same_v<decltype(call()), PetscErrorCode>) check(call());
    else (void)call();
  } catch (const std::exception &error) {
    raised = true;
    message = error.what();
  }
  check(PetscPopErrorHandler());
  expect(raised && message.find(fragment) != std::string::npos, "expected an error with \"", fragment, "\", and got: ", message);
}

/// Passes if `call` prints one warning, which contains `fragment`.
template <class Call>
void expectOneWarning(Call &&call, const std::string &fragment)
{
  std::array<char, 4096> buffer{};
  {
    const auto restore = [before = PETSC_STDERR](FILE *stream) {
      PETSC_STDERR = before;
      (void)std::fclose(stream);
    };
    const std::unique_ptr<FILE, decltype(restore)> stream(fmemopen(buffer.data(), buffer.size() - 1, "w"), restore);
    PETSC_STDERR = stream.get();
    call();
  }
  const std::string printed = buffer.data();
  expect(PetscGlobalRank > 0 || (printed.find(fragment) != std::string::npos && printed.find('\n') + 1 == printed.size()),
         "expected one warning with \"", fragment, "\", and got: ", printed);
}

/// Runs `body` between PetscInitialize() and PetscFinalize(). A failure on one rank ends all of them.
inline int runWithoutPlugin(int argc, char **argv, const std::function<void()> &body)
{
  const auto abortWith = [&](const char *message) {
    (void)std::fprintf(stderr, "%s failed on rank %d: %s\n", argv[0], PetscGlobalRank, message);
    return MPI_Abort(PETSC_COMM_WORLD, 1);
  };
  if (PetscInitialize(&argc, &argv, nullptr, nullptr) != PETSC_SUCCESS) return 1;
#ifdef SHIFTTG_HAVE_P4EST
  sc_set_log_defaults(nullptr, nullptr, SC_LP_SILENT); // for the forests that a test makes itself
#endif
  try {
    body();
  } catch (const Failure &failure) {
    return abortWith(failure.message.c_str());
  } catch (const std::exception &error) {
    return abortWith(error.what());
  }
  return PetscFinalize() == PETSC_SUCCESS ? 0 : 1;
}

/// The same, with the plugin's types registered.
inline int run(int argc, char **argv, const std::function<void()> &body)
{
  return runWithoutPlugin(argc, argv, [&] {
    check(PetscShiftTGInitializePackage());
    body();
  });
}

} // namespace shifttg::test
