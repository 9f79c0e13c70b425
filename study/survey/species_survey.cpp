// A species meets the states of the whole mixture, however little of it is there: a trace is
// carried as fast as the gas around it, which for a heavy one is many times its own thermal speed.

#include "rarefy/study/survey/species_survey.hpp"

#include <algorithm>

#include "rarefy/quadrature/choice/radial_search.hpp"

namespace rarefy {
namespace {

/// The mean molecular mass of the given gas that has the highest pressure, and so drives the flow.
double driving_mass(const Case& settings, const Subdomain& mesh, bool start_is_a_guess) {
  std::pair<double, double> highest{0, 1};
  const auto meet = [&](const StateRecipe& recipe, const Vec3& place, double time) {
    const double mass = settings.composition_at(recipe, place, time).molecular_mass;
    const double pressure = settings.state_at(recipe, place, time).pressure() / mass;
    highest = std::max(highest, {rounded(pressure, 3), mass});
  };
  for (int cell = 0; cell < mesh.owned_cell_count && !start_is_a_guess; ++cell) {
    const Vec3& centre = mesh.cells[cell].centre;
    meet(settings.initial_recipe(centre), centre, 0);
  }
  for (const Face& face : std::span(mesh.faces).first(mesh.active_face_count)) {
    if (!face.is_boundary()) continue;
    const BoundaryRecipe& boundary = settings.boundaries[face.patch];
    if (!traits_of(boundary.type).gives_gas) continue;
    for (const double time : settings.sample_times(boundary))
      meet(boundary.state, face.centre, time);
  }
  const bool has_highest = highest.first == mesh.communicator.max(highest.first);
  return mesh.communicator.max(has_highest ? highest.second : 0);
}

FlowConditions with_speeds_times(double factor, FlowConditions conditions) {
  for (auto* states : {&conditions.gas_states, &conditions.wall_states, &conditions.found_states}) {
    for (GasState& state : *states) state.velocity = factor * state.velocity;
  }
  return conditions;
}

}  // namespace

std::vector<double> relative_free_paths(const Case& settings) {
  if (!settings.is_mixture()) return {};
  std::vector<double> paths =
      properties_of(settings.mixture, settings.reference.fractions, 1).relaxation_times;
  for (std::size_t a = 0; a < paths.size(); ++a) {
    paths[a] *= settings.mixture.species[a].speed() / settings.gas.relaxation_time({});
  }
  return paths;
}

std::vector<FlowConditions> survey_species(const Case& settings, const Subdomain& subdomain,
                                           const FlowConditions& whole, bool start_is_a_guess) {
  if (!settings.is_mixture()) return {};
  const double carrier_speed = 1 / std::sqrt(driving_mass(settings, subdomain, start_is_a_guess));
  FlowConditions carrier = with_speeds_times(1 / carrier_speed, whole);
  carrier.found_states = expected_states(carrier);
  const std::vector<double> paths = relative_free_paths(settings);
  std::vector<FlowConditions> all;
  for (std::size_t a = 0; a < paths.size(); ++a) {
    const Species& species = settings.mixture.species[a];
    FlowConditions& own = all.emplace_back(with_speeds_times(1 / species.speed(), whole));
    // These are generous, so no reason to refuse a rule that the case gives. Its result is checked.
    if (!settings.species_velocities[a].rule) {
      own.found_states = with_speeds_times(carrier_speed / species.speed(), carrier).found_states;
    }
    own.gamma = species.gas.gamma();
    own.knudsen = rounded(paths[a] * whole.knudsen, 2);
  }
  return all;
}

}  // namespace rarefy
