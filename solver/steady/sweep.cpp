#include "rarefy/solver/steady/sweep.hpp"

#include <algorithm>

#include "rarefy/solver/steady/sectors.hpp"
#include "rarefy/solver/transport/cell_geometry.hpp"

namespace rarefy {

Sweep::Sweep(const Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      halo_(mesh_, flow.grid.block_size * sizeof(float), HaloExchange::Reach::adjacent_cells),
      axis_aligned_(is_axis_aligned(mesh_)),
      sectors_(choose_sectors(mesh_, flow.grid)),
      plan_(plan_sweep(mesh_, sectors_)),
      known_(sectors_.size()),
      work_(flow.grid.size) {
  mesh_.communicator.together([&] {
    blocks_ = BlockArray<float>(mesh_.reconstructed_cell_count, flow.grid.block_size);
    for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) add_links(cell);
    std::size_t sent = 0;
    std::size_t received = 0;
    for (const SweepPlan::Round& round : plan_.rounds) {
      for (const SweepPlan::Message& message : round.sent) sent += count_values(message);
      for (const SweepPlan::Message& message : round.received) received += count_values(message);
    }
    outbox_.resize(sent);
    inbox_.resize(received);
  });
}

void Sweep::add_links(int cell) {
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (face.owner == face.neighbour) continue;
    const Vec3 n = (side.is_owner ? 1 : -1) * face.area / mesh_.cells[cell].volume * face.normal;
    links_.values.push_back(
        {face.patch == no_patch ? cell_across(mesh_, side) : no_cell,
         {static_cast<float>(n[0]), static_cast<float>(n[1]), static_cast<float>(n[2])},
         face.is_boundary() && flow_.boundaries.at(side.face).traits->copies_gas()});
  }
  links_.close_row();
}

void Sweep::share() {
  halo_.start(blocks_[0]);
  halo_.finish();
}

int Sweep::count_values(const SweepPlan::Message& message) const {
  std::size_t count = 0;
  for (const auto& [sector, cell] : message.slices) {
    count += sectors_[sector].end - sectors_[sector].begin;
  }
  return static_cast<int>(flow_.grid.parts * count);
}

float* Sweep::copy(const SweepPlan::Message& message, float* buffer, bool is_outgoing) {
  const VelocityGrid& grid = flow_.grid;
  for (const auto& [sector, cell] : message.slices) {
    const std::size_t count = sectors_[sector].end - sectors_[sector].begin;
    for (std::size_t part = 0; part < grid.block_size; part += grid.size, buffer += count) {
      float* values = blocks_[cell] + part + sectors_[sector].begin;
      std::copy_n(is_outgoing ? values : buffer, count, is_outgoing ? buffer : values);
    }
    known_[sector][cell] = true;
  }
  return buffer;
}

void Sweep::solve(const std::vector<double>& rates) {
  constexpr int tag = 3;
  MPI_Comm ranks = mesh_.communicator.handle();
  const FlushDenormals flush;
  for (std::vector<bool>& cells : known_) cells.assign(mesh_.reconstructed_cell_count, false);

  std::vector<MPI_Request> receipts;
  float* incoming = inbox_.data();
  for (const SweepPlan::Round& round : plan_.rounds) {
    for (const SweepPlan::Message& message : round.received) {
      const int count = count_values(message);
      MPI_Irecv(incoming, count, MPI_FLOAT, message.rank, tag, ranks, &receipts.emplace_back());
      incoming += count;
    }
  }
  std::vector<MPI_Request> dispatches;
  auto receipt = receipts.begin();
  incoming = inbox_.data();
  float* outgoing = outbox_.data();
  for (const SweepPlan::Round& round : plan_.rounds) {
    for (const SweepPlan::Run& run : round.runs) sweep(run, false, rates);
    for (const SweepPlan::Message& message : round.sent) {
      float* end = copy(message, outgoing, true);
      MPI_Isend(outgoing, static_cast<int>(end - outgoing), MPI_FLOAT, message.rank, tag, ranks,
                &dispatches.emplace_back());
      outgoing = end;
    }
    for (const SweepPlan::Message& message : round.received) {
      MPI_Wait(&*receipt++, MPI_STATUS_IGNORE);
      incoming = copy(message, incoming, false);
    }
  }
  MPI_Waitall(static_cast<int>(dispatches.size()), dispatches.data(), MPI_STATUSES_IGNORE);

  for (int sector = 0; sector < std::ssize(sectors_) && !axis_aligned_; ++sector) {
    known_[sector].assign(mesh_.reconstructed_cell_count, false);
    sweep({sector, 0, mesh_.owned_cell_count}, true, rates);
  }
}

void Sweep::sweep(const SweepPlan::Run& run, bool returning, const std::vector<double>& rates) {
  constexpr int look_ahead = 4;
  const std::vector<int>& order = plan_.orders[run.sector];
  std::vector<bool>& known = known_[run.sector];
  const auto cell_at = [&](int i) { return order[returning ? order.size() - 1 - i : i]; };
  for (int i = run.begin; i < run.end; ++i) {
    const int cell = cell_at(i);
    faces_.clear();
    for (const Link& link : links_[cell]) {
      const bool is_known = link.neighbour != no_cell && known[link.neighbour];
      faces_.push_back(
          {link.normal, is_known ? blocks_[link.neighbour] : nullptr, link.is_outflow});
    }
    const int upcoming = cell_at(std::min(i + look_ahead, run.end - 1));
    const double curvature = mesh_.axisymmetric ? 1 / mesh_.cells[cell].centre[1] : 0;
    flow_.kernels.sweep_cell(
        flow_.grid, sectors_[run.sector],
        {faces_, static_cast<float>(rates[cell]), static_cast<float>(curvature), blocks_[cell],
         blocks_[upcoming], work_.data()},
        returning);
    known[cell] = true;
  }
}

}  // namespace rarefy
