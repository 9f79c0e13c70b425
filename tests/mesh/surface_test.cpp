#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "rarefy/core/error.hpp"
#include "rarefy/io/drawing/surface.hpp"
#include "rarefy/mesh/periodic.hpp"
#include "rarefy/mesh/surface/bare_mesh.hpp"

namespace rarefy {
namespace {

using testing::HasSubstr;

/// With points of its own for each triangle, as in an STL file.
void add_brick(Facets& facets, const Vec3& lower, const Vec3& upper) {
  Facets brick;
  add_box(brick, box_around(std::array{lower, upper}), no_patch);
  for (const Triangle& triangle : brick.triangles) facets.add(brick.corners(triangle), {});
}

struct Wetted {
  double area = 0;
  double volume = 0;
  std::size_t regions = 0;
  Defects defects;
};

Wetted wet(const Facets& facets, bool outside) {
  MendedDrawing drawing({facets, {{}}}, 1, {});
  const Facets sides = drawing.wet({.path = "", .has_gas_outside = outside});
  const std::vector<double> volumes = gas_volumes(sides);
  Wetted found{0, std::accumulate(volumes.begin(), volumes.end(), 0.0), volumes.size(),
               drawing.defects};
  for (const Triangle& side : sides.triangles) found.area += norm(area_of(sides.corners(side)));
  return found;
}

std::string refusal_of(const Facets& facets) {
  try {
    wet(facets, false);
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

/// Bricks on a grid overlap, touch and lie flush in every way, and their union can be counted.
class BrickPile {
 public:
  explicit BrickPile(unsigned seed) : engine_(seed) {
    for (int brick = 0; brick < 5; ++brick) add_one();
    const Vec3 axis = Vec3{1, 2, 3} / std::sqrt(14.0);
    for (Vec3& point : facets.points) {
      // As a file would hold it.
      point = rotated(point, axis, seed % 2 == 0 ? 0 : seed);
      for (double& value : point.components) value = static_cast<float>(value);
    }
  }

  [[nodiscard]] int volume() const { return static_cast<int>(std::ranges::count(cells_, true)); }
  [[nodiscard]] int area() const {
    int count = 0;
    for (std::size_t cell = 0; cell + side * side < cells_.size(); ++cell) {
      for (const std::size_t step : {std::size_t{1}, side, side * side}) {
        count += cells_[cell] != cells_[cell + step] ? 1 : 0;
      }
    }
    return count;
  }

  Facets facets;

 private:
  static constexpr std::size_t side = 8;

  void add_one() {
    std::array<std::size_t, 3> low{};
    std::array<std::size_t, 3> high{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      // All stand on one floor, so none is wholly within another, or leaves a closed cavity.
      low[axis] = axis == 2 ? 1 : 1 + engine_() % 4;
      high[axis] = std::min(side - 1, low[axis] + 1 + engine_() % 3);
    }
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      const std::array at{cell % side, cell / side % side, cell / side / side};
      const auto holds = [&](int axis) { return at[axis] >= low[axis] && at[axis] < high[axis]; };
      cells_[cell] = cells_[cell] || (holds(0) && holds(1) && holds(2));
    }
    const auto place = [](const std::array<std::size_t, 3>& at) {
      return Vec3(static_cast<double>(at[0]), static_cast<double>(at[1]),
                  static_cast<double>(at[2]));
    };
    add_brick(facets, place(low), place(high));
  }

  std::mt19937 engine_;
  std::array<bool, side * side * side> cells_{};
};

TEST(Surface, GasWetsExactlyTheUnionOfSolidsThatTouchAndOverlap) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const BrickPile pile(seed);
    for (const bool outside : {true, false}) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", outside " << outside);
      const Wetted found = wet(pile.facets, outside);
      EXPECT_NEAR(found.area, pile.area(), 1e-3);
      EXPECT_NEAR(found.volume, (outside ? -1 : 1) * pile.volume(), 1e-3);
    }
  }
}

TEST(Surface, ABodyWithinAVesselIsSolidAndABaffleHasTwoSides) {
  Facets facets;
  add_brick(facets, {0, 0, 0}, {4, 4, 4});
  add_brick(facets, {1, 1, 1}, {2, 2, 2});
  facets.add(std::array<Vec3, 4>{{{3, 0, 0}, {3, 4, 0}, {3, 4, 2}, {3, 0, 2}}}, {});
  const Wetted found = wet(facets, false);
  EXPECT_NEAR(found.area, 96 + 6 + 16, 1e-9);
  EXPECT_NEAR(found.volume, 63, 1e-9);
  EXPECT_EQ(found.regions, 1);
  EXPECT_NEAR(wet(facets, true).area, 96, 1e-9);

  facets.add(std::array<Vec3, 4>{{{3, 0, 2}, {3, 4, 2}, {3, 4, 4}, {3, 0, 4}}}, {});
  EXPECT_EQ(wet(facets, false).regions, 2);
}

TEST(Surface, AHollowThatStandsOnTheFloorIsABody) {
  Facets facets;
  add_brick(facets, {1, 1, 0}, {2, 2, 1});
  for (Triangle& triangle : facets.triangles) std::swap(triangle.corners[0], triangle.corners[1]);
  add_brick(facets, {0, 0, 0}, {4, 4, 4});
  const Wetted found = wet(facets, false);
  EXPECT_NEAR(found.area, 96 + 4, 1e-9);
  EXPECT_NEAR(found.volume, 63, 1e-9);
}

TEST(Surface, CracksTurnedFacetsAndDuplicatesAreMended) {
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> shift(-1e-4, 1e-4);
  Facets whole;
  add_brick(whole, {0, 0, 0}, {1, 1, 1});
  // Some facets are sliced and their neighbours are not, which leaves T-junctions.
  Facets facets;
  for (std::size_t k = 0; k < whole.triangles.size(); ++k) {
    const Facets part = slice({whole.points, {whole.triangles[k]}}, k % 3 == 0 ? 0.3 : 9);
    for (const Triangle& triangle : part.triangles) {
      Corners at = part.corners(triangle);
      for (Vec3& corner : at) corner += Vec3(shift(engine), shift(engine), shift(engine));
      if (engine() % 2 == 0) std::swap(at[0], at[1]);
      facets.add(at, {});
    }
  }
  facets.triangles.push_back(facets.triangles[0]);
  const Wetted found = wet(facets, false);
  EXPECT_NEAR(found.area, 6, 2e-3);
  EXPECT_NEAR(found.volume, 1, 1e-3);
  EXPECT_EQ(found.defects.duplicates, 1);
  EXPECT_EQ(found.defects.open_edges, 0);
}

TEST(Surface, ALeakIsRefusedWithItsPlaceHoweverSmall) {
  Facets facets;
  add_brick(facets, {0, 0, 0}, {1, 1, 1});
  const Corners at = facets.corners(facets.triangles.back());
  facets.triangles.pop_back();
  Corners hole;
  for (std::size_t k = 0; k < 3; ++k) hole[k] = centre_of(at) + 1e-4 * (at[k] - centre_of(at));
  for (std::size_t k = 0; k < 3; ++k) {
    facets.add(std::array{at[k], at[(k + 1) % 3], hole[(k + 1) % 3], hole[k]}, {});
  }
  EXPECT_THAT(refusal_of(facets), HasSubstr("3 open edges: from (0.3333"));
  // Nor does a sound vessel beside it hide that.
  add_brick(facets, {2, 0, 0}, {3, 1, 1});
  EXPECT_THAT(refusal_of(facets), HasSubstr("leak"));
}

TEST(Surface, AHairlineIsClosedAroundABodyButMayCarryAFlowInside) {
  const auto area_left = [](const Facets& facets, GasSide gas) {
    Facets sides = MendedDrawing({facets, {{}}}, 1, {})
                       .wet({.path = "", .has_gas_outside = gas == GasSide::outside});
    close_hairlines(sides, 1e-3, gas);
    double area = 0;
    for (const Triangle& side : sides.triangles) area += norm(area_of(sides.corners(side)));
    return area;
  };
  Facets pair;
  add_brick(pair, {0, 0, 0}, {1, 1, 1});
  add_brick(pair, {1.0001, 0, 0}, {2.0001, 1, 1});
  EXPECT_NEAR(area_left(pair, GasSide::outside), 10, 1e-9);

  // The film has too small a share of the area to be spared for that.
  Facets vessels;
  add_brick(vessels, {0, 0, 0}, {1, 1, 1});
  add_brick(vessels, {1, 0, 0}, {1.01, 0.01, 5e-4});
  EXPECT_NEAR(area_left(vessels, GasSide::inside), 6 + 2e-4 + 1e-5, 1e-7);

  // A wedge of the same mean depth loses its roof and floor.
  for (Vec3& point : vessels.points) {
    if (point[2] == 5e-4) point[2] = point[0] == 1 ? 9e-4 : 1e-4;
  }
  EXPECT_NEAR(area_left(vessels, GasSide::inside), 6 + 2e-6, 1e-7);
}

TEST(FacetFiles, AnObjPolygonNeedNotBeConvex) {
  const FacetFile file = read_obj(
      "mtllib none.mtl\r\nv 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0 1\nv 0 2 0\nv 0 0 0\n"
      "g an ell\nf 2/1/1 3//1 \\\n -3 -2 -1 1 # comment\n");
  double area = 0;
  for (const Triangle& triangle : file.facets.triangles) {
    area += norm(area_of(file.facets.corners(triangle)));
    EXPECT_EQ(file.parts[triangle.part].name, "an ell");
  }
  EXPECT_DOUBLE_EQ(area, 3);
}

}  // namespace
}  // namespace rarefy
