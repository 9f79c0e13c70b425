#include "rarefy/study/survey/boundary_survey.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "rarefy/solver/kernels/moments.hpp"

namespace rarefy {

void survey_face(const Case& settings, const Face& face, double patch_area,
                 FlowConditions& conditions, Rim& rim) {
  const BoundaryRecipe& boundary = settings.boundaries[face.patch];
  const BoundaryTraits& traits = traits_of(boundary.type);
  if (traits.is_mirror()) conditions.symmetry_normals.push_back(face.normal);
  if (traits.is_empty()) {
    conditions.vacuum = true;
    rim.drain += fastest_pump(face.area, 1);
  }
  if (!traits.has_state()) return;
  std::vector<GasState> states;
  for (const double time : settings.sample_times(boundary)) {
    GasState& state = states.emplace_back(settings.state_at(boundary.state, face.centre, time));
    state.density /= settings.composition_at(boundary.state, face.centre, time).molecular_mass;
    if (!traits.is_wall()) continue;
    state.density = 1;
    if (!boundary.moves_across) state.velocity = along_plane(state.velocity, face.normal);
  }
  if (states.size() > 1) states = extreme_states(states);
  std::ranges::copy(states, std::back_inserter(traits.is_wall() ? conditions.wall_states
                                                                : conditions.gas_states));
  if (!traits.is_wall()) return;
  const double open_area = fastest_pump(face.area, states.front().temperature);
  double drain = 0;
  double feed = HUGE_VAL;
  for (const double time : settings.sample_times(boundary)) {
    const Surface surface = settings.surface_at(boundary, face.centre, time);
    drain = std::max(drain,
                     surface.sticking * open_area + surface.pumping_speed * face.area / patch_area);
    feed = std::min(feed, face.area * (surface.outgassing + surface.mass_flow / patch_area));
  }
  rim.wall_area += face.area;
  rim.feed += feed;
  rim.drain += drain;
  conditions.vacuum = conditions.vacuum || drain > open_area / 2;
}

void add_heated_walls(const Case& settings, FlowConditions& conditions) {
  for (const BoundaryRecipe& boundary : settings.boundaries) {
    if (!boundary.surface.heat_flux) continue;
    const double radiation = settings.surface_at(boundary, {}).radiation;
    for (const GasState& gas : conditions.gas_states) {
      const double speed = norm(gas.velocity);
      const double recovered = speed * speed / (2 * settings.gas.heat_capacity() + 0.5);
      const double radiated = std::pow(gas.density * speed * speed * speed / (2 * radiation), 0.25);
      conditions.wall_states.push_back({1, {}, gas.temperature + std::fmin(recovered, radiated)});
    }
  }
}

}  // namespace rarefy
