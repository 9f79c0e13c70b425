#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "rarefy/solver/kernels/face_rule.hpp"
#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {

/// With steps much longer than tau, DUGKS reflects a cell's values about their equilibrium, and
/// takes a face's flux from its equilibrium. Inside a shock neither keeps the gas positive. So
/// collisions there take at least this share of a time of the order of the step.
inline double shock_share(double departure) {
  return rise(0.05, 0.25, departure);
}

/// How the explicit step reconstructs each cell and face.
class ExplicitRules {
 public:
  /// What the rules need of a cell. By default, a vacuum's.
  struct alignas(64) CellGas {
    GasState state{};
    double knudsen = std::numeric_limits<double>::infinity();  ///< Of the cell's thickness.
    double pressure = state.pressure();                        ///< Of the whole gas.
  };

  explicit ExplicitRules(const Discretisation& flow);

  /// For a local cell, at the start of the step.
  CellGas& operator[](int cell) { return cells_[cell]; }
  void fetch(int cell) const { __builtin_prefetch(&cells_[cell]); }

  [[nodiscard]] SlopeRule slope(int cell, std::span<const int> around) const {
    const Limiter limiter = flow_.problem.scheme.limiter;
    const bool is_needed = limiter == Limiter::automatic && is_rough(cell, around);
    return {.curvature = flow_.curvature_share(cell, cells_[cell].state, cells_[cell].knudsen),
            .bound = {1, is_needed ? 1.0 : 0.0},
            .monotone = is_needed || limiter == Limiter::venkatakrishnan};
  }

  [[nodiscard]] FaceRule centre() const {
    const double dt = flow_.stored_time_step;
    return {.time = dt / 2, .implicit = dt / 4, .shock_time = 2 * dt};
  }

  [[nodiscard]] FaceRule face(int index, const std::array<int, 2>& cells) const {
    const CellGas& a = cells_[cells[0]];
    const CellGas& b = cells_[cells[1]];
    FaceRule rule = centre();
    const double viscous = viscous_upwinding(std::max(a.knudsen, b.knudsen));
    if (upwinding_for(viscous) == 1) return rule;
    if (cells[0] == cells[1]) {
      rule.upwinding = boundary_upwinding(index, a.state, viscous);
      return rule;
    }
    rule.upwinding = std::max({least_upwinding_[cells[0]], least_upwinding_[cells[1]],
                               upwinding_for(viscous + convective_upwinding(a, b))});
    return rule;
  }

 private:
  /// For the convection between two cells, for the ringing behind a slowly moving shock, and to
  /// keep a species positive where it falls steeply.
  [[nodiscard]] double convective_upwinding(const CellGas& left, const CellGas& right) const {
    const GasState& a = left.state;
    const GasState& b = right.state;
    const double speed = std::sqrt((dot(a.velocity, a.velocity) + dot(b.velocity, b.velocity)) /
                                   (a.temperature + b.temperature));
    const double needed =
        speed + 40 * std::abs(left.pressure - right.pressure) / (left.pressure + right.pressure);
    if (!flow_.is_mixed()) return needed;
    return needed + 2 * rise(0.1, 0.5, std::abs(a.density - b.density) / (a.density + b.density));
  }

  [[nodiscard]] double boundary_upwinding(int index, const GasState& gas, double viscous) const;

  /// Whether the state changes by more than a small share from this cell to one of its stencil. The
  /// share is larger in a cell that resolves the free path, where the gas smooths itself.
  [[nodiscard]] bool is_rough(int cell, std::span<const int> around) const {
    const double share = 0.05 + 0.2 * std::min(1.0, cells_[cell].knudsen);
    const GasState& own = cells_[cell].state;
    return !std::ranges::all_of(around, [&](int neighbour) {
      const GasState& other = cells_[neighbour].state;
      const Vec3 slip = other.velocity - own.velocity;
      return std::abs(other.density - own.density) < share * own.density &&
             std::abs(other.temperature - own.temperature) < share * own.temperature &&
             dot(slip, slip) < 16 * share * share * own.temperature;
    });
  }

  const Discretisation& flow_;
  std::vector<CellGas> cells_;
  std::vector<double> least_upwinding_;  ///< For the faces of each reconstructed cell.
};

}  // namespace rarefy
