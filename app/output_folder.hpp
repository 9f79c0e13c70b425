#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "rarefy/io/results/summary.hpp"
#include "setup.hpp"

namespace rarefy {

inline constexpr const char* checkpoint_name = "checkpoint.h5";

/// The --output option, or else output/NAME after the case file.
std::filesystem::path output_path(const Arguments& arguments);
Option output_option();

/// The same answer on every rank, whatever their own view of the disk. Collective.
bool exists_on_root(const std::filesystem::path& file, const Communicator& communicator);

/// The files of one run. Every call is collective, and a failure to write throws on all ranks.
class OutputFolder {
 public:
  /// Makes the folder and clears away results that the run will replace. A resumed run
  /// continues the series and the history; any other starts them and drops an old checkpoint.
  OutputFolder(std::filesystem::path path, const Setup& setup, const Flow& flow, RunRecord& record,
               bool resumed);

  /// Adds the flow's present row to history.csv, and returns it on the root.
  std::string append_history(const RunRecord& record) const;
  void write_snapshot(double time);
  void write_checkpoint(const RunRecord& record) const;
  /// Writes the fields and tables. The root's area vectors alone are filled in.
  [[nodiscard]] Summary::Results write_results() const;
  void write_summary(const RunRecord& record, const Summary& summary) const;

 private:
  void on_root(const std::function<void()>& work) const;
  void clear_series_after(std::optional<double> time);
  void write_lines(const std::vector<CellFields>& fields) const;

  std::filesystem::path path_;
  const Setup* setup_;
  const Flow* flow_;
  std::vector<Snapshot> snapshots_;  ///< On the root.
};

}  // namespace rarefy
