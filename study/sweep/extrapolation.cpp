// Flows level off towards both ends of the Knudsen number, which polynomials cannot follow. So the
// curve is a rational function in barycentric form, with the weights q that make the sum of q_j u_j
// least. Its degree, and whether it is in the position, its logarithm or its inverse, are those
// that would best have predicted the last vector.

#include "rarefy/study/sweep/extrapolation.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>

namespace rarefy {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Larger weights make more of the vectors' own errors than of their trend.
constexpr double largest_gain = 100;

/// For the `count` vectors before `end`, at `axis[end]`.
VectorXd rational_weights(const MatrixXd& products, const VectorXd& axis, Index end, Index count) {
  VectorXd weights = VectorXd::Zero(products.rows());
  if (count == 1) {
    weights[end - 1] = 1;
    return weights;
  }
  // The q sum to zero, so that a constant part of the vectors does not matter.
  MatrixXd differences = MatrixXd::Zero(products.rows(), count - 1);
  for (Index j = 0; j < count - 1; ++j) {
    differences(end - count + j, j) = 1;
    differences(end - 1, j) = -1;
    differences.col(j) /= std::sqrt(differences.col(j).dot(products * differences.col(j)));
  }
  const Eigen::SelfAdjointEigenSolver<MatrixXd> modes(
      MatrixXd(differences.transpose() * products * differences));
  weights = differences * modes.eigenvectors().col(0);
  for (Index j = end - count; j < end; ++j) weights[j] /= axis[end] - axis[j];
  return weights / weights.sum();
}

/// Not a number fails too.
bool is_sound(const VectorXd& weights) {
  return weights.lpNorm<1>() <= largest_gain;
}

double unevenness(const VectorXd& axis) {
  return std::abs(std::log((axis[2] - axis[1]) / (axis[1] - axis[0])));
}

struct Fit {
  VectorXd axis;
  Index count;
};

Fit best_method(const MatrixXd& products, const VectorXd& positions) {
  const Index known = products.rows();
  std::vector<VectorXd> axes{positions};
  if (positions.minCoeff() > 0) axes.emplace_back(positions.array().log());
  if (known < 3) {
    const bool is_geometric = known == 2 && unevenness(axes.back()) < unevenness(axes.front());
    return {is_geometric ? axes.back() : axes.front(), known};
  }
  if (positions.minCoeff() > 0) axes.emplace_back(positions.cwiseInverse());
  Fit best{positions, 1};
  double least_miss = std::numeric_limits<double>::infinity();
  for (const VectorXd& axis : axes) {
    for (Index count = 1; count < known; ++count) {
      const VectorXd weights = rational_weights(products, axis, known - 1, count);
      const double miss = weights.dot(products * weights);
      if (!is_sound(weights) || miss >= least_miss) continue;
      least_miss = miss;
      // If all the vectors helped, one more is likely to.
      best = {axis, count == known - 1 ? known : count};
    }
  }
  return best;
}

}  // namespace

std::vector<std::vector<double>> extrapolation_weights(const KnownPoints& known, double target) {
  const auto size = static_cast<Index>(known.positions.size());
  const MatrixXd products = Eigen::Map<const MatrixXd>(known.products.data(), size, size);
  VectorXd positions(size + 1);
  std::ranges::copy(known.positions, positions.data());
  positions[size] = target;
  const Fit method = best_method(products, positions);
  std::vector<std::vector<double>> choices;
  for (Index count = method.count; count > 0; --count) {
    const VectorXd weights = rational_weights(products, method.axis, size, count);
    if (is_sound(weights)) choices.emplace_back(weights.data(), weights.data() + size);
  }
  return choices;
}

}  // namespace rarefy
