#include "rarefy/io/results/summary.hpp"

#include <fstream>
#include <nlohmann/json.hpp>

#include "rarefy/io/case/values/unit_symbols.hpp"
#include "rarefy/io/results/coefficients.hpp"
#include "rarefy/io/results/summary_errors.hpp"
#include "rarefy/io/results/tables.hpp"
#include "rarefy/io/results/vacuum.hpp"
#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(const Vec3& vector, int dimension) {
  return std::vector<double>(vector.components.begin(), vector.components.begin() + dimension);
}

Json json_of(const Setting& setting) {
  if (setting.kind == Setting::Kind::text) return setting.text;
  if (setting.kind == Setting::Kind::flag) return setting.number != 0;
  if (setting.kind == Setting::Kind::number) {
    const bool whole =
        std::abs(setting.number) <= 1e15 && std::floor(setting.number) == setting.number;
    return whole ? Json(static_cast<std::int64_t>(setting.number)) : Json(setting.number);
  }
  const bool is_array = setting.kind == Setting::Kind::array;
  Json json = is_array ? Json::array() : Json::object();
  for (const Setting& child : setting.children) {
    (is_array ? json[json.size()] : json[child.key]) = json_of(child);
  }
  return json;
}

Json json_of(const SetQuality& quality) {
  return {{"moment_error", quality.moment_error},
          {"flux_error", quality.flux_error},
          {"outer_share", quality.outer_share},
          {"passage_error", quality.passage_error}};
}

Json json_of(const Gas& gas, const Units& units) {
  return {{"viscosity", units.mass_flux() * gas.viscosity},
          {"omega", gas.omega},
          {"prandtl", gas.prandtl},
          {"internal_dof", gas.internal_dof},
          {"gamma", gas.gamma()},
          {"gas_constant", units.gas_constant},
          {"rotation", gas.rotation ? "relaxing" : "equilibrium"}};
}

/// A mixture has the species' rules together, and the worst of their figures.
void add_sets(Json& json, std::span<const SetSummary> sets, bool has_result) {
  const auto worst = [&](SetQuality SetSummary::*check) {
    SetQuality quality;
    for (const auto figure : {&SetQuality::moment_error, &SetQuality::flux_error,
                              &SetQuality::outer_share, &SetQuality::passage_error}) {
      for (const SetSummary& set : sets) {
        if (!(set.*check.*figure <= quality.*figure)) quality.*figure = set.*check.*figure;
      }
    }
    return json_of(quality);
  };
  std::string rules;
  for (const SetSummary& set : sets) rules += set.rule;
  json["velocity_rule"] = rules;
  json["velocity_check"]["before"] = worst(&SetSummary::before);
  if (has_result) json["velocity_check"]["result"] = worst(&SetSummary::result);
}

void add_gas(Json& json, const Case& settings, double length) {
  const Units& units = settings.units;
  json["gas"] = {{"knudsen", settings.mean_free_path_of({}) / length},
                 {"mean_free_path", settings.mean_free_path}};
  json["gas"].update(json_of(settings.gas, units));
  const std::vector<Species>& species = settings.mixture.species;
  for (const SpeciesPair& pair : settings.mixture.pairs) {
    json["gas"]["pairs"].push_back(
        {{"species", Json::array({species[pair.first].name, species[pair.second].name})},
         {"diffusion", units.speed() * pair.diffusion},
         {"omega", pair.omega},
         {"a_star", pair.a_star}});
  }
  json["reference"] = {{"length", length},
                       {"density", units.density},
                       {"temperature", units.temperature},
                       {"pressure", units.pressure() * GasState{}.pressure()},
                       {"thermal_speed", units.speed()}};
}

void add_balance(Json& json, const Case& settings, int dimension, const Summary::Results& results,
                 double initial_mass) {
  const Totals totals = in_case_units(results.totals, settings.units);
  json["mass"] = totals.mass;
  json["initial_mass"] = settings.units.density * initial_mass;
  json["momentum"] = json_of(totals.momentum, dimension);
  json["energy"] = totals.energy;
  PatchLoads net;
  net.force = -results.totals.mass * settings.acceleration;
  net.energy_flow = -dot(results.totals.momentum, settings.acceleration);
  for (const PatchLoads& loads : results.loads) {
    net.mass_flow += loads.mass_flow;
    net.force += loads.force;
    net.energy_flow += loads.energy_flow;
  }
  net = in_case_units(net, settings.units);
  json["balance"] = {{"mass", net.mass_flow},
                     {"momentum", json_of(net.force, dimension)},
                     {"energy", net.energy_flow},
                     {"mass_change", results.totals.mass / initial_mass - 1}};
}

/// A number, unless the mesh is 3D.
Json torque_of(const PatchLoads& loads, const Case& settings, const Subdomain& subdomain) {
  if (subdomain.axisymmetric) return loads.torque[0];
  const Vec3 torque = loads.torque - cross(settings.reference.centre, loads.force);
  return subdomain.dimension == 2 ? Json(torque[2]) : json_of(torque, 3);
}

void add_harmonics(Json& entry, const Harmonics& harmonics, const std::string& prefix) {
  for (const auto& [column, harmonic] : harmonics.loads) {
    if (!column.starts_with(prefix)) continue;
    entry["harmonics"][column.substr(prefix.size())] = {
        {"mean", harmonic.mean}, {"amplitude", harmonic.amplitude}, {"phase", harmonic.phase}};
  }
}

void add_species_loads(Json& entry, const Case& settings, std::span<const GasLoads> species,
                       int patch, int dimension) {
  for (std::size_t a = 0; a < species.size(); ++a) {
    const PatchLoads loads = in_case_units(species[a].patches[patch], species[a].units);
    entry["species"][settings.mixture.species[a].name] = {
        {"mass_flow", loads.mass_flow},
        {"incident_mass_flow", loads.incident_mass_flow},
        {"throughput", throughput_of(settings, species.subspan(a, 1), patch)},
        {"pressure", loads.mean_pressure},
        {"energy_flow", loads.energy_flow},
        {"force", json_of(loads.force, dimension)}};
  }
}

Json boundaries_of(const Case& settings, const Subdomain& subdomain,
                   const Summary::Results& results, double time) {
  const std::vector<std::string> files = boundary_file_names(subdomain.patches);
  const std::vector<std::string> columns = safe_names(subdomain.patches);
  const std::vector<GasLoads> gases = loads_of_gases(settings, results.loads, results.species);
  Json json = Json::object();
  for (int patch = 0; patch < std::ssize(files); ++patch) {
    const PatchLoads loads = in_case_units(results.loads[patch], settings.units);
    Json& entry = json[subdomain.patches[patch].name];
    entry = {{"type", boundary_keywords()[static_cast<int>(settings.boundaries[patch].type)]},
             {"file", files[patch]},
             {"area", loads.area},
             {"mass_flow", loads.mass_flow},
             {"energy_flow", loads.energy_flow},
             {"heat_flow", loads.heat_flow},
             {"force", json_of(loads.force, subdomain.dimension)},
             {"pressure", loads.mean_pressure},
             {"incident_mass_flow", loads.incident_mass_flow},
             {"torque", torque_of(loads, settings, subdomain)}};
    if (settings.units.si) entry["throughput"] = throughput_of(settings, gases, patch);
    if (settings.boundaries[patch].surface.heat_flux)
      entry["temperature"] = loads.imposed_temperature;

    add_harmonics(entry, results.harmonics, columns[patch] + ".");
    if (const auto scaled =
            force_coefficients(settings, subdomain.dimension, patch, results.loads[patch], time)) {
      entry["force_coefficient"] = json_of(scaled->force, subdomain.dimension);
      entry["drag_coefficient"] = scaled->drag;
      entry["lift_coefficient"] = scaled->lift;
    }
    if (const auto damping = damping_coefficient(settings, results.loads, patch)) {
      entry["damping_coefficient"] = *damping;
    }
    if (settings.is_mixture())
      add_species_loads(entry, settings, gases, patch, subdomain.dimension);
  }
  return json;
}

Json json_of(const PlaneFlows& reduced, const Units& units, int dimension, Method method) {
  const PlaneFlows flows = in_case_units(reduced, units);
  Json entry = {{"area", flows.area},
                {"mass_flow", flows.mass_flow},
                {"forward_mass_flow", flows.forward_mass_flow},
                {"backward_mass_flow", flows.backward_mass_flow()},
                {"energy_flow", flows.energy_flow},
                {"force", json_of(flows.force, dimension)}};
  if (units.si) entry["throughput"] = flows.mass_flow * units.gas_constant * units.temperature;
  if (method == Method::rays) {
    const PlaneFlows::Errors& errors = reduced.errors;
    entry["errors"] = {{"mass_flow", errors.mass_flow},
                       {"forward_mass_flow", errors.forward_mass_flow},
                       {"backward_mass_flow", errors.backward_mass_flow},
                       {"energy_flow", errors.energy_flow},
                       {"force", errors.force}};
  }
  return entry;
}

Json planes_of(const Case& settings, const Subdomain& subdomain, const Summary::Results& results,
               Method method) {
  const std::vector<std::string> columns = column_prefixes(settings, subdomain.patches);
  Json json = Json::object();
  for (std::size_t plane = 0; plane < results.planes.size(); ++plane) {
    Json& entry = json[settings.output.planes[plane].name];
    entry = json_of(results.planes[plane], settings.units, subdomain.dimension, method);
    double throughput = 0;
    for (std::size_t a = 0; a < results.species.size(); ++a) {
      Json own = json_of(results.species[a].planes[plane], settings.units_of(a),
                         subdomain.dimension, method);
      own.erase("area");
      entry["throughput"] = throughput += own["throughput"].get<double>();
      entry["species"][settings.mixture.species[a].name] = own;
    }
    add_harmonics(entry, results.harmonics, columns[subdomain.patches.size() + plane] + ".");
  }
  return json;
}

Json species_of(const Case& settings, const Summary& summary) {
  Json json = Json::object();
  for (std::size_t a = 0; a < settings.mixture.species.size(); ++a) {
    const Species& species = settings.mixture.species[a];
    const Units units = settings.units_of(a);
    Json& entry = json[species.name];
    entry = {{"molecular_mass", boltzmann_constant / units.gas_constant},
             {"reference_fraction", settings.reference.fractions[a]}};
    entry.update(json_of(species.gas, units));
    if (!summary.sets.empty()) {
      entry["velocities"] = summary.sets[a].velocities;
      add_sets(entry, std::span(summary.sets).subspan(a, 1), summary.results.has_value());
    }
    if (!summary.results) continue;
    const Solution& own = summary.results->species[a];
    entry["mass"] = units.density * own.totals.mass;
    if (const auto conductance = conductance_of(settings, std::array{GasLoads{units, own.loads}})) {
      entry["conductance"] = *conductance;
    }
  }
  return json;
}

Json lines_of(const std::vector<SampledLine>& lines) {
  const std::vector<std::string> files = line_file_names(lines);
  Json json = Json::object();
  for (std::size_t i = 0; i < lines.size(); ++i) json[lines[i].name]["file"] = files[i];
  return json;
}

}  // namespace

const char* describe(ErrorSource source) {
  if (source == ErrorSource::mesh_and_method)
    return "The errors are those of the numerical solution. That of the gas's model is not in "
           "them.";
  return source == ErrorSource::rays
             ? "The errors are those of the rays. The mesh's and the gas model's are not in them."
             : "The errors are those of the velocity set. The mesh's and the gas model's are not "
               "in them.";
}

std::size_t Summary::velocities() const {
  std::size_t count = 0;
  for (const SetSummary& set : sets) count += set.velocities;
  return count;
}

void write_summary(const std::filesystem::path& file, const Case& settings,
                   const Subdomain& subdomain, const RunRecord& record, const Summary& summary) {
  Json json = {{"status", summary.status},
               {"version", summary.version},
               {"units", settings.units.si ? "si" : "reduced"},
               {"mode", record.mode == SolverMode::steady ? "steady" : "transient"},
               {"method", summary.method == Method::rays ? "rays" : "velocities"},
               {"method_reason", summary.method_reason},
               {"dimension", subdomain.dimension},
               {"axisymmetric", subdomain.axisymmetric},
               {"cells", settings.mesh.is_bare ? 0 : subdomain.global_cell_count},
               {"velocities", summary.velocities()},
               {"smaller_sets", summary.smaller_sets},
               {"rays", summary.rays},
               {"ranks", subdomain.communicator.size()},
               {"instruction_set", instruction_set()},
               {"iterations", record.iterations},
               {"residual", record.residual},
               {"time", settings.units.time() * record.time},
               {"solve_seconds", record.solve_seconds},
               {"warnings", summary.warnings},
               {"notes", settings.notes}};
  if (summary.implicit) {
    json["implicit"] = {{"iterations", summary.implicit->iterations},
                        {"cut_steps", summary.implicit->cut_steps}};
  }
  if (settings.solver.step_error) {
    json["implicit"]["rejected_steps"] = summary.rejected_steps;
    json["implicit"]["time_error"] = record.steps.error;
  }
  add_gas(json, settings, summary.reference_length);
  if (settings.is_mixture()) json["species"] = species_of(settings, summary);
  add_sets(json, summary.sets, summary.results.has_value());
  if (summary.results) {
    add_balance(json, settings, subdomain.dimension, *summary.results, record.initial_mass);
    if (const auto conductance = conductance_of(
            settings, loads_of_gases(settings, summary.results->loads, summary.results->species))) {
      json["conductance"] = *conductance;
    }
    json["boundaries"] = boundaries_of(settings, subdomain, *summary.results, record.time);

    json["lines"] = lines_of(settings.output.lines);
    json["planes"] = planes_of(settings, subdomain, *summary.results, summary.method);
    if (!summary.results->errors.empty())
      add_errors(json, summary.results->errors, summary.error_source());
  } else {
    json["error"] = summary.error;
  }
  json["case"] = json_of(settings.resolved);
  replace_file(file, json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
}

std::vector<std::filesystem::path> tables_in_summary(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return {};
  const Json json = Json::parse(std::ifstream(file), nullptr, false);
  std::vector<std::filesystem::path> tables;
  for (const char* group : {"boundaries", "lines"}) {
    if (!json.contains(group)) continue;
    for (const Json& entry : json[group]) {
      if (!entry.contains("file") || !entry["file"].is_string()) continue;
      const std::filesystem::path name = entry["file"].get<std::string>();
      if (!name.has_parent_path() && name.extension() == ".csv") {
        tables.push_back(file.parent_path() / name);
      }
    }
  }
  return tables;
}

}  // namespace rarefy
