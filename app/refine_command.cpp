#include <fmt/format.h>

#include <charconv>

#include "console.hpp"
#include "log.hpp"
#include "options.hpp"
#include "rarefy/core/error.hpp"
#include "rarefy/io/case/values/setting.hpp"
#include "rarefy/study/refine/refine.hpp"

namespace rarefy {
namespace {

double parse_factor(const Arguments& arguments) {
  const bool splits = arguments.has("mesh");
  const std::string text = arguments.value("factor").value_or(splits ? "2" : "1.5");
  double factor = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, factor).ptr != end || !(factor > 1 && factor <= 8)) {
    throw_bad_input(fmt::format("--factor is \"{}\". Give a number above 1 and at most 8.", text));
  }
  if (splits && factor != 2 && factor != 4 && factor != 8) {
    throw_bad_input(fmt::format("--factor is \"{}\". With --mesh, give 2, 4 or 8.", text));
  }
  return factor;
}

void report_changes(const Refinement& refinement, const std::vector<Patch>& patches) {
  say(fmt::format("{:<16}{:<13}{:>14}{:>14}{:>12}", "patch", "load", "value", "refined", "change"));
  for (const LoadChange& load : refinement.loads) {
    say(fmt::format("{:<16}{:<13}{:>14.6g}{:>14.6g}{:>+10.3f} %",
                    load.species.empty()
                        ? key_path("", patches[load.patch].name)
                        : key_path("", patches[load.patch].name) + ", " + load.species + " ",
                    load.name, load.value, load.refined, 100 * load.relative_change));
  }
  say(fmt::format("\n{:<16}{:>16}{:>12}", "field", "largest change", "L2 change"));
  for (const FieldChange& field : refinement.fields) {
    say(fmt::format("{:<16}{:>16.3g}{:>10.3f} %", field.name, field.largest_change,
                    100 * field.relative_change));
  }
}

void report_refinement(const RefineResult& result, const RefineOptions& options) {
  const Refinement& refinement = result.refinement;
  say(options.splits_mesh
          ? fmt::format("\nFrom {} to {} cells:\n", refinement.cells, refinement.refined_cells)
      : refinement.rays > 0
          ? fmt::format("\nFrom {} to {} rays:\n", refinement.rays, refinement.refined_rays)
          : fmt::format("\nFrom {} to {} velocities:\n", refinement.velocities,
                        refinement.refined_velocities));
  report_changes(refinement, result.patches);
  if (options.splits_mesh) {
    const double factor = options.factor;
    say(fmt::format(
        "\nThe first mesh's error is about {:.3g} times the change, or up to {:.3g} times where "
        "shocks or corners govern.",
        1 / (1 - 1 / (factor * factor)), 1 / (1 - 1 / factor)));
  }
  say(fmt::format("\nThese figures are in {}", result.file.string()));
}

int run_refinement(const Arguments& arguments) {
  const Job job = job_of(arguments);
  const RefineOptions options{arguments.has("mesh"), parse_factor(arguments)};
  Console console(walltime_of(arguments));
  const RefineResult result = refine(job, options, console);
  console.busy("");
  if (is_finished(result.status)) report_refinement(result, options);
  return exit_code(result.status);
}

}  // namespace

Command refine_command() {
  return {
      .name = "refine",
      .operands = {"CASE.toml"},
      .summary = "solve a steady case again with finer velocities or cells, and report what moved",
      .options = {output_option(),
                  set_option(),
                  {"mesh", "", "split the cells, and keep the velocities"},
                  {"factor", "F", "how many times finer in each direction (1.5; with --mesh, 2)"},
                  {"resume", "", "continue an unfinished refinement"},
                  {"overwrite", "", "replace an earlier refinement"},
                  walltime_option(),
                  petsc_option()},
      .parallel = true,
      .run = run_refinement,
      .stops_itself = true};
}

}  // namespace rarefy
