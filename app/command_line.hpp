#pragma once

#include <string>
#include <vector>

#include "command.hpp"

namespace rarefy {

/// The command that `words` name, and its arguments.
struct Invocation {
  Command command;
  Arguments arguments;
};

/// Never fails: a call for help, or a mistake, becomes a command that reports it.
Invocation parse_command_line(const std::vector<std::string>& words);

}  // namespace rarefy
