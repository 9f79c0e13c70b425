#include <fmt/format.h>

#include "command.hpp"
#include "log.hpp"
#include "output_folder.hpp"
#include "progress.hpp"
#include "rarefy/core/error.hpp"
#include "report.hpp"
#include "solve.hpp"
#include "stopping.hpp"
#include "velocities/stored_set.hpp"

namespace rarefy {
namespace {

int run(const Arguments& arguments) {
  RunOptions options{output_path(arguments)};
  if (const auto limit = arguments.value("walltime")) options.walltime = parse_walltime(*limit);
  Setup setup(arguments);

  const std::filesystem::path checkpoint = options.folder / checkpoint_name;
  const bool found = exists_on_root(checkpoint, setup.communicator());
  const bool resume = arguments.has("resume");
  if (found && resume) setup.continue_from(checkpoint);
  const Plan plan = found && resume ? plan_for_checkpoint(setup, checkpoint) : make_plan(setup);
  if (found && !resume && !arguments.has("overwrite")) {
    throw_bad_input(
        fmt::format("{} is the checkpoint of an earlier run. Add --resume to continue that run or "
                    "--overwrite to replace it, or choose another --output.",
                    checkpoint.string()));
  }
  report_plan(setup, plan);
  Flow flow(setup.subdomain, plan.problem);
  if (found && resume) {
    options.resumed = read_checkpoint(checkpoint, flow, setup.scales());
    say(fmt::format("Resuming from {} at {}", checkpoint.string(),
                    describe_position(*options.resumed, setup.settings.units)));
  } else {
    if (resume) say(fmt::format("No checkpoint at {}; starting afresh.", checkpoint.string()));
    flow.initialise(starting_states(setup));
  }
  const int exit_code = solve(setup, plan, flow, options).exit_code;
  if (exit_code == 0 && setup.settings.solver.mode == SolverMode::steady) {
    say("To measure the mesh's error, repeat this with `refine --mesh` in place of `run`.");
  }
  return exit_code;
}

}  // namespace

Command run_command() {
  return {.name = "run",
          .operands = {"CASE.toml"},
          .summary = "solve a case",
          .options = {output_option(),
                      set_option(),
                      {"resume", "", "continue from the folder's checkpoint, if it has one"},
                      {"overwrite", "", "start afresh even if the folder has a checkpoint"},
                      {"walltime", "TIME",
                       "checkpoint and exit 75 by then: seconds, 90m or [D-]HH:MM:SS"},
                      {"petsc", "\"OPTIONS\"", "pass options to PETSc, such as \"-log_view\""}},
          .parallel = true,
          .run = run,
          .stops_itself = true};
}

}  // namespace rarefy
