#pragma once

#include "rarefy/solver/rays/drawing/flights.hpp"
#include "rarefy/solver/rays/tally.hpp"

namespace rarefy {

/// What a flight carries. Both have a sign.
struct Cargo {
  double mass = 0;    ///< Its flow.
  double warmth = 0;  ///< That flow times the internal temperature with which it comes to the wall.
};

/// What Cercignani-Lampis walls emit besides their Maxwellians, by the flights of an exchange's
/// chords. A wall returns its own Maxwellian as it came, so a flight carries only the difference
/// between that and what its chord brings: nothing, in an equilibrium. It moves that mass from the
/// wall to its landing, so mass is conserved however few the flights are.
///
/// A wall that renews has the brightness at which its renewals add up to nothing. One that does not
/// emits a set share of what chords bring as its Maxwellian, and its flights carry the rest. Every
/// call is collective.
class Rebounds {
 public:
  /// The arguments must outlive it. It is of no use until it is given emissions.
  Rebounds(const Exchange& exchange, const Flights& flights);

  void set_emissions(std::span<const Emission> emissions);
  [[nodiscard]] double maxwellian_share(int tile) const { return all_.shares[tile]; }

  /// The moments of the mass that the flights add to what each tile would emit if it were opaque.
  /// `scattered` is the brightness less the sources.
  [[nodiscard]] TileField gains(const TileField& brightness, const TileField& scattered) const;
  [[nodiscard]] std::vector<Cargo> cargoes(const TileField& brightness,
                                           const TileField& scattered) const;
  void add_tallies(std::span<const Cargo> cargoes, const Gas& gas,
                   std::span<TileTally> tallies) const;

 private:
  /// What the linear solver reads of a flight.
  struct Haul {
    Chord chord;  ///< From the far tile to the wall.
    /// The mass flow for a unit of brightness at each end.
    std::array<float, 2> flows;
    Landing landing;
  };

  [[nodiscard]] double brought(const Haul& haul, const TileField& brightness) const;
  template <class Visit>
  void for_each_mass(const TileField& brightness, const TileField& scattered,
                     const Visit& visit) const;

  const Exchange& exchange_;
  const Flights& all_;
  std::span<const Flight> flights_;
  std::vector<Haul> hauls_;
  std::vector<double> albedos_;
  std::vector<double> temperatures_;
  std::vector<char> renews_;
  bool all_renew_ = true;
};

/// That share for each tile, by the tallies of diffuse walls. Any share gives the same mean. It is
/// 1 unless the arriving gas is far from the wall's, when flights would have to undo the
/// Maxwellian.
std::vector<double> find_maxwellian_shares(const Scene& scene, const Gas& gas,
                                           std::span<const TileTally> tallies);

/// Calls `visit(leg, tile that it leaves, its internal temperature times the mass flow)`.
template <class Visit>
void for_each_leg(const Scene& scene, int tile, std::span<const Leg> legs, const Cargo& cargo,
                  const Visit& visit) {
  double warmth = cargo.warmth;
  for (const Leg& leg : legs) {
    if (leg.retention < 1) {
      const double settled = cargo.mass * scene.coating(tile).face.imposed.temperature;
      warmth = settled + leg.retention * (warmth - settled);
    }
    visit(leg, tile, warmth);
    tile = leg.tile;
  }
}

}  // namespace rarefy
