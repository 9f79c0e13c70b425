#include "rarefy/study/survey/ray_effects.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numbers>

#include "rarefy/study/survey/ray_survey.hpp"

namespace rarefy {
namespace {

/// A load counts as no less than this share of the largest of its kind, by area, or of what the
/// patch's own pressure would bring if that is less.
constexpr double minor_load = 0.02;

constexpr std::size_t load_kinds = 3;

std::array<Vec3, load_kinds> loads_of(const PatchLoads& patch, bool is_wall) {
  return {Vec3{patch.mass_flow, 0}, Vec3{is_wall ? patch.heat_flow : 0, 0},
          is_wall ? patch.force : Vec3{}};
}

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

LoadShift largest_shift(const Case& settings, std::span<const PatchLoads> before,
                        std::span<const PatchLoads> after) {
  const auto loads = [&](std::span<const PatchLoads> list, int patch) {
    return loads_of(list[patch], traits_of(settings.boundaries[patch].type).is_wall());
  };
  LoadShift largest;
  for (std::size_t kind = 0; kind < load_kinds; ++kind) {
    double strongest = 0;
    for (int patch = 0; patch < std::ssize(after); ++patch) {
      if (after[patch].area == 0) continue;
      strongest = std::max(strongest, norm(loads(after, patch)[kind]) / after[patch].area);
    }
    for (int patch = 0; patch < std::ssize(after); ++patch) {
      const double pressure = after[patch].mean_pressure;
      const double noise = 1000 * std::max(settings.solver.tolerance, 1e-9) * pressure;
      const double least = after[patch].area * (minor_load * std::min(strongest, pressure) + noise);
      const Vec3 load = loads(after, patch)[kind];
      const double shift = norm(load - loads(before, patch)[kind]) / std::max(norm(load), least);
      if (least > 0 && shift > largest.relative) largest = {shift, patch};
    }
  }
  return largest;
}

LoadShift largest_shift(const Case& settings, std::size_t species,
                        std::span<const PatchLoads> before, std::span<const PatchLoads> after,
                        std::span<const PatchLoads> whole) {
  const double speed = settings.mixture.species[species].speed();
  std::vector own_before(after.begin(), after.end());
  std::vector whole_before(whole.begin(), whole.end());
  LoadShift of_pressure;
  for (int patch = 0; patch < std::ssize(after); ++patch) {
    own_before[patch].mass_flow = before[patch].mass_flow;
    whole_before[patch].heat_flow += speed * (before[patch].heat_flow - after[patch].heat_flow);
    whole_before[patch].force += before[patch].force - after[patch].force;
    const double shift = std::abs(before[patch].mean_pressure / after[patch].mean_pressure - 1);
    if (traits_of(settings.boundaries[patch].type).is_wall() && shift > of_pressure.relative) {
      of_pressure = {shift, patch};
    }
  }
  const std::array shifts{of_pressure, largest_shift(settings, own_before, after),
                          largest_shift(settings, whole_before, whole)};
  return *std::ranges::max_element(shifts, {}, &LoadShift::relative);
}

std::string describe_ray_effects(const SmallestView& view, std::span<const Patch> patches) {
  return fmt::format(
      "Ray effects may spoil the loads: the patch {} fills only {:.2g} degrees, seen from the "
      "boundaries that it faces",
      key_path("", patches[view.patch].name), view.angle * 180 / std::numbers::pi);
}

}  // namespace rarefy
