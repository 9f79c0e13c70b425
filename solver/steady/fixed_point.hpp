#pragma once

#include <optional>
#include <span>
#include <vector>

#include "rarefy/solver/steady/kinetic_pass.hpp"
#include "rarefy/solver/steady/predictor.hpp"

namespace rarefy {

/// The steady iteration as a map from moments to better moments, for the outer loop to accelerate.
///
/// A vector holds log density, log temperature, velocity and scaled heat flux for each owned cell.
/// Without a macroscopic prediction, the log of what each wall face emits follows. Every call but
/// the accessors is collective.
class FixedPointMap {
 public:
  /// From a vector to its image. It includes the whole macroscopic prediction, so it estimates
  /// the error even where diffusion is slow.
  struct Change {
    double rms = 0;
    double largest = 0;
    Predictor::Quality quality = Predictor::Quality::full;
  };

  /// Each chamber keeps its mass. If they fill the mesh, `mass` may set their sum.
  FixedPointMap(Discretisation& flow, std::optional<double> mass);

  [[nodiscard]] const Chambers& chambers() const { return chambers_; }

  /// Finds the boundary fluxes of a restored distribution. Until then, those of the walls are
  /// guessed from their cells, and imposing that guess would undo its convergence.
  void measure_boundaries() { pass_.find_fluxes(targets_, false); }

  /// The vector of the distribution as it is now.
  [[nodiscard]] std::vector<double> current() const;
  [[nodiscard]] std::vector<GasState> states() const;
  /// Makes one pass from `x`, and writes x less its image.
  Change evaluate(std::span<const double> x, std::span<double> residual);

  void set_first_order(bool first_order) { pass_.set_first_order(first_order); }
  void set_sweep_share(double share) { pass_.set_sweep_share(share); }
  /// How much of the macroscopic prediction the image takes.
  void set_prediction_share(double share) { prediction_share_ = share; }
  /// Whether the gas has become dense enough to need a prediction.
  [[nodiscard]] bool lacks_prediction() const;
  /// Starts predicting if that is lacking. If so, vectors change their layout.
  bool adopt_prediction();

  /// Throws a diverged Error if any cell is unphysical.
  void check_result() const;

  /// Replaces the distribution with the equilibrium of a state for each owned cell.
  void start_again(std::span<const GasState> states);

 private:
  /// The unknowns of the macroscopic equations, then the heat flux.
  using Variables = std::array<double, most_unknowns + 3>;
  [[nodiscard]] static Variables encode(const SourceMoments& moments);
  [[nodiscard]] static SourceMoments decode(const Variables& variables);
  [[nodiscard]] Variables load(std::span<const double> x, int cell) const;
  void store(const Variables& variables, std::span<double> x, int cell) const;
  [[nodiscard]] std::size_t first_wall() const { return stride_ * mesh_.owned_cell_count; }
  [[nodiscard]] double wall_scale() const { return 100 * pass_.vacuum_density(); }
  [[nodiscard]] double encode_wall(double flux) const;

  [[nodiscard]] SourceMoments usable_moments(int cell) const;
  void choose_targets(std::span<const double> x);
  void check_for_breakdown() const;
  [[nodiscard]] std::vector<double> mass_factors(const std::function<double(int)>& density) const;

  Discretisation& flow_;
  const Subdomain& mesh_;
  std::size_t stride_;
  Chambers chambers_;
  std::vector<double> masses_;
  KineticPass pass_;
  std::vector<SourceMoments> targets_;
  std::vector<PatchFace*> walls_;
  std::optional<Predictor> predictor_;
  double prediction_share_ = 1;
};

}  // namespace rarefy
