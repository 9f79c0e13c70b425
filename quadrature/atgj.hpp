#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rarefy/quadrature/velocity_set.hpp"

namespace rarefy {

/// A place where a rule's directions crowd together. At a distance d from it, they are
/// hypot(spacing, growth * d) apart.
struct Focus {
  enum class Kind {
    along,    ///< The direction of `target`, and its opposite. Distances are in radians.
    across,   ///< All directions at right angles to `target`, likewise.
    velocity  ///< The velocity `target`, from the rule's centre. Distances are speeds.
  };

  Kind kind = Kind::along;
  Vec3 target;
  double spacing = 0;
  double growth = 0.6;
};

/// Uneven directions. They lie on circles about `pole`, and start half a step from `meridian`.
struct Focusing {
  std::vector<Focus> foci;
  Vec3 pole{0, 0, 1};
  Vec3 meridian{1, 0, 0};
  int sectors = 4;  ///< The count on each circle is a multiple of this.

  /// If not, the rule has its plain even directions.
  [[nodiscard]] bool is_in_use() const {
    return !foci.empty() || pole != Vec3{0, 0, 1} || sectors != 4;
  }
};

/// Circles about the x axis, as axisymmetric flow needs. Foci must keep their steps even.
inline Focusing about_x_axis() {
  return {{}, {1, 0, 0}, {0, 1, 0}};
}

/// The arctangent Gauss-Jacobi rule: rings in two dimensions, spherical shells in three.
struct AtgjRule {
  int radial = 0;
  /// Angles around a ring or a shell's equator: one count for all, or one each from the inside out.
  std::vector<int> angular;
  double lambda = 0;
  std::optional<double> alpha;   ///< By default pi lambda / 2.
  std::optional<double> theta0;  ///< In radians. The default keeps the mirror symmetries.
  double temperature = 1;
  Vec3 centre;
  Focusing focusing{};  ///< It adds directions to those of `angular`.

  [[nodiscard]] bool is_focused() const { return focusing.is_in_use(); }
  [[nodiscard]] int angular_at(int ring) const;
  [[nodiscard]] double alpha_or_default() const;
};

/// One node of the radial rule.
struct AtgjRing {
  double radius = 0;
  double jacobi_weight = 0;
  double weight = 0;  ///< For the integral of f R^(dimension - 1) dR.
};

std::vector<AtgjRing> atgj_rings(const AtgjRule& rule, int dimension);

/// These take a rule that `validate` accepts.
VelocitySet make_atgj(const AtgjRule& rule, int dimension);
std::size_t count_atgj_nodes(const AtgjRule& rule, int dimension);

}  // namespace rarefy
