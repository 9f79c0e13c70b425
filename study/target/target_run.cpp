#include "rarefy/study/target/target_run.hpp"

#include <fmt/format.h>

#include "rarefy/core/error.hpp"
#include "rarefy/io/case/velocity_table.hpp"
#include "rarefy/io/drawing/kept_drawing.hpp"
#include "rarefy/solver/drivers/load_kinds.hpp"
#include "rarefy/study/refine/split_cells.hpp"
#include "rarefy/study/run/earlier_run.hpp"
#include "rarefy/study/run/ray_run.hpp"
#include "rarefy/study/run/run_files.hpp"
#include "rarefy/study/setup/stored_set.hpp"
#include "rarefy/study/target/last_answer.hpp"
#include "rarefy/study/target/target_folder.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

/// Some gas is all that it starts with.
bool is_sealed(const Setup& setup) {
  return std::ranges::any_of(setup.gases(), [](const GasSetup& gas) {
    return std::ranges::none_of(gas.settings.boundaries, [](const BoundaryRecipe& boundary) {
      return traits_of(boundary.type).is_open() || boundary.surface.takes_gas();
    });
  });
}

MeshRefinement refinement_of(const Setup& setup, bool is_by_rays) {
  const MeshRecipe& mesh = setup.settings.mesh;
  if (mesh.is_drawn()) {
    const bool is_faceted =
        setup.communicator().any(mesh.is_bare && mesh.kept && mesh.kept->is_faceted);
    return is_by_rays && is_faceted ? MeshRefinement::none : MeshRefinement::redraws;
  }
  const bool is_round = std::holds_alternative<AnnulusSpec>(mesh.source);
  return is_by_rays && !is_round ? MeshRefinement::none : MeshRefinement::splits;
}

struct Answer {
  SolveResult result;
  Solution solution;
  double collision_effect = 0;
};

/// Those of the patches and the planes; then the same for each species.
std::vector<LoadErrors> ray_errors_of(const Solution& whole,
                                      std::span<const LoadErrors> of_patches) {
  std::vector<LoadErrors> errors;
  const auto add = [&](const Solution& gas) {
    std::ranges::copy(of_patches.first(gas.loads.size()), std::back_inserter(errors));
    of_patches = of_patches.subspan(gas.loads.size());
    for (const PlaneFlows& plane : gas.planes)
      errors.push_back({plane.errors.mass_flow, plane.errors.force, plane.errors.energy_flow});
  };
  add(whole);
  std::ranges::for_each(whole.species, add);
  return errors;
}

Rung measure_rung(const Setup& setup, const Step& step, const Answer& answer) {
  const Summary& summary = answer.result.summary;
  const Solution& solution = answer.solution;
  const bool is_by_rays = summary.method == Method::rays;
  Rung rung{.step = step,
            .is_by_rays = is_by_rays,
            .elements = setup.communicator().sum(
                static_cast<double>(is_by_rays ? solution.faces.size() : solution.cells.size())),
            .dimension = setup.subdomain.dimension,
            .velocities = static_cast<double>(summary.velocities())};
  LoadSheet sheet = sheet_of(setup, solution);
  rung.loads = std::move(sheet.loads);
  rung.scales = std::move(sheet.scales);
  if (is_by_rays) rung.ray_errors = ray_errors_of(solution, summary.results->errors);
  for (std::size_t patch = 0; patch < rung.ray_errors.size(); ++patch) {
    for (const LoadKind& kind : load_kinds) {
      // The estimate of what collisions would do is some three times too high.
      double& error = rung.ray_errors[patch].*kind.error;
      error = (error + answer.collision_effect / 2) * norm(kind.of_patch(rung.loads[patch]));
    }
  }
  return rung;
}

class TargetRun {
 public:
  TargetRun(Setup& first, const SolveOptions& options, Observer& observer)
      : first_(first),
        options_(options),
        folder_(options.folder.path()),
        observer_(observer),
        ranks_(first.communicator()),
        ladder_{*first.settings.solver.target_error} {}

  Status finish(bool resumes);

 private:
  void on_root(const std::function<void()>& work) const {
    ranks_.together([&] {
      if (ranks_.is_root()) work();
    });
  }
  void recall_ladder();
  Setup& set_up(const Step& step, bool resumes);
  [[nodiscard]] Plan plan_for(Setup& setup, const Step& step) const;
  [[nodiscard]] Answer solve_step(Setup& setup, const Step& step, const FolderClaim& finer,
                                  bool resumes);
  void add_rung(const Setup& setup, const Step& step, const Answer& answer);
  Status climb(const Step& step, const FolderClaim& finer, bool resumes);
  [[nodiscard]] std::string describe_errors() const;
  Status conclude(Status status, const std::string& reason);

  Setup& first_;
  std::optional<Setup> finer_setup_;
  const SolveOptions& options_;
  fs::path folder_;
  Observer& observer_;
  Communicator ranks_;
  Ladder ladder_;
  Samples last_cells_;  ///< On the root.
};

void TargetRun::recall_ladder() {
  if (earlier_run(folder_, first_.settings.resolved, ranks_).match !=
      EarlierRun::Match::same_case) {
    return;
  }
  std::string text;
  on_root([&] { text = read_ladder_text(folder_); });
  ranks_.broadcast(text);
  const std::optional<Ladder> stored = Ladder::from_json(text);
  if (!stored || stored->rungs.empty()) return;
  ladder_ = *stored;
  observer_.note(
      fmt::format("Resuming after {} solutions. {}", ladder_.rungs.size(), describe_errors()));
}

Setup& TargetRun::set_up(const Step& step, bool resumes) {
  const bool needs_velocities = !ladder_.rungs.empty() && !ladder_.rungs[0].is_by_rays;
  finer_setup_.reset();
  if (step.fineness > 1) {
    CaseInput input{first_.input.file, first_.input.overrides};
    input.drawing = {folder_ / finer_name, resumes, needs_velocities, step.fineness,
                     ladder_.details};
    MeshChange split;
    if (!first_.settings.mesh.is_drawn()) {
      split = [&](Case& settings, Mesh& mesh) { split_cells(settings, mesh, step.fineness); };
    }
    Setup& finer = finer_setup_.emplace(input, observer_, Placement::here, split);
    // That checkpoint is of the first mesh, and only a sealed vessel's answer depends on it.
    if (!is_sealed(finer)) finer.settings.start_from.reset();
    if (needs_velocities &&
        finer.subdomain.global_cell_count < 1.1 * ladder_.rungs.back().elements) {
      throw_bad_input("its mesh got no more cells.");
    }
  }
  Setup& setup = finer_setup_ ? *finer_setup_ : first_;
  // All must differ in their fineness alone.
  if (needs_velocities) setup.method = {false, "the first solution needed them"};
  if (!needs_velocities && !ladder_.rungs.empty()) setup.settings.solver.method = Method::rays;
  return setup;
}

Plan TargetRun::plan_for(Setup& setup, const Step& step) const {
  if (ladder_.rungs.empty()) {
    for (GasSetup& gas : setup.gases()) {
      if (gas.settings.rule || gas.settings.accuracy != Accuracy::normal) continue;
      // Its error is measured, so the set can start small.
      gas.settings.accuracy = Accuracy::coarse;
      gas.rule = choose_rule(gas.conditions, Accuracy::coarse);
    }
    return make_plan(setup);
  }
  const int dimension = setup.conditions.dimension;
  VelocityRules rules;
  for (std::size_t start = 0; start < ladder_.first_set.size();) {
    const std::size_t end = ladder_.first_set.find("[velocity]", start + 1);
    VelocityRule& rule = rules.emplace_back(
        read_velocity_table(ladder_.first_set.substr(start, end - start), dimension).value());
    for (int set = 0; set < step.set; ++set) rule = refined(rule, set_growth);
    if (!validate(rule, dimension).empty()) throw_bad_input("there is no larger velocity set.");
    start = end;
  }
  return make_plan(setup, rules);
}

Answer TargetRun::solve_step(Setup& setup, const Step& step, const FolderClaim& finer,
                             bool resumes) {
  SolveOptions options{finer};
  if (auto rays = solve_by_rays(setup, options, {.resumes = resumes}, observer_)) {
    return {rays->result, std::move(rays->solution), rays->collision_effect};
  }
  const fs::path checkpoint = finer.path() / checkpoint_name;
  const bool continues = resumes && has_velocity_checkpoint(finer.path(), setup);
  Plan plan = plan_for(setup, step);
  if (continues && ladder_.rungs.empty()) plan = plan_for_checkpoint(setup, checkpoint);
  observer_.planned(setup, plan);
  Flow flow(setup.subdomain, plan.problem);
  if (continues) {
    options.resumed = read_checkpoint(checkpoint, flow, setup.scales());
  } else if (ranks_.any(!last_cells_.whole.empty()) && !is_sealed(setup)) {
    GasStates states;
    for (const auto& cells : last_cells_.species)
      states.push_back(nearest_states(cells, setup.subdomain));
    if (states.empty()) states.push_back(nearest_states(last_cells_.whole, setup.subdomain));
    initialise_gases(flow, states);
  } else {
    initialise_gases(flow, starting_states(setup));
  }
  const SolveResult result = solve(setup, plan, flow, options, observer_);
  return {result, flow.solution()};
}

void TargetRun::add_rung(const Setup& setup, const Step& step, const Answer& answer) {
  const Subdomain& mesh = setup.subdomain;
  const auto* drawing = std::get_if<DrawingRecipe>(&setup.settings.mesh.source);
  Rung rung = measure_rung(setup, step, answer);
  if (!rung.is_by_rays) {
    last_cells_ =
        sample_gases(answer.solution, [&](const auto& cells) { return gather_cells(mesh, cells); });
  }
  if (ladder_.rungs.empty()) {
    ladder_.refinement = refinement_of(setup, rung.is_by_rays);
    ladder_.first_set.clear();
    for (const VelocityRule& rule : answer.result.rules)
      ladder_.first_set += to_toml(rule, setup.conditions.dimension);
    if (ranks_.is_root() && drawing != nullptr && !rung.is_by_rays && mesh.dimension == 3) {
      ladder_.details = find_details(last_cells_.whole, setup.mesh.load(),
                                     first_target_fineness * drawing->fineness);
    }
  }
  ladder_.rungs.push_back(std::move(rung));
  // Round-off on another machine must not part the ranks.
  std::string text = ladder_.to_json();
  ranks_.broadcast(text);
  ladder_ = Ladder::from_json(text).value();
}

Status TargetRun::climb(const Step& step, const FolderClaim& finer, bool resumes) {
  Setup& setup = set_up(step, resumes);
  const Answer answer = solve_step(setup, step, finer, resumes);
  const Status status = answer.result.status;
  const bool is_first = ladder_.rungs.empty();
  if (status == Status::interrupted || (!is_finished(status) && !is_first)) return status;
  if (is_first && options_.before_writing) options_.before_writing();
  add_rung(setup, step, answer);
  if (!is_finished(status)) ladder_.rungs.clear();
  options_.folder.confirm();
  on_root([&] { promote_finer(folder_, ladder_); });
  return status;
}

std::string TargetRun::describe_errors() const {
  const auto errors = ladder_.errors();
  if (!errors) return "The loads' errors are not yet known.";
  const WorstLoad worst = ladder_.worst_of(*errors);
  return fmt::format(
      "The largest error is {:.2g} %, in {}. Velocities or rays alone give up to {:.2g} %.",
      100 * worst.error, describe_load(first_, worst),
      100 * ladder_.worst_of(ladder_.method_errors().value()).error);
}

Status TargetRun::conclude(Status status, const std::string& reason) {
  const std::string warning =
      reason.empty() ? ""
                     : fmt::format("solver.target_error of {:.2g} % is not met, as {} {}",
                                   100 * ladder_.target, reason, describe_errors());
  if (!ladder_.rungs.empty() || status != Status::interrupted) {
    on_root([&] { conclude_summary(folder_, status, warning); });
  }
  observer_.note("");
  observer_.measured(first_, relative_errors(ladder_));
  if (!warning.empty()) observer_.warn({warning});
  observer_.note(fmt::format("{} Results are in {}",
                             reason.empty() ? "The target is met." : "The target is not met.",
                             folder_.string()));
  return status;
}

Status TargetRun::finish(bool resumes) {
  constexpr const char* stopped = "the run was stopped. Run it again with --resume to go on.";
  if (resumes) recall_ladder();
  const FolderClaim finer(folder_ / finer_name, observer_);
  // What finer/ holds is of the next step only if the folder's ladder is of this case.
  resumes = resumes && (!ladder_.rungs.empty() || !exists_on_root(folder_ / summary_name, ranks_));
  for (; !ladder_.is_done(); resumes = false) {
    const bool is_first = ladder_.rungs.empty();
    if (const auto errors = ladder_.errors();
        errors && ladder_.worst_of(*ladder_.method_errors()).error > 0.9 * ladder_.target) {
      return conclude(Status::stalled, "the most velocities or rays that a run takes are too few.");
    }
    if (!is_first && ranks_.any(observer_.must_stop(0))) {
      return conclude(Status::interrupted, stopped);
    }
    const Step step = is_first ? Step{} : ladder_.next_step();
    try {
      const Status status = climb(step, finer, resumes);
      if (status == Status::interrupted) return conclude(status, stopped);
      if (!is_finished(status)) return conclude(status, "a solution did not converge.");
    } catch (const Error& error) {
      if (is_first || error.failure() == Failure::system) throw;
      return conclude(Status::stalled, fmt::format("a finer solution failed: {}", error.what()));
    }
    observer_.note(
        fmt::format("\nSolution {} is done. {}\n", ladder_.rungs.size(), describe_errors()));
  }
  return conclude(Status::converged, "");
}

}  // namespace

Status run_to_target(Setup& first, const SolveOptions& options, bool resumes, Observer& observer) {
  return TargetRun(first, options, observer).finish(resumes);
}

}  // namespace rarefy
