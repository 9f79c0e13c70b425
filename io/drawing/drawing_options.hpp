#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

struct KeptDrawing;

/// A run to a target takes three meshes or more, so it starts coarser than the case says.
inline constexpr double first_target_fineness = 0.75;

/// Where a flow wants smaller cells than the drawing alone would get.
struct FlowDetail {
  Vec3 place;
  double size = 0;  ///< At a fineness of 1.
};

/// What a study, and not the case, asks of a drawing's mesh.
struct DrawingOptions {
  std::filesystem::path folder{};  ///< It may keep a mesh, which then spares Gmsh.
  bool resumes = false;            ///< That mesh is taken even if the gas has changed.
  bool needs_volume = false;       ///< Otherwise bare facets may do.
  double fineness = 1;             ///< Times the case's.
  std::vector<FlowDetail> details{};
  std::shared_ptr<const KeptDrawing> made{};  ///< Of an earlier reading in this run.
};

}  // namespace rarefy
