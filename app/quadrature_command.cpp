#include <fmt/format.h>

#include "options.hpp"
#include "rarefy/study/setup/setup.hpp"

namespace rarefy {
namespace {

/// The rows of a mixture end with their species.
void print_rows(const GasSetup& gas) {
  const VelocitySet set = make_velocity_set(gas.rule, gas.conditions.dimension);
  const double speed = gas.settings.units.speed();
  const double volume = std::pow(speed, set.dimension);
  for (std::size_t node = 0; node < set.size(); ++node) {
    for (int axis = 0; axis < set.dimension; ++axis) {
      fmt::print("{:.17g},", speed * set.nodes[node][axis]);
    }
    fmt::print("{:.17g}{}{}\n", volume * set.weights[node], gas.name.empty() ? "" : ",", gas.name);
  }
}

int quadrature(const Arguments& arguments) {
  Observer silent;  // Standard output is the table.
  Setup setup(case_of(arguments), silent, Placement::elsewhere);
  setup.fill_volume(silent);
  setup.communicator().together([&] {
    if (!setup.communicator().is_root()) return;
    fmt::print("vx,vy,{}weight{}\n", setup.conditions.dimension == 3 ? "vz," : "",
               setup.species.empty() ? "" : ",species");
    for (const GasSetup& gas : setup.gases()) print_rows(gas);
  });
  return 0;
}

}  // namespace

Command quadrature_command() {
  return {.name = "quadrature",
          .operands = {"CASE.toml"},
          .summary = "print a case's velocities and weights as CSV",
          .options = {set_option()},
          .parallel = true,
          .run = quadrature};
}

}  // namespace rarefy
