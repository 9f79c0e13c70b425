#include "rarefy/solver/steady/linearisation.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace rarefy {
namespace {

GasState mean(const GasState& a, const GasState& b) {
  return {(a.density + b.density) / 2, 0.5 * (a.velocity + b.velocity),
          (a.temperature + b.temperature) / 2};
}

/// How one state follows another.
template <class Function>
Jacobian differentiate(const GasState& state, const Function& function) {
  constexpr double step = 1e-4;
  const auto nudged = [&](int unknown, double change) {
    GasState result = state;
    if (unknown == 0) result.density *= std::exp(change);
    if (unknown == 1) result.temperature *= std::exp(change);
    if (unknown > 1) result.velocity[unknown - 2] += change;
    return function(result);
  };
  Jacobian block;
  for (int unknown = 0; unknown < most_unknowns; ++unknown) {
    const Unknowns change = difference(nudged(unknown, step), nudged(unknown, -step));
    block.col(unknown) = Equations(change.data()) / (2 * step);
  }
  return block;
}

/// The flux per unit of gradient and of viscosity, against the gradient. Besides viscosity and
/// conduction, mass diffuses down a pressure gradient for half a collision time: that is negligible
/// in a continuum, and keeps the pressure's response bounded on scales below the mean free path.
Jacobian diffusivity(const GasState& state, const Gas& gas) {
  Jacobian block = Jacobian::Zero();
  block.col(0) = block.col(1) = carried_by(state, gas) / 2;
  for (int axis = 0; axis < 3; ++axis) {
    block(2 + axis, 2 + axis) = 1;
    block(1, 2 + axis) = state.velocity[axis];
  }
  return block;
}

}  // namespace

double confined_viscosity(const GasState& state, double relaxation_time, double flight) {
  const double free_path = relaxation_time * std::sqrt(state.temperature);
  return relaxation_time * state.pressure() / (1 + free_path / (3 * flight));
}

Linearisation::Linearisation(const Discretisation& flow, const LinearisationPoint& point)
    : flow_(flow), mesh_(flow.mesh), gas_(flow.problem.gas), point_(point) {}

Jacobian Linearisation::sources(int cell) const {
  const Jacobian content = content_of(point_.states[cell], gas_);
  const Equations force = as_equations({0, flow_.problem.acceleration, 0});
  const GasState& state = point_.states[cell];
  // In a slow flow the pseudo time step resists a change of pressure, not one of density: heating
  // at constant pressure would otherwise blow the gas about.
  const double slowness = 1 / (1 + dot(state.velocity, state.velocity) / state.temperature);
  Jacobian inertia = content;
  inertia.col(1) += slowness * state.density * carried_by(state, gas_);
  Jacobian block = point_.damping[cell] * inertia - force * content.row(0) + point_.trace * content;
  block.row(1) -= force.transpose() * content;
  return mesh_.cells[cell].volume * block;
}

/// Within a mean free path, first-order dissipation is less than the viscosity, and the slopes are
/// left out.
void Linearisation::find_shares(const Face& face, bool owner_side,
                                std::vector<Share>& shares) const {
  const int cell = owner_side ? face.owner : face.neighbour;
  const Vec3 offset =
      (owner_side ? face.centre : face.centre - face.shift) - mesh_.cells[cell].centre;
  shares.assign({{cell, 1, 0}});
  const bool is_thick =
      point_.rules.cell_knudsen(cell) * flow_.thicknesses[cell] < 2 * norm(offset);
  if (!point_.slopes || feeds_back(flow_.problem, face) || !is_thick) return;
  const SlopeRule& rule = point_.rules.slope(cell);
  const std::span terms = flow_.slopes.terms(cell, rule);
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const Vec3 weight = flow_.slopes.weight(cell, i, rule);
    const Share share{terms[i].cell, dot(weight, offset), dot(weight, face.normal)};
    if (std::abs(share.value) + norm(offset) * std::abs(share.slope) < 1e-9) continue;
    shares.push_back(share);
    shares[0].value -= share.value;
    shares[0].slope -= share.slope;
  }
}

void Linearisation::list_cells(int index, std::vector<int>& cells) const {
  const Face& face = mesh_.faces[index];
  for (const bool owner_side : {true, false}) {
    if (!owner_side && face.is_boundary()) break;
    find_shares(face, owner_side, shares_);
    for (const Share& share : shares_) cells.push_back(share.cell);
  }
}

void Linearisation::flux(int index, double stretch, std::vector<Entry>& entries) const {
  entries.clear();
  const Face& face = mesh_.faces[index];
  if (face.is_boundary()) {
    boundary_flux(index, entries);
  } else if (face.owner != face.neighbour) {
    interior_flux(index, stretch, entries);
  }
  for (Entry& entry : entries) entry.block *= face.area;
}

void Linearisation::boundary_flux(int index, std::vector<Entry>& entries) const {
  const Face& face = mesh_.faces[index];
  const PatchFace& boundary = flow_.boundaries.at(index);
  const double upwinding = point_.rules.face(index).rule.upwinding;
  const GasState& own = point_.states[face.owner];
  Jacobian net = net_of_reflection(boundary, face.normal, gas_);
  Jacobian by_value = Jacobian::Zero();
  Jacobian by_slope = Jacobian::Zero();
  double passed = boundary.type == BoundaryType::outflow ? 1 : 0;
  if (boundary.type == BoundaryType::wall && upwinding < 1) {
    const Equations across = as_equations({0, face.normal, 0});
    net = upwinding * net + 2 * (1 - upwinding) * across * across.transpose();
    by_slope = diffusivity(own, gas_);
    by_slope.leftCols<2>().setZero();
    by_slope(1, 1) = gas_.gamma() * gas_.heat_capacity() * own.temperature / gas_.prandtl;
    by_slope *=
        (upwinding - 1) * confined_viscosity(own, point_.rules.relaxation_time(own), point_.flight);
  }
  if (boundary.type == BoundaryType::farfield || boundary.type == BoundaryType::pressure) {
    const auto entering = [&](const GasState& gas) {
      return entering_state(boundary, face.normal, gas, upwinding, gas_);
    };
    by_value = -half_range_flux(entering(own), -face.normal, gas_) * differentiate(own, entering) +
               (1 - upwinding) * half_range_flux(own, -face.normal, gas_);
    passed = 1 - upwinding;
  }
  find_shares(face, true, shares_);
  for (const Share& share : shares_) {
    const GasState& state = point_.states[share.cell];
    const Jacobian arriving = half_range_flux(state, face.normal, gas_) -
                              passed * half_range_flux(state, -face.normal, gas_);
    entries.push_back(
        {share.cell, share.value * (net * arriving + by_value) + share.slope * by_slope});
  }
}

/// The scheme interpolates the distribution, so each cell answers with its own Maxwellian.
void Linearisation::interior_flux(int index, double stretch, std::vector<Entry>& entries) const {
  const Face& face = mesh_.faces[index];
  Dissipation dissipation = point_.rules.face(index).dissipation;
  dissipation.viscous /= stretch;
  if (point_.smooths) dissipation.convective += dissipation.speed;
  const double upwinding = dissipation.upwinding();
  const double leakage = dissipation.leakage();
  const GasState middle = mean(point_.states[face.owner], point_.states[face.neighbour]);
  const Vec3 span =
      mesh_.cells[face.neighbour].centre + face.shift - mesh_.cells[face.owner].centre;
  const double distance = stretch * std::max(dot(span, face.normal), norm(span) / 10);
  const double viscosity =
      confined_viscosity(middle, point_.rules.relaxation_time(middle), point_.flight);
  const Jacobian diffusion = diffusivity(middle, gas_);
  // Viscosity damps the jump between the two sides as far as the upwinding does not.
  const double upwind_damping =
      upwinding * middle.density * std::sqrt(middle.temperature / std::numbers::pi) / 2;
  const double jump_damping = std::max(0.0, viscosity / distance - upwind_damping);
  const Equations leak = leakage * middle.density * carried_by(middle, gas_);
  const double conduction = gas_.gamma() * gas_.heat_capacity() * middle.temperature / gas_.prandtl;

  for (int side = 0; side < 2; ++side) {
    const double sign = side == 0 ? 1 : -1;
    find_shares(face, side == 0, shares_);
    for (const Share& share : shares_) {
      const GasState& state = point_.states[share.cell];
      Jacobian convection = sign * upwinding * half_range_flux(state, sign * face.normal, gas_);
      if (upwinding < 1) convection += (1 - upwinding) / 2 * whole_flux(state, face.normal, gas_);
      convection.leftCols<2>().colwise() += sign * leak;
      const double diffusive = sign * share.value * jump_damping - share.slope * viscosity / 2;
      Jacobian block = share.value * convection + diffusive * diffusion;
      // Heat flows down the gradient of T^(1 + omega).
      block(1, 1) +=
          diffusive * conduction * std::pow(state.temperature / middle.temperature, 1 + gas_.omega);
      entries.push_back({share.cell, block});
    }
  }
}

}  // namespace rarefy
