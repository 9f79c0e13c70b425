#include "rarefy/solver/transport/steady_rules.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/periodic.hpp"
#include "rarefy/solver/boundary/boundary.hpp"
#include "rarefy/solver/gas/continuum.hpp"

namespace rarefy {
namespace {

double squared(double x) {
  return x * x;
}

/// In thermal speeds.
double speed_of(const GasState& state) {
  return norm(state.velocity) / std::sqrt(state.temperature);
}

double speed_along(const GasState& state, const Vec3& normal) {
  return dot(state.velocity, normal) / std::sqrt(state.temperature);
}

double root_mean_square(double a, double b) {
  return std::sqrt((a * a + b * b) / 2);
}

}  // namespace

SteadyRules::SteadyRules(const Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      whole_states_(mesh_.cells.size()),
      log_pressures_(mesh_.cells.size()),
      log_fractions_(flow.surroundings.size()),
      cell_knudsens_(mesh_.reconstructed_cell_count),
      slopes_(mesh_.reconstructed_cell_count),
      bound_strengths_(slopes_.size()),
      moment_slopes_(mesh_.reconstructed_cell_count),
      pressure_slopes_(flow.is_mixed() ? slopes_.size() : 0),
      saturations_(pressure_slopes_.size()),
      faces_(mesh_.active_face_count) {}

void SteadyRules::choose(std::span<const SourceMoments> moments) {
  for (int cell = 0; cell < std::ssize(mesh_.cells); ++cell) {
    whole_states_[cell] = moments[cell].state;
    log_pressures_[cell] = std::log(moments[cell].state.pressure());
    if (!flow_.is_mixed()) continue;
    const Surroundings& around = flow_.surroundings[cell];
    whole_states_[cell] = {around.number_density, around.velocity,
                           2 * around.pressure / around.number_density};
    const double whole = std::log(around.pressure);
    log_fractions_[cell] = std::exchange(log_pressures_[cell], whole) - whole;
  }
  for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) {
    const GasState& state = moments[cell].state;
    cell_knudsens_[cell] = free_path(cell, state) / flow_.thicknesses[cell];
    SlopeRule& rule =
        slopes_[cell] = {.curvature = flow_.curvature_share(cell, state, cell_knudsens_[cell])};
    const std::span terms = flow_.slopes.weighted(cell, rule, changed_terms_);
    moment_slopes_[cell] = find_moment_slopes(cell, terms);
    if (flow_.is_mixed()) pressure_slopes_[cell] = find_pressure_slopes(cell, terms, moments);
    if (flow_.problem.scheme.limiter != Limiter::none) rule = limited(cell, rule, terms, moments);
    rule.bound.strength = bound_strengths_[cell].follow(rule.bound.strength);
  }
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    const auto side = [&](int cell, const Vec3& centre) { return side_of(cell, centre, moments); };
    faces_[index] = face.is_boundary()
                        ? choose_boundary(index, moments)
                        : choose_face(face.normal, side(face.owner, face.centre),
                                      side(face.neighbour, face.centre - face.shift));
  }
  choose_seams(moments);
}

void SteadyRules::choose_seams(std::span<const SourceMoments> moments) {
  const auto own_side = [&](const SeamFace& seam) {
    const Face& face = mesh_.faces[seam.face];
    return side_of(face.owner, face.centre, moments);
  };
  std::vector<Side> beyond = across_seams(mesh_, own_side);
  for (std::size_t i = 0; i < beyond.size(); ++i) {
    const SeamFace& seam = mesh_.seam_faces[i];
    for (Vec3* vector :
         {&beyond[i].state.velocity, &beyond[i].whole_state.velocity, &beyond[i].velocity_gain}) {
      *vector = rotated(*vector, seam.axis, seam.angle);
    }
    faces_[seam.face] = choose_face(mesh_.faces[seam.face].normal, own_side(seam), beyond[i]);
  }
}

/// Diffusion needs no upwinding, so a species takes that from the motion of the whole gas.
SteadyRules::Side SteadyRules::side_of(int cell, const Vec3& centre,
                                       std::span<const SourceMoments> moments) const {
  const GasState state = whole_states_[cell];
  const Vec3 offset = slopes_[cell].factor * (centre - mesh_.cells[cell].centre);
  const auto& [log_pressure, velocity] = moment_slopes_[cell];
  Side side{state,
            cell_knudsens_[cell],
            log_pressures_[cell],
            flow_.is_mixed() ? log_fractions_[cell] : 0,
            dot(log_pressure, offset),
            {dot(velocity[0], offset), dot(velocity[1], offset), dot(velocity[2], offset)}};
  if (!flow_.is_mixed()) return side;
  const Surroundings& around = flow_.surroundings[cell];
  side.whole_state.temperature /= around.mean_mass;
  side.whole_knudsen =
      2 * around.kinematic_viscosity * around.time /
      (around.true_time * std::sqrt(side.whole_state.temperature) * flow_.thicknesses[cell]);

  side.slip = norm(moments[cell].state.velocity - state.velocity) / std::sqrt(state.temperature);
  const auto& [own, whole] = pressure_slopes_[cell];
  const double pressure = moments[cell].state.pressure();
  side.pressure = {pressure + dot(own, offset),
                   pressure * (1 + dot(whole, offset) / around.pressure)};
  return side;
}

SteadyRules::MomentSlopes SteadyRules::find_moment_slopes(
    int cell, std::span<const GradientTerm> terms) const {
  Vec3 log_pressure;
  Vec3 x;
  Vec3 y;
  Vec3 z;
  for (const auto& [other, weight] : terms) {
    const Vec3 gain = whole_states_[other].velocity - whole_states_[cell].velocity;
    log_pressure += (log_pressures_[other] - log_pressures_[cell]) * weight;
    x += gain[0] * weight;
    y += gain[1] * weight;
    z += gain[2] * weight;
  }
  return {log_pressure, {x, y, z}};
}

SteadyRules::PressureSlopes SteadyRules::find_pressure_slopes(
    int cell, std::span<const GradientTerm> terms, std::span<const SourceMoments> moments) const {
  PressureSlopes slopes;
  for (const auto& [other, weight] : terms) {
    slopes.own += (moments[other].state.pressure() - moments[cell].state.pressure()) * weight;
    slopes.whole +=
        (flow_.surroundings[other].pressure - flow_.surroundings[cell].pressure) * weight;
  }
  return slopes;
}

/// Where molecules cross the cell freely, each velocity must stay positive on its own. Where they
/// collide, only the moments must, and a bound on each velocity would stall the iteration.
SlopeRule SteadyRules::limited(int cell, SlopeRule rule, std::span<const GradientTerm> terms,
                               std::span<const SourceMoments> moments) {
  const GasState state = whole_states_[cell];
  // Of a fast molecule on its way across the cell.
  const double collisions = 1 / (cell_knudsens_[cell] * (speed_of(state) + 3));
  constexpr double few = 0.1;
  const double step = pressure_step(cell, centrifugal_slope(cell, state));
  // The bound also blunts the rays of a flow that is smooth as a whole, so it spares those.
  rule.bound = {.room = 0.5,
                .strength = (1 - rise(few, 1, collisions)) *
                            rise(0.05, 0.15, std::max(step, fraction_step(cell)))};
  // This falls to zero inside a shock that the mesh does not resolve.
  const double shock_factor = 1 / (1 + squared(squared(step / 0.45)));
  double factor = shock_factor * positivity_factor(cell, terms);
  if (flow_.is_mixed()) factor = species_factor(cell, factor, moments);
  const double cut = 1 - factor;
  rule.factor = 1 - cut / (1 + few / collisions);
  if (flow_.is_mixed()) saturations_[cell] *= factor / (rule.factor * (1 + few / collisions));
  return rule;
}

/// The part of the log pressure's slope that holds the gas on its way along a curved isobar.
/// However steep, that is an equilibrium and no shock.
Vec3 SteadyRules::centrifugal_slope(int cell, const GasState& state) const {
  const auto& [log_pressure, velocity] = moment_slopes_[cell];
  const double steepness = norm(log_pressure);
  if (steepness == 0) return {};
  const Vec3 uphill = log_pressure / steepness;
  const Vec3 along = along_plane(state.velocity, uphill);
  double force = 0;
  for (int axis = 0; axis < 3; ++axis) force -= uphill[axis] * dot(along, velocity[axis]);
  if (mesh_.axisymmetric) force += uphill[1] * squared(along[2]) / mesh_.cells[cell].centre[1];
  // Noise in a hypersonic shock can pass for such a force. But gas crosses even the strongest shock
  // at over a third of its thermal speed.
  const double share = 1 - rise(0.1, 0.3, std::abs(speed_along(state, uphill)));
  if (flow_.is_mixed()) force *= flow_.surroundings[cell].mean_mass;
  return share * std::clamp(2 * force / state.temperature, 0.0, steepness) * uphill;
}

/// Of the log pressure, to all the neighbours, as far as the `balanced` slope does not explain it.
/// A boundary layer has none, and so keeps its slopes.
double SteadyRules::pressure_step(int cell, const Vec3& balanced) const {
  double sum = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const int other = cell_across(mesh_, side);
    if (other == no_cell) continue;
    const double step = log_pressures_[other] - log_pressures_[cell];
    const double explained = dot(balanced, span_of(mesh_, mesh_.faces[side.face]));
    sum += std::min(squared(step), squared(side.is_owner ? step - explained : step + explained));
  }
  return std::sqrt(sum);
}

/// The same of a species' log fraction.
double SteadyRules::fraction_step(int cell) const {
  if (!flow_.is_mixed()) return 0;
  double sum = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const int other = cell_across(mesh_, side);
    if (other != no_cell) sum += squared(log_fractions_[other] - log_fractions_[cell]);
  }
  return std::sqrt(sum);
}

/// How far a species' diffusive flux falls towards a face, as the pressure that would drive that
/// across the cell. Ahead of a front it falls faster than the species does.
double SteadyRules::flux_fall(int cell, std::span<const SourceMoments> moments) const {
  const auto flux_in = [&](int at) {
    return moments[at].state.pressure() *
           (moments[at].state.velocity - flow_.surroundings[at].velocity);
  };
  std::array<Vec3, 3> slopes;
  for (const GradientTerm& term : flow_.slopes.terms(cell, {})) {
    const Vec3 gain = flux_in(term.cell) - flux_in(cell);
    for (int axis = 0; axis < 3; ++axis) slopes[axis] += gain[axis] * term.weight;
  }
  double fall = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Vec3 offset = offset_to_face(mesh_, cell, side);
    const Vec3 gain{dot(slopes[0], offset), dot(slopes[1], offset), dot(slopes[2], offset)};
    fall = std::max(fall, -2 * dot(gain, offset));
  }
  const Surroundings& around = flow_.surroundings[cell];
  return fall * around.number_density / (around.time * around.pressure);
}

/// Lowers the whole gas's factor where this species falls steeply towards a face. Diffusion keeps
/// it positive almost until it vanishes there, as it does on a getter; a flow from
/// there does not.
double SteadyRules::species_factor(int cell, double factor,
                                   std::span<const SourceMoments> moments) {
  constexpr double harmless = 0.4;
  constexpr double ruinous = 1.8;
  constexpr double convective_weight = 2;
  const Surroundings& around = flow_.surroundings[cell];
  // One over its diffusion coefficient among the others.
  const double resistance =
      (1 - around.kept_momentum) * around.number_density / (around.time * around.pressure);
  double fall = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    const Vec3 offset = offset_to_face(mesh_, cell, side);
    const double peclet =
        -2 * resistance * dot(around.velocity, face.normal) * dot(offset, face.normal);
    const double least = face.is_boundary() ? 0 : 1;
    const double weight = least + (convective_weight - least) * rise(0.25, 1, peclet);
    fall = std::max(fall, -weight * dot(pressure_slopes_[cell].own, offset));
  }
  if (time_rate_ > 0) fall = std::max(fall, flux_fall(cell, moments));
  fall *= factor / std::exp(log_pressures_[cell] + log_fractions_[cell]);
  const double share = 1 - rise(harmless, ruinous, fall);
  const double way = std::clamp((fall - harmless) / (ruinous - harmless), 0.0, 1.0);
  saturations_[cell] = 6 * way * (1 - way) * fall / ((ruinous - harmless) * std::max(share, 1e-3));
  return factor * share;
}

/// Keeps the whole gas's density and thermal energy on every face well above zero.
double SteadyRules::positivity_factor(int cell, std::span<const GradientTerm> terms) const {
  constexpr double most_change = 0.6;
  const double per_heat = 1 / (2 * flow_.problem.gas.heat_capacity());
  const GasState& own = whole_states_[cell];
  const double per_density = 1 / own.density;
  const double per_temperature = 1 / own.temperature;
  const double per_speed =
      std::sqrt((flow_.is_mixed() ? flow_.surroundings[cell].mean_mass : 1) * per_temperature);
  // The slopes of mass, energy and momentum in the gas's frame, over the cell's own values. The
  // sixth makes whole vectors.
  using Contents = Eigen::Matrix<double, 6, 1>;
  Eigen::Matrix<double, 6, 3> slopes = Eigen::Matrix<double, 6, 3>::Zero();
  for (const auto& [index, weight] : terms) {
    const GasState& other = whole_states_[index];
    const double ratio = other.density * per_density;
    const Vec3 slip = per_speed * (other.velocity - own.velocity);
    const double heat = other.temperature * per_temperature + dot(slip, slip) * per_heat;
    const Contents gain{ratio - 1,       ratio * heat - 1, ratio * slip[0],
                        ratio * slip[1], ratio * slip[2],  0};
    slopes.noalias() += gain * Eigen::RowVector3d(weight.components.data());
  }
  double sum = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Eigen::Vector3d offset(offset_to_face(mesh_, cell, side).components.data());
    sum += squared((slopes * offset).squaredNorm() / squared(most_change));
  }
  return 1 / std::sqrt(std::sqrt(1 + sum));
}

double SteadyRules::extrapolated_pressure(const Face& face, double linear,
                                          std::span<const SourceMoments> moments) const {
  const Gas& gas = flow_.problem.gas;
  const SlopeRule& rule = slopes_[face.owner];
  const Conserved own = conserved_of(moments[face.owner].state, gas);
  Conserved sum = own;
  const std::span terms = flow_.slopes.terms(face.owner, rule);
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double share =
        dot(flow_.slopes.weight(face.owner, i, rule), face.centre - mesh_.cells[face.owner].centre);
    sum.add(share, conserved_of(moments[terms[i].cell].state, gas));
    sum.add(-share, own);
  }
  const double presence = presence_of(sum.mass / own.mass);
  if (presence == 0) return linear;
  const double heat = sum.energy - dot(sum.momentum, sum.momentum) / (2 * sum.mass);
  return linear + presence * (heat / (2 * gas.heat_capacity()) - linear);
}

SteadyRules::FaceTerms SteadyRules::choose_boundary(int index,
                                                    std::span<const SourceMoments> moments) const {
  const PatchFace& boundary = flow_.boundaries.at(index);
  const Face& face = mesh_.faces[index];
  const GasState gas = whole_states_[face.owner];
  BoundaryFlow beside{viscous_upwinding(cell_knudsens_[face.owner]), speed_of(gas),
                      speed_along(gas, boundary.normal)};
  if (flow_.is_mixed() && boundary.surface.outgassing > 0) {
    // A feed may bring far more of a species than the gas beside it could carry.
    const double feed = boundary.surface.outgassing /
                        (moments[face.owner].state.density * std::sqrt(gas.temperature));
    beside.outwards = std::max(std::abs(beside.outwards), feed / 2);
  }
  FaceTerms terms{{.upwinding = boundary.kind->upwinding(boundary, beside)}};
  if (!flow_.is_mixed()) return terms;
  const Side side = side_of(face.owner, face.centre, moments);
  terms.whole.viscous = viscous_upwinding(side.whole_knudsen);
  terms.pressure = side.pressure;
  if (!boundary.traits->gives_gas) return terms;
  terms.opening_pressure = extrapolated_pressure(face, side.pressure.own, moments);
  // Against gas that leaves, the outer composition can only diffuse in, as in Scharfetter and
  // Gummel's flux over the half of the cell.
  const double peclet = std::clamp(beside.outwards / cell_knudsens_[face.owner], 1e-9, 100.0);
  terms.imposed_share =
      boundary.kind->upwinding(boundary, {beside.viscous * peclet / std::expm1(peclet),
                                          std::max(0.0, -beside.outwards), beside.outwards});
  return terms;
}

Dissipation SteadyRules::dissipation_between(const Vec3& normal, const Side& left,
                                             const Side& right) {
  const GasState& a = left.state;
  const GasState& b = right.state;
  // Between what the two cells extrapolate to the face.
  const Vec3 velocity_jump = a.velocity - b.velocity + (left.velocity_gain - right.velocity_gain);

  const double thermal_speed = std::sqrt((a.temperature + b.temperature) / 2);
  const double speed = root_mean_square(speed_of(a), speed_of(b));
  const double across = root_mean_square(speed_along(a, normal), speed_along(b, normal));
  // Flow along the face needs little, which keeps shear layers sharp, unless the mesh does not
  // resolve it. Then the temperature steps by a tenth, or the velocity's jump rivals the speed.
  // A species that steps by a third needs as much, to stay positive.
  const double contrast = squared(10 * std::log(a.temperature / b.temperature)) +
                          squared(3 * (left.log_fraction - right.log_fraction));
  const double rough = norm(velocity_jump) / thermal_speed;
  const double along = (0.05 + contrast / (1 + contrast)) * speed +
                       (rough > 0 ? 30 * rough * rough / (rough + 0.1 * speed) : 0);
  return {viscous_upwinding(std::max(left.cell_knudsen, right.cell_knudsen)),
          2 * std::abs(left.log_pressure - right.log_pressure),
          across + along + 2 * rise(0.2, 0.6, std::max(left.slip, right.slip)), speed,
          thermal_speed};
}

SteadyRules::FaceTerms SteadyRules::choose_face(const Vec3& normal, const Side& left,
                                                const Side& right) const {
  const auto as_whole = [](const Side& side) {
    return Side{side.whole_state, side.whole_knudsen, side.log_pressure, 0, 0, side.velocity_gain};
  };
  const Dissipation needed = dissipation_between(normal, left, right);
  const Dissipation whole =
      flow_.is_mixed() ? dissipation_between(normal, as_whole(left), as_whole(right)) : needed;
  const double pressure_jump =
      left.log_pressure - right.log_pressure + left.log_pressure_gain - right.log_pressure_gain;
  // This factor would move a Maxwellian by the drift.
  const double slope = 2 * whole.rhie_chow_drift() * pressure_jump / squared(needed.thermal_speed);
  const RhieChowTerm rhie_chow{
      1 - slope * dot(left.state.velocity + right.state.velocity, normal) / 2, slope};
  return {{.upwinding = needed.upwinding(), .rhie_chow = rhie_chow},
          needed,
          whole,
          {(left.pressure.own + right.pressure.own) / 2,
           (left.pressure.even + right.pressure.even) / 2}};
}

}  // namespace rarefy
