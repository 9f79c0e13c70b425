#include "rarefy/solver/boundary/pressure.hpp"

#include "rarefy/solver/boundary/surface_physics.hpp"

namespace rarefy {

double Pressure::drift_of(const PatchFace& face, const GasState& gas, const Gas& species) {
  return subsonic_drift(dot(gas.velocity, face.normal) + face.expected_gain,
                        species.sound_speed(face.imposed.temperature / face.mean_mass()));
}

Pressure::Pressure(const PatchSetting& setting)
    : Farfield(setting), width_(setting.is_plane ? setting.area : std::sqrt(setting.area)) {}

/// Where viscosity shapes the inflow, no jet can form, and a duct keeps its developed profile. The
/// net flow judges that, since a jet would switch its own penalty on and off.
double Pressure::static_share(const PatchFace& face, double inflow) const {
  const GasState& given = face.imposed;
  const double kinematic = face.around != nullptr
                               ? face.whole.imposed.kinematic_viscosity
                               : workspace_.gas.viscosity_at(given.temperature) / given.density;
  const double reynolds = std::abs(face.inflow.net) * width_ / kinematic;
  const double surplus = inflow * inflow - face.inflow.square;
  return std::exp(-rise(30, 100, reynolds) * face.mean_mass() * surplus / given.temperature);
}

double Pressure::firmness(const PatchFace& face, double upwinding) const {
  const GasState& given = face.imposed;
  const double path = face.around != nullptr
                          ? face.whole.imposed.free_path
                          : workspace_.gas.relaxation_time(given) * std::sqrt(given.temperature);
  return 1 - upwinding * rise(0.05, 0.5, path / width_);
}

void Pressure::apply(PatchFace& face, const GasState& gas, double upwinding, double* values) {
  // A heat flux adds to the normal stress of the molecules that leave.
  double excess = 0;
  const double firm = is_physical(gas) ? firmness(face, upwinding) : 0;
  if (firm > 0) {
    double* departure = workspace_.scratch.data();
    workspace_.collision.set(gas);
    workspace_.collision.blend(values, {departure, 1, -1});
    workspace_.kernels.replace_inflow(workspace_.grid, departure, face.normal, 1 - upwinding,
                                      {departure, 0});
    const Moments sums = workspace_.kernels.moments(workspace_.grid, departure);
    excess = dot(sums.momentum_flux_along(face.normal), face.normal);
    if (face.around != nullptr) excess += gas.pressure() - face.whole.own_pressure;
  }
  face.excess_stress = face.presence * excess;
  Farfield::apply(face, gas, upwinding, values);
  if (firm == 0 || face.presence == 1) return;
  // Too little of this species enters to make up for it.
  const double surplus = (1 - face.presence) * (1 - upwinding) * firm * excess / gas.pressure();
  workspace_.collision.set(gas);
  workspace_.collision.blend(values, {values, 1, -surplus});
}

GasState Pressure::outer_state(const PatchFace& face, const GasState& gas, double upwinding,
                               const Pressures& pressures) const {
  GasState state = face.imposed;
  GasState moving = gas;
  if (face.around != nullptr) {
    // A species that enters a gas that lacks it would feed its own diffusion, and become a jet.
    const double enrichment =
        face.imposed.pressure() * pressures.gas / (gas.pressure() * pressures.imposed);
    const double surplus = face.whole.imposed_share * std::max(0.0, enrichment - 1);
    moving.velocity +=
        firmness(face, 1) * surplus / (1 + surplus) * (face.around->velocity - gas.velocity);
  }
  const double drift = drift_of(face, moving, workspace_.gas);
  state.velocity = drift * face.normal;
  const double share = static_share(face, std::max(0.0, -drift));
  const double outer = share * pressures.imposed;
  // The face's normal stress is the mean of its two halves', so this one makes up for the other.
  const double excess =
      (pressures.gas + 2 * pressures.excess_stress - outer) / (pressures.gas + outer);
  state.density *=
      share * std::exp(-2 * firmness(face, upwinding) * excess / (1 + 100 * excess * excess));
  return state;
}

}  // namespace rarefy
