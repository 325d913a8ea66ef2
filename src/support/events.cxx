#include "support/events.hpp"

#include "support/error.hpp"

#include <array>

namespace shifttg
{
namespace
{

constexpr auto eventCount = static_cast<std::size_t>(Event::Count);
std::array<PetscLogEvent, eventCount> loggedEvents{};
bool eventsRegistered = false;

} // namespace

void registerEvents()
{
  constexpr std::array<const char *, eventCount> names{"ShiftTGSample", "ShiftTGLevels", "ShiftTGAnalyse", "ShiftTGFactor",
                                                       "ShiftTGSmooth", "ShiftTGCoarse", "ShiftTGOrthog"};
  PetscClassId shifttgClass = 0;
  check(PetscClassIdRegister("shifttg", &shifttgClass));
  for (std::size_t i = 0; i < eventCount; ++i) check(PetscLogEventRegister(names[i], shifttgClass, &loggedEvents[i]));
  eventsRegistered = true;
}

LoggedEvent::LoggedEvent(Event event) : LoggedEvent(loggedEvents[static_cast<std::size_t>(event)]) {}

LoggedEvent::LoggedEvent(PetscLogEvent event) : event_(event)
{
  if (eventsRegistered) check(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
}

LoggedEvent::~LoggedEvent()
{
  if (eventsRegistered) (void)PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr);
}

} // namespace shifttg
