#include "rarefy/solver/transfer/moment_match.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/core/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rarefy/solver/transfer/moment_match.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

// NOLINTBEGIN(modernize-avoid-c-arrays): a std::array would lack the instruction set.
HWY_BEFORE_NAMESPACE();
namespace rarefy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<double, 8> tag;
using Pack = hn::Vec<decltype(tag)>;

HWY_INLINE void find_terms(const MomentMatch::View& nodes, std::size_t k, Pack (&terms)[8]) {
  terms[0] = hn::Set(tag, 1);
  terms[4] = hn::Zero(tag);
#pragma GCC unroll 3
  for (int i = 0; i < 3; ++i) {
    terms[1 + i] = hn::Mul(hn::Set(tag, nodes.unit),
                           hn::Sub(hn::LoadU(tag, nodes.axes[i] + k), hn::Set(tag, nodes.mean[i])));
    terms[4] = hn::MulAdd(terms[1 + i], terms[1 + i], terms[4]);
  }
#pragma GCC unroll 3
  for (int i = 0; i < 3; ++i) terms[5 + i] = hn::Mul(terms[4], terms[1 + i]);
}

HWY_INLINE double sum_lanes(Pack pack) {
  return hn::GetLane(hn::SumOfLanes(tag, pack));
}

void sum_moments(const MomentMatch::View& nodes, const double* g, double* moments) {
  Pack sums[8];
  Pack terms[8];
#pragma GCC unroll 8
  for (Pack& sum : sums) sum = hn::Zero(tag);
  for (std::size_t k = 0; k < nodes.count; k += hn::Lanes(tag)) {
    find_terms(nodes, k, terms);
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) sums[i] = hn::MulAdd(hn::LoadU(tag, g + k), terms[i], sums[i]);
  }
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) moments[i] = sum_lanes(sums[i]);
}

/// Of |g| times each two terms: the lower triangle, by columns of eight.
void sum_products(const MomentMatch::View& nodes, const double* g, double* products) {
  Pack sums[64];
  Pack terms[8];
  for (Pack& sum : sums) sum = hn::Zero(tag);
  for (std::size_t k = 0; k < nodes.count; k += hn::Lanes(tag)) {
    find_terms(nodes, k, terms);
#pragma GCC unroll 8
    for (int j = 0; j < 8; ++j) {
      const Pack size = hn::Mul(hn::Abs(hn::LoadU(tag, g + k)), terms[j]);
#pragma GCC unroll 8
      for (int i = j; i < 8; ++i) sums[8 * j + i] = hn::MulAdd(size, terms[i], sums[8 * j + i]);
    }
  }
  for (int j = 0; j < 8; ++j) {
    for (int i = j; i < 8; ++i) products[8 * j + i] = sum_lanes(sums[8 * j + i]);
  }
}

/// Returns how much the bound on the factor has withheld.
double multiply(const MomentMatch::View& nodes, const double* factor, double* g) {
  const Pack bound = hn::Set(tag, 0.6);
  Pack excess = hn::Zero(tag);
  Pack terms[8];
  for (std::size_t k = 0; k < nodes.count; k += hn::Lanes(tag)) {
    find_terms(nodes, k, terms);
    Pack asked = hn::Zero(tag);
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) asked = hn::MulAdd(hn::Set(tag, factor[i]), terms[i], asked);
    const Pack change = hn::Min(hn::Max(asked, hn::Neg(bound)), bound);
    const Pack value = hn::LoadU(tag, g + k);
    excess = hn::Add(excess, hn::Abs(hn::Mul(value, hn::Sub(asked, change))));
    hn::StoreU(hn::MulAdd(change, hn::Abs(value), value), tag, g + k);
  }
  return sum_lanes(excess);
}

void fill_gaussian(const MomentMatch::View& nodes, const double* weights, double peak,
                   double* values) {
  // Beyond it the exponential underflows, which is slow.
  const Pack vanishing = hn::Set(tag, 600);
  Pack terms[8];
  for (std::size_t k = 0; k < nodes.count; k += hn::Lanes(tag)) {
    find_terms(nodes, k, terms);
    const Pack value = hn::Mul(hn::Mul(hn::LoadU(tag, weights + k), hn::Set(tag, peak)),
                               hn::Exp(tag, hn::Neg(hn::Min(terms[4], vanishing))));
    hn::StoreU(hn::IfThenElseZero(hn::Lt(terms[4], vanishing), value), tag, values + k);
  }
}

}  // namespace rarefy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
// NOLINTEND(modernize-avoid-c-arrays)

#if HWY_ONCE
namespace rarefy {

HWY_EXPORT(sum_moments);
HWY_EXPORT(sum_products);
HWY_EXPORT(multiply);
HWY_EXPORT(fill_gaussian);

MomentMatch::MomentMatch(const VelocitySet& set)
    : dimension_(set.dimension), weights_(set.weights) {
  weights_.resize((set.size() + 7) / 8 * 8);
  for (int axis = 0; axis < 3; ++axis) {
    for (const Vec3& node : set.nodes) axes_[axis].push_back(node[axis]);
    axes_[axis].resize(padded());
  }
}

MomentMatch::View MomentMatch::view(const GasState& frame) const {
  return {{axes_[0].data(), axes_[1].data(), axes_[2].data()},
          padded(),
          frame.velocity,
          1 / std::sqrt(frame.temperature)};
}

NodeMoments MomentMatch::moments(const GasState& frame, std::span<const double> g) const {
  NodeMoments sums{};
  HWY_DYNAMIC_DISPATCH(sum_moments)(view(frame), g.data(), sums.data());
  return sums;
}

GasState MomentMatch::state_of(std::span<const double> g) const {
  const NodeMoments at_rest = moments({}, g);
  GasState state{at_rest[0], Vec3{at_rest[1], at_rest[2], at_rest[3]} / at_rest[0], 1};
  state.temperature = 2 * moments(state, g)[4] / (state.density * dimension_);
  return state;
}

void MomentMatch::fill_maxwellian(const GasState& state, std::span<double> values) const {
  const double peak = std::pow(std::numbers::pi * state.temperature, -dimension_ / 2.0);
  HWY_DYNAMIC_DISPATCH(fill_gaussian)(view(state), weights_.data(), peak, values.data());
}

bool MomentMatch::approach(const GasState& frame, const NodeMoments& wanted, bool with_heat_flux,
                           std::span<double> g) const {
  using Column = Eigen::Matrix<double, 8, 1>;
  Eigen::Matrix<double, 8, 8> products = Eigen::Matrix<double, 8, 8>::Zero();
  HWY_DYNAMIC_DISPATCH(sum_products)(view(frame), g.data(), products.data());
  if (!with_heat_flux) products.bottomRows<3>().setZero();
  const Column factor =
      products.ldlt().solve(Column(wanted.data()) - Column(moments(frame, g).data()));
  // The moments are linear in the factor, so it is exact unless it had to be bounded.
  return factor.allFinite() &&
         HWY_DYNAMIC_DISPATCH(multiply)(view(frame), factor.data(), g.data()) < 1e-16 * wanted[0];
}

bool MomentMatch::impose(const GasState& frame, const NodeMoments& wanted, std::span<double> g) {
  trial_.assign(g.begin(), g.end());
  if (!approach(frame, wanted, true, trial_)) return false;
  std::ranges::copy(trial_, g.begin());
  return true;
}

void MomentMatch::impose_conserved(const GasState& frame, const NodeMoments& wanted,
                                   std::span<double> g) const {
  constexpr int most_rounds = 30;
  for (int round = 0; round < most_rounds; ++round) {
    if (approach(frame, wanted, false, g)) return;
  }
}

}  // namespace rarefy
#endif
