#include "rarefy/study/sweep/sweep_table.hpp"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <utility>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/results/tables.hpp"
#include "rarefy/io/staged_file.hpp"
#include "rarefy/study/run/run_files.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

void add_number(const Json& table, const std::string& key, const std::string& prefix,
                SweepRow& row) {
  if (table.contains(key) && table[key].is_number()) {
    row.results.emplace_back(prefix + key, table[key].dump());
  }
}

/// An apostrophe marks text that a reader would take for a formula, a number or a comment.
std::string text_cell(const std::string& text) {
  const bool is_misread = text.find_first_of("=+-@#' \t\r\n") == 0 ||
                          text.find_first_not_of("0123456789.eE+-/:% ") == std::string::npos;
  return is_misread && !text.empty() ? "'" + text : text;
}

std::string value_cell(const SweepValue& value) {
  return value.numbers.empty() ? text_cell(value.shown) : value.shown;
}

std::string csv_line(std::vector<std::string> cells) {
  for (std::string& cell : cells) {
    if (cell.find_first_of(",;\"\t\r\n") == std::string::npos) continue;
    std::string quoted = "\"";
    for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
    cell = quoted + '"';
  }
  return join(cells, ",") + '\n';
}

void add_load_errors(const Json& loads, const std::string& prefix, SweepRow& row) {
  const Json errors = loads.value("errors", Json::object());
  for (const auto& error : errors.items()) {
    row.results.emplace_back(prefix + error.key() + "_error", error.value().dump());
  }
}

/// Those that the history lacks.
void add_species_columns(const Json& boundary, const std::string& prefix, SweepRow& row) {
  const Json species = boundary.value("species", Json::object());
  for (const auto& entry : species.items()) {
    const std::string own = prefix + "species." + entry.key() + ".";
    for (const char* key : {"throughput", "incident_mass_flow"})
      add_number(entry.value(), key, own, row);
    add_load_errors(entry.value(), own, row);
  }
}

std::string text_of(const SweepPlan& plan, const std::vector<SweepRow>& rows) {
  std::vector<std::string> header(plan.keys.size());
  std::ranges::transform(plan.keys, header.begin(), text_cell);
  header.insert(header.end(), {"status", "iterations"});
  std::map<std::string, std::size_t> places;
  const auto add_columns = [&](bool of_errors) {
    for (const SweepRow& row : rows) {
      for (const auto& [column, value] : row.results) {
        if (column.ends_with("_error") != of_errors) continue;
        if (places.emplace(column, header.size()).second) header.push_back(column);
      }
    }
  };
  add_columns(false);
  const std::size_t folder = header.size();
  header.emplace_back("folder");
  add_columns(true);
  std::vector<std::string> lines(rows.size());
  for (const SweepRun& run : plan.runs) {
    const SweepRow& row = rows[run.row];
    std::vector<std::string> cells(run.values.size());
    std::ranges::transform(run.values, cells.begin(), value_cell);
    cells.insert(cells.end(), {row.status, row.iterations});
    cells.resize(header.size());
    for (const auto& [column, value] : row.results) cells[places[column]] = value;
    cells[folder] = run.folder;
    lines[run.row] = csv_line(cells);
  }
  return csv_line(header) + join(lines, "");
}

}  // namespace

SweepRow read_row(const fs::path& folder) {
  const Json summary = summary_in(folder);
  if (!summary.contains("iterations")) return {};
  SweepRow row{summary["status"], summary["iterations"].dump()};
  if (!summary.contains("boundaries") || row.status == "interrupted") return row;
  for (const auto& [column, value] : last_history_row(folder)) {
    const bool is_of_patch = column.find('.') != std::string::npos;
    if (is_of_patch) row.results.emplace_back(column, value);
  }
  add_number(summary, "conductance", "", row);
  std::vector<std::string> names;
  for (const auto& patch : summary["boundaries"].items()) names.push_back(patch.key());
  const std::vector<std::string> prefixes = safe_names(names);
  for (std::size_t patch = 0; patch < names.size(); ++patch) {
    for (const char* key : {"drag_coefficient", "lift_coefficient", "pressure", "throughput",
                            "incident_mass_flow", "torque", "damping_coefficient"}) {
      add_number(summary["boundaries"][names[patch]], key, prefixes[patch] + ".", row);
    }
    const Json torque = summary["boundaries"][names[patch]].value("torque", Json());
    for (std::size_t axis = 0; axis < 3 && torque.is_array(); ++axis) {
      row.results.emplace_back(prefixes[patch] + ".torque_" + "xyz"[axis], torque[axis].dump());
    }
  }
  add_number(summary, "conductance_error", "", row);
  for (std::size_t patch = 0; patch < names.size(); ++patch) {
    const Json& boundary = summary["boundaries"][names[patch]];
    add_load_errors(boundary, prefixes[patch] + ".", row);
    add_species_columns(boundary, prefixes[patch] + ".", row);
  }
  const Json species = summary.value("species", Json::object());
  for (const auto& entry : species.items()) {
    add_number(entry.value(), "conductance", "species." + entry.key() + ".", row);
  }
  return row;
}

SweepTable::SweepTable(fs::path file, const SweepPlan& plan)
    : file_(std::move(file)), plan_(plan), rows_(plan.runs.size()) {}

void SweepTable::set(const SweepRun& run, SweepRow row) {
  rows_[run.row] = std::move(row);
  ++unsaved_rows_;
}

void SweepTable::save_if_due() {
  constexpr std::size_t most_saves_by_count = 32;
  constexpr std::chrono::minutes longest_delay(1);
  if (!saved_at_ || unsaved_rows_ * most_saves_by_count >= rows_.size() ||
      std::chrono::steady_clock::now() - *saved_at_ >= longest_delay) {
    save();
  }
}

void SweepTable::save() {
  if (saved_at_ && unsaved_rows_ == 0) return;
  replace_file(file_, text_of(plan_, rows_));
  unsaved_rows_ = 0;
  saved_at_ = std::chrono::steady_clock::now();
}

}  // namespace rarefy
