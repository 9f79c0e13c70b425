#include "rarefy/io/results/solution.hpp"

#include <algorithm>
#include <numeric>

#include "rarefy/io/results/gather.hpp"
#include "rarefy/solver/mixed_solution.hpp"

namespace rarefy {
namespace {

void add_species_arrays(const Samples& cells, const Case& settings, FieldNames names,
                        std::vector<CellField>& arrays) {
  const std::size_t first = arrays.size();
  for (const Species& species : settings.mixture.species) {
    arrays.push_back({"fraction_" + species.name, FieldKind::scalar, {}});
  }
  for (std::size_t cell = 0; cell < cells.whole.size() && settings.is_mixture(); ++cell) {
    const std::vector<double> densities = cells.densities(cell);
    for (std::size_t a = 0; a < densities.size(); ++a) {
      arrays[first + a].values.push_back(mole_fraction(densities, a));
    }
  }
  const bool is_vtk = names == FieldNames::vtk;
  for (std::size_t a = 0; a < cells.species.size(); ++a) {
    const std::string& name = settings.mixture.species[a].name;
    const Units units = settings.units_of(a);
    CellField pressure{(is_vtk ? "pressure_" : "Pressure_") + name, FieldKind::scalar, {}};
    CellField velocity{(is_vtk ? "velocity_" : "Velocity_") + name, FieldKind::vector, {}};
    CellField temperature{(is_vtk ? "temperature_" : "Temp_") + name, FieldKind::scalar, {}};
    for (std::size_t cell = 0; cell < cells.whole.size(); ++cell) {
      const GasState& state = cells.species[a][cell].fields.state;
      pressure.values.push_back(units.pressure() *
                                cells.partial_pressure(settings.mixture, a, cell));
      for (const double part : state.velocity.components)
        velocity.values.push_back(units.speed() * part);
      temperature.values.push_back(units.temperature * state.temperature);
    }
    for (CellField* array : {&pressure, &velocity, &temperature})
      arrays.push_back(std::move(*array));
  }
}

}  // namespace

std::vector<double> Samples::densities(std::size_t index) const {
  std::vector<double> all(species.size());
  for (std::size_t a = 0; a < all.size(); ++a) all[a] = species[a][index].fields.state.density;
  return all;
}

double Samples::partial_pressure(const Mixture& mixture, std::size_t gas, std::size_t index) const {
  const CellFields& own = species[gas][index].fields;
  return own.pressure() +
         slip_pressure(own.state, mixture.species[gas], whole[index].fields.state.velocity);
}

Samples sample_gases(
    const Solution& solution,
    const std::function<std::vector<Sample>(const std::vector<CellFields>&)>& sample) {
  Samples samples{sample(solution.cells), {}};
  for (const Solution& species : solution.species) samples.species.push_back(sample(species.cells));
  return samples;
}

double mole_fraction(std::span<const double> densities, std::size_t species) {
  const double all = std::accumulate(densities.begin(), densities.end(), 0.0);
  return all > 0 ? densities[species] / all : 0;
}

std::vector<Sample> gather_cells(const Subdomain& subdomain, std::span<const CellFields> fields) {
  std::vector<Sample> owned(subdomain.owned_cell_count);
  for (std::size_t cell = 0; cell < owned.size(); ++cell) {
    owned[cell] = {subdomain.global_cells[cell], subdomain.cells[cell].centre,
                   subdomain.cells[cell].volume, fields[cell]};
  }
  std::vector<Sample> all = gather_on_root(owned, subdomain.communicator);
  // The indices are a permutation, so each swap puts one cell in its place.
  for (int place = 0; place < std::ssize(all); ++place) {
    while (all[place].index != place) std::swap(all[place], all[all[place].index]);
  }
  return all;
}

std::vector<std::vector<BoundaryFaceFields>> gather_boundaries(
    const Subdomain& subdomain, const std::vector<BoundaryFaceFields>& faces) {
  std::vector<BoundaryFaceFields> all = gather_on_root(faces, subdomain.communicator);
  std::ranges::sort(all, {}, &BoundaryFaceFields::global_face);
  std::vector<std::vector<BoundaryFaceFields>> by_patch(subdomain.patches.size());
  for (const BoundaryFaceFields& face : all) by_patch[face.patch].push_back(face);
  return by_patch;
}

std::vector<CellField> field_arrays(const Samples& cells, const Case& settings, double length,
                                    FieldNames names) {
  const auto array = [names](const char* vtk, const char* cgns,
                             FieldKind kind = FieldKind::scalar) {
    return CellField{names == FieldNames::vtk ? vtk : cgns, kind, {}};
  };
  std::vector<CellField> arrays{array("density", "Density"),
                                array("velocity", "Velocity", FieldKind::vector),
                                array("temperature", "Temperature"),
                                array("pressure", "Pressure"),
                                array("mach", "Mach"),
                                array("heat_flux", "HeatFlux", FieldKind::vector),
                                array("stress", "Stress", FieldKind::symmetric_tensor),
                                array("knudsen", "Knudsen")};
  if (settings.gas.rotation) {
    arrays.push_back(array("temperature_translational", "TemperatureTranslational"));
    arrays.push_back(array("temperature_rotational", "TemperatureRotational"));
  }
  const Units& units = settings.units;
  for (std::size_t index = 0; index < cells.whole.size(); ++index) {
    const Sample& cell = cells.whole[index];
    auto next = arrays.begin();
    const auto append = [&next](const auto& values, double unit) {
      for (const double value : values) next->values.push_back(value * unit);
      ++next;
    };
    const GasState& state = cell.fields.state;
    append(std::array{state.density}, units.density);
    append(state.velocity.components, units.speed());
    append(std::array{state.temperature}, units.temperature);
    append(std::array{cell.fields.pressure()}, units.pressure());
    append(std::array{mach_number(cell.fields, settings.gas)}, 1);
    append(cell.fields.heat_flux.components, units.energy_flux());
    append(cell.fields.stress, units.pressure());
    append(std::array{settings.is_mixture()
                          ? settings.mean_free_path_of(cells.densities(index), state.temperature)
                          : settings.mean_free_path_of(state)},
           1 / length);
    if (!settings.gas.rotation) continue;
    append(std::array{state.temperature + cell.fields.translational_excess}, units.temperature);
    append(std::array{state.temperature + cell.fields.rotational_excess}, units.temperature);
  }
  add_species_arrays(cells, settings, names, arrays);
  return arrays;
}

double mach_number(const CellFields& fields, const Gas& gas) {
  const auto [mass, gamma] = fields.composition;
  return norm(fields.state.velocity) /
         std::sqrt((gamma > 0 ? gamma : gas.gamma()) * fields.state.temperature / (2 * mass));
}

PatchLoads in_case_units(const PatchLoads& loads, const Units& units) {
  return {.area = loads.area,
          .mass_flow = units.mass_flux() * loads.mass_flow,
          .force = units.pressure() * loads.force,
          .energy_flow = units.energy_flux() * loads.energy_flow,
          .heat_flow = units.energy_flux() * loads.heat_flow,
          .mean_pressure = units.pressure() * loads.mean_pressure,
          .incident_mass_flow = units.mass_flux() * loads.incident_mass_flow,
          .torque = units.pressure() * loads.torque,
          .imposed_pressure = units.pressure() * loads.imposed_pressure,
          .imposed_temperature = units.temperature * loads.imposed_temperature,
          .area_vector = loads.area_vector};
}

PlaneFlows in_case_units(const PlaneFlows& flows, const Units& units) {
  return {flows.area, units.mass_flux() * flows.mass_flow,
          units.mass_flux() * flows.forward_mass_flow, units.pressure() * flows.force,
          units.energy_flux() * flows.energy_flow};
}

Totals in_case_units(const Totals& totals, const Units& units) {
  return {units.density * totals.mass, units.mass_flux() * totals.momentum,
          units.pressure() * totals.energy};
}

}  // namespace rarefy
