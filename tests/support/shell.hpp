#pragma once

#include "support/handle.hpp"

namespace shifttg::test
{

/// A MATSHELL that hides `inner`, which must outlive it.
inline OwnedMat shellAround(Mat inner, bool withDiagonal = true)
{
  static const auto hidden = [](Mat shell) {
    Mat context = nullptr;
    (void)MatShellGetContext(shell, &context);
    return context;
  };
  PetscInt rows = 0;
  OwnedMat shell;
  check(MatGetLocalSize(inner, &rows, nullptr));
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, inner, shell.out()));
  const auto set = [&](MatOperation operation, auto function) {
    check(MatShellSetOperation(shell, operation,
                               reinterpret_cast<compat::ShellOperation>(reinterpret_cast<void (*)()>(+function))));
  };
  set(MATOP_MULT, [](Mat a, Vec x, Vec y) { return MatMult(hidden(a), x, y); });
  set(MATOP_MULT_TRANSPOSE, [](Mat a, Vec x, Vec y) { return MatMultTranspose(hidden(a), x, y); });
  if (withDiagonal) set(MATOP_GET_DIAGONAL, [](Mat a, Vec d) { return MatGetDiagonal(hidden(a), d); });
  return shell;
}

} // namespace shifttg::test
