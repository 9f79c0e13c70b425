#include "rarefy/solver/steady/ordinates/ordinate_sweep.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/solver/steady/sweep/upstream_order.hpp"

namespace rarefy {

OrdinateSweep::OrdinateSweep(const Subdomain& mesh, std::span<const Ordinate> ordinates,
                             std::span<const Exit> exits)
    : mesh_(mesh),
      ordinates_(ordinates),
      exits_(exits.begin(), exits.end()),
      halo_(mesh, ordinates.size() * sizeof(double), HaloExchange::Reach::adjacent_cells) {
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    double spread = 0;
    for (const Ordinate& each : ordinates)
      spread += each.weight * std::pow(each.direction[axis], 2);
    inverse_spread_[axis] = 1 / spread;
  }
  mesh.communicator.together([&] {
    add_links();
    UpstreamOrders upstream(mesh);
    for (int index = 0; index < std::ssize(ordinates); ++index) {
      const Vec3& direction = ordinates[index].direction;
      const auto earlier = ordinates.first(index);
      const auto opposite = std::ranges::find_if(earlier, [&](const Ordinate& other) {
        const Vec3 sum = other.direction + direction;
        return norm({sum[0], sum[1], mesh.dimension == 3 ? sum[2] : 0}) < 1e-9;
      });
      if (opposite == earlier.end()) {
        orders_.push_back(upstream.along(direction));
      } else {
        orders_.push_back(orders_[opposite - earlier.begin()]);
        std::ranges::reverse(orders_.back());
      }
      add_slots(index);
    }
    lagged_.resize(mesh.reconstructed_cell_count * ordinates.size());
    values_.resize(mesh.reconstructed_cell_count + exits.size());
    before_ = values_;
  });
}

void OrdinateSweep::add_links() {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    double hoop = 0;
    int count = 0;
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      const Face& face = mesh_.faces[side.face];
      if (face.owner == face.neighbour || face.area == 0) continue;
      const auto exit = [&] {
        return std::ranges::lower_bound(exits_, side.face, {}, &Exit::face) - exits_.begin();
      };
      const int place = count++ % 4;
      if (place == 0) {
        const Eigen::Array4d none = Eigen::Array4d::Zero();
        links_.values.push_back({{none, none, none}, {cell, cell, cell, cell}});
      }
      Links& links = links_.values.back();
      const Vec3 area = (side.is_owner ? face.area : -face.area) * face.normal;
      for (int axis = 0; axis < 3; ++axis) links.areas[axis][place] = area[axis];
      links.others[place] = face.is_boundary()
                                ? mesh_.reconstructed_cell_count + static_cast<int>(exit())
                                : cell_across(mesh_, side);
      hoop += area[1];
    }
    links_.close_row();
    hoops_.push_back(mesh_.axisymmetric ? hoop : 0);
  }
}

void OrdinateSweep::add_slots(int ordinate) {
  const std::vector<int>& order = orders_[ordinate];
  const Vec3& direction = ordinates_[ordinate].direction;
  // Another rank's cell counts as coming first.
  std::vector<int> places(mesh_.reconstructed_cell_count, -1);
  for (int place = 0; place < std::ssize(order); ++place) places[order[place]] = place;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    bool is_read_early = false;
    double mass = 0;
    for (const Links& links : links_[cell]) {
      const Eigen::Array4d flows = links.flows(direction);
      for (int i = 0; i < 4; ++i) {
        const int exit = links.others[i] - mesh_.reconstructed_cell_count;
        const bool is_early =
            exit >= 0 ? exits_[exit].is_lagged : places[links.others[i]] < places[cell];
        const double flow = is_early ? std::max(flows[i], 0.0) : 0;
        is_read_early = is_read_early || flow > 0;
        if (exit < 0) mass += ordinates_[ordinate].weight * flow;
      }
    }
    if (is_read_early) slots_.push_back({cell, ordinate, mass});
  }
}

void OrdinateSweep::set_lagged(std::span<const double> values) {
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    lagged_[slots_[i].cell * ordinates_.size() + slots_[i].ordinate] = values[i];
  }
  halo_.exchange(lagged_.data());
}

void OrdinateSweep::solve_cells(int index, const Sources& sources) {
  const auto [direction, weight, turning_in, turning_out] = ordinates_[index];
  const Vec3 tilt{direction[0] * inverse_spread_[0], direction[1] * inverse_spread_[1],
                  direction[2] * inverse_spread_[2]};
  const bool turns = mesh_.axisymmetric;
  double* const values = values_.data();
  for (const int cell : orders_[index]) {
    const AngularMoments& emission = sources.emission[cell];
    double gain = emission.scalar + dot(tilt, emission.current);
    double loss = sources.extinctions[cell];
    if (turns) {
      gain += turning_in * hoops_[cell] * before_[cell];
      loss += turning_out * hoops_[cell];
    }
    for (const Links& links : links_[cell]) {
      const Eigen::Array4d flows = links.flows(direction);
      const Eigen::Array4d entering = flows.min(0);
      const auto [a, b, c, d] = links.others;
      loss += (flows - entering).sum();
      gain -= (entering * Eigen::Array4d(values[a], values[b], values[c], values[d])).sum();
    }
    values[cell] = gain * (1 / loss);
  }
}

void OrdinateSweep::run(const Sources& sources, const Results& results) {
  const int first_exit = mesh_.reconstructed_cell_count;
  std::ranges::fill(results.moments, AngularMoments{});
  std::ranges::fill(results.arrivals, 0);
  std::size_t slot = 0;
  for (int index = 0; index < std::ssize(ordinates_); ++index) {
    const Ordinate& ordinate = ordinates_[index];
    std::swap(values_, before_);
    std::size_t end = slot;
    for (; end < slots_.size() && slots_[end].ordinate == index; ++end) {
      values_[slots_[end].cell] = lagged(slots_[end].cell)[index];
    }
    for (int cell = mesh_.owned_cell_count; cell < first_exit; ++cell) {
      values_[cell] = lagged(cell)[index];
    }
    std::ranges::copy(sources.entering.subspan(index * exits_.size(), exits_.size()),
                      values_.begin() + first_exit);

    solve_cells(index, sources);

    for (; slot < end; ++slot) results.lagged[slot] = values_[slots_[slot].cell];
    const Vec3 weighted = ordinate.weight * ordinate.direction;
    const double weight = ordinate.weight;
    const double* value = values_.data();
    for (AngularMoments& sums : results.moments) {
      sums = {sums.scalar + *value * weight, sums.current + *value * weighted};
      ++value;
    }
    for (std::size_t exit = 0; exit < exits_.size(); ++exit) {
      const Face& face = mesh_.faces[exits_[exit].face];
      const double speed = dot(face.normal, weighted);
      results.arrivals[exit] += (speed + std::abs(speed)) / 2 * values_[face.owner];
    }
  }
}

}  // namespace rarefy
