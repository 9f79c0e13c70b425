#include "rarefy/solver/steady/predictor.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "rarefy/solver/steady/tune.hpp"

namespace rarefy {
namespace {

double diameter(const Subdomain& mesh) {
  return norm(mesh.upper_corner - mesh.lower_corner);
}

/// The mean over the volume of a function of each owned cell.
template <class Function>
double volume_mean(const Subdomain& mesh, const Function& function) {
  std::array<double, 2> sums{};
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    sums[0] += mesh.cells[cell].volume * function(cell);
    sums[1] += mesh.cells[cell].volume;
  }
  mesh.communicator.sum_in_place(sums);
  return sums[0] / sums[1];
}

}  // namespace

Predictor::Predictor(const Discretisation& flow, bool closed)
    : flow_(flow), mesh_(flow.mesh), closed_(closed) {}

bool Predictor::is_needed(const Discretisation& flow, std::span<const SourceMoments> moments) {
  const double inverse_free_path = volume_mean(flow.mesh, [&](int cell) {
    const GasState& state = moments[cell].state;
    return 1 / (flow.problem.gas.relaxation_time(state) * std::sqrt(state.temperature));
  });
  return diameter(flow.mesh) * inverse_free_path > TUNE(PATHS, 15);
}

bool Predictor::has_drifted(std::span<const SourceMoments> moments) const {
  const double length = diameter(mesh_);
  const double drift = volume_mean(mesh_, [&](int cell) {
    const GasState& then = states_[cell];
    const GasState& now = moments[cell].state;
    // Convection matters once it rivals diffusion.
    const double speed = norm(then.velocity) +
                         30 * flow_.problem.gas.relaxation_time(now) * now.temperature / length;
    return std::pow(std::log(now.density / then.density), 2) +
           std::pow(std::log(now.temperature / then.temperature), 2) +
           std::pow(norm(now.velocity - then.velocity) / speed, 2);
  });
  return std::sqrt(drift) > TUNE(DRIFT, 0.2);
}

/// No change of state can remove a net source of mass from a closed domain.
void Predictor::remove_net_mass(std::vector<Conserved>& inflows) const {
  const double source =
      volume_mean(mesh_, [&](int cell) { return inflows[cell].mass / mesh_.cells[cell].volume; });
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    inflows[cell].mass -= source * mesh_.cells[cell].volume;
  }
}

std::vector<Unknowns> Predictor::predict(KineticPass& pass,
                                         std::span<const SourceMoments> moments) {
  std::vector<Conserved> inflows = pass.inflows();
  if (closed_) remove_net_mass(inflows);

  const double length = diameter(mesh_);
  const double diffusion_rate = volume_mean(mesh_, [&](int cell) {
    const GasState& state = moments[cell].state;
    return flow_.problem.gas.viscosity_at(state.temperature) / state.density / (length * length);
  });
  const double wanted =
      last_change_ < 0 ? TUNE(D0, 0.3) / length : TUNE(DAMP, 30) * last_change_ / length;
  const bool overdamped = damping_ > 4 * wanted && damping_ > 10 * diffusion_rate;
  if (!system_ || has_drifted(moments) || overdamped) {
    states_.clear();
    for (const SourceMoments& cell : moments) states_.push_back(cell.state);
    // A trace of damping fixes the mass of a closed domain.
    damping_ = wanted + 1e-4 * std::min(diffusion_rate, 1 / length);
    system_.reset();
    if (TUNE(V, 0) > 0 && mesh_.communicator.is_root()) std::printf("refactor %g\n", damping_);
    system_ = std::make_unique<MacroscopicSystem>(flow_, states_, pass.streaming(), damping_);
  }
  std::vector<Unknowns> changes = system_->solve(inflows);
  last_change_ = std::sqrt(volume_mean(mesh_, [&](int cell) {
    const Unknowns& change = changes[cell];
    return change[2] * change[2] + change[3] * change[3] + change[4] * change[4];
  }));
  return changes;
}

}  // namespace rarefy
