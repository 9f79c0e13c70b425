#include "rarefy/solver/steady/sweep/sweep.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/kernels/face_rule.hpp"
#include "rarefy/solver/steady/sweep/sectors.hpp"

namespace rarefy {
namespace {

static_assert(no_cell == -1);

void await(std::vector<MPI_Request>& requests) {
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  requests.clear();
}

void pair_opposites(std::span<SweepLink> links) {
  const auto direction = [](const SweepLink& link) {
    const Vec3 normal{link.normal[0], link.normal[1], link.normal[2]};
    return normal / (norm(normal) + 1e-300);
  };
  for (SweepLink& link : links) {
    double least = -0.5;
    for (std::size_t other = 0; other < links.size(); ++other) {
      const double cosine = dot(direction(link), direction(links[other]));
      if (cosine >= least) continue;
      least = cosine;
      link.opposite = static_cast<std::int8_t>(other);
    }
  }
}

}  // namespace

Sweep::Sweep(Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      halo_blocks_(reinterpret_cast<float*>(flow.values[mesh_.owned_cell_count])),
      halo_(mesh_, flow.grid.block_size * sizeof(float), HaloExchange::Reach::adjacent_cells),
      axis_aligned_(is_axis_aligned(mesh_)),
      sectors_(choose_sectors(mesh_, flow.grid)),
      plan_(plan_sweep(mesh_, sectors_)),
      known_(sectors_.size()),
      work_(flow.grid.size) {
  release_free_memory();
  mesh_.communicator.together([&] {
    blocks_ = BlockArray<float>(mesh_.owned_cell_count, flow.grid.block_size);
    links_.values.reserve(mesh_.cell_faces.offsets[mesh_.owned_cell_count]);
    for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) add_links(cell);
    place_messages();
  });
}

/// A vector may run past the end of the last block.
std::size_t Sweep::halo_size() const {
  const std::size_t adjacent = mesh_.reconstructed_cell_count - mesh_.owned_cell_count;
  return adjacent * flow_.grid.block_size + VelocityGrid::padding;
}

void Sweep::place_messages() {
  std::size_t sent = 0;
  std::size_t received = 0;
  for (const SweepPlan::Round& round : plan_.rounds) {
    sent = std::max(sent, count_values(round.sent));
    received = std::max(received, count_values(round.received));
  }
  const std::size_t needed = received + outboxes_.size() * sent;
  const bool fits = halo_size() + needed <= 2 * mesh_.halo_homes.size() * flow_.grid.block_size;
  if (!fits) more_room_.resize(needed);
  inbox_ = fits ? halo_blocks_ + halo_size() : more_room_.data();
  for (std::size_t i = 0; i < outboxes_.size(); ++i)
    outboxes_[i].values = inbox_ + received + i * sent;
}

void Sweep::add_links(int cell) {
  const auto& [centre, volume] = mesh_.cells[cell];
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (face.owner == face.neighbour) continue;
    const Vec3 n = (side.is_owner ? 1 : -1) * face.area / volume * face.normal;
    const int neighbour = face.patch == no_patch ? cell_across(mesh_, side) : no_cell;
    links_.values.push_back(
        {{static_cast<float>(n[0]), static_cast<float>(n[1]), static_cast<float>(n[2])},
         neighbour,
         static_cast<float>(neighbour == no_cell ? 0 : volume / mesh_.cells[neighbour].volume),
         -1,
         face.is_boundary() && flow_.boundaries.at(side.face).traits->copies_gas()});
  }
  links_.close_row();
  if (has_opposite_faces(mesh_, cell)) pair_opposites(links_[cell]);
  cells_.push_back({.curvature = static_cast<float>(mesh_.axisymmetric ? 1 / centre[1] : 0)});
}

void Sweep::set_cell(int cell, double rate, double knudsen, double slope_share) {
  // The most for which the iteration damps every Fourier mode of a uniform grid.
  constexpr double most_extrapolation = 0.4;
  constexpr double opaque = 0.1;
  SweepCell& terms = cells_[cell];
  terms.rate = static_cast<float>(rate);
  if (!has_opposite_faces(mesh_, cell)) slope_share = 0;
  terms.extrapolation =
      static_cast<float>(most_extrapolation * slope_share * rise(opaque, 1, knudsen));
  terms.is_opaque = knudsen < opaque;
}

void Sweep::temper(int cell, double slope_share) {
  if (has_opposite_faces(mesh_, cell)) return;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (!face.is_boundary()) continue;
    const Vec3 offset = offset_to_face(mesh_, cell, side);
    double excess = 0;
    for (const GradientTerm& term : flow_.slopes.terms(cell, {}))
      excess -= dot(term.weight, offset);
    excess *= slope_share * face.area / mesh_.cells[cell].volume;
    if (excess > 0)
      flow_.kernels.temper(flow_.grid, links_[cell], cells_[cell].rate, excess * face.normal,
                           blocks_[cell]);
  }
}

void Sweep::share() {
  halo_.exchange(blocks_[0], halo_blocks_);
}

template <class Visit>
void Sweep::for_each_part(std::span<const SweepPlan::Slice> slices, const Visit& visit) {
  const VelocityGrid& grid = flow_.grid;
  for (const auto& [index, cell] : slices) {
    const Sector& sector = sectors_[index];
    for (std::size_t part = 0; part < grid.block_size; part += grid.size) {
      visit(std::span((*this)[cell] + part + sector.begin, sector.end - sector.begin),
            known_[index][cell + 1]);
    }
  }
}

int Sweep::count_values(const SweepPlan::Message& message) const {
  std::size_t count = 0;
  for (const auto* slices : {&message.solved, &message.fed}) {
    for (const auto& [sector, cell] : *slices)
      count += sectors_[sector].end - sectors_[sector].begin;
  }
  return static_cast<int>(flow_.grid.parts * count);
}

std::size_t Sweep::count_values(std::span<const SweepPlan::Message> messages) const {
  std::size_t count = 0;
  for (const SweepPlan::Message& message : messages) count += count_values(message);
  return count;
}

/// Until it is known, a halo cell's block gathers what this rank adds to its source. A cell that
/// was solved out of turn, to break a cycle, goes without.
float* Sweep::pack(const SweepPlan::Message& message, float* buffer) {
  for_each_part(message.solved, [&](std::span<float> values, std::uint8_t /*known*/) {
    buffer = std::ranges::copy(values, buffer).out;
  });
  for_each_part(message.fed, [&](std::span<float> values, std::uint8_t known) {
    for (float& value : values) *buffer++ = known != 0 ? 0 : std::exchange(value, 0);
  });
  return buffer;
}

const float* Sweep::unpack(const SweepPlan::Message& message, const float* buffer) {
  for_each_part(message.solved, [&](std::span<float> values, std::uint8_t& known) {
    std::copy_n(buffer, values.size(), values.begin());
    buffer += values.size();
    known = 1;
  });
  for_each_part(message.fed, [&](std::span<float> values, std::uint8_t known) {
    if (known == 0)
      std::transform(values.begin(), values.end(), buffer, values.begin(), std::plus());
    buffer += values.size();
  });
  return buffer;
}

void Sweep::run_round(const SweepPlan::Round& round, Outbox& outbox) {
  constexpr int tag = 3;
  MPI_Comm ranks = mesh_.communicator.handle();
  float* incoming = inbox_;
  for (const SweepPlan::Message& message : round.received) {
    const int count = count_values(message);
    MPI_Irecv(incoming, count, MPI_FLOAT, message.rank, tag, ranks, &receipts_.emplace_back());
    incoming += count;
  }
  for (const SweepPlan::Run& run : round.runs) sweep(run, false);
  await(outbox.dispatches);
  float* outgoing = outbox.values;
  for (const SweepPlan::Message& message : round.sent) {
    float* end = pack(message, outgoing);
    MPI_Isend(outgoing, static_cast<int>(end - outgoing), MPI_FLOAT, message.rank, tag, ranks,
              &outbox.dispatches.emplace_back());
    outgoing = end;
  }
  await(receipts_);
  const float* arrived = inbox_;
  for (const SweepPlan::Message& message : round.received) arrived = unpack(message, arrived);
}

void Sweep::solve() {
  const FlushDenormals flush;
  for (auto& cells : known_) cells.assign(mesh_.reconstructed_cell_count + 1, 0);
  std::fill_n(halo_blocks_, halo_size(), 0.0F);
  for (std::size_t round = 0; round < plan_.rounds.size(); ++round) {
    run_round(plan_.rounds[round], outboxes_[round % outboxes_.size()]);
  }
  for (Outbox& outbox : outboxes_) await(outbox.dispatches);

  if (axis_aligned_ || std::ranges::all_of(cells_, &SweepCell::is_opaque)) return;
  for (int sector = 0; sector < std::ssize(sectors_); ++sector) {
    if (is_one_ray(flow_.grid, sectors_[sector])) continue;
    std::ranges::fill(known_[sector], 0);
    sweep({sector, 0, mesh_.owned_cell_count}, true);
  }
}

void Sweep::sweep(const SweepPlan::Run& run, bool returning) {
  const std::span order =
      std::span(plan_.orders[run.sector]).subspan(run.begin, run.end - run.begin);
  flow_.kernels.sweep(flow_.grid, sectors_[run.sector],
                      {order, links_, cells_, blocks_[0], halo_blocks_,
                       known_[run.sector].data() + 1, work_.data()},
                      returning);
}

}  // namespace rarefy
