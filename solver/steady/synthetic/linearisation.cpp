#include "rarefy/solver/steady/synthetic/linearisation.hpp"

#include <Eigen/Geometry>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/periodic.hpp"
#include "rarefy/solver/boundary/boundary.hpp"

namespace rarefy {
namespace {

GasState mean(const GasState& a, const GasState& b) {
  return {(a.density + b.density) / 2, 0.5 * (a.velocity + b.velocity),
          (a.temperature + b.temperature) / 2};
}

/// Whether a weight of the slope adds anything to a face's value or to its normal slope.
bool reaches(const Vec3& weight, const Vec3& offset, const Vec3& normal) {
  return std::abs(dot(weight, offset)) + norm(offset) * std::abs(dot(weight, normal)) >= 1e-9;
}

double heat_potential_of(const GasState& state, const Gas& gas) {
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
    heat_potentials_[cell] = heat_potential_of(state_of(cell), gas_);
  }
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

void Linearisation::find_shares(int index, bool slopes) const {
  const Face& face = mesh_.faces[index];
  const int cell = face.owner;
  shares_.assign({{cell, 1, 0}});
  const Vec3 offset = offset_to_face(mesh_, cell, {index, true});
  if (!slopes || copies_gas(flow_.problem, face) || !slope_matters(cell, offset)) return;
  for (const auto& [other, weight] : flow_.slopes.weighted(cell, rules().slope(cell), terms_)) {
    if (!reaches(weight, offset, face.normal)) continue;
    const Share share{other, dot(weight, offset), dot(weight, face.normal)};
    shares_.push_back(share);
    shares_[0].value -= share.value;
    shares_[0].slope -= share.slope;
  }
}

/// A slope that is limited to a share of its cell's amount follows that, and not its neighbours'.
/// Each share has an entry, and the flux that its gas would give.
void Linearisation::add_saturation(std::span<const Equations> fluxes,
                                   std::vector<Entry>& entries) const {
  Entry& own = entries[0];
  const double saturation = rules().saturation(own.cell);
  for (std::size_t i = 1; i < shares_.size() && saturation != 0; ++i) {
    Entry& other = entries[i];
    const double moved = saturation * shares_[i].value;
    other.block.leftCols<2>().colwise() -= moved * fluxes[i];
    own.block.leftCols<2>().colwise() += moved * fluxes[i];
    other.value -= moved;
    own.value += moved * state_of(other.cell).pressure() / state_of(own.cell).pressure();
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

void Linearisation::boundary_flux(int index, bool slopes, std::vector<Entry>& entries) const {
  const Face& face = mesh_.faces[index];
  const PatchFace& boundary = flow_.boundaries.at(index);
  const GasState& own = point_.states[face.owner];
  find_shares(index, slopes);
  const bool extrapolates = flow_.is_mixed() && boundary.traits->gives_gas;
  const GasState on_face = extrapolates ? extrapolated_state() : own;
  BoundaryResponse response =
      boundary.kind->respond(boundary, on_face, rules().face(index).rule.upwinding);
  response.by_slope *= viscosity_of(own, face.owner, face.owner);
  response.by_slope(1, 1) *= conduction_of(face.owner, face.owner);
  // A species' density may differ severalfold between the cells.
  if (extrapolates) response.by_value = by_content(response.by_value, on_face, gas_);
  entries.clear();
  share_fluxes_.clear();
  for (const auto& [cell, value, slope] : shares_) {
    const GasState& state = state_of(cell);
    const Jacobian by_value =
        face.area *
        (response.net * upwind_flux(state, face.normal, gas_, {1, response.passed}) +
         (extrapolates ? response.by_value * content_of(state, gas_) : response.by_value));
    entries.push_back({cell, value * by_value + face.area * slope * response.by_slope,
                       face.area * value * response.by_pressure, value});
    share_fluxes_.emplace_back(by_value.col(0));
  }
  add_saturation(share_fluxes_, entries);
}

FaceGas Linearisation::face_gas(int index) const {
  const Face& face = mesh_.faces[index];
  const int seam = seam_index(mesh_, index);
  const auto side_of = [&](int cell, const Vec3& normal) {
    return FaceGas::Side{cell, face.area * whole_flux(state_of(cell), normal, gas_),
                         face.area * upwind_flux(state_of(cell), normal, gas_)};
  };
  const int other = seam < 0 ? face.neighbour : static_cast<int>(mesh_.cells.size()) + seam;
  const GasState middle = mean(state_of(face.owner), state_of(other));
  const Vec3 span = (seam < 0 ? mesh_.cells[face.neighbour].centre + face.shift
                              : face.centre - beyond_[seam].offset) -
                    mesh_.cells[face.owner].centre;
  return {index,
          {side_of(face.owner, face.normal), side_of(other, -face.normal)},
          middle,
          carried_by(middle, gas_),
          viscosity_of(middle, face.owner, neighbour_or_owner(face)),
          conduction_of(face.owner, neighbour_or_owner(face)) * conductivity(middle, gas_) /
              heat_potential_of(middle, gas_),
          distance_across(face, span)};
}

FaceGas::Damping Linearisation::damping(const FaceGas& between, double stretch,
                                        bool smooths) const {
  const auto on_this_level = [&](Dissipation dissipation) {
    dissipation.viscous /= stretch;
    if (smooths) dissipation.convective += dissipation.speed;
    return dissipation;
  };
  const SteadyRules::FaceTerms& terms = rules().face(between.face);
  const double area = mesh_.faces[between.face].area;
  const GasState& middle = between.middle;
  const double upwinding = on_this_level(terms.dissipation).upwinding();
  const double by_upwinding =
      upwinding * middle.density * std::sqrt(middle.temperature / std::numbers::pi) / 2;
  return {upwinding,
          area * std::max(0.0, between.viscosity / (stretch * between.distance) - by_upwinding),
          area * middle.density * on_this_level(terms.whole).rhie_chow_drift()};
}

void Linearisation::first_order_flux(const FaceGas& between, const FaceGas::Damping& damping,
                                     std::vector<Entry>& entries) const {
  const Equations rhie_chow = damping.rhie_chow * between.carried;
  Jacobian diffusion = damping.viscous * diffusivity(between.middle, gas_);
  if (!flow_.is_mixed()) diffusion.leftCols<2>().colwise() += rhie_chow;
  entries.clear();
  for (const auto& [cell, whole, leaving] : between.sides) {
    const double sign = entries.empty() ? 1 : -1;
    Jacobian block = (1 - damping.upwinding) / 2 * whole + damping.upwinding * leaving + diffusion;
    block(1, 1) += damping.viscous * between.conduction * heat_potentials_[cell];
    entries.push_back({cell, sign * block, sign * rhie_chow});
  }
  if (const int seam = seam_index(mesh_, between.face); seam >= 0) {
    const SeamFace& turn = mesh_.seam_faces[seam];
    const Eigen::Vector3d axis(turn.axis.components.data());
    entries.back().block.rightCols<3>() *= Eigen::AngleAxisd(turn.angle, axis).toRotationMatrix();
  }
}

}  // namespace rarefy
