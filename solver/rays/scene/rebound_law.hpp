#pragma once

#include <optional>

#include "rarefy/solver/problem.hpp"
#include "rarefy/solver/rays/scene/sequence.hpp"

namespace rarefy {

/// Cercignani and Lampis's law for one molecule, by Lord's sampling. Velocities are in the wall's
/// frame, over its thermal speed.
///
/// The kernel is at least a product s(arriving) s(leaving) times the wall's Maxwellian. A rebound
/// that falls in this part has forgotten how it arrived: it is a renewal, in Nummelin's splitting.
class ReboundLaw {
 public:
  struct Rebound {
    Vec3 velocity;
    double retention;  ///< Of the internal energy's excess over the wall's.
  };

  /// Unless it `renews`, no rebound counts as a renewal.
  ReboundLaw(const CercignaniLampis& law, bool has_internal_energy, bool renews);

  /// The share of renewals among the rebounds of a gas in equilibrium with the wall.
  [[nodiscard]] double renewal() const { return renewal_; }
  /// Of n rebounds, n p are renewals, and the others bring a variance of n (1 - p) to the equation
  /// for the brightness. This is n times the relative variance that results.
  [[nodiscard]] double renewal_noise() const {
    return renewal_ > 0 ? (1 - renewal_) / (renewal_ * renewal_) : 0;
  }
  /// Nothing for a renewal. `normal` points out of the gas.
  std::optional<Rebound> scatter(const Vec3& velocity, const Vec3& normal,
                                 RandomStream& random) const;

 private:
  double slip_;  ///< What is kept of the tangential velocity.
  double normal_;
  double internal_renewal_;  ///< The chance that the internal energy is drawn anew.
  double renewal_;
};

}  // namespace rarefy
