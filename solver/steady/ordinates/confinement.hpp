#pragma once

#include <optional>
#include <span>
#include <vector>

#include "rarefy/solver/steady/ordinates/transport_acceleration.hpp"
#include "rarefy/solver/steady/synthetic/chambers.hpp"

namespace rarefy {

/// Finds where molecules are scattered many times before they leave, and accelerates the passes
/// there. Around a body in a stream there is no such place, and it then costs nothing. Every call
/// but the accessor is collective.
class Confinement {
 public:
  Confinement(const Discretisation& flow, const Chambers& chambers)
      : flow_(flow), chambers_(chambers) {}

  /// Looks again if the collisions or the time step have changed much. `moments` are physical.
  void survey(const SteadyRules& rules, std::span<const SourceMoments> moments, double collisions);
  /// Frees its memory, until the next survey.
  void forget();
  [[nodiscard]] bool is_found() const { return flights_.has_value(); }

  /// Scales the distribution of the confined gas to the targets' densities. A sweep would take it
  /// there at first order only, and lose some of it on an unstructured mesh.
  void prolong(KineticPass& pass, std::span<const SourceMoments> targets) const;
  /// What the later flights add to the last pass.
  TransportAcceleration::Update follow(KineticPass& pass, std::span<const SourceMoments> targets);

 private:
  bool find_shares(const SteadyRules& rules, std::span<const SourceMoments> moments);
  bool is_one_closed_room(const SteadyRules& rules, std::span<const SourceMoments> moments);
  void remove_net_mass(Remainder& remainder, std::span<const SourceMoments> targets) const;
  void rebalance(const Remainder& remainder, std::span<const SourceMoments> targets,
                 TransportAcceleration::Update& update, double time_rate) const;

  const Discretisation& flow_;
  const Chambers& chambers_;
  std::optional<TransportAcceleration> flights_;
  std::vector<double> shares_;  ///< For each owned cell, from 0 to 1.
  // At the last survey.
  std::optional<double> collisions_;
  double time_rate_ = 0;
};

}  // namespace rarefy
