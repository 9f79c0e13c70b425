#pragma once

namespace rarefy {

/// Keeps the count of cell sides within an int.
inline constexpr double most_cells = 3e8;

/// In bytes.
double machine_memory();

/// Throws, before anything is allocated, if a mesh passes the limit or would not fit in this
/// machine's memory while it is built.
void check_mesh_size(double cells, int dimension);

}  // namespace rarefy
