#pragma once

#include <array>
#include <cmath>

#include "rarefy/solver/gas/unknowns.hpp"

namespace rarefy {

/// What the steady iteration mixes in each cell: the unknowns of the macroscopic equations, then
/// the heat flux over that of free streaming. Any values stand for a true gas.
using Variables = std::array<double, most_unknowns + 3>;

inline double heat_flux_scale(const GasState& state) {
  return state.density * state.temperature * std::sqrt(state.temperature);
}

inline Variables encode(const SourceMoments& moments) {
  const GasState& state = moments.state;
  const Vec3& u = state.velocity;
  const Vec3 q = moments.heat_flux / heat_flux_scale(state);
  return {std::log(state.density), std::log(state.temperature), u[0], u[1], u[2], q[0], q[1], q[2]};
}

inline SourceMoments decode(const Variables& variables) {
  const auto& [density, temperature, u, v, w, qx, qy, qz] = variables;
  const GasState state{std::exp(density), {u, v, w}, std::exp(temperature)};
  return {state, heat_flux_scale(state) * Vec3{qx, qy, qz}};
}

inline void scale_heat_flux(Variables& variables, double factor) {
  for (std::size_t i = most_unknowns; i < variables.size(); ++i) variables[i] *= factor;
}

}  // namespace rarefy
