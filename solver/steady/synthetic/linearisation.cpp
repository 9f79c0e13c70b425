#include "rarefy/solver/steady/synthetic/linearisation.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/periodic.hpp"
#include "rarefy/solver/boundary/boundary.hpp"
#include "rarefy/solver/steady/synthetic/couplings.hpp"

namespace rarefy {
namespace {

GasState mean(const GasState& a, const GasState& b) {
  return {(a.density + b.density) / 2, 0.5 * (a.velocity + b.velocity),
          (a.temperature + b.temperature) / 2};
}

/// Heat flows down its gradient.
double heat_potential(const GasState& state, const Gas& gas) {
  return std::pow(state.temperature, 1 + gas.omega);
}

}  // namespace

double confined_viscosity(const GasState& state, double relaxation_time, double flight) {
  const double free_path = relaxation_time * std::sqrt(state.temperature);
  return relaxation_time * state.pressure() / (1 + free_path / (3 * flight));
}

Linearisation::Linearisation(const Discretisation& flow, const LinearisationPoint& point)
    : flow_(flow), mesh_(flow.mesh), gas_(flow.problem.gas), point_(point) {
  beyond_ = across_seams(mesh_, [&](const SeamFace& seam) {
    const Face& face = mesh_.faces[seam.face];
    Beyond own{point.states[face.owner], face.centre - mesh_.cells[face.owner].centre};
    for (Vec3* vector : {&own.state.velocity, &own.offset}) {
      *vector = rotated(*vector, seam.axis, -seam.angle);
    }
    return own;
  });
  heat_potentials_.resize(mesh_.cells.size() + beyond_.size());
  for (int cell = 0; cell < std::ssize(heat_potentials_); ++cell) {
    heat_potentials_[cell] = heat_potential(state_of(cell), gas_);
  }
}

bool Linearisation::has_two_sides(int index) const {
  return !mesh_.faces[index].is_boundary() || seam_index(mesh_, index) >= 0;
}

const GasState& Linearisation::state_of(int cell) const {
  return cell < std::ssize(mesh_.cells) ? point_.states[cell]
                                        : beyond_[cell - mesh_.cells.size()].state;
}

double Linearisation::viscosity_of(const GasState& state, int cell, int other) const {
  double time = point_.rules.relaxation_time(cell, state);
  if (flow_.is_mixed()) time = 2 / (1 / time + 1 / point_.rules.relaxation_time(other, state));
  return confined_viscosity(state, time, point_.flight);
}

double Linearisation::conduction_of(int cell, int other) const {
  if (!flow_.is_mixed()) return 1;
  return (flow_.surroundings[cell].conduction + flow_.surroundings[other].conduction) / 2;
}

Jacobian Linearisation::sources(int cell) const {
  const GasState& state = point_.states[cell];
  const Jacobian content = content_of(state, gas_);
  const Equations force = as_equations({0, flow_.problem.acceleration, 0});
  // In a slow flow the pseudo time step resists a change of pressure, not one of density: heating
  // at constant pressure would otherwise blow the gas about.
  const double slowness = 1 / (1 + dot(state.velocity, state.velocity) / state.temperature);
  Jacobian inertia = content;
  inertia.col(1) += slowness * state.density * carried_by(state, gas_);
  Jacobian block =
      point_.damping[cell] * inertia - force * content.row(0) + point_.storing[cell] * content;
  block.row(1) -= force.transpose() * content;
  if (mesh_.axisymmetric) {
    // The hoop stress, of the gas's motion and of its viscosity.
    const double radius = mesh_.cells[cell].centre[1];
    const Jacobian around = whole_flux(state, {0, 0, 1}, gas_) / radius;
    block.row(3) -= around.row(4);
    block.row(4) += around.row(3);
    block.diagonal().tail<2>().array() += viscosity_of(state, cell, cell) / (radius * radius);
  }
  return mesh_.cells[cell].volume * block;
}

void Linearisation::find_shares(int index, bool owner_side, std::vector<Share>& shares) const {
  const Face& face = mesh_.faces[index];
  if (const int seam = seam_index(mesh_, index); seam >= 0) {
    shares.assign({{owner_side ? face.owner : static_cast<int>(mesh_.cells.size()) + seam, 1, 0}});
    return;
  }
  const int cell = owner_side ? face.owner : face.neighbour;
  shares.assign({{cell, 1, 0}});
  if (!point_.slopes || copies_gas(flow_.problem, face)) return;
  const Vec3 offset = offset_to_face(mesh_, cell, {index, owner_side});
  if (!slope_matters(point_.rules.cell_path(cell), offset)) return;
  for (const auto& [other, weight] :
       flow_.slopes.weighted(cell, point_.rules.slope(cell), terms_)) {
    if (!reaches(weight, offset, face.normal)) continue;
    const Share share{other, dot(weight, offset), dot(weight, face.normal)};
    shares.push_back(share);
    shares[0].value -= share.value;
    shares[0].slope -= share.slope;
  }
}

void Linearisation::flux(int index, double stretch, std::vector<Entry>& entries) const {
  entries.clear();
  const Face& face = mesh_.faces[index];
  if (!has_two_sides(index)) {
    boundary_flux(index, entries);
  } else if (face.owner != face.neighbour) {
    interior_flux(index, stretch, entries);
  }
  for (Entry& entry : entries) {
    entry.block *= face.area;
    entry.by_pressure *= face.area;
  }
  if (const int seam = seam_index(mesh_, index); seam >= 0) {
    const SeamFace& turn = mesh_.seam_faces[seam];
    const Eigen::Vector3d axis(turn.axis.components.data());
    entries.back().block.rightCols<3>() *= Eigen::AngleAxisd(turn.angle, axis).toRotationMatrix();
  }
}

/// A slope that is limited to a share of its cell's amount follows that, and not its neighbours'.
/// It acts on the side whose shares were found last, which has this weight in the face.
template <class FluxOf>
void Linearisation::add_saturation(const FluxOf& flux_of_share, double weight,
                                   std::vector<Entry>& entries) const {
  if (shares_.size() == 1) return;
  const double saturation = point_.rules.saturation(shares_[0].cell);
  if (saturation == 0) return;
  Entry& own = *std::ranges::find(entries, shares_[0].cell, &Entry::cell);
  for (const Share& share : std::span(shares_).subspan(1)) {
    Entry& other = *std::ranges::find(entries, share.cell, &Entry::cell);
    const double moved = saturation * share.value;
    const Equations flux = moved * flux_of_share(state_of(share.cell));
    other.block.leftCols<2>().colwise() -= flux;
    own.block.leftCols<2>().colwise() += flux;
    other.value -= weight * moved;
    own.value += weight * moved * state_of(other.cell).pressure() / state_of(own.cell).pressure();
  }
}

/// By the shares that were found last. Where a species vanishes, it is that of its cell.
GasState Linearisation::extrapolated_state() const {
  Moments sums{};
  for (const Share& share : shares_) {
    sums.conserved.add(share.value, conserved_of(state_of(share.cell), gas_));
  }
  const GasState state = sums.state(gas_);
  const GasState& own = state_of(shares_[0].cell);
  return is_physical(state) && presence_of(state.density / own.density) == 1 ? state : own;
}

void Linearisation::boundary_flux(int index, std::vector<Entry>& entries) const {
  const Face& face = mesh_.faces[index];
  const PatchFace& boundary = flow_.boundaries.at(index);
  const double upwinding = point_.rules.face(index).rule.upwinding;
  const GasState& own = point_.states[face.owner];
  find_shares(index, true, shares_);
  const bool extrapolates = flow_.is_mixed() && boundary.traits->gives_gas;
  const GasState on_face = extrapolates ? extrapolated_state() : own;
  BoundaryResponse response = boundary.kind->respond(boundary, on_face, upwinding);
  response.by_slope *= viscosity_of(own, face.owner, face.owner);
  response.by_slope(1, 1) *= conduction_of(face.owner, face.owner);
  // A species' density may differ severalfold between the cells.
  if (extrapolates) response.by_value *= content_of(on_face, gas_).inverse();
  const auto by_value = [&](const GasState& state) -> Jacobian {
    return response.net * upwind_flux(state, face.normal, gas_, {1, response.passed}) +
           (extrapolates ? response.by_value * content_of(state, gas_) : response.by_value);
  };
  for (const Share& share : shares_) {
    entries.push_back(
        {share.cell, share.value * by_value(state_of(share.cell)) + share.slope * response.by_slope,
         share.value * response.by_pressure, share.value});
  }
  add_saturation([&](const GasState& state) -> Equations { return by_value(state).col(0); }, 1,
                 entries);
}

/// The scheme interpolates the distribution, so each cell answers with its own Maxwellian.
void Linearisation::interior_flux(int index, double stretch, std::vector<Entry>& entries) const {
  const Face& face = mesh_.faces[index];
  const auto on_this_level = [&](Dissipation dissipation) {
    dissipation.viscous /= stretch;
    if (point_.smooths) dissipation.convective += dissipation.speed;
    return dissipation;
  };
  const double upwinding = on_this_level(point_.rules.face(index).dissipation).upwinding();
  const double rhie_chow_drift = on_this_level(point_.rules.face(index).whole).rhie_chow_drift();
  const int seam = seam_index(mesh_, index);
  const GasState middle = mean(point_.states[face.owner],
                               seam < 0 ? point_.states[face.neighbour] : beyond_[seam].state);
  const Vec3 span = (seam < 0 ? mesh_.cells[face.neighbour].centre + face.shift
                              : face.centre - beyond_[seam].offset) -
                    mesh_.cells[face.owner].centre;
  const double distance = stretch * distance_across(face, span);
  const double viscosity = viscosity_of(middle, face.owner, neighbour_or_owner(face));
  const Jacobian diffusion = diffusivity(middle, gas_);
  // Viscosity damps the jump between the two sides as far as the upwinding does not.
  const double upwind_damping =
      upwinding * middle.density * std::sqrt(middle.temperature / std::numbers::pi) / 2;
  const double jump_damping = std::max(0.0, viscosity / distance - upwind_damping);
  const Equations rhie_chow = rhie_chow_drift * middle.density * carried_by(middle, gas_);
  const double conduction = conduction_of(face.owner, neighbour_or_owner(face)) *
                            conductivity(middle, gas_) / heat_potential(middle, gas_);

  // A cell can have a share on both sides.
  responses_.clear();
  for (const bool owner_side : {true, false}) {
    const double sign = owner_side ? 1 : -1;
    const Upwinding weights = Upwinding::of_side(sign * upwinding);
    find_shares(index, owner_side, shares_);
    for (const Share& share : shares_) {
      const auto found = std::ranges::find(responses_, share.cell, &Response::cell);
      Response& response =
          found != responses_.end() ? *found : responses_.emplace_back(Response{share.cell});
      response.convection.along += share.value * weights.along;
      response.convection.against += share.value * weights.against;
      response.jump += sign * share.value;
      response.value += share.value / 2;
      response.slope += share.slope / 2;
    }
  }
  for (const auto& [cell, convection, jump, value, slope] : responses_) {
    const GasState& state = state_of(cell);
    const double diffusive = jump * jump_damping - slope * viscosity;
    Jacobian block = upwind_flux(state, face.normal, gas_, convection) + diffusive * diffusion;
    if (!flow_.is_mixed()) block.leftCols<2>().colwise() += jump * rhie_chow;
    block(1, 1) += diffusive * conduction * heat_potentials_[cell];
    entries.push_back({cell, block, jump * rhie_chow, value});
  }
  for (const bool owner_side : {true, false}) {
    if (seam >= 0 || !point_.slopes ||
        point_.rules.saturation(owner_side ? face.owner : face.neighbour) == 0) {
      continue;
    }
    const Upwinding weights = Upwinding::of_side(owner_side ? upwinding : -upwinding);
    find_shares(index, owner_side, shares_);
    add_saturation(
        [&](const GasState& state) -> Equations {
          return upwind_flux(state, face.normal, gas_, weights).col(0);
        },
        0.5, entries);
  }
}

}  // namespace rarefy
