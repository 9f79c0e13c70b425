#include "support/mixtures.hpp"

#include <cmath>
#include <numbers>
#include <string>
#include <utility>

namespace rarefy {
namespace {

StateField share_of(StateField whole, const FractionField& fractions, std::size_t index,
                    double speed) {
  if (!whole) return {};
  return [whole = std::move(whole), fractions, index, speed](const Vec3& x) {
    const GasState state = whole(x);
    return GasState{state.density * std::max(fractions(x)[index], least_fraction),
                    state.velocity / speed, state.temperature};
  };
}

}  // namespace

Mixture hard_spheres(const std::vector<HardSphere>& spheres) {
  constexpr double kt = 0.5;
  const auto integral = [](double diameter, double reduced_mass) {
    return diameter * diameter * std::sqrt(std::numbers::pi * kt / (2 * reduced_mass));
  };
  Mixture mixture;
  for (int a = 0; a < std::ssize(spheres); ++a) {
    const auto [mass, diameter] = spheres[a];
    mixture.species.push_back(
        {std::to_string(a),
         mass,
         {.viscosity = 5 * kt / (16 * integral(diameter, 0.5)), .omega = 0.5}});
    for (int b = 0; b < a; ++b) {
      const double reduced = mass * spheres[b].mass / (mass + spheres[b].mass);
      const double mean = (diameter + spheres[b].diameter) / 2;
      mixture.pairs.push_back({b, a, 3 * kt / (16 * reduced * integral(mean, reduced)), 0.5, 1});
    }
  }
  return mixture;
}

Mixture hard_spheres(std::vector<HardSphere> spheres, const std::vector<double>& fractions,
                     double viscosity) {
  double mean_mass = 0;
  for (std::size_t a = 0; a < spheres.size(); ++a) mean_mass += fractions[a] * spheres[a].mass;
  for (HardSphere& sphere : spheres) sphere.mass /= mean_mass;
  const double unscaled = properties_of(hard_spheres(spheres), fractions, 1).viscosity;
  for (HardSphere& sphere : spheres) sphere.diameter *= std::sqrt(unscaled / viscosity);
  return hard_spheres(spheres);
}

Mixture copies_of(const Gas& gas, int count) {
  constexpr double a_star = 1.1;
  Mixture mixture;
  for (int a = 0; a < count; ++a) {
    mixture.species.push_back({std::to_string(a), 1, gas});
    for (int b = 0; b < a; ++b) {
      mixture.pairs.push_back({b, a, 1.2 * a_star * gas.viscosity, gas.omega, a_star});
    }
  }
  return mixture;
}

Scenario mixed(Scenario scenario, const Mixture& mixture, const FractionField& fractions) {
  Problem& problem = scenario.problem;
  problem.mixture = mixture;
  for (std::size_t a = 0; a < mixture.species.size(); ++a) {
    const double speed = mixture.species[a].speed();
    problem.species.push_back({problem.velocities, problem.boundaries});
    for (BoundaryCondition& boundary : problem.species.back().boundaries) {
      boundary.state = share_of(boundary.state, fractions, a, speed);
    }
    scenario.species.push_back(share_of(scenario.initial, fractions, a, speed));
  }
  return scenario;
}

Scenario mixed(Scenario scenario, const Mixture& mixture, const std::vector<double>& fractions) {
  return mixed(std::move(scenario), mixture, [fractions](const Vec3&) { return fractions; });
}

}  // namespace rarefy
