#include "rarefy/study/run/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/io/results/load_checks.hpp"
#include "rarefy/solver/steady.hpp"
#include "rarefy/solver/steady/policy/stagnation.hpp"
#include "rarefy/study/run/adaptation.hpp"
#include "rarefy/study/run/marcher.hpp"
#include "rarefy/study/run/output_folder.hpp"
#include "rarefy/study/run/time_plan.hpp"
#include "rarefy/study/setup/stored_set.hpp"
#include "rarefy/study/survey/signal_checks.hpp"

#include "rarefy/study/version.hpp"

namespace rarefy {
namespace {

/// Short enough for a checkpoint between mpirun's SIGTERM and its SIGKILL.
constexpr double batch_seconds = 0.1;
constexpr std::int64_t largest_batch = 1'000'000;
/// A run leaves a set that it only passes through if so many iterations do not halve the residual.
constexpr int patience_on_the_way = 40;
/// If it is then above this, that set has misled the flow, which the next may never put right.
constexpr double astray_residual = 0.01;

double clock_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

std::int64_t steps_to_multiple(std::int64_t count, int period) {
  return period > 0 ? period - count % period : largest_batch;
}

RunRecord starting_record(const SolveOptions& options, const Case& settings, const Flow& flow) {
  if (options.resumed && options.resumed->mode == settings.solver.mode) return *options.resumed;
  // Steps and iterations do not add up, so the counts restart when the mode changes.
  return {.mode = settings.solver.mode, .initial_mass = flow.totals().mass};
}

/// Drives a solver, and between its batches keeps the history, the checkpoints and the clock.
class Run {
 public:
  Run(const Setup& setup, const Plan& plan, Flow& flow, const SolveOptions& options,
      Observer& observer)
      : setup_(setup),
        settings_(setup.settings),
        flow_(flow),
        options_(options),
        observer_(observer),
        record_(starting_record(options, settings_, flow)),
        folder_(options.folder, setup, observer),
        adaptation_(setup, plan) {
    record_.velocity_rules = describe_sets(setup, plan.sets, plan.climb);
  }

  SolveResult finish();

 private:
  enum class Folder { untouched, started, spared };

  /// Starts the folder, unless that would replace results for a run that `must_stop`. Returns
  /// whether the run may write.
  bool start_folder(bool must_stop);
  [[nodiscard]] bool is_asked_to_stop() const;
  Status solve();
  /// Writes what a run ends with.
  SolveResult conclude(Status status);
  /// These three return nothing if they stop for another velocity set. The first survives a
  /// breakdown on a set that the run only passes through.
  std::optional<Status> try_one_set();
  std::optional<Status> iterate_with_one_set();
  std::optional<Status> march_with_one_set(bool is_new);
  void change_set();
  /// Keeps them for the next checkpoint.
  void note_sets();
  [[nodiscard]] Summary summarise() const;
  [[nodiscard]] std::optional<Status> reached_end() const;
  [[nodiscard]] std::int64_t steps_allowed(const Stretch& stretch) const;
  /// Goes on with the stretch or begins another, and returns how many steps it took.
  std::int64_t take_steps(Marcher& solver, Stretch& stretch, std::int64_t most);
  /// Does what is due on coming to `iterations`. Returns false if the run must stop.
  bool arrive(std::int64_t iterations);
  std::string append_history();
  void write_snapshot();
  void write_checkpoint() const;
  /// Throws at once if it fails, since the work of a run that went on could not be kept.
  void save_checkpoint();
  /// Adds what only the whole run shows.
  void review_loads(Summary::Results& results, std::vector<std::string>& warnings) const;
  void review_gas(std::size_t index, const Summary::Results& results,
                  std::vector<std::string>& warnings) const;

  const Setup& setup_;
  const Case& settings_;
  Flow& flow_;
  const SolveOptions& options_;
  Observer& observer_;
  RunRecord record_;
  OutputFolder folder_;
  Folder folder_state_ = Folder::untouched;
  Adaptation adaptation_;
  std::vector<std::string> solver_warnings_;
  StepTally tally_;
  std::optional<double> extra_path_;  ///< Of the steady solver, if it stopped for another set.
  bool has_gone_astray_ = false;      ///< The next set is to start from the initial state.
  double last_batch_seconds_ = 0;     ///< The same on every rank.
  double batch_start_ = clock_seconds();
  double last_checkpoint_ = clock_seconds();
  double checkpoint_seconds_ = 0;
  std::int64_t saved_iterations_ = -1;
  /// Of the last row of the history.
  std::int64_t row_iterations_ =
      record_.iterations - record_.iterations % settings_.output.history_every;
};

bool Run::start_folder(bool must_stop) {
  if (folder_state_ == Folder::untouched && must_stop) folder_state_ = Folder::spared;
  if (folder_state_ == Folder::untouched) {
    if (options_.before_writing) options_.before_writing();
    folder_.start(record_, options_.resumed.has_value());
    folder_state_ = Folder::started;
  }
  return folder_state_ == Folder::started;
}

bool Run::is_asked_to_stop() const {
  return setup_.communicator().any(observer_.must_stop(0));
}

bool Run::arrive(std::int64_t iterations) {
  const OutputSettings& output = settings_.output;
  const double now = clock_seconds();
  const double batch = now - batch_start_;
  const auto is_due = [steps = iterations - record_.iterations,
                       from = record_.iterations](int period) {
    return period > 0 && steps >= steps_to_multiple(from, period);
  };
  record_.iterations = iterations;

  observer_.busy("");
  observer_.advanced(settings_, record_);
  const bool must_stop = observer_.must_stop(batch + checkpoint_seconds_);
  const bool timer =
      output.checkpoint_minutes > 0 && now - last_checkpoint_ >= 60 * output.checkpoint_minutes;
  std::array votes{must_stop ? 1.0 : 0.0, timer ? 1.0 : 0.0, batch};
  MPI_Allreduce(MPI_IN_PLACE, votes.data(), votes.size(), MPI_DOUBLE, MPI_MAX,
                setup_.communicator().handle());
  const auto [stop, timer_due, longest_batch] = votes;
  last_batch_seconds_ = longest_batch;
  record_.solve_seconds += longest_batch;

  if (!start_folder(stop > 0)) return false;
  options_.folder.confirm();
  if (is_due(output.history_every)) {
    record_.history += append_history();
    row_iterations_ = iterations;
  }
  if (timer_due > 0 || is_due(output.checkpoint_every)) save_checkpoint();
  batch_start_ = clock_seconds();
  return stop == 0;
}

std::string Run::append_history() {
  Solution loads = measure_loads(flow_);
  return folder_.append_history({record_.iterations, record_.time, record_.residual, loads.totals,
                                 std::move(loads.loads), std::move(loads.planes),
                                 std::move(loads.species)});
}

void Run::write_snapshot() {
  Solution fields;
  if (settings_.is_mixture()) {
    fields = flow_.solution();
  } else {
    fields.cells = flow_.cell_fields();
  }
  folder_.write_snapshot(record_.time, fields);
}

void Run::write_checkpoint() const {
  options_.folder.confirm();
  observer_.busy("Writing a checkpoint");
  rarefy::write_checkpoint(options_.folder.path() / checkpoint_name, flow_, record_,
                           setup_.scales());
  observer_.busy("");
}

void Run::save_checkpoint() {
  if (saved_iterations_ == record_.iterations) return;
  const double start = clock_seconds();
  write_checkpoint();
  saved_iterations_ = record_.iterations;
  last_checkpoint_ = clock_seconds();
  checkpoint_seconds_ = last_checkpoint_ - start;
}

void Run::note_sets() {
  std::vector<std::string> sets = describe_sets(setup_, adaptation_.sets(), adaptation_.climb());
  if (sets != record_.velocity_rules) saved_iterations_ = -1;
  record_.velocity_rules = std::move(sets);
}

void Run::change_set() {
  adaptation_.change(flow_,
                     record_.mode == SolverMode::steady
                         ? fmt::format("iteration {}", record_.iterations)
                         : fmt::format("step {}", record_.iterations),
                     observer_);
  note_sets();
}

Status Run::solve() {
  const bool is_steady = settings_.solver.mode == SolverMode::steady;
  if (adaptation_.check_start(flow_)) change_set();
  for (bool is_new = false;; is_new = true) {
    observer_.busy("Preparing the solver and starting to iterate");
    const auto status = is_steady ? try_one_set() : march_with_one_set(is_new);
    if (status) return *status;
    change_set();
    if (!std::exchange(has_gone_astray_, false)) continue;
    observer_.note("Starting again from the initial state.");
    initialise_gases(flow_, starting_states(setup_));
    extra_path_.reset();
  }
}

std::optional<Status> Run::try_one_set() {
  const bool is_on_the_way = adaptation_.is_on_the_way(flow_);
  try {
    return iterate_with_one_set();
  } catch (const Error& error) {
    if (error.failure() != Failure::diverged || !is_on_the_way) throw;
    initialise_gases(flow_, starting_states(setup_));
    if (!adaptation_.check_stall(flow_)) throw;
    has_gone_astray_ = true;
    return std::nullopt;
  }
}

std::optional<Status> Run::iterate_with_one_set() {
  // The solver keeps a converged distribution's wall fluxes only in a run that it takes as begun.
  const int lead = options_.starts_near_answer && record_.iterations == 0 ? 1 : 0;
  SteadyOptions options{.tolerance = settings_.solver.tolerance,
                        .max_iterations = settings_.solver.max_iterations + lead,
                        .completed_iterations = static_cast<int>(record_.iterations) + lead,
                        .mass = record_.initial_mass,
                        .extra_path = extra_path_,
                        .iteration_error = settings_.solver.iteration_error};
  bool must_stop = false;
  bool has_outgrown_set = false;
  if (adaptation_.is_climbing()) {
    options.when_nearly_steady = [&] {
      has_outgrown_set = adaptation_.check_loads(flow_);
      if (!has_outgrown_set) note_sets();
      return !has_outgrown_set;
    };
  }
  StagnationCounter halving(0.5);
  const SteadyResult result = solve_steady(flow_, options, [&](int count, double residual) {
    const int iteration = count - lead;
    record_.residual = residual;
    must_stop = !arrive(iteration);
    halving.note(residual);
    const bool is_stuck =
        halving.waited() >= patience_on_the_way && adaptation_.is_on_the_way(flow_);
    has_outgrown_set = !must_stop && count < options.max_iterations &&
                       adaptation_.is_due(iteration) &&
                       (is_stuck ? adaptation_.check_stall(flow_) : adaptation_.check(flow_));
    has_gone_astray_ = has_outgrown_set && is_stuck && residual > astray_residual;
    return !must_stop && !has_outgrown_set;
  });
  extra_path_ = has_outgrown_set ? std::optional(result.extra_path) : std::nullopt;
  if (has_outgrown_set) return std::nullopt;
  if (result.iterations - lead > record_.iterations) {
    record_.residual = result.residual;
    arrive(result.iterations - lead);
  }
  solver_warnings_ = result.warnings;
  if (result.status == SteadyStatus::interrupted) return Status::interrupted;
  const bool has_converged = result.status == SteadyStatus::converged;
  const bool has_iterations = result.iterations < options.max_iterations;
  if (!has_converged && !has_iterations) return Status::max_iterations;
  if (has_converged ? adaptation_.check_loads(flow_) : adaptation_.check_stall(flow_)) {
    if (must_stop) return Status::interrupted;
    return has_iterations ? std::nullopt : std::optional(Status::max_iterations);
  }
  note_sets();
  return has_converged ? Status::converged : Status::stalled;
}

std::optional<Status> Run::reached_end() const {
  const SolverSettings& solver = settings_.solver;
  if (solver.end_time && record_.time >= *solver.end_time) return Status::end_time;
  if (solver.max_steps && record_.iterations >= *solver.max_steps) return Status::max_steps;
  return std::nullopt;
}

std::int64_t Run::steps_allowed(const Stretch& stretch) const {
  const std::int64_t done = record_.iterations;
  return std::min({stretch.steps - stretch.taken,
                   settings_.solver.max_steps.value_or(done + largest_batch) - done,
                   steps_to_multiple(done, adaptation_.period(done)),
                   steps_to_multiple(done, settings_.output.history_every),
                   steps_to_multiple(done, settings_.output.checkpoint_every)});
}

std::int64_t Run::take_steps(Marcher& solver, Stretch& stretch, std::int64_t most) {
  std::int64_t steps = 1;
  if (settings_.solver.step_error) {
    stretch = solver.advance_automatically(record_);
  } else {
    if (stretch.taken == stretch.steps) {
      stretch = plan_stretch(settings_, record_.time, solver.time_step());
    }
    steps = std::min(most, steps_allowed(stretch));
    record_.residual = solver.advance(stretch, static_cast<int>(steps));
  }
  stretch.taken += steps;
  record_.time = stretch.time();
  return steps;
}

std::optional<Status> Run::march_with_one_set(bool is_new) {
  Marcher solver(settings_, flow_, tally_, observer_);
  const bool has_series = settings_.output.series_interval.has_value();
  if (has_series && record_.iterations == 0 && !is_new) {
    if (!start_folder(is_asked_to_stop())) return Status::interrupted;
    write_snapshot();
  }
  if (reached_end()) solver.measure_boundaries(record_.time);
  Stretch stretch;
  double batch = 1;
  bool goes_on = true;
  batch_start_ = clock_seconds();
  for (; goes_on && !reached_end(); is_new = false) {
    // Here, so that a resumed run makes the checks of an unbroken one.
    const double ahead = adaptation_.period(record_.iterations) * solver.time_step();
    if (!is_new && adaptation_.is_due(record_.iterations) &&
        adaptation_.check(flow_, ahead * settings_.acceleration)) {
      return std::nullopt;
    }
    const std::int64_t steps = take_steps(solver, stretch, static_cast<std::int64_t>(batch));
    // The snapshot goes first, so that no checkpoint is ahead of the series.
    if (has_series && stretch.taken == stretch.steps && stretch.ends_on_snapshot &&
        start_folder(false)) {
      const double start = clock_seconds();
      write_snapshot();
      batch_start_ += clock_seconds() - start;
    }
    goes_on = arrive(record_.iterations + steps);
    const double fitting = batch_seconds * static_cast<double>(steps) / last_batch_seconds_;
    batch = std::clamp(fitting, 1.0, std::min(4 * batch, double{largest_batch}));
  }
  return reached_end().value_or(Status::interrupted);
}

void Run::review_gas(std::size_t index, const Summary::Results& results,
                     std::vector<std::string>& warnings) const {
  const GasSetup& gas = setup_.gases()[index];
  const Flow& flow = gas_of(flow_, index);
  if (settings_.is_mixture() && record_.mode == SolverMode::steady) {
    if (const auto miss = missed_balance(results.species[index].loads))
      warnings.push_back(gas.about(*miss));
  }
  const auto* given = gas.settings.rule ? std::get_if<AtgjRule>(&*gas.settings.rule) : nullptr;
  if (given != nullptr && given->centre != Vec3{}) {
    if (const auto shear = false_shear(flow)) warnings.push_back(gas.about(*shear));
  }
  for (const std::string& warning : unresolved_drives(settings_, index, flow)) {
    warnings.push_back(gas.about(warning));
  }
}

void Run::review_loads(Summary::Results& results, std::vector<std::string>& warnings) const {
  std::ranges::copy(missed_targets(settings_, results.loads), std::back_inserter(warnings));
  std::ranges::copy(squeezed_gas(settings_, results.loads), std::back_inserter(warnings));
  for (const auto& miss :
       {missed_balance(results.loads), missed_torque(settings_, results.loads)}) {
    if (miss && record_.mode == SolverMode::steady) warnings.push_back(*miss);
  }
  for (const std::size_t gas : present_gases(flow_)) review_gas(gas, results, warnings);
  const double renewal_rate =
      record_.mode == SolverMode::steady ? 0 : record_.initial_mass / (2 * record_.time);
  std::ranges::copy(subsonic_outflows(settings_, results.loads, renewal_rate),
                    std::back_inserter(warnings));
  std::ranges::copy(tally_.warnings(settings_.units), std::back_inserter(warnings));
  if (!settings_.output.frequency || !setup_.communicator().is_root()) return;
  results.harmonics = find_harmonics(record_.history, *settings_.output.frequency);
  if (!results.harmonics.warning.empty()) warnings.push_back(results.harmonics.warning);
}

Summary Run::summarise() const {
  Summary summary;
  summary.version = version();
  summary.method_reason = setup_.method.reason;
  summary.reference_length = setup_.reference_length();

  if (settings_.solver.time_step) summary.implicit = tally_.counts;
  summary.rejected_steps = tally_.rejected_steps;
  summary.warnings = settings_.warnings;
  summary.smaller_sets = adaptation_.climb().sizes;
  for (const SetPlan& plan : adaptation_.sets()) {
    const GasSetup& gas = setup_.gases()[summary.sets.size()];
    summary.sets.push_back(
        {gas.table_of(plan.rule), setup_.in_use(plan.set.size()), plan.quality, {}});
    std::ranges::copy(plan.warnings, std::back_inserter(summary.warnings));
  }
  return summary;
}

SolveResult Run::finish() {
  observer_.began();
  const bool replaces_results =
      !options_.resumed && (options_.replaces_other_results || folder_.holds_results());
  // Otherwise this waits for the first iteration, as the solver's own set-up may be long.
  if (!replaces_results || is_asked_to_stop()) start_folder(replaces_results);
  Status status = Status::interrupted;
  try {
    if (folder_state_ != Folder::spared) status = solve();
  } catch (const Error& error) {
    if (error.failure() != Failure::diverged) throw;
    observer_.note(describe_position(record_, settings_.units));
    Summary summary = summarise();
    summary.status = "diverged";
    summary.error = error.what();
    if (start_folder(false)) folder_.write_summary(record_, summary);
    throw;
  }
  if (start_folder(false)) return conclude(status);
  return spare_results(options_, observer_);
}

SolveResult Run::conclude(Status status) {
  const bool keeps_state = settings_.output.fields || !is_finished(status);
  if (keeps_state && saved_iterations_ != record_.iterations) {
    folder_.write_last_checkpoint([this] { write_checkpoint(); });
  }
  observer_.note(describe_position(record_, settings_.units));
  // This row stays out of the checkpoint, so a longer run has the history of an unbroken one.
  const bool has_row = row_iterations_ == record_.iterations;
  if (!has_row && status != Status::interrupted) append_history();

  Summary::Results results = folder_.write_results(flow_.solution());

  std::vector<std::string> warnings = solver_warnings_;
  const bool is_complete = is_finished(status) || status == Status::stalled;
  const std::vector<SetQuality> qualities = adaptation_.review(flow_, is_complete, warnings);
  if (is_complete) review_loads(results, warnings);
  if (status == Status::converged) results.errors = adaptation_.errors(flow_, warnings);
  if (adaptation_.is_on_the_way(flow_)) {
    warnings.push_back(fmt::format(
        "the run ended on a smaller velocity set than the flow needs. {}",
        status == Status::converged ? "The next does not fit in memory, or is beyond the automatic "
                                      "choice. With more memory, --resume goes on."
                                    : "Resuming will change it."));
  }
  Summary summary = summarise();
  std::ranges::copy(warnings, std::back_inserter(summary.warnings));
  summary.status = name_of(status);
  summary.results = results;
  for (std::size_t gas = 0; gas < qualities.size(); ++gas)
    summary.sets[gas].result = qualities[gas];
  folder_.write_summary(record_, summary);
  SolveResult result{status, options_.folder.path(), summary, warnings, adaptation_.rules()};
  observer_.busy("");
  observer_.ended(setup_, record_, result);
  folder_.require_complete(status == Status::interrupted);
  return result;
}

}  // namespace

SolveResult solve(const Setup& setup, const Plan& plan, Flow& flow, const SolveOptions& options,
                  Observer& observer) {
  return Run(setup, plan, flow, options, observer).finish();
}

SolveResult spare_results(const SolveOptions& options, Observer& observer) {
  observer.busy("");
  observer.note(
      fmt::format("Stopped before the run began, so the earlier results in {} are unchanged. To "
                  "replace them, run the same command again.",
                  options.folder.path().string()));
  return {Status::interrupted, options.folder.path(), {}, {}, {}, false};
}

std::string describe_position(const RunRecord& record, const Units& units) {
  if (record.mode == SolverMode::steady) {
    return fmt::format("iteration {}  residual {:.2e}", record.iterations, record.residual);
  }
  return fmt::format("step {}  time {:.6g}  residual {:.2e}", record.iterations,
                     units.time() * record.time, record.residual);
}

}  // namespace rarefy
