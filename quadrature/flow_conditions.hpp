#pragma once

#include <algorithm>
#include <complex>
#include <optional>
#include <span>
#include <vector>

#include "rarefy/core/gas_state.hpp"
#include "rarefy/quadrature/atgj.hpp"

namespace rarefy {

/// A long narrow passage. The molecules that fly along it carry its flow.
struct Passage {
  Vec3 direction;         ///< Of unit length: a tube's or channel's axis, or a sheet's normal.
  double aperture = 0;    ///< In radians: the gap over the length, or over the free path if less.
  bool is_sheet = false;  ///< The gap between two wide plates, in three dimensions.
  bool is_beam = false;   ///< No walls bound it: it is the line of sight between two small patches.
};

/// The patch that looks smallest from the boundaries that it exchanges molecules with.
struct SmallestView {
  int patch = -1;         ///< None, unless one looks smaller than a radian.
  double angle = 1;       ///< That it fills.
  double next_angle = 1;  ///< The same for the next smallest patch.
  /// Whether the conditions' passages hold every beam between two small patches.
  bool has_beams = false;
};

/// What an oscillating boundary sends across the gas, in the molecules that do not collide. One of
/// c thermal speeds along `direction` brings it with the factor exp(-depth / c).
struct Signal {
  std::complex<double> depth;  ///< (1 / tau + i omega) times the gap, over the thermal speed.
  double temperature = 1;
  Vec3 direction;
};

/// What is known about a flow before it is solved, in reduced units. Lists may repeat themselves.
struct FlowConditions {
  int dimension = 2;
  std::vector<GasState> gas_states;    ///< Initial states and those of open boundaries.
  std::vector<GasState> wall_states;   ///< Their densities are not used.
  std::vector<Vec3> symmetry_normals;  ///< Of unit length.
  bool vacuum = false;                 ///< Some boundary lets the gas expand freely.
  double gamma = 5.0 / 3.0;
  /// The longest mean free path among the gas states, over the size of the body or the vessel.
  double knudsen = 1;
  std::vector<Passage> passages{};  ///< The narrowest first.
  /// No wall reflects molecules like a mirror, which could send a beam in any direction.
  bool walls_are_diffuse = false;
  SmallestView smallest_view{};
  double angle_factor = 1;               ///< The loads need this many times the usual angles.
  std::vector<GasState> found_states{};  ///< Those that a run has produced so far.
  /// In an axisymmetric or rotationally periodic flow: the set must have even steps on circles
  /// about this pole, in multiples of its sectors.
  std::optional<Focusing> frame{};
  /// Of the ladder of sets, on which the accuracy's usual one is zero. Each rung has more rings and
  /// about twice the directions of the one below.
  int rung = 0;
  std::vector<Signal> signals{};

  /// Whether a focus or a centre in this direction keeps that.
  [[nodiscard]] bool allows(const Vec3& direction) const {
    return !frame || norm(cross(direction, frame->pole)) <= 1e-12 * norm(direction);
  }
};

/// The few states that are the hottest, the coldest, the fastest along each axis and so on. The
/// result does not depend on their order, and the extremes of parts' extremes are those of the
/// whole.
std::vector<GasState> extreme_states(std::span<const GasState> states);

/// The extremes of the gas states, then those of the walls.
std::vector<GasState> given_states(const FlowConditions& conditions);

/// Estimates of the states that the flow will produce: by stagnation, mixing, expansion and shocks.
/// Then those that it has been found to produce.
std::vector<GasState> expected_states(const FlowConditions& conditions);

/// From 1 to 5: how much more error a wall's half-range fluxes may have than in free-molecular
/// flow. Near the continuum they set only the slip and the jump, which are small.
inline double flux_leniency(double knudsen) {
  return std::min(5.0, 1 + 0.1 / knudsen);
}

/// From 0 to 1: how much the Maxwellian of a state that the flow produces matters. Only collisions
/// make such a Maxwellian.
inline double collision_importance(const FlowConditions& conditions) {
  return conditions.knudsen > 10 ? 10 / conditions.knudsen : 1;
}

}  // namespace rarefy
