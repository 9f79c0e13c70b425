#pragma once

#include "rarefy/solver/steady/fixed_point.hpp"
#include "rarefy/solver/steady/policy/stagnation.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {

/// Seeks the fixed point of a map: when to mix, and when to change the map.
/// A steady flow and an implicit step each say when to stop. Every call is collective.
class Iteration {
 public:
  explicit Iteration(FixedPointMap& map)
      : mesh_(map.gases().mesh()), map_(map), mixer_(mesh_.communicator) {}
  virtual ~Iteration() = default;

 protected:
  /// Goes on until `is_finished`.
  void iterate();

  /// Called after each evaluation. A damped or failed one does not measure the error.
  virtual bool is_finished(bool measures_error) = 0;
  /// Whether the last evaluation calls for `prepare_start`.
  [[nodiscard]] virtual bool must_start_again() const { return false; }
  /// Called whenever the map may change, with its last image.
  virtual void prepare_start(std::vector<double>& /*x*/) {}

  /// Whether round-off keeps the change from falling any further.
  [[nodiscard]] bool is_on_floor() const;

  const Subdomain& mesh_;
  FixedPointMap& map_;
  Change change_;
  StagnationCounter any_gain_{0.9};
  StagnationCounter halving_{0.5};
  StagnationCounter tenfold_gain_{0.1};

 private:
  // These return the next point.
  std::vector<double> mix(Evaluation evaluation);
  std::vector<double> change_map(std::vector<double> image);
  void forget_mixing();
  bool plain_steps_stall();
  bool must_persist();

  Mixer mixer_;
  StagnationCounter plain_halving_{0.5};
  StagnationCounter mixed_halving_{0.5};
  int mixed_iterations_ = 0;
  double least_residual_ = 0;  ///< Among those.
};

}  // namespace rarefy
