#include "rarefy/solver/rays/radiosity.hpp"

#include <Eigen/LU>

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/parallel/krylov.hpp"
#include "rarefy/solver/rays/scene/spatial_split.hpp"

namespace rarefy {
namespace {

/// Numbers `parts` clusters of tiles from `first`, by halving them across their longest extent.
void cluster(const Scene& scene, std::span<int> tiles, int first, int parts,  // NOLINT(*-recursion)
             std::vector<int>& clusters) {
  if (parts <= 1) {
    for (const int tile : tiles) clusters[tile] = first;
    return;
  }
  const std::size_t half = tiles.size() * (parts / 2) / parts;
  split_in_space(tiles, half, [&](int tile) { return scene.tile(tile).middle; });
  cluster(scene, tiles.first(half), first, parts / 2, clusters);
  cluster(scene, tiles.subspan(half), first + parts / 2, parts - parts / 2, clusters);
}

Block inverse_of(Block rows, bool has_slopes) {
  if (!has_slopes) return {Vec3{1 / rows[0][0], 0}, {}, {}};
  // A segment has one slope, and a tile with few chords may not show both.
  for (const int k : {1, 2}) rows[k][k] += 1e-9 * rows[0][0];
  const Block columns{cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1])};
  Block inverse;
  for (int k = 0; k < 3; ++k) {
    inverse[k] = Vec3{columns[0][k], columns[1][k], columns[2][k]} / dot(rows[0], columns[0]);
  }
  return inverse;
}

/// The equations of the tiles that scatter, and an approximate inverse in two levels: each tile by
/// itself, and clusters of tiles all together. The second carries what takes many bounces.
class BounceSystem {
 public:
  BounceSystem(const Exchange& exchange, const Radiosity& equations);

  /// Departures less scattered arrivals. `scattered` is the brightness less its sources.
  [[nodiscard]] TileField imbalance(const TileField& brightness, const TileField& scattered,
                                    const TileField& arrivals) const;
  [[nodiscard]] TileField approximate_inverse(const TileField& imbalance) const;
  [[nodiscard]] std::vector<double> scales(const TileField& brightness,
                                           const TileField& step) const;
  void correct(TileField& step, const std::vector<double>& scales, double tolerance) const;

 private:
  const Exchange& exchange_;
  const Radiosity& equations_;
  std::vector<int> tiles_;
  std::vector<int> clusters_;
  std::vector<Block> inverses_;
  Eigen::VectorXd diagonal_;
  Eigen::PartialPivLU<Eigen::MatrixXd> coarse_;
};

BounceSystem::BounceSystem(const Exchange& exchange, const Radiosity& equations)
    : exchange_(exchange),
      equations_(equations),
      clusters_(exchange.scene().size(), -1),
      inverses_(exchange.scene().size()) {
  for (int tile = 0; tile < exchange.scene().size(); ++tile) {
    if (equations.albedos[tile] > 0 && exchange.departures(tile)[0][0] > 0) tiles_.push_back(tile);
  }
  const int size = static_cast<int>(tiles_.size());
  const int parts = std::min({size, static_cast<int>(4 * std::sqrt(size)), 800});
  if (parts == 0) return;
  cluster(exchange.scene(), tiles_, 0, parts, clusters_);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(parts, parts);
  std::vector<Block> blocks(clusters_.size());
  for (const auto& [chord, flows] : exchange.bouncing_links()) {
    if (clusters_[chord.tiles[0]] < 0 || clusters_[chord.tiles[1]] < 0) continue;
    for (const int end : {0, 1}) {
      const int from = chord.tiles[end];
      const int to = chord.tiles[1 - end];
      const double gain = equations.albedos[to] * exchange.opacity(from) * flows[end];
      matrix(clusters_[to], clusters_[from]) -= exchange.opacity(to) * gain;
      if (from == to) add_product(blocks[to], -gain * chord.basis(1 - end), chord.basis(end));
    }
  }
  sum_over_ranks(exchange.ranks(), std::span(matrix.data(), matrix.size()));
  sum_over_ranks(exchange.ranks(), std::span(blocks));
  for (const int tile : equations.anchors) {
    if (clusters_[tile] < 0) continue;
    blocks[tile][0][0] += exchange.sampled_area(tile);
    matrix(clusters_[tile], clusters_[tile]) +=
        exchange.opacity(tile) * exchange.sampled_area(tile);
  }
  diagonal_ = Eigen::VectorXd::Zero(parts);
  for (const int tile : tiles_) {
    const Block& departures = exchange.departures(tile);
    // The excess keeps a tile that sees only itself invertible.
    for (int k = 0; k < 3; ++k) blocks[tile][k] += (1 + 1e-9) * departures[k];
    inverses_[tile] =
        inverse_of(blocks[tile], equations.has_slopes && exchange.scene().has_slopes(tile));
    matrix(clusters_[tile], clusters_[tile]) += exchange.opacity(tile) * departures[0][0];
    diagonal_[clusters_[tile]] += exchange.opacity(tile) * blocks[tile][0][0];
  }
  coarse_.compute(matrix);
}

TileField BounceSystem::imbalance(const TileField& brightness, const TileField& scattered,
                                  const TileField& arrivals) const {
  TileField result(brightness.size());
  for (const int tile : tiles_) {
    result[tile] =
        exchange_.departures(tile) * scattered[tile] - equations_.albedos[tile] * arrivals[tile];
  }
  if (equations_.rebounds == nullptr) return result;
  const TileField gains = equations_.rebounds->gains(brightness, scattered);
  for (const int tile : tiles_) result[tile] -= gains[tile];
  return result;
}

TileField BounceSystem::approximate_inverse(const TileField& imbalance) const {
  TileField step(imbalance.size());
  if (tiles_.empty()) return step;
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(diagonal_.size());
  for (const int tile : tiles_)
    sums[clusters_[tile]] += exchange_.opacity(tile) * imbalance[tile][0];
  const Eigen::VectorXd levels = coarse_.solve(sums) - sums.cwiseQuotient(diagonal_);
  for (const int tile : tiles_) {
    step[tile] = inverses_[tile] * imbalance[tile] + Vec3{levels[clusters_[tile]], 0};
  }
  return step;
}

/// What each tile's error is measured against. A dark tile has the round-off of its cluster.
std::vector<double> BounceSystem::scales(const TileField& brightness, const TileField& step) const {
  std::vector<double> sizes(step.size());
  std::vector<double> largest(diagonal_.size());
  for (const int tile : tiles_) {
    sizes[tile] = norm(brightness[tile]) + norm(step[tile]);
    largest[clusters_[tile]] = std::max(largest[clusters_[tile]], sizes[tile]);
  }
  const double least = std::max(1e-12 * std::ranges::max(sizes), 1e-200);
  for (const int tile : tiles_) sizes[tile] += 0.01 * largest[clusters_[tile]];
  for (double& size : sizes) size += least;
  return sizes;
}

/// Turns the approximate inverse of an imbalance into the true one. The root holds GMRES's vectors,
/// since they are small beside the chords.
void BounceSystem::correct(TileField& step, const std::vector<double>& scales,
                           double tolerance) const {
  const Communicator& ranks = exchange_.ranks();
  const std::size_t size = ranks.is_root() ? 3 * step.size() : 0;
  const auto scale = [&](const TileField& field, std::span<double> values) {
    for (std::size_t k = 0; k < size; ++k) values[k] = field[k / 3][k % 3] / scales[k / 3];
  };
  const auto unscale = [&](std::span<const double> values) {
    TileField field(step.size());
    for (std::size_t k = 0; k < size; ++k) field[k / 3][k % 3] = values[k] * scales[k / 3];
    broadcast(ranks, field);
    return field;
  };
  KrylovSolver krylov(ranks, size, "rays_", {tolerance, 60, 600},
                      [&](std::span<const double> values, std::span<double> image) {
                        const TileField trial = unscale(values);
                        TileField loss = imbalance(trial, trial, exchange_.bounces(trial));
                        for (const int tile : equations_.anchors) {
                          loss[tile][0] += exchange_.sampled_area(tile) * trial[tile][0];
                        }
                        scale(approximate_inverse(loss), image);
                        for (std::size_t k = 0; k < size; ++k) image[k] = values[k] - image[k];
                      });
  std::vector<double> values(size);
  scale(step, values);
  krylov.solve(values);
  step = unscale(values);
}

}  // namespace

double solve_radiosity(const Exchange& exchange, const Radiosity& equations,
                       TileField& brightness) {
  const std::size_t size = brightness.size();
  for (std::size_t tile = 0; tile < size; ++tile) {
    if (equations.albedos[tile] == 0) brightness[tile] = {equations.sources[tile], 0};
  }
  const BounceSystem system(exchange, equations);
  // Each pass measures a tile against its own brightness, which may be a billionth of another's.
  double last_error = HUGE_VAL;
  for (int pass = 0;; ++pass) {
    TileField step = system.approximate_inverse(system.imbalance(
        brightness, equations.scattered(brightness), exchange.arrivals(brightness)));
    const std::vector<double> scales = system.scales(brightness, step);
    double error = 0;
    for (std::size_t tile = 0; tile < size; ++tile) {
      const double change = norm(step[tile]) / scales[tile];
      error = std::isfinite(change) ? std::max(error, change) : HUGE_VAL;
    }
    error = exchange.ranks().max(error);
    const bool has_stalled = (error < 1e-7 && error > last_error / 10) || error > 1 || pass == 12;
    if (error <= equations.tolerance || has_stalled) return error;
    last_error = error;
    // From nothing, the scales are no more than a guess.
    const bool is_cold = pass == 0 && error > 0.9;
    system.correct(step, scales,
                   std::max(0.3 * equations.tolerance / error, is_cold ? 1e-4 : 1e-11));
    for (std::size_t tile = 0; tile < size; ++tile) brightness[tile] -= step[tile];
  }
}

}  // namespace rarefy
