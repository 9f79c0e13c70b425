#include "rarefy/study/run/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/study/run/adaptation.hpp"
#include "rarefy/study/run/load_review.hpp"
#include "rarefy/study/run/marcher.hpp"
#include "rarefy/study/run/output_folder.hpp"
#include "rarefy/study/run/steady_iterator.hpp"
#include "rarefy/study/run/time_plan.hpp"
#include "rarefy/study/setup/stored_set.hpp"

#include "rarefy/study/version.hpp"

namespace rarefy {
namespace {

/// Short enough for a checkpoint between mpirun's SIGTERM and its SIGKILL.
constexpr double batch_seconds = 0.1;
constexpr std::int64_t largest_batch = 1'000'000;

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
        adaptation_(setup, plan),
        iterator_(setup, flow, adaptation_, record_, options.starts_near_answer,
                  {[this](int iteration, double residual) {
                     record_.residual = residual;
                     return arrive(iteration);
                   },
                   [this] { note_sets(); }}) {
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
  /// Returns nothing if it stops for another velocity set.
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
  void review(Summary::Results& results, std::vector<std::string>& warnings) const;

  const Setup& setup_;
  const Case& settings_;
  Flow& flow_;
  const SolveOptions& options_;
  Observer& observer_;
  RunRecord record_;
  OutputFolder folder_;
  Folder folder_state_ = Folder::untouched;
  Adaptation adaptation_;
  SteadyIterator iterator_;
  StepTally tally_;
  double last_batch_seconds_ = 0;  ///< The same on every rank.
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
  // Only a mixture needs the fields on its faces for them.
  Solution loads = settings_.is_mixture()
                       ? measure_loads(flow_)
                       : Solution{{}, {}, flow_.patch_loads(), flow_.totals(), flow_.plane_flows()};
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
    const auto status = is_steady ? iterator_.iterate() : march_with_one_set(is_new);
    if (status) return *status;
    change_set();
    iterator_.take_up_set(observer_);
  }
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

void Run::review(Summary::Results& results, std::vector<std::string>& warnings) const {
  std::ranges::copy(review_loads(setup_, flow_, record_, results), std::back_inserter(warnings));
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

  std::vector<std::string> warnings = iterator_.warnings();
  const bool is_complete = is_finished(status) || status == Status::stalled;
  const std::vector<SetQuality> qualities = adaptation_.review(flow_, is_complete, warnings);
  if (is_complete) review(results, warnings);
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
