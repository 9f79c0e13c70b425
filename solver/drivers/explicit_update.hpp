#pragma once

#include "rarefy/solver/transport/explicit_rules.hpp"
#include "rarefy/solver/transport/gases.hpp"
#include "rarefy/solver/transport/transport.hpp"

namespace rarefy {

/// The DUGKS step in a cell, for one species. The stored variable is f~ = f - (dt / 2) Omega.
class ExplicitUpdate final : public CellUpdate {
 public:
  /// Collective.
  ExplicitUpdate(const Gases& gases, int species);

  /// A pass that does not `advance` computes the fluxes and leaves the cells alone.
  void set_advancing(bool advancing) { advancing_ = advancing; }

  /// Takes up a cell, and returns its stored moments. A mixture does this for all its species, and
  /// finds their surroundings, before `prepare`.
  const SourceMoments& measure(int cell);
  /// The least that tau may be in that cell, if it would otherwise be this.
  [[nodiscard]] double least_time(double tau) const;
  [[nodiscard]] Anisotropy anisotropy() const { return anisotropy_of(sums_, flow_.grid.dimension); }

  Loan prepare(int cell, double* streamed, const double* upcoming) override;
  void finish(int cell, double* slot) override;

  [[nodiscard]] SlopeRule slope_rule(int cell, std::span<const int> around) const override {
    return rules_.slope(cell, around);
  }
  [[nodiscard]] FaceRule face_rule(int face, const std::array<int, 2>& cells) const override {
    return rules_.face(face, cells);
  }
  [[nodiscard]] FaceRule centre_rule() const override { return rules_.centre(); }

  void count_step() { watch_.count_step(); }
  /// Collective: checks the last step's result and returns its mean square relative change. In a
  /// mixture, that is weighted by the species' share of the pressure.
  double review();

 private:
  [[nodiscard]] double departure() const;
  Surroundings collide_alone(int cell);
  bool stop_negative_beam(int cell);
  Moments mended_moments(int cell);
  void complete_work(int cell);

  Discretisation& flow_;
  BreakdownWatch watch_;
  double thin_density_;
  double faint_energy_;
  ExplicitRules rules_;
  bool advancing_ = true;
  // Of the cell in hand.
  Moments sums_;
  SourceMoments stored_;
};

}  // namespace rarefy
