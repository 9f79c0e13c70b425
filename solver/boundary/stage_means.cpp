#include "rarefy/solver/boundary/stage_means.hpp"

#include <cmath>

namespace rarefy {
namespace {

constexpr int amount_count = 6;
using Amounts = std::array<double, amount_count>;

constexpr Amounts least_amounts{0, 0, 0, 0, 0, -HUGE_VAL};
constexpr Amounts most_amounts{HUGE_VAL, 1, HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL};

Amounts amounts_of(const FaceSurface& face) {
  const Surface& surface = face.surface;
  return {face.imposed.density, surface.sticking,  surface.pumping_speed,
          surface.outgassing,   surface.mass_flow, surface.heat_flux.value_or(0)};
}

void set_amounts(const Amounts& amounts, FaceSurface& face) {
  face.imposed.density = amounts[0];
  face.surface.sticking = amounts[1];
  face.surface.pumping_speed = amounts[2];
  face.surface.outgassing = amounts[3];
  face.surface.mass_flow = amounts[4];
  if (face.surface.heat_flux) face.surface.heat_flux = amounts[5];
}

}  // namespace

void read_stage(const BoundaryCondition& condition, const Vec3& place, const StepStage& stage,
                FaceSurface& face) {
  const auto read_at = [&](double time) {
    FaceSurface sample;
    read_condition(condition, place, time, sample);
    return amounts_of(sample);
  };
  const std::array ends{stage.start + stage.ends[0] * stage.length,
                        stage.start + stage.ends[1] * stage.length};
  const std::array at_ends{read_at(ends[0]), read_at(ends[1])};
  Amounts means{};
  Amounts lows = at_ends[1];
  Amounts highs = at_ends[1];
  for_each_node(condition.landmarks, stage.start, stage.length, [&](double time, double weight) {
    const Amounts values = read_at(time);
    for (int k = 0; k < amount_count; ++k) {
      means[k] += weight * values[k];
      lows[k] = std::min(lows[k], values[k]);
      highs[k] = std::max(highs[k], values[k]);
    }
  });
  Amounts amounts = at_ends[stage.index];
  for (int k = 0; k < amount_count; ++k) {
    if (lows[k] == highs[k] && at_ends[0][k] == lows[k]) continue;
    const double shift =
        means[k] - (1 - stage.ends[0]) * at_ends[0][k] - stage.ends[0] * at_ends[1][k];
    const auto [low, high] = std::minmax(at_ends[0][k], at_ends[1][k]);
    // The shift of a smooth course is of second order, and keeps the step so. Across a switch the
    // values at the stages mean nothing.
    const bool is_smooth = std::abs(shift) < (highs[k] - lows[k]) / 4 &&
                           low + shift >= least_amounts[k] && high + shift <= most_amounts[k];
    amounts[k] = is_smooth ? amounts[k] + shift : means[k];
  }
  read_condition(condition, place, ends[stage.index], face);
  set_amounts(amounts, face);
}

}  // namespace rarefy
