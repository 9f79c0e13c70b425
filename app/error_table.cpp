#include "error_table.hpp"

#include <fmt/format.h>

#include "log.hpp"
#include "rarefy/io/results/summary.hpp"

namespace rarefy {

namespace {

/// Nothing if it is not known, or the load is about zero.
std::string plus_or_minus(double error) {
  if (error == 0 || error >= 1) return "";
  return fmt::format("+-{:.2g} %", 100 * error);
}

}  // namespace

std::string error_row(const LoadErrors& errors) {
  return fmt::format("{}{:>13}  {}", short_error_row(errors), plus_or_minus(errors.heat_flow),
                     plus_or_minus(errors.force));
}

std::string short_error_row(const LoadErrors& errors) {
  return fmt::format("{:>29}{:>13}", plus_or_minus(errors.mean_pressure),
                     plus_or_minus(errors.mass_flow));
}

std::string plane_error_row(const LoadErrors& errors) {
  return fmt::format("{:>42}{:>13}  {}", plus_or_minus(errors.mass_flow),
                     plus_or_minus(errors.energy_flow), plus_or_minus(errors.force));
}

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
  say(fmt::format("\n{}", describe(ErrorSource::mesh_and_method)));
}

}  // namespace rarefy
