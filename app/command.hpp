#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace rarefy {

struct Option {
  std::string name;   ///< Without the dashes.
  std::string value;  ///< What the help calls its value; empty for a flag.
  std::string help;
};

/// A command line, already checked against its Command.
struct Arguments {
  std::vector<std::string> operands;
  std::map<std::string, std::vector<std::string>> options;

  [[nodiscard]] bool has(const std::string& option) const { return options.contains(option); }
  /// Each value given, in order.
  [[nodiscard]] std::vector<std::string> values(const std::string& option) const {
    return has(option) ? options.at(option) : std::vector<std::string>{};
  }
  /// The last value given.
  [[nodiscard]] std::optional<std::string> value(const std::string& option) const {
    if (values(option).empty()) return std::nullopt;
    return options.at(option).back();
  }
};

struct Command {
  std::string name;                   ///< One word, or two as in "mesh info".
  std::vector<std::string> operands;  ///< Their names in the help. All are required.
  std::string summary;
  std::vector<Option> options;
  /// A parallel command runs on every rank, with MPI started. Any other runs once, without MPI.
  bool parallel = false;
  /// Returns the exit code, or throws an Error.
  int (*run)(const Arguments&) = nullptr;
  /// SIGUSR1, SIGTERM and SIGINT do not end it; it asks `stop_was_requested` instead.
  bool stops_itself = false;
};

/// Every command, in the order of the help.
std::vector<Command> all_commands();

// Each is defined in the file of its name.
Command run_command();
Command check_command();
Command plot_command();
Command quadrature_command();
Command mesh_info_command();
Command mesh_convert_command();
Command refine_command();
Command sweep_command();

}  // namespace rarefy
