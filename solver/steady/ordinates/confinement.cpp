#include "rarefy/solver/steady/ordinates/confinement.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady/policy/regime.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {

void Confinement::survey(const SteadyRules& rules, std::span<const SourceMoments> moments,
                         double collisions) {
  const auto is_near = [](double now, double then) { return now <= 3 * then && then <= 3 * now; };
  constexpr double few = tuning::few_collisions / 3;
  if (collisions_ && is_near(collisions + few, *collisions_ + few) &&
      is_near(rules.time_rate(), time_rate_)) {
    return;
  }
  collisions_ = collisions;
  time_rate_ = rules.time_rate();
  const bool collides = collisions > tuning::few_collisions;
  if (!flights_ || collides != flights_->collides()) flights_.emplace(flow_, collides);
  if (!is_one_closed_room(rules, moments) && find_shares(rules, moments)) return;
  flights_.reset();
  release_free_memory();
}

/// Returns whether the gas is confined anywhere.
bool Confinement::find_shares(const SteadyRules& rules, std::span<const SourceMoments> moments) {
  if (!flights_) return false;
  shares_ = flights_->marked_shares(rules, moments, tuning::marked_per_scattering,
                                    std::vector<double>(flow_.mesh.cells.size(), 1));
  for (double& share : shares_) share = rise(tuning::free_marks, tuning::confined_marks, share);
  return flow_.mesh.communicator.any(
      std::ranges::any_of(shares_, [](double x) { return x > 0.5; }));
}

/// A closed gas has its mass already, so all that can be slow is its mixing. Each scattering gives
/// some molecules the colour of that place, and a gas that mixes at once has one colour all over.
bool Confinement::is_one_closed_room(const SteadyRules& rules,
                                     std::span<const SourceMoments> moments) {
  const Subdomain& mesh = flow_.mesh;
  const Hits hits = hits_per_length(flow_);
  if (!flights_ || hits.exits + hits.exchanges + rules.time_rate() > 0) return false;
  const auto range_of = [&](std::span<const double> values) {
    double lowest = std::numeric_limits<double>::infinity();
    double highest = -lowest;
    for (const double value : values.first(mesh.owned_cell_count)) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    return mesh.communicator.max(highest) - mesh.communicator.min(lowest);
  };
  // Rooms side by side differ in the first colour, and one within another in the second.
  constexpr Vec3 slant{0.74, 0.55, 0.39};
  const Vec3 middle = (mesh.lower_corner + mesh.upper_corner) / 2;
  for (const bool is_radial : {false, true}) {
    std::vector<double> colours(mesh.cells.size());
    std::ranges::transform(mesh.cells, colours.begin(), [&](const Cell& cell) {
      return is_radial ? norm(cell.centre - middle) : dot(cell.centre - middle, slant);
    });
    const std::vector<double> kept =
        flights_->marked_shares(rules, moments, tuning::marked_per_scattering, colours);
    if (range_of(kept) > tuning::mixed_colour * range_of(colours)) return false;
  }
  return true;
}

void Confinement::forget() {
  flights_.reset();
  collisions_.reset();
}

void Confinement::prolong(KineticPass& pass, std::span<const SourceMoments> targets) const {
  if (!flights_) return;
  std::vector<double> factors(shares_.size(), 1);
  for (int cell = 0; cell < std::ssize(factors); ++cell) {
    const GasState& own = pass.moments(cell).state;
    if (!is_physical(own) || pass.is_vacuum(cell, own)) continue;
    factors[cell] = std::lerp(1.0, targets[cell].state.density / own.density, shares_[cell]);
  }
  pass.scale(factors);
}

/// Round-off must not feed a closed chamber.
void Confinement::remove_net_mass(Remainder& remainder,
                                  std::span<const SourceMoments> targets) const {
  const Subdomain& mesh = flow_.mesh;
  std::vector<double> sources(mesh.owned_cell_count);
  std::ranges::transform(remainder.cells, sources.begin(), &Conserved::mass);
  for (std::size_t i = 0; i < remainder.faces.size(); ++i) {
    const Face& face = mesh.faces[flow_.boundaries.faces()[i].face];
    if (face.owner < mesh.owned_cell_count) sources[face.owner] += face.area * remainder.faces[i];
  }
  const auto density = [&](int cell) { return targets[cell].state.density; };
  const std::vector<double> masses = chambers_.totals(density);
  const std::vector<double> net =
      chambers_.totals([&](int cell) { return sources[cell] / mesh.cells[cell].volume; });
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    const int chamber = chambers_.of(cell);
    if (chamber == Chambers::open) continue;
    remainder.cells[cell].mass -=
        net[chamber] / masses[chamber] * mesh.cells[cell].volume * density(cell);
  }
}

/// Behind a weak pump the whole mass can be far off, and yet leave too small a remainder for the
/// linear solver to see. So each open part's gas is scaled until it loses what it gains.
void Confinement::rebalance(const Remainder& remainder, std::span<const SourceMoments> targets,
                            TransportAcceleration::Update& update, double time_rate) const {
  const Subdomain& mesh = flow_.mesh;
  const std::span<const PatchFace> faces = flow_.boundaries.faces();
  struct Account {
    double gain = 0;  ///< That the update leaves.
    double loss = 0;  ///< Of the gas as it is.
  };
  std::vector<Account> parts(chambers_.part_count());
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    Account& part = parts[chambers_.part_of(cell)];
    const double storing = time_rate * mesh.cells[cell].volume;
    part.gain += remainder.cells[cell].mass - storing * update.cells[cell].mass;
    part.loss += storing * targets[cell].state.density;
  }
  for (std::size_t i = 0; i < faces.size(); ++i) {
    if (faces[i].traits->is_joint()) continue;
    const Face& face = mesh.faces[faces[i].face];
    Account& part = parts[chambers_.part_of(face.owner)];
    part.gain += face.area * (remainder.faces[i] - faces[i].lost_share() * update.arrivals[i]);
    part.loss += face.area * faces[i].lost_share() * faces[i].incident_flux;
  }
  sum_over_ranks(mesh.communicator, std::span(parts));
  const auto growth = [&](int cell) {
    const auto [gain, loss] = parts[chambers_.part_of(cell)];
    return chambers_.of(cell) == Chambers::open && loss > 0 ? gain / loss : 0;
  };
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    const GasState& state = targets[cell].state;
    update.cells[cell].add(growth(cell) * state.density, {1, state.velocity});
  }
  for (std::size_t i = 0; i < faces.size(); ++i) {
    if (faces[i].traits->is_joint()) continue;
    update.arrivals[i] += growth(mesh.faces[faces[i].face].owner) * faces[i].incident_flux;
  }
}

TransportAcceleration::Update Confinement::follow(KineticPass& pass,
                                                  std::span<const SourceMoments> targets) {
  if (!flights_) {
    return {std::vector<Conserved>(flow_.mesh.owned_cell_count),
            std::vector<double>(flow_.boundaries.faces().size())};
  }
  Remainder remainder = pass.remainder();
  remove_net_mass(remainder, targets);
  for (Conserved& cell : remainder.cells) {
    cell = {tuning::followed_share * cell.mass, tuning::followed_share * cell.momentum};
  }
  for (double& face : remainder.faces) face *= tuning::followed_share;
  TransportAcceleration::Update update = flights_->solve(remainder, pass, targets);
  rebalance(remainder, targets, update, pass.rules().time_rate());
  return update;
}

}  // namespace rarefy
