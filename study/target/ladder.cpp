#include "rarefy/study/target/ladder.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "rarefy/solver/drivers/load_kinds.hpp"

namespace rarefy {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Vec3, components)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FlowDetail, place, size)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PatchLoads, area, mass_flow, force, energy_flow, heat_flow,
                                   mean_pressure, incident_mass_flow, torque)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LoadErrors, mass_flow, force, energy_flow, heat_flow,
                                   mean_pressure, incident_mass_flow, torque)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Step, fineness, set)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Rung, step, is_by_rays, elements, dimension, velocities, loads,
                                   scales, ray_errors)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Ladder, target, refinement, rungs, first_set, details)

namespace {

using Errors = std::vector<LoadErrors>;

/// Of the target, what the velocity set may use.
constexpr double set_share = 0.4;
constexpr std::size_t most_sets = 5;
/// Roache's factor of safety for a grid convergence index.
constexpr double safety = 1.25;

/// Raises `errors` to `factor` times the difference of two rungs.
void cover_change(const Rung& first, const Rung& second, double factor, Errors& errors) {
  errors.resize(first.loads.size());
  for (std::size_t patch = 0; patch < errors.size(); ++patch) {
    PatchLoads other = first.loads[patch];
    other.area = second.loads[patch].area;  // The pressure is a mean, whatever the area.
    for (const LoadKind& kind : load_kinds) {
      const double change = norm(kind.of_patch(other) - kind.of_patch(second.loads[patch]));
      errors[patch].*kind.error = std::max(errors[patch].*kind.error, factor * change);
    }
  }
}

/// Of the sizes of cells. Some of a drawing's may be as small as its features already.
double ratio_of(const Rung& coarse, const Rung& fine) {
  return std::min(fine.step.fineness / coarse.step.fineness,
                  std::pow(fine.elements / coarse.elements, 1.0 / fine.dimension));
}

}  // namespace

WorstLoad Ladder::worst_of(const Errors& errors) const {
  WorstLoad worst;
  for (int patch = 0; patch < std::ssize(errors); ++patch) {
    for (const LoadKind& kind : load_kinds) {
      const double scale = rungs.back().scales[patch].*kind.error;
      if (scale > 0 && !(errors[patch].*kind.error / scale <= worst.error)) {
        worst = {errors[patch].*kind.error / scale, patch, kind.name};
      }
    }
  }
  return worst;
}

std::size_t Ladder::sets_tried() const {
  return std::ranges::count(rungs, rungs[0].step.fineness,
                            [](const Rung& rung) { return rung.step.fineness; });
}

Errors Ladder::set_change(std::size_t from) const {
  // As for an error that falls with the square of the set's spacing.
  Errors errors;
  cover_change(rungs[from], rungs[from + 1], 1 / (1 - 1 / (set_growth * set_growth)), errors);
  return errors;
}

std::optional<int> Ladder::chosen_set() const {
  const std::size_t tried = sets_tried();
  if (rungs[0].is_by_rays) return 0;
  if (tried < rungs.size()) return rungs.back().step.set;
  if (tried < 2) return std::nullopt;
  const double error = worst_of(set_change(tried - 2)).error;
  if (error <= set_share * target) return tried - 2;
  const bool is_last_good = error / (set_growth * set_growth) <= set_share * target;
  return is_last_good || tried == most_sets ? std::optional<int>(tried - 1) : std::nullopt;
}

std::optional<Errors> Ladder::method_errors() const {
  const Rung& last = rungs.back();
  if (last.is_by_rays) return last.ray_errors;
  const std::size_t tried = sets_tried();
  if (tried < 2) return std::nullopt;
  if (std::cmp_less(last.step.set + 1, tried)) return set_change(last.step.set);
  Errors errors;
  cover_change(rungs[tried - 2], rungs[tried - 1], 1 / (set_growth * set_growth - 1), errors);
  return errors;
}

std::vector<const Rung*> Ladder::mesh_rungs() const {
  std::vector<const Rung*> found;
  for (const Rung& rung : rungs) {
    if (rung.step.set == rungs.back().step.set) found.push_back(&rung);
  }
  return found;
}

std::optional<Errors> Ladder::mesh_errors() const {
  Errors errors(rungs.back().loads.size());
  if (refinement == MeshRefinement::none) return errors;
  const std::vector<const Rung*> meshes = mesh_rungs();
  const Rung& last = *meshes.back();
  // Facets converge with the square of their size, and cells more slowly near corners.
  const double order = last.is_by_rays ? 2 : 1.5;
  // Two meshes that are much alike can agree by chance, so the one before them has a say too.
  double span = 1;
  for (std::size_t k = meshes.size() - 1; k-- > 0 && span < 1.7;) {
    span = meshes.back()->step.fineness / meshes[k]->step.fineness;
    const double ratio = last.is_by_rays ? span : std::max(1.05, ratio_of(*meshes[k], last));
    cover_change(*meshes[k], last, safety / (std::pow(ratio, order) - 1), errors);
  }
  return span < 1.7 ? std::nullopt : std::optional(errors);
}

std::optional<Errors> Ladder::errors() const {
  if (rungs.empty()) return std::nullopt;
  std::optional<Errors> sums = method_errors();
  const std::optional<Errors> of_mesh = mesh_errors();
  if (!sums || !of_mesh) return std::nullopt;
  for (std::size_t patch = 0; patch < sums->size(); ++patch) {
    for (const LoadKind& kind : load_kinds)
      (*sums)[patch].*kind.error += (*of_mesh)[patch].*kind.error;
  }
  return sums;
}

bool Ladder::is_done() const {
  const std::optional<Errors> found = errors();
  return found && worst_of(*found).error <= target;
}

Step Ladder::next_step() const {
  const Step last = rungs.back().step;
  const std::optional<int> set = chosen_set();
  if (!set) return {last.fineness, last.set + 1};
  const bool doubles = refinement == MeshRefinement::splits || rungs.back().is_by_rays;
  return {last.fineness * (doubles ? 2 : 1.35), *set};
}

std::string Ladder::to_json() const {
  return nlohmann::json(*this).dump();
}

std::optional<Ladder> Ladder::from_json(const std::string& text) {
  try {
    return nlohmann::json::parse(text).get<Ladder>();
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
}

}  // namespace rarefy
