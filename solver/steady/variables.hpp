#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "rarefy/solver/gas/unknowns.hpp"

namespace rarefy {

/// What the steady iteration mixes in each cell. First are the unknowns of the macroscopic
/// equations. The departure from equilibrium follows: the heat flux over that of free streaming,
/// the rotational excess over the temperature, and rotation's heat flux. Any values stand for a
/// true gas.
using Variables = std::array<double, most_unknowns + 7>;

/// The entries that a flow needs, where the gas moves along so many axes.
inline std::vector<int> variables_in_use(int axes, const Gas& gas) {
  std::vector<int> used{0, 1};
  const auto add_vector = [&](int first) {
    for (int axis = 0; axis < axes; ++axis) used.push_back(first + axis);
  };
  add_vector(2);
  add_vector(most_unknowns);
  if (gas.rotation) {
    used.push_back(most_unknowns + 3);
    add_vector(most_unknowns + 4);
  }
  return used;
}

inline double heat_flux_scale(const GasState& state) {
  return state.density * state.temperature * std::sqrt(state.temperature);
}

inline Variables encode(const SourceMoments& moments) {
  const auto& [density, u, temperature] = moments.state;
  const double scale = 1 / heat_flux_scale(moments.state);
  const Vec3 q = scale * moments.heat_flux;
  const Vec3 r = scale * moments.rotational_heat_flux;
  const double excess = moments.rotational_excess / temperature;
  return {std::log(density),
          std::log(temperature),
          u[0],
          u[1],
          u[2],
          q[0],
          q[1],
          q[2],
          excess,
          r[0],
          r[1],
          r[2]};
}

inline SourceMoments decode(const Variables& variables) {
  const auto& [density, temperature, u, v, w, qx, qy, qz, excess, rx, ry, rz] = variables;
  const GasState state{std::exp(density), {u, v, w}, std::exp(temperature)};
  const double scale = heat_flux_scale(state);
  return {state, scale * Vec3{qx, qy, qz}, excess * state.temperature, scale * Vec3{rx, ry, rz}};
}

inline void scale_departure(Variables& variables, double factor) {
  for (std::size_t i = most_unknowns; i < variables.size(); ++i) variables[i] *= factor;
}

}  // namespace rarefy
