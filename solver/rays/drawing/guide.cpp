#include "rarefy/solver/rays/drawing/guide.hpp"

#include <algorithm>
#include <numeric>

#include "rarefy/solver/rays/scene/sequence.hpp"

namespace rarefy {
namespace {

int main_axis(const Vec3& direction) {
  const int first = std::abs(direction[1]) > std::abs(direction[0]) ? 1 : 0;
  return std::abs(direction[2]) > std::abs(direction[first]) ? 2 : first;
}

double ring_of(const Vec3& direction) {
  return std::sqrt(std::max(1e-16, 1 - std::abs(direction[0])));
}

/// Where a share falls among summed ones: the interval's number, plus the fraction of it.
double invert(std::span<const double> sums, double share) {
  const auto above = std::upper_bound(sums.begin() + 1, sums.end() - 1, share);
  const double fraction = (share - above[-1]) / (above[0] - above[-1]);
  return static_cast<double>(above - sums.begin() - 1) + std::min(fraction, 1 - 1e-9);
}

}  // namespace

Guide::Guide(std::span<const int> weights, bool is_round) : is_round_(is_round) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (int row = 0; row < 3 * side; ++row) {
    auto& sums = columns_[row];
    for (int column = 0; column < side; ++column) {
      const double share = weights[row * side + column] / total;
      sums[column + 1] = sums[column] + share;
      densities_.push_back(share * side * side / 4);
    }
    const double share = sums.back();
    if (is_round) densities_[row * side + side / 2] = share * 3 * side / (2 * std::numbers::pi);
    rows_[row + 1] = rows_[row] + share;
    for (double& sum : sums) sum /= share;
  }
}

int Guide::bin_of(const Vec3& direction) const {
  if (is_round_) {
    return std::min(3 * side - 1, static_cast<int>(3 * side * ring_of(direction))) * side +
           side / 2;
  }
  const int axis = main_axis(direction);
  const double scale = side / (2 * direction[axis]);
  const auto step = [&](int turn) {
    return std::min(side - 1, static_cast<int>(side / 2.0 + scale * direction[(axis + turn) % 3]));
  };
  return (axis * side + step(1)) * side + step(2);
}

std::vector<int> Guide::learn(std::span<const std::array<double, 2>> chords, double negligible) {
  constexpr double total_weight = 16 * bins;
  // Rare chords make the variance, so each bin learns from its neighbours too.
  std::vector<double> deviations(bins);
  for (int bin = 0; bin < bins; ++bin) {
    const int row = bin / side % side;
    const int column = bin % side;
    double variance = negligible / bins;
    for (int i = std::max(-1, -row); i <= std::min(1, side - 1 - row); ++i) {
      for (int j = std::max(-1, -column); j <= std::min(1, side - 1 - column); ++j) {
        variance += (i == 0 && j == 0 ? 1 : 0.1) * chords[bin + i * side + j][1];
      }
    }
    deviations[bin] = std::sqrt(variance * (1 + chords[bin][0]));
  }
  const double total = std::accumulate(deviations.begin(), deviations.end(), 0.0);
  std::vector<int> weights;
  weights.reserve(bins);
  for (const double deviation : deviations) {
    weights.push_back(1 + static_cast<int>(total_weight * deviation / total));
  }
  return weights;
}

Vec3 Guide::direction(double first, double second) const {
  const double rows = invert(rows_, first);
  if (is_round_) return Frame({1, 0, 0}).direction(1 - std::pow(rows / (3 * side), 2), second);
  const int row = static_cast<int>(rows);
  const int axis = row / side;
  Vec3 point;
  point[axis] = 1;
  point[(axis + 1) % 3] = 2 * (rows - axis * side) / side - 1;
  point[(axis + 2) % 3] = 2 * invert(columns_[row], second) / side - 1;
  return (1 / norm(point)) * point;
}

double Guide::density(const Vec3& direction) const {
  if (is_round_) return densities_[bin_of(direction)] / (2 * ring_of(direction));
  const double cosine = std::abs(direction[main_axis(direction)]);
  return densities_[bin_of(direction)] / (cosine * cosine * cosine);
}

}  // namespace rarefy
