#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace rarefy {

/// A drawing as it is on the disk.
struct DrawingFile {
  enum class Format {
    stl,
    obj,
    step,
    iges,
    brep,
    shape_script,  ///< A .geo file of OpenCASCADE solids.
    mesh_script    ///< One that is 2D, uses Gmsh's own kernel, or directs the meshing.
  };

  /// Throws bad input if it is absent, empty or huge.
  explicit DrawingFile(std::filesystem::path file);

  std::filesystem::path path;
  std::string bytes;
  Format format;
  std::optional<double> metres_per_unit;

  [[nodiscard]] bool is_faceted() const { return format == Format::stl || format == Format::obj; }
  [[nodiscard]] bool may_read_others() const;
  /// Gmsh turns a declared unit into millimetres.
  [[nodiscard]] double gmsh_per_unit() const {
    return metres_per_unit ? 1e3 * *metres_per_unit : 1;
  }
};

}  // namespace rarefy
