#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "rarefy/io/scratch_folder.hpp"

namespace rarefy {

/// Runs the Gmsh program in a folder of its own. No shell takes part, and scripts know files only
/// by the names that are given here.
class GmshProgram {
 public:
  /// `timeout` is in seconds.
  explicit GmshProgram(double timeout) : timeout_(timeout) {}

  void give(const std::string& name, std::string_view bytes) const;
  /// Runs `first`, if that is a path, and then the script. Throws a system Error if there is no
  /// Gmsh, and bad input if it fails or takes too long.
  void run(const std::string& script, const std::filesystem::path& first = {}) const;
  /// A file that the script wrote.
  [[nodiscard]] std::string take(const std::string& name) const;

 private:
  ScratchFolder folder_;
  double timeout_;
};

}  // namespace rarefy
