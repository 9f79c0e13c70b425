#include "rarefy/study/target/ladder.hpp"

#include <algorithm>
#include <utility>

#include "rarefy/solver/drivers/load_kinds.hpp"
#include "rarefy/study/setup/load_json.hpp"

namespace rarefy {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FlowDetail, place, size)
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

/// Of the sizes of cells. Some of a drawing's may be as small as its features already.
double ratio_of(const Rung& coarse, const Rung& fine) {
  return std::min(fine.step.fineness / coarse.step.fineness,
                  std::pow(fine.elements / coarse.elements, 1.0 / fine.dimension));
}

}  // namespace

WorstLoad Ladder::worst_of(const Errors& errors) const {
  return worst_load(errors, rungs.back().scales);
}

std::size_t Ladder::sets_tried() const {
  return std::ranges::count(rungs, rungs[0].step.fineness,
                            [](const Rung& rung) { return rung.step.fineness; });
}

Errors Ladder::set_change(std::size_t from) const {
  // As for an error that falls with the square of the set's spacing.
  Errors errors;
  cover_change(rungs[from].loads, rungs[from + 1].loads, 1 / (1 - 1 / (set_growth * set_growth)),
               errors);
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
  cover_change(rungs[tried - 2].loads, rungs[tried - 1].loads, 1 / (set_growth * set_growth - 1),
               errors);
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
    cover_change(meshes[k]->loads, last.loads, safety / (std::pow(ratio, order) - 1), errors);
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
