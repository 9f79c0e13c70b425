#include "rarefy/solver/gas/collision.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/solver/gas/small_system.hpp"

namespace rarefy {
namespace {

/// The polynomial whose discrete moments are those that `shape` has over all velocities.
/// `integral` is the exact integral of the Gaussian. The unknowns, and the rows, are ordered
/// 1, c, c^2, c^2 c; the last two kinds of row include the part of h that is not a multiple of g.
template <int dimension>
std::optional<Polynomial> match_moments(const GaussianMoments& sums, const Polynomial& shape,
                                        double integral) {
  constexpr int size = 2 * dimension + 2;
  constexpr int linear = 1;
  constexpr int quadratic = dimension + 1;
  constexpr int cubic = dimension + 2;
  constexpr double hidden = (3 - dimension) / 2.0;
  // Means of c_x^2, c^2 c_x^2 and c^4 c_x^2 under the Gaussian.
  constexpr double second = 0.5;
  constexpr double fourth = second * (dimension + 2) / 2;
  constexpr double sixth = fourth * (dimension + 4) / 2;

  std::array<std::array<double, size + 1>, size> rows{};
  rows[0][0] = sums.sum;
  rows[0][size] = integral * (shape.constant + dimension * second * shape.quadratic);
  rows[quadratic][size] =
      integral * dimension * (second * shape.constant + fourth * shape.quadratic);
  for (int i = 0; i < dimension; ++i) {
    rows[quadratic][0] = rows[0][quadratic] += sums.second[0][i][i];
    rows[quadratic][quadratic] += sums.second[1][i][i];
    rows[0][linear + i] = rows[linear + i][0] = sums.first[0][i];
    rows[0][cubic + i] = rows[cubic + i][0] = sums.first[1][i];
    rows[quadratic][linear + i] = rows[linear + i][quadratic] = sums.first[1][i];
    rows[cubic + i][quadratic] = sums.first[2][i];
    rows[quadratic][cubic + i] = sums.first[2][i] + hidden * sums.first[0][i];
    for (int j = 0; j < dimension; ++j) {
      rows[linear + i][linear + j] = sums.second[0][i][j];
      rows[linear + i][cubic + j] = rows[cubic + i][linear + j] = sums.second[1][i][j];
      rows[cubic + i][cubic + j] = sums.second[2][i][j] + hidden * sums.second[0][i][j];
    }
    rows[linear + i][size] = integral * (second * shape.linear[i] + fourth * shape.cubic[i]);
    rows[cubic + i][size] =
        integral * (fourth * shape.linear[i] + (sixth + hidden * second) * shape.cubic[i]);
  }
  if (!solve_in_place(rows)) return std::nullopt;

  Polynomial result;
  result.constant = rows[0][size];
  result.quadratic = rows[quadratic][size];
  for (int i = 0; i < dimension; ++i) {
    result.linear[i] = rows[linear + i][size];
    result.cubic[i] = rows[cubic + i][size];
  }
  return result;
}

/// The logarithm of a gas's Gaussian over a lent one. `unit` is one over the root of its
/// temperature.
Polynomial log_ratio(const GasState& state, double unit, const Loan& loan) {
  const double stretch = state.temperature * loan.coldness;
  const Vec3 slip = unit * (state.velocity - loan.velocity);
  return {stretch * dot(slip, slip), 2 * stretch * slip, stretch - 1, {}};
}

/// Changes the polynomial of a gas, so that the mean of two lent Gaussians can stand for its own.
/// That errs by the square of their differences, times the `share` of f_S in the face's values.
/// False, with nothing changed, where that is too much.
bool adapt_to_gaussians(const GasState& state, const Loan& left, const Loan& right, double share,
                        Polynomial& shape) {
  constexpr double tolerance = 1e-7;
  // Above this, the error would have to be judged against a dense gas's small stress.
  constexpr double largest_share = 0.05;
  // This keeps the far tails near the true ones too.
  constexpr double least_share = 1e-4;
  if (share > largest_share || left.gaussian == nullptr || right.gaussian == nullptr) return false;
  const double allowed = tolerance / std::max(share, least_share);
  if (left.distortion + right.distortion > allowed * allowed) return false;
  const double unit = 1 / std::sqrt(state.temperature);
  Polynomial sum = log_ratio(state, unit, left);
  const Polynomial other = log_ratio(state, unit, right);
  if (sum.square() + other.square() > 4 * allowed) return false;
  sum.add(1, other);
  Polynomial departure = shape;
  departure.constant -= 1;
  if (sum.square() * departure.square() > 4 * allowed * allowed) return false;
  shape.add(0.5, sum);
  return true;
}

}  // namespace

Collision::Collision(const VelocityGrid& grid, const Kernels& kernels, const GasModel& model,
                     bool conservative)
    : grid_(grid),
      kernels_(kernels),
      model_(model),
      conservative_(conservative),
      own_room_(grid.size),
      gaussian_(own_room_.data()) {}

double Collision::peak(const GasState& state) const {
  const double area = std::numbers::pi * state.temperature;
  return state.density / (grid_.dimension == 2 ? area : area * std::sqrt(area));
}

Polynomial Collision::skewed_shape(const Target& target) const {
  const GasState& state = target.state;
  const Vec3 skew = (0.8 / (state.pressure() * std::sqrt(state.temperature))) * target.heat_flux;
  return {1, -(grid_.dimension + 2) / 2.0 * skew, 0, skew};
}

Equilibrium::Internal Collision::internal_part(const Target& target, double factor) const {
  if (target.internal_heat_flux == Vec3{}) return {target.internal_temperature};
  const GasState& state = target.state;
  const double scale = 4 * factor * peak(state) / (state.density * std::sqrt(state.temperature));
  return {target.internal_temperature, 0, scale * target.internal_heat_flux};
}

std::optional<Polynomial> Collision::match_moments_of(const Polynomial& shape) const {
  if (!conservative_) return shape;
  const double integral = state_.density / peak(state_);
  return grid_.dimension == 2 ? match_moments<2>(sums_, shape, integral)
                              : match_moments<3>(sums_, shape, integral);
}

bool Collision::aim_at(const Target& target, const Anisotropy* anisotropy, const PassAids& aids) {
  gaussian_ = aids.gaussian != nullptr ? aids.gaussian : own_room_.data();
  const GasState& state = state_ = target.state;
  distortion_ = 0;
  if (anisotropy == nullptr) {
    kernels_.fill_gaussian(grid_, state, gaussian_, aids.upcoming);
  } else {
    kernels_.fill_ellipsoid(grid_, state, *anisotropy, gaussian_, aids.upcoming);
    for (const double entry : *anisotropy) distortion_ += entry * entry;
  }
  if (conservative_) sums_ = kernels_.gaussian_moments(grid_, state, gaussian_, aids.upcoming);
  const Polynomial shape = skewed_shape(target);
  const std::optional<Polynomial> matched = match_moments_of(shape);
  correction_ = matched.value_or(shape);
  equilibrium_ = {state.velocity, state.temperature, {}, internal_part(target, 1)};
  if (conservative_ && sums_.sum > 0) {
    equilibrium_.internal.constant = -dot(equilibrium_.internal.linear, sums_.first[0]) / sums_.sum;
  }
  equilibrium_.polynomial.add(peak(state), correction_);
  correction_.add(-1, shape);
  return matched.has_value();
}

void Collision::add_source(const Vec3& acceleration, double heating, const Blend& first,
                           const Blend& second) const {
  // Here h follows g, so the heat goes into the resolved components; collisions spread it.
  const double warming = 4 * heating / (grid_.dimension * state_.temperature);
  const Polynomial shape{-warming * grid_.dimension / 2,
                         2 / std::sqrt(state_.temperature) * acceleration,
                         warming,
                         {}};
  Equilibrium force{state_.velocity, state_.temperature, {}, {equilibrium_.internal.temperature}};
  force.polynomial.add(peak(state_), match_moments_of(shape).value_or(shape));
  for (const Blend& blend : {first, second}) {
    if (blend.target == nullptr) continue;
    kernels_.blend(grid_, {force, gaussian_}, blend.target, blend);
  }
}

/// A correction that outweighs its Gaussian belongs to a gas that the set does not resolve, as in a
/// cell that a wake empties and cools. On a face's other Gaussian it could have any mass.
Loan Collision::loan() const {
  const auto& [constant, linear, quadratic, cubic] = correction_;
  if (!(constant * constant < 1 && dot(linear, linear) < 1 && quadratic * quadratic < 1 &&
        dot(cubic, cubic) < 1)) {
    return {};
  }
  return {correction_, gaussian_ == own_room_.data() ? nullptr : gaussian_, state_.velocity,
          1 / state_.temperature, distortion_};
}

FaceEquilibrium Collision::borrow(const Target& target, const Loan& left, const Loan& right,
                                  double share, bool wants_gaussians) const {
  const GasState& state = target.state;
  Polynomial shape = skewed_shape(target);
  shape.add(0.5, left.correction);
  shape.add(0.5, right.correction);
  FaceEquilibrium result{{state.velocity, state.temperature, {}, internal_part(target, share)}};
  if (wants_gaussians && adapt_to_gaussians(state, left, right, share, shape)) {
    result.gaussians = {left.gaussian, right.gaussian};
  }
  result.equilibrium.polynomial.add(share * peak(state), shape);
  return result;
}

}  // namespace rarefy
