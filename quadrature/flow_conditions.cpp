#include "rarefy/quadrature/flow_conditions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>

namespace rarefy {
namespace {

/// An expansion is followed until it has cooled by this factor. Beyond it the gas is thin.
constexpr double deepest_cooling = 0.5;
constexpr double strongest_pressure_ratio = 100;

using Identity = std::array<double, 5>;

Identity identity(const GasState& state) {
  return {state.temperature, state.density, state.velocity[0], state.velocity[1],
          state.velocity[2]};
}

constexpr std::size_t measure_count = 7;

std::array<double, measure_count> measures(const GasState& state) {
  const double speed = norm(state.velocity);
  const double thermal_speed = std::sqrt(state.temperature);
  return {state.temperature, state.pressure(),      state.velocity[0],        state.velocity[1],
          state.velocity[2], speed / thermal_speed, speed + 3 * thermal_speed};
}

/// Equal masses of both, with the energy of their relative motion turned to heat.
GasState mixture(const GasState& a, const GasState& b, double gamma) {
  const Vec3 slip = a.velocity - b.velocity;
  return {.velocity = (a.velocity + b.velocity) / 2,
          .temperature = (a.temperature + b.temperature) / 2 + (gamma - 1) * dot(slip, slip) / 4};
}

/// The stream slowed adiabatically to the fraction `left` of its speed past a wall.
GasState slowed(const GasState& stream, const Vec3& wall_velocity, double left, double gamma) {
  const Vec3 slip = stream.velocity - wall_velocity;
  const double heating = (gamma - 1) / gamma * (1 - left * left) * dot(slip, slip);
  return {.velocity = wall_velocity + left * slip, .temperature = stream.temperature + heating};
}

/// The jet that the highest pressure drives, and the gas that it compresses. Their direction is not
/// known, so gas at rest is sent both ways.
void add_expansion(const FlowConditions& conditions, std::span<const GasState> gases,
                   std::vector<GasState>& states) {
  const GasState low = std::ranges::min(gases, {}, &GasState::pressure);
  const GasState high = std::ranges::max(gases, {}, &GasState::pressure);
  const double exponent = (conditions.gamma - 1) / conditions.gamma;
  const double ratio = std::min(high.pressure() / low.pressure(), strongest_pressure_ratio);
  const double cooling =
      std::max(conditions.vacuum ? 0 : std::pow(ratio, -exponent), deepest_cooling);
  const double drift = norm(high.velocity);
  const double speed = std::sqrt(drift * drift + high.temperature * (1 - cooling) / exponent);
  const auto add_jet = [&](const Vec3& velocity) {
    states.push_back({1, velocity, cooling * high.temperature});
    states.push_back(
        {1, (low.velocity + velocity) / 2, low.temperature * std::pow(ratio, exponent / 2)});
  };
  if (drift > 0) {
    add_jet(speed / drift * high.velocity);
  } else {
    add_jet({speed, 0});
    add_jet({-speed, 0});
  }
}

}  // namespace

std::vector<GasState> extreme_states(std::span<const GasState> states) {
  if (states.empty()) {
    return {};
  }
  std::vector<GasState> extremes;
  for (std::size_t m = 0; m < measure_count; ++m) {
    const auto [least, most] = std::ranges::minmax(states, {}, [m](const GasState& state) {
      return std::pair(measures(state)[m], identity(state));
    });
    extremes.push_back(least);
    extremes.push_back(most);
  }
  std::ranges::sort(extremes, {}, identity);
  std::vector<GasState> distinct;
  std::ranges::unique_copy(extremes, std::back_inserter(distinct), {}, identity);
  return distinct;
}

std::vector<GasState> given_states(const FlowConditions& conditions) {
  std::vector<GasState> states = extreme_states(conditions.gas_states);
  const std::vector<GasState> walls = extreme_states(conditions.wall_states);
  states.insert(states.end(), walls.begin(), walls.end());
  return states;
}

std::vector<GasState> expected_states(const FlowConditions& conditions) {
  const std::vector<GasState> gases = extreme_states(conditions.gas_states);
  const std::vector<GasState> walls = extreme_states(conditions.wall_states);
  const std::vector<GasState> given = given_states(conditions);
  std::vector<GasState> states;
  for (std::size_t i = 0; i < given.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      states.push_back(mixture(given[i], given[j], conditions.gamma));
    }
  }
  for (const GasState& gas : gases) {
    for (const GasState& wall : walls) {
      states.push_back(slowed(gas, wall.velocity, 0, conditions.gamma));
      states.push_back(slowed(gas, wall.velocity, 0.5, conditions.gamma));
    }
    for (const Vec3& normal : conditions.symmetry_normals) {
      GasState image = gas;
      image.velocity -= 2 * dot(gas.velocity, normal) * normal;
      states.push_back(image);
      states.push_back(mixture(gas, image, conditions.gamma));
    }
  }
  if (!gases.empty()) {
    add_expansion(conditions, gases, states);
  }
  states = extreme_states(states);
  states.insert(states.end(), conditions.found_states.begin(), conditions.found_states.end());
  return states;
}

}  // namespace rarefy
