#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace rarefy {

struct ChildOptions {
  std::filesystem::path log{};             ///< Takes its output and errors, if it is given.
  std::vector<std::string> environment{};  ///< NAME=value, ahead of this process's own.
  std::optional<double> timeout{};         ///< In seconds. It is then killed.
};

struct ChildEnd {
  enum class Kind { not_started, exited, signalled, timed_out };
  Kind kind = Kind::not_started;
  int number = 0;  ///< The errno, exit code or signal.
};

/// Runs a program from PATH, with no shell, and waits for it.
ChildEnd run_child(std::vector<std::string> words, ChildOptions options = {});

/// As `exec` wants them. They point into the words.
std::vector<char*> argument_pointers(std::vector<std::string>& words);

}  // namespace rarefy
