#include "rarefy/study/sweep/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/study/run/earlier_run.hpp"
#include "rarefy/study/run/ray_run.hpp"
#include "rarefy/study/run/run_files.hpp"
#include "rarefy/study/setup/rungs.hpp"
#include "rarefy/study/setup/stored_set.hpp"
#include "rarefy/study/sweep/neighbours.hpp"
#include "rarefy/study/sweep/sweep_table.hpp"
#include "rarefy/study/target/target_run.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

bool is_steady(const Setup& setup) {
  return setup.settings.solver.mode == SolverMode::steady;
}

/// What has no cure but another value. A failure of the system would meet the next run too.
bool is_fault_of_run(const Error& error) {
  return error.failure() != Failure::system;
}

/// A checkpoint that is corrupt, or of another mesh, only makes its run start again.
bool is_of_rays(const fs::path& checkpoint, const Setup& setup) {
  try {
    return read_ray_checkpoint(checkpoint, setup.subdomain).has_value();
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    return false;
  }
}

class Sweep {
 public:
  Sweep(const Job& job, const std::vector<std::string>& lists, Observer& observer);
  Status finish();

 private:
  struct Failed {
    const SweepRun* run;
    std::optional<Failure> failure;  ///< None for a run that did not converge.
    std::string reason;
  };

  /// Returns whether the sweep was stopped.
  bool attempt_all();
  /// Returns whether the run was interrupted.
  bool attempt(const SweepRun& run);
  Status perform(const SweepRun& run);
  std::optional<Status> resume(const SweepRun& run, Setup& setup, const SolveOptions& options);
  Status solve_anew(const SweepRun& run, const Setup& setup, const Plan& usual,
                    const SolveOptions& options);
  SolveResult solve_and_keep(const Setup& setup, const Plan& plan, Flow& flow,
                             const SolveOptions& options);
  /// Reads back the answers of the runs that were finished already.
  [[nodiscard]] CaseInput input_of(const SweepRun& run, bool resumes) const;
  void recall_answers();
  void start_afresh(const SweepRun& run, const Setup& setup, const Plan& plan, Flow& flow);
  /// Waits for a sound case, so that a sweep of nothing but bad input leaves the folder untouched.
  void open_folder();
  [[nodiscard]] Status conclude(bool was_stopped) const;
  void on_root(const std::function<void()>& work) const;

  const Job& job_;
  Observer& observer_;
  Communicator world_;
  SweepPlan plan_;
  fs::path folder_;
  FolderClaim claim_;
  SweepTable table_;  ///< On the root.
  bool has_earlier_sweep_;
  std::deque<const SweepRun*> to_recall_;
  std::vector<Failed> failures_;
  Neighbours neighbours_;
  Status status_ = Status::converged;  ///< Of the first run that did not finish, or else the last.
  bool folder_is_open_ = false;
  bool has_solved_ = false;
  bool is_shared_ = false;    ///< The folder has been tried from every rank.
  bool has_written_ = false;  ///< The present run has, so its folder's summary is its own.
};

Sweep::Sweep(const Job& job, const std::vector<std::string>& lists, Observer& observer)
    : job_(job),
      observer_(observer),
      plan_(plan_sweep(read_axes(job.input, lists, world_))),
      folder_(job.folder),
      claim_(folder_, observer),
      table_(folder_ / sweep_table_name, plan_),
      has_earlier_sweep_(exists_on_root(folder_ / sweep_table_name, world_)) {
  if (has_earlier_sweep_ && job.earlier == EarlierWork::refuse) {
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

void Sweep::open_folder() {
  if (folder_is_open_) return;
  on_root([&] {
    if (job_.earlier == EarlierWork::resume) return;
    // A later --resume must not take an earlier sweep's runs for those of this one.
    for (const SweepRun& run : plan_.runs) {
      const fs::path summary = folder_ / run.folder / summary_name;
      for (const fs::path& table : tables_in_summary(summary)) fs::remove(table);
      fs::remove(summary);
      fs::remove(folder_ / run.folder / checkpoint_name);
    }
  });
  folder_is_open_ = true;
}

void Sweep::start_afresh(const SweepRun& run, const Setup& setup, const Plan& plan, Flow& flow) {
  observer_.busy("Setting the initial state");
  initialise_gases(flow, starting_states(setup));
  neighbours_.expect(run, setup, plan, flow);
}

CaseInput Sweep::input_of(const SweepRun& run, bool resumes) const {
  return Job{plan_.input_of(run, job_.input), folder_ / run.folder, earlier_work(resumes, true)}
      .input_in_folder();
}

void Sweep::recall_answers() {
  for (const SweepRun* run : std::exchange(to_recall_, {})) {
    try {
      const Setup setup(input_of(*run, true), observer_);
      const fs::path checkpoint = folder_ / run->folder / checkpoint_name;
      const Plan plan = plan_for_checkpoint(setup, checkpoint);
      Flow flow(setup.subdomain, plan.problem);
      start_afresh(*run, setup, plan, flow);
      read_checkpoint(checkpoint, flow, setup.scales());
      neighbours_.keep(plan, flow, plan.rules());
    } catch (const Error& error) {
      // Without its checkpoint a run is only of no help to the next.
      if (!is_fault_of_run(error)) throw;
    }
  }
}

SolveResult Sweep::solve_and_keep(const Setup& setup, const Plan& plan, Flow& flow,
                                  const SolveOptions& options) {
  has_solved_ = true;
  SolveResult result = solve(setup, plan, flow, options, observer_);
  if (is_finished(result.status) && is_steady(setup)) neighbours_.keep(plan, flow, result.rules);
  return result;
}

/// Nothing if the folder has no checkpoint that fits the case.
std::optional<Status> Sweep::resume(const SweepRun& run, Setup& setup,
                                    const SolveOptions& options) {
  const fs::path checkpoint = options.folder.path() / checkpoint_name;
  if (!exists_on_root(checkpoint, world_)) return std::nullopt;
  try {
    const Plan plan = plan_for_checkpoint(setup, checkpoint);
    Flow flow(setup.subdomain, plan.problem);
    start_afresh(run, setup, plan, flow);
    SolveOptions resuming = options;
    resuming.resumed = read_checkpoint(checkpoint, flow, setup.scales());
    keep_to_checkpoint(setup);
    observer_.planned(setup, plan);
    observer_.note(fmt::format("Resuming from {}", checkpoint.string()));
    return solve_and_keep(setup, plan, flow, resuming).status;
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    observer_.warn({fmt::format("this run starts again, as {}", error.what())});
    return std::nullopt;
  }
}

Status Sweep::solve_anew(const SweepRun& run, const Setup& setup, const Plan& usual,
                         const SolveOptions& options) {
  observer_.planned(setup, usual);
  const Plan plan = first_plan(setup, usual);
  for (bool may_borrow = is_steady(setup);; may_borrow = false) {
    Flow flow(setup.subdomain, plan.problem);
    start_afresh(run, setup, plan, flow);
    const int answers = may_borrow ? neighbours_.start(flow) : 0;
    if (answers == 1) observer_.note("Starting from the answer of its neighbour");
    if (answers > 1)
      observer_.note(fmt::format("Starting from the answers of {} neighbours", answers));
    SolveOptions starting = options;
    starting.starts_near_answer = answers > 0;
    try {
      const SolveResult result = solve_and_keep(setup, plan, flow, starting);
      if (answers == 0 || result.status != Status::stalled) return result.status;
    } catch (const Error& error) {
      if (answers == 0 || error.failure() != Failure::diverged) throw;
    }
    observer_.note("That start failed, so the run is tried from its own initial state.");
  }
}

Status Sweep::perform(const SweepRun& run) {
  const bool resumes = job_.earlier == EarlierWork::resume;
  std::optional<Setup> made(std::in_place, input_of(run, resumes), observer_);
  const EarlierRun earlier =
      resumes ? earlier_run(folder_ / run.folder, made->settings.resolved, world_) : EarlierRun{};
  // The mesh that was kept for another case need not suit this one.
  if (resumes && earlier.match == EarlierRun::Match::other_case && made->settings.mesh.is_drawn()) {
    made.emplace(input_of(run, false), observer_);
  }
  Setup& setup = *made;
  const bool may_keep = resumes && earlier.match != EarlierRun::Match::other_case;
  if (may_keep && earlier.state == EarlierRun::State::finished) {
    observer_.note("Finished already.");
    open_folder();
    on_root([&] { table_.set(run, read_row(folder_ / run.folder)); });
    if (is_steady(setup) && !setup.settings.solver.target_error) to_recall_.push_back(&run);
    if (to_recall_.size() > Neighbours::most_answers) to_recall_.pop_front();
    return Status::converged;
  }
  const FolderClaim folder(folder_ / run.folder, observer_);
  if (!std::exchange(is_shared_, true)) folder.require_shared(setup.settings, observer_);
  const SolveOptions options{
      .folder = folder,
      .before_writing =
          [this] {
            open_folder();
            on_root([&] { table_.save_if_due(); });
            has_written_ = true;
          },
      .replaces_other_results = has_earlier_sweep_ && !resumes && !folder_is_open_};
  if (setup.settings.solver.target_error) {
    has_solved_ = true;
    return run_to_target(setup, options, may_keep, observer_);
  }
  const bool continues = may_keep && earlier.state == EarlierRun::State::unfinished;
  const bool continues_rays = continues && is_of_rays(folder.path() / checkpoint_name, setup);
  if (continues && !continues_rays) {
    recall_answers();
    if (const std::optional<Status> resumed = resume(run, setup, options)) return *resumed;
  }
  if (const auto rays = solve_by_rays(setup, options, {.resumes = continues_rays}, observer_)) {
    has_solved_ = true;
    return rays->result.status;
  }
  recall_answers();
  return solve_anew(run, setup, make_plan(setup), options);
}

bool Sweep::attempt(const SweepRun& run) {
  has_written_ = false;
  bool was_interrupted = false;
  bool was_refused = false;
  try {
    const Status status = perform(run);
    was_interrupted = status == Status::interrupted;
    if (!is_finished(status) && !was_interrupted) failures_.push_back({&run, {}, "not converged."});
    if (is_finished(status_)) status_ = status;
  } catch (const Error& error) {
    if (!is_fault_of_run(error)) throw;
    was_refused = error.failure() == Failure::bad_input;
    failures_.push_back({&run, error.failure(), error.what()});
    observer_.note(fmt::format("This run failed: {}", error.what()));
  }
  if (was_refused) table_.set(run, {"bad_input"});
  if (has_written_ && !was_refused) {
    on_root([&] {
      table_.set(run, read_row(folder_ / run.folder));
      table_.save_if_due();
    });
  }
  return was_interrupted;
}

Status Sweep::conclude(bool was_stopped) const {
  if (!folder_is_open_ && !was_stopped) throw_bad_input(failures_.front().reason);
  if (folder_is_open_)
    observer_.note(fmt::format("\nThe table is in {}", (folder_ / sweep_table_name).string()));
  if (was_stopped) {
    observer_.note(folder_is_open_ ? "The sweep stopped early. Run it again with --resume to go on."
                                   : "The sweep stopped early, and has changed nothing.");
    return Status::interrupted;
  }
  if (failures_.empty()) return status_;
  std::string message = fmt::format("{} of {} runs failed:", failures_.size(), plan_.runs.size());
  for (const Failed& failed : failures_) {
    message += fmt::format("\n  {}: {}", join(plan_.assignments(*failed.run)), failed.reason);
  }
  for (const Failure failure : {Failure::bad_input, Failure::diverged}) {
    if (std::ranges::count(failures_, std::optional(failure), &Failed::failure) > 0) {
      throw Error(failure, message);
    }
  }
  observer_.note(message);
  return status_;
}

bool Sweep::attempt_all() {
  std::size_t count = 0;
  for (const SweepRun& run : plan_.runs) {
    observer_.note(fmt::format("{}Run {} of {}: {}", count > 0 ? "\n" : "", count + 1,
                               plan_.runs.size(), join(plan_.assignments(run))));
    if (attempt(run)) return true;
    // Passing finished runs is no progress, so a resumed sweep does not stop among them.
    const bool may_stop = ++count < plan_.runs.size() && has_solved_;
    if (may_stop && world_.any(observer_.must_stop(0))) return true;
  }
  return false;
}

Status Sweep::finish() {
  bool was_stopped = false;
  try {
    was_stopped = attempt_all();
  } catch (const Error&) {
    try {
      if (folder_is_open_ && claim_.is_held()) table_.save();
    } catch (const Error&) {
      // The first failure is the one to report.
    }
    throw;
  }
  observer_.busy("");
  claim_.confirm();
  if (folder_is_open_) on_root([&] { table_.save(); });
  return conclude(was_stopped);
}

}  // namespace

Status sweep(const Job& job, const std::vector<std::string>& lists, Observer& observer) {
  return Sweep(job, lists, observer).finish();
}

}  // namespace rarefy
