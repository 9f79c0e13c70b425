#include "rarefy/solver/transport/common_faces.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

/// A surplus of pressure must drive all species in alike, so the heavy ones take more of it.
void reconcile_opening(const Gases& gases, std::span<const SpeciesRules> species, int index,
                       double factor) {
  constexpr double most_slip = 0.1;
  const int cell = gases.mesh().faces[index].owner;
  const Vec3& normal = gases.mesh().faces[index].normal;
  double upwinding = 0;
  double imposed_share = 0;
  double pressure = 0;
  double amount = 0;
  double inertia = 0;
  double drift = 0;
  for (int a = 0; a < gases.size(); ++a) {
    const GasState& own = species[a].moments[cell].state;
    upwinding = std::max(upwinding, species[a].rules.face(index).rule.upwinding);
    pressure += factor * species[a].rules.face(index).opening_pressure;
    imposed_share = std::max(imposed_share, species[a].rules.face(index).imposed_share);
    amount += own.pressure();
    inertia += own.pressure() / gases.speed(a);
    drift += own.pressure() * dot(own.velocity, normal);
  }
  for (int a = 0; a < gases.size(); ++a) {
    const GasState& own = species[a].moments[cell].state;
    const double slip = dot(own.velocity, normal) - drift / (inertia * gases.speed(a));
    const double most = most_slip * std::sqrt(own.temperature);
    WholeGas& whole = gases[a].boundaries.at(index).whole;
    whole.pressure = pressure;
    whole.imposed_share = imposed_share;
    whole.own_pressure = factor * species[a].rules.face(index).opening_pressure;
    whole.surplus_share = amount / (inertia * gases.speed(a));
    whole.slip = std::clamp(slip, -most, most);
    species[a].rules.rule_of(index).upwinding = upwinding;
  }
}

}  // namespace

void reconcile_faces(const Gases& gases, std::span<const SpeciesRules> species) {
  for (int index = 0; index < gases.mesh().active_face_count; ++index) {
    double found = 0;
    double even = 0;
    for (const SpeciesRules& own : species) {
      found += own.rules.face(index).pressure.own;
      even += own.rules.face(index).pressure.even;
    }
    const double factor = found > 0 ? 1 + species[0].rules.face(index).evenness() *
                                              (std::clamp(even / found, 0.5, 2.0) - 1)
                                    : 1;
    for (const SpeciesRules& own : species) {
      own.rules.rule_of(index).rhie_chow.constant *= factor;
      own.rules.rule_of(index).rhie_chow.slope *= factor;
    }
    if (gases.mesh().faces[index].is_boundary() &&
        gases[0].boundaries.at(index).traits->gives_gas) {
      reconcile_opening(gases, species, index, factor);
    }
  }
}

}  // namespace rarefy
