#include "rarefy/io/results/summary_errors.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "rarefy/solver/drivers/load_kinds.hpp"

namespace rarefy {

namespace {

nlohmann::ordered_json plane_errors(const LoadErrors& errors) {
  return {{"mass_flow", errors.mass_flow},
          {"energy_flow", errors.energy_flow},
          {"force", errors.force}};
}

void add_species_errors(nlohmann::ordered_json& summary, const std::string& name,
                        std::span<const LoadErrors> errors) {
  auto next = errors.begin();
  for (auto& boundary : summary["boundaries"]) {
    const LoadErrors& own = *next++;
    boundary["species"][name]["errors"] = {
        {"mass_flow", own.mass_flow},     {"incident_mass_flow", own.incident_mass_flow},
        {"throughput", own.mass_flow},    {"pressure", own.mean_pressure},
        {"energy_flow", own.energy_flow}, {"force", own.force}};
  }
  for (int plane = 0; next != errors.end(); ++next, ++plane) {
    (*std::next(summary["planes"].begin(), plane))["species"][name]["errors"] = plane_errors(*next);
  }
}

void add_whole_errors(nlohmann::ordered_json& summary, std::span<const LoadErrors> errors) {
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
    (*std::next(summary["planes"].begin(), plane))["errors"] = plane_errors(*next);
  }
  // Between reservoirs whose pressures are given, it is as good as the flow.
  if (summary.contains("conductance") && of_openings.size() == 2) {
    summary["conductance_error"] = std::max(of_openings[0], of_openings[1]);
  }
}

}  // namespace

void add_errors(nlohmann::ordered_json& summary, std::span<const LoadErrors> errors,
                ErrorSource source) {
  summary["errors_note"] = describe(source);
  const nlohmann::ordered_json species = summary.value("species", nlohmann::ordered_json::object());
  const std::size_t places = errors.size() / (1 + species.size());
  add_whole_errors(summary, errors.first(places));
  for (const auto& entry : species.items()) {
    errors = errors.subspan(places);
    add_species_errors(summary, entry.key(), errors.first(places));
  }
}

}  // namespace rarefy
