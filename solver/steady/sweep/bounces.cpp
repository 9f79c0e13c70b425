#include "rarefy/solver/steady/sweep/bounces.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "rarefy/mesh/cell_geometry.hpp"

namespace rarefy {

Bounces::Bounces(const Discretisation& flow, Sweep& sweep)
    : flow_(flow),
      mesh_(flow.mesh),
      sweep_(sweep),
      block_size_(flow.grid.block_size),
      seams_(mesh_, flow.grid) {
  // The volume, the faces' area, the sum of their normals times that, and the diffuse walls' area.
  std::array<double, 6> sums{};
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const double volume = mesh_.cells[cell].volume;
    const std::size_t first = returns_.values.size();
    sums[0] += volume;
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      const std::optional<Return> back = return_through(cell, side);
      if (!back) continue;
      returns_.values.push_back(*back);
      sums[1] += volume * norm(back->inwards);
      for (int axis = 0; axis < 3; ++axis) sums[2 + axis] += volume * back->inwards[axis];
    }
    if (returns_.values.size() == first) continue;
    rim_.push_back(cell);
    returns_.close_row();
  }
  for (const PatchFace& boundary : flow.boundaries.faces())
    sums[5] += boundary.diffuse_share * mesh_.faces[boundary.face].area;
  mesh_.communicator.sum_in_place(sums);
  relay_most_flights_ = sums[1] > 0.5 * sums[5];
  // The planes of an octant keep 58 % of their area as a vector, and return a molecule but thrice.
  const double opposed_area = sums[1] - 1.75 * norm({sums[2], sums[3], sums[4]});
  // The Krylov vectors take some 100 bytes for each value on the rim: up to 0.5 GB, or about as
  // much as the distribution.
  const double values = mesh_.communicator.sum(static_cast<double>(rim_.size() * block_size_));
  const double all_values = static_cast<double>(block_size_) * mesh_.global_cell_count;
  const bool fits =
      values < std::clamp<double>(all_values / 12, 5e6, std::numeric_limits<PetscInt>::max());
  if (opposed_area > 0 && fits) bounces_per_length_ = opposed_area / (4 * sums[0]);
}

std::optional<Bounces::Return> Bounces::return_through(int cell, const FaceSide& side) const {
  const Face& face = mesh_.faces[side.face];
  if (face.patch == no_patch || face.owner == face.neighbour || face.area == 0) return std::nullopt;
  const PatchFace& boundary = flow_.boundaries.at(side.face);
  int source = face.is_boundary() ? cell : cell_across(mesh_, side);
  if (const int seam = seam_index(mesh_, side.face); seam >= 0) {
    source = static_cast<int>(mesh_.cells.size()) + seam;
  } else if (face.is_boundary() && boundary.reflection == nullptr) {
    return std::nullopt;
  }
  const double area = face.area * (boundary.traits->is_wall() ? boundary.specular_share : 1);
  return Return{source, boundary.reflection,
                (side.is_owner ? -area : area) * face.normal / mesh_.cells[cell].volume};
}

bool Bounces::matter() const {
  if (bounces_per_length_ == 0) return false;
  double sum = 0;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) sum += sweep_.rate(cell);
  return bounces_per_length_ > 0.2 * mesh_.communicator.sum(sum) / mesh_.global_cell_count;
}

void Bounces::set_up_solver() {
  const Communicator& ranks = mesh_.communicator;
  ranks.together([&] { first_flight_ = BlockArray<float>(mesh_.owned_cell_count, block_size_); });
  solver_.emplace(ranks, rim_.size() * block_size_, "bounce_", KrylovSolver::Limits{0.02, 10, 30},
                  [this](std::span<const double> values, std::span<double> image) {
                    bounce(values);
                    read_rim(image);
                  });
}

void Bounces::read_rim(std::span<double> values) {
  for (std::size_t i = 0; i < rim_.size(); ++i) {
    std::copy_n(sweep_[rim_[i]], block_size_, &values[i * block_size_]);
  }
}

void Bounces::bounce(std::span<const double> values) {
  for (std::size_t i = 0; i < rim_.size(); ++i) {
    std::ranges::transform(values.subspan(i * block_size_, block_size_), sweep_[rim_[i]],
                           [](double value) { return static_cast<float>(value); });
  }
  reflect();
}

void Bounces::reflect() {
  const VelocityGrid& grid = flow_.grid;
  if (!std::exchange(has_inflows_, true)) {
    mesh_.communicator.together([&] { inflows_ = BlockArray<float>(rim_.size(), block_size_); });
  }
  sweep_.share();
  for (std::size_t seam = 0; seam < mesh_.seam_faces.size(); ++seam) {
    std::copy_n(sweep_[mesh_.faces[mesh_.seam_faces[seam].face].owner], block_size_, seams_[seam]);
  }
  seams_.exchange();

  AlignedArray<float> reflected(block_size_);
  for (std::size_t i = 0; i < rim_.size(); ++i) {
    std::fill_n(inflows_[i], block_size_, 0);
    for (const auto& [source, reflection, inwards] : returns_[i]) {
      const float* arriving =
          source < std::ssize(mesh_.cells) ? sweep_[source] : seams_[source - mesh_.cells.size()];
      if (reflection != nullptr) {
        reflection->apply_to_correction(arriving, reflected.data());
        arriving = reflected.data();
      }
      flow_.kernels.add_inflow(grid, arriving, inwards, inflows_[i]);
    }
  }
  std::fill_n(sweep_[0], mesh_.owned_cell_count * block_size_, 0);
  for (std::size_t i = 0; i < rim_.size(); ++i) {
    std::copy_n(inflows_[i], block_size_, sweep_[rim_[i]]);
  }
  sweep_.solve();
}

void Bounces::add() {
  if (!solver_) set_up_solver();
  const std::size_t size = mesh_.owned_cell_count * block_size_;
  std::copy_n(sweep_[0], size, first_flight_[0]);
  std::vector<double> values(rim_.size() * block_size_);
  read_rim(values);
  solver_->solve(values);
  bounce(values);
  std::transform(sweep_[0], sweep_[0] + size, first_flight_[0], sweep_[0], std::plus());
}

}  // namespace rarefy
