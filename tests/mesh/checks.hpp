#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <map>
#include <random>
#include <string>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/elements.hpp"
#include "rarefy/mesh/generators.hpp"
#include "rarefy/mesh/shapes.hpp"

namespace rarefy {

using FaceCounts = std::map<std::string, int>;

inline FaceCounts face_counts(const Mesh& mesh) {
  FaceCounts counts;
  for (const FaceSide side : mesh.cell_faces.values) {
    if (patch_on(mesh, side) != no_patch) ++counts[mesh.patches[patch_on(mesh, side)].name];
  }
  return counts;
}

inline double total_volume(const Mesh& mesh) {
  double sum = 0;
  for (const Cell& cell : mesh.cells) sum += cell.volume;
  return sum;
}

/// The largest sum of a cell's outward area vectors, relative to its surface.
inline double worst_gap(const Mesh& mesh) {
  double worst = 0;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    Vec3 gap;
    double surface = 0;
    for (const FaceSide side : mesh.cell_faces[cell]) {
      const Face& face = mesh.faces[side.face];
      gap += (side.is_owner ? face.area : -face.area) * face.normal;
      surface += face.area;
    }
    worst = std::max(worst, norm(gap) / surface);
  }
  return worst;
}

/// Whether `work` throws a bad-input Error that contains `words`.
inline testing::AssertionResult refuses(const std::function<void()>& work, const char* words) {
  try {
    work();
  } catch (const Error& error) {
    const std::string message = error.what();
    if (error.failure() == Failure::bad_input && message.find(words) != std::string::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "the error was: " << message;
  }
  return testing::AssertionFailure() << "there was no error";
}

/// The same 3D cells, each given by its faces.
inline MeshElements as_polyhedra(const Mesh& mesh) {
  MeshElements elements = elements_of(mesh);
  elements.shapes = {};
  elements.cell_points = {};
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    elements.add_polyhedron(outward_faces(mesh, cell));
  }
  return elements;
}

/// Any dimension, pattern and proportions, distorted, with `fewest` to five cells along an axis.
inline BoxSpec random_box(unsigned seed, int fewest = 1) {
  std::mt19937 engine(seed);
  std::uniform_real_distribution<double> size(0.2, 3);
  std::uniform_int_distribution<int> cells(fewest, 5);
  return {.dimension = 2 + static_cast<int>(seed % 2),
          .size = {size(engine), size(engine), size(engine)},
          .cells = {cells(engine), cells(engine), cells(engine)},
          .origin = {size(engine), -size(engine), size(engine)},
          .style = {static_cast<CellPattern>(seed % 3), 0.3, seed}};
}

}  // namespace rarefy
