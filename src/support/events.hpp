// The plugin's lines in -log_view.
#pragma once

#include <petsclog.h>

namespace shifttg
{

enum class Event { Sample, Levels, CoarseAnalyse, CoarseFactor, Smooth, CoarseSolve, Orthogonalise, Count };

/// Call it after each PetscInitialize(). Until then nothing is logged.
void registerEvents();

/// Logs its own lifetime.
class LoggedEvent
{
public:
  explicit LoggedEvent(Event event);
  /// One of PETSc's.
  explicit LoggedEvent(PetscLogEvent event);
  LoggedEvent(const LoggedEvent &) = delete;
  LoggedEvent &operator=(const LoggedEvent &) = delete;
  ~LoggedEvent();

private:
  PetscLogEvent event_;
};

} // namespace shifttg
