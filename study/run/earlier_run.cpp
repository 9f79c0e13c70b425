#include "rarefy/study/run/earlier_run.hpp"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/study/run/run_files.hpp"
#include "rarefy/study/status.hpp"

namespace rarefy {
namespace {

using Json = nlohmann::ordered_json;
using State = EarlierRun::State;

/// These say how long to try, and a run that has finished does not depend on them.
bool is_allowance(const std::string& key) {
  return key == "max_iterations" || key.starts_with("checkpoint_");
}

bool is_same(const Json& json, const Setting& setting) {
  using enum Setting::Kind;
  if (setting.kind == text) return json == setting.text;
  if (setting.kind == flag) return json == (setting.number != 0);
  if (setting.kind == number) return json == setting.number;
  const bool is_list = setting.kind == array;
  if (!(is_list ? json.is_array() : json.is_object())) return false;
  // A release that had no such key did what its default does.
  const auto is_implied = [&](const Setting& child) {
    return child.key == "method" && child.text == "auto" && !json.contains(child.key);
  };
  if (std::ssize(json) + std::ranges::count_if(setting.children, is_implied) !=
      std::ssize(setting.children)) {
    return false;
  }
  std::size_t index = 0;
  return std::ranges::all_of(setting.children, [&](const Setting& child) {
    if (is_list) return is_same(json[index++], child);
    if (is_implied(child)) return true;
    return json.contains(child.key) && (is_allowance(child.key) || is_same(json[child.key], child));
  });
}

/// The warnings about files that could not be written, as `OutputFolder` has ever worded them.
std::vector<std::string> write_failures(const Json& summary) {
  constexpr std::array openings{"cannot write", "cannot make", "cannot read the mesh back",
                                "out of memory", "rank "};
  std::vector<std::string> failures;
  for (const Json& warning : summary.value("warnings", Json::array())) {
    const std::string text = warning.is_string() ? warning.get<std::string>() : "";
    if (std::ranges::any_of(openings, [&](const char* words) { return text.starts_with(words); })) {
      failures.push_back(text);
    }
  }
  return failures;
}

State state_of(const Json& summary, const std::filesystem::path& folder) {
  const std::string status = summary["status"];
  if (status == "diverged") return State::spoilt;
  if (std::ranges::none_of(std::array{Status::converged, Status::end_time, Status::max_steps},
                           [&](Status finished) { return status == name_of(finished); })) {
    return State::unfinished;
  }
  const std::vector<std::string> failures = write_failures(summary);
  for (const std::string& failure : failures) {
    if (summary.value("mode", Json()) == "transient" &&
        failure.find("series") != std::string::npos) {
      return State::spoilt;
    }
  }
  const auto last_row = last_history_row(folder);
  const bool has_whole_history =
      !last_row.empty() && last_row.front().second == summary.value("iterations", Json()).dump();
  return failures.empty() && has_whole_history ? State::finished : State::unfinished;
}

}  // namespace

EarlierRun earlier_run(const std::filesystem::path& folder, const Setting& resolved,
                       const Communicator& world) {
  using enum EarlierRun::Match;
  EarlierRun run;
  world.together([&] {
    if (!world.is_root()) return;
    const Json summary = summary_in(folder);
    if (!summary.contains("case")) return;
    run = {state_of(summary, folder), is_same(summary["case"], resolved) ? same_case : other_case};
  });
  broadcast(world, run);
  return run;
}

}  // namespace rarefy
