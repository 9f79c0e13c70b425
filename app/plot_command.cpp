// `rarefy plot` hands over to the Python package rarefy.plot, which draws with matplotlib.

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "command.hpp"
#include "rarefy/core/error.hpp"
#include "rarefy/io/case/case_file.hpp"
#include "rarefy/io/child_process.hpp"
#include "rarefy/io/drawing/inventory.hpp"
#include "rarefy/io/file_contents.hpp"
#include "rarefy/io/results/surface_file.hpp"
#include "rarefy/io/scratch_folder.hpp"
#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

/// The folder that holds the Python package, in the build tree or an installation.
fs::path package_folder() {
  const fs::path program_folder = fs::read_symlink("/proc/self/exe").parent_path();
  for (const char* place : {"python/source", RAREFY_INSTALLED_PYTHON}) {
    if (fs::exists(program_folder / place / "rarefy/plot")) return program_folder / place;
  }
  throw_system_failure(fmt::format("the plotting scripts are missing from {}. Reinstall rarefy.",
                                   (program_folder / RAREFY_INSTALLED_PYTHON).string()));
}

bool has_matplotlib(const std::string& python) {
  const ChildEnd end = run_child(
      {python, "-c", "import importlib.util as u, sys; sys.exit(not u.find_spec('matplotlib'))"},
      {.log = "/dev/null"});
  return end.kind == ChildEnd::Kind::exited && end.number == 0;
}

/// The first python3 on PATH may be a private one, without the system's packages.
std::string find_python() {
  if (const char* chosen = std::getenv("RAREFY_PYTHON")) {
    if (has_matplotlib(chosen)) return chosen;
    throw_system_failure(fmt::format(
        "RAREFY_PYTHON is {}, which is not a Python with matplotlib. Correct it or unset it.",
        chosen));
  }
  for (const char* python : {"python3", "/usr/bin/python3"}) {
    if (has_matplotlib(python)) return python;
  }
  throw_system_failure(
      "plots need Python 3 with matplotlib. Install it (`apt-get install python3-matplotlib` or "
      "`pip install matplotlib`), or name a Python that has it in RAREFY_PYTHON.");
}

/// Leaves the patches of a case or mesh, or the faces of a drawing, for Python to draw.
void write_preview(const fs::path& file, const fs::path& folder) {
  std::optional<Inventory> inventory = is_drawing(file) ? take_inventory(file) : std::nullopt;
  const Mesh mesh = inventory ? std::move(inventory->surface) : read_any_mesh(file, {}).mesh;
  std::string names = fmt::format("{}\n{}\n", printable(file.stem().string()),
                                  inventory ? "sheets" : fmt::format("{}D", mesh.dimension));
  for (const Patch& patch : mesh.patches) names += patch.name + '\n';
  replace_file(folder / "patches.txt", names);
  write_surface(folder / "surface.vtu", mesh);
}

int plot(const Arguments& arguments) {
  std::string folder = arguments.operands[0];
  std::optional<ScratchFolder> preview;
  if (fs::is_regular_file(folder)) {
    write_preview(folder, preview.emplace().path());
    folder = preview->path();
  } else if (!fs::is_directory(folder)) {
    throw_bad_input(fmt::format(
        "{} is not a folder. Give the output folder of a run or a sweep, a case or a drawing.",
        folder));
  }
  const std::string start =
      "import sys; sys.path[0:1] = [sys.argv.pop(1)]; "
      "from rarefy.plot.command import main; sys.exit(main())";
  std::vector<std::string> words{find_python(), "-B", "-c", start, package_folder().string()};
  for (const auto& [option, values] : arguments.options) {
    for (const std::string& value : values) words.push_back(fmt::format("--{}={}", option, value));
  }
  if (preview) words.emplace_back("--patches");
  words.insert(words.end(), {"--", folder});
  // In the place of process 1, Python would ignore SIGTERM. Its end is that of the whole container.
  if (preview || getpid() == 1) {
    constexpr int killed_by_signal = 128;
    const ChildEnd end = run_child(words);
    if (end.kind == ChildEnd::Kind::exited) return end.number;
    if (end.kind == ChildEnd::Kind::signalled) return killed_by_signal + end.number;
  } else {
    execvp(words[0].c_str(), argument_pointers(words).data());
  }
  throw_system_failure(fmt::format("cannot start {}.", words[0]));
}

}  // namespace

Command plot_command() {
  return {.name = "plot",
          .operands = {"DIR"},
          .summary = "draw a run's results, a sweep's curves, or the patches of a case or drawing",
          .options = {{"output", "DIR", "where the PNG files go (default: the run's folder)"},
                      {"window", "X0,X1,Y0,Y1", "2D: draw the fields in this rectangle only"},
                      {"slice", "AXIS=VALUE",
                       "3D: a plane such as z=0.5; may be repeated (default: three)"}},
          .run = plot};
}

}  // namespace rarefy
