// A plain test-particle run, to compare the ray solver with. It follows one molecule after another
// from the far fields, by the same tracer, and prints each patch's incident mass flow in reduced
// units with twice its standard error. Walls and far fields must be at rest.
//
//   test_particles CASE.toml SECONDS

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/rays/scene/scene.hpp"
#include "rarefy/study/setup/setup.hpp"

namespace rarefy {
namespace {

/// Adds each arrival of one molecule to `hits`.
void fly(const Scene& scene, int tile, RandomStream& random, std::vector<double>& hits) {
  const double first = random.next();
  std::optional<Arrival> at = Arrival{tile, scene.point_on(tile, first, random.next()), {}};
  do {
    const double cosine = std::sqrt(random.next());
    const Vec3 direction = Frame(-scene.normal_at(*at)).direction(cosine, random.next());
    at = scene.follow(scene.trace(scene.beside(*at), direction), random,
                      [](const Vec3&, const Arrival&) {});
    if (at) hits[scene.face(at->tile).patch] += 1 / scene.coating(at->tile).opacity;
  } while (at && random.next() < scene.coating(at->tile).albedo);
}

void run(const std::filesystem::path& file, double seconds) {
  Observer silent;
  const Setup setup({file, {}}, silent);
  const Mesh mesh = setup.mesh.load();
  const Enclosure enclosure = share_enclosure(&mesh, setup.communicator());
  const auto tracer =
      mesh.dimension == 3 ? make_triangle_tracer(enclosure) : make_segment_tracer(enclosure);
  const Scene scene(enclosure, *tracer, setup.boundaries(), {});
  std::vector<double> summed_flows(scene.size());
  double inflow = 0;
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    summed_flows[tile] = inflow += scene.tile(tile).area * coating.opacity * coating.source;
  }

  RandomStream random(1);
  std::vector<double> hits(enclosure.patches);
  std::vector<std::array<double, 2>> sums(hits.size());
  double count = 0;
  for (const double end = MPI_Wtime() + seconds; MPI_Wtime() < end; ++count) {
    const auto source = std::ranges::upper_bound(summed_flows, inflow * random.next());
    fly(scene, static_cast<int>(source - summed_flows.begin()), random, hits);
    for (std::size_t patch = 0; patch < hits.size(); ++patch) {
      sums[patch][0] += hits[patch];
      sums[patch][1] += std::pow(std::exchange(hits[patch], 0), 2);
    }
  }
  for (std::size_t patch = 0; patch < hits.size(); ++patch) {
    const double mean = sums[patch][0] / count;
    fmt::print("{} {} {}\n", mesh.patches[patch].name, inflow * mean,
               2 * inflow * std::sqrt((sums[patch][1] / count - mean * mean) / count));
  }
}

}  // namespace
}  // namespace rarefy

int main(int count, char** values) {
  if (count != 3) {
    fmt::print(stderr, "Usage: test_particles CASE.toml SECONDS\n");
    return 2;
  }
  const rarefy::ParallelRuntime runtime;
  rarefy::run(values[1], std::strtod(values[2], nullptr));
}
