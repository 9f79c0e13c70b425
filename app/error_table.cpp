#include "error_table.hpp"

#include <fmt/format.h>

#include "log.hpp"

namespace rarefy {

void report_errors(const Setup& setup, const std::vector<LoadErrors>& errors) {
  if (errors.empty()) return;
  constexpr const char* row = "{:<16}{:>13}{:>13}{:>13}{:>13}";
  const auto cell = [](double error) {
    return error < 1 ? fmt::format("{:.2g} %", 100 * error) : std::string("about zero");
  };
  say(fmt::format(row, "error of", "pressure", "mass flow", "heat flow", "force"));
  for (std::size_t patch = 0; patch < setup.subdomain.patches.size(); ++patch) {
    const LoadErrors& own = errors[patch];
    say(fmt::format(row, key_path("", setup.subdomain.patches[patch].name), cell(own.mean_pressure),
                    cell(own.mass_flow), cell(own.heat_flow), cell(own.force)));
    for (std::size_t a = 0; a < setup.species.size(); ++a) {
      const LoadErrors& part = errors[(a + 1) * errors.size() / (setup.species.size() + 1) + patch];
      say(fmt::format("  {:<14}{:>13}{:>13}", setup.species[a].name, cell(part.mean_pressure),
                      cell(part.mass_flow)));
    }
  }
  say("\nThese are the errors of the numerical solution. That of the gas's model is not in them.");
}

}  // namespace rarefy
