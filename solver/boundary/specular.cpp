#include "rarefy/solver/boundary/specular.hpp"

#include <cmath>

#include "rarefy/solver/gas/small_system.hpp"

namespace rarefy {

SpecularReflection::SpecularReflection(const VelocityGrid& grid, const Vec3& normal)
    : grid_(grid), normal_(normal), map_(make_mirror_map(grid.sorted, normal)) {}

void SpecularReflection::apply(double* values, const double* equilibrium,
                               const GasState& state) const {
  for (std::size_t part = 0; part < grid_.block_size; part += grid_.size) {
    for (std::size_t row = 0; row < map_.targets.size(); ++row) {
      const std::size_t target = part + map_.targets[row];
      if (map_.exact) {
        values[target] = values[part + map_.sources.values[row].node];
        continue;
      }
      double value = equilibrium[target];
      for (const MirrorMap::Source& source : map_.sources[row]) {
        value += source.factor * (values[part + source.node] - equilibrium[part + source.node]);
      }
      values[target] = value;
    }
  }
  if (map_.exact) return;
  if (grid_.moving_axes == 2) {
    restore_conservation<2>(values, equilibrium, state);
  } else {
    restore_conservation<3>(values, equilibrium, state);
  }
}

void SpecularReflection::apply_to_correction(const float* leaving, float* entering) const {
  for (std::size_t part = 0; part < grid_.block_size; part += grid_.size) {
    for (std::size_t row = 0; row < map_.targets.size(); ++row) {
      double value = 0;
      for (const MirrorMap::Source& source : map_.sources[row]) {
        value += source.factor * leaving[part + source.node];
      }
      entering[part + map_.targets[row]] = static_cast<float>(value);
    }
  }
}

/// Adds the equilibrium times a combination of 1, the tangential velocities and the energy to
/// what enters the gas.
template <int dimension>
void SpecularReflection::restore_conservation(double* values, const double* equilibrium,
                                              const GasState& state) const {
  constexpr std::size_t size = dimension + 1;
  const Vec3 across = cross(normal_, std::abs(normal_[2]) < 0.9 ? Vec3{0, 0, 1} : Vec3{1, 0, 0});
  const std::array<Vec3, 2> tangents{across, cross(normal_, across)};
  const double hidden_energy = grid_.hidden_dof * state.temperature / 2;
  const auto invariants = [&](std::size_t k, double energy) {
    const Vec3 c = grid_.sorted.nodes[k] - state.velocity;
    std::array<double, size> result{1, dot(c, c) + energy};
    for (int i = 0; i + 1 < dimension; ++i) result[2 + i] = dot(c, tangents[i]);
    return result;
  };

  std::array<std::array<double, size + 1>, size> rows{};
  for (std::size_t k = 0; k < grid_.sorted.size(); ++k) {
    const double speed = dot(grid_.sorted.nodes[k], normal_);
    const auto carried = invariants(k, 0);
    for (std::size_t i = 0; i < size; ++i) rows[i][size] += speed * carried[i] * values[k];
    if (grid_.has_h()) rows[1][size] += speed * values[grid_.size + k];
  }
  for (const int k : map_.targets) {
    const double inflow = -dot(grid_.sorted.nodes[k], normal_) * equilibrium[k];
    const auto basis = invariants(k, hidden_energy);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) rows[i][j] += inflow * basis[i] * basis[j];
    }
  }
  if (!solve_in_place(rows)) return;
  for (const int k : map_.targets) {
    const auto basis = invariants(k, hidden_energy);
    double change = 0;
    for (std::size_t i = 0; i < size; ++i) change += rows[i][size] * basis[i] * equilibrium[k];
    values[k] += change;
    if (grid_.has_h()) values[grid_.size + k] += hidden_energy * change;
    if (grid_.parts > 2) {
      values[2 * grid_.size + k] += grid_.internal_dof * state.temperature / 2 * change;
    }
  }
}

}  // namespace rarefy
