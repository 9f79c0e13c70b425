#include "rarefy/solver/steady/mixer.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <utility>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {
namespace {

double weight_of(const Evaluation& evaluation, std::size_t entry) {
  return evaluation.weights.empty() ? 1 : evaluation.weights[entry];
}

/// Without the directions that round-off would decide.
Eigen::VectorXd solve_normal_equations(const Eigen::MatrixXd& matrix,
                                       const Eigen::VectorXd& right) {
  const Eigen::VectorXd scales = (matrix.diagonal().array() + 1e-300).rsqrt();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(scales.asDiagonal() * matrix *
                                                             scales.asDiagonal());
  const Eigen::ArrayXd values = modes.eigenvalues();
  const Eigen::ArrayXd along = modes.eigenvectors().transpose() * scales.cwiseProduct(right);
  const Eigen::VectorXd amounts = (values > 1e-10).select(along / values, 0);
  return scales.cwiseProduct(modes.eigenvectors() * amounts);
}

}  // namespace

Mixer::Mixer(const Communicator& ranks) : ranks_(ranks) {
  PetscInt depth = tuning::mixing_depth;
  check_petsc(PetscOptionsGetInt(nullptr, nullptr, "-snes_anderson_m", &depth, nullptr));
  depth_ = std::max<PetscInt>(depth, 0);
}

void Mixer::deepen() {
  if (!std::exchange(is_deep_, true)) depth_ *= tuning::deepening;
}

std::vector<double> Mixer::best_shares(const Evaluation& latest) const {
  const auto count = static_cast<Eigen::Index>(history_.size());
  if (count == 0) return {};
  // The normal equations, with their right side as the last column.
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(count, count + 1);
  std::vector<double> row(count + 1);
  for (std::size_t i = 0; i < latest.residual.size(); ++i) {
    const double weight = weight_of(latest, i);
    row[count] = weight * latest.residual[i];
    for (Eigen::Index j = 0; j < count; ++j) row[j] = row[count] - weight * history_[j].residual[i];
    for (Eigen::Index j = 0; j <= count; ++j) {
      for (Eigen::Index k = 0; k < count; ++k) sums(k, j) += row[j] * row[k];
    }
  }
  ranks_.sum_in_place(std::span(sums.data(), sums.size()));
  const Eigen::VectorXd shares = solve_normal_equations(sums.leftCols(count), sums.col(count));
  if (!shares.allFinite()) return {};
  return {shares.begin(), shares.end()};
}

std::vector<double> Mixer::combine(const Evaluation& latest,
                                   const std::vector<double>& shares) const {
  std::vector<double> point = latest.image;
  for (std::size_t j = 0; j < shares.size(); ++j) {
    for (std::size_t i = 0; i < point.size(); ++i) {
      point[i] += shares[j] * (history_[j].image[i] - latest.image[i]);
    }
  }
  return point;
}

void Mixer::remember(Evaluation latest) {
  history_.push_front({std::move(latest.image), std::move(latest.residual), {}});
  if (history_.size() > depth_) history_.pop_back();
}

Mixer::Mixture Mixer::extrapolate(Evaluation latest) {
  std::vector<double> point = combine(latest, best_shares(latest));
  std::array<double, 2> sums{};
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double weight = weight_of(latest, i);
    sums[0] += weight * weight * latest.residual[i] * (point[i] - latest.image[i]);
    sums[1] += weight * weight * latest.residual[i] * latest.residual[i];
  }
  ranks_.sum_in_place(sums);
  remember(std::move(latest));
  return {std::move(point), sums[1] > 0 ? sums[0] / sums[1] : 0};
}

bool Mixer::swings(const Evaluation& latest) const {
  if (history_.empty()) return false;
  double product = 0;
  for (std::size_t i = 0; i < latest.residual.size(); ++i) {
    const double weight = weight_of(latest, i);
    product += weight * weight * latest.residual[i] * history_.front().residual[i];
  }
  return ranks_.sum(product) < 0;
}

std::vector<double> Mixer::interpolate(Evaluation latest) {
  history_.resize(std::min<std::size_t>(history_.size(), 1));
  std::vector<double> shares = best_shares(latest);
  for (double& share : shares) share = std::clamp(share, 0.0, tuning::furthest_retreat);
  std::vector<double> point = combine(latest, shares);
  forget();
  remember(std::move(latest));
  return point;
}

}  // namespace rarefy
