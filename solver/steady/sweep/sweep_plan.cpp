#include "rarefy/solver/steady/sweep/sweep_plan.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <queue>
#include <utility>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/solver/steady/sweep/upstream_order.hpp"

namespace rarefy {
namespace {

constexpr int plan_tag = 2;

/// One sector's way through this rank's cells. It keeps to their own order as far as the other
/// ranks let it.
class Front {
 public:
  /// If it `follows` another sector, each cell also waits to be released by that.
  Front(const Subdomain& mesh, const Vec3& direction, std::vector<int> order, bool follows)
      : mesh_(mesh),
        direction_(direction),
        order_(std::move(order)),
        places_(mesh.reconstructed_cell_count, -1),
        awaited_(order_.size(), follows ? 1 : 0) {
    for (int place = 0; place < std::ssize(order_); ++place) places_[order_[place]] = place;
    for (int place = 0; place < std::ssize(order_); ++place) {
      for (const FaceSide& side : mesh.cell_faces[order_[place]]) {
        if (leaving(mesh, side, direction) < 0 && places_[cell_across(mesh, side)] < place)
          ++awaited_[place];
      }
      if (awaited_[place] == 0) ready_.push(place);
    }
  }

  [[nodiscard]] bool can_go_on() const { return !ready_.empty(); }

  int take() {
    const int cell = order_[ready_.top()];
    ready_.pop();
    pass(cell);
    return cell;
  }

  /// Frees the owned cells downstream of an owned or adjacent one.
  void pass(int cell) {
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      if (leaving(mesh_, side, direction_) <= 0 || side.face >= mesh_.active_face_count) continue;
      const int place = places_[cell_across(mesh_, side)];
      if (place > places_[cell] && --awaited_[place] == 0) ready_.push(place);
    }
  }

  void release(int cell) {
    if (--awaited_[places_[cell]] == 0) ready_.push(places_[cell]);
  }

  /// How far upstream the first waiting cell is. Once the sector before is done, it waits for other
  /// ranks only.
  [[nodiscard]] double blocked_position() {
    while (blocked_ < order_.size() && awaited_[blocked_] <= 0) ++blocked_;
    return blocked_ < order_.size() ? dot(mesh_.cells[order_[blocked_]].centre, direction_)
                                    : std::numeric_limits<double>::infinity();
  }

  void unblock() {
    awaited_[blocked_] = 0;
    ready_.push(static_cast<int>(blocked_));
  }

 private:
  const Subdomain& mesh_;
  Vec3 direction_;
  std::vector<int> order_;
  std::vector<int> places_;   ///< Of each cell in that order; -1 for an adjacent one.
  std::vector<int> awaited_;  ///< By place: how many upstream neighbours are still to come.
  std::priority_queue<int, std::vector<int>, std::greater<>> ready_;
  std::size_t blocked_ = 0;
};

class Rehearsal {
 public:
  Rehearsal(const Subdomain& mesh, std::span<const Sector> sectors)
      : mesh_(mesh), ranks_(mesh.communicator), sectors_(sectors), urgent_first_(sectors.size()) {
    ranks_.together([&] {
      UpstreamOrders orders(mesh);
      for (std::size_t sector = 0; sector < sectors.size(); ++sector) {
        const Vec3& direction = sectors[sector].direction;
        fronts_.emplace_back(mesh, direction, orders.along(direction), follows(sector));
      }
    });
    for (int cell = mesh.owned_cell_count; cell < mesh.reconstructed_cell_count; ++cell) {
      const RemoteCell& home = mesh.halo_homes[cell - mesh.owned_cell_count];
      neighbours_[home.rank].cells[home.cell] = cell;
    }
    // The sectors with the longest way still to go from here.
    Vec3 offset = -0.5 * (mesh.lower_corner + mesh.upper_corner);
    for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
      offset += mesh.cells[cell].centre / mesh.owned_cell_count;
    }
    std::iota(urgent_first_.begin(), urgent_first_.end(), 0);
    std::ranges::stable_sort(urgent_first_, {}, [&](int sector) {
      // The longest way is then through the sectors that follow.
      while (follows(sector)) --sector;
      const Vec3& direction = sectors[sector].direction;
      return dot(offset, direction) / (norm(direction) + 1e-300);
    });
    plan_.orders.resize(sectors.size());
    for (std::vector<int>& order : plan_.orders) order.reserve(mesh.owned_cell_count);
  }

  SweepPlan run() {
    const double whole = static_cast<double>(sectors_.back().end) * mesh_.global_cell_count;
    const double rounds = 16 * std::pow(ranks_.size(), 1.0 / mesh_.dimension);
    double duration = 0;
    for (double done = 0; done < whole;) {
      SweepPlan::Round round;
      const double work = visit(whole / ranks_.size() / rounds, round);
      const double longest = ranks_.max(work);
      if (longest == 0) {
        break_cycles();
        continue;
      }
      exchange(round);
      done += ranks_.sum(work);
      duration += longest;
      if (work > 0 || !round.received.empty()) plan_.rounds.push_back(std::move(round));
    }
    plan_.idle_share = 1 - whole / (ranks_.size() * duration);
    return std::move(plan_);
  }

 private:
  struct Neighbour {
    std::map<int, int> cells;  ///< From its numbers to this rank's.
    SweepPlan::Message outgoing{};
  };

  [[nodiscard]] bool follows(std::size_t sector) const {
    return mesh_.axisymmetric && sector > 0 && sector < sectors_.size() &&
           sectors_[sector].follows(sectors_[sector - 1]);
  }

  /// Returns the count of values visited.
  double visit(double most, SweepPlan::Round& round) {
    double work = 0;
    for (const int sector : urgent_first_) {
      std::vector<int>& order = plan_.orders[sector];
      const auto begin = static_cast<int>(order.size());
      while (work < most && fronts_[sector].can_go_on()) {
        order.push_back(fronts_[sector].take());
        address(sector, order.back());
        if (follows(sector + 1)) fronts_[sector + 1].release(order.back());
        work += static_cast<double>(sectors_[sector].end - sectors_[sector].begin);
      }
      const auto end = static_cast<int>(order.size());
      if (end > begin) round.runs.push_back({sector, begin, end});
    }
    return work;
  }

  void address(int sector, int cell) {
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      const int halo = cell_across(mesh_, side) - mesh_.owned_cell_count;
      if (halo < 0 || leaving(mesh_, side, sectors_[sector].direction) <= 0) continue;
      SweepPlan::Message& message = neighbours_[mesh_.halo_homes[halo].rank].outgoing;
      std::vector<SweepPlan::Slice>& slices = message.solved;
      if (slices.empty() || slices.back().cell != cell || slices.back().sector != sector) {
        slices.push_back({sector, cell});
      }
      if (has_opposite_faces(mesh_, cell))
        message.fed.push_back({sector, cell_across(mesh_, side)});
    }
  }

  void send(const std::vector<SweepPlan::Slice>& slices, int rank, MPI_Request& request) const {
    MPI_Isend(slices.data(), static_cast<int>(slices.size()), MPI_2INT, rank, plan_tag,
              ranks_.handle(), &request);
  }

  [[nodiscard]] std::vector<SweepPlan::Slice> receive(int rank) const {
    MPI_Status status;
    int count = 0;
    MPI_Probe(rank, plan_tag, ranks_.handle(), &status);
    MPI_Get_count(&status, MPI_2INT, &count);
    std::vector<SweepPlan::Slice> slices(count);
    MPI_Recv(slices.data(), count, MPI_2INT, rank, plan_tag, ranks_.handle(), MPI_STATUS_IGNORE);
    return slices;
  }

  void exchange(SweepPlan::Round& round) {
    std::vector<MPI_Request> requests;
    std::map<int, std::vector<SweepPlan::Slice>> fed_at_home;
    for (const auto& [rank, neighbour] : neighbours_) {
      std::vector<SweepPlan::Slice>& fed = fed_at_home[rank] = neighbour.outgoing.fed;
      for (SweepPlan::Slice& slice : fed) {
        slice.cell = mesh_.halo_homes[slice.cell - mesh_.owned_cell_count].cell;
      }
      send(neighbour.outgoing.solved, rank, requests.emplace_back());
      send(fed, rank, requests.emplace_back());
    }
    for (const auto& [rank, neighbour] : neighbours_) {
      SweepPlan::Message message{rank, receive(rank), receive(rank)};
      for (SweepPlan::Slice& slice : message.solved) {
        slice.cell = neighbour.cells.at(slice.cell);
        fronts_[slice.sector].pass(slice.cell);
      }
      if (!message.solved.empty()) round.received.push_back(std::move(message));
    }
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
    for (auto& [rank, neighbour] : neighbours_) {
      neighbour.outgoing.rank = rank;
      if (neighbour.outgoing.solved.empty()) continue;
      round.sent.push_back(neighbour.outgoing);  // A copy has no spare room.
      neighbour.outgoing = {};
    }
  }

  /// Where cells of several ranks wait for each other, the one furthest upstream goes without.
  void break_cycles() {
    std::vector<double> own;
    for (Front& front : fronts_) own.push_back(front.blocked_position());
    std::vector<double> least(own.size());
    MPI_Allreduce(own.data(), least.data(), static_cast<int>(own.size()), MPI_DOUBLE, MPI_MIN,
                  ranks_.handle());
    for (std::size_t sector = 0; sector < own.size(); ++sector) {
      if (follows(sector) && std::isfinite(least[sector - 1])) continue;
      if (std::isfinite(own[sector]) && own[sector] == least[sector]) fronts_[sector].unblock();
    }
  }

  const Subdomain& mesh_;
  const Communicator& ranks_;
  std::span<const Sector> sectors_;
  std::vector<int> urgent_first_;
  std::vector<Front> fronts_;
  std::map<int, Neighbour> neighbours_;
  SweepPlan plan_;
};

}  // namespace

SweepPlan plan_sweep(const Subdomain& mesh, std::span<const Sector> sectors) {
  if (mesh.communicator.size() > 1) return Rehearsal(mesh, sectors).run();
  SweepPlan plan{.orders = {}, .rounds = {{}}};
  UpstreamOrders orders(mesh);
  for (int sector = 0; sector < std::ssize(sectors); ++sector) {
    plan.orders.push_back(orders.along(sectors[sector].direction));
    plan.rounds[0].runs.push_back({sector, 0, mesh.owned_cell_count});
  }
  return plan;
}

}  // namespace rarefy
