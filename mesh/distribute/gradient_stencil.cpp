// Least squares over a cell's face neighbours, weighted by inverse squared distance in the cell's
// own coordinates, so that a stretched mesh behaves like the regular one it came from.
//
// A quadrilateral or hexahedron weighs each difference along its face's normal, as Gauss's theorem
// does, and not along the way to the neighbour. On parallelograms that is the same. But a thin
// layer that bends has its next cells well off to one side, and least squares would take their
// equal values for a sign that nothing changes across the layer.
//
// The stencil takes in the neighbours' neighbours where the first ring is too small or too flat,
// and where it would make an upwind scheme unstable: on tetrahedra and pyramids, and on irregular
// triangles and prisms. All samples then weigh the same, or the nearest would still decide.

#include "rarefy/mesh/distribute/gradient_stencil.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <functional>
#include <numbers>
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
  Vector3d area = Vector3d::Zero();  ///< Of the face by which it was reached, towards it.
};

Vector3d to_eigen(const Vec3& a) {
  return {a[0], a[1], a[2]};
}

Vec3 from_eigen(const Vector3d& a) {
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
      const Vector3d area = (side.is_owner ? face.area : -face.area) * to_eigen(face.normal);
      if (!known) samples_.push_back({cell, shift, offset, area});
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

/// The map to coordinates in which the cell is of about unit size in every direction.
Matrix3d to_cell_coordinates(const Mesh& mesh, int cell) {
  Matrix3d shape = Matrix3d::Zero();
  for (const FaceSide& side : mesh.cell_faces[cell]) {
    const Face& face = mesh.faces[side.face];
    const Vector3d area = face.area / mesh.cells[cell].volume * to_eigen(face.normal);
    shape += area * area.transpose() / 2;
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

/// The weights that are exact for a linear field, and leave misfits whose sum is zero when each is
/// multiplied by its sample's `direction`. In the principal axes the matrix is close to diagonal,
/// so its inverse stays accurate at any aspect ratio.
std::vector<Vector3d> linear_weights(std::span<const Sample> samples, const Coverage& coverage,
                                     const std::function<Vector3d(const Sample&)>& direction) {
  Matrix3d axes = coverage.axes;
  Matrix3d matrix = Matrix3d::Zero();
  for (int blind = 0; blind < 3 - coverage.rank; ++blind) {
    axes.col(blind).setZero();
    matrix(blind, blind) = 1;
  }
  std::vector<Vector3d> weights;
  for (const Sample& sample : samples) {
    weights.emplace_back(axes.transpose() * direction(sample));
    matrix += weights.back() * (axes.transpose() * sample.offset).transpose();
  }
  const Matrix3d inverse = matrix.inverse();
  for (Vector3d& weight : weights) weight = axes * (inverse * weight);
  return weights;
}

/// What to add to each of the `linear` weights to take out the error that the field's second
/// derivatives cause. Those come from a quadratic fit; any that the samples cannot see count as
/// zero.
std::vector<Vector3d> curvature_weights(std::span<const Sample> samples,
                                        std::span<const Vector3d> linear, const Matrix3d& metric) {
  constexpr int quadratics = 6;
  constexpr double least_curvature_seen = 1e-4;
  const auto count = static_cast<Eigen::Index>(samples.size());
  Eigen::MatrixXd basis(count, 3 + quadratics);
  Eigen::VectorXd importance(count);
  Eigen::Matrix<double, 3, quadratics> error = Eigen::Matrix<double, 3, quadratics>::Zero();
  for (Eigen::Index i = 0; i < count; ++i) {
    const Vector3d x = metric * samples[i].offset;
    basis.row(i) << x[0], x[1], x[2], x[0] * x[0], x[1] * x[1], x[2] * x[2],
        std::numbers::sqrt2 * x[0] * x[1], std::numbers::sqrt2 * x[1] * x[2],
        std::numbers::sqrt2 * x[0] * x[2];
    importance[i] = 1 / (x.squaredNorm() * x.squaredNorm());
    error += linear[i] * basis.row(i).tail<quadratics>();
  }
  const Eigen::MatrixXd weighted = basis.transpose() * importance.asDiagonal();
  Eigen::MatrixXd normal = weighted * basis;
  normal.diagonal().head<3>().array() += 1e-12;
  normal.diagonal().tail<quadratics>().array() += least_curvature_seen;
  const Eigen::MatrixXd fit = normal.ldlt().solve(weighted);
  std::vector<Vector3d> weights;
  for (Eigen::Index i = 0; i < count; ++i) {
    weights.emplace_back(-error * fit.col(i).tail<quadratics>());
  }
  return weights;
}

/// The most that the differences from the neighbours are magnified on the way to a face. Regular
/// triangles have 2/3.
double amplification(const Mesh& mesh, int cell, std::span<const Vector3d> weights) {
  double most = 0;
  for (const FaceSide& side : mesh.cell_faces[cell]) {
    const Face& face = mesh.faces[side.face];
    const Vec3 centre = side.is_owner ? face.centre : face.centre - face.shift;
    double sum = 0;
    for (const Vector3d& weight : weights) {
      sum += std::abs(dot(from_eigen(weight), centre - mesh.cells[cell].centre));
    }
    most = std::max(most, sum);
  }
  return most;
}

/// Grows the stencil as far as the linear fit needs, and returns the weights of the first samples.
std::vector<Vector3d> fit_plane(const Mesh& mesh, int cell, const Matrix3d& metric,
                                Stencil& stencil) {
  const std::size_t first_ring = stencil.neighbours().size();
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
  const std::span samples = stencil.neighbours().first(used);
  if (used > first_ring) return linear_weights(samples, coverage, &Sample::offset);

  if (is_quadrilateral_or_hexahedron(mesh, cell)) {
    return linear_weights(samples, coverage, [&](const Sample& sample) {
      // A neighbour counts as no nearer than the face of a parallelogram.
      const double prism = std::max(sample.area.dot(sample.offset), mesh.cells[cell].volume / 2);
      return Vector3d(sample.area / prism);
    });
  }
  std::vector<Vector3d> weights = linear_weights(samples, coverage, [&](const Sample& sample) {
    return Vector3d(sample.offset / (metric * sample.offset).squaredNorm());
  });
  constexpr double most_stable_amplification = 0.85;
  if (amplification(mesh, cell, weights) <= most_stable_amplification) return weights;
  if (stencil.rings() == 1) stencil.add_ring();
  return linear_weights(stencil.neighbours(), measure_coverage(mesh, cell, stencil.neighbours()),
                        &Sample::offset);
}

}  // namespace

void append_gradient(const Mesh& mesh, int cell, Ragged<GradientTerm>& gradients,
                     Ragged<Vec3>& curvatures) {
  Stencil stencil(mesh, cell);
  const Matrix3d metric = to_cell_coordinates(mesh, cell);
  std::vector<Vector3d> linear = fit_plane(mesh, cell, metric, stencil);
  std::vector<Vector3d> curved;
  const bool is_one_sided = std::ranges::any_of(mesh.cell_faces[cell], [&](const FaceSide& side) {
    return mesh.faces[side.face].is_boundary();
  });
  if (is_one_sided && !linear.empty()) {
    const int rings = is_quadrilateral_or_hexahedron(mesh, cell) ? 2 : most_rings;
    while (stencil.rings() < rings) stencil.add_ring();
    linear.resize(stencil.neighbours().size(), Vector3d::Zero());
    curved = curvature_weights(stencil.neighbours(), linear, metric);
  }

  // The periodic images of a cell have one value, and so one term.
  const std::size_t first = gradients.values.size();
  for (std::size_t i = 0; i < linear.size(); ++i) {
    const int other = stencil.neighbours()[i].cell;
    if (other == cell) continue;
    const std::span row = std::span(gradients.values).subspan(first);
    const auto place = std::ranges::find(row, other, &GradientTerm::cell) - row.begin();
    if (place == std::ssize(row)) {
      gradients.values.push_back({other, {}});
      if (!curved.empty()) curvatures.values.emplace_back();
    }
    gradients.values[first + place].weight += from_eigen(linear[i]);
    if (!curved.empty())
      curvatures.values[curvatures.offsets.back() + place] += from_eigen(curved[i]);
  }
  gradients.close_row();
  curvatures.close_row();
}

}  // namespace rarefy
