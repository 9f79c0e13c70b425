#include "rarefy/solver/steady/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "rarefy/mesh/cell_geometry.hpp"

namespace rarefy {
namespace {

/// Wakes and cavities become unsteady at about this Reynolds number of the whole domain.
constexpr double unsteady_reynolds = 1000;

double reynolds_number(const Discretisation& flow) {
  double highest = 0;
  for (int cell = 0; cell < flow.mesh.owned_cell_count; ++cell) {
    const GasState state = flow.moments(cell).state(flow.problem.gas);
    if (!is_physical(state)) continue;
    const double viscosity = flow.relaxation_time(cell, state) * state.pressure();
    highest = std::max(highest, state.density * norm(state.velocity) / viscosity);
  }
  return flow.mesh.communicator.max(highest) * diameter(flow.mesh);
}

std::string cause(const Discretisation& flow, const SteadyRules& rules, int cell, double reynolds) {
  if (rules.slope(cell).factor < 0.7) {
    return "The gas changes too much from cell to cell there, as in a shock. Refine the mesh there";
  }
  if (reynolds > unsteady_reynolds) {
    return fmt::format(
        "At a Reynolds number of up to {:.1e} the flow may have no steady state, or layers too "
        "thin "
        "for the mesh. Refine it",
        reynolds);
  }
  if (flow.problem.scheme.limiter == Limiter::none) return "Set solver.limiter = \"auto\"";
  return "Look at the mesh's quality there";
}

}  // namespace

std::string diagnose(const Discretisation& flow, const SteadyRules& rules, const Change& change) {
  const Communicator& ranks = flow.mesh.communicator;
  const double reynolds = reynolds_number(flow);
  const int cell = change.worst_cell;
  const int speaker = static_cast<int>(ranks.min(cell == no_cell ? ranks.size() : ranks.rank()));
  if (speaker == ranks.size()) return "";
  std::string text;
  if (ranks.rank() == speaker) {
    text = fmt::format(" It changes most at {}. {}, or try solver.mode = \"transient\".",
                       describe_place(flow.mesh, cell), cause(flow, rules, cell, reynolds));
  }
  ranks.broadcast(text, speaker);
  return text;
}

}  // namespace rarefy
