#include "rarefy/solver/steady/ordinates/transport_acceleration.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {
namespace {

double mean_speed(const GasState& state) {
  return std::sqrt(4 / std::numbers::pi * state.temperature + dot(state.velocity, state.velocity));
}

}  // namespace

TransportAcceleration::TransportAcceleration(const Discretisation& flow, bool collides)
    : flow_(flow),
      mesh_(flow.mesh),
      collides_(collides),
      ordinates_(ordinates_for(mesh_, flow.problem.velocities)),
      boundaries_(flow, ordinates_),
      sweep_(mesh_, ordinates_, boundaries_.exits()),
      scales_(sweep_.slots().size() + flow.boundaries.faces().size() +
              (collides ? (1 + mesh_.dimension) * mesh_.owned_cell_count : 0)),
      solver_(
          mesh_.communicator, scales_.size(), "flights_",
          {tuning::flights_tolerance, tuning::flights_restart, tuning::most_flights},
          [this](std::span<const double> x, std::span<double> image) { fly(x, nullptr, image); },
          [this](std::span<const double> x, std::span<double> result) { diffuse(x, result); }),
      speeds_(mesh_.owned_cell_count),
      scatterings_(speeds_.size()),
      extinctions_(speeds_.size()),
      emission_(speeds_.size()),
      moments_(speeds_.size()),
      unscaled_(scales_.size()) {}

void TransportAcceleration::take_up(const SteadyRules& rules,
                                    std::span<const SourceMoments> moments) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const GasState& state = moments[cell].state;
    speeds_[cell] = mean_speed(state);
    const double reach = mesh_.cells[cell].volume / speeds_[cell];
    scatterings_[cell] =
        collides_ ? tuning::collision_share * reach / rules.relaxation_time(cell, state) : 0;
    extinctions_[cell] = scatterings_[cell] + reach * rules.time_rate();
  }
  boundaries_.update();
}

void TransportAcceleration::fly(std::span<const double> x, const Remainder* remainder,
                                std::span<double> image) {
  const std::size_t slots = sweep_.slots().size();
  const std::size_t exits = flow_.boundaries.faces().size();
  std::ranges::transform(x, scales_, unscaled_.begin(), std::multiplies());
  const double* colliding = unscaled_.data() + slots + exits;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    AngularMoments& emission = emission_[cell] = {};
    if (remainder != nullptr) {
      emission = {remainder->cells[cell].mass, remainder->cells[cell].momentum / speeds_[cell]};
    }
    if (!collides_) continue;
    const double kept = flow_.is_mixed() ? flow_.surroundings[cell].kept_momentum : 1;
    emission.scalar += survival_ * scatterings_[cell] * *colliding++;
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      emission.current[axis] += kept * survival_ * scatterings_[cell] * *colliding++;
    }
  }
  for (std::size_t exit = 0; exit < exits && survival_ < 1; ++exit) {
    if (flow_.boundaries.faces()[exit].traits->is_wall()) unscaled_[slots + exit] *= survival_;
  }
  sweep_.set_lagged(unscaled_);
  const std::span entering =
      boundaries_.answer(sweep_, std::span(unscaled_).subspan(slots, exits),
                         remainder != nullptr ? remainder->faces : std::span<const double>{});
  const bool wants_moments = collides_ || remainder != nullptr;
  sweep_.run({extinctions_, emission_, entering},
             {image.first(slots), wants_moments ? moments_ : std::span<AngularMoments>{},
              image.subspan(slots, exits)});

  double* collided = image.data() + slots + exits;
  for (int cell = 0; cell < mesh_.owned_cell_count && collides_; ++cell) {
    *collided++ = moments_[cell].scalar;
    collided = std::copy_n(moments_[cell].current.components.begin(), mesh_.dimension, collided);
  }
  std::ranges::transform(image, scales_, image.begin(), std::divides());
}

void TransportAcceleration::set_up_diffusion() {
  // What a unit source leaves in a cell, if nothing returns, is the length of a flight.
  Remainder uniform{{}, std::vector<double>(flow_.boundaries.faces().size())};
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    uniform.cells.push_back({mesh_.cells[cell].volume, {}});
  }
  std::vector<double> x(scales_.size());
  fly(x, &uniform, x);
  std::vector<double> flights(moments_.size());
  std::vector<double> storing(moments_.size());
  std::ranges::transform(moments_, flights.begin(), &AngularMoments::scalar);
  std::ranges::transform(extinctions_, scatterings_, storing.begin(), std::minus());
  diffusion_.emplace(flow_, flights, storing);
}

void TransportAcceleration::diffuse(std::span<const double> x, std::span<double> result) {
  std::ranges::copy(x, result.begin());
  if (!diffusion_) return;
  // With each unknown's cell, the mass that a unit of it brings, and its value in a gas at rest.
  const auto for_each_unknown = [&](const auto& visit) {
    std::size_t at = 0;
    for (const OrdinateSweep::Slot& slot : sweep_.slots()) visit(at++, slot.cell, slot.mass, 1.0);
    for (const PatchFace& boundary : flow_.boundaries.faces()) {
      const Face& face = mesh_.faces[boundary.face];
      if (face.is_boundary()) visit(at, face.owner, (1 - boundary.lost_share()) * face.area, 0.25);
      ++at;
    }
    for (int cell = 0; cell < mesh_.owned_cell_count && collides_; ++cell) {
      visit(at, cell, scatterings_[cell], 1.0);
      at += 1 + mesh_.dimension;
    }
  };
  std::vector<double> values(mesh_.owned_cell_count);
  for_each_unknown([&](std::size_t at, int cell, double mass, double /*at_rest*/) {
    values[cell] += mass * scales_[at] * x[at];
  });
  diffusion_->solve(values);
  for_each_unknown([&](std::size_t at, int cell, double /*mass*/, double at_rest) {
    result[at] += at_rest * values[cell] / scales_[at];
  });
}

std::vector<double> TransportAcceleration::follow(const Remainder& remainder) {
  std::vector<double> x(scales_.size());
  fly(x, &remainder, x);
  solver_.solve(x);
  fly(x, &remainder, x);
  return x;
}

std::vector<double> TransportAcceleration::marked_shares(const SteadyRules& rules,
                                                         std::span<const SourceMoments> moments,
                                                         double marked,
                                                         std::span<const double> colours) {
  take_up(rules, moments);
  diffusion_.reset();
  std::ranges::fill(scales_, 1);
  Remainder marks;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    marks.cells.push_back({marked * colours[cell] * scatterings_[cell], {}});
  }
  for (const PatchFace& boundary : flow_.boundaries.faces()) {
    const double emitted = boundary.traits->is_wall() ? (1 - boundary.lost_share()) / 4 : 0;
    marks.faces.push_back(marked * colours[mesh_.faces[boundary.face].owner] * emitted);
  }
  survival_ = 1 - marked;
  follow(marks);
  survival_ = 1;
  std::vector<double> shares(moments_.size());
  std::ranges::transform(moments_, shares.begin(), &AngularMoments::scalar);
  return shares;
}

TransportAcceleration::Update TransportAcceleration::solve(const Remainder& remainder,
                                                           const KineticPass& pass,
                                                           std::span<const SourceMoments> moments) {
  take_up(pass.rules(), moments);
  const auto flux_in = [&](int cell) {
    const GasState& state = moments[cell].state;
    return std::max(state.density, pass.vacuum_density()) * mean_speed(state);
  };
  auto scale = scales_.begin();
  for (const OrdinateSweep::Slot& slot : sweep_.slots()) *scale++ = flux_in(slot.cell);
  for (const PatchFace& boundary : flow_.boundaries.faces()) {
    *scale++ = flux_in(mesh_.faces[boundary.face].owner) / 4;
  }
  for (int cell = 0; cell < mesh_.owned_cell_count && collides_; ++cell) {
    scale = std::fill_n(scale, 1 + mesh_.dimension, flux_in(cell));
  }
  if (!diffusion_) set_up_diffusion();
  const std::vector<double> x = follow(remainder);

  Update update;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    Vec3 current = moments_[cell].current;
    if (mesh_.dimension == 2) current[2] = 0;
    update.cells.push_back({moments_[cell].scalar / speeds_[cell], current});
  }
  for (std::size_t exit = 0; exit < flow_.boundaries.faces().size(); ++exit) {
    const std::size_t at = sweep_.slots().size() + exit;
    update.arrivals.push_back(x[at] * scales_[at]);
  }
  return update;
}

}  // namespace rarefy
