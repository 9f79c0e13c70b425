#include <gmock/gmock.h>

#include <numbers>

#include "rarefy/core/error.hpp"
#include "rarefy/io/case/case.hpp"

namespace rarefy {
namespace {

using Changes = std::vector<std::string>;

constexpr double boltzmann = 1.380649e-23;
constexpr double helium_mass = 6.65e-27;
constexpr double argon_mass = 66.3e-27;

const std::string mixed_vessel = R"(units = "si"
[mesh]
box = { size = [1, 1], cells = [2, 2] }
[gas.species]
helium = {}
argon = {}
[boundary]
left = { type = "farfield", pressure = 10, temperature = 300, fractions = { helium = 0.25, argon = 0.75 } }
right = { type = "pump", pumping_speed = { helium = 3, argon = 2 }, temperature = 300 }
bottom = { type = "inflow", throughput = 4, temperature = 300, fractions = { helium = 0.5, argon = 0.5 } }
top = { type = "wall", temperature = 300 }
)";

Case read_mixed(const Changes& changes = {}) {
  const MeshOutline outline{2, {"left", "right", "bottom", "top"}};
  CaseReading reading = read_case({"case.toml", mixed_vessel, changes}, &outline);
  reading.faults.throw_if_any();
  return std::move(reading.settings);
}

/// In SI, at the reference state.
double diffusion_in(const Case& settings) {
  return settings.units.speed() * settings.mixture.pairs.at(0).diffusion;
}

/// In kg/s.
double feed_of(const Case& settings, std::size_t species) {
  const Case own = settings.of_species(species);
  return own.units.mass_flux() * own.surface_at(own.boundaries[2], {}).mass_flow;
}

TEST(MixtureCase, ASpeciesHasItsPartialPressureAndTheMixturesVelocity) {
  const Case whole = read_mixed({"boundary.left.mach=[2, 0]"});
  const double mean_mass = 0.25 * helium_mass + 0.75 * argon_mass;
  const std::array fractions{0.25, 0.75};
  for (std::size_t a = 0; a < 2; ++a) {
    const Case own = whole.of_species(a);
    const GasState state = own.state_at(own.boundaries[0].state, {});
    EXPECT_NEAR(own.units.pressure() * state.pressure(), 10 * fractions[a], 1e-12);
    EXPECT_NEAR(own.units.speed() * state.velocity[0],
                2 * std::sqrt(5.0 / 3 * boltzmann * 300 / mean_mass), 1e-9);
  }
}

TEST(MixtureCase, AGivenDensityIsThatOfTheWholeGas) {
  const Case whole = read_mixed({"boundary.left.density=1e-3", "reference.fractions={helium=1}"});
  double density = 0;
  for (std::size_t a = 0; a < 2; ++a) {
    const Case own = whole.of_species(a);
    density += own.units.density * own.state_at(own.boundaries[0].state, {}).density;
  }
  EXPECT_NEAR(density, 1e-3, 1e-15);
}

TEST(MixtureCase, AMissingSpeciesIsATraceInStatesAndFeeds) {
  const Case whole =
      read_mixed({"boundary.left.fractions={argon=1}", "boundary.bottom.fractions={argon=1}"});
  const Case helium = whole.of_species(0);
  EXPECT_NEAR(helium.state_at(helium.initial, {}).density / least_fraction, 1, 1e-12);
  EXPECT_NEAR(feed_of(whole, 0) / helium_mass / (feed_of(whole, 1) / argon_mass) / least_fraction,
              1, 1e-12);
}

TEST(MixtureCase, FractionsDivideAFeedByMoles) {
  const Case by_throughput = read_mixed();
  EXPECT_NEAR(feed_of(by_throughput, 0) / (2 * helium_mass / (boltzmann * 300)), 1, 1e-12);
  const Case by_mass = read_mixed({"boundary.bottom.mass_flow=1"});
  EXPECT_NEAR(feed_of(by_mass, 1), argon_mass / (argon_mass + helium_mass), 1e-12);
  EXPECT_NEAR(feed_of(by_mass, 0) + feed_of(by_mass, 1), 1, 1e-12);
}

TEST(MixtureCase, EachSpeciesOfATableHasItsOwnUnit) {
  const Case whole = read_mixed(
      {R"(boundary.bottom={type="inflow", temperature=300, throughput={helium="1 mol/s", argon="10 mbar l/s"}})"});
  EXPECT_NEAR(feed_of(whole, 0) / (6.02214076e23 * helium_mass), 1, 1e-9);
  EXPECT_NEAR(feed_of(whole, 1) / (argon_mass / (boltzmann * 300)), 1, 1e-12);
}

TEST(MixtureCase, WallsAndPumpsDifferBySpecies) {
  const Case whole =
      read_mixed({"boundary.top.sticking={argon=0.5}",
                  "boundary.top.accommodation={helium=0.4, argon={tangential=0.9, normal=0.8}}"});
  const Case helium = whole.of_species(0);
  const Case argon = whole.of_species(1);
  EXPECT_EQ(helium.surface_at(helium.boundaries[3], {}).sticking, 0);
  EXPECT_EQ(argon.surface_at(argon.boundaries[3], {}).sticking, 0.5);
  EXPECT_EQ(helium.boundaries[3].surface.accommodation, 0.4);
  EXPECT_EQ(argon.boundaries[3].surface.cercignani_lampis.value_or(CercignaniLampis{}).normal, 0.8);
  EXPECT_NEAR(helium.units.speed() * helium.surface_at(helium.boundaries[1], {}).pumping_speed, 3,
              1e-12);
}

TEST(MixtureCase, APumpedVesselStartsWhereEachSpeciesBalances) {
  const Case whole = read_mixed({R"(boundary.left={type="symmetry"})"});
  EXPECT_NEAR(whole.units.pressure() / 2, 2.0 / 3 + 2.0 / 2, 1e-12);
  EXPECT_NEAR(whole.reference.fractions[0], 0.4, 1e-12);
}

TEST(MixtureCase, UnchangedPresetsDiffuseAsMeasured) {
  // Marrero and Mason's fit for helium and argon.
  const double measured = 1e-4 * 15.21e-3 * std::pow(300, 1.552) * std::exp(-1.71 / 300) /
                          std::pow(std::log(0.41e8 / 300), 2) * 101325 / 10;
  EXPECT_NEAR(diffusion_in(read_mixed()) / measured, 1, 1e-3);
  EXPECT_NEAR(diffusion_in(read_mixed({"gas.species.argon.omega=0.81"})) / measured, 1, 1e-3);
}

TEST(MixtureCase, OtherSpeciesDiffuseAsTheirMeanSpheres) {
  const Case whole = read_mixed({"gas.species.helium={diameter=2e-10, omega=0.5}",
                                 "gas.species.argon={diameter=4e-10, omega=0.5}"});
  const double reduced_mass = helium_mass * argon_mass / (helium_mass + argon_mass);
  const double energy = boltzmann * 300;
  const double hard_spheres =
      3.0 / 8 * std::sqrt(energy / (2 * std::numbers::pi * reduced_mass)) / (10 / energy * 9e-20);
  EXPECT_NEAR(diffusion_in(whole) / hard_spheres, 1, 1e-12);
  EXPECT_NEAR(whole.mixture.pairs[0].a_star, 1, 1e-12);
}

TEST(MixtureCase, APairIsScaledToTheReferenceState) {
  const Case whole = read_mixed(
      {R"(gas.pair=[{species=["argon", "Helium"], diffusion="2 cm2/s", temperature=600, pressure="1 bar", omega=1}])"});
  EXPECT_NEAR(diffusion_in(whole), 2e-4 * 1e4 / 4, 1e-12);
}

TEST(MixtureCase, AFormulaNamesAPreset) {
  for (const auto& [formula, name] :
       {std::pair{"N2", "nitrogen"}, {"h2o", "water-vapour"}, {"CO2", "carbon-dioxide"}}) {
    const auto gas_constant_of = [](const std::string& gas) {
      return read_mixed({"gas={name=\"" + gas + "\"}", R"(boundary.bottom={type="symmetry"})",
                         R"(boundary.right={type="vacuum"})",
                         R"(boundary.left={type="farfield", pressure=1, temperature=300})"})
          .units.gas_constant;
    };
    const Case whole = read_mixed({std::string("gas.species.") + formula + "={}"});
    EXPECT_EQ(gas_constant_of(formula), gas_constant_of(name));
    EXPECT_NEAR(whole.units_of(2).gas_constant, gas_constant_of(name), 1e-9);
  }
}

TEST(MixtureCase, AFaultGivesItsCauseOnce) {
  const std::string pair = "diffusion=1e-5, temperature=300";
  const std::vector<std::pair<std::string, std::string>> faults{
      {"boundary.left.fractions.helium=0.5", "sum to 1.25, and must sum to 1"},
      {"boundary.left.fractions.helium=-0.25", "must be a mole fraction from 0 to 1"},
      {"boundary.left.fractions={helum=0.25, argon=0.75}", "unknown species. Did you mean helium?"},
      {R"(boundary.left.fractions={helium="rest", argon="rest"})", "only one species"},
      {"boundary.left.fractions=1", "must be a table of species"},
      {R"(boundary.left={type="farfield", pressure=1, temperature=300})", "fractions is missing"},
      {"boundary.top.sticking={neon=1}", "\"neon\" is an unknown species"},
      {"boundary.top.fractions={argon=1}", "those of its outgassing"},
      {"boundary.bottom.throughput={argon=1}", "gives each species already"},
      {"gas.species.metane={}", "there is no such preset"},
      {R"(gas.species=["helium", "argon"])", "with a line such as helium = {}"},
      {"boundary.top.sticking={He=1}", "Did you mean helium?"},
      {"boundary.top.temperature={helium=300}", "is the same for all species"},
      {"boundary.left.pressure={helium=1, argon=3}", "Give the total, and its fractions"},
      {"gas.knudsen=1", "follows from its species"},
      {"gas.omega=0.7", "each species has its own"},
      {"gas.species={helium={omega=0, alpha=2}, argon={omega=0, alpha=2}}", "must be below 5/3"},
      {R"(gas.pair=[{species=["argon", "argon"], )" + pair + "}]", "two different species"},
      {R"(gas.pair=[{species=["argon", "neon"], )" + pair + "}]", "\"neon\" is an unknown species"},
      {R"(gas.pair=[{species=["argon"], )" + pair + "}]", "must be two names"},
      {R"(gas.pair=[{species=["argon", "helium"], diffusion=0, temperature=300}])", "above zero"},
      {R"(gas.pair=[{species=["argon", "helium"], )" + pair +
           R"(}, {species=["helium", "argon"], )" + pair + "}]",
       "given already"},
      {"units=reduced", "a mixture needs units = \"si\""},
  };
  for (const auto& [change, cause] : faults) {
    const Changes changes{change};
    EXPECT_THAT([&] { read_mixed(changes); },
                testing::ThrowsMessage<Error>(testing::AllOf(
                    testing::HasSubstr(cause), testing::Not(testing::HasSubstr("errors in")))))
        << change;
  }
}

TEST(MixtureCase, ASpeciesThatCannotLeaveHasNoSteadyState) {
  const Changes changes{R"(boundary.left={type="symmetry"})",
                        "boundary.right.pumping_speed={argon=2}"};
  EXPECT_THAT(
      [&] { read_mixed(changes); },
      testing::ThrowsMessage<Error>(testing::HasSubstr("gives off helium and none can leave")));
}

}  // namespace
}  // namespace rarefy
