#include "command.hpp"

namespace rarefy {

std::vector<Command> all_commands() {
  std::vector<Command> commands{run_command(), check_command(), refine_command(), sweep_command(),
                                quadrature_command()};
  commands.push_back(plot_command());
  commands.push_back(mesh_info_command());
  commands.push_back(mesh_convert_command());
  return commands;
}

}  // namespace rarefy
