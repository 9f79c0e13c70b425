#pragma once

#include <optional>
#include <span>
#include <vector>

#include "rarefy/solver/steady/kinetic_pass.hpp"
#include "rarefy/solver/steady/predictor.hpp"

namespace rarefy {

/// The steady iteration as a map from moments to better moments, for the outer loop to accelerate.
/// A vector holds, for each owned cell, log density, log temperature, velocity and scaled heat
/// flux. Every call but `size` is collective.
class FixedPointMap {
 public:
  /// A closed domain keeps `mass`.
  FixedPointMap(Discretisation& flow, double mass);

  [[nodiscard]] std::size_t size() const { return first_wall() + walls_.size(); }
  /// The moments of the distribution as it is now.
  void current(std::span<double> x) const;
  /// Makes one pass from `x`, writes x less its image, and returns the RMS over the cells of that
  /// change. The change includes the whole macroscopic prediction, so it estimates the error.
  double evaluate(std::span<const double> x, std::span<double> residual);
  /// How much of the macroscopic prediction the image takes.
  void set_prediction_share(double share) { prediction_share_ = share; }
  /// Gives a closed domain exactly its mass; a pass keeps it only to the size of the residual.
  void restore_mass();

 private:
  /// The unknowns of the macroscopic equations, then the heat flux.
  using Variables = std::array<double, most_unknowns + 3>;
  [[nodiscard]] static Variables encode(const SourceMoments& moments);
  [[nodiscard]] static SourceMoments decode(const Variables& variables);
  [[nodiscard]] Variables load(std::span<const double> x, int cell) const;
  void store(const Variables& variables, std::span<double> x, int cell) const;
  [[nodiscard]] SourceMoments usable_moments(int cell) const;
  [[nodiscard]] std::size_t first_wall() const { return stride_ * mesh_.owned_cell_count; }
  [[nodiscard]] double encode_wall(double flux) const;
  void choose_targets(std::span<const double> x);
  template <class Density>
  [[nodiscard]] double mass_factor(const Density& density) const;

  Discretisation& flow_;
  const Subdomain& mesh_;
  std::size_t stride_;
  std::optional<double> mass_;
  KineticPass pass_;
  std::vector<SourceMoments> targets_;
  std::optional<Predictor> predictor_;
  double prediction_share_ = 1;
  /// Those whose emission is a variable. With a prediction, f follows the targets and none is.
  std::vector<PatchFace*> walls_;
  int count_ = 0;
};

}  // namespace rarefy
