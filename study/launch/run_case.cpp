#include "rarefy/study/run_case.hpp"

#include "rarefy/core/error.hpp"
#include "rarefy/io/results/solution.hpp"
#include "rarefy/parallel/launch.hpp"
#include "rarefy/study/launch/single_run.hpp"
#include "rarefy/study/run/solve.hpp"

namespace rarefy {
namespace {

/// Passes a run's course on to the caller, in the installed header's terms.
class CallerObserver : public Observer {
 public:
  explicit CallerObserver(const RunOptions& options) : options_(options) {}

  void advanced(const Case& settings, const RunRecord& record) override {
    if (options_.on_progress && !options_.on_progress(position_of(settings, record))) stop_ = true;
  }

  void ended(const Setup& setup, const RunRecord& record, const SolveResult& solved) override {
    result_ = {solved.status, position_of(setup.settings, record), {}, solved.summary.warnings};
    const std::vector<Patch>& patches = setup.subdomain.patches;
    for (std::size_t patch = 0; solved.summary.results && patch < patches.size(); ++patch) {
      result_.loads[patches[patch].name] =
          in_case_units(solved.summary.results->loads[patch], setup.settings.units);
      for (std::size_t a = 0; a < setup.species.size(); ++a) {
        result_.species_loads[setup.species[a].name][patches[patch].name] = in_case_units(
            solved.summary.results->species[a].loads[patch], setup.species[a].settings.units);
      }
    }
  }

  bool must_stop(double /*seconds_ahead*/) override { return stop_; }
  [[nodiscard]] const RunResult& result() const { return result_; }

 private:
  static RunPosition position_of(const Case& settings, const RunRecord& record) {
    return {record.iterations, settings.units.time() * record.time, record.residual};
  }

  const RunOptions& options_;
  bool stop_ = false;
  RunResult result_;
};

}  // namespace

RunResult run_case(const std::filesystem::path& file, const std::filesystem::path& folder,
                   const RunOptions& options) {
  const EarlierWork earlier = earlier_work(options.resume, options.overwrite);
  std::vector<std::string> arguments{file, folder};
  arguments.insert(arguments.end(), options.overrides.begin(), options.overrides.end());
  if (earlier != EarlierWork::refuse)
    arguments.emplace_back(options.resume ? "resume" : "overwrite");
  require_one_job(Communicator(), arguments);
  if (folder.empty()) throw_bad_input("the output folder's name is empty. Name a folder.");
  CallerObserver observer(options);
  const Status status = run_job({{file, options.overrides}, folder, earlier}, observer);
  RunResult result = observer.result();
  result.status = status;
  return result;
}

}  // namespace rarefy
