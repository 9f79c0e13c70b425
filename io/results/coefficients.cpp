#include "rarefy/io/results/coefficients.hpp"

#include <algorithm>

namespace rarefy {
namespace {

struct FreeStream {
  GasState state;
  double molecular_mass;
};

std::optional<FreeStream> free_stream(const Case& settings, double time) {
  const Reference& reference = settings.reference;
  if (reference.changing_stream == no_patch) {
    if (!reference.stream) return std::nullopt;
    return FreeStream{*reference.stream, reference.stream_mass};
  }
  const BoundaryRecipe& far_field = settings.boundaries[reference.changing_stream];
  const auto speed_at = [&](double when) {
    return norm(settings.state_at(far_field.state, {}, when).velocity);
  };
  double fastest = 0;
  for (const double peak : far_field.peak_times) fastest = std::max(fastest, speed_at(peak));
  // A switch at the end of a step belongs to the next.
  const double before = time * (1 - 1e-12);
  if (!(speed_at(before) > 1e-6 * fastest)) return std::nullopt;
  return FreeStream{settings.state_at(far_field.state, {}, before),
                    settings.composition_at(far_field.state, {}, before).molecular_mass};
}

}  // namespace

bool has_force_coefficients(const Case& settings, int patch) {
  const Reference& reference = settings.reference;
  return traits_of(settings.boundaries[patch].type).is_solid() && reference.area &&
         (reference.stream || reference.changing_stream != no_patch);
}

std::optional<ForceCoefficients> force_coefficients(const Case& settings, int dimension, int patch,
                                                    const PatchLoads& loads, double time) {
  if (!has_force_coefficients(settings, patch)) return std::nullopt;
  const std::optional<FreeStream> found = free_stream(settings, time);
  if (!found) return std::nullopt;
  const GasState& stream = found->state;
  const double speed = norm(stream.velocity);
  const Vec3 gauge = loads.force - stream.pressure() / found->molecular_mass * loads.area_vector;
  const Vec3 force =
      gauge / (stream.density * speed * speed * settings.reference.area.value_or(0) / 2);
  const Vec3 across = cross(stream.velocity / speed, force);
  return ForceCoefficients{force, dot(force, stream.velocity) / speed,
                           dimension == 2 ? across[2] : norm(across)};
}

std::optional<double> ambient_pressure(const Case& settings, std::span<const PatchLoads> loads) {
  double area = 0;
  double force = 0;
  for (std::size_t patch = 0; patch < loads.size(); ++patch) {
    if (!traits_of(settings.boundaries[patch].type).gives_gas) continue;
    area += loads[patch].area;
    force += loads[patch].area * loads[patch].imposed_pressure;
  }
  return area > 0 ? std::optional(force / area) : std::nullopt;
}

std::optional<double> damping_coefficient(const Case& settings, std::span<const PatchLoads> loads,
                                          int patch) {
  const BoundaryRecipe& wall = settings.boundaries[patch];
  const std::optional<double> ambient = ambient_pressure(settings, loads);
  if (settings.solver.mode != SolverMode::steady || !wall.moves_across || !ambient ||
      wall.state.angular_velocity != Vec3{} ||
      !std::ranges::all_of(wall.state.velocity, &Formula::is_constant)) {
    return std::nullopt;
  }
  const Vec3 velocity = settings.state_at(wall.state, {}).velocity;
  const Vec3 gauge = loads[patch].force - *ambient * loads[patch].area_vector;
  return -settings.units.mass_flux() * dot(gauge, velocity) / dot(velocity, velocity);
}

}  // namespace rarefy
