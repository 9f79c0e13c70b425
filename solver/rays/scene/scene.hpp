#pragma once

#include <optional>

#include "rarefy/solver/boundary/surface_physics.hpp"
#include "rarefy/solver/planes.hpp"
#include "rarefy/solver/rays/scene/rebound_law.hpp"
#include "rarefy/solver/rays/scene/tiling.hpp"
#include "rarefy/solver/rays/scene/tracer.hpp"

namespace rarefy {

/// What a tile does to molecules. It emits the mass flux `opacity` times its brightness, which is
/// `albedo` times the arriving mass flux, plus `source`.
struct Coating {
  BoundaryType type = BoundaryType::wall;
  FaceSurface face{};
  double opacity = 0;  ///< The share of arriving molecules whose flight ends. The rest go on.
  double albedo = 0;
  double source = 0;
};

/// Where a ray meets a tile.
struct Arrival {
  int tile = 0;
  Vec3 point;
  Vec3 direction;  ///< Out of the gas.
};

/// For each patch, or none at all.
using ReboundLaws = std::vector<std::optional<ReboundLaw>>;

/// The tiles with their boundary conditions, and the flight of a molecule among them.
class Scene {
 public:
  /// The first two arguments must outlive it.
  Scene(const Enclosure& enclosure, const Tracer& tracer,
        const std::vector<BoundaryCondition>& boundaries, std::span<const int> splits);

  [[nodiscard]] const Enclosure& enclosure() const { return enclosure_; }
  [[nodiscard]] int size() const { return static_cast<int>(coatings_.size()); }
  [[nodiscard]] const Tile& tile(int index) const { return tiling_.tiles()[index]; }
  [[nodiscard]] const Coating& coating(int index) const { return coatings_[index]; }
  /// To chords, a tile with a law is diffuse. See Rebounds.
  void set_laws(ReboundLaws laws) { laws_ = std::move(laws); }
  [[nodiscard]] bool has_laws() const { return !laws_.empty(); }
  /// Null unless it scatters by the Cercignani-Lampis law.
  [[nodiscard]] const ReboundLaw* law(int index) const {
    if (laws_.empty() || coatings_[index].albedo == 0) return nullptr;
    const auto& law = laws_[face(index).patch];
    return law ? &*law : nullptr;
  }
  /// Those whose flows are wanted. They must outlive it.
  void set_planes(std::span<const PlaneCut> planes) { planes_ = planes; }
  [[nodiscard]] std::span<const PlaneCut> planes() const { return planes_; }
  /// Of all the coatings, close together for the inner loops.
  [[nodiscard]] std::span<const double> opacities() const { return opacities_; }
  /// Whether its brightness is linear. A tile that is small beside the gas before it is uniform, as
  /// slopes would gain nothing and take three times the rays.
  [[nodiscard]] bool has_slopes(int index) const { return has_slopes_[index]; }
  /// Whether the gas before it is so shallow that the tracer's round-off would change its flow.
  [[nodiscard]] bool faces_hairline(int index) const;
  [[nodiscard]] const Facet& facet(int index) const { return enclosure_.facets[tile(index).facet]; }
  [[nodiscard]] const EnclosureFace& face(int index) const {
    return enclosure_.faces[facet(index).face];
  }

  /// A point of a tile, uniform by area if the two numbers are so in (0, 1). Of a ring, it is the
  /// one in the mesh's plane.
  [[nodiscard]] Vec3 point_on(int index, double first, double second) const;
  /// The point of the mesh that a point in space stands for.
  [[nodiscard]] Vec3 on_mesh(const Vec3& point) const;
  /// About an axis: the axial, radial and azimuthal components at `point`. Otherwise, the vector.
  [[nodiscard]] Vec3 local(const Vec3& vector, const Vec3& point) const;
  /// The inverse of `local`.
  [[nodiscard]] Vec3 in_space(const Vec3& vector, const Vec3& point) const;
  [[nodiscard]] Vec3 normal_at(const Arrival& arrival) const;

  [[nodiscard]] std::optional<Arrival> trace(const Vec3& origin, const Vec3& direction) const;
  /// A point next to the arrival, moved into the gas or, if `side` is -1, out of it.
  [[nodiscard]] Vec3 beside(const Arrival& arrival, double side = 1) const;
  bool ends_flight(int index, RandomStream& random) const {
    const double opacity = opacities_[index];
    return opacity == 1 || (opacity > 0 && random.next() < opacity);
  }
  /// The origin and direction of the ray beyond a mirror or a joint.
  [[nodiscard]] std::pair<Vec3, Vec3> onward(const Arrival& arrival) const;

  /// Goes on from an arrival, through mirrors and joints, to where the flight ends. It calls
  /// `leg(origin, arrival)` for each further straight part. A ray can be lost at an edge.
  template <class Leg>
  std::optional<Arrival> follow(std::optional<Arrival> at, RandomStream& random,
                                const Leg& leg) const {
    // Only a ray that runs almost along a periodic channel needs more.
    constexpr int most_legs = 100'000;
    for (int count = 0; at && count < most_legs; ++count) {
      if (ends_flight(at->tile, random)) return at;
      const auto [origin, direction] = onward(*at);
      at = trace(origin, direction);
      if (at) leg(origin, *at);
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] bool is_large(int index) const;

  const Enclosure& enclosure_;
  const Tracer& tracer_;
  double clearance_;
  Tiling tiling_;
  std::vector<Coating> coatings_;
  std::vector<double> opacities_;
  std::vector<bool> has_slopes_;
  ReboundLaws laws_;
  std::span<const PlaneCut> planes_;
};

}  // namespace rarefy
