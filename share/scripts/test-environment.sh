# shellcheck shell=sh
# Sourced before the tests, which run side by side on one host, with more ranks than there may be cores.
# Open MPI 4 and 5: allow that, pin nothing, and give up the core while waiting.
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
export OMPI_MCA_mpi_yield_when_idle=1
# Start quickly: look for no network, and start no daemon for a single rank.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1
# MPI never frees all its memory. PETSc's harness finds leaked PETSc objects, through -malloc_dump.
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1
