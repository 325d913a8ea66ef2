/* Preloaded into the tests under MPICH, whose waiting ranks poll UCX without ever giving up their core. With more ranks
   than cores, each message would otherwise cost a time slice. */
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker)
{
  static unsigned (*progress)(void *);
  /* Not RTLD_NEXT, which misses the libraries of a Python module. */
  if (!progress) *(void **)&progress = dlsym(dlopen("libucp.so.0", RTLD_LAZY), "ucp_worker_progress");
  const unsigned events = progress(worker);
  if (!events) sched_yield();
  return events;
}
