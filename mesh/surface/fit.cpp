#include "rarefy/mesh/surface/fit.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <map>

#include "rarefy/mesh/surface/facet_search.hpp"

namespace rarefy {
namespace {

/// Finds where the drawing's surface is beside a face of the mesh.
class Shadow {
 public:
  explicit Shadow(const Facets& wetted) : wetted_(wetted), search_(wetted, 0) {}

  /// The facet that is nearest to a point of the face, of those that run along it.
  [[nodiscard]] const Triangle* facet_at(const Corners& face, const Vec3& point) const {
    const Vec3 normal = normal_of(face);
    const auto hit = search_.nearest(point, 0.2 * longest_edge(face), [&](int other) {
      return std::abs(dot(normal_of(wetted_.corners(wetted_.triangles[other])), normal)) > 0.85;
    });
    return hit ? &wetted_.triangles[hit->triangle] : nullptr;
  }

  /// The mean distance from the face to the surface along its normal, by Hammer's rule of three
  /// points. Nothing where the surface is not near.
  [[nodiscard]] std::optional<double> gap(const Corners& face) const {
    double sum = 0;
    for (const Vec3& corner : face) {
      const Vec3 point = (centre_of(face) + corner) / 2;
      const Triangle* facet = facet_at(face, point);
      if (facet == nullptr) return std::nullopt;
      const Corners at = wetted_.corners(*facet);
      sum += dot(at[0] - point, area_of(at)) / dot(normal_of(face), area_of(at));
    }
    return sum / 3;
  }

 private:
  const Facets& wetted_;
  FacetSearch search_;
};

Corners corners_in(const MeshElements& elements, std::span<const int> face) {
  return {elements.points[face[0]], elements.points[face[1]], elements.points[face[2]]};
}

/// A corner of the boundary, and the least squares that move it.
struct Pull {
  Eigen::Matrix3d stiffness = Eigen::Matrix3d::Zero();
  /// Projects along the planes that it is on.
  Eigen::Matrix3d freedom = Eigen::Matrix3d::Identity();
  Eigen::Vector3d force = Eigen::Vector3d::Zero();

  void hold(const Eigen::Vector3d& normal) {
    const Eigen::Vector3d free = freedom * normal;
    if (free.norm() > 1e-3) freedom -= free * free.transpose() / free.squaredNorm();
  }
  [[nodiscard]] Vec3 step() const {
    // A little stiffness along the surface keeps the corner from sliding.
    const Eigen::Matrix3d matrix =
        freedom * stiffness * freedom + 0.05 * stiffness.trace() * Eigen::Matrix3d::Identity();
    const Eigen::Vector3d step = freedom * matrix.inverse() * freedom * force;
    return {step[0], step[1], step[2]};
  }
};

struct BoundaryTriangle {
  std::span<const int> corners;
  Eigen::Vector3d normal;
  double area;
  double gap;
};

double tetrahedron_volume(const std::vector<Vec3>& points, std::span<const int> cell) {
  const Vec3& apex = points[cell[3]];
  return dot(cross(points[cell[0]] - apex, points[cell[1]] - apex), points[cell[2]] - apex);
}

/// Puts back the corners of any cell that lost half its volume.
void spare_thin_cells(MeshElements& elements, const std::vector<Vec3>& before) {
  for (bool has_changed = true; has_changed;) {
    has_changed = false;
    for (std::size_t cell = 0; cell < elements.cell_points.size(); ++cell) {
      const auto corners = elements.cell_points[cell];
      if (!(tetrahedron_volume(elements.points, corners) / tetrahedron_volume(before, corners) <
            0.5)) {
        continue;
      }
      for (const int corner : corners) elements.points[corner] = before[corner];
      has_changed = true;
    }
  }
}

}  // namespace

void name_by_surface(MeshElements& elements, const Facets& wetted,
                     const std::vector<std::string>& patches) {
  constexpr std::size_t most_votes = 64;
  const Shadow shadow(wetted);
  std::vector<BoundaryLabel> labels(patches.size());
  for (std::size_t patch = 0; patch < patches.size(); ++patch) {
    labels[patch] = {.name = patches[patch], .cuts_interior = true};
  }
  for (const BoundaryLabel& label : elements.labels) {
    const std::size_t voters = std::min(most_votes, label.faces.size());
    std::map<int, double> votes{{no_patch, 0}};
    for (std::size_t k = 0; k < voters; ++k) {
      const Corners face = corners_in(elements, label.faces[k * label.faces.size() / voters]);
      const Triangle* facet = shadow.facet_at(face, centre_of(face));
      votes[facet != nullptr ? facet->patch : no_patch] += norm(area_of(face));
    }
    const int patch =
        std::ranges::max_element(votes, {}, &std::pair<const int, double>::second)->first;
    for (std::size_t face = 0; patch != no_patch && face < label.faces.size(); ++face) {
      labels[patch].faces.append_row(label.faces[face]);
    }
  }
  elements.labels = std::move(labels);
}

void straddle_surface(MeshElements& elements, const Facets& wetted) {
  constexpr int passes = 3;
  const Shadow shadow(wetted);
  std::map<int, Pull> pulls;
  std::vector<BoundaryTriangle> curved;
  for (const BoundaryLabel& label : elements.labels) {
    for (std::size_t index = 0; index < label.faces.size(); ++index) {
      const Corners face = corners_in(elements, label.faces[index]);
      const Vec3 unit = normal_of(face);
      const BoundaryTriangle triangle{label.faces[index], Eigen::Vector3d(unit.components.data()),
                                      norm(area_of(face)), shadow.gap(face).value_or(0)};
      const bool is_flat = std::abs(triangle.gap) < 1e-6 * longest_edge(face);
      for (const int corner : triangle.corners) {
        Pull& pull = pulls[corner];
        pull.stiffness += triangle.area * triangle.normal * triangle.normal.transpose();
        if (is_flat) pull.hold(triangle.normal);
      }
      if (!is_flat) curved.push_back(triangle);
    }
  }
  const std::vector<Vec3> before = elements.points;
  for (int pass = 0; pass < passes; ++pass) {
    for (const BoundaryTriangle& face : curved) {
      Vec3 moved;
      for (const int corner : face.corners) moved += (elements.points[corner] - before[corner]) / 3;
      const double left = face.gap - face.normal.dot(Eigen::Vector3d(moved.components.data()));
      for (const int corner : face.corners) pulls[corner].force += face.area * left * face.normal;
    }
    for (auto& [corner, pull] : pulls) {
      elements.points[corner] += pull.step();
      pull.force.setZero();
    }
  }
  spare_thin_cells(elements, before);
}

}  // namespace rarefy
