#include "rarefy/study/launch/single_run.hpp"

#include <fmt/format.h>

#include "rarefy/core/error.hpp"
#include "rarefy/study/run/ray_run.hpp"
#include "rarefy/study/setup/rungs.hpp"
#include "rarefy/study/setup/stored_set.hpp"
#include "rarefy/study/target/target_folder.hpp"
#include "rarefy/study/target/target_run.hpp"

namespace rarefy {

Status run_job(const Job& job, Observer& observer) {
  const FolderClaim folder(job.folder, observer);
  Setup setup(job.input_in_folder(), observer);
  folder.require_shared(setup.settings, observer);
  const std::filesystem::path checkpoint = job.folder / checkpoint_name;
  for (const std::filesystem::path& earlier :
       {checkpoint, job.folder / finer_name / checkpoint_name}) {
    if (job.earlier != EarlierWork::refuse || !exists_on_root(earlier, setup.communicator()))
      continue;
    throw_bad_input(
        fmt::format("{} is the checkpoint of an earlier run. Add --resume to continue that run or "
                    "--overwrite to replace it, or choose another --output.",
                    earlier.string()));
  }
  const bool resume = job.earlier == EarlierWork::resume;
  SolveOptions options{folder};
  if (setup.settings.solver.target_error) return run_to_target(setup, options, resume, observer);
  if (const auto rays = solve_by_rays(setup, options, {.resumes = resume}, observer)) {
    return rays->result.status;
  }
  const bool continues = resume && has_velocity_checkpoint(job.folder, setup);
  if (continues) setup.continue_from(checkpoint);
  Plan plan = continues ? plan_for_checkpoint(setup, checkpoint) : make_plan(setup);
  observer.planned(setup, plan);
  plan = first_plan(setup, plan);
  observer.busy(continues ? "Reading the checkpoint" : "Setting the initial state");
  Flow flow(setup.subdomain, plan.problem);
  if (continues) {
    options.resumed = read_checkpoint(checkpoint, flow, setup.scales());
    observer.note(fmt::format("Resuming from {} at {}", checkpoint.string(),
                              describe_position(*options.resumed, setup.settings.units)));
  } else {
    if (resume) {
      observer.note(
          exists_on_root(checkpoint, setup.communicator())
              ? fmt::format("{} is of rays; starting afresh.", checkpoint.string())
              : fmt::format("No checkpoint at {}; starting afresh.", checkpoint.string()));
    }
    initialise_gases(flow, starting_states(setup));
  }
  return solve(setup, plan, flow, options, observer).status;
}

}  // namespace rarefy
