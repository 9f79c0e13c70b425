#include "rarefy/study/refine/refine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "rarefy/core/error.hpp"
#include "rarefy/io/results/transfer.hpp"
#include "rarefy/solver/steady.hpp"
#include "rarefy/study/refine/split_cells.hpp"
#include "rarefy/study/run/earlier_run.hpp"
#include "rarefy/study/run/ray_run.hpp"
#include "rarefy/study/setup/memory.hpp"
#include "rarefy/study/setup/rungs.hpp"
#include "rarefy/study/setup/stored_set.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

VelocityRules finer_rules(const Setup& setup, VelocityRules rules, double factor) {
  for (VelocityRule& rule : rules) {
    rule = refined(rule, factor);
    const std::vector<ParameterFault> faults = validate(rule, setup.conditions.dimension);
    if (faults.empty()) continue;
    throw_bad_input(fmt::format("The finer set is too large: its velocity.{} {}. Lower --factor.",
                                faults.front().key, faults.front().message));
  }
  return rules;
}

struct Stage {
  Status status = Status::converged;
  SolutionSample sample;
  VelocityRules rules;
  std::vector<Sampling> samplings{};  ///< If it was solved by rays.
};

Stage finish_stage(Status status, const Flow& flow, const VelocityRules& rules) {
  std::size_t velocities = 0;
  for (std::size_t a = 0; a < gas_count(flow); ++a)
    velocities += gas_of(flow, a).problem().velocities.size();
  return {status,
          {velocities / (flow.problem().is_swirl_free ? 2 : 1), flow.subdomain().global_cell_count,
           flow.solution()},
          rules};
}

/// Moves the cells of the whole gas, and those of each species, to the other mesh.
void move_cells(Solution& solution, const CellTransfer& transfer, bool to_fine) {
  const auto move = [&](Solution& gas) {
    gas.cells = to_fine ? transfer.to_fine(gas.cells) : transfer.to_coarse(gas.cells);
  };
  move(solution);
  std::ranges::for_each(solution.species, move);
}

GasStates finer_start(Solution solution, const CellTransfer& transfer) {
  if (&transfer.fine != &transfer.coarse) move_cells(solution, transfer, true);
  return states_of(solution);
}

std::optional<Stage> ray_stage(Setup& setup, const SolveOptions& options, const RayOptions& rays,
                               Observer& observer) {
  std::optional<RayResult> found = solve_by_rays(setup, options, rays, observer);
  if (!found) return std::nullopt;
  std::int64_t count = 0;
  for (const Sampling& sampling : found->samplings) count += sampling.rays();
  return Stage{found->result.status,
               {0, setup.subdomain.global_cell_count, std::move(found->solution), count},
               setup.rules(),
               std::move(found->samplings)};
}

/// Other rays, and `factor` squared times as many, which divides their error by `factor`.
std::vector<Sampling> finer_samplings(std::vector<Sampling> samplings, double factor) {
  for (Sampling& sampling : samplings) {
    ++sampling.round;
    for (std::vector<int>* counts : {&sampling.tile_rays, &sampling.aim_rays}) {
      for (int& count : *counts) count = static_cast<int>(std::ceil(factor * factor * count));
    }
  }
  return samplings;
}

Stage trace_finer(Setup& setup, const SolveOptions& options, const std::vector<Sampling>& first,
                  const RefineOptions& refinement, bool resumes, Observer& observer) {
  observer.note(refinement.splits_mesh ? "\nSolving again on the finer mesh"
                                       : "\nSolving again with more rays");
  setup.settings.solver.method = Method::rays;
  RayOptions rays{.resumes = resumes};
  if (!refinement.splits_mesh) rays.samplings = finer_samplings(first, refinement.factor);
  std::optional<Stage> stage = ray_stage(setup, options, rays, observer);
  if (!stage) throw std::logic_error("Rays that were asked for gave way to velocities.");
  return std::move(*stage);
}

/// Iterates in memory until the case is met, which an earlier run of the same case does at once.
/// That run's folder stays as it is, even if the case has changed since.
Status converge_checkpoint(const Setup& setup, Flow& flow, const RunRecord& record,
                           Observer& observer) {
  observer.busy("Converging that solution for this case");
  const SolverSettings& solver = setup.settings.solver;
  const SteadyResult result =
      solve_steady(flow,
                   {.tolerance = solver.tolerance,
                    .max_iterations = solver.max_iterations,
                    .mass = record.initial_mass,
                    .iteration_error = solver.iteration_error},
                   [&](int /*iteration*/, double /*residual*/) {
                     return !setup.communicator().any(observer.must_stop(0));
                   });
  observer.busy("");
  observer.warn(result.warnings);
  if (result.status == SteadyStatus::interrupted) {
    observer.note("Stopped before the refinement began, so nothing has changed.");
  }
  if (result.status == SteadyStatus::converged) return Status::converged;
  return result.status == SteadyStatus::interrupted ? Status::interrupted : Status::max_iterations;
}

/// Whether the folder's run is a first stage that is yet to be finished, and not someone's result.
bool is_to_be_continued(const Job& job, const Setup& setup, const RunRecord& record) {
  const EarlierRun earlier = earlier_run(job.folder, setup.settings.resolved, setup.communicator());
  return earlier.state != EarlierRun::State::finished && record.mode == SolverMode::steady &&
         (job.earlier == EarlierWork::resume || earlier.match == EarlierRun::Match::same_case);
}

Stage solve_first(const Job& job, Setup& setup, const FolderClaim& folder, Observer& observer) {
  const fs::path checkpoint = folder.path() / checkpoint_name;
  const bool is_new = !exists_on_root(checkpoint, setup.communicator());
  const RayOptions rays{.resumes = true, .writes = is_new || is_to_be_continued(job, setup, {})};
  if (auto stage = ray_stage(setup, {folder}, rays, observer)) return std::move(*stage);
  const bool found = has_velocity_checkpoint(folder.path(), setup);
  if (!found && !rays.writes) {
    throw_bad_input(fmt::format(
        "{} holds a result by rays, and this case needs velocities. Choose another --output.",
        folder.path().string()));
  }
  Plan plan = found ? plan_for_checkpoint(setup, checkpoint) : make_plan(setup);
  observer.planned(setup, plan);
  plan = first_plan(setup, plan);
  observer.busy(found ? "Reading the checkpoint" : "Setting the initial state");
  Flow flow(setup.subdomain, plan.problem);
  SolveOptions options{folder};
  if (found) {
    const RunRecord& record =
        options.resumed.emplace(read_checkpoint(checkpoint, flow, setup.scales()));
    observer.note(fmt::format("Starting from the solution in {}", checkpoint.string()));
    if (!is_to_be_continued(job, setup, record)) {
      return finish_stage(converge_checkpoint(setup, flow, record, observer), flow, plan.rules());
    }
  } else {
    initialise_gases(flow, starting_states(setup));
  }
  const SolveResult result = solve(setup, plan, flow, options, observer);
  return finish_stage(result.status, flow, result.rules);
}

void announce(const Setup& setup, const Setup& finer, const Plan& plan, Observer& observer) {
  if (&finer == &setup) {
    std::string tables;
    for (std::size_t a = 0; a < plan.sets.size(); ++a)
      tables += setup.gases()[a].table_of(plan.sets[a].rule);
    observer.note(fmt::format("\nSolving again with {} velocities:\n{}",
                              setup.in_use(plan.velocities()), tables));
    observer.warn(plan.warnings());
    return;
  }
  observer.note(fmt::format("\nSolving again on {} cells, in about {}",
                            finer.subdomain.global_cell_count,
                            format_bytes(plan.memory.total_bytes)));
  const std::vector<std::string>& warnings = finer.settings.warnings;
  observer.warn({warnings.begin() + std::ssize(setup.settings.warnings), warnings.end()});
}

Stage solve_finer(const Setup& setup, const Plan& plan, const GasStates& start,
                  SolveOptions options, bool resume, Observer& observer) {
  observer.busy(resume ? "Reading the checkpoint" : "Setting the initial state");
  Flow flow(setup.subdomain, plan.problem);
  if (resume) {
    options.resumed =
        read_checkpoint(options.folder.path() / checkpoint_name, flow, setup.scales());
  } else {
    initialise_gases(flow, start);
  }
  return finish_stage(solve(setup, plan, flow, options, observer).status, flow, plan.rules());
}

void require_refinable(const SolverSettings& solver) {
  if (solver.mode != SolverMode::steady) {
    throw_bad_input(
        "refine needs a steady case. Add --set solver.mode=steady if it has a steady state.");
  }
  if (solver.target_error) {
    throw_bad_input("a case with solver.target_error refines itself. Use `run`.");
  }
}

}  // namespace

RefineResult refine(const Job& job, const RefineOptions& options, Observer& observer) {
  const fs::path finer_folder = job.folder / "refined";
  const fs::path report_file = finer_folder / "refinement.json";
  const double factor = options.factor;
  const FolderClaim claim(job.folder, observer);
  const FolderClaim finer_claim(finer_folder, observer);
  CaseInput input = job.input_in_folder();
  input.drawing.resumes = true;
  Setup setup(input, observer);
  const Communicator& world = setup.communicator();
  require_refinable(setup.settings.solver);
  claim.require_shared(setup.settings, observer);
  const bool found = exists_on_root(finer_folder / checkpoint_name, world);
  if (found && job.earlier == EarlierWork::refuse) {
    throw_bad_input(
        fmt::format("{} holds an earlier refinement. Add --resume to continue it or "
                    "--overwrite to replace it.",
                    finer_folder.string()));
  }
  // A finer set or mesh that does not fit is refused before any work is done.
  std::vector<int> parents;
  std::optional<Setup> split;
  const auto make_split = [&] {
    if (!options.splits_mesh || split) return;
    split.emplace(setup.input, observer, Placement::here, [&](Case& settings, Mesh& mesh) {
      parents = split_cells(settings, mesh, factor);
    });
  };
  const auto finer_plan = [&](const VelocityRules& rules) {
    return split ? make_plan(*split, rules) : make_plan(setup, finer_rules(setup, rules, factor));
  };
  if (!setup.settings.mesh.is_bare) make_split();
  if (!setup.method.tries_rays) finer_plan(setup.rules());

  const Stage first = solve_first(job, setup, claim, observer);
  if (first.status == Status::interrupted) return {first.status};
  if (!is_finished(first.status)) {
    observer.note("The case did not converge as it stands, so it was not refined.");
    return {first.status};
  }
  if (options.splits_mesh && setup.settings.mesh.is_bare) {
    throw_bad_input(
        "rays solved this drawing with no cells to split. To see the error of its facets, use "
        "`run` with --set solver.target_error=0.01.");
  }
  make_split();
  Setup& finer_setup = split ? *split : setup;
  const auto drop_report = [&] {
    std::error_code ignored;
    if (world.is_root()) fs::remove(report_file, ignored);
  };
  const CellTransfer transfer{setup.subdomain, finer_setup.subdomain, parents};
  const SolveOptions finer_options{.folder = finer_claim, .before_writing = drop_report};
  const bool resumes = found && job.earlier == EarlierWork::resume;
  // The two solutions must differ in their fineness alone.
  finer_setup.method = setup.method;
  Stage finer = [&] {
    if (!first.samplings.empty()) {
      return trace_finer(finer_setup, finer_options, first.samplings, options, resumes, observer);
    }
    const Plan plan = finer_plan(first.rules);
    announce(setup, finer_setup, plan, observer);
    return solve_finer(finer_setup, plan, finer_start(first.sample.solution, transfer),
                       finer_options, resumes, observer);
  }();
  if (!is_finished(finer.status)) return {finer.status};
  if (split) move_cells(finer.sample.solution, transfer, false);

  const SolverSettings& solver = setup.settings.solver;
  const Refinement refinement =
      compare_solutions(setup.subdomain, first.sample, finer.sample, setup.settings,
                        std::max(solver.tolerance, solver.iteration_error / 10));
  world.together([&] {
    if (world.is_root()) write_refinement(report_file, refinement, setup.subdomain.patches);
  });
  return {Status::converged, refinement, setup.subdomain.patches, report_file};
}

}  // namespace rarefy
