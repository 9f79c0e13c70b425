#include "rarefy/solver/steady/linearisation.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/steady/moment_flux.hpp"

namespace rarefy {
namespace {

GasState changed(GasState state, int unknown, double change) {
  if (unknown == 0) state.density *= std::exp(change);
  if (unknown == 1) state.temperature *= std::exp(change);
  if (unknown > 1) state.velocity[unknown - 2] += change;
  return state;
}

template <class Function>
JacobianBlock differentiate(const GasState& state, const Function& function) {
  constexpr double step = 1e-4;
  JacobianBlock block{};
  for (int unknown = 0; unknown < most_unknowns; ++unknown) {
    Conserved difference = function(changed(state, unknown, step));
    difference.add(-1, function(changed(state, unknown, -step)));
    const Unknowns column = as_equations(difference);
    for (int row = 0; row < most_unknowns; ++row) block[row][unknown] = column[row] / (2 * step);
  }
  return block;
}

GasState mean(const GasState& a, const GasState& b) {
  return {(a.density + b.density) / 2, 0.5 * (a.velocity + b.velocity),
          (a.temperature + b.temperature) / 2};
}

/// The flux per unit of gradient, against it. Besides viscosity and conduction, mass diffuses down
/// a pressure gradient for half a collision time: that is negligible in a continuum, and keeps the
/// pressure's response bounded on scales below the mean free path.
JacobianBlock diffusivity(const GasState& state, const Gas& gas, double flight) {
  const double viscosity = confined_viscosity(state, gas, flight);
  const double enthalpy = gas.gamma() * gas.heat_capacity() * state.temperature;
  const Vec3& u = state.velocity;
  const Unknowns carried = as_equations({1, u, enthalpy + dot(u, u) / 2});
  JacobianBlock block{};
  for (int row = 0; row < most_unknowns; ++row) {
    block[row][0] = block[row][1] = viscosity / 2 * carried[row];
  }
  block[1][1] += viscosity * enthalpy / gas.prandtl;
  for (int axis = 0; axis < 3; ++axis) {
    block[2 + axis][2 + axis] = viscosity;
    block[1][2 + axis] = viscosity * u[axis];
  }
  return block;
}

}  // namespace

double confined_viscosity(const GasState& state, const Gas& gas, double flight) {
  const double free_path = gas.relaxation_time(state) * std::sqrt(state.temperature);
  return gas.viscosity_at(state.temperature) / (1 + free_path / (3 * flight));
}

class Linearisation::Row {
 public:
  explicit Row(const Ragged<GradientTerm>& gradients) : gradients_(gradients) {}

  void add(int cell, double factor, const JacobianBlock& block) {
    auto entry = std::ranges::find(entries_, cell, &Entry::cell);
    if (entry == entries_.end()) entry = entries_.insert(entry, {cell, {}});
    for (int i = 0; i < most_unknowns; ++i) {
      for (int j = 0; j < most_unknowns; ++j) entry->block[i][j] += factor * block[i][j];
    }
  }

  /// Applies the block to the cell's gradient along `direction`.
  void add_slope(int cell, const Vec3& direction, const JacobianBlock& block) {
    for (const GradientTerm& term : gradients_[cell]) {
      const double weight = dot(term.weight, direction);
      if (std::abs(weight) <= 1e-9 * norm(term.weight) * norm(direction)) continue;
      add(term.cell, weight, block);
      add(cell, -weight, block);
    }
  }

  std::vector<Entry> take() { return std::move(entries_); }

 private:
  const Ragged<GradientTerm>& gradients_;
  std::vector<Entry> entries_;
};

Linearisation::Linearisation(const Discretisation& flow, const LinearisationPoint& point)
    : flow_(flow),
      mesh_(flow.mesh),
      gas_(flow.problem.gas),
      states_(point.states),
      streaming_(point.streaming),
      damping_(point.damping),
      flight_(point.flight),
      slopes_(point.slopes) {}

/// Within a mean free path, first-order dissipation is less than the viscosity. Across a shock,
/// the limiter removes the slope.
bool Linearisation::needs_slope(int cell, double distance) const {
  const GasState& state = states_[cell];
  const double free_path = gas_.relaxation_time(state) * std::sqrt(state.temperature);
  if (!slopes_ || distance < free_path) return false;
  if (flow_.problem.scheme.limiter == Limiter::none) return true;
  return std::ranges::all_of(mesh_.gradients[cell], [&](const GradientTerm& term) {
    return std::abs(std::log(states_[term.cell].pressure() / state.pressure())) < 0.1;
  });
}

void Linearisation::add_boundary_face(Row& row, int index) const {
  const Face& face = mesh_.faces[index];
  const PatchFace& boundary = flow_.boundaries.at(index);
  const JacobianBlock block = differentiate(states_[face.owner], [&](const GasState& state) {
    return boundary_flux(boundary, state, face.normal, gas_);
  });
  row.add(face.owner, face.area, block);
  const Vec3 offset = face.centre - mesh_.cells[face.owner].centre;
  if (!feeds_back(flow_.problem, face) && needs_slope(face.owner, 2 * norm(offset))) {
    row.add_slope(face.owner, face.area * offset, block);
  }
}

void Linearisation::add_interior_face(Row& row, int index, double sign) const {
  const Face& face = mesh_.faces[index];
  const double area = sign * face.area;
  const std::array<int, 2> cells{face.owner, face.neighbour};
  const std::array<Vec3, 2> offsets{face.centre - mesh_.cells[face.owner].centre,
                                    face.centre - face.shift - mesh_.cells[face.neighbour].centre};
  const Vec3 span = offsets[0] - offsets[1];
  const double distance = std::max(dot(span, face.normal), norm(span) / 10);
  const bool sloped = needs_slope(cells[0], distance) && needs_slope(cells[1], distance);
  const GasState middle = mean(states_[cells[0]], states_[cells[1]]);
  const std::array<GasState, 2> states{sloped ? middle : states_[cells[0]],
                                       sloped ? middle : states_[cells[1]]};
  const JacobianBlock diffusion = diffusivity(middle, gas_, flight_);

  for (int side = 0; side < 2; ++side) {
    const JacobianBlock convection = differentiate(states[side], [&](const GasState& state) {
      return interior_flux(side == 0 ? state : states[0], side == 1 ? state : states[1],
                           face.normal, streaming_[index], gas_);
    });
    row.add(cells[side], area, convection);
    row.add(cells[side], (side == 0 ? area : -area) / distance, diffusion);
    if (!sloped) continue;
    row.add_slope(cells[side], area * offsets[side], convection);
    const Vec3 skew = span / distance - face.normal;
    if (norm(skew) > 1e-3) row.add_slope(cells[side], area / 2 * skew, diffusion);
  }
}

std::vector<Linearisation::Entry> Linearisation::row(int cell) const {
  Row row(flow_.gradients);
  const Vec3& acceleration = flow_.problem.acceleration;
  row.add(cell, mesh_.cells[cell].volume, differentiate(states_[cell], [&](const GasState& state) {
            const Conserved content = conserved_of(state, gas_);
            Conserved loss{0, -content.mass * acceleration, -dot(content.momentum, acceleration)};
            loss.add(damping_[cell], content);
            return loss;
          }));
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (face.is_boundary()) {
      add_boundary_face(row, side.face);
    } else if (face.owner != face.neighbour) {
      add_interior_face(row, side.face, side.is_owner ? 1 : -1);
    }
  }
  return row.take();
}

}  // namespace rarefy
