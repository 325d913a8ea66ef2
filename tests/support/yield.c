/* Preloaded into the tests under MPICH, whose waiting ranks poll UCX without ever giving up their core. With more ranks
   than cores, each message would otherwise cost a time slice. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker)
{
  static unsigned (*progress)(void *);
  if (!progress) *(void **)&progress = dlsym(RTLD_NEXT, "ucp_worker_progress");
  const unsigned events = progress(worker);
  if (!events) sched_yield();
  return events;
}
