#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "rarefy/mesh/mesh.hpp"

// None of these writers is collective. Each writes aside and renames, so a failure, which throws a
// system Error, leaves the previous file whole.

namespace rarefy {

/// The values are the numbers of components, in 2D too.
enum class FieldKind {
  scalar = 1,
  vector = 3,           ///< x, y, z
  symmetric_tensor = 6  ///< xx, yy, zz, xy, yz, xz
};

struct CellField {
  std::string name;  ///< At most 30 bytes. CGNS appends X, Y, Z or XX, XY and so on.
  FieldKind kind = FieldKind::scalar;
  std::vector<double> values;  ///< Cell after cell, with a cell's components together.
};

/// Writes the mesh with its patches, and any fields, so that `read_mesh` reads it back.
void write_cgns(const std::filesystem::path& file, const Mesh& mesh,
                std::span<const CellField> fields = {});

/// Writes a binary VTK unstructured grid.
void write_vtu(const std::filesystem::path& file, const Mesh& mesh,
               std::span<const CellField> fields = {});

struct Snapshot {
  double time = 0;
  std::string file;  ///< Relative to the .pvd file.
};

/// Writes the index of a time series for ParaView.
void write_pvd(const std::filesystem::path& file, std::span<const Snapshot> snapshots);

/// Reads back what `write_pvd` wrote, to continue a series. Empty if there is no such file.
std::vector<Snapshot> read_pvd(const std::filesystem::path& file);

}  // namespace rarefy
