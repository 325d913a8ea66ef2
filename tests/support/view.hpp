// What -ksp_view says.
#pragma once

#include "support/expect.hpp"
#include "support/handle.hpp"
#include "support/mpi.hpp"

#include <fstream>
#include <unistd.h>

namespace shifttg::test
{

/// What -ksp_view says of the PC.
inline std::string viewOf(PC pc)
{
  const std::string path = text("view-", getpid(), "-", rankCount(PETSC_COMM_WORLD), ".txt");
  Handle<PetscViewer, PetscViewerDestroy> viewer;
  check(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path.c_str(), viewer.out()));
  check(PCView(pc, viewer));
  viewer.reset();
  std::string view;
  if (PetscGlobalRank == 0) {
    view = text(std::ifstream(path).rdbuf());
    (void)std::remove(path.c_str());
  }
  broadcast(PETSC_COMM_WORLD, view, 0);
  return view;
}

inline void expectInView(PC pc, const std::string &fragment)
{
  const std::string view = viewOf(pc);
  expect(view.find(fragment) != std::string::npos, "the view lacks \"", fragment, "\":\n", view);
}

} // namespace shifttg::test
