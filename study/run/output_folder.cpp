#include "rarefy/study/run/output_folder.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <fstream>

#include "rarefy/core/error.hpp"
#include "rarefy/io/cgns/units.hpp"
#include "rarefy/io/drawing/kept_drawing.hpp"
#include "rarefy/io/results/surface_file.hpp"
#include "rarefy/io/staged_file.hpp"
#include "rarefy/study/run/run_files.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

constexpr const char* series_name = "series.pvd";
constexpr const char* cells_name = "cells.csv";
constexpr const char* cgns_name = "solution.cgns";
constexpr const char* vtk_name = "solution.vtu";
constexpr const char* surface_name = "surface.vtu";

std::string snapshot_name(std::size_t index) {
  return fmt::format("series/{:06}.vtu", index);
}

Samples gather_gases(const Setup& setup, const Solution& solution) {
  return sample_gases(solution,
                      [&](const auto& cells) { return gather_cells(setup.subdomain, cells); });
}

TableFormat format_of(const Setup& setup) {
  return {setup.settings, setup.subdomain.dimension};
}

}  // namespace

void remove_results(const fs::path& folder) {
  for (const fs::path& table : tables_in_summary(folder / summary_name)) fs::remove(table);
  for (const char* name :
       {summary_name, checkpoint_name, cells_name, cgns_name, vtk_name, surface_name}) {
    fs::remove(folder / name);
  }
}

bool OutputFolder::holds_results() const {
  return exists_on_root(path_ / summary_name, setup_->communicator()) ||
         exists_on_root(path_ / checkpoint_name, setup_->communicator());
}

void OutputFolder::start(RunRecord& record, bool resumed) {
  claim_->confirm();
  on_root([&] {
    remove_abandoned_files(path_);
    remove_abandoned_files((path_ / snapshot_name(0)).parent_path());
    if (!resumed) remove_results(path_);
    fs::remove(path_ / summary_name);
    const std::string header = history_header(format_of(*setup_), setup_->subdomain.patches);
    if (!record.history.starts_with(header)) record.history = header;
    replace_file(path_ / history_name, record.history);
    clear_series_after(resumed ? std::optional(record.time) : std::nullopt);
  });
  const Case& settings = setup_->settings;
  attempt(kept_mesh_name, [&] {
    on_root([&] {
      if (!settings.mesh.kept) return;
      keep_drawing(path_, *settings.mesh.kept, setup_->mesh.load(), settings.units.si);
    });
  });
}

void OutputFolder::on_root(const std::function<void()>& work) const {
  setup_->communicator().together([&] {
    if (setup_->communicator().is_root()) work();
  });
}

bool OutputFolder::attempt(const std::string& name, const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const Error& error) {
    // By these words `earlier_run` knows that the folder is incomplete.
    std::string failure = error.what();
    if (!failure.starts_with("cannot write")) {
      failure = fmt::format("cannot write {}: {}", (path_ / name).string(), failure);
    }
    if (failures_.insert(failure).second) observer_->warn({failure});
    return false;
  }
}

void OutputFolder::write_result(const std::string& name,
                                const std::function<void(const fs::path&)>& write) {
  claim_->confirm();
  if (attempt(name, [&] { on_root([&] { write(path_ / name); }); })) return;
  claim_->confirm();
  std::error_code ignored;
  on_root([&] { fs::remove(path_ / name, ignored); });
}

void OutputFolder::clear_series_after(std::optional<double> time) {
  if (time) {
    const double last = *time * setup_->settings.units.time() * (1 + 1e-12);
    snapshots_ = read_pvd(path_ / series_name);
    std::erase_if(snapshots_, [last](const Snapshot& snapshot) { return snapshot.time > last; });
  }
  if (snapshots_.empty()) {
    fs::remove(path_ / series_name);
  } else {
    write_pvd(path_ / series_name, snapshots_);
  }
  std::size_t index = snapshots_.size();
  while (fs::remove(path_ / snapshot_name(index))) ++index;
}

std::string OutputFolder::append_history(const HistoryEntry& entry) {
  std::string row;
  const auto append = [&] {
    row = history_row(format_of(*setup_), entry);
    std::ofstream stream(path_ / history_name, std::ios::app | std::ios::binary);
    stream << row;
    stream.close();
    if (!stream) throw_write_failure(path_ / history_name, errno);
  };
  attempt(history_name, [&] { on_root(append); });
  return row;
}

void OutputFolder::write_snapshot(double time, const Solution& solution) {
  const Case& settings = setup_->settings;
  if (!settings.output.fields) return;
  claim_->confirm();
  observer_->busy("Writing a snapshot");
  const Samples cells = gather_gases(*setup_, solution);
  const auto write = [&] {
    const Snapshot snapshot{time * settings.units.time(), snapshot_name(snapshots_.size())};
    make_folder((path_ / snapshot.file).parent_path());
    write_vtu(path_ / snapshot.file, setup_->mesh.load(),
              field_arrays(cells, settings, setup_->reference_length(), FieldNames::vtk));
    snapshots_.push_back(snapshot);
    write_pvd(path_ / series_name, snapshots_);
  };
  if (!attempt(series_name, [&] { on_root(write); })) resuming_mends_all_ = false;
  observer_->busy("");
}

void OutputFolder::write_last_checkpoint(const std::function<void()>& write) {
  if (!attempt(checkpoint_name, write)) resuming_mends_all_ = false;
}

void OutputFolder::write_lines(const Solution& solution) {
  const std::vector<SampledLine>& lines = setup_->settings.output.lines;
  if (lines.empty()) return;
  Solution local{with_halo(setup_->subdomain, solution.cells), {}, {}, {}};
  for (const Solution& species : solution.species) {
    local.species.push_back({with_halo(setup_->subdomain, species.cells), {}, {}, {}});
  }
  const std::vector<std::string> names = line_file_names(lines);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Samples points =
        sample_gases(local, [&](const auto& cells) { return setup_->samplers[i].sample(cells); });
    write_result(names[i], [&](const fs::path& file) {
      write_line_csv(file, format_of(*setup_), lines[i], points);
    });
  }
}

void OutputFolder::write_cells(const Solution& solution) {
  const Case& settings = setup_->settings;
  if (!settings.output.cells_csv && !settings.output.fields) return;
  const Samples cells = gather_gases(*setup_, solution);
  if (settings.output.cells_csv) {
    write_result(cells_name,
                 [&](const fs::path& file) { write_cells_csv(file, format_of(*setup_), cells); });
  }
  if (!settings.output.fields) return;
  const auto arrays = [&](FieldNames names) {
    return field_arrays(cells, settings, setup_->reference_length(), names);
  };
  write_result(vtk_name, [&](const fs::path& file) {
    write_vtu(file, setup_->mesh.load(), arrays(FieldNames::vtk));
  });
  write_result(cgns_name, [&](const fs::path& file) {
    using enum cgns::Declaration::Kind;
    cgns::write_file(file, setup_->mesh.load(), arrays(FieldNames::cgns),
                     {settings.units.si ? si : reduced});
  });
}

Summary::Results OutputFolder::write_results(const Solution& solution) {
  observer_->busy("Writing the results");
  const auto patches = gather_boundaries(setup_->subdomain, solution.faces);
  Summary::Results results{
      .totals = solution.totals, .loads = solution.loads, .planes = solution.planes};
  std::vector<SpeciesFaces> species;
  for (const Solution& own : solution.species) {
    const GasSetup& gas = setup_->species[species.size()];
    species.push_back(
        {gas.name, gas.settings.units, gather_boundaries(setup_->subdomain, own.faces)});
    results.species.push_back({{}, {}, own.loads, own.totals, own.planes});
  }
  // The small files go first, in case the disk is nearly full.
  const std::vector<std::string> names = boundary_file_names(setup_->subdomain.patches);
  for (std::size_t patch = 0; patch < patches.size(); ++patch) {
    std::vector<std::span<const BoundaryFaceFields>> of_species;
    for (const SpeciesFaces& own : species) of_species.emplace_back(own.loads[patch]);
    write_result(names[patch], [&](const fs::path& file) {
      write_boundary_csv(file, format_of(*setup_), setup_->settings.boundaries[patch].type,
                         patches[patch], of_species);
    });
  }
  if (setup_->settings.mesh.is_bare) {
    if (!setup_->settings.output.fields) return results;
    write_result(surface_name, [&](const fs::path& file) {
      write_surface(file, setup_->mesh.load(), patches, setup_->settings.units, species);
    });
    return results;
  }
  attempt("line-*.csv", [&] { write_lines(solution); });
  attempt("solution.*", [&] { write_cells(solution); });
  return results;
}

void OutputFolder::write_summary(const RunRecord& record, Summary summary) {
  attempt(history_name, [&] { on_root([&] { flush_to_disk(path_ / history_name); }); });
  summary.warnings.insert(summary.warnings.end(), failures_.begin(), failures_.end());
  write_result(summary_name, [&](const fs::path& file) {
    rarefy::write_summary(file, setup_->settings, setup_->subdomain, record, summary);
  });
}

void OutputFolder::require_complete(bool to_be_resumed) const {
  if (failures_.empty() || (to_be_resumed && resuming_mends_all_)) return;
  std::string message;
  for (const std::string& failure : failures_) message += failure + "\n  ";
  throw_system_failure(message + "All other files were written.");
}

}  // namespace rarefy
