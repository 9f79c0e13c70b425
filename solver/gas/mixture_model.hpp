#pragma once

#include <span>
#include <vector>

#include "rarefy/solver/gas/continuum.hpp"
#include "rarefy/solver/gas/surroundings.hpp"
#include "rarefy/solver/kernels/anisotropy.hpp"
#include "rarefy/solver/mixture.hpp"

namespace rarefy {

/// The collisions of a mixture, at one place at a time. Each species relaxes to a Shakhov target of
/// its own, whose velocity, energy and heat flux change at McCormack's rates (Phys. Fluids 16,
/// 2095, 1973). What goes in and out for a species is in its units. It allocates nothing in use.
class MixtureModel {
 public:
  /// Throws a bad-input Error unless each two species have one pair.
  explicit MixtureModel(const Mixture& mixture);

  [[nodiscard]] int size() const { return static_cast<int>(kinds_.size()); }

  // These take up a place, in this order. The two that lengthen may be left out.

  /// The moments of f - lag Omega. A species that is not physical takes no part.
  SourceMoments& operator[](int a) { return kinds_[a].given; }
  /// Finds how often they collide.
  void meet();
  /// Slows all collisions alike, so that the mean free path grows by this length.
  void lengthen_paths(double length);
  /// Slows those of a species, if its tau is less than this.
  void lengthen_time(int a, double least);
  /// Finds the moments of f, and what the species exchange. `lag` is in the mixture's time.
  void relax(double lag);

  /// Takes the stress of each species' f - lag Omega, and gives that of its target. With these,
  /// they pass stress to each other. It is zero in the Navier-Stokes limit.
  void exchange_stress(std::span<Anisotropy> stresses);

  /// tau, from `meet` on.
  [[nodiscard]] double time(int a) const { return kinds_[a].stress_time * kinds_[a].speed; }
  /// The exchange conserves to round-off in f - lag Omega, if each species has this target.
  [[nodiscard]] Surroundings surroundings(int a) const;
  [[nodiscard]] SourceMoments recovered(int a) const;
  /// What a species gains from the others, per volume and time.
  [[nodiscard]] Conserved source(int a) const;
  /// How that responds to the state of species b.
  [[nodiscard]] Jacobian response(int a, int b) const;
  /// Takes what one relaxation time adds to each species' heat flux, and gives what that comes to
  /// once they have settled.
  void settle_heat_fluxes(std::span<Vec3> gains);
  /// Brings the `conduction` of the surroundings up to date.
  void find_conduction();
  /// The whole gas's, after that, in the mixture's units.
  [[nodiscard]] double conductivity() const;

 private:
  /// A species here, in the mixture's units. Temperatures are kT, and rates are for one molecule.
  struct Kind {
    Gas gas;
    std::unique_ptr<GasModel> model;
    double mass = 1;
    double speed = 1;
    double slow_dof = 0;  ///< The internal degrees of freedom that have their own temperature.

    SourceMoments given{};
    double density = 0;
    Vec3 velocity{};
    double temperature = 0;  ///< Of translation.
    double rotation = 0;
    Vec3 heat{};  ///< The heat flux that a monatomic gas would have in its place, per molecule.
    GasModel::Shares shares{};
    double pace = 1;  ///< The factor on the rates of its collisions.
    double own_rate = 0;
    double stress_time = 0;
    double true_time = 0;
    double conduction = 1;
    Vec3 force{};
    double heating = 0;  ///< In the frame of its `velocity`.

    [[nodiscard]] double quick_dof() const { return 3 + gas.internal_dof - slow_dof; }
    /// From the model's heat flux to `heat`.
    [[nodiscard]] double monatomic_share() const { return 7.5 * shares.heat / (2 + quick_dof()); }
    [[nodiscard]] double stored_temperature() const;
  };

  /// Of a molecule of one species, among those of another. The numbers are McCormack's.
  struct Rates {
    double friction = 0;      ///< nu1
    double thermal = 0;       ///< nu2
    double stress = 0;        ///< nu3
    double other_stress = 0;  ///< nu4
    double heat = 0;          ///< nu5
    double other_heat = 0;    ///< nu6
    double exchange = 0;      ///< Of energy, per difference of temperature.
    double rotation = 0;      ///< Of rotation's heat flux, as a rate of stress would be.
    double temperature = 1;   ///< Of their collisions.
  };

  [[nodiscard]] const Rates& rates(int a, int b) const { return rates_[a * size() + b]; }
  void find_rates();
  void find_pair_rates(const SpeciesPair& pair);
  /// Adds the rates at which the stresses relax, times a factor, to the system.
  void add_stress_rates(double factor);
  void find_stress_times();
  /// The same for the heat fluxes.
  void add_heat_rates();
  void recover_motion(double lag);
  void recover_temperatures(double lag);
  void find_exchange();
  [[nodiscard]] Vec3 force_between(int a, int b) const;
  /// The velocity of two molecules' centre of mass, seen from the first.
  [[nodiscard]] Vec3 centre_from(int a, int b) const;
  [[nodiscard]] double heating_between(int a, int b, const Vec3& force) const;
  [[nodiscard]] double rotation_rate(const Kind& kind) const;
  [[nodiscard]] double rotational_heat_rate(int a) const;
  [[nodiscard]] Vec3 heat_rate(int a) const;
  [[nodiscard]] double guarded_time(const Kind& kind) const;

  /// Clears a system of so many rows, with so many right sides.
  void begin_system(int rows, int sides);
  double& entry(int row, int column) { return system_[row * columns_ + column]; }
  /// The solutions replace the right sides.
  void solve_system();

  std::vector<Kind> kinds_;
  std::vector<SpeciesPair> pairs_;
  std::vector<Rates> rates_;
  double lag_ = 0;
  bool has_slowed_ = false;
  // Of the whole gas.
  double number_density_ = 0;
  double density_ = 0;
  Vec3 momentum_;
  double pressure_ = 0;
  double viscosity_ = 0;
  double free_path_ = 0;
  double heat_flux_share_ = 0;  ///< The mean of q / (p sqrt(kT / m)).

  std::vector<double> system_;
  int rows_ = 0;
  int columns_ = 0;
};

}  // namespace rarefy
