// Least squares over a cell's face neighbours, weighted by inverse squared distance. The stencil
// takes in the neighbours' neighbours where the first ring is too small or too flat, and always on
// tetrahedra and pyramids, where the first ring alone makes an upwind scheme unstable.

#include "rarefy/mesh/gradient_stencil.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <span>

namespace rarefy {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

// Ratios of an eigenvalue of the directions' scatter to the largest one.
constexpr double informative_ratio = 1e-2;
constexpr double well_conditioned_ratio = 5e-2;
constexpr int most_rings = 3;
// Two rings give about 14, but next to a boundary too few for a stable scheme.
constexpr std::size_t fewest_samples_for_tetrahedra = 12;

/// A cell, or its periodic image, seen from the stencil's centre.
struct Sample {
  int cell = 0;
  Vec3 shift;
  Vector3d offset;
};

Vector3d to_eigen(const Vec3& a) {
  return {a[0], a[1], a[2]};
}

/// The samples around one cell, ring by ring. The first sample is the cell itself.
class Stencil {
 public:
  Stencil(const Mesh& mesh, int cell) : mesh_(mesh) {
    samples_.reserve(32);
    samples_.push_back({cell, {}, Vector3d::Zero()});
    add_ring();
  }

  void add_ring() {
    const std::size_t end = samples_.size();
    for (std::size_t i = last_ring_start_; i < end; ++i) add_neighbours_of(samples_[i]);
    last_ring_start_ = end;
    ++rings_;
  }

  [[nodiscard]] int rings() const { return rings_; }
  [[nodiscard]] std::span<const Sample> neighbours() const {
    return std::span(samples_).subspan(1);
  }

 private:
  // NOLINTNEXTLINE(performance-unnecessary-value-param): adding samples moves them in memory.
  void add_neighbours_of(Sample from) {
    for (const FaceSide& side : mesh_.cell_faces[from.cell]) {
      const Face& face = mesh_.faces[side.face];
      if (face.is_boundary()) continue;
      const int cell = side.is_owner ? face.neighbour : face.owner;
      const Vec3 shift = from.shift + (side.is_owner ? face.shift : -face.shift);
      const Vector3d offset =
          to_eigen(mesh_.cells[cell].centre - mesh_.cells[samples_[0].cell].centre + shift);
      const double round_off = 1e-3 * (offset - from.offset).norm();
      const bool known = std::ranges::any_of(samples_, [&](const Sample& sample) {
        return sample.cell == cell && norm(sample.shift - shift) <= round_off;
      });
      if (!known) samples_.push_back({cell, shift, offset});
    }
  }

  const Mesh& mesh_;
  std::vector<Sample> samples_;
  std::size_t last_ring_start_ = 0;
  int rings_ = 0;
};

/// The principal axes, weakest first, of the samples' directions after `map` is applied to them.
Eigen::SelfAdjointEigenSolver<Matrix3d> principal_axes(std::span<const Sample> samples,
                                                       const Matrix3d& map) {
  Matrix3d scatter = Matrix3d::Zero();
  for (const Sample& sample : samples) {
    const Vector3d direction = (map * sample.offset).normalized();
    scatter += direction * direction.transpose();
  }
  return Eigen::SelfAdjointEigenSolver<Matrix3d>(scatter);
}

/// A map, up to a factor, to the coordinates in which the cell is as wide as it is long.
Matrix3d to_cell_coordinates(const Mesh& mesh, int cell) {
  Matrix3d shape = Matrix3d::Zero();
  for (const FaceSide& side : mesh.cell_faces[cell]) {
    const Face& face = mesh.faces[side.face];
    const Vector3d area = face.area * to_eigen(face.normal);
    shape += area * area.transpose();
  }
  const Eigen::SelfAdjointEigenSolver<Matrix3d> axes(shape);
  return axes.eigenvalues().cwiseAbs().cwiseSqrt().asDiagonal() * axes.eigenvectors().transpose();
}

/// How well a stencil sees each direction.
struct Coverage {
  Matrix3d axes = Matrix3d::Identity();  ///< In columns, weakest first.
  int rank = 0;                          ///< How many of them it has information along.
  bool well_conditioned = false;
};

Coverage measure_coverage(const Mesh& mesh, int cell, std::span<const Sample> samples) {
  if (samples.empty()) return {};
  const auto physical = principal_axes(samples, Matrix3d::Identity());
  Vector3d ratios = physical.eigenvalues() / physical.eigenvalues()[2];
  const int weakest = 3 - mesh.dimension;
  if (ratios[weakest] < well_conditioned_ratio) {
    // Around a stretched cell the directions only look flat.
    const Vector3d scaled = principal_axes(samples, to_cell_coordinates(mesh, cell)).eigenvalues();
    ratios = ratios.cwiseMax(scaled / scaled[2]);
  }
  return {.axes = physical.eigenvectors(),
          .rank = static_cast<int>((ratios.array() >= informative_ratio).count()),
          .well_conditioned = ratios[weakest] >= well_conditioned_ratio};
}

bool is_quadrilateral_or_hexahedron(const Mesh& mesh, int cell) {
  return std::ssize(mesh.cell_faces[cell]) == std::ptrdiff_t{2} * mesh.dimension;
}

bool is_too_small(const Mesh& mesh, int cell, const Stencil& stencil) {
  if (is_quadrilateral_or_hexahedron(mesh, cell)) return false;
  const std::size_t faces = mesh.cell_faces[cell].size();
  const std::size_t samples = stencil.neighbours().size();
  if (mesh.dimension == 3 && faces <= 5) {
    const bool is_prism = !mesh.shapes.empty() && mesh.shapes[cell] == CellShape::prism;
    return samples < (is_prism ? faces : fewest_samples_for_tetrahedra);
  }
  return static_cast<int>(samples) <= mesh.dimension;
}

/// Applies the pseudo-inverse. In the principal axes the normal matrix is close to diagonal, so
/// its inverse stays accurate at any aspect ratio.
void append_terms(int cell, std::span<const Sample> samples, const Coverage& coverage,
                  std::vector<GradientTerm>& terms) {
  Matrix3d axes = coverage.axes;
  Matrix3d normal = Matrix3d::Zero();
  for (int blind = 0; blind < 3 - coverage.rank; ++blind) {
    axes.col(blind).setZero();
    normal(blind, blind) = 1;
  }
  for (const Sample& sample : samples) {
    const Vector3d along_axes = axes.transpose() * sample.offset;
    normal += along_axes * along_axes.transpose() / sample.offset.squaredNorm();
  }
  const Matrix3d inverse = normal.inverse();
  for (const Sample& sample : samples) {
    if (sample.cell == cell) continue;  // Its own image has the same value.
    const Vector3d along_axes = axes.transpose() * sample.offset;
    const Vector3d weight = axes * (inverse * along_axes) / sample.offset.squaredNorm();
    terms.push_back({sample.cell, {weight[0], weight[1], weight[2]}});
  }
}

}  // namespace

void append_gradient_terms(const Mesh& mesh, int cell, std::vector<GradientTerm>& terms) {
  Stencil stencil(mesh, cell);
  while (stencil.rings() < most_rings && is_too_small(mesh, cell, stencil)) stencil.add_ring();
  Coverage coverage = measure_coverage(mesh, cell, stencil.neighbours());
  std::size_t used = stencil.neighbours().size();

  // Further rings are kept only if they help, which they do not where the mesh is one cell wide.
  while (!coverage.well_conditioned && stencil.rings() < most_rings) {
    stencil.add_ring();
    const Coverage wider = measure_coverage(mesh, cell, stencil.neighbours());
    const bool helps = wider.rank > coverage.rank ||
                       (wider.well_conditioned && !is_quadrilateral_or_hexahedron(mesh, cell));
    if (!helps) continue;
    coverage = wider;
    used = stencil.neighbours().size();
  }
  append_terms(cell, stencil.neighbours().first(used), coverage, terms);
}

}  // namespace rarefy
