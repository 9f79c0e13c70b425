#pragma once

#include <functional>
#include <optional>

#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

struct FacetHit {
  int triangle = 0;
  double distance = 0;
  bool is_doubtful = false;  ///< It is within the margin of an edge, or of the ray's start.
};

/// Rays and nearest points in double precision, for judging a drawing. The solver has its own,
/// faster tracer.
class FacetSearch {
 public:
  /// Triangles count as wider by `margin`, so that no ray slips between them. `facets` must outlive
  /// this.
  FacetSearch(const Facets& facets, double margin);

  using Filter = std::function<bool(int triangle)>;

  /// `direction` has unit length.
  [[nodiscard]] std::optional<FacetHit> cast(const Vec3& origin, const Vec3& direction,
                                             const Filter& counts) const;
  /// For facets that face out of the gas: where a ray from the middle of one leaves the gas.
  [[nodiscard]] std::optional<FacetHit> cast_through_gas(int from, const Vec3& direction) const;
  [[nodiscard]] std::optional<FacetHit> nearest(const Vec3& point, double within,
                                                const Filter& counts) const;
  [[nodiscard]] const BoxTree<3>& tree() const { return tree_; }

 private:
  const Facets& facets_;
  double margin_;
  BoxTree<3> tree_;
};

/// The `index`th of a sequence that covers the side of `normal` evenly, by the cosine law.
Vec3 spread_direction(const Vec3& normal, int index);

}  // namespace rarefy
