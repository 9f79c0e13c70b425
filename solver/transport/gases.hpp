#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "rarefy/solver/gas/mixture_model.hpp"
#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {

/// What the solvers advance together: one gas, or the species of a mixture. Each is discretised on
/// its own and in its own units, and they meet only in their moments.
class Gases {
 public:
  /// They must outlive it. For one gas, `mixture` has no species.
  Gases(std::vector<Discretisation*> species, const Mixture& mixture);

  [[nodiscard]] int size() const { return static_cast<int>(species_.size()); }
  [[nodiscard]] bool are_mixed() const { return model_.has_value(); }
  [[nodiscard]] const Subdomain& mesh() const { return species_[0]->mesh; }
  Discretisation& operator[](int a) const { return *species_[a]; }
  /// Its unit of speed, in that of the whole. A time or a rate in its units is this times, or over,
  /// that in the whole's.
  [[nodiscard]] double speed(int a) const { return speeds_[a]; }
  /// Of its molecules, likewise.
  [[nodiscard]] double mass(int a) const { return masses_[a]; }

  /// Converts the stored variables to those of another time step.
  void change_time_step(double time_step);
  [[nodiscard]] double stored_time_step() const { return stored_time_step_; }
  void set_stored_time_step(double time_step);

  // The rest is for a mixture alone.

  MixtureModel& model() { return model_.value(); }
  /// Has the model take up the stored variables of a local cell.
  MixtureModel& relax(int cell);
  /// The same for the moments of f that a function gives each species, with longer free paths.
  template <class MomentsOf>
  MixtureModel& relax(const MomentsOf& moments_of, double extra_path) {
    MixtureModel& gas = model();
    for (int a = 0; a < size(); ++a) gas[a] = moments_of(a);
    gas.meet();
    gas.lengthen_paths(extra_path);
    gas.relax(0);
    return gas;
  }
  /// Gives each species the surroundings that the model has now.
  void surround(int cell, bool is_carried = false);
  /// After that, gives their targets the stress that follows from the one that a function gives
  /// each.
  template <class StressOf>
  void exchange_stress(int cell, const StressOf& stress_of) {
    for (int a = 0; a < size(); ++a) stresses_[a] = stress_of(a);
    model().exchange_stress(stresses_);
    for (int a = 0; a < size(); ++a) species_[a]->target_stresses[cell] = stresses_[a];
  }
  /// Tells each opening of the mixture that it imposes. A wall that finds its temperature has one
  /// for all species: each takes its share of the wall's heat, and this passes heat between them
  /// until they agree. `density_of` takes a species and a cell. It does nothing for one gas.
  void share_boundaries(const std::function<double(int, int)>& density_of);
  /// Its two parts, for one such face. `arriving` gives a species' flux in its units.
  void divide_heat(int face, const std::function<double(int)>& arriving);
  /// This share of what would bring the temperatures together. Returns their relative spread.
  double pass_heat(int face, double relaxation);

 private:
  void share_opening(std::size_t position);

  std::vector<Discretisation*> species_;
  std::vector<double> speeds_;
  std::vector<double> masses_;
  std::optional<MixtureModel> model_;
  std::vector<Anisotropy> stresses_;
  double stored_time_step_ = 0;
};

}  // namespace rarefy
