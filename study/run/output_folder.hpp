#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <set>

#include "rarefy/io/results/summary.hpp"
#include "rarefy/io/results/tables.hpp"
#include "rarefy/study/run/folder_claim.hpp"
#include "rarefy/study/setup/setup.hpp"

namespace rarefy {

/// A run's summary, tables, fields and checkpoint. Not collective.
void remove_results(const std::filesystem::path& folder);

/// The files of one run, by any solver. Every call is collective. A file that cannot be written
/// costs no other: it gets a warning, and `require_complete` throws for it at the end.
class OutputFolder {
 public:
  /// Changes nothing there until `start`.
  OutputFolder(const FolderClaim& claim, const Setup& setup, Observer& observer)
      : claim_(&claim), path_(claim.path()), setup_(&setup), observer_(&observer) {}

  /// Whether an earlier run left a summary or a checkpoint.
  [[nodiscard]] bool holds_results() const;
  /// Clears away results that the run will replace. A resumed run continues the series and the
  /// history; any other starts them and drops an old checkpoint.
  void start(RunRecord& record, bool resumed);

  /// Adds a row to history.csv, and returns it on the root.
  std::string append_history(const HistoryEntry& entry);
  void write_snapshot(double time, const Solution& solution);
  /// `write` is collective, and is the solver's own.
  void write_last_checkpoint(const std::function<void()>& write);
  /// Writes the fields and tables. The root's area vectors alone are filled in.
  [[nodiscard]] Summary::Results write_results(const Solution& solution);
  void write_summary(const RunRecord& record, Summary summary);
  /// Throws a system Error if a file is missing, unless the run is `to_be_resumed` and will then
  /// write it again.
  void require_complete(bool to_be_resumed) const;

 private:
  void on_root(const std::function<void()>& work) const;
  /// Notes the failure of collective `work`, which writes `name`. Returns whether it went well.
  bool attempt(const std::string& name, const std::function<void()>& work);
  /// On the root. If `write` fails, the file of an earlier run must not pass for this one's.
  void write_result(const std::string& name,
                    const std::function<void(const std::filesystem::path&)>& write);
  void clear_series_after(std::optional<double> time);
  void write_lines(const Solution& solution);
  void write_cells(const Solution& solution);

  const FolderClaim* claim_;
  std::filesystem::path path_;
  const Setup* setup_;
  Observer* observer_;
  std::vector<Snapshot> snapshots_;  ///< On the root.
  std::set<std::string> failures_;
  bool resuming_mends_all_ = true;
};

}  // namespace rarefy
