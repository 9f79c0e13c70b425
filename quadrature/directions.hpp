#pragma once

#include <cstddef>
#include <optional>

#include "rarefy/quadrature/velocity_set.hpp"

namespace rarefy {

/// Unit vectors whose weights sum to the measure of the circle or the sphere.
///
/// The circle has `angular` equal steps from `theta0`. The sphere has circles of latitude at the
/// Gauss-Legendre nodes in z, about half as many as `angular`. Its equator would have `angular`
/// steps; the shorter circles have fewer, unless `theta0` is given: then all have the same
/// longitudes.
VelocitySet make_directions(int dimension, int angular, std::optional<double> theta0);

std::size_t count_directions(int dimension, int angular, std::optional<double> theta0);

}  // namespace rarefy
