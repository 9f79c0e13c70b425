// The equilibrium of the old values is put on the new nodes exactly, and only the rest is
// interpolated. A positive factor then restores the moments.

#include "rarefy/solver/transfer/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rarefy/quadrature/choice/quality.hpp"

namespace rarefy {
namespace {

/// Each value changes by the same share of its size. A common factor would be unbounded, as values
/// of both signs can add up to nothing.
void give_sum(double wanted, std::span<const double> values, std::span<double> result) {
  double sum = 0;
  double size = 0;
  for (const double value : values) {
    sum += value;
    size += std::abs(value);
  }
  const double share = (wanted - sum) / size;
  std::ranges::transform(values, result.begin(), [share](double value) {
    return std::isfinite(share) ? value + share * std::abs(value) : 0;
  });
}

}  // namespace

Transfer::Transfer(const VelocitySet& from, const VelocitySet& to)
    : old_size_(from.size()),
      new_size_(to.size()),
      dimension_(from.dimension),
      on_old_(from),
      on_new_(to),
      old_(on_old_.padded()),
      new_(on_new_.padded()),
      old_equilibrium_(old_),
      new_maxwellian_(new_) {
  std::vector<int> all(from.size());
  std::iota(all.begin(), all.end(), 0);
  const NearestNodes tree(from, all);
  const OuterNodes outer(from);
  std::vector<NearestNodes::Neighbour> nearby;
  for (std::size_t k = 0; k < to.size(); ++k) {
    if (norm(to.nodes[k] - outer.centre()) <= (1 + 1e-9) * outer.reach()) {
      tree.find(to.nodes[k], interpolation_candidates(from.dimension), nearby);
      for (const auto& [node, coefficient] : interpolate(from, to.nodes[k], nearby))
        terms_.values.push_back({node, coefficient * to.weights[k] / from.weights[node]});
    }
    terms_.close_row();
  }
}

void Transfer::interpolate_part(double amount) {
  for (std::size_t k = 0; k < new_size_; ++k) {
    double value = 0;
    double equilibrium = 0;
    for (const auto& [node, coefficient] : terms_[k]) {
      value += coefficient * old_[node];
      equilibrium += coefficient * old_equilibrium_[node];
    }
    equilibrium *= amount;
    // Where there is less than in equilibrium, the ratio is interpolated, which keeps the sign.
    // Shakhov's model makes a gas negative in places, and such a value is treated alike.
    const double exact = amount * new_maxwellian_[k];
    const double size = std::abs(value);
    new_[k] = std::copysign(
        size >= equilibrium ? (size - equilibrium) + exact : size / equilibrium * exact, value);
  }
}

void Transfer::apply(std::span<const double> from, std::span<double> to) {
  std::copy_n(from.begin(), old_size_, old_.begin());
  const GasState state = on_old_.state_of(old_);
  const bool has_maxwellian = state.density > 0 && state.temperature > 1e-12;
  bool is_mild = false;
  if (has_maxwellian) {
    on_old_.fill_maxwellian(state, old_equilibrium_);
    is_mild = on_old_.impose(state, {1, 0, 0, 0, dimension_ / 2.0}, old_equilibrium_);
    on_new_.fill_maxwellian(state, new_maxwellian_);
  }
  for (std::size_t part = 0; part < from.size() / old_size_; ++part) {
    std::ranges::copy(from.subspan(part * old_size_, old_size_), old_.begin());
    const double amount = std::reduce(old_.begin(), old_.end());
    interpolate_part(has_maxwellian ? std::max(amount, 0.0) : 0);
    if (part == 0 && has_maxwellian) {
      interpolated_ = new_;
      const NodeMoments wanted = on_old_.moments(state, old_);
      is_mild = is_mild && on_new_.impose(state, wanted, new_);
      if (!is_mild) on_new_.impose_conserved(state, wanted, new_);
    }
    // The same molecules carry h.
    for (std::size_t k = 0; k < new_size_ && part > 0 && is_mild; ++k) {
      if (interpolated_[k] > 0) new_[k] *= to[k] / interpolated_[k];
    }
    give_sum(amount, std::span(new_).first(new_size_), to.subspan(part * new_size_, new_size_));
  }
}

}  // namespace rarefy
