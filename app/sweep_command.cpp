#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "command.hpp"
#include "log.hpp"
#include "output_folder.hpp"
#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "report.hpp"
#include "solve.hpp"
#include "stopping.hpp"
#include "sweep/neighbours.hpp"
#include "sweep/sweep_table.hpp"
#include "velocities/stored_set.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

constexpr int exit_unconverged = 4;
constexpr int exit_interrupted = 75;

bool is_steady(const Setup& setup) {
  return setup.settings.solver.mode == SolverMode::steady;
}

bool has_finished(const std::string& status) {
  return status == "converged" || status == "end_time" || status == "max_steps";
}

/// What has no cure but another value. A failure of the system would meet the next run too.
bool is_fault_of_run(const Error& error) {
  return error.failure() != Failure::system;
}

class Sweep {
 public:
  explicit Sweep(const Arguments& arguments);
  int finish();

 private:
  struct Failed {
    const SweepRun* run;
    int exit_code;
    std::string reason;
  };

  /// These return the run's exit code.
  int attempt(const SweepRun& run);
  int perform(const SweepRun& run);
  std::optional<int> resume(const SweepRun& run, const Setup& setup, const RunOptions& options);
  int solve_anew(const SweepRun& run, const Setup& setup, const Plan& plan,
                 const RunOptions& options);
  RunResult solve_and_keep(const Setup& setup, const Plan& plan, Flow& flow,
                           const RunOptions& options);
  /// Reads back the answers of the runs that were finished already.
  void recall_answers();
  void start_afresh(const SweepRun& run, const Setup& setup, const Plan& plan, Flow& flow);
  /// Waits for a sound case, so that a sweep of nothing but bad input leaves the folder untouched.
  void open_folder();
  void write_table() const;
  [[nodiscard]] int conclude(bool was_stopped) const;
  void on_root(const std::function<void()>& work) const;

  const Arguments& arguments_;
  Communicator world_;
  SweepPlan plan_;
  fs::path folder_;
  std::optional<double> walltime_;
  std::vector<SweepRow> rows_;  ///< Complete on the root.
  std::deque<const SweepRun*> to_recall_;
  std::vector<Failed> failures_;
  Neighbours neighbours_;
  bool folder_is_open_ = false;
  bool has_solved_ = false;
};

Sweep::Sweep(const Arguments& arguments)
    : arguments_(arguments),
      plan_(plan_sweep(read_axes(arguments, world_))),
      folder_(output_path(arguments)),
      rows_(plan_.runs.size()) {
  if (!arguments.has("output")) folder_ += "-sweep";
  if (const auto limit = arguments.value("walltime")) walltime_ = parse_walltime(*limit);
  if (exists_on_root(folder_ / sweep_table_name, world_) && !arguments.has("resume") &&
      !arguments.has("overwrite")) {
    throw_bad_input(
        fmt::format("{} holds an earlier sweep. Add --resume to continue it or --overwrite to "
                    "replace it, or choose another --output.",
                    folder_.string()));
  }
}

void Sweep::on_root(const std::function<void()>& work) const {
  world_.together([&] {
    if (world_.is_root()) work();
  });
}

void Sweep::write_table() const {
  if (folder_is_open_)
    on_root([&] { write_sweep_table(folder_ / sweep_table_name, plan_, rows_); });
}

void Sweep::open_folder() {
  if (folder_is_open_) return;
  on_root([&] {
    make_folder(folder_);
    if (arguments_.has("resume")) return;
    // A later --resume must not take an earlier sweep's runs for those of this one.
    for (const SweepRun& run : plan_.runs) {
      const fs::path summary = folder_ / run.folder / "summary.json";
      for (const fs::path& table : tables_in_summary(summary)) fs::remove(table);
      fs::remove(summary);
      fs::remove(folder_ / run.folder / checkpoint_name);
    }
  });
  folder_is_open_ = true;
  write_table();
}

void Sweep::start_afresh(const SweepRun& run, const Setup& setup, const Plan& plan, Flow& flow) {
  flow.initialise(starting_states(setup));
  neighbours_.expect(run, setup, plan, flow);
}

void Sweep::recall_answers() {
  for (const SweepRun* run : std::exchange(to_recall_, {})) {
    try {
      const Setup setup(plan_.arguments_of(*run, arguments_));
      const fs::path checkpoint = folder_ / run->folder / checkpoint_name;
      const Plan plan = plan_for_checkpoint(setup, checkpoint);
      Flow flow(setup.subdomain, plan.problem);
      start_afresh(*run, setup, plan, flow);
      read_checkpoint(checkpoint, flow, setup.scales());
      neighbours_.keep(plan, flow, plan.rule);
    } catch (const Error& error) {
      // Without its checkpoint a run is only of no help to the next.
      if (!is_fault_of_run(error)) throw;
    }
  }
}

RunResult Sweep::solve_and_keep(const Setup& setup, const Plan& plan, Flow& flow,
                                const RunOptions& options) {
  has_solved_ = true;
  RunResult result = solve(setup, plan, flow, options);
  if (result.exit_code == 0 && is_steady(setup)) neighbours_.keep(plan, flow, result.rule);
  return result;
}

/// Nothing if the folder has no checkpoint that fits the case.
std::optional<int> Sweep::resume(const SweepRun& run, const Setup& setup,
                                 const RunOptions& options) {
  const fs::path checkpoint = options.folder / checkpoint_name;
  if (!exists_on_root(checkpoint, world_)) return std::nullopt;
  try {
    const Plan plan = plan_for_checkpoint(setup, checkpoint);
    Flow flow(setup.subdomain, plan.problem);
    start_afresh(run, setup, plan, flow);
    RunOptions resuming = options;
    resuming.resumed = read_checkpoint(checkpoint, flow, setup.scales());
    report_plan(setup, plan);
    say(fmt::format("Resuming from {}", checkpoint.string()));
    return solve_and_keep(setup, plan, flow, resuming).exit_code;
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    say_warnings({fmt::format("this run starts again, as {}", error.what())});
    return std::nullopt;
  }
}

int Sweep::solve_anew(const SweepRun& run, const Setup& setup, const Plan& plan,
                      const RunOptions& options) {
  report_plan(setup, plan);
  for (bool may_borrow = is_steady(setup);; may_borrow = false) {
    Flow flow(setup.subdomain, plan.problem);
    start_afresh(run, setup, plan, flow);
    open_folder();
    const int answers = may_borrow ? neighbours_.start(flow) : 0;
    if (answers == 1) say("Starting from the answer of its neighbour");
    if (answers > 1) say(fmt::format("Starting from the answers of {} neighbours", answers));
    RunOptions starting = options;
    starting.starts_near_answer = answers > 0;
    try {
      const RunResult result = solve_and_keep(setup, plan, flow, starting);
      if (answers == 0 || result.summary.status != "stalled") return result.exit_code;
    } catch (const Error& error) {
      if (answers == 0 || error.failure() != Failure::diverged) throw;
    }
    say("That start failed, so the run is tried from its own initial state.");
  }
}

int Sweep::perform(const SweepRun& run) {
  const Setup setup(plan_.arguments_of(run, arguments_));
  const RunOptions options{folder_ / run.folder, walltime_};
  std::string status;
  if (arguments_.has("resume")) {
    on_root([&] { status = earlier_status(options.folder, setup.settings.resolved); });
    world_.broadcast(status);
  }
  if (has_finished(status)) {
    say("Finished already.");
    open_folder();
    if (is_steady(setup)) to_recall_.push_back(&run);
    if (to_recall_.size() > Neighbours::most_answers) to_recall_.pop_front();
    return 0;
  }
  recall_answers();
  if (!status.empty() && status != "diverged" && exists_on_root(options.folder, world_)) {
    open_folder();
    if (const std::optional<int> exit_code = resume(run, setup, options)) return *exit_code;
  }
  return solve_anew(run, setup, make_plan(setup), options);
}

int Sweep::attempt(const SweepRun& run) {
  SweepRow& row = rows_[run.row];
  int exit_code = 0;
  try {
    exit_code = perform(run);
    if (exit_code == exit_unconverged) failures_.push_back({&run, exit_code, "not converged."});
  } catch (const Error& error) {
    if (!is_fault_of_run(error)) throw;
    exit_code = static_cast<int>(error.failure());
    failures_.push_back({&run, exit_code, error.what()});
    say(fmt::format("This run failed: {}", error.what()));
  }
  if (exit_code == static_cast<int>(Failure::bad_input)) {
    row = {"bad_input"};
  } else {
    on_root([&] { row = read_row(folder_ / run.folder); });
  }
  write_table();
  return exit_code;
}

int Sweep::conclude(bool was_stopped) const {
  if (!folder_is_open_ && !was_stopped) throw_bad_input(failures_.front().reason);
  if (folder_is_open_)
    say(fmt::format("\nThe table is in {}", (folder_ / sweep_table_name).string()));
  if (was_stopped) {
    say("The sweep stopped early. Run it again with --resume to go on.");
    return exit_interrupted;
  }
  if (failures_.empty()) return 0;
  std::string message = fmt::format("{} of {} runs failed:", failures_.size(), rows_.size());
  for (const Failed& failed : failures_) {
    message += fmt::format("\n  {}: {}", join(plan_.assignments(*failed.run)), failed.reason);
  }
  const int exit_code = std::ranges::min(failures_, {}, &Failed::exit_code).exit_code;
  if (exit_code != exit_unconverged) throw Error(static_cast<Failure>(exit_code), message);
  say(message);
  return exit_code;
}

int Sweep::finish() {
  std::size_t count = 0;
  for (const SweepRun& run : plan_.runs) {
    say(fmt::format("{}Run {} of {}: {}", count > 0 ? "\n" : "", count + 1, rows_.size(),
                    join(plan_.assignments(run))));
    if (attempt(run) == exit_interrupted) return conclude(true);
    const bool is_late = walltime_ && seconds_running() >= *walltime_;
    // Passing finished runs is no progress, so a resumed sweep does not stop among them.
    const bool may_stop = ++count < rows_.size() && has_solved_;
    if (may_stop && world_.any(is_late || stop_was_requested())) return conclude(true);
  }
  return conclude(false);
}

int sweep(const Arguments& arguments) {
  return Sweep(arguments).finish();
}

}  // namespace

Command sweep_command() {
  return {.name = "sweep",
          .operands = {"CASE.toml"},
          .summary = "solve a case for lists of values, and write a table of its loads",
          .options =
              {{"vary", "TABLE.KEY=V1,V2", "the values of a key; several give every combination"},
               {"output", "DIR", "the folder to write to (output/NAME-sweep, after the case)"},
               set_option(),
               {"resume", "", "keep the folder's finished runs, and continue the others"},
               {"overwrite", "", "start afresh even if the folder has a sweep"},
               {"walltime", "TIME", "checkpoint and exit 75 by then: seconds, 90m or [D-]HH:MM:SS"},
               {"petsc", "\"OPTIONS\"", "pass options to PETSc, such as \"-log_view\""}},
          .parallel = true,
          .run = sweep,
          .stops_itself = true};
}

}  // namespace rarefy
