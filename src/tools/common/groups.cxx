#include "tools/common/groups.hpp"

#include "tools/common/command_line.hpp"
#include "tools/common/tool.hpp"

#include <filesystem>

namespace shifttg::tools
{
Groups::Groups(MPI_Comm all, Options &options) : all_(all)
{
  options.section("Ranks");
  count_ = options.integer("-groups G", "share out the frequencies and sources among G groups of ranks (1)", {1}).value_or(1);
  if (const int ranks = rankCount(all); count_ > ranks)
    fail(PETSC_ERR_USER_INPUT, "-groups ", count_, " needs at least as many ranks, and the run has ", ranks,
         "; start it with mpiexec -n ", count_);
  for (const RunFiles::File &file : filesOfPetscOptions())
    if (count_ > 1 && file.use == RunFiles::Use::Viewed && !isReadAtExit(file.role))
      fail(PETSC_ERR_USER_INPUT, "every group would write ", file.path, " for ", file.role,
           "; leave out -groups, or the file's name");
  check(PetscShiftTGSurveyCreate(all, count_, survey_.out()));
  check(PetscShiftTGSurveyGetGroup(survey_, &own_, &number_));
  work_.emplace(all, own_);
}

void Groups::refusePipes(const ProblemOptions &problem) const
{
  if (count_ == 1) return;
  std::vector<RunFiles::File> files = filesOfPetscOptions();
  files.push_back({problem.mesh.value_or(""), "-mesh", RunFiles::Use::Read});
  files.push_back({problem.model.path, problem.model.option, RunFiles::Use::Read});
  for (const io::ModelRequest &model : problem.properties) files.push_back({model.path, model.option, RunFiles::Use::Read});
  collectively(all_, [&] {
    std::error_code ignored;
    for (const RunFiles::File &file : files)
      if (file.use == RunFiles::Use::Read && std::filesystem::is_fifo(file.path, ignored))
        fail(PETSC_ERR_USER_INPUT, "every group would read ", file.path, " for ", file.role,
             ", and a pipe gives its bytes only once; leave out -groups, or save it as a file");
  });
}

void Groups::alike(const std::function<void()> &work) const
{
  const Silence silence(number_ > 0);
  work_.value().throwInAll(work_->attempt(work));
}

} // namespace shifttg::tools
