#include "console.hpp"
#include "log.hpp"
#include "options.hpp"
#include "rarefy/study/launch/single_run.hpp"

namespace rarefy {
namespace {

int run(const Arguments& arguments) {
  const Job job = job_of(arguments);
  Console console(walltime_of(arguments));
  const Status status = run_job(job, console);
  if (status == Status::converged && !console.has_measured()) {
    say("To bring the loads' errors under 1 %, mesh and all, add --set solver.target_error=0.01.");
  }
  return exit_code(status);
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
                      walltime_option(),
                      petsc_option()},
          .parallel = true,
          .run = run,
          .stops_itself = true};
}

}  // namespace rarefy
