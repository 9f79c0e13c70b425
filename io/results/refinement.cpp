#include "rarefy/io/results/refinement.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <nlohmann/json.hpp>

#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

using Components = std::array<double, 6>;

Components components_of(const Vec3& v) {
  return {v[0], v[1], v[2]};
}

struct Field {
  std::string name;
  double unit;
  std::function<Components(const Solution&, int cell)> read;
};

std::vector<Field> compared_fields(const Case& settings) {
  const Units& units = settings.units;
  std::vector<Field> fields;
  const auto add = [&](const char* name, double unit, Components (*read)(const CellFields&)) {
    fields.push_back(
        {name, unit, [read](const Solution& gas, int cell) { return read(gas.cells[cell]); }});
  };
  add("density", units.density, [](const CellFields& c) { return Components{c.state.density}; });
  add("velocity", units.speed(),
      [](const CellFields& c) { return components_of(c.state.velocity); });
  add("temperature", units.temperature,
      [](const CellFields& c) { return Components{c.state.temperature}; });
  add("pressure", units.pressure(), [](const CellFields& c) { return Components{c.pressure()}; });
  add("heat_flux", units.energy_flux(),
      [](const CellFields& c) { return components_of(c.heat_flux); });
  add("stress", units.pressure(), [](const CellFields& c) { return c.stress; });
  for (std::size_t a = 0; a < settings.mixture.species.size(); ++a) {
    fields.push_back(
        {"fraction_" + settings.mixture.species[a].name, 1, [a](const Solution& gas, int cell) {
           double all = 0;
           for (const Solution& species : gas.species) all += species.cells[cell].state.density;
           return Components{all > 0 ? gas.species[a].cells[cell].state.density / all : 0};
         }});
  }
  return fields;
}

void add_field_change(const Subdomain& subdomain, const Solution& first, const Solution& refined,
                      const Field& field, double tolerance, std::vector<FieldChange>& changes) {
  std::array<double, 4> sums{};
  auto& [change_squared, first_squared, refined_squared, whole_volume] = sums;
  double largest = 0;
  for (int cell = 0; cell < subdomain.owned_cell_count; ++cell) {
    const double volume = subdomain.cells[cell].volume;
    const Components a = field.read(first, cell);
    const Components b = field.read(refined, cell);
    for (std::size_t i = 0; i < a.size(); ++i) {
      largest = std::max(largest, std::abs(b[i] - a[i]));
      change_squared += volume * (b[i] - a[i]) * (b[i] - a[i]);
      first_squared += volume * a[i] * a[i];
      refined_squared += volume * b[i] * b[i];
    }
    whole_volume += volume;
  }
  subdomain.communicator.sum_in_place(sums);
  largest = subdomain.communicator.max(largest);
  const double size_squared = std::max(first_squared, refined_squared);
  if (size_squared > tolerance * tolerance * whole_volume) {
    changes.push_back({field.name, largest * field.unit, std::sqrt(change_squared / size_squared)});
  }
}

void add_load_changes(int patch, const PatchLoads& a, const PatchLoads& b, const Units& units,
                      double tolerance, std::vector<LoadChange>& changes) {
  // In reduced units, the gas that strikes a patch carries flows of about this size.
  const double noise = tolerance * b.area * std::abs(b.mean_pressure);
  const auto add = [&](const char* name, double value, double refined, double unit) {
    const double size = std::max(std::abs(value), std::abs(refined));
    if (size > noise) {
      changes.push_back({patch, name, value * unit, refined * unit, (refined - value) / size});
    }
  };
  add("mass_flow", a.mass_flow, b.mass_flow, units.mass_flux());
  add("energy_flow", a.energy_flow, b.energy_flow, units.energy_flux());
  add("heat_flow", a.heat_flow, b.heat_flow, units.energy_flux());
  const std::array names{"force_x", "force_y", "force_z"};
  for (std::size_t axis = 0; axis < names.size(); ++axis) {
    add(names[axis], a.force[axis], b.force[axis], units.pressure());
  }
}

void add_species_changes(int patch, const Solution& first, const Solution& refined,
                         const Case& settings, double tolerance, std::vector<LoadChange>& changes) {
  for (std::size_t a = 0; a < first.species.size(); ++a) {
    const PatchLoads& before = first.species[a].loads[patch];
    const PatchLoads& after = refined.species[a].loads[patch];
    const Units units = settings.units_of(a);
    const auto add = [&](const char* name, double PatchLoads::*load, double unit, double noise) {
      const double size = std::max(std::abs(before.*load), std::abs(after.*load));
      if (size <= noise) return;
      changes.push_back({patch, name, unit * before.*load, unit * after.*load,
                         (after.*load - before.*load) / size, settings.mixture.species[a].name});
    };
    add("mass_flow", &PatchLoads::mass_flow, units.mass_flux(),
        tolerance * after.area * std::abs(after.mean_pressure));
    add("pressure", &PatchLoads::mean_pressure, units.pressure(), 0);
  }
}

/// The size, in reduced units, below which a field or a flux counts as zero. It is the solver's
/// tolerance, unless the whole flow is so faint that this would hide it.
double noise_level(const Subdomain& subdomain, const Solution& sample, double tolerance) {
  constexpr double round_off = 1e-13;
  const Communicator& world = subdomain.communicator;
  double strength = 0;
  for (const CellFields& cell : sample.cells)
    strength = std::max(strength, norm(cell.state.velocity));
  for (const auto quantity : {&GasState::density, &GasState::temperature}) {
    double low = std::numeric_limits<double>::infinity();
    double high = 0;
    for (const CellFields& cell : sample.cells) {
      low = std::min(low, cell.state.*quantity);
      high = std::max(high, cell.state.*quantity);
    }
    low = world.min(low);
    strength = std::max(strength, 1 - low / world.max(high));
  }
  return std::max(std::min(tolerance, 1e-3 * world.max(strength)), round_off);
}

}  // namespace

Refinement compare_solutions(const Subdomain& subdomain, const SolutionSample& first,
                             const SolutionSample& refined, const Case& settings,
                             double tolerance) {
  Refinement refinement{first.velocities,
                        refined.velocities,
                        first.cell_count,
                        refined.cell_count,
                        first.rays,
                        refined.rays,
                        {},
                        {}};
  const Solution& before = first.solution;
  const Solution& after = refined.solution;
  const double noise = noise_level(subdomain, after, tolerance);
  for (int patch = 0; patch < std::ssize(before.loads); ++patch) {
    add_load_changes(patch, before.loads[patch], after.loads[patch], settings.units, noise,
                     refinement.loads);
    add_species_changes(patch, before, after, settings, noise, refinement.loads);
  }
  for (const Field& field : compared_fields(settings)) {
    add_field_change(subdomain, before, after, field, noise, refinement.fields);
  }
  return refinement;
}

void write_refinement(const std::filesystem::path& file, const Refinement& refinement,
                      const std::vector<Patch>& patches) {
  using Json = nlohmann::ordered_json;
  Json json{{"velocities", refinement.velocities},
            {"refined_velocities", refinement.refined_velocities},
            {"cells", refinement.cells},
            {"refined_cells", refinement.refined_cells},
            {"rays", refinement.rays},
            {"refined_rays", refinement.refined_rays},
            {"boundaries", Json::object()},
            {"fields", Json::object()}};
  for (const LoadChange& load : refinement.loads) {
    Json& boundary = json["boundaries"][patches[load.patch].name];
    (load.species.empty() ? boundary : boundary["species"][load.species])[load.name] = {
        {"value", load.value},
        {"refined", load.refined},
        {"relative_change", load.relative_change}};
  }
  for (const FieldChange& field : refinement.fields) {
    json["fields"][field.name] = {{"largest_change", field.largest_change},
                                  {"relative_change", field.relative_change}};
  }
  replace_file(file, json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
}

}  // namespace rarefy
