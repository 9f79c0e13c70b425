#pragma once

#include <optional>

#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

/// A place that wants cells of a size.
struct SizeWish {
  Corners at;
  double size = 0;
};

struct SurfaceSizes {
  std::vector<SizeWish> wishes;
  double smallest = 0;  ///< That the budget of cells allows.
  double cells = 0;     ///< A rough count.
  /// The largest wetted facet that faces a gap narrower than that.
  std::optional<Vec3> starved_gap{};
};

/// For the wetted sides of a drawing, by their curvature, the gaps before them, the size of their
/// patch and the free path.
SurfaceSizes choose_sizes(const Facets& wetted, double free_path);

/// The size of cells everywhere. It grows with the distance from each wish.
class SizeField {
 public:
  SizeField(std::vector<SizeWish> wishes, double largest);

  [[nodiscard]] double at(const Vec3& point) const;

  /// A cube, and the sizes at its corners, with x changing fastest.
  struct Leaf {
    Vec3 lower;
    double side = 0;
    std::array<double, 8> sizes{};
  };
  /// An octree around the box, on which the field is nearly linear.
  [[nodiscard]] std::vector<Leaf> leaves(const Box<3>& box) const;

 private:
  std::vector<SizeWish> wishes_;
  BoxTree<4> tree_;  ///< The last axis is the size.
  double largest_;
};

}  // namespace rarefy
