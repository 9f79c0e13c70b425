#include <numbers>

#include "checks.hpp"
#include "rarefy/mesh/elements.hpp"
#include "rarefy/mesh/periodic.hpp"

namespace rarefy {
namespace {

using enum CellShape;
constexpr unsigned trials = 60;

MeshElements plane(std::vector<Vec3> points, const std::vector<std::vector<int>>& cells) {
  MeshElements elements;
  elements.points = std::move(points);
  for (const auto& cell : cells) elements.add_cell(shape_with(2, cell.size()), cell);
  return elements;
}

testing::AssertionResult build_refuses(const MeshElements& elements, const char* words) {
  return refuses([&] { build_mesh(elements); }, words);
}

void expect_same_cells(const Mesh& a, const Mesh& b) {
  ASSERT_EQ(a.cells.size(), b.cells.size());
  for (std::size_t cell = 0; cell < a.cells.size(); ++cell) {
    EXPECT_NEAR(a.cells[cell].volume / b.cells[cell].volume, 1, 1e-13);
    EXPECT_LT(norm(a.cells[cell].centre - b.cells[cell].centre), 1e-13);
  }
  EXPECT_EQ(face_counts(a), face_counts(b));
}

void expect_normals_towards_neighbours(const Mesh& mesh) {
  for (const Face& face : mesh.faces) {
    EXPECT_GT(dot(face.centre - mesh.cells[face.owner].centre, face.normal), 0);
    if (face.is_boundary()) continue;
    EXPECT_GT(dot(mesh.cells[face.neighbour].centre + face.shift - face.centre, face.normal), 0);
  }
}

TEST(Geometry, CellsOfADistortedBoxAddUpToItsVolumeAndCentroid) {
  for (unsigned seed = 0; seed < trials; ++seed) {
    SCOPED_TRACE(seed);
    const BoxSpec box = random_box(seed);
    const Mesh mesh = make_box(box);
    Vec3 moment;
    for (const Cell& cell : mesh.cells) moment += cell.volume * cell.centre;
    double volume = 1;
    for (int axis = 0; axis < box.dimension; ++axis) {
      volume *= box.size[axis];
      EXPECT_NEAR(moment[axis] / total_volume(mesh), box.origin[axis] + box.size[axis] / 2, 1e-13);
    }
    EXPECT_NEAR(total_volume(mesh) / volume, 1, 1e-13);
    EXPECT_EQ(std::ssize(mesh.patches), 2 * box.dimension);
    expect_normals_towards_neighbours(mesh);
  }
}

TEST(Geometry, ThinTiltedCellsFarFromTheOriginClose) {
  for (unsigned seed = 0; seed < trials; ++seed) {
    MeshElements elements = elements_of(make_box(random_box(seed)));
    for (Vec3& p : elements.points) {
      const Vec3 thin{p[0], 1e-4 * p[1], 1e-4 * p[2]};
      const Vec3 tilted{0.6 * thin[0] - 0.8 * thin[1], 0.8 * thin[0] + 0.6 * thin[1], thin[2]};
      p = tilted + (seed % 5 == 0 ? 0 : 1e5) * Vec3{1, -2, 3};
    }
    EXPECT_LT(worst_gap(build_mesh(elements)), 2e-15) << seed;
  }
}

TEST(Geometry, OrientationOfTheSourceDoesNotMatter) {
  for (unsigned seed = 0; seed < trials; ++seed) {
    const Mesh mesh = make_box(random_box(seed));
    MeshElements elements = elements_of(mesh);
    std::mt19937 engine(seed);
    for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
      if (engine() % 2 == 0) turn_inside_out(mesh.shapes[cell], elements.cell_points[cell]);
    }
    const Mesh turned = build_mesh(elements);
    expect_same_cells(mesh, turned);
    EXPECT_EQ(mesh.cell_points.values, turned.cell_points.values);
  }
}

TEST(Geometry, PolyhedraWithFacesInAnyDirectionMatchTheStandardShapes) {
  for (unsigned seed = 1; seed < trials; seed += 2) {
    const Mesh mesh = make_box(random_box(seed));
    MeshElements elements = elements_of(mesh);
    elements.shapes = {};
    elements.cell_points = {};
    std::mt19937 engine(seed);
    for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
      Ragged<int> faces = outward_faces(mesh, cell);
      for (std::size_t face = 0; face < faces.size(); ++face) {
        if (engine() % 2 == 0) std::ranges::reverse(faces[face]);
      }
      elements.add_polyhedron(faces);
    }
    const Mesh general = build_mesh(elements);
    expect_same_cells(mesh, general);
    expect_normals_towards_neighbours(general);
  }
}

TEST(Geometry, CentroidsAreExact) {
  const Mesh ell =
      build_mesh(plane({{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}}, {{2, 3, 4, 5, 0, 1}}));
  EXPECT_DOUBLE_EQ(ell.cells[0].volume, 3);
  EXPECT_LT(norm(ell.cells[0].centre - Vec3{5.0 / 6, 5.0 / 6}), 1e-15);

  // A pyramid on a trapezium whose centroid is (7/9, 4/9).
  MeshElements elements = plane({{0, 0}, {2, 0}, {1, 1}, {0, 1}, {0, 0, 4}}, {});
  elements.dimension = 3;
  elements.add_cell(pyramid, {0, 1, 2, 3, 4});
  const Mesh solid = build_mesh(elements);
  EXPECT_DOUBLE_EQ(solid.cells[0].volume, 2);
  EXPECT_LT(norm(solid.faces[0].centre - Vec3{7.0 / 9, 4.0 / 9}), 1e-15);
  EXPECT_LT(norm(solid.cells[0].centre - Vec3{7.0 / 12, 1.0 / 3, 1}), 1e-15);
}

TEST(Geometry, FaultsAreNamedWithTheirPlace) {
  const std::vector<Vec3> p{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {2, 0}, {0.7, 0.2}, {0, 0.5}};
  EXPECT_TRUE(build_refuses(plane(p, {}), "no cells"));
  EXPECT_TRUE(build_refuses(plane(p, {{0, 1, 7}}), "cell 1 uses point 8, which is out of range"));
  EXPECT_TRUE(build_refuses(plane(p, {{0, 1, 4}}), "(0, 0), (1, 0), (2, 0) is degenerate"));
  EXPECT_TRUE(build_refuses(plane(p, {{0, 1, 1}}), "too few distinct corners"));
  EXPECT_TRUE(build_refuses(plane(p, {{0, 1, 1, 2}}), "repeats a corner"));
  EXPECT_TRUE(build_refuses(plane(p, {{0, 4, 6, 2}}), "edges cross"));
  EXPECT_TRUE(build_refuses(plane(p, {{0, 1, 2}, {0, 2, 5}}), "cells 1 and 2 overlap"));
  EXPECT_TRUE(build_refuses(plane(p, {{0, 1, 2}, {0, 2, 3}, {0, 2, 5}}), "3 cells share"));
  EXPECT_TRUE(build_refuses(plane({{0, 0}, {1, 0}, {0, NAN}}, {{0, 1, 2}}), "not a number"));
  MeshElements orphan = plane(p, {{0, 1, 2}});
  orphan.labels.push_back({"wall", {{0, 2}, {1, 4}}});
  EXPECT_TRUE(build_refuses(orphan, "orphan face: no cell has a face with corners (1, 0), (2, 0)"));
  MeshElements open = plane({{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0, 1}}, {});
  open.dimension = 3;
  open.add_polyhedron({{0, 3, 6, 9, 12}, {0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4}});
  EXPECT_TRUE(build_refuses(open, "not closed"));
}

TEST(Geometry, PointsThatLeaveAnInnerWallInDoubtAreRefused) {
  MeshElements elements = elements_of(make_box({.cells = {4, 4, 1}}));
  elements.labels.push_back({.name = "vane", .points = {6, 7, 8}, .has_condition = true});
  EXPECT_EQ(face_counts(build_mesh(elements))["vane"], 4);
  elements.labels.back().points = {6, 7, 12, 11};
  EXPECT_TRUE(build_refuses(elements, "Export it as a list of faces"));
}

TEST(Generators, SquareCylinderHasThePublishedCells) {
  const GridAxis x{-7, {{-0.5, 70, 0, 0.01}, {0.5, 30}, {11, 90, 0.02}}};
  const GridAxis y{-8, {{-0.5, 75, 0, 0.02}, {0.5, 30}, {8, 75, 0.02}}};
  GridSpec grid{.axes = {x, y}, .holes = {{{-0.5, -0.5}, {0.5, 0.5}, "cylinder"}}};
  grid.sides.fill("farfield");
  const Mesh whole = make_grid(grid);
  EXPECT_EQ(whole.cells.size(), 33300U);
  EXPECT_NEAR(total_volume(whole), 18 * 16 - 1, 1e-9);
  EXPECT_EQ(face_counts(whole), (FaceCounts{{"cylinder", 120}, {"farfield", 740}}));

  const std::vector<double> lines = grid_lines(x);
  const auto size = [&](std::size_t cell) { return lines[cell + 1] - lines[cell]; };
  EXPECT_NEAR(size(69), 0.01, 1e-14);
  EXPECT_NEAR(size(100), 0.02, 1e-14);
  EXPECT_NEAR(size(101) / size(100), size(189) / size(188), 1e-12);

  grid.axes[1] = {0, {{0.5, 15}, {8, 75, 0.02}}};
  grid.sides[2] = "symmetry";
  EXPECT_EQ(face_counts(make_grid(grid)),
            (FaceCounts{{"cylinder", 60}, {"farfield", 370}, {"symmetry", 160}}));
}

TEST(Generators, HolesOfNoThicknessMakePlatesAndRenameSides) {
  const GridAxis axis{0, {{4, 4}}};
  const Mesh mesh = make_grid(
      {.axes = {axis, axis}, .holes = {{{2, 1}, {2, 9}, "plate"}, {{0, 0}, {0, 1}, "in"}}});
  EXPECT_EQ(mesh.cells.size(), 16U);
  EXPECT_EQ(
      face_counts(mesh),
      (FaceCounts{{"plate", 6}, {"in", 1}, {"left", 3}, {"right", 4}, {"bottom", 4}, {"top", 4}}));
}

TEST(Generators, AnnulusIsTheRingBetweenTwoPolygons) {
  AnnulusSpec ring{.outer_radius = 2, .radial_cells = 5, .angular_cells = 12, .first_size = 0.1};
  EXPECT_NEAR(total_volume(make_annulus(ring)), 3 * 3.75, 1e-13);
  ring.half = true;
  ring.downstream = "wake";
  const Mesh half = make_annulus(ring);
  EXPECT_NEAR(total_volume(half), 6 * std::sin(std::numbers::pi / 12) * 3.75, 1e-13);
  EXPECT_EQ(face_counts(half),
            (FaceCounts{{"inner", 12}, {"outer", 6}, {"wake", 6}, {"symmetry", 10}}));
}

TEST(Generators, BadRequestsAreRefused) {
  const GridAxis axis{0, {{4, 4}}};
  const auto grid = [](const GridSpec& spec) { return [spec] { make_grid(spec); }; };
  EXPECT_TRUE(refuses([] { make_box({.cells = {0, 1, 1}}); }, "at least one cell"));
  EXPECT_TRUE(refuses([] { make_box({.size = {-1, 1}}); }, "positive"));
  EXPECT_TRUE(refuses([] { make_box({.cells = {2000000000, 2000000000, 1}}); }, "GB"));
  EXPECT_TRUE(refuses(grid({{axis, {0, {{1, 4, 2}}}}}), "cell size between"));
  EXPECT_TRUE(refuses(grid({{axis, axis}, {{{1, 1}, {2.4, 2}, "h"}}}), "x = 2.4"));
  EXPECT_TRUE(refuses(grid({{axis, axis}, {{{5, 1}, {6, 2}, "h"}}}), "covers nothing"));
}

TEST(Periodic, EveryDirectionJoinsEvenWhenOneCellWide) {
  for (unsigned seed = 0; seed < trials; ++seed) {
    SCOPED_TRACE(seed);
    const BoxSpec box = random_box(seed);
    const Mesh apart = make_box(box);
    Mesh mesh = apart;
    for (int axis = 0; axis < box.dimension; ++axis) join_periodic(mesh, 2 * axis + 1, 2 * axis);
    join_periodic(mesh, 0, 1);
    EXPECT_EQ(2 * mesh.faces.size(), mesh.cell_faces.values.size());
    EXPECT_EQ(mesh.patches[0].partner, 1);
    EXPECT_LT(worst_gap(mesh), 1e-14);
    expect_normals_towards_neighbours(mesh);
    for (const Face& face : mesh.faces) {
      EXPECT_NEAR(norm(face.shift), face.patch == no_patch ? 0 : box.size[face.patch / 2], 1e-14);
    }
    expect_same_cells(build_mesh(elements_of(mesh)), apart);
  }
}

TEST(Periodic, SinglePrecisionPointsStillGiveClosedCells) {
  MeshElements elements = elements_of(make_box({.dimension = 3, .cells = {3, 4, 5}}));
  for (Vec3& p : elements.points) {
    p = {static_cast<float>(p[0] + 0.3 * p[1]), static_cast<float>(p[1] + 0.7 * p[2]),
         static_cast<float>(p[2] + 0.1 * p[0])};
  }
  Mesh mesh = build_mesh(elements);
  for (int axis = 0; axis < 3; ++axis) join_periodic(mesh, 2 * axis, 2 * axis + 1);
  EXPECT_LT(worst_gap(mesh), 1e-14);
}

TEST(Periodic, PatchesThatDoNotMatchAreRefused) {
  Mesh mesh = make_box({.cells = {2, 3, 1}});
  EXPECT_TRUE(refuses([&] { join_periodic(mesh, 0, 2); }, "they have 3 and 2 faces"));
  EXPECT_TRUE(refuses([&] { join_periodic(mesh, 0, 0); }, "its own partner"));
  join_periodic(mesh, 0, 1);
  EXPECT_TRUE(refuses([&] { join_periodic(mesh, 2, 1); }, "another partner"));
  mesh = make_box({.cells = {2, 2, 1}});
  EXPECT_TRUE(refuses([&] { join_periodic(mesh, 0, 2); }, "the face at (0.25, 0)"));
}

}  // namespace
}  // namespace rarefy
