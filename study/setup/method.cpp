#include "rarefy/study/setup/method.hpp"

#include <fmt/format.h>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/rays/ray_solver.hpp"
#include "rarefy/study/setup/setup.hpp"

namespace rarefy {
namespace {

/// For each opening that gives gas, the sum of its faces' areas over that gas's free path.
std::vector<double> sum_openings(const Setup& setup,
                                 std::span<const BoundaryCondition> boundaries) {
  const Subdomain& mesh = setup.subdomain;
  std::vector<double> sums(boundaries.size());
  for (const Face& face : mesh.faces) {
    if (face.patch == no_patch || face.owner >= mesh.owned_cell_count) continue;
    if (!traits_of(boundaries[face.patch].type).gives_gas) continue;
    const Case& settings = setup.settings;
    sums[face.patch] +=
        face.area / settings.mean_free_path_at(settings.boundaries[face.patch].state, face.centre);
  }
  mesh.communicator.sum_in_place(sums);
  return sums;
}

/// The free paths that a molecule surely crosses: just inside an opening that gives gas, or in a
/// sealed vessel. It spares a dense gas the first round of rays.
double least_free_paths(const Setup& setup, std::span<const BoundaryCondition> boundaries) {
  const Subdomain& mesh = setup.subdomain;
  const Case& settings = setup.settings;
  std::array<double, 2> gas{};  // Its volume, and that over the free path.
  for (const Cell& cell : std::span(mesh.cells).first(mesh.owned_cell_count)) {
    gas[0] += cell.volume;
    gas[1] +=
        cell.volume / settings.mean_free_path_at(settings.initial_recipe(cell.centre), cell.centre);
  }
  mesh.communicator.sum_in_place(gas);
  const std::vector<double> openings = sum_openings(setup, boundaries);
  double area = 0;
  bool is_sealed = !setup.settings.start_from;
  for (std::size_t patch = 0; patch < boundaries.size(); ++patch) {
    const BoundaryTraits& traits = traits_of(boundaries[patch].type);
    if (traits.is_mirror() || traits.is_joint()) continue;
    area += mesh.patch_areas[patch];
    is_sealed = is_sealed && traits.is_solid() && boundaries[patch].is_sealed;
  }
  const double mean_chord = 4 * gas[0] / area;
  double paths = is_sealed ? mean_chord * gas[1] / gas[0] : 0;
  for (std::size_t patch = 0; patch < boundaries.size(); ++patch) {
    if (openings[patch] == 0) continue;
    const double size = mesh.patch_areas[patch];
    const double width = mesh.dimension == 2 && !mesh.axisymmetric ? size : std::sqrt(size);
    paths = std::max(paths, std::min(width, mean_chord) * openings[patch] / size);
  }
  return paths;
}

}  // namespace

MethodChoice give_up_rays(const Setup& setup, const std::string& obstacle) {
  if (setup.settings.solver.method != Method::rays) return {false, obstacle};
  throw_bad_input(
      fmt::format("solver.method: rays cannot solve this case, as {}. Use \"auto\" or "
                  "\"velocities\".",
                  obstacle));
}

void keep_to_checkpoint(Setup& setup) {
  if (setup.method.tries_rays)
    setup.method = give_up_rays(setup, "it continues a checkpoint of velocities");
}

MethodChoice choose_method(const Setup& setup) {
  constexpr double dense_paths = 0.1;
  const Case& settings = setup.settings;
  const Method method = settings.solver.method;
  if (method == Method::velocities) return {false, "solver.method asks for them"};
  if (settings.solver.mode != SolverMode::steady) return give_up_rays(setup, "the flow is in time");
  if (settings.acceleration != Vec3{}) return give_up_rays(setup, "a body force acts on the gas");
  const auto has_rule = [](const GasSetup& gas) { return gas.settings.rule.has_value(); };
  if (method == Method::automatic && std::ranges::any_of(setup.gases(), has_rule)) {
    return {false, "the case gives their rule"};
  }
  const auto finds_temperature = [](const BoundaryRecipe& wall) {
    return wall.surface.heat_flux.has_value();
  };
  if (settings.is_mixture() && std::ranges::any_of(settings.boundaries, finds_temperature)) {
    return give_up_rays(setup, "a wall finds its temperature, which couples the species");
  }
  const std::vector<BoundaryCondition> boundaries = setup.boundaries();
  if (const auto obstacle = RaySolver::obstacle(setup.subdomain, boundaries)) {
    return give_up_rays(setup, *obstacle);
  }
  if (method == Method::rays) return {true, "solver.method asks for them"};
  if (least_free_paths(setup, boundaries) > dense_paths) return {false, "molecules collide often"};
  return {true, "the gas may be too thin for collisions to matter"};
}

}  // namespace rarefy
