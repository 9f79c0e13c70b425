#include "rarefy/io/drawing/gmsh_program.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>

#include "rarefy/core/error.hpp"
#include "rarefy/io/child_process.hpp"
#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

constexpr const char* log_name = "log.txt";

/// Gmsh's first complaint, or nothing.
std::string first_error(const std::filesystem::path& log) {
  std::ifstream lines(log);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t mark = line.find("Error   : ");
    if (mark == std::string::npos) continue;
    std::string text = line.substr(mark + 10, line.find('\x1b', mark) - mark - 10);
    const std::string folder = log.parent_path().string() + "/";
    if (const std::size_t at = text.find(folder); at != std::string::npos)
      text.erase(at, folder.size());
    return text.substr(0, 300);
  }
  return "";
}

}  // namespace

void GmshProgram::give(const std::string& name, std::string_view bytes) const {
  replace_file(folder_.path() / name, bytes);
}

void GmshProgram::run(const std::string& script, const std::filesystem::path& first) const {
  using enum ChildEnd::Kind;
  give("job.geo", script);
  const char* chosen = std::getenv("RAREFY_GMSH");
  std::vector<std::string> words{chosen != nullptr ? chosen : "gmsh", "-v", "2", "-nt", "1"};
  // An absolute path cannot be taken for an option.
  if (!first.empty()) words.push_back(std::filesystem::absolute(first));
  words.insert(words.end(), {folder_.path() / "job.geo", "-"});
  // With another home, a user's saved options do not change the mesh.
  const ChildEnd end = run_child(
      words, {folder_.path() / log_name, {"GMSH_HOME=" + folder_.path().string()}, timeout_});
  if (end.kind == not_started) {
    throw_system_failure(fmt::format(
        "it needs the Gmsh program, and '{}' did not start ({}). Install it (`apt-get install "
        "gmsh`) or name it in RAREFY_GMSH, or make the mesh elsewhere with `rarefy mesh convert`",
        words[0], std::strerror(end.number)));
  }
  if (end.kind == timed_out) {
    throw_bad_input(fmt::format(
        "Gmsh had not finished after {} s, and was stopped. Remove small details from the drawing, "
        "or raise mesh.timeout",
        timeout_));
  }
  const std::string error = first_error(folder_.path() / log_name);
  if (end.kind == exited && end.number == 0 && error.empty()) return;
  const std::string how = end.kind == signalled ? std::string(strsignal(end.number))
                                                : fmt::format("exit code {}", end.number);
  throw_bad_input(
      fmt::format("Gmsh failed ({}). Check that the file opens in Gmsh, or export it again",
                  error.empty() ? how : error));
}

std::string GmshProgram::take(const std::string& name) const {
  std::ifstream in(folder_.path() / name, std::ios::binary);
  if (!in) throw_bad_input("Gmsh ended without a result. Check that the file opens in Gmsh");
  return {std::istreambuf_iterator<char>(in), {}};
}

}  // namespace rarefy
