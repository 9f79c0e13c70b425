#pragma once

#include <cstddef>

// The constants of the steady iteration. None of them changes the solution that it converges to.

namespace rarefy {

/// Of doubles near 1, with a margin.
inline constexpr double round_off = 1e-14;

namespace tuning {

/// Gas that is thinner than this share of the densest is left out, as a vacuum.
inline constexpr double vacuum_share = 1e-7;

// A mixture.

/// A species' vacuum is never thinner than this share of the densest mixture.
inline constexpr double least_vacuum_share = 1e-15;
/// In an implicit step, a species counts for less below this share of its greatest density.
inline constexpr double faintest_front = 1e-4;
/// Where the other species carry it along, it may fall to this share of its vacuum.
inline constexpr double deepest_vacuum = 1e-5;
/// One synthetic update leaves at least this share of it, and parts it from the other species by at
/// most this share of its temperature and thermal speed.
inline constexpr double least_kept_share = 0.25;
inline constexpr double largest_parting = 0.3;

/// Of scaling each cell to its pressure, and then each species to its mass.
inline constexpr int scaling_rounds = 5;

// Which acceleration to use.

/// The Navier-Stokes equations accelerate a gas best from this many free paths across it, or from
/// this many flights before it forgets its energy.
inline constexpr double thick_domain = 4;
inline constexpr double long_memory = 12;
/// Far from the solution it takes this many times more, as they mislead a fast rarefied flow.
inline constexpr double thicker_at_start = 3;
/// If each scattering marks this share of the molecules, the gas counts as free where so few bear a
/// mark, and as confined where so many do: after about one scattering, and after three.
inline constexpr double marked_per_scattering = 0.15;
inline constexpr double free_marks = 0.12;
inline constexpr double confined_marks = 0.3;
/// A closed gas needs no acceleration if its molecules keep less of the differences between places.
inline constexpr double mixed_colour = 0.3;

// The transport acceleration.

/// Its molecules collide if the gas's do more often than this before they leave.
inline constexpr double few_collisions = 0.3;
/// Of the gas's collision rate: with this share, molecules of one speed have about its viscosity.
inline constexpr double collision_share = 0.6;
/// Of what a pass leaves. Few directions conduct too little along a passage, and so overshoot.
inline constexpr double followed_share = 0.7;
/// Of its GMRES.
inline constexpr double flights_tolerance = 1e-3;
inline constexpr int flights_restart = 60;
inline constexpr int most_flights = 600;
/// The share of a density or a wall's flux that one iteration may take away.
inline constexpr double steepest_fall = 0.8;

// The Navier-Stokes acceleration.

/// Its system is linearised again when the state has moved this far, on average or anywhere.
inline constexpr double mean_drift = 0.2;
inline constexpr double local_drift = 0.4;
/// This share of those is enough once the residual has risen.
inline constexpr double suspect_drift_share = 1e-3;
/// Neighbours differ too much to share a Maxwellian beyond this share of T, or of the thermal
/// speed.
inline constexpr double unlike_gas = 0.1;
/// A cell takes half of its step if its heat flux is this many times density * T^1.5.
inline constexpr double wild_heat_flux = 3;
/// One over the pseudo time step's Courant number: when it is first applied, and at most.
inline constexpr double least_inverse_cfl = 0.05;
inline constexpr double largest_inverse_cfl = 3;
/// The iterations for which it then stays, for each time that it had to come back.
inline constexpr int hold_per_setback = 3;

// The mixing.

inline constexpr int mixing_depth = 6;
/// In a confined gas it begins when so many iterations have not halved the residual.
inline constexpr int stagnant_unmixed = 8;
/// It extrapolates while no cell changes by more than this, and while the residual, after its first
/// few iterations, stays within this factor of its least.
inline constexpr double nearly_linear = 0.3;
inline constexpr int unjudged_mixings = 2;
inline constexpr double tolerated_rise = 1.05;
/// With Navier-Stokes, once so many mixed iterations have not halved the residual, it tolerates
/// this rise, and has so many times the depth.
inline constexpr int stagnant_mixed = 7;
inline constexpr double persistent_rise = 30;
inline constexpr std::size_t deepening = 3;
/// In steps: how far the distribution follows it onwards, and how far it may go back.
inline constexpr double longest_extension = 20;
inline constexpr double furthest_retreat = 0.95;

// The start.

/// A larger relative update is not linear.
inline constexpr double nonlinear_update = 0.2;
/// A confined gas that is driven this hard starts from this share of its supply.
inline constexpr double strong_driving = 0.5;
inline constexpr double nearly_empty = 1e-6;
/// The first extra path, over the domain's diameter, and the last, over the shortest free path.
inline constexpr double first_extra_path = 0.3;
inline constexpr double last_extra_path = 0.3;
/// The bounds of its factor in one iteration.
inline constexpr double quickest_shortening = 0.2;
inline constexpr double slowest_shortening = 0.75;

// When to stop.

/// The iterations without a gain after which it gives up, and those without a halving after which a
/// tiny residual is taken for round-off.
inline constexpr int stall_iterations = 150;
inline constexpr int stagnant_on_floor = 6;
/// A pass that changes the moments by more than so many whole iterations is being undone.
inline constexpr double most_undone = 10;
/// Mass and energy must balance to this share of what passes through, or to so many tolerances.
inline constexpr double largest_imbalance = 1e-5;
inline constexpr double imbalance_per_tolerance = 100;
/// The patches' net flows must cancel to this share of themselves, or likewise.
inline constexpr double largest_net_imbalance = 5e-5;
/// What is nearly zero is judged against this share of what the molecules bring. The fields of
/// velocity and heat flux take that of a heat flow.
inline constexpr double least_mass_flow = 1e-3;
inline constexpr double least_heat_flow = 2e-2;
inline constexpr double least_force = 0.2;
/// Gas that is thinner than this share of the densest is left out of the fields.
inline constexpr double faintest_gas = 1e-4;
/// A patch in a shadow is judged against this share of the highest flux.
inline constexpr double faintest_patch = 1e-6;
/// The iterations over which a movement is summed, and the slowest decay that is assumed of it.
inline constexpr std::size_t error_window = 4;
inline constexpr double slowest_decay = 0.97;
/// The same iterations, for loads that are only to be nearly steady.
inline constexpr std::size_t quick_window = 2;

}  // namespace tuning
}  // namespace rarefy
