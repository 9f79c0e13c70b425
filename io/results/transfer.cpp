#include "rarefy/io/results/transfer.hpp"

#include <functional>

#include "rarefy/io/results/gather.hpp"
#include "rarefy/io/results/solution.hpp"

namespace rarefy {
namespace {

/// The fields of this rank's cells. Only the root calls `of_cell`, with the whole mesh's indices.
std::vector<CellFields> scatter_cells(const Subdomain& subdomain,
                                      const std::function<CellFields(int)>& of_cell) {
  const Communicator& world = subdomain.communicator;
  const int count = subdomain.owned_cell_count;
  const auto first = subdomain.global_cells.begin();
  const std::vector<int> cells = gather_on_root(std::vector(first, first + count), world);
  const std::vector<int> counts = gather_on_root(std::vector{count}, world);
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<CellFields> all;
  std::vector<CellFields> owned;
  world.together([&] {
    all.reserve(cells.size());
    for (const int cell : cells) all.push_back(of_cell(cell));
    owned.resize(count);
  });
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(CellFields), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Scatterv(all.data(), counts.data(), starts.data(), type, owned.data(), count, type, 0,
               world.handle());
  MPI_Type_free(&type);
  return owned;
}

/// Makes `mean` that of itself and `part`, which is `share` of their volume.
void blend(CellFields& mean, const CellFields& part, double share) {
  const auto move = [](auto& value, const auto& target, double by) {
    value = (1 - by) * value + by * target;
  };
  double molecules = mean.state.density / mean.composition.molecular_mass;
  move(molecules, part.state.density / part.composition.molecular_mass, share);
  move(mean.state.density, part.state.density, share);
  mean.composition.molecular_mass = mean.state.density / molecules;
  move(mean.composition.gamma, part.composition.gamma, share);
  const double mass_share = share * part.state.density / mean.state.density;
  move(mean.state.velocity, part.state.velocity, mass_share);
  move(mean.state.temperature, part.state.temperature, mass_share);
  move(mean.translational_excess, part.translational_excess, mass_share);
  move(mean.rotational_excess, part.rotational_excess, mass_share);
  move(mean.heat_flux, part.heat_flux, share);
  for (std::size_t i = 0; i < mean.stress.size(); ++i) move(mean.stress[i], part.stress[i], share);
}

}  // namespace

std::vector<CellFields> CellTransfer::to_fine(std::span<const CellFields> fields) const {
  const std::vector<Sample> cells = gather_cells(coarse, fields);
  return scatter_cells(fine, [&](int cell) { return cells[parents[cell]].fields; });
}

std::vector<CellFields> CellTransfer::to_coarse(std::span<const CellFields> fields) const {
  std::vector<Sample> means(coarse.communicator.is_root() ? coarse.global_cell_count : 0);
  for (const Sample& child : gather_cells(fine, fields)) {
    Sample& mean = means[parents[child.index]];
    mean.volume += child.volume;
    blend(mean.fields, child.fields, child.volume / mean.volume);
  }
  return scatter_cells(coarse, [&](int cell) { return means[cell].fields; });
}

}  // namespace rarefy
