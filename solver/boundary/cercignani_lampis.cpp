#include "rarefy/solver/boundary/cercignani_lampis.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace rarefy {
namespace {

/// Half of the blur is exp(-sharpness d^2), with d in steps of the lattice. A sum over the lattice
/// is then within 3e-4 of the integral, and a window misses as little.
constexpr double sharpness = 0.55;

/// exp(-x) I0(x), to 1e-5.
double scaled_bessel(double x) {
  constexpr int steps = 128;
  constexpr int end = 16;
  static const std::vector<double> table = [] {
    std::vector<double> values(steps * end + 1);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double at = static_cast<double>(i) / steps;
      values[i] = std::exp(-at) * std::cyl_bessel_i(0.0, at);
    }
    return values;
  }();
  if (x >= end) return (1 + (1 + 9 / (16 * x)) / (8 * x)) / std::sqrt(2 * std::numbers::pi * x);
  const auto below = static_cast<std::size_t>(x * steps);
  return std::lerp(table[below], table[below + 1], x * steps - static_cast<double>(below));
}

}  // namespace

CercignaniLampisKernel::CercignaniLampisKernel(const VelocityGrid& grid,
                                               const CercignaniLampis& law)
    : grid_(grid), law_(law), tangential_energy_(law.tangential * (2 - law.tangential)) {}

double CercignaniLampisKernel::energy_accommodation() const {
  const double other_dof = 2 + grid_.internal_dof;
  return (2 * law_.normal + other_dof * tangential_energy_) / (2 + other_dof);
}

/// `place` is in steps of the lattice, along the normal and the tangents.
CercignaniLampisKernel::Footprint CercignaniLampisKernel::locate(std::size_t node,
                                                                 const Vec3& place,
                                                                 bool is_arriving) const {
  Footprint footprint{node, {}, {}};
  footprint.weights[2][0] = 1;
  for (int axis = 0; axis < grid_.dimension; ++axis) {
    int& first = footprint.first[axis];
    first = static_cast<int>(std::floor(place[axis])) + 1 - window / 2;
    if (axis == 0) first = std::max(first, 0);
    const double distance = place[axis] - first;
    double bell = std::exp(-sharpness * distance * distance);
    double ratio = std::exp(sharpness * (2 * distance - 1));
    for (double& weight : footprint.weights[axis]) {
      weight = bell;
      bell *= ratio;
      ratio *= std::exp(-2 * sharpness);
    }
  }
  for (int i = 0; i < window; ++i) {
    const int ring = footprint.first[0] + i;
    // The centre's measure is the trapezoidal rule's end correction.
    const double measure = is_arriving ? std::max<double>(ring, 1.0 / 12) : place[0];
    footprint.weights[0][i] *= measure * scaled_bessel(2 * sharpness * place[0] * ring);
  }
  for (int axis = 0; axis < grid_.dimension && is_arriving; ++axis) {
    auto& weights = footprint.weights[axis];
    const double scale = 1 / std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight *= scale;
  }
  return footprint;
}

void CercignaniLampisKernel::find_footprints(const double* values, const GasState& wall,
                                             const Vec3& normal, const WeightedBlock& known) {
  const Vec3 side = cross(normal, std::abs(normal[2]) < 0.9 ? Vec3{0, 0, 1} : Vec3{1, 0, 0});
  const Vec3 first = side / norm(side);
  const Vec3 second = cross(normal, first);
  const double normal_step = std::sqrt(sharpness * law_.normal * wall.temperature / 2);
  const double step = std::sqrt(sharpness * tangential_energy_ * wall.temperature / 2);
  const double negligible = 1e-14 * *std::max_element(values, values + grid_.size);
  arriving_.clear();
  leaving_.clear();
  for (std::size_t k = 0; k < grid_.sorted.size(); ++k) {
    const double speed = dot(grid_.sorted.nodes[k], normal);
    const Vec3 c = grid_.sorted.nodes[k] - wall.velocity;
    Vec3 place{std::abs(dot(c, normal)) / normal_step, dot(c, first) / step, dot(c, second) / step};
    const bool is_arriving = speed > 0;
    if (is_arriving) {
      if (std::abs(values[k]) + known.factor * known.values[k] <= negligible) continue;
      place = {std::sqrt(1 - law_.normal) * place[0], (1 - law_.tangential) * place[1],
               (1 - law_.tangential) * place[2]};
    } else if (speed >= -grazing_speed) {
      continue;
    }
    std::vector<Footprint>& list = is_arriving ? arriving_ : leaving_;
    list.push_back(locate(k, place, is_arriving));
    // On a folded grid the second tangent is z.
    if (grid_.is_folded()) list.push_back(locate(k, {place[0], place[1], -place[2]}, is_arriving));
  }
}

/// It covers what arrives, and the whole window of each leaving velocity that reaches any of that.
void CercignaniLampisKernel::lay_out_lattice() {
  lowest_ = {};
  counts_ = {1, 1, 1};
  for (int axis = 0; axis < grid_.dimension; ++axis) {
    int lowest = 0;
    int highest = 0;
    for (const Footprint& footprint : arriving_) {
      lowest = std::min(lowest, footprint.first[axis]);
      highest = std::max(highest, footprint.first[axis]);
    }
    lowest_[axis] = axis == 0 ? 0 : lowest - window;
    counts_[axis] = highest + 2 * window - lowest_[axis];
    std::erase_if(leaving_, [&](const Footprint& footprint) {
      return footprint.first[axis] < lowest_[axis] || footprint.first[axis] > highest + window;
    });
  }
  lattice_.assign(static_cast<std::size_t>(grid_.parts + 1) * counts_[0] * counts_[1] * counts_[2],
                  0);
}

/// Visits the footprint's rows along the normal, each with its weight.
template <class Visit>
void CercignaniLampisKernel::for_each_row(const Footprint& footprint, int channel,
                                          const Visit& visit) {
  const auto& [node, first, weights] = footprint;
  for (int k = 0; k < (grid_.dimension == 3 ? window : 1); ++k) {
    const std::size_t plane = channel * counts_[2] + first[2] + k - lowest_[2];
    for (int j = 0; j < window; ++j) {
      visit(&lattice_[(plane * counts_[1] + first[1] + j - lowest_[1]) * counts_[0] + first[0]],
            weights[2][k] * weights[1][j]);
    }
  }
}

void CercignaniLampisKernel::deposit(const Footprint& footprint, int channel, double amount) {
  const std::array<double, window> along = footprint.weights[0];
  for_each_row(footprint, channel, [&](double* row, double weight) {
#pragma GCC unroll 8
    for (int i = 0; i < window; ++i) row[i] += amount * weight * along[i];
  });
}

double CercignaniLampisKernel::gather(const Footprint& footprint, int channel) {
  std::array<double, window> sums{};
  for_each_row(footprint, channel, [&](const double* row, double weight) {
#pragma GCC unroll 8
    for (int i = 0; i < window; ++i) sums[i] += weight * row[i];
  });
  return std::inner_product(sums.begin(), sums.end(), footprint.weights[0].begin(), 0.0);
}

void CercignaniLampisKernel::apply(double* values, const GasState& wall, const Vec3& normal,
                                   const WeightedBlock& known) {
  find_footprints(values, wall, normal, known);
  lay_out_lattice();
  const int parts = grid_.parts;
  const std::size_t size = grid_.size;
  const auto speed_of = [&](std::size_t k) { return dot(grid_.sorted.nodes[k], normal); };
  const std::array dofs{0.0, grid_.hidden_dof, grid_.internal_dof};
  for (const Footprint& footprint : arriving_) {
    const auto flux = [&, k = footprint.node](int part) {
      const std::size_t at = part * size + k;
      return speed_of(k) * (values[at] - known.factor * known.values[at]) /
             (grid_.is_folded() ? 2 : 1);
    };
    deposit(footprint, 0, flux(0));
    for (int part = 1; part < parts; ++part) {
      deposit(
          footprint, part,
          std::lerp(flux(part), dofs[part] * wall.temperature / 2 * flux(0), tangential_energy_));
    }
  }
  // Each point's flux goes whole to the nodes near it.
  for (const Footprint& footprint : leaving_)
    deposit(footprint, parts, grid_.weights[footprint.node]);
  const std::size_t points = lattice_.size() / (parts + 1);
  for (int part = 0; part < parts; ++part) {
    for (std::size_t point = 0; point < points; ++point) {
      lattice_[part * points + point] /= lattice_[parts * points + point] + 1e-100;
    }
    for (std::size_t k = 0; k < grid_.sorted.size(); ++k) {
      if (speed_of(k) < -grazing_speed) values[part * size + k] = 0;
    }
    for (const Footprint& footprint : leaving_) {
      const std::size_t k = footprint.node;
      values[part * size + k] -= grid_.weights[k] * gather(footprint, part) / speed_of(k);
    }
  }
}

}  // namespace rarefy
