#include "rarefy/study/run/ray_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarefy/io/results/load_checks.hpp"
#include "rarefy/study/run/gas_rays.hpp"
#include "rarefy/study/run/output_folder.hpp"
#include "rarefy/study/version.hpp"

namespace rarefy {
namespace {

/// A target is shared between the rays, the facets and collisions.
double within_target(double error, const Case& settings) {
  return std::min(error, settings.solver.target_error.value_or(1) / 2);
}

double tolerance_of(const Case& settings) {
  constexpr std::array by_accuracy{2e-2, 5e-3, 1.5e-3};
  return within_target(by_accuracy.at(static_cast<int>(settings.accuracy)), settings);
}

/// Drives the ray solver. It leaves the folder alone until its last round, since any round may show
/// that the case needs velocities.
class RayRun {
 public:
  RayRun(Setup& setup, const SolveOptions& options, Observer& observer)
      : setup_(setup),
        settings_(setup.settings),
        options_(options),
        observer_(observer),
        tolerance_(tolerance_of(settings_)),
        solver_(make_solver()) {}

  std::optional<RayResult> finish(const RayOptions& ray_options);

 private:
  [[nodiscard]] GasRays make_solver();
  void resume();
  /// In the last entry of the history.
  void note_totals(const Solution& solution);
  /// Nothing if collisions matter.
  std::optional<Status> iterate();
  /// Returns whether the run goes on with rays.
  bool judge_collisions(bool is_final);
  /// For each cell: a power of two, which shares out about `total`.
  [[nodiscard]] int cell_rays(double total, double fewest) const {
    const double share = std::clamp(total / setup_.subdomain.global_cell_count, fewest, 4096.0);
    return 1 << std::lround(std::log2(share));
  }
  [[nodiscard]] Summary summarise(Status status, Summary::Results results) const;
  SolveResult write(Status status, const Solution& solution);

  Setup& setup_;
  const Case& settings_;
  const SolveOptions& options_;
  Observer& observer_;
  double tolerance_;
  RunRecord record_;
  GasRays solver_;
  bool has_resumed_ = false;
  double collision_effect_ = 0;
  RayRound round_;
  std::vector<HistoryEntry> history_;
  std::vector<std::string> warnings_;
};

GasRays RayRun::make_solver() {
  const GasStates states = given_start(setup_);
  for (std::size_t a = 0; a < states.size(); ++a) {
    const double mass = settings_.is_mixture() ? settings_.mixture.species[a].mass : 1;
    for (std::size_t cell = 0; cell < states[a].size(); ++cell) {
      record_.initial_mass += mass * setup_.subdomain.cells[cell].volume * states[a][cell].density;
    }
  }
  record_.initial_mass = setup_.communicator().sum(record_.initial_mass);
  return {setup_, states, tolerance_};
}

void RayRun::resume() {
  const std::filesystem::path file = options_.folder.path() / checkpoint_name;
  if (!exists_on_root(file, setup_.communicator())) return;
  auto stored = read_ray_checkpoint(file, setup_.subdomain);
  if (!stored || !solver_.resume(stored->samplings)) {
    observer_.note(fmt::format("{} is of another case; starting afresh.", file.string()));
    return;
  }
  has_resumed_ = true;
  stored->record.initial_mass = record_.initial_mass;
  record_ = stored->record;
  observer_.note(fmt::format("Resuming from {} at round {}", file.string(),
                             std::ranges::max(stored->samplings, {}, &Sampling::round).round));
}

bool RayRun::judge_collisions(bool is_final) {
  const bool is_forced = settings_.solver.method == Method::rays;
  if (is_forced && !is_final) return true;
  const double collision_limit = within_target(0.005, settings_);
  const double effect = collision_effect_ = solver_.collision_effect(collision_limit);
  const std::string finding =
      effect < 0.3 ? fmt::format("collisions would move a load by up to {:.2g} %", 100 * effect)
                   : "molecules collide often";
  if (is_forced) {
    if (effect <= collision_limit) return true;
    warnings_.push_back(
        fmt::format("rays leave collisions out, but {}. Set solver.method = \"auto\".", finding));
    return true;
  }
  // An early round's estimate is rough.
  setup_.method = {effect <= (is_final ? 1 : 1.5) * collision_limit, finding};
  return setup_.method.tries_rays;
}

void RayRun::note_totals(const Solution& solution) {
  HistoryEntry& entry = history_.back();
  entry.totals = solution.totals;
  for (std::size_t a = 0; a < entry.species.size(); ++a)
    entry.species[a].totals = solution.species[a].totals;
}

std::optional<Status> RayRun::iterate() {
  const Communicator& ranks = setup_.communicator();
  for (;;) {
    const double start = MPI_Wtime();
    observer_.busy(fmt::format("Tracing {} rays", solver_.rays()));
    round_ = solver_.advance();
    const bool is_spent = round_.round >= settings_.solver.max_iterations;
    if (!judge_collisions(round_.is_last || is_spent)) return std::nullopt;
    record_.iterations = round_.round;
    record_.residual = round_.review.worst;
    history_.push_back({round_.round,
                        0,
                        record_.residual,
                        {},
                        round_.loads,
                        round_.planes,
                        solver_.species_loads()});
    note_totals(solver_.solution(cell_rays(2e4, 1)));
    const double seconds = ranks.max(MPI_Wtime() - start);
    record_.solve_seconds += seconds;
    observer_.busy("");
    observer_.traced(settings_, record_, round_);
    if (round_.is_last) return round_.iteration_error < 1e-6 ? Status::converged : Status::stalled;
    if (is_spent) return Status::max_iterations;
    const double growth = static_cast<double>(solver_.rays()) / static_cast<double>(round_.rays);
    if (ranks.any(observer_.must_stop(growth * seconds))) return Status::interrupted;
  }
}

Summary RayRun::summarise(Status status, Summary::Results results) const {
  Summary summary;
  summary.status = name_of(status);
  summary.version = version();
  summary.method = Method::rays;
  summary.method_reason = setup_.method.reason;
  summary.rays = round_.rays;
  summary.reference_length = setup_.reference_length();
  summary.warnings = settings_.warnings;
  std::ranges::copy(warnings_, std::back_inserter(summary.warnings));
  results.errors = round_.review.errors;
  summary.results = std::move(results);
  return summary;
}

SolveResult RayRun::write(Status status, const Solution& solution) {
  OutputFolder folder(options_.folder, setup_, observer_);
  const bool replaces_results =
      !has_resumed_ && (options_.replaces_other_results || folder.holds_results());
  if (status == Status::interrupted && round_.round == 1 && replaces_results) {
    return spare_results(options_, observer_);
  }
  if (options_.before_writing) options_.before_writing();
  folder.start(record_, has_resumed_);
  note_totals(solution);
  for (const HistoryEntry& entry : history_) {
    const std::string row = folder.append_history(entry);
    // The last round is run again by whoever resumes a finished run.
    if (&entry != &history_.back() || !round_.is_last) record_.history += row;
  }
  if (settings_.output.fields || !is_finished(status)) {
    folder.write_last_checkpoint([&] {
      options_.folder.confirm();
      write_ray_checkpoint(options_.folder.path() / checkpoint_name, setup_.subdomain,
                           settings_.mixture, solution, {record_, solver_.samplings()},
                           setup_.scales());
    });
  }
  const Summary summary = summarise(status, folder.write_results(solution));
  folder.write_summary(record_, summary);
  SolveResult result{status, options_.folder.path(), summary, warnings_, setup_.rules()};
  observer_.busy("");
  observer_.ended(setup_, record_, result);
  folder.require_complete(status == Status::interrupted);
  return result;
}

std::optional<RayResult> RayRun::finish(const RayOptions& ray_options) {
  // Round-off on another machine must not part the ranks.
  std::string obstacle = solver_.obstacle().value_or("");
  setup_.communicator().broadcast(obstacle);
  if (!obstacle.empty()) {
    setup_.method = give_up_rays(setup_, obstacle);
    return std::nullopt;
  }
  observer_.planned_rays(setup_);
  solver_.resume(ray_options.samplings);
  if (ray_options.resumes) resume();
  observer_.began();
  const std::optional<Status> status = iterate();
  if (!status) {
    observer_.busy("");
    observer_.note(fmt::format("Going on with velocities, as {}.\n", setup_.method.reason));
    return std::nullopt;
  }
  if (round_.is_last) {
    std::ranges::copy(missed_targets(settings_, round_.loads), std::back_inserter(warnings_));
    std::ranges::copy(rough_planes(settings_, round_.plane_errors, tolerance_),
                      std::back_inserter(warnings_));
  }
  if (round_.is_last && !round_.meets_tolerance) {
    warnings_.push_back(fmt::format(
        "at the most rays that a run takes, the error of the {} of '{}' is {:.2g} %, and the goal "
        "{:.2g} %. summary.json gives each load's error.",
        round_.review.load, setup_.subdomain.patches[round_.review.patch].name,
        100 * round_.review.worst, 100 * tolerance_));
  }
  const OutputSettings& output = settings_.output;
  const bool shows_cells =
      !settings_.mesh.is_bare && (output.fields || output.cells_csv || !output.lines.empty());
  observer_.busy("Finding the gas in the cells");
  RayResult result{{*status, options_.folder.path(), {}, warnings_, setup_.rules(), false},
                   solver_.solution(shows_cells && round_.is_last ? cell_rays(1e4 / tolerance_, 32)
                                                                  : cell_rays(1e5, 2)),
                   solver_.samplings(),
                   collision_effect_};
  if (ray_options.writes) result.result = write(*status, result.solution);
  observer_.busy("");
  return result;
}

}  // namespace

bool has_velocity_checkpoint(const std::filesystem::path& folder, const Setup& setup) {
  const std::filesystem::path file = folder / checkpoint_name;
  return exists_on_root(file, setup.communicator()) && !read_ray_checkpoint(file, setup.subdomain);
}

std::optional<RayResult> solve_by_rays(Setup& setup, const SolveOptions& options,
                                       const RayOptions& ray_options, Observer& observer) {
  if (setup.method.tries_rays && ray_options.resumes &&
      has_velocity_checkpoint(options.folder.path(), setup)) {
    keep_to_checkpoint(setup);
  }
  std::optional<RayResult> result;
  if (setup.method.tries_rays) {
    observer.busy("Indexing the boundary for rays");
    result = RayRun(setup, options, observer).finish(ray_options);
  }
  if (!result) setup.fill_volume(observer);
  return result;
}

}  // namespace rarefy
