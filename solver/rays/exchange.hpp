#pragma once

#include "rarefy/solver/rays/drawing/chords.hpp"
#include "rarefy/solver/rays/scene/emission.hpp"

namespace rarefy {

/// For each tile, three numbers that go with its linear functions: see Chord::basis.
using TileField = std::vector<Vec3>;

/// A symmetric or general map of a tile's three numbers, by rows.
using Block = std::array<Vec3, 3>;

inline Vec3 operator*(const Block& rows, const Vec3& vector) {
  return {dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)};
}

inline void add_product(Block& rows, const Vec3& column, const Vec3& row) {
  for (int k = 0; k < 3; ++k) rows[k] += column[k] * row;
}

/// A chord with the mass flow from each end, for each unit of mass flux that the end emits.
struct Link {
  Chord chord;
  std::array<float, 2> flows;
};

/// The sparse matrix of the mass that tiles exchange, by some batches of chords. What leaves a tile
/// is summed over the same chords as what arrives. So mass is conserved, and a uniform brightness
/// moves none, however few the chords are. Every call is collective.
class Exchange {
 public:
  /// The arguments must outlive it. It is of no use until it is given emissions.
  Exchange(const Scene& scene, const Chords& chords, int first_batch, int batches,
           const Communicator& ranks);

  void set_emissions(std::span<const Emission> emissions);

  [[nodiscard]] const Scene& scene() const { return scene_; }
  [[nodiscard]] const Communicator& ranks() const { return ranks_; }
  [[nodiscard]] std::span<const Chord> chords() const { return chords_; }
  [[nodiscard]] std::span<const ChordDetail> details() const { return details_; }
  /// Its number among all batches.
  [[nodiscard]] std::size_t first_chord() const { return first_chord_; }
  [[nodiscard]] std::size_t first_batch_size() const { return first_batch_size_; }
  [[nodiscard]] double measure(std::size_t chord) const { return measures_[chord]; }
  /// The mass flow of an emission that sends this share along a chord, rounded as in the links.
  [[nodiscard]] double flow(std::size_t chord, double share) const {
    return static_cast<float>(share * measures_[chord]);
  }
  [[nodiscard]] double opacity(int tile) const { return opacities_[tile]; }
  /// The summed measure of a tile's chords, which is its area but for a small error.
  [[nodiscard]] double sampled_area(int tile) const { return sampled_areas_[tile]; }

  /// The coating's, but so that what sticks goes by the tile's true area.
  [[nodiscard]] double albedo(int tile) const;

  /// Maps a tile's brightness to the moments of the mass that it would emit if it were opaque.
  [[nodiscard]] const Block& departures(int tile) const { return departures_[tile]; }
  /// The moments of the mass that arrives at each tile.
  [[nodiscard]] TileField arrivals(const TileField& brightness) const;
  /// The same, but only among the tiles that scatter.
  [[nodiscard]] TileField bounces(const TileField& brightness) const;
  [[nodiscard]] std::span<const Link> bouncing_links() const {
    return std::span(links_).first(bouncing_);
  }

 private:
  void calibrate();
  [[nodiscard]] TileField carry(std::span<const Link> links, const TileField& brightness) const;

  const Scene& scene_;
  const Communicator& ranks_;
  std::span<const Chord> chords_;
  std::span<const ChordDetail> details_;
  std::size_t first_chord_;
  std::size_t first_batch_size_;
  std::span<const double> opacities_;
  std::vector<float> measures_;
  std::vector<Link> links_;  ///< Those between tiles that scatter come first.
  std::size_t bouncing_ = 0;
  std::vector<double> sampled_areas_;
  std::vector<Block> departures_;
  bool is_at_rest_ = false;
};

}  // namespace rarefy
