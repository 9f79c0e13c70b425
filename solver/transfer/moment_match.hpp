#pragma once

#include <array>
#include <span>
#include <vector>

#include "rarefy/core/gas_state.hpp"
#include "rarefy/quadrature/velocity_set.hpp"

namespace rarefy {

/// Those of 1, c, c^2 and c c^2, with c in a state's frame and in its thermal speeds. The first
/// five are conserved.
using NodeMoments = std::array<double, 8>;

/// Measures and sets the moments of values at a set's nodes. The values are times the weights, and
/// `padded` with zeros.
class MomentMatch {
 public:
  explicit MomentMatch(const VelocitySet& set);

  [[nodiscard]] std::size_t padded() const { return weights_.size(); }
  /// With the temperature of the components that the set resolves.
  [[nodiscard]] GasState state_of(std::span<const double> g) const;
  [[nodiscard]] NodeMoments moments(const GasState& frame, std::span<const double> g) const;
  /// At unit density.
  void fill_maxwellian(const GasState& state, std::span<double> values) const;
  /// Multiplies g by the factor 1 + a + b c + c^2 (d + e c) that gives it these moments. Far from
  /// equilibrium that is far from one: g then stays as it is, and the result is false.
  bool impose(const GasState& frame, const NodeMoments& wanted, std::span<double> g);
  /// The same for the conserved moments alone, by as many bounded factors as it takes.
  void impose_conserved(const GasState& frame, const NodeMoments& wanted,
                        std::span<double> g) const;

  /// The nodes in a state's frame, for the vectorised loops.
  struct View {
    std::array<const double*, 3> axes;
    std::size_t count;
    Vec3 mean;
    double unit;
  };

 private:
  [[nodiscard]] View view(const GasState& frame) const;

  /// Applies one bounded factor, and returns whether that met the moments.
  bool approach(const GasState& frame, const NodeMoments& wanted, bool with_heat_flux,
                std::span<double> g) const;

  int dimension_;
  std::array<std::vector<double>, 3> axes_;
  std::vector<double> weights_;
  std::vector<double> trial_;
};

}  // namespace rarefy
