// What -ksp_view says.
#pragma once

#include "support/expect.hpp"
#include "support/handle.hpp"
#include "support/mpi.hpp"

#include <fstream>
#include <unistd.h>

namespace shifttg::test
{

/// Of a KSP or a PC, on every rank.
template <class Object>
std::string viewOf(Object object)
{
  const std::string path = text("view-", getpid(), "-", rankCount(PETSC_COMM_WORLD), ".txt");
  Handle<PetscViewer, PetscViewerDestroy> viewer;
  check(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path.c_str(), viewer.out()));
  check(PetscObjectView(asObject(object), viewer));
  viewer.reset();
  std::string view;
  if (PetscGlobalRank == 0) {
    view = text(std::ifstream(path).rdbuf());
    (void)std::remove(path.c_str());
  }
  broadcast(PETSC_COMM_WORLD, view, 0);
  return view;
}

template <class Object>
void expectInView(Object object, const std::string &fragment)
{
  const std::string view = viewOf(object);
  expect(view.find(fragment) != std::string::npos, "the view lacks \"", fragment, "\":\n", view);
}

} // namespace shifttg::test
