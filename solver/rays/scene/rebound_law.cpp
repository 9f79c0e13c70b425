#include "rarefy/solver/rays/scene/rebound_law.hpp"

namespace rarefy {
namespace {

/// Whether the Bessel function I0(2 x) is under `limit`.
bool is_bessel_under(double x, double limit) {
  double sum = 1;
  double term = 1;
  for (int k = 1; sum < limit && term > 1e-9 * sum; ++k) sum += term *= x * x / (k * k);
  return sum < limit;
}

}  // namespace

ReboundLaw::ReboundLaw(const CercignaniLampis& law, bool has_internal_energy, bool renews)
    : slip_(1 - law.tangential),
      normal_(law.normal),
      internal_renewal_(has_internal_energy ? 1 - slip_ * slip_ : 1),
      renewal_(renews ? internal_renewal_ * normal_ * (1 - std::abs(slip_)) / (1 + std::abs(slip_))
                      : 0) {}

std::optional<ReboundLaw::Rebound> ReboundLaw::scatter(const Vec3& velocity, const Vec3& normal,
                                                       RandomStream& random) const {
  const auto blur = [&](double share) { return std::sqrt(-share * std::log(1 - random.next())); };
  const double memory = slip_ * slip_;
  const Vec3 before = along_plane(velocity, normal);
  const double spread = blur(1 - memory);
  const Vec3 after = slip_ * before + spread * Frame(normal).across(random.next());
  const double kept = std::sqrt(1 - normal_) * std::abs(dot(velocity, normal));
  const double added = blur(normal_);
  const double cosine = std::cos(2 * std::numbers::pi * random.next());
  const double rise = std::sqrt(std::max(1e-18, kept * kept + added * (added + 2 * kept * cosine)));
  Rebound rebound{after - rise * normal, memory};
  if (renewal_ == 0) return rebound;

  // The product's share of the kernel is this exponential over I0(2 kept rise / normal).
  const Vec3 sum = before + std::copysign(1.0, slip_) * after;
  const double share = std::exp(-std::abs(slip_) * dot(sum, sum) / (1 - memory));
  const double draw = random.next();
  if (draw >= share || !is_bessel_under(kept * rise / normal_, share / draw)) {
    return rebound;
  }
  if (random.next() < internal_renewal_) return std::nullopt;
  // Only the internal energy has not been drawn anew.
  rebound.retention = 1;
  return rebound;
}

}  // namespace rarefy
