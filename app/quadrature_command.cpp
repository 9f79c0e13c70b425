#include <fmt/format.h>

#include "options.hpp"
#include "rarefy/study/setup/setup.hpp"

namespace rarefy {
namespace {

void print_csv(const VelocitySet& set, double speed) {
  const double volume = std::pow(speed, set.dimension);
  fmt::print("vx,vy,{}weight\n", set.dimension == 3 ? "vz," : "");
  for (std::size_t node = 0; node < set.size(); ++node) {
    for (int axis = 0; axis < set.dimension; ++axis) {
      fmt::print("{:.17g},", speed * set.nodes[node][axis]);
    }
    fmt::print("{:.17g}\n", volume * set.weights[node]);
  }
}

int quadrature(const Arguments& arguments) {
  Observer silent;  // Standard output is the table.
  Setup setup(case_of(arguments), silent, Placement::elsewhere);
  setup.fill_volume(silent);
  setup.communicator().together([&] {
    if (!setup.communicator().is_root()) return;
    print_csv(make_velocity_set(setup.rule, setup.conditions.dimension),
              setup.settings.units.speed());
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
