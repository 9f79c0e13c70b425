#include "rarefy/solver/boundary/surface_physics.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/kernels/moments.hpp"

namespace rarefy {

void read_condition(const BoundaryCondition& condition, const Vec3& place, double time,
                    FaceSurface& face) {
  if (condition.state_in_time) {
    face.imposed = condition.state_in_time(place, time);
  } else if (condition.state) {
    face.imposed = condition.state(place);
  }
  if (condition.surface) face.surface = condition.surface(place, time);
}

GasState emitted_state(const BoundaryCondition& condition, GasState imposed, const Vec3& normal) {
  imposed.density = 1;
  if (!condition.moves_across) imposed.velocity = along_plane(imposed.velocity, normal);
  return imposed;
}

void resolve_scattering(const BoundaryCondition& condition, double patch_area, double effusion,
                        FaceSurface& face) {
  Surface& surface = face.surface;
  if (condition.type == BoundaryType::pump) {
    surface.sticking = std::min(1.0, surface.pumping_speed / (patch_area * effusion));
  }
  if (condition.type == BoundaryType::inflow) surface.outgassing = surface.mass_flow / patch_area;
  const double accommodation = condition.cercignani_lampis ? 1 : condition.accommodation;
  face.diffuse_share = (1 - surface.sticking) * accommodation;
  face.specular_share = (1 - surface.sticking) * (1 - accommodation);
  face.exchanges_mass = surface.sticking > 0 || surface.outgassing != 0 || condition.moves_across ||
                        (condition.state_in_time && condition.surface && !condition.is_sealed);
}

double subsonic_drift(double speed, double sound_speed) {
  constexpr double bend = 0.1;
  const double mach = speed / sound_speed;
  const double straight = std::clamp(mach, bend - 1, 1 - bend);
  return sound_speed * (straight + bend * std::tanh((mach - straight) / bend));
}

double emitted_capacity(const Gas& gas) {
  return gas.heat_capacity() + 0.25;
}

double balanced_temperature(const Surface& surface, double arriving, double conductance) {
  const double radiation = surface.radiation;
  const double heat = arriving - surface.heat_flux.value_or(0) +
                      radiation * std::pow(surface.ambient_temperature, 4);
  if (!(heat > 0)) return 0;
  double temperature = heat / conductance;
  if (radiation == 0) return temperature;
  // From above, Newton's steps only ever fall.
  temperature = std::min(temperature, std::pow(heat / radiation, 0.25));
  for (int step = 0; step < 8; ++step) {
    const double radiated = radiation * temperature * temperature * temperature;
    temperature -= ((conductance + radiated) * temperature - heat) / (conductance + 4 * radiated);
  }
  return temperature;
}

}  // namespace rarefy
