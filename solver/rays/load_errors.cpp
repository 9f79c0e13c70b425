#include "rarefy/solver/rays/load_errors.hpp"

#include <algorithm>

#include "rarefy/solver/drivers/load_kinds.hpp"

namespace rarefy {
namespace {

double stress_on(const BoundaryFaceFields& face) {
  return face.gas.pressure() + norm(face.momentum_flux);
}
double energy_to(const BoundaryFaceFields& face) {
  return face.incident_mass_flux * face.gas.temperature + std::abs(face.energy_flux);
}

/// What a face adds to a load, and what it would add if nothing cancelled, by unit area.
std::array<double, 2> sizes_on(const BoundaryFaceFields& face, double LoadErrors::*load) {
  const double net = std::abs(face.mass_flux);
  if (load == &LoadErrors::mass_flow) return {net, face.incident_mass_flux + net};
  if (load == &LoadErrors::incident_mass_flow) return {net, face.incident_mass_flux};
  if (load == &LoadErrors::mean_pressure) return {0, face.gas.pressure()};
  if (load == &LoadErrors::heat_flow) return {std::abs(face.heat_flux), energy_to(face)};
  if (load == &LoadErrors::energy_flow) return {std::abs(face.energy_flux), energy_to(face)};
  const double arm = load == &LoadErrors::torque ? norm(face.centre) : 1;
  return {arm * norm(face.momentum_flux), arm * stress_on(face)};
}

/// Twice the standard error, and what is left of the bias. That is of the order of its square.
std::array<double, 2> sampling_errors(const LoadKind& load, const Vec3& value, std::size_t patch,
                                      std::span<const std::vector<PatchLoads>> batches) {
  const auto count = static_cast<double>(batches.size());
  Vec3 mean;
  for (const auto& batch : batches) mean += load.of_patch(batch[patch]) / count;
  double squares = 0;
  for (const auto& batch : batches)
    squares += std::pow(norm(load.of_patch(batch[patch]) - mean), 2);
  const double bias = norm(value - mean) / count;
  const double left = bias > 0 ? bias * std::min(1.0, 0.1 + count / 2 * bias / norm(value)) : 0;
  return {2 * std::sqrt(squares / (count * (count - 1))), left};
}

}  // namespace

ErrorReview review_errors(std::span<const BoundaryCondition> boundaries,
                          std::span<const BoundaryFaceFields> faces,
                          std::span<const PatchLoads> loads,
                          std::span<const std::vector<PatchLoads>> batches, double tiling_error,
                          double hopeless) {
  constexpr double round_off = 1e-9;
  constexpr double faint = 0.02;
  ErrorReview review{std::vector<LoadErrors>(loads.size())};
  for (const LoadKind& load : load_kinds) {
    std::vector<std::array<double, 2>> sizes(loads.size());
    for (const BoundaryFaceFields& face : faces) {
      for (const int k : {0, 1}) sizes[face.patch][k] += face.area * sizes_on(face, load.error)[k];
    }
    for (std::size_t patch = 0; patch < loads.size(); ++patch) {
      const auto [parts, gross] = sizes[patch];
      const Vec3 value = load.of_patch(loads[patch]);
      const auto [noise, bias] = sampling_errors(load, value, patch, batches);
      const double sampling = std::hypot(noise, bias);
      if (sampling <= round_off * gross) continue;
      const double error = std::hypot(sampling, tiling_error * norm(value));
      review.errors[patch].*load.error = error / std::max(norm(value), error);
      if (!load.must_converge(traits_of(boundaries[patch].type))) continue;
      // No number of rays gives a relative error to a load that cancels.
      const bool is_faint = load.error == &LoadErrors::heat_flow && norm(value) < faint * gross;
      const bool is_lost = norm(value) < 2 * sampling ||
                           (is_faint && sampling > hopeless * std::max(norm(value), parts / 4));
      const double scale = std::max({norm(value), parts / 4, is_lost ? gross : 0.0, sampling});
      review.worst_noise = std::max(review.worst_noise, noise / scale);
      review.worst_bias = std::max(review.worst_bias, bias / scale);
      if (error / scale <= review.worst) continue;
      review.worst = error / scale;
      review.patch = static_cast<int>(patch);
      review.load = load.name;
    }
  }
  return review;
}

}  // namespace rarefy
