#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/drawing/drawing_options.hpp"
#include "rarefy/study/errors/load_sheet.hpp"

namespace rarefy {

/// What a solution is made with.
struct Step {
  double fineness = 1;  ///< Of the mesh, beside the first.
  int set = 0;          ///< How often the first velocity set was refined.
};

/// A solution's loads. Errors here are absolute, and in reduced units.
struct Rung {
  Step step;
  bool is_by_rays = false;
  double elements = 0;  ///< Cells, or the faces that rays use.
  int dimension = 3;    ///< Of those.
  double velocities = 0;
  // As in a LoadSheet.
  std::vector<PatchLoads> loads{};
  std::vector<LoadErrors> scales{};
  std::vector<LoadErrors> ray_errors{};  ///< Empty for velocities.
};

/// How the mesh is made finer.
enum class MeshRefinement {
  none,    ///< Rays are exact on its faces, and no truer surface is known.
  splits,  ///< Each cell is halved along each axis.
  redraws
};

/// Ever finer solutions of one case: first ever larger velocity sets on a coarse mesh, and then
/// ever finer meshes with the smallest set that was good enough.
struct Ladder {
  double target = 0;
  MeshRefinement refinement = MeshRefinement::splits;
  std::vector<Rung> rungs{};
  std::string first_set{};  ///< As a [velocity] table for each gas, one after another.
  std::vector<FlowDetail> details{};

  /// Of the last rung's loads. Nothing until both parts are known.
  [[nodiscard]] std::optional<std::vector<LoadErrors>> errors() const;
  [[nodiscard]] WorstLoad worst_of(const std::vector<LoadErrors>& errors) const;
  /// From the velocities or rays alone.
  [[nodiscard]] std::optional<std::vector<LoadErrors>> method_errors() const;
  [[nodiscard]] bool is_done() const;
  [[nodiscard]] Step next_step() const;

  [[nodiscard]] std::string to_json() const;
  /// Nothing if the text is not that of a ladder.
  static std::optional<Ladder> from_json(const std::string& text);

 private:
  [[nodiscard]] std::optional<std::vector<LoadErrors>> mesh_errors() const;
  /// The count of rungs on the first mesh.
  [[nodiscard]] std::size_t sets_tried() const;
  /// Nothing while larger sets are to be tried.
  [[nodiscard]] std::optional<int> chosen_set() const;
  [[nodiscard]] std::vector<LoadErrors> set_change(std::size_t from) const;
  /// Those that differ from the last in their mesh alone, and that one.
  [[nodiscard]] std::vector<const Rung*> mesh_rungs() const;
};

/// Each velocity set has this many times the rings and angles of the last.
inline constexpr double set_growth = 1.4;

}  // namespace rarefy
