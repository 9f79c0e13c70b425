#include "rarefy/io/results/summary_errors.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "rarefy/solver/drivers/load_kinds.hpp"

namespace rarefy {

void add_errors(nlohmann::ordered_json& summary, std::span<const LoadErrors> errors) {
  std::vector<double> of_openings;
  auto next = errors.begin();
  for (auto& boundary : summary["boundaries"]) {
    const LoadErrors& own = *next++;
    nlohmann::ordered_json entry;
    for (const LoadKind& kind : load_kinds) entry[kind.name] = own.*kind.error;
    if (boundary.contains("throughput")) entry["throughput"] = own.mass_flow;
    for (const char* name : {"drag_coefficient", "lift_coefficient"}) {
      if (!boundary.contains(name)) continue;
      double squares = 0;
      for (const double part : boundary["force_coefficient"]) squares += part * part;
      const double error = own.force * std::sqrt(squares);
      entry[name] = error > 0 ? error / std::max(error, std::abs(boundary[name].get<double>())) : 0;
    }
    boundary["errors"] = entry;
    const std::string type = boundary["type"];
    if (type == "farfield" || type == "pressure" || type == "vacuum") {
      of_openings.push_back(own.mass_flow);
    }
  }
  for (int plane = 0; next != errors.end(); ++next, ++plane) {
    (*std::next(summary["planes"].begin(), plane))["errors"] = {
        {"mass_flow", next->mass_flow}, {"energy_flow", next->energy_flow}, {"force", next->force}};
  }
  // Between reservoirs whose pressures are given, it is as good as the flow.
  if (summary.contains("conductance") && of_openings.size() == 2) {
    summary["conductance_error"] = std::max(of_openings[0], of_openings[1]);
  }
}

}  // namespace rarefy
