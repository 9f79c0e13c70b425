#include "rarefy/solver/boundary/boundaries.hpp"

#include "rarefy/solver/boundary/inflow.hpp"
#include "rarefy/solver/boundary/outflow.hpp"
#include "rarefy/solver/boundary/periodic.hpp"
#include "rarefy/solver/boundary/pressure.hpp"
#include "rarefy/solver/boundary/pump.hpp"
#include "rarefy/solver/boundary/symmetry.hpp"
#include "rarefy/solver/boundary/vacuum.hpp"
#include "rarefy/solver/boundary/wall.hpp"
#include "rarefy/solver/kernels/face_rule.hpp"

namespace rarefy {
namespace {

struct Kind {
  const BoundaryTraits* traits;
  std::unique_ptr<Boundary> (*make)(const PatchSetting&);
};

template <class Class>
std::unique_ptr<Boundary> make(const PatchSetting& setting) {
  return std::make_unique<Class>(setting);
}

template <class... Classes>
constexpr std::array list_of{Kind{&Classes::traits, make<Classes>}...};

/// In the order of BoundaryType.
constexpr auto kinds = list_of<Wall, Farfield, Pressure, Symmetry, Vacuum, Outflow, Periodic, Axis,
                               Pump, Inflow, TurnedPeriodic>;

GasState regular_species(PatchFace& face, const GasState& gas) {
  const Surroundings& around = *face.around;
  const double flux = gas.density * dot(gas.velocity, face.normal);
  face.extrapolated_flux = std::isfinite(flux) ? flux : 0;
  face.presence = 1;
  if (around.time == 0) return gas;
  const double in_cell = around.target.state.density;
  face.presence = is_physical(gas) ? presence_of(gas.density / in_cell) : 0;
  if (face.presence == 1) return gas;
  GasState state{std::max(1e-6 * in_cell, gas.density), around.velocity,
                 2 * around.pressure / around.number_density};
  if (face.presence == 0) return state;
  state.velocity += face.presence * (gas.velocity - state.velocity);
  state.temperature += face.presence * (gas.temperature - state.temperature);
  return state;
}

}  // namespace

const BoundaryTraits& traits_of(BoundaryType type) {
  return *kinds[static_cast<std::size_t>(type)].traits;
}

std::vector<std::string> boundary_keywords() {
  std::vector<std::string> keywords(kinds.size());
  std::ranges::transform(kinds, keywords.begin(),
                         [](const Kind& kind) { return kind.traits->keyword; });
  return keywords;
}

Boundaries::Boundaries(const Subdomain& mesh, const Problem& problem, const GasModel& model,
                       const VelocityGrid& grid, const Kernels& kernels)
    : mesh_(mesh),
      problem_(problem),
      seams_(mesh, grid),
      workspace_(std::make_unique<Workspace>(problem, model, grid, kernels)),
      kinds_(mesh.patches.size()),
      position_(mesh.active_face_count) {
  for (int index = 0; index < mesh.active_face_count; ++index) {
    const Face& face = mesh.faces[index];
    if (face.patch == no_patch) continue;
    const BoundaryCondition& condition = problem.boundaries[face.patch];
    const int seam = seam_index(mesh, index);
    if ((seam >= 0) != (condition.type == BoundaryType::seam)) {
      throw_bad_input("the patches of a Seam, and no others, must have BoundaryType::seam.");
    }
    const Kind& kind = kinds[static_cast<std::size_t>(face.is_boundary() ? condition.type
                                                                         : BoundaryType::periodic)];
    std::unique_ptr<Boundary>& patch = kinds_[face.patch];
    if (!patch)
      patch = kind.make({*workspace_, condition, mesh.patches[face.patch].name,
                         mesh.patch_areas[face.patch], mesh.dimension == 2 && !mesh.axisymmetric});
    position_[index] = static_cast<int>(faces_.size());
    PatchFace& boundary = faces_.emplace_back();
    boundary.face = index;
    boundary.normal = face.normal;
    boundary.depth = 2 * std::abs(dot(face.centre - mesh.cells[face.owner].centre, face.normal));
    boundary.kind = patch.get();
    boundary.traits = kind.traits;
    if (seam >= 0) boundary.beyond = seams_[seam];
    if (condition.state_in_time) {
      changing_.push_back(position_[index]);
      boundary.own_emission = AlignedArray<double>(grid.block_size);
    }
    resolve(boundary, 0);
    patch->check(boundary);
  }
}

void Boundaries::resolve(PatchFace& boundary, double time) {
  const Face& face = mesh_.faces[boundary.face];
  read_condition(problem_.boundaries[face.patch], face.centre, time, boundary);
  boundary.kind->resolve(boundary);
}

void Boundaries::set_time(double time) {
  for (const int position : changing_) resolve(faces_[position], time);
}

void Boundaries::set_stage(const StepStage& stage) {
  for (const int position : changing_) {
    PatchFace& boundary = faces_[position];
    const Face& face = mesh_.faces[boundary.face];
    read_stage(problem_.boundaries[face.patch], face.centre, stage, boundary);
    boundary.kind->resolve(boundary);
  }
}

Boundaries::~Boundaries() = default;

void Boundaries::measure_inlets(const std::function<GasState(int)>& state_of) {
  if (std::ranges::count(problem_.boundaries, BoundaryType::pressure, &BoundaryCondition::type) ==
      0) {
    return;
  }
  const std::size_t patches = mesh_.patches.size();
  std::vector<double> means(2 * patches);  // Of the speed, and then of its square.
  for (const PatchFace& boundary : faces_) {
    if (boundary.traits != &Pressure::traits) continue;
    const Face& face = mesh_.faces[boundary.face];
    const GasState gas = state_of(face.owner);
    if (!is_physical(gas)) continue;
    const double share = face.area / mesh_.patch_areas[face.patch];
    const double inflow = -Pressure::drift_of(boundary, gas, problem_.gas);
    means[face.patch] += share * inflow;
    if (inflow > 0) means[patches + face.patch] += share * inflow * inflow;
  }
  mesh_.communicator.sum_in_place(means);
  for (PatchFace& boundary : faces_) {
    const int patch = mesh_.faces[boundary.face].patch;
    boundary.inflow = {means[patch], means[patches + patch]};
  }
}

void Boundaries::apply(int face, const GasState& gas, double upwinding, double* values) {
  const VelocityGrid& grid = workspace_->grid;
  const Kernels& kernels = workspace_->kernels;
  PatchFace& boundary = faces_[position_[face]];
  boundary.incident_flux = kernels.outflow(grid, values, boundary.normal);
  boundary.kind->apply(boundary, boundary.around != nullptr ? regular_species(boundary, gas) : gas,
                       upwinding, values);
  boundary.moments = kernels.moments(grid, values);
  if (boundary.guessed_flux) {
    const double surplus = *boundary.guessed_flux - boundary.absorbed_flux;
    kernels.replace_inflow(grid, values, boundary.normal, 1,
                           {boundary.emission, surplus / boundary.emission_flux});
  }
}

}  // namespace rarefy
