#include "command.hpp"

namespace rarefy {

std::vector<Command> all_commands() {
  std::vector<Command> commands;
  return commands;
}

}  // namespace rarefy
