#include "rarefy/quadrature/mirror_map.hpp"

#include <array>
#include <cmath>
#include <optional>

#include "rarefy/core/error.hpp"
#include "rarefy/quadrature/nearest_nodes.hpp"

namespace rarefy {
namespace {

/// Relative; it allows for the round-off in a mesh's normals.
constexpr double same_tolerance = 1e-11;

/// Linear interpolation at the origin from the corners of a simplex, which grows one corner at a
/// time. It uses the point of the simplex that is nearest to the origin.
class Stencil {
 public:
  Stencil(int node, const Vec3& position) : miss_(position) {
    corners_[0] = {node, position, 1, {}};
  }

  /// With one more corner, unless that gives a flat simplex or a negative coefficient.
  [[nodiscard]] std::optional<Stencil> with(int node, const Vec3& position) const {
    // The new corner's height above this simplex, and the coefficients of its foot.
    const Vec3 edge = position - corners_[0].position;
    std::array<double, 4> foot{};
    Vec3 height = edge;
    for (int i = 0; i < size_; ++i) {
      foot[i] = (i == 0 ? 1 : 0) + dot(corners_[i].gradient, edge);
      height -= foot[i] * (corners_[i].position - corners_[0].position);
    }
    const double height_squared = dot(height, height);
    const double share = -dot(miss_, height) / height_squared;
    if (height_squared <= 1e-12 * dot(edge, edge) || share <= 0) {
      return std::nullopt;
    }
    for (int i = 0; i < size_; ++i) {
      if (corners_[i].coefficient < share * foot[i]) {
        return std::nullopt;
      }
    }
    Stencil grown = *this;
    const Vec3 gradient = height / height_squared;
    for (int i = 0; i < size_; ++i) {
      grown.corners_[i].coefficient -= share * foot[i];
      grown.corners_[i].gradient -= foot[i] * gradient;
    }
    grown.corners_[grown.size_++] = {node, position, share, gradient};
    grown.miss_ += share * height;
    return grown;
  }

  /// The error to expect for a function that varies over one thermal speed.
  [[nodiscard]] double error() const {
    double spread = 0;
    for (int i = 0; i < size_; ++i) {
      spread += corners_[i].coefficient * dot(corners_[i].position, corners_[i].position);
    }
    return norm(miss_) + spread / 4;
  }

  void append_to(Ragged<MirrorMap::Source>& sources, const VelocitySet& set, int target) const {
    for (int i = 0; i < size_; ++i) {
      const int node = corners_[i].node;
      sources.values.push_back(
          {node, corners_[i].coefficient * set.weights[target] / set.weights[node]});
    }
  }

 private:
  struct Corner {
    int node = 0;
    Vec3 position;
    double coefficient = 0;
    Vec3 gradient;  ///< Of the coefficient, within the simplex.
  };

  std::array<Corner, 4> corners_;
  int size_ = 1;
  Vec3 miss_;  ///< The point at which it interpolates.
};

Stencil interpolate(const VelocitySet& set, const Vec3& point,
                    std::span<const NearestNodes::Neighbour> nearby) {
  Stencil best(nearby.front().node, set.nodes[nearby.front().node] - point);
  double least_error = best.error();
  for (int corner = 0; corner < set.dimension; ++corner) {
    const Stencil base = best;
    for (const auto& neighbour : nearby.subspan(1)) {
      const auto grown = base.with(neighbour.node, set.nodes[neighbour.node] - point);
      if (grown && grown->error() < least_error) {
        best = *grown;
        least_error = best.error();
      }
    }
  }
  return best;
}

}  // namespace

MirrorMap make_mirror_map(const VelocitySet& set, const Vec3& normal) {
  MirrorMap map;
  std::vector<int> outgoing;
  for (int k = 0; k < std::ssize(set.nodes); ++k) {
    (dot(set.nodes[k], normal) < 0 ? map.targets : outgoing).push_back(k);
  }
  if (outgoing.empty()) {
    throw_bad_input(
        "The velocity set has no velocity towards a reflecting boundary. Move velocity.centre "
        "nearer to zero, or use rule = \"auto\".");
  }
  const NearestNodes tree(set, outgoing);
  const std::size_t candidates = set.dimension == 2 ? 8 : 14;
  std::vector<NearestNodes::Neighbour> nearby;

  map.exact = true;
  std::size_t unpaired = outgoing.size();
  for (const int target : map.targets) {
    const Vec3& node = set.nodes[target];
    const Vec3 image = node - 2 * dot(node, normal) * normal;
    const double tolerance = same_tolerance * norm(node);
    tree.find(image, candidates, nearby);
    const int nearest = nearby.front().node;
    if (norm(image - node) <= tolerance) {
      map.sources.values.push_back({target, 1});
    } else if (std::sqrt(nearby.front().distance_squared) <= tolerance &&
               std::abs(set.weights[nearest] / set.weights[target] - 1) <= same_tolerance) {
      map.sources.values.push_back({nearest, 1});
      --unpaired;
    } else {
      interpolate(set, image, nearby).append_to(map.sources, set, target);
      map.exact = false;
    }
    map.sources.close_row();
  }
  for (const int k : outgoing) {
    unpaired -= 2 * dot(set.nodes[k], normal) <= same_tolerance * norm(set.nodes[k]) ? 1 : 0;
  }
  map.exact = map.exact && unpaired == 0;
  return map;
}

}  // namespace rarefy
