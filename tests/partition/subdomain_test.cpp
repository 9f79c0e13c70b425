#include "rarefy/mesh/subdomain.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <vector>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/distribute/gradient_stencil.hpp"
#include "rarefy/mesh/distribute/halo_exchange.hpp"
#include "rarefy/mesh/distribute/partition.hpp"
#include "rarefy/mesh/generators.hpp"
#include "rarefy/mesh/periodic.hpp"

namespace rarefy {
namespace {

Mesh periodic_box(int columns, int rows) {
  Mesh mesh = make_box({.cells = {columns, rows, 1}});
  join_periodic(mesh, 0, 1);
  join_periodic(mesh, 2, 3);
  return mesh;
}

const std::vector<Mesh>& meshes() {
  static const std::vector<Mesh> all{
      make_box({.size = {2, 1}, .cells = {12, 9, 1}, .style = {CellPattern::mixed, 0.4}}),
      make_box({.dimension = 3, .cells = {3, 4, 3}, .style = {CellPattern::simplices, 0.2}}),
      make_box({}),
      make_box({.cells = {3, 1, 1}}),
      periodic_box(1, 1),
      periodic_box(1, 24),
      periodic_box(2, 10),
      periodic_box(8, 8)};
  return all;
}

void for_each_subdomain(const std::function<void(const Mesh&, const Subdomain&)>& check) {
  const Communicator world;
  for (const Mesh& mesh : meshes()) {
    SCOPED_TRACE(testing::Message() << "mesh " << &mesh - meshes().data());
    check(mesh, distribute(world.is_root() ? &mesh : nullptr, world));
  }
}

int global_of(const Subdomain& part, int cell) {
  return cell == no_cell ? no_cell : part.global_cells.at(cell);
}

TEST(Subdomain, EachCellHasOneOwner) {
  for_each_subdomain([](const Mesh& mesh, const Subdomain& part) {
    const auto owned = std::span(part.global_cells).first(part.owned_cell_count);
    std::vector<double> owners(mesh.cells.size());
    for (const int cell : owned) ++owners[cell];
    part.communicator.sum_in_place(owners);
    EXPECT_EQ(owners, std::vector<double>(part.global_cell_count, 1));
    EXPECT_TRUE(std::ranges::is_sorted(owned));
    EXPECT_EQ(std::set(part.global_cells.begin(), part.global_cells.end()).size(),
              part.cells.size());
  });
}

TEST(Subdomain, EveryRankKnowsThePatchesAndTheBoundingBox) {
  const Subdomain box = distribute(meshes().data(), Communicator());
  EXPECT_EQ(box.lower_corner, Vec3(0, 0));
  EXPECT_EQ(box.upper_corner, Vec3(2, 1));
  const Subdomain periodic = distribute(&meshes().back(), Communicator());
  ASSERT_EQ(periodic.patches.size(), 4);
  EXPECT_EQ(periodic.patches[2].name, "bottom");
  EXPECT_EQ(periodic.patches[2].partner, 3);
}

void expect_same_faces(const Mesh& mesh, const Subdomain& part, int cell) {
  const auto sides = mesh.cell_faces[part.global_cells[cell]];
  ASSERT_EQ(part.cell_faces[cell].size(), sides.size());
  for (std::size_t i = 0; i < sides.size(); ++i) {
    const FaceSide side = part.cell_faces[cell][i];
    const Face& face = part.faces[side.face];
    const Face& original = mesh.faces[sides[i].face];
    EXPECT_EQ(part.global_faces[side.face], sides[i].face);
    EXPECT_EQ(side.is_owner, sides[i].is_owner);
    EXPECT_EQ(global_of(part, face.owner), original.owner);
    EXPECT_EQ(global_of(part, face.neighbour), original.neighbour);
    EXPECT_EQ(face.shift, original.shift);
  }
}

void expect_same_gradient(const Mesh& mesh, const Subdomain& part, int cell) {
  Ragged<GradientTerm> gradients;
  Ragged<Vec3> curvatures;
  append_gradient(mesh, part.global_cells[cell], gradients, curvatures);
  EXPECT_TRUE(std::ranges::equal(part.curvatures[cell], curvatures.values));
  const std::vector<GradientTerm>& terms = gradients.values;
  ASSERT_EQ(part.gradients[cell].size(), terms.size());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    EXPECT_EQ(global_of(part, part.gradients[cell][i].cell), terms[i].cell);
    EXPECT_EQ(part.gradients[cell][i].weight, terms[i].weight);
  }
}

TEST(Subdomain, ReconstructedCellsAreThoseOfTheWholeMeshBitForBit) {
  for_each_subdomain([](const Mesh& mesh, const Subdomain& part) {
    for (int cell = 0; cell < part.reconstructed_cell_count; ++cell) {
      EXPECT_EQ(part.cells[cell].centre, mesh.cells[part.global_cells[cell]].centre);
      expect_same_faces(mesh, part, cell);
      expect_same_gradient(mesh, part, cell);
    }
  });
}

TEST(Subdomain, ActiveFacesAreThoseOfOwnedCellsAndReachTheAdjacentOnes) {
  for_each_subdomain([](const Mesh& /*mesh*/, const Subdomain& part) {
    std::set<int> reached;
    for (int index = 0; index < std::ssize(part.faces); ++index) {
      const Face& face = part.faces[index];
      const std::pair cells{face.owner, face.is_boundary() ? face.owner : face.neighbour};
      const bool active = index < part.active_face_count;
      EXPECT_EQ(active, std::min(cells.first, cells.second) < part.owned_cell_count);
      if (active) reached.insert({cells.first, cells.second});
    }
    EXPECT_EQ(reached.size(), part.reconstructed_cell_count);
    EXPECT_TRUE(reached.empty() || *reached.rbegin() == part.reconstructed_cell_count - 1);
  });
}

void expect_halo_filled(const Subdomain& part, HaloExchange::Reach reach, std::size_t width) {
  const std::size_t owned = part.owned_cell_count * width;
  const std::size_t filled =
      width * (reach == HaloExchange::Reach::whole_halo ? part.cells.size()
                                                        : part.reconstructed_cell_count);
  HaloExchange exchange(part, width * sizeof(double), reach);
  std::vector<std::vector<double>> arrays(2, std::vector<double>(part.cells.size() * width));
  for (std::size_t round = 0; round < 3; ++round) {
    std::vector<double> expected(part.cells.size() * width);
    for (std::size_t i = 0; i < filled; ++i) {
      expected[i] = static_cast<double>(part.global_cells[i / width] * width + i % width + round);
    }
    std::vector<double>& values = arrays[round % 2];
    std::copy_n(expected.begin(), owned, values.begin());
    if (round == 1) {
      exchange.exchange(values.data());
    } else {
      exchange.start(values.data());
      std::fill_n(values.begin(), owned, -1);
      exchange.finish();
      std::fill_n(expected.begin(), owned, -1);
    }
    EXPECT_TRUE(values == expected) << "width " << width << ", round " << round;
  }
}

TEST(HaloExchange, DeliversWhatTheOwnersHeldAtTheStart) {
  for_each_subdomain([](const Mesh& /*mesh*/, const Subdomain& part) {
    for (const std::size_t width : {1, 1001}) {
      expect_halo_filled(part, HaloExchange::Reach::whole_halo, width);
      expect_halo_filled(part, HaloExchange::Reach::adjacent_cells, width);
    }
  });
}

TEST(HaloExchange, AllowsAnyOrderOfHaloCells) {
  Subdomain part = distribute(meshes().data(), Communicator());
  const int adjacent = part.reconstructed_cell_count - part.owned_cell_count;
  std::ranges::reverse(std::span(part.halo_homes).first(adjacent));
  std::ranges::reverse(std::span(part.global_cells).subspan(part.owned_cell_count, adjacent));
  expect_halo_filled(part, HaloExchange::Reach::whole_halo, 3);
}

TEST(Partition, StatisticsDescribeTheSubdomains) {
  for_each_subdomain([](const Mesh& mesh, const Subdomain& part) {
    const Communicator& world = part.communicator;
    const PartStatistics size = partition_statistics(mesh, world.size()).at(world.rank());
    EXPECT_EQ(size.cells, part.owned_cell_count);
    EXPECT_EQ(size.cells + size.adjacent_cells, part.reconstructed_cell_count);
    EXPECT_EQ(size.cells + size.halo_cells, part.cells.size());
    EXPECT_EQ(size.neighbour_ranks > 0, size.halo_cells > 0);
    EXPECT_LT(size.neighbour_ranks, world.size());
  });
}

TEST(Partition, PartsAreBalancedAndCompact) {
  const Mesh mesh = make_box({.cells = {60, 60, 1}});
  for (const int parts : {2, 7, 16, 100, 1024, 5000}) {
    const double mean = 3600.0 / parts;
    for (const PartStatistics& size : partition_statistics(mesh, parts)) {
      EXPECT_LE(size.cells, 1.03 * mean + 1) << parts;
      EXPECT_LE(size.adjacent_cells, 7 * std::sqrt(std::max(mean, 1.0))) << parts;
    }
  }
  EXPECT_THROW(partition_statistics(mesh, 0), Error);
}

}  // namespace
}  // namespace rarefy
