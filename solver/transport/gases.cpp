#include "rarefy/solver/transport/gases.hpp"

#include <algorithm>
#include <numeric>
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
  const std::vector<PatchFace>& faces = species_[0]->boundaries.faces();
  std::vector<double> arrivals;
  for (std::size_t position = 0; position < faces.size(); ++position) {
    if (faces[position].traits->gives_gas) share_opening(position);
    if (!faces[position].surface.heat_flux) continue;
    arrivals.resize(size());
    for (int a = 0; a < size(); ++a) {
      const double density = density_of(a, mesh().faces[faces[position].face].owner);
      arrivals[a] = speed(a) * species_[a]->boundaries.faces()[position].diffuse_share *
                    std::max(density, 1e-100);
    }
    share_wall(position, arrivals);
  }
}

void Gases::share_opening(std::size_t position) {
  const auto face_of = [&](int a) -> PatchFace& {
    return species_[a]->boundaries.faces()[position];
  };
  const MixtureModel& gas = relax([&](int a) { return SourceMoments{face_of(a).imposed}; }, 0);
  for (int a = 0; a < size(); ++a) face_of(a).whole.imposed = gas.surroundings(a);
}

void Gases::share_wall(std::size_t position, std::span<const double> arrivals) {
  // The gas resists too, so the whole of what the wall's conductance asks for would overshoot.
  constexpr double relaxation = 0.5;
  const auto share_of = [&](int a) -> HeatShare& {
    return species_[a]->boundaries.faces()[position].heat_share;
  };
  const auto temperature_of = [&](int a) {
    return species_[a]->boundaries.faces()[position].imposed.temperature;
  };
  const double all = std::accumulate(arrivals.begin(), arrivals.end(), 0.0);
  double conductance = 0;
  double common = 0;
  for (int a = 0; a < size(); ++a) {
    HeatShare& own = share_of(a);
    own.share = arrivals[a] / all;
    conductance += speed(a) * own.share * own.conductance;
    common += speed(a) * own.share * own.conductance * temperature_of(a);
  }
  if (conductance == 0) return;
  double passed = 0;
  for (int a = 0; a < size(); ++a) {
    HeatShare& own = share_of(a);
    own.passed += relaxation * own.conductance * (temperature_of(a) - common / conductance);
    passed += speed(a) * own.share * own.passed;
  }
  for (int a = 0; a < size(); ++a) share_of(a).passed -= passed / speed(a);
}

}  // namespace rarefy
