#include "rarefy/solver/transport/gases.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rarefy {

Gases::Gases(std::vector<Discretisation*> species, const Mixture& mixture)
    : species_(std::move(species)),
      speeds_(species_.size(), 1),
      masses_(speeds_),
      stresses_(species_.size()) {
  if (mixture.species.empty()) return;
  model_.emplace(mixture);
  for (int a = 0; a < size(); ++a) {
    speeds_[a] = mixture.species[a].speed();
    masses_[a] = mixture.species[a].mass;
    species_[a]->join_mixture();
  }
}

void Gases::set_stored_time_step(double time_step) {
  stored_time_step_ = time_step;
  for (int a = 0; a < size(); ++a) species_[a]->stored_time_step = speed(a) * time_step;
}

MixtureModel& Gases::relax(int cell) {
  MixtureModel& gas = model();
  for (int a = 0; a < size(); ++a) gas[a] = species_[a]->measure(cell);
  gas.meet();
  gas.relax(stored_time_step_ / 2);
  return gas;
}

void Gases::surround(int cell, bool is_carried) {
  for (int a = 0; a < size(); ++a) {
    (species_[a]->surroundings[cell] = model().surroundings(a)).is_carried = is_carried;
  }
}

void Gases::change_time_step(double time_step) {
  if (time_step == stored_time_step_) return;
  for (int cell = 0; cell < mesh().owned_cell_count; ++cell) {
    if (are_mixed()) {
      relax(cell);
      exchange_stress(cell, [&](int a) {
        return anisotropy_of(species_[a]->moments(cell), species_[a]->grid.dimension);
      });
    }
    for (int a = 0; a < size(); ++a) {
      Discretisation& flow = *species_[a];
      const double lag = flow.stored_time_step / 2;
      const Surroundings around =
          are_mixed() ? model().surroundings(a) : flow.alone(flow.measure(cell), lag);
      if (around.time == 0 || !flow.collision.aim_at(around.target, flow.target_stress(cell)))
        continue;
      const double share = (lag - speed(a) * time_step / 2) / (around.time + lag);
      flow.collision.blend(flow.values[cell], {flow.values[cell], 1 - share, share});
    }
  }
  set_stored_time_step(time_step);
}

void Gases::share_boundaries(const std::function<double(int, int)>& density_of) {
  if (!are_mixed()) return;
  // The gas resists too, so the whole of what the wall's conductance asks for would overshoot.
  constexpr double relaxation = 0.5;
  const std::vector<PatchFace>& faces = species_[0]->boundaries.faces();
  for (std::size_t position = 0; position < faces.size(); ++position) {
    if (faces[position].traits->gives_gas) share_opening(position);
    if (!faces[position].surface.heat_flux) continue;
    const int face = faces[position].face;
    divide_heat(face, [&](int a) {
      return species_[a]->boundaries.at(face).diffuse_share *
             density_of(a, mesh().faces[face].owner);
    });
    pass_heat(face, relaxation);
  }
}

void Gases::share_opening(std::size_t position) {
  const auto face_of = [&](int a) -> PatchFace& {
    return species_[a]->boundaries.faces()[position];
  };
  const MixtureModel& gas = relax([&](int a) { return SourceMoments{face_of(a).imposed}; }, 0);
  for (int a = 0; a < size(); ++a) face_of(a).whole.imposed = gas.surroundings(a);
}

void Gases::divide_heat(int face, const std::function<double(int)>& arriving) {
  const auto flux_of = [&](int a) { return speed(a) * std::max(arriving(a), 1e-100); };
  double all = 0;
  for (int a = 0; a < size(); ++a) all += flux_of(a);
  for (int a = 0; a < size(); ++a) {
    HeatShare& own = species_[a]->boundaries.at(face).heat_share;
    // A species that has just arrived must not multiply what it passed as a trace.
    const double kept = std::min(1.0, own.share * all / flux_of(a));
    own = {flux_of(a) / all, kept * own.passed, kept * own.conductance};
  }
}

double Gases::pass_heat(int face, double relaxation) {
  const auto share_of = [&](int a) -> HeatShare& {
    return species_[a]->boundaries.at(face).heat_share;
  };
  const auto temperature_of = [&](int a) {
    return species_[a]->boundaries.at(face).imposed.temperature;
  };
  double conductance = 0;
  double common = 0;
  for (int a = 0; a < size(); ++a) {
    const double own = speed(a) * share_of(a).share * share_of(a).conductance;
    conductance += own;
    common += own * temperature_of(a);
  }
  if (conductance == 0) return 0;
  common /= conductance;
  double passed = 0;
  double spread = 0;
  for (int a = 0; a < size(); ++a) {
    HeatShare& own = share_of(a);
    own.passed += relaxation * own.conductance * (temperature_of(a) - common);
    passed += speed(a) * own.share * own.passed;
    spread = std::max(spread, std::abs(temperature_of(a) / common - 1));
  }
  for (int a = 0; a < size(); ++a) share_of(a).passed -= passed / speed(a);
  return spread;
}

}  // namespace rarefy
