#include "rarefy/study/survey/ray_effects.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "rarefy/study/survey/ray_survey.hpp"

namespace rarefy {
namespace {

bool is_focused_on(const VelocityRule& rule, const Passage& beam) {
  const auto* atgj = std::get_if<AtgjRule>(&rule);
  return atgj != nullptr && std::ranges::any_of(atgj->focusing.foci, [&](const Focus& focus) {
           const double distance = norm(cross(focus.target, beam.direction)) / norm(focus.target);
           return focus.kind == Focus::Kind::along &&
                  std::hypot(focus.spacing, focus.growth * distance) < beam.aperture;
         });
}

}  // namespace

RayRisk ray_risk(const VelocityRule& rule, const FlowConditions& conditions) {
  const SmallestView& view = conditions.smallest_view;
  if (view.patch == no_patch) return {};
  const auto angles = []<class Rule>(const Rule& kind) {
    if constexpr (std::is_same_v<Rule, AtgjRule>) {
      return std::ranges::max(kind.angular);
    } else {
      return 2 * kind.points;
    }
  };
  const double step = 2 * std::numbers::pi / std::visit(angles, rule);
  const bool is_doubtful = view.angle < 2 * step;
  if (view.has_beams && std::ranges::all_of(conditions.passages, [&](const Passage& passage) {
        return !passage.is_beam || is_focused_on(rule, passage);
      })) {
    return {is_doubtful};
  }
  return {is_doubtful, view.next_angle < std::min(4 * step, widest_beam), view.next_angle < step};
}

std::optional<double> more_angles(double angle_factor, int dimension) {
  const double next = angle_factor * (dimension == 2 ? 2 : 1.5);
  return next <= (dimension == 2 ? 16 : 3.4) ? std::optional(next) : std::nullopt;
}

std::string describe_ray_effects(const SmallestView& view, std::span<const Patch> patches) {
  return fmt::format(
      "Ray effects may spoil the loads: the patch {} fills only {:.2g} degrees, seen from the "
      "boundaries that it faces",
      key_path("", patches[view.patch].name), view.angle * 180 / std::numbers::pi);
}

}  // namespace rarefy
