#include "rarefy/solver/transport/joint_pass.hpp"

#include <utility>

#include "rarefy/solver/gas/departure.hpp"
#include "rarefy/solver/transport/explicit_rules.hpp"

namespace rarefy {

JointPass::JointPass(Gases& gases, std::vector<Party> parties,
                     std::function<void(int)> meet_in_cell)
    : gases_(gases),
      parties_(std::move(parties)),
      meet_in_cell_(std::move(meet_in_cell)),
      bounds_(parties_.size()),
      shock_times_(parties_.size()) {}

template <class TracedOf>
void JointPass::meet(const TracedOf& traced_of) {
  MixtureModel& model = gases_.model();
  double lag = 0;
  for (int a = 0; a < gases_.size(); ++a) {
    const Discretisation& flow = gases_[a];
    const Traced traced = traced_of(parties_[a]);
    Moments& sums = parties_[a].transport->met_.sums;
    sums = flow.kernels.moments(flow.grid, traced.values);
    model[a] = flow.model->measure(sums);
    shock_times_[a] = traced.rule.shock_time;
    lag = traced.rule.implicit / gases_.speed(a);
  }
  model.meet();
  for (int a = 0; a < gases_.size(); ++a) {
    if (model.time(a) >= shock_times_[a] || !is_physical(model[a].state)) continue;
    const double departure = departure_of(parties_[a].transport->met_.sums, model[a],
                                          gases_[a].problem.gas, gases_[a].grid.dimension);
    model.lengthen_time(a, shock_times_[a] * shock_share(departure));
  }
  model.relax(lag);
  for (int a = 0; a < gases_.size(); ++a) {
    Transport::Met& met = parties_[a].transport->met_;
    met.around = model.surroundings(a);
    met.state = model.recovered(a).state;
  }
}

void JointPass::reconstruct(const Task& task, std::size_t row, double duration) {
  for (int a = 0; a < gases_.size(); ++a) {
    const auto [transport, update] = parties_[a];
    bounds_[a] = transport->reconstruct(*update, task, row, gases_.speed(a) * duration);
  }
  if (!gases_.mesh().axisymmetric || task.index >= gases_.mesh().owned_cell_count) return;
  meet([](const Party& party) {
    return Traced{party.transport->centre_.data(), party.update->centre_rule()};
  });
  for (int a = 0; a < gases_.size(); ++a) {
    const auto [transport, update] = parties_[a];
    transport->redistribute(task.index, update->centre_rule(), bounds_[a],
                            gases_.speed(a) * duration);
  }
}

/// It tries the wall on copies, so that a step needs nothing from the one before.
void JointPass::find_wall_temperature(int face, std::size_t index) {
  constexpr int most_rounds = 8;
  const auto rehearse = [&] {
    for (const auto [transport, update] : parties_) {
      const Transport::FluxPlan& plan = transport->fluxes_[index];
      transport->rehearse(face, plan, update->face_rule(face, plan.cells));
    }
  };
  for (int a = 0; a < gases_.size(); ++a) gases_[a].boundaries.at(face).heat_share = {};
  rehearse();
  gases_.divide_heat(face, [&](int a) { return gases_[a].boundaries.at(face).absorbed_flux; });
  for (int round = 0; round < most_rounds; ++round) {
    rehearse();
    if (gases_.pass_heat(face, 1) < 1e-6) return;
  }
}

void JointPass::deliver_flux(int face, std::size_t index, double duration) {
  // Those on a seam have collided already.
  if (seam_index(gases_.mesh(), face) < 0) {
    meet([&](const Party& party) {
      return Traced{party.transport->fluxes_[index].values, party.update->centre_rule()};
    });
  }
  if (parties_[0].transport->fluxes_[index].on_patch &&
      gases_[0].boundaries.at(face).surface.heat_flux) {
    find_wall_temperature(face, index);
  }
  double pressure = 0;
  for (const Party& party : parties_) pressure += party.transport->met_.state.pressure();
  for (int a = 0; a < gases_.size(); ++a) {
    const auto [transport, update] = parties_[a];
    const Transport::FluxPlan& plan = transport->fluxes_[index];
    if (plan.on_patch) {
      WholeGas& whole = gases_[a].boundaries.at(face).whole;
      whole.pressure = pressure;
      whole.imposed_share = 1;
      whole.own_pressure = transport->met_.state.pressure();
    }
    transport->deliver_flux(face, plan, update->face_rule(face, plan.cells),
                            gases_.speed(a) * duration);
  }
}

void JointPass::exchange_seams() {
  for (std::size_t seam = 0; seam < gases_.mesh().seam_faces.size(); ++seam) {
    meet([&](const Party& party) {
      return Traced{party.transport->seam_plan(seam).values, party.update->centre_rule()};
    });
    for (const auto [transport, update] : parties_) transport->send_to_seam(*update, seam);
  }
  for (int a = 0; a < gases_.size(); ++a) gases_[a].boundaries.seams().exchange();
}

void JointPass::pass(double duration) {
  const FlushDenormals flush;
  std::size_t reconstructed = 0;
  std::size_t delivered = 0;
  for (const Party& party : parties_) party.transport->begin_pass();
  for (const Task& task : parties_[0].transport->schedule_.tasks) {
    const int index = task.index;
    switch (task.stage) {
      case Stage::prepare_cell:
        meet_in_cell_(index);
        for (const auto [transport, update] : parties_) transport->prepare(*update, task);
        break;
      case Stage::reconstruct_cell:
        reconstruct(task, reconstructed++, duration);
        break;
      case Stage::face_flux:
        deliver_flux(index, delivered++, duration);
        break;
      case Stage::finish_cell:
        for (const auto [transport, update] : parties_)
          update->finish(index, transport->block_of(task.slot));
        break;
      case Stage::await_halo:
        for (const Party& party : parties_) party.transport->halo_.finish();
        break;
      case Stage::exchange_seams:
        exchange_seams();
        break;
    }
  }
}

}  // namespace rarefy
