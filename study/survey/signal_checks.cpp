#include "rarefy/study/survey/signal_checks.hpp"

#include <fmt/format.h>

#include <complex>
#include <numbers>

namespace rarefy {
namespace {

using Complex = std::complex<double>;

double weighted_maxwellian(const VelocitySet& set, std::size_t node, double temperature) {
  return set.weights[node] * std::pow(std::numbers::pi * temperature, -set.dimension / 2.0) *
         std::exp(-dot(set.nodes[node], set.nodes[node]) / temperature);
}

/// The normal stress that arrives from a wall that moves across itself: Abramowitz's integral of
/// c^3 exp(-c^2 - depth / c) / sqrt(pi).
Complex carried_stress(Complex depth) {
  constexpr int points = 20'000;
  constexpr double step = 8.0 / points;
  Complex sum;
  for (int point = 0; point < points; ++point) {
    const double c = (point + 0.5) * step;
    sum += c * c * c * std::exp(-c * c - depth / c);
  }
  return step * std::numbers::inv_sqrtpi * sum;
}

Complex carried_stress(Complex depth, const VelocitySet& set, const Vec3& normal,
                       double temperature) {
  Complex sum;
  for (std::size_t node = 0; node < set.size(); ++node) {
    const double c = -dot(set.nodes[node], normal) / std::sqrt(temperature);
    if (c > 0)
      sum += weighted_maxwellian(set, node, temperature) * c * c * c * std::exp(-depth / c);
  }
  return sum;
}

/// Twice the volume over the area that bounds it: the gap, between two plates.
double mean_gap(const Case& settings, const Subdomain& mesh) {
  double volume = 0;
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) volume += mesh.cells[cell].volume;
  double area = 0;
  for (std::size_t patch = 0; patch < mesh.patches.size(); ++patch) {
    const BoundaryTraits& traits = traits_of(settings.boundaries[patch].type);
    if (traits.is_wall() || traits.is_open()) area += mesh.patch_areas[patch];
  }
  return 2 * mesh.communicator.sum(volume) / area;
}

}  // namespace

std::optional<std::string> false_shear(const Flow& flow) {
  const VelocitySet& set = flow.problem().velocities;
  std::array<Vec3, 3> stress{};
  for (std::size_t node = 0; node < set.size(); ++node) {
    const Vec3& c = set.nodes[node];
    for (int row = 0; row < 3; ++row)
      stress[row] += 2 * weighted_maxwellian(set, node, 1) * c[row] * c;
  }
  std::array<double, 2> shears{};  // False and found.
  for (const BoundaryFaceFields& face : flow.boundary_fields()) {
    if (!traits_of(flow.problem().boundaries[face.patch].type).is_solid()) continue;
    const Vec3& normal = face.normal;
    const Vec3 traction{dot(stress[0], normal), dot(stress[1], normal), dot(stress[2], normal)};
    shears[0] += face.area * face.gas.pressure() * norm(along_plane(traction, normal));
    shears[1] += face.area * norm(along_plane(face.momentum_flux, normal));
  }
  flow.subdomain().communicator.sum_in_place(shears);
  if (!(shears[0] > 0.02 * shears[1])) return std::nullopt;
  return fmt::format(
      "The velocity set is off centre, so even a gas at rest shears the walls, by about {:.0f} % "
      "of "
      "the shear that was found. Leave velocity.centre out, or raise velocity.radial and "
      "velocity.angular.",
      100 * std::min(1.0, shears[0] / shears[1]));
}

std::vector<std::string> unresolved_drives(const Case& settings, std::size_t species,
                                           const Flow& flow) {
  const double speed = settings.is_mixture() ? settings.mixture.species[species].speed() : 1;
  const double gap = mean_gap(settings, flow.subdomain());
  std::vector<std::string> warnings;
  for (const BoundaryRecipe& boundary : settings.boundaries) {
    if (!boundary.drive) continue;
    const auto& [frequency, place, normal] = *boundary.drive;
    const StateRecipe& start = settings.initial_recipe(place);
    const GasState gas = settings.state_at(start, place);
    const double time =
        settings.is_mixture()
            ? properties_of(settings.mixture, settings.densities_at(start, place), gas.temperature)
                  .relaxation_times[species]
            : settings.gas.relaxation_time(gas);
    const Complex depth = Complex(1 / time, frequency) * gap / (speed * std::sqrt(gas.temperature));
    const Complex exact = carried_stress(depth);
    const double error =
        std::abs(carried_stress(depth, flow.problem().velocities, normal, gas.temperature) - exact);
    // Less than a thousandth of the stress at the drive is lost in the sound that collisions carry.
    if (error < 0.1 * std::abs(exact) || error < 1e-3 * std::abs(carried_stress(0))) continue;
    warnings.push_back(fmt::format(
        "{}: the velocity set has too few speeds for this frequency. A molecule takes {:.2g} "
        "periods "
        "to cross the gas, and the signal on the far side may be off by {:.0f} %. Give an ATGJ "
        "rule, "
        "and double velocity.radial until this warning goes.",
        boundary.origin, depth.imag() / (2 * std::numbers::pi), 100 * error / std::abs(exact)));
  }
  return warnings;
}

}  // namespace rarefy
