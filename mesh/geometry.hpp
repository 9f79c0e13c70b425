#pragma once

#include <span>
#include <string>

#include "rarefy/mesh/mesh.hpp"

// A face of two points is an edge in the plane z = 0. A larger one, flat or warped, is the fan of
// triangles about the mean of its points, which both of its cells agree on.

namespace rarefy {

Vec3 area_vector(std::span<const Vec3> points, std::span<const int> face);

/// Sets the area, normal and centre of `face`.
void measure_face(std::span<const Vec3> points, std::span<const int> corners, Face& face);

/// The cell that `faces` enclose. Its volume is negative if they point inwards.
Cell measure_cell(std::span<const Vec3> points, const Ragged<int>& faces);

Vec3 mean_point(std::span<const Vec3> points, std::span<const int> indices);

/// The least distance between neighbouring corners of a polygon.
double shortest_edge(std::span<const Vec3> points, std::span<const int> corners);

/// Such as "(0.5, 2)", for messages.
std::string point_text(const Vec3& point, int dimension);

/// The first few of the points, for messages.
std::string points_text(std::span<const Vec3> points, std::span<const int> indices, int dimension);

}  // namespace rarefy
