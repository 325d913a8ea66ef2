// The library as a guest: of a batch job's limits, beside other solvers, on very many ranks, and in a program that uses p4est.
#include "operator/cases.hpp"
#include "support/host.hpp"
#include "support/limits.hpp"
#include "support/sampling.hpp"

#include <filesystem>
#include <fstream>
#include <map>
#include <sys/resource.h>
#include <unistd.h>
#ifdef SHIFTTG_HAVE_P4EST
#include "mesh/p4est.hpp"
#endif

using namespace shifttg;
using namespace shifttg::test;

namespace
{

using Files = std::map<std::string, std::string>;

/// On a host with 1,024,000 bytes free.
void expectFree(double bytes, const char *what, Files files)
{
  const std::filesystem::path root = std::filesystem::temp_directory_path() / text("shifttg-mock-", getpid());
  files["proc/meminfo"] = "MemTotal: 4000 kB\nMemFree: 10 kB\nMemAvailable: 1000 kB";
  for (const auto &[name, content] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content << '\n';
  }
  const double free = freeOnHost(root);
  std::filesystem::remove_all(root);
  expect(free == bytes, what, " has ", free, " bytes free, not ", bytes);
}

void controlGroupsAreRead()
{
  const char *groups = "proc/self/cgroup", *mounts = "proc/self/mountinfo", *none = "9223372036854771712";
  expectFree(1024000, "a host without groups", {});
  expectFree(700, "a Slurm step under version 1",
             {{groups, "5:cpuset:/other\n4:memory:/slurm/job_7/step_0\n0::/"},
              {"sys/fs/cgroup/memory/memory.limit_in_bytes", none},
              {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1"},
              {"sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "1000"},
              {"sys/fs/cgroup/memory/slurm/job_7/memory.stat", "rss 0\ntotal_cache 500\ntotal_rss 200\ntotal_shmem 100"},
              {"sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", none}});
  expectFree(
      500, "a group that is mounted elsewhere",
      {{groups, "3:cpu,memory:/pbs/a:b"},
       {mounts,
        "30 1 0:5 / /cpuset rw - cgroup none rw,cpuset\n31 1 0:6 / /my\\040groups rw shared:9 - cgroup none rw,cpu,memory"},
       {"cpuset/pbs/memory.limit_in_bytes", "1"},
       {"my groups/pbs/a:b/memory.limit_in_bytes", "500"}});
  expectFree(300, "a container under a limit that it cannot see",
             {{groups, "4:memory:/docker/abc"},
              {mounts, "31 1 0:6 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
                       "32 1 0:6 /docker/ab /neighbour ro - cgroup cgroup rw,memory"},
              {"neighbour/memory.limit_in_bytes", "1"},
              {"sys/fs/cgroup/memory/memory.limit_in_bytes", none},
              {"sys/fs/cgroup/memory/memory.stat", "hierarchical_memory_limit 400\ntotal_rss 100"}});
  expectFree(450, "a throttled job under version 2",
             {{groups, "0::/job/step"},
              {mounts, "31 1 0:6 / /unified rw - cgroup2 cgroup2 rw"},
              {"unified/job/memory.max", "900"},
              {"unified/job/memory.high", "600"},
              {"unified/job/memory.stat", "anon 100\nfile 400\nshmem 50"},
              {"unified/job/step/memory.max", "max"}});
  expectFree(0, "a full container",
             {{groups, "0::/"}, {"sys/fs/cgroup/memory.max", "50"}, {"sys/fs/cgroup/memory.stat", "anon 60"}});
}

double available(MPI_Comm comm)
{
  PetscLogDouble bytes = 0;
  check(PetscShiftTGGetAvailableMemory(comm, &bytes));
  return bytes;
}

void processLimitsAreRead()
{
  if (sanitized) return; // their shadow memory is beyond any limit
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit before{};
    getrlimit(resource, &before);
    const auto roomUnder = [&](double bytes) {
      const rlimit limit{static_cast<rlim_t>(bytes), before.rlim_max};
      setrlimit(resource, &limit);
      const std::pair figures(roomInProcess().value_or(HUGE_VAL), available(PETSC_COMM_SELF));
      setrlimit(resource, &before);
      return figures;
    };
    const double wide = std::min(1024 * gibibyte, static_cast<double>(before.rlim_cur)), used = wide - roomUnder(wide).first;
    expectBelow(std::abs(roomUnder(used + gibibyte / 16).second / gibibyte - 1.0 / 16), 0.01,
                "the error of the GiB within limit ", resource);
  }
}

void communicatorsShareTheHost()
{
  const double ranks = rankCount(PETSC_COMM_WORLD), whole = available(PETSC_COMM_WORLD);
  // Rank 0 asks alone, so a call on the world would never return.
  if (PetscGlobalRank == 0) {
    expectBelow(std::abs(ranks * available(PETSC_COMM_SELF) / whole - 1), 0.3, "the error of one rank's share");
    expectBelow(std::abs(availableMemory(PETSC_COMM_SELF, Claim::WholeHosts) / whole - 1), 0.3, "the error of the whole host");
  }
  for (const char *name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"})
    unsetenv(name);
  setenv("SLURM_STEP_TASKS_PER_NODE", "4(x2),12,3(x10)", 1);
  for (const auto &[node, tasks] : {std::pair("1", 4), std::pair("2", 12), std::pair("12", 3), std::pair("13", 0)}) {
    setenv("SLURM_NODEID", node, 1);
    expect(launchedOnHost().value_or(0) == tasks, "Slurm's node ", node, " does not have ", tasks, " tasks");
  }
}

void sampleIsTheSameOnAnyRanks()
{
  constexpr PetscInt64 total = 3000000, wanted = 500, each = 30;
  std::vector<std::size_t> split;
  for (PetscInt64 first = 0; first < total; first += each)
    for (const std::size_t place : sampledPlaces(first, each, total, wanted)) split.push_back(first + place);
  expect(split.size() >= wanted - 1 && split == sampledPlaces(0, total, total, wanted), "100,000 ranks have a sample of ",
         split.size());
}

#ifdef SHIFTTG_HAVE_P4EST
int p4estMessages = 0;

void makeOurForest()
{
  const auto size = [](PetscInt, const PetscReal lower[], const PetscReal[], PetscReal *wanted, void *) -> PetscErrorCode {
    *wanted = lower[0] < 0.2 ? 0.03 : 0.2;
    return PETSC_SUCCESS;
  };
  const std::array<PetscInt, 2> cells{32, 32};
  OwnedMat A;
  check(MatCreateShiftTGForest(PETSC_COMM_WORLD, 2, 1, cells.data(), nullptr, nullptr, nullptr, size, nullptr, A.out()));
}

void lendUsersForest()
{
  p4est_connectivity_t *square = p4est_connectivity_new_unitsquare();
  p4est_t *forest = p4est_new(PETSC_COMM_WORLD, square, 0, nullptr, nullptr);
  OwnedMat A;
  check(MatCreateShiftTGP4est(2, 1, forest, 1, A.out()));
  p4est_destroy(forest);
  p4est_connectivity_destroy(square);
}

/// libsc aborts if a package is registered twice, or ends with memory that another one allocated.
void userOwnsP4est()
{
  const auto count = [](FILE *, const char *, int, int package, int, int, const char *) {
    p4estMessages += package == p4est_package_id;
  };
  sc_set_log_defaults(nullptr, count, SC_LP_PRODUCTION);
  makeOurForest();
  expect(p4estMessages == 0, "our forest is not silent");
  lendUsersForest();
  sc_finalize();
  for (int round = 0; round < 2; ++round) {
    makeOurForest();
    sc_init(PETSC_COMM_WORLD, 0, 0, nullptr, SC_LP_SILENT);
    makeOurForest();
    p4est_init(nullptr, SC_LP_SILENT);
    const int users = p4est_package_id;
    makeOurForest();
    lendUsersForest();
    expect(p4est_package_id == users && sc_package_is_registered(users), "the user's p4est is no longer registered");
    sc_finalize();
  }
}
#endif

} // namespace

int main(int argc, char **argv)
{
  return run(argc, argv, [] {
    controlGroupsAreRead();
    processLimitsAreRead();
    communicatorsShareTheHost();
    sampleIsTheSameOnAnyRanks();
#ifdef SHIFTTG_HAVE_P4EST
    userOwnsP4est();
#endif
  });
}

/*TEST

  test:
    nsize: {{1 2}}

TEST*/
