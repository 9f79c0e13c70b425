#pragma once

#include <memory>

#include "rarefy/solver/kernels/moments.hpp"

namespace rarefy {

/// The moments of the distribution that collisions relax towards.
struct Target {
  GasState state;  ///< With the temperature of translation.
  Vec3 heat_flux;  ///< That translation carries.
  double internal_temperature = state.temperature;
  Vec3 internal_heat_flux{};
};

/// A gas as its collisions see it.
struct Colliding {
  SourceMoments moments;
  double time = 0;  ///< tau, in which the distribution relaxes to its target.
};

/// A kinetic model with one rate of relaxation: Omega = (target - f) / tau. All states are
/// physical.
class GasModel {
 public:
  /// What is lost in the time tau: of the two heat fluxes, and of rotation's excess.
  struct Shares {
    double heat = 1;
    double rotational_heat = 0;
    double exchange = 0;
  };

  virtual ~GasModel() = default;

  /// From the sums of f, whatever its state.
  [[nodiscard]] virtual SourceMoments measure(const Moments& sums) const = 0;
  /// The gas of f, given the moments of f - lag Omega.
  [[nodiscard]] virtual Colliding recover(const SourceMoments& stored, double lag) const = 0;
  [[nodiscard]] virtual Target target(const SourceMoments& moments) const = 0;
  /// The target holds back part of each change in the moments that are not conserved. After a first
  /// collision has moved them `from` some values `to` others, this is what later ones will add in a
  /// cell that keeps the share `staying` of its molecules.
  [[nodiscard]] virtual SourceMoments held_back(const SourceMoments& from, const SourceMoments& to,
                                                double staying) const = 0;
  /// At this temperature of translation.
  [[nodiscard]] virtual Shares shares(double temperature) const = 0;
  /// The internal degrees of freedom that share their energy with translation at once.
  [[nodiscard]] virtual double equilibrated_dof() const = 0;
};

std::unique_ptr<GasModel> make_model(const Gas& gas);

}  // namespace rarefy
