#include "rarefy/study/target/target_folder.hpp"

#include <fstream>
#include <nlohmann/json.hpp>

#include "rarefy/io/results/summary.hpp"
#include "rarefy/io/results/summary_errors.hpp"
#include "rarefy/io/staged_file.hpp"
#include "rarefy/study/run/output_folder.hpp"
#include "rarefy/study/run/run_files.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

constexpr const char* ladder_name = "ladder.json";

void store_summary(const fs::path& folder, const Json& summary) {
  replace_file(folder / summary_name,
               summary.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
}

Json progress_of(const Ladder& ladder) {
  Json json{{"target_error", ladder.target}, {"largest_error", nullptr}};
  if (const auto errors = ladder.errors()) json["largest_error"] = ladder.worst_of(*errors).error;
  for (const Rung& rung : ladder.rungs) {
    json["solutions"].push_back({{"fineness", rung.step.fineness},
                                 {rung.is_by_rays ? "faces" : "cells", std::llround(rung.elements)},
                                 {"velocities", std::llround(rung.velocities)}});
  }
  return json;
}

}  // namespace

std::string read_ladder_text(const fs::path& folder) {
  std::string text;
  std::getline(std::ifstream(folder / ladder_name), text);
  return text;
}

std::vector<LoadErrors> relative_errors(const Ladder& ladder) {
  const auto errors = ladder.errors();
  return errors ? relative_errors(*errors, ladder.rungs.back().loads) : std::vector<LoadErrors>{};
}

void promote_finer(const fs::path& folder, const Ladder& ladder) {
  const fs::path finer = folder / finer_name;
  Json summary = summary_in(finer);
  remove_results(folder);
  fs::remove(finer / summary_name);
  for (const fs::path& file : std::vector<fs::path>(fs::directory_iterator(finer), {})) {
    // A dot starts the name of the folder's lock.
    if (!file.filename().string().starts_with('.')) fs::rename(file, folder / file.filename());
  }
  replace_file(folder / ladder_name, ladder.to_json());
  summary["status"] = name_of(Status::interrupted);
  summary["refinement"] = progress_of(ladder);
  if (const std::vector<LoadErrors> errors = relative_errors(ladder); !errors.empty()) {
    add_errors(summary, errors, ErrorSource::mesh_and_method);
  } else {
    // Those of rays alone would pass for the whole.
    for (const char* kind : {"boundaries", "planes"}) {
      for (Json& place : summary[kind]) {
        place.erase("errors");
        if (!place.contains("species")) continue;
        for (Json& species : place["species"]) species.erase("errors");
      }
    }
    summary.erase("conductance_error");
    summary.erase("errors_note");
  }
  store_summary(folder, summary);
}

void conclude_summary(const fs::path& folder, Status status, const std::string& warning) {
  Json summary = summary_in(folder);
  if (summary.empty()) return;
  summary["status"] = name_of(status);
  Json& warnings = summary["warnings"];
  if (!warnings.empty() && warnings.back().get<std::string>().starts_with("solver.target_error")) {
    warnings.erase(warnings.size() - 1);
  }
  if (!warning.empty()) warnings.push_back(warning);
  store_summary(folder, summary);
}

}  // namespace rarefy
