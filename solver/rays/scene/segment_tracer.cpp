#include <algorithm>
#include <numeric>
#include <span>

#include "rarefy/solver/rays/scene/tracer.hpp"

namespace rarefy {
namespace {

/// A ray seen in the mesh's plane. Its height is y, or about an axis the square of the radius.
struct Trajectory {
  double x;
  double slope;
  std::array<double, 3> heights;  ///< A polynomial in the distance.

  [[nodiscard]] double height(double distance) const {
    return heights[0] + distance * (heights[1] + distance * heights[2]);
  }
};

/// A hierarchy of boxes in x and height. A ring's box in space would hold all the rings inside it.
class SegmentTracer : public Tracer {
 public:
  explicit SegmentTracer(const Enclosure& enclosure) : enclosure_(enclosure) {
    std::vector<int> facets(enclosure.facets.size());
    std::iota(facets.begin(), facets.end(), 0);
    build(facets);
  }

  [[nodiscard]] Hit trace(const Vec3& origin, const Vec3& direction) const override;
  [[nodiscard]] double clearance() const override {
    return 1e-11 * (enclosure_.bounds.radius + norm(enclosure_.bounds.centre));
  }

 private:
  struct Node {
    std::array<double, 2> low;
    std::array<double, 2> high;
    int facet = -1;  ///< Of a leaf.
    int second = 0;  ///< The first child is the next node, and lies lower along the axis.
    int axis = 0;
  };

  void build(std::span<int> facets);
  void intersect(int facet, const Trajectory& ray, Hit& nearest) const;

  const Enclosure& enclosure_;
  std::vector<Node> nodes_;
};

void SegmentTracer::build(std::span<int> facets) {  // NOLINT(misc-no-recursion)
  Node node{{HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL}};
  for (const int facet : facets) {
    for (int axis = 0; axis < 2; ++axis) {
      const Simplex& ends = enclosure_.facets[facet].corners;
      node.low[axis] = std::min({node.low[axis], ends[0][axis], ends[1][axis]});
      node.high[axis] = std::max({node.high[axis], ends[0][axis], ends[1][axis]});
    }
  }
  node.axis = node.high[1] - node.low[1] > node.high[0] - node.low[0] ? 1 : 0;
  for (int axis = 0; axis < 2; ++axis) {
    node.low[axis] -= clearance();
    node.high[axis] += clearance();
  }
  if (enclosure_.axisymmetric) {
    node.low[1] *= std::abs(node.low[1]);
    node.high[1] *= node.high[1];
  }
  if (facets.size() == 1) node.facet = facets[0];
  const std::size_t index = nodes_.size();
  nodes_.push_back(node);
  if (facets.size() <= 1) return;
  std::ranges::stable_sort(facets, {}, [&](int facet) {
    const Simplex& ends = enclosure_.facets[facet].corners;
    return ends[0][node.axis] + ends[1][node.axis];
  });
  build(facets.first(facets.size() / 2));
  nodes_[index].second = static_cast<int>(nodes_.size());
  build(facets.subspan(facets.size() / 2));
}

void SegmentTracer::intersect(int facet, const Trajectory& ray, Hit& nearest) const {
  const Simplex& ends = enclosure_.facets[facet].corners;
  const Vec3& normal = enclosure_.facets[facet].normal;
  // On the facet's line, normal[1] y = gap - closing distance.
  const double gap = normal[0] * (ends[0][0] - ray.x) + normal[1] * ends[0][1];
  const double closing = normal[0] * ray.slope;
  const auto offer = [&](double distance) {
    if (!(distance > 0 && distance < nearest.distance)) return;
    const double height = ray.height(distance);
    const double y = enclosure_.axisymmetric ? std::sqrt(std::max(0.0, height)) : height;
    const double rise = enclosure_.axisymmetric
                            ? (ray.heights[1] / 2 + distance * ray.heights[2]) / y
                            : ray.heights[1];
    if (!(closing + normal[1] * rise > 0)) return;
    const Vec3 side = ends[1] - ends[0];
    const Vec3 offset = Vec3{ray.x + distance * ray.slope, y} - ends[0];
    const double share = dot(offset, side) / dot(side, side);
    // Squaring the cone's equation also admits its image beyond the apex.
    const bool is_image = std::abs(dot(offset, normal)) > std::abs(normal[1] * y) + clearance();
    if (share >= -1e-9 && share <= 1 + 1e-9 && !is_image) nearest = {facet, distance};
  };
  if (!enclosure_.axisymmetric) {
    return offer((gap - normal[1] * ray.heights[0]) / (closing + normal[1] * ray.heights[1]));
  }
  const double square = normal[1] * normal[1];
  if (square < 1e-20) return offer(gap / closing);
  const auto [constant, linear, quadratic] = ray.heights;
  // The discriminant is expanded, since its two largest terms cancel for a nearly flat cone.
  const double discriminant =
      square * (square * (linear * linear / 4 - quadratic * constant) + linear * gap * closing +
                quadratic * gap * gap + constant * closing * closing);
  if (discriminant < 0) return;
  const double half = square * linear / 2 + gap * closing;
  const double root = -half - std::copysign(std::sqrt(discriminant), half);
  offer(root / (square * quadratic - closing * closing));
  offer((square * constant - gap * gap) / root);
}

Hit SegmentTracer::trace(const Vec3& origin, const Vec3& direction) const {
  Trajectory ray{origin[0], direction[0], {origin[1], direction[1], 0}};
  if (enclosure_.axisymmetric) {
    ray.heights = {origin[1] * origin[1] + origin[2] * origin[2],
                   2 * (origin[1] * direction[1] + origin[2] * direction[2]),
                   direction[1] * direction[1] + direction[2] * direction[2]};
  }
  const double inverse = 1 / (ray.slope == 0 ? 1e-100 : ray.slope);
  const double lowest = ray.heights[2] > 0 ? -ray.heights[1] / (2 * ray.heights[2]) : 0;
  Hit nearest{-1, 1e100};
  std::array<int, 64> stack;  // NOLINT(*-member-init)
  stack[0] = 0;
  for (int depth = 1; depth > 0;) {
    const int index = stack[--depth];
    const Node& node = nodes_[index];
    const double at_low = (node.low[0] - ray.x) * inverse;
    const double at_high = (node.high[0] - ray.x) * inverse;
    const double from = std::max(0.0, std::min(at_low, at_high));
    const double to = std::min(nearest.distance, std::max(at_low, at_high));
    if (from > to) continue;
    const double first = ray.height(from);
    const double last = ray.height(to);
    if (std::max(first, last) < node.low[1] ||
        std::min(last, ray.height(std::clamp(lowest, from, to))) > node.high[1]) {
      continue;
    }
    if (node.second == 0) {
      if (node.facet >= 0) intersect(node.facet, ray, nearest);
      continue;
    }
    const bool ascends = node.axis == 0 ? ray.slope > 0 : last > first;
    stack[depth++] = ascends ? node.second : index + 1;
    stack[depth++] = ascends ? index + 1 : node.second;
  }
  return nearest;
}

}  // namespace

std::unique_ptr<Tracer> make_segment_tracer(const Enclosure& enclosure) {
  return std::make_unique<SegmentTracer>(enclosure);
}

}  // namespace rarefy
